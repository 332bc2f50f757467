//! Plugins as users would write them, some with mistakes, in one library for the tests.

#[path = "../../docs/examples/bare_euler.rs"]
mod bare_euler;
mod gas;
mod media;
mod mp5;
mod scalars;

fn plugins() -> Vec<shocklet_plugin::Plugin> {
    [bare_euler::plugins(), gas::plugins(), media::plugins(), mp5::plugins(), scalars::plugins()]
        .into_iter()
        .flatten()
        .collect()
}

shocklet_plugin::export!(plugins);
