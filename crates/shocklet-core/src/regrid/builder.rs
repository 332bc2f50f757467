//! Makes the patches of new boxes.

use std::mem::take;
use std::sync::Arc;

use super::background::{Medium, equilibrium_correction, starts_from_finest};
use super::transfer::Old;
use super::walls::MixedCells;
use crate::error::{Error, ErrorKind, Result, brief};
use crate::mesh::{Layout, Mesh, Part, Region, add_rows};
use crate::problem::{Problem, Quadrature, Refinement};
use crate::state::GhostWidths;
use crate::stepping::{Hierarchy, Level, Patch, When};

/// Where new boxes get their state.
#[derive(Clone, Copy)]
pub(super) enum Origin<'a> {
    Start,
    /// From the old ones, within these bounds of the tracers.
    Boxes(&'a [[f64; 2]]),
    /// The same, from a run with another finest level.
    Foreign(&'a [[f64; 2]]),
}

/// The lists have an entry for each level.
pub(super) struct Builder<'a> {
    pub refinement: &'a Refinement,
    pub problems: &'a [Arc<Problem>],
    pub media: &'a mut [Medium],
    pub walls: &'a [MixedCells],
}

impl Builder<'_> {
    /// Refuses new boxes that do not fit beside the old ones.
    fn check_memory(
        &self,
        hierarchy: &Hierarchy,
        layouts: &[Layout],
        new: &[Vec<Part>],
        time: f64,
    ) -> Result<()> {
        let (ranks, mut bytes) = (hierarchy.ranks(), [0.0]);
        for (level, new) in hierarchy.levels.iter().zip(new) {
            let own = level
                .mesh
                .layout()
                .boxes
                .iter()
                .chain(new)
                .filter(|part| part.owner == ranks.rank());
            bytes[0] += own.map(|part| Patch::memory(&level.problem, part.region)).sum::<f64>();
        }
        if !ranks.any(bytes[0] > self.refinement.memory) {
            return Ok(());
        }
        ranks.max(&mut bytes);
        let cells: usize = layouts.iter().map(Layout::cells).sum();
        let setting = match self.refinement.max_level {
            Some(_) => "lower `max_level` or raise `threshold`",
            None => "lower `min_level`",
        };
        let message = format!(
            "at t = {}, the refined grid of {cells} cells would need {:.2} GB in a process, but there are only {:.2} GB; {setting} in `refine`",
            brief(time),
            1e-9 * bytes[0],
            1e-9 * self.refinement.memory
        );
        Err(Error { kind: ErrorKind::Memory, message })
    }

    /// This rank's patches for some `new` boxes. They have the initial state if they are `at_start`.
    fn make_patches(&mut self, mesh: &Mesh, new: &[Part], at_start: bool) -> Result<Vec<Patch>> {
        let (level, rank, layout) = (mesh.level, mesh.ranks.rank(), mesh.layout());
        let (problem, finest) = (&self.problems[level], self.refinement.finest);
        let has_medium = !problem.equations().coefficients().is_empty();
        if has_medium {
            self.media[level].update(&self.problems[level..=finest.max(level)], mesh)?;
        }
        // A whole ghost cell may have joined a cut one beyond it.
        let padded = |cells: Region| {
            if level == finest {
                GhostWidths::of(problem).cells.padded(cells).widened(layout.dimensions, 2)
            } else {
                cells
            }
        };
        let may_be_cut =
            |cells: Region| self.walls.get(level).is_none_or(|own| own.at.touch(padded(cells)));
        let boxes = new.iter().filter(|part| part.owner == rank).map(|part| part.region).collect();
        let mut patches = Patch::blank(problem, mesh, boxes, &may_be_cut)?;
        let (medium, levels) = (&self.media[level], &self.problems[..=level]);
        mesh.map(&mut patches, |patch| {
            patch.medium = has_medium.then(|| medium.of_box(problem, layout, patch.cells));
            if at_start {
                patch.project_initial_state(problem)?;
            }
            patch.project_equilibrium(problem)?;
            agree_with_other_levels(levels, patch)?;
            if at_start {
                patch.complete_initial_state(problem)?;
            }
            patch.find_walls(problem)
        })?;
        Ok(patches)
    }

    /// Gives the hierarchy other boxes, and keeps the patches that stay. The new ones have no ghosts yet.
    pub fn replace_boxes(
        &mut self,
        hierarchy: &mut Hierarchy,
        layouts: Vec<Layout>,
        origin: Origin,
        time: f64,
    ) -> Result<()> {
        let ranks = hierarchy.ranks();
        let is_foreign = matches!(origin, Origin::Foreign(_));
        let new = Vec::from_iter(hierarchy.levels.iter().zip(&layouts).map(|(old, layout)| {
            let stays = |part: &Part| {
                let mut before = old.mesh.layout().boxes.iter();
                !is_foreign
                    && before.any(|own| own.region == part.region && own.owner == part.owner)
            };
            Part::numbered(
                layout
                    .boxes
                    .iter()
                    .filter(|part| !stays(part))
                    .map(|part| (part.region, part.owner)),
            )
        }));
        self.check_memory(hierarchy, &layouts, &new, time)?;
        let meshes = Mesh::of_levels(ranks, layouts, &hierarchy.levels[0].mesh.threads);
        let old = match origin {
            Origin::Start => None,
            Origin::Boxes(bounds) | Origin::Foreign(bounds) => {
                Some(Old::new(hierarchy, bounds, is_foreign)?)
            }
        };
        let mut made = Vec::new();
        for (mesh, new) in meshes.iter().zip(&new) {
            let mut patches = self.make_patches(mesh, new, old.is_none())?;
            old.iter()
                .filter(|_| !new.is_empty())
                .try_for_each(|old| old.fill(mesh, new, &mut patches))?;
            made.push(patches);
        }
        let adaptation = hierarchy.adaptation(When::Now);
        let levels = take(&mut hierarchy.levels).into_iter().zip(meshes).zip(made);
        hierarchy.levels.extend(levels.map(|((old, mesh), mut patches)| {
            patches.extend(old.patches);
            let mut take_patch =
                |cells| Some(patches.remove(patches.iter().position(|own| own.cells == cells)?));
            let own = mesh
                .layout()
                .boxes_of(ranks.rank())
                .into_iter()
                .filter_map(&mut take_patch)
                .collect();
            Level::new(old.problem, mesh, own)
        }));
        hierarchy.set_adaptation(When::Now, &adaptation);
        // The ghosts must follow from the new cells alone, which are all that a checkpoint has.
        hierarchy.set_adaptation(When::Now, &hierarchy.adaptation(When::Now));
        Ok(())
    }
}

/// Corrects the averages that a patch on the last of some `levels` has from formulae.
fn agree_with_other_levels(levels: &[Arc<Problem>], patch: &mut Patch) -> Result<()> {
    let Patch { cells, walls, now, equilibrium, medium, cut, .. } = patch;
    let problem = &*levels[levels.len() - 1];
    let fluid = || cells.indices().filter(|&cell| !walls.is_solid(cell));
    if let Some(medium) = medium {
        let quadrature = Quadrature::new(problem, &*problem.initial, problem.start_time, None);
        cut.iter().try_for_each(|cut| {
            cut.project(problem, (&*problem.initial, &quadrature), walls, medium)
        })?;
        for cell in fluid().take_while(|_| starts_from_finest(problem)) {
            now.cells.row_mut(cell, 1).copy_from(medium.row(cell, 1));
        }
    }
    if let Some((formula, steady)) = problem.equilibrium.as_deref().zip(equilibrium.as_mut()) {
        let correction = equilibrium_correction(levels, formula, *cells)?;
        for averages in [&mut steady.state.cells, &mut now.cells] {
            fluid().for_each(|cell| add_rows(correction.row(cell, 1), averages.row_mut(cell, 1)));
        }
    }
    Ok(())
}
