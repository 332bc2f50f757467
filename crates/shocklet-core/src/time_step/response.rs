//! How the source responds to the state that it changes: stiffly, or by a switch.

use shocklet_plugin::rows::{Rows, Scratch};
use shocklet_plugin::{Bound, Mask, for_lanes, for_rows};

use super::size::TimeStep;
use super::stiffness::stiffness;
use super::survey::Survey;
use crate::error::Result;
use crate::mesh::{Index, positive_columns};
use crate::problem::{Points, Sources};
use crate::state::BoxView;

/// A step times the source's fastest rate stays below this. Stability ends at 2.78.
const SOURCE_CFL: f64 = 0.5;
/// What a step may miss of the source, relative to the state.
const TOLERANCE: f64 = 4e-3;
/// The share of a step from which the source's trend is taken.
const INSTANT: f64 = 1.0 / 1024.0;
/// How often a step is halved for a positive variable.
const MOST_HALVINGS: i32 = 60;
/// And for another, whose source may switch to and fro for ever, as dry friction does.
const FEW_HALVINGS: i32 = 10;

/// A row of cells, with their source.
struct Row<'a> {
    view: BoxView<'a>,
    part: Sources,
    scales: &'a [f64],
    points: Points<'a>,
    u: Rows<'a>,
    s: Rows<'a>,
}

/// What keeps a step of some size from following the source in one cell.
#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    /// It misses too much of a variable with no bound.
    Misses,
    MissesPositive,
    Drains,
}

impl Survey<'_> {
    /// For each variable, the largest of its size and of its flux over the speed of waves.
    pub fn scales_of(levels: &[Self]) -> Result<Vec<f64>> {
        let parts = levels.iter().map(Self::scales).collect::<Result<Vec<_>>>()?;
        Ok(levels[0].mesh.largest(levels[0].problem.equations().size(), 0.0, &parts))
    }

    fn scales(&self) -> Result<Vec<f64>> {
        let equations = self.problem.equations();
        self.largest_in_rows(equations.size(), |view, first, count, largest| {
            let ([_, w], u) = (view.centres(first, count)?, view.state.cells.row(first, count));
            let [mut flux, mut speed] = [u.height(), 1].map(|height| Scratch::new(height, count));
            for axis in 0..view.problem.grid.dimensions() {
                equations.flux(axis, w.rows(), flux.rows_mut())?;
                equations.max_speed(axis, w.rows(), speed.rows_mut())?;
                for column in (0..count).filter(|&column| !view.is_covered(first, column)) {
                    for (i, largest) in largest.iter_mut().enumerate() {
                        let carried = (flux.row(i)[column] / speed.row(0)[column]).abs();
                        let carried = if carried.is_finite() { carried } else { 0.0 };
                        *largest = largest.max(u.get(i, column).abs().max(carried));
                    }
                }
            }
            Ok(())
        })
    }

    pub(super) fn limit_by_response(&self, scales: &[f64], step: &mut TimeStep) -> Result<()> {
        let (problem, time, k) = (self.problem, self.time, step.size);
        let forcing = Sources::forcing(problem);
        let found = self.largest_in_rows(3, |view, first, count, largest| {
            let ([position, w], u) =
                (view.centres(first, count)?, view.state.cells.row(first, count));
            let points = Points::new(position.rows(), time).with_state(w.rows());
            let mut s = Sources::Explicit.at(problem, points)?;
            largest[0] =
                largest[0].max(stiffest(view, Sources::Explicit, first, points, [u, s.rows()], k)?);
            let Some(part) = forcing else { return Ok(()) };
            if part != Sources::Explicit {
                s = part.at(problem, points)?;
                largest[1] = largest[1].max(stiffest(view, part, first, points, [u, s.rows()], k)?);
            }
            let row = Row { view, part, scales, points, u, s: s.rows() };
            largest[2] = largest[2].max(row.halvings(first, k)?);
            Ok(())
        })?;
        if found[0] > 0.0 {
            step.stable = SOURCE_CFL / found[0];
            // The terms of a radial grid are no source to the user.
            step.is_stiff = forcing == Some(Sources::Explicit) || found[1] > 0.0;
        }
        step.size = step.stable.min(k * 0.5_f64.powi(found[2] as i32));
        step.is_draining = found[2].fract() > 0.0;
        Ok(())
    }
}

/// The fastest rate of the source in a row; 0 if the step `k` suits it.
fn stiffest(
    view: BoxView,
    part: Sources,
    first: Index,
    points: Points,
    data: [Rows; 2],
    k: f64,
) -> Result<f64> {
    let rates = stiffness(view.problem, part, points, data, k, SOURCE_CFL / k)?;
    let counts =
        |&(column, &rate): &(usize, &f64)| rate > SOURCE_CFL / k && !view.is_covered(first, column);
    Ok(rates.row(0).iter().enumerate().filter(counts).fold(0.0, |most, (_, &rate)| rate.max(most)))
}

impl Row<'_> {
    /// How often `k` must be halved, and a half more if that is since the source drains a cell.
    fn halvings(&self, first: Index, k: f64) -> Result<f64> {
        let Some(mut open) = self.strong_columns(k)? else { return Ok(0.0) };
        open.retain(|&column| !self.view.is_covered(first, column));
        let mut drains = false;
        for halvings in 0..MOST_HALVINGS {
            // A formula may fail for states that only too long a step would reach.
            let faults = self
                .faults(k * 0.5_f64.powi(halvings))
                .unwrap_or_else(|_| vec![Fault::Misses; self.u.count()]);
            open.retain(|&column| match faults[column] {
                Fault::None => false,
                Fault::Misses => halvings < FEW_HALVINGS,
                _ => true,
            });
            if open.is_empty() {
                return Ok(f64::from(halvings) + 0.5 * f64::from(drains));
            }
            drains = open.iter().any(|&column| faults[column] == Fault::Drains);
        }
        Ok(f64::from(MOST_HALVINGS) + 0.5 * f64::from(drains))
    }

    fn is_positive(&self, i: usize) -> bool {
        self.view.problem.equations().description().variables[i].bound == Bound::Positive
    }

    /// The conserved and primitive states u + a·`first` + b·`second`.
    fn moved(&self, u: Rows, [(a, first), (b, second)]: [(f64, Rows); 2]) -> Result<[Scratch; 2]> {
        let mut moved = Scratch::new(u.height(), u.count());
        let mut out = moved.rows_mut();
        for_rows!(u.height(), u.count(), |i, at| {
            out.store(i, at, u.load(i, at) + (a * first.load(i, at) + b * second.load(i, at)));
        });
        let w = self.view.problem.equations().primitive(moved.rows())?;
        Ok([moved, w])
    }

    /// Where the source changes the state by more than the tolerance, if it does anywhere.
    fn strong_columns(&self, k: f64) -> Result<Option<Vec<usize>>> {
        let [_, later] = self.moved(self.u, [(k, self.s), (0.0, self.s)])?;
        let mut flags = Scratch::new(1, self.u.count());
        let [w, later] =
            [self.points.state, later.rows()].map(|w| self.view.problem.equations().margins(w));
        let (w, later, mut out) = (w.rows(), later.rows(), flags.rows_mut());
        let positive =
            (0..w.height()).fold(0_u64, |bits, i| bits | u64::from(self.is_positive(i)) << i);
        let any = for_lanes!(w.count(), |at| {
            let mut is_strong = Mask::none();
            for i in 0..w.height() {
                is_strong = is_strong
                    | if positive >> i & 1 == 1 {
                        (later.load(i, at) - w.load(i, at)).abs().gt(TOLERANCE * w.load(i, at))
                    } else {
                        (k * self.s.load(i, at)).abs().gt(TOLERANCE * self.scales[i])
                    };
            }
            out.store(0, at, is_strong.select(1.0, 0.0));
            is_strong
        });
        Ok(any.then(|| positive_columns(flags.rows())))
    }

    /// Follows the source alone along a parabola in time. Of what it gives there, a step misses
    /// all that is no parabola either.
    fn faults(&self, k: f64) -> Result<Vec<Fault>> {
        let (problem, n, count) = (self.view.problem, self.u.height(), self.u.count());
        let variables = &problem.equations().description().variables;
        // The formula sees no state beyond the bounds, and such columns are listed.
        let source_at = |mut w: Scratch| -> Result<(Scratch, Vec<usize>)> {
            let beyond = problem.inadmissible(w.rows());
            beyond
                .iter()
                .for_each(|&at| w.rows_mut().set_column(at, &self.points.state.column(at)));
            Ok((self.part.at(problem, self.points.with_state(w.rows()))?, beyond))
        };
        let [_, soon] = self.moved(self.u, [(INSTANT * k, self.s), (0.0, self.s)])?;
        // The change of the source over the step, if it went on as it starts.
        let mut trend = source_at(soon)?.0;
        for i in 0..n {
            let pairs = trend.row_mut(i).iter_mut().zip(self.s.row(i));
            pairs.for_each(|(trend, s)| *trend = (*trend - s) / INSTANT);
        }
        let at = |share: f64| {
            self.moved(self.u, [(share * k, self.s), (0.5 * share * share * k, trend.rows())])
        };
        let ([_, halfway], [end_u, end_w]) = (at(0.5)?, at(1.0)?);
        let (mut missed, beyond) = source_at(Scratch::copy_of(end_w.rows()))?;
        let middle = source_at(halfway)?.0;
        for (i, column) in (0..n).flat_map(|i| (0..count).map(move |column| (i, column))) {
            let (s, trend) = (self.s.get(i, column), trend.row(i)[column]);
            let rests =
                [middle.row(i)[column] - s - 0.5 * trend, missed.row(i)[column] - s - trend];
            missed.row_mut(i)[column] = k * (rests[1] - 4.0 * rests[0]);
        }
        let [_, off] = self.moved(self.u, [(1.0, missed.rows()), (0.0, self.s)])?;
        let margins =
            [self.points.state, off.rows(), end_w.rows()].map(|w| problem.equations().margins(w));
        let [start, off, end] = margins.each_ref().map(|margins| margins.rows());
        let fault = |column: usize| {
            if beyond.binary_search(&column).is_ok() {
                // What may be 0 is used up within the step, and that is all.
                let offender = problem.equations().offender(end_w.rows(), column).unwrap_or(0);
                let drains = variables[offender].bound == Bound::Positive
                    && end_w.row(offender)[column].is_finite();
                return if drains { Fault::Drains } else { Fault::None };
            }
            let is_missed = |&i: &usize| {
                let (w, u) = (start.get(i, column), end_u.row(i)[column]);
                match self.is_positive(i) {
                    true => (off.get(i, column) - w).abs() > TOLERANCE * w.max(end.get(i, column)),
                    false => missed.row(i)[column].abs() > TOLERANCE * self.scales[i].max(u.abs()),
                }
            };
            let worst = (0..n).filter(is_missed).map(|i| self.is_positive(i)).max();
            worst.map_or(Fault::None, |is_positive| {
                if is_positive { Fault::MissesPositive } else { Fault::Misses }
            })
        };
        Ok((0..count).map(fault).collect())
    }
}
