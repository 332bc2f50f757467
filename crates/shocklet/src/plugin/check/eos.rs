//! The rules for an equation of state.

use shocklet_plugin::host::{Entry, Eos, EosChoice, EosState};
use shocklet_plugin::rows::Scratch;
use shocklet_plugin::{Options, Real, for_lanes};

use super::rule::{Breach, Checked, Verdicts};

/// The powers of ten among which valid states are sought, since the law's units are not known.
const DENSITIES: [f64; 2] = [-3.0, 4.0];
const ENERGIES: [f64; 2] = [-2.0, 8.0];
const TRIES: usize = 20_000;
const STEP: f64 = 1e-6;
const TOLERANCE: f64 = 1e-5;

type State = EosState<f64>;
type Rule = (&'static str, fn(&Eos, &[State]) -> Checked);

const RULES: [Rule; 5] = [
    ("it has states with a real speed of sound, in which p rises with e", has_states),
    ("its derivatives are those of its pressure", derivatives_agree),
    ("its energy inverts its pressure", energy_inverts),
    ("its temperature rises with e", temperature_rises),
    ("a point's result does not depend on the others", points_are_independent),
];

pub fn verdicts(entry: &Entry) -> Verdicts {
    let creation = "it can be created with its default options";
    let law = Eos::new(&EosChoice::new(entry.clone(), Options::default()));
    let (law, states) = match law.and_then(|law| law.attempt(sample).map(|states| (law, states))) {
        Ok(subject) => subject,
        Err(fault) => return vec![(creation, Err(fault.into()))],
    };
    let test = |(rule, test): Rule| {
        (rule, law.attempt(|law| test(law, &states)).unwrap_or_else(|fault| Err(fault.into())))
    };
    [(creation, Ok(()))].into_iter().chain(RULES.map(test)).collect()
}

fn pressure(law: &Eos, rho: f64, e: f64) -> f64 {
    law.pressure::<f64>(rho.into(), e.into()).get()
}

/// Central differences by the logarithms of ρ and of e.
fn differences(law: &Eos, rho: f64, e: f64) -> [f64; 2] {
    [[STEP, 0.0], [0.0, STEP]].map(|[a, b]| {
        let at = |sign: f64| pressure(law, rho * (1.0 + sign * a), e * (1.0 + sign * b));
        (at(1.0) - at(-1.0)) / (2.0 * STEP)
    })
}

/// Seeded states that its pressure alone shows to be valid.
fn sample(law: &Eos) -> Vec<State> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut draw = |[least, most]: [f64; 2]| 10_f64.powf(least + (most - least) * random.f64());
    let is_valid = |&[rho, e]: &[f64; 2]| {
        let ([by_density, by_energy], p) = (differences(law, rho, e), pressure(law, rho, e));
        law.holds::<f64>(rho.into(), e.into()).any()
            && by_energy > TOLERANCE * p.abs()
            && by_density + p * by_energy / (rho * e) > 0.0
    };
    let all = (0..TRIES).map(|_| [draw(DENSITIES), draw(ENERGIES)]);
    all.filter(is_valid).map(|[rho, e]| law.at_energy(rho.into(), e.into())).collect()
}

/// The size of the terms of a pressure.
fn size(state: &State) -> f64 {
    (state.p.abs() + (state.rho * state.by_density).abs() + (state.e * state.by_energy).abs()).get()
}

/// A law may have a kink, so a hundredth of the states may miss.
fn for_most(states: &[State], miss: impl Fn(&State) -> Option<String>) -> Checked {
    let mut misses = states.iter().filter_map(|state| Some((state, miss(state)?)));
    misses.nth(states.len() / 100).map_or(Ok(()), |(state, how)| {
        Err(Breach(format!("{how} at rho = {:.4e}, e = {:.4e}", state.rho.get(), state.e.get())))
    })
}

fn has_states(_: &Eos, states: &[State]) -> Checked {
    let how = format!(
        "there are none with rho from 1e{} to 1e{}, and e from 1e{} to 1e{}",
        DENSITIES[0], DENSITIES[1], ENERGIES[0], ENERGIES[1]
    );
    if states.is_empty() { Err(Breach(how)) } else { Ok(()) }
}

fn derivatives_agree(law: &Eos, states: &[State]) -> Checked {
    for_most(states, |state| {
        let (at, given) =
            ([state.rho.get(), state.e.get()], [state.by_density.get(), state.by_energy.get()]);
        let found = differences(law, at[0], at[1]);
        let agrees = |i: usize| (given[i] * at[i] - found[i]).abs() <= TOLERANCE * size(state);
        let i = (0..2).find(|&i| !agrees(i))?;
        Some(format!("dp/d{} is {:.6e}, not {:.6e},", ["rho", "e"][i], given[i], found[i] / at[i]))
    })
}

fn energy_inverts(law: &Eos, states: &[State]) -> Checked {
    for_most(states, |state| {
        let e = law.energy(state.rho, state.p);
        let agrees = ((e - state.e) * state.by_energy).abs().get() <= 1e-9 * size(state);
        (!agrees).then(|| format!("it gives {:.10e}", e.get()))
    })
}

fn temperature_rises(law: &Eos, states: &[State]) -> Checked {
    for_most(states, |state| {
        let [cooler, warmer] =
            [1.0, 1.001].map(|factor| law.temperature(state.rho, state.e * factor).get());
        let rises = warmer > cooler;
        (law.has_temperature() && !rises)
            .then(|| format!("it goes from {cooler:.6e} to {warmer:.6e}"))
    })
}

fn points_are_independent(law: &Eos, states: &[State]) -> Checked {
    let (mut given, mut found) = (Scratch::new(2, states.len()), Scratch::new(1, states.len()));
    states
        .iter()
        .enumerate()
        .for_each(|(at, own)| given.rows_mut().set_column(at, &[own.rho, own.e].map(Real::get)));
    let (given, mut out) = (given.rows(), found.rows_mut());
    for_lanes!(states.len(), |at| out.store(
        0,
        at,
        law.pressure(given.load(0, at), given.load(1, at))
    ));
    let differs = states.iter().zip(found.row(0)).find(|(alone, among)| alone.p.get() != **among);
    differs.map_or(Ok(()), |(alone, among)| {
        Err(Breach(format!("p is {:e} alone, but {among:e} in a batch", alone.p.get())))
    })
}
