//! A frame of an earlier run, or of another program, as data for a run.

use std::path::{Path, PathBuf};

use shocklet_core::{Array, Formula, Grid, Index, Points, Result};
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{RowsMut, Scratch};
use shocklet_plugin::{Bound, Variable};

use super::averages::Averages;
use super::cover::Cover;
use super::layout::{Layout, Name};
use super::rectilinear::grid_of;
use super::refined::{Finer, sort};
use super::vtk::{Piece, Reader};
use super::{Renaming, in_file};
use crate::write::vtk::HIDDEN;

/// The array that tells the levels of a stretched grid apart.
const LEVEL: &str = "refinement_level";

/// Cell averages with minmod slopes, so that a finer grid gets no stairs and any grid the same totals.
pub struct Frame {
    averages: Averages,
    cover: Cover,
    files: Vec<PathBuf>,
}

impl Frame {
    /// Reads a `.vtr`, a `.vti` or a refined `.vtu`, their parallel forms, a legacy `.vtk`, or the last frame of a `.pvd`. It
    /// must cover `target`.
    pub fn read(path: &Path, equations: &EquationSet, target: &Grid) -> Result<Self> {
        let frame = Self::read_part(path, equations, target, &Renaming::default())?;
        frame.cover.check_grid().map(|()| frame)
    }

    /// The same, with other names for arrays. It need not cover `target`; see [`Self::cover`].
    pub fn read_part(
        path: &Path,
        equations: &EquationSet,
        target: &Grid,
        fields: &Renaming,
    ) -> Result<Self> {
        let wrong = in_file(path);
        let names = |variable: &Variable, name: &str| {
            let vector = variable.component.as_ref().map(|(vector, _)| vector);
            [&variable.primitive, &variable.conserved]
                .into_iter()
                .chain(vector)
                .any(|own| own == name)
        };
        let is_known =
            |name: &str| equations.description().variables.iter().any(|own| names(own, name));
        if let Some((name, _)) = fields.0.iter().find(|(name, _)| !is_known(name)) {
            return Err(wrong(format!(
                "`{name}` in `fields` is no variable, and no vector of them"
            )));
        }
        let wanted = |name: &str| match fields.0.iter().find(|(_, own)| own == name) {
            Some((known, _)) => Some(known.clone()),
            None if fields.0.iter().any(|(known, _)| known == name) => None,
            None => ([HIDDEN.0, LEVEL].contains(&name) || is_known(name)).then(|| name.to_owned()),
        };
        let mut reader = Reader { wanted: &wanted, files: Vec::new() };
        let mut pieces = reader.pieces(path, 0)?;
        let lacks = |name: &str| pieces[0].arrays.iter().all(|(own, ..)| own != name);
        if let Some((_, own)) = fields.0.iter().find(|(name, _)| lacks(name)) {
            return Err(wrong(format!(
                "it has no array `{own}`, only {}",
                pieces[0].names.join(", ")
            )));
        }
        let read =
            if pieces.iter().all(|piece| piece.bounds.is_empty()) { rectilinear } else { refined };
        let (grid, cells, finer) = read(&mut pieces, equations).map_err(wrong)?;
        let averages = Averages::new(grid, cells, equations, target).map_err(wrong)?;
        let averages = averages.with_levels(finer).map_err(|error| wrong(error.message))?;
        let cover = Cover::new(path, averages.spans.clone(), target);
        Ok(Self { averages, cover, files: reader.files })
    }

    /// Where it has data. Beyond that, the last ones hold.
    pub fn cover(&self) -> &Cover {
        &self.cover
    }

    /// The file, and those that it links to.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }
}

impl Formula for Frame {
    fn evaluate(&self, points: Points, out: RowsMut) -> Result<()> {
        self.averages.evaluate(points, out)
    }

    fn is_steady(&self) -> bool {
        true
    }

    fn averages(&self, grid: &Grid, first: Index, out: RowsMut) -> bool {
        self.averages.averages(grid, first, out)
    }
}

/// The grid of level 0, its conserved states, and those of the other levels.
type States = std::result::Result<(Grid, Array, Finer), String>;

fn rectilinear(pieces: &mut [Piece], equations: &EquationSet) -> States {
    let grid = grid_of(pieces)?;
    let mut cells = Averages::all_solid(&grid, equations);
    let describe = |cell: Index| grid.describe_cell(cell);
    pieces
        .iter()
        .try_for_each(|piece| copy(piece, (grid.dimensions(), &describe), equations, &mut cells))?;
    Ok((grid, cells, Finer::new()))
}

fn refined(pieces: &mut [Piece], equations: &EquationSet) -> States {
    let (mut cells, mut levels) = (Vec::new(), Vec::new());
    for piece in pieces {
        let first = piece.bounds.first().ok_or("its pieces are of different kinds")?;
        let dimensions = first.iter().take_while(|[lo, hi]| lo < hi).count();
        let describe = |cell: Index| format!("cell {}", cell[0]);
        let mut states = Array::new(piece.cells, equations.size());
        copy(piece, (dimensions, &describe), equations, &mut states)?;
        levels.extend(piece.arrays.iter().filter(|own| own.0 == LEVEL).flat_map(|own| &own.2));
        cells.extend(
            piece
                .bounds
                .iter()
                .zip(piece.cells.indices())
                .map(|(&bounds, cell)| (bounds, states.row(cell, 1).column(0))),
        );
    }
    sort(cells, &levels)
}

/// Puts the conserved states of a piece's visible cells into `cells`.
fn copy(
    piece: &Piece,
    (dimensions, describe): (usize, &dyn Fn(Index) -> String),
    equations: &EquationSet,
    cells: &mut Array,
) -> std::result::Result<(), String> {
    let array = |name: &str, part: Option<usize>| {
        let (_, components, values) = piece.arrays.iter().find(|(own, ..)| own == name)?;
        // A scalar that is named like a vector may be its size.
        let fits = part.map_or(*components == 1, |part| *components > part.max(1));
        fits.then(|| (&values[part.unwrap_or(0)..], *components))
    };
    let is_needed = |variable: &Variable| {
        let is_medium = variable.is_coefficient && variable.bound == Bound::Positive;
        variable
            .component
            .as_ref()
            .filter(|_| !variable.is_coefficient)
            .map_or(!variable.optional || is_medium, |(_, axis)| *axis < dimensions)
    };
    let layout = Layout::find(equations.description(), is_needed, |name| match name {
        Name::Primitive(name) | Name::Conserved(name) => array(name, None),
        Name::Component(vector, axis) => array(vector, Some(axis)),
    });
    let Layout { is_conserved, sources } = layout.map_err(|missing| {
        format!(
            "it lacks `{missing}`, and has {}; write the frame with the default fields, and give none of the script's that name, or name the array, as in `#{{ fields: #{{ {missing}: \"…\" }} }}`",
            piece.names.join(", ")
        )
    })?;
    let (count, ghosts) = (piece.cells.len(0), array(HIDDEN.0, None));
    for (row, first) in piece.cells.rows().enumerate() {
        let mut given = Scratch::new(sources.len(), count);
        for column in 0..count {
            let value = |source: Option<(&[f64], usize)>| {
                source.map_or(0.0, |(values, stride)| values[(row * count + column) * stride])
            };
            let is_hidden = value(ghosts) as u8 & HIDDEN.1 != 0;
            for (i, &source) in sources.iter().enumerate() {
                if !is_hidden && !value(source).is_finite() {
                    let cell = describe([first[0] + column as isize, first[1], first[2]]);
                    return Err(format!("it has the value {} in {cell}", value(source)));
                }
                given.row_mut(i)[column] = if is_hidden { f64::NAN } else { value(source) };
            }
        }
        let mut out = cells.row_mut(first, count);
        match is_conserved {
            true => out.copy_from(given.rows()),
            false => {
                equations.to_conserved(given.rows(), out).map_err(|fault| fault.to_string())?
            }
        }
    }
    Ok(())
}
