//! The C table of an equation of state.

use std::slice;

use super::{Instance, guarded};
use crate::rows::{Rows, RowsMut};
use crate::{EquationOfState, Real, abi, for_lanes};

#[derive(Clone, Copy)]
enum Function {
    Pressure,
    Energy,
    Temperature,
    Holds,
}

/// Each view is one row.
trait Loops: Send + Sync {
    fn evaluate(&self, function: Function, inputs: [Rows; 2], out: RowsMut);
    fn derivatives(&self, inputs: [Rows; 2], out: [RowsMut; 2]);
}

impl<E: EquationOfState> Loops for E {
    fn evaluate(&self, function: Function, [first, second]: [Rows; 2], mut out: RowsMut) {
        for_lanes!(out.count(), |at| {
            let (rho, other) = (first.load(0, at), second.load(0, at));
            let value = match function {
                Function::Pressure => self.pressure(rho, other),
                Function::Energy => self.energy(rho, other),
                Function::Temperature => self.temperature(rho, other).unwrap_or(f64::NAN.into()),
                Function::Holds => self.holds(rho, other).select(1.0, 0.0),
            };
            out.store(0, at, value);
        });
    }

    fn derivatives(&self, [rho, e]: [Rows; 2], [mut by_density, mut by_energy]: [RowsMut; 2]) {
        for_lanes!(rho.count(), |at| {
            let [first, second] =
                EquationOfState::derivatives(self, rho.load(0, at), e.load(0, at));
            by_density.store(0, at, first);
            by_energy.store(0, at, second);
        });
    }
}

/// An equation of state with its vector loops compiled.
pub struct EosKernels {
    loops: Box<dyn Loops>,
    traits: u32,
}

impl EosKernels {
    pub(crate) fn new(law: impl EquationOfState) -> Self {
        let has_temperature = law.temperature::<f64>(Real::one(), Real::one()).is_some();
        let traits = u32::from(!has_temperature) * abi::EOS_LACKS_TEMPERATURE
            + u32::from(!law.is_convex()) * abi::EOS_IS_NON_CONVEX;
        Self { loops: Box::new(law), traits }
    }
}

/// # Safety
/// `batch` must be valid, with an instance that `create` made. Each pointer must have its count of
/// numbers, and no output may overlap another argument.
#[inline(always)]
unsafe fn call<const K: usize>(
    batch: *const abi::Batch,
    inputs: [*const f64; 2],
    outputs: [*mut f64; K],
    work: impl FnOnce(&dyn Loops, [Rows; 2], [RowsMut; K]),
) -> i32 {
    // SAFETY: the caller's promise.
    let (instance, inputs, outputs) = unsafe {
        let (count, instance) = ((*batch).count, &*(*batch).instance.cast::<Instance>());
        (
            instance,
            inputs.map(|row| Rows::new(slice::from_raw_parts(row, count), count, 1, count)),
            outputs.map(|row| RowsMut::new(slice::from_raw_parts_mut(row, count), count, 1, count)),
        )
    };
    guarded(|| {
        let Instance::Eos(kernels) = instance else {
            return Err("not an equation of state".into());
        };
        work(&*kernels.loops, inputs, outputs);
        Ok(())
    })
}

/// The table's entry for a [`Function`].
macro_rules! entry {
    ($function:ident) => {{
        unsafe extern "C" fn entry(
            batch: *const abi::Batch,
            first: *const f64,
            second: *const f64,
            out: *mut f64,
        ) -> i32 {
            // SAFETY: the ABI asks this of the caller.
            unsafe {
                call(batch, [first, second], [out], |loops, inputs, [out]| {
                    loops.evaluate(Function::$function, inputs, out);
                })
            }
        }
        Some(entry)
    }};
}

unsafe extern "C" fn derivatives(
    batch: *const abi::Batch,
    rho: *const f64,
    e: *const f64,
    by_density: *mut f64,
    by_energy: *mut f64,
) -> i32 {
    // SAFETY: the ABI asks this of the caller.
    unsafe {
        call(batch, [rho, e], [by_density, by_energy], |loops, inputs, out| {
            loops.derivatives(inputs, out);
        })
    }
}

unsafe extern "C" fn traits(instance: abi::Instance) -> u32 {
    // SAFETY: the host passes an instance that `create` made.
    match unsafe { &*instance.cast::<Instance>() } {
        Instance::Eos(kernels) => kernels.traits,
        _ => 0,
    }
}

pub(super) static TABLE: abi::Eos = abi::Eos {
    size: size_of::<abi::Eos>(),
    pressure: entry!(Pressure),
    derivatives: Some(derivatives),
    energy: entry!(Energy),
    temperature: entry!(Temperature),
    holds: entry!(Holds),
    traits: Some(traits),
};
