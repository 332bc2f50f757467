//! An equation set that works on whole rows, so that its size need not be known when it is compiled.

use super::fused::FusedLoops;
use super::loops::{Loops, Measure, OfPair, OfState, States};
use crate::rows::{Rows, RowsMut, Scratch, add_times, mean};
use crate::{Description, for_rows};

/// A system `u_t + f(u)_x + g(u)_y + h(u)_z = 0` whose primitive variables are its conserved ones. It is solved
/// like [`Equations`](crate::Equations) without an eigensystem. Vectors are in the grid's order.
pub trait RowEquations: Send + Sync {
    /// The variables. It has no source, product, diffusion or fields.
    fn describe(&self) -> Description;

    /// The flux along `axis`.
    fn flux(&self, axis: usize, u: Rows, out: RowsMut);

    /// Its Jacobian times `du`.
    fn flux_change(&self, axis: usize, u: Rows, du: Rows, out: RowsMut);

    /// One row: a bound on the speeds of the waves along `axis`.
    fn max_speed(&self, axis: usize, u: Rows, out: RowsMut);

    /// As [`Equations::margins`](crate::Equations::margins).
    fn margins(&self, u: Rows, mut out: RowsMut) {
        out.copy_from(u);
    }
}

pub(super) struct OfRows(pub &'static dyn RowEquations);

impl FusedLoops for OfRows {}

impl Loops for OfRows {
    fn to_primitive(&self, u: Rows, mut out: RowsMut) {
        out.copy_from(u);
    }

    fn of_state(&self, function: OfState, axis: usize, u: Rows, mut out: RowsMut) {
        match function {
            OfState::Flux => self.0.flux(axis, u, out),
            OfState::Margins => self.0.margins(u, out),
            // Only a scalar law's speed is known.
            OfState::Speeds if u.height() == 1 => {
                let mut unit = Scratch::new(1, out.count());
                unit.rows_mut().fill(1.0);
                self.0.flux_change(axis, u, unit.rows(), out);
            }
            OfState::Speeds => out.fill(f64::NAN),
            OfState::ToConserved | OfState::Basis | OfState::Potentials | OfState::Relax { .. } => {
                out.copy_from(u);
            }
        }
    }

    fn of_pair(&self, function: OfPair, axis: usize, pair: [Rows; 2], out: RowsMut) {
        match function {
            OfPair::Average => mean(pair, out),
            OfPair::FluxChange => self.0.flux_change(axis, pair[0], pair[1], out),
        }
    }

    fn measure(&self, function: Measure, axis: usize, [u, _]: [Rows; 2], mut out: RowsMut) {
        match function {
            Measure::MaxSpeed => self.0.max_speed(axis, u, out),
            _ => out.fill(0.0),
        }
    }

    fn decompose(&self, _: usize, u: Rows, chain: States, mut out: RowsMut) {
        let n = u.height();
        for (link, (from, to)) in chain.rows(n).zip(chain.rows(n).skip(1)).enumerate() {
            let mut out = out.reborrow().band(link * n, n);
            for_rows!(n, out.count(), |i, at| out.store(i, at, to.load(i, at) - from.load(i, at)));
        }
    }

    fn compose(&self, _: usize, u: Rows, amplitudes: Rows, origins: States, mut out: RowsMut) {
        out.copy_from(amplitudes);
        for (set, origin) in origins.rows(u.height()).enumerate() {
            add_times(1.0, origin, out.reborrow().band(set * u.height(), u.height()));
        }
    }

    fn product(&self, _: usize, _: bool, _: [Rows; 3], mut out: RowsMut) {
        out.fill(0.0);
    }

    fn source(&self, _: Rows, _: Rows, _: f64, mut out: RowsMut) {
        out.fill(0.0);
    }

    fn diffusive_flux(&self, _: usize, _: bool, _: Rows, _: [Option<Rows>; 4], mut out: RowsMut) {
        out.fill(0.0);
    }

    fn riemann(&self, _: usize, _: [&[f64]; 2], _: Rows, mut out: RowsMut) {
        out.fill(f64::NAN);
    }
}
