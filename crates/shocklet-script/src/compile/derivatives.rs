//! Differentiates the operations of a program in forward mode.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10};

use super::program::{Builder, Operation, Register, Simple};
use crate::maths::{self, Binary, Unary, WHOLE};

const OF_ONE: [(&str, Unary); 26] = [
    ("acos", |x| -1.0 / (1.0 - x * x).sqrt()),
    ("acosh", |x| 1.0 / (x * x - 1.0).sqrt()),
    ("asin", |x| 1.0 / (1.0 - x * x).sqrt()),
    ("asinh", |x| 1.0 / x.hypot(1.0)),
    ("atan", |x| 1.0 / (1.0 + x * x)),
    ("atanh", |x| 1.0 / (1.0 - x * x)),
    ("cbrt", |x| 1.0 / (3.0 * x.cbrt().powi(2))),
    ("cos", |x| -x.sin()),
    ("cosh", f64::sinh),
    ("erf", |x| FRAC_2_SQRT_PI * (-x * x).exp()),
    ("erfc", |x| -FRAC_2_SQRT_PI * (-x * x).exp()),
    ("exp", f64::exp),
    ("expm1", f64::exp),
    ("ln", f64::recip),
    ("log", f64::recip),
    ("log10", |x| 1.0 / (x * LN_10)),
    ("log1p", |x| 1.0 / (1.0 + x)),
    ("log2", |x| 1.0 / (x * LN_2)),
    ("sech", |x| -x.tanh() / x.cosh()),
    ("sin", f64::cos),
    ("sinh", f64::cosh),
    ("tan", |x| x.cos().powi(-2)),
    ("tanh", |x| x.cosh().powi(-2)),
    ("to_degrees", |_| 1_f64.to_degrees()),
    ("to_float", |_| 1.0),
    ("to_radians", |_| 1_f64.to_radians()),
];

const POWER: [Binary; 2] = [
    |a, b| if b == 0.0 { 0.0 } else { b * a.powf(b - 1.0) },
    |a, b| if a == 0.0 { 0.0 } else { a.powf(b) * a.ln() },
];
const ANGLE: [Binary; 2] = [|y, x| x / (x * x + y * y), |y, x| -y / (x * x + y * y)];
const REMAINDER: [Binary; 2] = [|_, _| 1.0, |a, b| -(a / b).floor()];

/// By the first argument, and by the second.
const OF_TWO: [(&str, [Binary; 2]); 10] = [
    ("%", REMAINDER),
    ("**", POWER),
    ("atan", ANGLE),
    ("atan2", ANGLE),
    ("hypot", [cosine, |a, b| cosine(b, a)]),
    ("log", [|x, base| 1.0 / (x * base.ln()), |x, base| -x.log(base) / (base * base.ln())]),
    ("max", [step, |a, b| step(b, a)]),
    ("min", [|a, b| step(b, a), step]),
    ("mod", REMAINDER),
    ("pow", POWER),
];

// At a kink, these two give the mean of its sides, as a mirror image would.
fn cosine(a: f64, b: f64) -> f64 {
    if a == 0.0 { 0.0 } else { a / a.hypot(b) }
}

fn step(a: f64, b: f64) -> f64 {
    if a == b { 0.5 } else { f64::from(a > b) }
}

/// A function without a derivative, such as a table's.
#[derive(Clone, Copy)]
pub struct Unknown;

/// `None` for a register that does not depend on the inputs.
type Change = Result<Option<Register>, Unknown>;

impl Builder {
    /// The changes of `outputs`, from pairs of an input and its change.
    pub fn differentiate(
        &mut self,
        outputs: &[Register],
        inputs: &[[Register; 2]],
    ) -> Result<Vec<Register>, Unknown> {
        let mut changes: Vec<Change> = Vec::new();
        for register in (0..self.size()).map(Register) {
            let given = inputs.iter().find(|[input, _]| *input == register);
            let change = match given {
                Some(&[_, change]) => Ok(Some(change)),
                None => self.change(register, &changes),
            };
            changes.push(change);
        }
        let zero = self.constant(0.0);
        outputs.iter().map(|output| Ok(changes[output.0]?.unwrap_or(zero))).collect()
    }

    fn change(&mut self, value: Register, changes: &[Change]) -> Change {
        let (operation, zero) = (self.operation(value), self.constant(0.0));
        match operation {
            Operation::Simple(Simple::Less | Simple::LessOrEqual | Simple::Equal, _) => Ok(None),
            Operation::Simple(Simple::Select, [condition, yes, no]) => {
                let [yes, no] = [changes[yes.0]?, changes[no.0]?];
                let either = |_| self.select(condition, yes.unwrap_or(zero), no.unwrap_or(zero));
                Ok(yes.or(no).map(either))
            }
            _ if self.name(value).is_some_and(|name| maths::find(&WHOLE, name).is_some()) => {
                Ok(None)
            }
            _ => {
                let count = match operation {
                    Operation::Simple(Simple::SquareRoot | Simple::Absolute, _) => 1,
                    Operation::Simple(..) => 2,
                    _ => operation.operands().len(),
                };
                let mut sum = None;
                for (which, operand) in operation.operands()[..count].iter().enumerate() {
                    let Some(change) = changes[operand.0]? else { continue };
                    let term = self.term(value, which, change)?;
                    sum = Some(sum.map_or(term, |sum| self.simple(Simple::Add, sum, term)));
                }
                Ok(sum)
            }
        }
    }

    /// What the change of one operand adds to that of a value.
    fn term(
        &mut self,
        value: Register,
        which: usize,
        change: Register,
    ) -> Result<Register, Unknown> {
        use Simple::{Absolute, Add, Divide, Equal, Less, Multiply, SquareRoot, Subtract};
        let (zero, name) = (self.constant(0.0), self.name(value).unwrap_or_default());
        let slope = match (self.operation(value), which) {
            (Operation::Simple(Add, _), _) | (Operation::Simple(Subtract, _), 0) => {
                return Ok(change);
            }
            (Operation::Simple(Subtract, _), _) => return Ok(self.simple(Subtract, zero, change)),
            (Operation::Simple(Multiply, both), _) => {
                return Ok(self.simple(Multiply, both[1 - which], change));
            }
            (Operation::Simple(Divide, [_, below, _]), _) => {
                let opposite = self.simple(Subtract, zero, value);
                let above =
                    if which == 0 { change } else { self.simple(Multiply, opposite, change) };
                return Ok(self.simple(Divide, above, below));
            }
            (Operation::Simple(Absolute, [a, ..]), _) => {
                let [rises, falls] = [self.simple(Less, zero, a), self.simple(Less, a, zero)];
                self.simple(Subtract, rises, falls)
            }
            (Operation::Simple(SquareRoot, _), _) => {
                let half = self.constant(0.5);
                self.simple(Divide, half, value)
            }
            (Operation::Unary(_, a), _) => {
                let slope = maths::find(&OF_ONE, name).ok_or(Unknown)?;
                self.push(Operation::Unary(slope, a))
            }
            (Operation::Binary(_, both), _) => {
                let slopes = maths::find(&OF_TWO, name).ok_or(Unknown)?;
                self.push(Operation::Binary(slopes[which], both))
            }
            _ => return Err(Unknown),
        };
        // A slope may be infinite where nothing changes, as in sqrt(u**2) at rest.
        let (is_still, term) =
            (self.simple(Equal, change, zero), self.simple(Multiply, slope, change));
        Ok(self.select(is_still, zero, term))
    }
}
