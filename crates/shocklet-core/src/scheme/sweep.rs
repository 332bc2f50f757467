//! Feeds each of the five steps into the next.

use shocklet_plugin::rows::Scratch;

use super::advance::{Balance, Means};
use super::faces::{Shocks, Solution};
use super::grp::AlongFaces;
use super::sides::Flags;
use super::smooth::Sorting;
use super::stage::StageKind;
use super::tile::TileFaces;
use super::workspace::{Along, FacePoint, OfFaces, Sweep};
use super::{advance, grp, lines, means, sides};
use crate::error::Result;
use crate::mesh::{Batch, Flat, Stored, gauss_means, shifted};
use crate::safeguards::{Roughness, roughness};
use crate::stencil::{Entries, Stencils};

impl Sweep<'_> {
    /// `diffusive` is what diffusion adds to `u_t`.
    pub fn run(
        &mut self,
        diffusive: Option<&Flat>,
        out: &mut TileFaces,
        balance: &mut Balance,
    ) -> Result<()> {
        let (stage, plan, sorting) = (self.stage, self.plan, Sorting::new(self.stage));
        for front in plan.fronts() {
            self.load(front)?;
            if !self.tangents.is_empty() {
                plan.look_ahead(stage, front, out, &mut self.seen.upcoming);
            }
            lines::find(self, plan.at(plan.lines, front))?;
            for (region, is_solved) in plan.parts_of_sides(front) {
                for batch in plan.batches(region) {
                    self.go_across(batch, is_solved, sorting.as_ref())?;
                }
            }
            for batch in plan.batches(plan.at(plan.forced, front)) {
                self.go_along(batch, diffusive, out)?;
            }
            for batch in plan.batches(plan.at(plan.means, front)) {
                means::find(self, batch)?;
                advance::fluxes(stage, batch, Means::of(self.faces.means.at(batch)), out);
            }
            for first in plan.at(plan.cells, front).rows().filter(|_| stage.needs_flux()) {
                self.add_to_balance(Batch::along_x(first, plan.cells.region.len(0)), balance)?;
            }
        }
        Ok(())
    }

    /// Steps 2 and 3, and step 4 across the faces if they are to be solved.
    fn go_across(
        &mut self,
        batch: Batch,
        is_solved: bool,
        sorting: Option<&Sorting>,
    ) -> Result<()> {
        let (stage, axis, n) = (self.stage, self.axis, self.stage.size());
        let masked = &self.masked_faces(batch, self.plan.sides);
        let stencils = stage.stencils(masked, axis, stage.widths.sides);
        self.find_roughness_of_faces(&stencils)?;
        let steady = stage.equilibrium.map(|steady| batch.gather(&steady.state.faces[axis]));
        let steady = steady.as_ref().map(Scratch::rows);
        let per_slope = stage.problem.metric().per_slope(axis, batch, -0.5);
        let per_slope = per_slope.as_ref().map(Scratch::rows);
        let Self { cells, faces, seen, .. } = self;
        let beside = match seen.contact {
            true => roughness::beside_contacts(stage.problem, faces.roughness.at(batch)),
            false => Vec::new(),
        };
        let points = faces.solutions.len();
        let mut each_sample = (points > 1).then(|| Scratch::new(points * n, batch.count));
        for (point, solutions) in faces.solutions.iter_mut().enumerate() {
            let at = FacePoint { stage, masked, axis, point, steady, per_slope };
            let across = cells.across(stage, &stencils, point)?;
            let sample = match &mut each_sample {
                Some(each) => each.rows_mut().band(point * n, n),
                None => faces.samples.at_mut(batch),
            };
            let flags =
                Flags { roughness: faces.roughness.at_mut(batch), beside_contacts: &beside };
            let mut sides = sides::find((at, sorting), &across, flags, sample, seen)?;
            if is_solved {
                per_slope.into_iter().for_each(|own| sides.scale_derivatives(own));
                masked.rest_idle_columns(across.lines.w.at(0), sides.w.rows_mut());
                let shock = Roughness::of(faces.roughness.at(batch)).shock;
                grp::solve(at, &sides, shock, solutions.at_mut(batch), &mut seen.counts)?;
                if let Some(unforced) = &mut faces.unforced {
                    let (own, [mut flux, mut state]) =
                        (Solution::of(solutions.at(batch)), unforced.at_mut(batch).bands(n));
                    flux.copy_from(own.flux_rate);
                    state.copy_from(own.state_rate);
                }
            }
        }
        if let Some(each) = each_sample {
            gauss_means(each.rows(), faces.samples.at_mut(batch));
        }
        Ok(())
    }

    /// The rest of step 4, and the new interface values.
    fn go_along(
        &mut self,
        batch: Batch,
        diffusive: Option<&Flat>,
        out: &mut TileFaces,
    ) -> Result<()> {
        let (stage, axis) = (self.stage, self.axis);
        let masked = &self.masked_faces(batch, self.plan.forced);
        let along = Along::new(stage, masked, self.tangents, stage.widths.samples);
        let steady = stage.equilibrium.map(|steady| batch.gather(&steady.state.faces[axis]));
        let steady = steady.as_ref().map(Scratch::rows);
        let OfFaces { roughness: flags, samples, solutions, .. } = &mut self.faces;
        let own = Roughness::of(flags.at(batch));
        let strongest = self.seen.shock.then(|| {
            let shocks = flags.band(Roughness::NEAR_SHOCK, 1);
            along.with(Entries::Scalars, shocks, |own| roughness::near_shocks(own, batch.count))
        });
        let strongest = strongest.transpose()?;
        let near = strongest.as_ref().map_or(own.near_shock, Scratch::rows);
        let near_contacts = &match self.seen.contact {
            true => along.with(
                Entries::Scalars,
                flags.band(Roughness::CONTACT, 1),
                roughness::near_contacts,
            )?,
            false => Vec::new(),
        };
        let (shocks, contact) = (Shocks { own: own.fading(stage.problem), near }, own.contact);
        for (point, solutions) in solutions.iter_mut().enumerate() {
            let (at, mut rows) = (
                FacePoint { stage, masked, axis, point, steady, per_slope: None },
                solutions.at_mut(batch),
            );
            if stage.widths.samples > 0 || stage.has_terms() {
                along.with(Entries::Cells, samples.band(0, stage.size()), |samples| {
                    let data = AlongFaces { samples, shocks, contact, near_contacts, diffusive };
                    grp::add_forcing(
                        at,
                        data,
                        Solution::of_mut(rows.reborrow()),
                        &mut self.seen.upcoming,
                    )
                })??;
            }
            if stage.kind == StageKind::Second && !near_contacts.is_empty() {
                grp::correct_rates(at, contact, Solution::of_mut(rows.reborrow()))?;
            }
            if stage.problem.equations().description().has_relaxation {
                grp::relax_rates(stage, axis, Solution::of_mut(rows.reborrow()))?;
            }
            let solution = Solution::of_mut(rows.reborrow());
            masked.close_states(solution.state, solution.state_rate);
            advance::interface_values(stage, batch, point, Solution::of(rows.rows()), out);
        }
        Ok(())
    }

    fn find_roughness_of_faces(&mut self, stencils: &Stencils) -> Result<()> {
        let mut out = self.faces.roughness.at_mut(stencils.masked.batch);
        if self.tangents.is_empty() {
            out.fill(0.0);
            return Ok(());
        }
        let cells = self.cells.roughness.band(0, Roughness::HEIGHT);
        roughness::of_faces(stencils.stencil(-1..=0, Entries::Scalars, cells)?.from(-1), out);
        Ok(())
    }

    /// Gives a row of cells the means on their two faces.
    fn add_to_balance(&self, row: Batch, balance: &mut Balance) -> Result<()> {
        let faces = [0, 1].map(|offset| shifted(row.first, self.axis, offset));
        let means = faces.map(|face| Means::of(self.faces.means.row(face, row.count)));
        balance.add(self.stage, self.axis, row, means);
        let Some(slopes) = &self.faces.state_slopes else { return Ok(()) };
        let slopes = faces.map(|face| slopes.row(face, row.count));
        balance.add_product(self.stage, (self.axis, row), means, slopes)
    }
}
