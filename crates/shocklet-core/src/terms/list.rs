//! The terms that a problem has.

use super::background::Background;
use super::radial::Spreading;
use super::source::Source;
use crate::problem::Problem;
use crate::scheme::Term;

pub(crate) fn terms_of(problem: &Problem) -> Vec<Box<dyn Term>> {
    let mut terms: Vec<Box<dyn Term>> = Vec::new();
    // First, since it moves points off the axis.
    if problem.metric().radial.is_some() {
        terms.push(Box::new(Spreading));
    }
    if problem.equilibrium.is_some() {
        terms.push(Box::new(Background));
    }
    if problem.has_source() {
        terms.push(Box::new(Source));
    }
    terms
}
