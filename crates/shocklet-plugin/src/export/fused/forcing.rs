//! What acts along some faces.

use crate::export::axes::Axes;
use crate::formulae::{slope, tangent};
use crate::fused::Forcing;
use crate::rows::RowsMut;
use crate::{Equations, Real, State, each, for_vectors};

pub(super) fn run<E: Equations<N>, const N: usize>(axes: &Axes<E, N>, job: &mut Forcing) {
    let ((law, plain), (normal, turn)) = (axes.on(0), axes.on(job.axis));
    let (limits, has_product, count) = (axes.limits, axes.has_product, job.state.count());
    let along = |number: usize| {
        let (law, turn) = axes.on(tangent(job.axis, number));
        (
            law,
            turn,
            turn.read(job.samples[number], count),
            -job.per_h[number],
            job.per_slopes[number],
        )
    };
    let tangents = [along(0), along(job.tangents - 1)];
    let (tangents, [own, nearby]) = (&tangents[..job.tangents], job.shocks);
    let (state, terms) = (&plain.read([job.state], count), &plain.read_any([job.terms], count));
    let rates = &mut turn.write_each(job.rates.each_mut().map(RowsMut::reborrow), count);
    let upcoming = &mut *job.upcoming;
    for_vectors!(count, |at| {
        upcoming.fetch(2 * N * at.width());
        let (w, shocks) =
            (law.to_primitive(state.load(0, at)), [own.load(0, at), nearby.load(0, at)]);
        let mut forcing = [Real::zero(); N];
        for (law, turn, samples, scale, per_slope) in tangents {
            let mut fall = [Real::zero(); N];
            for i in 0..N {
                fall[i] = slope(each!(m => samples.get(m, i, at)), shocks, *scale);
            }
            if per_slope.height() > 0 {
                fall = each!(i => fall[i] * per_slope.load(0, at));
            }
            let w = turn.of(w);
            let mut term = law.flux_change(w, fall);
            if has_product {
                let product = law.product(w, fall);
                term = each!(i => term[i] + product[i]);
            }
            let term = turn.of(term);
            forcing = each!(i => forcing[i] + term[i]);
        }
        if let Some(terms) = terms {
            forcing = each!(i => forcing[i] + terms.get(0, i, at));
        }
        // Nothing acts in a vacuum.
        let (is_fluid, nothing): (_, State<_, N>) =
            (limits.admit(law.margins(w)), [Real::zero(); N]);
        let forcing = turn.of(forcing);
        let change = normal.flux_change(turn.of(w), forcing);
        rates.add(0, at, is_fluid.select_each(forcing, nothing));
        rates.add(1, at, is_fluid.select_each(change, nothing));
    });
}
