//! Compares the CFL numbers that a plugin claims with those at which it is stable.

use shocklet_core::{FacePoints, Scheme};
use shocklet_plugin::host::Fault;

use super::noise::{Bench, LEAST_CFL, Uniform};
use super::rule::{Breach, Checked};
use super::sample::Sample;

const RULE: &str = "it is stable at the CFL numbers that it claims";
/// The search starts here, beyond what an explicit scheme bears, unless the claim is higher.
const MOST_CFL: f64 = 1.6;
/// A higher claim is as wrong, and would only take longer to refute.
const MOST_CLAIM: f64 = 10.0;
const RUNGS: [f64; 3] = [0.8, 1.0, 1.2];

/// The stable CFL number, and the state that sets it.
fn measure(mut scheme: Scheme, dimensions: usize) -> Result<(f64, String), Fault> {
    let mut state = Sample::random(&scheme.equations, 1)?.w.rows().column(0);
    // Slower, so that a momentum leaves energy for the pressure.
    let variables = state.iter_mut().zip(&scheme.equations.description().variables);
    variables.filter(|(_, own)| own.component.is_some()).for_each(|(value, _)| *value *= 0.25);
    let uniform = Uniform { state, place: [1.0; 3] };
    // The cells are so wide that no diffusion damps the waves.
    let width = if scheme.equations.description().has_diffusion() { 1e6 } else { 1.0 };
    let claim = scheme.stable_cfl(dimensions).min(MOST_CLAIM);
    let mut found = (claim.max(MOST_CFL), String::new());
    // A scheme may be unstable also below a stable number, so the claim is tried itself, and the
    // default unless it is near. In 1D, where trials are cheap, so are some numbers in between.
    let mut rungs = vec![claim];
    rungs.extend((scheme.cfl < 0.8 * claim).then_some(scheme.cfl));
    rungs.extend(RUNGS.into_iter().filter(|_| dimensions == 1));
    rungs.sort_by(f64::total_cmp);
    for points in [FacePoints::Centre, FacePoints::Gauss] {
        scheme.points = points;
        if points == FacePoints::Gauss && (dimensions != 2 || scheme.check_points(2).is_err()) {
            continue;
        }
        let bench = Bench { scheme: &scheme, widths: vec![width; dimensions] };
        for state in bench
            .distinct(bench.at_rest_and_in_winds(&uniform).into_iter().chain([uniform.clone()]))
        {
            if found.0 == 0.0 {
                break;
            }
            let fails = |&cfl: &f64| cfl < found.0 && bench.is_unstable(&state, cfl, 1.0);
            let most = rungs.iter().copied().find(fails).unwrap_or(found.0);
            let limit = bench.stable_cfl(&state, most, 1.0);
            if limit < found.0 {
                let place = if points == FacePoints::Gauss { " at Gauss points" } else { "" };
                found = (limit, bench.describe(&state) + place);
            }
        }
    }
    Ok(found)
}

/// The rule with what was measured, and its verdict. `scheme` makes one for a dimension.
pub fn check(scheme: impl Fn(usize) -> Result<Scheme, Fault>) -> (String, Checked) {
    let (mut figures, mut breaches) = (Vec::new(), Vec::new());
    for dimensions in 1..=3 {
        let Ok(scheme) = scheme(dimensions) else { continue };
        let claim = scheme.stable_cfl(dimensions);
        let (limit, state) = match measure(scheme, dimensions) {
            Ok(found) => found,
            Err(fault) => return (RULE.into(), Err(fault.into())),
        };
        // With no state, nothing has grown at any number that was tried.
        let bound = if state.is_empty() { "at least " } else { "" };
        figures.push(format!("{bound}{limit:.2} in {dimensions}D"));
        if limit == 0.0 {
            breaches.push(format!("in {dimensions}D, noise grows even at {LEAST_CFL} in {state}"));
        } else if (100.0 * limit).round() < (100.0 * claim + 1e-9).floor() {
            breaches.push(format!(
                "in {dimensions}D it claims {claim:.2}, but noise grows above {limit:.2} in {state}"
            ));
        }
    }
    let advice = "`Plugin::stable_cfl` states lower limits, or `stable_cfl` in C";
    let verdict = match breaches.is_empty() {
        true => Ok(()),
        false => Err(Breach(format!("{}; {advice}", breaches.join("; ")))),
    };
    (format!("{RULE} (measured: {})", figures.join(", ")), verdict)
}
