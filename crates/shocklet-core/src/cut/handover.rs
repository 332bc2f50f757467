//! Hands the band's step over to the grid's own update, its safeguards and its budget.

use std::collections::BTreeSet;

use shocklet_plugin::rows::{RowsMut, Scratch, gather};

use super::CutCells;
use super::mesh::Link;
use crate::block::Block;
use crate::geometry::Geometry;
use crate::grid::shifted;
use crate::stage::{Stage, Sums};
use crate::sum::{ExactSum, plus};
use crate::update::Update;
use crate::walls::Walls;
use crate::{Array, Index, Problem, Ranks, Result, Wall};

/// What turns a flux times an area of the mesh into an entry of the step's fluxes.
fn per_area(problem: &Problem, axis: usize, face: Index) -> f64 {
    let along = Geometry::of(problem).filter(|geometry| geometry.axis != axis);
    problem.grid.spacing(axis)
        / along.map_or(1.0, |geometry| geometry.mean_weight(geometry.radius(face)))
}

/// The volume in space of a volume of 1 in the mesh.
pub(super) fn unit(problem: &Problem, cell: Index) -> f64 {
    problem.volume(cell)
        / Geometry::of(problem).map_or(1.0, |geometry| geometry.mean_weight(geometry.radius(cell)))
}

impl CutCells {
    fn own_links(&self, axis: usize) -> impl Iterator<Item = (usize, &Link)> {
        self.mesh.links[axis]
            .iter()
            .enumerate()
            .filter(move |(_, link)| self.block.faces(axis).contains(link.face))
    }

    /// Puts the band's fluxes and gains in the place of the stages', and keeps the averages of merged cells.
    pub fn hand_over(&mut self, stage: &Stage, old: &Array, sums: &mut Sums) -> Result<()> {
        let (Some(progress), None) = (&self.progress, self.spoilt) else { return Ok(()) };
        let (problem, flow, n) = (stage.problem, &progress.flow, old.height());
        if problem.equations().description().has_product {
            self.adjust_products(stage, old, sums)?;
        }
        let closed = || {
            self.mesh.patches.iter().enumerate().filter(|(_, patch)| {
                self.block.contains(patch.cell) && !self.mesh.nodes[patch.end.node].is_irregular
            })
        };
        let closed = || {
            closed().filter_map(|(column, patch)| {
                patch.side.map(|side| {
                    (column, patch, side.axis, shifted(patch.cell, side.axis, side.upper.into()))
                })
            })
        };
        closed()
            .for_each(|(.., axis, face)| sums.fluxes[axis].row_mut(face, 1).band(0, n).fill(0.0));
        for (axis, fluxes) in sums.fluxes.iter_mut().enumerate() {
            for (column, link) in self.own_links(axis) {
                let (factor, mut out) =
                    (link.area * per_area(problem, axis, link.face), fluxes.row_mut(link.face, 1));
                (0..out.height()).for_each(|i| {
                    out.set(
                        i,
                        0,
                        flow.links[axis].row(i)[column] * if i < n { factor } else { 1.0 },
                    )
                });
            }
        }
        for (column, patch, axis, face) in closed() {
            let (factor, mut out) = (
                patch.area * patch.normal[axis] * per_area(problem, axis, face),
                sums.fluxes[axis].row_mut(face, 1),
            );
            (0..n).for_each(|i| out.row_mut(i)[0] += factor * flow.patches.row(i)[column]);
        }
        let new = self.share_out(
            stage,
            progress,
            plus(progress.moved.rows(), stage.k, flow.gains.rows()).rows(),
        )?;
        let mut merged = Vec::new();
        for ((index, node, cell), new) in
            self.updated().zip(new).filter(|((.., cell), _)| self.block.contains(*cell))
        {
            let gain = |i: usize| stage.k * flow.gains.row(i)[index];
            for mut gains in sums.gains.iter_mut().map(|gains| gains.row_mut(cell, 1)) {
                (0..gains.height()).for_each(|i| gains.set(i, 0, gain(i)));
            }
            merged.extend(node.is_irregular.then(|| {
                ([cell[2], cell[1], cell[0]], (0..n).map(|i| new[i] - gain(i)).collect())
            }));
        }
        merged.sort_unstable_by_key(|(key, _)| *key);
        self.merged = merged;
        Ok(())
    }

    /// A cell beside the band has taken its product up to the stages' state on the face, and not the band's.
    fn adjust_products(&self, stage: &Stage, old: &Array, sums: &mut Sums) -> Result<()> {
        let (problem, n, Some(progress)) = (stage.problem, old.height(), &self.progress) else {
            return Ok(());
        };
        for (axis, found) in progress.flow.links.iter().enumerate() {
            let beside = |link: &Link| {
                [0, 1].into_iter().find(|&end| {
                    link.outside.is_none()
                        && !self.band.contains(&shifted(link.face, axis, end as isize - 1))
                })
            };
            let (columns, faces): (Vec<usize>, Vec<Index>) = self
                .own_links(axis)
                .filter(|(_, link)| beside(link).is_some())
                .map(|(column, link)| (column, link.face))
                .unzip();
            if problem.equations().description().level.is_none() {
                let update = Update {
                    problem,
                    walls: stage.walls,
                    equilibrium: None,
                    cut: None,
                    old,
                    k: stage.k,
                };
                update.move_path(
                    (axis, &faces),
                    gather(found.rows().band(n, n), &columns).rows(),
                    self.block,
                    sums,
                )?;
                continue;
            }
            // A lake rests only with its own flux of momentum, which a base does not conserve anyway.
            for (&column, link) in
                columns.iter().map(|column| (column, &self.mesh.links[axis][*column]))
            {
                let (end, Some(gains)) = (beside(link).unwrap_or(0), &mut sums.gains) else {
                    continue;
                };
                let cell = shifted(link.face, axis, end as isize - 1);
                for i in
                    (0..n).filter(|&i| stage.walls.is_component(i) && self.block.contains(cell))
                {
                    let excess = found.row(i)[column] - sums.fluxes[axis].get(link.face, i);
                    [i, n + i].into_iter().for_each(|row| {
                        gains.row_mut(cell, 1).row_mut(row)[0] +=
                            [1.0, -1.0][end] * stage.k * link.area * excess
                    });
                }
            }
        }
        Ok(())
    }

    /// In a row of averages after the step's fluxes, sets those of the merged cells.
    pub fn set_merged(&self, [i, j, k]: Index, mut out: RowsMut) {
        let start = self.merged.partition_point(|(key, _)| *key < [k, j, i]);
        let end = [k, j, i + out.count() as isize];
        for (key, values) in self.merged[start..].iter().take_while(|(key, _)| *key < end) {
            out.set_column((key[2] - i) as usize, values);
        }
    }

    /// Whether nothing may change a face's flux, as the grid would not see all that goes with it.
    pub fn is_locked(&self, walls: &Walls, axis: usize, face: Index) -> bool {
        let cells = [shifted(face, axis, -1), face];
        cells.iter().any(|cell| self.band.contains(cell))
            && cells.iter().any(|&cell| walls.is_solid(cell))
    }

    /// Lends the step without its locked faces: `work` gets the old averages, after those faces' fluxes.
    pub fn without_locked_faces<T>(
        &self,
        update: &Update,
        (block, ranks): (&Block, &dyn Ranks),
        sums: &mut Sums,
        work: impl FnOnce(&Array, &mut Sums) -> T,
    ) -> T {
        let (&Update { problem, walls, old, k, .. }, region) = (update, update.old.region());
        let (mut base, mut locked) = (Array::new(region, old.height()), Vec::new());
        region.rows().for_each(|first| {
            base.row_mut(first, region.len(0)).copy_from(old.row(first, region.len(0)))
        });
        for (axis, fluxes) in sums.fluxes.iter_mut().enumerate() {
            let faces = self
                .own_links(axis)
                .map(|(_, link)| link.face)
                .filter(|&face| self.is_locked(walls, axis, face));
            for face in faces.collect::<BTreeSet<Index>>() {
                let flux = Scratch::copy_of(fluxes.row(face, 1));
                for (cell, sign) in [(shifted(face, axis, -1), -1.0), (face, 1.0)]
                    .into_iter()
                    .filter(|(cell, _)| self.block.contains(*cell) && !walls.is_solid(*cell))
                {
                    let factor = sign * k * unit(problem, cell)
                        / (problem.volume(cell) * per_area(problem, axis, face));
                    (0..old.height()).for_each(|i| {
                        base.row_mut(cell, 1).row_mut(i)[0] += factor * flux.row(i)[0]
                    });
                }
                fluxes.row_mut(face, 1).fill(0.0);
                locked.push((axis, face, flux.rows().column(0)));
            }
        }
        block.exchange(ranks, &mut base, None);
        let result = work(&base, sums);
        locked.iter().for_each(|(axis, face, flux)| {
            sums.fluxes[*axis].row_mut(*face, 1).set_column(0, flux)
        });
        result
    }

    /// Whether the budget takes a cell's face from here, and not from the step's fluxes.
    pub fn accounts_for(&self, problem: &Problem, cell: Index, beyond: Index) -> bool {
        self.band.contains(&cell) && problem.grid.region().contains(problem.wrapped(beyond))
    }

    /// Adds what the last step, of size `k`, has brought in through the band's obstacles, and through the
    /// domain's sides into irregular nodes.
    pub fn add_inflow(&self, problem: &Problem, k: f64, sums: &mut [ExactSum]) {
        let (mesh, Some(progress)) = (&self.mesh, &self.progress) else { return };
        let mut add = |cell: Index, area: f64, (fluxes, column): (&Scratch, usize)| {
            let factor = k * area * unit(problem, cell) * f64::from(self.block.contains(cell));
            sums.iter_mut()
                .enumerate()
                .for_each(|(i, sum)| sum.add(factor * fluxes.row(i)[column]));
        };
        for (column, patch) in mesh.patches.iter().enumerate().filter(|(_, patch)| {
            matches!(patch.wall, Wall::Body(_)) || mesh.nodes[patch.end.node].is_irregular
        }) {
            add(patch.cell, -patch.area, (&progress.flow.patches, column));
        }
        for (axis, fluxes) in progress.flow.links.iter().enumerate() {
            for (column, link) in
                self.own_links(axis).filter(|(_, link)| mesh.nodes[link.ends[0].node].is_irregular)
            {
                if let Some(side) = link.outside {
                    add(
                        shifted(link.face, axis, -isize::from(side.upper)),
                        if side.upper { -link.area } else { link.area },
                        (fluxes, column),
                    );
                }
            }
        }
    }
}
