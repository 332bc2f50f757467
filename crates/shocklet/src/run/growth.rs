//! Notices a solution that grows with nothing to feed it.

use shocklet_core::{Boundary, Result, Snapshot};

/// The growth that is reported.
const FACTOR: f64 = 100.0;
/// The steps between two looks.
pub const INTERVAL: u64 = 128;

/// One variable may grow at the cost of another, a peak by focusing, and a total by what flows in
/// from a side. So all of them must have grown.
pub struct Watch {
    /// At the start: for each variable, its largest size and the integral of its size.
    sizes: Vec<[f64; 2]>,
}

fn sizes(snapshot: &Snapshot) -> Result<Vec<[f64; 2]>> {
    let both = snapshot.extremes()?.into_iter().zip(snapshot.totals()?);
    Ok(both.map(|([least, largest], [_, total])| [largest.max(-least), total]).collect())
}

impl Watch {
    /// `None` if a formula may feed the solution.
    pub fn new(start: &Snapshot) -> Result<Option<Self>> {
        let problem = start.problem();
        let is_passive = |side: &Boundary| {
            matches!(side, Boundary::Periodic | Boundary::Outflow | Boundary::Wall)
        };
        let walls = problem
            .no_slip
            .iter()
            .map(|(_, wall)| wall)
            .chain(problem.bodies.iter().flat_map(|body| &body.no_slip));
        let is_watched = problem.source.is_none()
            && walls.into_iter().all(|wall| wall.fixed.is_none())
            && problem.boundaries.iter().all(is_passive);
        is_watched.then(|| Ok(Self { sizes: sizes(start)? })).transpose()
    }

    pub fn warning(&self, now: &Snapshot) -> Result<Option<String>> {
        let (variables, grown) = (now.problem().equations().description().unknowns(), sizes(now)?);
        let factor = |i: usize, kind: usize| grown[i][kind] / self.sizes[i][kind];
        let present = || (0..variables.len()).filter(|&i| self.sizes[i][1] > 0.0);
        let Some(first) = present().next() else { return Ok(None) };
        let has_grown = factor(first, 0) > FACTOR && present().all(|i| factor(i, 1) > FACTOR);
        Ok(has_grown.then(|| {
            format!(
                "by t = {:.4e}, {} has grown {:.0e} times, though the script has no source or inflow; the run may be unstable, or fed through \"outflow\"",
                now.time(),
                variables[first].primitive,
                factor(first, 0)
            )
        }))
    }
}
