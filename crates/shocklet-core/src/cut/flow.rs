//! The fluxes and the sources of the mesh over some time, by the MUSCL–Hancock scheme (van Leer, SIAM J.
//! Sci. Stat. Comput. 5, 1984).

use shocklet_plugin::rows::{Rows, Scratch, add_times, gather};

use super::band_mesh::{BandMesh, End, Node};
use super::profile::Profile;
use super::sensors::Jumps;
use super::subgrid::Place;
use crate::error::Result;
use crate::mesh::{plus, positions};
use crate::problem::{Points, Problem, SideFormula, Sources, pointwise_rate};
use crate::safeguards::contacts;
use crate::scheme::{Product, reflect, take_normal_part, vectors};
use crate::state::State;

/// Means over some time.
pub(super) struct Flow {
    /// For each axis: the flux through each link, and then the state on it.
    pub links: Vec<Scratch>,
    /// The same for each segment, into the wall.
    pub segments: Scratch,
    /// For each node that is updated: all rates that are no flux, and then the product's part of them.
    pub gains: Scratch,
}

impl Flow {
    fn parts_mut(&mut self) -> impl Iterator<Item = &mut Scratch> {
        self.links.iter_mut().chain([&mut self.segments, &mut self.gains])
    }

    /// Adds a multiple of another; of its states only `with_states`.
    pub fn add(&mut self, factor: f64, other: &Self, with_states: bool) {
        let (others, count) =
            (other.links.iter().chain([&other.segments, &other.gains]), other.links.len() + 1);
        for (number, (own, other)) in self.parts_mut().zip(others).enumerate() {
            let height = other.rows().height() / if with_states || number == count { 1 } else { 2 };
            add_times(factor, other.rows(), own.rows_mut().band(0, height));
        }
    }

    pub fn scale(&mut self, factor: f64) {
        for part in self.parts_mut() {
            (0..part.rows().height())
                .for_each(|i| part.row_mut(i).iter_mut().for_each(|value| *value *= factor));
        }
    }
}

/// One state on the mesh.
#[derive(Clone, Copy)]
pub(super) struct BandScheme<'a> {
    pub problem: &'a Problem,
    pub mesh: &'a BandMesh,
    /// For the nodes that have a link.
    pub weights: &'a [Vec<Place>],
    /// The nodes that are of first order, with their links.
    pub first_order: &'a [bool],
    /// Those of the sides that have one.
    pub formulae: &'a [SideFormula],
    /// All cells, and the far fields.
    pub state: &'a State,
    pub time: f64,
    pub is_equilibrium: bool,
}

impl BandScheme<'_> {
    /// That of the primitive states, from the nodes' averages.
    pub fn profile(&self, u: Rows) -> Result<(Profile, Jumps)> {
        let (problem, nodes) = (self.problem, &self.mesh.nodes[..self.weights.len()]);
        let w = problem.equations().primitive(u)?;
        let jumps = Jumps::find(problem, nodes, w.rows(), &self.state.cells)?;
        let mut profile = Profile::limited(problem, self.mesh, self.weights, w, self.first_order);
        if problem.safeguards().flattened_points {
            jumps.flatten_at_shocks(&mut profile);
        }
        jumps.flatten_at_contacts(problem, (nodes, self.time), &mut profile)?;
        Ok((profile, jumps))
    }

    /// The change of the conserved state across a cell along each axis, in the nodes that have a link.
    fn slopes(&self, profile: &Profile) -> Result<Vec<Scratch>> {
        let w = profile.values.rows().columns(0..self.weights.len());
        (0..self.problem.grid.dimensions())
            .map(|axis| {
                let mut slopes = profile.slopes(axis);
                self.scale_nodes(|node| node.widths[axis], &mut slopes);
                contacts::conserved_slopes(self.problem.equations(), w, slopes.rows(), 1.0)
            })
            .collect()
    }

    /// On a stretched grid, multiplies the column of each node by a factor.
    fn scale_nodes(&self, factor: impl Fn(&Node) -> f64, rows: &mut Scratch) {
        for i in (0..rows.rows().height()).take_while(|_| self.problem.metric().is_stretched()) {
            let all = rows.row_mut(i).iter_mut().zip(&self.mesh.nodes);
            all.for_each(|(value, node)| *value *= factor(node));
        }
    }

    /// Primitive states at some points. Where they cannot be, they are the nodes' own `w`.
    pub fn states(
        &self,
        (profile, w): (&Profile, Rows),
        ends: impl ExactSizeIterator<Item = End> + Clone,
    ) -> Scratch {
        self.fall_back(profile.at(ends.clone()), w, ends, &[])
    }

    /// Gives the nodes' own `w` to the `states` at some points that are inadmissible, or to be `plain`.
    pub fn fall_back(
        &self,
        mut states: Scratch,
        w: Rows,
        ends: impl Iterator<Item = End>,
        plain: &[usize],
    ) -> Scratch {
        let nodes: Vec<usize> = ends.map(|end| end.node).collect();
        for &column in self.problem.inadmissible(states.rows()).iter().chain(plain) {
            states.rows_mut().set_column(column, &w.column(nodes[column]));
        }
        states
    }

    /// The flow of the nodes' averages `u` for some `duration`, and their [`slopes`](Self::slopes).
    pub fn flow(&self, u: Rows, duration: f64) -> Result<(Flow, Vec<Scratch>)> {
        let (mut profile, jumps) = self.profile(u)?;
        let (slopes, time) = (self.slopes(&profile)?, self.time);
        let (problem, mesh, n, updated) =
            (self.problem, self.mesh, u.height(), self.mesh.ports.len());
        let (position, w) = (
            positions(mesh.nodes[..self.weights.len()].iter().map(|node| node.position)),
            Scratch::copy_of(profile.values.rows()),
        );
        self.predict(
            u,
            &mut profile,
            &slopes,
            (Points::new(position.rows(), time), 0.5 * duration),
        )?;
        let time = if self.is_equilibrium { time } else { time + 0.5 * duration };
        let links = (0..problem.grid.dimensions())
            .map(|axis| self.solve_links(axis, (&profile, w.rows()), &jumps, time));
        let mut flow = Flow {
            links: links.collect::<Result<_>>()?,
            segments: Scratch::new(2 * n, mesh.segments.len()),
            gains: Scratch::new(2 * n, updated),
        };
        let mut before =
            self.states((&profile, w.rows()), mesh.segments.iter().map(|segment| segment.end));
        self.loosen(&mut before);
        let is_repaired = |&segment: &usize| self.first_order[mesh.segments[segment].end.node];
        let reflection = reflect(
            problem,
            before.rows(),
            positions(mesh.segments.iter().map(|segment| segment.normal)).rows(),
            &Vec::from_iter((0..mesh.segments.len()).filter(is_repaired)),
        )?;
        flow.segments.rows_mut().band(0, n).copy_from(reflection.flux.rows());
        flow.segments.rows_mut().band(n, n).copy_from(reflection.state.rows());
        flow.gains.rows_mut().fill(0.0);
        let middle = profile.values.rows().columns(0..updated);
        Sources::Explicit.evaluate(
            problem,
            Points::new(position.rows().columns(0..updated), time).with_state(middle),
            flow.gains.rows_mut().band(0, n),
        )?;
        if problem.equations().description().has_product {
            self.add_products(problem.equations().conserved(middle)?.rows(), &mut flow)?;
        }
        Ok((flow, slopes))
    }

    /// Leaves each segment only its [`grip`](super::band_mesh::Segment::grip) of the vectors' normal parts in `w`.
    fn loosen(&self, w: &mut Scratch) {
        let loose = self.mesh.segments.iter().enumerate().filter(|(_, segment)| segment.grip < 1.0);
        for vector in vectors(self.problem) {
            for (column, segment) in loose.clone() {
                take_normal_part((&vector, &segment.normal), 1.0 - segment.grip, (w, column));
            }
        }
    }

    /// Moves the profile's values on by some time.
    fn predict(
        &self,
        u: Rows,
        profile: &mut Profile,
        slopes: &[Scratch],
        (points, delay): (Points, f64),
    ) -> Result<()> {
        let (problem, count) = (self.problem, self.weights.len());
        let (w, mut later, mut change) = (
            profile.values.rows().columns(0..count),
            Scratch::copy_of(u.columns(0..count)),
            Scratch::new(u.height(), count),
        );
        if problem.has_source() {
            pointwise_rate(problem, points.with_state(w), change.rows_mut())?;
            add_times(delay, change.rows(), later.rows_mut());
        }
        for (axis, slopes) in slopes.iter().enumerate() {
            problem.equations().system_change(axis, w, slopes.rows(), change.rows_mut())?;
            self.scale_nodes(|node| node.widths[axis].recip(), &mut change);
            add_times(-delay / problem.grid.spacing(axis), change.rows(), later.rows_mut());
        }
        let mut later = problem.equations().primitive(later.rows())?;
        for column in problem
            .inadmissible(later.rows())
            .into_iter()
            .chain((0..count).filter(|&node| self.first_order[node]))
        {
            later.rows_mut().set_column(column, &w.column(column));
        }
        profile.values.rows_mut().columns(0..count).copy_from(later.rows());
        Ok(())
    }

    /// Each node takes B (u* - ū) along a straight path to each point of its rim.
    fn add_products(&self, u: Rows, flow: &mut Flow) -> Result<()> {
        let (mesh, n) = (self.mesh, u.height());
        for axis in 0..self.problem.grid.dimensions() {
            // For each point: its node, its area along the axis, and its state.
            let mut rim: Vec<(usize, f64, Rows)> = Vec::new();
            for (node, (ports, segments)) in mesh.ports.iter().enumerate() {
                for port in ports.iter().filter(|port| port.axis == axis) {
                    let area =
                        mesh.links[axis][port.link].area * if port.end == 0 { 1.0 } else { -1.0 };
                    rim.push((
                        node,
                        area,
                        flow.links[axis].rows().band(n, n).columns(port.link..port.link + 1),
                    ));
                }
                let on_wall = |segment: usize| {
                    (
                        node,
                        mesh.segments[segment].area * mesh.segments[segment].normal[axis],
                        flow.segments.rows().band(n, n).columns(segment..segment + 1),
                    )
                };
                rim.extend(segments.clone().map(on_wall));
            }
            let (own, mut states) = (
                gather(u, &rim.iter().map(|point| point.0).collect::<Vec<_>>()),
                Scratch::new(n, rim.len()),
            );
            (0..n).for_each(|i| {
                states
                    .row_mut(i)
                    .iter_mut()
                    .zip(&rim)
                    .for_each(|(out, point)| *out = point.2.get(i, 0))
            });
            let product =
                Product::new(self.problem.equations(), axis, own.rows(), [states.rows(); 2])?
                    .straightened();
            let products = product.at(
                product.towards(states.rows()).rows(),
                plus(states.rows(), -1.0, own.rows()).rows(),
            )?;
            for row in 0..2 * n {
                let gains = flow.gains.row_mut(row);
                rim.iter().zip(products.row(row % n)).for_each(|(&(node, area, _), product)| {
                    gains[node] -= area * product / mesh.nodes[node].volume
                });
            }
        }
        Ok(())
    }
}

/// How far a step has come.
pub(super) struct Progress {
    /// The parts' mean so far, as a share of the whole step.
    pub flow: Flow,
    /// For the nodes that are updated: their averages after those fluxes alone,
    pub moved: Scratch,
    /// and their conserved slopes along each axis. With an equilibrium, those of the deviation.
    pub slopes: Vec<Scratch>,
}
