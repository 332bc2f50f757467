//! Walls on which a source presses, as gravity does on a floor, when no equilibrium is declared.
//!
//! The solution has no smooth mirror image there, and extrapolating it is unstable. So waves that
//! move are mirrored about the balance `f(u)_x = s`, and only those at rest are extrapolated.
//! Vectors never are: noise along the wall would grow.

use std::ops::RangeInclusive;

use shocklet_plugin::Real;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::images::Run;
use super::{Entries, Sight, Walls};
use crate::cubic::Cubic;
use crate::grid::shifted;
use crate::reach::EXTRAPOLATED_FROM;
use crate::terms::pointwise_rate;
use crate::{Points, Problem, Region, Result};

const KNOWN: usize = EXTRAPOLATED_FROM as usize;
/// Data are continued only if their highest difference is below this share of their size.
const SMOOTH: f64 = 0.01;
/// A wave is at rest below this share of the fastest speed.
const AT_REST: f64 = 1e-8;

/// One wall of one point, with the entries in front of it.
struct Front {
    column: usize,
    /// The offset of the entry next to the wall.
    edge: isize,
    /// 1 if the fluid lies above the wall, else -1.
    inwards: isize,
    /// The first row of its state in the stencil's band.
    row: usize,
    /// For each variable.
    data: Vec<[f64; KNOWN]>,
}

/// The axes along which the source pushes fluid at rest against a wall in `cells`.
pub(crate) fn presses_on_walls(
    problem: &Problem,
    walls: &Walls,
    cells: Region,
) -> Result<[bool; 3]> {
    let mut presses = [false; 3];
    if !problem.may_be_stratified() || walls.solid.is_none() {
        return Ok(presses);
    }
    let mut rates = walls.filler[0].clone();
    for axis in 0..problem.grid.dimensions() {
        let is_wall = |&face: &_| walls.is_solid(face) != walls.is_solid(shifted(face, axis, -1));
        for face in cells.faces(axis).indices().filter(is_wall) {
            let mut position = problem.grid.point(face, [0.0; 3]);
            position[axis] = problem.grid.face(axis, face[axis]);
            // A second time finds a source that starts from 0.
            for time in [problem.start_time, 0.382 * problem.start_time + 0.618 * problem.end_time]
            {
                let points = Points::new(Rows::point(&position), time)
                    .with_state(Rows::point(&walls.filler[0]));
                pointwise_rate(problem, points, RowsMut::point(&mut rates))?;
                presses[axis] |= rates
                    .iter()
                    .zip(&walls.parity[axis])
                    .any(|(rate, &parity)| parity < 0.0 && rate.abs() > 0.0);
            }
        }
    }
    Ok(presses)
}

impl Sight<'_> {
    /// Corrects the mirror images in `out`, which holds one band for each of `offsets`.
    pub(super) fn stratify<'d>(
        &self,
        offsets: RangeInclusive<isize>,
        entries: Entries,
        entry: &dyn Fn(isize) -> Rows<'d>,
        out: RowsMut,
    ) -> Result<()> {
        match entries {
            Entries::Cells | Entries::Faces => return self.balance(offsets, entries, entry, out),
            Entries::Curved | Entries::Straight => self.extrapolate(offsets, entries, entry, out),
            Entries::Primitive | Entries::Scalars => {}
        }
        Ok(())
    }

    /// The columns next to such a wall, with the direction away from it.
    pub fn beside_walls(&self) -> impl Iterator<Item = (usize, isize)> {
        let runs = self.long_runs().filter(|_| self.site.walls.stratified[self.axis]);
        let ends = runs.flat_map(|run| [(run.column, run.first, 1), (run.column, run.last, -1)]);
        ends.filter_map(|(column, edge, inwards)| (edge == 0).then_some((column, inwards)))
    }

    fn long_runs(&self) -> impl Iterator<Item = &Run> {
        self.runs.iter().filter(|run| run.last - run.first + 1 >= EXTRAPOLATED_FROM)
    }

    /// Continues the data by a line, or by a cubic whose second difference is limited.
    fn extrapolate<'d>(
        &self,
        offsets: RangeInclusive<isize>,
        entries: Entries,
        entry: &dyn Fn(isize) -> Rows<'d>,
        mut out: RowsMut,
    ) {
        let (start, height) = (*offsets.start(), entry(0).height());
        for run in self.long_runs() {
            for (edge, inwards, depth) in
                [(run.first, 1, run.first - start), (run.last, -1, offsets.end() - run.last)]
            {
                for i in (0..height).filter(|_| depth > 0) {
                    let known = |step: isize| entry(edge + inwards * step).get(i, run.column);
                    let (mut near, mut far) = (known(0), known(1));
                    let bends = [1, 2].map(|at| match entries {
                        Entries::Curved => (known(at - 1) + known(at + 1)) - 2.0 * known(at),
                        _ => 0.0,
                    });
                    let [mut bend, mut earlier] = bends.map(Real::<f64>::from);
                    for step in 1..=depth {
                        let next = (2.0 * bend - earlier).minmod(2.0 * bend.minmod(earlier));
                        (bend, earlier) = (next, bend);
                        (near, far) = (2.0 * near - far + bend.get(), near);
                        let ghost = (edge - inwards * step - start) as usize;
                        out.set(ghost * height + i, run.column, near);
                    }
                }
            }
        }
    }

    fn balance<'d>(
        &self,
        offsets: RangeInclusive<isize>,
        entries: Entries,
        entry: &dyn Fn(isize) -> Rows<'d>,
        mut out: RowsMut,
    ) -> Result<()> {
        let (problem, axis, walls) = (self.problem, self.axis, self.site.walls);
        let (n, height) = (problem.equations().size(), entry(0).height());
        let fronts: Vec<Front> = self
            .runs
            .iter()
            .flat_map(|&run| self.fronts(entry, run, offsets.clone(), entries))
            .collect();
        if fronts.is_empty() {
            return Ok(());
        }
        let (equations, parity, count) = (problem.equations(), &walls.parity[axis], fronts.len());
        let table = |height: usize, value: &dyn Fn(usize, usize) -> f64| {
            let mut rows = Scratch::new(height, count);
            (0..height).for_each(|row| {
                rows.row_mut(row)
                    .iter_mut()
                    .enumerate()
                    .for_each(|(front, out)| *out = value(row, front))
            });
            rows
        };

        let (mut sources, mut unusable) = (Vec::new(), Vec::new());
        for step in 0..KNOWN {
            let mut w =
                equations.primitive(table(n, &|i, front| fronts[front].data[i][step]).rows())?;
            for front in problem.inadmissible(w.rows()) {
                w.rows_mut().set_column(front, &walls.filler[0]);
                unusable.push(front);
            }
            let position = table(3, &|along, front| {
                let Front { column, edge, inwards, .. } = fronts[front];
                let index = problem.wrapped(shifted(
                    self.site.batch.index(column),
                    axis,
                    edge + inwards * step as isize,
                ));
                problem.grid.coordinate(
                    along,
                    index[along],
                    if along == axis && entries == Entries::Faces { -0.5 } else { 0.0 },
                )
            });
            let mut s = Scratch::new(n, count);
            pointwise_rate(
                problem,
                Points::new(position.rows(), self.time).with_state(w.rows()),
                s.rows_mut(),
            )?;
            sources.push(s);
        }
        let mut basis =
            equations.primitive(table(n, &|i, front| fronts[front].data[i][0]).rows())?;
        unusable.iter().for_each(|&front| basis.rows_mut().set_column(front, &walls.filler[0]));
        (0..n).filter(|&i| parity[i] < 0.0).for_each(|i| basis.row_mut(i).fill(0.0));
        let mut speeds = Scratch::new(n, count);
        equations.speeds(axis, basis.rows(), speeds.rows_mut())?;

        let depth = |front: &Front| {
            if front.inwards > 0 {
                front.edge - offsets.start()
            } else {
                offsets.end() - front.edge
            }
        };
        for steps in 1..=fronts.iter().map(depth).max().unwrap_or(0) {
            let (ghost, image) =
                (-steps as f64, (steps - isize::from(entries != Entries::Faces)) as f64);
            let mirrored = table(n, &|i, front| parity[i] * fronts[front].data[i][image as usize]);
            let continued = table(n, &|i, front| Cubic::through(fronts[front].data[i]).at(ghost));
            let [image_w, ghost_w] =
                [equations.primitive(mirrored.rows())?, equations.primitive(continued.rows())?];
            let w = table(n, &|i, front| match walls.is_component(i) {
                true => image_w.row(i)[front],
                false => ghost_w.row(i)[front],
            });
            let continued = equations.conserved(w.rows())?;
            // The integral of the source from the image to the ghost, by Simpson's rule.
            let balance = table(n, &|i, front| {
                let s = Cubic::through(std::array::from_fn(|step| sources[step].row(i)[front]));
                let length =
                    (ghost - image) * fronts[front].inwards as f64 * problem.grid.spacing(axis);
                if parity[i] < 0.0 {
                    length / 6.0 * ((s.at(ghost) + s.at(image)) + 4.0 * s.at(0.5 * (ghost + image)))
                } else {
                    0.0
                }
            });
            let (zero, mut amplitudes) = (table(n, &|_, _| 0.0), Scratch::new(3 * n, count));
            equations.decompose(
                axis,
                basis.rows(),
                &[mirrored.rows(), continued.rows(), zero.rows(), balance.rows()],
                amplitudes.rows_mut(),
            )?;
            let chosen = table(n, &|wave, front| {
                let (speed, fastest) = (
                    speeds.row(wave)[front],
                    (0..n).map(|wave| speeds.row(wave)[front].abs()).fold(0.0, f64::max),
                );
                if speed.abs() > AT_REST * fastest {
                    amplitudes.row(2 * n + wave)[front] / speed
                } else {
                    amplitudes.row(wave)[front]
                }
            });
            let mut ghosts = Scratch::new(n, count);
            equations.compose(
                axis,
                basis.rows(),
                chosen.rows(),
                &[mirrored.rows()],
                ghosts.rows_mut(),
            )?;
            for (number, front) in fronts
                .iter()
                .enumerate()
                .filter(|(number, front)| steps <= depth(front) && !unusable.contains(number))
            {
                let (entry, ghost) = (
                    (front.edge - steps * front.inwards - offsets.start()) as usize,
                    ghosts.rows().columns(number..number + 1),
                );
                if (0..n).all(|i| ghost.get(i, 0).is_finite()) {
                    (0..n).for_each(|i| {
                        out.set(entry * height + front.row + i, front.column, ghost.get(i, 0))
                    });
                }
            }
        }
        Ok(())
    }

    /// The walls of a run that the stencil crosses, and that have smooth data before them.
    fn fronts<'d>(
        &self,
        entry: &dyn Fn(isize) -> Rows<'d>,
        run: Run,
        offsets: RangeInclusive<isize>,
        entries: Entries,
    ) -> Vec<Front> {
        let (first, last) = (run.first, run.last + isize::from(entries == Entries::Faces));
        let (walls, n) = (self.site.walls, self.problem.equations().size());
        let known = KNOWN.min((last - first + 1) as usize);
        let ends = [(first, 1, first > *offsets.start()), (last, -1, last < *offsets.end())];
        let mut fronts = Vec::new();
        for (edge, inwards, _) in
            ends.into_iter().filter(|(.., is_crossed)| *is_crossed && known >= KNOWN - 1)
        {
            let entries: [Rows; KNOWN] =
                std::array::from_fn(|step| entry(edge + inwards * step.min(known - 1) as isize));
            for row in (0..entries[0].height()).step_by(n) {
                let mut data: Vec<[f64; KNOWN]> =
                    (0..n).map(|i| entries.map(|entry| entry.get(row + i, run.column))).collect();
                let is_smooth = |(i, &values @ [a, .., d]): (usize, &[f64; KNOWN])| {
                    let Cubic { second, third, .. } = Cubic::through(values);
                    let highest = if known == KNOWN { third } else { second };
                    walls.is_component(i) || highest.abs() <= SMOOTH * a.abs().max(d.abs())
                };
                if data.iter().enumerate().all(is_smooth) {
                    // With three entries, the parabola through them gives the fourth.
                    data.iter_mut()
                        .filter(|_| known < KNOWN)
                        .for_each(|[a, b, c, d]| *d = *a + 3.0 * (*c - *b));
                    fronts.push(Front { column: run.column, edge, inwards, row, data });
                }
            }
        }
        fronts
    }
}
