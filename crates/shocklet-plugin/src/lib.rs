//! Write equation sets, fluxes, reconstructions and equations of state for Shocklet.
//!
//! Implement [`Equations`], [`RiemannFlux`], [`GrpFlux`], [`Reconstruction`] or [`EquationOfState`] with pointwise
//! functions of [`Real`], describe the result as a [`Plugin`], and [`export!`] it. This crate
//! makes the vector loops and the C [`abi`]; [`host`] is the calling side of that ABI.
//!
//! Mark every function that takes a [`Real`] `#[inline(always)]`: a call that is not inlined
//! loses the vector instructions, and is ten times slower.

#![allow(unsafe_code, reason = "this crate is the plugin boundary")]

pub mod abi;
mod eos;
mod equations;
mod export;
mod flux;
#[doc(hidden)]
pub mod formulae;
#[doc(hidden)]
pub mod fused;
mod gradient;
pub mod host;
pub mod lanes;
mod reconstruction;
pub mod rows;
mod setup;
#[doc(hidden)]
pub mod smoothness;
#[cfg(feature = "loader")]
pub mod sources;
#[doc(hidden)]
pub mod states;
#[doc(hidden)]
pub mod upcoming;
mod variables;
mod waves;

pub use eos::EquationOfState;
pub use equations::Equations;
pub use export::{
    EosKernels, EquationsKernels, FluxKernels, Library, Plugin, ReconstructionKernels, RowEquations,
};
pub use flux::{GrpFlux, Interface, RiemannFlux, RowFlux, Side};
pub use gradient::Gradient;
pub use lanes::{Lanes, Mask, Real};
pub use reconstruction::{Face, LinearStencil, Reconstruction, Stencil, Traits};
pub use setup::{Options, Setup, Value};
pub use variables::{Bound, Description, Level, Radial, Solenoidal, Substitute, Variable};
pub use waves::{Approximate, Eigensystem, Frozen, Waves};

/// The values of `N` variables, at one point in each lane.
pub type State<L, const N: usize> = [Real<L>; N];

/// Evaluates an expression with the constant `N` set to a size that is known only at run time.
///
/// `with_size!(n, N in [3, 4, 5] => Gas::<N>::new().kernels())` is a `Result`, with an error for
/// any other size.
#[macro_export]
macro_rules! with_size {
    ($size:expr, $name:ident in [$($value:literal),+] => $body:expr) => {
        match $size {
            $($value => {
                const $name: usize = $value;
                Ok($body)
            })+
            size => Err(format!("it is built for {:?} variables, not {size}", [$($value),+])),
        }
    };
}
