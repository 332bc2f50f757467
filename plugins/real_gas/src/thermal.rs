//! What follows from a law's pressure and temperature by searching and differencing.

use shocklet_plugin::host::Eos;
use shocklet_plugin::lanes::out_of_line;
use shocklet_plugin::{Lanes, Mask, Real};

/// The relative step with which the temperature is differenced.
const STEP: f64 = 1e-4;
/// The secant method has converged when the temperature is off by this share.
const CONVERGED: f64 = 1e-12;
const MOST_ITERATIONS: usize = 40;
/// A density is sought from two to minus this power up to two to this power.
const OCTAVES: i32 = 100;

/// The energy at a density and a temperature, by the secant method.
#[inline(always)]
pub fn energy<L: Lanes>(law: &Eos, rho: Real<L>, temperature: Real<L>) -> Real<L> {
    out_of_line::<L, _>(
        #[inline(always)]
        move || {
            let cold = law.energy(rho, Real::zero());
            let (mut step, mut miss) =
                (cold.abs() + temperature.abs(), law.temperature(rho, cold) - temperature);
            let (mut e, mut is_open) = (cold + step, !Mask::none());
            for _ in 0..MOST_ITERATIONS {
                let before = std::mem::replace(&mut miss, law.temperature(rho, e) - temperature);
                step = step * miss / (before - miss);
                is_open = is_open & miss.abs().gt(CONVERGED * temperature.abs()) & step.is_finite();
                if !is_open.any() {
                    break;
                }
                e = is_open.select(e + step, e);
            }
            e
        },
    )
}

/// The heat capacities c_v = 1 / T_e, and c_p = c_v c² / c_T² with the isothermal speed of sound.
#[inline(always)]
pub fn capacities<L: Lanes>(law: &Eos, rho: Real<L>, e: Real<L>) -> [Real<L>; 2] {
    out_of_line::<L, _>(
        #[inline(always)]
        move || {
            let state = law.at_energy(rho, e);
            let (d_rho, d_e) = (STEP * rho, STEP * (e.abs() + state.bulk_modulus() / rho));
            let by_density =
                (law.temperature(rho + d_rho, e) - law.temperature(rho - d_rho, e)) / (2.0 * d_rho);
            let c_v = 2.0 * d_e / (law.temperature(rho, e + d_e) - law.temperature(rho, e - d_e));
            let isothermal = rho * (state.by_density - state.by_energy * by_density * c_v);
            // Where the isotherms turn, heat must still flow downhill.
            [c_v, c_v * (state.bulk_modulus() / isothermal).abs()]
        },
    )
}

/// The least density with the pressure `p`, at an energy or else a temperature; NaN if there is none.
#[inline(always)]
pub fn density<L: Lanes>(law: &Eos, p: Real<L>, heat: Real<L>, is_temperature: bool) -> Real<L> {
    out_of_line::<L, _>(
        #[inline(always)]
        move || {
            let (mut below, mut step) = (Real::from(2_f64.powi(-OCTAVES)), Real::zero());
            let (mut is_bracketed, mut has_held) = (Mask::none(), Mask::none());
            // The density doubles until it is too large, and that interval is then halved.
            for _ in 0..2 * OCTAVES.unsigned_abs() + f64::MANTISSA_DIGITS {
                step = is_bracketed.select(0.5 * step, below);
                let rho = below + step;
                if !rho.gt(below).any() {
                    break;
                }
                let e = if is_temperature { energy(law, rho, heat) } else { heat };
                let holds = law.holds(rho, e);
                let is_past = law.pressure(rho, e).gt(p) | (has_held & !holds);
                below = is_past.select(below, rho);
                (is_bracketed, has_held) = (is_bracketed | is_past, has_held | (holds & !is_past));
            }
            let e = if is_temperature { energy(law, below, heat) } else { heat };
            let state = law.at_energy(below, e);
            (state.p - p).abs().le(1e-9 * state.bulk_modulus().abs()).select(below, f64::NAN)
        },
    )
}
