//! The seven waves at a fixed normal field, scaled as by Roe and Balsara, SIAM J. Appl. Math. 56
//! (1996), so that they stay apart where their speeds meet; and the two that clean the divergence.

use std::f64::consts::FRAC_1_SQRT_2;

use shocklet_plugin::{Eigensystem, Lanes, Real, State};

use crate::plasma::{B, N, P, PSI, Plasma, RHO, U};

/// From left to right: cleaning, fast, Alfvén, slow, entropy, and the same again.
#[derive(Clone, Copy)]
pub struct PlasmaWaves<L> {
    plasma: Plasma,
    w: State<L, N>,
    /// The speeds of sound, and of the fast, slow and cleaning waves.
    a: Real<L>,
    fast: Real<L>,
    slow: Real<L>,
    cleaning: Real<L>,
    /// How much of sound the fast and the slow wave are: α_f and α_s.
    alpha: [Real<L>; 2],
    /// The direction of the tangential field.
    beta: [Real<L>; 2],
    /// The sign of the normal field.
    sign: Real<L>,
    root_rho: Real<L>,
}

impl<L: Lanes> PlasmaWaves<L> {
    #[inline(always)]
    pub fn new(plasma: Plasma, w: State<L, N>) -> Self {
        let [sound, fast, gap] = plasma.squared_speeds(w);
        let slow_share = gap.gt(0.0).select((fast - sound) / gap, 0.0).max(0.0).min(1.0);
        let across = (w[B + 1].squared() + w[B + 2].squared()).sqrt();
        let (a, fast, root_rho, per_across) =
            (sound.sqrt(), fast.sqrt(), w[RHO].sqrt(), across.recip());
        Self {
            plasma,
            w,
            a,
            fast,
            slow: a * w[B].abs() / (root_rho * fast),
            cleaning: plasma.cleaning_squared(w).sqrt(),
            alpha: [(1.0 - slow_share).sqrt(), slow_share.sqrt()],
            beta: across.gt(0.0).select_each(
                [w[B + 1] * per_across, w[B + 2] * per_across],
                [FRAC_1_SQRT_2.into(); 2],
            ),
            sign: w[B].lt(0.0).select(-1.0, 1.0),
            root_rho,
        }
    }

    /// A tangential vector's parts along the field and across it; also its own inverse.
    #[inline(always)]
    fn turn(&self, y: Real<L>, z: Real<L>) -> [Real<L>; 2] {
        [self.beta[0] * y + self.beta[1] * z, self.beta[1] * y - self.beta[0] * z]
    }
}

impl<L: Lanes> Eigensystem<L, N> for PlasmaWaves<L> {
    #[inline(always)]
    fn speeds(&self) -> State<L, N> {
        let (Self { fast, slow, cleaning, .. }, u) = (*self, self.w[U]);
        let alfven = self.w[B].abs() / self.root_rho;
        [-cleaning, u - fast, u - alfven, u - slow, u, u + slow, u + alfven, u + fast, cleaning]
    }

    #[inline(always)]
    fn decompose(&self, du: State<L, N>) -> State<L, N> {
        let (Self { a, fast, slow, alpha: [alpha_f, alpha_s], sign, .. }, dw) =
            (*self, self.plasma.weighted_change(self.w, du));
        let [v_along, v_across] = self.turn(dw[U + 1], dw[U + 2]);
        let [b_along, b_across] = self.turn(dw[B + 1], dw[B + 2]);
        let (bend, twist) = (a * self.root_rho * b_along, sign * self.root_rho * b_across);
        let (fast_even, slow_even) =
            (alpha_f * dw[P] + alpha_s * bend, alpha_s * dw[P] - alpha_f * bend);
        let fast_odd = alpha_f * fast * dw[U] - alpha_s * slow * sign * v_along;
        let slow_odd = alpha_s * slow * dw[U] + alpha_f * fast * sign * v_along;
        [
            dw[B] - self.cleaning * dw[PSI],
            fast_even - fast_odd,
            v_across + twist,
            slow_even - slow_odd,
            a * a * dw[RHO] - dw[P],
            slow_even + slow_odd,
            v_across - twist,
            fast_even + fast_odd,
            dw[B] + self.cleaning * dw[PSI],
        ]
    }

    #[inline(always)]
    fn compose(&self, waves: State<L, N>) -> State<L, N> {
        let Self { a, fast, slow, alpha: [alpha_f, alpha_s], sign, .. } = *self;
        let [[b_normal, psi], [fast_even, fast_odd], [v_across, twist], [slow_even, slow_odd]] =
            [halves(waves, 0), halves(waves, 1), halves(waves, 2), halves(waves, 3)];
        let (per_sound, per_root) = ((a * a).recip(), self.root_rho.recip());
        let dp = alpha_f * fast_even + alpha_s * slow_even;
        let du = (alpha_f * fast * fast_odd + alpha_s * slow * slow_odd) * per_sound;
        let v_along = sign * (alpha_f * fast * slow_odd - alpha_s * slow * fast_odd) * per_sound;
        let b_along = (alpha_s * fast_even - alpha_f * slow_even) * (a * per_sound * per_root);
        let [dv, dw] = self.turn(v_along, v_across);
        let [by, bz] = self.turn(b_along, -sign * per_root * twist);
        let change =
            [(waves[4] + dp) * per_sound, du, dv, dw, dp, b_normal, by, bz, psi / self.cleaning];
        self.plasma.conserved_change(self.w, change)
    }
}

/// Half the sum of a wave to the right and its twin to the left, and half their difference.
#[inline(always)]
fn halves<L: Lanes>(waves: State<L, N>, leftward: usize) -> [Real<L>; 2] {
    let (left, right) = (waves[leftward], waves[N - 1 - leftward]);
    [0.5 * (right + left), 0.5 * (right - left)]
}
