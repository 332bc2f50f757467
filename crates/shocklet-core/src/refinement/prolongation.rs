//! The averages of children from those of their parents. They keep the parents' totals.
//!
//! Along each axis a child gets ū ± (3, -22, 0, 22, -3) / 128 · ū, which is of fifth order, and it also gets
//! the products of those stencils (McCorquodale and Colella, Commun. Appl. Math. Comput. Sci. 6, 2011).

use shocklet_plugin::rows::{Rows, Scratch, add_times};
use shocklet_plugin::{Real, each, for_rows};

use super::layer::fill_to_level;
use super::limiter::{Family, limit, share};
use super::parents::Parents;
use super::setting::Setting;
use crate::error::Result;
use crate::mesh::{Array, Flat, Index, Metric, Region, children, per_axis, scale};
use crate::problem::{Problem, fraction};

/// A fraction may pass a bound by this share of the bounds' size, which is rounding.
const SLACK: f64 = 1e-14;

#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    /// A typical size of each variable.
    pub sizes: &'a [f64],
    /// Those of each tracer and of their sum, if the children must keep them.
    pub bounds: &'a [[f64; 2]],
}

/// What the upper child along an axis has more than its parent, times its weight.
fn rise(metric: Metric, axis: usize, u: &Flat) -> Flat {
    let Some(along) = metric.along(axis) else {
        return u.along_axis((axis, -2, 1), u.height(), |[a, b, _, d, e], mut out| {
            for_rows!(out.height(), out.count(), |i, at| {
                let [near, far] = [d.load(i, at) - b.load(i, at), e.load(i, at) - a.load(i, at)];
                out.store(i, at, (22.0 / 128.0) * near - (3.0 / 128.0) * far);
            });
        });
    };
    // A weighted average is a plain one of the weight times u.
    let weights = u.layout.along(along, |cell| along.weight(cell));
    u.along_axis((axis, -2, 1), u.height(), |u: [Rows; 5], mut out| {
        let stride = weights.layout.stride(axis);
        let w: [Rows; 5] =
            std::array::from_fn(|m| weights.at(&(m * stride..m * stride + out.count())));
        for_rows!(out.height(), out.count(), |i, at| {
            let [a, b, _, d, e]: [Real<_>; 5] =
                each!(m => w[m].load(0, at) * (u[m].load(i, at) - u[2].load(i, at)));
            out.store(i, at, (22.0 / 128.0) * (d - b) - (3.0 / 128.0) * (e - a));
        });
    })
}

/// The rises along each set of axes, as bits, from 1 on.
fn rises(metric: Metric, u: &Flat) -> Vec<Flat> {
    let mut all = vec![rise(metric, 0, u)];
    if metric.grid.dimensions() > 1 {
        all.push(rise(metric, 1, u));
        // Both orders, so that x and y round alike.
        let mut both = rise(metric, 0, &all[1]);
        add_times(1.0, rise(metric, 1, &all[0]).all(), both.all_mut());
        all.push(both);
    }
    if metric.grid.dimensions() > 2 {
        let along_z = Vec::from_iter([u].into_iter().chain(&all).map(|own| rise(metric, 2, own)));
        all.extend(along_z);
    }
    all
}

/// For each child in turn: how far it lies from its parent. `fine` is the children's metric.
fn offsets([metric, fine]: [Metric; 2], u: &Flat) -> Vec<Flat> {
    let (rises, dimensions) = (rises(metric, u), metric.grid.dimensions());
    let of_child = |child: usize| {
        let [x, y, z] = per_axis(|axis| if child >> axis & 1 == 1 { 1.0 } else { -1.0 });
        // The terms with a rise along a weighted axis are divided by the child's weight along that.
        let weighted = fine.is_weighted().then(|| {
            let mut all = Vec::from_iter(rises.iter().map(|rise| Scratch::copy_of(rise.all())));
            for along in fine.axes() {
                let own = |parent: isize| 2 * parent + (child >> along.axis & 1) as isize;
                let per_weight =
                    u.layout.along(along, |parent| along.area_at(2.0) / along.weight(own(parent)));
                let terms = (1..).zip(&mut all).filter(|(bits, _)| bits >> along.axis & 1 == 1);
                terms.for_each(|(_, rise)| scale(per_weight.all(), rise.rows_mut()));
            }
            all
        });
        let terms: [Rows; 7] = std::array::from_fn(|term| match &weighted {
            Some(weighted) => weighted[term.min(rises.len() - 1)].rows(),
            None => rises[term.min(rises.len() - 1)].all(),
        });
        let mut offsets = Flat::new(u.layout, u.height());
        let mut out = offsets.all_mut();
        for_rows!(out.height(), out.count(), |i, at| {
            let mut sum: Real<_> = x * terms[0].load(i, at);
            if dimensions > 1 {
                sum = (sum + y * terms[1].load(i, at)) + (0.5 * x * y) * terms[2].load(i, at);
            }
            if dimensions > 2 {
                let across = x * terms[4].load(i, at) + y * terms[5].load(i, at);
                sum += z * (terms[3].load(i, at) + (across + (0.5 * x * y) * terms[6].load(i, at)));
            }
            out.store(i, at, sum);
        });
        offsets
    };
    (0..1 << dimensions).map(of_child).collect()
}

/// Fills the children of a `region` of parents. States are limited, and rates are not.
pub(crate) fn prolong(
    (parents, region): (Parents, Region),
    fine: Setting,
    limits: Limits,
    out: &mut Array,
) -> Result<()> {
    let (problem, stencils) = (fine.problem, parents.stencils(region, fine));
    let (u, dimensions) = (&stencils.values, problem.grid.dimensions());
    let mut offsets = offsets([parents.problem.metric(), problem.metric()], u);
    limit(Family { parents, region, stencils: &stencils, fine }, limits.sizes, &mut offsets);
    let (cells, count) = (region.finer(dimensions), region.len(0));
    for first @ [_, j, k] in cells.rows() {
        let (parent, child) = (first.map(|index| index >> 1), (2 * (j & 1) + 4 * (k & 1)) as usize);
        let [own, lower, upper] =
            [u, &offsets[child], &offsets[child + 1]].map(|own| own.row(parent, count));
        let mut out = out.row_mut(first, 2 * count);
        for i in 0..own.height() {
            let all = own.row(i).iter().zip(lower.row(i).iter().zip(upper.row(i)));
            for (pair, (own, (lower, upper))) in
                out.row_mut(i).as_chunks_mut().0.iter_mut().zip(all)
            {
                *pair = [own + lower, own + upper];
            }
        }
    }
    if problem.layer().is_some() && fine.has_states {
        fill_to_level((parents, region), fine, out);
    }
    fine.complete(out, cells);
    if !fine.has_states {
        return Ok(());
    }
    for parent in region.indices().take_while(|_| !limits.bounds.is_empty()) {
        keep_fractions(problem, (parent, parents.averages.row(parent, 1)), limits.bounds, out);
    }
    let states = Flat::of(out, cells);
    for place in problem.inadmissible(problem.equations().primitive(states.all())?.rows()) {
        let [k, j, i] = states.layout.key(place).map(|index| index >> 1);
        for cell in children(dimensions, [i, j, k]) {
            out.row_mut(cell, 1).copy_from(parents.averages.row([i, j, k], 1));
        }
        fine.impose(out, Region::of([i, j, k]).finer(dimensions));
    }
    Ok(())
}

/// Draws the tracers' fractions in a parent's children towards its own, until they keep their `bounds`.
fn keep_fractions(
    problem: &Problem,
    (parent, own): (Index, Rows),
    bounds: &[[f64; 2]],
    out: &mut Array,
) {
    let (tracers, cells) = (problem.bounded_tracers(), children(problem.grid.dimensions(), parent));
    let fractions = Vec::from_iter(tracers.iter().map(|&i| fraction(own.get(i, 0), own.get(0, 0))));
    let excess = |out: &Array, cell: Index, j: usize| {
        out.get(cell, tracers[j]) - fractions[j] * out.get(cell, 0)
    };
    let mut kept: f64 = 1.0;
    for (cell, (j, &[lo, hi])) in
        cells.clone().flat_map(|cell| bounds.iter().enumerate().map(move |own| (cell, own)))
    {
        let summed = if j < tracers.len() { j..j + 1 } else { 0..j };
        let (mean, slack) =
            (fractions[summed.clone()].iter().sum::<f64>(), SLACK * lo.abs().max(hi.abs()));
        let room = [mean - lo, hi - mean].map(|room| out.get(cell, 0) * (room.max(0.0) + slack));
        kept = kept.min(share(room, summed.map(|j| excess(out, cell, j)).sum()));
    }
    for (cell, j) in
        cells.flat_map(|cell| (0..tracers.len()).map(move |j| (cell, j))).take_while(|_| kept < 1.0)
    {
        let amount = fractions[j] * out.get(cell, 0) + kept * excess(out, cell, j);
        out.row_mut(cell, 1).set(tracers[j], 0, amount);
    }
}
