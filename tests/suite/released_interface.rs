//! A Rust program written against release 0.1.0. It names all of the engine's public interface, and
//! the main parts of the other crates'.
//!
//! Never change it to follow the interface: if it fails, users' programs fail too. For the same
//! reason it shares no code with the other tests.

use std::f64::consts::{PI, TAU};
use std::fmt::Debug;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use shocklet_core::{
    AXES, Alone, Array, Body, Boundary, BoundaryKind, Clock, Deposit, Divergence, Error, ErrorKind,
    FacePoints, Formula, Grid, History, Index, Kernel, NoSlip, Norms, OverTime, Piece, Points,
    Problem, Ranks, Region, Result, Safeguards, Scheme, Side, Snapshot, Solver, Supply, Tracked,
    Wall,
};
use shocklet_io::checkpoint::{self, Ledger};
use shocklet_io::read::{self, Frame, Outline, Profile, Raster, Series};
use shocklet_io::record::{self, Outcome, Record, Summary, Total};
use shocklet_io::{
    Condition, Cut, Field, Folder, Format, Output, Picture, Progress, Recorder, Room, Schedule,
    Statistics, Status, check_file_name,
};
use shocklet_plugin::host::{Entry, EquationSet, Fault, Flux, Kind, Reconstructor};
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Library, Options, Value};
use shocklet_script::{Case, Catalog, Checkpoints, Given, Settings, unknown};

#[track_caller]
fn near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}

struct Bundled;

impl Catalog for Bundled {
    fn find(&self, kind: Kind, name: &str, _: Option<&str>) -> std::result::Result<Entry, String> {
        let all = [shocklet_euler::plugins(), shocklet_grp::plugins(), shocklet_hweno5::plugins()];
        let mut entries = all.into_iter().flat_map(|it| Library::new(it, "test").entries());
        let found = entries.find(|entry| entry.kind == kind && entry.name == name);
        found.ok_or_else(|| unknown("plugin", name, ["euler", "grp", "hweno5"]))
    }

    fn has_flux(&self, name: &str, equations: &str) -> bool {
        self.find(Kind::Flux, name, Some(equations)).is_ok()
    }
}

/// For air, with γ = 1.4.
fn scheme(dimensions: usize, viscosity: f64) -> Scheme {
    let (entry, none) = (|kind, name| Bundled.find(kind, name, None).unwrap(), &Options::default());
    let options = Options(vec![("viscosity".into(), Value::Number(viscosity))]);
    let euler = EquationSet::new(&entry(Kind::Equations, "euler"), dimensions, &options).unwrap();
    let flux = Flux::new(&entry(Kind::Flux, "grp"), dimensions, none, &euler).unwrap();
    let hweno = Reconstructor::new(&entry(Kind::Reconstruction, "hweno5"), dimensions, none);
    Scheme::new(euler, flux, hweno.unwrap(), dimensions)
}

/// A function of the place, the time and the state. It has only the method that a formula needs.
struct Pointwise<F>(F);

impl<F: Fn(&[f64], f64, &[f64]) -> Vec<f64> + Send + Sync> Formula for Pointwise<F> {
    fn evaluate(&self, points: Points, mut out: RowsMut) -> Result<()> {
        let Points { position, time, state, .. } = points;
        for at in 0..position.count() {
            let state = if state.height() == 0 { Vec::new() } else { state.column(at) };
            out.set_column(at, &self.0(&position.column(at), time, &state));
        }
        Ok(())
    }
}

fn formula(
    function: impl Fn(&[f64], f64, &[f64]) -> Vec<f64> + Send + Sync + 'static,
) -> Arc<dyn Formula> {
    Arc::new(Pointwise(function))
}

/// It has all the methods that a formula may have.
struct Constant(Vec<f64>);

impl Formula for Constant {
    fn evaluate(&self, _: Points, mut out: RowsMut) -> Result<()> {
        self.0.iter().enumerate().for_each(|(row, &value)| out.row_mut(row).fill(value));
        Ok(())
    }

    fn is_steady(&self) -> bool {
        true
    }

    fn gives_conserved(&self, _: Points, _: usize) -> Result<Vec<usize>> {
        Ok(Vec::new())
    }

    fn blame(&self, cause: String) -> Error {
        Error::input(format_args!("my constant: {cause}"))
    }

    fn averages(&self, _: &Grid, _: Index, _: RowsMut) -> bool {
        false
    }
}

fn constant(values: &[f64]) -> Arc<dyn Formula> {
    Arc::new(Constant(values.to_vec()))
}

/// One of two ranks, each a thread.
struct Twin(usize, Sender<Vec<u8>>, Receiver<Vec<u8>>);

impl Ranks for Twin {
    fn rank(&self) -> usize {
        self.0
    }

    fn size(&self) -> usize {
        2
    }

    fn max(&self, values: &mut [f64]) {
        let all = (self as &dyn Ranks).gather_numbers(values);
        (0..values.len()).for_each(|at| values[at] = all[at].max(all[values.len() + at]));
    }

    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        self.1.send(bytes.to_vec()).unwrap();
        let mut all = vec![self.2.recv_timeout(Duration::from_secs(60)).unwrap()];
        all.insert(self.0, bytes.to_vec());
        all
    }

    fn shift(&self, to: Option<usize>, send: &[f64], from: Option<usize>, receive: &mut [f64]) {
        let send = if to.is_some() { send } else { &[] };
        let all = self.gather(&Vec::from_iter(send.iter().flat_map(|it| it.to_le_bytes())));
        let numbers = from.iter().flat_map(|&from| all[from].as_chunks().0);
        receive.iter_mut().zip(numbers).for_each(|(it, &bytes)| *it = f64::from_le_bytes(bytes));
    }
}

const CELLS: usize = 32;
const END: f64 = 0.125;

/// A density wave that moves at the speed 1 through a periodic unit interval.
fn wave() -> Problem {
    let exact = formula(|x, t, _| vec![1.0 + 0.2 * (TAU * (x[0] - t)).sin(), 1.0, 1.0]);
    let grid = Grid::new(&[[0.0, 1.0]], &[CELLS]).unwrap();
    Problem::new(grid, scheme(1, 0.0), exact, vec![Boundary::Periodic; 2], END)
}

/// Gas at rest in a closed unit box.
fn still(cells: &[usize], viscosity: f64) -> Problem {
    let dimensions = cells.len();
    let grid = Grid::new(&vec![[0.0, 1.0]; dimensions], cells).unwrap();
    let state = constant(&[&[1.0], &[0.0; 3][..dimensions], &[1.0]].concat());
    let walls = vec![Boundary::Wall; 2 * dimensions];
    Problem::new(grid, scheme(dimensions, viscosity), state, walls, END)
}

fn start(problem: Problem) -> Result<Solver<'static>> {
    Solver::new(Arc::new(problem), &Alone, 1)
}

fn finish(solver: &mut Solver) -> Result<()> {
    while solver.clock().time < END {
        solver.advance(END)?;
    }
    Ok(())
}

fn bits(snapshot: Snapshot, cells: std::ops::Range<isize>) -> Vec<u64> {
    let rows: Rows = snapshot.conserved([cells.start, 0, 0], cells.len());
    (0..rows.count()).flat_map(|at| rows.column(at)).map(f64::to_bits).collect()
}

fn all_bits(solver: &Solver) -> Vec<u64> {
    bits(solver.snapshot(), solver.snapshot().block().range(0))
}

fn bits_of_the_wave() -> Result<Vec<u64>> {
    let mut solver = start(wave())?;
    finish(&mut solver)?;
    Ok(all_bits(&solver))
}

#[test]
fn grids_regions_and_arrays() -> Result<()> {
    let grid = Grid::new(&[[0.0, 1.0], [-1.0, 1.0]], &[4, 8])?;
    assert_eq!((grid.dimensions(), grid.cells(), grid.ranges()[1]), (2, &[4, 8][..], [-1.0, 1.0]));
    assert_eq!([grid.spacing(0), grid.coordinate(0, 1, 0.5), grid.face(1, 8)], [0.25, 0.5, 1.0]);
    assert_eq!(grid.point([1, 4, 0], [0.0; 3]), [0.375, 0.125, 0.0]);
    assert_eq!(grid.points([0; 3], 2, [0.0; 3]).row(0), [0.125, 0.375]);
    assert_eq!(grid.locate(1, 0.0), 4.0);
    assert!(grid.contains(&[1.0, 0.0]) && !grid.contains(&[1.5, 0.0]));
    assert_eq!(grid.describe(&[0.5, 1.0]), "x = 0.5, y = 1");
    assert_eq!(grid.describe_cell([1, 4, 0]), "cell [1, 4] (x = 0.375, y = 0.125)");

    let sides: Vec<Side> = Side::all(2).collect();
    assert_eq!(sides[3], Side { axis: 1, upper: true });
    assert_eq!((sides[3].index(), sides[3].to_string()), (3, "y_max".into()));
    assert_eq!(AXES, ["x", "y", "z"]);

    let region: Region = grid.region();
    assert_eq!(region, Region { lo: [0; 3], hi: [4, 8, 1] });
    assert_eq!((region.range(1), region.len(0), region.volume()), (0..8, 4, 32));
    assert_eq!(region.grown(0, 2).overlap(region.with(0, 0..9)), region.faces(0).faces(0));
    assert!(region.contains([3, 7, 0]) && !region.contains([4, 7, 0]));
    assert_eq!(region.rows().clone().nth(1), Some([0, 1, 0]));
    assert_eq!(region.indices().clone().nth(5), Some([1, 1, 0]));

    let mut array = Array::new(region, 2);
    array.row_mut([1, 2, 0], 2).set(1, 1, 7.0);
    assert_eq!((array.region(), array.height(), array.get([2, 2, 0], 1)), (region, 2, 7.0));
    assert_eq!(array.row([0, 2, 0], 4).row(1), [0.0, 0.0, 7.0, 0.0]);
    Ok(())
}

#[test]
fn a_problem_has_its_defaults() -> Result<()> {
    let mut problem = wave();
    let Problem { grid, initial, deposits, boundaries, source, solid, bodies, .. } = &problem;
    let Problem { no_slip, equilibrium, tracked, start_time, end_time, .. } = &problem;
    assert_eq!((grid.cells()[0], boundaries.len(), *start_time, *end_time), (CELLS, 2, 0.0, END));
    assert!(deposits.is_empty() && bodies.is_empty() && no_slip.is_empty() && tracked.is_empty());
    assert!(source.is_none() && solid.is_none() && equilibrium.is_none());
    assert!(problem.is_periodic(0) && problem.equations().size() == 3);
    assert!(matches!(problem.boundary(Side { axis: 0, upper: true }), Boundary::Periodic));
    problem.check_boundaries()?;

    let points = Points::new(Rows::point(&[0.5, 0.0, 0.0]), 0.25).with_state(Rows::point(&[1.0]));
    let mut state = [0.0; 3];
    initial.evaluate(points, RowsMut::point(&mut state))?;
    assert_eq!(state, [1.2, 1.0, 1.0]);
    assert!(!initial.is_steady() && initial.gives_conserved(points, 0)?.is_empty());
    assert!(!initial.averages(grid, [0; 3], RowsMut::point(&mut state)));
    assert_eq!(initial.blame("why".into()), Error::input("why"));

    let Scheme { equations, flux, reconstruction, cfl, safeguards, points, max_step, .. } =
        &problem.scheme;
    let _: (&EquationSet, &Flux, &Reconstructor) = (equations, flux, reconstruction);
    assert_eq!((*cfl, *safeguards, *points, *max_step), (0.6, true, FacePoints::Centre, None));
    assert!(problem.scheme.stable_cfl(1) > 0.6);
    problem.scheme.points = FacePoints::Gauss;
    problem.scheme.check_points(2)?;
    assert_eq!(problem.face_points(), FacePoints::default());
    Ok(())
}

#[test]
fn errors_say_whose_fault_they_are() {
    let mut problem = wave();
    problem.initial = constant(&[-1.0, 0.0, 1.0]);
    let Error { kind, message, .. } = start(problem).err().unwrap();
    assert!(kind == ErrorKind::Input && message.starts_with("my constant: "), "{message}");
    assert_eq!(Error::run(1).kind, ErrorKind::Run);
    assert_eq!(Box::<dyn std::error::Error + Send + Sync>::from(Error::run(1)).to_string(), "1");
    let _: fn(Fault) -> Error = Error::from;
}

#[test]
fn a_density_wave_moves_with_the_flow() -> Result<()> {
    assert!(Solver::memory(&wave(), 1)? > (8 * 3 * CELLS) as f64);
    let (mut solver, exact) = (start(wave())?, wave().initial);
    assert!(!solver.is_stiff() && !solver.is_diffusive());
    assert_eq!((solver.threads(), solver.ranks().size()), (1, 1));
    let fastest = 1.0 + (1.4_f64 / 0.8).sqrt();
    near(solver.step_size() * fastest * CELLS as f64, 0.6, 0.01);
    near(solver.reach(), solver.step_size(), 1e-6);
    solver.snapshot().try_out(&*exact, END)?;
    finish(&mut solver)?;
    let Clock { time, steps, last_step, .. } = solver.clock();
    assert_eq!((time, steps), (END, (END * fastest * CELLS as f64 / 0.6).ceil() as u64));
    let before: Clock = solver.before_limit(|solver| solver.clock());
    assert_eq!((before.steps + 1, END - before.time), (steps, last_step));

    let snapshot: Snapshot = solver.snapshot();
    assert_eq!((snapshot.time(), snapshot.ranks().rank()), (END, 0));
    assert_eq!(snapshot.blocks(), [snapshot.problem().grid.region()]);
    let Norms { l1, l2, linf, .. } = snapshot.errors(&*exact)?[0];
    assert!(0.0 < l1 && l1 <= l2 && l2 <= linf && linf < 1e-5, "{l1} {l2} {linf}");
    let totals: Vec<[f64; 2]> = snapshot.totals()?;
    (0..3).for_each(|i| near(totals[i][0], [1.0, 1.0, 0.5 + 1.0 / 0.4][i], 1e-13));
    near(snapshot.integrals(3, |first, count| snapshot.primitive(first, count))?[2], 1.0, 1e-12);
    let [least, largest] = snapshot.extremes()?[0];
    near(largest - least, 0.4, 0.003);
    let averages: Scratch = snapshot.averages_of(&*exact, [4, 0, 0], 1)?;
    let width = TAU / CELLS as f64;
    near(averages.row(0)[0], 1.0 + 0.2 * (1.0 - width.cos()) / width, 1e-9);
    let count = CELLS as isize;
    assert_eq!(bits(snapshot, -2..2), bits(snapshot, count - 2..count + 2));
    assert!(!snapshot.has_obstacles() && !snapshot.has_cut_cells());
    let parts = |Divergence { error, terms, through_walls, .. }| [error, terms, through_walls];
    assert_eq!(snapshot.divergence()?.map(parts), None::<[f64; 3]>);
    assert_eq!(solver.safeguards(), Safeguards::default());
    Ok(())
}

#[test]
fn safeguards_are_counted() {
    let mut counts = Safeguards::default();
    counts.named_mut().for_each(|(name, count)| *count = u64::from(name == "held_cells"));
    counts += counts;
    let Safeguards { flattened_points, limited_points, diffused_fluxes, .. } = counts;
    let Safeguards { held_cells, repaired_cells, retried_steps, .. } = counts;
    assert_eq!([flattened_points, limited_points, diffused_fluxes], [0_u64; 3]);
    assert_eq!([held_cells, repaired_cells, retried_steps], [2_u64, 0, 0]);
}

#[test]
fn a_run_moves_to_another_solver() -> Result<()> {
    let (mut first, mut second) = (start(wave())?, start(wave())?);
    (0..3).try_for_each(|_| first.advance(END))?;
    let state: Vec<(Region, &mut Array)> = first.state_mut();
    assert_eq!(Vec::from_iter(state.iter().map(|(own, _)| own.len(0))), [CELLS, CELLS + 1]);
    for ((region, from), (_, to)) in state.into_iter().zip(second.state_mut()) {
        to.row_mut(region.lo, region.len(0)).copy_from(from.row(region.lo, region.len(0)));
    }
    let stored = (first.clock(), first.safeguards(), first.history());
    let (clock, counts, history): (Clock, Safeguards, History) =
        serde_json::from_str(&serde_json::to_string(&stored).unwrap()).unwrap();
    second.restart(clock, counts)?;
    second.recall(&history)?;
    finish(&mut first)?;
    finish(&mut second)?;
    assert_eq!((all_bits(&second), second.clock()), (all_bits(&first), first.clock()));
    assert_eq!(second.supplies().unwrap(), first.supplies().unwrap());
    assert_eq!(second.leave_staircase()?, [0.0; 3]);
    second.recall(&History::default())?;
    assert_eq!(second.supplies(), None);
    Ok(())
}

#[test]
fn a_preview_changes_nothing() -> Result<()> {
    let mut solver = start(wave())?;
    let time = 0.5 * solver.step_size();
    let preview: Snapshot = solver.preview(time)?.unwrap();
    assert_eq!(preview.time(), time);
    near(preview.errors(&*wave().initial)?[0].linf, 0.0, 1e-6);
    finish(&mut solver)?;
    assert_eq!(all_bits(&solver), bits_of_the_wave()?);
    Ok(())
}

#[test]
fn kernels_change_no_bit() -> Result<()> {
    let euler = shocklet_euler::equations::<3>(wave().equations().options(), 1).unwrap();
    let own: Option<Kernel> = Kernel::new::<3, 1, 0b101>(euler, shocklet_hweno5::reconstruction());
    for kernel in [own, shocklet_kernels::for_bundled(&wave())] {
        let mut solver = start(wave())?;
        solver.use_kernel(kernel.unwrap());
        finish(&mut solver)?;
        assert_eq!(all_bits(&solver), bits_of_the_wave()?);
    }
    Ok(())
}

#[test]
fn two_ranks_change_no_bit() -> Result<()> {
    let work = |twin: Twin| -> Result<Vec<u64>> {
        let ranks: &dyn Ranks = &twin;
        let is_second = !ranks.is_first();
        assert!(ranks.any(is_second) && !ranks.any(false));
        assert_eq!(ranks.gather_numbers(&[ranks.rank() as f64]), [0.0, 1.0]);
        assert_eq!(ranks.first_text(is_second.then_some("two")).as_deref(), Some("two"));
        let own = if is_second { Err(Error::run("two")) } else { Ok(1) };
        assert_eq!(ranks.agree(own), Err(Error::run("two")));
        assert_eq!(ranks.once(|| Err(Error::input("one"))), Err(Error::input("one")));

        let mut solver = Solver::new(Arc::new(wave()), ranks, 1)?;
        finish(&mut solver)?;
        let block: Region = solver.snapshot().block();
        assert_eq!(solver.snapshot().blocks()[ranks.rank()], block);
        Ok(bits(solver.snapshot(), block.grown(0, 2).range(0)))
    };
    let ((to_first, at_first), (to_second, at_second)) = (channel(), channel());
    let second = std::thread::spawn(move || work(Twin(1, to_first, at_second)));
    let halves = [work(Twin(0, to_second, at_first))?, second.join().unwrap()?];
    let (mut alone, half) = (start(wave())?, CELLS as isize / 2);
    finish(&mut alone)?;
    assert_eq!(halves, [0, half].map(|first| bits(alone.snapshot(), first - 2..first + half + 2)));
    Ok(())
}

#[test]
fn deposits_and_sources_add_their_amounts() -> Result<()> {
    let mut problem = still(&[16], 0.0);
    problem.deposits.push(Deposit { point: [0.5, 0.0, 0.0], amounts: vec![0.0, 0.0, 0.25] });
    problem.source = Some(constant(&[0.0, 0.0, 2.0]));
    let mut solver = start(problem)?;
    finish(&mut solver)?;
    near(solver.snapshot().totals()?[2][0], 2.5 + 0.25 + 2.0 * END, 1e-13);
    let Supply { boundary, sources, .. } = solver.supplies().unwrap()[2];
    near(boundary, 0.0, 1e-13);
    near(sources, 2.0 * END, 1e-13);
    Ok(())
}

#[test]
fn tracked_fields_follow_a_heated_gas() -> Result<()> {
    let mut problem = still(&[8], 0.0);
    problem.source = Some(constant(&[0.0, 0.0, 2.0]));
    let pressure = formula(|_, _, w| vec![w[2]]);
    let all = [OverTime::Min, OverTime::Mean, OverTime::Max];
    problem.tracked = all.map(|kept| Tracked::new("p", pressure.clone(), kept)).into();
    let Tracked { name, formula, kept, .. } = problem.tracked[0].clone();
    assert!(name == "p" && Arc::ptr_eq(&formula, &pressure) && kept == OverTime::Min);
    let mut solver = start(problem)?;
    finish(&mut solver)?;
    for (index, share) in [0.0, 0.5, 1.0].into_iter().enumerate() {
        let kept: &[f64] = solver.snapshot().tracked(index, [3, 0, 0], 1).unwrap();
        near(kept[0], 1.0 + share * 0.4 * 2.0 * END, 1e-13);
    }
    assert_eq!(solver.state_mut().last().unwrap().1.height(), 3 * Tracked::HEIGHT);
    Ok(())
}

#[test]
fn open_boundaries_keep_a_uniform_flow() -> Result<()> {
    let kinds =
        [BoundaryKind::State, BoundaryKind::Outflow, BoundaryKind::Wall, BoundaryKind::NoSlip];
    assert_eq!(kinds.map(BoundaryKind::code), [0.0, 1.0, 2.0, 3.0]);
    let given = Boundary::Given(constant(&[1.0, 0.5, 1.0, BoundaryKind::State.code()]));
    for outlet in [Boundary::Outflow, Boundary::Imposed(formula(|_, _, w| vec![w[0], w[1], 1.0]))] {
        let (mut problem, flow) = (still(&[8], 0.0), constant(&[1.0, 0.5, 1.0]));
        (problem.initial, problem.boundaries) = (flow.clone(), vec![given.clone(), outlet]);
        (problem.start_time, problem.scheme.max_step) = (END / 2.0, Some(END / 8.0));
        let mut solver = start(problem)?;
        finish(&mut solver)?;
        assert_eq!(solver.clock().steps, 4);
        solver.snapshot().errors(&*flow)?.iter().for_each(|error| near(error.linf, 0.0, 1e-13));
    }
    Ok(())
}

#[test]
fn an_equilibrium_is_kept() -> Result<()> {
    let mut problem = still(&[8], 0.0);
    let atmosphere = formula(|x, _, _| vec![(-x[0]).exp(), 0.0, (-x[0]).exp()]);
    problem.source = Some(formula(|_, _, w| vec![0.0, -w[0], -w[0] * w[1]]));
    (problem.initial, problem.equilibrium) = (atmosphere.clone(), Some(atmosphere));
    let mut solver = start(problem)?;
    finish(&mut solver)?;
    solver.snapshot().extremes()?[1].into_iter().for_each(|speed| near(speed, 0.0, 1e-14));
    Ok(())
}

#[test]
fn still_gas_presses_evenly_on_a_disc() -> Result<()> {
    const RADIUS: f64 = 0.27;
    let mut problem = still(&[16, 16], 0.0);
    let disc = formula(|x, _, _| vec![f64::from((x[0] - 0.5).hypot(x[1] - 0.5) < RADIUS)]);
    let mut body = Body::new(disc.clone());
    assert!(Arc::ptr_eq(&body.inside, &disc) && body.no_slip.is_none());
    body.name = Some("disc".into());
    problem.add_body(body);
    assert!(problem.solid.is_some() && problem.no_slip_of(Wall::Body(0)).is_none());
    let mut solver = start(problem)?;
    solver.advance(END)?;

    let snapshot = solver.snapshot();
    assert!(snapshot.has_obstacles() && snapshot.has_cut_cells() && snapshot.is_solid([8, 8, 0]));
    assert_eq!(snapshot.thin_obstacle(), None::<Index>);
    let fluid: f64 = snapshot.block().indices().map(|cell| snapshot.fluid_fraction(cell)).sum();
    near(fluid / 256.0, 1.0 - PI * RADIUS * RADIUS, 0.003);
    let polygons: Vec<Vec<[f64; 3]>> = snapshot.obstacle_polygons()?;
    let reach = polygons.iter().flatten().map(|[x, y, _]| (x - 0.5).hypot(y - 0.5));
    near(reach.fold(0.0, f64::max), RADIUS, 0.005);
    let pieces: Vec<Piece> = snapshot.surface(Wall::Body(0))?;
    near(pieces.iter().map(|piece| piece.area).sum(), TAU * RADIUS, 0.01);
    for Piece { position: [x, y, _], normal, state, push, .. } in pieces {
        near((x - 0.5) * normal[0] + (y - 0.5) * normal[1], RADIUS, 0.01);
        near(state[3], 1.0, 1e-12);
        near(push[1], -normal[0], 1e-12);
    }
    Ok(())
}

#[test]
fn heat_flows_between_no_slip_walls() -> Result<()> {
    const VISCOSITY: f64 = 0.01;
    let mut problem = still(&[16], VISCOSITY);
    problem.initial = formula(|x, _, _| vec![1.0 / (1.0 + 0.1 * x[0]), 0.0, 1.0]);
    assert!(NoSlip::default().fixed.is_none());
    let wall = |temperature| NoSlip::fixing(constant(&[0.0, 0.0, temperature, 0.0, 0.0, 1.0]));
    problem.no_slip = Side::all(1).zip([wall(1.0), wall(1.1)]).collect();
    let cold = Wall::Side(Side { axis: 0, upper: false });
    assert!(problem.no_slip_of(cold).unwrap().fixed.is_some());
    let mut solver = start(problem)?;
    solver.advance(END)?;
    let Piece { potentials, diffusion, .. } = solver.snapshot().surface(cold)?.remove(0);
    near(potentials[2], 1.0, 1e-12);
    let conductivity = VISCOSITY * 3.5 / 0.72;
    near(diffusion[2] / conductivity, 0.1, 1e-3);
    Ok(())
}

struct After(u64);

impl Condition for After {
    fn holds(&self, status: &Status) -> Result<Option<bool>> {
        let Status { time, steps, last, statistics, .. } = *status;
        let _: ([f64; 2], Option<&Statistics>) = ([time, last], statistics);
        Ok(Some(steps >= self.0))
    }
}

#[test]
fn a_script_is_run_recorded_and_resumed() -> Result<()> {
    const SCRIPT: &str = r#"
        let wave = |x, t| #{ rho: 1 + 0.2 * sin(2 * PI * (x - t)), u: 1, p: 1 };
        equations("euler");
        grid(#{ x: [0, 1], cells: param("n", 8) });
        initial(wave);
        exact(wave);
        boundary("periodic");
        end_time(0.125);
    "#;
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("wave.rhai");
    std::fs::write(&path, SCRIPT).unwrap();
    let mut settings = Settings::new(Arc::new(Bundled));
    settings.parameters.insert("n".into(), Given::Text(CELLS.to_string()));
    (settings.cells, settings.print, settings.compile) = (None, false, true);
    let case = Case::load(&path, settings)?;
    assert_eq!((&*case.name, &case.parameters["n"]), ("wave", &record::Value::Number(32.0)));
    assert!(case.warnings.is_empty() && case.interpreted.is_empty() && case.stop.is_none());
    let Checkpoints { every, minutes, at_end, .. } = case.checkpoints;
    let _: ([Option<f64>; 2], bool, f64) = ([every, minutes], at_end, case.script_seconds());

    let (line, mut schedule): (Cut, _) = ([None; 3], Schedule::default());
    schedule.at = vec![END];
    let fields = Field::primitive(case.problem.equations().description(), false);
    assert_eq!(fields[0].name(), "rho");
    let output = Output::new("line".into(), Format::Csv(line), schedule, fields);
    let outputs = [&case.outputs[..], &[output]].concat();
    let described =
        record::Case::new(case.name.clone(), case.parameters.clone(), &case.problem, &outputs);
    let mut folder = Folder::open(&scratch.path().join("out"), &Alone, false)?;
    assert_eq!(folder.spare(&case.inputs(), &outputs), None);
    let mut solver = Solver::new(case.problem.clone(), &Alone, 1)?;
    let totals = solver.snapshot().totals()?;
    Recorder::check(&outputs, case.stop.as_deref(), &solver.snapshot())?;
    let mut recorder = Recorder::start(folder, outputs, case.exact.clone(), &Alone, None)?;
    while !Recorder::ask(&After(3), &solver.snapshot(), solver.clock().steps, None)? {
        solver.advance(END)?;
        recorder.after_step(&solver.snapshot(), solver.clock().steps)?;
    }
    let progress: Progress = recorder.progress();
    let ledger = Ledger::new(described.clone(), progress, totals.clone());
    checkpoint::write(recorder.folder(), &mut solver, &Alone, ledger)?;
    assert!(checkpoint::exists(recorder.folder(), &Alone));
    assert!(recorder.folder().path(checkpoint::FILE).exists());

    let mut resumed = Solver::new(case.problem.clone(), &Alone, 1)?;
    let ledger = checkpoint::restore(recorder.folder(), &mut resumed, &Alone, &described)?;
    assert_eq!((resumed.clock().steps, &ledger.initial_totals), (3, &totals));
    finish(&mut solver)?;
    finish(&mut resumed)?;
    assert_eq!(all_bits(&resumed), all_bits(&solver));
    near(resumed.snapshot().errors(&*wave().initial)?[0].linf, 0.0, 1e-5);
    recorder.finish(&resumed.snapshot())?;
    assert_eq!(recorder.progress().time(), Some(END));

    let mut summary = Summary::default();
    summary.status = Outcome::Finished;
    summary.totals.insert("rho".into(), Total::new(totals[0], resumed.snapshot().totals()?[0]));
    Record::new(described, summary).write(recorder.folder())?;
    let Record { case, summary, .. } = Record::read(recorder.folder())?.unwrap();
    assert!(case.cells == [CELLS] && summary.status == Outcome::Finished);
    near(summary.totals["rho"].drift, 0.0, 1e-13);
    Ok(())
}

#[test]
fn users_files_are_read() -> Result<()> {
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("tide.csv");
    std::fs::write(&path, "t,level\n0,1\n2,3\n").unwrap();
    assert!(read::text(&path, 100)?.starts_with("t,level"));
    let series = Series::read(&path, Some("level"))?;
    assert_eq!((series.span(), series.at(1.0)), ([0.0, 2.0], 2.0));
    let triangle = Outline::new(vec![[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]).unwrap();
    assert!(triangle.contains([0.2, 0.2]) && !triangle.contains([0.8, 0.8]));
    assert!(check_file_name("tide").is_ok() && check_file_name("a/b").is_err());
    let _: fn(&std::path::Path, &Grid) -> Result<Raster> = Raster::read;
    let _: fn(&std::path::Path, &EquationSet, &Grid) -> Result<Profile> = Profile::read_with;
    let _: fn(Cut, Picture) -> Format = Format::Image;
    let _: [fn() -> Option<Room>; 2] = [Room::physical, Room::address_space];
    Ok(())
}

/// Programs rely on the traits of types too.
const _: () = {
    const fn shared<T: Send + Sync>() {}
    const fn cloned<T: Clone>() {}
    const fn copied<T: Copy>() {}
    const fn plain<T: Copy + Debug + PartialEq + Send + Sync>() {}
    const fn exact<T: Clone + Debug + Eq>() {}
    shared::<(Problem, Array, History, Piece, Case, Frame)>();
    cloned::<(Boundary, Body, NoSlip, Tracked, Deposit, History, Piece)>();
    copied::<(Points, Snapshot)>();
    plain::<(Grid, Region, Side, Clock, Supply, Norms, Divergence, Safeguards)>();
    plain::<(BoundaryKind, FacePoints, OverTime, Wall, ErrorKind)>();
    exact::<(Region, Side, Safeguards, BoundaryKind, FacePoints, OverTime, Wall, Error)>();
};

#[test]
fn values_are_stored_as_they_were() {
    let text = r#"[{"lo":[0,0,0],"hi":[2,1,1]},"gauss",{"l1":1.0,"l2":2.0,"linf":3.0},{"boundary":1.0,"sources":2.0},{"time":0.0,"steps":0,"last_step":0.0}]"#;
    let values: (Region, FacePoints, Norms, Supply, Clock) = serde_json::from_str(text).unwrap();
    assert_eq!(values.4, Clock::default());
    let again = serde_json::to_string(&values).unwrap();
    assert_eq!(values, serde_json::from_str(&again).unwrap());
}
