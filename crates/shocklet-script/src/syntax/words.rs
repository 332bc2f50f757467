//! The names that Shocklet adds to Rhai.

/// The words that declare a part of the case.
pub const WORDS: [&str; 18] = [
    "boundary",
    "checkpoint",
    "csv",
    "deposit",
    "end_time",
    "equations",
    "exact",
    "field",
    "grid",
    "history",
    "image",
    "initial",
    "probe",
    "scheme",
    "solid",
    "source",
    "stop_when",
    "vtk",
];

/// The words that make a field function.
pub const MAKERS: [&str; 3] = ["riemann", "profile", "frame"];
