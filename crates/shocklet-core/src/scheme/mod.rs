//! One stage of a step on one box: solve the GRP on every face, and use the results.
//!
//! The faces normal to each axis go through five steps, which [`sweep`] calls in turn:
//!
//! 1. [`lines`]: averages along the lines that cross the faces at their points,
//! 2. [`sides`]: the data on both sides of each point, by the cheap path of [`smooth`] or as in [`guarded`],
//! 3. [`samples`]: what tangential derivatives are taken of,
//! 4. [`grp`]: the solution and its time derivative, across the face and then along it,
//! 5. [`means`]: the mean flux over each face.
//!
//! [`gauss`] has the paper's steps 1 and 5, and [`second_order`] what a one-stage step does instead
//! of step 3. [`advance`] has the formulae in time.

mod advance;
mod face_rates;
mod faces;
mod fields;
mod gauss;
mod grp;
mod guarded;
mod kernel;
mod layers;
mod lines;
mod means;
mod neighbours;
mod plan;
mod product;
mod product_path;
mod reflection;
mod run;
mod samples;
mod second_order;
mod sides;
mod smooth;
mod stage;
mod sweep;
mod tile;
mod trim;
mod workspace;

pub(crate) use face_rates::nearest_face;
pub use kernel::Kernel;
pub(crate) use product::Product;
pub(crate) use product_path::Paths;
pub(crate) use reflection::{reflect, take_normal_part, vectors};
pub(crate) use stage::{Diffusive, Gain, InCells, OnFaces, RatesOnFaces, Stage, StageKind, Term};
pub(crate) use tile::StageOutput;
