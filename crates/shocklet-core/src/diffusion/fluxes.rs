//! From the potentials at the cells' centres to the mean diffusive flux over each face.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Real, each, for_lanes, for_rows};

use super::near_walls::{Point, Rule, in_row, in_span, within};
use super::operator::Operator;
use super::stencils::{across, along, bent, between, corrected, lesser};
use crate::error::Result;
use crate::mesh::{
    Flat, Region, Span, WeightedAxis, add_rows, per_axis, plus, scale, shifted, with_count,
};

/// One variable's value on a face near a wall, and its derivative across the face.
#[inline(always)]
fn near_wall(
    cells: &Flat,
    point: &Point,
    (axis, i): (usize, usize),
    (is_bounded, rule): (bool, &impl Fn(usize) -> Rule),
) -> [f64; 2] {
    let wall = point.wall(axis);
    let width = if wall.is_some() { [-3, 2] } else { [-2, 1] };
    let [a, b, c, d, _] = point.line(axis, width, cells.along(point.at, axis, i), rule);
    let (four, Some(wall)) = ([a, b, c, d], wall) else {
        let size = lesser(b, c, is_bounded);
        return [between([a, b, c, d], size).get(), across([a, b, c, d], size).get()];
    };
    let (fluid, inwards) = if wall.offset == 0 { (c, 1.0) } else { (b, -1.0) };
    match wall.face.map_or(Rule::Free, rule) {
        Rule::Fixed(value) => {
            let plain = 2.0 * inwards * (fluid - value);
            [
                value,
                corrected(
                    plain,
                    across(four, None) - plain,
                    lesser(fluid, value.into(), is_bounded),
                )
                .get(),
            ]
        }
        Rule::Mirror(_) => {
            [between(four, lesser(b, c, is_bounded)).get(), across(four, None).get()]
        }
        _ => [between(four, is_bounded.then_some(fluid)).get(), 0.0],
    }
}

impl Operator<'_> {
    /// A region, wider along the tangents of faces normal to `axis`.
    pub(super) fn sideways(&self, faces: Region, axis: usize, by: isize) -> Region {
        self.problem
            .grid
            .tangents(axis)
            .iter()
            .fold(faces, |region, &tangent| region.grown(tangent, by))
    }

    /// The values at the centres of some faces, from those of the cells. Unless they are potentials,
    /// they have no bounds, and every wall mirrors them.
    pub(super) fn on_faces(
        &self,
        cells: &Flat,
        (axis, faces): (usize, Region),
        are_potentials: bool,
    ) -> Flat {
        let n = self.problem.equations().size();
        let (mut values, bounded) =
            (Flat::new(cells.layout, n), if are_potentials { self.bounded_bits() } else { 0 });
        for span in cells.layout.spans(faces) {
            let (four, mut out) = (cells.stencil::<4>(&span, axis, -2), values.at_mut(&span));
            for_rows!(n, span.len(), |i, at| {
                let four = each!(m => four[m].load(i, at));
                out.store(i, at, between(four, lesser(four[1], four[2], bounded >> i & 1 == 1)));
            });
        }
        for point in within(&self.near.faces[axis], faces).filter(|point| point.sees(axis)) {
            for i in 0..n {
                let rule = |face: usize| {
                    if are_potentials {
                        self.rule(face, i)
                    } else {
                        Rule::Mirror(self.walls.parity[axis][i])
                    }
                };
                values.set(
                    point.at,
                    i,
                    near_wall(cells, point, (axis, i), (bounded >> i & 1 == 1, &rule))[0],
                );
            }
        }
        values
    }

    fn bounded_bits(&self) -> u64 {
        self.bounded.iter().map(|i| 1 << i).sum()
    }

    /// The derivatives along one axis after another, on a span of the faces normal to `axis`. `per_slopes` has
    /// one over dx/ds there, along those that are stretched.
    fn gradient(
        &self,
        ([cells, values], per_slopes): ([&Flat; 2], &[Option<Flat>; 3]),
        (axis, faces): (usize, Region),
        span: &Span,
        mut out: RowsMut,
    ) {
        let (grid, n, bounded) =
            (&self.problem.grid, self.problem.equations().size(), self.bounded_bits());
        let (four, per_h, mut slopes) = (
            cells.stencil::<4>(span, axis, -2),
            1.0 / grid.spacing(axis),
            out.reborrow().band(axis * n, n),
        );
        for_rows!(n, span.len(), |i, at| {
            let four = each!(m => four[m].load(i, at));
            slopes.store(
                i,
                at,
                per_h * across(four, lesser(four[1], four[2], bounded >> i & 1 == 1)),
            );
        });
        for &tangent in grid.tangents(axis) {
            let ([a, b, _, c, d], per_h) =
                (values.stencil(span, tangent, -2), 1.0 / grid.spacing(tangent));
            let (four, mut slopes) = ([a, b, c, d], out.reborrow().band(tangent * n, n));
            for_rows!(n, span.len(), |i, at| slopes.store(
                i,
                at,
                per_h * along(each!(m => four[m].load(i, at)))
            ));
        }
        for (column, point) in in_span(&self.near.faces[axis], cells.layout, faces, span) {
            for direction in (0..grid.dimensions()).filter(|&direction| point.sees(direction)) {
                let per_h = 1.0 / grid.spacing(direction);
                for i in 0..n {
                    let slope = if direction == axis {
                        near_wall(
                            cells,
                            point,
                            (axis, i),
                            (bounded >> i & 1 == 1, &|face| self.rule(face, i)),
                        )[1]
                    } else {
                        let [a, b, _, c, d] = point.line(
                            direction,
                            [-2, 2],
                            values.along(point.at, direction, i),
                            |face| self.free_rule(face, i),
                        );
                        along([a, b, c, d]).get()
                    };
                    out.set(direction * n + i, column, per_h * slope);
                }
            }
        }
        for (direction, own) in per_slopes.iter().enumerate() {
            own.iter().for_each(|own| scale(own.at(span), out.reborrow().band(direction * n, n)));
        }
    }

    /// Sets the radial components over the radius. On the axis, that is their derivative.
    fn over_radius(&self, axis: usize, per_radius: Rows, [q, slopes]: [Rows; 2], mut out: RowsMut) {
        out.fill(0.0);
        for i in (0..q.height()).filter(|&i| self.walls.parity[axis][i] < 0.0) {
            let mut out = out.reborrow();
            for_lanes!(q.count(), |at| {
                let per_radius = per_radius.load(0, at);
                out.store(
                    i,
                    at,
                    per_radius.is_finite().select(per_radius * q.load(i, at), slopes.load(i, at)),
                );
            });
        }
    }

    /// The mean flux over some faces. Across a radius, the mean hoop flux lies below it.
    pub(super) fn mean_fluxes(&self, q: &Flat, axis: usize, faces: Region) -> Result<Flat> {
        let (problem, equations, layout) = (self.problem, self.problem.equations(), q.layout);
        let (n, dimensions, radial) =
            (equations.size(), problem.grid.dimensions(), problem.metric().radial);
        let (values, centres) = (
            self.on_faces(q, (axis, self.sideways(faces, axis, 3)), true),
            self.sideways(faces, axis, 1),
        );
        let has_hoops = radial.is_some_and(|radial| radial.axis == axis);
        let offset = |along: WeightedAxis| if along.axis == axis { -0.5 } else { 0.0 };
        let per_radius = radial.map(|radial| {
            let h = problem.grid.spacing(radial.axis);
            let value = |cell| 1.0 / (h * radial.radius_on_map(cell, offset(radial)));
            (radial.axis, layout.along(radial, value))
        });
        let per_slopes = per_axis(|direction| {
            let along = problem.metric().stretched(direction)?;
            Some(layout.along(along, |cell| along.slope(cell, offset(along)).recip()))
        });
        let height = if has_hoops { 2 * n } else { n };
        let mut fluxes = Flat::new(layout, height);
        for span in layout.spans(centres) {
            let mut all = Scratch::new((dimensions + 1) * n, span.len());
            let (mut slopes, over_radius) = all.rows_mut().split_rows(dimensions * n);
            self.gradient(([q, &values], &per_slopes), (axis, centres), &span, slopes.reborrow());
            if let Some((radial, per_radius)) = &per_radius {
                self.over_radius(
                    *radial,
                    per_radius.at(&span),
                    [values.at(&span), slopes.rows().band(radial * n, n)],
                    over_radius,
                );
            }
            let mut gradient =
                [0, 1, 2, 3].map(|part| (part < dimensions).then(|| all.rows().band(part * n, n)));
            gradient[3] = radial.map(|_| all.rows().band(dimensions * n, n));
            equations.diffusive_flux(axis, values.at(&span), gradient, fluxes.at_mut(&span))?;
            if has_hoops {
                equations.hoop_flux(
                    axis,
                    values.at(&span),
                    gradient,
                    fluxes.at_mut(&span).band(n, n),
                )?;
            }
        }
        Ok(if dimensions == 1 { fluxes } else { self.means(&fluxes, (axis, faces), height) })
    }

    /// F = f + Σ δ²f / 24.
    fn means(&self, fluxes: &Flat, (axis, faces): (usize, Region), height: usize) -> Flat {
        let (tangents, n, mut means) = (
            self.problem.grid.tangents(axis),
            self.problem.equations().size(),
            Flat::new(fluxes.layout, height),
        );
        for span in fluxes.layout.spans(faces) {
            let mut out = means.at_mut(&span);
            with_count!(tangents.len(), TANGENTS in [1, 2] => {
                let rows: [[Rows; 3]; TANGENTS] = std::array::from_fn(|number| fluxes.stencil(&span, tangents[number], -1));
                for_rows!(height, span.len(), |i, at| {
                    let mut neighbours = [[Real::zero(); 2]; TANGENTS];
                    for number in 0..TANGENTS {
                        neighbours[number] = each!(side => rows[number][2 * side].load(i, at));
                    }
                    out.store(i, at, bent(rows[0][1].load(i, at), &neighbours, 1.0 / 24.0));
                })
            });
        }
        let three = |point: &Point, tangent: usize, i: usize| {
            let [_, below, _, above, _] =
                point.line(tangent, [-1, 1], fluxes.along(point.at, tangent, i), |face| {
                    self.free_rule(face, if i < n { i } else { i - n })
                });
            [below, above]
        };
        let is_beside = |point: &&Point| tangents.iter().any(|&tangent| point.touches(tangent));
        for point in within(&self.near.faces[axis], faces).filter(is_beside) {
            for i in 0..height {
                let mut neighbours = [[Real::zero(); 2]; 2];
                for (pair, &tangent) in neighbours.iter_mut().zip(tangents) {
                    *pair = three(point, tangent, i);
                }
                means.set(
                    point.at,
                    i,
                    bent(fluxes.get(point.at, i).into(), &neighbours[..tangents.len()], 1.0 / 24.0)
                        .get(),
                );
            }
        }
        for along in self.problem.metric().across(axis) {
            let count = faces.len(0);
            for first in faces.rows() {
                let [below, above] =
                    [-1, 1].map(|step| fluxes.row(shifted(first, along.axis, step), count));
                let mut slope = plus(above, -1.0, below);
                let row = in_row(&self.near.faces[axis], first, count);
                for point in row.filter(|point| point.touches(along.axis)) {
                    for i in 0..height {
                        let [below, above] = three(point, along.axis, i);
                        slope.row_mut(i)[(point.at[0] - first[0]) as usize] = (above - below).get();
                    }
                }
                scale(
                    along.row(first, count, |cell| 0.5 * along.centroid(cell)).rows(),
                    slope.rows_mut(),
                );
                add_rows(slope.rows(), means.row_mut(first, count));
            }
        }
        means
    }

    /// Weights the means across a radius by their areas, and gives the cells' rate from the hoop flux.
    pub(super) fn spread(&self, radial: WeightedAxis, cells: Region, means: &mut Flat) -> Flat {
        let (n, axis, count) = (self.problem.equations().size(), radial.axis, cells.len(0));
        let (faces, power) = (cells.faces(axis).grown(axis, 1), radial.power as i32);
        for first in faces.rows() {
            let [flux, hoop] = means.row_mut(first, faces.len(0)).bands(n);
            scale(radial.row(first, faces.len(0), |face| radial.area(face)).rows(), flux);
            let growth = |face: isize| {
                f64::from(power)
                    * radial.radius(face, -0.5).powi(power - 1)
                    * radial.slope(face, -0.5)
            };
            scale(radial.row(first, faces.len(0), growth).rows(), hoop);
        }
        let (mut rates, h) = (Flat::new(means.layout, n), self.problem.grid.spacing(axis));
        let per_volume = |cell: isize| 1.0 / (h * radial.weight(cell));
        for first in cells.rows() {
            let (factors, mut out) =
                (radial.row(first, count, per_volume), rates.row_mut(first, count));
            let (four, factors) = (
                [-1, 0, 1, 2].map(|step| means.row(shifted(first, axis, step), count).band(n, n)),
                factors.rows(),
            );
            for_rows!(n, count, |i, at| {
                let [a, b, c, d] = each!(m => four[m].load(i, at));
                out.store(i, at, factors.load(0, at) * (13.0 * (b + c) - (a + d)) * (1.0 / 24.0));
            });
        }
        // Beside a wall that is not the axis, only the cell's own faces are known.
        for Point { at, ends } in within(&self.near.cells, cells) {
            let [below, above] = ends[axis].map(|end| end.is_some_and(|end| end.offset == 0));
            for i in (0..n).filter(|_| above || (below && radial.radius(at[axis], -0.5) > 0.0)) {
                let mean = 0.5 * (means.get(*at, n + i) + means.get(shifted(*at, axis, 1), n + i));
                rates.set(*at, i, per_volume(at[axis]) * mean);
            }
        }
        rates
    }
}
