//! Tracers: variables that are fractions of the first, which carries them.

use super::definition::Problem;

impl Problem {
    /// The variables whose bounds are kept; none if that safeguard is off.
    pub(crate) fn bounded_tracers(&self) -> Vec<usize> {
        let (variables, is_on) =
            (&self.equations().description().variables, self.safeguards().limited_tracers);
        (0..variables.len()).filter(|&i| is_on && variables[i].is_fraction).collect()
    }
}

/// The share of a tracer in the mass that leaves a place. Where there is no mass, none leaves.
#[inline]
pub(crate) fn fraction(amount: f64, mass: f64) -> f64 {
    if mass > 0.0 { amount / mass } else { 0.0 }
}
