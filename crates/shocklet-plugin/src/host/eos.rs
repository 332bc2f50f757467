//! A handle on an equation of state, for the equation sets that take one.

use std::fmt;
use std::sync::Arc;

use super::{Entry, Fault, Instance, Kind, read};
use crate::eos::invert;
use crate::export::guard::fail;
use crate::lanes::{LANES, from_array, to_array};
use crate::rows::{Rows, RowsMut};
use crate::{Lanes, Mask, Options, Real, Value, abi, for_lanes};

/// The relative step with which a law is differenced if it has no derivatives.
const STEP: f64 = 1e-5;

type Function = unsafe extern "C" fn(*const abi::Batch, *const f64, *const f64, *mut f64) -> i32;
type Vector = [f64; LANES];

/// An equation of state that a script has chosen for an [option](crate::Plugin::eos_option).
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct EosChoice {
    /// The plugin.
    pub entry: Entry,
    /// The options that the script has given.
    pub options: Options,
}

impl EosChoice {
    /// A choice of these parts.
    pub fn new(entry: Entry, options: Options) -> Self {
        Self { entry, options }
    }
}

/// Its name and options. Lists are left out, since they may hold a whole table.
impl fmt::Debug for EosChoice {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let short = self.options.0.iter().filter(|(_, value)| !matches!(value, Value::Numbers(_)));
        let options = Vec::from_iter(short.map(|(name, value)| format!("{name}: {value}")));
        write!(f, "{}({})", self.entry.name, options.join(", "))
    }
}

/// A state, with what the law says about it.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct EosState<L> {
    /// The density.
    pub rho: Real<L>,
    /// The specific internal energy.
    pub e: Real<L>,
    /// The pressure.
    pub p: Real<L>,
    /// `∂p/∂ρ` at a fixed `e`.
    pub by_density: Real<L>,
    /// `∂p/∂e` at a fixed `ρ`.
    pub by_energy: Real<L>,
}

impl<L: Lanes> EosState<L> {
    /// Grüneisen's coefficient, `∂p/∂(ρe)`. It is γ - 1 in an ideal gas.
    #[inline(always)]
    pub fn gruneisen(self) -> Real<L> {
        self.by_energy / self.rho
    }

    /// `ρc² = ρ ∂p/∂ρ + (p/ρ) ∂p/∂e`.
    #[inline(always)]
    pub fn bulk_modulus(self) -> Real<L> {
        self.rho * self.by_density + self.p * self.gruneisen()
    }
}

/// An equation of state, created with its options. Its functions mean what those of
/// [`EquationOfState`](crate::EquationOfState) mean, and serve within an equation set or a flux. If the
/// law fails, so does the call of that plugin; elsewhere they need [`attempt`](Self::attempt).
#[derive(Clone)]
pub struct Eos(Arc<Shared>);

struct Shared {
    instance: Instance,
    table: abi::Eos,
    pressure: Function,
    traits: u32,
}

impl Eos {
    /// Creates the plugin's instance.
    pub fn new(EosChoice { entry, options }: &EosChoice) -> Result<Self, Fault> {
        let instance = entry.create(Kind::Eos, 1, options, None)?;
        // SAFETY: the functions of an equation of state are this table.
        let table: abi::Eos = unsafe { read::sized(entry.raw.functions.cast(), "function table") }
            .map_err(|cause| entry.fault(cause))?;
        // SAFETY: the instance is this plugin's.
        let traits = table.traits.map_or(0, |ask| unsafe { ask(instance.pointer) });
        let pressure = entry.required(table.pressure, "pressure")?;
        Ok(Self(Arc::new(Shared { instance, table, pressure, traits })))
    }

    /// The plugin and its options.
    pub fn instance(&self) -> &Instance {
        &self.0.instance
    }

    /// Does some work with it outside any plugin, and returns its failure as an error.
    pub fn attempt<T>(&self, work: impl FnOnce(&Self) -> T) -> Result<T, Fault> {
        crate::export::guard::caught(|| work(self)).map_err(Fault)
    }

    /// Whether [`temperature`](Self::temperature) gives one.
    pub fn has_temperature(&self) -> bool {
        self.0.table.temperature.is_some() && self.0.traits & abi::EOS_LACKS_TEMPERATURE == 0
    }

    /// Whether it says so.
    pub fn is_convex(&self) -> bool {
        self.0.traits & abi::EOS_IS_NON_CONVEX == 0
    }

    /// `p(ρ, e)`.
    #[inline(always)]
    pub fn pressure<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> Real<L> {
        from_array(&self.call(self.0.pressure, &[to_array(rho), to_array(e)], L::WIDTH))
    }

    /// `e(ρ, p)`.
    #[inline(always)]
    pub fn energy<L: Lanes>(&self, rho: Real<L>, p: Real<L>) -> Real<L> {
        from_array(&self.energies(&[to_array(rho), to_array(p)], L::WIDTH))
    }

    /// `T(ρ, e)`, or NaN.
    #[inline(always)]
    pub fn temperature<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> Real<L> {
        let Some(function) = self.0.table.temperature else { return f64::NAN.into() };
        from_array(&self.call(function, &[to_array(rho), to_array(e)], L::WIDTH))
    }

    /// Where the law is valid.
    #[inline(always)]
    pub fn holds<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> Mask<L> {
        let Some(function) = self.0.table.holds else { return !Mask::none() };
        from_array::<L>(&self.call(function, &[to_array(rho), to_array(e)], L::WIDTH)).gt(0.0)
    }

    /// The state with this density and pressure.
    #[inline(always)]
    pub fn at_pressure<L: Lanes>(&self, rho: Real<L>, p: Real<L>) -> EosState<L> {
        self.complete(rho, self.energy(rho, p), p)
    }

    /// The state with this density and energy.
    #[inline(always)]
    pub fn at_energy<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> EosState<L> {
        self.complete(rho, e, self.pressure(rho, e))
    }

    #[inline(always)]
    fn complete<L: Lanes>(&self, rho: Real<L>, e: Real<L>, p: Real<L>) -> EosState<L> {
        let both = self.derivatives(&[to_array(rho), to_array(e), to_array(p)], L::WIDTH);
        EosState { rho, e, p, by_density: from_array(&both[0]), by_energy: from_array(&both[1]) }
    }

    fn check(&self, status: i32) {
        if let Err(fault) = self.0.instance.entry.check(status) {
            fail(&fault.0);
        }
    }

    #[inline(never)]
    fn call(&self, function: Function, [first, second]: &[Vector; 2], count: usize) -> Vector {
        let (batch, mut out) = (self.0.instance.batch(0, count.min(LANES)), [0.0; LANES]);
        // SAFETY: the function is this instance's, and each array has the batch's count of numbers.
        self.check(unsafe { function(&batch, first.as_ptr(), second.as_ptr(), out.as_mut_ptr()) });
        out
    }

    #[inline(never)]
    fn energies(&self, inputs: &[Vector; 2], count: usize) -> Vector {
        if let Some(function) = self.0.table.energy {
            return self.call(function, inputs, count);
        }
        let (mut energies, given) =
            ([0.0; LANES], Rows::new(inputs.as_flattened(), LANES, 2, count));
        let mut out = RowsMut::new(&mut energies, LANES, 1, count);
        for_lanes!(count, |at| {
            let (rho, p) = (given.load(0, at), given.load(1, at));
            let e = invert(
                rho,
                p,
                #[inline(always)]
                |e| {
                    let state = self.at_energy(rho, e);
                    [state.p, state.by_energy]
                },
            );
            out.store(0, at, e);
        });
        energies
    }

    #[inline(never)]
    fn derivatives(&self, [rho, e, p]: &[Vector; 3], count: usize) -> [Vector; 2] {
        let (batch, mut out) = (self.0.instance.batch(0, count.min(LANES)), [[0.0; LANES]; 2]);
        if let Some(function) = self.0.table.derivatives {
            let [by_density, by_energy] = out.each_mut().map(|row| row.as_mut_ptr());
            // SAFETY: as in `call`.
            self.check(unsafe {
                function(&batch, rho.as_ptr(), e.as_ptr(), by_density, by_energy)
            });
            return out;
        }
        for (variable, out) in out.iter_mut().enumerate() {
            let size = |i: usize| match [rho[i], e[i].abs() + (p[i] / rho[i]).abs()][variable] {
                0.0 => 1.0,
                size => size,
            };
            let [mut below, mut above] = [[*rho, *e]; 2];
            for i in 0..count {
                below[variable][i] -= STEP * size(i);
                above[variable][i] += STEP * size(i);
            }
            let [low, high] = [&below, &above].map(|end| self.call(self.0.pressure, end, count));
            for i in 0..count {
                out[i] = (high[i] - low[i]) / (above[variable][i] - below[variable][i]);
            }
        }
        out
    }
}
