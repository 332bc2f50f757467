//! The non-conservative product `B(u) u_x`.
//!
//! A cell takes it along a path from the state on its lower face, through its own average, to that
//! on its upper face. Those are the GRP's states, so it is upwinded, and their means are taken as
//! the flux's are. Where `B du` is the change of a quadratic, the result is that change exactly.

use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch, mean};
use shocklet_plugin::{Real, for_rows};

use crate::Result;

/// The share of a step, and of a cell's width, over which B is differenced.
const SHORT: f64 = 1.0 / 128.0;

/// A row of cells, as the product along one axis sees them.
pub(crate) struct Product<'a> {
    equations: &'a EquationSet,
    axis: usize,
    /// The conserved averages, and their primitive form.
    u: Rows<'a>,
    w: Scratch,
    /// The cells that another medium touches. B is that of their own.
    seams: Vec<usize>,
}

/// On one face of each cell: the mean state, its time derivative, and its change across the face
/// along each tangent, one after the other.
#[derive(Clone, Copy)]
pub(crate) struct OnFace<'a> {
    pub state: Rows<'a>,
    pub rate: Rows<'a>,
    pub slopes: Rows<'a>,
}

/// a + factor b.
fn plus(a: Rows, factor: f64, b: Rows) -> Scratch {
    let mut sum = Scratch::new(a.height(), a.count());
    let mut out = sum.rows_mut();
    for_rows!(a.height(), a.count(), |i, at| {
        out.store(i, at, b.load(i, at).mul_add(factor, a.load(i, at)));
    });
    sum
}

fn middle(pair: [Rows; 2]) -> Scratch {
    let mut middle = Scratch::new(pair[0].height(), pair[0].count());
    mean(pair, middle.rows_mut());
    middle
}

impl<'a> Product<'a> {
    /// `faces` are the conserved states on the lower and upper faces.
    pub fn new(
        equations: &'a EquationSet,
        axis: usize,
        u: Rows<'a>,
        faces: [Rows; 2],
    ) -> Result<Self> {
        let seams = equations.seams(&[faces[0], u, faces[1]]);
        Ok(Self { equations, axis, u, w: equations.primitive(u)?, seams })
    }

    fn times(&self, w: Rows, du: Rows) -> Result<Scratch> {
        let mut product = Scratch::new(w.height(), w.count());
        self.equations.product(self.axis, w, du, product.rows_mut())?;
        Ok(product)
    }

    /// `B(u) du`, for conserved states near the cells'.
    pub fn at(&self, u: Rows, du: Rows) -> Result<Scratch> {
        let mut w = self.equations.primitive(u)?;
        for &i in self.equations.coefficients() {
            self.seams.iter().for_each(|&column| w.row_mut(i)[column] = self.w.row(i)[column]);
        }
        let mut product = self.times(w.rows(), du)?;
        if !product.rows().all_finite() {
            // A state on the path may not exist.
            let own = self.times(self.w.rows(), du)?;
            for i in 0..u.height() {
                let pairs = product.row_mut(i).iter_mut().zip(own.row(i));
                pairs
                    .filter(|(value, _)| !value.is_finite())
                    .for_each(|(value, own)| *value = *own);
            }
        }
        Ok(product)
    }

    /// How `B du` changes as its state moves from `u - step / 2` to `u + step / 2`.
    fn change(&self, u: Rows, step: Rows, length: f64, du: Rows) -> Result<Scratch> {
        let at = |side: f64| self.at(plus(u, side * 0.5 * SHORT * length, step).rows(), du);
        let (behind, mut change) = (at(-1.0)?, at(1.0)?);
        let (behind, ahead, scale) =
            (behind.rows(), Scratch::copy_of(change.rows()), 1.0 / (SHORT * length));
        let (ahead, mut out) = (ahead.rows(), change.rows_mut());
        for_rows!(u.height(), u.count(), |i, at| out.store(
            i,
            at,
            scale * (ahead.load(i, at) - behind.load(i, at))
        ));
        Ok(change)
    }

    /// Adds `scale` times the three parts of a [`Gain`](super::Gain), for cells of width 1 and a step `k`.
    /// `centroids` is one row: where each cell's volume lies along the axis.
    ///
    /// With the jump s across the cell and the faces' mean m, the bulk is B(m) s. The mean is
    /// B₊ (u₊ - ū - s/3) + B₋ (ū - u₋ - s/3) + B(ū) s - B(m) s/3, which is Simpson's rule on the
    /// parabola through the three states, and 1/12 of the slopes of B and of s along each tangent.
    pub fn add_gain(
        &self,
        [lower, upper]: [OnFace; 2],
        centroids: Rows,
        (scale, k): (f64, f64),
        out: RowsMut,
    ) -> Result<()> {
        let (n, count, u) = (self.u.height(), self.u.count(), self.u);
        let mut changes = Scratch::new(4 * n, count);
        let [mut jump, mut below, mut above, mut within] = changes.rows_mut().bands(n);
        for_rows!(n, count, |i, at| {
            let (a, b) =
                (u.load(i, at) - lower.state.load(i, at), upper.state.load(i, at) - u.load(i, at));
            let (s, centroid): (Real<_>, _) =
                (upper.state.load(i, at) - lower.state.load(i, at), centroids.load(0, at));
            jump.store(i, at, s);
            below.store(i, at, a - (1.0 / 3.0 + centroid) * s);
            above.store(i, at, b - (1.0 / 3.0 - centroid) * s);
            within.store(i, at, s + 6.0 * centroid * (b - a));
        });
        let [jump, below, above, within] =
            [0, 1, 2, 3].map(|part| changes.rows().band(part * n, n));
        let m = middle([lower.state, upper.state]);
        let terms = [
            self.at(m.rows(), jump)?,
            self.at(lower.state, below)?,
            self.at(upper.state, above)?,
            self.times(self.w.rows(), within)?,
            self.at(m.rows(), plus(upper.rate, -1.0, lower.rate).rows())?,
            self.change(m.rows(), middle([lower.rate, upper.rate]).rows(), k, jump)?,
        ];
        let [bulk, below, above, within, rate, drift] = terms.each_ref().map(Scratch::rows);
        let [mut means, mut bulks, mut rates] = out.bands(n);
        let mut own = means.reborrow();
        for_rows!(n, count, |i, at| {
            let sides = below.load(i, at) + above.load(i, at);
            own.add(
                i,
                at,
                scale * (sides + bulk.load(i, at).mul_add(-1.0 / 3.0, within.load(i, at))),
            );
            bulks.add(i, at, scale * bulk.load(i, at));
            rates.add(i, at, scale * (rate.load(i, at) + drift.load(i, at)));
        });
        for tangent in 0..lower.slopes.height() / n {
            let slopes = [lower, upper].map(|face| face.slopes.band(tangent * n, n));
            let twist = self.change(
                u,
                middle(slopes).rows(),
                1.0,
                plus(slopes[1], -1.0, slopes[0]).rows(),
            )?;
            let (twist, mut means) = (twist.rows(), means.reborrow());
            for_rows!(n, count, |i, at| means.add(i, at, scale / 12.0 * twist.load(i, at)));
        }
        Ok(())
    }
}
