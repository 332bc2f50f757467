//! What `impose`, `no_slip` and `far_field` give.

use rhai::Dynamic;
use shocklet_core::BoundaryKind;

/// Each word, with its kind and how it is used.
pub const BOUNDARY_WORDS: [(&str, BoundaryKind, &str); 3] = [
    ("impose", BoundaryKind::Imposed, "`impose(#{ p: 1 })` or `impose(|s, x, t| #{ p: 1 })`"),
    (
        "no_slip",
        BoundaryKind::NoSlip,
        "`no_slip(#{ u: 1, temperature: 2 })` or `no_slip(|x, y, t| #{ u: sin(t) })`",
    ),
    ("far_field", BoundaryKind::FarField, "`far_field(state)` or `far_field(|x, y, t| ...)`"),
];

#[derive(Clone)]
pub struct BoundaryValue {
    pub kind: BoundaryKind,
    /// A map or a function. Only `no_slip` can do without.
    pub value: Option<Dynamic>,
}

impl BoundaryValue {
    pub fn of(value: &Dynamic) -> Option<Self> {
        value.read_lock::<Self>().map(|own| own.clone())
    }

    pub fn word(&self) -> &'static str {
        BOUNDARY_WORDS.iter().find(|(_, kind, _)| *kind == self.kind).map_or("", |(word, ..)| word)
    }
}
