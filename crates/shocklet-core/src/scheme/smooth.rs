//! The cheap path of step 2. On smooth data, a reconstruction is its linear stencil. That is the same in any
//! basis, so it can work on the conserved variables themselves.

use shocklet_plugin::fused::Variable;
use shocklet_plugin::rows::{Rows, Scratch};
use shocklet_plugin::smoothness::{
    Misfit, ROUGH, SMOOTH, Scale, Weights, four_cell_derivative, primitive_excess,
};
use shocklet_plugin::{Bound, each, for_lanes};

use super::faces::{Across, Sides};
use super::stage::Stage;
use super::workspace::FacePoint;
use crate::error::Result;
use crate::safeguards::slip_lines;
use crate::stencil::StencilRows;

/// What tells the faces of a stage apart.
pub(super) struct Sorting {
    /// Whether all three plugins allow it. If not, no face is smooth.
    pub has_cheap_path: bool,
    pub has_tracers: bool,
    pub weights: Weights,
    pub variables: Vec<Variable>,
}

impl Sorting {
    /// `None` for a scheme all of whose faces take the guarded path.
    pub fn new(stage: &Stage) -> Option<Self> {
        let (scheme, least_slips) =
            (&stage.problem.scheme, slip_lines::least_jumps(stage.problem, stage.scales));
        let (traits, variables) =
            (scheme.reconstruction.traits(), &scheme.equations.description().variables);
        let vector = |i: usize| variables[i].component.as_ref().map(|(name, _)| name);
        // A component that starts at 0 has the size of its vector.
        let variable = |i: usize| {
            let is_kin = |&j: &usize| j == i || vector(i).is_some() && vector(j) == vector(i);
            let size =
                (0..variables.len()).filter(is_kin).map(|j| stage.scales[j]).fold(0.0, f64::max);
            let is_bounded = variables[i].bound != Bound::None && !variables[i].is_coefficient;
            Variable { scale: Scale::new(size, is_bounded), least_slip: least_slips[i] }
        };
        let is_usual = scheme.has_two_stages()
            && stage.problem.points_on_face() == 1
            && !traits.gives_derivative;
        is_usual.then(|| Self {
            has_cheap_path: traits.linear_stencil.is_some()
                && scheme.flux.allows_cheap_path()
                && scheme.equations.allows_cheap_path(),
            has_tracers: variables.iter().any(|own| own.is_fraction),
            weights: Weights::new(
                traits.linear_stencil.unwrap_or_default(),
                traits.radius,
                traits.uses_slopes,
            ),
            variables: (0..variables.len()).map(variable).collect(),
        })
    }

    /// Sets the linear conserved sides and their derivative, and gives a row of verdicts.
    pub fn judge(&self, at: FacePoint, across: &Across, sides: &mut Sides) -> Result<Scratch> {
        let (FacePoint { stage, axis, .. }, count) = (at, at.masked.batch.count);
        let (n, variables) = (stage.size(), &stage.problem.equations().description().variables[..]);
        let (mut verdicts, mut excesses) = (Scratch::new(1, count), Scratch::new(n + 1, count));
        let ([mut left, mut right], [mut derivative, _]) =
            (sides.u.rows_mut(), sides.u_x.rows_mut());
        let (mut out, mut excess) = (verdicts.rows_mut(), excesses.rows_mut());
        let ((lines, values), per_h) = (&across.around(), stage.per_h(axis));
        let w = &across.lines.w.from::<6>(-3);
        let if_smooth = if self.has_cheap_path { SMOOTH } else { ROUGH };
        for_lanes!(count, |at| {
            let mut misfit = Misfit::none();
            for i in 0..n {
                let mut linear = self.weights.apply(
                    #[inline(always)]
                    |m| lines[m].load(i, at),
                    #[inline(always)]
                    |m| values[m].load(i, at),
                );
                linear.excess = linear
                    .excess
                    .max(primitive_excess(each!(m => w[m].load(i, at)), linear.beside));
                left.store(i, at, linear.sides[0]);
                right.store(i, at, linear.sides[1]);
                derivative.store(i, at, four_cell_derivative(linear.jumps, per_h));
                match variables[i].is_fraction {
                    true => excess.store(i, at, linear.excess),
                    false => misfit.add(linear, &self.variables[i].scale),
                }
            }
            let is_faint = misfit.is_faint();
            let flattened = if self.has_cheap_path && is_faint.any() { n } else { 0 };
            for i in (0..flattened).filter(|&i| !variables[i].is_fraction) {
                let flat = lines[3].load(i, at).minmod(lines[4].load(i, at));
                for (out, value) in
                    [(&mut left, flat), (&mut right, flat), (&mut derivative, 0.0.into())]
                {
                    out.store(i, at, is_faint.select(value, out.rows().load(i, at)));
                }
            }
            excess.store(n, at, misfit.allowance());
            out.store(0, at, misfit.is_rough().select(ROUGH, if_smooth));
        });
        for i in (0..n).filter(|&i| variables[i].is_fraction && self.has_cheap_path) {
            let [excess, allowance] = [i, n].map(|row| excesses.rows().band(row, 1));
            self.limit_tracer(at, across, (i, excess, allowance), sides)?;
        }
        Ok(verdicts)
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
            let is_rough =
                self.variables[tracer].scale.exceeds(excess.load(0, at), allowance.load(0, at));
            rough.store(0, at, is_rough.select(1.0, 0.0));
            fraction.store(0, at, 0.5 * (w[0].load(tracer, at) + w[1].load(tracer, at)));
            is_rough
        }) {
            return Ok(());
        }
        let amplitudes = |chain: &StencilRows| {
            let mut out = Scratch::new(chain.offsets().len() - 1, count);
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
