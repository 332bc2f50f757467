//! What a sweep keeps from one step for the next.

use shocklet_plugin::rows::Rows;
use shocklet_plugin::upcoming::Upcoming;

use super::faces::{Across, Solution};
use super::layers::Layers;
use super::plan::{Pass, Plan};
use super::stage::{Stage, StageKind};
use super::tile::TileFaces;
use crate::error::Result;
use crate::mesh::{Band, Batch, Stored, shifted};
use crate::problem::Safeguards;
use crate::safeguards::Roughness;
use crate::state::{Both, SENSED_ACROSS};
use crate::stencil::{Entries, MaskedBatch, Owned, Stencils, Trimmed};

/// Takes the faces of a tile that are normal to one axis through the five steps.
pub(super) struct Sweep<'a> {
    pub stage: &'a Stage<'a>,
    pub plan: &'a Plan,
    pub axis: usize,
    pub tangents: &'static [usize],
    /// The tile's cells, and the faces that it answers for.
    owned: [Owned; 2],
    pub cells: OfCells,
    pub faces: OfFaces,
    pub seen: Seen,
}

/// The last few layers of what is known in cells.
pub(super) struct OfCells {
    /// A copy of those that are reconstructed, if the lines of several rows are found at once.
    pub averages: Option<Layers>,
    pub primitives: Layers,
    /// A copy of the stored interface values, if batches span rows.
    pub values: Option<Layers>,
    /// For one point after another, unless the lines are the cells themselves.
    pub lines: Option<Both<Layers>>,
    /// In a second-order step.
    pub drifted: Option<Layers>,
    pub roughness: Layers,
}

/// The same on faces.
pub(super) struct OfFaces {
    pub roughness: Layers,
    pub samples: Layers,
    /// One for each point.
    pub solutions: Vec<Layers>,
    /// The two rates without the tangential terms and the sources, where means are extrapolated.
    pub unforced: Option<Layers>,
    pub means: Layers,
    /// With a product: the change of the state across each face, along one tangent after another.
    pub state_slopes: Option<Layers>,
}

/// What a sweep has met so far.
#[derive(Default)]
pub(super) struct Seen {
    pub counts: Safeguards,
    /// Whether any line or face has had a contact.
    pub contact: bool,
    /// False if none has been near a shock.
    pub shock: bool,
    pub upcoming: Box<Upcoming>,
}

/// One point of each of a batch of faces.
#[derive(Clone, Copy)]
pub(super) struct FacePoint<'a> {
    pub stage: &'a Stage<'a>,
    pub masked: &'a MaskedBatch<'a>,
    pub axis: usize,
    pub point: usize,
    /// The conserved equilibrium there.
    pub steady: Option<Rows<'a>>,
    /// For the sides, if the normal is stretched: one over its dx/ds there.
    pub per_slope: Option<Rows<'a>>,
}

/// The stencils of a batch along each tangent of its faces.
pub(super) struct Along<'a>(pub [Option<Stencils<'a>>; 2]);

impl<'a> Along<'a> {
    /// Nothing, if `width` is 0.
    #[inline]
    pub fn new(
        stage: &'a Stage,
        masked: &'a MaskedBatch,
        tangents: &[usize],
        width: isize,
    ) -> Self {
        let look = |number: usize| {
            Some(stage.stencils(masked, *tangents.get(number).filter(|_| width > 0)?, width))
        };
        Self([look(0), look(1)])
    }

    /// Gives `work` the stencils of `K` entries around each point.
    #[inline]
    pub fn with<const K: usize, R>(
        &self,
        entries: Entries,
        data: Band<'a>,
        work: impl FnOnce(&[[Rows; K]]) -> R,
    ) -> Result<R> {
        let width = K as isize / 2;
        let stencil = |stencils: &Stencils<'a>| stencils.stencil(-width..=width, entries, data);
        Ok(match &self.0 {
            [Some(first), Some(second)] => {
                work(&[stencil(first)?.from(-width), stencil(second)?.from(-width)])
            }
            [Some(only), _] => work(&[stencil(only)?.from(-width)]),
            _ => work(&[]),
        })
    }
}

impl<'a> Sweep<'a> {
    pub fn new(stage: &'a Stage, plan: &'a Plan, trimmed: Trimmed, out: &TileFaces) -> Self {
        let (n, points, widths, axis) =
            (stage.size(), stage.problem.points_on_face(), stage.widths, out.axis);
        let across = |width: isize| shifted([0; 3], axis, width);
        let along = |width: isize| shifted([width; 3], axis, -width);
        let of_lines =
            |height: usize| plan.memory(plan.lines, height, plan.sides, across(widths.sides));
        let solved =
            |parts: usize| plan.memory(plan.solved, parts * n, plan.means, along(widths.fluxes));
        let of_means = |height: usize| plan.memory(plan.means, height, plan.cells, [0; 3]);
        let (tangents, traits) =
            (stage.problem.grid.tangents(axis), stage.problem.scheme.reconstruction.traits());
        // An extrapolation beyond a wall reads further back than a reconstruction does.
        let back = 2.max(widths.sides - 1);
        let of_cells = || plan.memory(plan.primitives, n, plan.lines, along(widths.sensed()));
        let fuses_lines = stage.loops_for_lines(plan.lines.region.len(0)).is_some();
        let cells = OfCells {
            averages: (fuses_lines && !plan.goes_by_rows()).then(of_cells),
            primitives: of_cells(),
            values: (traits.uses_slopes && !plan.goes_by_rows())
                .then(|| plan.memory(plan.values, points * n, plan.sides, across(back))),
            lines: (!tangents.is_empty())
                .then(|| Both { u: of_lines(points * n), w: of_lines(points * n) }),
            drifted: (stage.kind == StageKind::Only && !tangents.is_empty()).then(|| of_lines(n)),
            roughness: of_lines(Roughness::HEIGHT),
        };
        let faces = OfFaces {
            roughness: plan.memory(
                plan.sides,
                Roughness::HEIGHT,
                plan.means,
                along(widths.samples),
            ),
            samples: plan.memory(plan.sides, n, plan.forced, along(widths.samples)),
            solutions: (0..points).map(|_| solved(Solution::PARTS)).collect(),
            unforced: (widths.fluxes > widths.means).then(|| solved(2)),
            means: of_means(2 * n * stage.problem.summed_states()),
            state_slopes: stage.has_product().then(|| of_means(tangents.len() * n)),
        };
        let own_faces = if out.ends_domain { trimmed.active.faces(axis) } else { trimmed.active };
        let owned = [trimmed.active, own_faces].map(|region| Owned { region, trimmed });
        Self { stage, plan, axis, tangents, owned, cells, faces, seen: Seen::default() }
    }

    pub fn masked_cells(&self, batch: Batch) -> MaskedBatch<'a> {
        self.stage.walls.masked(batch, None, self.plan.lines.region, self.owned[0])
    }

    pub fn masked_faces(&self, batch: Batch, pass: Pass) -> MaskedBatch<'a> {
        self.stage.walls.masked(batch, Some(self.axis), pass.region, self.owned[1])
    }

    /// Brings in the next layer of the state.
    pub fn load(&mut self, front: isize) -> Result<()> {
        let (stage, plan) = (self.stage, self.plan);
        let (cells, faces) = (plan.at(plan.primitives, front), plan.at(plan.values, front));
        let OfCells { averages, primitives, .. } = &mut self.cells;
        let rows = || cells.rows().map(|first| Batch::along_x(first, cells.len(0)));
        let equations = stage.problem.equations();
        if let Some(copy) = averages {
            let varying = stage.varying_cells();
            rows().for_each(|row| copy.at_mut(row).copy_from(varying.row(row.first, row.count)));
        }
        match averages.as_ref().filter(|_| stage.equilibrium.is_none() && cells.volume() > 0) {
            Some(copy) => {
                let all = Batch::over(cells, cells);
                equations.to_primitive(copy.at(all), primitives.at_mut(all))?;
            }
            None => rows().try_for_each(|row| {
                equations
                    .to_primitive(stage.plain.row(row.first, row.count), primitives.at_mut(row))
            })?,
        }
        let Some(values) = &mut self.cells.values else { return Ok(()) };
        for first in faces.rows() {
            let mut out = values.at_mut(Batch::along_x(first, faces.len(0)));
            out.copy_from(stage.varying_faces(self.axis).row(first, faces.len(0)));
        }
        Ok(())
    }
}

impl OfCells {
    /// What lies across one point of some faces.
    pub fn across<'s>(
        &'s self,
        stage: &Stage<'s>,
        stencils: &Stencils<'s>,
        point: usize,
    ) -> Result<Across<'s>> {
        let (n, traits) = (stage.size(), stage.problem.scheme.reconstruction.traits());
        let (u, w) = match &self.lines {
            Some(lines) => (lines.u.band(point * n, n), lines.w.band(point * n, n)),
            None => (stage.varying_cells().band(0, n), self.primitives.band(0, n)),
        };
        let values = match &self.values {
            Some(copy) => copy.band(point * n, n),
            None => stage.varying_faces(stencils.axis).band(point * n, n),
        };
        let (radius, drifted) =
            (traits.radius as isize, self.drifted.as_ref().map(|drifted| drifted.band(0, n)));
        Ok(Across {
            lines: Both {
                u: stencils.stencil(-radius - 1..=radius, Entries::Cells, u)?,
                w: stencils.stencil(-SENSED_ACROSS..=SENSED_ACROSS - 1, Entries::Primitive, w)?,
            },
            wide: stencils.stencil(-SENSED_ACROSS..=SENSED_ACROSS - 1, Entries::Primitive, u)?,
            drifted: drifted
                .map(|cells| stencils.stencil(-1..=0, Entries::Primitive, cells))
                .transpose()?,
            values: traits
                .uses_slopes
                .then(|| stencils.stencil(-2..=2, Entries::Faces, values))
                .transpose()?,
        })
    }
}
