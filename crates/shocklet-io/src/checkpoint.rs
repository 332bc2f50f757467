//! Checkpoints: one file for all ranks, which any other number of ranks can read.
//!
//! The file is `SHOCKLET`, the format (u32), the header's CRC-32 (u32) and length (u64), the
//! header in RON, and one part for each block. A part holds the block's cell averages and then
//! its interface values along each axis and any fields over time, row by row, and ends with its
//! CRC-32. All numbers are little-endian.
//!
//! A face has one interface value, or one for each Gauss point. Format 1 always has the latter,
//! and does not say so in its header; otherwise it is the same.
//!
//! Format 3 is that of a refined grid. Its header has `levels`, and their boxes take the place of the blocks.

use std::fs::{File, OpenOptions};
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};
use shocklet_core::{
    Array, Clock, Error, FacePoints, History, Levels, Points, Ranks, Region, Result, Safeguards,
    Snapshot, Solver, Tracked,
};
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use crate::folder::cannot;
use crate::record::Case;
use crate::{Folder, Progress, names};

/// The checkpoint's file.
pub const FILE: &str = names::CHECKPOINT;
/// The latest version of its layout.
pub const FORMAT: u32 = 3;
/// That of a uniform grid, which earlier releases can read too.
const UNIFORM_FORMAT: u32 = 2;

const MAGIC: &[u8; 8] = b"SHOCKLET";
const PREFIX: u64 = 24;

/// All that a run needs to go on, besides the solver's state.
#[derive(Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ledger {
    /// What is being run.
    pub case: Case,
    /// What has been written.
    pub progress: Progress,
    /// [`Snapshot::totals`] at the start.
    pub initial_totals: Vec<[f64; 2]>,
    /// Whether restoring it has given the obstacles their true shape. The totals at the start then
    /// include what that has changed.
    #[serde(skip)]
    pub had_staircase: bool,
}

impl Ledger {
    /// A ledger of these parts.
    pub fn new(case: Case, progress: Progress, initial_totals: Vec<[f64; 2]>) -> Self {
        Self { case, progress, initial_totals, had_staircase: false }
    }
}

#[derive(Serialize, Deserialize)]
struct Header {
    ledger: Ledger,
    clock: Clock,
    safeguards: Safeguards,
    #[serde(default)]
    history: History,
    obstacles: u32,
    /// The same for the cells' shares of fluid. Without it, a cell was solid if its centre was.
    #[serde(default)]
    fluid: Option<u32>,
    /// The fields over time.
    #[serde(default)]
    tracked: Vec<String>,
    blocks: Vec<Region>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    levels: Option<Levels>,
}

impl Header {
    fn levels(&self) -> Levels {
        self.levels.clone().unwrap_or_else(|| Levels::uniform(self.blocks.clone()))
    }

    /// The level and the cells of each part of the file.
    fn parts(&self) -> Vec<(usize, Region)> {
        let levels = self.levels().boxes.into_iter().enumerate();
        levels
            .flat_map(|(level, boxes)| boxes.into_iter().map(move |cells| (level, cells)))
            .collect()
    }
}

/// One of a rank's boxes: its level, its cells, and its arrays with the region that it owns of each.
type Own<'a> = (usize, Region, Vec<(Region, &'a mut Array)>);

fn own_boxes<'a>(solver: &'a mut Solver) -> Vec<Own<'a>> {
    let parts =
        Vec::from_iter(solver.snapshot().parts().iter().map(|part| (part.level(), part.block())));
    let mut arrays = solver.state_mut().into_iter();
    let count = arrays.len() / parts.len().max(1);
    parts
        .into_iter()
        .map(|(level, cells)| (level, cells, arrays.by_ref().take(count).collect()))
        .collect()
}

/// The regions and heights of a block's arrays.
fn arrays(block: Region, header: &Header) -> impl Iterator<Item = (Region, usize)> + use<> {
    let (case, tracked) = (&header.ledger.case, Tracked::HEIGHT * header.tracked.len());
    let (n, dimensions) = (case.variables.len(), case.cells.len());
    let points = if case.points == FacePoints::Gauss { 1 << (dimensions - 1) } else { 1 };
    let faces = (0..dimensions).map(move |axis| (block.faces(axis), n * points));
    [(block, n)].into_iter().chain(faces).chain((tracked > 0).then_some((block, tracked)))
}

fn part_length(block: Region, header: &Header) -> u64 {
    arrays(block, header).map(|(region, height)| 8 * (region.volume() * height) as u64).sum::<u64>()
        + 4
}

fn tracked(solver: &Solver) -> Vec<String> {
    let fields = solver.snapshot().problem().tracked.iter();
    fields.map(|field| format!("{:?} of {}", field.kept, field.name).to_lowercase()).collect()
}

/// Numbers that change with the set of cells whose centre is solid, and with the cells' shares of fluid.
fn fingerprints(snapshot: &Snapshot) -> Result<[u32; 2]> {
    let mut own = [0_u32; 2];
    snapshot
        .ranks()
        .agree(snapshot.parts().iter().try_for_each(|part| add_fingerprints(part, &mut own)))?;
    let of_ranks = |own: u32| {
        snapshot.ranks().gather_numbers(&[own.into()]).into_iter().map(|part| part as u32)
    };
    Ok(own.map(|own| of_ranks(own).fold(0, u32::wrapping_add)))
}

fn add_fingerprints(snapshot: &Snapshot, own: &mut [u32; 2]) -> Result<()> {
    let (problem, block) = (snapshot.problem(), snapshot.block());
    let mut is_solid = Scratch::new(1, block.len(0));
    for (solid, first) in
        problem.solid.iter().flat_map(|solid| block.rows().map(move |first| (solid, first)))
    {
        let centres = problem.grid.points(first, block.len(0), [0.0; 3]);
        // A formula that fails at a centre has failed the setup too.
        solid.evaluate(Points::new(centres.rows(), problem.start_time), is_solid.rows_mut())?;
        for (i, &is_solid) in block.range(0).zip(is_solid.row(0)) {
            let cell = [i, first[1], first[2]];
            let hash =
                || crc32fast::hash(cell.map(|index| (index as i64).to_le_bytes()).as_flattened());
            // Coarse, as another machine's sine may move a wall by rounding.
            let weights = [
                u32::from(is_solid > 0.0),
                ((1.0 - snapshot.fluid_fraction(cell)) * 1009.3).round() as u32,
            ];
            for (sum, weight) in own.iter_mut().zip(weights).filter(|(_, weight)| *weight > 0) {
                *sum = sum.wrapping_add(hash().wrapping_mul(weight));
            }
        }
    }
    Ok(())
}

/// Those of this rank's fluid cells.
fn coefficients(snapshot: &Snapshot) -> Vec<f64> {
    let mut all = Vec::new();
    for (part, &i) in snapshot
        .parts()
        .iter()
        .flat_map(|part| part.problem().equations().coefficients().iter().map(move |i| (part, i)))
    {
        all.extend(
            part.block()
                .indices()
                .filter(|&cell| !part.is_solid(cell))
                .map(|cell| part.conserved(cell, 1).get(i, 0)),
        );
    }
    all
}

/// Replaces the folder's checkpoint, once the new one is whole and on the disk, with all the
/// results that it counts on.
#[inline]
pub fn write(
    folder: &mut Folder,
    solver: &mut Solver,
    ranks: &dyn Ranks,
    ledger: Ledger,
) -> Result<()> {
    let snapshot = solver.snapshot();
    let ([obstacles, fluid], levels) =
        (fingerprints(&snapshot)?, snapshot.problem().refinement.as_ref().map(|_| solver.levels()));
    let (blocks, format) = if levels.is_some() {
        (Vec::new(), FORMAT)
    } else {
        (solver.levels().boxes.concat(), UNIFORM_FORMAT)
    };
    let header = Header {
        ledger,
        clock: solver.clock(),
        safeguards: solver.safeguards(),
        history: solver.history(),
        obstacles,
        fluid: Some(fluid),
        tracked: tracked(solver),
        blocks,
        levels,
    };
    ranks.agree(folder.sync())?;
    // Other machines open the draft by its name, and NFS may remember an earlier file of that name.
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_micros();
    let version = ranks.gather_numbers(&[now as f64])[0] as u64;
    let mut start = 0.0;
    let draft = ranks.agree(
        ranks
            .is_first()
            .then(|| -> Result<_> {
                let text = ron::to_string(&header).map_err(Error::run)?;
                let mut draft = folder.create_version(FILE, version)?;
                let numbers = [
                    &format.to_le_bytes()[..],
                    &crc32fast::hash(text.as_bytes()).to_le_bytes(),
                    &(text.len() as u64).to_le_bytes(),
                ]
                .concat();
                draft.write(&[MAGIC, &numbers[..], text.as_bytes()].concat())?;
                draft.out.flush().map_err(|error| draft.failed(error))?;
                start = (PREFIX + text.len() as u64) as f64;
                Ok(draft)
            })
            .transpose(),
    )?;
    let written = write_parts(
        &folder.temporary(FILE, version),
        ranks.gather_numbers(&[start])[0] as u64,
        &header,
        solver,
    );
    ranks.agree(written.map_err(|error| cannot("write", &folder.path(FILE), error)))?;
    ranks.agree(draft.map_or(Ok(()), |draft| draft.finish().map(|()| folder.sync_names())))
}

/// Those of this rank. The first of all goes to the `offset`.
fn write_parts(
    path: &Path,
    mut offset: u64,
    header: &Header,
    solver: &mut Solver,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 20, OpenOptions::new().write(true).open(path)?);
    let mut own = own_boxes(solver).into_iter().peekable();
    for (level, cells) in header.parts() {
        if let Some((.., arrays)) = own.next_if(|own| (own.0, own.1) == (level, cells)) {
            out.seek(SeekFrom::Start(offset))?;
            write_part(&mut out, &arrays)?;
        }
        offset += part_length(cells, header);
    }
    out.flush()?;
    out.get_ref().sync_all()
}

fn write_part(out: &mut impl Write, arrays: &[(Region, &mut Array)]) -> io::Result<()> {
    let (mut checksum, mut bytes) = (crc32fast::Hasher::new(), Vec::new());
    for (region, array) in arrays {
        for first in region.rows() {
            let rows = array.row(first, region.len(0));
            bytes.clear();
            (0..rows.height()).for_each(|row| {
                bytes.extend(rows.row(row).iter().flat_map(|value| value.to_le_bytes()))
            });
            checksum.update(&bytes);
            out.write_all(&bytes)?;
        }
    }
    out.write_all(&checksum.finalize().to_le_bytes())
}

/// Whether the folder has a checkpoint.
pub fn exists(folder: &Folder, ranks: &dyn Ranks) -> bool {
    ranks.any(ranks.is_first() && folder.path(FILE).exists())
}

/// Puts the solver into the stored state, if `case` may continue it.
#[inline]
pub fn restore(
    folder: &Folder,
    solver: &mut Solver,
    ranks: &dyn Ranks,
    case: &Case,
) -> Result<Ledger> {
    let path = folder.path(FILE);
    let damaged = |error: io::Error| {
        let cause = if error.kind() == io::ErrorKind::UnexpectedEof {
            "it is cut short".into()
        } else {
            error.to_string()
        };
        Error::input(format_args!(
            "the checkpoint {} is damaged: {cause}\nnothing was changed; restore a copy, or start again with --overwrite",
            path.display()
        ))
    };
    let open = || -> Result<_> {
        let mut file = BufReader::new(
            File::open(&path).map_err(|error| Error::input(cannot("read", &path, error)))?,
        );
        crate::read::check_format(&path, read_format(&mut file).map_err(damaged)?, FORMAT)?;
        let header = read_header(&mut file).map_err(damaged)?;
        case.check_continues(&header.ledger.case)?;
        Ok((file, header))
    };
    let (mut file, mut header) = ranks.agree(open())?;
    if header.tracked != tracked(solver) {
        return Err(Error::input(format_args!(
            "cannot resume, as the fields over time have changed: {:?} then, {:?} now\nchoose another --out, or discard the run with --overwrite",
            header.tracked,
            tracked(solver)
        )));
    }
    if solver.snapshot().problem().refinement.is_some() {
        solver.arrange(&header.levels()).map_err(Error::input)?;
    } else if header.levels.is_some() {
        return Err(Error::input(
            "cannot resume a refined run without `refine`; to go on with level 0 alone, write `refine(#{ max_level: 0 })`",
        ));
    }
    let ([obstacles, fluid], medium) =
        (fingerprints(&solver.snapshot())?, coefficients(&solver.snapshot()));
    if header.obstacles != obstacles || header.fluid.is_some_and(|stored| stored != fluid) {
        return Err(Error::input(
            "cannot resume, as the obstacles have changed; choose another --out, or discard the run with --overwrite",
        ));
    }
    let mut own = own_boxes(solver);
    ranks.agree(
        header
            .parts()
            .into_iter()
            .try_for_each(|part| read_part(&mut file, part, &header, &mut own))
            .map_err(damaged),
    )?;
    solver.restart(header.clock, header.safeguards)?;
    header.ledger.had_staircase = header.fluid.is_none() && solver.snapshot().has_cut_cells();
    if header.ledger.had_staircase {
        let totals = header.ledger.initial_totals.iter_mut().zip(solver.leave_staircase()?);
        totals.for_each(|([total, _], change)| *total += change);
    }
    let differs = |(new, old): (&f64, f64)| (new - old).abs() > 1e-9 * new.abs().max(old.abs());
    if ranks.any(medium.iter().zip(coefficients(&solver.snapshot())).any(differs)) {
        return Err(Error::input(
            "cannot resume, as a function among the options of `equations` has changed\nchoose another --out, or discard the run with --overwrite",
        ));
    }
    solver.recall(&header.history)?;
    let totals =
        header.ledger.initial_totals.iter_mut().zip(solver.adopt_levels().map_err(Error::input)?);
    totals.for_each(|([total, _], change)| *total += change);
    Ok(header.ledger)
}

fn take<const N: usize>(file: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes).map(|()| bytes)
}

fn read_format(file: &mut impl Read) -> io::Result<u32> {
    if take(file)? != *MAGIC {
        return Err(io::Error::other("it does not start as a checkpoint does"));
    }
    take(file).map(u32::from_le_bytes)
}

#[inline]
fn read_header(file: &mut impl Read) -> io::Result<Header> {
    let (checksum, length) = (u32::from_le_bytes(take(file)?), u64::from_le_bytes(take(file)?));
    let mut text = Vec::new();
    file.take(length).read_to_end(&mut text)?;
    if crc32fast::hash(&text) != checksum {
        return Err(io::Error::other("the checksum of its header is wrong"));
    }
    ron::de::from_bytes(&text).map_err(io::Error::other)
}

/// Takes what this rank's boxes have of one part, or skips it.
fn read_part(
    file: &mut BufReader<File>,
    (level, block): (usize, Region),
    header: &Header,
    own: &mut [Own],
) -> io::Result<()> {
    let mut own = Vec::from_iter(
        own.iter_mut().filter(|own| own.0 == level && own.1.overlap(block).volume() > 0),
    );
    if own.is_empty() {
        return file.seek_relative(part_length(block, header) as i64);
    }
    let mut checksum = crc32fast::Hasher::new();
    for (number, (stored, height)) in arrays(block, header).enumerate() {
        let (width, mut bytes) = (stored.len(0), vec![0; 8 * height * stored.len(0)]);
        for [_, j, k] in stored.rows() {
            file.read_exact(&mut bytes)?;
            checksum.update(&bytes);
            let numbers: Vec<f64> =
                bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
            for (region, array) in own.iter_mut().map(|own| &mut own.2[number]) {
                let wanted = stored.overlap(*region);
                let (first, start) = ([wanted.lo[0], j, k], (wanted.lo[0] - stored.lo[0]) as usize);
                if wanted.contains(first) {
                    let rows = Rows::new(&numbers, width, height, width)
                        .columns(start..start + wanted.len(0));
                    change_points(
                        rows,
                        header.ledger.case.variables.len(),
                        array.row_mut(first, wanted.len(0)),
                    );
                }
            }
        }
    }
    if u32::from_le_bytes(take(file)?) == checksum.finalize() {
        Ok(())
    } else {
        Err(io::Error::other("the checksum of its data is wrong"))
    }
}

/// Copies states of `n` variables. If the points on a face have changed, each new one gets the mean
/// of the old ones. Interface values only enter the next stage's slopes, so the order is kept.
fn change_points(stored: Rows, n: usize, mut out: RowsMut) {
    if stored.height() == out.height() {
        return out.copy_from(stored);
    }
    for row in 0..out.height() {
        let points = stored.every(n, row % n);
        for (column, value) in out.row_mut(row).iter_mut().enumerate() {
            *value = points.column(column).iter().sum::<f64>() / points.height() as f64;
        }
    }
}
