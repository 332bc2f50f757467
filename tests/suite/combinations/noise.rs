//! Noise on a quiet state does not grow.
//!
//! A weak instability starts from a small share of the noise, and hides under the neutral modes
//! for thousands of steps. So a first run only looks for a sign, and longer ones follow it up.

use super::checks::require;
use super::draw::Dice;
use super::features::Combination;
use super::script::Script;
use super::trial::{Fault, Trial};
use crate::lab::{Table, largest};

const NOISE: f64 = 1e-6;
/// The steps of a first run: enough for an explosion, or for an e-folding of 1,000 steps to show.
const BRIEF_WATCH: f64 = 120.0;
const LONG_WATCH: f64 = 3000.0;
/// Each further run is this much longer.
const EXTENSION: f64 = 3.0;
/// The longest runs of the long draw, and of the quick one.
pub const LONGEST_WATCH: f64 = EXTENSION * LONG_WATCH;
pub const QUICK_DRAWS_WATCH: f64 = 500.0;
const FRAMES: usize = 16;

/// What the noise may gain as its energy passes to other variables, to thin gas or to an axis.
const EXCHANGE: f64 = 10.0;
/// Neutral modes may grow linearly, as a mean velocity displaces a gradient. That doubles them in
/// the second half of a run.
const LINEAR_GROWTH: f64 = 3.0;
/// From here on, an instability may have saturated.
const SATURATION: f64 = 1000.0;
/// Changes under this share of the noise are rounding.
const ROUNDING: f64 = 1e-5;

struct Record {
    /// What the noise has become in each frame: all fields of all cells, in the measure of sound.
    frames: Vec<Vec<f64>>,
    /// The size from which growth is counted.
    start: f64,
}

fn norm(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|value| value * value).sum::<f64>().sqrt()
}

/// The largest in each quarter of a run, which does not depend on the phases of waves.
fn peaks(series: &[f64]) -> [f64; 4] {
    let quarter = series.len() / 4;
    [0, 1, 2, 3].map(|part| largest(series[part * quarter..][..quarter].iter().copied()))
}

impl Record {
    fn take(trial: &Trial, steps: f64) -> Result<Self, Fault> {
        let (case, end) =
            (trial.case, steps * trial.case.refined_step(trial.case.finest_division()));
        let fields = case.acoustic_fields();
        let quiet = Script {
            end,
            frames: (0..FRAMES).map(|frame| end * frame as f64 / FRAMES as f64).collect(),
            fields: fields.iter().map(|(name, _)| *name).collect(),
            most_steps: 10 * steps as u64,
            ..trial.script()
        };
        let noisy = trial.run("noise", &Script { noise: NOISE, ..quiet.clone() })?.frames;
        let frozen = Script { end: 0.0, frames: Vec::new(), ..quiet.clone() };
        let twin = trial.run("quiet", if case.is_exactly_steady() { &frozen } else { &quiet })?;
        let deviation = |(noisy, quiet): (&Table, &Table)| -> Vec<f64> {
            let field = |&(name, scale): &(&str, f64)| -> Vec<f64> {
                noisy[name].iter().zip(&quiet[name]).map(|(a, b)| (a - b) / scale).collect()
            };
            fields.iter().flat_map(field).collect()
        };
        let gap = |pair| norm(deviation(pair).into_iter());
        let mut start = gap((&noisy[0], &twin.frames[0]));
        // The least noise may tip the choice between two reconstructions, and so set twins apart
        // by their truncation error.
        if case.scheme.reconstruction == "thinc" && !case.is_exactly_steady() {
            start = start.max(gap((&twin.frames[1], &twin.frames[0])));
        }
        let frames = noisy.iter().zip(twin.frames.iter().cycle()).map(deviation).collect();
        Ok(Self { frames, start })
    }

    /// A measure of each frame and its predecessor, against the start.
    fn series(&self, measure: impl Fn(&[f64], &[f64]) -> f64) -> Vec<f64> {
        self.frames.windows(2).map(|pair| measure(&pair[0], &pair[1]) / self.start).collect()
    }

    fn sizes(&self) -> [f64; 4] {
        peaks(&self.series(|_, now| norm(now.iter().copied())))
    }

    /// Modes that stand still drop out of the change between frames, and long waves fade in its
    /// second difference. What is left of stable noise only decays.
    fn is_stirring(&self) -> bool {
        let [.., before, last] = peaks(&self.series(|before, now| {
            let change: Vec<f64> = now.iter().zip(before).map(|(a, b)| a - b).collect();
            norm(change.windows(3).map(|three| three[0] - 2.0 * three[1] + three[2]))
        }));
        last > ROUNDING && last > 1.2 * before
    }

    fn judge(&self, steps: f64) -> Result<(), Fault> {
        let [first, second, _, last] = self.sizes();
        let grows = last > EXCHANGE && last > LINEAR_GROWTH * first.max(second);
        require(!grows && last < SATURATION, || {
            format!("it grows {second:.1e} times in half of {steps} steps, and {last:.1e} in all")
        })
    }
}

/// The costlier a step is, the fewer combinations get the long watch.
fn first_watch(case: &Combination) -> f64 {
    let mut share = [0.3, 0.8, 0.04][case.dimensions() - 1];
    if !case.is_exactly_steady() {
        share *= if case.dimensions() == 1 { 0.7 } else { 0.12 };
    }
    if case.body.is_some() || case.equations.has_contact() {
        share *= 0.3;
    }
    share /= case.finest_division().powi(1 + case.dimensions() as i32);
    if Dice::new(case.seed, "watch").chance(share) { LONG_WATCH } else { BRIEF_WATCH }
}

pub fn does_not_grow(trial: &Trial) -> Result<(), Fault> {
    let mut steps = first_watch(trial.case).min(trial.most_noise_steps);
    loop {
        let record = Record::take(trial, steps)?;
        record.judge(steps)?;
        let is_suspect = record.is_stirring() || record.sizes()[3] > EXCHANGE;
        if !is_suspect || steps >= trial.most_noise_steps {
            return Ok(());
        }
        steps = (EXTENSION * steps).min(trial.most_noise_steps);
    }
}
