//! The bounds of the tracers' data.

use shocklet_plugin::rows::{Rows, Scratch};

use crate::error::Result;
use crate::mesh::{Index, Mesh, Region, Side, per_axis, shifted};
use crate::problem::{Points, Problem};
use crate::state::BoxView;

/// A bound may be missed by this share of the bounds' size, which is rounding.
pub(super) const SLACK: f64 = 1e-13;

/// The least and the largest value of each fraction, and last of their sum.
pub(crate) type Bounds = Vec<[f64; 2]>;

/// Minus the least and the largest value so far of each fraction, and last of their sum.
struct Extremes<'a> {
    indices: &'a [usize],
    values: Vec<f64>,
}

impl Extremes<'_> {
    /// Takes in states whose fractions are the rows' values over `carrier(column)`.
    fn take_in(&mut self, states: Rows, carrier: impl Fn(usize) -> Option<f64>) {
        for (column, carrier) in
            (0..states.count()).filter_map(|column| Some((column, carrier(column)?)))
        {
            let values = self.indices.iter().map(|&i| states.get(i, column) / carrier);
            for (pair, value) in self.values.chunks_mut(2).zip(values.clone().chain([values.sum()]))
            {
                (pair[0], pair[1]) = (pair[0].max(-value), pair[1].max(value));
            }
        }
    }
}

/// Finds the extremes in a row of cells.
type InRow<'a> = &'a (dyn Fn(BoxView, Index, usize, &mut Extremes) -> Result<()> + Sync);

/// Widens the bounds by each row of some regions on all ranks, whatever their order.
fn widen_by(
    mesh: &Mesh,
    bounds: &mut Bounds,
    regions: Vec<(BoxView, Region)>,
    find: InRow,
) -> Result<()> {
    let height = 2 * bounds.len();
    let parts = mesh.map(regions, |(view, region)| {
        let mut own =
            Extremes { indices: &view.problem.bounded_tracers(), values: vec![f64::MIN; height] };
        region.rows().try_for_each(|first| find(view, first, region.len(0), &mut own))?;
        Ok(own.values)
    })?;
    for ([lo, hi], found) in bounds.iter_mut().zip(mesh.largest(height, f64::MIN, &parts).chunks(2))
    {
        // Rounding must not move them step by step.
        let slack = if lo <= hi { 4.0 * SLACK * lo.abs().max(hi.abs()) } else { 0.0 };
        (*lo, *hi) = (
            if -found[0] < *lo - slack { -found[0] } else { *lo },
            if found[1] > *hi + slack { found[1] } else { *hi },
        );
    }
    Ok(())
}

/// Bounds that nothing has widened yet. There are none without tracers.
pub(crate) fn empty_bounds(problem: &Problem) -> Bounds {
    let count = problem.bounded_tracers().len();
    vec![[f64::MAX, f64::MIN]; if count == 0 { 0 } else { count + 1 }]
}

/// Widens them by the initial formula at every half of a cell. No average of a smooth peak that moves
/// comes as high.
pub(crate) fn widen_by_initial_state(
    problem: &Problem,
    mesh: &Mesh,
    boxes: &[BoxView],
    bounds: &mut Bounds,
) -> Result<()> {
    widen_by(mesh, bounds, BoxView::tiles_of(boxes), &|view, first, count, extremes| {
        let is_solid = |column: usize| {
            problem.solid.is_some() && view.walls.is_solid(shifted(first, 0, column as isize))
        };
        for point in 0..3_usize.pow(problem.grid.dimensions() as u32) {
            let along =
                |axis: usize| [0.0, -0.5 + 1e-9, 0.5 - 1e-9][point / 3_usize.pow(axis as u32) % 3];
            let position = problem.grid.points(first, count, per_axis(along));
            let mut w = Scratch::new(problem.equations().size(), count);
            problem
                .initial
                .evaluate(Points::new(position.rows(), problem.start_time), w.rows_mut())?;
            extremes.take_in(w.rows(), |column| (!is_solid(column)).then_some(1.0));
        }
        Ok(())
    })?;
    widen_bounds(mesh, boxes, true, bounds)
}

/// Widens the bounds by what lies beyond the sides, and perhaps by the cells.
pub(crate) fn widen_bounds(
    mesh: &Mesh,
    boxes: &[BoxView],
    with_cells: bool,
    bounds: &mut Bounds,
) -> Result<()> {
    let mut regions = if with_cells { BoxView::tiles_of(boxes) } else { Vec::new() };
    for &view @ BoxView { problem, cells, state, .. } in boxes {
        let sides = Side::all(problem.grid.dimensions())
            .filter(|&side| problem.boundary(side).formula().is_some());
        let ghosts =
            |side: Side| cells.grown(side.axis, 3).overlap(problem.grid.beyond(side, None));
        regions.extend(sides.map(|side| (view, ghosts(side).overlap(state.cells.region()))));
    }
    widen_by(mesh, bounds, regions, &|view, first, count, extremes| {
        let u = view.state.cells.row(first, count);
        extremes.take_in(u, |column| {
            Some(u.get(0, column)).filter(|&mass| mass > 0.0 && !view.is_covered(first, column))
        });
        Ok(())
    })
}
