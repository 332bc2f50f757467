//! The eigenvalues and eigenvectors of an equation set.

use crate::lanes::dual;
use crate::{Equations, Lanes, Real, State, each};

/// The waves of a system at one state. Implement it to exploit zeros in the eigenvectors.
pub trait Eigensystem<L: Lanes, const N: usize> {
    /// The eigenvalues.
    fn speeds(&self) -> State<L, N>;
    /// The amplitude of each wave in a change of the conserved state: `L du`.
    fn decompose(&self, du: State<L, N>) -> State<L, N>;
    /// The change of the conserved state that these waves make: `R amplitudes`.
    fn compose(&self, amplitudes: State<L, N>) -> State<L, N>;

    /// Whether they are the system's own, as far as its unknowns go.
    #[doc(hidden)]
    #[inline(always)]
    fn are_exact(&self) -> bool {
        true
    }

    /// The default of [`Equations::flux_change`].
    #[doc(hidden)]
    #[inline(always)]
    fn change_of_flux(
        &self,
        law: &impl Equations<N>,
        w: State<L, N>,
        du: State<L, N>,
    ) -> State<L, N>
    where
        Self: Sized,
    {
        let (speeds, amplitudes) = (self.speeds(), self.decompose(du));
        let (whole, product) =
            (self.compose(each!(i => speeds[i] * amplitudes[i])), law.product(w, du));
        each!(i => whole[i] - product[i])
    }
}

/// `df/du` times `du`, by differentiating the code of the flux.
#[inline(always)]
fn differentiate<L: Lanes, const N: usize>(
    law: &impl Equations<N>,
    w: State<L, N>,
    du: State<L, N>,
) -> State<L, N> {
    dual::change(law.flux(law.to_primitive(dual::moving(law.to_conserved(w), du))))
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
        Self::diagonal([speed])
    }
}

impl<L: Lanes, const N: usize> Waves<L, N> {
    /// Each variable is a wave of its own: a start for a system with few couplings.
    #[inline(always)]
    pub fn diagonal(speeds: State<L, N>) -> Self {
        let mut identity = [[Real::zero(); N]; N];
        for i in 0..N {
            identity[i][i] = Real::one();
        }
        Self { speeds, left: identity, right: identity }
    }

    /// From the right eigenvectors alone. The left ones are found by elimination, which is slower
    /// than a formula.
    #[inline(always)]
    pub fn from_right(speeds: State<L, N>, right: [State<L, N>; N]) -> Self {
        let (mut rows, mut left) = (right, Self::diagonal(speeds).left);
        for i in 0..N {
            rows[i] = each!(wave => right[wave][i]);
        }
        for k in 0..N {
            for i in k + 1..N {
                let is_larger = rows[i][k].abs().gt(rows[k][k].abs());
                for matrix in [&mut rows, &mut left] {
                    let (pivot, other) = (matrix[k], matrix[i]);
                    matrix[k] = is_larger.select_each(other, pivot);
                    matrix[i] = is_larger.select_each(pivot, other);
                }
            }
            let scale = rows[k][k].recip();
            (rows[k], left[k]) = (each!(j => scale * rows[k][j]), each!(j => scale * left[k][j]));
            for i in 0..N {
                let factor = if i == k { Real::zero() } else { rows[i][k] };
                rows[i] = each!(j => rows[i][j] - factor * rows[k][j]);
                left[i] = each!(j => left[i][j] - factor * left[k][j]);
            }
        }
        Self { speeds, left, right }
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

/// The waves of the first `M` variables, with the [coefficients](crate::Variable::coefficient)
/// after them held fixed. Each coefficient is a wave at rest.
pub struct Frozen<W, const M: usize>(pub W);

/// Applies `change` to the first `M` variables.
#[inline(always)]
fn on_first<L: Lanes, const M: usize, const N: usize>(
    state: State<L, N>,
    change: impl Fn(State<L, M>) -> State<L, M>,
) -> State<L, N> {
    let changed = change(each!(i => state[i]));
    each!(i => if i < M { changed[i] } else { state[i] })
}

impl<L: Lanes, W: Eigensystem<L, M>, const M: usize, const N: usize> Eigensystem<L, N>
    for Frozen<W, M>
{
    #[inline(always)]
    fn speeds(&self) -> State<L, N> {
        on_first(
            [Real::zero(); N],
            #[inline(always)]
            |_| self.0.speeds(),
        )
    }

    #[inline(always)]
    fn decompose(&self, du: State<L, N>) -> State<L, N> {
        on_first(
            du,
            #[inline(always)]
            |du| self.0.decompose(du),
        )
    }

    #[inline(always)]
    fn compose(&self, amplitudes: State<L, N>) -> State<L, N> {
        on_first(
            amplitudes,
            #[inline(always)]
            |amplitudes| self.0.compose(amplitudes),
        )
    }

    #[inline(always)]
    fn are_exact(&self) -> bool {
        self.0.are_exact()
    }

    #[inline(always)]
    fn change_of_flux(
        &self,
        law: &impl Equations<N>,
        w: State<L, N>,
        du: State<L, N>,
    ) -> State<L, N> {
        differentiate(law, w, du)
    }
}

/// Waves that are not quite the system's, such as those of a simpler one. They only steer the
/// reconstruction, where any basis keeps the order.
pub struct Approximate<W>(pub W);

impl<L: Lanes, W: Eigensystem<L, N>, const N: usize> Eigensystem<L, N> for Approximate<W> {
    #[inline(always)]
    fn speeds(&self) -> State<L, N> {
        self.0.speeds()
    }

    #[inline(always)]
    fn decompose(&self, du: State<L, N>) -> State<L, N> {
        self.0.decompose(du)
    }

    #[inline(always)]
    fn compose(&self, amplitudes: State<L, N>) -> State<L, N> {
        self.0.compose(amplitudes)
    }

    #[inline(always)]
    fn are_exact(&self) -> bool {
        false
    }

    #[inline(always)]
    fn change_of_flux(
        &self,
        law: &impl Equations<N>,
        w: State<L, N>,
        du: State<L, N>,
    ) -> State<L, N> {
        differentiate(law, w, du)
    }
}

/// For equations that give no waves: the variables themselves. Only a scalar law's speed is known.
pub(crate) struct Components<L>(Real<L>);

impl<L: Lanes> Components<L> {
    #[inline(always)]
    pub fn new<const N: usize>(law: &impl Equations<N>, w: State<L, N>) -> Self {
        let unit = [Real::one(); N];
        Self(if N == 1 {
            differentiate(law, w, unit)[0] + law.product(w, unit)[0]
        } else {
            f64::NAN.into()
        })
    }
}

impl<L: Lanes, const N: usize> Eigensystem<L, N> for Components<L> {
    #[inline(always)]
    fn speeds(&self) -> State<L, N> {
        [self.0; N]
    }

    #[inline(always)]
    fn decompose(&self, du: State<L, N>) -> State<L, N> {
        du
    }

    #[inline(always)]
    fn compose(&self, amplitudes: State<L, N>) -> State<L, N> {
        amplitudes
    }

    #[inline(always)]
    fn are_exact(&self) -> bool {
        N == 1
    }

    #[inline(always)]
    fn change_of_flux(
        &self,
        law: &impl Equations<N>,
        w: State<L, N>,
        du: State<L, N>,
    ) -> State<L, N> {
        differentiate(law, w, du)
    }
}

/// A state from plain numbers and [`Real`]s alike: `state![1.0, -c, 0.5 / c]`.
#[macro_export]
macro_rules! state {
    ($($value:expr),* $(,)?) => { [$($crate::Real::from($value)),*] };
}

/// Several such states: `matrix![[1.0, -c], [1.0, c]]`.
#[macro_export]
macro_rules! matrix {
    ($([$($value:expr),* $(,)?]),* $(,)?) => { [$($crate::state![$($value),*]),*] };
}
