//! Decodes the arrays of VTK's XML files. vtkio's decoder panics on damaged ones, and needs C
//! libraries for compressed ones.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use miniz_oxide::inflate::decompress_to_vec_zlib_with_limit;
use serde::Deserialize;

#[derive(Deserialize)]
pub(super) struct DataArray {
    #[serde(rename = "@Name", default)]
    pub name: String,
    #[serde(rename = "@NumberOfComponents")]
    pub components: Option<usize>,
    #[serde(rename = "@type")]
    kind: String,
    #[serde(rename = "@format")]
    format: String,
    #[serde(rename = "@offset", default)]
    offset: String,
    #[serde(rename = "$text", default)]
    text: String,
}

/// How a file stores its binary arrays.
pub(super) struct Encoding<'a> {
    pub is_big_endian: bool,
    /// The bytes of each number in an array's header.
    pub header: usize,
    pub is_compressed: bool,
    /// What follows the XML.
    pub appended: &'a [u8],
    pub is_appended_raw: bool,
}

/// Bytes, from the start of an array to the end of the file.
struct Stream<'a> {
    rest: &'a [u8],
    is_raw: bool,
    /// Decoded from base64, but not yet taken.
    ahead: Vec<u8>,
}

impl Stream<'_> {
    /// A header may be padded on its own, or share its last group of four with the data.
    fn take(&mut self, count: usize) -> Option<Vec<u8>> {
        if self.is_raw {
            return self.rest.split_off(..count).map(<[u8]>::to_vec);
        }
        let mut bytes = std::mem::take(&mut self.ahead);
        let length = count.saturating_sub(bytes.len()).div_ceil(3).checked_mul(4)?;
        STANDARD.decode_vec(self.rest.split_off(..length)?, &mut bytes).ok()?;
        self.ahead = bytes.get(count..)?.to_vec();
        bytes.truncate(count);
        Some(bytes)
    }
}

fn integer(bytes: &[u8], is_big_endian: bool) -> u64 {
    let push = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
    if is_big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
}

/// Numbers of the class `Float`, `Int` or `UInt`.
pub(super) fn numbers(
    bytes: &[u8],
    (class, bits): (&str, usize),
    is_big_endian: bool,
) -> Option<Vec<f64>> {
    let number = |bytes: &[u8]| match (class, bits, integer(bytes, is_big_endian)) {
        ("Float", 64, raw) => Some(f64::from_bits(raw)),
        ("Float", 32, raw) => Some(f32::from_bits(raw as u32).into()),
        ("Int", _, raw) => Some(((raw << (64 - bits)) as i64 >> (64 - bits)) as f64),
        ("UInt", _, raw) => Some(raw as f64),
        _ => None,
    };
    bytes.chunks(bits / 8).map(number).collect()
}

impl Encoding<'_> {
    fn bytes(&self, mut stream: Stream, expected: usize) -> Option<Vec<u8>> {
        let mut header = |count: usize| -> Option<Vec<usize>> {
            let bytes = stream.take(count.checked_mul(self.header)?)?;
            Some(
                bytes
                    .chunks(self.header)
                    .map(|number| integer(number, self.is_big_endian) as usize)
                    .collect(),
            )
        };
        if !self.is_compressed {
            let length = header(1)?[0];
            return stream.take(length);
        }
        // The number of blocks and two of their sizes, and then each one's compressed size.
        let blocks = header(3)?[0];
        let mut bytes = Vec::new();
        for length in header(blocks)? {
            let limit = expected.checked_sub(bytes.len())?;
            bytes.extend(decompress_to_vec_zlib_with_limit(&stream.take(length)?, limit).ok()?);
        }
        Some(bytes)
    }

    /// `None` unless it holds `count` numbers.
    pub fn decode(&self, array: &DataArray, count: usize) -> Option<Vec<f64>> {
        let inline: Vec<u8>;
        let (rest, is_raw) = match array.format.as_str() {
            "ascii" => {
                let numbers = array.text.split_whitespace().map(|number| number.parse().ok());
                return numbers.collect::<Option<Vec<f64>>>().filter(|all| all.len() == count);
            }
            "appended" => {
                (self.appended.get(array.offset.trim().parse().ok()?..)?, self.is_appended_raw)
            }
            _ => {
                inline = array.text.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect();
                (&inline[..], false)
            }
        };
        let (class, bits) = array.kind.split_at(array.kind.find(|c: char| c.is_ascii_digit())?);
        let bits = bits.parse::<usize>().ok().filter(|bits| [8, 16, 32, 64].contains(bits))?;
        let expected = count.checked_mul(bits / 8)?;
        let bytes = self.bytes(Stream { rest, is_raw, ahead: Vec::new() }, expected)?;
        (bytes.len() == expected).then(|| numbers(&bytes, (class, bits), self.is_big_endian))?
    }
}
