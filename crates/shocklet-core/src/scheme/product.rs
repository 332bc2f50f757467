//! The non-conservative product `B(u) u_x`.
//!
//! A cell takes it along a path from the state on its lower face, through its own average, to that
//! on its upper face. Those are the GRP's states, so it is upwinded, and their means are taken as
//! the flux's are. Where `B du` is the change of a quadratic, the result is that change exactly.

use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch, add_times, gather, mean, scatter};
use shocklet_plugin::{Real, for_rows};

use super::neighbours::Neighbours;
use super::stage::{Stage, StageKind};
use crate::error::Result;
use crate::layer::Layer;
use crate::mesh::{add_rows, plus, scale};
use crate::safeguards::contacts;

/// The share of a step, and of a cell's width, over which B is differenced.
const SHORT: f64 = 1.0 / 128.0;

/// The same for its second derivative.
const ASIDE: f64 = 1.0 / 8.0;

/// A row of cells, as the product along one axis sees them.
pub(crate) struct Product<'a> {
    equations: &'a EquationSet,
    axis: usize,
    /// The conserved averages, and their primitive form.
    u: Rows<'a>,
    w: Scratch,
    /// The cells that another medium touches. B is that of their own.
    interfaces: Vec<usize>,
    /// Whether it is taken on the straight path from the cells to a face.
    is_straight: bool,
}

/// On one face of each cell: the mean state, its time derivative, and its change across the face
/// along each tangent, one after the other.
#[derive(Clone, Copy)]
pub(crate) struct OnFace<'a> {
    pub state: Rows<'a>,
    pub rate: Rows<'a>,
    pub slopes: Rows<'a>,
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
        let interfaces = equations.material_interfaces(&[faces[0], u, faces[1]]);
        Ok(Self { equations, axis, u, w: equations.primitive(u)?, interfaces, is_straight: false })
    }

    /// The same, on the straight path.
    pub fn straightened(self) -> Self {
        Self { is_straight: true, ..self }
    }

    /// `B du` at primitive states; where they do not exist, at the cells'.
    fn times(&self, w: &Scratch, du: Rows) -> Result<Scratch> {
        let mut product = Scratch::new(du.height(), du.count());
        match self.is_straight {
            true => self.equations.path_product(
                self.axis,
                [self.w.rows(), w.rows()],
                du,
                product.rows_mut(),
            ),
            false => self.equations.product(self.axis, w.rows(), du, product.rows_mut()),
        }?;
        if !product.rows().all_finite() {
            let mut own = Scratch::new(du.height(), du.count());
            self.equations.product(self.axis, self.w.rows(), du, own.rows_mut())?;
            for i in 0..du.height() {
                let pairs = product.row_mut(i).iter_mut().zip(own.row(i));
                pairs
                    .filter(|(value, _)| !value.is_finite())
                    .for_each(|(value, own)| *value = *own);
            }
        }
        Ok(product)
    }

    /// The primitive form of conserved states near the cells'.
    fn primitive(&self, u: Rows) -> Result<Scratch> {
        let mut w = self.equations.primitive(u)?;
        for &i in self.equations.coefficients() {
            self.interfaces.iter().for_each(|&column| w.row_mut(i)[column] = self.w.row(i)[column]);
        }
        Ok(w)
    }

    /// `B(u) du`.
    pub fn at(&self, u: Rows, du: Rows) -> Result<Scratch> {
        self.times(&self.primitive(u)?, du)
    }

    /// The share of the way from a cell's average to a face at which a straight path takes B.
    fn path_share(&self) -> f64 {
        Layer::of(self.equations).map_or(1.0, |_| Layer::PATH_SHARE)
    }

    /// The state at which a straight path to a face takes B.
    pub fn towards(&self, face: Rows) -> Scratch {
        if self.path_share() < 1.0 { middle([self.u, face]) } else { Scratch::copy_of(face) }
    }

    /// Adds `factor` times the change of `B du` as its state `u` moves by `step`, to first order.
    fn add_change(
        &self,
        [u, step, du]: [Rows; 3],
        length: f64,
        factor: f64,
        mut out: RowsMut,
    ) -> Result<()> {
        let at = |side: f64| self.at(plus(u, side * 0.5 * SHORT * length, step).rows(), du);
        let ends = [at(-1.0)?, at(1.0)?];
        let ([behind, ahead], factor) =
            (ends.each_ref().map(Scratch::rows), factor / (SHORT * length));
        for_rows!(u.height(), u.count(), |i, at| out.add(
            i,
            at,
            factor * (ahead.load(i, at) - behind.load(i, at))
        ));
        Ok(())
    }

    /// Adds the parts of a [`Gain`](super::stage::Gain) to `out`.
    pub fn add_gain(
        &self,
        stage: &Stage,
        faces: [OnFace; 2],
        cells: &Neighbours,
        out: RowsMut,
    ) -> Result<()> {
        let ends = [self.primitive(faces[0].state)?, self.primitive(faces[1].state)?];
        let mut gain = self.curved(stage, faces, &ends, cells)?;
        let (stretched, count) = (stage.problem.metric().stretched(self.axis), self.u.count());
        if let Some(own) = stretched.filter(|own| own.power > 0) {
            // The path has the mean area over the index, and the cell that over its width.
            let share = |cell| {
                let growth = (own.slope(cell, 0.5) - own.slope(cell, -0.5)) / own.width(cell);
                1.0 - own.centroid_in_space(cell) * growth
            };
            scale(own.row(cells.first, count, share).rows(), gain.rows_mut());
        }
        let [below, above] = [
            self.equations.primitive(cells.beside[0].rows())?,
            self.equations.primitive(cells.beside[1].rows())?,
        ];
        let unlike = contacts::among(
            stage.problem,
            self.axis,
            &[below.rows(), self.w.rows(), above.rows()],
        )?;
        if !unlike.is_empty() {
            let [u, centroids] = [self.u, cells.centroids.rows()].map(|rows| gather(rows, &unlike));
            let faces = faces.map(|face| [face.state, face.rate].map(|rows| gather(rows, &unlike)));
            let faces = faces.each_ref().map(|face| face.each_ref().map(Scratch::rows));
            let few =
                Product::new(self.equations, self.axis, u.rows(), faces.map(|[state, _]| state))?
                    .straightened();
            scatter(few.straight(stage, faces, centroids.rows())?.rows(), &unlike, gain.rows_mut());
        }
        if let Some(own) = stretched {
            scale(
                own.row(cells.first, count, |cell| own.width(cell).recip()).rows(),
                gain.rows_mut(),
            );
        }
        add_times(-1.0 / stage.problem.grid.spacing(self.axis), gain.rows(), out);
        Ok(())
    }

    /// B₊ (u₊ - ū) + B₋ (ū - u₋), from each face's state and rate (Johnsen and Colonius, J. Comput.
    /// Phys. 219, 2006). On any other path, air beside water would be squeezed with water's stiffness.
    fn straight(&self, stage: &Stage, faces: [[Rows; 2]; 2], centroids: Rows) -> Result<Scratch> {
        let (n, count) = (self.u.height(), self.u.count());
        let mut gain = Scratch::new(3 * n, count);
        gain.rows_mut().fill(0.0);
        let [mut means, mut bulks, mut rates] = gain.rows_mut().bands(n);
        for ([state, rate], outwards) in faces.into_iter().zip([-1.0, 1.0]) {
            let at = self.towards(state);
            let (w, mut changes) = (self.primitive(at.rows())?, Scratch::new(2 * n, count));
            let mut out = changes.rows_mut();
            for_rows!(n, count, |i, at| {
                let area = centroids.load(0, at).mul_add(6.0, outwards);
                out.store(i, at, area * (state.load(i, at) - self.u.load(i, at)));
                out.store(n + i, at, area * rate.load(i, at));
            });
            let [step, step_rate] = [0, n].map(|first| changes.rows().band(first, n));
            add_rows(self.times(&w, step)?.rows(), means.reborrow());
            add_rows(self.times(&w, step_rate)?.rows(), rates.reborrow());
            self.add_change([at.rows(), rate, step], stage.k, self.path_share(), rates.reborrow())?;
        }
        bulks.copy_from(means.rows());
        Ok(gain)
    }

    /// The three parts of the gain, times minus the cell's width. `ends` are the faces' primitive states.
    ///
    /// Let s be the jump between the faces' states, m their mean, and d = m - ū. Simpson's rule on the
    /// parabola through the three states gives B₊ (s/6 + d) + B₋ (s/6 - d) + B(ū) s - B(m) s/3. Each
    /// tangent adds 1/24 of the second derivative of B(ū) s along it. The bulk is B(m) s.
    ///
    /// The second stage's states are of third order only, which would show in d. So the change over
    /// the step of what is not bulk comes from a smooth estimate of d, from the averages alone.
    fn curved(
        &self,
        stage: &Stage,
        [lower, upper]: [OnFace; 2],
        ends: &[Scratch; 2],
        cells: &Neighbours,
    ) -> Result<Scratch> {
        let (n, count) = (self.u.height(), self.u.count());
        let (m, s) = (middle([lower.state, upper.state]), plus(upper.state, -1.0, lower.state));
        let (m, s) = (m.rows(), s.rows());
        let ([w_lower, w_upper], w_m, mut gain) =
            (ends, self.primitive(m)?, Scratch::new(3 * n, count));
        let [mut means, mut bulks, mut rates] = gain.rows_mut().bands(n);
        let (bulk, own) = (self.times(&w_m, s)?, self.times(&self.w, s)?);

        // All but B(ū) s, for a given d.
        let around = |d: Rows| -> Result<Scratch> {
            let mut changes = Scratch::new(3 * n, count);
            let [mut below, mut above, mut within] = changes.rows_mut().bands(n);
            let centroids = cells.centroids.rows();
            for_rows!(n, count, |i, at| {
                let (s, d, centroid): (Real<_>, _, _) =
                    (s.load(i, at), d.load(i, at), centroids.load(0, at));
                below.store(i, at, (1.0 / 6.0 - centroid) * s - d);
                above.store(i, at, (1.0 / 6.0 + centroid) * s + d);
                within.store(i, at, 12.0 * centroid * d - (1.0 / 3.0) * s);
            });
            let change = |part: usize| changes.rows().band(part * n, n);
            let mut sum = self.times(w_lower, change(0))?;
            add_rows(self.times(w_upper, change(1))?.rows(), sum.rows_mut());
            add_rows(self.times(&w_m, change(2))?.rows(), sum.rows_mut());
            Ok(sum)
        };
        let exact = || -> Result<Scratch> {
            let mut sum = around(plus(m, -1.0, self.u).rows())?;
            add_rows(own.rows(), sum.rows_mut());
            Ok(sum)
        };
        let smooth = || -> Result<Scratch> {
            let mut sum = around(cells.bends.rows())?;
            add_rows(bulk.rows(), sum.rows_mut());
            self.add_change([m, cells.bends.rows(), s], 1.0, -1.0, sum.rows_mut()).map(|()| sum)
        };
        let mean = if stage.kind == StageKind::Second { smooth()? } else { exact()? };
        means.copy_from(mean.rows());
        bulks.copy_from(bulk.rows());
        if stage.kind == StageKind::First {
            add_rows(plus(mean.rows(), -1.0, smooth()?.rows()).rows(), bulks);
        }
        for tangent in 0..lower.slopes.height() / n {
            let slopes = [lower, upper].map(|face| face.slopes.band(tangent * n, n));
            let (slope, twist) = (middle(slopes), plus(slopes[1], -1.0, slopes[0]));
            let weight = 1.0 / (24.0 * ASIDE * ASIDE);
            for side in [-ASIDE, ASIDE] {
                let beside = self.at(
                    plus(self.u, side, slope.rows()).rows(),
                    plus(s, side, twist.rows()).rows(),
                )?;
                add_times(weight, plus(beside.rows(), -1.0, own.rows()).rows(), means.reborrow());
            }
        }
        rates.copy_from(self.times(&w_m, plus(upper.rate, -1.0, lower.rate).rows())?.rows());
        self.add_change([m, middle([lower.rate, upper.rate]).rows(), s], stage.k, 1.0, rates)?;
        Ok(gain)
    }
}
