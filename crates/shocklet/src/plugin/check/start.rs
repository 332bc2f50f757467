//! The quick rules, on the states that a run starts from.

use shocklet_core::{Result, Snapshot};
use shocklet_plugin::host::Instance;

use super::rule::{Breach, Rule, along_axes};
use super::sample::{POINTS, Sample, table};
use super::{equations, flux, reconstruction};
use crate::catalog::is_bundled;

/// Primitive states of this rank's fluid cells: those with each variable's extremes, and others that
/// are spread evenly.
fn states(snapshot: &Snapshot) -> Result<Vec<Vec<f64>>> {
    let (parts, n) = (snapshot.parts(), snapshot.problem().equations().size());
    let cells: usize = parts.iter().map(|part| part.block().volume()).sum();
    let (mut extremes, mut spread, stride) =
        (Vec::<Vec<f64>>::new(), Vec::new(), cells.div_ceil(POINTS) | 1);
    let mut before = 0;
    for (part, first) in
        parts.iter().flat_map(|part| part.block().rows().map(move |first| (part, first)))
    {
        let count = part.block().len(0);
        let w = part.primitive(first, count)?;
        let is_fluid = |&at: &usize| !part.is_solid([first[0] + at as isize, first[1], first[2]]);
        for at in (0..count).filter(is_fluid) {
            extremes.resize_with(2 * n, || w.rows().column(at));
            for (number, state) in extremes.iter_mut().enumerate() {
                if (w.row(number / 2)[at] - state[number / 2]) * [-1.0, 1.0][number % 2] > 0.0 {
                    *state = w.rows().column(at);
                }
            }
            spread.extend(((before + at) % stride == 0).then(|| w.rows().column(at)));
        }
        before += count;
    }
    Ok([extremes, spread].concat())
}

/// What is wrong with the plugins that are not bundled. All ranks must call it.
pub fn doubts(snapshot: &Snapshot) -> Result<Vec<String>> {
    let (scheme, ranks) = (&snapshot.problem().scheme, snapshot.ranks());
    let plugins =
        [scheme.equations.instance(), scheme.flux.instance(), scheme.reconstruction.instance()];
    if plugins.into_iter().all(is_bundled) {
        return Ok(Vec::new());
    }
    let slow =
        plugins.into_iter().filter(|plugin| !is_bundled(plugin) && plugin.entry().is_debug_build());
    let advice = "it is a debug build, which may be 60 times slower; build it with --release";
    let mut doubts: Vec<String> =
        slow.map(|plugin| plugin.entry().fault(advice).to_string()).collect();
    let broken =
        ranks.agree(states(snapshot).and_then(|states| first_broken(snapshot, &states)))?;
    doubts.extend(ranks.first_text(broken.as_deref()));
    Ok(doubts)
}

/// Why the equations' `max_speed` is too low for the present states. A flow at rest hides most such mistakes.
/// All ranks must call it.
pub fn low_speed_bound(snapshot: &Snapshot) -> Result<Option<String>> {
    let (set, dimensions) = (snapshot.problem().equations(), snapshot.problem().grid.dimensions());
    if is_bundled(set.instance()) || (set.can_upwind() && set.size() > 1) {
        return Ok(None);
    }
    let rules = [equations::SPEED_BOUND];
    let breach = |sample: Sample| broken(set.instance(), &rules, &sample, dimensions);
    let own = states(snapshot).and_then(|states| sample(snapshot, &states));
    let own = snapshot.ranks().agree(own)?.and_then(breach);
    Ok(snapshot.ranks().first_text(own.as_deref()))
}

fn sample(snapshot: &Snapshot, states: &[Vec<f64>]) -> Result<Option<Sample>> {
    if states.is_empty() {
        return Ok(None);
    }
    let set = snapshot.problem().equations();
    Ok(Some(Sample::new(set, table(set.size(), |i, at| states[at % states.len()][i]))?))
}

/// The equations go first, since a flux stands on them.
fn first_broken(snapshot: &Snapshot, states: &[Vec<f64>]) -> Result<Option<String>> {
    let (scheme, dimensions) = (&snapshot.problem().scheme, snapshot.problem().grid.dimensions());
    let Some(sample) = sample(snapshot, states)? else { return Ok(None) };
    Ok(broken(scheme.equations.instance(), equations::RULES, &sample, dimensions)
        .or_else(|| {
            broken(scheme.flux.instance(), &flux::rules(), &(&scheme.flux, &sample), dimensions)
        })
        .or_else(|| {
            broken(
                scheme.reconstruction.instance(),
                reconstruction::RULES,
                &scheme.reconstruction,
                1,
            )
        }))
}

fn broken<T>(
    plugin: &Instance,
    rules: &[Rule<T>],
    subject: &T,
    dimensions: usize,
) -> Option<String> {
    rules.iter().filter(|_| !is_bundled(plugin)).find_map(|&(rule, test)| {
        let Breach(how) = along_axes(test, subject, dimensions).err()?;
        let cause = format!("the result may be wrong, as it breaks the rule \"{rule}\": {how}");
        Some(plugin.entry().fault(cause).to_string())
    })
}
