//! Faces of a side within which its formula changes its kind or jumps, as at the edge of an inlet.

use std::collections::BTreeMap;

use shocklet_plugin::rows::Scratch;

use crate::error::Result;
use crate::mesh::{Index, gauss_offset, positions};
use crate::problem::{BoundaryKind, CLEARANCE, Outside, Points, Problem, SideFormula};

/// By the grid's dimensions: the intervals between the samples of a line across a face.
const INTERVALS: [usize; 3] = [0, 16, 8];
/// A difference of samples may hide a jump if it is this many times one of those beside it,
const UNEVEN: f64 = 3.0;
/// and this share of their size.
const ROUNDING: f64 = 1e-9;
const BISECTIONS: usize = 30;
/// In this share of the time so far, a wave leaves the interval that is then left.
const INSTANT: f64 = 1e-8;
/// A jump lies on the face's edge if it is as near as this share of its width.
const ON_EDGE: f64 = 1e-6;
/// By the dimensions: the intervals of Gauss quadrature between two jumps.
const PANELS: [usize; 3] = [0, 4, 2];

/// A point of a quadrature over a face.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    /// From the centre of the cell, in cell widths.
    pub offset: [f64; 3],
    pub weight: f64,
}

/// Each of some samples, at Gauss points along an axis, between the `jumps` on that line.
fn spread(problem: &Problem, sample: Sample, axis: usize, jumps: &[f64]) -> Vec<Sample> {
    let ends: Vec<f64> = [-0.5].iter().chain(jumps).chain(&[0.5]).copied().collect();
    let (panels, mut samples) = (PANELS[problem.grid.dimensions() - 1], Vec::new());
    for (ends, point) in ends.windows(2).flat_map(|ends| (0..2 * panels).map(move |at| (ends, at)))
    {
        let (width, mut offset) = ((ends[1] - ends[0]) / panels as f64, sample.offset);
        offset[axis] = ends[0] + width * ((point / 2) as f64 + 0.5 + gauss_offset(point));
        samples.push(Sample { offset, weight: 0.5 * width * sample.weight });
    }
    samples
}

/// The quadrature over a face without jumps.
pub(super) fn whole_face(problem: &Problem, formula: &SideFormula) -> Vec<Sample> {
    let middle = vec![Sample { offset: formula.side.middle(), weight: 1.0 }];
    problem.grid.tangents(formula.side.axis).iter().fold(middle, |samples, &axis| {
        samples.into_iter().flat_map(|sample| spread(problem, sample, axis, &[])).collect()
    })
}

/// A line across a face: its cell, and a point on it.
type Line = (Index, [f64; 3]);

/// An interval of a line in which there may be a jump.
struct Suspect {
    line: usize,
    /// The row that jumps; the last is the kind.
    row: usize,
    ends: [f64; 2],
    /// All rows at both ends.
    values: [Vec<f64>; 2],
    /// The size of the difference at first.
    size: f64,
}

pub(super) struct Search<'a> {
    pub problem: &'a Problem,
    pub formula: &'a SideFormula,
    pub time: f64,
}

impl Search<'_> {
    /// The shared ones among the outer faces of some cells, each with its quadrature.
    pub fn shared_faces(&self, cells: &[Index]) -> Result<BTreeMap<Index, Vec<Sample>>> {
        let (problem, middle) = (self.problem, self.formula.side.middle());
        let (tangents, intervals) =
            (problem.grid.tangents(self.formula.side.axis), self.intervals());
        let mut faces = BTreeMap::new();
        // In 3D, lines along both tangents find the face, and those along the last cut it into strips.
        for &axis in tangents {
            let across = tangents.iter().find(|&&other| other != axis);
            let lines = |&cell: &Index| {
                (0..=across.map_or(0, |_| intervals)).map(move |number| {
                    let mut offset = middle;
                    across.iter().for_each(|&&across| offset[across] = place(number, intervals));
                    (cell, offset)
                })
            };
            let lines: Vec<Line> = cells.iter().flat_map(lines).collect();
            for (number, jump) in self.jumps(&lines, axis)? {
                let cuts: &mut Vec<f64> = faces.entry(lines[number].0).or_default();
                cuts.extend((Some(&axis) == tangents.last()).then_some(jump));
            }
        }
        let quadrature = |(cell, mut cuts): (Index, Vec<f64>)| {
            cuts.sort_by(f64::total_cmp);
            cuts.dedup_by(|a, b| *a - *b < ON_EDGE);
            let whole = Sample { offset: middle, weight: 1.0 };
            let strips = spread(problem, whole, tangents[tangents.len() - 1], &cuts);
            let &[axis, _] = tangents else { return Ok((cell, strips)) };
            let lines: Vec<Line> = strips.iter().map(|strip| (cell, strip.offset)).collect();
            let jumps = self.jumps(&lines, axis)?;
            let of_strip = |(number, &strip): (usize, &Sample)| {
                let own = jumps.iter().filter(|(line, _)| *line == number).map(|(_, at)| *at);
                spread(problem, strip, axis, &own.collect::<Vec<f64>>())
            };
            Ok((cell, strips.iter().enumerate().flat_map(of_strip).collect()))
        };
        faces.into_iter().map(quadrature).collect()
    }

    fn intervals(&self) -> usize {
        INTERVALS[self.problem.grid.dimensions() - 1]
    }

    /// The states and then the kinds at some places along lines. All walls are one kind. The state inside
    /// is always the same, so that the faces do not depend on the solution.
    fn sample(
        &self,
        places: impl ExactSizeIterator<Item = (Line, f64)>,
        axis: usize,
    ) -> Result<Scratch> {
        let problem = self.problem;
        let position = positions(places.map(|((cell, mut offset), at)| {
            offset[axis] = at;
            problem.grid.point(problem.wrapped(cell), offset)
        }));
        let (n, count) = (problem.equations().size(), position.rows().count());
        let (mut rows, [filler, _]) = (Scratch::new(n + 1, count), problem.filler()?);
        (0..n).for_each(|i| rows.row_mut(i).fill(filler[i]));
        let points = Points::new(position.rows(), self.time).with_state(rows.rows().band(0, n));
        let Outside { w, kinds } = self.formula.evaluate(problem, points)?;
        rows.rows_mut().band(0, n).copy_from(w.rows());
        for (code, kind) in rows.row_mut(n).iter_mut().zip(kinds) {
            *code = if kind.is_wall() { BoundaryKind::Wall } else { kind }.code();
        }
        Ok(rows)
    }

    /// The jumps on some lines along an axis, each with the number of its line, in order.
    fn jumps(&self, lines: &[Line], axis: usize) -> Result<Vec<(usize, f64)>> {
        let (mut suspects, description) =
            (self.suspects(lines, axis)?, self.problem.equations().description());
        let middle = |own: &Suspect| 0.5 * (own.ends[0] + own.ends[1]);
        for _ in 0..BISECTIONS {
            if suspects.is_empty() {
                break;
            }
            let rows =
                self.sample(suspects.iter().map(|own| (lines[own.line], middle(own))), axis)?;
            for (column, own) in suspects.iter_mut().enumerate() {
                let [below, above] = own
                    .values
                    .each_ref()
                    .map(|values| (rows.row(own.row)[column] - values[own.row]).abs());
                let end = usize::from(below > above);
                (own.ends[end], own.values[end]) = (middle(own), rows.rows().column(column));
            }
            // The difference of smooth data halves each time.
            suspects.retain(|Suspect { row, values: [a, b], size, .. }| {
                (a[*row] - b[*row]).abs() >= 0.125 * size
            });
        }
        // A state that jumps with the medium, as a lake's depth does, is no inlet.
        let (n, unknowns) = (description.variables.len(), description.unknowns().len());
        let is_of_medium = |Suspect { row, values: [a, b], .. }: &Suspect| {
            *row < n
                && (unknowns..n).any(|i| (a[i] - b[i]).abs() > ON_EDGE * (a[i].abs() + b[i].abs()))
        };
        suspects.retain(|own| middle(own).abs() < 0.5 - ON_EDGE && !is_of_medium(own));
        self.forget_fronts(lines, axis, &mut suspects)?;
        Ok(suspects.iter().map(|own| (own.line, middle(own))).collect())
    }

    /// A jump between two states that moves along the side is a wave, as smeared inside as the ghosts'
    /// averages make it outside.
    fn forget_fronts(&self, lines: &[Line], axis: usize, found: &mut Vec<Suspect>) -> Result<()> {
        if found.is_empty() || self.formula.formula.is_steady() {
            return Ok(());
        }
        let soon = Search { time: self.time * (1.0 + INSTANT), ..*self };
        let [below, above] = [0, 1]
            .map(|end| soon.sample(found.iter().map(|own| (lines[own.line], own.ends[end])), axis));
        let (below, above, mut columns) = (below?, above?, 0..);
        found.retain(|Suspect { row, values, size, .. }| {
            let column = columns.next().unwrap_or_default();
            values.iter().any(|own| own.last() != Some(&BoundaryKind::State.code()))
                || (below.row(*row)[column] - above.row(*row)[column]).abs() >= 0.125 * size
        });
        Ok(())
    }

    fn suspects(&self, lines: &[Line], axis: usize) -> Result<Vec<Suspect>> {
        let (intervals, description) = (self.intervals(), self.problem.equations().description());
        let (points, n) = (intervals + 1, description.variables.len());
        let places = (0..lines.len() * points)
            .map(|number| (lines[number / points], place(number % points, intervals)));
        let (rows, mut suspects) = (self.sample(places, axis)?, Vec::new());
        // A tracer must not change the flow.
        let unknowns = description.unknowns().iter().enumerate();
        let flow: Vec<usize> =
            unknowns.filter(|(_, own)| !own.is_fraction).map(|(i, _)| i).collect();
        for line in 0..lines.len() {
            let on_line = |row: usize| &rows.row(row)[line * points..][..points];
            let varies = |&row: &usize| on_line(row).iter().any(|&own| own != on_line(row)[0]);
            let varying: Vec<usize> = [n].iter().chain(&flow).copied().filter(varies).collect();
            for interval in (0..intervals).take_while(|_| !varying.is_empty()) {
                let size = |row: usize, at: usize| (on_line(row)[at + 1] - on_line(row)[at]).abs();
                let may_jump = |&row: &usize| {
                    let beside = [interval.wrapping_sub(1), interval + 1].into_iter();
                    let beside = beside.filter(|&at| at < intervals).map(|at| size(row, at));
                    let even =
                        if row == n { 0.0 } else { UNEVEN * beside.fold(f64::MAX, f64::min) };
                    size(row, interval) > even + ROUNDING * on_line(row)[interval].abs()
                };
                suspects.extend(varying.iter().copied().find(may_jump).map(|row| Suspect {
                    line,
                    row,
                    ends: [interval, interval + 1].map(|at| place(at, intervals)),
                    values: [0, 1].map(|end| rows.rows().column(line * points + interval + end)),
                    size: size(row, interval),
                }));
            }
        }
        Ok(suspects)
    }
}

/// That of a sample on a line. It keeps clear of the face's edges, on which a jump may lie.
fn place(number: usize, intervals: usize) -> f64 {
    (number as f64 / intervals as f64 - 0.5).clamp(CLEARANCE - 0.5, 0.5 - CLEARANCE)
}
