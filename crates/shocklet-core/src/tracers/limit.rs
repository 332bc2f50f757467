//! Takes all boxes through the limiter.

use shocklet_plugin::rows::{Rows, RowsMut};
use shocklet_plugin::{Real, for_lanes};

use super::bounds::Bounds;
use super::limiter::TracerLimiter;
use super::locked::Locked;
use super::transport::Transport;
use crate::error::Result;
use crate::mesh::{Extent, Mesh};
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

/// Changes the tracers' fluxes in a step of size `k`. If it has, on any rank, it returns the number of
/// this rank's cells that would have passed a bound.
pub(crate) fn limit_tracers(
    problem: &Problem,
    mesh: &Mesh,
    mut boxes: Vec<TracerStep>,
    k: f64,
    bounds: &Bounds,
) -> Result<Option<u64>> {
    let mut locked = Vec::new();
    if problem.solid.is_some() {
        locked = mesh.map(&mut boxes, |own| Ok(Locked::take(own.view, k, own.register)))?;
        let averages = locked.iter_mut().map(|own| &mut own.averages).collect();
        mesh.fill_ghosts(GhostWidths::of(problem).cells, averages);
    }
    let parts =
        boxes.iter_mut().enumerate().map(|(number, TracerStep { view, limiter, register })| {
            let old = locked.get(number).map_or(&view.state.cells, |own| &own.averages);
            Part {
                step: Transport { problem, tiles: view.tiles, walls: view.walls, old, k },
                limiter,
                register,
            }
        });
    let limited =
        limit(mesh, &mut parts.collect::<Vec<_>>(), GhostWidths::of(problem).tracers, bounds);
    locked.into_iter().zip(boxes).for_each(|(locked, own)| locked.restore(own.register));
    limited
}

fn limit(mesh: &Mesh, parts: &mut [Part], extent: Extent, bounds: &Bounds) -> Result<Option<u64>> {
    let (count, [lo, hi]) = (bounds.len() - 1, bounds[bounds.len() - 1]);
    let keeps_sum = count > 1 && hi - lo <= CONSTANT * hi.abs() && hi != 0.0;
    let count_beyond = |parts: &[Part]| -> Result<u64> {
        Ok(mesh
            .map(parts, |own| own.limiter.count_beyond(&own.step, bounds, own.register))?
            .iter()
            .sum())
    };
    let mut beyond = if keeps_sum { 0 } else { count_beyond(parts)? };
    if !keeps_sum && !mesh.ranks.any(beyond > 0) {
        return Ok(None);
    }
    find_leaving(mesh, parts, extent)?;
    if keeps_sum {
        mesh.map(&mut *parts, |own| {
            own.limiter
                .change_fluxes(&own.step, own.register, |fluxes, _, out| match_sum(fluxes, out))
        })?;
        beyond = count_beyond(parts)?;
        if !mesh.ranks.any(beyond > 0) {
            return Ok(Some(0));
        }
    }
    mesh.map(&mut *parts, |own| own.limiter.find_shares(&own.step, bounds, own.register))?;
    mesh.fill_ghosts(extent, parts.iter_mut().map(|own| &mut own.limiter.shares).collect());
    mesh.map(parts, |own| {
        own.limiter.change_fluxes(&own.step, own.register, |fluxes, shares, out| {
            keep_shares(fluxes, shares, keeps_sum, out);
        })
    })?;
    Ok(Some(beyond))
}

/// Gives the `fluxes` the sum of the `upwind` ones.
fn match_sum([fluxes, upwind]: [Rows; 2], mut out: RowsMut) {
    for_lanes!(out.count(), |at| {
        let [mut wanted, mut found] = [Real::zero(); 2];
        for j in 0..out.height() {
            (wanted, found) = (wanted + upwind.load(j, at), found + fluxes.load(j, at));
        }
        for j in 0..out.height() {
            let (own, more) =
                (fluxes.load(j, at), (wanted - found) * (upwind.load(j, at) / wanted));
            out.store(j, at, wanted.equals(0.0).select(own, own + more));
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

/// A cell's own fractions leave it; but if more mass leaves than it had, the rest is of what
/// enters. The upwind fluxes then keep the bounds at any ratio of densities.
fn find_leaving(mesh: &Mesh, parts: &mut [Part], extent: Extent) -> Result<()> {
    let passing =
        mesh.map(&mut *parts, |own| own.limiter.start_leaving(&own.step, own.register))?;
    let mut is_open = passing.iter().any(|cells| !cells.is_empty());
    for _ in 0..MOST_ROUNDS {
        if !mesh.ranks.any(is_open) {
            break;
        }
        let all = parts.iter_mut().zip(&passing);
        is_open = mesh
            .map(all, |(own, cells)| Ok(own.limiter.mix_leaving(&own.step, own.register, cells)))?
            .contains(&true);
        mesh.fill_ghosts(extent, parts.iter_mut().map(|own| &mut own.limiter.leaving).collect());
    }
    Ok(())
}
