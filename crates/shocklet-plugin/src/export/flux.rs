//! The C table of a flux.

use super::groups::{Grouped, Groups};
use super::{Instance, Turn, guarded};
use crate::host::{Fault, Sides};
use crate::rows::{Rows, RowsMut};
use crate::{GrpFlux, RiemannFlux, RowFlux, Setup, Side, abi, for_lanes};

/// A flux with its vector loops compiled.
pub struct FluxKernels {
    flux: Box<dyn RowFlux>,
    /// Rows in a state.
    size: usize,
    // Asked at the creation, where a panic can be reported.
    gives_derivatives: bool,
    serves_all_forms: bool,
    allows_cheap_path: bool,
}

impl FluxKernels {
    pub(crate) fn rows(flux: impl RowFlux) -> Self {
        Self {
            size: 0,
            gives_derivatives: flux.gives_derivatives(),
            serves_all_forms: flux.serves_all_forms(),
            allows_cheap_path: flux.allows_cheap_path(),
            flux: Box::new(flux),
        }
    }

    pub(super) fn sized(self, size: usize) -> Self {
        Self { size, ..self }
    }

    pub(crate) fn riemann<const N: usize>(flux: impl RiemannFlux<N>, setup: &Setup) -> Self {
        Self::of_size(setup, |turns| Riemann(flux, turns))
    }

    pub(crate) fn grp<const N: usize>(flux: impl GrpFlux<N>, setup: &Setup) -> Self {
        Self::of_size(setup, |turns| Grp(flux, turns))
    }

    fn of_size<F: RowFlux, const N: usize>(
        setup: &Setup,
        make: impl FnOnce([Turn<N>; 3]) -> F,
    ) -> Self {
        let description = setup.equations().expect("a flux has equations").description();
        match Groups::of(description, N) {
            Some((groups, narrow)) => Self::rows(Grouped::<dyn RowFlux>(
                groups,
                Box::new(make(Turn::for_each_axis(&narrow))),
            )),
            None => Self::rows(make(Turn::for_each_axis(description))),
        }
    }
}

struct Riemann<F, const N: usize>(F, [Turn<N>; 3]);

impl<F: RiemannFlux<N>, const N: usize> RowFlux for Riemann<F, N> {
    fn gives_derivatives(&self) -> bool {
        false
    }

    fn allows_cheap_path(&self) -> bool {
        F::ALLOWS_CHEAP_PATH
    }

    fn solve(&self, axis: usize, sides: Sides, out: RowsMut) -> Result<(), Fault> {
        let (flux, turn, count) = (&self.0, self.1[axis], out.count());
        let (w, out) = (&turn.read(sides.states, count), &mut turn.write::<1>(out));
        for_lanes!(count, |at| out.store(0, at, flux.flux(w.load(0, at), w.load(1, at))));
        Ok(())
    }
}

struct Grp<F, const N: usize>(F, [Turn<N>; 3]);

impl<F: GrpFlux<N>, const N: usize> RowFlux for Grp<F, N> {
    fn gives_derivatives(&self) -> bool {
        true
    }

    fn allows_cheap_path(&self) -> bool {
        F::ALLOWS_CHEAP_PATH
    }

    fn solve(&self, axis: usize, sides: Sides, out: RowsMut) -> Result<(), Fault> {
        let (flux, turn, count) = (&self.0, self.1[axis], out.count());
        let (w, u_x) = (&turn.read(sides.states, count), &turn.read(sides.derivatives, count));
        let out = &mut turn.write::<4>(out);
        for_lanes!(count, |at| {
            let left = Side { w: w.load(0, at), u_x: u_x.load(0, at) };
            let right = Side { w: w.load(1, at), u_x: u_x.load(1, at) };
            let interface = flux.solve(left, right);
            out.store(0, at, interface.f);
            out.store(1, at, interface.f_t);
            out.store(2, at, interface.u);
            out.store(3, at, interface.u_t);
        });
        Ok(())
    }
}

/// A table entry that gives one field of [`FluxKernels`].
macro_rules! answer {
    ($field:ident) => {{
        unsafe extern "C" fn answer(instance: abi::Instance) -> u32 {
            // SAFETY: the host passes an instance that `create` made.
            let instance = unsafe { &*instance.cast::<Instance>() };
            matches!(instance, Instance::Flux(kernels) if kernels.$field).into()
        }
        Some(answer)
    }};
}

unsafe extern "C" fn solve(
    batch: *const abi::Batch,
    states: *const abi::Rows,
    derivatives: *const abi::Rows,
    out: abi::RowsMut,
) -> i32 {
    // SAFETY: the host passes a valid batch, with an instance that `create` made.
    let (batch, instance) = unsafe { (*batch, &*(*batch).instance.cast::<Instance>()) };
    guarded(|| {
        let Instance::Flux(FluxKernels { flux, size, gives_derivatives, .. }) = instance else {
            return Err("not a flux".into());
        };
        let pair = |list: *const abi::Rows| {
            // SAFETY: the host passes two states in each list.
            [0, 1].map(|side| unsafe { Rows::from_abi(*list.add(side), *size, batch.count) })
        };
        let height = if *gives_derivatives { 4 * size } else { *size };
        // SAFETY: the ABI states this height, and that outputs overlap no input.
        let out = unsafe { RowsMut::from_abi(out, height, batch.count) };
        let sides = Sides { states: pair(states), derivatives: pair(derivatives) };
        flux.solve(batch.axis, sides, out).map_err(|fault| fault.to_string())
    })
}

pub(super) static TABLE: abi::ExtendedFlux = abi::ExtendedFlux {
    base: abi::Flux {
        size: size_of::<abi::ExtendedFlux>(),
        gives_derivatives: answer!(gives_derivatives),
        solve: Some(solve),
        serves_all_forms: answer!(serves_all_forms),
    },
    allows_cheap_path: answer!(allows_cheap_path),
};
