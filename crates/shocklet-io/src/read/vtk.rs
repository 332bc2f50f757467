//! Reads the frames that Shocklet writes. vtkio decodes the arrays; its own reader would drop
//! the cell data of 1D and 2D grids.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use serde::Deserialize;
use shocklet_core::{Error, Region, Result};
use vtkio::model::ByteOrder;
use vtkio::xml::{Compressor, DataArray, EncodingInfo, ScalarType};

use crate::folder::cannot;
use crate::write::vtk::FORMAT;

#[derive(Deserialize)]
struct Document {
    #[serde(rename = "@byte_order")]
    byte_order: ByteOrder,
    #[serde(rename = "@header_type")]
    header_type: Option<ScalarType>,
    #[serde(rename = "@compressor")]
    compressor: Option<String>,
    #[serde(rename = "RectilinearGrid", alias = "PRectilinearGrid", alias = "Collection")]
    body: Option<Body>,
}

#[derive(Deserialize)]
struct Body {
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
    /// Each array's name, components and values.
    pub arrays: Vec<(String, usize, Vec<f64>)>,
}

/// The pieces of a `.vtr`, of a `.pvtr`, or of the last frame of a `.pvd`.
pub(super) fn pieces(path: &Path, depth: usize) -> Result<Vec<Piece>> {
    let wrong = |cause: &dyn std::fmt::Display| Error::input(cannot("read the frame", path, cause));
    let file = BufReader::new(File::open(path).map_err(|error| wrong(&error))?);
    let document: Document = quick_xml::de::from_reader(file).map_err(|error| {
        wrong(&format_args!("it is not a frame as Shocklet writes them ({error})"))
    })?;
    let body = document
        .body
        .filter(|_| depth < 3)
        .ok_or_else(|| wrong(&"it holds no rectilinear grid"))?;
    if document.compressor.is_some() {
        return Err(wrong(&"it is compressed; save it uncompressed, as binary or ASCII"));
    }
    let header_type = document.header_type.unwrap_or(ScalarType::UInt32);
    let encoding = EncodingInfo {
        byte_order: document.byte_order,
        header_type,
        compressor: Compressor::None,
        compression_level: 0,
    };
    let decode = |array: DataArray, count: usize| -> Result<Vec<f64>> {
        let name = array.name.clone();
        // vtkio panics on some damaged arrays.
        let decoded = std::panic::catch_unwind(move || {
            array.into_io_buffer(count, None, encoding).ok()?.cast_into()
        });
        decoded
            .ok()
            .flatten()
            .ok_or_else(|| wrong(&format_args!("its array `{name}` is damaged, or not inline")))
    };
    for array in body.field_data.arrays.into_iter().filter(|array| array.name == FORMAT.1) {
        super::check_format(path, decode(array, 1)?[0] as u32, FORMAT.0)?;
    }
    let linked = |file: &str| pieces(&path.with_file_name(file), depth + 1);
    if let Some(last) = body.frames.last() {
        return linked(&last.file);
    }
    let mut all = Vec::new();
    for piece in body.pieces {
        if let Some(source) = &piece.source {
            all.extend(linked(source)?);
            continue;
        }
        let extent: Vec<isize> = piece
            .extent
            .split_whitespace()
            .filter_map(|index| index.parse::<u32>().ok())
            .map(|index| index as isize)
            .collect();
        if extent.len() != 6 || piece.coordinates.arrays.len() != 3 {
            return Err(wrong(&"a piece lacks its extent or its coordinates"));
        }
        let points = |axis: usize| (extent[2 * axis]..=extent[2 * axis + 1]).count();
        let faces = piece
            .coordinates
            .arrays
            .into_iter()
            .enumerate()
            .map(|(axis, array)| decode(array, points(axis)))
            .collect::<Result<_>>()?;
        let cells = Region {
            lo: [0, 1, 2].map(|axis| extent[2 * axis]),
            hi: [0, 1, 2].map(|axis| extent[2 * axis + 1].max(extent[2 * axis] + 1)),
        };
        let named = |array: DataArray| {
            Ok((array.name.clone(), array.num_comp as usize, decode(array, cells.volume())?))
        };
        all.push(Piece {
            cells,
            faces,
            arrays: piece.cell_data.arrays.into_iter().map(named).collect::<Result<_>>()?,
        });
    }
    if all.is_empty() { Err(wrong(&"it has no cells")) } else { Ok(all) }
}
