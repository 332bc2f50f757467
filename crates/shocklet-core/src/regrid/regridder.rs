//! Builds the levels at the start, and moves them with the solution.

use std::mem::take;
use std::sync::Arc;

use super::background::{Medium, equilibrium_correction, starts_from_finest};
use super::detail::Probe;
use super::layouts::{extent_of, lay_out, nest, tags_of};
use super::tagging::{BUFFER, Wishes, gather_wishes, widen_ranges};
use super::transfer::{Old, complete_faces};
use super::walls::{MixedCells, find_mixed_cells};
use crate::boundary::Moment;
use crate::error::{Error, ErrorKind, Result, brief};
use crate::mesh::{Groups, Layout, Mesh, Part, Ranks, Region, Tags, Threads, add_rows, per_axis};
use crate::problem::{Problem, Quadrature, Refinement};
use crate::refinement::Criterion;
use crate::state::GhostWidths;
use crate::stepping::{Hierarchy, Level, Patch, When};
use crate::time_step::Survey;

/// Every rank must call its functions, in the same order.
pub(crate) struct Regridder {
    refinement: Refinement,
    /// For each level that there may be boxes on. Those above the finest come from a checkpoint.
    problems: Vec<Arc<Problem>>,
    empty: Vec<Layout>,
    media: Vec<Medium>,
    /// For each level up to the finest.
    walls: Vec<MixedCells>,
    /// The least and the largest value of each of the criterion's fields so far.
    pub ranges: Vec<[f64; 2]>,
}

/// Where new boxes get their state.
#[derive(Clone, Copy)]
enum Origin<'a> {
    Start,
    /// From the old ones, within these bounds of the tracers.
    Boxes(&'a [[f64; 2]]),
    /// The same, from a run with another finest level.
    Foreign(&'a [[f64; 2]]),
}

impl Regridder {
    /// With room for at least so many `levels`, and a hierarchy that has no boxes yet.
    pub fn new<'a>(
        problem: &Problem,
        refinement: Refinement,
        (ranks, threads): (&'a dyn Ranks, &Threads),
        levels: usize,
    ) -> Result<(Self, Hierarchy<'a>)> {
        let (finest, is_periodic) = (refinement.finest, per_axis(|axis| problem.is_periodic(axis)));
        problem.on_level(finest)?;
        let problems =
            (0..levels.max(finest + 1)).map(|level| problem.on_level(level).map(Arc::new));
        let problems = problems.collect::<Result<Vec<_>>>()?;
        let empty = Vec::from_iter(
            problems.iter().map(|own| Layout::empty(&own.grid, is_periodic, ranks.size())),
        );
        let (meshes, groups) = (
            Mesh::of_levels(ranks, empty.clone(), threads),
            Vec::from_iter(empty.iter().map(Groups::of)),
        );
        let walls = find_mixed_cells(&problems[..=finest], &groups, &meshes[0])?;
        let levels = problems
            .iter()
            .zip(meshes)
            .map(|(own, mesh)| Level::new(own.clone(), mesh, Vec::new()));
        let hierarchy = Hierarchy::new(levels.collect());
        let media = problems.iter().map(|_| Medium::default()).collect();
        Ok((Self { refinement, problems, empty, media, walls, ranges: Vec::new() }, hierarchy))
    }

    pub fn finest(&self) -> usize {
        self.refinement.finest
    }

    fn dimensions(&self) -> usize {
        self.problems[0].grid.dimensions()
    }

    /// The steps until the next regridding, in which a front stays within the buffer. Where the finest level
    /// has no boxes, steps are longer, and a new front should not wait any longer for that.
    pub fn interval(&self, hierarchy: &Hierarchy) -> u64 {
        (self.finest_steps() >> self.finest().saturating_sub(hierarchy.depth())).max(1)
    }

    fn finest_steps(&self) -> u64 {
        (2.0 * BUFFER as f64 / self.problems[0].scheme.cfl).ceil() as u64
    }

    /// What the state asks for, and a source until `ahead` from now, and perhaps the initial formula.
    fn wishes(
        &self,
        hierarchy: &Hierarchy,
        [time, ahead]: [f64; 2],
        at_start: bool,
    ) -> Result<Wishes> {
        let (problem, parts) = (&self.problems[0], self.finest_steps());
        let count = if problem.source.as_ref().is_some_and(|own| own.is_steady()) || ahead == 0.0 {
            0
        } else {
            parts
        };
        let times =
            Vec::from_iter((0..=count).map(|part| time + ahead * part as f64 / parts as f64));
        let source = problem.source.as_deref().map(|formula| Probe {
            formula,
            times: &times,
            has_vectors: true,
        });
        // Terrain has detail everywhere, and so has the depth of a lake on it.
        let initial =
            (at_start && problem.layer().is_none() && self.refinement.fields.is_empty()).then_some(
                Probe { formula: &*problem.initial, times: &times[..1], has_vectors: false },
            );
        let probes = Vec::from_iter(
            source.into_iter().chain(initial).filter(|_| self.refinement.max_level.is_some()),
        );
        gather_wishes(hierarchy, &self.criterion(hierarchy, time), &probes)
    }

    fn no_tags(&self) -> Vec<Tags> {
        self.empty.iter().map(|layout| Tags::new(Groups::of(layout))).collect()
    }

    /// Adds what the walls need. Of all that, it keeps the cells that exist `within` some tags, and nests them.
    fn complete(&self, mut tags: Vec<Tags>, within: Option<&[Tags]>) -> Vec<Tags> {
        let adjust = |level: usize, own: &mut Tags| {
            own.set.extend(
                self.walls[..self.finest()].get(level).iter().flat_map(|walls| &walls.near.set),
            );
            if self.refinement.max_level.is_some() {
                own.round();
            }
            if let Some(within) = within {
                own.set = &own.set & &extent_of(within, level, self.dimensions()).set;
            }
        };
        // The ghosts of a level lie in the next coarser one.
        nest(
            &mut tags,
            self.dimensions(),
            GhostWidths::of(&self.problems[0]).cells.ghosts[0] / 2,
            adjust,
        );
        tags
    }

    /// Takes in the sizes and the ranges of a state.
    fn measure(&mut self, hierarchy: &mut Hierarchy, time: f64) -> Result<()> {
        let now = Survey::scales_of(&hierarchy.surveys(When::Now, time))?;
        hierarchy.sizes.resize(now.len(), 0.0);
        hierarchy.sizes.iter_mut().zip(now).for_each(|(size, now)| *size = size.max(now));
        // The components of a vector share their size, so that one that is only noise does not count.
        let variables = &self.problems[0].equations().description().variables;
        let vector = |i: usize| variables[i].component.as_ref().map(|(name, _)| name);
        for (i, j) in (0..variables.len()).flat_map(|i| (0..variables.len()).map(move |j| (i, j))) {
            if vector(i).is_some() && vector(i) == vector(j) {
                hierarchy.sizes[i] = hierarchy.sizes[i].max(hierarchy.sizes[j]);
            }
        }
        if self.refinement.max_level.is_some() {
            self.ranges.resize(
                Criterion::count(&self.refinement, &self.problems[0]),
                [f64::MAX, f64::MIN],
            );
            self.ranges = widen_ranges(hierarchy, &self.criterion(hierarchy, time))?;
        }
        Ok(())
    }

    fn criterion<'c>(&'c self, hierarchy: &'c Hierarchy, time: f64) -> Criterion<'c> {
        Criterion {
            refinement: &self.refinement,
            sizes: &hierarchy.sizes,
            ranges: &self.ranges,
            time,
        }
    }

    /// Refines the initial state until it asks for no more. It gets its ghosts.
    pub fn start(&mut self, hierarchy: &mut Hierarchy, moment: Moment) -> Result<()> {
        let mut tags = self.complete(self.no_tags(), None);
        loop {
            self.rebuild(hierarchy, &tags, Origin::Start, moment)?;
            let mut wished = self.wishes(hierarchy, [moment.time, 0.0], true)?.tags;
            wished.iter_mut().zip(&tags).for_each(|(own, earlier)| own.set.extend(&earlier.set));
            let wished = self.complete(wished, None);
            if wished == tags {
                return hierarchy.check_equilibrium();
            }
            tags = wished;
        }
    }

    /// Makes the levels on which some `boxes` were stored, with the initial state.
    pub fn arrange(
        &mut self,
        hierarchy: &mut Hierarchy,
        boxes: &[Vec<Region>],
        moment: Moment,
    ) -> Result<()> {
        let mut tags = self.no_tags();
        for (level, boxes) in boxes.iter().enumerate().skip(1).rev() {
            for cells in boxes.iter().copied().chain(tags[level].boxes()) {
                tags[level - 1].add(cells.coarser(self.dimensions()));
            }
        }
        self.rebuild(hierarchy, &tags, Origin::Start, moment)
    }

    /// Moves the levels to where the state, which has its ghosts, asks for them. After an error it is still
    /// whole. A state that `is_foreign` comes from a run with another finest level.
    pub fn regrid(
        &mut self,
        hierarchy: &mut Hierarchy,
        (bounds, moment): (&[[f64; 2]], Moment),
        is_foreign: bool,
    ) -> Result<()> {
        self.measure(hierarchy, moment.time)?;
        let present = |hierarchy: &Hierarchy| {
            Vec::from_iter(hierarchy.levels.iter().map(|own| tags_of(own.mesh.layout())))
        };
        if is_foreign {
            let mut tags = present(hierarchy);
            tags[self.finest()..].iter_mut().for_each(|own| own.set.clear());
            self.rebuild(hierarchy, &tags, Origin::Foreign(bounds), moment)?;
        }
        let ahead = self.interval(hierarchy) as f64 * moment.k;
        // A cell gains one level in a round.
        for _ in 0..=self.finest() {
            let wishes = self.wishes(hierarchy, [moment.time, ahead], false)?;
            let (present, depth) = (present(hierarchy), hierarchy.depth());
            let tags = self.complete(wishes.tags, Some(&present));
            if tags != present {
                self.rebuild(hierarchy, &tags, Origin::Boxes(bounds), moment)?;
            }
            if !(wishes.reach_further || is_foreign || hierarchy.depth() > depth) {
                break;
            }
        }
        Ok(())
    }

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
        let (problem, finest) = (&self.problems[level], self.finest());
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

    /// Gives the hierarchy the boxes of some tags, and keeps the patches that stay. The state gets its ghosts.
    fn rebuild(
        &mut self,
        hierarchy: &mut Hierarchy,
        tags: &[Tags],
        origin: Origin,
        moment: Moment,
    ) -> Result<()> {
        let (ranks, layouts) = (hierarchy.ranks(), lay_out(&self.empty, tags, &self.walls));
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
        self.check_memory(hierarchy, &layouts, &new, moment.time)?;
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
        if matches!(origin, Origin::Start) {
            (hierarchy.sizes, self.ranges) = (Vec::new(), Vec::new());
            self.measure(hierarchy, moment.time)?;
        }
        hierarchy.fill_equilibrium()?;
        hierarchy.fill_ghosts(When::Now, moment)?;
        if !matches!(origin, Origin::Start) {
            hierarchy.each(|problem, patch| {
                complete_faces(problem, patch);
                Ok(())
            })?;
            hierarchy.fill_ghosts(When::Now, moment)?;
        }
        // The criterion must see the same walls in new patches as in old ones.
        hierarchy.move_walls()?;
        hierarchy.stratify_walls()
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
