//! This plugin as a shared library.

shocklet_plugin::export!(shocklet_real_gas::plugins);
