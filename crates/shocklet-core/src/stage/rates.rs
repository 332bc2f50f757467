//! Completes the time derivatives on a row of faces with tangential terms and sources, and
//! enters the faces into the step's formulae.

use shocklet_plugin::for_rows;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::faces::{FLUX, FLUX_RATE, PARTS, STATE, STATE_RATE};
use super::sweep::Sweep;
use super::walls::Obstructions;
use super::{Phase, TileFaces, cells};
use crate::geometry::{self, Geometry};
use crate::grid::shifted;
use crate::sum::{add_rows, gauss_mean, with_count};
use crate::{Array, Index, Points, Result, source};

/// On a wall, a source is taken this many cell widths inside the fluid, since on an axis of
/// symmetry it is 0/0.
const OFF_THE_AXIS: f64 = 1e-8;

impl Sweep<'_> {
    pub fn finish_faces(
        &self,
        first: Index,
        solutions: &mut Array,
        out: &mut TileFaces,
        balance: RowsMut,
    ) -> Result<()> {
        let (n, count, axis) = (self.n, balance.count(), self.axis);
        let obstructions = self.obstructions(first, count, Some(axis), axis, -1..=0);
        let mut slopes = [None, None];
        for index in 0..self.tangents.len() {
            slopes[index] = Some(self.tangential_slopes(first, count, solutions, index)?);
        }

        let mut solved = solutions.row_mut(first, count).band(0, self.samples_row(0));
        for point in 0..self.points {
            let mut solution = solved.reborrow().band(point * PARTS * n, PARTS * n);
            if !self.tangents.is_empty() || self.stage.problem.has_source() {
                self.add_forcing(first, point, &slopes, &obstructions, solution.reborrow())?;
            }
            self.close_walls(&obstructions, solution.reborrow());
            if let Some(geometry) = Geometry::of(self.stage.problem) {
                let fluxes = solution.band(FLUX * n, 2 * n);
                match geometry.axis == axis {
                    true => geometry::scale(
                        geometry.row(first, count, |radius| geometry.weight(radius - 0.5)).rows(),
                        fluxes,
                    ),
                    false => geometry.weigh(
                        first,
                        self.stage.problem.grid.face_point(axis, point),
                        fluxes,
                    ),
                }
            }
        }

        self.enter_balance(solved.rows(), balance);
        if out.next.region.contains(first) {
            self.enter_step(first, solved.rows(), out);
        }
        Ok(())
    }

    /// Adds `s - B u_y - C u_z` to `u_t`, and the flux's Jacobian times that to `f_t`.
    fn add_forcing(
        &self,
        first: Index,
        point: usize,
        slopes: &[Option<Scratch>; 2],
        obstructions: &Obstructions,
        solution: RowsMut,
    ) -> Result<()> {
        let (stage, n, count) = (self.stage, self.n, solution.count());
        let equations = stage.problem.equations();
        let [_, flux_rate, state, state_rate] = solution.bands::<PARTS>(n);
        let mut w = equations.primitive(state.rows())?;
        // Nothing acts in a vacuum.
        let mut empty = stage.problem.inadmissible(w.rows());
        empty.iter().for_each(|&column| w.rows_mut().set_column(column, &stage.walls.filler[0]));
        empty.extend(&obstructions.dead);

        let [mut forcing, mut term] = [(); 2].map(|()| Scratch::new(n, count));
        for (index, slopes) in slopes.iter().flatten().enumerate() {
            let out = if index == 0 { forcing.rows_mut() } else { term.rows_mut() };
            self.tangential_term((index, point), slopes.rows(), w.rows(), out)?;
            if index > 0 {
                add_rows(term.rows(), forcing.rows_mut());
            }
        }
        if stage.problem.has_source() {
            self.face_source(first, point, w.rows(), obstructions, &empty, term.rows_mut())?;
            if self.tangents.is_empty() {
                forcing.rows_mut().copy_from(term.rows())
            } else {
                add_rows(term.rows(), forcing.rows_mut())
            }
        }
        empty.iter().for_each(|&column| (0..n).for_each(|i| forcing.row_mut(i)[column] = 0.0));
        equations.flux_change(self.axis, w.rows(), forcing.rows(), term.rows_mut())?;
        add_rows(forcing.rows(), state_rate);
        add_rows(term.rows(), flux_rate);
        Ok(())
    }

    fn face_source(
        &self,
        first: Index,
        point: usize,
        w: Rows,
        obstructions: &Obstructions,
        empty: &[usize],
        out: RowsMut,
    ) -> Result<()> {
        let (stage, axis, count) = (self.stage, self.axis, w.count());
        let (problem, grid) = (stage.problem, &stage.problem.grid);
        // Both ends of a periodic axis are one face, and must get one flux.
        let mut position = grid.points(problem.wrapped(first), count, grid.face_point(axis, point));
        if axis == 0 && problem.wrapped(shifted(first, 0, count as isize - 1))[0] == 0 {
            position.row_mut(0)[count - 1] = grid.coordinate(0, 0, -0.5);
        }
        let mut inside = None;
        if problem.equations().description().radial.is_some_and(|radial| radial.axis == axis) {
            for run in obstructions.runs.iter().filter(|run| run.wall() == Some(true)) {
                let face = shifted(first, 0, run.column as isize);
                if grid.face(axis, face[axis]) == 0.0 {
                    let w = inside.get_or_insert_with(|| Scratch::copy_of(w));
                    position.row_mut(axis)[run.column] = OFF_THE_AXIS * grid.spacing(axis);
                    self.leave_axis(face, point, w.rows_mut().columns(run.column..run.column + 1))?;
                }
            }
        }
        let points = Points::new(position.rows(), stage.time)
            .with_state(inside.as_ref().map_or(w, Scratch::rows));
        source::checked(source::local, problem, points, empty, out)
    }

    /// Gives the radial components, which are 0 on the axis, their values just off it.
    fn leave_axis(&self, face: Index, point: usize, mut w: RowsMut) -> Result<()> {
        let (n, equations) = (self.n, self.stage.problem.equations());
        let values = |offset| {
            self.stage.state.faces[self.axis]
                .row(shifted(face, self.axis, offset), 1)
                .band(point * n, n)
        };
        let [near, far] = [equations.primitive(values(1))?, equations.primitive(values(2))?];
        for i in (0..n).filter(|&i| self.stage.walls.parity[self.axis][i] < 0.0) {
            // The central difference of an odd function.
            let slope = (8.0 * near.row(i)[0] - far.row(i)[0]) / 6.0;
            w.set(i, 0, if slope.is_finite() { OFF_THE_AXIS * slope } else { 0.0 });
        }
        Ok(())
    }

    /// Nothing moves through a wall, and only normal components of vectors have a flux there.
    fn close_walls(&self, obstructions: &Obstructions, mut solution: RowsMut) {
        for run in obstructions.runs.iter().filter(|run| run.wall().is_some()) {
            for (i, &parity) in self.stage.walls.parity[self.axis].iter().enumerate() {
                let parts = if parity < 0.0 { [STATE, STATE_RATE] } else { [FLUX, FLUX_RATE] };
                parts.into_iter().for_each(|part| solution.set(part * self.n + i, run.column, 0.0));
            }
        }
    }

    /// The face means that the tile's cells need.
    fn enter_balance(&self, solved: Rows, mut out: RowsMut) {
        let n = self.n;
        if self.stage.phase == Phase::First {
            // f* of eq. (2.3).
            self.mean_of(
                solved,
                FLUX,
                Some(self.stage.k / 4.0),
                out.reborrow().band(cells::HALF_FLUX * n, n),
            );
        }
        if self.stage.problem.has_source() {
            for (part, place) in
                [(FLUX, cells::FLUX), (STATE, cells::STATE), (STATE_RATE, cells::STATE_RATE)]
            {
                self.mean_of(solved, part, None, out.reborrow().band(place * n, n));
            }
        }
    }

    /// The mean over the Gauss points of one part, plus `delay` times the next part, its rate.
    fn mean_of(&self, solved: Rows, part: usize, delay: Option<f64>, mut out: RowsMut) {
        let (n, size) = (self.n, PARTS * self.n);
        with_count!(self.points, POINTS in [1, 2, 4] => match delay {
            None => for_rows!(n, out.count(), |i, at| out.store(i, at, gauss_mean::<_, POINTS>(solved, size, part * n + i, at))),
            Some(delay) => for_rows!(n, out.count(), |i, at| {
                let rate = gauss_mean::<_, POINTS>(solved, size, (part + 1) * n + i, at);
                out.store(i, at, rate.mul_add(delay, gauss_mean::<_, POINTS>(solved, size, part * n + i, at)));
            }),
        });
    }

    /// The mean flux and the interface values of eqs. (2.3) and (2.4).
    fn enter_step(&self, first: Index, solved: Rows, out: &mut TileFaces) {
        let (n, points, k, phase) = (self.n, self.points, self.stage.k, self.stage.phase);
        let (mut fluxes, weight) = (out.fluxes.row_mut(first), phase.rate_weight() * k);
        if phase == Phase::Second {
            with_count!(points, POINTS in [1, 2, 4] => for_rows!(n, fluxes.count(), |i, at| {
                fluxes.add(i, at, weight * gauss_mean::<_, POINTS>(solved, PARTS * n, FLUX_RATE * n + i, at));
            }));
        } else {
            self.mean_of(solved, FLUX, Some(weight), fluxes);
        }
        for point in 0..points {
            let [u, u_t] =
                [STATE, STATE_RATE].map(|part| solved.band((point * PARTS + part) * n, n));
            let mut next = out.next.row_mut(first).band(point * n, n);
            match &mut out.half {
                Some(half) => {
                    let mut half = half.row_mut(first).band(point * n, n);
                    for_rows!(n, next.count(), |i, at| {
                        next.store(i, at, u.load(i, at));
                        half.store(i, at, u_t.load(i, at).mul_add(k / 2.0, u.load(i, at)));
                    });
                }
                None if phase == Phase::Second => for_rows!(n, next.count(), |i, at| {
                    next.add(i, at, k * u_t.load(i, at));
                }),
                None => for_rows!(n, next.count(), |i, at| {
                    next.store(i, at, u_t.load(i, at).mul_add(k, u.load(i, at)));
                }),
            }
        }
    }
}
