//! From the files that the user wrote to the text that Rhai reads, and back for messages.

mod files;
mod imports;
mod lexer;
mod names;
mod rewrite;
mod words;

use std::path::{Path, PathBuf};

use files::Files;
use lexer::{Class, Token};
pub use rewrite::{CONSTANTS, INDEX, RECALL, REMEMBER};
use rhai::Position;
use shocklet_core::{Error, Result};
pub use words::{MAKERS, WORDS};

/// Rhai counts lines and columns in 16 bits, so lines of this length address the most text.
const LINE: usize = 1000;

/// A token of the script, or the script as a whole.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place(Option<usize>);

pub struct Script {
    files: Files,
    tokens: Vec<Token>,
    /// Each token's line and column in `text`.
    starts: Vec<(usize, usize)>,
    /// What Rhai reads.
    pub text: String,
}

impl Script {
    pub fn read(path: &Path, text: Option<String>) -> Result<Self> {
        let mut files = Files::default();
        let tokens = imports::expand(&mut files, path, text, &mut Vec::new())?;
        let tokens =
            rewrite::all(tokens).map_err(|(token, cause)| files.error(&token.origin, cause))?;
        let (mut text, mut starts, mut line, mut column) = (String::new(), Vec::new(), 1, 1);
        for token in &tokens {
            let gap = match token.spaced {
                true if column > LINE => "\n",
                true => " ",
                false => "",
            };
            for (part, is_token) in [(gap, false), (&token.text, true)] {
                starts.extend(is_token.then_some((line, column)));
                part.chars().for_each(|c| {
                    (line, column) = if c == '\n' { (line + 1, 1) } else { (line, column + 1) }
                });
                text += part;
            }
        }
        Ok(Self { files, tokens, starts, text })
    }

    /// The token at a position of Rhai's.
    pub fn place(&self, position: Position) -> Place {
        let start = position.line().map(|line| (line, position.position().unwrap_or(0)));
        Place(
            start.and_then(|start| self.starts.partition_point(|&own| own <= start).checked_sub(1)),
        )
    }

    /// The token before.
    pub fn before(&self, place: Place) -> Place {
        Place(place.0.map(|index| index.saturating_sub(1)))
    }

    /// The name or string `word` within the call at `place`, if it is written there.
    pub fn narrow(&self, place: Place, word: &str) -> Place {
        let within = |call: usize| {
            (call + 1..names::group_end(&self.tokens, call + 1))
                .find(|&index| self.tokens[index].text.trim_matches('"') == word)
        };
        Place(place.0.and_then(within).or(place.0))
    }

    /// An error about a place.
    pub fn error(&self, place: Place, message: impl AsRef<str>) -> Error {
        match place.0 {
            Some(index) => self.files.error(&self.tokens[index].origin, message.as_ref()),
            None => {
                Error::input(format_args!("{}: {}", self.files.0[0].0.display(), message.as_ref()))
            }
        }
    }

    /// `file:line`.
    pub fn describe(&self, place: Place) -> String {
        let origin = place.0.map(|index| self.tokens[index].origin.clone()).unwrap_or_default();
        let (path, text) = &self.files.0[origin.file];
        format!("{}:{}", path.display(), text[..origin.bytes.start].matches('\n').count() + 1)
    }

    /// A path that is written at a place, which is relative to that script.
    pub fn path(&self, place: Place, path: &str) -> PathBuf {
        self.files.0[place.0.map_or(0, |index| self.tokens[index].origin.file)]
            .0
            .with_file_name("")
            .join(path)
    }

    /// The names of all variables and parameters, sorted.
    pub fn variables(&self) -> Vec<String> {
        let mut variables = Vec::from_iter(names::bound(&self.tokens));
        variables.sort();
        variables
    }

    /// The names that follow a keyword outside all braces, sorted.
    pub fn defined(&self, keyword: &str) -> Vec<String> {
        let mut defined = Vec::from_iter(names::defined(&self.tokens, &[keyword]));
        defined.sort();
        defined
    }

    /// Whether the token at a place starts a value, so that an operator or `;` may be missing.
    pub fn starts_value(&self, place: Place) -> bool {
        place.0.is_some_and(|index| self.tokens[index].class != Class::Symbol)
    }

    pub fn has_word(&self, word: &str) -> bool {
        self.tokens.iter().any(|token| token.is(word))
    }

    /// The place of the first string that is one of `texts`.
    pub fn find_text(&self, texts: &[&str]) -> Option<Place> {
        let is_one = |own: &Token| {
            own.class == Class::Text && texts.contains(&own.text.trim_matches(['"', '`']))
        };
        self.tokens.iter().position(is_one).map(|index| Place(Some(index)))
    }

    /// The place of the first use of one of `words`.
    pub fn find(&self, words: &[&str]) -> Option<(Place, &str)> {
        let index = (0..self.tokens.len()).find(|&index| {
            names::is_at(&self.tokens, index, words) && names::is_called(&self.tokens, index)
        })?;
        Some((Place(Some(index)), &self.tokens[index].text))
    }
}
