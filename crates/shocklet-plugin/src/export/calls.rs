//! The C table of an equation set.

use std::{ptr, slice};

use super::equations::{Loops, States};
use super::{Instance, guarded};
use crate::abi;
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

/// An entry that maps states to a state, or to the given number of rows.
macro_rules! pointwise {
    ($method:ident($($input:ident),*) $(, rows = $rows:literal)?) => {
        entry!(|call, $($input: abi::Rows,)* out: abi::RowsMut| {
            let height = [$($rows,)? call.size][0];
            call.loops.$method(call.axis, $(call.state($input),)* call.out(out, height))
        })
    };
}

unsafe extern "C" fn describe(instance: abi::Instance) -> *const abi::Description {
    // SAFETY: the host passes an instance that `create` made.
    match unsafe { &*instance.cast::<Instance>() } {
        Instance::Equations(kernels) => &raw const kernels.description,
        _ => ptr::null(),
    }
}

pub(super) static TABLE: abi::Equations = abi::Equations {
    size: size_of::<abi::Equations>(),
    describe: Some(describe),
    to_primitive: pointwise!(to_primitive(u)),
    to_conserved: pointwise!(to_conserved(w)),
    flux: pointwise!(flux(w)),
    basis: pointwise!(basis(w)),
    speeds: pointwise!(speeds(w)),
    margins: pointwise!(margins(w)),
    product: pointwise!(product(w, du)),
    max_speed: pointwise!(max_speed(w), rows = 1),
    average: pointwise!(average(left, right)),
    flux_change: pointwise!(flux_change(w, du)),
    shock_sensor: pointwise!(shock_sensor(left, right), rows = 1),
    is_contact: pointwise!(is_contact(left, right), rows = 1),
    potentials: pointwise!(potentials(w)),
    diffusivity: pointwise!(diffusivity(w), rows = 1),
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
        call.loops.relax(call.state(u), time, call.out(out, call.size));
    }),
    field: entry!(|call, index: usize, w: abi::Rows, out: abi::RowsMut| {
        call.loops.field(index, call.state(w), call.out(out, 1));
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
