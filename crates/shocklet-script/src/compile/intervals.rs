//! What a program can give within a box, by interval arithmetic (Moore, Interval Analysis, 1966).

use std::ptr::fn_addr_eq;
use std::sync::Arc;

use super::program::{Operation, Program, Simple};
use crate::maths::{BINARY, Binary, UNARY, find};
use crate::run::Lookup;

/// The least and the greatest value. `None` stands for any, NaN included.
type Interval = Option<[f64; 2]>;

const EITHER: [f64; 2] = [0.0, 1.0];
/// The library's functions are monotonic only to their rounding.
const ROUNDING: f64 = 1e-12;

impl Program {
    /// Whether it is sure to give 0 wherever the coordinates lie in these ranges.
    pub fn is_zero_within(&self, ranges: [[f64; 2]; 3]) -> bool {
        let held = self.intervals(ranges);
        self.outputs.iter().all(|output| held[output.0] == Some([0.0; 2]))
    }

    /// One for each step.
    fn intervals(&self, ranges: [[f64; 2]; 3]) -> Vec<Interval> {
        let mut held: Vec<Interval> = Vec::new();
        for &operation in &self.steps {
            held.push(match operation {
                Operation::Coordinate(axis) => Some(ranges[axis]),
                _ => of_operation(operation, |at| held[operation.operands()[at].0], &self.lookups),
            });
        }
        held
    }

    /// A number that its first row never exceeds there, at any time and in any state; it may be infinite.
    pub fn upper_bound(&self, ranges: [[f64; 2]; 3]) -> f64 {
        let mut most: Vec<f64> = Vec::new();
        for (&operation, interval) in self.steps.iter().zip(self.intervals(ranges)) {
            let of = |at: usize| most[operation.operands()[at].0];
            let is_one_of = |names: &[&str]| match operation {
                Operation::Unary(function, _) => names
                    .iter()
                    .filter_map(|name| find(&UNARY, name))
                    .any(|own| fn_addr_eq(own, function)),
                Operation::Binary(function, _) => names
                    .iter()
                    .filter_map(|name| find(&BINARY, name))
                    .any(|own| fn_addr_eq(own, function)),
                _ => false,
            };
            most.push(match (operation, interval) {
                (_, Some([_, hi])) => hi,
                (Operation::Simple(Simple::Select, _), _) => of(1).max(of(2)),
                (Operation::Simple(Simple::Add, _), _) => of(0) + of(1),
                (Operation::Binary(function, _), _) if is_one_of(&["min", "max"]) => {
                    function(of(0), of(1))
                }
                (Operation::Unary(function, _), _)
                    if is_one_of(&["floor", "ceiling", "ceil", "round", "int"]) =>
                {
                    function(of(0))
                }
                _ => f64::INFINITY,
            });
        }
        most[self.outputs[0].0]
    }
}

fn hull(values: &[f64]) -> Interval {
    let ends =
        values.iter().fold([f64::MAX, f64::MIN], |[lo, hi], &own| [lo.min(own), hi.max(own)]);
    values.iter().all(|own| own.is_finite()).then_some(ends)
}

/// For a function that has its extremes at the corners.
fn corners(function: impl Fn(f64, f64) -> f64, a: [f64; 2], b: [f64; 2]) -> Interval {
    hull(a.map(|a| b.map(|b| function(a, b))).as_flattened())
}

fn sizes([lo, hi]: [f64; 2]) -> [f64; 2] {
    [lo.max(-hi).max(0.0), hi.max(-lo)]
}

/// `of` gives the intervals of its operands, by their order.
fn of_operation(
    operation: Operation,
    of: impl Fn(usize) -> Interval,
    lookups: &[Arc<Lookup>],
) -> Interval {
    match operation {
        Operation::Constant(bits) => hull(&[f64::from_bits(bits)]),
        Operation::Simple(Simple::Multiply, [a, b, _]) if a == b => {
            hull(&sizes(of(0)?).map(|own| own * own))
        }
        Operation::Simple(kind, _) => of_simple(kind, of),
        Operation::Binary(function, _) => of_binary(function, of(0)?, of(1)?),
        Operation::Lookup(number, _) => {
            let misses = |(axis, [lo, hi]): (usize, &[f64; 2])| {
                of(axis).is_some_and(|own| own[1] < *lo || own[0] > *hi)
            };
            let is_outside = lookups[number].bounds()?.iter().enumerate().any(misses);
            Some(if is_outside { [0.0; 2] } else { EITHER })
        }
        _ => None,
    }
}

fn of_simple(kind: Simple, of: impl Fn(usize) -> Interval) -> Interval {
    let compared =
        |holds: fn(&f64, &f64) -> bool| corners(|a, b| holds(&a, &b).into(), of(0)?, of(1)?);
    match kind {
        Simple::Add => corners(|a, b| a + b, of(0)?, of(1)?),
        Simple::Subtract => corners(|a, b| a - b, of(0)?, of(1)?),
        Simple::Multiply => corners(|a, b| a * b, of(0)?, of(1)?),
        Simple::Divide => corners(|a, b| a / b, of(0)?, of(1).filter(|&own| sizes(own)[0] > 0.0)?),
        Simple::Less => compared(f64::lt).or(Some(EITHER)),
        Simple::LessOrEqual => compared(f64::le).or(Some(EITHER)),
        Simple::Equal => match of(0).zip(of(1)) {
            Some((a, b)) if a[1] < b[0] || b[1] < a[0] => Some([0.0; 2]),
            Some((a, b)) if a == b && a[0] == a[1] => Some([1.0; 2]),
            _ => Some(EITHER),
        },
        Simple::SquareRoot => hull(&of(0)?.map(f64::sqrt)),
        Simple::Absolute => of(0).map(sizes),
        Simple::Select => match of(0) {
            Some([lo, _]) if lo > 0.0 => of(1),
            Some([_, hi]) if hi <= 0.0 => of(2),
            _ => hull([of(1)?, of(2)?].as_flattened()),
        },
    }
}

fn of_binary(function: Binary, a: [f64; 2], b: [f64; 2]) -> Interval {
    let is = |name: &str| find(&BINARY, name).is_some_and(|own| fn_addr_eq(own, function));
    if is("min") || is("max") {
        return corners(function, a, b);
    }
    let is_even_power = is("pow") && b[0] == b[1] && b[0] > 0.0 && b[0] % 2.0 == 0.0;
    let [lo, hi] =
        corners(function, sizes(a), sizes(b)).filter(|_| is("hypot") || is_even_power)?;
    Some([lo * (1.0 - ROUNDING), hi * (1.0 + ROUNDING)])
}
