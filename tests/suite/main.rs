//! End-to-end tests. They run the command that `cargo test` has built for the workspace.
//!
//! Ignored tests are slow or need other programs; `.ci/run` and `docs/verification.md` run them.

mod equation_sets;
mod hard_flows;
mod invariants;
mod lab;
mod obstacles;
mod order;
mod paper;
mod shock_tubes;
mod sources;
mod three_dimensions;
