//! The acoustic GRP, which needs nothing but an equation set's own functions.

mod contacts;

use super::{EquationSet, Fault, Sides};
use crate::rows::{Rows, RowsMut, Scratch, add_times, mean};
use crate::{Real, for_lanes, for_rows};

/// Below this share of the fastest speed, a wave's state goes over to the mean of its two sides.
/// Rounding errors would else choose the side of a contact at rest.
const AT_REST: f64 = 1e-6;

impl EquationSet {
    /// The acoustic GRP: each wave of the system, linearised between the two sides, carries the
    /// value and the derivative from its upwind side (Ben-Artzi, Li and Warnecke, J. Comput. Phys.
    /// 218, 2006). The flux is Roe's form, with Harten and Hyman's entropy fix. Without exact
    /// waves, or with a flux that is not convex, all waves are taken to be as fast as the fastest.
    ///
    /// `out` takes the four parts of an [`Interface`](crate::Interface).
    pub fn acoustic_grp(&self, axis: usize, sides: Sides, mut out: RowsMut) -> Result<(), Fault> {
        if !self.can_upwind() {
            return self.central_grp(axis, sides, out);
        }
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

        let (basis, speeds) = (basis.rows(), [speeds_l.rows(), speeds.rows(), speeds_r.rows()]);
        let (mut amplitudes, mut upwinded) =
            (Scratch::new(6 * n, count), Scratch::new(4 * n, count));
        if self.coefficients().is_empty() {
            // The links are: -left_x, right_x, one of no use, and the jump.
            let chain = [left_x, zero.rows(), right_x, u_l.rows(), u_r.rows()];
            self.decompose(axis, basis, &chain, amplitudes.rows_mut().band(0, 4 * n))?;
            upwind::<false>(speeds, amplitudes.rows(), upwinded.rows_mut());
        } else {
            let [mut pull_l, mut pull_r, mut jump] = [(); 3].map(|()| Scratch::new(n, count));
            self.system_change(axis, left, left_x, pull_l.rows_mut())?;
            self.system_change(axis, right, right_x, pull_r.rows_mut())?;
            jump.rows_mut().copy_from(u_r.rows());
            add_times(-1.0, u_l.rows(), jump.rows_mut());
            self.add_product(axis, (basis, jump.rows()), 1.0, f_r.reborrow())?;
            let chain = [
                pull_l.rows(),
                zero.rows(),
                pull_r.rows(),
                u_l.rows(),
                u_r.rows(),
                f_l.rows(),
                f_r.rows(),
            ];
            self.decompose(axis, basis, &chain, amplitudes.rows_mut())?;
            upwind::<true>(speeds, amplitudes.rows(), upwinded.rows_mut());
        }
        let origins = [f_mean.rows(), zero.rows(), u_mean.rows(), zero.rows()];
        self.compose(axis, basis, upwinded.rows(), &origins, out.reborrow())?;
        if self.description().has_product {
            let [flux, flux_rate, state, state_rate] = out.reborrow().bands(n);
            self.leave_to_product(axis, sides.states, state.rows(), flux)?;
            self.add_product(axis, (basis, state_rate.rows()), -1.0, flux_rate)?;
        }
        self.solve_contacts(axis, sides, out.reborrow())?;
        self.solve_material_interfaces(axis, sides, out)
    }

    /// Whether each wave can be upwinded on its own.
    pub fn can_upwind(&self) -> bool {
        !self.description().has_approximate_waves && !self.description().is_non_convex
    }

    /// The scheme takes the product up to the face's conserved `state`. This mends a `flux` that was
    /// made for the mean of the primitive `sides` there.
    pub fn leave_to_product(
        &self,
        axis: usize,
        sides: [Rows; 2],
        state: Rows,
        flux: RowsMut,
    ) -> Result<(), Fault> {
        if !self.description().has_product {
            return Ok(());
        }
        let (mut basis, mut excess) =
            (Scratch::new(self.size(), flux.count()), Scratch::copy_of(state));
        let [left, right] = [self.conserved(sides[0])?, self.conserved(sides[1])?];
        mean([left.rows(), right.rows()], basis.rows_mut());
        add_times(-1.0, basis.rows(), excess.rows_mut());
        self.average(axis, sides, basis.rows_mut())?;
        self.add_product(axis, (basis.rows(), excess.rows()), -1.0, flux)
    }
}

/// Each wave's share in the flux, its rate, the state and its rate.
///
/// Where coefficients vary, the state jumps also in a steady flow. So it is the jump of the flux that
/// is split into waves, and its derivative: Bale, LeVeque, Mitran and Rossmanith, SIAM J. Sci.
/// Comput. 24 (2002).
fn upwind<const OF_FLUX: bool>(
    [speeds_l, speeds, speeds_r]: [Rows; 3],
    amplitudes: Rows,
    mut out: RowsMut,
) {
    let (n, mut resting) = (speeds.height(), Scratch::new(1, out.count()));
    let mut slowest = resting.rows_mut();
    for_lanes!(out.count(), |at| {
        let mut fastest = Real::zero();
        for wave in 0..n {
            fastest = fastest.max(speeds.load(wave, at).abs());
        }
        slowest.store(0, at, AT_REST * fastest);
    });
    let resting = resting.rows();
    for_rows!(n, out.count(), |wave, at| {
        let speed = speeds.load(wave, at);
        let spread = (speed - speeds_l.load(wave, at)).max(speeds_r.load(wave, at) - speed);
        let viscosity =
            speed.abs().lt(spread).select(0.5 * (speed * speed / spread + spread), speed.abs());
        let scale = viscosity.max(resting.load(0, at));
        let direction = scale.gt(0.0).select(speed / scale, 0.0);
        let (left_x, right_x) = (-amplitudes.load(wave, at), amplitudes.load(n + wave, at));
        let jump = amplitudes.load(3 * n + wave, at);
        let [diffusion, rate]: [Real<_>; 2] = if OF_FLUX {
            let split = speed.sign() * amplitudes.load(5 * n + wave, at);
            let pull = (left_x + right_x) + speed.sign() * (left_x - right_x);
            [split + (viscosity - speed.abs()) * jump, -0.5 * pull]
        } else {
            [viscosity * jump, -speed * speed.gt(0.0).select(left_x, right_x)]
        };
        out.store(wave, at, -0.5 * diffusion);
        out.store(n + wave, at, speed * rate);
        out.store(2 * n + wave, at, -0.5 * direction * jump);
        out.store(3 * n + wave, at, rate);
    });
}
