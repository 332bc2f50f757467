//! The acoustic GRP at a contact of very unlike fluids.
//!
//! No one impedance serves both: it would push the light fluid too hard, or squeeze the stiff one too
//! fast, and noise would grow. So each sound wave is that of the fluid that it runs in, as in the
//! characteristic solver of Toro, Riemann Solvers and Numerical Methods for Fluid Dynamics (2009),
//! section 9.3. Only jumps of the continuous variables cross, so a uniform pressure and velocity stay so.

use crate::Bound;
use crate::host::{EquationSet, Fault, Sides};
use crate::rows::{Rows, RowsMut, Scratch, add_times, gather, scatter};

/// The share of the state by which a sound wave is differenced.
const STEP: f64 = 1e-5;
/// Below this Mach number a contact is at rest, so that rounding does not choose its side.
const AT_REST: f64 = 1e-12;
/// Beyond this ratio of two amounts, their mean is over twice the lesser.
const SCARCE: f64 = 3.0;

impl EquationSet {
    /// Solves again the faces that are contacts, if their waves are those of a fluid.
    pub(super) fn solve_contacts(
        &self,
        axis: usize,
        sides: Sides,
        mut out: RowsMut,
    ) -> Result<(), Fault> {
        let columns = self.contacts(axis, sides.states, out.count())?;
        if columns.is_empty() {
            return Ok(());
        }
        let fluid = |side: usize| {
            let data = [sides.states[side], sides.derivatives[side]];
            Fluid::new(self, axis, data.map(|rows| gather(rows, &columns)))
        };
        let fluids = [fluid(0)?, fluid(1)?];
        let stars = [Star::new(&fluids, 0)?, Star::new(&fluids, 1)?];
        let mut torn = Vec::new();
        for (at, &column) in columns.iter().enumerate() {
            if !fluids.iter().all(|fluid| fluid.has_three_speeds(at)) {
                continue;
            }
            let speed = 0.5 * (stars[0].speeds.row(1)[at] + stars[1].speeds.row(1)[at]);
            let slow = AT_REST * fluids[0].sound_speed(1, at).min(fluids[1].sound_speed(1, at));
            let upwind = match speed {
                _ if speed > slow => [&stars[0]; 2],
                _ if speed < -slow => [&stars[1]; 2],
                _ => [&stars[0], &stars[1]],
            };
            if speed.is_finite() && upwind.iter().all(|star| star.is_admissible(at)) {
                for i in 0..4 * self.size() {
                    let [a, b] = upwind.map(|star| star.parts.row(i)[at]);
                    out.set(i, column, 0.5 * (a + b));
                }
            } else {
                torn.push(column);
            }
        }
        // Where the fluids part too fast for linear waves, the scheme's repair is enough, but with a
        // product that has only this flux to fall back on.
        if torn.is_empty() || !self.description().has_product {
            return Ok(());
        }
        let [states, derivatives] =
            [sides.states, sides.derivatives].map(|pair| pair.map(|rows| gather(rows, &torn)));
        let [states, derivatives] =
            [&states, &derivatives].map(|pair| pair.each_ref().map(Scratch::rows));
        let mut solution = Scratch::new(4 * self.size(), torn.len());
        self.central_grp(axis, Sides { states, derivatives }, solution.rows_mut())?;
        scatter(solution.rows(), &torn, out);
        Ok(())
    }

    /// The columns with a contact across which some variable jumps freely.
    fn contacts(&self, axis: usize, states: [Rows; 2], count: usize) -> Result<Vec<usize>, Fault> {
        let is_wholly_continuous = self.continuous().count() == self.size();
        if !self.has_contacts()
            || is_wholly_continuous
            || self.size() < 3
            || !self.coefficients().is_empty()
        {
            return Ok(Vec::new());
        }
        let mut flags = Scratch::new(1, count);
        self.is_contact(axis, states, flags.rows_mut())?;
        if self.description().has_product {
            self.flag_traces(states, flags.row_mut(0));
        }
        let flags = flags.row(0);
        Ok((0..count).filter(|&column| flags[column] > 0.0).collect())
    }

    /// Flags where one side has a mere trace of what the other has. Waves of the mean state would drain
    /// it, and with a product the scheme has no other flux to repair that with.
    fn flag_traces(&self, states: [Rows; 2], flags: &mut [f64]) {
        let margins = states.map(|w| self.margins(w));
        for (i, variable) in self.description().variables.iter().enumerate() {
            if variable.is_continuous || variable.bound != Bound::Positive {
                continue;
            }
            let [left, right] = margins.each_ref().map(|margins| margins.rows().row(i));
            for ((flag, left), &right) in flags.iter_mut().zip(left).zip(right) {
                *flag += f64::from(left.max(right) > SCARCE * left.min(right));
            }
        }
    }

    fn continuous(&self) -> impl Iterator<Item = usize> {
        let variables = &self.description().variables;
        (0..variables.len()).filter(|&i| variables[i].is_continuous)
    }
}

/// One side of some contacts. Of its two sound waves, 0 runs to the left and 1 to the right.
struct Fluid<'a> {
    equations: &'a EquationSet,
    axis: usize,
    w: Scratch,
    u: Scratch,
    u_x: Scratch,
    speeds: Scratch,
    sound: [Sound; 2],
}

/// A faint sound wave.
struct Sound {
    /// One row: its amplitude in the eigensystem.
    amplitude: Scratch,
    /// Its change of the conserved state.
    du: Scratch,
    /// That of the primitive state.
    dw: Scratch,
}

/// The index of a sound wave among `n` waves.
fn outermost(wave: usize, n: usize) -> usize {
    wave * (n - 1)
}

/// `origin`, with a multiple of `change` for each column.
fn moved(origin: Rows, factor: impl Fn(usize) -> f64, change: Rows) -> Scratch {
    let mut sum = Scratch::copy_of(origin);
    for i in 0..origin.height() {
        let terms = sum.row_mut(i).iter_mut().zip(change.row(i)).enumerate();
        terms.for_each(|(at, (value, by))| *value += factor(at) * by);
    }
    sum
}

fn zeros(height: usize, count: usize) -> Scratch {
    let mut zeros = Scratch::new(height, count);
    zeros.rows_mut().fill(0.0);
    zeros
}

impl Sound {
    fn new(
        equations: &EquationSet,
        axis: usize,
        [w, u]: [Rows; 2],
        wave: usize,
    ) -> Result<Self, Fault> {
        let (n, count) = (w.height(), w.count());
        let [mut unit, mut direction, mut amplitude] = [n, n, 1].map(|rows| zeros(rows, count));
        unit.row_mut(outermost(wave, n)).fill(1.0);
        equations.compose(axis, w, unit.rows(), &[], direction.rows_mut())?;
        let variables = &equations.description().variables;
        for (at, amplitude) in amplitude.row_mut(0).iter_mut().enumerate() {
            // Each variable is measured by itself, so that the units do not matter.
            let sized =
                (0..n).filter(|&i| variables[i].bound != Bound::None && u.get(i, at) != 0.0);
            let shares = sized.map(|i| (direction.row(i)[at] / u.get(i, at)).abs());
            *amplitude = STEP / shares.fold(0.0, f64::max);
        }
        let du = moved(zeros(n, count).rows(), |at| amplitude.row(0)[at], direction.rows());
        let end = |share: f64| equations.primitive(moved(u, |_| share, du.rows()).rows());
        let mut dw = end(0.5)?;
        add_times(-1.0, end(-0.5)?.rows(), dw.rows_mut());
        Ok(Self { amplitude, du, dw })
    }
}

impl<'a> Fluid<'a> {
    fn new(equations: &'a EquationSet, axis: usize, [w, u_x]: [Scratch; 2]) -> Result<Self, Fault> {
        let (u, mut speeds) = (equations.conserved(w.rows())?, Scratch::copy_of(w.rows()));
        equations.speeds(axis, w.rows(), speeds.rows_mut())?;
        let sound = |wave| Sound::new(equations, axis, [w.rows(), u.rows()], wave);
        let sound = [sound(0)?, sound(1)?];
        Ok(Self { equations, axis, w, u, u_x, speeds, sound })
    }

    /// Whether the first and the last wave are sound, and all others move with the fluid.
    fn has_three_speeds(&self, at: usize) -> bool {
        let is_carried = |wave: usize| self.speeds.row(wave)[at] == self.speeds.row(1)[at];
        (2..self.equations.size() - 1).all(is_carried)
            && self.sound_speed(0, at) < 0.0
            && self.sound_speed(1, at) > 0.0
    }

    /// The speed of a sound wave, relative to the fluid.
    fn sound_speed(&self, wave: usize, at: usize) -> f64 {
        self.speeds.row(outermost(wave, self.equations.size()))[at] - self.speeds.row(1)[at]
    }

    /// One row: the amplitude of a sound wave between two conserved states.
    fn amplitude(&self, wave: usize, ends: [Rows; 2]) -> Result<Scratch, Fault> {
        let mut all = Scratch::copy_of(self.w.rows());
        self.equations.decompose(self.axis, self.w.rows(), &ends, all.rows_mut())?;
        Ok(Scratch::copy_of(all.rows().band(outermost(wave, self.equations.size()), 1)))
    }

    /// The same in the derivative.
    fn slope(&self, wave: usize) -> Result<Scratch, Fault> {
        let u_x = self.u_x.rows();
        self.amplitude(wave, [zeros(u_x.height(), u_x.count()).rows(), u_x])
    }

    /// The same in the continuous variables of a primitive change. A central difference is exact for
    /// a kinetic energy.
    fn heard(&self, wave: usize, dw: Rows) -> Result<Scratch, Fault> {
        let mut crossing = zeros(dw.height(), dw.count());
        self.equations.continuous().for_each(|i| crossing.row_mut(i).copy_from_slice(dw.row(i)));
        let end = |share: f64| {
            self.equations.conserved(moved(self.w.rows(), |_| share, crossing.rows()).rows())
        };
        self.amplitude(wave, [end(-0.5)?.rows(), end(0.5)?.rows()])
    }
}

/// The solution between the contact and the sound wave that leaves it into one side.
struct Star {
    speeds: Scratch,
    /// The four parts of an [`Interface`](crate::Interface), if the face is on this side of the contact.
    parts: Scratch,
    inadmissible: Vec<usize>,
}

impl Star {
    /// The wave that leaves into a side has that side's number. Its strength is such that the other
    /// fluid hears just what arrives through it: in the values, and in their rates along the contact.
    fn new(fluids: &[Fluid; 2], side: usize) -> Result<Self, Fault> {
        let (own, other) = (&fluids[side], &fluids[1 - side]);
        let (equations, axis, w) = (own.equations, own.axis, own.w.rows());
        let (n, count, leaving, arriving) = (w.height(), w.count(), side, 1 - side);
        let heard = |dw: &Scratch| other.heard(leaving, dw.rows());
        let jump = heard(&moved(other.w.rows(), |_| -1.0, w))?;
        let echoes = [heard(&own.sound[0].dw)?, heard(&own.sound[1].dw)?];

        let Sound { du, dw, .. } = &own.sound[leaving];
        let strength = |at: usize| jump.row(0)[at] / echoes[leaving].row(0)[at];
        let mut star = equations.primitive(moved(own.u.rows(), strength, du.rows()).rows())?;
        // Through a stiff fluid's energy, the square of the wave would outweigh the other's pressure.
        let linear = moved(w, strength, dw.rows());
        equations.continuous().for_each(|i| star.row_mut(i).copy_from_slice(linear.row(i)));
        let mut speeds = Scratch::new(n, count);
        equations.speeds(axis, star.rows(), speeds.rows_mut())?;

        let (slopes, incoming) = ([own.slope(0)?, own.slope(1)?], other.slope(leaving)?);
        let steepening = |at: usize| {
            let rate = |wave: usize| {
                let slope = slopes[wave].row(0)[at] / own.sound[wave].amplitude.row(0)[at];
                own.sound_speed(wave, at) * slope * echoes[wave].row(0)[at]
            };
            let lack = other.sound_speed(leaving, at) * incoming.row(0)[at]
                - (rate(leaving) + rate(arriving));
            lack / (own.sound_speed(leaving, at) * echoes[leaving].row(0)[at])
        };
        let mut u_x = moved(own.u_x.rows(), steepening, du.rows());

        // A supersonic flow sweeps the wave past the face, which then has this side's own data.
        let (inwards, wave) = ([1.0, -1.0][side], outermost(leaving, n));
        let is_swept = |&at: &usize| {
            [&own.speeds, &speeds].iter().all(|speeds| inwards * speeds.row(wave)[at] >= 0.0)
        };
        for at in (0..count).filter(is_swept) {
            star.rows_mut().set_column(at, &w.column(at));
            u_x.rows_mut().set_column(at, &own.u_x.rows().column(at));
        }

        let (mut parts, mut pull) = (zeros(4 * n, count), Scratch::new(n, count));
        let [flux, flux_rate, state, mut state_rate] = parts.rows_mut().bands(n);
        equations.flux(axis, star.rows(), flux)?;
        equations.to_conserved(star.rows(), state)?;
        equations.system_change(axis, w, u_x.rows(), pull.rows_mut())?;
        add_times(-1.0, pull.rows(), state_rate.reborrow());
        equations.flux_change(axis, w, state_rate.rows(), flux_rate)?;
        Ok(Self { speeds, parts, inadmissible: equations.inadmissible(star.rows()) })
    }

    fn is_admissible(&self, at: usize) -> bool {
        !self.inadmissible.contains(&at) && self.parts.rows().columns(at..at + 1).all_finite()
    }
}
