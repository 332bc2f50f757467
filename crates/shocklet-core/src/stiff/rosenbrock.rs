//! u' = s(u) by the Rosenbrock method RODAS3, with steps of its own at each point: Sandu, Verwer, Blom, Spee,
//! Carmichael and Potra, Atmos. Environ. 31 (1997). It is of third order, and L-stable.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch, add_times, gather};
use shocklet_plugin::{Bound, Variable};

use super::linear::Factors;
use crate::error::Result;
use crate::mesh::{add_rows, plus, subtract_rows, zeros};
use crate::problem::{Points, Problem, Sources, on_trial};

/// A step may miss a variable by this share of its value,
const TOLERANCE: f64 = 1e-5;
/// and values below this share of its typical size count as that large,
const NEGLIGIBLE: f64 = 1e-6;
/// or below this share if the variable is a tracer that grows. A faint trace of radicals sets the time of ignition.
const FAINT: f64 = 1e-15;
/// The share by which a variable is changed for the Jacobian.
const NUDGE: f64 = 1.0 / (1 << 24) as f64;
/// A step is at least and at most so many times the one before.
const GROWTH: [f64; 2] = [0.1, 6.0];
const MOST_STEPS: usize = 5000;
/// A variable is used up if even a step of this share of the time takes it below its bound.
const USED_UP: f64 = 1e-20;
/// A reaction waits in a shock if its rate times the time is above this.
const FAST: f64 = 0.05;

/// Some points, at which the stiff sources act for some time.
pub(super) struct Task<'a> {
    pub problem: &'a Problem,
    /// A typical size of each conserved variable.
    pub scales: &'a [f64],
    /// The sources are those of this time all along.
    pub time: f64,
    pub duration: f64,
    pub position: Rows<'a>,
    /// The sources of a declared equilibrium, which its flux carries away.
    pub steady: Option<Rows<'a>>,
}

/// A point that has not come to the end, and why.
pub(super) type Failure = (usize, &'static str);

/// How far a point has come.
#[derive(Clone, Copy)]
struct Progress {
    column: usize,
    left: f64,
    step: f64,
}

/// The conserved states of some points, with their sources.
struct Start<'a> {
    task: &'a Task<'a>,
    position: Scratch,
    steady: Option<Scratch>,
    u: Scratch,
    w: Scratch,
    s: Scratch,
}

impl<'a> Start<'a> {
    fn new(task: &'a Task, u: Rows, columns: &[usize]) -> Result<Self> {
        let (position, u) = (gather(task.position, columns), gather(u, columns));
        let (w, steady) = (
            task.problem.equations().primitive(u.rows())?,
            task.steady.map(|own| gather(own, columns)),
        );
        let mut start = Self { task, position, steady, s: Scratch::new(0, 0), u, w };
        start.s = start.rates_of(start.w.rows());
        Ok(start)
    }

    fn rates_of(&self, w: Rows) -> Scratch {
        let points = Points::new(self.position.rows(), self.task.time).with_state(w);
        let mut s =
            on_trial(points, |points, out| Sources::Stiff.evaluate(self.task.problem, points, out));
        self.steady.iter().for_each(|steady| subtract_rows(steady.rows(), s.rows_mut()));
        s
    }

    /// The sources of other conserved states; NaN for those that are inadmissible, which no formula sees.
    fn rates(&self, u: Rows) -> Result<Scratch> {
        let mut w = self.task.problem.equations().primitive(u)?;
        let spoilt = self.task.problem.inadmissible(w.rows());
        spoilt
            .iter()
            .for_each(|&column| w.rows_mut().set_column(column, &self.w.rows().column(column)));
        let mut s = self.rates_of(w.rows());
        spoilt.iter().for_each(|&column| s.rows_mut().columns(column..column + 1).fill(f64::NAN));
        Ok(s)
    }

    fn unknowns(&self) -> &[Variable] {
        self.task.problem.equations().description().unknowns()
    }

    /// The size of a variable, which is never negligible.
    fn size(&self, i: usize, column: usize) -> f64 {
        let typical = if self.unknowns()[i].is_fraction {
            self.u.row(0)[column]
        } else {
            self.task.scales[i]
        };
        self.u.row(i)[column].abs() + NEGLIGIBLE * typical
    }

    /// The size by which the error of a step to the value `end` is judged.
    fn size_in_step(&self, i: usize, column: usize, end: f64) -> f64 {
        if self.unknowns()[i].is_fraction && end > self.u.row(i)[column].abs() {
            end + FAINT * self.u.row(0)[column]
        } else {
            self.size(i, column).max(end.abs())
        }
    }

    /// ∂s_i/∂u_j in the row i n + j, by differences. Each goes the way that its source does, as a mirror's would.
    fn jacobian(&self) -> Result<Scratch> {
        let (n, count) = (self.unknowns().len(), self.u.rows().count());
        let (mut jacobian, mut nudged) =
            (Scratch::new(n * n, count), Scratch::copy_of(self.u.rows()));
        for j in 0..n {
            let (u, s) = (self.u.row(j), self.s.row(j));
            for (at, nudged) in nudged.row_mut(j).iter_mut().enumerate() {
                let direction = if u[at] == 0.0 { s[at] } else { u[at] };
                *nudged +=
                    (NUDGE * self.size(j, at)).max(f64::MIN_POSITIVE.sqrt()).copysign(direction);
            }
            let after = self.rates(nudged.rows())?;
            for i in 0..n {
                for (at, entry) in jacobian.row_mut(i * n + j).iter_mut().enumerate() {
                    let slope =
                        (after.row(i)[at] - self.s.row(i)[at]) / (nudged.row(j)[at] - u[at]);
                    *entry = if slope.is_finite() { slope } else { 0.0 };
                }
            }
            nudged.row_mut(j).copy_from_slice(u);
        }
        Ok(jacobian)
    }

    /// Whether a point's source is a reaction that the step does not resolve. A reaction keeps the mass, and changes
    /// what the fluid only carries. One that neither feels the flow nor acts on it does not count.
    fn reacts_fast(&self, jacobian: Rows, column: usize) -> bool {
        let (unknowns, changes) = (self.unknowns(), |i: usize| self.s.row(i)[column] != 0.0);
        let n = unknowns.len();
        let is_species = |&i: &usize| {
            let own = &unknowns[i];
            own.is_fraction || (own.component.is_none() && !own.is_continuous)
        };
        let (species, flow): (Vec<_>, Vec<_>) = (1..n).partition(is_species);
        let slope = |i: usize, j: usize| jacobian.get(i * n + j, column);
        let is_coupled =
            |&i: &usize| flow.iter().any(|&j| slope(i, j) != 0.0 || slope(j, i) != 0.0);
        let is_fast = |(i, j): (usize, usize)| {
            (slope(i, j) * slope(j, i)).abs().sqrt() * self.task.duration > FAST
        };
        !changes(0)
            && species.iter().any(|&i| changes(i))
            && species.iter().any(is_coupled)
            && (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))).any(is_fast)
    }

    /// The states after one step, and each one's error as a share of the tolerance.
    fn step(&self, jacobian: Rows, steps: &[f64]) -> Result<(Scratch, Vec<f64>)> {
        let (n, u) = (self.unknowns().len(), self.u.rows());
        let mut entries = vec![0.0; n * n * steps.len()];
        let mut systems =
            Vec::from_iter(entries.chunks_mut(n * n).map(|own| Factors::within(own, n)));
        let factorise = |(at, system): (usize, &mut Factors)| {
            system.factorise(2.0 / steps[at], |i, j| jacobian.get(i * n + j, at))
        };
        let is_sound = Vec::from_iter(systems.iter_mut().enumerate().map(factorise));
        // (2/h - J) K = s + (earlier stages) / h.
        let stage = |s: Rows, earlier: Rows| {
            let (mut found, mut x) = (zeros(u.height(), u.count()), vec![0.0; n]);
            for (at, system) in systems.iter().enumerate() {
                (0..n).for_each(|i| x[i] = s.get(i, at) + earlier.get(i, at) / steps[at]);
                system.solve(&mut x);
                found.rows_mut().band(0, n).set_column(at, &x);
            }
            found
        };
        let none = zeros(u.height(), u.count());
        let first = stage(self.s.rows(), none.rows());
        let second = stage(self.s.rows(), plus(none.rows(), 4.0, first.rows()).rows());
        let (mut end, mut earlier) =
            (plus(u, 2.0, first.rows()), plus(first.rows(), -1.0, second.rows()));
        let third = stage(self.rates(end.rows())?.rows(), earlier.rows());
        add_rows(third.rows(), end.rows_mut());
        add_times(-8.0 / 3.0, third.rows(), earlier.rows_mut());
        let fourth = stage(self.rates(end.rows())?.rows(), earlier.rows());
        add_rows(fourth.rows(), end.rows_mut());
        let error = |at: usize| {
            let share = |i: usize| match fourth.row(i)[at].abs() {
                0.0 => 0.0,
                error if error.is_nan() => f64::INFINITY,
                error => error / (TOLERANCE * self.size_in_step(i, at, end.row(i)[at])),
            };
            if is_sound[at] { (0..n).map(share).fold(0.0, f64::max) } else { f64::INFINITY }
        };
        let mut errors = Vec::from_iter((0..steps.len()).map(error));
        let spoilt = self
            .task
            .problem
            .inadmissible(self.task.problem.equations().primitive(end.rows())?.rows());
        spoilt.into_iter().for_each(|at| errors[at] = f64::INFINITY);
        Ok((end, errors))
    }

    /// Whether a point's source goes on taking a variable that may be 0, of which hardly anything is left.
    fn has_run_dry(&self, column: usize) -> bool {
        self.unknowns().iter().enumerate().any(|(i, own)| {
            let taken = -self.s.row(i)[column] * self.task.duration;
            own.bound == Bound::NonNegative
                && taken > 0.0
                && self.u.row(i)[column] <= f64::EPSILON * taken
        })
    }
}

impl Task<'_> {
    /// Advances the admissible conserved states `u`. Fast reactions wait where `is_in_shock` holds, or a
    /// detonation would run at a cell a step (Fryxell, Müller and Arnett, 1989).
    pub fn integrate(&self, mut u: RowsMut, is_in_shock: &[bool]) -> Result<Vec<Failure>> {
        let all = Start::new(self, u.rows(), &Vec::from_iter(0..u.count()))?;
        let has_source = |&column: &usize| (0..u.height()).any(|i| all.s.row(i)[column] != 0.0);
        let begin = |column| Progress { column, left: self.duration, step: self.duration };
        let (mut open, mut failures) =
            (Vec::from_iter((0..u.count()).filter(has_source).map(begin)), Vec::new());
        for round in 0..MOST_STEPS {
            if open.is_empty() {
                return Ok(failures);
            }
            let start =
                Start::new(self, u.rows(), &Vec::from_iter(open.iter().map(|own| own.column)))?;
            let jacobian = start.jacobian()?;
            let (end, errors) =
                start.step(jacobian.rows(), &Vec::from_iter(open.iter().map(|own| own.step)))?;
            for (at, Progress { column, left, step }) in open.iter_mut().enumerate() {
                let waits =
                    round == 0 && is_in_shock[*column] && start.reacts_fast(jacobian.rows(), at);
                if waits || start.has_run_dry(at) {
                    *left = 0.0;
                } else if errors[at] <= 1.0 {
                    (0..u.height()).for_each(|i| u.set(i, *column, end.row(i)[at]));
                    *left -= *step;
                } else if !start.s.rows().columns(at..at + 1).all_finite() {
                    failures.push((*column, "has no finite value"));
                    *left = 0.0;
                } else if errors[at].is_infinite()
                    && (*step < USED_UP * self.duration || *left - *step == *left)
                {
                    failures
                        .push((*column, "leaves the admissible states, or grows without bound"));
                    *left = 0.0;
                }
                *step = (*step * (0.9 / errors[at].cbrt()).clamp(GROWTH[0], GROWTH[1])).min(*left);
            }
            open.retain(|own| own.left > 0.0);
        }
        failures.extend(
            open.iter().map(|own| (own.column, "switches or swings too often to be followed")),
        );
        Ok(failures)
    }
}
