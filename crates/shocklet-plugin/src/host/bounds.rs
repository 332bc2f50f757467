//! Which states an equation set admits.

use super::EquationSet;
use crate::rows::{Rows, Scratch};
use crate::{Bound, Real, for_rows};

/// What the variables' bounds apply to: mostly the primitive states themselves.
pub struct Margins<'a> {
    w: Rows<'a>,
    own: Option<Scratch>,
}

impl Margins<'_> {
    /// One row for each variable.
    #[inline]
    pub fn rows(&self) -> Rows<'_> {
        self.own.as_ref().map_or(self.w, Scratch::rows)
    }
}

impl EquationSet {
    /// The margins of primitive states; NaN if the plugin fails.
    #[inline]
    pub fn margins<'a>(&self, w: Rows<'a>) -> Margins<'a> {
        let own = self.has_margins().then(|| {
            let mut margins = Scratch::new(self.size(), w.count());
            if self.own_margins(w, margins.rows_mut()).is_err() {
                margins.rows_mut().fill(f64::NAN);
            }
            margins
        });
        Margins { w, own }
    }

    /// Whether all of these primitive states are finite and within their bounds.
    pub fn admits(&self, w: Rows) -> bool {
        let (variables, margins) = (&self.description().variables[..], self.margins(w));
        let w = margins.rows();
        !for_rows!(variables.len(), w.count(), |i, at| !variables[i].bound.admits(w.load(i, at)))
    }

    /// The first variable of one primitive state that is not finite or out of its bounds. A
    /// coefficient goes before the unknowns, which it may have spoilt.
    pub fn offender(&self, w: Rows, column: usize) -> Option<usize> {
        let (variables, margins) =
            (&self.description().variables, self.margins(w.columns(column..column + 1)));
        let offends = |&i: &usize| {
            !variables[i].bound.admits(Real::<f64>::from(margins.rows().get(i, 0))).any()
        };
        self.coefficients().iter().copied().chain(0..variables.len()).find(offends)
    }

    /// The columns of primitive states that have an offender.
    #[inline]
    pub fn inadmissible(&self, w: Rows) -> Vec<usize> {
        if self.admits(w) {
            return Vec::new();
        }
        let (variables, margins) = (&self.description().variables, self.margins(w));
        let offends = |i: usize, column: usize| {
            !variables[i].bound.admits(Real::<f64>::from(margins.rows().get(i, column))).any()
        };
        (0..w.count()).filter(|&column| (0..variables.len()).any(|i| offends(i, column))).collect()
    }

    /// What a variable that offends with this value must do, such as "be positive".
    pub fn rule(&self, variable: usize, value: f64) -> &str {
        let variable = &self.description().variables[variable];
        match (&variable.rule, variable.bound) {
            (Some(rule), _) if value.is_finite() => rule,
            (_, Bound::Positive) if value.is_finite() => "be positive",
            (_, Bound::NonNegative) if value.is_finite() => "not be negative",
            _ => "be finite",
        }
    }
}
