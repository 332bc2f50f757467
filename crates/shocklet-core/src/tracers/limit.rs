//! Takes all boxes through the limiter.

use shocklet_plugin::rows::{Rows, RowsMut};
use shocklet_plugin::{Real, for_lanes};

use super::bounds::Bounds;
use super::crossings::rows_of;
use super::limiter::TracerLimiter;
use super::locked::Locked;
use super::transport::Transport;
use crate::error::Result;
use crate::mesh::{Array, Extent, Mesh};
use crate::problem::Problem;
use crate::state::{BoxView, FluxRegister, GhostWidths};

/// A sum whose bounds are as close as this share is kept.
const CONSTANT: f64 = 1e-9;

/// The longest chain of cells that pass on more mass in a step than they had.
const MOST_ROUNDS: usize = 200;

/// One box in a step.
pub(crate) struct TracerStep<'a> {
    /// Before the step.
    pub view: BoxView<'a>,
    pub limiter: &'a mut TracerLimiter,
    pub register: &'a mut FluxRegister,
}

struct Part<'a> {
    step: Transport<'a>,
    limiter: &'a mut TracerLimiter,
    register: &'a mut FluxRegister,
}

/// The boxes of each level.
struct Levels<'a> {
    meshes: Vec<&'a Mesh<'a>>,
    parts: Vec<Vec<Part<'a>>>,
    extent: Extent,
    /// That of a crossing.
    height: usize,
}

/// Changes the tracers' fluxes in a step of size `k`, on the boxes of each level. If it has, on any rank, it
/// returns the number of this rank's cells that would have passed a bound. Those of coarse faces beside
/// finer cells must then be made again.
pub(crate) fn limit_tracers(
    problem: &Problem,
    mut levels: Vec<(&Mesh, Vec<TracerStep>)>,
    k: f64,
    bounds: &Bounds,
) -> Result<Option<u64>> {
    let (widths, mut locked) = (GhostWidths::of(problem), Vec::new());
    for (mesh, boxes) in levels.iter_mut().filter(|_| problem.solid.is_some()) {
        let mut own = mesh.map(boxes, |own| Ok(Locked::take(own.view, k, own.register)))?;
        mesh.fill_ghosts(widths.cells, own.iter_mut().map(|own| &mut own.averages).collect());
        locked.extend(own);
    }
    let (meshes, mut averages) =
        (levels.iter().map(|own| own.0).collect(), locked.iter().map(|own| &own.averages));
    let parts = levels.iter_mut().map(|(_, boxes)| {
        Vec::from_iter(boxes.iter_mut().map(|TracerStep { view, limiter, register }| {
            let (BoxView { problem, tiles, walls, .. }, old) =
                (*view, averages.next().unwrap_or(&view.state.cells));
            Part { step: Transport { problem, tiles, walls, old, k }, limiter, register }
        }))
    });
    let height = rows_of(bounds.len() - 1)[0];
    let limited =
        Levels { meshes, parts: parts.collect(), extent: widths.tracers, height }.limit(bounds);
    let boxes = levels.into_iter().flat_map(|(_, boxes)| boxes);
    locked.into_iter().zip(boxes).for_each(|(locked, own)| locked.restore(own.register));
    limited
}

impl<'a> Levels<'a> {
    /// Does the same to each box, which gets its number among all.
    fn each<R: Send>(
        &mut self,
        work: impl Fn(&mut Part<'a>, usize) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let all = self.parts.iter_mut().flatten().enumerate();
        self.meshes[0].map(all, |(number, own)| work(own, number))
    }

    fn limit(&mut self, bounds: &Bounds) -> Result<Option<u64>> {
        let (count, [lo, hi], ranks) =
            (bounds.len() - 1, bounds[bounds.len() - 1], self.meshes[0].ranks);
        let keeps_sum = count > 1 && hi - lo <= CONSTANT * hi.abs() && hi != 0.0;
        let count_beyond = |levels: &mut Self| -> Result<u64> {
            Ok(levels
                .each(|own, _| own.limiter.count_beyond(&own.step, bounds, own.register))?
                .iter()
                .sum())
        };
        let mut beyond = if keeps_sum { 0 } else { count_beyond(self)? };
        if !keeps_sum && !ranks.any(beyond > 0) {
            return Ok(None);
        }
        self.find_leaving()?;
        if keeps_sum {
            self.each(|own, _| {
                own.limiter
                    .change_fluxes(&own.step, own.register, |fluxes, _, out| match_sum(fluxes, out))
            })?;
            beyond = count_beyond(self)?;
            // That count has not seen what has become of the faces between levels.
            if !ranks.any(beyond > 0) && self.meshes.len() == 1 {
                return Ok(Some(0));
            }
            self.find_crossings();
        }
        self.each(|own, _| {
            own.limiter.find_shares(&own.step, bounds, own.register)?;
            own.limiter.find_shares_at_interfaces(&own.step, bounds, own.register);
            Ok(())
        })?;
        self.fill_ghosts(|limiter| &mut limiter.shares);
        self.each(|own, _| {
            own.limiter.change_fluxes(&own.step, own.register, |fluxes, shares, out| {
                keep_shares(fluxes, shares, keeps_sum, out);
            })
        })?;
        Ok(Some(beyond))
    }

    /// A ghost in a coarser cell answers for that cell. Those in finer cells are of no use.
    fn fill_ghosts(&mut self, array: fn(&mut TracerLimiter) -> &mut Array) {
        let mut coarser: Vec<&Array> = Vec::new();
        for (mesh, parts) in self.meshes.iter().zip(&mut self.parts) {
            let mut own = Vec::from_iter(parts.iter_mut().map(|own| array(own.limiter)));
            mesh.fill_ghosts(self.extent, own.iter_mut().map(|own| &mut **own).collect());
            if mesh.level > 0 {
                mesh.links(self.extent, 0).inject(mesh.ranks, &coarser, &mut own);
            }
            coarser = own.into_iter().map(|own| &*own).collect();
        }
    }

    fn find_crossings(&mut self) {
        for (number, mesh) in self.meshes.iter().enumerate() {
            let ([coarse, fine, ..], interfaces) = (&mut self.parts[number..], mesh.interfaces())
            else {
                return;
            };
            let means = interfaces.fine.iter().map(|&interface| {
                let Part { step, limiter, register } = &fine[interface.number];
                limiter.towards_coarser(step, register, interface)
            });
            let means = interfaces.pass_down(mesh.ranks, self.height, &Vec::from_iter(means));
            for (&interface, means) in interfaces.coarse.iter().zip(&means) {
                let Part { step, limiter, .. } = &mut coarse[interface.number];
                limiter.keep_crossings(step, interface, means);
            }
        }
    }

    /// A cell's own fractions leave it; but if more mass leaves than it had, the rest is of what
    /// enters. The upwind fluxes then keep the bounds at any ratio of densities.
    fn find_leaving(&mut self) -> Result<()> {
        let pass_on = |levels: &mut Self| {
            levels.fill_ghosts(|limiter| &mut limiter.leaving);
            levels.find_crossings();
        };
        self.each(|own, _| {
            own.limiter.start_leaving(&own.step);
            Ok(())
        })?;
        if self.meshes.len() > 1 {
            pass_on(self);
        }
        let passing = self.each(|own, _| own.limiter.passing(&own.step, own.register))?;
        let mut is_open = passing.iter().any(|cells| !cells.is_empty());
        for _ in 0..MOST_ROUNDS {
            if !self.meshes[0].ranks.any(is_open) {
                break;
            }
            let changed = self.each(|own, number| {
                Ok(own.limiter.mix_leaving(&own.step, own.register, &passing[number]))
            });
            is_open = changed?.contains(&true);
            pass_on(self);
        }
        Ok(())
    }
}

/// Gives the `fluxes` the sum of the `upwind` ones. Where no mass passes, each changes by its own size.
fn match_sum([fluxes, upwind]: [Rows; 2], mut out: RowsMut) {
    for_lanes!(out.count(), |at| {
        let [mut wanted, mut found, mut sizes] = [Real::zero(); 3];
        for j in 0..out.height() {
            (wanted, found) = (wanted + upwind.load(j, at), found + fluxes.load(j, at));
            sizes += fluxes.load(j, at).abs();
        }
        for j in 0..out.height() {
            let own = fluxes.load(j, at);
            let at_rest = sizes.equals(0.0).select(0.0, own.abs() / sizes);
            out.store(
                j,
                at,
                own + (wanted - found)
                    * wanted.equals(0.0).select(at_rest, upwind.load(j, at) / wanted),
            );
        }
    });
}

/// Keeps as much of each correction as the cells `below` and `above` can take; `alike` for all fractions.
fn keep_shares(
    [fluxes, upwind]: [Rows; 2],
    [below, above]: [Rows; 2],
    alike: bool,
    mut out: RowsMut,
) {
    let count = out.height();
    for_lanes!(out.count(), |at| {
        let mut least = Real::one();
        for j in 0..count {
            // More flux raises the cell above, and lowers the one below.
            let more = fluxes.load(j, at) - upwind.load(j, at);
            let up = above.load(j, at).min(below.load(count + j, at));
            let down = below.load(j, at).min(above.load(count + j, at));
            let share = more.equals(0.0).select(1.0, more.gt(0.0).select(up, down));
            least = least.min(share);
            out.store(j, at, share);
        }
        for j in 0..count {
            let share = if alike { least } else { out.rows().load(j, at) };
            let (own, low) = (fluxes.load(j, at), upwind.load(j, at));
            out.store(j, at, share.lt(1.0).select(low + share * (own - low), own));
        }
    });
}
