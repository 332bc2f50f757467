//! Cell averages of a formula, also where it jumps or has a singularity.
//!
//! The four-point Lobatto rule has nodes on the ends, so no jump slips between two cells. A box
//! is halved along the axes on which its samples are not smooth.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::definition::Problem;
use super::formula::{Formula, Points};
use crate::error::Result;
use crate::mesh::{Index, in_any_order, per_axis, positions};

const SQRT_5: f64 = 2.236_067_977_499_79;
/// On a box of width 1.
const NODES: [f64; 4] = [-0.5, -0.5 / SQRT_5, 0.5 / SQRT_5, 0.5];
const WEIGHTS: [f64; 4] = [1.0 / 12.0, 5.0 / 12.0, 5.0 / 12.0, 1.0 / 12.0];
/// Samples keep this many cell widths away from a face, on which a jump may lie.
pub(crate) const CLEARANCE: f64 = 1.0 / (1 << 30) as f64;
/// Samples are rough if their cubic part is more than this share of their range.
const ROUGH: f64 = 0.01;
/// A box whose error is below this share of the cell's values is good enough.
const NEGLIGIBLE: f64 = 1e-14;
/// The most boxes of one cell that are refined at once, in 1D, 2D and 3D. A jump along the grid
/// needs few; an oblique one is cut off here, at an error of about 1e-4 of the jump in 2D.
const MOST_BOXES: [usize; 3] = [64, 128, 64];

/// A part of a cell, in cell widths from its centre.
#[derive(Clone, Copy)]
struct Part {
    centre: [f64; 3],
    width: [f64; 3],
}

const WHOLE: Part = Part { centre: [0.0; 3], width: [1.0; 3] };

/// The digit of a node's number that counts along `axis`.
fn digit(node: usize, axis: usize) -> usize {
    node >> (2 * axis) & 3
}

pub(crate) struct Quadrature<'a> {
    problem: &'a Problem,
    formula: &'a dyn Formula,
    time: f64,
    /// What to call the formula if its states are inadmissible; `None` lets them pass.
    name: Option<&'a str>,
    /// For each set of axes, as bits: the nodes that tell only those apart, and their weights.
    rules: Vec<Vec<(usize, f64)>>,
    nodes: usize,
}

impl<'a> Quadrature<'a> {
    pub fn new(
        problem: &'a Problem,
        formula: &'a dyn Formula,
        time: f64,
        name: Option<&'a str>,
    ) -> Self {
        let dimensions = problem.grid.dimensions();
        let nodes = 1 << (2 * dimensions);
        let rule = |axes: usize| {
            let factor = |node: usize, axis: usize| match axes >> axis & 1 {
                1 => WEIGHTS[digit(node, axis)],
                _ => f64::from(digit(node, axis) == 0),
            };
            let weight = |node: usize| (0..dimensions).map(|axis| factor(node, axis)).product();
            (0..nodes).map(|node| (node, weight(node))).filter(|&(_, own)| own > 0.0).collect()
        };
        Self {
            problem,
            formula,
            time,
            name,
            rules: (0..1 << dimensions).map(rule).collect(),
            nodes,
        }
    }

    /// The conserved states at some points. Those that `is_solid` get the filler.
    pub fn sample(&self, position: Rows, is_solid: impl Fn(usize) -> bool) -> Result<Scratch> {
        let (equations, points) = (self.problem.equations(), Points::new(position, self.time));
        let mut w = Scratch::new(equations.size(), position.count());
        self.formula.evaluate(points, w.rows_mut())?;
        for column in
            self.problem.inadmissible(w.rows()).into_iter().filter(|&column| is_solid(column))
        {
            w.rows_mut().set_column(column, &self.problem.filler()?[0]);
        }
        match self.name {
            Some(name) => self.problem.accept(self.formula, name, w.rows(), points)?,
            None if !w.rows().all_finite() => {
                self.problem.accept(self.formula, "the exact solution", w.rows(), points)?
            }
            None => {}
        }
        Ok(equations.conserved(w.rows())?)
    }

    fn offset(&self, part: Part, node: usize) -> [f64; 3] {
        let inside = 0.5 - CLEARANCE;
        per_axis(|axis| {
            (part.centre[axis] + part.width[axis] * NODES[digit(node, axis)]).clamp(-inside, inside)
        })
    }

    /// The conserved averages of a row of cells.
    pub fn averages(
        &self,
        first: Index,
        is_solid: impl Fn(usize) -> bool,
        mut out: RowsMut,
    ) -> Result<()> {
        let (grid, n, count, nodes) = (&self.problem.grid, out.height(), out.count(), self.nodes);
        if self.formula.averages(grid, first, out.reborrow()) {
            return Ok(());
        }
        let mut samples = Scratch::new(nodes * n, count);
        for node in 0..nodes {
            let mut values =
                self.sample(grid.points(first, count, self.offset(WHOLE, node)).rows(), &is_solid)?;
            self.problem.metric().weigh(first, self.offset(WHOLE, node), values.rows_mut());
            samples.rows_mut().band(node * n, n).copy_from(values.rows());
        }
        let (samples, mut values, mut sizes) = (samples.rows(), vec![0.0; nodes], vec![0.0; n]);
        // Terrain is rough in every cell, and finer samples would find shores that these do not.
        let layer = self.problem.layer();
        let base = layer.and_then(|layer| layer.base);
        for column in 0..count {
            let (mut rough, mut rough_flow) = (0, 0);
            for i in 0..n {
                values
                    .iter_mut()
                    .enumerate()
                    .for_each(|(node, value)| *value = samples.get(node * n + i, column));
                sizes[i] = values.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
                let (mean, axes) = self.judge(&values, NEGLIGIBLE * sizes[i]);
                out.set(i, column, mean);
                rough |= axes;
                rough_flow |= if self.is_tracer(i) { 0 } else { axes };
            }
            if rough != 0 && base.is_none() && !is_solid(column) {
                let cell = [first[0] + column as isize, first[1], first[2]];
                let mut averages = match rough_flow {
                    0 => out.rows().column(column),
                    axes => self.refine(cell, axes, &sizes, false)?,
                };
                // Tracers get their own samples, so that they change no bit of the flow.
                if (0..n).any(|i| self.is_tracer(i)) {
                    let finer = self.refine(cell, rough, &sizes, true)?;
                    for i in (0..n).filter(|&i| self.is_tracer(i) && finer[0] != 0.0) {
                        averages[i] = averages[0] * (finer[i] / finer[0]);
                    }
                }
                out.set_column(column, &averages);
            }
        }
        if let (Some(layer), Some(_)) = (layer, self.name) {
            layer.level_shores(samples, out);
        }
        Ok(())
    }

    /// Whether some `variables` of the formula may jump within a cell. Nothing is asked of its values.
    pub fn is_rough(&self, cell: Index, variables: &[usize]) -> Result<bool> {
        let nodes = (0..self.nodes).map(|node| self.offset(WHOLE, node));
        let position = positions(nodes.map(|offset| self.problem.grid.point(cell, offset)));
        let mut w = Scratch::new(self.problem.equations().size(), self.nodes);
        self.formula.evaluate(Points::new(position.rows(), self.time), w.rows_mut())?;
        Ok(variables.iter().any(|&i| {
            let size = w.row(i).iter().fold(0.0, |size: f64, value| size.max(value.abs()));
            self.judge(w.row(i), NEGLIGIBLE * size).1 != 0
        }))
    }

    /// The mean of one box's samples, and a bit for each axis along which they are rough.
    fn judge(&self, values: &[f64], negligible: f64) -> (f64, usize) {
        let (low, high) = values.iter().fold((f64::MAX, f64::MIN), |(low, high), &v| {
            (if v < low { v } else { low }, if v > high { v } else { high })
        });
        if low == high {
            return (low, 0);
        }
        let threshold = (ROUGH * (high - low)).max(negligible);
        let (mut rough, mut varied) = (0, 0);
        for axis in 0..self.problem.grid.dimensions() {
            let step = 1 << (2 * axis);
            let cubic = |at: usize| {
                (values[at + 3 * step] - values[at])
                    - SQRT_5 * (values[at + 2 * step] - values[at + step])
            };
            let varies = |at: usize| (1..4).any(|node| values[at + node * step] != values[at]);
            let others = &self.rules[(self.rules.len() - 1) ^ (1 << axis)];
            let lines = || others.iter().map(|&(start, _)| start);
            rough |= usize::from(lines().any(|start| cubic(start).abs() > threshold)) << axis;
            varied |= usize::from(lines().any(varies)) << axis;
        }
        // An axis along which nothing changes adds no rounding, so a 2D flow has the same bits in 3D.
        let terms = self.rules[varied].iter().map(|&(node, weight)| values[node] * weight);
        (in_any_order(terms), rough)
    }

    fn is_tracer(&self, variable: usize) -> bool {
        self.problem.equations().description().variables[variable].is_fraction
    }

    /// One level at a time, so that no corner of the cell is favoured.
    fn refine(
        &self,
        cell: Index,
        rough: usize,
        sizes: &[f64],
        follows_tracers: bool,
    ) -> Result<Vec<f64>> {
        let (grid, nodes) = (&self.problem.grid, self.nodes);
        let mut integrals: Vec<Vec<f64>> = vec![Vec::new(); sizes.len()];
        let mut parts = halves(WHOLE, rough);
        while !parts.is_empty() {
            let mut position = Scratch::new(3, parts.len() * nodes);
            let offsets = || {
                parts
                    .iter()
                    .flat_map(|&part| (0..nodes).map(move |node| self.offset(part, node)))
                    .enumerate()
            };
            offsets().for_each(|(column, offset)| {
                position.rows_mut().set_column(column, &grid.point(cell, offset))
            });
            let mut samples = self.sample(position.rows(), |_| false)?;
            if let Some(radial) = self.problem.metric().radial {
                for (column, offset) in offsets() {
                    (0..sizes.len()).for_each(|i| {
                        samples.row_mut(i)[column] *=
                            radial.share(cell[radial.axis], offset[radial.axis])
                    });
                }
            }
            let (mut finer, mut unfinished) = (Vec::new(), vec![Vec::new(); sizes.len()]);
            for (number, &part) in parts.iter().enumerate() {
                let volume: f64 = part.width.iter().product();
                let judge = |i: usize| {
                    self.judge(
                        &samples.row(i)[number * nodes..][..nodes],
                        NEGLIGIBLE * sizes[i] / volume,
                    )
                };
                let verdicts: Vec<_> = (0..sizes.len()).map(judge).collect();
                let followed = (0..sizes.len()).filter(|&i| follows_tracers || !self.is_tracer(i));
                let rough = followed.fold(0, |all, i| all | verdicts[i].1);
                let is_done = rough == 0 || volume < NEGLIGIBLE;
                let lists = if is_done { &mut integrals } else { &mut unfinished };
                lists
                    .iter_mut()
                    .zip(verdicts)
                    .for_each(|(list, (mean, _))| list.push(volume * mean));
                finer.extend(if is_done { Vec::new() } else { halves(part, rough) });
            }
            if finer.len() > MOST_BOXES[grid.dimensions() - 1] {
                integrals.iter_mut().zip(unfinished).for_each(|(list, rest)| list.extend(rest));
                break;
            }
            parts = finer;
        }
        Ok(integrals.iter().map(|terms| in_any_order(terms.iter().copied())).collect())
    }
}

/// A box, halved along each axis that has a bit in `axes`.
fn halves(part: Part, axes: usize) -> Vec<Part> {
    let mut parts = vec![part];
    for axis in (0..3).filter(|axis| axes >> axis & 1 == 1) {
        let half = |mut part: Part, side: f64| {
            part.width[axis] /= 2.0;
            part.centre[axis] += side * part.width[axis];
            part
        };
        parts = parts.iter().flat_map(|&part| [half(part, -0.5), half(part, 0.5)]).collect();
    }
    parts
}
