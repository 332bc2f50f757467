//! Along a [`WeightedAxis`] the unknowns are volume averages, and fluxes are weighted, so the update stays
//! conservative. Reconstruction works on plain averages over the index, without the weight.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Bound, Mask, Real, Variable, for_lanes, for_rows};

use super::unknowns::State;
use super::walls::Walls;
use crate::error::Result;
use crate::mesh::{Array, Index, Region, Tiles, WeightedAxis, Window, add_rows, scale, shifted};
use crate::problem::Problem;

/// A plain average that differs from the volume average by more than this factor belongs to no
/// smooth profile. Nor do two neighbours that differ as much,
const MOST_CHANGE: f64 = 2.0;
/// and from this factor on they may not.
const STEEP: f64 = 1.5;

/// What the plain averages of a row of cells have more, from the parabola through three volume averages. That
/// is exact for r in an odd variable and for r² in an even one, which holds up to the axis of symmetry.
fn excess_by_neighbours(
    along: WeightedAxis,
    first: Index,
    [below, own, above]: [Rows; 3],
) -> Scratch {
    let count = own.count();
    let weights = along.rows(first, count, |cell| along.plain_weights(cell));
    let mut excess = Scratch::new(own.height(), count);
    let (weights, mut out) = (weights.rows(), excess.rows_mut());
    for_rows!(out.height(), count, |i, at| {
        let own = own.load(i, at);
        let [below, above] = [below.load(i, at) - own, above.load(i, at) - own];
        out.store(i, at, weights.load(0, at) * below + weights.load(1, at) * above);
    });
    excess
}

/// The same along a radius for one cell from its interface values, where a wall or a side hides a neighbour.
/// Elsewhere that would be unstable: at a contact they take the side that noise chooses.
fn excess_by_faces(
    along: WeightedAxis,
    variables: &[Variable],
    state: &State,
    cell: Index,
    mut out: RowsMut,
) {
    let index = cell[along.axis];
    let of_even = match along.power {
        2 => {
            along.width(index).powi(3) / (360.0 * along.radius(index, 0.0) * along.mean_area(index))
        }
        _ => 0.0,
    };
    state.slope(along.axis, cell, out.reborrow());
    for (i, variable) in variables.iter().enumerate() {
        let is_odd = variable.parity(along.axis) < 0.0;
        out.row_mut(i)[0] *= -(along.centroid(index) + if is_odd { 0.0 } else { of_even });
    }
}

/// One row: how far three `cells` along a stretched axis are smooth, from 0 to 1. The excess would carry a
/// jump into the cell beside it, tilt a lake at its shore, and mix two media.
fn smoothness(problem: &Problem, cells: [Rows; 3]) -> Result<Scratch> {
    let (equations, count) = (problem.equations(), cells[1].count());
    let [below, own, above] = cells.map(|u| equations.primitive(u));
    let w = [below?, own?, above?];
    let margins = w.each_ref().map(|w| equations.margins(w.rows()));
    let (variables, is_layer) = (equations.description().unknowns(), problem.layer().is_some());
    let mut shares = Scratch::new(1, count);
    let ([below, own, above], mut out) =
        (margins.each_ref().map(|own| own.rows()), shares.rows_mut());
    for_lanes!(count, |at| {
        let mut share = Real::one();
        for i in 0..variables.len() {
            if variables[i].bound == Bound::Positive || (is_layer && i == 0) {
                let [below, own, above] = [below.load(i, at), own.load(i, at), above.load(i, at)];
                let least = below.min(above);
                let ratio = (below.max(above) / own).max(own / least);
                let kept = (MOST_CHANGE - ratio) * (1.0 / (MOST_CHANGE - STEEP));
                share = (own.min(least).gt(0.0) & kept.gt(0.0)).select(share.min(kept), 0.0);
            }
        }
        out.store(0, at, share);
    });
    equations.material_interfaces(&cells).into_iter().for_each(|at| shares.row_mut(0)[at] = 0.0);
    Ok(shares)
}

/// The columns of a row of cells in which a wall or a side hides the neighbour below or above.
fn hidden_neighbours(
    along: WeightedAxis,
    (problem, walls): (&Problem, &Walls),
    (first, count): (Index, usize),
) -> Vec<(usize, [bool; 2])> {
    let (axis, around) = (along.axis, Region::row(first, count).grown(along.axis, 1));
    let (inside, has_walls) = (problem.within(around), walls.touch(around));
    let is_hidden = |other: Index| match (inside.lo[axis]..inside.hi[axis]).contains(&other[axis]) {
        true => has_walls && walls.is_solid(other),
        false => other[axis] > 0 || !along.starts_on_axis(),
    };
    let suspects = 0..if has_walls || inside != around { count } else { 0 };
    let sides = |column: usize| {
        [-1, 1].map(|step| is_hidden(shifted(shifted(first, 0, column as isize), axis, step)))
    };
    suspects.map(|column| (column, sides(column))).filter(|own| own.1 != [false; 2]).collect()
}

/// What the plain averages along a radius have more than the volume averages, in a row of cells. Near the
/// axis of symmetry that is large, and matters however steep the flow is.
fn radial_excess(
    along: WeightedAxis,
    problem: &Problem,
    (walls, state): (&Walls, &State),
    (first, count): (Index, usize),
) -> Scratch {
    let variables = &problem.equations().description().variables;
    let cells = [-1, 0, 1].map(|step| state.cells.row(shifted(first, along.axis, step), count));
    let mut excess = excess_by_neighbours(along, first, cells);
    for (column, _) in hidden_neighbours(along, (problem, walls), (first, count)) {
        let out = excess.rows_mut().columns(column..column + 1);
        excess_by_faces(along, variables, state, shifted(first, 0, column as isize), out);
    }
    excess
}

/// The same along another stretched axis.
fn stretched_excess(
    along: WeightedAxis,
    problem: &Problem,
    (walls, state): (&Walls, &State),
    (first, count): (Index, usize),
) -> Result<Scratch> {
    let mut cells = [-1, 0, 1].map(|step| state.cells.row(shifted(first, along.axis, step), count));
    let mut excess = excess_by_neighbours(along, first, cells);
    // The neighbours, with the cell itself in the place of a hidden one.
    let mut seen: Option<[Scratch; 2]> = None;
    for (column, hidden) in hidden_neighbours(along, (problem, walls), (first, count)) {
        let (cell, one) = (shifted(first, 0, column as isize), column..column + 1);
        let seen = seen.get_or_insert_with(|| [cells[0], cells[2]].map(Scratch::copy_of));
        for (seen, _) in seen.iter_mut().zip(hidden).filter(|(_, is_hidden)| *is_hidden) {
            seen.rows_mut().columns(one.clone()).copy_from(cells[1].columns(one.clone()));
        }
        // Averages keep a lake level, where the values on a wall may be those of its shore.
        for i in 0..cells[1].height() {
            let rise = seen[1].row(i)[column] - seen[0].row(i)[column];
            excess.row_mut(i)[column] = -along.centroid(cell[along.axis]) * rise;
        }
    }
    if let Some([below, above]) = &seen {
        (cells[0], cells[2]) = (below.rows(), above.rows());
    }
    scale(smoothness(problem, cells)?.rows(), excess.rows_mut());
    Ok(excess)
}

/// For a row of the domain's cells: the averages that are plain along some `axes`.
pub(crate) fn plain_row<'a>(
    axes: impl Iterator<Item = WeightedAxis<'a>>,
    problem: &Problem,
    (walls, state): (&Walls, &State),
    first: Index,
    mut out: RowsMut,
) -> Result<()> {
    let (equations, count) = (problem.equations(), out.count());
    let (variables, averages) =
        (&equations.description().variables[..], state.cells.row(first, count));
    let mut plain = Scratch::copy_of(averages);
    for along in axes {
        let excess = match along.power {
            0 => stretched_excess(along, problem, (walls, state), (first, count))?,
            _ => radial_excess(along, problem, (walls, state), (first, count)),
        };
        add_rows(excess.rows(), plain.rows_mut());
    }
    let [before, after] = [equations.primitive(averages)?, equations.primitive(plain.rows())?];
    let [before, after] = [&before, &after].map(|w| equations.margins(w.rows()));
    let (before, after, plain) = (before.rows(), after.rows(), plain.rows());
    let is_stretched = problem.metric().is_stretched();
    for_lanes!(count, |at| {
        let mut is_far = Mask::none();
        for i in 0..variables.len() {
            let (old, new) = (before.load(i, at), after.load(i, at));
            match variables[i].bound {
                Bound::None => {}
                // The ratio of two traces would let rounding decide.
                Bound::NonNegative if is_stretched => is_far = is_far | !new.ge(0.0),
                _ => is_far = is_far | !(new.ge(old / MOST_CHANGE) & new.le(old * MOST_CHANGE)),
            }
        }
        for i in 0..variables.len() {
            out.store(i, at, is_far.select(averages.load(i, at), plain.load(i, at)));
        }
    });
    Ok(())
}

/// Fills `out` with the plain averages of a state. Beyond the domain, they are its ghosts as
/// they are: those from a formula are plain averages already.
pub(crate) fn plain_averages(
    problem: &Problem,
    tiles: &Tiles,
    (walls, state): (&Walls, &State),
    out: &mut Array,
) -> Result<()> {
    // The halo of the cells may be wider than that of the faces, which give the slopes.
    let faces = state.faces[0].region();
    let converted = problem.within(faces.with(0, faces.lo[0]..faces.hi[0] - 1));
    let convert = |mut window: Window| {
        let (region, part) = (window.region, window.region.overlap(converted));
        for first in region.rows() {
            window.row_mut(first).copy_from(state.cells.row(first, region.len(0)));
        }
        part.rows().try_for_each(|first| {
            let out = window.part_mut(first, part.len(0));
            plain_row(problem.metric().axes(), problem, (walls, state), first, out)
        })
    };
    tiles.map(tiles.windows_with_halo(out), convert).map(drop)
}
