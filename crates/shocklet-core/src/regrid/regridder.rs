//! Chooses the cells of each level: at the start, and as the solution moves.

use std::sync::Arc;

use super::background::Medium;
use super::builder::{Builder, Origin};
use super::detail::Probe;
use super::layouts::{extent_of, lay_out, nest, tags_of};
use super::tagging::{BUFFER, Wishes, gather_wishes, widen_ranges};
use super::transfer::complete_faces;
use super::walls::{MixedCells, find_mixed_cells};
use crate::boundary::Moment;
use crate::error::Result;
use crate::mesh::{Groups, Layout, Mesh, Ranks, Region, Tags, Threads};
use crate::problem::{Problem, Refinement};
use crate::refinement::Criterion;
use crate::state::GhostWidths;
use crate::stepping::{Hierarchy, Level, When};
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

impl Regridder {
    /// With room for at least so many `levels`, and a hierarchy that has no boxes yet.
    pub fn new<'a>(
        problem: &Problem,
        refinement: Refinement,
        (ranks, threads): (&'a dyn Ranks, &Threads),
        levels: usize,
    ) -> Result<(Self, Hierarchy<'a>)> {
        let (finest, is_periodic) = (refinement.finest, problem.periodic_axes());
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

    /// Gives the hierarchy the boxes of some tags. The state gets its ghosts.
    fn rebuild(
        &mut self,
        hierarchy: &mut Hierarchy,
        tags: &[Tags],
        origin: Origin,
        moment: Moment,
    ) -> Result<()> {
        let Self { refinement, problems, empty, media, walls, .. } = self;
        let mut builder = Builder { refinement, problems, media, walls };
        builder.replace_boxes(hierarchy, lay_out(empty, tags, walls), origin, moment.time)?;
        let at_start = matches!(origin, Origin::Start);
        if at_start {
            (hierarchy.sizes, self.ranges) = (Vec::new(), Vec::new());
            self.measure(hierarchy, moment.time)?;
        }
        hierarchy.fill_equilibrium()?;
        if !at_start {
            hierarchy.fill_cells(moment)?;
            hierarchy.each(|problem, patch| {
                complete_faces(problem, patch);
                Ok(())
            })?;
        }
        hierarchy.fill_ghosts(When::Now, moment)?;
        // The criterion must see the same walls in new patches as in old ones.
        hierarchy.move_walls()?;
        hierarchy.stratify_walls()
    }
}
