//! The C table of an equation set.

use std::{ptr, slice};

use super::store::Store;
use super::turn::Turned;
use super::{Instance, Turn, guarded, load, store};
use crate::rows::{Rows, RowsMut};
use crate::{Bound, Description, Eigensystem, Equations, abi, each, for_lanes};

/// An equation set with its vector loops compiled.
pub struct EquationsKernels {
    loops: Box<dyn Loops>,
    size: usize,
    description: abi::Description,
    _store: Store,
}

impl EquationsKernels {
    pub(crate) fn new<E: Equations<N>, const N: usize>(equations: E) -> Self {
        let mut description = equations.describe();
        description.has_approximate_waves |=
            !equations.eigensystem::<f64>([crate::Real::one(); N]).are_exact();
        let turns = Turn::for_each_axis(&description);
        let along = std::array::from_fn(|axis| equations.along(axis));
        let mut store = Store::default();
        let description = describe_in_c(&description, &mut store);
        Self { loops: Box::new(Axes { along, turns }), size: N, description, _store: store }
    }
}

fn describe_in_c(description: &Description, store: &mut Store) -> abi::Description {
    let variables = description.variables.iter().map(|variable| abi::Variable {
        primitive: store.text(&variable.primitive),
        conserved: store.text(&variable.conserved),
        vector: variable.component.as_ref().map_or(ptr::null(), |(name, _)| store.text(name)),
        axis: variable.component.as_ref().map_or(0, |&(_, axis)| axis as u32),
        bound: match variable.bound {
            Bound::None => abi::BOUND_NONE,
            Bound::NonNegative => abi::BOUND_NON_NEGATIVE,
            Bound::Positive => abi::BOUND_POSITIVE,
        },
        optional: match variable.optional {
            _ if variable.is_fraction => abi::OPTIONAL_FRACTION,
            _ if variable.is_coefficient => abi::OPTIONAL_COEFFICIENT,
            optional => optional.into(),
        },
        reserved: 0,
    });
    let variables = variables.collect();
    let rule = |variable: &crate::Variable| {
        variable.rule.as_ref().map_or(ptr::null(), |rule| store.text(rule))
    };
    let (rules, solenoidal) =
        (description.variables.iter().map(rule).collect(), description.solenoidal.as_ref());
    abi::Description {
        size: size_of::<abi::Description>(),
        variable_count: description.variables.len(),
        variables: store.array(variables),
        field_count: description.fields.len(),
        fields: store.texts(&description.fields),
        abilities: u32::from(description.has_source) * abi::HAS_SOURCE
            + u32::from(description.has_shock_sensor) * abi::HAS_SHOCK_SENSOR
            + u32::from(description.has_riemann_solution) * abi::HAS_RIEMANN_SOLUTION
            + u32::from(description.has_product) * abi::HAS_PRODUCT
            + u32::from(description.is_non_convex) * abi::HAS_NON_CONVEX_FLUX
            + u32::from(description.has_approximate_waves) * abi::HAS_APPROXIMATE_WAVES
            + u32::from(description.has_relaxation) * abi::HAS_RELAXATION,
        radial_axis: description.radial.map_or(0, |radial| radial.axis as u32),
        radial_power: description.radial.map_or(0, |radial| radial.power),
        reserved: 0,
        rules: store.array(rules),
        continuous: store
            .array(description.variables.iter().map(|own| own.is_continuous.into()).collect()),
        level: description.level.as_ref().map_or(ptr::null(), |own| store.text(&own.name)),
        level_base: description.level.as_ref().map_or(ptr::null(), |own| store.text(&own.base)),
        solenoidal_vector: solenoidal.map_or(ptr::null(), |own| store.text(&own.vector)),
        divergence_field: solenoidal.map_or(ptr::null(), |own| store.text(&own.field)),
    }
}

/// Conserved states that the host has lent for one call.
#[derive(Clone, Copy)]
struct States<'a> {
    raw: &'a [abi::Rows],
    count: usize,
}

impl<'a> States<'a> {
    #[inline]
    fn turned<const N: usize>(self, turn: Turn<N>) -> Turned<'a, N> {
        // SAFETY: each entry is a state of the batch.
        let states = self.raw.iter().map(|&raw| unsafe { Rows::from_abi(raw, N, self.count) });
        Turned::new(turn, states, self.count)
    }
}

trait Loops: Send + Sync {
    fn to_primitive(&self, axis: usize, u: Rows, out: RowsMut);
    fn to_conserved(&self, axis: usize, w: Rows, out: RowsMut);
    fn flux(&self, axis: usize, w: Rows, out: RowsMut);
    fn basis(&self, axis: usize, w: Rows, out: RowsMut);
    fn speeds(&self, axis: usize, w: Rows, out: RowsMut);
    fn margins(&self, axis: usize, w: Rows, out: RowsMut);
    fn product(&self, axis: usize, w: Rows, du: Rows, out: RowsMut);
    fn max_speed(&self, axis: usize, w: Rows, out: RowsMut);
    fn average(&self, axis: usize, left: Rows, right: Rows, out: RowsMut);
    fn flux_change(&self, axis: usize, w: Rows, du: Rows, out: RowsMut);
    fn shock_sensor(&self, axis: usize, left: Rows, right: Rows, out: RowsMut);
    fn is_contact(&self, axis: usize, left: Rows, right: Rows, out: RowsMut);
    fn decompose(&self, axis: usize, w: Rows, chain: States, out: RowsMut);
    fn compose(&self, axis: usize, w: Rows, amplitudes: Rows, origins: States, out: RowsMut);
    fn source(&self, w: Rows, position: Rows, time: f64, out: RowsMut);
    fn relax(&self, u: Rows, time: f64, out: RowsMut);
    fn field(&self, index: usize, w: Rows, out: RowsMut);
    fn riemann(&self, axis: usize, sides: [&[f64]; 2], rays: Rows, out: RowsMut);
}

struct Axes<E, const N: usize> {
    along: [E; 3],
    turns: [Turn<N>; 3],
}

impl<E: Equations<N>, const N: usize> Axes<E, N> {
    fn on(&self, axis: usize) -> (&E, Turn<N>) {
        (&self.along[axis], self.turns[axis])
    }
}

impl<E: Equations<N>, const N: usize> Loops for Axes<E, N> {
    fn to_primitive(&self, _: usize, u: Rows, mut out: RowsMut) {
        let law = &self.along[0];
        for_lanes!(out.count(), |at| store(&mut out, 0, at, law.to_primitive(load(u, 0, at))));
    }

    fn to_conserved(&self, _: usize, w: Rows, mut out: RowsMut) {
        let law = &self.along[0];
        for_lanes!(out.count(), |at| store(&mut out, 0, at, law.to_conserved(load(w, 0, at))));
    }

    fn flux(&self, axis: usize, w: Rows, mut out: RowsMut) {
        let (law, turn) = self.on(axis);
        for_lanes!(out.count(), |at| turn.store(&mut out, 0, at, law.flux(turn.load(w, at))));
    }

    fn basis(&self, axis: usize, w: Rows, mut out: RowsMut) {
        let (law, turn) = self.on(axis);
        for_lanes!(out.count(), |at| turn.store(&mut out, 0, at, law.basis(turn.load(w, at))));
    }

    fn margins(&self, _: usize, w: Rows, mut out: RowsMut) {
        let law = &self.along[0];
        for_lanes!(out.count(), |at| store(&mut out, 0, at, law.margins(load(w, 0, at))));
    }

    fn product(&self, axis: usize, w: Rows, du: Rows, mut out: RowsMut) {
        let (law, turn) = self.on(axis);
        for_lanes!(out.count(), |at| {
            turn.store(&mut out, 0, at, law.product(turn.load(w, at), turn.load(du, at)));
        });
    }

    fn speeds(&self, axis: usize, w: Rows, mut out: RowsMut) {
        let (law, turn) = self.on(axis);
        for_lanes!(out.count(), |at| store(
            &mut out,
            0,
            at,
            law.eigensystem(turn.load(w, at)).speeds()
        ));
    }

    fn max_speed(&self, axis: usize, w: Rows, mut out: RowsMut) {
        let (law, turn) = self.on(axis);
        for_lanes!(out.count(), |at| out.store(0, at, law.max_speed(turn.load(w, at))));
    }

    fn average(&self, axis: usize, left: Rows, right: Rows, mut out: RowsMut) {
        let (law, turn) = self.on(axis);
        for_lanes!(out.count(), |at| {
            turn.store(&mut out, 0, at, law.average(turn.load(left, at), turn.load(right, at)));
        });
    }

    fn flux_change(&self, axis: usize, w: Rows, du: Rows, mut out: RowsMut) {
        let (law, turn) = self.on(axis);
        for_lanes!(out.count(), |at| {
            turn.store(&mut out, 0, at, law.flux_change(turn.load(w, at), turn.load(du, at)));
        });
    }

    fn shock_sensor(&self, axis: usize, left: Rows, right: Rows, mut out: RowsMut) {
        let (law, turn) = self.on(axis);
        for_lanes!(out.count(), |at| {
            out.store(0, at, law.shock_sensor(turn.load(left, at), turn.load(right, at)));
        });
    }

    fn is_contact(&self, axis: usize, left: Rows, right: Rows, mut out: RowsMut) {
        let (law, turn) = self.on(axis);
        for_lanes!(out.count(), |at| {
            out.store(
                0,
                at,
                law.is_contact(turn.load(left, at), turn.load(right, at)).select(1.0, 0.0),
            );
        });
    }

    fn decompose(&self, axis: usize, w: Rows, chain: States, mut out: RowsMut) {
        let (law, turn) = self.on(axis);
        let chain = &chain.turned(turn);
        for_lanes!(out.count(), |at| {
            let (waves, mut chain) = (law.eigensystem(turn.load(w, at)), chain.at(at));
            let (mut rest, Some(mut from)) = (out.reborrow(), chain.next()) else { return };
            for to in chain {
                let mut link;
                (link, rest) = rest.split_rows(N);
                store(&mut link, 0, at, waves.decompose(each!(i => to[i] - from[i])));
                from = to;
            }
        });
    }

    fn compose(&self, axis: usize, w: Rows, amplitudes: Rows, origins: States, mut out: RowsMut) {
        let (law, turn) = self.on(axis);
        let origins = &origins.turned(turn);
        for_lanes!(out.count(), |at| {
            let (waves, mut origins) = (law.eigensystem(turn.load(w, at)), origins.at(at));
            for set in 0..out.height() / N {
                let mut u = waves.compose(load(amplitudes, set, at));
                if let Some(origin) = origins.next() {
                    u = each!(i => origin[i] + u[i]);
                }
                turn.store(&mut out, set, at, u);
            }
        });
    }

    fn source(&self, w: Rows, position: Rows, time: f64, mut out: RowsMut) {
        let law = &self.along[0];
        for_lanes!(out.count(), |at| {
            store(&mut out, 0, at, law.source(load(w, 0, at), load(position, 0, at), time));
        });
    }

    fn relax(&self, u: Rows, time: f64, mut out: RowsMut) {
        let law = &self.along[0];
        for_lanes!(out.count(), |at| store(&mut out, 0, at, law.relax(load(u, 0, at), time)));
    }

    fn field(&self, index: usize, w: Rows, mut out: RowsMut) {
        let law = &self.along[0];
        for_lanes!(out.count(), |at| out.store(0, at, law.field(index, load(w, 0, at))));
    }

    fn riemann(&self, axis: usize, sides: [&[f64]; 2], rays: Rows, mut out: RowsMut) {
        let (law, Turn(order)) = self.on(axis);
        let [left, right] = sides.map(|side| order.map(|i| side[usize::from(i)]));
        for (column, &ray) in rays.row(0).iter().enumerate() {
            for (row, value) in order.into_iter().zip(law.riemann(left, right, ray)) {
                out.set(row.into(), column, value);
            }
        }
    }
}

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
