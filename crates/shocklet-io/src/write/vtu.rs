//! Frames of a refined grid: one unstructured grid of the cells that no finer one covers. Its boxes share their
//! points, so that ParaView's contours do not break between them.

use std::collections::HashMap;

use shocklet_core::{Index, Region, Result, Snapshot};
use vtkio::model::IOBuffer;

use super::hidden::Filling;
use super::vtk::{array, attributes, cell_data, declarations, field_data, opening};
use crate::Field;
use crate::folder::Draft;

/// VTK's line, quadrilateral and hexahedron,
const CELL_TYPES: [u8; 3] = [3, 9, 12];
/// and their corners in its order.
const CORNERS: [Index; 8] =
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];

/// The coordinates of the points, and each cell's corners among those.
fn geometry(parts: &[Snapshot]) -> (Vec<f64>, Vec<i64>) {
    let (mut points, mut corners, mut shared) = (Vec::new(), Vec::new(), HashMap::new());
    let finest = parts.iter().map(Snapshot::level).max().unwrap_or(0);
    for part in parts {
        let (grid, cells) = (&part.problem().grid, part.block());
        let nodes: Region = (0..grid.dimensions()).fold(cells, Region::faces);
        let number = |node: Index| {
            let mut add = || {
                points.extend([0, 1, 2].map(|axis| grid.face(axis, node[axis])));
                points.len() as i64 / 3 - 1
            };
            let is_outer = (0..grid.dimensions())
                .any(|axis| [cells.lo[axis], cells.hi[axis]].contains(&node[axis]));
            if is_outer {
                *shared
                    .entry(node.map(|index| index << (finest - part.level())))
                    .or_insert_with(add)
            } else {
                add()
            }
        };
        let numbers = Vec::from_iter(nodes.indices().map(number));
        for cell in cells.indices() {
            let own = CORNERS[..1 << grid.dimensions()].iter();
            corners.extend(
                own.map(|step| numbers[nodes.place([0, 1, 2].map(|axis| cell[axis] + step[axis]))]),
            );
        }
    }
    (points, corners)
}

/// This rank's cells.
pub(super) fn write(
    mut draft: Draft,
    snapshot: &Snapshot,
    (fields, filling): (&[Field], &Filling),
) -> Result<()> {
    let (parts, dimensions) = (snapshot.parts(), snapshot.problem().grid.dimensions());
    let (points, corners) = geometry(&parts);
    let (count, head, time) =
        (corners.len() >> dimensions, opening("UnstructuredGrid"), field_data(snapshot, fields));
    let piece =
        format!("<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{count}\">", points.len() / 3);
    draft.write(format!("{head}<UnstructuredGrid>\n{time}{piece}\n").as_bytes())?;
    let regions = Vec::from_iter(parts.iter().map(|part| (*part, part.block())));
    cell_data(&mut draft, snapshot, &regions, (fields, filling))?;
    draft.write(b"<Points>\n")?;
    array(&mut draft, &attributes("Float64", "points", 3), IOBuffer::F64(points))?;
    draft.write(b"</Points>\n<Cells>\n")?;
    array(&mut draft, &attributes("Int64", "connectivity", 1), IOBuffer::I64(corners))?;
    let ends = (1..=count as i64).map(|cell| cell << dimensions);
    array(&mut draft, &attributes("Int64", "offsets", 1), IOBuffer::I64(ends.collect()))?;
    array(
        &mut draft,
        &attributes("UInt8", "types", 1),
        IOBuffer::U8(vec![CELL_TYPES[dimensions - 1]; count]),
    )?;
    draft.write(b"</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")?;
    draft.finish()
}

/// It lists no ghost cells, with which Plot Over Line would find nothing.
pub(super) fn parallel_index(snapshot: &Snapshot, fields: &[Field], parts: &[String]) -> String {
    let piece =
        |part: &String| format!("<Piece Source=\"{}\"/>\n", quick_xml::escape::escape(part));
    format!(
        "{}<PUnstructuredGrid GhostLevel=\"0\">\n{}{}<PPoints>\n<PDataArray {}/>\n</PPoints>\n{}</PUnstructuredGrid>\n</VTKFile>\n",
        opening("PUnstructuredGrid"),
        field_data(snapshot, fields),
        declarations(snapshot, fields),
        attributes("Float64", "points", 3),
        parts.iter().map(piece).collect::<String>(),
    )
}
