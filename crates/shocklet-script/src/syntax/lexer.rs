//! Splits a script into tokens, and respells those that Rhai would refuse or misread.

use std::ops::Range;

use shocklet_io::read::is_minus;

/// Around a raw string.
const MOST_HASHES: usize = 255;

/// Where a token was written.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub file: usize,
    pub bytes: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Name,
    Number,
    /// A string, a character, or a part of a string with interpolations.
    Text,
    Symbol,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub text: String,
    pub class: Class,
    /// Whether space or a comment stands before it.
    pub spaced: bool,
    pub origin: Origin,
}

impl Token {
    pub fn is(&self, text: &str) -> bool {
        self.class != Class::Text && self.text == text
    }

    /// Other text that counts as written in the same place.
    pub fn respelt(&self, class: Class, text: impl Into<String>) -> Self {
        Self { text: text.into(), class, ..self.clone() }
    }

    /// How it changes the depth of brackets.
    pub fn nesting(&self) -> isize {
        isize::from(["(", "[", "{", "#{"].iter().any(|open| self.is(open)))
            - isize::from([")", "]", "}"].iter().any(|close| self.is(close)))
    }
}

fn length_while(text: &str, keep: impl Fn(char) -> bool) -> usize {
    text.find(|c| !keep(c)).unwrap_or(text.len())
}

/// Comments nest.
fn block_comment(text: &str) -> Option<usize> {
    let (bytes, mut depth, mut at) = (text.as_bytes(), 0, 0);
    while at + 1 < bytes.len() {
        let step = match &bytes[at..at + 2] {
            b"/*" => 1,
            b"*/" => -1,
            _ => 0,
        };
        (depth, at) = (depth + step, at + if step == 0 { 1 } else { 2 });
        if depth == 0 {
            return Some(at);
        }
    }
    None
}

/// Up to and with the closing quote, or else the end of the line.
fn quoted(text: &str, quote: char) -> usize {
    let mut escaped = false;
    let end = text[1..].find(|c| {
        let ends = !escaped && (c == quote || c == '\n');
        escaped = !escaped && c == '\\';
        ends
    });
    end.map_or(text.len(), |end| end + 2)
}

/// A part of a back-tick string, from its first character to the end or an interpolation.
fn template(text: &str) -> usize {
    let ends = |at: usize| text.as_bytes()[at] == b'`' || text.as_bytes()[..=at].ends_with(b"${");
    (1..text.len()).find(|&at| ends(at)).map_or(text.len(), |at| at + 1)
}

/// Its length, and its spelling with digits on both sides of the point.
fn number(text: &str) -> (usize, String) {
    let digits =
        |from: usize| from + length_while(&text[from..], |c| c.is_ascii_digit() || c == '_');
    if ["0x", "0o", "0b"].iter().any(|radix| text.starts_with(radix)) {
        let length = length_while(text, |c| c.is_ascii_alphanumeric() || c == '_');
        return (length, text[..length].into());
    }
    let exponent = |from: usize| {
        let rest = text[from..].strip_prefix(['e', 'E'])?;
        let rest = rest.strip_prefix(|c| c == '+' || is_minus(c)).unwrap_or(rest);
        rest.starts_with(|c: char| c.is_ascii_digit()).then(|| digits(text.len() - rest.len()))
    };
    let mut end = digits(0);
    let mut spelling = if end == 0 { "0".to_owned() } else { text[..end].to_owned() };
    // `1..5` is a range, and `2.sqrt()` a call.
    let is_other = |rest: &str| {
        rest.starts_with(|c: char| c == '.' || c == '_' || c.is_alphabetic())
            && exponent(text.len() - rest.len()).is_none()
    };
    if text[end..].strip_prefix('.').is_some_and(|rest| !is_other(rest)) {
        let stop = digits(end + 1);
        spelling += if stop == end + 1 { ".0" } else { &text[end..stop] };
        end = stop;
    }
    let stop = exponent(end).unwrap_or(end);
    (stop, spelling + text[end..stop].replace(is_minus, "-").as_str())
}

/// The error is the place of a comment that does not end.
pub fn tokens(file: usize, source: &str) -> Result<Vec<Token>, Origin> {
    let mut tokens: Vec<Token> = Vec::new();
    let (mut at, mut spaced) =
        (if source.starts_with("#!") { length_while(source, |c| c != '\n') } else { 0 }, true);
    // For each open brace: whether it began an interpolation.
    let mut braces = Vec::new();
    while let Some(c) = source[at..].chars().next() {
        let rest = &source[at..];
        let skipped = match c {
            '/' if rest.starts_with("//") => length_while(rest, |c| c != '\n'),
            '/' if rest.starts_with("/*") => {
                block_comment(rest).ok_or(Origin { file, bytes: at..at + 2 })?
            }
            _ => length_while(rest, |c| c.is_whitespace() || ['\u{200b}', '\u{feff}'].contains(&c)),
        };
        if skipped > 0 {
            (at, spaced) = (at + skipped, true);
            continue;
        }
        let verbatim = |class: Class, length: usize| (class, length, rest[..length].to_owned());
        let symbol = |spelling: &str| (Class::Symbol, c.len_utf8(), spelling.to_owned());
        let hashes = rest.bytes().take(MOST_HASHES).take_while(|&byte| byte == b'#').count();
        let (class, length, text) = match c {
            '"' | '\'' => verbatim(Class::Text, quoted(rest, c)),
            '#' if rest[hashes..].starts_with('"') => {
                let end = rest[hashes + 1..].find(&format!("\"{}", &rest[..hashes]));
                verbatim(Class::Text, end.map_or(rest.len(), |end| end + 2 * hashes + 2))
            }
            '`' => verbatim(Class::Text, template(rest)),
            '}' if braces.pop() == Some(true) => verbatim(Class::Text, template(rest)),
            _ if rest
                .strip_prefix('.')
                .unwrap_or(rest)
                .starts_with(|c: char| c.is_ascii_digit()) =>
            {
                let (length, spelling) = number(rest);
                (Class::Number, length, spelling)
            }
            _ if c.is_alphabetic() || c == '_' => verbatim(
                Class::Name,
                length_while(rest, |c| c.is_alphabetic() || c.is_ascii_digit() || c == '_'),
            ),
            _ if ["**", "::", "..", "#{"].iter().any(|pair| rest.starts_with(pair)) => {
                verbatim(Class::Symbol, 2)
            }
            '^' => symbol("**"),
            '×' | '·' | '⋅' => symbol("*"),
            '≤' => symbol("<="),
            '≥' => symbol(">="),
            _ if is_minus(c) => symbol("-"),
            _ => verbatim(Class::Symbol, c.len_utf8()),
        };
        if text.ends_with('{') {
            braces.push(class == Class::Text);
        }
        tokens.push(Token { text, class, spaced, origin: Origin { file, bytes: at..at + length } });
        (at, spaced) = (at + length, false);
    }
    Ok(tokens)
}
