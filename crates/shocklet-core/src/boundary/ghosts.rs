//! Writes the ghosts that depend on the inside.

use shocklet_plugin::rows::Scratch;

use crate::error::Result;
use crate::mesh::{Array, GAUSS_POINT, Index, Region, Side, shifted};
use crate::problem::Problem;

/// A line goes on for this many cells beyond the side, and is level from there.
pub(super) const LONGEST_LINE: f64 = 3.0;

/// What else the ghosts behind a cell take after.
pub(super) enum Pattern {
    None,
    /// They are added to the given state, which has this mass in the cell. A ghost with less gets less, so
    /// that no velocity grows in a thin one.
    Given(f64),
    /// Their faces across the side differ from them as the cell's do from these, its averages. A stream that
    /// varies along the side would else get a divergence there, and grow.
    Inside(Vec<f64>),
}

/// What the ghosts behind one cell hold, in conserved variables.
pub(super) struct Behind {
    pub pattern: Pattern,
    pub on_side: Vec<f64>,
    /// The change across a cell, outwards.
    pub slope: Vec<f64>,
    /// A primitive state with the tracers' fractions, and the share of those against the given ones.
    pub fractions: (Vec<f64>, f64),
}

impl Behind {
    /// Adds half of the state at some distance to `sum`. A face across the side has the `last` one within the domain.
    fn add_half(
        &self,
        problem: &Problem,
        (given, last): (&[f64], Option<&[f64]>),
        distance: f64,
        sum: &mut [f64],
    ) {
        let value = |i: usize| {
            let own = self.on_side[i] + distance.min(LONGEST_LINE) * self.slope[i];
            match (&self.pattern, last) {
                (&Pattern::Given(mass), _) if (0.0..mass).contains(&given[0]) => {
                    given[i] + own * given[0] / mass
                }
                (Pattern::Given(_), _) => given[i] + own,
                (Pattern::Inside(averages), Some(last)) => own + (last[i] - averages[i]),
                _ => own,
            }
        };
        let (fractions, own_share) = &self.fractions;
        for (i, variable) in problem.equations().description().variables.iter().enumerate() {
            let value = match variable.is_fraction {
                true if *own_share < 1.0 && given[0] > 0.0 => {
                    let given = given[i] / given[0];
                    value(0) * (given + own_share * (fractions[i] - given))
                }
                true => value(0) * fractions[i],
                false => value(i),
            };
            sum[i] += 0.5 * value;
        }
    }
}

/// Those of the cells along a side that have any.
pub(super) struct Ghosts {
    side: Side,
    /// The domain's cells along the side, and their periodic images, that the box sees.
    plane: Region,
    behind: Vec<Option<Behind>>,
}

impl Ghosts {
    pub fn new(side: Side, plane: Region) -> Self {
        Self { side, plane, behind: (0..plane.volume()).map(|_| None).collect() }
    }

    /// Beyond a corner, that of the nearest cell.
    fn number(&self, cell: Index) -> usize {
        self.plane.place(self.plane.nearest(cell))
    }

    pub fn set(&mut self, cell: Index, behind: Behind) {
        let number = self.number(cell);
        self.behind[number] = Some(behind);
    }

    /// How far a ghost lies beyond the side, in the last cell's widths. A cell's is its mean over the index.
    fn distance(&self, problem: &Problem, ghost: Index, normal: Option<usize>) -> f64 {
        let (Side { axis, upper }, metric, grid) = (self.side, problem.metric(), &problem.grid);
        let is_face = normal == Some(axis);
        if metric.stretched(axis).is_none() {
            let steps = (ghost[axis] - grid.edge(self.side, normal)).abs() as f64;
            return if is_face { steps } else { steps - 0.5 };
        }
        let offsets = if is_face { [-0.5; 2] } else { [-GAUSS_POINT, GAUSS_POINT] };
        let [a, b] = offsets.map(|offset| metric.coordinate(axis, ghost[axis], offset));
        let beyond = 0.5 * (a + b) - grid.ranges()[axis][usize::from(upper)];
        beyond.abs() / grid.width(axis, grid.edge(self.side, None))
    }

    /// Changes the ghosts of the cells, or of the faces normal to an axis, unless that would spoil them.
    pub fn write(&self, problem: &Problem, array: &mut Array, normal: Option<usize>) -> Result<()> {
        let (side, n) = (self.side, problem.equations().size());
        let (edge, along) =
            (problem.grid.edge(side, normal), normal.filter(|&axis| axis != side.axis));
        let region = array.region().overlap(problem.grid.beyond(side, normal));
        let (mut entries, [mut given, mut last, mut sum]) =
            (Vec::new(), [(); 3].map(|()| vec![0.0; n]));
        let mut u = Scratch::new(n, region.volume() * array.height() / n);
        for index in region.indices() {
            // A face along the side lies between two cells.
            let [below, above] = [along.map_or(index, |axis| shifted(index, axis, -1)), index]
                .map(|cell| self.behind[self.number(cell)].as_ref());
            let Some(both) = below.or(above).zip(above.or(below)) else { continue };
            let distance = self.distance(problem, index, normal);
            for first in (0..array.height()).step_by(n) {
                let own = array.row(index, 1);
                (0..n).for_each(|i| (given[i], sum[i]) = (own.get(first + i, 0), 0.0));
                let within = array.row(shifted(index, side.axis, edge - index[side.axis]), 1);
                (0..n).for_each(|i| last[i] = within.get(first + i, 0));
                for behind in [both.0, both.1] {
                    behind.add_half(
                        problem,
                        (&given, along.map(|_| &last[..])),
                        distance,
                        &mut sum,
                    );
                }
                u.rows_mut().set_column(entries.len(), &sum);
                entries.push((index, first));
            }
        }
        let u = u.rows().columns(0..entries.len());
        let spoilt = problem.inadmissible(problem.equations().primitive(u)?.rows());
        for (column, &(index, first)) in entries.iter().enumerate() {
            if spoilt.binary_search(&column).is_err() {
                array.row_mut(index, 1).band(first, n).copy_from(u.columns(column..column + 1));
            }
        }
        Ok(())
    }
}
