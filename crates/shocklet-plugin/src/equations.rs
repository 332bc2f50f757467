//! The trait for an equation set.

use crate::export::EquationsKernels;
use crate::{Description, Lanes, Real, State, each};

/// A hyperbolic system `u_t + f(u)_x + ... = s` with `N` variables, written for the x direction.
///
/// Along another axis, the functions see that axis's vector components in the place of x's.
/// `w` is always a primitive state, and `u` a conserved one.
pub trait Equations<const N: usize>: Clone + Send + Sync + 'static {
    /// The variables, and which optional functions exist.
    fn describe(&self) -> Description;

    /// The physical flux `f`.
    fn flux<L: Lanes>(&self, w: State<L, N>) -> State<L, N>;

    /// The eigenvalues and eigenvectors of `df/du`; most simply as [`Waves`].
    fn eigensystem<L: Lanes>(&self, w: State<L, N>) -> impl Eigensystem<L, N>;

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
        let mut fastest = Real::zero();
        for speed in self.eigensystem(w).speeds() {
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

    /// `df/du` times a change of the conserved state.
    #[inline(always)]
    fn flux_change<L: Lanes>(&self, w: State<L, N>, du: State<L, N>) -> State<L, N> {
        let waves = self.eigensystem(w);
        let (speeds, amplitudes) = (waves.speeds(), waves.decompose(du));
        waves.compose(each!(i => speeds[i] * amplitudes[i]))
    }

    /// From 0 to 1: how surely a strong shock lies between a cell's two neighbours. The scheme
    /// falls back to second order by this share.
    #[inline(always)]
    fn shock_sensor<L: Lanes>(&self, _left: State<L, N>, _right: State<L, N>) -> Real<L> {
        Real::zero()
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

    /// The derived output field with this index in [`Description::fields`].
    #[inline(always)]
    fn field<L: Lanes>(&self, _index: usize, _w: State<L, N>) -> Real<L> {
        Real::zero()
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

/// The waves of a system at one state. Implement it to exploit zeros in the eigenvectors.
pub trait Eigensystem<L: Lanes, const N: usize> {
    /// The eigenvalues.
    fn speeds(&self) -> State<L, N>;
    /// The amplitude of each wave in a change of the conserved state: `L du`.
    fn decompose(&self, du: State<L, N>) -> State<L, N>;
    /// The change of the conserved state that these waves make: `R amplitudes`.
    fn compose(&self, amplitudes: State<L, N>) -> State<L, N>;
}

/// An eigensystem written out. Order the waves by speed, and mirrored data stay mirrored exactly.
pub struct Waves<L, const N: usize> {
    /// The eigenvalues.
    pub speeds: State<L, N>,
    /// One left eigenvector for each wave, scaled so that `left[k] · right[k] = 1`.
    pub left: [State<L, N>; N],
    /// One right eigenvector for each wave.
    pub right: [State<L, N>; N],
}

impl<L: Lanes> Waves<L, 1> {
    /// The one wave of a scalar law, with the speed `f'(u)`.
    #[inline(always)]
    pub fn scalar(speed: Real<L>) -> Self {
        Self { speeds: [speed], left: [[Real::one()]], right: [[Real::one()]] }
    }
}

impl<L: Lanes, const N: usize> Eigensystem<L, N> for Waves<L, N> {
    #[inline(always)]
    fn speeds(&self) -> State<L, N> {
        self.speeds
    }

    #[inline(always)]
    fn decompose(&self, du: State<L, N>) -> State<L, N> {
        each!(wave => sum_inwards::<L, N>(each!(i => self.left[wave][i] * du[i])))
    }

    #[inline(always)]
    fn compose(&self, amplitudes: State<L, N>) -> State<L, N> {
        each!(i => sum_inwards::<L, N>(each!(wave => amplitudes[wave] * self.right[wave][i])))
    }
}

/// Adds the first term to the last and so on, which rounds alike when a mirror reverses them.
#[inline(always)]
fn sum_inwards<L: Lanes, const N: usize>(terms: State<L, N>) -> Real<L> {
    let mut sum = if N % 2 == 1 { terms[N / 2] } else { Real::zero() };
    for i in 0..N / 2 {
        sum += terms[i] + terms[N - 1 - i];
    }
    sum
}
