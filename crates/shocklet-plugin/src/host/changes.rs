//! How the flux and the product answer a change of the state.

use super::{EquationSet, Fault};
use crate::Bound;
use crate::rows::{Rows, RowsMut, Scratch, add_times};

/// The share of the state by which the flux is differenced.
const STEP: f64 = 1e-5;

impl EquationSet {
    /// `(df/du + B) du`: minus the rate that a derivative `du` along `axis` causes.
    pub fn system_change(
        &self,
        axis: usize,
        w: Rows,
        du: Rows,
        mut out: RowsMut,
    ) -> Result<(), Fault> {
        self.flux_change(axis, w, du, out.reborrow())?;
        self.add_product(axis, (w, du), 1.0, out)
    }

    /// Adds `factor B du`, if there is a product.
    pub fn add_product(
        &self,
        axis: usize,
        (w, du): (Rows, Rows),
        factor: f64,
        out: RowsMut,
    ) -> Result<(), Fault> {
        if self.description().has_product {
            let mut product = Scratch::new(self.size(), out.count());
            self.product(axis, w, du, product.rows_mut())?;
            add_times(factor, product.rows(), out.band(0, self.size()));
        }
        Ok(())
    }

    /// The flux's Jacobian times `du`, from the waves.
    pub(super) fn change_by_waves(
        &self,
        axis: usize,
        w: Rows,
        du: Rows,
        mut out: RowsMut,
    ) -> Result<(), Fault> {
        let n = self.size();
        let mut work = Scratch::new(2 * n, out.count());
        let [mut zero_then_speeds, mut amplitudes] = work.rows_mut().bands(n);
        zero_then_speeds.fill(0.0);
        self.decompose(axis, w, &[zero_then_speeds.rows(), du], amplitudes.reborrow())?;
        self.speeds(axis, w, zero_then_speeds.reborrow())?;
        for wave in 0..n {
            let speeds = zero_then_speeds.rows().row(wave);
            amplitudes.row_mut(wave).iter_mut().zip(speeds).for_each(|(a, speed)| *a *= speed);
        }
        self.compose(axis, w, amplitudes.rows(), &[], out.reborrow())?;
        self.add_product(axis, (w, du), -1.0, out)
    }

    /// The same by a central difference, which moves no bounded variable far.
    pub fn change_by_difference(
        &self,
        axis: usize,
        w: Rows,
        du: Rows,
        mut out: RowsMut,
    ) -> Result<(), Fault> {
        let (variables, count) = (&self.description().variables, out.count());
        let u = self.conserved(w.columns(0..count))?;
        let step = |column: usize| {
            let size = |rows: Rows| {
                (0..variables.len()).map(|i| rows.get(i, column).abs()).fold(0.0, f64::max)
            };
            let bounded = (0..variables.len()).filter(|&i| variables[i].bound == Bound::Positive);
            let reaches = bounded.map(|i| (u.row(i)[column] / du.get(i, column)).abs());
            let usable =
                reaches.chain([size(u.rows()) / size(du)]).filter(|reach| reach.is_normal());
            STEP * usable.reduce(f64::min).unwrap_or(1.0)
        };
        let steps: Vec<f64> = (0..count).map(step).collect();
        let flux_at = |sign: f64| -> Result<Scratch, Fault> {
            let mut moved = Scratch::copy_of(u.rows());
            for i in 0..variables.len() {
                let moves = du.row(i).iter().zip(&steps).map(|(change, step)| sign * step * change);
                moved.row_mut(i).iter_mut().zip(moves).for_each(|(value, by)| *value += by);
            }
            let w = self.primitive(moved.rows())?;
            self.flux(axis, w.rows(), moved.rows_mut()).map(|()| moved)
        };
        let (below, above) = (flux_at(-1.0)?, flux_at(1.0)?);
        for (i, column) in (0..variables.len()).flat_map(|i| (0..count).map(move |at| (i, at))) {
            out.set(
                i,
                column,
                (above.row(i)[column] - below.row(i)[column]) / (2.0 * steps[column]),
            );
        }
        Ok(())
    }
}
