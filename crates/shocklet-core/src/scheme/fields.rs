//! Reconstruction in characteristic fields.

use shocklet_plugin::rows::{Rows, Scratch};

use super::stage::Stage;
use crate::error::{Error, Result};
use crate::safeguards::faults;

/// The most states in a stencil: eight cells and five faces.
const LONGEST: usize = 13;

/// Where a reconstruction is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    /// On both sides of the face in the middle of the stencil.
    Face,
    /// At both Gauss points of the cell in its middle.
    GaussPoints,
}

/// Each wave's amplitudes along a stencil, and its reconstruction.
pub(super) struct Fields {
    amplitudes: Scratch,
    /// Two values, each relative to its cell. At a face, two derivatives may follow.
    pub deviations: Scratch,
}

impl Fields {
    /// The waves are those of the primitive state `basis`. `values` are interface values.
    pub fn new<'a>(
        stage: &Stage,
        (axis, basis): (usize, Rows),
        cells: impl Iterator<Item = Rows<'a>>,
        values: impl Iterator<Item = Rows<'a>>,
        target: Target,
    ) -> Result<Self> {
        let (n, count, scheme) = (stage.size(), basis.count(), &stage.problem.scheme);
        let (mut chain, mut length) = ([Rows::default(); LONGEST], 0);
        let mut append = |state: Rows<'a>| {
            chain[length] = state;
            length += 1;
            length
        };
        // The link from the last cell to the first interface value is of no use.
        let first_slope = cells.map(&mut append).last().unwrap_or(0);
        let links = values.map(&mut append).last().unwrap_or(first_slope) - 1;
        let mut amplitudes = Scratch::new(links * n, count);
        scheme.equations.decompose(axis, basis, &chain[..=links], amplitudes.rows_mut())?;

        let has_derivatives =
            target == Target::Face && scheme.reconstruction.traits().gives_derivative;
        let mut deviations = Scratch::new(if has_derivatives { 4 * n } else { 2 * n }, count);
        for wave in 0..n {
            let (jumps, out) =
                (amplitudes.rows().every(n, wave), deviations.rows_mut().every(n, wave));
            let slopes = jumps.band(first_slope.min(links), links.saturating_sub(first_slope));
            match target {
                Target::Face => scheme.reconstruction.faces(jumps, slopes, out),
                Target::GaussPoints => scheme.reconstruction.gauss_points(jumps, slopes, out),
            }?;
        }
        Ok(Self { amplitudes, deviations })
    }

    /// Why a point that was made of these fields, if of any, is not finite.
    pub fn fault(fields: Option<&Self>, stage: &Stage, column: usize) -> Error {
        let Some(Self { amplitudes, deviations }) = fields else {
            return Error::run("the cell averages are too large to compute with");
        };
        faults::for_point(stage.problem, [amplitudes.rows(), deviations.rows()], column)
    }
}
