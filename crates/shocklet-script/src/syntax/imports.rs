//! `import "helpers" as h;` puts the helper script in its place, with its names prefixed. All
//! functions then lie in one syntax tree, where closures and the compiler find them.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use shocklet_core::{Error, Result};

use super::files::{Files, JOINER};
use super::lexer::{self, Class, Token};
use super::names::{defined, follows, is_at, is_called, is_variable, top_level};
use crate::limits::{MOST_IMPORTS, NESTING, SCRIPT_BYTES};

/// The tokens of a script and all that it imports. `open` lists the scripts that led to it.
/// Without its `text`, it is read.
pub fn expand(
    files: &mut Files,
    path: &Path,
    text: Option<String>,
    open: &mut Vec<PathBuf>,
) -> Result<Vec<Token>> {
    let text = text.map_or_else(|| shocklet_io::read::text(path, SCRIPT_BYTES), Ok)?;
    let file = files.add(path, text);
    if files.count() > MOST_IMPORTS + 1 || files.bytes() > SCRIPT_BYTES {
        return Err(Error::input(format_args!(
            "the script and its imports exceed the limit of {MOST_IMPORTS} files or {} MB",
            SCRIPT_BYTES / 1_000_000
        )));
    }
    let tokens = lexer::tokens(file, files.text(file))
        .map_err(|origin| files.error(&origin, "this comment has no end"))?;
    let mut depth = 0;
    for token in &tokens {
        depth = (depth + token.nesting()).max(0);
        if depth > NESTING as isize {
            let message = format!("this exceeds the nesting limit of {NESTING} brackets");
            return Err(files.error(&token.origin, &message));
        }
    }
    open.push(path.canonicalize().unwrap_or_else(|_| path.into()));
    let outside: HashSet<usize> = top_level(&tokens).into_iter().collect();
    let (mut expanded, mut aliases, mut index) = (Vec::new(), HashSet::new(), 0);
    while let Some(token) = tokens.get(index) {
        if token.is("import") {
            let name = tokens
                .get(index + 1)
                .and_then(|name| name.text.strip_prefix('"')?.strip_suffix('"'));
            let alias = tokens
                .get(index + 3)
                .filter(|alias| is_at(&tokens, index + 2, &["as"]) && alias.class == Class::Name);
            let Some(name) = name.filter(|_| outside.contains(&index)) else {
                return Err(files.error(
                    &token.origin,
                    "an import stands outside all braces, and reads `import \"helpers\" as h;`",
                ));
            };
            let helper = import(files, path, name, open).map_err(|error| {
                match error.message.contains('\n') {
                    true => error,
                    false => files.error(&tokens[index + 1].origin, &error.message),
                }
            })?;
            expanded.extend(if let Some(alias) = alias {
                prefixed(helper, &alias.text)
            } else {
                helper
            });
            expanded.push(token.respelt(Class::Symbol, ";"));
            aliases.extend(alias.map(|alias| alias.text.clone()));
            index += if alias.is_some() { 4 } else { 2 };
        } else if token.is("export") {
            // Everything is exported, so `export name;` has nothing to add.
            index += if is_at(&tokens, index + 1, &["let", "const"]) { 1 } else { 2 };
        } else if is_at(&tokens, index + 1, &["::"])
            && (token.is("global") || aliases.contains(&token.text))
            && index + 2 < tokens.len()
        {
            let (member, mut joined) = (&tokens[index + 2], token.clone());
            joined.text = if token.is("global") {
                member.text.clone()
            } else {
                format!("{}{JOINER}{}", token.text, member.text)
            };
            joined.origin.bytes.end = member.origin.bytes.end;
            expanded.push(joined);
            index += 3;
        } else {
            expanded.push(token.clone());
            index += 1;
        }
    }
    open.pop();
    Ok(expanded)
}

fn import(
    files: &mut Files,
    from: &Path,
    name: &str,
    open: &mut Vec<PathBuf>,
) -> Result<Vec<Token>> {
    let path = from.with_file_name("").join(if name.ends_with(".rhai") {
        name.into()
    } else {
        format!("{name}.rhai")
    });
    if path.canonicalize().is_ok_and(|path| open.contains(&path)) {
        return Err(Error::input(format_args!("{} imports itself", path.display())));
    }
    expand(files, &path, None, open)
}

fn prefixed(tokens: Vec<Token>, alias: &str) -> Vec<Token> {
    let (mut functions, variables) =
        (defined(&tokens, &["fn"]), defined(&tokens, &["let", "const"]));
    functions.extend(super::rewrite::closures(&tokens).intersection(&variables).cloned());
    let is_own = |index: usize| {
        let name = &tokens[index].text;
        (is_called(&tokens, index) && functions.contains(name))
            || (is_variable(&tokens, index) && variables.contains(name))
            || (follows(&tokens, index, &["fn"]) && functions.contains(name))
    };
    let rename = |(index, token): (usize, &Token)| {
        if is_own(index) {
            token.respelt(Class::Name, format!("{alias}{JOINER}{}", token.text))
        } else {
            token.clone()
        }
    };
    tokens.iter().enumerate().map(rename).collect()
}
