//! What a diffusive flux depends on, besides the state.

use crate::State;

/// The derivatives of the [potentials](crate::Equations::potentials). Like a state, it is turned so
/// that x is the flux's direction. Along an axis that the grid lacks, it is 0.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Gradient<L, const N: usize> {
    /// Along x.
    pub x: State<L, N>,
    /// Along y.
    pub y: State<L, N>,
    /// Along z.
    pub z: State<L, N>,
    /// On a radial grid, each vector's radial component over the radius; all else is 0.
    pub over_radius: State<L, N>,
}
