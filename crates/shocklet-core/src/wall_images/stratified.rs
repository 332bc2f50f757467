//! Walls on which a source presses, as gravity does on a floor, when no equilibrium is declared.
//!
//! The solution has no smooth mirror image there, and extrapolating it is unstable. So waves that
//! move are mirrored about the balance `f(u)_x = s`, and only those at rest are extrapolated.
//! Vectors never are: noise along the wall would grow.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Bound, Real};

use crate::error::Result;
use crate::mesh::{Cubic, Index, filled, scale, shifted};
use crate::problem::{Points, Problem, at_rest, pointwise_rate, trial_rates};
use crate::state::{BoxView, EXTRAPOLATED_FROM, State, WallFace, Walls};
use crate::stencil::{Entries, Run, Stencils, WallImages, Wanted};

/// The faces whose source is asked for in one call.
const BATCH: usize = 512;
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
    /// For each variable: whether it is a scalar that is smooth enough to be extrapolated.
    is_continued: Vec<bool>,
}

/// The axes along which the source, at one of some times, would push the fluid of a box against a
/// wall if it were at rest.
pub(crate) fn presses_on_walls(view: BoxView, times: [f64; 2]) -> Result<[bool; 3]> {
    let BoxView { problem, walls, state: State { cells, .. }, .. } = view;
    let mut presses = [false; 3];
    let faces: Vec<&WallFace> =
        walls.faces(problem)?.iter().filter(|face| view.cells.contains(face.cell)).collect();
    for faces in faces.chunks(BATCH) {
        let [mut position, mut u] = [3, cells.height()].map(|rows| Scratch::new(rows, faces.len()));
        for (column, face) in faces.iter().enumerate() {
            position.rows_mut().set_column(column, &face.position(problem));
            u.rows_mut().columns(column..column + 1).copy_from(cells.row(face.cell, 1));
        }
        let w = at_rest(problem, problem.equations().primitive(u.rows())?.rows());
        for time in times {
            let points = Points::new(position.rows(), time).with_state(w.rows());
            let rates = trial_rates(problem, points);
            for (column, axis) in faces.iter().map(|face| face.side.axis).enumerate() {
                let mut parities = walls.parity[axis].iter().enumerate();
                presses[axis] |=
                    parities.any(|(i, &parity)| parity < 0.0 && rates.row(i)[column].abs() > 0.0);
            }
        }
    }
    Ok(presses)
}

/// The place within the domain whose source a cell, or its lower face along `normal`, has.
fn place_within(problem: &Problem, walls: &Walls, index: Index, normal: Option<usize>) -> [f64; 3] {
    let (grid, mut index, mut offset) = (&problem.grid, problem.wrapped(index), [0.0; 3]);
    for axis in (0..grid.dimensions()).filter(|&axis| normal != Some(axis)) {
        let [lower, upper] = walls.of_domain(axis);
        if !(lower..upper).contains(&index[axis]) {
            index[axis] = 2 * index[axis].clamp(lower, upper) - 1 - index[axis];
        }
    }
    normal.into_iter().for_each(|axis| offset[axis] = -0.5);
    let domain = normal.map_or(grid.region(), |axis| grid.region().faces(axis));
    problem.metric().point(domain.nearest(index), offset)
}

pub(super) struct Stratified;

impl WallImages for Stratified {
    fn applies(&self, stencils: &Stencils, _: Entries) -> bool {
        stencils.masked.walls.stratified[stencils.axis] && !stencils.runs.is_empty()
    }

    fn correct(&self, stencils: &Stencils, wanted: &Wanted, all: RowsMut) -> Result<()> {
        match wanted.entries {
            Entries::Cells | Entries::Faces => return balance(stencils, wanted, all),
            Entries::Curved | Entries::Straight => extrapolate(stencils, wanted, all),
            Entries::Primitive | Entries::Scalars => {}
        }
        Ok(())
    }
}

/// Continues the data by a line, or by a cubic whose second difference is limited.
fn extrapolate(stencils: &Stencils, wanted: &Wanted, mut out: RowsMut) {
    let Wanted { ref offsets, entries, entry } = *wanted;
    let (start, height) = (*offsets.start(), entry(0).height());
    for run in stencils.long_runs() {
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

fn balance(stencils: &Stencils, wanted: &Wanted, mut out: RowsMut) -> Result<()> {
    let Wanted { ref offsets, entries, entry } = *wanted;
    let (problem, axis, walls) = (stencils.problem, stencils.axis, stencils.masked.walls);
    let (n, height) = (problem.equations().size(), entry(0).height());
    let fronts: Vec<Front> =
        stencils.runs.iter().flat_map(|&run| fronts(stencils, wanted, run)).collect();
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
        let (mut position, mut slopes) = (Scratch::new(3, count), filled(count, 1.0));
        for (number, &Front { column, edge, inwards, .. }) in fronts.iter().enumerate() {
            let offset = edge + inwards * step as isize;
            let index = shifted(stencils.masked.batch.index(column), axis, offset);
            let along = stencils.masked.normal.filter(|&normal| normal != axis);
            let normal = if entries == Entries::Faces { Some(axis) } else { along };
            position.rows_mut().set_column(number, &place_within(problem, walls, index, normal));
            if let Some(own) = problem.metric().stretched(axis) {
                slopes.row_mut(0)[number] =
                    own.slope(index[axis], if normal == Some(axis) { -0.5 } else { 0.0 });
            }
        }
        let mut s = Scratch::new(n, count);
        pointwise_rate(
            problem,
            Points::new(position.rows(), stencils.time).with_state(w.rows()),
            s.rows_mut(),
        )?;
        // It is integrated over the index.
        scale(slopes.rows(), s.rows_mut());
        sources.push(s);
    }
    let mut basis = equations.primitive(table(n, &|i, front| fronts[front].data[i][0]).rows())?;
    unusable.iter().for_each(|&front| basis.rows_mut().set_column(front, &walls.filler[0]));
    (0..n).filter(|&i| parity[i] < 0.0).for_each(|i| basis.row_mut(i).fill(0.0));
    let mut speeds = Scratch::new(n, count);
    equations.speeds(axis, basis.rows(), speeds.rows_mut())?;

    let depth = |front: &Front| {
        if front.inwards > 0 { front.edge - offsets.start() } else { offsets.end() - front.edge }
    };
    for steps in 1..=fronts.iter().map(depth).max().unwrap_or(0) {
        let (ghost, image) =
            (-steps as f64, (steps - isize::from(entries != Entries::Faces)) as f64);
        let mirrored = table(n, &|i, front| parity[i] * fronts[front].data[i][image as usize]);
        let continued = table(n, &|i, front| Cubic::through(fronts[front].data[i]).at(ghost));
        let [image_w, ghost_w] =
            [equations.primitive(mirrored.rows())?, equations.primitive(continued.rows())?];
        let w = table(n, &|i, front| match fronts[front].is_continued[i] {
            true => ghost_w.row(i)[front],
            false => image_w.row(i)[front],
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
fn fronts(stencils: &Stencils, wanted: &Wanted, run: Run) -> Vec<Front> {
    let Wanted { ref offsets, entries, entry } = *wanted;
    let (first, last) = (run.first, run.last + isize::from(entries == Entries::Faces));
    let (walls, n) = (stencils.masked.walls, stencils.problem.equations().size());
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
                !walls.is_component(i) && highest.abs() <= SMOOTH * a.abs().max(d.abs())
            };
            let is_continued: Vec<bool> = data.iter().enumerate().map(is_smooth).collect();
            // A variable with no bound, such as a tracer, may be rough beside its own size of 0
            // while the flow is smooth. It is mirrored on its own.
            let variables = &stencils.problem.equations().description().variables;
            if (0..n).all(|i| is_continued[i] || variables[i].bound == Bound::None) {
                // With three entries, the parabola through them gives the fourth.
                data.iter_mut()
                    .filter(|_| known < KNOWN)
                    .for_each(|[a, b, c, d]| *d = *a + 3.0 * (*c - *b));
                fronts.push(Front { column: run.column, edge, inwards, row, data, is_continued });
            }
        }
    }
    fronts
}
