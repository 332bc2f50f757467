//! The sources at any points.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Bound, for_rows};

use super::definition::Problem;
use super::formula::Points;
use crate::error::{Error, Result, brief};
use crate::mesh::{WeightedAxis, add_rows, zeros};

/// Some of a problem's sources.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sources {
    All,
    /// The equation set's own.
    Equations,
    Formula,
    /// Those that enter the stages.
    Explicit,
    /// Those that are split off.
    Stiff,
}

impl Sources {
    /// Those of the stages that drive the flow. On a radial grid, the equation set's has the geometry's terms.
    pub fn forcing(problem: &Problem) -> Option<Self> {
        match (problem.equations().description().radial, Self::Explicit.parts(problem)) {
            (Some(_), [_, has_formula]) => has_formula.then_some(Self::Formula),
            (None, parts) => parts.contains(&true).then_some(Self::Explicit),
        }
    }

    /// Whether they have the equation set's source, and the formula.
    #[inline]
    fn parts(self, problem: &Problem) -> [bool; 2] {
        let split = problem.split_sources();
        let [equations, formula] = match self {
            Self::All => [true, true],
            Self::Equations => [true, false],
            Self::Formula => [false, true],
            Self::Explicit => split.map(|is_split| !is_split),
            Self::Stiff => split,
        };
        [
            equations && problem.equations().description().has_source,
            formula && problem.source.is_some(),
        ]
    }

    #[inline]
    pub fn exist(self, problem: &Problem) -> bool {
        self.parts(problem).contains(&true)
    }

    /// Leaves `out` as it is if there are none.
    pub fn evaluate(self, problem: &Problem, points: Points, mut out: RowsMut) -> Result<()> {
        let [has_own, has_formula] = self.parts(problem);
        if !has_own {
            let formula = problem.source.as_ref().filter(|_| has_formula);
            return formula.map_or(Ok(()), |formula| formula.evaluate(points, out));
        }
        problem.equations().source(points.state, points.position, points.time, out.reborrow())?;
        if has_formula {
            add_rows(Self::Formula.at(problem, points)?.rows(), out);
        }
        Ok(())
    }

    /// The error for a value that is not finite.
    pub fn fault(
        self,
        problem: &Problem,
        points: Points,
        [i, column]: [usize; 2],
        value: f64,
    ) -> Error {
        let cause = format!(
            "the source of {} is {value} at {}, t = {}",
            problem.equations().description().variables[i].conserved,
            problem.grid.describe(&points.position.column(column)),
            brief(points.time)
        );
        match problem.source.as_ref().filter(|_| self.parts(problem)[1]) {
            Some(formula) => formula.blame(cause),
            None => problem.equations().instance().entry().fault(cause).into(),
        }
    }

    pub fn at(self, problem: &Problem, points: Points) -> Result<Scratch> {
        let mut s = Scratch::new(points.state.height(), points.state.count());
        self.evaluate(problem, points, s.rows_mut()).map(|()| s)
    }
}

/// Adds -α f / r.
pub(crate) fn add_spreading(
    problem: &Problem,
    WeightedAxis { axis, power, .. }: WeightedAxis,
    points: Points,
    mut out: RowsMut,
) -> Result<()> {
    let mut flux = Scratch::new(out.height(), out.count());
    problem.equations().flux(axis, points.state, flux.rows_mut())?;
    let (flux, position) = (flux.rows(), points.position);
    for_rows!(out.height(), out.count(), |i, at| {
        let radius = position.load(axis, at);
        let loss = f64::from(power) * flux.load(i, at) / radius;
        out.add(i, at, radius.equals(0.0).select(0.0, -loss));
    });
    Ok(())
}

/// What a problem with a source adds to `u_t` at any points.
pub(crate) fn pointwise_rate(problem: &Problem, points: Points, mut out: RowsMut) -> Result<()> {
    Sources::Explicit.evaluate(problem, points, out.reborrow())?;
    problem.metric().radial.map_or(Ok(()), |radial| add_spreading(problem, radial, points, out))
}

/// Primitive states with their vectors set to 0, but for those that are coefficients.
pub(crate) fn at_rest(problem: &Problem, w: Rows) -> Scratch {
    let (mut at_rest, unknowns) =
        (Scratch::copy_of(w), problem.equations().description().unknowns());
    for i in (0..unknowns.len()).filter(|&i| unknowns[i].component.is_some()) {
        at_rest.row_mut(i).fill(0.0);
    }
    at_rest
}

/// [`pointwise_rate`] for states or times that the run may never have.
pub(crate) fn trial_rates(problem: &Problem, points: Points) -> Scratch {
    on_trial(points, |points, out| pointwise_rate(problem, points, out))
}

/// A formula need not have a value for such states, so this gives NaN where one fails.
pub(crate) fn on_trial(
    points: Points,
    evaluate: impl Fn(Points, RowsMut) -> Result<()>,
) -> Scratch {
    let mut rates = Scratch::new(points.state.height(), points.state.count());
    if evaluate(points, rates.rows_mut()).is_ok() {
        return rates;
    }
    for one in (0..points.state.count()).map(|column| column..column + 1) {
        let [position, state] =
            [points.position, points.state].map(|rows| rows.columns(one.clone()));
        let mut out = rates.rows_mut().columns(one);
        if evaluate(Points::new(position, points.time).with_state(state), out.reborrow()).is_err() {
            out.fill(f64::NAN);
        }
    }
    rates
}

/// The change of the primitive state over the grid's spacing along an axis by which the pressure holds fluid at rest
/// against the source: hydrostatic balance. `None` if nothing needs that.
pub(crate) fn balancing_slopes(
    problem: &Problem,
    axis: usize,
    points: Points,
) -> Result<Option<Scratch>> {
    let (equations, count) = (problem.equations(), points.state.count());
    let is_needed = problem.may_be_stratified() && problem.layer().is_none();
    let normal = equations.description().component("velocity", axis).filter(|_| is_needed);
    let Some((normal, pressure)) = normal.zip(problem.pressure()) else { return Ok(None) };
    let mut w = at_rest(problem, points.state);
    let (rates, h) =
        (trial_rates(problem, points.with_state(w.rows())), problem.grid.spacing(axis));
    let [mut flux, mut raised, mut slopes] = [(); 3].map(|()| zeros(equations.size(), count));
    equations.flux(axis, w.rows(), flux.rows_mut())?;
    let raises: Vec<f64> = (0..count)
        .map(|at| w.row(pressure)[at].abs() + (h * rates.row(normal)[at]).abs())
        .collect();
    w.row_mut(pressure).iter_mut().zip(&raises).for_each(|(own, raise)| *own += raise);
    equations.flux(axis, w.rows(), raised.rows_mut())?;
    for (at, raise) in raises.iter().enumerate() {
        let slope =
            h * rates.row(normal)[at] * raise / (raised.row(normal)[at] - flux.row(normal)[at]);
        slopes.row_mut(pressure)[at] = if slope.is_finite() { slope } else { 0.0 };
    }
    Ok(Some(slopes))
}

/// Lets the equations' stiff source, if they have one, act on conserved states for some time.
pub(crate) fn relax(problem: &Problem, time: f64, states: RowsMut) -> Result<()> {
    if problem.equations().description().has_relaxation {
        problem.equations().relax(Scratch::copy_of(states.rows()).rows(), time, states)?;
    }
    Ok(())
}

/// Where a sink would take more in some time than is `left` of a variable that may be 0, it stops at that.
/// `rates` has all that is no flux, and then perhaps a product's part of that, which is no sink.
pub(crate) fn limit_sinks(problem: &Problem, left: Rows, time: f64, mut rates: RowsMut) {
    let (unknowns, n) = (problem.equations().description().unknowns(), left.height());
    for store in (0..unknowns.len()).filter(|&i| unknowns[i].bound == Bound::NonNegative) {
        for column in 0..rates.count() {
            let (left, taken) =
                (left.get(store, column).max(0.0), -time * rates.rows().get(store, column));
            if taken > left {
                for i in 0..n {
                    let product =
                        if rates.height() > n { rates.rows().get(n + i, column) } else { 0.0 };
                    rates.set(
                        i,
                        column,
                        product + (rates.rows().get(i, column) - product) * (left / taken),
                    );
                }
                let rate = -left / time;
                rates.set(
                    store,
                    column,
                    if rate.mul_add(time, left) < 0.0 { rate.next_up() } else { rate },
                );
            }
        }
    }
}

/// Whether [`limit_sinks`] can have anything to do.
pub(crate) fn may_drain(problem: &Problem) -> bool {
    let unknowns = problem.equations().description().unknowns();
    problem.has_source() && unknowns.iter().any(|own| own.bound == Bound::NonNegative)
}
