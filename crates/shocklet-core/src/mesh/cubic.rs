//! The cubic through four equally spaced values, which continues data beyond their end.

/// As Newton's forward differences.
#[derive(Clone, Copy)]
pub(crate) struct Cubic {
    pub value: f64,
    pub first: f64,
    pub second: f64,
    pub third: f64,
}

impl Cubic {
    pub fn through([a, b, c, d]: [f64; 4]) -> Self {
        Self { value: a, first: b - a, second: (c - b) - (b - a), third: (d - a) - 3.0 * (c - b) }
    }

    /// `s` spacings from the first value.
    pub fn at(self, s: f64) -> f64 {
        let Self { value, first, second, third } = self;
        value + s * (first + (s - 1.0) / 2.0 * (second + (s - 2.0) / 3.0 * third))
    }
}
