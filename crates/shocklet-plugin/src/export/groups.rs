//! Any number of tracers from loops that are compiled for a few. Each function runs once for each group of
//! tracers, beside the same flow.

use super::fused::FusedLoops;
use super::loops::{Loops, Measure, OfPair, OfState, States};
use crate::host::{Fault, Sides};
use crate::rows::{Rows, RowsMut, Scratch};
use crate::{Description, RowFlux};

/// How a whole state is divided into those of the compiled size.
#[derive(Clone, Copy)]
pub(super) struct Groups {
    /// The variables of a whole state, and of a group's.
    whole: usize,
    part: usize,
    /// The tracers in a group.
    tracers: usize,
    /// The row of the first tracer among the variables, and among the waves.
    first: usize,
    first_wave: usize,
}

/// One group, by its first row and the tracers that come before it.
#[derive(Clone, Copy)]
struct Group {
    all: Groups,
    first: usize,
    before: usize,
}

impl Groups {
    /// `None` if the description needs none. Also gives the description of the first group.
    pub fn of(description: &Description, part: usize) -> Option<(Self, Description)> {
        let whole = description.variables.len();
        if !description.has_tracer_groups || whole <= part {
            return None;
        }
        let first = description.variables.iter().position(|own| own.is_fraction).unwrap_or(whole);
        let count = description.variables[first..].iter().take_while(|own| own.is_fraction).count();
        assert!(count > whole - part, "the functions have no room for a tracer");
        let (tracers, mut narrow) = (count - (whole - part), description.clone());
        narrow.variables.drain(first + tracers..first + count);
        let first_wave = narrow.unknowns().len() - 1 - tracers;
        Some((Self { whole, part, tracers, first, first_wave }, narrow))
    }

    /// The last one may overlap the one before it.
    fn each(self) -> impl Iterator<Item = Group> {
        let last = self.whole - self.part;
        let starts = (0..last).step_by(self.tracers).chain([last]);
        starts.map(move |before| Group { all: self, first: self.first, before })
    }

    /// Runs a function from some states to `out`.
    fn map<const K: usize>(
        self,
        states: [Rows; K],
        mut out: RowsMut,
        mut work: impl FnMut(Group, [Rows; K], RowsMut),
    ) {
        for group in self.each() {
            let (parts, mut result) = (states.map(|own| group.take(own)), group.blank(out.rows()));
            work(group, parts.each_ref().map(Scratch::rows), result.rows_mut());
            group.put(result.rows(), out.reborrow());
        }
    }

    fn first_group(self) -> Group {
        Group { all: self, first: self.first, before: 0 }
    }
}

impl Group {
    /// The same group of waves.
    fn of_waves(self) -> Self {
        Self { first: self.all.first_wave, ..self }
    }

    /// Where one of its rows lies among whole states.
    fn row(self, row: usize) -> usize {
        let Groups { whole, part, tracers, .. } = self.all;
        let shift = match row % part {
            i if i < self.first => 0,
            i if i < self.first + tracers => self.before,
            _ => whole - part,
        };
        row / part * whole + row % part + shift
    }

    /// Room for its part of some whole states.
    fn blank(self, states: Rows) -> Scratch {
        Scratch::new(states.height() / self.all.whole * self.all.part, states.count())
    }

    fn take(self, states: Rows) -> Scratch {
        let mut part = self.blank(states);
        for row in 0..part.rows().height() {
            part.row_mut(row).copy_from_slice(states.row(self.row(row)));
        }
        part
    }

    fn put(self, part: Rows, mut states: RowsMut) {
        (0..part.height())
            .for_each(|row| states.row_mut(self.row(row)).copy_from_slice(part.row(row)));
    }

    /// Lends its part of a list of states.
    fn with_list(self, list: States, work: impl FnOnce(States)) {
        let parts = Vec::from_iter(list.rows(self.all.whole).map(|state| self.take(state)));
        let raw = Vec::from_iter(parts.iter().map(|own| own.rows().abi(self.all.part, list.count)));
        work(States { raw: &raw, count: list.count });
    }
}

pub(super) struct Grouped<T: ?Sized>(pub Groups, pub Box<T>);

impl Loops for Grouped<dyn Loops> {
    fn to_primitive(&self, u: Rows, out: RowsMut) {
        self.0.map([u], out, |_, [u], out| self.1.to_primitive(u, out));
    }

    fn product(&self, axis: usize, is_path: bool, states: [Rows; 3], out: RowsMut) {
        self.0.map(states, out, |_, states, out| self.1.product(axis, is_path, states, out));
    }

    fn of_state(&self, function: OfState, axis: usize, state: Rows, mut out: RowsMut) {
        for group in self.0.each() {
            let mut result = group.blank(state);
            self.1.of_state(function, axis, group.take(state).rows(), result.rows_mut());
            let rows = if matches!(function, OfState::Speeds) { group.of_waves() } else { group };
            rows.put(result.rows(), out.reborrow());
        }
    }

    fn of_pair(&self, function: OfPair, axis: usize, pair: [Rows; 2], out: RowsMut) {
        self.0.map(pair, out, |_, pair, out| self.1.of_pair(function, axis, pair, out));
    }

    fn measure(&self, mut function: Measure, axis: usize, pair: [Rows; 2], out: RowsMut) {
        if let Measure::Substitute { variable, .. } = &mut function
            && *variable > self.0.first
        {
            *variable -= self.0.whole - self.0.part;
        }
        let pair = pair.map(|state| self.0.first_group().take(state));
        self.1.measure(function, axis, pair.each_ref().map(Scratch::rows), out);
    }

    fn decompose(&self, axis: usize, w: Rows, chain: States, mut out: RowsMut) {
        for group in self.0.each() {
            let (w, mut result) = (group.take(w), group.blank(out.rows()));
            group.with_list(chain, |chain| {
                self.1.decompose(axis, w.rows(), chain, result.rows_mut())
            });
            group.of_waves().put(result.rows(), out.reborrow());
        }
    }

    fn compose(&self, axis: usize, w: Rows, amplitudes: Rows, origins: States, out: RowsMut) {
        self.0.map([w], out, |group, [w], out| {
            let amplitudes = group.of_waves().take(amplitudes);
            group.with_list(origins, |origins| {
                self.1.compose(axis, w, amplitudes.rows(), origins, out)
            });
        });
    }

    fn source(&self, w: Rows, position: Rows, time: f64, out: RowsMut) {
        self.0.map([w], out, |_, [w], out| self.1.source(w, position, time, out));
    }

    fn diffusive_flux(
        &self,
        axis: usize,
        is_hoop: bool,
        q: Rows,
        gradient: [Option<Rows>; 4],
        out: RowsMut,
    ) {
        self.0.map([q], out, |group, [q], out| {
            let parts = gradient.map(|own| Some(group.take(own?)));
            let gradient = parts.each_ref().map(|own| own.as_ref().map(Scratch::rows));
            self.1.diffusive_flux(axis, is_hoop, q, gradient, out);
        });
    }

    fn riemann(&self, axis: usize, sides: [&[f64]; 2], rays: Rows, out: RowsMut) {
        self.0.map([], out, |group, [], out| {
            let sides = sides.map(|side| group.take(Rows::point(side)).rows().column(0));
            self.1.riemann(axis, [&sides[0], &sides[1]], rays, out);
        });
    }
}

impl FusedLoops for Grouped<dyn Loops> {}

impl RowFlux for Grouped<dyn RowFlux> {
    fn gives_derivatives(&self) -> bool {
        self.1.gives_derivatives()
    }

    fn allows_cheap_path(&self) -> bool {
        self.1.allows_cheap_path()
    }

    fn solve(&self, axis: usize, sides: Sides, out: RowsMut) -> Result<(), Fault> {
        let (Sides { states: [left, right], derivatives: [left_x, right_x] }, mut status) =
            (sides, Ok(()));
        self.0.map(
            [left, right, left_x, right_x],
            out,
            |_, [left, right, left_x, right_x], out| {
                let sides = Sides { states: [left, right], derivatives: [left_x, right_x] };
                status = status.clone().and_then(|()| self.1.solve(axis, sides, out));
            },
        );
        status
    }
}
