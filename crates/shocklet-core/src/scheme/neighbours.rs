//! What the product along one axis must know of the cells around a row.

use shocklet_plugin::for_rows;
use shocklet_plugin::rows::{Rows, Scratch};

use super::stage::Stage;
use crate::error::Result;
use crate::mesh::{Batch, Index, Region, shifted};
use crate::state::plain_row;

pub(crate) struct Neighbours<'a> {
    pub first: Index,
    averages: Rows<'a>,
    /// In their place, where other axes are weighted too.
    along_axis: Option<Scratch>,
    /// Those below and above, with a mirror image in the place of a solid one.
    pub beside: [Scratch; 2],
    /// One row: where each cell's volume lies.
    pub centroids: Scratch,
    /// δ²ū / 12: in smooth data, how far the faces' mean state lies above the average.
    pub bends: Scratch,
}

impl<'a> Neighbours<'a> {
    /// `faces` are the states on the lower and upper faces, which tell the bend where a source presses on
    /// a wall.
    pub fn new(stage: &Stage<'a>, axis: usize, row: Batch, faces: [Rows; 2]) -> Result<Self> {
        let (n, count) = (stage.problem.equations().size(), row.count);
        let metric = stage.problem.metric();
        let centroids = metric.centroids(axis, row.first, count);
        let cells = if metric.along(axis).is_some() { stage.plain } else { &stage.state.cells };
        let [below, own, above] =
            [-1, 0, 1].map(|step| cells.row(shifted(row.first, axis, step), count));
        let (mut beside, mut walled) = ([below, above].map(Scratch::copy_of), Vec::new());
        let around =
            Region { lo: row.first, hi: row.index(count - 1).map(|at| at + 1) }.grown(axis, 1);
        let suspects = if stage.walls.touch(around) { count } else { 0 };
        for (side, step) in beside.iter_mut().zip([-1, 1]) {
            let is_walled =
                |&column: &usize| stage.walls.is_solid(shifted(row.index(column), axis, step));
            for column in (0..suspects).filter(is_walled) {
                let parity = stage.walls.parity[axis].iter().enumerate();
                parity
                    .for_each(|(i, parity)| side.row_mut(i)[column] = parity * own.get(i, column));
                walled.push(column);
            }
        }
        let mut bends = Scratch::new(n, count);
        let ([below, above], mut out) = (beside.each_ref().map(Scratch::rows), bends.rows_mut());
        for_rows!(n, count, |i, at| {
            let second = own.load(i, at).mul_add(-2.0, below.load(i, at) + above.load(i, at));
            out.store(i, at, second * (1.0 / 12.0));
        });
        for column in walled.into_iter().filter(|_| stage.walls.stratified[axis]) {
            let middle = |i: usize| 0.5 * (faces[0].get(i, column) + faces[1].get(i, column));
            (0..n).for_each(|i| bends.row_mut(i)[column] = middle(i) - own.get(i, column));
        }
        let mut along_axis = None;
        if let Some(along) = metric.along(axis).filter(|_| metric.across(axis).next().is_some()) {
            let (state, out) =
                ((stage.walls, stage.state), along_axis.insert(Scratch::new(n, count)));
            plain_row([along].into_iter(), stage.problem, state, row.first, out.rows_mut())?;
        }
        Ok(Self { first: row.first, averages: own, along_axis, beside, centroids, bends })
    }

    /// The conserved averages that are plain along the axis, and weighted along the others.
    pub fn own(&self) -> Rows<'_> {
        self.along_axis.as_ref().map_or(self.averages, Scratch::rows)
    }
}
