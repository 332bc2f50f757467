//! The diffusive flux, as one more flux of the two stages, with its own time derivative.
//!
//! Before a stage, [`Diffusion::start`] finds it, and the rate V = -div f_v that it gives the cells. The
//! stage adds V to `u_t` as it would a source, and finds the cells' whole rate ū_t. After it,
//! [`Diffusion::finish`] takes the time derivative as (f_v(ū + ε ū_t) - f_v(ū)) / ε.

mod divergence;
mod fluxes;
mod near_walls;
mod operator;
mod points;
mod rules;
mod stages;
mod stencils;

pub(crate) use stages::Diffusion;
