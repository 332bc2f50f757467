//! The trait for an equation set.

use crate::export::EquationsKernels;
use crate::waves::Components;
use crate::{Description, Eigensystem, Gradient, Lanes, Mask, Real, State, each};

/// A hyperbolic system `u_t + f(u)_x + B(u) u_x + ... = s` with `N` variables, written for the x
/// direction.
///
/// Along another axis, the functions see that axis's vector components in the place of x's.
/// `w` is always a primitive state, and `u` a conserved one.
pub trait Equations<const N: usize>: Clone + Send + Sync + 'static {
    /// The variables, and which optional functions exist.
    fn describe(&self) -> Description;

    /// The physical flux `f`.
    fn flux<L: Lanes>(&self, w: State<L, N>) -> State<L, N>;

    /// The eigenvalues and eigenvectors of `df/du + B`; most simply as [`Waves`](crate::Waves). They
    /// make the scheme sharper. A system without them needs [`max_speed`](Self::max_speed).
    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, w: State<L, N>) -> impl Eigensystem<L, N> {
        Components::new(self, w)
    }

    /// The non-conservative product `B du`, used with [`Description::with_product`].
    #[inline(always)]
    fn product<L: Lanes>(&self, _w: State<L, N>, _du: State<L, N>) -> State<L, N> {
        [Real::zero(); N]
    }

    /// The product on the way from a cell to one of its faces, beside a contact and in a repair. `du` is
    /// the face's conserved state minus the cell's, or a rate of that.
    #[inline(always)]
    fn path_product<L: Lanes>(
        &self,
        _cell: State<L, N>,
        face: State<L, N>,
        du: State<L, N>,
    ) -> State<L, N> {
        self.product(face, du)
    }

    /// `w`, but with what must stay above 0 in the place of each variable that has a rule of
    /// [`such_that`](crate::Variable::such_that).
    #[inline(always)]
    fn margins<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        w
    }

    /// By default, the primitive variables are the conserved ones.
    #[inline(always)]
    fn to_primitive<L: Lanes>(&self, u: State<L, N>) -> State<L, N> {
        u
    }

    /// The inverse of [`to_primitive`](Self::to_primitive).
    #[inline(always)]
    fn to_conserved<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        w
    }

    /// The equations as seen along `axis`, for those whose coefficients depend on the direction.
    fn along(&self, _axis: usize) -> Self {
        self.clone()
    }

    /// The speed that limits the step.
    #[inline(always)]
    fn max_speed<L: Lanes>(&self, w: State<L, N>) -> Real<L> {
        let speeds = self.eigensystem(w).speeds();
        let mut fastest = speeds[0].abs();
        for speed in speeds {
            fastest = fastest.max(speed.abs());
        }
        fastest
    }

    /// The primitive state at which to linearise between two others, such as Roe's.
    #[inline(always)]
    fn average<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> State<L, N> {
        each!(i => 0.5 * (left[i] + right[i]))
    }

    /// The primitive state whose eigenvectors serve to reconstruct data near `w`. Any state keeps the
    /// order, so one may stand in where those of `w` are nearly parallel.
    #[inline(always)]
    fn basis<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        w
    }

    /// `df/du` times a change of the conserved state. By default it comes from the waves or, where
    /// they do not tell it, from differentiating the code of the flux.
    #[inline(always)]
    fn flux_change<L: Lanes>(&self, w: State<L, N>, du: State<L, N>) -> State<L, N> {
        self.eigensystem(w).change_of_flux(self, w, du)
    }

    /// From 0 to 1: how surely a strong shock lies between a cell's two neighbours. The scheme
    /// falls back to second order by this share. Without [`Description::with_shock_sensor`], it looks
    /// for waves that run into each other.
    #[inline(always)]
    fn shock_sensor<L: Lanes>(&self, _left: State<L, N>, _right: State<L, N>) -> Real<L> {
        Real::zero()
    }

    /// Whether two neighbouring cells hold fluids of very unlike density or stiffness, so that
    /// differences across them would be unstable. Used if a variable is
    /// [`continuous`](crate::Variable::continuous).
    #[inline(always)]
    fn is_contact<L: Lanes>(&self, _left: State<L, N>, _right: State<L, N>) -> Mask<L> {
        Mask::none()
    }

    /// The rates `s` of the conserved variables. Vectors are in the grid's order.
    #[inline(always)]
    fn source<L: Lanes>(
        &self,
        _w: State<L, N>,
        _position: [Real<L>; 3],
        _time: f64,
    ) -> State<L, N> {
        [Real::zero(); N]
    }

    /// For a source that may be too stiff for any step, such as friction: the conserved state after
    /// it alone has acted for `time`, by an implicit Euler step. It must keep the variables' bounds.
    /// Used with [`Description::with_relaxation`].
    #[inline(always)]
    fn relax<L: Lanes>(&self, u: State<L, N>, _time: f64) -> State<L, N> {
        u
    }

    /// What diffusion evens out: `w`, but with such as a temperature in the place of the pressure.
    /// Each keeps the bound of its variable.
    #[inline(always)]
    fn potentials<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        w
    }

    /// What diffusion adds to the flux, such as `-ν u_x`, from the [potentials](Self::potentials)
    /// `q`. Used if a variable is [`diffusing`](crate::Variable::diffusing).
    #[inline(always)]
    fn diffusive_flux<L: Lanes>(&self, _q: State<L, N>, _gradient: Gradient<L, N>) -> State<L, N> {
        [Real::zero(); N]
    }

    /// On a radial grid, where x is then the radius: the diffusive flux through a cell's slanted
    /// sides. The equations gain it times `power / r`, as they do a pressure.
    #[inline(always)]
    fn hoop_flux<L: Lanes>(&self, _q: State<L, N>, _gradient: Gradient<L, N>) -> State<L, N> {
        [Real::zero(); N]
    }

    /// A bound on the diffusivities, in length² / time. It limits the step.
    #[inline(always)]
    fn diffusivity<L: Lanes>(&self, _w: State<L, N>) -> Real<L> {
        Real::zero()
    }

    /// The derived output field with this index in [`Description::fields`].
    #[inline(always)]
    fn field<L: Lanes>(&self, _index: usize, _w: State<L, N>) -> Real<L> {
        Real::zero()
    }

    /// The value of a variable, where its entry in `w` holds that of a field instead; NaN if there is
    /// none. Used with [`Description::with_substitute`].
    #[inline(always)]
    fn substitute<L: Lanes>(&self, _field: usize, _variable: usize, _w: State<L, N>) -> Real<L> {
        f64::NAN.into()
    }

    /// The exact solution of a Riemann problem at `ray = x / t`, all in primitive variables.
    fn riemann(&self, _left: [f64; N], _right: [f64; N], _ray: f64) -> [f64; N] {
        [f64::NAN; N]
    }

    /// Compiles the vector loops; what [`Plugin::equations`](crate::Plugin::equations) wants.
    fn kernels(self) -> EquationsKernels {
        EquationsKernels::new(self)
    }
}
