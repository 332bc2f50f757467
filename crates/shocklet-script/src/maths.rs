//! The mathematics of scripts. The interpreter and the compiler both take it from these tables,
//! so they give the same values.

use std::any::TypeId;

use rhai::{Array, Dynamic, Engine, EvalAltResult, ImmutableString, Map};
use shocklet_core::Grid;

pub type Unary = fn(f64) -> f64;
pub type Binary = fn(f64, f64) -> f64;
pub type Comparison = fn(&f64, &f64) -> bool;

pub const UNARY: [(&str, Unary); 29] = [
    ("abs", f64::abs),
    ("acos", f64::acos),
    ("acosh", libm::acosh),
    ("asin", f64::asin),
    ("asinh", libm::asinh),
    ("atan", f64::atan),
    ("atanh", libm::atanh),
    ("cbrt", f64::cbrt),
    ("cos", f64::cos),
    ("cosh", f64::cosh),
    ("erf", libm::erf),
    ("erfc", libm::erfc),
    ("exp", f64::exp),
    ("expm1", f64::exp_m1),
    ("ln", f64::ln),
    ("log", f64::ln),
    ("log10", f64::log10),
    ("log1p", f64::ln_1p),
    ("log2", f64::log2),
    ("random", |seed| fraction(mix(seed, 0.0))),
    ("sech", |x| 1.0 / x.cosh()),
    ("sin", f64::sin),
    ("sinh", f64::sinh),
    ("sqrt", f64::sqrt),
    ("tan", f64::tan),
    ("tanh", f64::tanh),
    ("to_degrees", f64::to_degrees),
    ("to_float", |x| x),
    ("to_radians", f64::to_radians),
];

/// These give integers, which serve as indices.
pub const WHOLE: [(&str, Unary); 6] = [
    ("ceil", |x| x.ceil() + 0.0),
    ("ceiling", |x| x.ceil() + 0.0),
    ("floor", |x| x.floor() + 0.0),
    ("round", |x| x.round() + 0.0),
    ("sign", |x| if x == 0.0 { 0.0 } else { x.signum() }),
    ("trunc", |x| x.trunc() + 0.0),
];

/// Two integers give an integer where the result is one.
pub static BINARY: [(&str, Binary); 14] = [
    ("+", |a, b| a + b),
    ("-", |a, b| a - b),
    ("*", |a, b| a * b),
    ("/", |a, b| a / b),
    ("%", remainder),
    ("**", power),
    ("atan", f64::atan2),
    ("atan2", f64::atan2),
    ("hypot", f64::hypot),
    ("log", f64::log),
    ("max", maximum),
    ("min", minimum),
    ("mod", remainder),
    ("pow", power),
];

pub const COMPARISONS: [(&str, Comparison); 6] = [
    ("<", f64::lt),
    ("<=", f64::le),
    (">", f64::gt),
    (">=", f64::ge),
    ("==", f64::eq),
    ("!=", f64::ne),
];

/// Functions that the tables do not hold.
pub const OTHERS: [&str; 2] = ["clamp", "noise"];

/// From here on, floats skip integers.
const EXACT: f64 = 9_007_199_254_740_992.0;

pub fn find<F: Copy>(table: &[(&str, F)], name: &str) -> Option<F> {
    table.iter().find(|(own, _)| *own == name).map(|(_, function)| *function)
}

/// Unlike `f64::max`, it keeps a NaN.
pub fn maximum(a: f64, b: f64) -> f64 {
    if a > b || a.is_nan() { a } else { b }
}

pub fn minimum(a: f64, b: f64) -> f64 {
    if a < b || a.is_nan() { a } else { b }
}

/// With the sign of the period, as periodic data need.
fn remainder(value: f64, period: f64) -> f64 {
    let rest = value % period;
    if rest != 0.0 && (rest < 0.0) != (period < 0.0) { rest + period } else { rest + 0.0 }
}

fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 { base * base } else { base.powf(exponent) }
}

/// A hash of two numbers, as a whole number below 2^53. It is SplitMix64's finaliser (Steele,
/// Lea and Flood, 2014), and must never change: scripts rely on their noise.
pub fn mix(a: f64, b: f64) -> f64 {
    let scramble = |mut z: u64| {
        z = z.wrapping_add(0x9e37_79b9_7f4a_7c15);
        z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    };
    (scramble(scramble((a + 0.0).to_bits()) ^ (b + 0.0).to_bits()) >> 11) as f64
}

fn fraction(hash: f64) -> f64 {
    hash / EXACT
}

/// A hash as a number from -1 to 1.
pub fn centred(hash: f64) -> f64 {
    2.0 * fraction(hash) - 1.0
}

/// Noise is constant in each cell, so that averaging does not weaken it.
pub fn noise(grid: &Grid, seed: f64, point: &[f64]) -> f64 {
    centred(
        point
            .iter()
            .enumerate()
            .fold(seed, |hash, (axis, &x)| mix(hash, grid.locate(axis, x).floor())),
    )
}

/// The value of an integer or a float.
pub fn number(value: &Dynamic) -> Option<f64> {
    value.as_float().ok().or_else(|| value.as_int().ok().map(|whole| whole as f64))
}

/// Whether an integer holds the value.
pub fn is_whole(value: f64) -> bool {
    value.fract() == 0.0 && value.abs() < EXACT
}

/// An integer if it is one.
pub fn tidy(value: f64) -> Dynamic {
    if is_whole(value) { Dynamic::from_int(value as i64) } else { Dynamic::from_float(value) }
}

fn refusal<T>(message: &str) -> Result<T, Box<EvalAltResult>> {
    Err(message.into())
}

/// Registers `body` for all four pairs of integers and floats.
macro_rules! for_all_pairs {
    ($engine:ident, $name:expr, |$a:ident, $b:ident| $body:expr) => {{
        let function = move |$a: f64, $b: f64| $body;
        $engine.register_fn($name, function);
        $engine.register_fn($name, move |a: i64, b: f64| function(a as f64, b));
        $engine.register_fn($name, move |a: f64, b: i64| function(a, b as f64));
        $engine.register_fn($name, move |a: i64, b: i64| function(a as f64, b as f64));
    }};
}

/// Rhai's own operators divide integers without a remainder, and compare floats with a tolerance.
pub fn register(engine: &mut Engine) {
    engine.set_fast_operators(false);
    for (name, function) in UNARY {
        engine.register_fn(name, function).register_fn(name, move |x: i64| function(x as f64));
    }
    engine.register_fn("abs", |x: i64| tidy((x as f64).abs()));
    for (name, function) in WHOLE {
        engine
            .register_fn(name, move |x: f64| tidy(function(x)))
            .register_fn(name, move |x: i64| tidy(function(x as f64)));
    }
    for (name, function) in BINARY {
        for_all_pairs!(engine, name, |a, b| function(a, b));
        engine.register_fn(name, move |a: i64, b: i64| tidy(function(a as f64, b as f64)));
    }
    // Rhai's own would overflow.
    for operator in ["+", "-", "*"] {
        let Some(function) = find(&BINARY, operator) else { continue };
        engine.register_raw_fn(format!("{operator}="), [TypeId::of::<i64>(); 2], move |_, both| {
            let [a, b] = [0, 1].map(|index| number(both[index]).unwrap_or(f64::NAN));
            match both[0].write_lock::<Dynamic>() {
                Some(mut target) => *target = tidy(function(a, b)),
                None => return refusal("this number is in use"),
            }
            Ok(())
        });
    }
    for operator in ["/", "%", "**"] {
        let Some(function) = find(&BINARY, operator) else { continue };
        let assign = move |target: &mut Dynamic, operand: f64, is_integer: bool| {
            let Some(value) = number(target).map(|value| function(value, operand)) else {
                return refusal("only a number can be changed this way");
            };
            *target = if is_integer && target.is_int() { tidy(value) } else { value.into() };
            Ok(())
        };
        engine.register_fn(format!("{operator}="), move |target: &mut Dynamic, operand: i64| {
            assign(target, operand as f64, true)
        });
        engine.register_fn(format!("{operator}="), move |target: &mut Dynamic, operand: f64| {
            assign(target, operand, false)
        });
    }
    for (name, compare) in COMPARISONS {
        for_all_pairs!(engine, name, |a, b| compare(&a, &b));
        register_mismatches::<i64>(engine, name);
        register_mismatches::<f64>(engine, name);
    }
    let bounds = |start: f64, end: f64| match (tidy(start).as_int(), tidy(end).as_int()) {
        (Ok(start), Ok(end)) => Ok((start, end)),
        _ => refusal("a range needs whole numbers; to test a float, write `a <= x && x < b`"),
    };
    for_all_pairs!(engine, "..", |start, end| bounds(start, end).map(|(start, end)| start..end));
    for_all_pairs!(engine, "..=", |start, end| bounds(start, end).map(|(start, end)| start..=end));
    engine.register_fn("clamp", |x: Dynamic, low: Dynamic, high: Dynamic| {
        match [&x, &low, &high].map(number) {
            [Some(x), Some(low), Some(high)] => Ok(minimum(maximum(x, low), high)),
            _ => refusal("`clamp` takes three numbers"),
        }
    });
}

/// Rhai takes a comparison of different types as false.
fn register_mismatches<N: Clone + Send + Sync + 'static>(
    engine: &mut Engine,
    operator: &'static str,
) {
    const CHAINED: &str = "comparisons cannot be chained; write `a < x && x < b`";
    const TEXT: &str = "a string cannot be compared with a number";
    engine
        .register_fn(operator, |_: bool, _: N| refusal::<bool>(CHAINED))
        .register_fn(operator, |_: N, _: bool| refusal::<bool>(CHAINED));
    engine
        .register_fn(operator, |_: ImmutableString, _: N| refusal::<bool>(TEXT))
        .register_fn(operator, |_: N, _: ImmutableString| refusal::<bool>(TEXT));
    if !["==", "!="].contains(&operator) {
        const LIST: &str =
            "an array cannot be compared with a number; choose an item, as `[-1]` does the last";
        const MAP: &str = "a map cannot be compared with a number; choose one of its keys. In a source, a field or a level, the first argument is the state";
        engine
            .register_fn(operator, |_: Array, _: N| refusal::<bool>(LIST))
            .register_fn(operator, |_: N, _: Array| refusal::<bool>(LIST))
            .register_fn(operator, |_: Map, _: N| refusal::<bool>(MAP))
            .register_fn(operator, |_: N, _: Map| refusal::<bool>(MAP));
        const NOTHING: &str = "this compares a number with nothing; does an `if` lack its `else`?";
        engine
            .register_fn(operator, |(): (), _: N| refusal::<bool>(NOTHING))
            .register_fn(operator, |_: N, (): ()| refusal::<bool>(NOTHING));
    }
}
