//! Shocklet's engine: the two-stage fourth-order scheme of Z. Du and J. Li, J. Comput. Phys. 355
//! (2018), arXiv:1801.00270, on uniform Cartesian grids. Equation numbers are that paper's.
//!
//! Describe a [`Problem`], make a [`Solver`], [`advance`](Solver::advance) it, and read the
//! [`Snapshot`]. All physics comes from plugins; the engine knows no scripts and no files.

mod array;
mod batch;
mod block;
mod boundary;
mod budget;
mod cubic;
mod cut;
mod diffusion;
mod divergence;
mod equilibrium;
mod error;
mod geometry;
mod grid;
mod initial;
mod pace;
mod problem;
mod ranks;
mod reach;
mod safeguards;
mod snapshot;
mod solver;
mod stage;
mod state;
mod sum;
mod surface;
mod terms;
mod tiles;
mod tracked;
mod update;
mod walls;

pub use array::Array;
pub use divergence::Divergence;
pub use error::{Error, ErrorKind, Result};
pub use grid::{AXES, Grid, Index, Region, Side};
pub use problem::{Boundary, BoundaryKind, Deposit, FacePoints, Formula, Points, Problem, Scheme};
pub use ranks::{Alone, Ranks};
pub use safeguards::Safeguards;
pub use snapshot::{Norms, Snapshot};
pub use solver::{Clock, History, Solver, Supply};
pub use stage::Kernel;
pub use surface::Piece;
pub use tracked::{OverTime, Tracked};
pub use walls::{Body, NoSlip, Wall};
