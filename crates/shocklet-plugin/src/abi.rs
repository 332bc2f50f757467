//! The C ABI, field for field as in `include/shocklet_plugin.h`, which documents it.
//!
//! Released definitions never change. A struct that starts with `size` may grow at its end;
//! whoever reads it takes missing fields as zero.

#![allow(missing_docs, reason = "the C header is the reference")]

use std::ffi::{c_char, c_void};

pub const VERSION: u32 = 1;
pub const ENTRY: &str = "shocklet_library";

pub const OK: i32 = 0;
pub const FAILED: i32 = 1;

pub const KIND_EQUATIONS: u32 = 1;
pub const KIND_FLUX: u32 = 2;
pub const KIND_RECONSTRUCTION: u32 = 3;
pub const KIND_EOS: u32 = 4;

pub const VALUE_NUMBER: u32 = 1;
pub const VALUE_FLAG: u32 = 2;
pub const VALUE_TEXT: u32 = 3;
pub const VALUE_NUMBERS: u32 = 4;
pub const VALUE_TEXTS: u32 = 5;
pub const VALUE_FUNCTION: u32 = 6;

pub const BOUND_NONE: u32 = 0;
pub const BOUND_NON_NEGATIVE: u32 = 1;
pub const BOUND_POSITIVE: u32 = 2;

pub const OPTIONAL_FRACTION: u32 = 2;
pub const OPTIONAL_COEFFICIENT: u32 = 3;

pub const HAS_SOURCE: u32 = 1;
pub const HAS_SHOCK_SENSOR: u32 = 2;
pub const HAS_RIEMANN_SOLUTION: u32 = 4;
pub const HAS_PRODUCT: u32 = 8;
pub const HAS_NON_CONVEX_FLUX: u32 = 16;
pub const HAS_APPROXIMATE_WAVES: u32 = 32;
pub const HAS_RELAXATION: u32 = 64;
pub const HAS_TRACER_GROUPS: u32 = 128;
pub const HAS_EXPLICIT_SOURCE: u32 = 256;

pub const EOS_LACKS_TEMPERATURE: u32 = 1;
pub const EOS_IS_NON_CONVEX: u32 = 2;

pub type Instance = *const c_void;

/// Declares the structs, and a table of their layout for the tests that pin it.
macro_rules! structs {
    ($($name:ident { $($field:ident: $type:ty,)* })*) => {
        $(
            #[repr(C)]
            #[derive(Clone, Copy)]
            pub struct $name { $(pub $field: $type,)* }
        )*

        /// Each struct's name and size, and its fields' names, offsets and types.
        #[doc(hidden)]
        pub const LAYOUT: &[(&str, usize, &[Field])] = &[$((
            stringify!($name),
            size_of::<$name>(),
            &[$((stringify!($field), std::mem::offset_of!($name, $field), stringify!($type))),*],
        )),*];
    };
}

#[doc(hidden)]
pub type Field = (&'static str, usize, &'static str);

structs! {
    Rows {
        data: *const f64,
        stride: usize,
    }
    RowsMut {
        data: *mut f64,
        stride: usize,
    }
    Batch {
        instance: Instance,
        axis: usize,
        count: usize,
    }
    Setting {
        name: *const c_char,
        help: *const c_char,
        kind: u32,
        count: usize,
        numbers: *const f64,
        texts: *const *const c_char,
    }
    Setup {
        size: usize,
        dimensions: usize,
        option_count: usize,
        options: *const Setting,
        equations_option_count: usize,
        equations_options: *const Setting,
        equations: *const Plugin,
        equations_instance: Instance,
    }
    Variable {
        primitive: *const c_char,
        conserved: *const c_char,
        vector: *const c_char,
        axis: u32,
        bound: u32,
        optional: u32,
        reserved: u32,
    }
    Description {
        size: usize,
        variable_count: usize,
        variables: *const Variable,
        field_count: usize,
        fields: *const *const c_char,
        abilities: u32,
        radial_axis: u32,
        radial_power: u32,
        reserved: u32,
        rules: *const *const c_char,
        solenoidal_vector: *const c_char,
        divergence_field: *const c_char,
        continuous: *const u32,
        level: *const c_char,
        level_base: *const c_char,
        potential_names: *const *const c_char,
    }
    Equations {
        size: usize,
        describe: Option<unsafe extern "C" fn(Instance) -> *const Description>,
        to_primitive: Option<unsafe extern "C" fn(*const Batch, Rows, RowsMut) -> i32>,
        to_conserved: Option<unsafe extern "C" fn(*const Batch, Rows, RowsMut) -> i32>,
        flux: Option<unsafe extern "C" fn(*const Batch, Rows, RowsMut) -> i32>,
        speeds: Option<unsafe extern "C" fn(*const Batch, Rows, RowsMut) -> i32>,
        decompose: Option<unsafe extern "C" fn(*const Batch, Rows, usize, *const Rows, RowsMut) -> i32>,
        compose: Option<unsafe extern "C" fn(*const Batch, Rows, usize, Rows, *const Rows, RowsMut) -> i32>,
        max_speed: Option<unsafe extern "C" fn(*const Batch, Rows, RowsMut) -> i32>,
        average: Option<unsafe extern "C" fn(*const Batch, Rows, Rows, RowsMut) -> i32>,
        flux_change: Option<unsafe extern "C" fn(*const Batch, Rows, Rows, RowsMut) -> i32>,
        shock_sensor: Option<unsafe extern "C" fn(*const Batch, Rows, Rows, RowsMut) -> i32>,
        source: Option<unsafe extern "C" fn(*const Batch, Rows, Rows, f64, RowsMut) -> i32>,
        field: Option<unsafe extern "C" fn(*const Batch, usize, Rows, RowsMut) -> i32>,
        riemann: Option<unsafe extern "C" fn(*const Batch, *const f64, *const f64, Rows, RowsMut) -> i32>,
        basis: Option<unsafe extern "C" fn(*const Batch, Rows, RowsMut) -> i32>,
        product: Option<unsafe extern "C" fn(*const Batch, Rows, Rows, RowsMut) -> i32>,
        margins: Option<unsafe extern "C" fn(*const Batch, Rows, RowsMut) -> i32>,
        is_contact: Option<unsafe extern "C" fn(*const Batch, Rows, Rows, RowsMut) -> i32>,
        relax: Option<unsafe extern "C" fn(*const Batch, Rows, f64, RowsMut) -> i32>,
        potentials: Option<unsafe extern "C" fn(*const Batch, Rows, RowsMut) -> i32>,
        diffusive_flux: Option<unsafe extern "C" fn(*const Batch, Rows, *const Rows, RowsMut) -> i32>,
        hoop_flux: Option<unsafe extern "C" fn(*const Batch, Rows, *const Rows, RowsMut) -> i32>,
        diffusivity: Option<unsafe extern "C" fn(*const Batch, Rows, RowsMut) -> i32>,
    }
    Flux {
        size: usize,
        gives_derivatives: Option<unsafe extern "C" fn(Instance) -> u32>,
        solve: Option<unsafe extern "C" fn(*const Batch, *const Rows, *const Rows, RowsMut) -> i32>,
        serves_all_forms: Option<unsafe extern "C" fn(Instance) -> u32>,
    }
    Traits {
        size: usize,
        order: u32,
        radius: u32,
        uses_slopes: u32,
        gives_derivative: u32,
        stable_cfl: [f64; 3],
    }
    Reconstruction {
        size: usize,
        describe: Option<unsafe extern "C" fn(Instance) -> *const Traits>,
        faces: Option<unsafe extern "C" fn(*const Batch, Rows, Rows, RowsMut) -> i32>,
        gauss_points: Option<unsafe extern "C" fn(*const Batch, Rows, Rows, RowsMut) -> i32>,
    }
    Eos {
        size: usize,
        pressure: Option<unsafe extern "C" fn(*const Batch, *const f64, *const f64, *mut f64) -> i32>,
        derivatives: Option<unsafe extern "C" fn(*const Batch, *const f64, *const f64, *mut f64, *mut f64) -> i32>,
        energy: Option<unsafe extern "C" fn(*const Batch, *const f64, *const f64, *mut f64) -> i32>,
        temperature: Option<unsafe extern "C" fn(*const Batch, *const f64, *const f64, *mut f64) -> i32>,
        holds: Option<unsafe extern "C" fn(*const Batch, *const f64, *const f64, *mut f64) -> i32>,
        traits: Option<unsafe extern "C" fn(Instance) -> u32>,
    }
    EosChoice {
        plugin: *const Plugin,
        option_count: usize,
        options: *const Setting,
    }
    Plugin {
        size: usize,
        kind: u32,
        name: *const c_char,
        version: *const c_char,
        summary: *const c_char,
        equations: *const c_char,
        option_count: usize,
        options: *const Setting,
        context: *const c_void,
        create: Option<unsafe extern "C" fn(*const Plugin, *const Setup, *mut Instance) -> i32>,
        destroy: Option<unsafe extern "C" fn(Instance)>,
        last_error: Option<unsafe extern "C" fn() -> *const c_char>,
        functions: *const c_void,
        is_debug_build: usize,
    }
    Library {
        abi_version: u32,
        plugin_count: usize,
        plugins: *const *const Plugin,
    }
}

/// The whole of `ShockletPlugin`. Programs make a [`Plugin`] field by field, so that cannot grow.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct ExtendedPlugin {
    pub base: Plugin,
    pub stable_cfl: [f64; 3],
    pub eos_option: *const c_char,
}

/// The whole of `ShockletSetup`.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct ExtendedSetup {
    pub base: Setup,
    pub eos_option: *const c_char,
    pub eos_count: usize,
    pub eos: *const EosChoice,
}

/// The whole of `ShockletDescription`.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct ExtendedDescription {
    pub base: Description,
    pub substitutes: *const u64,
}

/// The whole of `ShockletEquations`, likewise.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct ExtendedEquations {
    pub base: Equations,
    pub fused_loops: Option<unsafe extern "C" fn(u64) -> *const c_void>,
    pub substitute: Option<unsafe extern "C" fn(*const Batch, usize, usize, Rows, RowsMut) -> i32>,
    pub path_product: Option<unsafe extern "C" fn(*const Batch, Rows, Rows, Rows, RowsMut) -> i32>,
}

/// The whole of `ShockletFlux`.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct ExtendedFlux {
    pub base: Flux,
    pub allows_cheap_path: Option<unsafe extern "C" fn(Instance) -> u32>,
}

/// The whole of `ShockletTraits`.
#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct ExtendedTraits {
    pub base: Traits,
    pub linear_jumps: [f64; 6],
    pub linear_slopes: [f64; 3],
    pub default_cfl: [f64; 3],
}
