//! The steps that call plugins most often, compiled together with them: one pass over a batch in
//! the place of a dozen. The formulae are those of the steps' own modules, and so are the bits.
//!
//! A kernel only notices where a safeguard would act, and leaves the acting to the general path.

use std::ops::Range;

use shocklet_plugin::lanes::At;
use shocklet_plugin::rows::{RowsMut, Scratch};
use shocklet_plugin::states::{States, StatesMut, Upcoming};
use shocklet_plugin::{
    Bound, Eigensystem, Equations, Lanes, Mask, Real, Reconstruction, State, Stencil, each,
    for_vectors,
};

use super::faces::{Across, Sides, Solution};
use super::kernel::{Forcing, Kernel, Noticed, Steps, Tangential};
use super::stage::Stage;
use super::{lines, samples, sides};
use crate::mesh::per_axis;
use crate::safeguards::{Roughness, positivity, roughness, sensor, slip_lines};
use crate::state::Both;

/// The most arrays of the box that a sweep goes through.
const STREAMS: usize = 5;

impl Kernel {
    /// For `N` ≤ 8 variables in `D` dimensions, with a bit of `POSITIVE` for each that is positive.
    /// `None` unless there are such, no others are bounded, the only vector follows the first
    /// variable, the equations are a plain conservation law with a shock sensor, and the
    /// reconstruction has two stages, a radius up to 2 and no derivative of its own.
    pub fn new<const N: usize, const D: usize, const POSITIVE: u64>(
        equations: impl Equations<N>,
        reconstruction: impl Reconstruction,
    ) -> Option<Self> {
        Fused::<_, _, N, D, POSITIVE>::new(equations, reconstruction)
            .map(|fused| Self(Box::new(fused)))
    }
}

struct Fused<E, R, const N: usize, const D: usize, const POSITIVE: u64> {
    /// The equations as seen along each axis.
    along: [E; 3],
    reconstruction: R,
}

/// The axis of the tangent with this number.
#[inline(always)]
const fn tangent(axis: usize, number: usize) -> usize {
    if number < axis { number } else { number + 1 }
}

/// The order of the variables as seen along an axis.
#[inline(always)]
const fn turned(axis: usize, variable: usize) -> usize {
    match variable {
        1 => 1 + axis,
        _ if variable == 1 + axis => 1,
        _ => variable,
    }
}

/// Into that order, or back.
#[inline(always)]
fn turn<L: Lanes, const N: usize>(axis: usize, state: State<L, N>) -> State<L, N> {
    each!(i => state[turned(axis, i)])
}

/// Whether some of a chain of states differ in any lane. If none do, there is nothing to reconstruct.
#[inline(always)]
fn varies<L: Lanes, const N: usize, const K: usize>(
    chain: &States<N, K>,
    part: Range<usize>,
    at: At<L>,
) -> bool {
    let (first, mut is_same) = (chain.load(part.start, at), !Mask::none());
    for m in part.start + 1..part.end {
        for i in 0..N {
            is_same = is_same & chain.get(m, i, at).equals(first[i]);
        }
    }
    (!is_same).any()
}

/// A `for` loop over a constant range below 8, written out. The compiler would not do that for a
/// long body, and would then keep the states in memory.
macro_rules! unrolled {
    ($index:ident in $range:expr, $body:block) => {
        unrolled!(@ $index, $range, $body, 0 1 2 3 4 5 6 7)
    };
    (@ $index:ident, $range:expr, $body:block, $($value:literal)*) => {{$(
        if const { let range: Range<usize> = $range; range.start < $value + 1 && $value < range.end } {
            let $index: usize = std::convert::identity($value);
            $body
        }
    )*}};
}

/// `each!` for a state with a long formula.
macro_rules! each_variable {
    ($index:ident => $value:expr) => {{
        let mut state = [Real::zero(); N];
        unrolled!($index in 0..N, { state[$index] = $value });
        state
    }};
}

/// Calls a method with the axis as a constant, so that turning costs nothing.
macro_rules! on_axis {
    ($axis:expr, $self:ident.$method:ident $arguments:tt) => {
        match $axis {
            2 => if const { D > 2 } { $self.$method::<2> $arguments } else { unreachable!() },
            1 => if const { D > 1 } { $self.$method::<1> $arguments } else { unreachable!() },
            _ => $self.$method::<0> $arguments,
        }
    };
}

impl<E: Equations<N>, R: Reconstruction, const N: usize, const D: usize, const POSITIVE: u64> Steps
    for Fused<E, R, N, D, POSITIVE>
{
    fn lines(
        &self,
        axis: usize,
        cells: Tangential,
        out: Both<RowsMut>,
        roughness: RowsMut,
    ) -> Noticed {
        if const { D > 1 } {
            on_axis!(axis, self.lines_across(cells, out, roughness))
        } else {
            Noticed::Contact
        }
    }

    fn sides(
        &self,
        stage: &Stage,
        axis: usize,
        data: &Across,
        out: &mut Sides,
        sample: RowsMut,
        upcoming: &mut Upcoming,
    ) -> Noticed {
        on_axis!(axis, self.sides_across(stage, data, out, sample, upcoming))
    }

    fn force(&self, stage: &Stage, axis: usize, data: Forcing, solution: Solution<RowsMut>) {
        if const { D > 1 } {
            on_axis!(axis, self.force_across(stage, data, solution));
        }
    }
}

impl<E: Equations<N>, R: Reconstruction, const N: usize, const D: usize, const POSITIVE: u64>
    Fused<E, R, N, D, POSITIVE>
{
    fn new(equations: E, reconstruction: R) -> Option<Self> {
        let description = equations.describe();
        let turns_simply =
            |axis: usize| description.turned(axis).into_iter().eq((0..N).map(|i| turned(axis, i)));
        let bound = |i: usize| if Self::is_positive(i) { Bound::Positive } else { Bound::None };
        let fits = R::TRAITS.order > 2
            && !R::TRAITS.gives_derivative
            && R::TRAITS.radius <= 2
            && description.has_shock_sensor
            && !description.has_product
            && description.variables.iter().all(|own| !own.is_coefficient && own.rule.is_none())
            && N <= 8
            && POSITIVE != 0
            && description.variables.iter().map(|variable| variable.bound).eq((0..N).map(bound))
            && (0..D).all(turns_simply);
        fits.then(|| Self { along: per_axis(|axis| equations.along(axis)), reconstruction })
    }

    #[inline(always)]
    fn is_positive(variable: usize) -> bool {
        POSITIVE >> variable & 1 == 1
    }

    #[inline(always)]
    fn is_low<L: Lanes>(w: State<L, N>, cell: State<L, N>) -> Mask<L> {
        let mut is_low = Mask::none();
        for i in 0..N {
            if Self::is_positive(i) {
                is_low = is_low | positivity::is_low(w[i], cell[i]);
            }
        }
        is_low
    }

    /// One wave around the cell on one side of the face.
    #[inline(always)]
    fn stencil<L: Lanes>(
        jumps: &[State<L, N>; 5],
        slopes: &[State<L, N>; 4],
        wave: usize,
        side: usize,
    ) -> Stencil<L> {
        let read = 2 - R::TRAITS.radius..2 + R::TRAITS.radius;
        let jumps =
            each!(m => if read.contains(&m) { jumps[side + m][wave] } else { Real::zero() });
        Stencil::new(jumps, each!(m => slopes[side + m][wave]))
    }

    /// How far both sides of a face lie from their lines: each wave is reconstructed on its own.
    #[inline(always)]
    fn deviations<L: Lanes, const AXIS: usize>(
        &self,
        waves: &impl Eigensystem<L, N>,
        (u, values): (&States<N, 6>, &States<N, 5>),
        at: At<L>,
    ) -> [State<L, N>; 2] {
        let (mut jumps, mut slopes) = ([[Real::zero(); N]; 5], [[Real::zero(); N]; 4]);
        unrolled!(m in 2 - R::TRAITS.radius..3 + R::TRAITS.radius, {
            let (from, to) = (u.load(m, at), u.load(m + 1, at));
            jumps[m] = waves.decompose(turn(AXIS, each!(i => to[i] - from[i])));
        });
        unrolled!(m in 0..4 * R::TRAITS.uses_slopes as usize, {
            let (from, to) = (values.load(m, at), values.load(m + 1, at));
            slopes[m] = waves.decompose(turn(AXIS, each!(i => to[i] - from[i])));
        });
        let (mut left, mut right) = ([Real::zero(); N], [Real::zero(); N]);
        unrolled!(wave in 0..N, {
            let (below, above) =
                (Self::stencil(&jumps, &slopes, wave, 0), Self::stencil(&jumps, &slopes, wave, 1));
            [left[wave], right[wave]] = self.reconstruction.both_sides(below, above).values;
        });
        [turn(AXIS, waves.compose(left)), turn(AXIS, waves.compose(right))]
    }

    fn lines_across<const AXIS: usize>(
        &self,
        cells: Tangential,
        out: Both<RowsMut>,
        mut rough: RowsMut,
    ) -> Noticed {
        let count = rough.count();
        let u = &[0, D - 2].map(|number| States::<N, 5>::new(cells.u[number], count));
        let w = &[0, D - 2].map(|number| States::<N, 5>::new(cells.w[number], count));
        let out = &mut StatesMut::<N, 2>::new([out.u, out.w], count);
        let noticed = for_vectors!(count, |at| {
            let (cell, mut shock, mut jump) = (w[0].load(2, at), Real::zero(), Real::zero());
            let (mut near, mut meets) = (Real::zero(), Mask::none());
            unrolled!(number in 0..D - 1, {
                let (axis, w) = (tangent(AXIS, number), &w[number]);
                let (law, below, above) = (&self.along[axis], w.load(1, at), w.load(3, at));
                let strength = law.shock_sensor(turn(axis, below), turn(axis, above));
                if strength.gt(0.0).any() {
                    let jumps = each!(m => if m < D { above[1 + m] - below[1 + m] } else { Real::zero() });
                    (shock, jump) = (shock.max(sensor::faded(strength, jumps, axis)), jump.max(strength));
                }
                meets = meets
                    | law.is_contact(turn(axis, below), turn(axis, cell))
                    | law.is_contact(turn(axis, cell), turn(axis, above));
                if Self::is_positive(0) {
                    jump = roughness::raised_from_afar(jump, each!(m => w.get(2 * m, 0, at)));
                }
                for i in 0..N {
                    if Self::is_positive(i) {
                        jump = roughness::raised(jump, [below[i], cell[i], above[i]]);
                    }
                }
            });
            unrolled!(number in 0..D - 1, {
                let (axis, w) = (tangent(AXIS, number), &w[number]);
                let [first, last] = [turn(axis, w.load(0, at)), turn(axis, w.load(4, at))];
                let strength = self.along[axis].shock_sensor(first, last).max(shock);
                near = near.max(sensor::are_unlike([first[0], last[0]]).select(strength, 0.0));
                jump = jump.max(strength);
            });
            let line = each_variable!(i => {
                let along = [each!(m => u[0].get(m, i, at)), each!(m => u[1].get(m, i, at))];
                lines::through_centre(&along[..D - 1], jump)
            });
            let primitive = self.along[0].to_primitive(line);
            out.store(0, at, line);
            out.store(1, at, primitive);
            rough.store(0, at, shock);
            rough.store(1, at, jump);
            rough.store(Roughness::CONTACT, at, Real::zero());
            rough.store(Roughness::NEAR_SHOCK, at, near);
            Noticed::number(Self::is_low(primitive, cell), meets)
        });
        Noticed::of(noticed)
    }

    fn sides_across<const AXIS: usize>(
        &self,
        stage: &Stage,
        Across { lines, wide, values, .. }: &Across,
        out: &mut Sides,
        sample: RowsMut,
        upcoming: &mut Upcoming,
    ) -> Noticed {
        let (law, count, per_h) = (&self.along[AXIS], sample.count(), stage.per_h(AXIS));
        let (radius, ratio) = (R::TRAITS.radius as isize, stage.k * per_h);
        let cell = |number: usize| lines.u.at((number as isize - 3).clamp(-radius - 1, radius));
        let u = &States::<N, 6>::new(std::array::from_fn(cell), count);
        let [w, wide] = &[&lines.w, wide].map(|cells| States::<N, 6>::new(cells.from(-3), count));
        let values = values.as_ref().map_or_else(|| [lines.u.at(0); 5], |values| values.from(-2));
        let values = &States::<N, 5>::new(values, count);

        // Apart from the rest, the slow roots and quotients of the basis do not hold it up.
        let (mut basis, [u_x_l, u_x_r]) = (Scratch::new(N, count), out.u_x.rows_mut());
        let early = &mut StatesMut::<N, 3>::new([u_x_l, u_x_r, basis.rows_mut()], count);
        let scales: [f64; N] = std::array::from_fn(|i| stage.scales[i]);
        let noticed = for_vectors!(count, |at| {
            let (first, last) = (w.load(1, at), w.load(4, at));
            let mut breaks_up = !Mask::none();
            for i in 0..N {
                if Self::is_positive(i) {
                    breaks_up = breaks_up & slip_lines::breaks_up(first[i], last[i]);
                }
            }
            let threshold = slip_lines::threshold(breaks_up);
            let mut is_zeroed = Mask::none();
            let u_x = each_variable!(i => {
                let cells = each!(m => u.get(m + 1, i, at));
                let is_isolated = slip_lines::is_isolated(cells, each!(m => wide.get(m, i, at)), threshold);
                is_zeroed = is_zeroed | (is_isolated & slip_lines::is_large(cells, scales[i].into()));
                sides::four_cell_derivative(cells, per_h)
            });
            early.store(0, at, u_x);
            early.store(1, at, u_x);
            early.store(
                2,
                at,
                law.basis(law.average(turn(AXIS, w.load(2, at)), turn(AXIS, w.load(3, at)))),
            );
            let [before, a, b] =
                [turn(AXIS, w.load(0, at)), turn(AXIS, first), turn(AXIS, w.load(2, at))];
            let [c, d, after] =
                [turn(AXIS, w.load(3, at)), turn(AXIS, last), turn(AXIS, w.load(5, at))];
            let here = law.shock_sensor(a, c).max(law.shock_sensor(b, d));
            let further = law.shock_sensor(before, c).max(law.shock_sensor(b, after));
            Noticed::number(
                here.max(further).gt(0.0) | is_zeroed,
                law.is_contact(a, b) | law.is_contact(b, c) | law.is_contact(c, d),
            )
        });

        out.may_be_zeroed = noticed > 0.0;
        let ([u_l, u_r], [w_l, w_r]) = (out.u.rows_mut(), out.w.rows_mut());
        let out = &mut StatesMut::<N, 5>::new([u_l, u_r, w_l, w_r, sample], count);
        let basis = &States::<N, 1>::new([basis.rows()], count);
        let is_low = for_vectors!(count, |at| {
            upcoming.fetch(STREAMS * N * at.width() / 8);
            let mut changes = [[Real::zero(); N]; 2];
            // Most faces differ between their own two cells, which is the quickest test.
            if varies(u, 2..4, at) || varies(u, 0..6, at) || varies(values, 0..5, at) {
                let waves = law.eigensystem(basis.load(0, at));
                changes = self.deviations::<_, AXIS>(&waves, (u, values), at);
            }
            let (mut states, mut fluxes, mut is_low) = (changes, changes, Mask::none());
            unrolled!(side in 0..2, {
                let origin = u.load(2 + side, at);
                states[side] = each!(i => origin[i] + changes[side][i]);
                let primitive = self.along[0].to_primitive(states[side]);
                fluxes[side] = turn(AXIS, law.flux(turn(AXIS, primitive)));
                is_low = is_low | Self::is_low(primitive, w.load(2 + side, at));
                out.store(side, at, states[side]);
                out.store(2 + side, at, primitive);
            });
            if D > 1 {
                let ([l, r], [f_l, f_r]) = (states, fluxes);
                out.store(
                    4,
                    at,
                    each!(i => samples::biased_mean([l[i], r[i]], [f_l[i], f_r[i]], ratio)),
                );
            }
            is_low
        });
        Noticed::of(noticed.max(is_low.into()))
    }

    fn force_across<const AXIS: usize>(
        &self,
        stage: &Stage,
        data: Forcing,
        solution: Solution<RowsMut>,
    ) {
        let Solution { state, state_rate, flux_rate, .. } = solution;
        let (count, shocks, has_terms) = (state.count(), data.shocks, data.terms.is_some());
        let samples = &[0, D - 2].map(|number| States::<N, 7>::new(data.samples[number], count));
        let per_h = [0, D - 2].map(|number| stage.per_h(tangent(AXIS, number)));
        let given = &States::<N, 2>::new([state.rows(), data.terms.unwrap_or(state.rows())], count);
        let rates = &mut StatesMut::<N, 2>::new([state_rate, flux_rate], count);
        for_vectors!(count, |at| {
            let (w, shocks) = (self.along[0].to_primitive(given.load(0, at)), shocks.load(at));
            let mut forcing = [Real::zero(); N];
            unrolled!(number in 0..D - 1, {
                let (axis, samples) = (tangent(AXIS, number), &samples[number]);
                let fall = each_variable!(i => samples::slope(each!(m => samples.get(m, i, at)), shocks, -per_h[number]));
                let term =
                    turn(axis, self.along[axis].flux_change(turn(axis, w), turn(axis, fall)));
                forcing = if number == 0 { term } else { each!(i => forcing[i] + term[i]) };
            });
            if has_terms {
                forcing = each!(i => forcing[i] + given.get(1, i, at));
            }
            let change =
                turn(AXIS, self.along[AXIS].flux_change(turn(AXIS, w), turn(AXIS, forcing)));
            let mut is_fluid = !Mask::none();
            for i in 0..N {
                if Self::is_positive(i) {
                    is_fluid = is_fluid & Bound::Positive.admits(w[i]);
                }
            }
            rates.add(0, at, is_fluid.select_each(forcing, [Real::zero(); N]));
            rates.add(1, at, is_fluid.select_each(change, [Real::zero(); N]));
        });
    }
}
