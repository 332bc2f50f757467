//! The vector loops of an equation set, and its description in C.

use std::ptr;

use super::store::Store;
use super::turn::Turned;
use super::{Turn, load, store};
use crate::rows::{Rows, RowsMut};
use crate::{Bound, Description, Eigensystem, Equations, Gradient, Real, abi, each, for_lanes};

/// An equation set with its vector loops compiled.
pub struct EquationsKernels {
    pub(super) loops: Box<dyn Loops>,
    pub(super) size: usize,
    pub(super) description: abi::Description,
    _store: Store,
}

impl EquationsKernels {
    pub(crate) fn new<E: Equations<N>, const N: usize>(equations: E) -> Self {
        let mut description = equations.describe();
        description.has_approximate_waves |=
            !equations.eigensystem::<f64>([Real::one(); N]).are_exact();
        let turns = Turn::for_each_axis(&description);
        let along = std::array::from_fn(|axis| equations.along(axis));
        Self::described(Box::new(Axes { along, turns }), description)
    }

    fn described(loops: Box<dyn Loops>, description: Description) -> Self {
        let (size, mut store) = (description.variables.len(), Store::default());
        let description = describe_in_c(&description, &mut store);
        Self { loops, size, description, _store: store }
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
    let potentials = description.variables.iter().map(|own| own.potential.as_ref());
    let potentials =
        potentials.map(|name| name.map_or(ptr::null(), |name| store.text(name))).collect();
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
        potential_names: store.array(potentials),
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
pub(super) struct States<'a> {
    pub raw: &'a [abi::Rows],
    pub count: usize,
}

impl<'a> States<'a> {
    #[inline(never)]
    fn turned<const N: usize>(self, turn: Turn<N>) -> Turned<'a, N> {
        // SAFETY: each entry is a state of the batch.
        let states = self.raw.iter().map(|&raw| unsafe { Rows::from_abi(raw, N, self.count) });
        Turned::new(turn, states, self.count)
    }
}

pub(super) trait Loops: Send + Sync {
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
    fn potentials(&self, axis: usize, w: Rows, out: RowsMut);
    fn diffusivity(&self, axis: usize, w: Rows, out: RowsMut);
    fn diffusive_flux(
        &self,
        axis: usize,
        is_hoop: bool,
        q: Rows,
        gradient: [Option<Rows>; 4],
        out: RowsMut,
    );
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

/// Sets each state of `out` from those of some rows at the same point, all turned alike.
macro_rules! states {
    ($on:expr, $out:ident = |$law:ident, $($state:ident),+| $value:expr) => {{
        let (($law, turn), count) = ($on, $out.count());
        let ($($state,)+ out) = ($(&turn.read([$state], count),)+ &mut turn.write::<1>($out));
        for_lanes!(count, |at| {
            $(let $state = $state.load(0, at);)+
            out.store(0, at, $value);
        });
    }};
}

/// The same for one number at each point.
macro_rules! numbers {
    ($on:expr, $out:ident = |$law:ident, $($state:ident),+| $value:expr) => {{
        let (($law, turn), count, mut out) = ($on, $out.count(), $out);
        $(let $state = &turn.read([$state], count);)+
        for_lanes!(count, |at| {
            $(let $state = $state.load(0, at);)+
            out.store(0, at, $value);
        });
    }};
}

impl<E: Equations<N>, const N: usize> Loops for Axes<E, N> {
    fn to_primitive(&self, _: usize, u: Rows, out: RowsMut) {
        states!(self.on(0), out = |law, u| law.to_primitive(u));
    }

    fn to_conserved(&self, _: usize, w: Rows, out: RowsMut) {
        states!(self.on(0), out = |law, w| law.to_conserved(w));
    }

    fn flux(&self, axis: usize, w: Rows, out: RowsMut) {
        states!(self.on(axis), out = |law, w| law.flux(w));
    }

    fn basis(&self, axis: usize, w: Rows, out: RowsMut) {
        states!(self.on(axis), out = |law, w| law.basis(w));
    }

    fn margins(&self, _: usize, w: Rows, out: RowsMut) {
        states!(self.on(0), out = |law, w| law.margins(w));
    }

    fn product(&self, axis: usize, w: Rows, du: Rows, out: RowsMut) {
        states!(self.on(axis), out = |law, w, du| law.product(w, du));
    }

    fn speeds(&self, axis: usize, w: Rows, out: RowsMut) {
        let ((law, turn), count) = (self.on(axis), out.count());
        let (w, out) = (&turn.read([w], count), &mut self.turns[0].write::<1>(out));
        for_lanes!(count, |at| out.store(0, at, law.eigensystem(w.load(0, at)).speeds()));
    }

    fn max_speed(&self, axis: usize, w: Rows, out: RowsMut) {
        numbers!(self.on(axis), out = |law, w| law.max_speed(w));
    }

    fn average(&self, axis: usize, left: Rows, right: Rows, out: RowsMut) {
        states!(self.on(axis), out = |law, left, right| law.average(left, right));
    }

    fn flux_change(&self, axis: usize, w: Rows, du: Rows, out: RowsMut) {
        states!(self.on(axis), out = |law, w, du| law.flux_change(w, du));
    }

    fn shock_sensor(&self, axis: usize, left: Rows, right: Rows, out: RowsMut) {
        numbers!(self.on(axis), out = |law, left, right| law.shock_sensor(left, right));
    }

    fn is_contact(&self, axis: usize, left: Rows, right: Rows, out: RowsMut) {
        numbers!(
            self.on(axis),
            out = |law, left, right| law.is_contact(left, right).select(1.0, 0.0)
        );
    }

    fn decompose(&self, axis: usize, w: Rows, chain: States, mut out: RowsMut) {
        let (law, turn) = self.on(axis);
        let (w, chain) = (&turn.read([w], out.count()), &chain.turned(turn));
        for_lanes!(out.count(), |at| {
            let (waves, mut chain) = (law.eigensystem(w.load(0, at)), chain.at(at));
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
        let (w, origins) = (&turn.read([w], out.count()), &origins.turned(turn));
        for_lanes!(out.count(), |at| {
            let (waves, mut origins) = (law.eigensystem(w.load(0, at)), origins.at(at));
            for set in 0..out.height() / N {
                let mut u = waves.compose(load(amplitudes, set, at));
                if let Some(origin) = origins.next() {
                    u = each!(i => origin[i] + u[i]);
                }
                turn.store(&mut out, set, at, u);
            }
        });
    }

    fn source(&self, w: Rows, position: Rows, time: f64, out: RowsMut) {
        let ((law, turn), count) = (self.on(0), out.count());
        let (w, out) = (&turn.read([w], count), &mut turn.write::<1>(out));
        for_lanes!(count, |at| {
            out.store(0, at, law.source(w.load(0, at), load(position, 0, at), time));
        });
    }

    fn relax(&self, u: Rows, time: f64, out: RowsMut) {
        states!(self.on(0), out = |law, u| law.relax(u, time));
    }

    fn potentials(&self, _: usize, w: Rows, out: RowsMut) {
        states!(self.on(0), out = |law, w| law.potentials(w));
    }

    fn diffusivity(&self, axis: usize, w: Rows, out: RowsMut) {
        numbers!(self.on(axis), out = |law, w| law.diffusivity(w));
    }

    fn diffusive_flux(
        &self,
        axis: usize,
        is_hoop: bool,
        q: Rows,
        mut gradient: [Option<Rows>; 4],
        out: RowsMut,
    ) {
        let ((law, turn), count) = (self.on(axis), out.count());
        gradient.swap(0, axis);
        let (q, out) = (&turn.read([q], count), &mut turn.write::<1>(out));
        let [x, y, z, over_radius] = &turn.read_or_zero(gradient, count);
        for_lanes!(count, |at| {
            let gradient = Gradient {
                x: x.load(at),
                y: y.load(at),
                z: z.load(at),
                over_radius: over_radius.load(at),
            };
            let q = q.load(0, at);
            let flux =
                if is_hoop { law.hoop_flux(q, gradient) } else { law.diffusive_flux(q, gradient) };
            out.store(0, at, flux);
        });
    }

    fn field(&self, index: usize, w: Rows, out: RowsMut) {
        numbers!(self.on(0), out = |law, w| law.field(index, w));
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
