//! The mean of a formula that jumps within the fluid of cut cells.

use shocklet_plugin::rows::Rows;

use super::geometry::{CutGeometry, are_fluid, locate};
use crate::error::Result;
use crate::mesh::{Index, Region, in_any_order, per_axis, positions};
use crate::problem::{Problem, Quadrature};

/// The samples along each axis of a cell, in 1D, 2D and 3D.
const SAMPLES: [isize; 3] = [1024, 64, 8];
/// Sorted samples have a jump if one gap is more than this share of their range.
const GAP: f64 = 0.25;
/// A range below this share of the values is rounding.
const ROUNDING: f64 = 1e-12;

/// The mean of the conserved state over the fluid of some cells, if one of the `variables` jumps there.
pub(super) fn across_jump(
    problem: &Problem,
    quadrature: &Quadrature,
    geometry: &CutGeometry,
    (cells, variables): (&[Index], &[usize]),
) -> Result<Option<Vec<f64>>> {
    let (mut is_suspect, mut places, mut weights) = (false, Vec::new(), Vec::new());
    for &cell in cells {
        is_suspect |= quadrature.is_rough(problem.wrapped(cell), variables)?;
    }
    // A jump may also lie on the face between two of them.
    let centres = cells.iter().map(|&cell| place_in_fluid(problem, geometry, cell));
    let centres = quadrature.sample(positions(centres).rows(), |_| false)?;
    if !is_suspect && !has_jump(centres.rows(), variables) {
        return Ok(None);
    }
    for &cell in cells {
        let offsets = in_fluid(problem, cell)?;
        let share = geometry.volume(cell).size / offsets.len() as f64;
        places.extend(offsets.iter().map(|&offset| locate(problem, cell, offset)));
        weights
            .extend(offsets.iter().map(|&own| share * problem.metric().weight_at(cell, own, None)));
    }
    let samples = quadrature.sample(positions(places.into_iter()).rows(), |_| false)?;
    let volume = in_any_order(weights.iter().copied());
    let mean = |i: usize| {
        in_any_order(samples.row(i).iter().zip(&weights).map(|(value, weight)| value * weight))
            / volume
    };
    Ok(has_jump(samples.rows(), variables)
        .then(|| (0..samples.rows().height()).map(mean).collect()))
}

/// Those points of an even lattice in a cell that lie in the fluid, as offsets from its centre.
fn in_fluid(problem: &Problem, cell: Index) -> Result<Vec<[f64; 3]>> {
    let dimensions = problem.grid.dimensions();
    let counts = per_axis(|axis| if axis < dimensions { SAMPLES[dimensions - 1] } else { 1 });
    let offset =
        |point: Index| per_axis(|axis| (point[axis] as f64 + 0.5) / counts[axis] as f64 - 0.5);
    let mut offsets: Vec<_> = Region { lo: [0; 3], hi: counts }.indices().map(offset).collect();
    let places = offsets.iter().map(|&offset| locate(problem, cell, offset));
    let mut is_fluid = are_fluid(problem, positions(places).rows())?.into_iter();
    offsets.retain(|_| is_fluid.next() == Some(true));
    Ok(offsets)
}

/// A point in a cell's fluid, near its centroid.
pub(super) fn place_in_fluid(problem: &Problem, geometry: &CutGeometry, cell: Index) -> [f64; 3] {
    locate(problem, cell, geometry.shape(cell).map_or([0.0; 3], |shape| shape.in_fluid))
}

fn has_jump(samples: Rows, variables: &[usize]) -> bool {
    variables.iter().any(|&i| {
        let mut values = samples.row(i).to_vec();
        values.sort_by(f64::total_cmp);
        let [low, .., high] = values[..] else { return false };
        high - low > ROUNDING * low.abs().max(high.abs())
            && values.windows(2).any(|pair| pair[1] - pair[0] > GAP * (high - low))
    })
}
