//! Reconstruction across a row of faces, and the GRP normal to them.
//!
//! A row of solutions holds, for each Gauss point, the four parts of an
//! [`Interface`](shocklet_plugin::Interface). Then come the samples along
//! each tangent, and the strength of a shock that crosses the face.

use shocklet_plugin::host::Sides;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{for_lanes, for_rows};

use super::points::{blend, flatten, shocked};
use super::sweep::Sweep;
use super::walls::{Chain, Entries, Line, Obstructions};
use super::{Phase, Safeguards};
use crate::grid::shifted;
use crate::{Array, Index, Result};

/// The parts of one Gauss point's solution, in states.
pub(super) const FLUX: usize = 0;
pub(super) const FLUX_RATE: usize = 1;
pub(super) const STATE: usize = 2;
pub(super) const STATE_RATE: usize = 3;
pub(super) const PARTS: usize = 4;

/// One of three jumps is a discontinuity if the other two are below this share of it.
const ISOLATED: f64 = 1e-3;

/// The data on the left and the right of a row of faces, one state after the other.
struct Reconstructed {
    /// What [`Sweep::take_samples`] needs of the conserved states.
    u: Scratch,
    w: Scratch,
    u_x: Scratch,
}

/// A row of faces, and the walls around it.
struct Row<'a> {
    line: Line<'a>,
    obstructions: &'a Obstructions,
}

impl Sweep<'_> {
    /// The row at which a solution's samples along the tangent with this index start.
    pub fn samples_row(&self, tangent: usize) -> usize {
        self.points * PARTS * self.n + tangent * self.points / 2 * self.sample_height()
    }

    pub fn solution_height(&self) -> usize {
        self.samples_row(self.tangents.len()) + 1
    }

    pub fn solve_faces(
        &self,
        first: Index,
        lines: &Array,
        out: RowsMut,
        counts: &mut Safeguards,
    ) -> Result<()> {
        let (n, count, axis, reach) = (self.n, out.count(), self.axis, self.stage.reach.normal);
        let obstructions = self.obstructions(first, count, Some(axis), axis, -reach..=reach - 1);
        let row = Row {
            line: self.line(first, count, axis, &obstructions.runs),
            obstructions: &obstructions,
        };
        let (mut solutions, rest) = out.split_rows(self.samples_row(0));
        let (samples, mut shock) =
            rest.split_rows(self.samples_row(self.tangents.len()) - self.samples_row(0));

        let [below, above] = [-1, 0].map(|offset| {
            lines.row(shifted(first, axis, offset), count).band(2 * self.points * n, 1)
        });
        let mut out = shock.reborrow();
        for_lanes!(count, |at| out.store(0, at, below.load(0, at).max(above.load(0, at))));
        for run in &obstructions.runs {
            if let Some(fluid_above) = run.wall() {
                shock.set(
                    0,
                    run.column,
                    if fluid_above { above } else { below }.get(0, run.column),
                );
            }
        }

        let mut data = [const { None }; 4];
        for (point, data) in data[..self.points].iter_mut().enumerate() {
            let sides = self.reconstruct(&row, lines, point, counts)?;
            let out = solutions.reborrow().band(point * PARTS * n, PARTS * n);
            self.solve_point(&row, &sides, shock.rows(), out, counts)?;
            *data = (self.stage.phase != Phase::First).then_some(sides.u);
        }
        let values = |point: usize| match &data[point] {
            Some(sides) => Scratch::rows(sides),
            None => solutions.rows().band((point * PARTS + STATE) * n, n),
        };
        self.take_samples(values, samples);
        Ok(())
    }

    /// The values and derivatives on both sides, along the line through one Gauss point.
    fn reconstruct(
        &self,
        row: &Row,
        lines: &Array,
        point: usize,
        counts: &mut Safeguards,
    ) -> Result<Reconstructed> {
        let (stage, n, axis, line, count) =
            (self.stage, self.n, self.axis, row.line, row.line.count);
        let (scheme, equations) = (&stage.problem.scheme, stage.problem.equations());
        let traits = scheme.reconstruction.traits();
        let (radius, per_h) = (traits.radius, 1.0 / stage.problem.grid.spacing(axis));

        let cells = line.gather(
            lines,
            (point * n, n),
            -(radius as isize) - 1..=radius as isize,
            Entries::Cells,
        )?;
        let primitive =
            line.gather(lines, ((self.points + point) * n, n), -2..=1, Entries::Primitive)?;
        let faces = traits
            .uses_slopes
            .then(|| line.gather(&stage.state.faces[axis], (point * n, n), -2..=2, Entries::Faces))
            .transpose()?;
        let mut basis = Scratch::new(n, count);
        equations.average(axis, primitive.entries(1), basis.rows_mut())?;
        let chain = Chain::new(cells.iter().chain(faces.iter().flat_map(|faces| faces.iter())));
        let mut amplitudes = Scratch::new((chain.states().len() - 1) * n, count);
        equations.decompose(axis, basis.rows(), chain.states(), amplitudes.rows_mut())?;
        let mut deviations = Scratch::new(4 * n, count);
        stage.reconstruct_fields(amplitudes.rows(), 2 * radius + 2, true, deviations.rows_mut())?;

        let [mut u, mut w, mut u_x] = [(); 3].map(|()| Scratch::new(2 * n, count));
        equations.compose(
            axis,
            basis.rows(),
            deviations.rows().band(0, 2 * n),
            &cells.entries::<2>(radius),
            u.rows_mut(),
        )?;
        if traits.gives_derivative {
            let mut slopes = deviations.rows_mut().band(2 * n, 2 * n);
            (0..2 * n).for_each(|i| slopes.row_mut(i).iter_mut().for_each(|slope| *slope *= per_h));
            equations.compose(axis, basis.rows(), slopes.rows(), &[], u_x.rows_mut())?;
        } else {
            four_cell_derivative(
                cells.entries(radius - 1),
                per_h,
                scheme.safeguards,
                u_x.rows_mut(),
            );
        }

        let evidence = [amplitudes.rows(), deviations.rows().band(0, 2 * n)];
        for side in 0..2 {
            let [mut u, mut w, mut u_x] =
                [&mut u, &mut w, &mut u_x].map(|pair| pair.rows_mut().band(side * n, n));
            let around: [Rows; 3] = primitive.entries(side);
            if scheme.safeguards {
                let mut strength = Scratch::new(1, count);
                equations.shock_sensor(axis, [around[0], around[2]], strength.rows_mut())?;
                if let Some(part) = shocked(strength.rows()) {
                    counts.flattened_points += self
                        .tally(row, part.clone().filter(|&column| strength.row(0)[column] > 0.0));
                    let out = [u.reborrow(), u_x.reborrow()].map(|rows| rows.columns(part.clone()));
                    let around = around.map(|rows| rows.columns(part.clone()));
                    flatten(
                        equations,
                        strength.rows().columns(part.clone()),
                        around,
                        side == 0,
                        per_h,
                        out,
                    )?;
                }
            }
            equations.to_primitive(u.rows(), w.reborrow())?;
            let first = shifted(line.first, axis, side as isize - 1);
            let limited = self.keep_admissible(
                first,
                [u, w],
                [cells.entry(radius + side), around[1]],
                row.obstructions,
                evidence,
            )?;
            limited.iter().for_each(|&column| (0..n).for_each(|i| u_x.set(i, column, 0.0)));
            counts.limited_points += self.tally(row, limited.into_iter());
        }

        if stage.phase == Phase::Only {
            for (side, mut u) in u.rows_mut().bands::<2>(n).into_iter().enumerate() {
                u.copy_from(cells.entry(radius + side));
            }
        }
        // Behind a wall lies the mirror image of the value before it, also if the stencil was extrapolated.
        for (column, fluid_above) in
            row.obstructions.runs.iter().filter_map(|run| Some((run.column, run.wall()?)))
        {
            let (from, to) = if fluid_above { (n, 0) } else { (0, n) };
            for (i, parity) in stage.walls.parity[axis].iter().enumerate() {
                w.row_mut(to + i)[column] = parity * w.row(from + i)[column];
                u.row_mut(to + i)[column] = parity * u.row(from + i)[column];
            }
        }
        Ok(Reconstructed { u, w, u_x })
    }

    fn solve_point(
        &self,
        row: &Row,
        data: &Reconstructed,
        shock: Rows,
        mut out: RowsMut,
        counts: &mut Safeguards,
    ) -> Result<()> {
        let (n, axis, scheme) = (self.n, self.axis, &self.stage.problem.scheme);
        let [states, derivatives] =
            [&data.w, &data.u_x].map(|pair| [0, n].map(|first| pair.rows().band(first, n)));
        scheme.flux.solve(axis, Sides { states, derivatives }, out.reborrow())?;

        // An exact flux leaves odd-even modes along a shock front undamped, and they grow into
        // carbuncles (Quirk, Int. J. Numer. Methods Fluids 18, 1994). Contacts carry no shock.
        if let Some(part) = shocked(shock) {
            counts.diffused_fluxes +=
                self.tally(row, part.clone().filter(|&column| shock.get(0, column) > 0.0));
            let mut diffusive = Scratch::new(n, part.len());
            scheme.equations.rusanov_flux(
                axis,
                states.map(|rows| rows.columns(part.clone())),
                diffusive.rows_mut(),
            )?;
            blend(
                shock.columns(part.clone()),
                diffusive.rows(),
                out.reborrow().band(FLUX * n, n).columns(part),
            );
        }

        for &column in &row.obstructions.dead {
            (0..PARTS * n).for_each(|i| out.set(i, column, 0.0));
            out.reborrow().band(STATE * n, n).set_column(column, &self.stage.walls.filler[1]);
        }
        if out.rows().all_finite() {
            return Ok(());
        }
        let column = (0..out.count())
            .find(|&column| !out.rows().columns(column..column + 1).all_finite())
            .unwrap_or(0);
        let [left, right] = states.map(|rows| rows.column(column));
        let mut physical = Scratch::new(n, 1);
        let is_fine = |w: &[f64]| {
            scheme.equations.flux(axis, Rows::point(w), physical.rows_mut()).is_ok()
                && physical.rows().all_finite()
        };
        let culprit = if left.iter().chain(&right).any(|value| !value.is_finite()) {
            scheme.reconstruction.instance()
        } else if [&left[..], &right].into_iter().all(is_fine) {
            scheme.flux.instance()
        } else {
            scheme.equations.instance()
        };
        let cell =
            self.stage.problem.grid.describe_cell(shifted(row.line.first, 0, column as isize));
        Err(culprit
            .entry()
            .fault(format_args!(
                "its flux between the states {left:?} and {right:?} at {cell} is NaN or infinite"
            ))
            .into())
    }

    fn tally(&self, row: &Row, columns: impl Iterator<Item = usize>) -> u64 {
        let is_own =
            |&column: &usize| self.counted.contains(shifted(row.line.first, 0, column as isize));
        columns
            .filter(is_own)
            .filter(|&column| !row.obstructions.is_dead(column))
            .map(|column| self.trimmed.weight(shifted(row.line.first, 0, column as isize)))
            .sum()
    }
}

/// Eq. (2.15), for both sides. The Hermite formula would cost an order (the paper's section 5).
///
/// At and beside an isolated discontinuity it is not small, and would start sound waves from a
/// slip line. If `guarded`, it is 0 there.
fn four_cell_derivative(
    [far_left, left, right, far_right]: [Rows; 4],
    per_h: f64,
    guarded: bool,
    mut out: RowsMut,
) {
    let (n, isolated) = (left.height(), if guarded { ISOLATED } else { 0.0 });
    for_rows!(n, out.count(), |i, at| {
        let (below, jump, above) = (
            left.load(i, at) - far_left.load(i, at),
            right.load(i, at) - left.load(i, at),
            far_right.load(i, at) - right.load(i, at),
        );
        let slope = jump.mul_add(14.0 / 12.0, (below + above) * (-1.0 / 12.0));
        let (lesser, greater) = (below.abs().min(above.abs()), below.abs().max(above.abs()));
        let (median, largest) = (lesser.max(greater.min(jump.abs())), greater.max(jump.abs()));
        let derivative = median.lt(isolated * largest).select(0.0, slope * per_h);
        out.store(i, at, derivative);
        out.store(n + i, at, derivative);
    });
}
