//! Finds where a formula has detail that the cells are too coarse to show: a spark in a source, or a bubble in
//! the initial state.

use shocklet_plugin::rows::Scratch;

use crate::error::Result;
use crate::mesh::{Flat, FlatLayout, Grid, Index, Region};
use crate::problem::{Formula, Points, Problem};

/// A cell is sampled as finely as so many more levels would, in 1D, 2D and 3D.
const DEEPEST: [usize; 3] = [6, 3, 2];
/// The samples that are taken at once along each axis.
const WIDEST: [usize; 3] = [4096, 128, 32];

/// A formula at some times. It gets one state everywhere, so that it varies by the place alone.
#[derive(Clone, Copy)]
pub(super) struct Probe<'a> {
    pub formula: &'a dyn Formula,
    pub times: &'a [f64],
    /// Whether the components of vectors count. In a state, they may be nothing but noise.
    pub has_vectors: bool,
}

/// What some cells hold.
pub(super) struct Detail {
    /// The largest size of each row.
    pub sizes: Vec<f64>,
    /// For the cells in which it is not negligible beside those: the largest second difference of each row.
    pub bends: Vec<(Index, Vec<f64>)>,
}

impl Probe<'_> {
    /// Its values at the centres of some cells of a grid; `None` if it has none for that state.
    fn sample(self, problem: &Problem, grid: &Grid, (cells, time): (Region, f64)) -> Option<Flat> {
        let (state, count) = (&problem.filler().ok()?[0], cells.len(0));
        let (mut values, mut w) =
            (Flat::new(FlatLayout::new(cells), state.len()), Scratch::new(state.len(), count));
        state.iter().enumerate().for_each(|(i, &value)| w.row_mut(i).fill(value));
        for first in cells.rows() {
            let position = grid.points(first, count, [0.0; 3]);
            self.formula
                .evaluate(
                    Points::new(position.rows(), time).with_state(w.rows()),
                    values.row_mut(first, count),
                )
                .ok()?;
        }
        Some(values)
    }

    /// Looks into some cells as far as so many `levels` would. Bends below the `threshold` are negligible.
    pub fn detail(
        self,
        problem: &Problem,
        cells: Region,
        levels: usize,
        threshold: f64,
    ) -> Result<Detail> {
        let (dimensions, n) = (problem.grid.dimensions(), problem.equations().size());
        let variables = &problem.equations().description().variables;
        let levels = levels.min(DEEPEST[dimensions - 1]);
        let (grid, mut detail) =
            (problem.grid.refined(levels)?, Detail { sizes: vec![0.0; n], bends: Vec::new() });
        let children = |cells: Region| (0..levels).fold(cells, |own, _| own.finer(dimensions));
        for (piece, &time) in cells
            .pieces(WIDEST[dimensions - 1] >> levels)
            .flat_map(|own| self.times.iter().map(move |time| (own, time)))
        {
            let region = children(piece).widened(dimensions, 1).overlap(grid.region());
            let Some(values) = self.sample(problem, &grid, (region, time)) else { continue };
            let own = |i: usize| {
                values
                    .all()
                    .row(i)
                    .iter()
                    .fold([f64::MAX, f64::MIN], |[lo, hi], &own| [lo.min(own), hi.max(own)])
            };
            let ranges = Vec::from_iter((0..n).map(own));
            detail
                .sizes
                .iter_mut()
                .zip(&ranges)
                .for_each(|(size, [lo, hi])| *size = size.max(hi.max(-lo)));
            let varying = Vec::from_iter((0..n).filter(|&i| {
                ranges[i][0] < ranges[i][1]
                    && (self.has_vectors || variables[i].component.is_none())
            }));
            for cell in piece.indices().take_while(|_| !varying.is_empty()) {
                let mut bends = vec![0.0_f64; n];
                for (axis, &i) in
                    (0..dimensions).flat_map(|axis| varying.iter().map(move |i| (axis, i)))
                {
                    for child in
                        children(Region::of(cell)).overlap(region.grown(axis, -1)).indices()
                    {
                        let line = values.along(child, axis, i);
                        bends[i] = bends[i].max(((line(-1) + line(1)) - 2.0 * line(0)).abs());
                    }
                }
                if bends.iter().zip(&detail.sizes).any(|(bend, size)| *bend > threshold * size) {
                    detail.bends.push((cell, bends));
                }
            }
        }
        Ok(detail)
    }
}
