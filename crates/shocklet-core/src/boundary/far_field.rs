//! The far field: the ghosts are the given state, and the waves that leave (Hedstrom, J. Comput. Phys. 30,
//! 1979).
//!
//! That alone takes a wake or a displaced stream for sound, and holds its pressure off the given one by
//! ρc times its velocity. So the given normal velocity adapts slowly to the flow's, which is the
//! relaxation of Poinsot and Lele, J. Comput. Phys. 101 (1992). Its rate builds up only while a
//! difference lasts, so a pulse has gone before anything comes back.

use shocklet_plugin::rows::{Rows, Scratch};
use shocklet_plugin::{Bound, Real};

use super::ghosts::{Behind, Ghosts, Pattern};
use crate::error::Result;
use crate::mesh::{Array, Index, Side, add_rows, columns_of, plus, zeros};
use crate::problem::{Problem, Wind};
use crate::state::State;

/// A wave leaves in full from this share of the fastest speed on, so that rounding does not decide.
const LEAVES: f64 = 0.01;
/// In the time that sound takes to cross the domain, the velocity adapts by this share of the difference,
const ADAPTS: f64 = 0.5;
/// and that rate builds up by this share.
const BUILDS_UP: f64 = 0.25;

/// Some cells along a side.
pub(super) struct FarField<'a> {
    pub problem: &'a Problem,
    pub side: Side,
    pub cells: &'a [Index],
    /// The given state's conserved averages in them.
    pub given: Rows<'a>,
}

impl FarField<'_> {
    fn velocity(&self) -> Option<usize> {
        self.problem.equations().description().component("velocity", self.side.axis)
    }

    fn averages(&self, state: &State) -> Scratch {
        columns_of(&state.cells, 0..state.cells.height(), self.cells.iter().copied())
    }

    /// Finds their ghosts.
    pub fn find(&self, state: &State, ghosts: &mut Ghosts) -> Result<()> {
        let (equations, u) = (self.problem.equations(), self.averages(state));
        let (w, mut far) = (equations.primitive(u.rows())?, equations.primitive(self.given)?);
        let plain = equations.conserved(far.rows())?;
        for i in self.velocity().into_iter() {
            let velocities = far.row_mut(i).iter_mut().zip(self.cells);
            velocities.for_each(|(own, &cell)| *own += state.added_velocity(self.side, cell));
        }
        let mut added = plus(equations.conserved(far.rows())?.rows(), -1.0, plain.rows());
        let mut between = Scratch::copy_of(w.rows());
        equations.average(self.side.axis, [far.rows(), w.rows()], between.rows_mut())?;
        if equations.has_eigensystem() {
            let adapted = plus(self.given, 1.0, added.rows());
            let leaving = self.leaving(between.rows(), [adapted.rows(), u.rows()])?;
            add_rows(leaving.rows(), added.rows_mut());
        }
        let wind = Wind::of(self.problem, self.side.axis, between.rows())?;
        let has_mass = equations.description().variables[0].bound != Bound::None;
        for (column, &cell) in self.cells.iter().enumerate() {
            let share = (wind.outwards(self.side, column) / LEAVES).clamp(0.0, 1.0);
            let behind = Behind {
                pattern: Pattern::Given(if has_mass { self.given.get(0, column) } else { 0.0 }),
                on_side: added.rows().column(column),
                slope: vec![0.0; equations.size()],
                fractions: (w.rows().column(column), share),
            };
            ghosts.set(cell, behind);
        }
        Ok(())
    }

    /// The part of the difference from the far to the inner conserved states that moves outwards, by
    /// the waves of the primitive states `between` them.
    fn leaving(&self, between: Rows, states: [Rows; 2]) -> Result<Scratch> {
        let (equations, Side { axis, upper }) = (self.problem.equations(), self.side);
        let [mut speeds, mut amplitudes, mut change] =
            [(); 3].map(|()| zeros(between.height(), between.count()));
        equations.speeds(axis, between, speeds.rows_mut())?;
        equations.decompose(axis, between, &states, amplitudes.rows_mut())?;
        for column in 0..between.count() {
            let speeds = speeds.rows().column(column);
            let fastest = speeds.iter().fold(f64::MIN_POSITIVE, |most, own| own.abs().max(most));
            for (wave, &speed) in speeds.iter().enumerate() {
                let outwards = if upper { speed } else { -speed };
                amplitudes.row_mut(wave)[column] *= (outwards / fastest / LEAVES).clamp(0.0, 1.0);
            }
        }
        equations.compose(axis, between, amplitudes.rows(), &[], change.rows_mut())?;
        Ok(change)
    }

    /// Sets their entries of the `next` [`adaptation`](State::adaptation), a step of size `k` after `now`.
    pub fn adapt(&self, now: &State, before: &Array, k: f64, next: &mut Array) -> Result<()> {
        let (problem, Some(i)) = (self.problem, self.velocity()) else { return Ok(()) };
        let (far, w) = (
            problem.equations().primitive(self.given)?,
            problem.equations().primitive(self.averages(now).rows())?,
        );
        let [far_wind, wind] = [&far, &w].map(|own| Wind::of(problem, self.side.axis, own.rows()));
        let (far_wind, wind, machs) = (far_wind?, wind?, Wind::mach_squared(problem, far.rows())?);
        let length = problem.grid.ranges().iter().map(|[lo, hi]| hi - lo).fold(0.0, f64::max);
        for (column, &cell) in self.cells.iter().enumerate() {
            // Where fluid enters, its total pressure is the given one, and elsewhere its pressure.
            let leaves = far_wind.outwards(self.side, column) + wind.outwards(self.side, column);
            let wanted =
                (1.0 + 0.5 * leaves).clamp(0.0, 1.0) * (w.row(i)[column] - far.row(i)[column]);
            // In a supersonic stream, a fixed pressure would send Mach waves back.
            let crossed = k * far_wind.sounds[column] / length * (1.0 - machs[column]).max(0.0);
            let (added, lasting) = (before.get(cell, 0), before.get(cell, 1));
            let difference = Real::<f64>::from(wanted - added);
            let lasting = difference.minmod(difference * (BUILDS_UP * crossed) + lasting).get();
            next.row_mut(cell, 1).set_column(0, &[added + ADAPTS * crossed * lasting, lasting]);
        }
        Ok(())
    }
}
