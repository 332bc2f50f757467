//! Takes the band through a step, in one part for each of the step's stages.

use std::collections::BTreeSet;

use shocklet_plugin::Bound;
use shocklet_plugin::rows::{Rows, Scratch};

use super::CutCells;
use super::flow::{Flow, Scheme};
use super::mesh::Node;
use crate::stage::{Phase, Stage};
use crate::sum::plus;
use crate::update::relax;
use crate::{Array, Index, Problem, Ranks, Result};

/// How far a step has come.
pub(super) struct Progress {
    /// The parts' mean so far, as a share of the whole step.
    pub flow: Flow,
    /// For the nodes that are updated: their averages after those fluxes alone,
    pub moved: Scratch,
    /// and their conserved slopes along each axis. With an equilibrium, those of the deviation.
    pub slopes: Vec<Scratch>,
}

impl CutCells {
    pub(super) fn scheme<'a>(
        &'a self,
        problem: &'a Problem,
        cells: &'a Array,
        calm: &'a [bool],
    ) -> Scheme<'a> {
        Scheme {
            problem,
            mesh: &self.mesh,
            weights: &self.weights,
            calm,
            cells,
            is_equilibrium: false,
        }
    }

    /// Takes the part of the step that starts at the stage's time, from the averages `old` before the step.
    /// A node that this would spoil becomes of first order, on all ranks alike. Returns the number of such
    /// nodes of this rank.
    pub fn advance(&mut self, ranks: &dyn Ranks, stage: &Stage, old: &Array) -> Result<u64> {
        if stage.phase != Phase::Second {
            (self.progress, self.spoilt) = (None, None);
        }
        let (problem, mut roots) = (stage.problem, BTreeSet::<Index>::new());
        let (now, old) = (self.mesh.averages(&stage.state.cells), self.mesh.averages(old));
        loop {
            let calm: Vec<bool> = self
                .mesh
                .nodes
                .iter()
                .map(|node| roots.contains(&problem.wrapped(node.members[0].cell)))
                .collect();
            let (progress, bad) =
                ranks.agree(self.try_part(stage, [now.rows(), old.rows()], &calm))?;
            let numbers: Vec<f64> = bad
                .iter()
                .flat_map(|&cell| problem.wrapped(cell))
                .map(|index| index as f64)
                .collect();
            let round = ranks.gather_numbers(&numbers);
            let round: BTreeSet<Index> =
                round.as_chunks().0.iter().map(|cell| cell.map(|index| index as isize)).collect();
            if round.is_subset(&roots) || !problem.scheme.safeguards {
                (self.progress, self.spoilt) =
                    (Some(progress), self.spoilt.or(round.first().copied()));
                return Ok(roots.iter().filter(|&&root| self.block.contains(root)).count() as u64);
            }
            roots.extend(round);
        }
    }

    /// Also returns the first cells of the nodes that it spoils.
    fn try_part(
        &self,
        stage: &Stage,
        [now, old]: [Rows; 2],
        calm: &[bool],
    ) -> Result<(Progress, Vec<Index>)> {
        let (problem, share) = (stage.problem, if stage.phase == Phase::Only { 1.0 } else { 0.5 });
        let of_state = |scheme: Scheme, u: Rows, time: f64| {
            let profile = scheme.profile(u)?;
            let slopes = scheme.slopes(&profile)?;
            scheme.flow(u, (profile, &slopes), (time, share * stage.k)).map(|flow| (flow, slopes))
        };
        let scheme = self.scheme(problem, &stage.state.cells, calm);
        let (mut flow, mut slopes) = of_state(scheme, now, stage.time)?;
        let w = problem.equations().primitive(now)?;
        if stage.diffusion.is_some() {
            scheme.add_diffusion(w.rows(), stage.time, &mut flow)?;
        }
        if let Some(cells) = stage.equilibrium.map(|steady| &steady.state.cells) {
            let (own, own_slopes) = of_state(
                Scheme { cells, is_equilibrium: true, ..scheme },
                self.mesh.averages(cells).rows(),
                problem.start_time,
            )?;
            flow.add(-1.0, &own, false);
            slopes = slopes
                .iter()
                .zip(own_slopes)
                .map(|(whole, own)| plus(whole.rows(), -1.0, own.rows()))
                .collect();
        }
        self.upwind_fractions(stage, [now, old], &mut flow);
        flow.scale(share);
        self.progress.iter().for_each(|earlier| flow.add(1.0, &earlier.flow, true));
        let mut progress = Progress { moved: self.transport(old, &flow, stage.k), flow, slopes };
        limit_sinks(stage, &mut progress);
        let new = problem
            .equations()
            .primitive(plus(progress.moved.rows(), stage.k, progress.flow.gains.rows()).rows())?;
        Ok((
            progress,
            problem
                .inadmissible(new.rows())
                .into_iter()
                .map(|node| self.mesh.nodes[node].members[0].cell)
                .collect(),
        ))
    }

    /// Through the faces of irregular nodes, mass takes the fractions of the node that it leaves. That keeps
    /// their bounds. A whole cell gives its old ones, as the limiter on its other faces expects.
    fn upwind_fractions(&self, stage: &Stage, [now, old]: [Rows; 2], flow: &mut Flow) {
        let (variables, nodes) =
            (&stage.problem.equations().description().variables, &self.mesh.nodes);
        for i in (0..variables.len())
            .filter(|&i| variables[i].is_fraction && stage.problem.scheme.safeguards)
        {
            for (links, fluxes) in self.mesh.links.iter().zip(&mut flow.links) {
                for (column, link) in links
                    .iter()
                    .enumerate()
                    .filter(|(_, link)| link.ends.iter().any(|end| nodes[end.node].is_irregular))
                {
                    let mass = fluxes.row(0)[column];
                    let node = link.ends[usize::from(mass < 0.0)].node;
                    let (u, enters) = (
                        if nodes[node].is_irregular { now } else { old },
                        link.outside.is_some_and(|side| side.upper == (mass < 0.0)),
                    );
                    if !enters {
                        fluxes.row_mut(i)[column] = if u.get(0, node) > 0.0 {
                            mass * (u.get(i, node) / u.get(0, node))
                        } else {
                            0.0
                        };
                    }
                }
            }
        }
    }

    /// The averages of the nodes that are updated, after some fluxes have acted for the time `k`.
    fn transport(&self, old: Rows, flow: &Flow, k: f64) -> Scratch {
        let (mesh, mut new) = (&self.mesh, Scratch::new(old.height(), self.mesh.ports.len()));
        for i in 0..old.height() {
            for (node, (ports, patches)) in mesh.ports.iter().enumerate() {
                let through = ports.iter().map(|port| {
                    [1.0, -1.0][port.end]
                        * mesh.links[port.axis][port.link].area
                        * flow.links[port.axis].row(i)[port.link]
                });
                let loss: f64 = through
                    .chain(
                        patches
                            .clone()
                            .map(|patch| mesh.patches[patch].area * flow.patches.row(i)[patch]),
                    )
                    .sum();
                new.row_mut(i)[node] = old.get(i, node) - k * loss / mesh.nodes[node].volume;
            }
        }
        new
    }

    /// The averages of each of the [`updated`](Self::updated) cells, from those of their nodes. They
    /// follow its slopes, unless that would spoil one, or mix media.
    pub(super) fn share_out(
        &self,
        stage: &Stage,
        progress: &Progress,
        u: Rows,
    ) -> Result<Vec<Vec<f64>>> {
        let (problem, n, nodes) = (stage.problem, u.height(), &self.mesh.nodes[..u.count()]);
        let members = || {
            nodes
                .iter()
                .enumerate()
                .flat_map(|(index, node)| node.members.iter().map(move |member| (index, member)))
        };
        let steady = stage
            .equilibrium
            .map(|steady| (&steady.state.cells, self.mesh.averages(&steady.state.cells)));
        let (mut cells, variables) =
            (Scratch::new(n, members().count()), &problem.equations().description().variables);
        for (column, (node, member)) in members().enumerate() {
            for i in 0..n {
                let along = progress
                    .slopes
                    .iter()
                    .zip(member.offset)
                    .map(|(slopes, offset)| slopes.row(i)[node] * offset);
                let own = if nodes[node].members.len() > 1 && problem.equations().is_plain() {
                    along.sum()
                } else {
                    0.0
                };
                cells.row_mut(i)[column] = match &steady {
                    _ if variables[i].is_fraction && u.get(0, node) > 0.0 => {
                        u.get(i, node) * (cells.row(0)[column] / u.get(0, node))
                    }
                    Some((cells, means)) => {
                        cells.get(member.cell, i) + (u.get(i, node) - means.row(i)[node] + own)
                    }
                    None => u.get(i, node) + own,
                };
            }
        }
        let owners: Vec<usize> = members().map(|(node, _)| node).collect();
        let mut is_spoilt = vec![false; self.mesh.nodes.len()];
        for column in problem.inadmissible(problem.equations().primitive(cells.rows())?.rows()) {
            is_spoilt[owners[column]] = true;
        }
        Ok(owners
            .iter()
            .enumerate()
            .map(
                |(column, &node)| {
                    if is_spoilt[node] { u.column(node) } else { cells.rows().column(column) }
                },
            )
            .collect())
    }

    /// The cells of the nodes that are updated, with their nodes.
    pub(super) fn updated(&self) -> impl Iterator<Item = (usize, &Node, Index)> {
        let nodes = self.mesh.nodes[..self.mesh.ports.len()].iter().enumerate();
        nodes.flat_map(|(index, node)| {
            node.members.iter().map(move |member| (index, node, member.cell))
        })
    }

    /// Replaces the band's averages at the half stage by its own.
    pub fn write_half(&self, stage: &Stage, half: &mut Array) -> Result<()> {
        let Some(progress) = &self.progress else { return Ok(()) };
        let mut u = match self.spoilt {
            Some(_) => Scratch::copy_of(
                self.mesh.averages(&stage.state.cells).rows().columns(0..self.mesh.ports.len()),
            ),
            None => plus(progress.moved.rows(), stage.k, progress.flow.gains.rows()),
        };
        relax(stage.problem, stage.k / 2.0, u.rows_mut())?;
        for ((.., cell), values) in self
            .updated()
            .zip(self.share_out(stage, progress, u.rows())?)
            .filter(|((.., cell), _)| self.block.contains(*cell))
        {
            half.row_mut(cell, 1).set_column(0, &values);
        }
        Ok(())
    }
}

/// A sink stops where it has used up a variable that may be 0.
fn limit_sinks(stage: &Stage, Progress { flow, moved, .. }: &mut Progress) {
    let (variables, n) =
        (stage.problem.equations().description().unknowns(), moved.rows().height());
    for store in (0..variables.len())
        .filter(|&i| variables[i].bound == Bound::NonNegative && stage.problem.has_source())
    {
        for node in 0..moved.rows().count() {
            let (left, taken) =
                (moved.row(store)[node].max(0.0), -stage.k * flow.gains.row(store)[node]);
            for i in (0..n).filter(|_| taken > left) {
                let product = flow.gains.row(n + i)[node];
                flow.gains.row_mut(i)[node] = product
                    + (flow.gains.row(i)[node] - product)
                        * (left / taken)
                        * (1.0 - 4.0 * f64::EPSILON);
            }
        }
    }
}
