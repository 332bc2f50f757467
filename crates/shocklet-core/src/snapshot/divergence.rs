//! How far a vector is from having no divergence.

use shocklet_plugin::rows::Scratch;

use super::reading::Snapshot;
use crate::error::Result;
use crate::mesh::{Index, shifted};
use crate::state::{BoxView, State};

/// Each is a sum over the cells, relative to that of the vector's size.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Divergence {
    /// Of the size of the divergence, by central differences, times the narrowest width of a cell.
    pub error: f64,
    /// The same for the sizes of its terms, which should cancel.
    pub terms: f64,
    /// Of the normal component on walls, extrapolated from the cells beside them; relative to the
    /// vector's size in those cells alone.
    pub through_walls: f64,
    /// Of the square of its change from a cut cell to the next; relative to the pressure and the
    /// dynamic pressure in those cells. That is about the Mach number of the flow that their errors drive.
    pub in_cut_cells: f64,
}

impl Snapshot<'_> {
    /// That of the equations' solenoidal vector, if they have one.
    pub fn divergence(&self) -> Result<Option<Divergence>> {
        let problem = self.problem();
        let (description, grid) = (problem.equations().description(), &problem.grid);
        let Some(solenoidal) = &description.solenoidal else { return Ok(None) };
        let rows: Vec<usize> =
            (0..3).filter_map(|axis| description.component(&solenoidal.vector, axis)).collect();
        let in_cell = |BoxView { problem, walls, state: State { cells, .. }, .. }: BoxView,
                       cell: Index| {
            let metric = problem.metric();
            let narrowest = (0..grid.dimensions())
                .map(|axis| metric.width(axis, cell))
                .fold(f64::MAX, f64::min);
            let size = rows.iter().map(|&i| cells.get(cell, i).powi(2)).sum::<f64>().sqrt();
            let (mut sum, mut terms, mut crossing, mut beside) = (0.0, 0.0, 0.0, 0.0);
            let is_cut = walls.is_solid(cell) && !walls.is_covered(cell);
            let mut turning = 0.0;
            for (axis, &i) in rows.iter().enumerate().take(grid.dimensions()) {
                let (own, neighbours) =
                    (cells.get(cell, i), [-1, 1].map(|step| shifted(cell, axis, step)));
                let [below, above] =
                    neighbours.map(|other| (!walls.is_covered(other)).then(|| cells.get(other, i)));
                let apart = metric.distance(axis, neighbours[0], neighbours[1])
                    * problem.grid.spacing(axis);
                let term = (above.unwrap_or(-own) - below.unwrap_or(-own)) * narrowest / apart;
                (sum, terms) = (sum + term, terms + term.abs());
                let open =
                    neighbours.into_iter().filter(|&other| is_cut && !walls.is_covered(other));
                let step = |other| {
                    rows.iter().map(|&i| (cells.get(other, i) - cells.get(cell, i)).powi(2)).sum()
                };
                turning += open.map(step).fold(0.0, f64::max);
                if (below.is_none() || above.is_none()) && !walls.is_solid(cell) {
                    crossing += (1.5 * own - 0.5 * below.or(above).unwrap_or(own)).abs();
                    beside += size;
                }
            }
            [size, f64::abs(sum), terms, crossing, beside, turning, f64::from(is_cut)]
        };
        let velocity: Vec<usize> =
            (0..3).filter_map(|axis| description.component("velocity", axis)).collect();
        let sums = self.sum(7, |view, first, count| {
            let w = problem.equations().primitive(view.state.cells.row(first, count))?;
            let mut terms = Scratch::new(7, count);
            for column in 0..count {
                let mut own = in_cell(view, shifted(first, 0, column as isize));
                let at = |i: usize| w.row(i)[column];
                let dynamic: f64 = velocity.iter().map(|&i| at(0) * at(i) * at(i)).sum();
                own[6] *= problem.pressure().map_or(0.0, |i| at(i) + dynamic);
                terms.rows_mut().set_column(column, &own);
            }
            Ok(terms)
        })?;
        let share = |part: usize, whole: usize| sums[part].0 / sums[whole].0.max(f64::MIN_POSITIVE);
        Ok(Some(Divergence {
            error: share(1, 0),
            terms: share(2, 0),
            through_walls: share(3, 4),
            in_cut_cells: if sums[6].0 > 0.0 { share(5, 6) } else { 0.0 },
        }))
    }
}
