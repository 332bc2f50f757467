//! From cell averages to the values at the cells' centres.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Bound, Real, each, for_lanes, for_rows};

use super::near_walls::{Rule, within};
use super::operator::Operator;
use super::stencils::{bent, trust};
use crate::error::Result;
use crate::mesh::{
    Array, Flat, FlatLayout, Index, Region, Side, WeightedAxis, shifted, with_count,
};
use crate::problem::{Boundary, Problem};
use crate::state::DIFFUSION_WIDTH;

/// Cell averages with their ghost cells, perhaps moved on by some time at given rates.
#[derive(Clone, Copy)]
pub(super) struct Averages<'a> {
    pub cells: &'a Array,
    pub drift: Option<(&'a Array, f64)>,
}

impl Averages<'_> {
    fn get(&self, cell: Index, i: usize) -> f64 {
        let own = self.cells.get(cell, i);
        self.drift.map_or(own, |(rates, time)| rates.get(cell, i).mul_add(time, own))
    }

    pub fn load(&self, layout: FlatLayout, region: Region) -> Flat {
        let (mut flat, count) = (Flat::new(layout, self.cells.height()), region.len(0));
        for first in region.rows() {
            let (u, mut out) = (self.cells.row(first, count), flat.row_mut(first, count));
            match self.drift.map(|(rates, time)| (rates.row(first, count), time)) {
                Some((u_t, time)) => for_rows!(u.height(), count, |i, at| out.store(
                    i,
                    at,
                    u_t.load(i, at).mul_add(time, u.load(i, at))
                )),
                None => out.copy_from(u),
            }
        }
        flat
    }
}

/// The cells whose potentials the rates of some others need.
pub(super) fn potentials_around(problem: &Problem, cells: Region) -> Region {
    let around = cells.widened(problem.grid.dimensions(), DIFFUSION_WIDTH);
    // The hoop flux is taken one face further, where a body's wall may face away from the cells.
    let radial = problem.metric().radial.filter(|_| problem.solid.is_some());
    radial.map_or(around, |radial| around.grown(radial.axis, 1))
}

/// What the point value gains besides -δ²/24; see [`WeightedAxis::parabola_weights`].
fn extra_weights(along: WeightedAxis, cell: isize) -> [f64; 2] {
    along.parabola_weights(cell, 0.0).map(|weight| weight + 1.0 / 24.0)
}

impl Operator<'_> {
    /// Conserved values in the cells of `region`. `flat` has the averages, one cell further. With
    /// `mirrors_all`, every wall is taken for one that the fluid slips along.
    pub(super) fn at_centres(
        &self,
        (averages, flat): (Averages, &Flat),
        region: Region,
        mirrors_all: bool,
    ) -> Flat {
        let (n, dimensions) = (averages.cells.height(), self.problem.grid.dimensions());
        let (mut points, weighted) = (Flat::new(flat.layout, n), self.problem.metric().axes());
        for span in flat.layout.spans(region) {
            let mut out = points.at_mut(&span);
            with_count!(dimensions, AXES in [1, 2, 3] => {
                let cells: [[Rows; 3]; AXES] = std::array::from_fn(|axis| flat.stencil(&span, axis, -1));
                for_rows!(n, span.len(), |i, at| {
                    let mut neighbours = [[Real::zero(); 2]; AXES];
                    for axis in 0..AXES {
                        neighbours[axis] = each!(side => cells[axis][2 * side].load(i, at));
                    }
                    out.store(i, at, bent(cells[0][1].load(i, at), &neighbours, -1.0 / 24.0));
                })
            });
        }
        for (along, first) in
            weighted.clone().flat_map(|along| region.rows().map(move |first| (along, first)))
        {
            let count = region.len(0);
            let weights = along.rows(first, count, |cell| extra_weights(along, cell));
            let [below, own, above] =
                [-1, 0, 1].map(|step| flat.row(shifted(first, along.axis, step), count));
            let ([down, up], mut out) =
                ([0, 1].map(|row| weights.rows().band(row, 1)), points.row_mut(first, count));
            for_rows!(n, count, |i, at| {
                let own = own.load(i, at);
                out.add(
                    i,
                    at,
                    down.load(0, at) * (below.load(i, at) - own)
                        + up.load(0, at) * (above.load(i, at) - own),
                );
            });
        }
        for point in within(&self.near.cells, region) {
            // Beyond the working memory, a stencil is rare.
            let fits = |axis: usize| {
                flat.layout.region.grown(axis, -3).range(axis).contains(&point.at[axis])
            };
            for i in 0..n {
                let (own, mut neighbours) = (flat.get(point.at, i), [[Real::zero(); 2]; 3]);
                for axis in 0..dimensions {
                    let rule = |face: usize| {
                        if mirrors_all {
                            Rule::Mirror(self.walls.parity[axis][i])
                        } else {
                            self.free_rule(face, i)
                        }
                    };
                    let near = flat.along(point.at, axis, i);
                    let [_, below, _, above, _] = match (point.touches(axis), fits(axis)) {
                        (false, _) => each!(entry => near((entry as isize - 2).signum()).into()),
                        (true, true) => point.line(axis, [-3, 3], near, rule),
                        (true, false) => point.line(
                            axis,
                            [-3, 3],
                            |offset| {
                                if offset.abs() <= 1 {
                                    near(offset)
                                } else {
                                    self.volume_average(
                                        averages,
                                        shifted(point.at, axis, offset),
                                        i,
                                    )
                                }
                            },
                            rule,
                        ),
                    };
                    neighbours[axis] = [below, above];
                }
                let plain = bent(own.into(), &neighbours[..dimensions], -1.0 / 24.0).get();
                let value = weighted.clone().fold(plain, |sum, along| {
                    let ([down, up], [below, above]) =
                        (extra_weights(along, point.at[along.axis]), neighbours[along.axis]);
                    sum + (down * (below.get() - own) + up * (above.get() - own))
                });
                points.set(point.at, i, value);
            }
        }
        points
    }

    /// The potentials in the cells of `region`.
    pub(super) fn potentials(&self, averages: Averages, region: Region) -> Result<Flat> {
        let (equations, dimensions) = (self.problem.equations(), self.problem.grid.dimensions());
        let layout = FlatLayout::new(region.widened(dimensions, 1));
        let mut flat = averages.load(layout, layout.region);
        for ghost in self.plain_ghosts().flat_map(|own| layout.region.overlap(own).indices()) {
            (0..flat.height())
                .for_each(|i| flat.set(ghost, i, self.volume_average(averages, ghost, i)));
        }
        let mut points = self.at_centres((averages, &flat), region, false);
        for span in layout.spans(region) {
            let mut w = equations.primitive(points.at(&span))?;
            if !self.bounded.is_empty()
                && self.fade(equations.primitive(flat.at(&span))?.rows(), w.rows_mut())
            {
                // Beside a strong jump, even an instant's drift can spoil a cell. Then it stands still.
                for column in self.problem.inadmissible(w.rows()) {
                    let [k, j, i] = layout.key(span.start + column);
                    let own = w.rows_mut().columns(column..column + 1);
                    equations.to_primitive(averages.cells.row([i, j, k], 1), own)?;
                }
            }
            equations.potentials(w.rows(), points.at_mut(&span))?;
        }
        Ok(points)
    }

    /// The ghosts that a formula gives as plain averages, where volume averages differ from those.
    fn plain_ghosts(&self) -> impl Iterator<Item = Region> {
        let problem = self.problem;
        let is_plain = |&side: &Side| {
            problem.metric().is_weighted()
                && matches!(problem.boundary(side), Boundary::Given(_) | Boundary::FarField(_))
        };
        Side::all(problem.grid.dimensions())
            .filter(is_plain)
            .map(|side| problem.grid.beyond(side, None))
    }

    /// That of one variable in a cell or a ghost.
    fn volume_average(&self, averages: Averages, cell: Index, i: usize) -> f64 {
        if !self.plain_ghosts().any(|ghosts| ghosts.contains(cell)) {
            return averages.get(cell, i);
        }
        self.problem.metric().axes().fold(averages.get(cell, i), |sum, along| {
            let [below, above] =
                [-1, 1].map(|step| averages.get(shifted(cell, along.axis, step), i));
            sum + along.centroid(cell[along.axis]) * 0.5 * (above - below)
        })
    }

    /// Moves primitive point values towards their `averages` where a bounded variable is far from its own.
    /// Returns whether it has moved any.
    fn fade(&self, averages: Rows, mut w: RowsMut) -> bool {
        let (equations, count) = (self.problem.equations(), w.count());
        let mut trusts = Scratch::new(1, count);
        let is_faded = {
            let margins = [averages, w.rows()].map(|w| equations.margins(w));
            let ([mean, point], bounded, mut out) =
                (margins.each_ref().map(|margins| margins.rows()), self.bounded, trusts.rows_mut());
            for_lanes!(count, |at| {
                let mut least = Real::one();
                for &i in bounded {
                    let (mean, difference) =
                        (mean.load(i, at), (point.load(i, at) - mean.load(i, at)).abs());
                    if (!(20.0 * difference).lt(mean)).any() {
                        least = least.min(trust(difference / mean.max(0.0)));
                    }
                }
                out.store(0, at, least);
                least.lt(1.0)
            })
        };
        if is_faded {
            let points = Scratch::copy_of(w.rows());
            let (points, trusts) = (points.rows(), trusts.rows());
            for_rows!(w.height(), count, |i, at| {
                let (trust, mean, point) =
                    (trusts.load(0, at), averages.load(i, at), points.load(i, at));
                let faded = trust.gt(0.0).select(trust.mul_add(point - mean, mean), mean);
                w.store(i, at, trust.lt(1.0).select(faded, point));
            });
        }
        is_faded
    }
}

/// The indices of the variables that have a bound.
pub(super) fn bounded(problem: &Problem) -> Vec<usize> {
    let variables = problem.equations().description().unknowns();
    (0..variables.len()).filter(|&i| variables[i].bound != Bound::None).collect()
}
