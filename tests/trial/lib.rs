//! Equation sets as users would write them, some with mistakes, in one library for the tests.

#[path = "../../docs/examples/bare_euler.rs"]
mod bare_euler;
mod gas;
mod media;
mod scalars;

fn plugins() -> Vec<shocklet_plugin::Plugin> {
    [bare_euler::plugins(), gas::plugins(), media::plugins(), scalars::plugins()]
        .into_iter()
        .flatten()
        .collect()
}

shocklet_plugin::export!(plugins);
