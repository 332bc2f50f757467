//! Sources: the equation set's own, and the problem's.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Real, each, for_rows};

use crate::error::Result;
use crate::layer::Layer;
use crate::mesh::{WeightedAxis, add_rows, gauss_means, scale, shifted, subtract_rows, with_count};
use crate::problem::{Points, Problem, Sources};
use crate::safeguards::sensor;
use crate::scheme::{Gain, InCells, OnFaces, Stage, StageKind, Term};
use crate::state::Both;

/// The share of a step over which a source is differenced in time.
const INSTANT: f64 = 1.0 / (1 << 16) as f64;
/// A source that changes by more than this share of itself in an instant may have jumped.
const SUDDEN: f64 = 1e-3;

pub(super) struct Source;

/// All sources, which must be finite in the columns that matter. Elsewhere such values become 0.
fn checked(
    problem: &Problem,
    points: Points,
    matters: &dyn Fn(usize) -> bool,
    mut out: RowsMut,
) -> Result<()> {
    Sources::Explicit.evaluate(problem, points, out.reborrow())?;
    let suspects = if out.rows().all_finite() { 0 } else { out.height() };
    for (i, column) in
        (0..suspects).flat_map(|i| (0..points.position.count()).map(move |at| (i, at)))
    {
        let value = out.rows().get(i, column);
        if value.is_finite() {
            continue;
        }
        if matters(column) {
            return Err(Sources::Explicit.fault(problem, points, [i, column], value));
        }
        out.set(i, column, 0.0);
    }
    Ok(())
}

impl Term for Source {
    fn add_to_rate(&self, stage: &Stage, faces: &mut OnFaces, u_t: RowsMut) -> Result<()> {
        let mut s = Scratch::new(u_t.height(), u_t.count());
        let points = Points::new(faces.position.rows(), stage.time).with_state(faces.w.rows());
        checked(stage.problem, points, faces.matters, s.rows_mut())?;
        add_rows(s.rows(), u_t);
        Ok(())
    }

    /// The bulk is the source of the cell's average. Taking it for the mean in the first stage
    /// would save a quadrature, but cost an order at given boundaries and on the axis.
    fn gain(&self, stage: &Stage, cells: &InCells) -> Result<Option<Gain>> {
        let Some(steady) = stage.at_equilibrium() else {
            return with_row(stage, cells, |row| row.gain()).map(Some);
        };
        let [bulk, mean] = with_row(&steady, cells, |row| row.values())?;
        // The equilibrium's flux, which is left out, carries its source away.
        let mut outflow = Scratch::copy_of(cells.outflow);
        add_rows(mean.rows(), outflow.rows_mut());
        let mut gain =
            with_row(stage, &InCells { outflow: outflow.rows(), ..*cells }, |row| row.gain())?;
        subtract_rows(bulk.rows(), gain.bulk.rows_mut());
        subtract_rows(mean.rows(), gain.mean.rows_mut());
        Ok(Some(gain))
    }
}

/// `work` also says whether its result is finite.
fn with_row<T>(
    stage: &Stage,
    cells: &InCells,
    work: impl Fn(&Row) -> Result<(T, bool)>,
) -> Result<T> {
    let (problem, first, count) = (stage.problem, cells.first, cells.outflow.count());
    let u = stage.state.cells.row(first, count);
    let w = problem.equations().primitive(u)?;
    let mut position = problem.grid.points(first, count, [0.0; 3]);
    if let Some(radial) = problem.metric().radial {
        // At this radius, a source that goes as 1/r has its mean.
        let h = problem.grid.spacing(radial.axis);
        let radii = radial.row(first, count, |cell| h * radial.harmonic_radius(cell));
        position.row_mut(radial.axis).copy_from_slice(radii.row(0));
    }
    let row = Row {
        stage,
        cells,
        state: Both { u, w: w.rows() },
        position: position.rows(),
        is_checked: false,
    };
    match work(&row)? {
        (result, true) => Ok(result),
        _ => Ok(work(&Row { is_checked: true, ..row })?.0),
    }
}

/// A row of cells, with their averages and centres.
struct Row<'a> {
    stage: &'a Stage<'a>,
    cells: &'a InCells<'a>,
    state: Both<Rows<'a>>,
    position: Rows<'a>,
    /// Whether each value of the source is checked, which finds the place of a fault.
    is_checked: bool,
}

impl Row<'_> {
    /// The bulk and the mean.
    fn values(&self) -> Result<([Scratch; 2], bool)> {
        let mut bulk = Scratch::new(self.state.u.height(), self.state.u.count());
        let centres = Points::new(self.position, self.stage.time).with_state(self.state.w);
        self.evaluate(centres, bulk.rows_mut())?;
        let mean = self.mean()?;
        let is_finite = mean.rows().all_finite();
        Ok(([bulk, mean], is_finite))
    }

    fn gain(&self) -> Result<(Gain, bool)> {
        let ([bulk, mut mean], is_finite) = self.values()?;
        let mut bulk_rate = self.rate(bulk.rows(), mean.rows())?;
        self.fade_at_shocks(bulk.rows(), [&mut mean, &mut bulk_rate])?;
        let is_finite = is_finite && bulk_rate.rows().all_finite();
        Ok((Gain { mean, bulk, bulk_rate }, is_finite))
    }

    /// On a radial grid, the source of a radial momentum balances the pressure on the cell's two rings.
    /// Where a shock crosses those, their terms along the face fade out, and so must the source's.
    fn fade_at_shocks(&self, bulk: Rows, [mean, rate]: [&mut Scratch; 2]) -> Result<()> {
        let (stage, problem) = (self.stage, self.stage.problem);
        let Some(WeightedAxis { axis, .. }) = problem.metric().radial else { return Ok(()) };
        let (equations, first, count) = (problem.equations(), self.cells.first, bulk.count());
        for &tangent in
            problem.grid.tangents(axis).iter().filter(|_| problem.safeguards().rough_cells)
        {
            // A cell sees nothing of what lies behind a wall.
            let beside = |step: isize, nearer: Rows| -> Result<Scratch> {
                let row = shifted(first, tangent, step);
                let mut w = equations.primitive(stage.state.cells.row(row, count))?;
                for column in stage.walls.solid_columns(row, count) {
                    w.rows_mut().set_column(column, &nearer.column(column));
                }
                Ok(w)
            };
            let near = [beside(-1, self.state.w)?, beside(1, self.state.w)?];
            let far = [beside(-2, near[0].rows())?, beside(2, near[1].rows())?];
            let [near, far] = [near, far].map(|[below, above]| {
                sensor::strengths(equations, tangent, &[below.rows(), self.state.w, above.rows()])
            });
            let (near, far) = (near?, far?);
            for column in (0..count).filter(|&at| near.row(0)[at].max(far.row(0)[at]) > 0.0) {
                let [near, far] = [&near, &far].map(|strengths| strengths.row(0)[column]);
                for i in (0..bulk.height()).filter(|&i| stage.walls.parity[axis][i] < 0.0) {
                    let (bulk, mean) = (bulk.get(i, column), &mut mean.row_mut(i)[column]);
                    *mean = bulk + (1.0 - near.max(far)) * (*mean - bulk);
                    // Beside the shock, the faces keep a limited part of their rate.
                    rate.row_mut(i)[column] *= 1.0 - near.max(0.5 * far);
                }
            }
        }
        Ok(())
    }

    fn evaluate(&self, points: Points, out: RowsMut) -> Result<()> {
        if !self.is_checked {
            return Sources::Explicit.evaluate(self.stage.problem, points, out);
        }
        let is_fluid = |column: usize| self.cells.solid.binary_search(&column).is_err();
        checked(self.stage.problem, points, &is_fluid, out)
    }

    /// The source of conserved states near the averages; of the averages in the columns where they are
    /// inadmissible, which it returns.
    fn source_of(&self, u: Rows, position: Rows, time: f64, out: RowsMut) -> Result<Vec<usize>> {
        let problem = self.stage.problem;
        let mut w = problem.equations().primitive(u)?;
        let spoilt = problem.inadmissible(w.rows());
        for &column in spoilt.iter().chain(self.cells.solid) {
            (0..u.height()).for_each(|i| w.row_mut(i)[column] = self.state.w.get(i, column));
        }
        self.evaluate(Points::new(position, time).with_state(w.rows()), out)?;
        Ok(spoilt)
    }

    /// The cell means, by Gauss quadrature. A linear profile gives fourth order, since the
    /// quadratic term vanishes at the Gauss points.
    fn mean(&self) -> Result<Scratch> {
        let (stage, dimensions) = (self.stage, self.stage.problem.grid.dimensions());
        let (n, count) = (self.state.u.height(), self.state.u.count());
        let mut slopes = Scratch::new(dimensions * n, count);
        for axis in 0..dimensions {
            stage.state.slope(axis, self.cells.first, slopes.rows_mut().band(axis * n, n));
        }
        if stage.problem.layer().is_some() {
            Layer::flatten_fronts(self.state.u, slopes.rows_mut());
        }
        let (mean, spoilt) = self.quadrature(slopes.rows())?;
        if spoilt.is_empty() {
            return Ok(mean);
        }
        // The other points of such a cell would give air the weight of the water beside it.
        spoilt.iter().for_each(|&column| slopes.rows_mut().columns(column..column + 1).fill(0.0));
        Ok(self.quadrature(slopes.rows())?.0)
    }

    /// On a stretched grid: the values of the linear profiles at the cells' centres, which are not their middles
    /// in the index.
    fn at_centres(&self, slopes: Rows) -> Option<Scratch> {
        let (metric, u) = (self.stage.problem.metric(), self.state.u);
        let mut centres = metric.is_stretched().then(|| Scratch::copy_of(u))?;
        if let Some(WeightedAxis { axis, .. }) = metric.radial {
            let mut excess = Scratch::copy_of(slopes.band(axis * u.height(), u.height()));
            scale(metric.centroids(axis, self.cells.first, u.count()).rows(), excess.rows_mut());
            subtract_rows(excess.rows(), centres.rows_mut());
        }
        Some(centres)
    }

    /// Also returns the columns that have an inadmissible point.
    fn quadrature(&self, slopes: Rows) -> Result<(Scratch, Vec<usize>)> {
        let (stage, first, grid) = (self.stage, self.cells.first, &self.stage.problem.grid);
        let (n, count, dimensions) =
            (self.state.u.height(), self.state.u.count(), grid.dimensions());
        let (centres, mut spoilt) = (self.at_centres(slopes), Vec::new());
        let averages = centres.as_ref().map_or(stage.plain.row(first, count), Scratch::rows);
        let [mut u, mut sources] = [n, n << dimensions].map(|height| Scratch::new(height, count));
        for point in 0..1 << dimensions {
            let (offset, mut out) = (grid.cell_point(point), u.rows_mut());
            with_count!(dimensions, AXES in [1, 2, 3] => for_rows!(n, count, |i, at| {
                let mut deviation = Real::zero();
                for axis in 0..AXES {
                    deviation += offset[axis] * slopes.load(axis * n + i, at);
                }
                out.store(i, at, averages.load(i, at) + deviation);
            }));
            let (position, mut s) =
                (grid.points(first, count, offset), sources.rows_mut().band(point * n, n));
            spoilt.extend(self.source_of(u.rows(), position.rows(), stage.time, s.reborrow())?);
            stage.problem.metric().weigh(first, offset, s);
        }
        gauss_means(sources.rows(), u.rows_mut());
        Ok((u, spoilt))
    }

    /// The derivative of the source `s` of the averages along the solution, by a difference over
    /// an instant. `mean` is its cell mean.
    fn rate(&self, s: Rows, mean: Rows) -> Result<Scratch> {
        let (stage, u, outflow) = (self.stage, self.state.u, self.cells.outflow);
        let (n, count) = (u.height(), u.count());
        // The second stage weighs twice as much, so its error backwards cancels the first one's.
        let direction = if stage.kind == StageKind::Second { -0.5 } else { 1.0 };
        let instant = direction * (INSTANT * stage.k).max(1e-14 * stage.time);
        let instant = (stage.time + instant) - stage.time;
        let source_after = |delay: f64| -> Result<Scratch> {
            let [mut later, mut source] = [(); 2].map(|()| Scratch::new(n, count));
            let mut out = later.rows_mut();
            for_rows!(n, count, |i, at| {
                let u_t = mean.load(i, at) - outflow.load(i, at);
                out.store(i, at, u_t.mul_add(delay, u.load(i, at)));
            });
            self.source_of(later.rows(), self.position, stage.time + delay, source.rows_mut())?;
            Ok(source)
        };
        let (mut rates, soon) = (Scratch::new(n, count), source_after(instant)?);
        let (soon, per_instant, mut out) = (soon.rows(), 1.0 / instant, rates.rows_mut());
        let is_sudden = for_rows!(n, count, |i, at| {
            let change = soon.load(i, at) - s.load(i, at);
            out.store(i, at, change * per_instant);
            change.abs().gt(SUDDEN * s.load(i, at).abs())
        });
        if is_sudden {
            // A switch or noise changes from instant to instant, and has no derivative to offer.
            let [later, last] = [source_after(2.0 * instant)?, source_after(3.0 * instant)?];
            let (samples, mut out) = ([s, soon, later.rows(), last.rows()], rates.rows_mut());
            for_rows!(n, count, |i, at| {
                let [change, second, third] =
                    each!(m => samples[m + 1].load(i, at) - samples[m].load(i, at));
                let wavers =
                    (second - change).abs().max((third - change).abs()).gt(SUDDEN * change.abs());
                let switched = wavers & change.abs().gt(SUDDEN * s.load(i, at).abs());
                out.store(i, at, switched.select(0.0, change * per_instant));
            });
        }
        Ok(rates)
    }
}
