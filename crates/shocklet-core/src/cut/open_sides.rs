//! The states beyond the links that lie on a side of the domain.

use shocklet_plugin::rows::{Rows, RowsMut, scatter};

use super::band_mesh::{End, Link};
use super::flow::BandScheme;
use super::profile::Profile;
use crate::error::Result;
use crate::mesh::{Side, add_rows, plus, positions, scale_each, shifted};
use crate::problem::{BoundaryKind, Outside, Points};

impl BandScheme<'_> {
    /// Sets those of one side, in primitive variables, from the nodes' profile and their states `w`. Returns the
    /// links at which a discharge is imposed.
    pub fn set_outside(
        &self,
        side: Side,
        (profile, w): (&Profile, Rows),
        time: f64,
        out: RowsMut,
    ) -> Result<Vec<usize>> {
        let (problem, links) = (self.problem, &self.mesh.links[side.axis]);
        let (columns, own): (Vec<usize>, Vec<&Link>) =
            links.iter().enumerate().filter(|(_, link)| link.outside == Some(side)).unzip();
        if own.is_empty() {
            return Ok(Vec::new());
        }
        let upstream = own.iter().map(|link| End { offset: link.upstream, ..link.ends[0] });
        let mut states = self.states((profile, w), upstream);
        // A slope could take a tracer beyond its bounds.
        for i in problem.bounded_tracers() {
            let values = states.row_mut(i).iter_mut().zip(&own);
            values.for_each(|(value, link)| *value = w.get(i, link.ends[0].node));
        }
        let mut discharges = Vec::new();
        if let Some(formula) = self.formulae.iter().find(|formula| formula.side == side) {
            let on_side = self.states((profile, w), own.iter().map(|link| link.ends[0]));
            let mut inside = problem.extrapolated_shares(side, states.rows())?;
            scale_each(plus(on_side.rows(), -1.0, states.rows()).rows(), inside.rows_mut());
            add_rows(states.rows(), inside.rows_mut());
            for column in problem.inadmissible(inside.rows()) {
                inside.rows_mut().set_column(column, &states.rows().column(column));
            }
            let position = positions(own.iter().map(|link| link.position));
            let points = Points::new(position.rows(), time).with_state(inside.rows());
            let Outside { w: mut given, kinds } = formula.outside(problem, points)?;
            discharges = formula.discharges(problem, points, &kinds)?;
            let velocity = problem.equations().description().component("velocity", side.axis);
            for (column, link) in own.iter().enumerate() {
                let cell = shifted(link.face, side.axis, -isize::from(side.upper));
                if let (BoundaryKind::FarField, Some(i)) = (kinds[column], velocity) {
                    given.row_mut(i)[column] += self.state.added_velocity(side, cell);
                }
                if kinds[column] != BoundaryKind::Outflow {
                    states.rows_mut().set_column(column, &given.rows().column(column));
                }
            }
        }
        scatter(states.rows(), &columns, out);
        Ok(discharges.into_iter().map(|number| columns[number]).collect())
    }
}
