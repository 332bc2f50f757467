//! Shocklet's engine: the two-stage fourth-order scheme of Z. Du and J. Li, J. Comput. Phys. 355
//! (2018), arXiv:1801.00270, on Cartesian grids with levels of refinement. Equation numbers are that paper's.
//!
//! Describe a [`Problem`], make a [`Solver`], [`advance`](Solver::advance) it, and read the
//! [`Snapshot`]. All physics comes from plugins; the engine knows no scripts and no files.

mod boundary;
mod cut;
mod diffusion;
mod error;
mod initial;
mod layer;
mod mesh;
mod problem;
mod refinement;
mod regrid;
mod safeguards;
mod scheme;
mod snapshot;
mod solver;
mod state;
mod stencil;
mod stepping;
mod stiff;
mod terms;
mod time_step;
mod tracers;
mod wall_images;

pub use error::{Error, ErrorKind, Result};
pub use mesh::{AXES, Alone, Array, Grid, Index, Ranks, Region, Side};
pub use problem::{
    Body, Boundary, BoundaryKind, Deposit, FacePoints, Formula, LevelBound, NoSlip, OverTime,
    Points, Problem, Refinement, SafeguardSwitches, Safeguards, Scheme, Tracked, Wall,
};
pub use scheme::Kernel;
pub use snapshot::{Divergence, Norms, Piece, Snapshot};
pub use solver::{Clock, History, Levels, Solver, Supply};
