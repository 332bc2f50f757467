//! Diffusion on the mesh. A face takes the mean of its nodes' gradients, but along the line between them
//! their difference.

use std::ops::Range;

use shocklet_plugin::Bound;
use shocklet_plugin::host::Gradients;
use shocklet_plugin::rows::{Rows, Scratch, add_times, gather, scatter};

use super::band_mesh::{BandMesh, Link, Port, Segment};
use super::flow::{BandScheme, Flow};
use super::profile::{Profile, dot};
use super::subgrid::Place;
use crate::error::Result;
use crate::mesh::{Side, WeightedAxis, per_axis, positions, shifted};
use crate::problem::{Points, Problem, Wall};
use crate::scheme::{take_normal_part, vectors};

/// A centroid counts as no nearer to a wall, or to another, than this many cell widths.
const NEAREST: f64 = 0.2;

/// An offset, in space.
fn in_space(problem: &Problem, offset: Place) -> Place {
    per_axis(|axis| offset[axis] * problem.grid.spacing(axis))
}

/// No less than that of a whole cell on the axis, whose hoop stress the step allows for.
fn radius(problem: &Problem, axis: usize, place: Place) -> f64 {
    place[axis].max(0.5 * problem.grid.width(axis, 0))
}

/// The direction and the distance from a link's lower centroid to its upper one, or to the side of the domain.
fn span(problem: &Problem, axis: usize, link: &Link) -> (Place, f64) {
    let [below, above] = link.ends.map(|end| end.offset);
    let offset = match link.outside {
        Some(side) => below.map(|own| if side.upper { own } else { -own }),
        None => per_axis(|axis| below[axis] - above[axis]),
    };
    let offset = in_space(problem, offset);
    let widths = [-1, 0].map(|step| problem.metric().width(axis, shifted(link.face, axis, step)));
    let length = dot(offset, offset).sqrt().max(NEAREST * widths[0].min(widths[1]));
    (offset.map(|own| own / length), length)
}

/// That from a segment's centroid to its wall, along the normal.
fn depth(problem: &Problem, segment: &Segment) -> f64 {
    let per_width = (0..problem.grid.dimensions())
        .map(|axis| (segment.normal[axis] / problem.metric().width(axis, segment.cell)).powi(2))
        .sum::<f64>()
        .sqrt();
    dot(in_space(problem, segment.end.offset), segment.normal).max(NEAREST / per_width)
}

/// Gershgorin's bound on the eigenvalues of the mesh's Laplacian.
pub(super) fn stiffness(problem: &Problem, mesh: &BandMesh) -> f64 {
    let of_node = |(node, (ports, segments)): (usize, &(Vec<Port>, Range<usize>))| {
        let links = ports.iter().map(|port| (port.axis, &mesh.links[port.axis][port.link]));
        let through = links.map(|(axis, link)| {
            2.0 * link.area * span(problem, axis, link).0[axis].abs() / span(problem, axis, link).1
        });
        let walls = mesh.segments[segments.clone()]
            .iter()
            .map(|segment| segment.grip * segment.area / depth(problem, segment));
        through.chain(walls).sum::<f64>() / mesh.nodes[node].volume
    };
    mesh.ports.iter().enumerate().map(of_node).fold(0.0, f64::max)
}

/// Potentials and their gradients at some points.
struct Samples {
    q: Scratch,
    /// Along each axis, and over the radius.
    gradient: [Scratch; 4],
}

impl Samples {
    fn new(n: usize, count: usize) -> Self {
        Self { q: Scratch::new(n, count), gradient: [(); 4].map(|()| Scratch::new(n, count)) }
    }

    fn set(&mut self, (i, column): (usize, usize), value: f64, gradient: Place) {
        self.q.row_mut(i)[column] = value;
        (0..3).for_each(|axis| self.gradient[axis].row_mut(i)[column] = gradient[axis]);
    }

    /// Sets the radial components over the radius.
    fn finish(mut self, problem: &Problem, places: impl Iterator<Item = Place>) -> Self {
        self.gradient[3].rows_mut().fill(0.0);
        let Some(WeightedAxis { axis, .. }) = problem.metric().radial else { return self };
        let vectors = vectors(problem);
        for (column, place) in places.enumerate() {
            vectors.iter().for_each(|vector| {
                self.gradient[3].row_mut(vector[axis])[column] =
                    self.q.row(vector[axis])[column] / radius(problem, axis, place)
            });
        }
        self
    }

    fn gradients(&self, problem: &Problem) -> Gradients<'_> {
        let is_used = |part: usize| {
            if part == 3 {
                problem.metric().radial.is_some()
            } else {
                part < problem.grid.dimensions()
            }
        };
        [0, 1, 2, 3].map(|part| is_used(part).then(|| self.gradient[part].rows()))
    }

    fn flux(&self, problem: &Problem, axis: usize) -> Result<Scratch> {
        let mut flux = Scratch::new(self.q.rows().height(), self.q.rows().count());
        problem.equations().diffusive_flux(
            axis,
            self.q.rows(),
            self.gradients(problem),
            flux.rows_mut(),
        )?;
        Ok(flux)
    }
}

impl BandScheme<'_> {
    /// Those of the nodes' primitive states.
    pub fn potentials(&self, w: Rows) -> Result<Profile> {
        let mut q = Scratch::new(w.height(), w.count());
        self.problem.equations().potentials(w, q.rows_mut())?;
        Ok(Profile::free(self.mesh, self.weights, q, self.first_order))
    }

    fn gradient(&self, q: &Profile, i: usize, node: usize) -> Place {
        let grid = &self.problem.grid;
        per_axis(|axis| {
            if axis < grid.dimensions() {
                q.gradients[i][node][axis] / grid.spacing(axis)
            } else {
                0.0
            }
        })
    }

    fn is_bounded(&self, i: usize) -> bool {
        self.problem.equations().description().variables[i].bound != Bound::None
    }

    /// `profile` is that of the primitive states.
    pub fn add_diffusion(&self, profile: &Profile, time: f64, flow: &mut Flow) -> Result<()> {
        let w = profile.values.rows();
        let (problem, q, n) = (self.problem, self.potentials(w)?, w.height());
        for axis in 0..problem.grid.dimensions() {
            let flux = self.on_links(axis, [&q, profile], time)?.flux(problem, axis)?;
            add_times(1.0, flux.rows(), flow.links[axis].rows_mut().band(0, n));
        }
        add_times(
            1.0,
            self.through_segments(&q, time)?.rows(),
            flow.segments.rows_mut().band(0, n),
        );
        if let Some(WeightedAxis { axis, power, .. }) = problem.metric().radial {
            let (nodes, mut samples) =
                (&self.mesh.nodes[..self.mesh.ports.len()], Samples::new(n, self.mesh.ports.len()));
            for (i, node) in (0..n).flat_map(|i| (0..nodes.len()).map(move |node| (i, node))) {
                samples.set((i, node), q.values.row(i)[node], self.gradient(&q, i, node));
            }
            let (samples, mut hoops) = (
                samples.finish(problem, nodes.iter().map(|node| node.position)),
                Scratch::new(n, nodes.len()),
            );
            problem.equations().hoop_flux(
                axis,
                samples.q.rows(),
                samples.gradients(problem),
                hoops.rows_mut(),
            )?;
            for i in 0..n {
                let gains = flow.gains.row_mut(i).iter_mut().zip(hoops.row(i)).zip(nodes);
                gains.for_each(|((gain, hoop), node)| {
                    *gain += f64::from(power) * hoop / radius(problem, axis, node.position)
                });
            }
        }
        Ok(())
    }

    fn on_links(&self, axis: usize, [q, profile]: [&Profile; 2], time: f64) -> Result<Samples> {
        let w = profile.values.rows();
        let (problem, links, n) = (self.problem, &self.mesh.links[axis], w.height());
        let mut ends = [Scratch::new(n, links.len()), Scratch::new(n, links.len())];
        for (side, out) in ends.iter_mut().enumerate() {
            let mut states =
                gather(w, &links.iter().map(|link| link.ends[side].node).collect::<Vec<_>>());
            self.set_outside(
                Side { axis, upper: side == 1 },
                (profile, w),
                time,
                states.rows_mut(),
            )?;
            problem.equations().potentials(states.rows(), out.rows_mut())?;
        }
        let (mut samples, on_face) = (
            Samples::new(n, links.len()),
            [0, 1].map(|side| q.at(links.iter().map(|link| link.ends[side]))),
        );
        for (column, link) in links.iter().enumerate() {
            let (direction, length) = span(problem, axis, link);
            for i in 0..n {
                let ([below, above], both) = (
                    ends.each_ref().map(|own| own.row(i)[column]),
                    link.ends.map(|end| self.gradient(q, i, end.node)),
                );
                let mean: Place = per_axis(|axis| 0.5 * (both[0][axis] + both[1][axis]));
                let missing = (above - below) / length - dot(mean, direction);
                let value = match link.outside {
                    Some(side) => {
                        if side.upper {
                            above
                        } else {
                            below
                        }
                    }
                    None if self.is_bounded(i) => 0.5 * (below + above),
                    None => 0.5 * (on_face[0].row(i)[column] + on_face[1].row(i)[column]),
                };
                samples.set(
                    (i, column),
                    value,
                    per_axis(|axis| mean[axis] + missing * direction[axis]),
                );
            }
        }
        Ok(samples.finish(problem, links.iter().map(|link| link.position)))
    }

    /// The potentials that the walls fix on each segment, and NaN for the others.
    fn fixed(&self, time: f64) -> Result<Scratch> {
        let (problem, segments) = (self.problem, &self.mesh.segments);
        let mut fixed = Scratch::new(problem.equations().size(), segments.len());
        fixed.rows_mut().fill(f64::NAN);
        for wall in Wall::all(problem) {
            let own: Vec<usize> = (0..segments.len())
                .filter(|&index| segments[index].wall == wall && segments[index].is_no_slip)
                .collect();
            let position = positions(own.iter().map(|&index| segments[index].position));
            let values = problem
                .no_slip_of(wall)
                .cloned()
                .unwrap_or_default()
                .potentials(problem, Points::new(position.rows(), time))?;
            scatter(values.rows(), &own, fixed.rows_mut());
        }
        Ok(fixed)
    }

    /// The diffusive flux into each segment.
    pub fn through_segments(&self, q: &Profile, time: f64) -> Result<Scratch> {
        let (problem, segments, n) = (self.problem, &self.mesh.segments, q.gradients.len());
        let (fixed, vectors, mut samples) =
            (self.fixed(time)?, vectors(problem), Samples::new(n, segments.len()));
        let mut on_wall = Scratch::copy_of(fixed.rows());
        for (column, segment @ &Segment { end, normal, .. }) in segments.iter().enumerate() {
            // The values on the wall's normal, as deep in the fluid as the centroid is.
            let offset = in_space(problem, end.offset);
            let along: Place = per_axis(|axis| offset[axis] - dot(offset, normal) * normal[axis]);
            let inner = |i: usize| match (
                q.values.row(i)[end.node],
                dot(self.gradient(q, i, end.node), along),
            ) {
                (own, change) if self.is_bounded(i) => own + change.clamp(-0.5 * own, 0.5 * own),
                (own, change) => own + change,
            };
            for i in 0..n {
                let value = &mut on_wall.row_mut(i)[column];
                *value = if value.is_nan() { inner(i) } else { *value };
            }
            for vector in &vectors {
                take_normal_part((vector, &normal), 1.0, (&mut on_wall, column));
            }
            for i in 0..n {
                let value = on_wall.row(i)[column];
                let gradient = self.gradient(q, i, end.node);
                let missing = (value - inner(i)) / depth(problem, segment) - dot(gradient, normal);
                samples.set(
                    (i, column),
                    value,
                    per_axis(|axis| gradient[axis] + missing * normal[axis]),
                );
            }
        }
        let (samples, mut sum) = (
            samples.finish(problem, segments.iter().map(|segment| segment.position)),
            Scratch::new(n, segments.len()),
        );
        sum.rows_mut().fill(0.0);
        for axis in 0..problem.grid.dimensions() {
            let flux = samples.flux(problem, axis)?;
            (0..n).for_each(|i| {
                sum.row_mut(i).iter_mut().zip(flux.row(i)).zip(segments).for_each(
                    |((sum, flux), segment)| *sum += segment.grip * flux * segment.normal[axis],
                )
            });
        }
        for (column, segment) in segments.iter().enumerate() {
            let flux = sum.rows().column(column);
            // A wall that slips takes only a push along its normal, and one that neither moves nor fixes a scalar
            // takes none of that.
            let is_still = vectors.iter().flatten().all(|&i| fixed.row(i)[column] == 0.0);
            for i in (0..n)
                .filter(|i| fixed.row(*i)[column].is_nan() && (is_still || !segment.is_no_slip))
            {
                sum.row_mut(i)[column] = 0.0;
            }
            for vector in vectors.iter().filter(|vector| fixed.row(vector[0])[column].is_nan()) {
                let push: f64 =
                    vector.iter().zip(segment.normal).map(|(&i, normal)| flux[i] * normal).sum();
                vector
                    .iter()
                    .zip(segment.normal)
                    .for_each(|(&i, normal)| sum.row_mut(i)[column] = push * normal);
            }
        }
        Ok(sum)
    }
}
