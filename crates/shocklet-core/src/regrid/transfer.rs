//! Fills new boxes from the old ones: by copies on the same level, by restriction and by prolongation.

use crate::error::Result;
use crate::mesh::{Array, Copies, Links, Mesh, Part, Region, children};
use crate::problem::{OverTime, Problem, Tracked};
use crate::refinement::{Limits, MARGIN, interface_values, rebase};
use crate::stepping::{Content, Hierarchy, OtherLevels, Patch, Restriction, Target, When};

const UNKNOWNS: Content = Content::Unknowns(When::Now);

/// The old boxes, with what they have in their covered cells.
pub(super) struct Old<'a> {
    hierarchy: &'a Hierarchy<'a>,
    averages: Vec<Vec<Array>>,
    tracked: Vec<Vec<Array>>,
    bounds: &'a [[f64; 2]],
    /// Whether they had the coefficients of other levels.
    pub is_foreign: bool,
}

/// A parent keeps the extremes of its children.
fn restrict_tracked(problem: &Problem, tracked: &Array) -> Array {
    let mut parents = problem.metric().restrict(tracked, tracked.region());
    for (field, row) in problem.tracked.iter().zip((0..).step_by(Tracked::HEIGHT)) {
        let extreme = match field.kept {
            OverTime::Max => f64::max,
            OverTime::Min => f64::min,
            _ => continue,
        };
        for parent in parents.region().indices() {
            let values =
                children(problem.grid.dimensions(), parent).map(|cell| tracked.get(cell, row));
            parents.row_mut(parent, 1).set(row, 0, values.fold(f64::NAN, extreme));
        }
    }
    parents
}

fn tracked(patches: &[Patch]) -> Vec<&Array> {
    patches.iter().filter_map(|patch| patch.now.tracked.as_ref()).collect()
}

impl<'a> Old<'a> {
    /// `bounds` are those of the tracers.
    pub fn new(
        hierarchy: &'a Hierarchy<'a>,
        bounds: &'a [[f64; 2]],
        is_foreign: bool,
    ) -> Result<Self> {
        let height = Tracked::HEIGHT * hierarchy.problem().tracked.len();
        let of_patch = &|problem: &Problem, patch: &Patch| {
            let own = patch.now.tracked.as_ref();
            own.map_or_else(
                || Array::new(Region::of([0; 3]), 0),
                |own| restrict_tracked(problem, own),
            )
        };
        let restriction = Restriction { height, of_patch, of_covered: &restrict_tracked };
        let tracked = if height > 0 { hierarchy.restrict(restriction)? } else { Vec::new() };
        Ok(Self { hierarchy, averages: hierarchy.covered(UNKNOWNS)?, tracked, bounds, is_foreign })
    }

    /// Fills this rank's `patches`, which are among the `new` boxes of all ranks on the level of a `mesh`. Interface
    /// values that no old box has become NaN.
    pub fn fill(&self, mesh: &Mesh, new: &[Part], patches: &mut [Patch]) -> Result<()> {
        let (ranks, rank, level) = (mesh.ranks, mesh.ranks.rank(), mesh.level);
        let (old, coarser) = (&self.hierarchy.levels[level], self.hierarchy.levels[..level].last());
        let (problem, layout) = (&*old.problem, old.mesh.layout());
        let same = Copies::new(layout, rank, new, &layout.boxes);
        let sources = Vec::from_iter(old.patches.iter().map(|own| &own.now.cells));
        same.copy(
            ranks,
            &sources,
            &mut Vec::from_iter(patches.iter_mut().map(|own| &mut own.now.cells)),
        );
        for (number, cells) in same.arrivals().filter(|_| self.is_foreign) {
            let Target { setting, averages, .. } = patches[number].write(problem, UNKNOWNS);
            rebase(setting, averages, cells);
        }
        let limits = Limits { sizes: &self.hierarchy.sizes, bounds: self.bounds };
        let others =
            OtherLevels { covered: &self.averages[level], coarser, content: UNKNOWNS, limits };
        others.fill(
            (problem, mesh),
            &Links::new(old.mesh.layouts(), rank, new, MARGIN),
            patches,
        )?;
        for axis in 0..problem.grid.dimensions() {
            let wanted = Vec::from_iter(new.iter().map(|part| part.map(|cells| cells.faces(axis))));
            let sources = Vec::from_iter(old.patches.iter().map(|own| &own.now.faces[axis]));
            let mut targets =
                Vec::from_iter(patches.iter_mut().map(|own| &mut own.now.faces[axis]));
            targets.iter_mut().for_each(|own| own.fill(f64::NAN));
            Copies::new(layout, rank, &wanted, &layout.supplied(Some(axis))).copy(
                ranks,
                &sources,
                &mut targets,
            );
        }
        if let Some(covered) = self.tracked.get(level) {
            let mut targets =
                Vec::from_iter(patches.iter_mut().filter_map(|own| own.now.tracked.as_mut()));
            let links = Links::new(old.mesh.layouts(), rank, new, 0);
            same.copy(ranks, &tracked(&old.patches), &mut targets);
            links.copy_covered(ranks, covered, &mut targets);
            links.inject(
                ranks,
                &coarser.map(|own| tracked(&own.patches)).unwrap_or_default(),
                &mut targets,
            );
        }
        Ok(())
    }
}

/// Makes the interface values that are NaN from the averages, which must have their ghosts.
pub(super) fn complete_faces(problem: &Problem, patch: &mut Patch) {
    let tiles = patch.tiles.regions();
    let Target { setting, averages, faces } = patch.write(problem, UNKNOWNS);
    for (axis, cells) in
        (0..faces.len()).flat_map(|axis| tiles.iter().map(move |tile| (axis, tile)))
    {
        let out = &mut faces[axis];
        let missing =
            Vec::from_iter(cells.faces(axis).indices().filter(|&face| out.get(face, 0).is_nan()));
        let Some(around) = missing.iter().copied().map(Region::of).reduce(Region::joined) else {
            continue;
        };
        let mut values = Array::new(around, out.height());
        interface_values(setting, averages, (axis, around), &mut values);
        missing.into_iter().for_each(|face| out.row_mut(face, 1).copy_from(values.row(face, 1)));
    }
}
