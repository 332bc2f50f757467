//! Features combined at random, and checked for all that needs no reference solution.
//!
//! A new feature gets a field in `features`, a rule in `draw` and its words in `script`; what differs
//! among equation sets is in `physics`. A new check is one function, and one row of `checks::ALL`.
//!
//! The long draw takes its first seed and its count from the environment. To repeat one seed:
//!
//! ```sh
//! SHOCKLET_TEST_SEED=17 SHOCKLET_TEST_COUNT=1 cargo test --release -- --ignored slow_random_comb
//! ```

mod checks;
mod draw;
mod features;
mod noise;
mod physics;
mod ranks;
mod refusals;
mod script;
mod trial;
mod units;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::thread;

use features::Combination;
use trial::Trial;
pub use trial::panic_message;

/// Beyond this share of refusals, a draw tests too little.
const MOST_REFUSED: f64 = 0.1;

#[test]
fn random_combinations_are_right_or_refused() {
    examine_all(0..80, noise::QUICK_DRAWS_WATCH, 1);
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_rare_combinations_of_the_long_draw_are_right() {
    // A parted side in 3D, a tracer in still water, and repairs beside finer cells, on uniform axes.
    for seed in [1033, 1155, 1246, 1314, 1769] {
        let mut combination = Combination::draw(seed);
        (combination.law, combination.has_stiff_sources) = (None, false);
        combination.axes.iter_mut().for_each(|axis| axis.stretch = None);
        match examine(combination, noise::QUICK_DRAWS_WATCH) {
            Verdict::Right => {}
            Verdict::Refused => panic!("seed {seed} is refused"),
            Verdict::Wrong(report) => panic!("{report}"),
        }
    }
}

#[test]
#[ignore = "takes twenty minutes on two cores"]
fn slow_random_combinations_are_right_or_refused() {
    let setting = |name: &str, default: u64| {
        std::env::var(name).map_or(default, |text| text.parse().expect(name))
    };
    let (first, count) = (setting("SHOCKLET_TEST_SEED", 0), setting("SHOCKLET_TEST_COUNT", 2000));
    let cores = thread::available_parallelism().map_or(1, usize::from);
    examine_all(first..first + count, noise::LONGEST_WATCH, cores);
}

enum Verdict {
    Right,
    Refused,
    Wrong(String),
}

fn examine(combination: Combination, most_noise_steps: f64) -> Verdict {
    let trial = match Trial::start(&combination, most_noise_steps) {
        Ok(Some(trial)) => trial,
        Ok(None) => return Verdict::Refused,
        Err(fault) => return wrong(&combination, &[format!("runs: {fault}")]),
    };
    let fault = |check: &checks::Check| {
        let outcome = catch_unwind(AssertUnwindSafe(|| (check.run)(&trial)));
        let fault = outcome.unwrap_or_else(|panic| Err(trial::panic_message(panic))).err()?;
        Some(format!("{}: {fault}", check.name))
    };
    let drawn = checks::ALL.iter().filter(|check| check.is_drawn_for(&combination));
    let faults: Vec<String> = drawn.filter_map(fault).collect();
    if !faults.is_empty() {
        return wrong(&combination, &faults);
    }
    trial.discard();
    Verdict::Right
}

fn wrong(combination: &Combination, faults: &[String]) -> Verdict {
    let (seed, folder) = (combination.seed, trial::folder(combination));
    let faults: String = faults.iter().map(|fault| format!("    {fault}\n")).collect();
    Verdict::Wrong(format!("seed {seed}: {combination}\n{faults}    in {}\n", folder.display()))
}

fn examine_all(seeds: Range<u64>, most_noise_steps: f64, workers: usize) {
    let (waiting, verdicts) = (Mutex::new(seeds), Mutex::new(Vec::new()));
    let next = || waiting.lock().unwrap().next();
    thread::scope(|scope| {
        for _ in 0..workers {
            scope.spawn(|| {
                while let Some(seed) = next() {
                    let verdict = examine(Combination::draw(seed), most_noise_steps);
                    verdicts.lock().unwrap().push((seed, verdict));
                }
            });
        }
    });
    let mut verdicts = verdicts.into_inner().unwrap();
    verdicts.sort_by_key(|(seed, _)| *seed);
    let (count, mut refused, mut reports) = (verdicts.len(), 0, Vec::new());
    for (_, verdict) in verdicts {
        match verdict {
            Verdict::Right => {}
            Verdict::Refused => refused += 1,
            Verdict::Wrong(report) => reports.push(report),
        }
    }
    println!("of {count} combinations, {refused} are refused and {} are wrong", reports.len());
    assert!(reports.is_empty(), "\n{}", reports.concat());
    assert!(refused <= (MOST_REFUSED * count as f64).ceil() as usize);
}
