//! This plugin as a shared library.

shocklet_plugin::export!(shocklet_eos::plugins);
