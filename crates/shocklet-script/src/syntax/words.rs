//! The names that Shocklet adds to Rhai.

/// The words that declare a part of the case.
pub const WORDS: [&str; 23] = [
    "boundary",
    "checkpoint",
    "csv",
    "deposit",
    "end_time",
    "equations",
    "equilibrium",
    "exact",
    "field",
    "force",
    "grid",
    "history",
    "image",
    "initial",
    "probe",
    "refine",
    "scheme",
    "solid",
    "source",
    "start_time",
    "stop_when",
    "surface",
    "vtk",
];

/// The words that were not there from the first release on. A script's own closure may have their names.
pub const LATER: [&str; 13] = [
    "equilibrium",
    "far_field",
    "force",
    "impose",
    "no_slip",
    "outline",
    "raster",
    "refine",
    "series",
    "start_time",
    "stl",
    "stretch",
    "surface",
];

/// The words that make a function.
pub const MAKERS: [&str; 7] = ["outline", "riemann", "profile", "frame", "raster", "series", "stl"];
