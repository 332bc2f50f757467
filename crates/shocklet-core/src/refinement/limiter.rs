//! Keeps children within the range of their parent's neighbours, where those are rough.
//!
//! All variables share one factor, as in the limiter of Barth and Jespersen, AIAA 89-0366. So whatever is
//! linear in them stays as it is: the pressure at a contact, or the sum of some tracers.

use shocklet_plugin::rows::Rows;
use shocklet_plugin::{Real, each, for_lanes, for_rows};

use super::parents::{Parents, Stencils};
use super::setting::{Setting, fourth_difference, is_positive};
use crate::mesh::{Flat, Index, Region, children, shifted};
use crate::problem::fraction;

/// A stencil is smooth up to this ratio of its fourth difference to its variation, and rough from twice that.
const SMOOTH: f64 = 0.25;
/// This share of a variable's size counts as variation, so that no ripple is rough.
const RIPPLE: f64 = 0.1;

/// Some parents, and what is known of their children.
#[derive(Clone, Copy)]
pub(super) struct Family<'a> {
    pub parents: Parents<'a>,
    pub region: Region,
    pub stencils: &'a Stencils,
    pub fine: Setting<'a>,
}

/// The largest of each five neighbours along an axis.
fn spread(flat: &Flat, axis: usize) -> Flat {
    flat.along_axis((axis, -2, 1), flat.height(), |rows: [Rows; 5], mut out| {
        for_rows!(out.height(), out.count(), |i, at| {
            let [a, b, c, d, e]: [Real<_>; 5] = each!(m => rows[m].load(i, at));
            out.store(i, at, a.max(b).max(c).max(d.max(e)));
        });
    })
}

impl Family<'_> {
    fn dimensions(self) -> usize {
        self.fine.problem.grid.dimensions()
    }

    /// The variables that have a say: not coefficients, and of a layer its top.
    fn is_judged(self, variable: usize) -> bool {
        match self.fine.problem.layer().and_then(|layer| layer.base) {
            Some(base) if variable == 0 || variable == base => variable == base,
            _ => !self.fine.problem.equations().description().variables[variable].is_coefficient,
        }
    }

    /// For each axis and variable: the largest ratio along that axis in each parent's stencil.
    fn roughness(self, sizes: &[f64]) -> Vec<Flat> {
        let (u, problem) = (&self.stencils.values, self.fine.problem);
        let (variables, base) = (
            &problem.equations().description().variables,
            problem.layer().and_then(|own| own.base),
        );
        let of_axis = |axis: usize| {
            let ratios = u.along_axis((axis, -2, 1), u.height(), |u: [Rows; 5], mut all| {
                for (i, variable) in variables.iter().enumerate() {
                    let is_local = is_positive(variable) && self.parents.steady.is_none();
                    let (size, mut out) =
                        (sizes[if base == Some(i) { 0 } else { i }], all.reborrow());
                    for_lanes!(out.count(), |at| {
                        let [a, b, c, d, e]: [Real<_>; 5] = each!(m => u[m].load(i, at));
                        let variation =
                            ((a - b).abs() + (e - d).abs()) + ((b - c).abs() + (d - c).abs());
                        let ripple = RIPPLE * if is_local { c.abs() } else { at.splat(size) };
                        let fourth = fourth_difference([a, b, c, d, e]);
                        out.store(
                            i,
                            at,
                            fourth.abs() / (variation + ripple).max(f64::MIN_POSITIVE),
                        );
                    });
                }
            });
            problem.grid.tangents(axis).iter().fold(ratios, |own, &tangent| spread(&own, tangent))
        };
        (0..self.dimensions()).map(of_axis).collect()
    }

    /// A variable in a parent's two neighbours along an axis. In a gap it follows the line from the other.
    fn neighbours(self, parent: Index, axis: usize, i: usize) -> [f64; 2] {
        let Stencils { values, gaps } = self.stencils;
        let is_gap = |cell: Index| gaps.as_ref().is_some_and(|gaps| gaps.get(cell, 0) > 0.0);
        let (own, cells) = (values.get(parent, i), [-1, 1].map(|step| shifted(parent, axis, step)));
        match cells.map(|cell| (!is_gap(cell) && !is_gap(parent)).then(|| values.get(cell, i))) {
            [Some(below), Some(above)] => [below, above],
            [Some(below), None] => [below, own + (own - below)],
            [None, Some(above)] => [own + (own - above), above],
            [None, None] => [own; 2],
        }
    }

    /// Takes a parent's children from its slopes alone.
    fn take_slopes(self, parent: Index, offsets: &mut [Flat]) {
        let (metric, dimensions) = (self.fine.problem.metric(), self.dimensions());
        for i in 0..self.stencils.values.height() {
            let rise = |axis: usize| {
                let [below, above] = self.neighbours(parent, axis, i);
                0.125 * (above - below)
            };
            let rises = Vec::from_iter((0..dimensions).map(rise));
            let of_child = |cell: Index| -> f64 {
                rises
                    .iter()
                    .zip(cell)
                    .map(|(rise, index)| if index & 1 == 1 { *rise } else { -rise })
                    .sum()
            };
            let values = Vec::from_iter(children(dimensions, parent).map(of_child));
            let mean = metric.mean_of_children(parent, &values);
            offsets
                .iter_mut()
                .zip(values)
                .for_each(|(own, value)| own.set(parent, i, value - mean));
        }
    }

    /// The share of their offsets with which the children keep a variable within range.
    fn share_in_range(self, parent: Index, i: usize, offsets: &[Flat]) -> f64 {
        let own = self.stencils.values.get(parent, i);
        let around = (0..self.dimensions()).flat_map(|axis| self.neighbours(parent, axis, i));
        let room = around
            .fold([0.0_f64; 2], |[down, up], other| [down.max(own - other), up.max(other - own)]);
        offsets.iter().map(|offsets| share(room, offsets.get(parent, i))).fold(1.0, f64::min)
    }

    /// Scales a parent's offsets. The tracers' fractions get a share of their own, so they do not change the flow.
    fn scale(self, parent: Index, [of_flow, of_tracers]: [f64; 2], offsets: &mut [Flat]) {
        let (variables, averages) =
            (&self.fine.problem.equations().description().variables, self.parents.averages);
        for child in offsets {
            let mass = child.get(parent, 0);
            for (i, variable) in variables.iter().enumerate() {
                let offset = child.get(parent, i);
                let carried = mass * fraction(averages.get(parent, i), averages.get(parent, 0));
                let limited = match variable.is_fraction {
                    true => of_flow * carried + of_tracers * (offset - carried),
                    false => of_flow * offset,
                };
                child.set(parent, i, limited);
            }
        }
    }
}

/// The share of an offset for which there is room, downwards and upwards.
pub(super) fn share([down, up]: [f64; 2], offset: f64) -> f64 {
    let room = if offset < 0.0 { down } else { up };
    if offset.abs() > room { room / offset.abs() } else { 1.0 }
}

/// Changes the `offsets` of each child from its parent. `sizes` has a typical one of each variable.
pub(super) fn limit(family: Family, sizes: &[f64], offsets: &mut [Flat]) {
    let Family { region, stencils, fine, .. } = family;
    let variables = &fine.problem.equations().description().variables;
    let near_gaps = stencils
        .gaps
        .as_ref()
        .map(|gaps| (1..family.dimensions()).fold(spread(gaps, 0), |own, axis| spread(&own, axis)));
    let roughness = if fine.has_states { family.roughness(sizes) } else { Vec::new() };
    let judged = Vec::from_iter((0..variables.len()).filter(|&i| family.is_judged(i)));
    let ratios =
        Vec::from_iter(roughness.iter().flat_map(|own| judged.iter().map(|&i| own.all().row(i))));
    for parent in region.indices() {
        let place = stencils.values.layout.place(parent);
        let has_gap = near_gaps.as_ref().is_some_and(|own| own.all().row(0)[place] > 0.0);
        if has_gap {
            family.take_slopes(parent, offsets);
        }
        let is_smooth = !has_gap && ratios.iter().all(|own| own[place] <= SMOOTH);
        if !fine.has_states || is_smooth {
            continue;
        }
        let mut shares = [1.0_f64; 2];
        for &i in &judged {
            let ratio = roughness.iter().map(|own| own.get(parent, i)).fold(0.0, f64::max);
            let trust = if has_gap { 0.0 } else { (2.0 - ratio / SMOOTH).clamp(0.0, 1.0) };
            if trust < 1.0 {
                let own = trust + (1.0 - trust) * family.share_in_range(parent, i, offsets);
                let kinds = usize::from(variables[i].is_fraction)..2;
                shares[kinds].iter_mut().for_each(|share| *share = share.min(own));
            }
        }
        family.scale(parent, shares, offsets);
    }
}
