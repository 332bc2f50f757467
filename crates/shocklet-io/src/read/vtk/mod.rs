//! Reads rectilinear grids, images and unstructured grids in VTK's formats. vtkio's reader would drop the cell data of 1D
//! and 2D grids.

mod arrays;
mod legacy;
mod piece;

use std::path::{Path, PathBuf};

use arrays::{DataArray, Encoding};
pub(super) use piece::Piece;
use serde::Deserialize;
use shocklet_core::{Error, Result};

use super::Parsed;
use super::refined::Bounds;
use crate::folder::cannot;
use crate::write::vtk::{FORMAT, SCRIPT_FIELD};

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
    #[serde(alias = "UnstructuredGrid", alias = "PUnstructuredGrid")]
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
    #[serde(rename = "@timestep")]
    time: Option<f64>,
    #[serde(rename = "@part")]
    part: Option<String>,
}

#[derive(Deserialize)]
struct RawPiece {
    #[serde(rename = "@Extent", default)]
    extent: String,
    #[serde(rename = "@NumberOfCells")]
    cell_count: Option<i32>,
    #[serde(rename = "@NumberOfPoints", default)]
    point_count: usize,
    #[serde(rename = "Points", default)]
    points: Arrays,
    #[serde(rename = "Cells", default)]
    cells: Arrays,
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

/// Lists the files that it opens.
pub(super) struct Reader<'a> {
    /// The name under which to keep an array, if it is wanted.
    pub wanted: &'a dyn Fn(&str) -> Option<String>,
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
    /// The pieces of a `.vtr` or `.vti`, of their parallel forms, of a `.vtk`, or of the last frame of a `.pvd`.
    pub fn pieces(&mut self, path: &Path, links: usize) -> Result<Vec<Piece>> {
        let wrong = |cause: String| Error::input(cannot("read the frame", path, cause));
        let bytes = super::head(path, u64::MAX)?;
        self.files.push(path.into());
        if legacy::is_one(&bytes) {
            return legacy::piece(&bytes, self.wanted).map(|piece| vec![piece]).map_err(wrong);
        }
        let (xml, is_appended_raw, appended) = split(&bytes);
        let document: Document = quick_xml::de::from_str(xml.trim_start_matches('\u{feff}'))
            .map_err(|error| {
                wrong(format!("it is not a whole .vtr, .vti, .vtu, .vtk or .pvd file ({error})"))
            })?;
        drop(xml);
        let body = document.body.filter(|_| links <= MOST_LINKS);
        let body = body
            .ok_or_else(|| wrong("it holds no rectilinear grid, image or refined grid".into()))?;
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
        let mut all = Vec::new();
        for part in last_parts(&body.frames) {
            all.extend(self.pieces(&path.with_file_name(&part.file), links + 1)?);
        }
        for piece in &body.pieces {
            match &piece.source {
                Some(source) => all.extend(self.pieces(&path.with_file_name(source), links + 1)?),
                None if piece.cell_count == Some(0) => {}
                None => all.push(self.piece(&body, piece, &encoding).map_err(wrong)?),
            }
        }
        // A rank of a refined run may have had no cells.
        if all.is_empty() && (links == 0 || !body.frames.is_empty()) {
            Err(wrong("it has no cells".into()))
        } else {
            Ok(all)
        }
    }

    fn piece(&self, body: &Body, raw: &RawPiece, encoding: &Encoding) -> Parsed<Piece> {
        let mut piece = Piece::new(
            raw.cell_count
                .map(|count| [0, count, 0, 0, 0, 0])
                .or(numbers(&raw.extent))
                .ok_or("a piece lacks its extent")?,
        )?;
        let is_scripts = |array: &DataArray| {
            let mark = format!("{SCRIPT_FIELD}{}", array.name);
            body.field_data.arrays.iter().any(|other| other.name == mark)
        };
        for (data, is_on_points) in [(&raw.cell_data, false), (&raw.point_data, true)] {
            let is_read = !is_on_points || raw.cell_count.is_none();
            for array in data.arrays.iter().filter(|array| is_read && !is_scripts(array)) {
                piece.names.push(array.name.clone());
                if let Some(name) = (self.wanted)(&array.name) {
                    let components = array.components.unwrap_or(1);
                    let count = piece.count(is_on_points).saturating_mul(components);
                    piece.add(name, components, is_on_points, decode(encoding, array, count)?);
                }
            }
        }
        piece.check_arrays()?;
        if raw.cell_count.is_some() {
            piece.bounds = bounds(raw, piece.count(false), encoding)?;
            return Ok(piece);
        }
        if let [_, _, _] = &raw.coordinates.arrays[..] {
            let arrays = raw.coordinates.arrays.iter().enumerate();
            let faces = arrays.map(|(axis, array)| decode(encoding, array, piece.points.len(axis)));
            piece.faces = faces.collect::<Parsed<_>>()?;
            return Ok(piece);
        }
        let [origin, spacing] = [&body.origin, &body.spacing].map(|text| numbers(text.as_ref()?));
        let (origin, spacing) = origin.zip(spacing).ok_or("a piece lacks its coordinates")?;
        let direction =
            body.direction.as_ref().map(|text| numbers::<f64, 9>(text).unwrap_or_default());
        piece.space_evenly(origin, spacing, direction.as_ref().map(|own| &own[..]))?;
        Ok(piece)
    }
}

/// Those of each of the `count` cells of an unstructured piece.
fn bounds(raw: &RawPiece, count: usize, encoding: &Encoding) -> Parsed<Vec<Bounds>> {
    const DAMAGED: &str = "its points and cells are damaged";
    let of_cells = |name: &str, count: usize| {
        decode(
            encoding,
            raw.cells.arrays.iter().find(|array| array.name == name).ok_or(DAMAGED)?,
            count,
        )
    };
    let points = decode(
        encoding,
        raw.points.arrays.first().ok_or(DAMAGED)?,
        raw.point_count.saturating_mul(3),
    )?;
    let ends = of_cells("offsets", count)?;
    let (corners, mut start) = (of_cells("connectivity", ends[count - 1] as usize)?, 0);
    let of_cell = |&end: &f64| {
        let own = corners.get(std::mem::replace(&mut start, end as usize)..end as usize)?;
        let own: Vec<[f64; 3]> = own
            .iter()
            .map(|&corner| points.as_chunks().0.get(corner as usize).copied())
            .collect::<Option<_>>()?;
        let bounds = [0, 1, 2].map(|axis| {
            own.iter()
                .fold([f64::MAX, f64::MIN], |[lo, hi], at| [lo.min(at[axis]), hi.max(at[axis])])
        });
        // Any other shape than a box has fewer corners, or more.
        (own.len() == 1 << bounds.iter().filter(|[lo, hi]| lo < hi).count()).then_some(bounds)
    };
    let all: Option<Vec<Bounds>> = ends.iter().map(of_cell).collect();
    Ok(all.ok_or("its cells are not boxes along x, y and z; resample it as .vtr or .vti")?)
}

/// The entries of a collection that have its latest time. Without times or parts, each is a frame.
fn last_parts(links: &[Link]) -> Vec<&Link> {
    let latest = links.iter().filter_map(|link| link.time).reduce(f64::max);
    if latest.is_none() && links.iter().all(|link| link.part == links[0].part) {
        return Vec::from_iter(links.last());
    }
    // A `.vtp` has the surface of bodies.
    links.iter().filter(|link| link.time == latest && !link.file.ends_with(".vtp")).collect()
}

fn decode(encoding: &Encoding, array: &DataArray, count: usize) -> Parsed<Vec<f64>> {
    encoding.decode(array, count).ok_or_else(|| format!("its array `{}` is damaged", array.name))
}
