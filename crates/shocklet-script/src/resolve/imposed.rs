//! `impose`: some variables from the script, and the rest from inside.

use std::sync::Arc;

use shocklet_core::{Error, Formula, Points, Result};
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{RowsMut, Scratch};

use crate::run::Form;

pub struct Imposed {
    /// See [`Role::Imposed`](crate::run::Role::Imposed).
    pub given: Arc<dyn Formula>,
    pub equations: EquationSet,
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

    fn is_steady(&self) -> bool {
        self.given.is_steady()
    }

    fn blame(&self, cause: String) -> Error {
        self.given.blame(cause)
    }
}
