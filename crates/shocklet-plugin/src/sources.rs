//! This crate's own files, which a new plugin gets a copy of: it then builds with no checkout.

macro_rules! files {
    ($($path:literal),* $(,)?) => {
        &[$(($path, include_str!(concat!("../", $path)))),*]
    };
}

/// The C header.
pub const HEADER: &str = include_str!("../include/shocklet_plugin.h");

/// Paths within the crate, and their contents.
pub const FILES: &[(&str, &str)] = files![
    "include/shocklet_plugin.h",
    "src/abi.rs",
    "src/equations.rs",
    "src/export/axes.rs",
    "src/export/calls.rs",
    "src/export/equations.rs",
    "src/export/flux.rs",
    "src/export/fused/fields.rs",
    "src/export/fused/forcing.rs",
    "src/export/fused/lines.rs",
    "src/export/fused/mod.rs",
    "src/export/fused/sides.rs",
    "src/export/guard.rs",
    "src/export/loops.rs",
    "src/export/mod.rs",
    "src/export/reconstruction.rs",
    "src/export/store.rs",
    "src/export/turn.rs",
    "src/flux.rs",
    "src/formulae.rs",
    "src/fused.rs",
    "src/gradient.rs",
    "src/host/bounds.rs",
    "src/host/central.rs",
    "src/host/changes.rs",
    "src/host/diffusion.rs",
    "src/host/equations.rs",
    "src/host/flux.rs",
    "src/host/fused.rs",
    "src/host/linearised.rs",
    "src/host/linearised/contacts.rs",
    "src/host/loader.rs",
    "src/host/mod.rs",
    "src/host/read.rs",
    "src/host/reconstruction.rs",
    "src/host/materials.rs",
    "src/host/validate.rs",
    "src/lanes/angles.rs",
    "src/lanes/backend.rs",
    "src/lanes/dispatch.rs",
    "src/lanes/dual.rs",
    "src/lanes/elementary.rs",
    "src/lanes/mod.rs",
    "src/lanes/vectors/avx2.rs",
    "src/lanes/vectors/avx512.rs",
    "src/lanes/vectors/mod.rs",
    "src/lanes/vectors/neon.rs",
    "src/lib.rs",
    "src/reconstruction.rs",
    "src/rows.rs",
    "src/setup.rs",
    "src/smoothness.rs",
    "src/sources.rs",
    "src/states.rs",
    "src/upcoming.rs",
    "src/variables.rs",
    "src/waves.rs",
];
