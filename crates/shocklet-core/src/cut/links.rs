//! The flux through each link.
//!
//! A boundary layer on a slanted wall crosses the faces, and a few cells must hold it. So the two largest
//! errors of a linear profile are mended: the bend across a face, and the flux's own bend along it.

use shocklet_plugin::Real;
use shocklet_plugin::host::Sides;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch, add_times, gather, mean, scatter};

use super::band_mesh::Link;
use super::flow::BandScheme;
use super::profile::{Profile, dot};
use super::sensors::Jumps;
use crate::error::Result;
use crate::mesh::{Side, add_rows, per_axis, plus, zeros};
use crate::problem::admit_discharges;
use crate::safeguards::shocks;

/// The distance of Gauss's two points from the middle, as a share of the length: 1 / √12.
const GAUSS: f64 = 0.288_675_134_594_812_9;

fn minmod(a: f64, b: f64) -> f64 {
    Real::<f64>::from(a).minmod(b.into()).get()
}

/// What a parabola adds to both sides of each link. On a regular grid that gives the upwind scheme of third
/// order (van Leer's κ = 1/3). It vanishes at a jump, and where a node has no slope.
fn bends(profile: &Profile, links: &[Link]) -> Scratch {
    let mut out = zeros(profile.gradients.len(), links.len());
    for (i, gradients) in profile.gradients.iter().enumerate() {
        for (out, Link { ends: [a, b], .. }) in out.row_mut(i).iter_mut().zip(links) {
            let span = per_axis(|axis| a.offset[axis] - b.offset[axis]);
            let jump = profile.values.row(i)[b.node] - profile.values.row(i)[a.node];
            let [below, above] = [a, b].map(|end| dot(gradients[end.node], span));
            let most = below.abs().min(above.abs());
            *out = minmod(jump - below, above - jump).max(-most).min(most) / 6.0;
        }
    }
    out
}

impl BandScheme<'_> {
    /// The flux through each link normal to an axis, and then the state on it. `data` are the nodes'
    /// profile at the `time`, and their primitive states at the start.
    pub fn solve_links(
        &self,
        axis: usize,
        data: (&Profile, Rows),
        jumps: &Jumps,
        time: f64,
    ) -> Result<Scratch> {
        let (problem, links, n) = (self.problem, &self.mesh.links[axis], data.1.height());
        let first_order: Vec<usize> = (0..links.len())
            .filter(|&link| links[link].ends.iter().any(|end| self.first_order[end.node]))
            .collect();
        let bends = bends(data.0, links);
        let mut sides = [0, 1].map(|side| {
            let ends = links.iter().map(|link| link.ends[side]);
            let mut states = data.0.at(ends.clone());
            add_rows(bends.rows(), states.rows_mut());
            self.fall_back(states, data.1, ends, &first_order)
        });
        let mut discharges = Vec::new();
        for upper in [false, true] {
            let out = sides[usize::from(upper)].rows_mut();
            discharges.push(self.set_outside(Side { axis, upper }, data, time, out)?);
        }
        let (zero, mut solution) = (zeros(n, links.len()), Scratch::new(4 * n, links.len()));
        let states = sides.each_ref().map(Scratch::rows);
        let data_of_flux = Sides { states, derivatives: [zero.rows(); 2] };
        problem.scheme.flux.solve(axis, data_of_flux, solution.rows_mut())?;
        let [mut flux, _, state, _] = solution.rows_mut().bands(n);
        self.average_along(axis, data.0, states, flux.reborrow())?;
        if problem.safeguards().diffused_fluxes {
            let mut strengths = Scratch::new(1, links.len());
            for (strength, link) in strengths.row_mut(0).iter_mut().zip(links) {
                let [below, above] = link.ends.map(|end| jumps.along(end.node, axis));
                *strength = below.max(above);
            }
            let solved = (flux.reborrow(), state.rows());
            shocks::diffuse(
                problem.equations(),
                axis,
                (strengths.rows(), shocks::MOST_DIFFUSION),
                states,
                solved,
            )?;
        }
        if problem.equations().is_plain() && !first_order.is_empty() {
            let states = states.map(|rows| gather(rows, &first_order));
            let (states, mut fluxes) =
                (states.each_ref().map(Scratch::rows), Scratch::new(n, first_order.len()));
            problem.equations().rusanov_flux(axis, states, fluxes.rows_mut())?;
            scatter(fluxes.rows(), &first_order, flux.reborrow());
        }
        for (end, columns) in discharges.iter().enumerate() {
            let side = Side { axis, upper: end == 1 };
            admit_discharges(problem, side, (states[end], columns), flux.reborrow())?;
        }
        // Mass that enters the domain has just the tracers that lie outside.
        for i in problem.bounded_tracers() {
            for (column, _) in links.iter().enumerate().filter(|(_, link)| link.outside.is_some()) {
                let mass = flux.rows().get(0, column);
                flux.set(i, column, mass * states[usize::from(mass < 0.0)].get(i, column));
            }
        }
        let mut kept = Scratch::new(2 * n, links.len());
        kept.rows_mut().band(0, n).copy_from(flux.rows());
        kept.rows_mut().band(n, n).copy_from(state.rows());
        Ok(kept)
    }

    /// Adds to the `flux` in the middle of each link what its mean exceeds that by, from Gauss's rule.
    fn average_along(
        &self,
        axis: usize,
        profile: &Profile,
        sides: [Rows; 2],
        mut flux: RowsMut,
    ) -> Result<()> {
        let (problem, metric, links) =
            (self.problem, self.problem.metric(), &self.mesh.links[axis]);
        let [mut w, mut central, mut spread, mut own] =
            [(); 4].map(|()| Scratch::new(flux.height(), links.len()));
        mean(sides, w.rows_mut());
        problem.equations().flux(axis, w.rows(), central.rows_mut())?;
        for &tangent in problem.grid.tangents(axis) {
            for (i, gradients) in profile.gradients.iter().enumerate() {
                for (out, link) in spread.row_mut(i).iter_mut().zip(links) {
                    let [below, above] = link.ends.map(|end| gradients[end.node][tangent]);
                    let width = metric.stretch(tangent, link.face);
                    *out = GAUSS * link.opening * (width * minmod(below, above));
                }
            }
            let points = [-1.0, 1.0].map(|sign| plus(w.rows(), sign, spread.rows()));
            let mut excess = zeros(flux.height(), links.len());
            for point in &points {
                problem.equations().flux(axis, point.rows(), own.rows_mut())?;
                add_times(0.5, plus(own.rows(), -1.0, central.rows()).rows(), excess.rows_mut());
            }
            for column in points.iter().flat_map(|point| problem.inadmissible(point.rows())) {
                excess.rows_mut().columns(column..column + 1).fill(0.0);
            }
            add_rows(excess.rows(), flux.reborrow());
        }
        Ok(())
    }
}
