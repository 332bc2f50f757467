//! Both sides of some faces, and their samples.

use super::fields::Fields;
use crate::export::axes::Axes;
use crate::export::turn::Turn;
use crate::formulae::{ISOLATED, biased_mean, stands_alone};
use crate::fused::{LentReconstruction, Sides, Variable};
use crate::lanes::At;
use crate::rows::RowsMut;
use crate::smoothness::{Misfit, ROUGH, SMOOTH, SUSPECT, four_cell_derivative, primitive_excess};
use crate::states::States;
use crate::{Eigensystem, Equations, Lanes, Mask, Real, State, each, for_vectors};

/// Returns the reconstruction's status.
pub(super) fn run<E: Equations<N>, const N: usize>(
    axes: &Axes<E, N>,
    job: &mut Sides,
    reconstruction: &LentReconstruction,
) -> i32 {
    let ((law, turn), (plain_law, plain)) = (axes.on(job.axis), axes.on(0));
    let (limits, count, weights) = (&axes.limits, job.verdicts.count(), &job.weights);
    // The linear sides are the same in any order of the variables, so all is read turned.
    let (lines, values) = (&turn.read(job.u, count), &turn.read(job.values, count));
    let (w, cells) = (&turn.read(job.w, count), &plain.read([job.w[2], job.w[3]], count));
    let (given, steady) = (&turn.read_any(job.linear, count), &plain.read_any([job.steady], count));
    let variables = &turn.0.map(|row| job.variables.get::<N>()[usize::from(row)]);
    let out = &mut plain.write_each(job.out.each_mut().map(RowsMut::reborrow), count);
    let derivative = &mut turn.write::<1>(job.derivative.reborrow());
    let samples = &mut (job.samples.height() > 0).then(|| plain.write::<1>(job.samples.reborrow()));
    let (mut verdicts, upcoming) = (job.verdicts.reborrow(), &mut *job.upcoming);
    let (per_h, k_per_h, mut all_fields) =
        (job.per_h, job.k * job.per_h, Fields::new(reconstruction));
    let (fields, per_slope) = (&mut all_fields, job.per_slope);
    for_vectors!(count, |at| {
        upcoming.fetch(2 * N * at.width());
        let earlier = verdicts.rows().load(0, at);
        let (mut u, mut is_rough) = ([[Real::zero(); N]; 2], earlier.gt(SMOOTH));
        if let Some(given) = given {
            u = [given.load(0, at), given.load(1, at)];
        } else {
            let (mut misfit, [mut slopes, mut beside]) = (Misfit::none(), [[Real::zero(); N]; 2]);
            for i in 0..N {
                let linear = weights.apply(
                    #[inline(always)]
                    |m| lines.get(m, i, at),
                    #[inline(always)]
                    |m| values.get(m, i, at),
                );
                [u[0][i], u[1][i]] = linear.sides;
                slopes[i] = four_cell_derivative(linear.jumps, per_h);
                beside[i] = linear.beside;
                misfit.add(linear, &variables[i].scale);
            }
            if misfit.is_undecided().any() {
                for i in 0..N {
                    let excess = primitive_excess(each!(m => w.get(m, i, at)), beside[i]);
                    misfit.add_excess(excess, &variables[i].scale);
                }
            }
            let is_faint = misfit.is_faint();
            if is_faint.any() {
                let flat = each!(i => lines.get(3, i, at).minmod(lines.get(4, i, at)));
                u = [is_faint.select_each(flat, u[0]), is_faint.select_each(flat, u[1])];
                slopes = is_faint.select_each([Real::zero(); N], slopes);
            }
            derivative.store(0, at, slopes);
            is_rough = is_rough & misfit.is_rough();
        }
        let mut verdict = Real::from(SMOOTH);
        if is_rough.any() {
            let waves = law.eigensystem(law.basis(law.average(w.load(2, at), w.load(3, at))));
            let is_suspect = is_suspect(law, (lines, w), variables, at);
            verdict = is_rough.select(is_suspect.select(SUSPECT, ROUGH), verdict);
            let amplitudes = fields.reconstruct(&waves, lines, values, at);
            for side in 0..2 {
                let change = waves.compose(amplitudes[side]);
                u[side] =
                    each!(i => is_rough.select(lines.get(3 + side, i, at) + change[i], u[side][i]));
            }
        }
        u = [turn.of(u[0]), turn.of(u[1])];
        if let Some(steady) = steady {
            u = [
                each!(i => u[0][i] + steady.get(0, i, at)),
                each!(i => u[1][i] + steady.get(0, i, at)),
            ];
        }
        let w = [plain_law.to_primitive(u[0]), plain_law.to_primitive(u[1])];
        let is_low = limits.are_low(plain_law.margins(w[0]), plain_law.margins(cells.load(0, at)))
            | limits.are_low(plain_law.margins(w[1]), plain_law.margins(cells.load(1, at)));
        // The last vector repeats points, and must not clear a suspect.
        verdicts.store(0, at, (is_low | earlier.gt(ROUGH)).select(SUSPECT, verdict));
        out.store(0, at, w[0]);
        out.store(1, at, w[1]);
        if let Some(samples) = samples {
            let mut fall = fall_of_flux(axes, (law, turn), w);
            if per_slope.height() > 0 {
                fall = each!(i => fall[i] * per_slope.load(0, at));
            }
            samples.store(0, at, each!(i => biased_mean([u[0][i], u[1][i]], fall[i], k_per_h)));
        }
    });
    all_fields.status
}

/// Whether a shock, a contact or a slip line may lie among the turned lines.
#[inline(always)]
fn is_suspect<L: Lanes, const N: usize>(
    law: &impl Equations<N>,
    (u, w): (&States<N, 8>, &States<N, 6>),
    variables: &[Variable; N],
    at: At<L>,
) -> Mask<L> {
    let (before, a, b) = (w.load(0, at), w.load(1, at), w.load(2, at));
    let (c, d, after) = (w.load(3, at), w.load(4, at), w.load(5, at));
    let here = law.shock_sensor(a, c).max(law.shock_sensor(b, d));
    let further = law.shock_sensor(before, c).max(law.shock_sensor(b, after));
    let mut any = here.max(further).gt(0.0)
        | (law.is_contact(a, b) | law.is_contact(b, c) | law.is_contact(c, d));
    for i in 0..N {
        let cells: [Real<L>; 4] = each!(m => u.get(2 + m, i, at));
        let is_large = (cells[3] - cells[0]).abs().gt(variables[i].least_slip);
        any = any | (is_large & stands_alone(cells, ISOLATED.into()));
    }
    any
}

/// From the left primitive state to the right one. A product counts as a jump of the flux.
#[inline(always)]
fn fall_of_flux<L: Lanes, E: Equations<N>, const N: usize>(
    axes: &Axes<E, N>,
    (law, turn): (&E, Turn<N>),
    w: [State<L, N>; 2],
) -> State<L, N> {
    let turned = [turn.of(w[0]), turn.of(w[1])];
    let (left, mut right) = (law.flux(turned[0]), law.flux(turned[1]));
    if axes.has_product {
        let (from, to) = (axes.along[0].to_conserved(w[0]), axes.along[0].to_conserved(w[1]));
        let jump = turn.of(each!(i => to[i] - from[i]));
        let product = law.product(law.average(turned[0], turned[1]), jump);
        right = each!(i => right[i] + product[i]);
    }
    turn.of(each!(i => left[i] - right[i]))
}
