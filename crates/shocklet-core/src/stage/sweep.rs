//! Takes the faces of a patch that are normal to one axis through the five steps: gathers each
//! step's stencils, and keeps its results for the next.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch, mean};
use shocklet_plugin::states::Upcoming;

use super::advance::{self, Balance, Means};
use super::fields::Fields;
use super::grp::{self, Solution};
use super::kernel::{Noticed, Tangential};
use super::layers::Layers;
use super::patch::PatchFaces;
use super::plan::Plan;
use super::sides::{self, Across, Sides};
use super::{Phase, Stage, Trimmed, gauss, lines, means, samples, second_order};
use crate::batch::{Band, Batch, Stored, positive_columns};
use crate::diffusion::Flat;
use crate::grid::shifted;
use crate::safeguards::floor::keep_admissible;
use crate::safeguards::roughness::{self, Roughness};
use crate::state::Both;
use crate::sum::{add_rows, gauss_means, subtract_rows};
use crate::terms::FaceMeans;
use crate::walls::{Entries, Own, Sight, Site};
use crate::{FacePoints, Region, Result, Safeguards, equilibrium};

struct Sweep<'a> {
    stage: &'a Stage<'a>,
    plan: &'a Plan,
    axis: usize,
    tangents: &'static [usize],
    /// The patch's cells, and the faces that it answers for.
    own: [Own; 2],
    counts: Safeguards,
    /// Whether any line so far has had a contact along it.
    has_met_contact: bool,
    upcoming: Upcoming,

    /// The cells' primitive states.
    primitives: Layers,
    /// A copy of the stored interface values, if batches span rows.
    values: Option<Layers>,
    /// For one point after another, unless the lines are the cells themselves.
    lines: Option<Both<Layers>>,
    /// In a second-order step.
    drifted: Option<Layers>,
    cell_roughness: Layers,
    face_roughness: Layers,
    samples: Layers,
    /// One for each point.
    solutions: Vec<Layers>,
    /// The two rates without the tangential terms and the sources, where means are extrapolated.
    unforced: Option<Layers>,
    means: Layers,
    /// With a product: the change of the state across each face, along one tangent after another.
    state_slopes: Option<Layers>,
}

pub(super) fn run(
    stage: &Stage,
    (trimmed, diffusive): (Trimmed, Option<&Flat>),
    out: &mut PatchFaces,
    balance: &mut Balance,
) -> Result<Safeguards> {
    let cells = trimmed.active;
    let plan = &Plan::new(stage, cells, out.axis);
    let faces = if out.ends_domain { cells.faces(out.axis) } else { cells };
    let mut sweep =
        Sweep::new(stage, plan, out.axis, [cells, faces].map(|region| Own { region, trimmed }));
    for front in plan.fronts() {
        sweep.load(front)?;
        if stage.kernel.is_some() && !sweep.tangents.is_empty() {
            plan.look_ahead(stage, front, out, &mut sweep.upcoming);
        }
        for first in plan.at(plan.lines, front).rows() {
            sweep.make_lines(Batch::along_x(first, plan.lines.region.len(0)))?;
        }
        for (region, is_solved) in plan.parts_of_sides(front) {
            for batch in plan.batches(region) {
                sweep.solve(batch, is_solved)?;
            }
        }
        for batch in plan.batches(plan.at(plan.forced, front)) {
            sweep.force(batch, diffusive, out)?;
        }
        for batch in plan.batches(plan.at(plan.means, front)) {
            sweep.take_means(batch, out)?;
        }
        for first in plan.at(plan.cells, front).rows().filter(|_| stage.needs_flux()) {
            let row = Batch::along_x(first, cells.len(0));
            let faces = [0, 1].map(|offset| shifted(first, out.axis, offset));
            let means = faces.map(|face| Means::of(sweep.means.row(face, row.count)));
            balance.add(stage, out.axis, row, means);
            if let Some(slopes) = &sweep.state_slopes {
                balance.add_product(
                    stage,
                    (out.axis, row),
                    means,
                    faces.map(|face| slopes.row(face, row.count)),
                )?;
            }
        }
    }
    Ok(sweep.counts)
}

/// What a site sees along each tangent of its faces.
struct Along<'a>([Option<Sight<'a>>; 2]);

impl<'a> Along<'a> {
    /// Nothing, if `reach` is 0.
    #[inline]
    fn new(stage: &'a Stage, site: &'a Site, tangents: &[usize], reach: isize) -> Self {
        let look = |number: usize| {
            Some(stage.look(site, *tangents.get(number).filter(|_| reach > 0)?, reach))
        };
        Self([look(0), look(1)])
    }

    /// Gives `work` the stencils of `K` entries around each point.
    #[inline]
    fn with<const K: usize, R>(
        &self,
        entries: Entries,
        data: Band<'a>,
        work: impl FnOnce(&[[Rows; K]]) -> R,
    ) -> Result<R> {
        let reach = K as isize / 2;
        let stencil = |sight: &Sight<'a>| sight.stencil(-reach..=reach, entries, data);
        Ok(match &self.0 {
            [Some(first), Some(second)] => {
                work(&[stencil(first)?.from(-reach), stencil(second)?.from(-reach)])
            }
            [Some(only), _] => work(&[stencil(only)?.from(-reach)]),
            _ => work(&[]),
        })
    }
}

impl<'a> Sweep<'a> {
    fn new(stage: &'a Stage, plan: &'a Plan, axis: usize, own: [Own; 2]) -> Self {
        let (n, points, reach) = (stage.size(), stage.problem.points_on_face(), stage.reach);
        let across = |reach: isize| shifted([0; 3], axis, reach);
        let along = |reach: isize| shifted([reach; 3], axis, -reach);
        let of_lines =
            |height: usize| plan.memory(plan.lines, height, plan.sides, across(reach.sides));
        let solved =
            |parts: usize| plan.memory(plan.solved, parts * n, plan.means, along(reach.fluxes));
        let (tangents, traits) =
            (stage.problem.grid.tangents(axis), stage.problem.scheme.reconstruction.traits());
        // An extrapolation beyond a wall reads further back than a reconstruction does.
        let back = 2.max(reach.sides - 1);
        Self {
            stage,
            plan,
            axis,
            tangents,
            own,
            counts: Safeguards::default(),
            has_met_contact: false,
            upcoming: Upcoming::default(),
            primitives: plan.memory(plan.primitives, n, plan.lines, along(1)),
            values: (traits.uses_slopes && !plan.goes_by_rows())
                .then(|| plan.memory(plan.values, points * n, plan.sides, across(back))),
            lines: (!tangents.is_empty())
                .then(|| Both { u: of_lines(points * n), w: of_lines(points * n) }),
            drifted: (stage.phase == Phase::Only && !tangents.is_empty()).then(|| of_lines(n)),
            cell_roughness: of_lines(Roughness::HEIGHT),
            face_roughness: plan.memory(
                plan.sides,
                Roughness::HEIGHT,
                plan.means,
                along(reach.samples),
            ),
            samples: plan.memory(plan.sides, n, plan.forced, along(reach.samples)),
            solutions: (0..points).map(|_| solved(Solution::PARTS)).collect(),
            unforced: (reach.fluxes > reach.means).then(|| solved(2)),
            means: plan.memory(
                plan.means,
                2 * n * stage.problem.summed_states(),
                plan.cells,
                [0; 3],
            ),
            state_slopes: stage
                .has_product()
                .then(|| plan.memory(plan.means, tangents.len() * n, plan.cells, [0; 3])),
        }
    }

    fn faces(&self, batch: Batch, wanted: Region) -> Site<'a> {
        self.stage.walls.site(batch, Some(self.axis), wanted, self.own[1])
    }

    /// Brings in the next layer of the state.
    fn load(&mut self, front: isize) -> Result<()> {
        let (stage, plan) = (self.stage, self.plan);
        let (cells, faces) = (plan.at(plan.primitives, front), plan.at(plan.values, front));
        for first in cells.rows() {
            let out = self.primitives.at_mut(Batch::along_x(first, cells.len(0)));
            stage.problem.equations().to_primitive(stage.plain.row(first, cells.len(0)), out)?;
        }
        let Some(values) = &mut self.values else { return Ok(()) };
        for first in faces.rows() {
            let mut out = values.at_mut(Batch::along_x(first, faces.len(0)));
            out.copy_from(stage.varying_faces(self.axis).row(first, faces.len(0)));
        }
        Ok(())
    }

    /// Step 1, for one row of cells.
    fn make_lines(&mut self, row: Batch) -> Result<()> {
        let (stage, problem, n) = (self.stage, self.stage.problem, self.stage.size());
        let Some(lines) = &mut self.lines else { return Ok(()) };
        let mut rough = self.cell_roughness.at_mut(row);
        let site = stage.walls.site(row, None, self.plan.lines.region, self.own[0]);
        let along = Along::new(stage, &site, self.tangents, stage.reach.lines);
        let (averages, primitives) = (stage.varying_cells().band(0, n), self.primitives.band(0, n));
        let (mut u, mut w) = (lines.u.at_mut(row), lines.w.at_mut(row));
        if let Some(kernel) = stage.kernel_for(row.count) {
            let (out, rough) = (Both { u: u.reborrow(), w: w.reborrow() }, rough.reborrow());
            let noticed = along.with(Entries::Curved, averages, |u| {
                along.with(Entries::Primitive, primitives, |w| {
                    kernel.0.lines(self.axis, Tangential { u, w }, out, rough)
                })
            });
            if noticed?? == Noticed::Nothing {
                return Ok(());
            }
        }

        along.with(Entries::Primitive, primitives, |w| {
            roughness::of_cells(problem, self.tangents, w, rough.reborrow())
        })??;
        if stage.reach.means > 0 {
            along.with(Entries::Curved, stage.plain.band(0, n), |u| {
                roughness::of_far_cells(problem, u, rough.reborrow())
            })?;
        }
        let Roughness { shock, jump, contact } = Roughness::of(rough.rows());
        self.has_met_contact |= !positive_columns(contact).is_empty();
        let cell = Both { u: stage.plain.row(row.first, row.count), w: self.primitives.at(row) };
        let mut fields = None;
        if let Some(drifted) = &mut self.drifted {
            let cell = Both { u: stage.varying_cells().row(row.first, row.count), ..cell };
            u.copy_from(cell.u);
            w.copy_from(cell.w);
            return second_order::drifted(
                stage,
                along.0.iter().flatten(),
                cell,
                shock,
                drifted.at_mut(row),
            );
        } else if let (FacePoints::Gauss, Some(sight)) = (problem.face_points(), &along.0[0]) {
            fields = Some(gauss::lines(stage, sight, cell.w, shock, u.reborrow())?);
        } else {
            along.with(Entries::Curved, averages, |cells| {
                lines::of_row(cells, jump, u.reborrow())
            })?;
        }
        let blame = |column: usize| Fields::blame(fields.as_ref(), stage, column);
        for point in 0..problem.points_on_face() {
            let [mut u, mut w] = [u.reborrow(), w.reborrow()].map(|rows| rows.band(point * n, n));
            let steady = stage.equilibrium.map(|steady| steady.plain().row(row.first, row.count));
            steady.into_iter().for_each(|steady| add_rows(steady, u.reborrow()));
            problem.equations().to_primitive(u.rows(), w.reborrow())?;
            keep_admissible(problem, &site, Both { u: u.reborrow(), w }, cell, blame)?;
            steady.into_iter().for_each(|steady| subtract_rows(steady, u.reborrow()));
        }
        Ok(())
    }

    /// Steps 2 and 3, and step 4 across the faces if they are to be solved.
    fn solve(&mut self, batch: Batch, is_solved: bool) -> Result<()> {
        let (stage, axis, n) = (self.stage, self.axis, self.stage.size());
        let site = self.faces(batch, self.plan.sides.region);
        let sight = stage.look(&site, axis, stage.reach.sides);
        if self.tangents.is_empty() {
            self.face_roughness.at_mut(batch).fill(0.0);
        } else {
            let cells = self.cell_roughness.band(0, Roughness::HEIGHT);
            let cells = sight.stencil(-1..=0, Entries::Scalars, cells)?;
            roughness::of_faces(cells.from(-1), self.face_roughness.at_mut(batch));
        }
        let (traits, points) = (stage.problem.scheme.reconstruction.traits(), self.solutions.len());
        let radius = traits.radius as isize;
        let mut each_sample = (points > 1).then(|| Scratch::new(points * n, batch.count));
        for (point, solutions) in self.solutions.iter_mut().enumerate() {
            let (u, w) = match &self.lines {
                Some(lines) => (lines.u.band(point * n, n), lines.w.band(point * n, n)),
                None => (stage.varying_cells().band(0, n), self.primitives.band(0, n)),
            };
            let values = match &self.values {
                Some(copy) => copy.band(point * n, n),
                None => stage.varying_faces(axis).band(point * n, n),
            };
            let drifted = self.drifted.as_ref().map(|drifted| drifted.band(0, n));
            let across = Across {
                lines: Both {
                    u: sight.stencil(-radius - 1..=radius, Entries::Cells, u)?,
                    w: sight.stencil(-2..=1, Entries::Primitive, w)?,
                },
                drifted: drifted
                    .map(|cells| sight.stencil(-1..=0, Entries::Primitive, cells))
                    .transpose()?,
                values: traits
                    .uses_slopes
                    .then(|| sight.stencil(-2..=2, Entries::Faces, values))
                    .transpose()?,
            };
            let mut sample = match &mut each_sample {
                Some(each) => each.rows_mut().band(point * n, n),
                None => self.samples.at_mut(batch),
            };

            let mut sides = Sides::new(n, batch.count);
            let (fields, noticed) = match stage.kernel_for(batch.count) {
                Some(kernel) => (
                    None,
                    kernel.0.sides(
                        stage,
                        axis,
                        &across,
                        &mut sides,
                        sample.reborrow(),
                        &mut self.upcoming,
                    ),
                ),
                None => {
                    (Some(sides::reconstruct(stage, axis, &across, &mut sides)?), Noticed::Contact)
                }
            };
            let steady = stage
                .equilibrium
                .map(|steady| equilibrium::columns(&steady.state.faces[axis], batch));
            let steady = steady.as_ref().map(Scratch::rows);
            for steady in steady.iter() {
                sides.u.rows_mut().into_iter().for_each(|side| add_rows(*steady, side));
            }
            if noticed > Noticed::Nothing
                || (stage.walls.stratified[axis] && !site.closed.is_empty())
            {
                let data = (&across.lines, fields.as_ref(), steady);
                let contacts = sides::guard(
                    stage,
                    (&site, axis),
                    data,
                    (&mut sides, noticed),
                    &mut self.counts,
                )?;
                self.has_met_contact |= !contacts.is_empty();
                contacts.iter().for_each(|&column| {
                    roughness::mark_contact(self.face_roughness.at_mut(batch), column)
                });
                if stage.reach.samples > 0 {
                    samples::of_batch(stage, axis, &sides, sample.reborrow())?;
                    steady.into_iter().for_each(|steady| subtract_rows(steady, sample.reborrow()));
                }
            }
            if is_solved {
                site.rest_idle_columns(across.lines.w.at(0), sides.w.rows_mut());
                let data = (&sides, Roughness::of(self.face_roughness.at(batch)).shock);
                grp::solve(stage, &site, axis, data, solutions.at_mut(batch), &mut self.counts)?;
                if let Some(steady) = steady {
                    grp::rebase(stage, axis, steady, solutions.at_mut(batch))?;
                }
                if let Some(unforced) = &mut self.unforced {
                    let (own, [mut flux, mut state]) =
                        (Solution::of(solutions.at(batch)), unforced.at_mut(batch).bands(n));
                    flux.copy_from(own.flux_rate);
                    state.copy_from(own.state_rate);
                }
            }
        }
        if let Some(each) = each_sample {
            gauss_means(each.rows(), self.samples.at_mut(batch));
        }
        Ok(())
    }

    /// The rest of step 4, and the new interface values. `diffusive` is what diffusion adds to `u_t`.
    fn force(
        &mut self,
        batch: Batch,
        diffusive: Option<&Flat>,
        out: &mut PatchFaces,
    ) -> Result<()> {
        let (stage, site) = (self.stage, self.faces(batch, self.plan.forced.region));
        let along = Along::new(stage, &site, self.tangents, stage.reach.samples);
        let roughness = Roughness::of(self.face_roughness.at(batch));
        let near_contacts = match self.has_met_contact {
            true => along.with(
                Entries::Scalars,
                self.face_roughness.band(Roughness::CONTACT, 1),
                roughness::near_contacts,
            )?,
            false => Vec::new(),
        };
        for (point, solutions) in self.solutions.iter_mut().enumerate() {
            let mut rows = solutions.at_mut(batch);
            if stage.reach.samples > 0 || stage.has_terms() {
                let solution = Solution::of_mut(rows.reborrow());
                along.with(Entries::Cells, self.samples.band(0, stage.size()), |samples| {
                    grp::add_forcing(
                        stage,
                        &site,
                        (self.axis, point, diffusive),
                        (samples, roughness, &near_contacts),
                        solution,
                    )
                })??;
            }
            if stage.problem.equations().description().has_relaxation {
                grp::relax(stage, self.axis, Solution::of_mut(rows.reborrow()))?;
            }
            let solution = Solution::of_mut(rows.reborrow());
            site.close_states(solution.state, solution.state_rate);
            advance::interface_values(stage, batch, point, Solution::of(rows.rows()), out);
        }
        Ok(())
    }

    /// Step 5, and the step's flux.
    fn take_means(&mut self, batch: Batch, out: &mut PatchFaces) -> Result<()> {
        let (stage, n, site) =
            (self.stage, self.stage.size(), self.faces(batch, self.plan.means.region));
        let along = Along::new(stage, &site, self.tangents, stage.reach.fluxes);
        let jump = Roughness::of(self.face_roughness.at(batch)).jump;
        let [lower, upper] = [0, self.solutions.len() - 1]
            .map(|point| Solution::from_parts(|part| self.solutions[point].band(part * n, n)));
        let [plain_flux_rate, plain_state_rate] =
            [0, n].map(|first| Some(self.unforced.as_ref()?.band(first, n)));
        let restore = |unforced: Option<Band>, mut means: RowsMut| {
            let Some(data) = unforced.map(|rates| [lower.state, rates]) else { return Ok(()) };
            along.0.iter().flatten().try_for_each(|sight| {
                let (faces, means) = ((sight, batch), means.reborrow());
                means::restore_at_walls((stage, self.axis), faces, data, jump, means)
            })
        };
        let [now, rates] = self.means.at_mut(batch).bands(n * stage.problem.summed_states());
        let ((flux, state), (flux_rate, mut state_rate)) = (now.split_rows(n), rates.split_rows(n));
        let parts = [
            ([lower.flux, upper.flux], Entries::Curved, None, flux),
            ([lower.flux_rate, upper.flux_rate], Entries::Straight, plain_flux_rate, flux_rate),
        ];
        for (points, entries, unforced, mut means) in
            parts.into_iter().skip(usize::from(!stage.needs_flux()))
        {
            let at_points = || points.map(|point| point.row(batch.first, batch.count));
            let finish = |mut means: RowsMut, slope: &dyn Fn(usize) -> Option<Scratch>| {
                let faces = FaceMeans { batch, normal: self.axis, slope };
                stage.terms.iter().for_each(|term| term.adjust_means(&faces, means.reborrow()));
                site.close_fluxes(means);
            };
            if stage.problem.face_points() == FacePoints::Gauss {
                mean(at_points(), means.reborrow());
                finish(means, &|_| Some(gauss::flux_slope(at_points())));
            } else if stage.reach.means > 0 {
                along.with(entries, points[0], |fluxes| {
                    means::from_centres(fluxes, jump, means.reborrow());
                    restore(unforced, means.reborrow())?;
                    let number = |tangent| self.tangents.iter().position(|&own| own == tangent);
                    finish(means, &|tangent| Some(means::slope(fluxes[number(tangent)?], jump)));
                    Result::Ok(())
                })??;
            } else {
                means.copy_from(at_points()[0]);
                finish(means, &|_| None);
            }
        }
        if let Some(slopes) = &mut self.state_slopes {
            let parts = [
                (lower.state, Entries::Curved, state, Some(slopes.at_mut(batch))),
                (lower.state_rate, Entries::Straight, state_rate.reborrow(), None),
            ];
            for (points, entries, means, slopes) in parts {
                let (faces, centres) = ((self.axis, batch), points.row(batch.first, batch.count));
                along.with(entries, points, |states| {
                    means::of_states(stage, faces, (centres, states), jump, means, slopes)
                })?;
            }
            restore(plain_state_rate, state_rate)?;
        }
        advance::fluxes(stage, batch, Means::of(self.means.at(batch)), out);
        Ok(())
    }
}
