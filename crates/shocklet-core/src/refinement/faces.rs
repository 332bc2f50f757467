//! Interface values from the averages alone, for the faces that no stage of their level has solved.

use shocklet_plugin::rows::{Rows, add_times};
use shocklet_plugin::{Real, each, for_rows};

use super::setting::Setting;
use crate::mesh::{Array, Flat, Index, Region, add_rows, scale, shifted};

/// The values at the middles of the faces normal to an axis, to fourth order: (-1, 7, 7, -1) / 12 across
/// them, and -δ² / 24 along each tangent.
fn at_middles(setting: Setting, axis: usize, u: &Flat) -> Flat {
    let means = u.along_axis((axis, -2, 1), u.height(), |u: [Rows; 4], mut out| {
        for_rows!(out.height(), out.count(), |i, at| {
            let [a, b, c, d]: [Real<_>; 4] = each!(m => u[m].load(i, at));
            out.store(i, at, 0.5 * (b + c) + (1.0 / 12.0) * ((b + c) - (a + d)));
        });
    });
    let bend = |&tangent: &usize| {
        means.along_axis((tangent, -1, 1), u.height(), |[below, own, above], mut out| {
            for_rows!(out.height(), out.count(), |i, at| {
                let bend = (below.load(i, at) + above.load(i, at)) - 2.0 * own.load(i, at);
                out.store(i, at, (-1.0 / 24.0) * bend);
            });
        })
    };
    let sum = |mut sum: Flat, more: Flat| {
        add_times(1.0, more.all(), sum.all_mut());
        sum
    };
    match setting.problem.grid.tangents(axis).iter().map(bend).reduce(sum) {
        Some(bends) => sum(bends, means),
        None => means,
    }
}

/// Fills some `faces` that are normal to an axis.
pub(crate) fn interface_values(
    setting: Setting,
    averages: &Array,
    (axis, faces): (usize, Region),
    out: &mut Array,
) {
    let (problem, count) = (setting.problem, faces.len(0));
    let around = |faces: Region| {
        let across = faces.with(axis, faces.lo[axis] - 2..faces.hi[axis] + 1);
        problem.grid.tangents(axis).iter().fold(across, |own, &tangent| own.grown(tangent, 1))
    };
    let (cells, metric) = (around(faces), problem.metric());
    let mut u = setting.deviation(averages, cells);
    let is_dry = |thickness: &f64| problem.layer().is_some() && *thickness <= 0.0;
    let has_dry = problem.layer().is_some()
        && cells.rows().any(|first| averages.row(first, cells.len(0)).row(0).iter().any(is_dry));
    // A weighted average is a plain one of the weight times u.
    let weights = metric.is_weighted().then(|| u.layout.of_indices(|cell| metric.weight(cell)));
    weights.iter().for_each(|own| scale(own.all(), u.all_mut()));
    let mut values = at_middles(setting, axis, &u);
    if let Some(mut weights) = weights.map(|own| at_middles(setting, axis, &own)) {
        weights.all_mut().row_mut(0).iter_mut().for_each(|own| *own = own.recip());
        scale(weights.all(), values.all_mut());
    }
    faces.rows().for_each(|first| out.row_mut(first, count).copy_from(values.row(first, count)));
    // The ghosts behind a wall of the domain serve as they are.
    let solid = setting.walls.solid.as_ref().filter(|_| problem.solid.is_some());
    let is_solid =
        |cell: Index| solid.is_some_and(|solid| solid.get(problem.nearest_cell(cell), 0) > 0.0);
    let has_gaps = has_dry || setting.has_obstacle(cells);
    for face in faces.indices().take_while(|_| has_gaps || metric.radius(axis).is_some()) {
        let is_gap = |cell: Index| is_solid(cell) || is_dry(&averages.get(cell, 0));
        if metric.flux_weight(axis, face) != 0.0
            && !(has_gaps && around(Region::of(face)).indices().any(is_gap))
        {
            continue;
        }
        let pair = [shifted(face, axis, -1), face];
        for (i, parity) in setting.walls.parity[axis].iter().enumerate() {
            let own = |cell: Index| {
                averages.get(cell, i)
                    - setting.steady.map_or(0.0, |steady| steady.cells.get(cell, i))
            };
            let side = |end: usize| match pair.map(is_solid) {
                solid if solid[end] && !solid[1 - end] => parity * own(pair[1 - end]),
                _ => own(pair[end]),
            };
            out.row_mut(face, 1).set(i, 0, 0.5 * (side(0) + side(1)));
        }
    }
    for (steady, first) in
        setting.steady.iter().flat_map(|own| faces.rows().map(move |first| (own, first)))
    {
        add_rows(steady.faces[axis].row(first, count), out.row_mut(first, count));
    }
}
