//! Solvers that need no waves, but only a bound on their speed.

use super::{EquationSet, Fault, Sides};
use crate::rows::{Rows, RowsMut, Scratch, add_times, gather, mean};
use crate::{Mask, Real, each, for_lanes, for_rows};

/// The states at which speeds are sampled within a jump.
const SAMPLES: usize = 32;
/// Below this share of the state, a jump is too small to hide a faster wave.
const SMALL: f64 = 1e-3;

impl EquationSet {
    /// One row: the largest speed between two primitive states. With a flux that is not convex, it
    /// may be far above that of either.
    pub fn speed_between(&self, axis: usize, [left, right]: [Rows; 2]) -> Result<Scratch, Fault> {
        let (n, count) = (self.size(), left.count());
        let [mut fastest, mut other] = [(); 2].map(|()| Scratch::new(1, count));
        self.max_speed(axis, left, fastest.rows_mut())?;
        self.max_speed(axis, right, other.rows_mut())?;
        raise(other.rows(), fastest.rows_mut());
        if !self.description().is_non_convex {
            return Ok(fastest);
        }
        let mut flags = other.rows_mut();
        for_lanes!(count, |at| {
            let mut jumps = Mask::none();
            for i in 0..n {
                let (a, b) = (left.load(i, at), right.load(i, at));
                jumps = jumps | (b - a).abs().gt(SMALL * (a.abs() + b.abs()));
            }
            flags.store(0, at, jumps.select(1.0, 0.0));
        });
        let columns: Vec<usize> = (0..count).filter(|&column| other.row(0)[column] > 0.0).collect();
        let [from, to, mut found] =
            [left, right, fastest.rows()].map(|rows| gather(rows, &columns));
        let [mut w, mut speed] = [n, 1].map(|height| Scratch::new(height, columns.len()));
        for sample in (0..SAMPLES).filter(|_| !columns.is_empty()) {
            let share = (sample as f64 + 0.5) / SAMPLES as f64;
            let (from, to, mut out) = (from.rows(), to.rows(), w.rows_mut());
            for_rows!(n, columns.len(), |i, at| {
                out.store(i, at, (1.0 - share) * from.load(i, at) + share * to.load(i, at));
            });
            self.max_speed(axis, w.rows(), speed.rows_mut())?;
            raise(speed.rows(), found.rows_mut());
        }
        crate::rows::scatter(found.rows(), &columns, fastest.rows_mut());
        Ok(fastest)
    }

    /// Rusanov's flux between two primitive states: the mean flux, with diffusion at the
    /// fastest speed.
    pub fn rusanov_flux(&self, axis: usize, states: [Rows; 2], out: RowsMut) -> Result<(), Fault> {
        let states = states.map(|w| w.columns(0..out.count()));
        Fan::new(self, axis, states).map(|fan| fan.flux(out.band(0, self.size())))
    }

    /// The GRP of Rusanov's flux. The state is the mean over its fan (Harten, Lax and van Leer, SIAM
    /// Rev. 25, 1983), and the derivatives are upwinded as the values are.
    pub(super) fn central_grp(&self, axis: usize, sides: Sides, out: RowsMut) -> Result<(), Fault> {
        let (n, count) = (self.size(), out.count());
        let Sides { states, derivatives } = sides;
        let fan = Fan::new(self, axis, states)?;
        let [mut flux, flux_rate, mut state, mut state_rate] = out.bands(n);
        fan.flux(flux.reborrow());

        let [mut basis, mut jump, mut pull_l, mut pull_r] =
            [(); 4].map(|()| Scratch::new(n, count));
        let (u, mut rise) =
            (fan.u.each_ref().map(Scratch::rows), Scratch::copy_of(fan.f[1].rows()));
        self.average(axis, states, basis.rows_mut())?;
        add_times(-1.0, fan.f[0].rows(), rise.rows_mut());
        jump.rows_mut().copy_from(u[1]);
        add_times(-1.0, u[0], jump.rows_mut());
        self.add_product(axis, (basis.rows(), jump.rows()), 1.0, rise.rows_mut())?;
        self.system_change(axis, states[0], derivatives[0], pull_l.rows_mut())?;
        self.system_change(axis, states[1], derivatives[1], pull_r.rows_mut())?;
        mean(u, state.reborrow());
        {
            let (speed, rise, pulls) =
                (fan.speed.rows(), rise.rows(), [pull_l.rows(), pull_r.rows()]);
            let (mut state, mut rate) = (state.reborrow(), state_rate.reborrow());
            for_rows!(n, count, |i, at| {
                let speed = speed.load(0, at);
                state.add(i, at, speed.gt(0.0).select(-0.5 * rise.load(i, at) / speed, 0.0));
                let [left, right] = each!(side => derivatives[side].load(i, at));
                let pull = pulls[0].load(i, at) + pulls[1].load(i, at);
                rate.store(i, at, 0.5 * (speed * (right - left) - pull));
            });
        }
        self.flux_change(axis, basis.rows(), state_rate.rows(), flux_rate)?;
        self.leave_to_product(axis, states, state.rows(), flux)
    }
}

/// Keeps the larger of two rows, or a NaN.
fn raise(other: Rows, mut out: RowsMut) {
    // A maximum is the same when the last vector repeats points.
    for_lanes!(out.count(), |at| {
        let (own, other): (Real<_>, _) = (out.rows().load(0, at), other.load(0, at));
        out.store(0, at, (own + other).is_finite().select(own.max(other), own + other));
    });
}

/// The conserved states and the fluxes on both sides, and the speed of the fastest wave.
struct Fan {
    u: [Scratch; 2],
    f: [Scratch; 2],
    speed: Scratch,
}

impl Fan {
    fn new(equations: &EquationSet, axis: usize, states: [Rows; 2]) -> Result<Self, Fault> {
        let mut f = states.map(|w| Scratch::new(equations.size(), w.count()));
        for (w, f) in states.into_iter().zip(&mut f) {
            equations.flux(axis, w, f.rows_mut())?;
        }
        let u = [equations.conserved(states[0])?, equations.conserved(states[1])?];
        Ok(Self { u, f, speed: equations.speed_between(axis, states)? })
    }

    fn flux(&self, mut out: RowsMut) {
        let [u, f] = [&self.u, &self.f].map(|pair| pair.each_ref().map(Scratch::rows));
        let speed = self.speed.rows();
        for_rows!(out.height(), out.count(), |i, at| {
            let jump = u[1].load(i, at) - u[0].load(i, at);
            out.store(
                i,
                at,
                0.5 * ((f[0].load(i, at) + f[1].load(i, at)) - speed.load(0, at) * jump),
            );
        });
    }
}
