//! The C table of an equation set.

use std::ffi::c_void;
use std::{ptr, slice};

use super::fused::FusedLoops;
use super::loops::{Loops, Measure, OfPair, OfState, States};
use super::{Instance, guarded};
use crate::abi;
use crate::fused::{Forcing, LentReconstruction, Lines, REVISION, Sides, Table};
use crate::rows::{Rows, RowsMut};

/// One call from the host. Only `call` makes one, so its views rest on the host's promise.
struct Call<'a> {
    loops: &'a dyn Loops,
    size: usize,
    axis: usize,
    count: usize,
}

impl<'a> Call<'a> {
    fn rows(&self, raw: abi::Rows, height: usize) -> Rows<'a> {
        // SAFETY: each use passes an argument of this call, with the height that the ABI states.
        unsafe { Rows::from_abi(raw, height, self.count) }
    }

    fn state(&self, raw: abi::Rows) -> Rows<'a> {
        self.rows(raw, self.size)
    }

    fn out(&self, raw: abi::RowsMut, height: usize) -> RowsMut<'a> {
        // SAFETY: as for `rows`; the ABI says that outputs overlap no input.
        unsafe { RowsMut::from_abi(raw, height, self.count) }
    }

    fn of_state(&self, function: OfState, [state]: [abi::Rows; 1], out: abi::RowsMut) {
        let has_direction = matches!(function, OfState::Flux | OfState::Basis | OfState::Speeds);
        let axis = if has_direction { self.axis } else { 0 };
        self.loops.of_state(function, axis, self.state(state), self.out(out, self.size));
    }

    fn of_pair(&self, function: OfPair, [first, second]: [abi::Rows; 2], out: abi::RowsMut) {
        let pair = [self.state(first), self.state(second)];
        self.loops.of_pair(function, self.axis, pair, self.out(out, self.size));
    }

    fn measure<const K: usize>(
        &self,
        function: Measure,
        states: [abi::Rows; K],
        out: abi::RowsMut,
    ) {
        let axis = if matches!(function, Measure::Field { .. } | Measure::Substitute { .. }) {
            0
        } else {
            self.axis
        };
        let pair = [self.state(states[0]), self.state(states[K - 1])];
        self.loops.measure(function, axis, pair, self.out(out, 1));
    }

    fn diffusive_flux(
        &self,
        is_hoop: bool,
        q: abi::Rows,
        gradient: *const abi::Rows,
        out: abi::RowsMut,
    ) {
        let parts = self.states(gradient, 4).raw;
        let gradient = std::array::from_fn(|part| {
            (!parts[part].data.is_null()).then(|| self.state(parts[part]))
        });
        self.loops.diffusive_flux(
            self.axis,
            is_hoop,
            self.state(q),
            gradient,
            self.out(out, self.size),
        );
    }

    fn states(&self, raw: *const abi::Rows, len: usize) -> States<'a> {
        // SAFETY: as for `rows`.
        let raw = if raw.is_null() { &[] } else { unsafe { slice::from_raw_parts(raw, len) } };
        States { raw, count: self.count }
    }
}

/// # Safety
/// `batch` must be valid, with an instance that `create` made.
unsafe fn call(batch: *const abi::Batch, work: impl FnOnce(Call)) -> i32 {
    // SAFETY: the caller's promise.
    let (batch, instance) = unsafe { (*batch, &*(*batch).instance.cast::<Instance>()) };
    guarded(|| {
        let Instance::Equations(kernels) = instance else {
            return Err("not an equation set".into());
        };
        work(Call {
            loops: &*kernels.loops,
            size: kernels.size,
            axis: batch.axis,
            count: batch.count,
        });
        Ok(())
    })
}

/// A table entry: `|call, arguments| body`.
macro_rules! entry {
    (|$call:ident, $($name:ident: $type:ty),*| $body:expr) => {{
        unsafe extern "C" fn entry(batch: *const abi::Batch, $($name: $type),*) -> i32 {
            let work = |$call: Call| $body;
            // SAFETY: the host passes a valid batch.
            unsafe { call(batch, work) }
        }
        Some(entry)
    }};
}

/// An entry for a function that shares a loop: `call.method(function, states, out)`.
macro_rules! pointwise {
    ($method:ident($function:expr, $($input:ident),+)) => {
        entry!(|call, $($input: abi::Rows,)+ out: abi::RowsMut| {
            call.$method($function, [$($input),+], out)
        })
    };
}

unsafe extern "C" fn describe(instance: abi::Instance) -> *const abi::Description {
    // SAFETY: the host passes an instance that `create` made.
    match unsafe { &*instance.cast::<Instance>() } {
        Instance::Equations(kernels) => (&raw const kernels.description).cast(),
        _ => ptr::null(),
    }
}

pub(super) static TABLE: abi::ExtendedEquations = abi::ExtendedEquations {
    base: BASE,
    fused_loops: Some(fused_loops),
    substitute: entry!(|call, field: usize, variable: usize, w: abi::Rows, out: abi::RowsMut| {
        call.measure(Measure::Substitute { field, variable }, [w], out);
    }),
    path_product: entry!(|call,
                          cell: abi::Rows,
                          face: abi::Rows,
                          du: abi::Rows,
                          out: abi::RowsMut| {
        let states = [cell, face, du].map(|own| call.state(own));
        call.loops.product(call.axis, true, states, call.out(out, call.size));
    }),
};

pub(super) static UNFUSED: abi::ExtendedEquations =
    abi::ExtendedEquations { fused_loops: None, ..TABLE };

/// # Safety
/// `instance` must be one that `create` made.
unsafe fn fuse(instance: abi::Instance, work: impl FnOnce(&dyn FusedLoops)) -> i32 {
    let batch = abi::Batch { instance, axis: 0, count: 0 };
    // SAFETY: the caller's promise.
    unsafe { call(&batch, |call| work(call.loops)) }
}

extern "C" fn fused_loops(revision: u64) -> *const c_void {
    unsafe extern "C" fn lines(instance: abi::Instance, job: &mut Lines) -> i32 {
        // SAFETY: the host passes a valid instance.
        unsafe { fuse(instance, |loops| loops.lines(job)) }
    }
    unsafe extern "C" fn sides(
        instance: abi::Instance,
        job: &mut Sides,
        reconstruction: &LentReconstruction,
        status: &mut i32,
    ) -> i32 {
        // SAFETY: as above.
        unsafe { fuse(instance, |loops| *status = loops.sides(job, reconstruction)) }
    }
    unsafe extern "C" fn forcing(instance: abi::Instance, job: &mut Forcing) -> i32 {
        // SAFETY: as above.
        unsafe { fuse(instance, |loops| loops.forcing(job)) }
    }
    static FUSED: Table = Table { lines, sides, forcing };
    if revision == REVISION { ptr::from_ref(&FUSED).cast() } else { ptr::null() }
}

const BASE: abi::Equations = abi::Equations {
    size: size_of::<abi::ExtendedEquations>(),
    describe: Some(describe),
    to_primitive: entry!(|call, u: abi::Rows, out: abi::RowsMut| {
        call.loops.to_primitive(call.state(u), call.out(out, call.size));
    }),
    to_conserved: pointwise!(of_state(OfState::ToConserved, w)),
    flux: pointwise!(of_state(OfState::Flux, w)),
    basis: pointwise!(of_state(OfState::Basis, w)),
    speeds: pointwise!(of_state(OfState::Speeds, w)),
    margins: pointwise!(of_state(OfState::Margins, w)),
    potentials: pointwise!(of_state(OfState::Potentials, w)),
    product: entry!(|call, w: abi::Rows, du: abi::Rows, out: abi::RowsMut| {
        let states = [w, w, du].map(|own| call.state(own));
        call.loops.product(call.axis, false, states, call.out(out, call.size));
    }),
    average: pointwise!(of_pair(OfPair::Average, left, right)),
    flux_change: pointwise!(of_pair(OfPair::FluxChange, w, du)),
    max_speed: pointwise!(measure(Measure::MaxSpeed, w)),
    diffusivity: pointwise!(measure(Measure::Diffusivity, w)),
    shock_sensor: pointwise!(measure(Measure::ShockSensor, left, right)),
    is_contact: pointwise!(measure(Measure::IsContact, left, right)),
    diffusive_flux: entry!(|call, q: abi::Rows, gradient: *const abi::Rows, out: abi::RowsMut| {
        call.diffusive_flux(false, q, gradient, out);
    }),
    hoop_flux: entry!(|call, q: abi::Rows, gradient: *const abi::Rows, out: abi::RowsMut| {
        call.diffusive_flux(true, q, gradient, out);
    }),
    decompose: entry!(|call,
                       w: abi::Rows,
                       links: usize,
                       chain: *const abi::Rows,
                       out: abi::RowsMut| {
        let (chain, out) = (call.states(chain, links + 1), call.out(out, links * call.size));
        call.loops.decompose(call.axis, call.state(w), chain, out);
    }),
    compose: entry!(|call,
                     w: abi::Rows,
                     sets: usize,
                     amplitudes: abi::Rows,
                     origins: *const abi::Rows,
                     out: abi::RowsMut| {
        let height = sets * call.size;
        let (amplitudes, origins) = (call.rows(amplitudes, height), call.states(origins, sets));
        call.loops.compose(call.axis, call.state(w), amplitudes, origins, call.out(out, height));
    }),
    source: entry!(|call, w: abi::Rows, position: abi::Rows, time: f64, out: abi::RowsMut| {
        call.loops.source(call.state(w), call.rows(position, 3), time, call.out(out, call.size));
    }),
    relax: entry!(|call, u: abi::Rows, time: f64, out: abi::RowsMut| {
        call.of_state(OfState::Relax { time }, [u], out);
    }),
    field: entry!(|call, index: usize, w: abi::Rows, out: abi::RowsMut| {
        call.measure(Measure::Field { index }, [w], out);
    }),
    riemann: entry!(|call,
                     left: *const f64,
                     right: *const f64,
                     rays: abi::Rows,
                     out: abi::RowsMut| {
        // SAFETY: the host passes one value for each variable.
        let sides = [left, right].map(|side| unsafe { slice::from_raw_parts(side, call.size) });
        call.loops.riemann(call.axis, sides, call.rows(rays, 1), call.out(out, call.size));
    }),
};
