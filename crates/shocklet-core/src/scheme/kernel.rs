//! What programs once gave a solver to make it faster.

use shocklet_plugin::{Equations, Reconstruction};

/// It has no effect: every equation set brings its own fused loops, which serve any reconstruction.
pub struct Kernel(());

impl Kernel {
    /// Always gives one.
    pub fn new<const N: usize, const D: usize, const POSITIVE: u64>(
        _equations: impl Equations<N>,
        _reconstruction: impl Reconstruction,
    ) -> Option<Self> {
        Some(Self(()))
    }
}
