//! A step, and what has set its size.

/// The next step.
#[derive(Clone, Copy, Default)]
pub(crate) struct TimeStep {
    pub size: f64,
    /// What the waves, diffusion and the source's stiffness allow. The other limits pass.
    pub stable: f64,
    /// Whether a stiff source has set that.
    pub is_stiff: bool,
    /// Whether diffusion has shortened it more than the waves have.
    pub is_diffusive: bool,
    /// Whether it is shorter since the source would use up a positive variable.
    pub is_draining: bool,
    /// How often it has failed, and been shortened.
    pub retries: u64,
}
