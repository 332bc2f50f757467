//! Changes to a script's tokens that make it mean what a mathematician reads.

use std::collections::{HashMap, HashSet};

use super::lexer::{Class, Token};
use super::names::{bound, defined, follows, group_end, is_at, is_called, is_variable, top_level};
use super::words::{LATER, MAKERS, WORDS};
use crate::limits::{NESTING, TOO_LONG};

/// The functions by which top-level constants reach into `fn`.
pub const REMEMBER: &str = "remember_constant";
pub const RECALL: &str = "recall_constant";
/// The function that makes an integer of a whole number.
pub const INDEX: &str = "whole_index";

pub const CONSTANTS: [(&str, f64); 4] = [
    ("PI", std::f64::consts::PI),
    ("pi", std::f64::consts::PI),
    ("π", std::f64::consts::PI),
    ("TAU", std::f64::consts::TAU),
];

const KEYWORDS: [&str; 5] = ["if", "switch", "while", "loop", "do"];

/// A token, and what is wrong with it.
pub type Refusal = (Token, &'static str);

pub fn all(tokens: Vec<Token>) -> Result<Vec<Token>, Refusal> {
    if let Some(token) = tokens.iter().find(|token| token.is("²") || token.is("³")) {
        return Err((token.clone(), "write a power as `x**2`"));
    }
    let tokens = constants_into_functions(&call_closures(&name_constants(&tokens)));
    powers_before_minus(&whole_indices(&tokens))
}

/// Replaces each token by any number of others.
fn replace(
    tokens: &[Token],
    mut by: impl FnMut(usize, &Token) -> Option<Vec<Token>>,
) -> Vec<Token> {
    tokens
        .iter()
        .enumerate()
        .flat_map(|(index, token)| by(index, token).unwrap_or_else(|| vec![token.clone()]))
        .collect()
}

/// `PI` is a number, unless the script has a variable of that name.
fn name_constants(tokens: &[Token]) -> Vec<Token> {
    let own = bound(tokens);
    replace(tokens, |index, token| {
        let (_, value) = CONSTANTS.iter().find(|(name, _)| {
            token.is(name) && !own.contains(*name) && is_variable(tokens, index)
        })?;
        let symbol = |text: &str| token.respelt(Class::Symbol, text);
        Some(vec![symbol("("), token.respelt(Class::Number, format!("{value:?}")), symbol(")")])
    })
}

/// The variables that are set to a function where they are declared.
pub fn closures(tokens: &[Token]) -> HashSet<String> {
    let is_function = |index: usize| {
        is_at(tokens, index, &["|"]) || (is_at(tokens, index, &MAKERS) && is_called(tokens, index))
    };
    let declares = |&index: &usize| {
        follows(tokens, index, &["let", "const"])
            && is_at(tokens, index + 1, &["="])
            && is_function(index + 2)
    };
    let names = (0..tokens.len()).filter(declares).map(|index| tokens[index].text.clone());
    names
        .filter(|name| {
            LATER.contains(&name.as_str())
                || !(WORDS.contains(&name.as_str()) || MAKERS.contains(&name.as_str()))
        })
        .collect()
}

/// `f(x)` calls a closure `f`, which Rhai spells `call(f, x)`.
fn call_closures(tokens: &[Token]) -> Vec<Token> {
    let functions = defined(tokens, &["fn"]);
    let mut names = closures(tokens);
    names.retain(|name| !functions.contains(name));
    // As in `let equilibrium = |x| ...; equilibrium(equilibrium);`.
    let is_passed_to_its_word = |index: usize| {
        is_at(tokens, index, &LATER)
            && is_at(tokens, index + 2, &[&tokens[index].text])
            && is_at(tokens, index + 3, &[")"])
    };
    // As in `let series = series("tide.csv");`.
    let makes_itself = |index: usize| {
        is_at(tokens, index, &MAKERS)
            && follows(tokens, index, &["="])
            && follows(tokens, index - 1, &[&tokens[index].text])
    };
    let is_site = |index: usize| {
        index < tokens.len()
            && is_called(tokens, index)
            && names.contains(&tokens[index].text)
            && !is_passed_to_its_word(index)
            && !makes_itself(index)
            && !follows(tokens, index, &["."])
    };
    replace(tokens, |index, token| {
        if is_site(index) {
            return Some(vec![
                token.respelt(Class::Name, "call"),
                token.respelt(Class::Symbol, "("),
                token.clone(),
            ]);
        }
        let comma = (!is_at(tokens, index + 1, &[")"])).then(|| token.respelt(Class::Symbol, ","));
        is_site(index.wrapping_sub(1)).then(|| Vec::from_iter(comma))
    })
}

/// A Rhai function sees no variable from outside, so constants are kept for it on the side.
fn constants_into_functions(tokens: &[Token]) -> Vec<Token> {
    let (outside, constants) = (top_level(tokens), defined(tokens, &["const"]));
    let [functions, bodies, semicolons] = ["fn", "{", ";"].map(|text| {
        outside.iter().copied().filter(|&index| tokens[index].is(text)).collect::<Vec<_>>()
    });
    let next = |from: usize, all: &[usize]| all.get(all.partition_point(|&at| at < from)).copied();
    let mut uses = HashSet::new();
    for &start in &functions {
        let following = next(start + 1, &functions).unwrap_or(tokens.len());
        let body = next(start, &bodies).filter(|&body| body < following);
        let end = body.map_or(start, |body| group_end(tokens, body));
        let own = bound(&tokens[start..end]);
        uses.extend((start..end).filter(|&index| {
            is_variable(tokens, index)
                && constants.contains(&tokens[index].text)
                && !own.contains(&tokens[index].text)
        }));
    }
    let used: HashSet<&str> = uses.iter().map(|&index| tokens[index].text.as_str()).collect();
    let declarations = outside.iter().filter(|&&index| {
        follows(tokens, index, &["const"]) && used.contains(tokens[index].text.as_str())
    });
    let ends: HashMap<usize, &Token> = declarations
        .filter_map(|&index| Some((next(index, &semicolons)?, &tokens[index])))
        .collect();
    replace(tokens, |index, token| {
        let symbol = |text: &str| token.respelt(Class::Symbol, text);
        let call = |function: &str, name: &Token| {
            vec![
                name.respelt(Class::Name, function),
                symbol("("),
                name.respelt(Class::Text, format!("\"{}\"", name.text)),
            ]
        };
        if uses.contains(&index) {
            return Some([call(RECALL, token), vec![symbol(")")]].concat());
        }
        let name = ends.get(&index)?;
        Some(
            [
                vec![symbol(";")],
                call(REMEMBER, name),
                vec![symbol(","), (*name).clone(), symbol(")"), symbol(";")],
            ]
            .concat(),
        )
    })
}

/// `a[4/2.0]` is `a[2]`, since integers and floats mix everywhere.
fn whole_indices(tokens: &[Token]) -> Vec<Token> {
    const BEFORE_ARRAYS: [&str; 8] =
        ["in", "return", "throw", "break", "if", "switch", "while", "until"];
    let is_index = |index: usize| {
        let follows_value = follows(tokens, index, &[")", "]"])
            || (index > 0
                && tokens[index - 1].class == Class::Name
                && !follows(tokens, index, &BEFORE_ARRAYS));
        let is_literal = is_at(tokens, index + 2, &["]"])
            && (tokens[index + 1].class == Class::Text
                || tokens[index + 1].text.parse::<u64>().is_ok());
        tokens[index].is("[") && follows_value && !is_literal && !is_at(tokens, index + 1, &["]"])
    };
    let mut open = Vec::new();
    replace(tokens, |index, token| {
        let symbol = |text: &str| token.respelt(Class::Symbol, text);
        if token.is("[") {
            open.push(is_index(index));
            let call = || vec![token.clone(), token.respelt(Class::Name, INDEX), symbol("(")];
            return open.last()?.then(call);
        }
        (token.is("]") && open.pop()?).then(|| vec![symbol(")"), token.clone()])
    })
}

/// One past the operand that starts at `index`, with its signs, calls, indices and properties.
fn operand_end(tokens: &[Token], mut index: usize) -> Option<usize> {
    index += (index..index + NESTING).take_while(|&at| is_at(tokens, at, &["-", "+"])).count();
    let first = tokens.get(index).filter(|_| !is_at(tokens, index, &KEYWORDS))?;
    index = match first.class {
        Class::Symbol if first.nesting() > 0 => group_end(tokens, index),
        Class::Symbol => return None,
        _ => index + 1,
    };
    loop {
        index = match () {
            () if is_at(tokens, index, &["(", "["]) => group_end(tokens, index),
            () if is_at(tokens, index, &[".", "::"]) && index + 1 < tokens.len() => index + 2,
            () => return Some(index),
        };
    }
}

/// Rhai reads `-x**2` as `(-x)**2`; this makes it `-(x**2)`. After a binary minus, the
/// parentheses change nothing.
fn powers_before_minus(tokens: &[Token]) -> Result<Vec<Token>, Refusal> {
    let (mut opening, mut closing) = (vec![false; tokens.len()], vec![0; tokens.len()]);
    let mut signs = 0;
    for (index, token) in tokens.iter().enumerate() {
        signs = if token.is("-") || token.is("+") { signs + 1 } else { 0 };
        if signs > NESTING {
            return Err((token.clone(), TOO_LONG));
        }
        let follows_branch = token.is("**") && follows(tokens, index, &["}"]);
        if follows_branch || (token.is("**") && is_at(tokens, index + 1, &KEYWORDS)) {
            return Err((token.clone(), "put an `if` beside a power in parentheses"));
        }
        // In a run of signs, the last minus takes the parentheses.
        if !token.is("-") || is_at(tokens, index + 1, &["-"]) {
            continue;
        }
        let Some(mut end) =
            operand_end(tokens, index + 1).filter(|&end| is_at(tokens, end, &["**"]))
        else {
            continue;
        };
        for powers in 0.. {
            if !is_at(tokens, end, &["**"]) {
                break;
            } else if powers == NESTING {
                return Err((token.clone(), TOO_LONG));
            }
            end = operand_end(tokens, end + 1).ok_or((
                tokens[end].clone(),
                "this power needs an exponent; put it in parentheses",
            ))?;
        }
        opening[index] = true;
        closing[end - 1] += 1;
    }
    Ok(replace(tokens, |index, token| {
        let brackets = if opening[index] { vec!["("] } else { vec![")"; closing[index]] };
        Some(
            [token.clone()]
                .into_iter()
                .chain(brackets.into_iter().map(|bracket| token.respelt(Class::Symbol, bracket)))
                .collect(),
        )
    }))
}
