//! A handle on a reconstruction.

use std::marker::PhantomData;
use std::sync::Arc;

use super::{Entry, Fault, Instance, Kind, read};
use crate::fused::LentReconstruction;
use crate::reconstruction::GAUSS_POINT;
use crate::rows::{Rows, RowsMut, Scratch};
use crate::{LinearStencil, Options, Traits, abi};

type Points = unsafe extern "C" fn(*const abi::Batch, abi::Rows, abi::Rows, abi::RowsMut) -> i32;

/// The growth of a test curve from cell to cell. A scheme of third order misses it by less than the cube.
const GENTLE: f64 = 1e-3;
/// More than rounding leaves of a polynomial.
const EXACT: f64 = 1e-9;

/// A reconstruction, created for one run. Its functions take one scalar field.
#[derive(Clone)]
pub struct Reconstructor {
    instance: Arc<Instance>,
    traits: Traits,
    faces: Points,
    gauss_points: Option<Points>,
}

impl Reconstructor {
    /// Creates the plugin's instance.
    pub fn new(entry: &Entry, dimensions: usize, options: &Options) -> Result<Self, Fault> {
        let instance = entry.create(Kind::Reconstruction, dimensions, options, None)?;
        // SAFETY: the functions of a reconstruction are this table.
        let table: abi::Reconstruction =
            unsafe { read::sized(entry.raw.functions.cast(), "function table") }
                .map_err(|cause| entry.fault(cause))?;
        let describe = entry.required(table.describe, "describe")?;
        // SAFETY: the instance is this plugin's.
        let abi::ExtendedTraits { base: raw, linear_jumps, linear_slopes, default_cfl } =
            unsafe { read::sized(describe(instance.pointer).cast(), "description") }
                .map_err(|cause| entry.fault(cause))?;
        if !(1..=3).contains(&raw.radius) {
            return Err(entry.fault(format_args!("its radius is {}, not 1, 2 or 3", raw.radius)));
        }
        if !raw.stable_cfl.iter().all(|&limit| limit > 0.0) {
            return Err(entry.fault("its stable CFL numbers must be above 0"));
        }
        let linear = LinearStencil { jumps: linear_jumps, slopes: linear_slopes };
        let traits = Traits {
            order: raw.order,
            radius: raw.radius as usize,
            uses_slopes: raw.uses_slopes != 0,
            gives_derivative: raw.gives_derivative != 0,
            stable_cfl: raw.stable_cfl,
            default_cfl,
            linear_stencil: (linear != LinearStencil::default()).then_some(linear),
        };
        let faces = entry.required(table.faces, "faces")?;
        let made =
            Self { instance: Arc::new(instance), traits, faces, gauss_points: table.gauss_points };
        traits.linear_stencil.map_or(Ok(()), |linear| made.check(linear)).map(|()| made)
    }

    /// Wrong weights would silently spoil every smooth flow. They must have its order, and agree with `faces`
    /// on a gentle curve.
    fn check(&self, linear: LinearStencil) -> Result<(), Fault> {
        let (entry, Traits { order, radius, uses_slopes, gives_derivative, .. }) =
            (&self.instance.entry, self.traits);
        if order <= 2 || gives_derivative {
            return Err(entry
                .fault("a linear stencil needs an order above 2, and no derivative of its own"));
        }
        // The jumps and the slopes around the upper face of the cell at 0, from a curve and its integral.
        let data = |curve: &dyn Fn(f64) -> f64, integral: &dyn Fn(f64) -> f64| {
            let jump =
                |face: f64| integral(face + 1.0) - 2.0 * integral(face) + integral(face - 1.0);
            let jumps = (0..=2 * radius).map(|m| jump(m as f64 + 0.5 - radius as f64));
            (
                Vec::from_iter(jumps),
                [-1.0, 0.0, 1.0, 2.0].map(|cell| curve(cell + 0.5) - curve(cell - 0.5)),
            )
        };
        let sum = |(jumps, slopes): &(Vec<f64>, [f64; 4])| -> f64 {
            let slopes = linear.slopes.iter().zip(slopes).filter(|_| uses_slopes);
            let terms = linear.jumps.iter().zip(&jumps[..2 * radius]).chain(slopes);
            terms.map(|(weight, value)| weight * value).sum()
        };
        let is_exact = |&degree: &i32| {
            let integral = |x: f64| x.powi(degree + 1) / f64::from(degree + 1);
            let expected = 0.5_f64.powi(degree) - (integral(0.5) - integral(-0.5));
            (sum(&data(&|x| x.powi(degree), &integral)) - expected).abs() < EXACT
        };
        let found = 1 + (1..).take_while(is_exact).count() as u32;
        if found < order {
            return Err(entry.fault(format_args!(
                "its linear stencil has the order {found}, but it claims {order}; give the weights in full"
            )));
        }
        let gentle = data(&|x| (GENTLE * x).exp(), &|x| (GENTLE * x).exp_m1() / GENTLE);
        let (linear, mut values) = (sum(&gentle), [0.0; 2]);
        self.faces(Rows::point(&gentle.0), Rows::point(&gentle.1), RowsMut::point(&mut values))?;
        match (linear - values[0]).abs() <= GENTLE.powi(3) {
            true => Ok(()),
            false => Err(entry.fault(format_args!(
                "on smooth data, its linear stencil gives {linear}, but it gives {} itself",
                values[0]
            ))),
        }
    }

    /// What a fused loop calls in the place of [`faces`](Self::faces).
    #[doc(hidden)]
    #[inline]
    pub fn lend(&self) -> LentReconstruction<'_> {
        let Traits { radius, uses_slopes, gives_derivative, .. } = self.traits;
        assert!(!gives_derivative, "a fused loop has no room for derivatives");
        let (instance, faces) = (self.instance.pointer, self.faces);
        LentReconstruction { instance, faces, radius, uses_slopes, borrow: PhantomData }
    }

    /// The plugin and its options.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// Its order and what it reads.
    #[inline]
    pub fn traits(&self) -> &Traits {
        &self.traits
    }

    /// From `2 radius + 1` jumps and 4 slopes: the values left and right of a face, each
    /// relative to its cell, and then the two derivatives if it gives them.
    #[inline]
    pub fn faces(&self, jumps: Rows, slopes: Rows, out: RowsMut) -> Result<(), Fault> {
        let height = if self.traits.gives_derivative { 4 } else { 2 };
        self.call(self.faces, 1, [jumps, slopes], out, height)
    }

    /// From `2 radius` jumps and 3 slopes: the values at a cell's two Gauss points, relative to it.
    #[inline]
    pub fn gauss_points(&self, jumps: Rows, slopes: Rows, out: RowsMut) -> Result<(), Fault> {
        match self.gauss_points {
            Some(function) => self.call(function, 0, [jumps, slopes], out, 2),
            None => self.on_parabola(jumps, slopes, out),
        }
    }

    /// The Gauss points of the parabola with a cell's average and its two face values.
    #[inline(never)]
    fn on_parabola(&self, jumps: Rows, slopes: Rows, mut out: RowsMut) -> Result<(), Fault> {
        let count = out.count();
        // A face's stencil has one more row, which serves the cell on its other side.
        let padded = |rows: Rows, height: usize| {
            let mut padded = Scratch::new(height + 2, count);
            for row in (0..height + 2).filter(|_| height > 0) {
                padded.row_mut(row).copy_from_slice(&rows.row(row.clamp(1, height) - 1)[..count]);
            }
            padded
        };
        let heights = [2 * self.traits.radius, if self.traits.uses_slopes { 3 } else { 0 }];
        let (jumps, slopes) = (padded(jumps, heights[0]), padded(slopes, heights[1]));
        let [mut lower, mut upper] = [(); 2].map(|()| Scratch::new(4, count));
        for (first, face) in [&mut lower, &mut upper].into_iter().enumerate() {
            let (jumps, slopes) = (
                jumps.rows().band(first, heights[0] + 1),
                slopes.rows().band(first, heights[1] + 1),
            );
            self.faces(jumps, slopes, face.rows_mut())?;
        }
        for (at, (upper, lower)) in upper.row(0).iter().zip(lower.row(1)).enumerate() {
            let rise = GAUSS_POINT * (upper - lower);
            out.set_column(at, &[-rise, rise]);
        }
        Ok(())
    }

    #[inline]
    fn call(
        &self,
        function: Points,
        extra: usize,
        [jumps, slopes]: [Rows; 2],
        out: RowsMut,
        height: usize,
    ) -> Result<(), Fault> {
        let count = out.count();
        let jumps = jumps.abi(2 * self.traits.radius + extra, count);
        let slopes =
            if self.traits.uses_slopes { slopes.abi(3 + extra, count) } else { slopes.abi(0, 0) };
        // SAFETY: `abi` checks each view against the shape that the function expects.
        let status = unsafe {
            function(&self.instance.batch(0, count), jumps, slopes, out.abi(height, count))
        };
        self.instance.entry.check(status)
    }
}
