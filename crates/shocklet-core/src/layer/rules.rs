//! What the scheme does otherwise for a layer, so that a lake stays at rest and a shore stays quiet.

use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch, add_times};
use shocklet_plugin::{Lanes, Real, each, for_lanes, for_rows};

use crate::error::Result;
use crate::mesh::{in_any_order, per_axis, scale};

/// A layer is a film if its top is this many times steeper than its thickness. With less, the face of a
/// dry cell could dip below the lake beside it.
const FILM: f64 = 3.0;

/// On a base, slopes may be this many times those of minmod, which damps the motion of a shore.
const STEEPNESS: f64 = 1.2;

/// A layer ends among cells whose thicknesses differ by this factor.
const EDGE: f64 = 64.0;
/// Near cut cells, a layer has no slopes where it is this many times thinner than beside it.
const SHORE: f64 = 4.0;

#[derive(Clone, Copy)]
pub(crate) struct Layer<'a> {
    pub equations: &'a EquationSet,
    /// The index of the coefficient that it lies on.
    pub base: Option<usize>,
}

/// The central slope, up to `STEEPNESS` times that of minmod.
#[inline(always)]
fn limited<L: Lanes>([below, above]: [Real<L>; 2]) -> Real<L> {
    (STEEPNESS * below.minmod(above)).minmod(0.5 * (below + above))
}

impl<'a> Layer<'a> {
    /// A straight path from a cell's average to a face takes its product this far along. That keeps
    /// the momentum where the base is flat.
    pub const PATH_SHARE: f64 = 0.5;

    /// `None` unless the equations describe one.
    #[inline]
    pub fn of(equations: &'a EquationSet) -> Option<Self> {
        let description = equations.description();
        description.level.as_ref().map(|_| Self { equations, base: description.base() })
    }

    /// Whether the base depends on the place.
    pub fn has_uneven_base(self) -> bool {
        let variables = &self.equations.description().variables;
        self.base.is_some_and(|base| self.equations.options().varies(variables[base].option().0))
    }

    /// The limited slopes of the middle one of three primitive states. The base gets what is left of
    /// the top's slope (Audusse et al., SIAM J. Sci. Comput. 25, 2004), so a flat top stays flat. Under
    /// a thin film it keeps its own, which would else get kinks of the film's size.
    pub fn limit_slopes(base: usize, [below, own, above]: [Rows; 3], mut out: RowsMut) {
        for_rows!(own.height(), own.count(), |i, at| {
            let jumps = [own.load(i, at) - below.load(i, at), above.load(i, at) - own.load(i, at)];
            let mut slope = limited(jumps);
            if i == base {
                let layer =
                    [own.load(0, at) - below.load(0, at), above.load(0, at) - own.load(0, at)];
                let top = [jumps[0] + layer[0], jumps[1] + layer[1]];
                let is_film =
                    top[0].minmod(top[1]).abs().gt(FILM * layer[0].abs().max(layer[1].abs()));
                slope = is_film.select(slope, limited(top) - limited(layer));
            }
            out.store(i, at, slope);
        });
    }

    /// The same on an unstructured mesh, where `of_row` gives the limited gradients of one variable.
    pub fn keep_top_flat(
        self,
        w: Rows,
        gradients: &mut [Vec<[f64; 3]>],
        of_row: impl Fn(&[f64]) -> Vec<[f64; 3]>,
    ) {
        let Some(base) = self.base else { return };
        let tops: Vec<f64> =
            w.row(0).iter().zip(w.row(base)).map(|(own, base)| own + base).collect();
        let pairs = of_row(&tops).into_iter().zip(&gradients[0]);
        gradients[base] = pairs.map(|(top, own)| per_axis(|axis| top[axis] - own[axis])).collect();
    }

    /// Whether the least and the largest thickness around a cut cell are those of a shore.
    pub fn is_shore(thinnest: f64, thickest: f64) -> bool {
        SHORE * thinnest <= thickest
    }

    /// Takes the `slopes` along all axes off the cells in which they would halve the thickness at the
    /// faces. The velocity there would be a ratio of two errors, and a friction would be as wrong.
    pub fn flatten_fronts(averages: Rows, mut slopes: RowsMut) {
        for_lanes!(slopes.count(), |at| {
            let mut change = Real::zero();
            for first in (0..slopes.height()).step_by(averages.height()) {
                change += slopes.rows().load(first, at).abs();
            }
            let is_front = change.gt(averages.load(0, at));
            for row in (0..slopes.height()).take_while(|_| is_front.any()) {
                slopes.store(row, at, is_front.select(0.0, slopes.rows().load(row, at)));
            }
        });
    }

    /// Sets one row to 1 where the layer ends among five states.
    pub fn mark_edges(cells: &[Rows; 5], mut flags: RowsMut) {
        for_lanes!(flags.count(), |at| {
            let [a, b, own, c, d] = each!(m => cells[m].load(0, at));
            let is_edge =
                (EDGE * a.min(b).min(own).min(c.min(d))).le(a.max(b).max(own).max(c.max(d)));
            flags.store(0, at, is_edge.select(1.0, flags.rows().load(0, at)));
        });
    }

    /// Whether any of the states in one column, which lie one after another, is dry on a base. Their
    /// mean would stand higher than the lake.
    pub fn has_dry_point(self, states: Rows, column: usize) -> bool {
        let mut firsts = (0..states.height()).step_by(self.equations.size());
        self.base.is_some() && firsts.any(|first| states.get(first, column) == 0.0)
    }

    /// Where a layer covers only a part of a cell, its mean on the mean base would stand higher than the
    /// lake. So it is thinned to the level of the wet samples. `samples` has one state after another.
    pub fn level_shores(self, samples: Rows, mut out: RowsMut) {
        let Some(base) = self.base else { return };
        let (n, unknowns) = (out.height(), self.equations.description().unknowns().len());
        for column in 0..out.count() {
            let nodes = || {
                (0..samples.height() / n)
                    .map(|node| [0, base].map(|i| samples.get(node * n + i, column)))
            };
            let [mean, floor] = [0, base].map(|i| out.rows().get(i, column));
            if mean > 0.0 && nodes().any(|[thickness, _]| thickness == 0.0) {
                let above = in_any_order(
                    nodes().map(|[thickness, base]| thickness * ((thickness + base) - floor)),
                );
                let share = (above
                    / (mean * in_any_order(nodes().map(|[thickness, _]| thickness))))
                .clamp(0.0, 1.0);
                (0..unknowns).for_each(|i| out.row_mut(i)[column] *= share);
            }
        }
    }

    /// Over a base, the pressure is part of the product and not of the flux. This adds to the `flux` into
    /// a wall the product along the straight path from no layer at all to the conserved state `u` there.
    pub fn add_pressure(self, u: Rows, normals: Rows, flux: &mut Scratch) -> Result<()> {
        let equations = self.equations;
        if !equations.description().has_product {
            return Ok(());
        }
        let [mut path, mut halfway, mut push] = [(); 3].map(|()| Scratch::copy_of(u));
        equations.coefficients().iter().for_each(|&i| path.row_mut(i).fill(0.0));
        add_times(-0.5, path.rows(), halfway.rows_mut());
        let halfway = equations.primitive(halfway.rows())?;
        for axis in 0..normals.height() {
            equations.product(axis, halfway.rows(), path.rows(), push.rows_mut())?;
            scale(normals.band(axis, 1), push.rows_mut());
            add_times(1.0, push.rows(), flux.rows_mut());
        }
        Ok(())
    }
}
