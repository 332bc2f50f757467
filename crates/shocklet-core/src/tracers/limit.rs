//! Takes all boxes through the limiter.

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
            own.limiter.change_fluxes(&own.step, own.register, |fluxes, upwind, _| {
                let (wanted, found) = (upwind.iter().sum::<f64>(), fluxes.iter().sum::<f64>());
                let parts = fluxes.iter_mut().zip(upwind).filter(|_| wanted != 0.0);
                parts.for_each(|(flux, upwind)| *flux += (wanted - found) * (upwind / wanted));
            })
        })?;
        beyond = count_beyond(parts)?;
        if !mesh.ranks.any(beyond > 0) {
            return Ok(Some(0));
        }
    }
    mesh.map(&mut *parts, |own| own.limiter.find_shares(&own.step, bounds, own.register))?;
    mesh.fill_ghosts(extent, parts.iter_mut().map(|own| &mut own.limiter.shares).collect());
    mesh.map(parts, |own| {
        own.limiter.change_fluxes(&own.step, own.register, |fluxes, upwind, [below, above]| {
            // More flux raises the cell above, and lowers the one below.
            let share = |j: usize, flux: f64| match flux - upwind[j] {
                0.0 => 1.0,
                more if more > 0.0 => above(j).min(below(count + j)),
                _ => below(j).min(above(count + j)),
            };
            let least = (0..count).map(|j| share(j, fluxes[j])).fold(1.0, f64::min);
            for j in 0..count {
                let share = if keeps_sum { least } else { share(j, fluxes[j]) };
                if share < 1.0 {
                    fluxes[j] = upwind[j] + share * (fluxes[j] - upwind[j]);
                }
            }
        })
    })?;
    Ok(Some(beyond))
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
