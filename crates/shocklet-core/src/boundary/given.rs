//! Ghost data from a formula.
//!
//! Exact data at each stage would drop the order to 3: they must share the truncation error of
//! the interior (the paper's section 3.1), which is made of their time derivatives.

use std::collections::BTreeMap;

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Mask, for_lanes, for_rows};

use super::sampled::{BATCH, Sampled};
use super::shared_faces::{Sample, Search};
use crate::error::Result;
use crate::mesh::{Array, Index, Region, gauss_means, shifted, steady_change};
use crate::problem::{BoundaryKind, Points, Problem, SideFormula, crossing_rate};
use crate::state::GhostWidths;

/// Five samples in time are smooth if their fourth difference is below this share of their
/// largest first difference. A jump gives at least 1.
const SMOOTH: f64 = 0.25;

/// The time of a state, and the step that has led to it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Moment {
    pub time: f64,
    pub k: f64,
    pub is_half_stage: bool,
}

impl Moment {
    /// The weights of k² g_tt / 4 and k³ g_ttt / 8 in the truncation error.
    fn error_weights(self, on_faces: bool) -> Option<[f64; 2]> {
        let weights = match (self.is_half_stage, on_faces) {
            (true, false) => [0.0, -1.0 / 6.0],
            (true, true) => [-0.5, 1.0 / 3.0],
            (false, true) => [0.0, -1.0 / 3.0],
            (false, false) => return None,
        };
        (self.k > 0.0).then_some(weights)
    }
}

/// One side's formula, and the ghost data that it last gave.
pub(super) struct Given {
    pub own: SideFormula,
    /// The domain's cells along the side, and their periodic images, that the box sees.
    pub plane: Region,
    /// For the cells along the side: the conserved state and the kind at the middle of their
    /// outer faces. A shared face counts as imposed.
    edge: Sampled,
    /// The cells whose outer faces are shared, with the quadratures of those.
    pub shared: BTreeMap<Index, Vec<Sample>>,
    /// Where there is a far field: its averages in the cells of the `plane`.
    last: Sampled,
    /// The ghost cells, and then the ghost faces for each axis.
    ghosts: Vec<Sampled>,
    /// How many cells the waves of the ghost cells cross in a unit of time.
    pub rate: f64,
    /// Whether the formula has ever changed its mind about a wall.
    pub walls_moved: bool,
    /// That of the data.
    moment: Moment,
}

impl Given {
    pub fn new(problem: &Problem, cells: Region, own: SideFormula) -> Result<Self> {
        let side = own.side;
        let (grid, n) = (&problem.grid, problem.equations().size());
        let widths = GhostWidths::of(problem);
        let halo =
            |normal| widths.of_state(normal).padded(cells).overlap(grid.beyond(side, normal));
        let cell_points: Vec<_> =
            (0..1 << grid.dimensions()).map(|point| grid.cell_point(point)).collect();
        let mut ghosts = vec![Sampled::new(problem, halo(None), n, &cell_points)];
        for axis in 0..grid.dimensions() {
            let points: Vec<_> = (0..problem.points_on_face())
                .map(|point| problem.face_offset(axis, point))
                .collect();
            ghosts.push(Sampled::new(problem, halo(Some(axis)), points.len() * n, &points));
        }
        let plane = grid.last_cells(side, widths.cells.padded(cells));
        let edge = Sampled::new(problem, plane, n + 1, &[side.middle()]);
        let plane = problem.within(plane);
        let mut given = Self {
            own,
            plane,
            edge,
            shared: BTreeMap::new(),
            last: Sampled::new(problem, plane, n, &cell_points),
            ghosts,
            rate: 0.0,
            walls_moved: false,
            moment: Moment { time: problem.start_time, k: 0.0, is_half_stage: false },
        };
        let moment = given.moment;
        given.evaluate(problem, moment)?;
        given.walls_moved = false;
        Ok(given)
    }

    pub fn values(&self, normal: Option<usize>) -> &Array {
        &self.ghosts[normal.map_or(0, |axis| axis + 1)].values
    }

    pub fn gaps(&self, normal: Option<usize>) -> &[Index] {
        &self.ghosts[normal.map_or(0, |axis| axis + 1)].gaps
    }

    /// Whether the outer face of a cell along the side is a wall.
    pub fn is_wall(&self, cell: Index) -> bool {
        self.wall(cell).is_some()
    }

    /// Its kind, if it is one.
    pub fn wall(&self, cell: Index) -> Option<BoundaryKind> {
        Some(self.kind(cell)).filter(|kind| kind.is_wall())
    }

    /// That of the outer face of a cell along the side.
    pub fn kind(&self, cell: Index) -> BoundaryKind {
        BoundaryKind::of(self.edge.values.get(cell, self.edge.values.height() - 1))
    }

    /// The far field's averages in the cells of the plane; NaN where they are not known.
    pub fn far_field(&self) -> &Array {
        &self.last.values
    }

    /// Sets the time derivative of the ghost cells, by a difference over an `instant`. A jump has none.
    pub fn write_rates(
        &self,
        problem: &Problem,
        (time, instant): (f64, f64),
        out: &mut Array,
    ) -> Result<()> {
        let (ghosts, n) = (&self.ghosts[0], out.height());
        if self.own.formula.is_steady() {
            let region = ghosts.values.region().overlap(out.region());
            region.rows().for_each(|first| out.row_mut(first, region.len(0)).fill(0.0));
            return Ok(());
        }
        for batch in ghosts.batches() {
            let [mut rates, mut samples] =
                [ghosts.points * n, 3 * n].map(|height| Scratch::new(height, batch.len()));
            for point in 0..ghosts.points {
                for step in 0..3 {
                    let points = Points::new(
                        ghosts.position(point, batch.clone()),
                        time + step as f64 * instant,
                    );
                    self.sample(problem, points, false, samples.rows_mut().band(step * n, n))?;
                }
                for (i, column) in
                    (0..n).flat_map(|i| (0..batch.len()).map(move |column| (i, column)))
                {
                    let rate =
                        steady_change([0, 1, 2].map(|step| samples.row(step * n + i)[column]))
                            / instant;
                    rates.row_mut(point * n + i)[column] =
                        if rate.is_finite() { rate } else { 0.0 };
                }
            }
            gauss_means(rates.rows(), samples.rows_mut().band(0, n));
            let region = out.region();
            for (column, &cell) in
                ghosts.indices[batch].iter().enumerate().filter(|(_, cell)| region.contains(**cell))
            {
                out.row_mut(cell, 1).copy_from(samples.rows().columns(column..column + 1));
            }
        }
        Ok(())
    }

    pub fn update(&mut self, problem: &Problem, moment: Moment) -> Result<()> {
        if self.own.formula.is_steady() || self.moment == moment {
            return Ok(());
        }
        // After an error, the data are those of no moment.
        self.moment.time = f64::NAN;
        self.evaluate(problem, moment)?;
        self.moment = moment;
        Ok(())
    }

    fn evaluate(&mut self, problem: &Problem, moment: Moment) -> Result<()> {
        let n = problem.equations().size();
        let old_walls: Vec<_> = self.edge.indices.iter().map(|&cell| self.wall(cell)).collect();
        for batch in self.edge.batches() {
            let mut values = Scratch::new(n + 1, batch.len());
            let points = Points::new(self.edge.position(0, batch.clone()), moment.time);
            let given = self.sample(problem, points, true, values.rows_mut().band(0, n))?;
            values.row_mut(n).copy_from_slice(given.row(n));
            self.edge.store(batch.start, values.rows());
        }
        self.find_shared_faces(problem, moment.time)?;
        if self.plane.indices().any(|cell| self.kind(cell) == BoundaryKind::FarField) {
            self.average_far_field(problem, moment.time)?;
        }
        self.walls_moved |= self
            .edge
            .indices
            .iter()
            .zip(old_walls)
            .any(|(&cell, was_wall)| self.wall(cell) != was_wall);

        self.rate = 0.0;
        for array in 0..self.ghosts.len() {
            self.ghosts[array].gaps.clear();
            for batch in self.ghosts[array].batches() {
                let mut values = Scratch::new(self.ghosts[array].points * n, batch.len());
                for point in 0..self.ghosts[array].points {
                    let points =
                        Points::new(self.ghosts[array].position(point, batch.clone()), moment.time);
                    self.point_values(
                        problem,
                        points,
                        moment,
                        array > 0,
                        values.rows_mut().band(point * n, n),
                    )?;
                }
                if array == 0 {
                    values = self.cell_averages(problem, batch.start, values.rows())?;
                }
                let ghosts = &mut self.ghosts[array];
                if !values.rows().all_finite() {
                    let is_gap = |&column: &usize| {
                        (0..values.rows().height()).any(|row| values.row(row)[column].is_nan())
                    };
                    ghosts.gaps.extend(
                        (0..batch.len())
                            .filter(is_gap)
                            .map(|column| ghosts.indices[batch.start + column]),
                    );
                }
                ghosts.store(batch.start, values.rows());
            }
        }
        Ok(())
    }

    fn find_shared_faces(&mut self, problem: &Problem, time: f64) -> Result<()> {
        self.shared.clear();
        // What "outflow" stands for has no parts.
        if problem.boundary(self.own.side).formula().is_none() {
            return Ok(());
        }
        let search = Search { problem, formula: &self.own, time };
        for cells in self.last.indices.chunks(BATCH) {
            self.shared.append(&mut search.shared_faces(cells)?);
        }
        let n = problem.equations().size();
        for &cell in self.shared.keys() {
            let mut edge = self.edge.values.row_mut(cell, 1);
            edge.fill(f64::NAN);
            edge.set(n, 0, BoundaryKind::Imposed.code());
        }
        Ok(())
    }

    fn average_far_field(&mut self, problem: &Problem, time: f64) -> Result<()> {
        let (n, points) = (problem.equations().size(), self.last.points);
        for batch in self.last.batches() {
            let [mut values, mut averages] =
                [points * n, n].map(|rows| Scratch::new(rows, batch.len()));
            for point in 0..points {
                let place = Points::new(self.last.position(point, batch.clone()), time);
                self.sample(problem, place, false, values.rows_mut().band(point * n, n))?;
            }
            gauss_means(values.rows(), averages.rows_mut());
            let is_shore = |&column: &usize| {
                problem.layer().is_some_and(|layer| layer.has_dry_point(values.rows(), column))
            };
            let unusable =
                problem.inadmissible(problem.equations().primitive(averages.rows())?.rows());
            for column in (0..batch.len()).filter(is_shore).chain(unusable) {
                averages.rows_mut().columns(column..column + 1).fill(f64::NAN);
            }
            self.last.store(batch.start, averages.rows());
        }
        Ok(())
    }

    /// Puts the conserved states into `out`, NaN where the formula chooses another kind, and
    /// returns what the formula gave.
    fn sample(
        &self,
        problem: &Problem,
        points: Points,
        must_be_admissible: bool,
        mut out: RowsMut,
    ) -> Result<Scratch> {
        let (n, count) = (out.height(), out.count());
        let mut given = Scratch::new(n + 1, count);
        self.own.formula.evaluate(points, given.rows_mut())?;
        let (mut w, kinds) = given.rows_mut().split_rows(n);
        let kinds = kinds.rows();
        let suspects = if for_lanes!(count, |at| kinds.load(0, at).gt(BoundaryKind::State.code())) {
            count
        } else {
            0
        };
        let others =
            || (0..suspects).filter(|&column| !BoundaryKind::of(kinds.get(0, column)).is_given());
        if suspects > 0 {
            let [filler, _] = problem.filler()?;
            others().for_each(|column| w.set_column(column, filler));
        }
        if must_be_admissible {
            problem.accept(&*self.own.formula, "the boundary state", w.rows(), points)?;
        }
        problem.equations().to_conserved(w.rows(), out.reborrow())?;
        others().for_each(|column| (0..n).for_each(|i| out.set(i, column, f64::NAN)));
        Ok(given)
    }

    /// The states at some points, with the truncation error of the moment.
    fn point_values(
        &self,
        problem: &Problem,
        points: Points,
        moment: Moment,
        on_faces: bool,
        mut out: RowsMut,
    ) -> Result<()> {
        self.sample(problem, points, true, out.reborrow())?;
        let weights = moment.error_weights(on_faces).filter(|_| problem.scheme.has_two_stages());
        let Some([second, third]) = weights else { return Ok(()) };
        let (n, count) = (out.height(), out.count());
        let sample_at = |half_steps: f64| -> Result<Scratch> {
            let mut values = Scratch::new(n, count);
            let then = Points::new(points.position, points.time + half_steps * moment.k / 2.0);
            self.sample(problem, then, false, values.rows_mut())?;
            Ok(values)
        };
        let soon = sample_at(1.0)?;
        let (now, next) = (out.rows(), soon.rows());
        let changes = for_lanes!(count, |at| {
            let mut changes = Mask::none();
            for i in 0..n {
                changes = changes | (next.load(i, at) - now.load(i, at)).abs().gt(0.0);
            }
            changes
        });
        if !changes {
            return Ok(());
        }
        let samples =
            [sample_at(-2.0)?, sample_at(-1.0)?, Scratch::copy_of(now), soon, sample_at(2.0)?];
        let samples = samples.each_ref().map(Scratch::rows);
        for_rows!(n, count, |i, at| {
            let steps: [_; 4] =
                shocklet_plugin::each!(m => samples[m + 1].load(i, at) - samples[m].load(i, at));
            let bends: [_; 3] = shocklet_plugin::each!(m => steps[m + 1] - steps[m]);
            let largest =
                steps[0].abs().max(steps[1].abs()).max(steps[2].abs().max(steps[3].abs()));
            // Never difference across a jump in time, such as a passing shock.
            let smooth = ((bends[0] + bends[2]) - 2.0 * bends[1]).abs().le(SMOOTH * largest)
                & steps[2].abs().gt(0.0);
            out.add(
                i,
                at,
                smooth.select(second * bends[1] + third * 0.5 * (bends[2] - bends[0]), 0.0),
            );
        });
        Ok(())
    }

    /// A ghost cell has the kind of the face that it lies behind.
    fn cell_averages(&mut self, problem: &Problem, start: usize, points: Rows) -> Result<Scratch> {
        let (n, count, axis) = (problem.equations().size(), points.count(), self.own.side.axis);
        let mut averages = Scratch::new(n, count);
        gauss_means(points, averages.rows_mut());
        let mut w = problem.equations().primitive(averages.rows())?;
        let suspects = problem.inadmissible(w.rows());
        let layer = problem.layer();
        let mut skipped = Scratch::new(1, count);
        for (column, &cell) in self.ghosts[0].indices[start..start + count].iter().enumerate() {
            let face = self
                .edge
                .values
                .row(shifted(cell, axis, self.edge.values.region().lo[axis] - cell[axis]), 1);
            let is_state = BoundaryKind::of(face.get(n, 0)).is_given();
            skipped.row_mut(0)[column] = f64::from(!is_state);
            let is_shore = layer.is_some_and(|layer| layer.has_dry_point(points, column));
            if !is_state || is_shore || suspects.binary_search(&column).is_ok() {
                averages.rows_mut().columns(column..column + 1).copy_from(face);
                problem.equations().to_primitive(face, w.rows_mut().columns(column..column + 1))?;
            }
        }
        let cell = &|column: usize| problem.nearest_cell(self.ghosts[0].indices[start + column]);
        self.rate = self.rate.max(crossing_rate(problem, (w.rows(), cell), Some(skipped.rows()))?);
        Ok(averages)
    }
}
