//! The vector loops of an equation set.
//!
//! Functions of one signature share a loop, except the two that run most often. Each loop is compiled
//! for every size of state and every instruction set, and costs the build more than its function.

use super::axes::Axes;
use super::fused::FusedLoops;
use super::turn::Turned;
use super::{Turn, load, store};
use crate::rows::{Rows, RowsMut};
use crate::{Eigensystem, Equations, Gradient, abi, each, for_lanes};

/// The functions of [`Equations`] from a state to a state.
#[derive(Clone, Copy)]
pub(super) enum OfState {
    ToConserved,
    Flux,
    Basis,
    Speeds,
    Margins,
    Potentials,
    Relax { time: f64 },
}

/// Those from two states to a state.
#[derive(Clone, Copy)]
pub(super) enum OfPair {
    Average,
    FluxChange,
}

/// Those from one or two states to a number.
#[derive(Clone, Copy)]
pub(super) enum Measure {
    MaxSpeed,
    Diffusivity,
    Field { index: usize },
    Substitute { field: usize, variable: usize },
    ShockSensor,
    IsContact,
}

/// Conserved states that the host has lent for one call.
#[derive(Clone, Copy)]
pub(super) struct States<'a> {
    pub raw: &'a [abi::Rows],
    pub count: usize,
}

impl<'a> States<'a> {
    /// `size` must be that of the equations that were called.
    #[inline]
    pub fn rows(self, size: usize) -> impl Iterator<Item = Rows<'a>> {
        // SAFETY: each entry is a state of the batch.
        self.raw.iter().map(move |&raw| unsafe { Rows::from_abi(raw, size, self.count) })
    }

    #[inline(never)]
    fn turned<const N: usize>(self, turn: Turn<N>) -> Turned<'a, N> {
        Turned::new(turn, self.rows(N), self.count)
    }
}

pub(super) trait Loops: FusedLoops + Send + Sync {
    fn to_primitive(&self, u: Rows, out: RowsMut);
    /// Of a cell, a face and a change. Unless it `is_path`, the cell does not count.
    fn product(&self, axis: usize, is_path: bool, states: [Rows; 3], out: RowsMut);
    fn of_state(&self, function: OfState, axis: usize, state: Rows, out: RowsMut);
    fn of_pair(&self, function: OfPair, axis: usize, pair: [Rows; 2], out: RowsMut);
    /// A function of one state takes the first.
    fn measure(&self, function: Measure, axis: usize, pair: [Rows; 2], out: RowsMut);
    fn decompose(&self, axis: usize, w: Rows, chain: States, out: RowsMut);
    fn compose(&self, axis: usize, w: Rows, amplitudes: Rows, origins: States, out: RowsMut);
    fn source(&self, w: Rows, position: Rows, time: f64, out: RowsMut);
    fn diffusive_flux(
        &self,
        axis: usize,
        is_hoop: bool,
        q: Rows,
        gradient: [Option<Rows>; 4],
        out: RowsMut,
    );
    fn riemann(&self, axis: usize, sides: [&[f64]; 2], rays: Rows, out: RowsMut);
}

impl<E: Equations<N>, const N: usize> Loops for Axes<E, N> {
    fn to_primitive(&self, u: Rows, out: RowsMut) {
        let ((law, turn), count) = (self.on(0), out.count());
        let (u, out) = (&turn.read([u], count), &mut turn.write::<1>(out));
        for_lanes!(count, |at| out.store(0, at, law.to_primitive(u.load(0, at))));
    }

    fn product(&self, axis: usize, is_path: bool, states: [Rows; 3], out: RowsMut) {
        let ((law, turn), count) = (self.on(axis), out.count());
        let (states, out) = (&turn.read(states, count), &mut turn.write::<1>(out));
        for_lanes!(count, |at| {
            let (w, du) = (states.load(1, at), states.load(2, at));
            let product = match is_path {
                true => law.path_product(states.load(0, at), w, du),
                false => law.product(w, du),
            };
            out.store(0, at, product);
        });
    }

    fn of_state(&self, function: OfState, axis: usize, state: Rows, out: RowsMut) {
        let ((law, turn), count) = (self.on(axis), out.count());
        // The speeds are in the order of the waves, on every axis.
        let back = if matches!(function, OfState::Speeds) { self.turns[0] } else { turn };
        let (state, out) = (&turn.read([state], count), &mut back.write::<1>(out));
        for_lanes!(count, |at| {
            let state = state.load(0, at);
            let value = match function {
                OfState::ToConserved => law.to_conserved(state),
                OfState::Flux => law.flux(state),
                OfState::Basis => law.basis(state),
                OfState::Speeds => law.eigensystem(state).speeds(),
                OfState::Margins => law.margins(state),
                OfState::Potentials => law.potentials(state),
                OfState::Relax { time } => law.relax(state, time),
            };
            out.store(0, at, value);
        });
    }

    fn of_pair(&self, function: OfPair, axis: usize, pair: [Rows; 2], out: RowsMut) {
        let ((law, turn), count) = (self.on(axis), out.count());
        let (pair, out) = (&turn.read(pair, count), &mut turn.write::<1>(out));
        for_lanes!(count, |at| {
            let (first, second) = (pair.load(0, at), pair.load(1, at));
            let value = match function {
                OfPair::Average => law.average(first, second),
                OfPair::FluxChange => law.flux_change(first, second),
            };
            out.store(0, at, value);
        });
    }

    fn measure(&self, function: Measure, axis: usize, pair: [Rows; 2], mut out: RowsMut) {
        let ((law, turn), count) = (self.on(axis), out.count());
        let pair = &turn.read(pair, count);
        for_lanes!(count, |at| {
            let first = pair.load(0, at);
            let value = match function {
                Measure::MaxSpeed => law.max_speed(first),
                Measure::Diffusivity => law.diffusivity(first),
                Measure::Field { index } => law.field(index, first),
                Measure::Substitute { field, variable } => law.substitute(field, variable, first),
                Measure::ShockSensor => law.shock_sensor(first, pair.load(1, at)),
                Measure::IsContact => law.is_contact(first, pair.load(1, at)).select(1.0, 0.0),
            };
            out.store(0, at, value);
        });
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
        let part = |index: usize| turn.read_or_zero(gradient[index], count);
        let (x, y, z, over_radius) = (&part(0), &part(1), &part(2), &part(3));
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

    fn riemann(&self, axis: usize, sides: [&[f64]; 2], rays: Rows, mut out: RowsMut) {
        let (law, Turn(order)) = self.on(axis);
        let (mut left, mut right) = ([0.0; N], [0.0; N]);
        for i in 0..N {
            (left[i], right[i]) =
                (sides[0][usize::from(order[i])], sides[1][usize::from(order[i])]);
        }
        for (column, &ray) in rays.row(0).iter().enumerate() {
            let w = law.riemann(left, right, ray);
            for i in 0..N {
                out.set(order[i].into(), column, w[i]);
            }
        }
    }
}
