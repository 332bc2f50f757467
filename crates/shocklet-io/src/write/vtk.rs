//! What all VTK files share, and the index of a series.
//!
//! vtkio encodes the arrays. It has no time, parallel index or collection, so the elements around
//! the arrays are written here.

use quick_xml::escape::escape;
use shocklet_core::{Grid, Region, Result, Snapshot};
use vtkio::model::{ByteOrder, IOBuffer};
use vtkio::xml::{Compressor, Data, DataArray, EncodingInfo, ScalarType};

use super::hidden::Filling;
use crate::folder::Draft;
use crate::{Field, Folder};

/// The version of the frames' layout, and the field array that holds it.
pub(crate) const FORMAT: (u32, &str) = (1, "ShockletFormat");
/// The array by which VTK hides cells, and its value for a hidden one.
pub(crate) const HIDDEN: (&str, u8) = ("vtkGhostType", 32);
/// With a name, a field array that says that the cell array of that name is the script's, and not
/// the variable.
pub(crate) const SCRIPT_FIELD: &str = "ShockletScriptField:";
const ENCODING: EncodingInfo = EncodingInfo {
    byte_order: ByteOrder::LittleEndian,
    header_type: ScalarType::UInt64,
    compressor: Compressor::None,
    compression_level: 0,
};

pub(super) fn opening(kind: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n"
    )
}

fn field_value(kind: &str, name: &str, value: String) -> String {
    format!(
        "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfTuples=\"1\" format=\"ascii\">{value}</DataArray>\n"
    )
}

pub(super) fn field_data(snapshot: &Snapshot, fields: &[Field]) -> String {
    let built_in = Field::built_in(snapshot.problem().equations().description(), 1);
    let hides =
        |field: &&Field| field.is_custom() && built_in.iter().any(|own| own.name() == field.name());
    let mark = |field: &Field| {
        field_value("Int32", &format!("{SCRIPT_FIELD}{}", escape(field.name())), "1".into())
    };
    let marks: String = fields.iter().filter(hides).map(mark).collect();
    format!(
        "<FieldData>\n{}{}{marks}</FieldData>\n",
        field_value("Float64", "TimeValue", format!("{:?}", snapshot.time())),
        field_value("Int32", FORMAT.1, FORMAT.0.to_string())
    )
}

pub(super) fn attributes(kind: &str, name: &str, components: usize) -> String {
    format!("type=\"{kind}\" Name=\"{}\" NumberOfComponents=\"{components}\"", escape(name))
}

/// The fields in some regions of this rank's boxes, one region after another.
pub(super) fn cell_data(
    draft: &mut Draft,
    snapshot: &Snapshot,
    regions: &[(Snapshot, Region)],
    (fields, filling): (&[Field], &Filling),
) -> Result<()> {
    draft.write(b"<CellData>\n")?;
    let has_solids = snapshot.problem().solid.is_some();
    let cells = || {
        regions
            .iter()
            .filter(|_| has_solids)
            .flat_map(|(part, region)| region.indices().map(move |cell| (part, cell)))
    };
    let solids = cells().enumerate().filter(|(_, (part, cell))| part.is_solid(*cell));
    let (solids, mut before) = (
        Vec::from_iter(solids.map(|(index, (part, cell))| (index, filling.at(part.level(), cell)))),
        0,
    );
    for field in fields {
        let (components, mut values) = (field.components(), Vec::new());
        for (part, region) in regions {
            for first in region.rows() {
                let (rows, start) = (field.evaluate(part, first, region.len(0))?, values.len());
                values.resize(start + components * region.len(0), 0.0);
                for component in 0..components {
                    let out = values[start + component..].iter_mut().step_by(components);
                    out.zip(rows.row(component)).for_each(|(out, value)| *out = *value);
                }
            }
        }
        for (index, all) in solids.iter().filter(|_| field.name() != Field::fluid_fraction().name())
        {
            values[index * components..][..components]
                .copy_from_slice(&all[before..][..components]);
        }
        before += components;
        array(draft, &attributes("Float64", field.name(), components), IOBuffer::F64(values))?;
    }
    if has_solids {
        let hidden = cells().map(|(part, cell)| HIDDEN.1 * u8::from(part.is_solid(cell)));
        array(draft, &attributes("UInt8", HIDDEN.0, 1), IOBuffer::U8(hidden.collect()))?;
    }
    draft.write(b"</CellData>\n")
}

pub(super) fn array(draft: &mut Draft, attributes: &str, values: IOBuffer) -> Result<()> {
    let encoded =
        DataArray::from_io_buffer(values, ENCODING).map_err(|error| draft.failed(error))?;
    draft.write(format!("<DataArray {attributes} format=\"binary\">").as_bytes())?;
    for data in &encoded.data {
        if let Data::Data(text) = data {
            draft.write(text.as_bytes())?;
        }
    }
    draft.write(b"</DataArray>\n")
}

/// The same arrays, for a parallel index.
pub(super) fn declarations(snapshot: &Snapshot, fields: &[Field]) -> String {
    let declare = |kind: &str, name: &str, components: usize| {
        format!("<PDataArray {}/>\n", attributes(kind, name, components))
    };
    let mut arrays: String =
        fields.iter().map(|field| declare("Float64", field.name(), field.components())).collect();
    arrays.extend(snapshot.problem().solid.as_ref().map(|_| declare("UInt8", HIDDEN.0, 1)));
    format!("<PCellData>\n{arrays}</PCellData>\n")
}

/// Writes the true shape of the obstacles, as polygons.
pub(crate) fn obstacles(folder: &mut Folder, name: &str, snapshot: &Snapshot) -> Result<()> {
    let (grid, polygons) = (&snapshot.problem().grid, snapshot.obstacle_polygons()?);
    // In 2D they lie just above the cells, which would else show through.
    let widths = |axis: usize| grid.region().range(axis).map(move |cell| grid.width(axis, cell));
    let lift = if grid.dimensions() == 2 {
        0.25 * (0..2).flat_map(widths).fold(f64::MAX, f64::min)
    } else {
        0.0
    };
    let (count, head) = (polygons.iter().map(Vec::len).sum::<usize>(), opening("PolyData"));
    let (format, number) = (field_value("Int32", FORMAT.1, FORMAT.0.to_string()), polygons.len());
    let piece = format!("<Piece NumberOfPoints=\"{count}\" NumberOfPolys=\"{number}\">");
    let head = format!("{head}<PolyData>\n<FieldData>\n{format}</FieldData>\n{piece}\n<Points>\n");
    snapshot.ranks().once(|| {
        let mut draft = folder.create(name)?;
        draft.write(head.as_bytes())?;
        let points = polygons.iter().flatten().flat_map(|&[x, y, z]| [x, y, z + lift]);
        array(&mut draft, &attributes("Float64", "points", 3), IOBuffer::F64(points.collect()))?;
        draft.write(b"</Points>\n<Polys>\n")?;
        let ends = polygons.iter().scan(0, |end, polygon| {
            *end += polygon.len() as i64;
            Some(*end)
        });
        let corners = IOBuffer::I64((0..count as i64).collect());
        array(&mut draft, &attributes("Int64", "connectivity", 1), corners)?;
        array(&mut draft, &attributes("Int64", "offsets", 1), IOBuffer::I64(ends.collect()))?;
        draft.write(b"</Polys>\n</Piece>\n</PolyData>\n</VTKFile>\n")?;
        draft.finish()
    })
}

fn entry((time, file): &(f64, String)) -> String {
    format!("<DataSet timestep=\"{time:?}\" file=\"{}\"/>\n", escape(file))
}

/// The text of a `.pvd` for frames with these times and files.
pub(crate) fn collection(frames: &[(f64, String)]) -> String {
    let entries: String = frames.iter().map(entry).collect();
    format!("{}<Collection>\n{entries}</Collection>\n</VTKFile>\n", opening("Collection"))
}

/// Whether to write the `.pvd` anew when it has so many frames. It is replaced whole, since a reader could
/// see half of a write into the old one. With very many small frames, doing that for each would write far
/// more than the frames do.
pub(crate) fn is_collection_due(frames: usize, grid: &Grid, fields: &[Field]) -> bool {
    const ENTRY_BYTES: usize = 64;
    let values = grid.region().volume() * fields.iter().map(Field::components).sum::<usize>();
    let frames_for_one = 2 * frames * ENTRY_BYTES / (1000 + 8 * values);
    frames.is_multiple_of(frames_for_one.next_power_of_two())
}
