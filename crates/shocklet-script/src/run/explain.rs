//! Rhai's errors in the user's terms.

use rhai::{EvalAltResult, ParseError, ParseErrorType};
use shocklet_core::Error;

use super::context::Context;
use crate::suggest::unknown;
use crate::syntax::{CONSTANTS, MAKERS, Place, Script, WORDS};
use crate::{limits, maths};

fn lower_first(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
}

fn too_large(what: &str) -> String {
    let limit = if what.contains("string") {
        format!("{} bytes", limits::STRING_BYTES)
    } else {
        format!("{} items", limits::ITEMS)
    };
    format!("{} exceeds the limit of {limit}", lower_first(what))
}

pub fn syntax(script: &Script, error: &ParseError) -> Error {
    let place = script.place(error.position());
    match error.err_type() {
        ParseErrorType::ExprTooDeep => script.error(place, limits::TOO_LONG),
        ParseErrorType::LiteralTooLarge(what, _) => script.error(place, too_large(what)),
        // The gap lies before the token that shows it, often on the line above.
        ParseErrorType::MissingToken(token, _) if token == ";" && script.starts_value(place) => {
            script.error(script.before(place), "a `;` or an operator is missing after this")
        }
        ParseErrorType::Reserved(word) if word.starts_with(char::is_alphabetic) => {
            script.error(place, format!("`{word}` is reserved in Rhai; choose another name"))
        }
        other => script.error(place, lower_first(&other.to_string())),
    }
}

/// `fallback` is the place to show if Rhai names none.
pub fn failure(context: &Context, error: &EvalAltResult, fallback: Place) -> Error {
    failure_among(context, error, fallback, &[])
}

/// `properties` are those that the function's argument has.
pub fn failure_among(
    context: &Context,
    error: &EvalAltResult,
    fallback: Place,
    properties: &[String],
) -> Error {
    let script = &context.script;
    let place = if error.position().is_none() { fallback } else { script.place(error.position()) };
    let message = match error {
        EvalAltResult::ErrorInFunctionCall(.., inner, _) => {
            return failure_among(context, inner, place, properties);
        }
        EvalAltResult::ErrorRuntime(value, _) | EvalAltResult::ErrorTerminated(value, _) => {
            match value.read_lock::<Error>() {
                Some(finished) => return finished.clone(),
                None => value.to_string(),
            }
        }
        EvalAltResult::ErrorVariableNotFound(name, _) => missing_variable(script, name),
        EvalAltResult::ErrorFunctionNotFound(signature, _) => missing_function(script, signature),
        EvalAltResult::ErrorPropertyNotFound(name, _) if properties.is_empty() => {
            format!("this map has no key `{name}`")
        }
        EvalAltResult::ErrorPropertyNotFound(name, _) => unknown("key", name, properties),
        EvalAltResult::ErrorTooManyOperations(_) => format!(
            "the script exceeds the limit of {} operations; is there an endless loop?",
            limits::OPERATIONS
        ),
        EvalAltResult::ErrorStackOverflow(_) => format!(
            "calls exceed the nesting limit of {} levels; is there an endless recursion?",
            limits::CALL_DEPTH
        ),
        EvalAltResult::ErrorDataTooLarge(what, _) => too_large(what),
        EvalAltResult::ErrorMismatchDataType(wanted, found, _)
            if wanted == "i64" && found == "f64" =>
        {
            "this needs an integer; use `floor` or `round`".into()
        }
        other => {
            let text = other.to_string();
            lower_first(&in_plain_words(
                text.rfind(" (line ").map_or(&text[..], |position| &text[..position]),
            ))
        }
    };
    script.error(place, message)
}

fn in_plain_words(text: &str) -> String {
    let names = [
        ("&str | ImmutableString | String", "string"),
        ("f64", "number"),
        ("i64", "number"),
        ("Fn", "function"),
    ];
    names.into_iter().fold(text.into(), |text: String, (rhai, plain)| text.replace(rhai, plain))
}

fn missing_variable(script: &Script, name: &str) -> String {
    let variables = script.variables();
    if script.defined("let").iter().any(|own| own == name) {
        format!(
            "`{name}` is not known here: declare it further up, or, to use it inside an `fn`, with `const`"
        )
    } else if variables.iter().any(|own| own == name) || ["x", "y", "z", "t"].contains(&name) {
        format!(
            "`{name}` is not known here; a function of place and time is written `|x, t| ...`, in 2D `|x, y, t| ...`"
        )
    } else if ["e", "E"].contains(&name) {
        format!("unknown variable `{name}`; Euler's number is `exp(1)`")
    } else {
        unknown(
            "variable",
            name,
            variables.iter().map(String::as_str).chain(CONSTANTS.map(|(name, _)| name)),
        )
    }
}

fn missing_function(script: &Script, signature: &str) -> String {
    let (name, arguments) =
        signature.split_once(" (").map_or((signature, String::new()), |(name, rest)| {
            (name, format!("({}", in_plain_words(rest)))
        });
    let tables = maths::UNARY
        .iter()
        .chain(&maths::WHOLE)
        .map(|(name, _)| *name)
        .chain(maths::BINARY.map(|(name, _)| name));
    let own = script.defined("fn");
    let known: Vec<&str> = tables
        .chain(maths::OTHERS)
        .chain(WORDS)
        .chain(MAKERS)
        .chain(["far_field", "impose", "no_slip", "param"])
        .chain(own.iter().map(String::as_str))
        .collect();
    if name.starts_with("anon$") {
        format!("this closure does not take the arguments {arguments}")
    } else if known.contains(&name) || !name.starts_with(char::is_alphabetic) {
        format!("`{name}` does not take {arguments}")
    } else if script.variables().iter().any(|variable| variable == name) {
        format!(
            "`{name}` is a variable; if it holds a function, write `{name}.call(...)`, and inside an `fn` declare it with `const`"
        )
    } else {
        unknown("function", name, known)
    }
}
