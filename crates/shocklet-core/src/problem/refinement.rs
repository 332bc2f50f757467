//! Where the grid is to be refined.

use std::sync::Arc;

use super::formula::Formula;

/// A level that may depend on the place.
#[derive(Clone)]
#[non_exhaustive]
pub enum LevelBound {
    /// The same everywhere.
    Fixed(usize),
    /// Gives one row of whole numbers, from the state, the place and the time.
    Formula(Arc<dyn Formula>),
}

/// Levels of refinement. The problem's grid is level 0, and each level halves the cells.
#[derive(Clone)]
#[non_exhaustive]
pub struct Refinement {
    /// The highest level that either bound may ask for. Walls that cut cells lie on it.
    pub finest: usize,
    /// No cell is coarser.
    pub min_level: LevelBound,
    /// The criterion refines no further. Without it, there is no criterion.
    pub max_level: Option<LevelBound>,
    /// What the criterion looks at, if not the conserved variables. Each has a name, and gives one row.
    pub fields: Vec<(String, Arc<dyn Formula>)>,
    /// Cells are refined where a field's fourth difference is more than this share of its variation.
    pub threshold: f64,
    /// The bytes that the boxes of a rank may take.
    pub memory: f64,
}

impl Refinement {
    /// The default of [`threshold`](Self::threshold).
    pub const THRESHOLD: f64 = 0.02;

    /// Adaptive levels up to this one.
    pub fn new(finest: usize) -> Self {
        Self {
            finest,
            min_level: LevelBound::Fixed(0),
            max_level: Some(LevelBound::Fixed(finest)),
            fields: Vec::new(),
            threshold: Self::THRESHOLD,
            memory: f64::INFINITY,
        }
    }
}
