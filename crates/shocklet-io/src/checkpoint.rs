//! Checkpoints: one file for all ranks, which any other number of ranks can read.
//!
//! The file is `SHOCKLET`, the format (u32), the header's CRC-32 (u32) and length (u64), the
//! header in RON, and one part for each block. A part holds the block's cell averages and then
//! its interface values along each axis and any fields over time, row by row, and ends with its
//! CRC-32. All numbers are little-endian.
//!
//! A face has one interface value, or one for each Gauss point. Format 1 always has the latter,
//! and does not say so in its header; otherwise it is the same.

use std::fs::{File, OpenOptions};
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};
use shocklet_core::{
    Clock, Error, FacePoints, History, Points, Ranks, Region, Result, Safeguards, Snapshot, Solver,
    Tracked,
};
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use crate::folder::cannot;
use crate::record::Case;
use crate::{Folder, Progress, names};

/// The checkpoint's file.
pub const FILE: &str = names::CHECKPOINT;
/// The version of its layout.
pub const FORMAT: u32 = 2;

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
    let (problem, block, mut own) = (snapshot.problem(), snapshot.block(), [0_u32; 2]);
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
    Ok(own.map(|own| {
        snapshot
            .ranks()
            .gather_numbers(&[own.into()])
            .into_iter()
            .map(|part| part as u32)
            .fold(0, u32::wrapping_add)
    }))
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
    let ([obstacles, fluid], blocks) = (fingerprints(&snapshot)?, snapshot.blocks().to_vec());
    let header = Header {
        ledger,
        clock: solver.clock(),
        safeguards: solver.safeguards(),
        history: solver.history(),
        obstacles,
        fluid: Some(fluid),
        tracked: tracked(solver),
        blocks,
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
                    &FORMAT.to_le_bytes()[..],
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
    let before: u64 =
        header.blocks[..ranks.rank()].iter().map(|&block| part_length(block, &header)).sum();
    let written = write_part(
        &folder.temporary(FILE, version),
        ranks.gather_numbers(&[start])[0] as u64 + before,
        solver,
    );
    ranks.agree(written.map_err(|error| cannot("write", &folder.path(FILE), error)))?;
    ranks.agree(draft.map_or(Ok(()), |draft| draft.finish().map(|()| folder.sync_names())))
}

fn write_part(path: &Path, offset: u64, solver: &mut Solver) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 20, OpenOptions::new().write(true).open(path)?);
    out.seek(SeekFrom::Start(offset))?;
    let (mut checksum, mut bytes) = (crc32fast::Hasher::new(), Vec::new());
    for (region, array) in solver.state_mut() {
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
    out.write_all(&checksum.finalize().to_le_bytes())?;
    out.flush()?;
    out.get_ref().sync_all()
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
    let [obstacles, fluid] = fingerprints(&solver.snapshot())?;
    if header.obstacles != obstacles || header.fluid.is_some_and(|stored| stored != fluid) {
        return Err(Error::input(
            "cannot resume, as the obstacles have changed; choose another --out, or discard the run with --overwrite",
        ));
    }
    ranks.agree(
        header
            .blocks
            .iter()
            .try_for_each(|&block| read_part(&mut file, block, &header, solver))
            .map_err(damaged),
    )?;
    solver.restart(header.clock, header.safeguards)?;
    header.ledger.had_staircase = header.fluid.is_none() && solver.snapshot().has_cut_cells();
    if header.ledger.had_staircase {
        let totals = header.ledger.initial_totals.iter_mut().zip(solver.leave_staircase()?);
        totals.for_each(|([total, _], change)| *total += change);
    }
    solver.recall(&header.history)?;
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

/// Takes what this rank owns of one block's part, or skips it.
fn read_part(
    file: &mut BufReader<File>,
    block: Region,
    header: &Header,
    solver: &mut Solver,
) -> io::Result<()> {
    if block.overlap(solver.snapshot().block()).volume() == 0 {
        return file.seek_relative(part_length(block, header) as i64);
    }
    let mut checksum = crc32fast::Hasher::new();
    for ((stored, height), (own, array)) in arrays(block, header).zip(solver.state_mut()) {
        let (wanted, mut bytes) = (stored.overlap(own), vec![0; 8 * height * stored.len(0)]);
        for [_, j, k] in stored.rows() {
            file.read_exact(&mut bytes)?;
            checksum.update(&bytes);
            let first = [wanted.lo[0], j, k];
            if !wanted.contains(first) {
                continue;
            }
            let numbers: Vec<f64> =
                bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
            let (width, start) = (stored.len(0), (first[0] - stored.lo[0]) as usize);
            let rows =
                Rows::new(&numbers, width, height, width).columns(start..start + wanted.len(0));
            change_points(
                rows,
                header.ledger.case.variables.len(),
                array.row_mut(first, wanted.len(0)),
            );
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
