//! What the names in a list of tokens are, as far as their neighbours tell.

use std::collections::HashSet;

use super::lexer::{Class, Token};

/// Whether the token at `index` exists and is one of `texts`.
pub fn is_at(tokens: &[Token], index: usize, texts: &[&str]) -> bool {
    tokens.get(index).is_some_and(|token| texts.iter().any(|text| token.is(text)))
}

pub fn follows(tokens: &[Token], index: usize, texts: &[&str]) -> bool {
    is_at(tokens, index.wrapping_sub(1), texts)
}

pub fn is_called(tokens: &[Token], index: usize) -> bool {
    tokens[index].class == Class::Name && is_at(tokens, index + 1, &["("])
}

/// Whether it is a name that is no call, property or key of a map.
pub fn is_variable(tokens: &[Token], index: usize) -> bool {
    tokens[index].class == Class::Name
        && !follows(tokens, index, &[".", "::"])
        && !is_at(tokens, index + 1, &["(", ":", "::"])
}

/// One past the bracket that closes the one at `open`.
pub fn group_end(tokens: &[Token], open: usize) -> usize {
    let mut depth = 0;
    let length = tokens[open..].iter().position(|token| {
        depth += token.nesting();
        depth <= 0
    });
    length.map_or(tokens.len(), |length| open + length + 1)
}

/// The indices of the tokens outside all brackets.
pub fn top_level(tokens: &[Token]) -> Vec<usize> {
    let mut depth = 0;
    let is_outside = |&index: &usize| {
        depth += tokens[index].nesting();
        depth - tokens[index].nesting() <= 0
    };
    (0..tokens.len()).filter(is_outside).collect()
}

/// The names that follow one of `keywords` outside all brackets.
pub fn defined(tokens: &[Token], keywords: &[&str]) -> HashSet<String> {
    top_level(tokens)
        .into_iter()
        .filter(|&index| follows(tokens, index, keywords))
        .map(|index| tokens[index].text.clone())
        .collect()
}

/// The names of all variables and parameters.
pub fn bound(tokens: &[Token]) -> HashSet<String> {
    let mut names = HashSet::new();
    for (index, token) in tokens.iter().enumerate() {
        if follows(tokens, index, &["let", "const", "for"]) {
            names.insert(token.text.clone());
        }
        let opens_closure = token.is("|") && !follows(tokens, index, &["|"]);
        let opens_list = token.is("(")
            && (follows(tokens, index, &["for", "catch"])
                || follows(tokens, index.wrapping_sub(1), &["fn"]));
        if opens_closure || opens_list {
            let list: Vec<_> = tokens[index + 1..]
                .iter()
                .take_while(|token| token.class == Class::Name || token.is(","))
                .collect();
            if is_at(tokens, index + 1 + list.len(), &[if opens_list { ")" } else { "|" }]) {
                names.extend(list.into_iter().map(|token| token.text.clone()));
            }
        }
    }
    names.retain(|name| name.starts_with(|c: char| c.is_alphabetic() || c == '_'));
    names
}
