//! The levels that the cells ask for.

use std::collections::BTreeSet;

use shocklet_plugin::rows::Scratch;

use super::detail::Probe;
use crate::error::{Result, brief};
use crate::mesh::{Groups, Index, Region, Tags, shifted};
use crate::problem::{LevelBound, Points, Problem, Refinement};
use crate::refinement::{Criterion, Need};
use crate::stepping::{Content, Hierarchy, Patch, When};

/// So many cells around those that the criterion tags are tagged too, which keeps a front on its level until
/// the next regridding.
pub(super) const BUFFER: isize = 2;

/// For each level, the cells that a finer one should cover.
pub(super) struct Wishes {
    pub tags: Vec<Tags>,
    /// Whether `min_level` asks for more than one level above a cell's own.
    pub reach_further: bool,
}

/// What one tile asks for.
struct Tagger<'a> {
    problem: &'a Problem,
    level: usize,
    criterion: &'a Criterion<'a>,
    wishes: Wishes,
}

impl Tagger<'_> {
    /// A bound's levels in a row of cells.
    fn levels(
        &self,
        (name, bound): (&str, &LevelBound),
        patch: &Patch,
        first: Index,
        count: usize,
    ) -> Result<Vec<usize>> {
        let (formula, finest) = match bound {
            LevelBound::Fixed(level) => return Ok(vec![*level; count]),
            LevelBound::Formula(formula) => (formula, self.criterion.refinement.finest),
        };
        let ([position, w], mut values) =
            (patch.view(self.problem, When::Now).centres(first, count)?, Scratch::new(1, count));
        formula.evaluate(
            Points::new(position.rows(), self.criterion.time).with_state(w.rows()),
            values.rows_mut(),
        )?;
        let level = |(column, &value): (usize, &f64)| {
            let rule = match value {
                _ if value < 0.0 || value.fract() != 0.0 => {
                    "a level is a whole number from 0 on".into()
                }
                _ if value > finest as f64 => {
                    format!("it was not foreseen to pass {finest}; set `finest_level` in `refine`")
                }
                _ => return Ok(value as usize),
            };
            let place = self.problem.grid.describe(&position.rows().column(column));
            let time = brief(self.criterion.time);
            Err(formula
                .blame(format!("`{name}` is {} at {place}, t = {time}, but {rule}", brief(value))))
        };
        values.row(0).iter().enumerate().map(level).collect()
    }

    /// For a row of cells: the level that each should have, and the cells around it that should too.
    fn ask(&mut self, first: Index, wishes: &[(usize, isize)]) {
        let (dimensions, mut start) = (self.problem.grid.dimensions(), first);
        for run in wishes.chunk_by(|a, b| a == b) {
            let ((wanted, buffer), cells) = (run[0], Region::row(start, run.len()));
            if let Some(tagged) = wanted.checked_sub(1).map(|own| own.min(self.level)) {
                let ancestors = (tagged..self.level).fold(cells, |own, _| own.coarser(dimensions));
                self.wishes.tags[tagged].add(ancestors.widened(dimensions, buffer));
            }
            self.wishes.reach_further |= wanted > self.level + 1;
            start = shifted(start, 0, run.len() as isize);
        }
    }

    fn tag(&mut self, patch: &Patch, tile: Region, detailed: &BTreeSet<Index>) -> Result<()> {
        let (refinement, level, count) = (self.criterion.refinement, self.level, tile.len(0));
        let (setting, averages) = patch.read(self.problem, Content::Unknowns(When::Now));
        let mut needs = refinement
            .max_level
            .as_ref()
            .map(|_| self.criterion.needs(setting, averages, tile))
            .transpose()?;
        if let Some(needs) = &mut needs {
            let own = detailed
                .iter()
                .filter(|&&cell| tile.contains(cell) && !patch.walls.is_covered(cell));
            own.for_each(|&cell| needs[tile.place(cell)] = Need::Finer);
        }
        for (row, first) in tile.rows().enumerate() {
            let least = self.levels(("min_level", &refinement.min_level), patch, first, count)?;
            self.ask(first, &Vec::from_iter(least.into_iter().map(|least| (least, 0))));
            let Some((bound, needs)) = refinement.max_level.as_ref().zip(needs.as_ref()) else {
                continue;
            };
            let most = self.levels(("max_level", bound), patch, first, count)?;
            let wish = |(need, most): (&Need, usize)| match need {
                Need::Finer => (most.min(level + 1), BUFFER),
                Need::Same => (most.min(level), BUFFER),
                Need::Coarser => (most.min(level.saturating_sub(1)), 0),
            };
            self.ask(first, &Vec::from_iter(needs[row * count..].iter().zip(most).map(wish)));
        }
        Ok(())
    }
}

fn tiles(patches: &[Patch]) -> impl Iterator<Item = (&Patch, Region)> {
    patches
        .iter()
        .flat_map(|patch| patch.tiles.regions().into_iter().map(move |tile| (patch, tile)))
}

/// For each level, this rank's cells in which some formulae have detail that asks for a finer one.
fn detailed_cells(
    hierarchy: &Hierarchy,
    criterion: &Criterion,
    probes: &[Probe],
) -> Result<Vec<BTreeSet<Index>>> {
    let (&Refinement { finest, threshold, .. }, mesh) =
        (criterion.refinement, &hierarchy.levels[0].mesh);
    let mut cells = vec![BTreeSet::new(); hierarchy.levels.len()];
    for probe in probes {
        let all = hierarchy.levels.iter().flat_map(|own| {
            tiles(&own.patches).map(move |(_, tile)| (&*own.problem, own.mesh.level, tile))
        });
        let found = mesh.map(all, |(problem, level, tile)| {
            Ok((level, probe.detail(problem, tile, finest.saturating_sub(level), threshold)?))
        })?;
        let sizes = Vec::from_iter(found.iter().map(|(_, own)| own.sizes.clone()));
        let sizes = mesh.largest(hierarchy.problem().equations().size(), 0.0, &sizes);
        for (level, own) in found {
            let is_large = |(_, bends): &(Index, Vec<f64>)| {
                bends.iter().zip(&sizes).any(|(bend, size)| *bend > threshold * size)
            };
            cells[level].extend(own.bends.into_iter().filter(is_large).map(|(cell, _)| cell));
        }
    }
    Ok(cells)
}

/// Those of all ranks. The state must have its ghosts.
pub(super) fn gather_wishes(
    hierarchy: &Hierarchy,
    criterion: &Criterion,
    probes: &[Probe],
) -> Result<Wishes> {
    let detailed = detailed_cells(hierarchy, criterion, probes)?;
    let none =
        Vec::from_iter(hierarchy.levels.iter().map(|own| Tags::new(Groups::of(own.mesh.layout()))));
    let (mut tags, mut reach_further) = (none.clone(), false);
    for own in hierarchy.active() {
        let (problem, level) = (&*own.problem, own.mesh.level);
        let parts = own.mesh.map(tiles(&own.patches), |(patch, tile)| {
            let wishes = Wishes { tags: none.clone(), reach_further: false };
            let mut tagger = Tagger { problem, level, criterion, wishes };
            tagger.tag(patch, tile, &detailed[level]).map(|()| tagger.wishes)
        })?;
        for part in parts {
            tags.iter_mut().zip(part.tags).for_each(|(all, own)| all.set.extend(own.set));
            reach_further |= part.reach_further;
        }
    }
    let tags = tags.into_iter().map(|own| hierarchy.levels[0].mesh.gather_tags(own)).collect();
    Ok(Wishes { tags, reach_further: hierarchy.ranks().any(reach_further) })
}

/// The least and the largest value of each of a criterion's fields, now and so far.
pub(super) fn widen_ranges(hierarchy: &Hierarchy, criterion: &Criterion) -> Result<Vec<[f64; 2]>> {
    let mut parts = vec![Vec::from_iter(criterion.ranges.iter().flat_map(|&[lo, hi]| [-lo, hi]))];
    for level in hierarchy.active() {
        let problem = &*level.problem;
        parts.extend(level.mesh.map(tiles(&level.patches), |(patch, tile)| {
            let (setting, averages) = patch.read(problem, Content::Unknowns(When::Now));
            criterion.extremes(setting, averages, tile)
        })?);
    }
    let largest = hierarchy.levels[0].mesh.largest(2 * criterion.ranges.len(), f64::MIN, &parts);
    Ok(largest.chunks(2).map(|pair| [-pair[0], pair[1]]).collect())
}
