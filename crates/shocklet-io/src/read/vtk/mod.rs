//! Reads rectilinear grids and images in VTK's XML formats. vtkio's reader would drop the cell data
//! of 1D and 2D grids.

mod arrays;

use std::path::{Path, PathBuf};

use arrays::{DataArray, Encoding};
use serde::Deserialize;
use shocklet_core::{Error, Region, Result};

use crate::folder::cannot;
use crate::write::vtk::{FORMAT, HIDDEN, SCRIPT_FIELD};

/// A collection links to a parallel index, and that to pieces.
const MOST_LINKS: usize = 2;

#[derive(Deserialize)]
struct Document {
    #[serde(rename = "@byte_order", default)]
    byte_order: String,
    #[serde(rename = "@header_type", default)]
    header_type: String,
    #[serde(rename = "@compressor", default)]
    compressor: String,
    #[serde(rename = "RectilinearGrid", alias = "PRectilinearGrid", alias = "Collection")]
    #[serde(alias = "ImageData", alias = "PImageData")]
    body: Option<Body>,
}

#[derive(Deserialize)]
struct Body {
    #[serde(rename = "@Origin")]
    origin: Option<String>,
    #[serde(rename = "@Spacing")]
    spacing: Option<String>,
    #[serde(rename = "@Direction")]
    direction: Option<String>,
    #[serde(rename = "FieldData", default)]
    field_data: Arrays,
    #[serde(rename = "Piece", default)]
    pieces: Vec<RawPiece>,
    #[serde(rename = "DataSet", default)]
    frames: Vec<Link>,
}

#[derive(Deserialize)]
struct Link {
    #[serde(rename = "@file")]
    file: String,
}

#[derive(Deserialize)]
struct RawPiece {
    #[serde(rename = "@Extent")]
    extent: String,
    #[serde(rename = "@Source")]
    source: Option<String>,
    #[serde(rename = "CellData", default)]
    cell_data: Arrays,
    #[serde(rename = "PointData", default)]
    point_data: Arrays,
    #[serde(rename = "Coordinates", default)]
    coordinates: Arrays,
}

#[derive(Default, Deserialize)]
struct Arrays {
    #[serde(rename = "DataArray", default)]
    arrays: Vec<DataArray>,
}

/// A box of cells from a file.
pub(super) struct Piece {
    pub cells: Region,
    /// The coordinates of its faces; a single one along an unused axis.
    pub faces: Vec<Vec<f64>>,
    /// Each array's name, components and values in the cells.
    pub arrays: Vec<(String, usize, Vec<f64>)>,
}

/// Reads the arrays that are `wanted`, and lists the files that it opens.
pub(super) struct Reader<'a> {
    pub wanted: &'a dyn Fn(&str) -> bool,
    pub files: Vec<PathBuf>,
}

fn numbers<T: std::str::FromStr, const N: usize>(text: &str) -> Option<[T; N]> {
    text.split_whitespace()
        .map(|number| number.parse().ok())
        .collect::<Option<Vec<T>>>()?
        .try_into()
        .ok()
}

/// The XML, and whether the data that are appended to it are raw, and those data.
fn split(bytes: &[u8]) -> (String, bool, &[u8]) {
    let Some(at) = memchr::memmem::find(bytes, b"<AppendedData") else {
        return (String::from_utf8_lossy(bytes).into_owned(), false, &[]);
    };
    let (xml, rest) = bytes.split_at(at);
    let (tag, data) = rest.split_at(memchr::memchr(b'_', rest).map_or(0, |mark| mark + 1));
    let is_raw = memchr::memmem::find(tag, b"raw").is_some();
    (format!("{}</VTKFile>", String::from_utf8_lossy(xml)), is_raw, data)
}

impl Reader<'_> {
    /// The pieces of a `.vtr` or `.vti`, of their parallel forms, or of the last frame of a `.pvd`.
    pub fn pieces(&mut self, path: &Path, links: usize) -> Result<Vec<Piece>> {
        let wrong = |cause: String| Error::input(cannot("read the frame", path, cause));
        let bytes = std::fs::read(path).map_err(|error| wrong(error.to_string()))?;
        self.files.push(path.into());
        let (xml, is_appended_raw, appended) = split(&bytes);
        let document: Document = quick_xml::de::from_str(xml.trim_start_matches('\u{feff}'))
            .map_err(|error| {
                wrong(format!("it is not a whole .vtr, .vti or .pvd file ({error})"))
            })?;
        drop(xml);
        let body = document.body.filter(|_| links <= MOST_LINKS);
        let body = body.ok_or_else(|| wrong("it holds no rectilinear grid or image".into()))?;
        if !["", "vtkZLibDataCompressor"].contains(&document.compressor.as_str()) {
            return Err(wrong(format!(
                "it needs {}; save it with zlib, or uncompressed",
                document.compressor
            )));
        }
        let encoding = Encoding {
            is_big_endian: document.byte_order == "BigEndian",
            header: if document.header_type == "UInt64" { 8 } else { 4 },
            is_compressed: !document.compressor.is_empty(),
            appended,
            is_appended_raw,
        };
        for array in body.field_data.arrays.iter().filter(|array| array.name == FORMAT.1) {
            super::check_format(
                path,
                decode(&encoding, array, 1).map_err(wrong)?[0] as u32,
                FORMAT.0,
            )?;
        }
        if let Some(last) = body.frames.last() {
            return self.pieces(&path.with_file_name(&last.file), links + 1);
        }
        let mut all = Vec::new();
        for piece in &body.pieces {
            match &piece.source {
                Some(source) => all.extend(self.pieces(&path.with_file_name(source), links + 1)?),
                None => all.push(self.piece(&body, piece, &encoding).map_err(wrong)?),
            }
        }
        if all.is_empty() { Err(wrong("it has no cells".into())) } else { Ok(all) }
    }

    fn piece(
        &self,
        body: &Body,
        piece: &RawPiece,
        encoding: &Encoding,
    ) -> std::result::Result<Piece, String> {
        let extent: [i32; 6] = numbers(&piece.extent).ok_or("a piece lacks its extent")?;
        let [lo, last] = [0, 1].map(|end| [0, 1, 2].map(|axis| extent[2 * axis + end] as isize));
        let points = Region { lo, hi: last.map(|last| last + 1) };
        let cells = Region { lo, hi: [0, 1, 2].map(|axis| last[axis].max(lo[axis] + 1)) };
        if !(1.0..1e12).contains(&(0..3).map(|axis| points.len(axis) as f64).product::<f64>()) {
            return Err("the extent of a piece is damaged".into());
        }
        let is_wanted = |array: &&DataArray| {
            let mark = format!("{SCRIPT_FIELD}{}", array.name);
            (self.wanted)(&array.name)
                && !body.field_data.arrays.iter().any(|other| other.name == mark)
        };
        let mut arrays: Vec<(String, usize, Vec<f64>)> = Vec::new();
        for (data, region) in [(&piece.cell_data, cells), (&piece.point_data, points)] {
            for array in data.arrays.iter().filter(is_wanted) {
                let (components, is_on_points) = (array.components.unwrap_or(1), region != cells);
                if arrays.iter().any(|(name, ..)| *name == array.name)
                    || (is_on_points && array.name == HIDDEN.0)
                {
                    continue;
                }
                let values = decode(encoding, array, region.volume().saturating_mul(components))?;
                let values = if is_on_points {
                    means_of_corners(&values, components, points, cells)
                } else {
                    values
                };
                arrays.push((array.name.clone(), components, values));
            }
        }
        // Only an array shows that the extent is true.
        if arrays.iter().all(|(.., values)| values.is_empty()) {
            return Err(
                "it has none of the variables; write the frame with the default fields".into()
            );
        }
        Ok(Piece { cells, faces: faces(body, piece, points, encoding)?, arrays })
    }
}

fn decode(
    encoding: &Encoding,
    array: &DataArray,
    count: usize,
) -> std::result::Result<Vec<f64>, String> {
    encoding.decode(array, count).ok_or_else(|| format!("its array `{}` is damaged", array.name))
}

fn faces(
    body: &Body,
    piece: &RawPiece,
    points: Region,
    encoding: &Encoding,
) -> std::result::Result<Vec<Vec<f64>>, String> {
    if let [_, _, _] = &piece.coordinates.arrays[..] {
        let arrays = piece.coordinates.arrays.iter().enumerate();
        return arrays.map(|(axis, array)| decode(encoding, array, points.len(axis))).collect();
    }
    let [origin, spacing] =
        [&body.origin, &body.spacing].map(|text| numbers::<f64, 3>(text.as_ref()?));
    let (origin, spacing) = origin.zip(spacing).ok_or("a piece lacks its coordinates")?;
    let upright = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
    if body.direction.as_ref().is_some_and(|text| numbers(text) != Some(upright)) {
        return Err("its axes are turned; resample it along x, y and z".into());
    }
    let along = |axis: usize| {
        points.range(axis).map(move |face| origin[axis] + face as f64 * spacing[axis])
    };
    Ok((0..3).map(|axis| along(axis).collect()).collect())
}

fn means_of_corners(values: &[f64], components: usize, points: Region, cells: Region) -> Vec<f64> {
    let mut means = Vec::new();
    for cell in cells.indices() {
        let corners = Region { lo: cell, hi: cell.map(|index| index + 2) }.overlap(points);
        let place = |point: [isize; 3]| {
            let [i, j, k] = [0, 1, 2].map(|axis| (point[axis] - points.lo[axis]) as usize);
            components * (i + points.len(0) * (j + points.len(1) * k))
        };
        means.extend((0..components).map(|part| {
            corners.indices().map(|point| values[place(point) + part]).sum::<f64>()
                / corners.volume() as f64
        }));
    }
    means
}
