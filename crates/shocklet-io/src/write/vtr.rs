//! Frames as rectilinear grids.

use quick_xml::escape::escape;
use shocklet_core::{AXES, Grid, Region, Result, Snapshot};
use vtkio::model::IOBuffer;

use super::hidden::Filling;
use super::vtk::{HIDDEN, array, attributes, cell_data, declarations, field_data, opening};
use crate::folder::Draft;
use crate::leaves::Window;
use crate::section::Section;
use crate::{Field, Folder};

/// Encoding needs several copies of an array, so a larger block is written in pieces.
const LARGEST_PIECE: usize = 1 << 16;
const CLOSING: &[u8] = b"</RectilinearGrid>\n</VTKFile>\n";

/// The indices of a region's first and last points.
fn extent(grid: &Grid, region: Region) -> String {
    let axis = |axis: usize| {
        if axis < grid.dimensions() {
            format!("{} {}", region.lo[axis], region.hi[axis])
        } else {
            "0 0".into()
        }
    };
    [0, 1, 2].map(axis).join(" ")
}

fn head(snapshot: &Snapshot, fields: &[Field], grid: &Grid, block: Region) -> String {
    let (head, time) = (opening("RectilinearGrid"), field_data(snapshot, fields));
    format!("{head}<RectilinearGrid WholeExtent=\"{}\">\n{time}", extent(grid, block))
}

fn pieces(grid: &Grid, block: Region) -> impl Iterator<Item = Region> {
    let last = grid.dimensions() - 1;
    let layers = (LARGEST_PIECE * block.len(last) / block.volume()).max(1);
    block
        .range(last)
        .step_by(layers)
        .map(move |start| block.with(last, start..block.hi[last].min(start + layers as isize)))
}

fn piece(
    draft: &mut Draft,
    grid: &Grid,
    region: Region,
    cell_data: impl FnOnce(&mut Draft) -> Result<()>,
) -> Result<()> {
    draft.write(format!("<Piece Extent=\"{}\">\n", extent(grid, region)).as_bytes())?;
    cell_data(draft)?;
    draft.write(b"<Coordinates>\n")?;
    for (axis, name) in AXES.into_iter().enumerate() {
        let faces = if axis < grid.dimensions() { region.faces(axis).range(axis) } else { 0..1 };
        let places = IOBuffer::F64(faces.map(|face| grid.face(axis, face)).collect());
        array(draft, &attributes("Float64", name, 1), places)?;
    }
    draft.write(b"</Coordinates>\n</Piece>\n")
}

/// This rank's block of a uniform grid.
pub(super) fn write(
    mut draft: Draft,
    snapshot: &Snapshot,
    (fields, filling): (&[Field], &Filling),
) -> Result<()> {
    let (grid, block) = (&snapshot.problem().grid, snapshot.block());
    draft.write(head(snapshot, fields, grid, block).as_bytes())?;
    for region in pieces(grid, block) {
        piece(&mut draft, grid, region, |draft| {
            cell_data(draft, snapshot, &[(*snapshot, region)], (fields, filling))
        })?;
    }
    draft.write(CLOSING)?;
    draft.finish()
}

/// The whole grid of a level, which the first rank writes piece by piece.
pub(super) fn resampled(
    folder: &mut Folder,
    name: &str,
    snapshot: &Snapshot,
    (fields, level): (&[Field], usize),
) -> Result<()> {
    let (grid, ranks) = (&snapshot.problem().grid.refined(level)?, snapshot.ranks());
    let mut draft = ranks.agree(ranks.is_first().then(|| folder.create(name)).transpose())?;
    let mut write =
        |work: &dyn Fn(&mut Draft) -> Result<()>| ranks.agree(draft.as_mut().map_or(Ok(()), work));
    write(&|draft| draft.write(head(snapshot, fields, grid, grid.region()).as_bytes()))?;
    for cells in pieces(grid, grid.region()) {
        let section =
            Section::new(snapshot, fields, [None; 3], Window { level, cells, stride: 1 })?;
        write(&|draft| {
            piece(draft, grid, cells, |draft| resampled_data(draft, snapshot, fields, &section))
        })?;
    }
    write(&|draft| draft.write(CLOSING))?;
    ranks.agree(draft.map_or(Ok(()), Draft::finish))
}

fn resampled_data(
    draft: &mut Draft,
    snapshot: &Snapshot,
    fields: &[Field],
    section: &Section,
) -> Result<()> {
    let (points, mut before) = (Vec::from_iter(section.points().map(|(_, values)| values)), 0);
    let is_solid = |values: &[f64]| values[0].is_nan();
    draft.write(b"<CellData>\n")?;
    for field in fields {
        // A hidden cell repeats the fluid before it, so that it widens no colour bar.
        let (own, mut values) = (before..before + field.components(), Vec::new());
        let mut fluid = points.iter().find(|values| !is_solid(values));
        for point in &points {
            fluid = if is_solid(point) { fluid } else { Some(point) };
            let shown = fluid.filter(|_| !is_solid(point) || !field.is_fluid_fraction());
            values.extend(own.clone().map(|row| shown.map_or(0.0, |values| values[row])));
        }
        array(
            draft,
            &attributes("Float64", field.name(), field.components()),
            IOBuffer::F64(values),
        )?;
        before = own.end;
    }
    if snapshot.problem().solid.is_some() {
        let hidden = points.iter().map(|values| HIDDEN.1 * u8::from(is_solid(values)));
        array(draft, &attributes("UInt8", HIDDEN.0, 1), IOBuffer::U8(hidden.collect()))?;
    }
    draft.write(b"</CellData>\n")
}

pub(super) fn parallel_index(snapshot: &Snapshot, fields: &[Field], parts: &[String]) -> String {
    let grid = &snapshot.problem().grid;
    let coordinates =
        AXES.map(|name| format!("<PDataArray {}/>\n", attributes("Float64", name, 1))).concat();
    let piece = |(block, part): (&Region, &String)| {
        format!("<Piece Extent=\"{}\" Source=\"{}\"/>\n", extent(grid, *block), escape(part))
    };
    let pieces: String = snapshot.blocks().iter().zip(parts).map(piece).collect();
    format!(
        "{}<PRectilinearGrid WholeExtent=\"{}\" GhostLevel=\"0\">\n{}{}\
         <PCoordinates>\n{coordinates}</PCoordinates>\n{pieces}</PRectilinearGrid>\n</VTKFile>\n",
        opening("PRectilinearGrid"),
        extent(grid, grid.region()),
        field_data(snapshot, fields),
        declarations(snapshot, fields),
    )
}
