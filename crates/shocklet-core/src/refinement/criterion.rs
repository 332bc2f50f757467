//! Which cells need a finer level: those where the fourth difference of a field is large. That is the size of
//! the scheme's error in smooth flow, and about that of a jump at a front.

use shocklet_plugin::rows::{Rows, Scratch, add_times};
use shocklet_plugin::{Real, each, for_lanes};

use super::setting::{Setting, fourth_difference, is_positive};
use crate::error::Result;
use crate::mesh::{Array, Flat, Region, positions, subtract_rows};
use crate::problem::{Points, Problem, Refinement};

/// The cells that it reads on either side.
const WIDTH: isize = 4;
/// A smaller variation than this share of the fields' sizes is not sought out.
const FAINTEST: f64 = 1e-6;
/// A layer that is thinner than this share of the variation of its top counts as dry.
const FILM: f64 = 1e-3;

/// What a cell needs. The numbers are those of the criterion's result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    Coarser = 0,
    Same = 1,
    Finer = 2,
}

/// What the fourth difference of one field is compared with.
#[derive(Clone, Copy)]
struct Yardstick {
    /// This share of the field's value in the cell, if it is positive.
    share: Option<f64>,
    /// And at most this.
    most: f64,
}

pub(crate) struct Criterion<'a> {
    pub refinement: &'a Refinement,
    /// The largest size of each conserved variable so far.
    pub sizes: &'a [f64],
    /// The least and the largest value of each field so far.
    pub ranges: &'a [[f64; 2]],
    pub time: f64,
}

/// A pressure that may be negative is lost in the energy of a stiff fluid, and is a field of its own.
fn extra_pressure(problem: &Problem) -> Option<usize> {
    let variables = &problem.equations().description().variables;
    problem.pressure().filter(|&i| variables[i].rule.is_some())
}

impl Criterion<'_> {
    /// How many fields it looks at.
    pub fn count(refinement: &Refinement, problem: &Problem) -> usize {
        match refinement.fields.len() {
            0 => problem.equations().size() + usize::from(extra_pressure(problem).is_some()),
            count => count,
        }
    }

    /// The fields of some conserved states. Those of a layer have its top, and not its thickness and base.
    fn fields_of(&self, problem: &Problem, u: &Flat) -> Result<Flat> {
        let (n, region) = (u.height(), u.layout.region);
        let mut fields = Flat::new(u.layout, Self::count(self.refinement, problem));
        if !self.refinement.fields.is_empty() {
            // A formula is asked only within the domain.
            let (domain, w) = (problem.grid.region(), problem.equations().primitive(u.all())?);
            let place = |cell| problem.grid.point(domain.nearest(problem.wrapped(cell)), [0.0; 3]);
            let position = positions(Vec::from_iter(region.indices().map(place)).into_iter());
            let points = Points::new(position.rows(), self.time).with_state(w.rows());
            for (row, (_, formula)) in self.refinement.fields.iter().enumerate() {
                formula.evaluate(points, fields.all_mut().band(row, 1))?;
            }
            return Ok(fields);
        }
        fields.all_mut().band(0, n).copy_from(u.all());
        if let Some(pressure) = extra_pressure(problem) {
            let w = problem.equations().primitive(u.all())?;
            fields.all_mut().band(n, 1).copy_from(w.rows().band(pressure, 1));
        }
        if let Some(base) = problem.layer().and_then(|layer| layer.base) {
            add_times(1.0, u.all().band(base, 1), fields.all_mut().band(0, 1));
            fields.all_mut().band(base, 1).fill(0.0);
        }
        Ok(fields)
    }

    /// The states in a region, their fields, and the same less an equilibrium and with NaN in solid cells.
    fn look(&self, setting: Setting, averages: &Array, region: Region) -> Result<[Flat; 3]> {
        let u = Flat::of(averages, region);
        let values = self.fields_of(setting.problem, &u)?;
        let mut fields = Flat::new(u.layout, values.height());
        fields.all_mut().copy_from(values.all());
        if let Some(steady) = setting.steady {
            let steady = self.fields_of(setting.problem, &Flat::of(&steady.cells, region))?;
            subtract_rows(steady.all(), fields.all_mut());
        }
        if setting.walls.touch(region) {
            for first in region.rows() {
                for column in setting.walls.solid_columns(first, region.len(0)) {
                    fields.row_mut(first, region.len(0)).columns(column..column + 1).fill(f64::NAN);
                }
            }
        }
        Ok([u, values, fields])
    }

    /// Minus the least and the largest value of each field in some cells.
    pub fn extremes(&self, setting: Setting, averages: &Array, cells: Region) -> Result<Vec<f64>> {
        let [u, _, fields] = self.look(setting, averages, cells)?;
        let has_top = self.refinement.fields.is_empty() && setting.problem.layer().is_some();
        let of_field = |row: usize| {
            let all = fields.all().row(row).iter().zip(u.all().row(0));
            let wet = all.filter(|&(_, &thickness)| !has_top || thickness > 0.0);
            wet.fold([f64::MIN; 2], |[down, up], (&value, _)| [down.max(-value), up.max(value)])
        };
        Ok((0..fields.height()).flat_map(of_field).collect())
    }

    /// The variables share one amplitude, so that one that only has noise does not count. A weak wave is then
    /// refined as a strong one is, in any units.
    fn yardsticks(&self, problem: &Problem) -> Vec<Yardstick> {
        let range = |row: usize| (self.ranges[row][1] - self.ranges[row][0]).max(0.0);
        let largest = |row: usize| self.ranges[row][1].max(-self.ranges[row][0]).max(0.0);
        let rows = 0..self.ranges.len();
        if !self.refinement.fields.is_empty() {
            let of_field = |row: usize| Yardstick {
                share: (self.ranges[row][0] > 0.0).then_some(1.0),
                most: range(row).max(FAINTEST * largest(row)),
            };
            return rows.map(of_field).collect();
        }
        let variables = &problem.equations().description().variables;
        let size = |row: usize| self.sizes.get(row).copied().unwrap_or(largest(row));
        let is_flow = |row: usize| {
            variables.get(row).is_none_or(|own| !own.is_fraction && !own.is_coefficient)
        };
        let shares = rows.clone().filter(|&row| is_flow(row)).map(|row| range(row) / size(row));
        let amplitude = shares.fold(FAINTEST, f64::max).min(1.0);
        let of_variable = |row: usize| {
            let share = if is_flow(row) { amplitude } else { 1.0 };
            let is_local = variables.get(row).is_some_and(is_positive);
            Yardstick { share: is_local.then_some(share), most: share * size(row) }
        };
        rows.map(of_variable).collect()
    }

    /// What each of some cells needs, with x running fastest.
    pub fn needs(&self, setting: Setting, averages: &Array, cells: Region) -> Result<Vec<Need>> {
        let (problem, threshold) = (setting.problem, self.refinement.threshold);
        let [u, values, fields] =
            self.look(setting, averages, cells.widened(problem.grid.dimensions(), WIDTH))?;
        let (layout, yardsticks) = (u.layout, self.yardsticks(problem));
        let span = layout.place(cells.lo)..layout.place(cells.hi.map(|end| end - 1)) + 1;
        let mut found = Scratch::new(1, span.len());
        found.rows_mut().fill(0.0);
        let has_top = self.refinement.fields.is_empty()
            && problem.layer().is_some()
            && setting.steady.is_none();
        // Every other cell shows what the coarser level would see. Half the threshold keeps a level from
        // coming and going.
        for (step, threshold, need) in
            [(2, 0.5 * threshold, Need::Same), (1, threshold, Need::Finer)]
        {
            for axis in 0..problem.grid.dimensions() {
                let [stencil, thickness] = [&fields, &u].map(|flat| {
                    [-2, -1, 0, 1, 2].map(|offset| flat.stencil::<1>(&span, axis, step * offset)[0])
                });
                for (row, &Yardstick { share, most }) in yardsticks.iter().enumerate() {
                    let (own, mut out, is_top): (Rows, _, _) =
                        (values.at(&span), found.rows_mut(), has_top && row == 0);
                    for_lanes!(span.len(), |at| {
                        let mut entries: [Real<_>; 5] = each!(m => stencil[m].load(row, at));
                        if is_top {
                            // Dry land counts only where it lies below the layer.
                            let (top, is_wet) =
                                (entries[2], |m: usize| thickness[m].load(0, at).gt(FILM * most));
                            entries = each!(m => (!is_wet(2) | (!is_wet(m) & entries[m].gt(top))).select(top, entries[m]));
                        }
                        let fourth = fourth_difference(entries);
                        let size = match share {
                            Some(share) => (share * own.load(row, at)).min(most),
                            None => at.splat(most),
                        };
                        let is_large = fourth.abs().gt((threshold * size).max(f64::MIN_POSITIVE));
                        out.store(
                            0,
                            at,
                            is_large.select(f64::from(need as u8), out.rows().load(0, at)),
                        );
                    });
                }
            }
        }
        let need = |cell| {
            [Need::Coarser, Need::Same, Need::Finer]
                [found.row(0)[layout.place(cell) - span.start] as usize]
        };
        Ok(cells.indices().map(need).collect())
    }
}
