//! End-to-end tests. They run the command that `cargo test` has built for the workspace.
//!
//! Ignored tests need other programs, or build crates; `.ci/run` provides for them and runs them.

mod abi;
mod authoring;
mod compiler;
mod docs;
mod equation_sets;
mod hard_flows;
mod inputs;
mod invariants;
mod kernels;
mod lab;
mod long_runs;
mod mathematics;
mod mistakes;
mod mpi;
mod obstacles;
mod order;
mod outputs;
mod paper;
mod plugins;
mod real_vtk;
mod shock_tubes;
mod sources;
mod three_dimensions;
