//! End-to-end tests. They run the command that `cargo test` has built for the workspace.
//!
//! Ignored tests need other programs, which `.ci/run` provides, or are slow and named so.

mod abi;
mod authoring;
mod combined;
mod compiler;
mod contract;
mod docs;
mod equation_sets;
mod equilibria;
mod face_points;
mod forcing;
mod frames;
mod hard_flows;
mod imposed;
mod inputs;
mod invariants;
mod kept_results;
mod kernels;
mod lab;
mod launchers;
mod long_runs;
mod mathematics;
mod media;
mod mhd;
mod mistakes;
mod mpi;
mod obstacles;
mod order;
mod outputs;
mod paper;
mod plugins;
mod rasters;
mod real_vtk;
mod reconstructions;
mod released_data;
mod shallow_water;
mod shock_tubes;
mod sources;
mod stability;
mod three_dimensions;
mod tracers;
mod two_fluids;
mod viscous;
mod viscous_order;
