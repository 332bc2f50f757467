//! Whether a run with plugins that are not bundled is stable at its CFL number.

use shocklet_core::{Error, Result, Snapshot};

use super::noise::{Bench, LEAST_CFL, Uniform};
use crate::catalog::is_bundled;

/// The states come from this many cells along each axis, in 1D, 2D and 3D.
const LATTICE: [isize; 3] = [64, 16, 8];
/// A run takes this share of the measured limit, as it does of a claimed one.
const MARGIN: f64 = 0.9;
/// Once a scheme is known to be unstable, trials are this much longer, to show slow growth too.
const THOROUGH: f64 = 4.0;
/// Below this CFL number the first trial takes no more steps, so that a run starts soon.
const SMALL_CFL: f64 = 0.25;

/// What to do about an instability.
pub struct Instability {
    pub warning: String,
    /// The CFL number to go on with, if it changes.
    pub cfl: Option<f64>,
}

/// The fluid's states in a lattice of cells, which is the same for any number of ranks.
fn states(snapshot: &Snapshot) -> Result<Vec<Uniform>> {
    let (grid, n) = (&snapshot.problem().grid, snapshot.problem().equations().size());
    let (whole, most) = (grid.region(), LATTICE[grid.dimensions() - 1]);
    let counts = [0, 1, 2].map(|axis| most.min(whole.len(axis) as isize));
    let lattice = (0..3).fold(whole, |lattice, axis| lattice.with(axis, 0..counts[axis]));
    let cells: Vec<_> = lattice
        .indices()
        .map(|node| {
            [0, 1, 2]
                .map(|axis| (2 * node[axis] + 1) * whole.len(axis) as isize / (2 * counts[axis]))
        })
        .collect();
    let parts = snapshot.parts();
    let own = cells.iter().enumerate().filter_map(|(number, cell)| {
        let mut on_levels =
            parts.iter().map(|part| (part, cell.map(|index| index << part.level())));
        let (part, cell) =
            on_levels.find(|&(part, cell)| part.block().contains(cell) && !part.is_solid(cell))?;
        Some(part.primitive(cell, 1).map(|w| [vec![number as f64], w.rows().column(0)].concat()))
    });
    let own: Vec<_> = snapshot.ranks().agree(own.collect())?;
    let all = snapshot.ranks().gather_numbers(&own.concat());
    let mut all: Vec<&[f64]> = all.chunks(n + 1).collect();
    all.sort_by_key(|numbered| numbered[0] as usize);
    let uniform = |numbered: &[f64]| Uniform {
        state: numbered[1..].to_vec(),
        place: grid.point(cells[numbered[0] as usize], [0.0; 3]),
    };
    Ok(all.into_iter().map(uniform).collect())
}

/// Refuses a run that is stable at no CFL number. All ranks must call it, and all find the same.
pub fn instability(snapshot: &Snapshot) -> Result<Option<Instability>> {
    let (scheme, grid) = (&snapshot.problem().scheme, &snapshot.problem().grid);
    let suspects: Vec<String> =
        [scheme.equations.instance(), scheme.flux.instance(), scheme.reconstruction.instance()]
            .into_iter()
            .filter(|plugin| !is_bundled(plugin))
            .map(|plugin| format!("{} `{}`", plugin.entry().kind, plugin.entry().name))
            .collect();
    if suspects.is_empty() {
        return Ok(None);
    }
    let widths = (0..grid.dimensions()).map(|axis| grid.spacing(axis)).collect();
    let bench = Bench { scheme, widths };
    let speeds = states(snapshot)?.into_iter().map(|state| (bench.fastest(&state), state));
    let mut ranked: Vec<_> = speeds.filter(|(speed, _)| *speed > 0.0).collect();
    ranked.sort_by(|(one, _), (other, _)| other.total_cmp(one));
    let (Some((_, fastest)), Some((_, slowest))) = (ranked.first(), ranked.last()) else {
        return Ok(None);
    };
    // The flow may also come to rest, or become a wind.
    let own = bench.distinct([fastest.clone(), slowest.clone()]);
    let tried = bench.distinct(own.iter().cloned().chain(bench.at_rest_and_in_winds(fastest)));
    let length = (scheme.cfl / SMALL_CFL).min(1.0);
    if !tried.iter().any(|state| bench.is_unstable(state, scheme.cfl, length)) {
        return Ok(None);
    }

    let unstable = format!("the scheme with the dropped-in {} is unstable", suspects.join(", "));
    let (cfl, hopeless) = working_cfl(&bench, &tried);
    let cause = |number: usize| {
        let (state, least) = (bench.describe(&tried[number]), LEAST_CFL.min(scheme.cfl));
        format!("noise grows in {state} even at the CFL number {least}")
    };
    if let Some(&number) = hopeless.iter().find(|&&number| number < own.len()) {
        let warning = format!("{unstable}: {}", cause(number));
        return match scheme.safeguards {
            true => {
                Err(Error::input(format_args!("{warning}; to study that, set `safeguards: false`")))
            }
            false => Ok(Some(Instability { warning, cfl: None })),
        };
    }
    let risk = hopeless.first().map(|&number| {
        format!("{}, so the result is wrong if the flow comes near that state", cause(number))
    });
    if cfl == scheme.cfl {
        return Ok(
            risk.map(|risk| Instability { warning: format!("{unstable}: {risk}"), cfl: None })
        );
    }
    let remedy = match scheme.safeguards {
        true => format!("going on with `cfl: {cfl}`"),
        false => format!("`cfl: {cfl}` works"),
    };
    let (asked, risk) =
        ((1e3 * scheme.cfl).round() / 1e3, risk.map(|risk| format!("; but {risk}")));
    let warning =
        format!("{unstable} at the CFL number {asked}; {remedy}{}", risk.unwrap_or_default());
    Ok(Some(Instability { warning, cfl: scheme.safeguards.then_some(cfl) }))
}

/// A CFL number up to the scheme's at which the states are stable, and the indices of those that never are.
fn working_cfl(bench: &Bench, states: &[Uniform]) -> (f64, Vec<usize>) {
    let (mut cfl, mut hopeless) = (bench.scheme.cfl, Vec::new());
    // A scheme may be unstable also below a stable number, so the one that is named is tried itself.
    loop {
        let mut limit = cfl;
        for (number, state) in states.iter().enumerate() {
            if !hopeless.contains(&number) {
                match bench.stable_cfl(state, limit, THOROUGH) {
                    0.0 => hopeless.push(number),
                    stable => limit = stable,
                }
            }
        }
        if limit == cfl {
            return (cfl, hopeless);
        }
        cfl = (100.0 * MARGIN * limit + 1e-9).floor() / 100.0;
    }
}
