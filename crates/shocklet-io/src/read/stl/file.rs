//! The triangles of an STL file. Its normals are often wrong, so they are not read.

use super::geometry::Triangle;
use crate::read::Parsed;
use crate::read::table::parse;

/// The bytes before the first triangle of a binary file, and those of each.
const HEADER: usize = 84;
const RECORD: usize = 50;

/// A binary file may begin with "solid" too, so the size and the words decide.
pub(super) fn triangles(bytes: &[u8]) -> Parsed<Vec<Triangle>> {
    let count = bytes
        .get(HEADER - 4..)
        .and_then(<[u8]>::first_chunk)
        .map(|count| u32::from_le_bytes(*count) as usize);
    let body = bytes.get(HEADER..).unwrap_or_default();
    let text = (count != Some(body.len() / RECORD)).then(|| crate::read::decode(bytes)).flatten();
    let starts_as_stl = |text: &String| {
        let first = text.split_whitespace().next().unwrap_or_default().to_lowercase();
        first.starts_with("solid") || first == "facet"
    };
    let has_no_controls = |bytes: &[u8]| {
        bytes.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace())
    };
    let triangles = match (text.filter(starts_as_stl), count) {
        (Some(text), _) => ascii(&text)?,
        _ if has_no_controls(bytes) => {
            return Err("it is no STL file, neither binary nor ASCII".into());
        }
        (_, Some(count @ 1..))
            if body
                .get(count * RECORD..)
                .is_some_and(|rest| rest.iter().all(|byte| b"\0 ".contains(byte))) =>
        {
            binary(&body[..count * RECORD])
        }
        // A program that writes as it goes may leave the count at 0.
        (_, Some(count))
            if count == body.len() / RECORD || (count == 0 && body.len() % RECORD == 0) =>
        {
            binary(body)
        }
        (_, count) => {
            return Err(format!(
                "it announces {} triangles, but has the size of {}: it is cut off, or no STL file",
                count.unwrap_or(0),
                body.len() / RECORD
            ));
        }
    };
    match triangles.iter().position(|corners| corners.as_flattened().iter().any(|x| !x.is_finite()))
    {
        Some(index) => Err(format!("its triangle {} has a corner that is not a number", index + 1)),
        None if triangles.is_empty() => Err("it has no triangles".into()),
        None => Ok(triangles),
    }
}

fn binary(body: &[u8]) -> Vec<Triangle> {
    let triangle = |record: &[u8]| {
        let (numbers, _) = record.as_chunks::<4>();
        [1, 2, 3].map(|corner| {
            [0, 1, 2].map(|axis| f32::from_le_bytes(numbers[3 * corner + axis]).into())
        })
    };
    body.chunks_exact(RECORD).map(triangle).collect()
}

fn ascii(text: &str) -> Parsed<Vec<Triangle>> {
    let (mut triangles, mut corners, mut is_ended) = (Vec::new(), Vec::new(), false);
    for (line, text) in (1..).zip(text.lines()) {
        let mut words = text.split_whitespace();
        // A solid's name may be any text.
        let mut is_name = false;
        while let Some(word) = words.next() {
            let is = |key: &str| word.eq_ignore_ascii_case(key);
            if is("solid") || is("endsolid") || is("end") {
                (is_name, is_ended) = (true, !is("solid"));
            } else if is("normal") {
                (is_name, is_ended) = (false, false);
            } else if is("vertex") && !is_name {
                let corner = [(); 3].map(|()| words.next().and_then(parse));
                let [Some(x), Some(y), Some(z)] = corner else {
                    return Err(format!("line {line}: a vertex needs three numbers"));
                };
                corners.push([x, y, z]);
            }
            if is("endloop") || is("endfacet") || is("end") {
                if let 1..3 = corners.len() {
                    return Err(format!("line {line}: a facet needs three vertices"));
                }
                triangles.extend(
                    (2..corners.len()).map(|last| [corners[0], corners[last - 1], corners[last]]),
                );
                corners.clear();
            }
        }
    }
    if is_ended {
        Ok(triangles)
    } else {
        Err("it does not end with `endsolid`, so it may be cut off".into())
    }
}
