//! A frame of an earlier run, or of another program, as data for a run.

use std::path::{Path, PathBuf};

use shocklet_core::{Array, Formula, Grid, Index, Points, Result};
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{RowsMut, Scratch};
use shocklet_plugin::{Bound, Variable};

use super::averages::{Averages, ROUNDING};
use super::cover::Cover;
use super::layout::{Layout, Name};
use super::refined::{Finer, sort};
use super::vtk::{Piece, Reader};
use super::{Renaming, in_file};
use crate::write::vtk::HIDDEN;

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
            None => (name == HIDDEN.0 || is_known(name)).then(|| name.to_owned()),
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
            if pieces.iter().all(|piece| piece.bounds.is_empty()) { uniform } else { refined };
        let (grid, cells, finer) = read(&mut pieces, equations).map_err(wrong)?;
        let averages =
            Averages::new(grid, cells, equations, target).map_err(wrong)?.with_levels(finer);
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

fn uniform(pieces: &mut [Piece], equations: &EquationSet) -> States {
    let grid = grid_of(pieces)?;
    let mut cells = Averages::all_solid(&grid, equations);
    let describe = |cell: Index| grid.describe_cell(cell);
    pieces
        .iter()
        .try_for_each(|piece| copy(piece, (grid.dimensions(), &describe), equations, &mut cells))?;
    Ok((grid, cells, Finer::new()))
}

fn refined(pieces: &mut [Piece], equations: &EquationSet) -> States {
    let mut cells = Vec::new();
    for piece in pieces {
        let first = piece.bounds.first().ok_or("its pieces are of different kinds")?;
        let dimensions = first.iter().take_while(|[lo, hi]| lo < hi).count();
        let describe = |cell: Index| format!("cell {}", cell[0]);
        let mut states = Array::new(piece.cells, equations.size());
        copy(piece, (dimensions, &describe), equations, &mut states)?;
        cells.extend(
            piece
                .bounds
                .iter()
                .zip(piece.cells.indices())
                .map(|(&bounds, cell)| (bounds, states.row(cell, 1).column(0))),
        );
    }
    sort(cells)
}

/// Also moves the pieces to their places in it, since each part of a collection may count from 0.
fn grid_of(pieces: &mut [Piece]) -> std::result::Result<Grid, String> {
    const BROKEN: &str = "its cells do not form one uniform grid with rising coordinates, in 1D along x and in 2D along x and y";
    let axes = 0..pieces[0].faces.iter().take_while(|faces| faces.len() > 1).count();
    let ends = [0, 1, 2].map(|axis| {
        let faces = pieces.iter().flat_map(|piece| &piece.faces[axis]);
        faces.fold([f64::MAX, f64::MIN], |[lo, hi], &x| [lo.min(x), hi.max(x)])
    });
    for Piece { cells, faces, .. } in &mut *pieces {
        for (axis, faces) in faces.iter().enumerate() {
            let count = cells.len(axis);
            let spacing = (faces[faces.len() - 1] - faces[0]) / count as f64;
            // Along an unused axis this is NaN, and so 0.
            let first = ((faces[0] - ends[axis][0]) / spacing).round() as i32 as isize;
            *cells = cells.with(axis, first..first + count as isize);
        }
    }
    let count =
        |axis: usize| pieces.iter().map(|piece| piece.cells.hi[axis] as usize).max().unwrap_or(0);
    let (ranges, counts): (Vec<_>, Vec<_>) =
        axes.clone().map(|axis| (ends[axis], count(axis))).unzip();
    let grid = Grid::new(&ranges, &counts).map_err(|_| BROKEN)?;
    let is_in_place = |piece: &Piece| {
        let is_uniform = |axis: usize| {
            let rounding = ROUNDING * ranges[axis][0].abs().max(ranges[axis][1].abs());
            let slack = (rounding / grid.spacing(axis)).clamp(1e-3, 0.1);
            let mut faces = piece.faces[axis].iter().zip(piece.cells.lo[axis]..);
            faces.all(|(&x, face)| (grid.locate(axis, x) - face as f64).abs() < slack)
        };
        piece.cells.overlap(grid.region()) == piece.cells && axes.clone().all(is_uniform)
    };
    let volume: usize = pieces.iter().map(|piece| piece.cells.volume()).sum();
    if !pieces.iter().all(is_in_place) || volume < grid.region().volume() {
        return Err(BROKEN.into());
    }
    // Pieces may overlap.
    let mut covered = Array::new(grid.region(), 1);
    for Piece { cells, .. } in &*pieces {
        cells.rows().for_each(|first| covered.row_mut(first, cells.len(0)).fill(1.0));
    }
    let is_whole = grid.region().indices().all(|cell| covered.get(cell, 0) > 0.0);
    is_whole.then_some(grid).ok_or(BROKEN.into())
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
