//! VTK's legacy format, as "VTK File Formats" in its User's Guide defines it. vtkio's reader does not know
//! the metadata that ParaView writes into it.

use std::str::FromStr;

use super::arrays::numbers;
use super::piece::Piece;
use crate::read::Parsed;

const DAMAGED: &str = "it is a damaged or incomplete .vtk file";

pub(super) fn is_one(bytes: &[u8]) -> bool {
    bytes
        .trim_ascii_start()
        .get(..14)
        .is_some_and(|head| head.eq_ignore_ascii_case(b"# vtk DataFile"))
}

/// What is still to be read.
struct Stream<'a> {
    rest: &'a [u8],
    is_binary: bool,
}

fn number<T: FromStr>(words: &[String], index: usize) -> Parsed<T> {
    words.get(index).and_then(|word| word.parse().ok()).ok_or(DAMAGED.into())
}

fn three<T: FromStr>(words: &[String]) -> Parsed<[T; 3]> {
    Ok([number(words, 1)?, number(words, 2)?, number(words, 3)?])
}

impl Stream<'_> {
    fn line(&mut self) -> Vec<String> {
        let (line, rest) = self
            .rest
            .split_at(memchr::memchr(b'\n', self.rest).map_or(self.rest.len(), |end| end + 1));
        self.rest = rest;
        String::from_utf8_lossy(line).split_whitespace().map(String::from).collect()
    }

    /// The words of the next line that has any, past metadata; none at the end.
    fn words(&mut self) -> Vec<String> {
        self.rest = self.rest.trim_ascii_start();
        let words = self.line();
        if words.first().is_some_and(|word| word.eq_ignore_ascii_case("METADATA")) {
            while !self.line().is_empty() {}
            return self.words();
        }
        words
    }

    fn numbers(&mut self, count: usize, kind: Option<&String>) -> Parsed<Vec<f64>> {
        let name = kind.ok_or(DAMAGED)?.to_lowercase();
        let class =
            if name.starts_with("unsigned_") || name.contains("uint") { "UInt" } else { "Int" };
        let kind = match name.trim_start_matches("unsigned_") {
            "float" => ("Float", 32),
            "double" => ("Float", 64),
            "char" | "signed_char" => (class, 8),
            "short" => (class, 16),
            "int" | "vtkidtype" => (class, 32),
            "long" | "vtktypeint64" | "vtktypeuint64" => (class, 64),
            "string" => {
                let skip = |_| self.skip_string();
                return (0..count).try_for_each(skip).map(|()| Vec::new()).ok_or(DAMAGED.into());
            }
            _ => {
                return Err(format!(
                    "it has an array of the type `{name}`; save it as .vtr or .vti"
                ));
            }
        };
        let values = if self.is_binary {
            let bytes =
                count.checked_mul(kind.1 / 8).and_then(|length| self.rest.split_off(..length));
            bytes.and_then(|bytes| numbers(bytes, kind, true))
        } else {
            (0..count).map(|_| self.ascii_number()).collect()
        };
        values.ok_or(DAMAGED.into())
    }

    fn ascii_number(&mut self) -> Option<f64> {
        self.rest = self.rest.trim_ascii_start();
        let length = self.rest.iter().position(u8::is_ascii_whitespace).unwrap_or(self.rest.len());
        str::from_utf8(self.rest.split_off(..length)?).ok()?.parse().ok()
    }

    /// In a binary file, the two highest bits of a string's first byte say how many bytes give its length.
    fn skip_string(&mut self) -> Option<()> {
        let first = *self.rest.first()?;
        if !self.is_binary {
            self.line();
            return Some(());
        }
        let header = self.rest.split_off(..8 >> (first >> 6))?;
        let length = header[1..]
            .iter()
            .fold(usize::from(first & 0x3f), |sum, &byte| sum << 8 | usize::from(byte));
        self.rest.split_off(..length).map(drop)
    }
}

pub(super) fn piece(bytes: &[u8], wanted: &dyn Fn(&str) -> Option<String>) -> Parsed<Piece> {
    let mut stream = Stream { rest: bytes.trim_ascii_start(), is_binary: false };
    let [_version, _title] = [stream.line(), stream.line()];
    stream.is_binary =
        stream.words().first().is_some_and(|word| word.eq_ignore_ascii_case("BINARY"));
    let kind = number::<String>(&stream.words(), 1)?.to_uppercase();
    if !["STRUCTURED_POINTS", "RECTILINEAR_GRID"].contains(&kind.as_str()) {
        return Err(format!(
            "it holds a {kind}, and no rectilinear grid or image; resample it to an image"
        ));
    }
    let (mut piece, mut faces) = (Piece::new([0; 6])?, Vec::new());
    let (mut origin, mut spacing, mut direction) = ([0.0; 3], [1.0; 3], None);
    // Whether the arrays that follow lie on the points; `None` for those of the whole file.
    let mut is_on_points = None;
    while let words @ [key, ..] = &stream.words()[..] {
        let count = piece.count(is_on_points == Some(true));
        let mut arrays = Vec::new();
        match key.to_uppercase().as_str() {
            "DIMENSIONS" => {
                let [i, j, k] = three::<i32>(words)?.map(|points| points.saturating_sub(1));
                piece = Piece::new([0, i, 0, j, 0, k])?;
            }
            "EXTENT" => {
                let ([a, b, c], [d, e, f]) = (three(words)?, three(&words[3..])?);
                piece = Piece::new([a, b, c, d, e, f])?;
            }
            "ORIGIN" => origin = three(words)?,
            "SPACING" | "ASPECT_RATIO" => spacing = three(words)?,
            "DIRECTION" => {
                direction = Some((1..10).map(|at| number(words, at)).collect::<Parsed<Vec<f64>>>()?)
            }
            "X_COORDINATES" | "Y_COORDINATES" | "Z_COORDINATES" => {
                faces.push(stream.numbers(number(words, 1)?, words.get(2))?);
            }
            "CELL_DATA" => is_on_points = Some(false),
            "POINT_DATA" => is_on_points = Some(true),
            "FIELD" => {
                for _ in 0..number::<usize>(words, 2)? {
                    let words = stream.words();
                    let (components, tuples): (usize, usize) =
                        (number(&words, 1)?, number(&words, 2)?);
                    let values = stream.numbers(components.saturating_mul(tuples), words.get(3))?;
                    arrays.push((words[0].clone(), components, values));
                }
            }
            kind @ ("SCALARS" | "VECTORS" | "NORMALS" | "TENSORS" | "GLOBAL_IDS") => {
                let components: usize = match kind {
                    "SCALARS" | "GLOBAL_IDS" => number(words, 3).unwrap_or(1),
                    "TENSORS" => 9,
                    _ => 3,
                };
                if stream.rest.trim_ascii_start().starts_with(b"LOOKUP_TABLE") {
                    stream.words();
                }
                let values = stream.numbers(components.saturating_mul(count), words.get(2))?;
                arrays.push((words[1].clone(), components, values));
            }
            _ if key.is_ascii() && key.len() < 30 => {
                return Err(format!("its part `{key}` cannot be read; save it as .vtr or .vti"));
            }
            _ => return Err(DAMAGED.into()),
        }
        for ((own, components, values), is_on_points) in
            arrays.into_iter().zip(is_on_points.into_iter().cycle())
        {
            let own = own.replace("%20", " ");
            match wanted(&own) {
                Some(_) if values.len() != components.saturating_mul(count) => {
                    return Err(format!("its array `{own}` is damaged"));
                }
                Some(name) => piece.add(name, components, is_on_points, values),
                None => {}
            }
            piece.names.push(own);
        }
    }
    piece.check_arrays()?;
    if kind == "STRUCTURED_POINTS" {
        piece.space_evenly(origin, spacing, direction.as_deref())?;
    } else if faces.iter().map(Vec::len).eq((0..3).map(|axis| piece.points.len(axis))) {
        piece.faces = faces;
    } else {
        return Err(DAMAGED.into());
    }
    Ok(piece)
}
