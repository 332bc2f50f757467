//! Joins the band to the grid: at the half stage, in the flux register, and in the budget.

use std::collections::BTreeMap;

use shocklet_plugin::rows::{Scratch, gather};

use super::band::TileBand;
use super::band_mesh::{Link, Node, Segment};
use super::cells::CutCells;
use super::flow::Progress;
use crate::error::Result;
use crate::mesh::{Array, ExactSum, Index, Side, Tiles, plus, shifted};
use crate::problem::{Problem, Wall, relax};
use crate::scheme::{Paths, Stage};
use crate::state::{FluxRegister, Walls};

impl CutCells {
    /// Replaces the band's averages at the half stage by its own, or keeps them if it `has_failed`.
    pub fn write_half(
        &self,
        stage: &Stage,
        tiles: &Tiles,
        has_failed: bool,
        register: &FluxRegister,
        half: &mut Array,
    ) -> Result<()> {
        let found =
            tiles.map(self.bands.iter().collect(), |band| band.half_stage(stage, has_failed))?;
        for (band, cells) in self.bands.iter().zip(found) {
            cells.iter().for_each(|(cell, values)| half.row_mut(*cell, 1).set_column(0, values));
            band.adjust_half(stage, register, half)?;
        }
        Ok(())
    }

    /// Puts the band's fluxes and gains in the place of the stages', with the averages of merged cells.
    pub fn write_step(
        &self,
        stage: &Stage,
        tiles: &Tiles,
        old: &Array,
        register: &mut FluxRegister,
    ) -> Result<()> {
        // Tiles share the faces between them, so all read before any writes, and all set before any adds.
        if stage.has_product() {
            self.bands.iter().try_for_each(|band| band.adjust_products(stage, old, register))?;
        }
        let walls = self.bands.iter().flat_map(TileBand::walls_on_faces);
        let dimensions = stage.problem.grid.dimensions();
        let merged = self.bands.iter().flat_map(|band| band.faces_of_merged_cells(dimensions));
        for (axis, face) in walls.map(|(.., axis, face)| (axis, face)).chain(merged) {
            register.fluxes[axis].row_mut(face, 1).band(0, old.height()).fill(0.0);
        }
        self.bands.iter().for_each(|band| band.set_fluxes(stage.problem, register));
        self.bands.iter().for_each(|band| band.add_walls(stage.problem, register));
        register.merged.clear();
        let found = tiles.map(self.bands.iter().collect(), |band| band.after_step(stage))?;
        for NewCell { cell: cell @ [i, j, k], gains, moved } in found.into_iter().flatten() {
            register
                .gains
                .iter_mut()
                .for_each(|all| all.row_mut(cell, 1).set_column(0, &gains[..]));
            register.merged.extend(moved.map(|moved| ([k, j, i], moved)));
        }
        Ok(())
    }

    /// Adds what the last step, of size `k`, has brought in through the band's obstacles, and through the
    /// domain's sides into irregular nodes.
    pub fn add_inflow(&self, problem: &Problem, k: f64, sums: &mut [ExactSum]) {
        self.bands.iter().for_each(|band| band.add_inflow(problem, k, sums));
    }
}

/// A cell of the band after a step.
struct NewCell {
    cell: Index,
    gains: Vec<f64>,
    /// If it is merged: its average after the fluxes alone.
    moved: Option<Vec<f64>>,
}

impl TileBand {
    /// The averages of the tile's cells at the half stage.
    fn half_stage(&self, stage: &Stage, has_failed: bool) -> Result<Vec<(Index, Vec<f64>)>> {
        let Some(progress) = &self.progress else { return Ok(Vec::new()) };
        let mut u = match has_failed {
            true => Scratch::copy_of(
                self.mesh.averages(&stage.state.cells).rows().columns(0..self.mesh.ports.len()),
            ),
            false => plus(progress.moved.rows(), stage.k, progress.flow.gains.rows()),
        };
        relax(stage.problem, stage.k / 2.0, u.rows_mut())?;
        let cells =
            self.updated().map(|(.., cell)| cell).zip(self.share_out(stage, progress, u.rows())?);
        Ok(cells.filter(|(cell, _)| self.tile.contains(*cell)).collect())
    }

    fn after_step(&self, stage: &Stage) -> Result<Vec<NewCell>> {
        let Some(progress @ Progress { moved, flow, .. }) = &self.progress else {
            return Ok(Vec::new());
        };
        let new =
            self.share_out(stage, progress, plus(moved.rows(), stage.k, flow.gains.rows()).rows())?;
        let height = stage.problem.summed_states() * stage.size();
        let of_cell = |((index, node, cell), new): ((usize, &Node, Index), Vec<f64>)| {
            let gains: Vec<f64> = (0..height).map(|i| stage.k * flow.gains.row(i)[index]).collect();
            let moved = || new.iter().zip(&gains).map(|(new, gain)| new - gain).collect();
            NewCell { cell, moved: node.is_irregular.then(moved), gains }
        };
        Ok(self
            .updated()
            .zip(new)
            .filter(|((.., cell), _)| self.tile.contains(*cell))
            .map(of_cell)
            .collect())
    }

    /// The segments on faces of the tile's whole cells, each with its number, its axis and its face.
    fn walls_on_faces(&self) -> impl Iterator<Item = (usize, &Segment, usize, Index)> {
        self.mesh.segments.iter().enumerate().filter_map(|(column, segment)| {
            let is_whole =
                self.tile.contains(segment.cell) && !self.mesh.nodes[segment.end.node].is_irregular;
            let Side { axis, upper } = segment.side.filter(|_| is_whole)?;
            Some((column, segment, axis, shifted(segment.cell, axis, upper.into())))
        })
    }

    /// With their axes. The stages have solved them for the filler, and some have no link.
    fn faces_of_merged_cells(&self, dimensions: usize) -> impl Iterator<Item = (usize, Index)> {
        let merged =
            self.updated().filter(|(_, node, cell)| node.is_irregular && self.tile.contains(*cell));
        merged.flat_map(move |(.., cell)| {
            Side::all(dimensions)
                .map(move |Side { axis, upper }| (axis, shifted(cell, axis, upper.into())))
        })
    }

    fn set_fluxes(&self, problem: &Problem, register: &mut FluxRegister) {
        let (n, Some(Progress { flow, .. })) = (problem.equations().size(), &self.progress) else {
            return;
        };
        for (axis, fluxes) in register.fluxes.iter_mut().enumerate() {
            for (column, link) in self.own_links(axis) {
                let factor = link.area * problem.metric().flux_length(axis, link.face);
                let mut out = fluxes.row_mut(link.face, 1);
                for i in 0..out.height() {
                    out.set(
                        i,
                        0,
                        flow.links[axis].row(i)[column] * if i < n { factor } else { 1.0 },
                    );
                }
            }
        }
    }

    fn add_walls(&self, problem: &Problem, register: &mut FluxRegister) {
        let (n, Some(Progress { flow, .. })) = (problem.equations().size(), &self.progress) else {
            return;
        };
        for (column, segment, axis, face) in self.walls_on_faces() {
            let factor =
                segment.area * segment.normal[axis] * problem.metric().flux_length(axis, face);
            let mut out = register.fluxes[axis].row_mut(face, 1);
            (0..n).for_each(|i| out.row_mut(i)[0] += factor * flow.segments.row(i)[column]);
        }
    }

    /// Gives the half stage of each cell beside the band the band's flux on their face, in the place of
    /// the stage's. At a shock they differ much, and the band would take gas that the cell never got.
    fn adjust_half(&self, stage: &Stage, register: &FluxRegister, half: &mut Array) -> Result<()> {
        let (problem, equations) = (stage.problem, stage.problem.equations());
        // With a product, a flux is only a part of what a face gives.
        let Some(progress) = self.progress.as_ref().filter(|_| equations.is_plain()) else {
            return Ok(());
        };
        let mut changes = BTreeMap::<Index, Vec<f64>>::new();
        for (axis, found) in progress.flow.links.iter().enumerate() {
            for (column, link) in self.own_links(axis) {
                let Some(end) = end_beside_band(stage.walls, axis, link) else { continue };
                let cell = shifted(link.face, axis, end as isize - 1);
                if !self.tile.contains(cell) {
                    continue;
                }
                let length = problem.metric().flux_length(axis, link.face);
                let factor = [-1.0, 1.0][end] * stage.k * problem.metric().unit_volume(cell)
                    / problem.metric().volume(cell);
                let change = changes.entry(cell).or_insert_with(|| vec![0.0; half.height()]);
                for (i, change) in change.iter_mut().enumerate() {
                    // The band's is a share of the whole step's already.
                    let of_stage = 0.5 * register.fluxes[axis].get(link.face, i) / length;
                    *change += factor * (link.area * found.row(i)[column] - of_stage);
                }
            }
        }
        let mut u = Scratch::new(half.height(), changes.len());
        for (column, (&cell, change)) in changes.iter().enumerate() {
            (0..change.len()).for_each(|i| u.row_mut(i)[column] = half.get(cell, i) + change[i]);
        }
        let spoilt = problem.inadmissible(equations.primitive(u.rows())?.rows());
        for (column, &cell) in changes.keys().enumerate().filter(|(at, _)| !spoilt.contains(at)) {
            half.row_mut(cell, 1).copy_from(u.rows().columns(column..column + 1));
        }
        Ok(())
    }

    /// A cell beside the band has taken its product up to the stages' state on the face, and not the band's.
    fn adjust_products(
        &self,
        stage: &Stage,
        old: &Array,
        register: &mut FluxRegister,
    ) -> Result<()> {
        let (problem, n, Some(progress)) = (stage.problem, old.height(), &self.progress) else {
            return Ok(());
        };
        for (axis, found) in progress.flow.links.iter().enumerate() {
            let beside = |link: &Link| end_beside_band(stage.walls, axis, link);
            let (columns, faces): (Vec<usize>, Vec<Index>) = self
                .own_links(axis)
                .filter(|(_, link)| beside(link).is_some())
                .map(|(column, link)| (column, link.face))
                .unzip();
            if problem.layer().is_none() {
                let paths = Paths { problem, cells: self.tile, old, k: stage.k };
                paths.move_path(
                    (axis, &faces),
                    gather(found.rows().band(n, n), &columns).rows(),
                    register,
                )?;
                continue;
            }
            // A lake rests only with its own flux of momentum, which a base does not conserve anyway.
            for (&column, link) in
                columns.iter().map(|column| (column, &self.mesh.links[axis][*column]))
            {
                let (end, Some(gains)) = (beside(link).unwrap_or(0), &mut register.gains) else {
                    continue;
                };
                let cell = shifted(link.face, axis, end as isize - 1);
                for i in (0..n).filter(|&i| stage.walls.is_component(i) && self.tile.contains(cell))
                {
                    let excess = found.row(i)[column] - register.fluxes[axis].get(link.face, i);
                    [i, n + i].into_iter().for_each(|row| {
                        gains.row_mut(cell, 1).row_mut(row)[0] +=
                            [1.0, -1.0][end] * stage.k * link.area * excess
                                / problem.metric().weight(cell)
                    });
                }
            }
        }
        Ok(())
    }

    fn add_inflow(&self, problem: &Problem, k: f64, sums: &mut [ExactSum]) {
        let (mesh, Some(progress)) = (&self.mesh, &self.progress) else { return };
        let mut add = |cell: Index, area: f64, (fluxes, column): (&Scratch, usize)| {
            let factor =
                k * area * problem.metric().unit_volume(cell) * f64::from(self.tile.contains(cell));
            sums.iter_mut()
                .enumerate()
                .for_each(|(i, sum)| sum.add(factor * fluxes.row(i)[column]));
        };
        for (column, segment) in mesh.segments.iter().enumerate().filter(|(_, segment)| {
            matches!(segment.wall, Wall::Body(_)) || mesh.nodes[segment.end.node].is_irregular
        }) {
            add(segment.cell, -segment.area, (&progress.flow.segments, column));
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

/// The end of a link whose cell lies outside the band, if there is one.
fn end_beside_band(walls: &Walls, axis: usize, link: &Link) -> Option<usize> {
    let is_beside =
        |&end: &usize| !walls.band.contains(&shifted(link.face, axis, end as isize - 1));
    [0, 1].into_iter().find(is_beside).filter(|_| link.outside.is_none())
}
