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
    #[inline]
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

    fn potentials(&self, _: usize, w: Rows, mut out: RowsMut) {
        let law = &self.along[0];
        for_lanes!(out.count(), |at| store(&mut out, 0, at, law.potentials(load(w, 0, at))));
    }

    fn diffusivity(&self, axis: usize, w: Rows, mut out: RowsMut) {
        let (law, turn) = self.on(axis);
        for_lanes!(out.count(), |at| out.store(0, at, law.diffusivity(turn.load(w, at))));
    }

    fn diffusive_flux(
        &self,
        axis: usize,
        is_hoop: bool,
        q: Rows,
        mut gradient: [Option<Rows>; 4],
        mut out: RowsMut,
    ) {
        let (law, turn) = self.on(axis);
        gradient.swap(0, axis);
        let [x, y, z, over_radius] = gradient;
        for_lanes!(out.count(), |at| {
            let gradient = Gradient {
                x: turn.load_or_zero(x, at),
                y: turn.load_or_zero(y, at),
                z: turn.load_or_zero(z, at),
                over_radius: turn.load_or_zero(over_radius, at),
            };
            let q = turn.load(q, at);
            let flux =
                if is_hoop { law.hoop_flux(q, gradient) } else { law.diffusive_flux(q, gradient) };
            turn.store(&mut out, 0, at, flux);
        });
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
