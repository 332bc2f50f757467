//! Finds the stable CFL number of a scheme, from the fate of noise on a uniform state.

use std::sync::Arc;

use shocklet_core::{Alone, Boundary, Formula, Grid, Points, Problem, Result, Scheme, Solver};
use shocklet_plugin::host::{EquationSet, Fault, Flux, Reconstructor};
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::sample::{Named, Sample, table};

/// Along each axis, in 1D, 2D and 3D. Instabilities start at the shortest waves, which these hold.
const CELLS: [usize; 3] = [16, 8, 4];
/// The cells that the fastest wave crosses in a trial.
const CROSSINGS: [f64; 3] = [200.0, 80.0, 40.0];
/// The noise, as a share of each variable's size.
const NOISE: f64 = 1e-9;
/// In these steps the waves spread the noise over the variables, whatever their units.
const SPREADING_STEPS: usize = 3;
/// Growth by this factor ends a trial at once.
const EXPLOSION: f64 = 1e3;
/// Growth by this factor in a trial's second half is faster than linear.
const GROWTH: f64 = 3.0;
/// On cells this much smaller, or this many cells from an axis, sources and radial terms are negligible.
const SHRINKING: f64 = 1e6;
/// The speed of a wind along each axis, over that of the fastest wave at rest.
const MACH: f64 = 2.0;
/// The most hundredths by which one trial's CFL number lies below an unstable one.
const STRIDE: f64 = 8.0;
/// No lower CFL number is tried.
pub const LEAST_CFL: f64 = 0.05;

/// A primitive state that is the same everywhere.
#[derive(Clone)]
pub struct Uniform {
    pub state: Vec<f64>,
    /// Where the equations' source is known to be defined.
    pub place: [f64; 3],
}

impl Formula for Uniform {
    fn evaluate(&self, _: Points, mut out: RowsMut) -> Result<()> {
        self.state.iter().enumerate().for_each(|(i, &value)| out.row_mut(i).fill(value));
        Ok(())
    }
}

/// Cancels an equation set's own source.
struct Countersource(EquationSet);

impl Formula for Countersource {
    fn evaluate(&self, points: Points, mut out: RowsMut) -> Result<()> {
        self.0.source(points.state, points.position, points.time, out.reborrow())?;
        (0..out.height()).for_each(|i| out.row_mut(i).iter_mut().for_each(|rate| *rate = -*rate));
        Ok(())
    }
}

/// A small periodic grid for a scheme.
pub struct Bench<'a> {
    pub scheme: &'a Scheme,
    /// Of the real cells along each axis.
    pub widths: Vec<f64>,
}

impl Bench<'_> {
    /// The fastest speed along each axis; none if the state is not admissible.
    pub fn speeds(&self, uniform: &Uniform) -> Vec<f64> {
        let (equations, w) = (&self.scheme.equations, Rows::point(&uniform.state));
        let speed = |axis| {
            let mut speed = [0.0];
            equations.max_speed(axis, w, RowsMut::point(&mut speed)).ok()?;
            (speed[0].is_finite() && equations.inadmissible(w).is_empty()).then_some(speed[0])
        };
        (0..self.widths.len()).map(speed).collect::<Option<_>>().unwrap_or_default()
    }

    pub fn fastest(&self, uniform: &Uniform) -> f64 {
        self.speeds(uniform).into_iter().fold(0.0, f64::max)
    }

    /// The same fluid at rest, and in supersonic winds along the diagonal and along x.
    pub fn at_rest_and_in_winds(&self, uniform: &Uniform) -> [Uniform; 3] {
        let description = self.scheme.equations.description();
        let variables = &description.variables;
        let moving = |mut moving: Uniform, axes: usize, speed: f64| {
            (0..axes)
                .filter_map(|axis| description.component("velocity", axis))
                .filter(|&i| !variables[i].is_coefficient)
                // A momentum that changes alone may leave no energy for the pressure.
                .filter(|&i| speed == 0.0 || variables[i].primitive != variables[i].conserved)
                .for_each(|i| moving.state[i] = speed);
            moving
        };
        let at_rest = moving(uniform.clone(), self.widths.len(), 0.0);
        let wind = |axes| moving(at_rest.clone(), axes, MACH * self.fastest(&at_rest));
        [at_rest.clone(), wind(self.widths.len()), wind(1)]
    }

    /// Leaves out the states with no waves, and those whose waves are an earlier one's.
    pub fn distinct(&self, states: impl IntoIterator<Item = Uniform>) -> Vec<Uniform> {
        let mut kept: Vec<Uniform> = Vec::new();
        for state in states.into_iter().filter(|state| self.fastest(state) > 0.0) {
            let is_alike = |other: &Uniform| {
                let mut pairs = self.speeds(&state).into_iter().zip(self.speeds(other));
                pairs.all(|(own, other)| (own - other).abs() <= 0.01 * other)
            };
            if !kept.iter().any(is_alike) {
                kept.push(state);
            }
        }
        kept
    }

    pub fn describe(&self, uniform: &Uniform) -> String {
        let names = self.scheme.equations.description().variables.iter().map(|own| &own.primitive);
        Named::new("the state", names, Rows::point(&uniform.state)).describe(0)
    }

    /// The largest CFL number up to `most` at which noise does not grow, in hundredths; or 0 if even
    /// [`LEAST_CFL`] is too large. A trial lasts `length` times as long as usual.
    pub fn stable_cfl(&self, uniform: &Uniform, most: f64, length: f64) -> f64 {
        if !self.is_unstable(uniform, most, length) {
            return most;
        }
        let too_low = (100.0 * LEAST_CFL).round() - 1.0;
        let (mut stable, mut unstable) = (too_low, (100.0 * most - 1e-9).ceil());
        while unstable - stable > 1.0 {
            // It comes down in short strides, since a trial that explodes is over soon.
            let middle = (0.5 * (stable + unstable)).round().max(unstable - STRIDE);
            match self.is_unstable(uniform, middle / 100.0, length) {
                true => unstable = middle,
                false => stable = middle,
            }
        }
        if stable > too_low { stable / 100.0 } else { 0.0 }
    }

    /// A trial that fails before the noise has grown shows a fault, not an instability. The other
    /// rules and the run itself report those, with their cause.
    pub fn is_unstable(&self, uniform: &Uniform, cfl: f64, length: f64) -> bool {
        // A fixed time, not a fixed number of steps, or any instability would pass at a small CFL number.
        let steps = (length * CROSSINGS[self.widths.len() - 1] / cfl).ceil() as usize;
        self.grows(uniform, cfl, steps.max(8 * SPREADING_STEPS)).unwrap_or(false)
    }

    fn grows(&self, uniform: &Uniform, cfl: f64, steps: usize) -> Result<bool> {
        let problem = Arc::new(self.problem(uniform, cfl)?);
        let mut solver = Solver::new(problem.clone(), &Alone, 1)?;
        let mut start = add_noise(&mut solver, uniform)?;
        // The largest noise of each variable in each quarter of the trial.
        let mut quarters = [(); 4].map(|()| vec![0.0; start.len()]);
        for step in 0..steps {
            solver.advance(problem.end_time)?;
            for (i, size) in noise_sizes(&solver).into_iter().enumerate() {
                if step < SPREADING_STEPS {
                    start[i] = start[i].max(size);
                } else if size > EXPLOSION * start[i] {
                    return Ok(true);
                }
                let largest = &mut quarters[4 * step / steps][i];
                *largest = size.max(*largest);
            }
        }
        // What has died away leaves rounding errors, which may pile up.
        Ok((0..start.len())
            .any(|i| quarters[3][i] > (GROWTH * quarters[1][i]).max(0.01 * start[i])))
    }

    fn problem(&self, uniform: &Uniform, cfl: f64) -> Result<Problem> {
        let (equations, dimensions) = (&self.scheme.equations, self.widths.len());
        let (description, cells) = (equations.description(), CELLS[dimensions - 1]);
        let narrowest = self.widths.iter().copied().fold(f64::MAX, f64::min);
        let farthest = uniform.place.into_iter().map(f64::abs).fold(0.0, f64::max);
        // On smaller cells, diffusion would hide the waves. And a grid must tell its cells apart.
        let scale = match description.has_diffusion() {
            true => 1.0,
            false => SHRINKING.recip().max(1e-11 * farthest / narrowest),
        };
        let range = |(axis, width): (usize, &f64)| {
            let is_radius = description.radial.is_some_and(|radial| radial.axis == axis);
            let least = if is_radius { SHRINKING * scale * width } else { f64::MIN };
            let lower = uniform.place[axis].max(least);
            [lower, lower + cells as f64 * scale * width]
        };
        let ranges: Vec<_> = self.widths.iter().enumerate().map(range).collect();
        let mut scheme = copy(self.scheme, dimensions)?;
        // The safeguards would hide an instability.
        (scheme.cfl, scheme.safeguards) = (cfl, false);
        let mut problem = Problem::new(
            Grid::new(&ranges, &vec![cells; dimensions])?,
            scheme,
            Arc::new(uniform.clone()),
            vec![Boundary::Periodic; 2 * dimensions],
            // Beyond any trial, but not so far that the solver gives up.
            1e4 * scale * narrowest / self.fastest(uniform),
        );
        if description.has_source && description.has_diffusion() {
            problem.source = Some(Arc::new(Countersource(equations.clone())));
        }
        Ok(problem)
    }
}

fn copy(scheme: &Scheme, dimensions: usize) -> std::result::Result<Scheme, Fault> {
    let (flux, reconstruction) = (scheme.flux.instance(), scheme.reconstruction.instance());
    let mut copy = Scheme::new(
        scheme.equations.clone(),
        Flux::new(flux.entry(), dimensions, flux.options(), &scheme.equations)?,
        Reconstructor::new(reconstruction.entry(), dimensions, reconstruction.options())?,
        dimensions,
    );
    copy.points = scheme.points;
    Ok(copy)
}

/// Returns the size of noise for each unknown. One that lies at a bound gets none itself.
fn add_noise(solver: &mut Solver, uniform: &Uniform) -> Result<Vec<f64>> {
    let equations = solver.snapshot().problem().equations().clone();
    let sample = Sample::new(&equations, table(equations.size(), |i, _| uniform.state[i]))?;
    let scales = sample.scales(0).map_err(|breach| shocklet_core::Error::run(breach.0))?;
    let unknowns = equations.description().unknowns().len();
    let sizes: Vec<f64> = (0..unknowns).map(|i| NOISE * scales.row(i)[0]).collect();
    let mut generator = fastrand::Rng::with_seed(1);
    for (i, size) in sizes.iter().enumerate() {
        let mut moved = Scratch::copy_of(sample.u.rows().columns(0..2));
        moved.row_mut(i).iter_mut().zip([-10.0, 10.0]).for_each(|(u, times)| *u += times * size);
        if !equations.inadmissible(equations.primitive(moved.rows())?.rows()).is_empty() {
            continue;
        }
        let (region, cells) = solver.state_mut().swap_remove(0);
        for first in region.rows() {
            for u in cells.row_mut(first, region.len(0)).row_mut(i) {
                *u += size * (2.0 * generator.f64() - 1.0);
            }
        }
    }
    solver.restart(solver.clock(), solver.safeguards())?;
    Ok(sizes)
}

/// Half the range of each unknown. A source may move the mean.
fn noise_sizes(solver: &Solver) -> Vec<f64> {
    let (snapshot, block) = (solver.snapshot(), solver.snapshot().block());
    let unknowns = snapshot.problem().equations().description().unknowns().len();
    let mut ranges = vec![[f64::MAX, f64::MIN]; unknowns];
    for first in block.rows() {
        let u = snapshot.conserved(first, block.len(0));
        for (i, [least, most]) in ranges.iter_mut().enumerate() {
            for &value in u.row(i) {
                (*least, *most) = (least.min(value), most.max(value));
            }
        }
    }
    ranges.into_iter().map(|[least, most]| 0.5 * (most - least)).collect()
}
