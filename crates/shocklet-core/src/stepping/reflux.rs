//! Gives each coarse face beside finer cells the mean of their fluxes, so that nothing is lost between levels
//! (Berger and Colella, J. Comput. Phys. 82, 1989).

use std::collections::BTreeSet;
use std::ops::Range;

use shocklet_plugin::rows::Rows;

use super::hierarchy::Hierarchy;
use super::update::Update;
use crate::error::Result;
use crate::mesh::{Array, Index, Interface, Side, columns_of, shifted};
use crate::state::FluxRegister;

/// For each level and patch, some cells.
pub(super) type Cells = Vec<Vec<Vec<Index>>>;

impl Hierarchy<'_> {
    /// For a step of size `k`. Returns the cells whose fluxes have changed.
    pub(super) fn reflux(&mut self, k: f64) -> Result<Cells> {
        let mut changed: Cells =
            self.levels.iter().map(|own| vec![Vec::new(); own.patches.len()]).collect();
        for number in 0..self.depth() {
            let [coarse, fine, ..] = &mut self.levels[number..] else { continue };
            let (problem, interfaces) = (&*coarse.problem, coarse.mesh.interfaces());
            let (n, metric, patches) =
                (problem.equations().size(), fine.problem.metric(), &fine.patches);
            let height = problem.summed_states() * n;
            let means = fine.mesh.threads.map(
                interfaces.fine.clone(),
                |Interface { number, side, faces }| {
                    let fluxes = &patches[number].register.fluxes[side.axis];
                    Ok(metric.restrict_faces((side.axis, faces), [height, n], |face, out| {
                        let own = fluxes.row(face, 1);
                        out.iter_mut().enumerate().for_each(|(row, out)| *out = own.get(row, 0));
                    }))
                },
            )?;
            let means = interfaces.pass_down(coarse.mesh.ranks, height, &means);
            changed[number] =
                coarse.mesh.map(coarse.patches.iter_mut().enumerate(), |(number, patch)| {
                    let ((update, register, _), mut cells) = (patch.update(problem, k), Vec::new());
                    for (&interface, means) in
                        interfaces.coarse.iter().zip(&means).filter(|own| own.0.number == number)
                    {
                        update.take_fluxes(interface, means, register, &mut cells)?;
                    }
                    Ok(cells)
                })?;
        }
        Ok(changed)
    }
}

impl Hierarchy<'_> {
    /// Gives the `repaired` cells of each level a straight path to every finer face beside them. The mean state of
    /// faces through which some gas enters and some leaves is upwind of neither.
    pub(super) fn split_paths(
        &mut self,
        k: f64,
        repaired: &[&BTreeSet<Index>],
        changed: &mut Cells,
    ) -> Result<()> {
        let has_paths = self.problem().equations().description().has_product
            && self.problem().layer().is_none();
        for number in (0..self.depth()).filter(|&number| has_paths && !repaired[number].is_empty())
        {
            let [coarse, fine, ..] = &mut self.levels[number..] else { continue };
            let (problem, interfaces, metric) =
                (&*coarse.problem, coarse.mesh.interfaces(), fine.problem.metric());
            let (n, count) = (problem.equations().size(), 1 << (problem.grid.dimensions() - 1));
            let states = interfaces.fine.iter().map(|&Interface { number, side, faces }| {
                let (fluxes, mut states) = (
                    &fine.patches[number].register.fluxes[side.axis],
                    Array::new(faces, count * n),
                );
                for (face, child) in
                    faces.indices().flat_map(|face| (0..count).map(move |child| (face, child)))
                {
                    let own = fluxes.row(metric.child_of_face(side.axis, face, child), 1);
                    states.row_mut(face, 1).band(child * n, n).copy_from(own.band(n, n));
                }
                states
            });
            let states =
                interfaces.pass_down(coarse.mesh.ranks, count * n, &Vec::from_iter(states));
            let patches = coarse.patches.iter_mut().zip(&mut changed[number]).enumerate();
            let repaired = repaired[number];
            coarse.mesh.map(patches, |(number, (patch, changed))| {
                let (update, register, _) = patch.update(problem, k);
                let own =
                    interfaces.coarse.iter().zip(&states).filter(|own| own.0.number == number);
                let faces = own.flat_map(|(own, states)| {
                    own.faces.indices().map(move |face| (own.side, face, states))
                });
                let cell =
                    |side: Side, face: Index| shifted(face, side.axis, -isize::from(side.upper));
                let is_wanted = |&(side, face, _): &(Side, Index, &Array)| {
                    repaired.contains(&cell(side, face))
                        && !update.walls.is_wall(problem, side.axis, face)
                };
                let faces = Vec::from_iter(faces.filter(is_wanted));
                let cells = Vec::from_iter(BTreeSet::from_iter(
                    faces.iter().map(|&(side, face, _)| cell(side, face)),
                ));
                cells
                    .chunks(1)
                    .try_for_each(|cell| update.paths().straighten_path(cell, register))?;
                for (Side { axis, .. }, face, states) in faces {
                    let weights = (0..count)
                        .map(|child| metric.weight(metric.child_of_face(axis, face, child)));
                    let sum: f64 = weights.clone().sum();
                    let parts = weights
                        .enumerate()
                        .map(|(child, own)| (states.row(face, 1).band(child * n, n), own / sum));
                    update.paths().split_path((axis, &[face]), &Vec::from_iter(parts), register)?;
                }
                changed.extend(cells);
                Ok(())
            })?;
        }
        Ok(())
    }
}

impl Update<'_> {
    fn take_fluxes(
        &self,
        interface: Interface,
        means: &Array,
        register: &mut FluxRegister,
        changed: &mut Vec<Index>,
    ) -> Result<()> {
        let (axis, n) = (interface.side.axis, self.problem.equations().size());
        // A layer's product holds its pressure, which the mean state of a face on a shore would not balance.
        let height = if self.problem.layer().is_some() { n } else { means.height() };
        let differ = |a: Rows, b: Rows, rows: Range<usize>| {
            rows.into_iter().any(|i| a.get(i, 0) != b.get(i, 0))
        };
        let is_open = |&face: &Index| !self.walls.is_wall(self.problem, axis, face);
        let is_new = |rows: Range<usize>, face: Index| {
            differ(means.row(face, 1), register.fluxes[axis].row(face, 1), rows)
        };
        let faces = Vec::from_iter(
            interface.faces.indices().filter(is_open).filter(|&face| is_new(0..height, face)),
        );
        let moved = Vec::from_iter(faces.iter().copied().filter(|&face| is_new(n..height, face)));
        if !moved.is_empty() {
            let states = columns_of(means, n..height, moved.iter().copied());
            self.paths().move_path((axis, &moved), states.rows(), register)?;
        }
        for face in faces {
            register.fluxes[axis]
                .row_mut(face, 1)
                .band(0, height)
                .copy_from(means.row(face, 1).band(0, height));
            changed.push(shifted(face, axis, -isize::from(interface.side.upper)));
        }
        Ok(())
    }
}
