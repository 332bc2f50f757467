//! Solvers that need nothing but an equation set's flux and eigensystem.

use super::{EquationSet, Fault, Sides};
use crate::rows::{Rows, RowsMut, Scratch, mean};
use crate::{for_lanes, for_rows};

impl EquationSet {
    /// The acoustic GRP: each wave of the system, linearised between the two sides, carries the
    /// value and the derivative from its upwind side (Ben-Artzi, Li and Warnecke, J. Comput. Phys.
    /// 218, 2006). The flux is Roe's form, with Harten and Hyman's entropy fix.
    ///
    /// `out` takes the four parts of an [`Interface`](crate::Interface).
    pub fn acoustic_grp(&self, axis: usize, sides: Sides, out: RowsMut) -> Result<(), Fault> {
        let (n, count) = (self.size(), out.count());
        let Sides { states: [left, right], derivatives: [left_x, right_x] } = sides;
        let mut work = Scratch::new(11 * n, count);
        let [
            mut basis,
            mut zero,
            mut u_l,
            mut u_r,
            mut speeds,
            mut speeds_l,
            mut speeds_r,
            mut f_l,
            mut f_r,
            mut f_mean,
            mut u_mean,
        ] = work.rows_mut().bands(n);
        self.average(axis, sides.states, basis.reborrow())?;
        self.speeds(axis, basis.rows(), speeds.reborrow())?;
        for (w, u, speeds, f) in
            [(left, &mut u_l, &mut speeds_l, &mut f_l), (right, &mut u_r, &mut speeds_r, &mut f_r)]
        {
            self.to_conserved(w, u.reborrow())?;
            self.speeds(axis, w, speeds.reborrow())?;
            self.flux(axis, w, f.reborrow())?;
        }
        mean([f_l.rows(), f_r.rows()], f_mean.reborrow());
        mean([u_l.rows(), u_r.rows()], u_mean.reborrow());
        zero.fill(0.0);

        // The links are: -left_x, right_x, one of no use, and the jump.
        let chain = [left_x, zero.rows(), right_x, u_l.rows(), u_r.rows()];
        let mut amplitudes = Scratch::new(4 * n, count);
        self.decompose(axis, basis.rows(), &chain, amplitudes.rows_mut())?;
        let mut upwinded = Scratch::new(4 * n, count);
        upwind(
            [speeds_l.rows(), speeds.rows(), speeds_r.rows()],
            amplitudes.rows(),
            upwinded.rows_mut(),
        );
        let origins = [f_mean.rows(), zero.rows(), u_mean.rows(), zero.rows()];
        self.compose(axis, basis.rows(), upwinded.rows(), &origins, out)
    }

    /// Rusanov's flux between two primitive states: the mean flux, with diffusion at the
    /// fastest speed.
    pub fn rusanov_flux(
        &self,
        axis: usize,
        states: [Rows; 2],
        mut out: RowsMut,
    ) -> Result<(), Fault> {
        let n = self.size();
        let mut work = [0, 1].map(|_| Scratch::new(2 * n + 1, out.count()));
        for (w, work) in states.into_iter().zip(&mut work) {
            self.to_conserved(w, work.rows_mut())?;
            self.flux(axis, w, work.rows_mut().band(n, n))?;
            self.max_speed(axis, w, work.rows_mut().band(2 * n, 1))?;
        }
        let (left, right) = (work[0].rows(), work[1].rows());
        for_lanes!(out.count(), |at| {
            let speed = left.load(2 * n, at).max(right.load(2 * n, at));
            for i in 0..n {
                let jump = right.load(i, at) - left.load(i, at);
                out.store(
                    i,
                    at,
                    0.5 * ((left.load(n + i, at) + right.load(n + i, at)) - speed * jump),
                );
            }
        });
        Ok(())
    }
}

/// Each wave's share in the flux, its rate, the state and its rate.
fn upwind([speeds_l, speeds, speeds_r]: [Rows; 3], amplitudes: Rows, mut out: RowsMut) {
    let n = speeds.height();
    for_rows!(n, out.count(), |wave, at| {
        let speed = speeds.load(wave, at);
        let spread = (speed - speeds_l.load(wave, at)).max(speeds_r.load(wave, at) - speed);
        let viscosity =
            speed.abs().lt(spread).select(0.5 * (speed * speed / spread + spread), speed.abs());
        let direction = viscosity.gt(0.0).select(speed / viscosity, 0.0);
        let (left_x, right_x) = (-amplitudes.load(wave, at), amplitudes.load(n + wave, at));
        let jump = amplitudes.load(3 * n + wave, at);
        let rate = -speed * speed.gt(0.0).select(left_x, right_x);
        out.store(wave, at, -0.5 * viscosity * jump);
        out.store(n + wave, at, speed * rate);
        out.store(2 * n + wave, at, -0.5 * direction * jump);
        out.store(3 * n + wave, at, rate);
    });
}
