//! A layer between levels. It keeps its volume and a flat top at once, also at a shore.

use super::parents::Parents;
use super::setting::Setting;
use crate::mesh::{Array, Index, Metric, Region, children, in_any_order};
use crate::problem::fraction;

/// The averages of the parents of some states at the start. Where a parent has a shore, its base counts only
/// up to the top of the layer. Its mean thickness would else stand higher than the lake.
pub(crate) fn restrict_base(metric: Metric, base: usize, fine: &Array) -> Array {
    let (mut parents, dimensions) =
        (metric.restrict(fine, fine.region()), metric.grid.dimensions());
    for parent in parents.region().indices() {
        let (cells, thickness) = (children(dimensions, parent), |cell: Index| fine.get(cell, 0));
        if parents.get(parent, 0) > 0.0 && cells.clone().any(|cell| thickness(cell) == 0.0) {
            let tops = cells
                .clone()
                .map(|cell| thickness(cell) * (thickness(cell) + fine.get(cell, base)));
            let top = in_any_order(tops) / in_any_order(cells.clone().map(thickness));
            let floor = |cell: Index| {
                let own = fine.get(cell, base);
                if thickness(cell) > 0.0 { own } else { own.min(top) }
            };
            let mean = metric.mean_of_children(parent, &Vec::from_iter(cells.map(floor)));
            parents.row_mut(parent, 1).set(base, 0, mean);
        }
    }
    parents
}

/// Raises or lowers some `depths` together, and cuts them off at 0, so that their `mean` is the `wanted` one.
fn pour(depths: &mut [f64], wanted: f64, mean: impl Fn(&[f64]) -> f64) {
    let (count, mut is_wet) = (depths.len(), [1.0; 8]);
    let wet = |depths: &[f64], is_wet: &[f64; 8]| {
        mean(&std::array::from_fn::<f64, 8, _>(|own| is_wet[own] * depths[own % count])[..count])
    };
    while is_wet[..count].contains(&1.0) {
        let (rise, before) = ((wanted - wet(depths, &is_wet)) / mean(&is_wet[..count]), is_wet);
        depths.iter_mut().for_each(|depth| *depth += rise);
        is_wet.iter_mut().zip(&*depths).for_each(|(flag, &depth)| *flag *= f64::from(depth > 0.0));
        if is_wet == before {
            break;
        }
    }
    // A film may be thinner than the rounding of the base.
    let found = wet(depths, &is_wet);
    for (depth, flag) in depths.iter_mut().zip(is_wet) {
        *depth = if found > 0.0 { (flag * *depth * (wanted / found)).abs() } else { wanted };
    }
}

/// The children in `out` have a top in the place of their base. Lets the layer stand that high on the level's
/// own base, as far as the parents' volume allows.
pub(super) fn fill_to_level((parents, region): (Parents, Region), fine: Setting, out: &mut Array) {
    let (problem, metric) = (fine.problem, fine.problem.metric());
    let base = problem.layer().and_then(|layer| layer.base).zip(fine.medium);
    let (dimensions, unknowns) =
        (problem.grid.dimensions(), problem.equations().description().unknowns().len());
    // With an equilibrium the children are deviations, and the base is flat.
    for parent in region.indices().take_while(|_| fine.steady.is_none()) {
        let (cells, own) = (children(dimensions, parent), parents.averages.row(parent, 1));
        let (thickness, mut all) = (own.get(0, 0), [0.0; 8]);
        let depths = &mut all[..1 << dimensions];
        if thickness > 0.0 {
            let depth = |cell: Index| {
                base.map_or(out.get(cell, 0), |(i, medium)| out.get(cell, i) - medium.get(cell, i))
            };
            depths.iter_mut().zip(cells.clone()).for_each(|(out, cell)| *out = depth(cell));
            pour(depths, thickness, |values| metric.mean_of_children(parent, values));
        }
        // In a thin child, any velocity but the parent's could be huge.
        let is_even = depths.iter().all(|&depth| depth > 0.5 * thickness);
        for (cell, &depth) in cells.zip(&*depths) {
            let mut child = out.row_mut(cell, 1);
            let before = child.rows().get(0, 0);
            for i in 1..unknowns {
                let (carried, value) = (fraction(own.get(i, 0), thickness), child.rows().get(i, 0));
                child.set(
                    i,
                    0,
                    if is_even { value + (depth - before) * carried } else { depth * carried },
                );
            }
            child.set(0, 0, depth);
        }
    }
}

/// Puts some cells of a run with other levels on this one's coefficients. A layer keeps its top.
pub(crate) fn rebase(setting: Setting, averages: &mut Array, cells: Region) {
    let base = setting.problem.layer().and_then(|layer| layer.base).zip(setting.medium);
    let unknowns = setting.problem.equations().description().unknowns().len();
    for ((base, medium), cell) in
        base.into_iter().flat_map(|base| cells.indices().map(move |cell| (base, cell)))
    {
        let ([before, floor], [at_start, new]) =
            ([0, base].map(|i| averages.get(cell, i)), [0, base].map(|i| medium.get(cell, i)));
        // Dry land may now have a creek.
        let of_dry = if floor >= new + at_start { at_start } else { 0.0 };
        let (after, mut out) = (
            if before > 0.0 { (before + (floor - new)).max(0.0) } else { of_dry },
            averages.row_mut(cell, 1),
        );
        (1..unknowns).for_each(|i| out.set(i, 0, after * fraction(out.rows().get(i, 0), before)));
        out.set(0, 0, after);
    }
    setting.impose(averages, cells);
}
