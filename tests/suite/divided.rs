//! A case on several ranks and boxes, within this process. Each rank is a thread, with a channel to
//! every other.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use shocklet_core::{Index, Ranks, Safeguards, Side, Solver, Wall};
use shocklet_plugin::host::{Entry, Kind};
use shocklet_script::{Case, Catalog, Settings};

use crate::combinations::panic_message;
use crate::kernels::entries;

/// Ranks that wait for each other give up after this time.
const PATIENCE: Duration = Duration::from_secs(60);

const ABANDONED: &str = "another rank has ended, or does not answer";

struct Bundled(Vec<Entry>);

static BUNDLED: LazyLock<Arc<Bundled>> = LazyLock::new(|| {
    let plugins = [
        shocklet_acoustic::plugins(),
        shocklet_acoustics::plugins(),
        shocklet_advection::plugins(),
        shocklet_burgers::plugins(),
        shocklet_euler::plugins(),
        shocklet_grp::plugins(),
        shocklet_hllc::plugins(),
        shocklet_hweno5::plugins(),
        shocklet_mhd::plugins(),
        shocklet_minmod::plugins(),
        shocklet_rusanov::plugins(),
        shocklet_shallow_water::plugins(),
        shocklet_thinc::plugins(),
        shocklet_eos::plugins(),
        shocklet_real_gas::plugins(),
        shocklet_two_fluids::plugins(),
        shocklet_weno5::plugins(),
        shocklet_weno7::plugins(),
    ];
    Arc::new(Bundled(plugins.into_iter().flat_map(entries).collect()))
});

impl Catalog for Bundled {
    fn find(&self, kind: Kind, name: &str, equations: Option<&str>) -> Result<Entry, String> {
        let serves =
            |entry: &Entry| entry.equations.as_deref().is_none_or(|own| Some(own) == equations);
        let fits = |entry: &&Entry| entry.kind == kind && entry.name == name && serves(entry);
        self.0.iter().find(fits).cloned().ok_or_else(|| format!("no plugin `{name}`"))
    }

    fn has_flux(&self, name: &str, equations: &str) -> bool {
        self.find(Kind::Flux, name, Some(equations)).is_ok()
    }
}

/// A rank that panics drops its channels, so that those who wait for it panic too.
struct Peer {
    rank: usize,
    to: Vec<Sender<Vec<u8>>>,
    from: Vec<Receiver<Vec<u8>>>,
}

fn encode(numbers: &[f64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn decode(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect()
}

impl Peer {
    fn connect(size: usize) -> Vec<Self> {
        let mut peers: Vec<Self> =
            (0..size).map(|rank| Self { rank, to: Vec::new(), from: Vec::new() }).collect();
        for sender in 0..size {
            for receiver in 0..size {
                let (to, from) = channel();
                peers[sender].to.push(to);
                peers[receiver].from.push(from);
            }
        }
        peers
    }

    fn send(&self, to: usize, bytes: Vec<u8>) {
        self.to[to].send(bytes).expect(ABANDONED);
    }

    fn receive(&self, from: usize) -> Vec<u8> {
        self.from[from].recv_timeout(PATIENCE).expect(ABANDONED)
    }
}

impl Ranks for Peer {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.to.len()
    }

    fn max(&self, values: &mut [f64]) {
        for theirs in self.gather(&encode(values)).iter().map(|bytes| decode(bytes)) {
            assert_eq!(theirs.len(), values.len(), "the ranks make different calls");
            values.iter_mut().zip(theirs).for_each(|(own, theirs)| *own = own.max(theirs));
        }
    }

    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        (0..self.size()).for_each(|to| self.send(to, bytes.to_vec()));
        (0..self.size()).map(|from| self.receive(from)).collect()
    }

    fn shift(&self, to: Option<usize>, send: &[f64], from: Option<usize>, receive: &mut [f64]) {
        if let Some(to) = to {
            self.send(to, encode(send));
        }
        if let Some(from) = from {
            receive.copy_from_slice(&decode(&self.receive(from)));
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Division {
    pub ranks: usize,
    pub threads: usize,
    pub box_size: [usize; 3],
}

impl Division {
    pub const WHOLE: Self = Self { ranks: 1, threads: 1, box_size: [usize::MAX; 3] };
}

/// All that a run has found.
#[derive(Default)]
pub struct Found {
    /// For each fluid cell, by its level and index: its conserved state, and its fields over time.
    pub cells: BTreeMap<(usize, Index), Vec<f64>>,
    /// Of the whole grid: the time, the totals, what has changed them, and the flow on the walls.
    pub sums: Vec<f64>,
    pub safeguards: Safeguards,
    pub boxes: usize,
}

fn solve_block(
    script: &Path,
    steps: u64,
    division: Division,
    peer: Peer,
) -> shocklet_core::Result<Found> {
    let problem = Case::load(script, Settings::new(BUNDLED.clone()))?.problem;
    let mut solver =
        Solver::with_boxes(problem.clone(), &peer, division.threads, division.box_size)?;
    while solver.clock().time < problem.end_time && solver.clock().steps < steps {
        solver.advance(problem.end_time)?;
    }
    let snapshot = solver.snapshot();
    let mut sums =
        [vec![snapshot.time()], snapshot.totals()?.concat(), snapshot.extremes()?.concat()]
            .concat();
    sums.extend(solver.supplies().unwrap().iter().flat_map(|own| [own.boundary, own.sources]));
    let sides = Side::all(problem.grid.dimensions()).map(Wall::Side);
    for wall in sides.chain((0..problem.bodies.len()).map(Wall::Body)) {
        for piece in snapshot.surface(wall)? {
            sums.extend([piece.state, piece.push, piece.diffusion].concat());
        }
    }
    let mut cells = BTreeMap::new();
    for part in snapshot.parts() {
        for cell in part.block().indices().filter(|&cell| !part.is_solid(cell)) {
            let tracked =
                (0..problem.tracked.len()).map(|field| part.tracked(field, cell, 1).unwrap()[0]);
            cells.insert(
                (part.level(), cell),
                part.conserved(cell, 1).column(0).into_iter().chain(tracked).collect(),
            );
        }
    }
    Ok(Found { cells, sums, safeguards: solver.safeguards(), boxes: snapshot.boxes().len() })
}

/// Takes at most `steps`.
pub fn solve_divided(script: &Path, steps: u64, division: Division) -> Result<Found, String> {
    let outcomes: Vec<_> = thread::scope(|scope| {
        let start = |peer| scope.spawn(move || solve_block(script, steps, division, peer));
        let threads: Vec<_> = Peer::connect(division.ranks).into_iter().map(start).collect();
        threads.into_iter().map(|thread| thread.join()).collect()
    });
    let (mut all, mut faults) = (Found::default(), Vec::new());
    for outcome in outcomes {
        match outcome {
            Ok(Ok(mut block)) => {
                block.cells.append(&mut all.cells);
                all = Found { boxes: all.boxes + block.boxes, ..block };
            }
            Ok(Err(error)) => faults.push(error.message),
            Err(panic) => faults.push(panic_message(panic)),
        }
    }
    let cause = faults.into_iter().min_by_key(|fault| fault.contains(ABANDONED));
    cause.map_or(Ok(all), Err)
}

impl Found {
    /// Says where another run is not the same.
    pub fn compare(&self, other: &Self) -> Result<(), String> {
        if self.cells.is_empty() || !self.cells.keys().eq(other.cells.keys()) {
            return Err("other cells are fluid".into());
        }
        if let Some((cell, state)) =
            self.cells.iter().find(|(cell, state)| other.cells[*cell] != **state)
        {
            return Err(format!("cell {cell:?} has {:?}, not {state:?}", other.cells[cell]));
        }
        if self.sums != other.sums {
            let first = self.sums.iter().zip(&other.sums).position(|(own, other)| own != other);
            return Err(format!("the sums differ, from {first:?} on"));
        }
        match self.safeguards == other.safeguards {
            true => Ok(()),
            false => Err(format!("it counts {:?}, not {:?}", other.safeguards, self.safeguards)),
        }
    }
}
