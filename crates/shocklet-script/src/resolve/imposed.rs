//! `impose`: some variables from the script, and the rest from inside.

use std::sync::Arc;

use shocklet_core::{Error, Formula, Grid, Points, Result};
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use crate::run::{Form, Substitution};

pub struct Imposed {
    /// See [`Role::Imposed`](crate::run::Role::Imposed).
    pub given: Arc<dyn Formula>,
    pub equations: EquationSet,
    pub grid: Grid,
}

/// The bisections that find a critical thickness.
const BISECTIONS: usize = 60;

impl Imposed {
    /// A given discharge needs a layer to flow in. Where the inside is so thin that all waves would enter,
    /// the thickness is the critical one, at which the first wave just leaves. A river that friction
    /// holds back may come in as fast as it flows inside, and so keeps its normal depth.
    fn thicken(
        &self,
        (i, amount): (usize, f64),
        position: &[f64],
        state: &mut [f64],
    ) -> Result<()> {
        let description = self.equations.description();
        let Some(&(_, axis)) = description.variables[i].component.as_ref() else { return Ok(()) };
        let (upstream, mut speeds) =
            (self.grid.ranges()[axis][usize::from(amount < 0.0)], state.to_vec());
        let mut is_thin = |thickness: f64| -> Result<bool> {
            let mut w = state.to_vec();
            (w[0], w[i]) = (thickness, amount / thickness);
            self.equations.speeds(axis, Rows::point(&w), RowsMut::point(&mut speeds))?;
            Ok(speeds[..description.unknowns().len()].iter().all(|speed| speed * amount > 0.0))
        };
        let enters = amount != 0.0
            && (position[axis] - upstream).abs()
                < 0.25 * self.grid.width(axis, self.grid.locate(axis, upstream) as isize);
        if !enters || !is_thin(state[0])? {
            return Ok(());
        }
        let [mut thin, mut thick] = [state[0].max(1e-30), 1e30];
        for _ in 0..BISECTIONS {
            let middle = (thin * thick).sqrt();
            *(if is_thin(middle)? { &mut thin } else { &mut thick }) = middle;
        }
        let is_held = description.has_relaxation && state[i] * amount > 0.0;
        state[0] = if is_held { thick.min(amount / state[i]).max(state[0]) } else { thick };
        Ok(())
    }
}

impl Formula for Imposed {
    fn evaluate(&self, points: Points, mut out: RowsMut) -> Result<()> {
        let (n, count) = (out.height(), out.count());
        let mut given = Scratch::new(2 * n, count);
        self.given.evaluate(points, given.rows_mut())?;
        let columns = |i: usize, form: Form| {
            let forms = given.row(n + i);
            (0..count).filter(move |&column| forms[column] == f64::from(form as u8))
        };
        out.copy_from(points.state);
        for i in 0..n {
            columns(i, Form::Primitive).for_each(|column| out.set(i, column, given.row(i)[column]));
        }
        for i in 0..n {
            let codes = given.row(n + i);
            let substituted = (0..count).filter(|&column| Substitution::is_code(codes[column]));
            substituted.for_each(|column| out.set(i, column, given.row(i)[column]));
            Substitution::apply(&self.equations, codes, out.reborrow())
                .map_err(|error| self.blame(error.message))?;
        }
        let description = self.equations.description();
        for column in columns(0, Form::Level) {
            let base = description.base().map_or(0.0, |base| points.state.get(base, column));
            let thickness = given.row(0)[column] - base;
            out.set(0, column, if thickness < 0.0 { 0.0 } else { thickness });
        }
        for i in (1..n).filter(|_| description.level.is_some()) {
            for column in columns(i, Form::Conserved).filter(|&column| given.row(n)[column] == 0.0)
            {
                let mut state = out.rows().column(column);
                self.thicken(
                    (i, given.row(i)[column]),
                    &points.position.column(column),
                    &mut state,
                )?;
                out.set(0, column, state[0]);
            }
        }
        // A given momentum changes the velocity, and leaves the pressure as it is.
        for i in (0..n).filter(|&i| columns(i, Form::Conserved).next().is_some()) {
            let mut u = self.equations.conserved(out.rows())?;
            columns(i, Form::Conserved)
                .for_each(|column| u.row_mut(i)[column] = given.row(i)[column]);
            let w = self.equations.primitive(u.rows())?;
            columns(i, Form::Conserved).for_each(|column| out.set(i, column, w.row(i)[column]));
        }
        Ok(())
    }

    fn gives_conserved(&self, points: Points, variable: usize) -> Result<Vec<usize>> {
        let (n, count) = (self.equations.size(), points.state.count());
        let mut given = Scratch::new(2 * n, count);
        self.given.evaluate(points, given.rows_mut())?;
        Ok((0..count)
            .filter(|&column| given.row(n + variable)[column] == f64::from(Form::Conserved as u8))
            .collect())
    }

    fn is_steady(&self) -> bool {
        self.given.is_steady()
    }

    fn blame(&self, cause: String) -> Error {
        self.given.blame(cause)
    }
}
