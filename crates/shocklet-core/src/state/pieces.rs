//! Pieces of a wall, for outputs.

use shocklet_plugin::rows::Scratch;

use crate::mesh::Index;

/// Pieces of this rank, in rows.
pub(crate) struct Pieces {
    pub cells: Vec<Index>,
    pub position: Scratch,
    /// Into the wall.
    pub normals: Scratch,
    pub areas: Vec<f64>,
    /// The primitive states before the wall.
    pub w: Scratch,
    /// The potentials on a no-slip wall, or NaN for those of the state.
    pub on_wall: Scratch,
    pub diffusion: Scratch,
    pub is_no_slip: Vec<bool>,
    /// Some columns with their cell's primitive state. The flow round a sharp edge is singular, and what is
    /// extrapolated there says less than that.
    pub at_edges: Vec<(usize, Vec<f64>)>,
}

impl Pieces {
    pub fn new(cells: Vec<Index>, variables: usize) -> Self {
        let count = cells.len();
        let [position, normals, w, diffusion] = [3, 3, variables, variables].map(|height| {
            let mut rows = Scratch::new(height, count);
            rows.rows_mut().fill(0.0);
            rows
        });
        let mut on_wall = Scratch::new(variables, count);
        on_wall.rows_mut().fill(f64::NAN);
        Self {
            on_wall,
            cells,
            position,
            normals,
            areas: vec![0.0; count],
            w,
            diffusion,
            is_no_slip: vec![false; count],
            at_edges: Vec::new(),
        }
    }
}
