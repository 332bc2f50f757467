//! What the equations have besides the divergence of their flux.
//!
//! A term enters a stage in three places, and a problem without terms pays for none.

mod background;
mod face_rates;
mod product;
mod radial;
mod shape;
mod source;

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use crate::batch::Batch;
use crate::geometry::Geometry;
use crate::stage::Stage;
use crate::{Index, Points, Problem, Result};
pub(crate) use face_rates::face_rates;
pub(crate) use product::{OnFace, Product};
pub(crate) use shape::Shape;
pub(crate) use source::Part;

pub(crate) trait Term: Send + Sync {
    /// Adds to `u_t` at points of faces.
    fn add_to_rate(&self, stage: &Stage, faces: &mut OnFaces, u_t: RowsMut) -> Result<()>;

    /// Changes the face means of the flux, or of its time derivative.
    fn adjust_means(&self, _faces: &FaceMeans, _means: RowsMut) {}

    /// What it adds to the balance of a row of cells, if it adds anything.
    fn gain(&self, _stage: &Stage, _cells: &InCells) -> Result<Option<Gain>> {
        Ok(None)
    }
}

/// Points on faces, all within the domain.
pub(crate) struct OnFaces<'a> {
    pub normal: usize,
    /// The rows x, y and z.
    pub position: Scratch,
    /// The primitive state.
    pub w: RowsMut<'a>,
    /// The face in a column.
    pub index: &'a dyn Fn(usize) -> Index,
    /// Whether a fault in a column is this patch's to report.
    pub matters: &'a dyn Fn(usize) -> bool,
}

/// Faces whose means have been taken.
pub(crate) struct FaceMeans<'a> {
    pub batch: Batch,
    pub normal: usize,
    /// The change of what was averaged across the face's width along a tangent.
    pub slope: &'a dyn Fn(usize) -> Option<Scratch>,
}

/// A row of cells.
pub(crate) struct InCells<'a> {
    pub first: Index,
    /// The divergence of the flux.
    pub outflow: Rows<'a>,
    /// The columns with no fluid.
    pub solid: &'a [usize],
}

/// A rate of the cell averages. Its part `bulk` enters both stages as the flux does. The rest is
/// O(h²), so the midpoint rule in time is enough for it.
pub(crate) struct Gain {
    pub mean: Scratch,
    pub bulk: Scratch,
    /// The time derivative of `bulk`.
    pub bulk_rate: Scratch,
}

pub(crate) fn of(problem: &Problem) -> Vec<Box<dyn Term>> {
    let mut terms: Vec<Box<dyn Term>> = Vec::new();
    // First, since it moves points off the axis.
    if let Some(geometry) = Geometry::of(problem) {
        terms.push(Box::new(radial::Spreading(geometry)));
    }
    if problem.equilibrium.is_some() {
        terms.push(Box::new(background::Background));
    }
    if problem.has_source() {
        terms.push(Box::new(source::Source));
    }
    terms
}

/// What a problem with a source adds to `u_t` at any points.
pub(crate) fn pointwise_rate(problem: &Problem, points: Points, mut out: RowsMut) -> Result<()> {
    Part::All.evaluate(problem, points, out.reborrow())?;
    Geometry::of(problem).map_or(Ok(()), |geometry| radial::spread(problem, geometry, points, out))
}
