//! The files that the user wrote.

use std::path::{Path, PathBuf};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use shocklet_core::Error;

use super::lexer::Origin;

/// Stands for `::` in an imported name. It is a letter to Rhai, and on no keyboard.
pub const JOINER: char = '\u{1427}';

/// The script and its imports.
#[derive(Default)]
pub struct Files(pub Vec<(PathBuf, String)>);

impl Files {
    pub fn add(&mut self, path: &Path, text: String) -> usize {
        self.0.push((path.into(), text));
        self.0.len() - 1
    }

    pub fn text(&self, file: usize) -> &str {
        &self.0[file].1
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn bytes(&self) -> u64 {
        self.0.iter().map(|(_, text)| text.len() as u64).sum()
    }

    /// The message, with the file, the line and a mark under the place.
    pub fn error(&self, origin: &Origin, message: &str) -> Error {
        let ((path, text), message) = (&self.0[origin.file], message.replace(JOINER, "::"));
        let snippet = Snippet::source(text)
            .path(path.display().to_string())
            .annotation(AnnotationKind::Primary.span(origin.bytes.clone()));
        Error::input(
            Renderer::plain()
                .render(&[Level::ERROR.no_name().primary_title(message).element(snippet)]),
        )
    }
}
