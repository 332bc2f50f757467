//! Takes the band through a step, in one part for each of the step's stages.

use std::collections::BTreeSet;

use shocklet_plugin::rows::{Rows, Scratch};

use super::band::TileBand;
use super::band_mesh::{Link, Member, Node};
use super::cells::CutCells;
use super::flow::{BandScheme, Flow, Progress};
use crate::error::Result;
use crate::mesh::{Array, Index, Tiles, plus};
use crate::problem::{fraction, limit_sinks, may_drain};
use crate::scheme::{Stage, StageKind};
use crate::state::Equilibrium;

/// What a box's band has found in one stage.
pub(crate) struct BandStage(Vec<Progress>);

impl CutCells {
    /// Takes the part of the step that starts at the stage's time, from the averages `old` before the step.
    /// The groups whose first cells are `repaired` are of first order. Also returns those that it spoils.
    pub fn try_stage(
        &self,
        stage: &Stage,
        tiles: &Tiles,
        old: &Array,
        repaired: &BTreeSet<Index>,
    ) -> Result<(BandStage, Vec<Index>)> {
        let found = tiles.map(self.bands.iter().collect(), |band| {
            let is_repaired =
                |node: &Node| repaired.contains(&stage.problem.wrapped(node.members[0].cell));
            let first_order: Vec<bool> = band.mesh.nodes.iter().map(is_repaired).collect();
            let [now, old] = [&stage.state.cells, old].map(|cells| band.mesh.averages(cells));
            band.try_part(stage, [now.rows(), old.rows()], &first_order)
        })?;
        let (progress, spoilt): (_, Vec<_>) = found.into_iter().unzip();
        Ok((
            BandStage(progress),
            spoilt.into_iter().flatten().map(|cell| stage.problem.wrapped(cell)).collect(),
        ))
    }

    pub fn keep(&mut self, BandStage(found): BandStage) {
        self.bands
            .iter_mut()
            .zip(found)
            .for_each(|(band, progress)| band.progress = Some(progress));
    }
}

impl TileBand {
    /// Also returns the first cells of the nodes that it spoils.
    fn try_part(
        &self,
        stage: &Stage,
        [now, old]: [Rows; 2],
        first_order: &[bool],
    ) -> Result<(Progress, Vec<Index>)> {
        let (problem, share) =
            (stage.problem, if stage.kind == StageKind::Only { 1.0 } else { 0.5 });
        let scheme = self.scheme(problem, (stage.state, stage.time), first_order);
        let (mut flow, mut slopes) = scheme.flow(now, share * stage.k)?;
        if stage.diffusion.is_some() {
            scheme.add_diffusion(&scheme.profile(now)?.0, stage.time, &mut flow)?;
        }
        if let Some(Equilibrium { state, sides, .. }) = stage.equilibrium {
            let time = problem.start_time;
            let steady =
                BandScheme { state, formulae: sides, time, is_equilibrium: true, ..scheme };
            let (own, own_slopes) =
                steady.flow(self.mesh.averages(&state.cells).rows(), share * stage.k)?;
            flow.add(-1.0, &own, false);
            slopes = slopes
                .iter()
                .zip(own_slopes)
                .map(|(whole, own)| plus(whole.rows(), -1.0, own.rows()))
                .collect();
        }
        self.upwind_fractions(stage, [now, old], &mut flow);
        flow.scale(share);
        let earlier = self.progress.iter().filter(|_| stage.kind == StageKind::Second);
        earlier.for_each(|earlier| flow.add(1.0, &earlier.flow, true));
        let mut progress = Progress { moved: self.transport(old, &flow, stage.k), flow, slopes };
        if may_drain(problem) {
            limit_sinks(problem, progress.moved.rows(), stage.k, progress.flow.gains.rows_mut());
        }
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
        let (tracers, nodes) = (stage.problem.bounded_tracers(), &self.mesh.nodes);
        let is_irregular = |link: &Link| link.ends.iter().any(|end| nodes[end.node].is_irregular);
        for (links, fluxes) in self.mesh.links.iter().zip(&mut flow.links) {
            for (column, link) in links.iter().enumerate().filter(|(_, link)| is_irregular(link)) {
                let mass = fluxes.row(0)[column];
                let node = link.ends[usize::from(mass < 0.0)].node;
                let u = if nodes[node].is_irregular { now } else { old };
                let enters = link.outside.is_some_and(|side| side.upper == (mass < 0.0));
                for &i in tracers.iter().filter(|_| !enters) {
                    fluxes.row_mut(i)[column] = mass * fraction(u.get(i, node), u.get(0, node));
                }
            }
        }
    }

    /// The averages of the nodes that are updated, after some fluxes have acted for the time `k`.
    fn transport(&self, old: Rows, flow: &Flow, k: f64) -> Scratch {
        let (mesh, mut new) = (&self.mesh, Scratch::new(old.height(), self.mesh.ports.len()));
        for i in 0..old.height() {
            for (node, (ports, segments)) in mesh.ports.iter().enumerate() {
                let through = ports.iter().map(|port| {
                    [1.0, -1.0][port.end]
                        * mesh.links[port.axis][port.link].area
                        * flow.links[port.axis].row(i)[port.link]
                });
                let loss: f64 =
                    through
                        .chain(segments.clone().map(|segment| {
                            mesh.segments[segment].area * flow.segments.row(i)[segment]
                        }))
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
        let (problem, nodes) = (stage.problem, &self.mesh.nodes[..u.count()]);
        let (variables, is_plain) =
            (&problem.equations().description().variables, problem.equations().is_plain());
        let members: Vec<(usize, &Member)> = (0..nodes.len())
            .flat_map(|node| nodes[node].members.iter().map(move |member| (node, member)))
            .collect();
        let steady = stage.equilibrium.map(|steady| &steady.state.cells);
        let steady = steady.map(|cells| (cells, self.mesh.averages(cells)));
        let mut cells = Scratch::new(u.height(), members.len());
        for (column, &(node, member)) in members.iter().enumerate() {
            let has_slopes = nodes[node].members.len() > 1 && is_plain;
            for i in 0..u.height() {
                let slopes = progress.slopes.iter().zip(member.offset).filter(|_| has_slopes);
                let own: f64 = slopes.map(|(slopes, offset)| slopes.row(i)[node] * offset).sum();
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
        let mut is_spoilt = vec![false; nodes.len()];
        for column in problem.inadmissible(problem.equations().primitive(cells.rows())?.rows()) {
            is_spoilt[members[column].0] = true;
        }
        let average = |(column, &(node, _)): (usize, &(usize, &Member))| match is_spoilt[node] {
            true => u.column(node),
            false => cells.rows().column(column),
        };
        Ok(members.iter().enumerate().map(average).collect())
    }
}
