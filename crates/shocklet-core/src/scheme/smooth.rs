//! The cheap path of step 2. On smooth data, a reconstruction is its linear stencil. That is the same in any
//! basis, so it can work on the conserved variables themselves.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Bound, Lanes, LinearStencil, Real, each, for_lanes, for_rows};

use super::faces::{Across, Sides};
use super::stage::Stage;
use super::workspace::FacePoint;
use crate::error::Result;
use crate::mesh::with_count;
use crate::stencil::StencilRows;

/// A variable is smooth if its two sides differ by less than this share of the jumps beside the face.
const MISMATCH: f64 = 0.002;
/// Its third difference must also be below this share of them, for a jump's sides can agree by chance.
const THIRD: f64 = 0.25;
/// A variable that hardly varies may miss that by this share of the steepest one's jumps,
const OF_STEEPEST: f64 = 1e-4;
/// and by this share of its size, which is rounding.
const ROUNDING: f64 = 1e-13;
/// Fainter jumps are the tail of a wave, which a linear stencil would spread over all the gas at rest.
const FAINT: f64 = 1e-20;

pub(super) struct CheapPath {
    /// Unless a plugin has not opted in.
    stencil: Option<LinearStencil>,
    /// One over a typical size of each variable.
    per_scale: Vec<f64>,
}

/// Eq. (2.15), from the three jumps among four cells. The Hermite formula would cost an order (the paper's section 5).
#[inline(always)]
pub(super) fn four_cell_derivative<L: Lanes>(
    [below, jump, above]: [Real<L>; 3],
    per_h: f64,
) -> Real<L> {
    jump.mul_add(14.0 / 12.0 * per_h, (below + above) * (-1.0 / 12.0 * per_h))
}

impl CheapPath {
    pub fn new(stage: &Stage) -> Self {
        let scheme = &stage.problem.scheme;
        let variables = &scheme.equations.description().variables;
        let vector = |i: usize| variables[i].component.as_ref().map(|(name, _)| name);
        // A component that starts at 0 has the size of its vector.
        let per_scale = |i: usize| {
            let kin = (0..variables.len())
                .filter(|&j| j == i || vector(i).is_some() && vector(j) == vector(i));
            let scale = kin.map(|j| stage.scales[j]).fold(0.0, f64::max);
            if scale > 0.0 { 1.0 / scale } else { 0.0 }
        };
        Self {
            stencil: scheme
                .reconstruction
                .traits()
                .linear_stencil
                .filter(|_| scheme.flux.allows_cheap_path()),
            per_scale: (0..variables.len()).map(per_scale).collect(),
        }
    }

    pub fn is_open(&self) -> bool {
        self.stencil.is_some()
    }

    /// Sets the linear conserved sides, and their derivative. Returns a row that is 1 where those do not serve.
    pub fn take(&self, at: FacePoint, across: &Across, sides: &mut Sides) -> Result<Scratch> {
        let (FacePoint { stage, axis, .. }, count) = (at, at.masked.batch.count);
        let (n, variables) = (stage.size(), &stage.problem.equations().description().variables);
        let mut misfits = Scratch::new(2 * n, count);
        let ([left, right], [derivative, _]) = (sides.u.rows_mut(), sides.u_x.rows_mut());
        let [excess, steepness] = misfits.rows_mut().bands(n);
        let out = [left, right, derivative, excess, steepness];
        let (stencil, per_h) = (self.stencil.unwrap_or_default(), stage.per_h(axis));
        let values = across.values.as_ref().map(|values| values.from(-2));
        with_count!(stage.problem.scheme.reconstruction.traits().radius, RADIUS in [1, 2, 3] => {
            let lines = std::array::from_fn(|m| across.lines.u.at(m.min(2 * RADIUS + 1) as isize - RADIUS as isize - 1));
            match values {
                Some(values) => linear::<RADIUS, true>(stencil, (lines, values), per_h, out),
                None => linear::<RADIUS, false>(stencil, (lines, Default::default()), per_h, out),
            }
        });
        sides.shares_derivative = true;
        let mut verdicts = Scratch::new(2, count);
        if !self.is_open() {
            verdicts.rows_mut().fill(1.0);
            return Ok(verdicts);
        }
        let ([mut rough, mut allowances], cells) =
            (verdicts.rows_mut().bands(1), across.lines.u.from::<2>(-1));
        let (misfits, per_scale) = (misfits.rows(), &self.per_scale[..]);
        for_lanes!(count, |at| {
            let [mut excess, mut steepest] = [Real::zero(); 2];
            let mut level = Real::one();
            for (i, variable) in variables.iter().enumerate().filter(|(_, own)| !own.is_fraction) {
                excess = excess.max(self.in_units(misfits.load(i, at), i));
                steepest = steepest.max(per_scale[i] * misfits.load(n + i, at));
                // Thin or cold gas is judged by its own size.
                if variable.bound != Bound::None && !variable.is_coefficient {
                    level = level
                        .min(per_scale[i] * cells[0].load(i, at).min(cells[1].load(i, at)).abs());
                }
            }
            let rounding = steepest.gt(FAINT).select(ROUNDING, 0.0);
            let allowance = level * steepest.mul_add(OF_STEEPEST, rounding);
            allowances.store(0, at, allowance);
            rough.store(0, at, excess.le(allowance).select(0.0, 1.0));
        });
        for i in (0..n).filter(|&i| variables[i].is_fraction) {
            self.limit_tracer(
                at,
                across,
                (i, misfits.band(i, 1), verdicts.rows().band(1, 1)),
                sides,
            )?;
        }
        Ok(verdicts)
    }

    /// An `excess` as a share of its variable's size. A variable without one may have none.
    #[inline(always)]
    fn in_units<L: Lanes>(&self, excess: Real<L>, variable: usize) -> Real<L> {
        let per_scale = self.per_scale[variable];
        excess * if per_scale > 0.0 { per_scale } else { f64::MAX }
    }

    /// A tracer has no say in whether the flow is smooth, and changes no bit of it. Where it is rough itself, its
    /// own wave is reconstructed: the change of its amount, less what the carrier's change brings.
    fn limit_tracer(
        &self,
        at: FacePoint,
        Across { lines, values, .. }: &Across,
        (tracer, excess, allowance): (usize, Rows, Rows),
        sides: &mut Sides,
    ) -> Result<()> {
        let (reconstruction, count) = (&at.stage.problem.scheme.reconstruction, excess.count());
        let mut work = Scratch::new(2, count);
        let ([mut rough, mut fraction], w) = (work.rows_mut().bands(1), lines.w.from::<2>(-1));
        if !for_lanes!(count, |at| {
            let is_rough = !self.in_units(excess.load(0, at), tracer).le(allowance.load(0, at));
            rough.store(0, at, is_rough.select(1.0, 0.0));
            fraction.store(0, at, 0.5 * (w[0].load(tracer, at) + w[1].load(tracer, at)));
            is_rough
        }) {
            return Ok(());
        }
        let amplitudes = |chain: &StencilRows| {
            let mut out = Scratch::new(chain.iter().count() - 1, count);
            for (link, (from, to)) in chain.iter().zip(chain.iter().skip(1)).enumerate() {
                let (mut out, fraction) = (out.rows_mut().band(link, 1), work.rows().band(1, 1));
                for_lanes!(count, |at| {
                    let [carrier, own] =
                        each!(m => to.load(m * tracer, at) - from.load(m * tracer, at));
                    out.store(0, at, own - fraction.load(0, at) * carrier);
                });
            }
            out
        };
        let (jumps, slopes) = (amplitudes(&lines.u), values.as_ref().map(amplitudes));
        let mut changes = Scratch::new(2, count);
        reconstruction.faces(
            jumps.rows(),
            slopes.as_ref().map(Scratch::rows).unwrap_or_default(),
            changes.rows_mut(),
        )?;
        for (side, (mut u, line)) in
            sides.u.rows_mut().into_iter().zip(lines.u.from::<2>(-1)).enumerate()
        {
            let (work, changes) = (work.rows(), changes.rows());
            for_lanes!(count, |at| {
                let carried = work.load(1, at) * (u.rows().load(0, at) - line.load(0, at));
                let own = line.load(tracer, at) + (changes.load(side, at) + carried);
                u.store(
                    tracer,
                    at,
                    work.load(0, at).gt(0.0).select(own, u.rows().load(tracer, at)),
                );
            });
        }
        Ok(())
    }
}

/// For each variable: both sides, the derivative, by how much it fails to be smooth, and the jumps beside the face.
fn linear<const RADIUS: usize, const USES_SLOPES: bool>(
    weights: LinearStencil,
    (lines, values): ([Rows; 8], [Rows; 5]),
    per_h: f64,
    [mut left, mut right, mut derivative, mut excess, mut steepness]: [RowsMut; 5],
) {
    for_rows!(left.height(), left.count(), |i, at| {
        let cells: [Real<_>; 8] =
            each!(m => if m < 2 * RADIUS + 2 { lines[m].load(i, at) } else { Real::zero() });
        let jumps: [Real<_>; 7] = each!(m => cells[m + 1] - cells[m]);
        let (mut rise, mut fall) =
            (weights.jumps[0] * jumps[0], weights.jumps[0] * jumps[2 * RADIUS]);
        for m in 1..2 * RADIUS {
            rise = jumps[m].mul_add(weights.jumps[m], rise);
            fall = jumps[2 * RADIUS - m].mul_add(weights.jumps[m], fall);
        }
        if USES_SLOPES {
            let slopes: [Real<_>; 4] =
                each!(m => values[m + 1].load(i, at) - values[m].load(i, at));
            for m in 0..3 {
                rise = slopes[m].mul_add(weights.slopes[m], rise);
                fall = slopes[3 - m].mul_add(weights.slopes[m], fall);
            }
        }
        let near @ [below, jump, above] = each!(m => jumps[RADIUS - 1 + m]);
        left.store(i, at, cells[RADIUS] + rise);
        right.store(i, at, cells[RADIUS + 1] - fall);
        derivative.store(i, at, four_cell_derivative(near, per_h));
        let (third, beside) = (jump.mul_add(-2.0, below + above).abs(), below.abs() + above.abs());
        let mismatch = ((rise + fall) - jump).abs().max(third * (MISMATCH / THIRD));
        excess.store(i, at, beside.mul_add(-MISMATCH, mismatch));
        steepness.store(i, at, beside);
    });
}
