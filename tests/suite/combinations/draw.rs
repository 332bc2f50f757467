//! What a seed stands for.

use fastrand::Rng;

use super::features::{
    Axis, Bed, Body, Combination, Equations, Gravity, Law, Levels, Medium, Scheme, Side, Source,
    Start, Stretch,
};
use super::physics::TRACERS;

/// The random choices for one feature. Each has its own, so that a new feature leaves a
/// seed's others as they were.
pub struct Dice(Rng);

impl Dice {
    pub fn new(seed: u64, feature: &str) -> Self {
        let mix = |hash: u64, byte: u8| Rng::with_seed(hash).u64(..) ^ u64::from(byte);
        Self(Rng::with_seed(feature.bytes().fold(seed, mix)))
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.f64() < probability
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.count(0, choices.len() - 1)]
    }

    /// Unlike `Rng::usize`, it is the same on every platform.
    fn count(&mut self, least: usize, most: usize) -> usize {
        self.0.u32(least as u32..=most as u32) as usize
    }

    /// A vector of about this size among the allowed axes: along one of them, or at any angle.
    fn vector(&mut self, size: f64, allowed: [bool; 3]) -> [f64; 3] {
        let mut vector = allowed.map(|is| if is { 2.0 * self.0.f64() - 1.0 } else { 0.0 });
        let axes: Vec<usize> = (0..3).filter(|&axis| allowed[axis]).collect();
        if !axes.is_empty() && self.chance(0.3) {
            vector = [0.0; 3];
            vector[self.pick(&axes)] = 1.0;
        }
        let norm = vector.iter().map(|part| part * part).sum::<f64>().sqrt().max(1e-9);
        vector.map(|part| (1000.0 * size * part / norm).round() / 1000.0)
    }
}

fn draw_levels(dice: &mut Dice) -> Option<(Levels, u32)> {
    let plane = [(); 3].map(|()| dice.pick(&[0.37, 0.61, 1.13, 50.0]));
    let kind = dice.pick(&[Levels::Fixed(plane), Levels::Moving, Levels::Adaptive]);
    let finest = dice.pick(&[1, 1, 2]);
    dice.chance(0.15).then_some((kind, finest))
}

impl Combination {
    pub fn draw(seed: u64) -> Self {
        let dice = |feature| Dice::new(seed, feature);
        let equations = draw_equations(&mut dice("equations"));
        let mut drawn = Self {
            seed,
            equations,
            law: None,
            is_kapila: false,
            has_own_equations: false,
            gives_temperature: false,
            has_stiff_sources: false,
            start: draw_start(&mut dice("start"), equations),
            geometry: None,
            levels: draw_levels(&mut dice("levels")),
            axes: Vec::new(),
            body: None,
            viscosity: 0.0,
            has_sutherland: false,
            gravity: None,
            source: None,
            has_equilibrium: false,
            tracers: 0,
            wind: [0.0; 3],
            magnetic_field: [0.0; 3],
            scheme: Scheme {
                reconstruction: "hweno5",
                has_linear_weights: false,
                flux: None,
                has_gauss_points: false,
                cfl: None,
            },
            threads: dice("threads").count(2, 3),
            ranks: dice("ranks").pick(&[2, 2, 3, 4]),
            unit_powers: [0; 3],
            mirrored: [false; 3],
        };
        drawn.draw_grid(&mut dice("grid"));
        drawn.draw_viscosity(&mut dice("viscosity"));
        drawn.draw_sides(&mut dice("sides"));
        drawn.draw_stretch(&mut dice("stretch"));
        drawn.draw_body(&mut dice("body"));
        drawn.draw_forcing(&mut dice("forcing"));
        drawn.draw_tracers(&mut dice("tracers"));
        drawn.draw_wind(&mut dice("wind"));
        drawn.draw_magnetic_field(&mut dice("field"));
        drawn.draw_scheme(&mut dice("scheme"));
        drawn.draw_law(&mut dice("law"));
        // The manual keeps gravity out of the sources that are split off.
        drawn.has_stiff_sources = dice("stiff").chance(0.4)
            && drawn.source.is_some()
            && drawn.gravity.is_none_or(|own| !own.is_scripted);
        drawn.draw_twins(&mut dice("twins"));
        // Now and then, features meet that the manual keeps apart.
        if !dice("refusal").chance(0.1) {
            drawn.avoid_refusals();
        }
        drawn
    }

    fn draw_grid(&mut self, dice: &mut Dice) {
        let mut dimensions = dice.pick(&[1, 1, 1, 2, 2, 2, 2, 2, 2, 3]);
        if matches!(self.equations, Equations::Water { .. }) {
            dimensions = dimensions.min(2);
        }
        // Noise is watched for thousands of steps, so most of its grids have few cells. But some
        // modes need longer waves, like those that run along a bank.
        let has_bed = matches!(self.equations, Equations::Water { bed: Some(_), .. });
        let ranges: &[_] = match (dimensions, self.start) {
            (1, _) => &[(12, 32)],
            (2, Start::Quiet) if has_bed || dice.chance(0.1) => &[(13, 16); 2],
            (2, Start::Quiet) => &[(5, 8), (7, 12)],
            (2, _) => &[(7, 14); 2],
            (_, Start::Quiet) => &[(4, 6); 3],
            _ => &[(5, 7); 3],
        };
        for &(least, most) in ranges {
            // Levels need room for several groups of cells.
            let more = if self.levels.is_some() {
                [[8; 3], [8, 4, 0], [4, 2, 0]][dimensions - 1][self.axes.len()]
            } else {
                0
            };
            let cells = dice.count(least, most) + more;
            let spacing = dice.pick(&[1.0, 1.0, 1.0, 1.0, 0.75, 1.5, 4.0]) / 16.0;
            let start = -0.5 * cells as f64 * spacing;
            self.axes.push(Axis {
                cells,
                stretch: None,
                spacing,
                start,
                sides: [Side::Periodic; 2],
            });
        }
        let has_plane_shock = matches!(self.start, Start::Shock(_)) && dimensions == 1;
        self.levels =
            self.levels.map(|(kind, finest)| (kind, if dimensions == 3 { 1 } else { finest }));
        if self.equations.takes_gravity() && dimensions < 3 && !has_plane_shock && dice.chance(0.3)
        {
            let radial = dice.pick(&["cylindrical", "spherical"]);
            self.geometry = Some(if dimensions == 1 { radial } else { "axisymmetric" });
            self.axes[dimensions - 1].start = dice.pick(&[0.0, 0.0, 0.5]);
        }
    }

    fn draw_viscosity(&mut self, dice: &mut Dice) {
        use Equations::*;
        let may_diffuse = matches!(self.equations, Euler { .. } | Burgers | Advection(_));
        if may_diffuse && !matches!(self.start, Start::Shock(_)) && dice.chance(0.35) {
            self.viscosity = dice.pick(&[0.0005, 0.005, 0.05]);
            self.has_sutherland = dice.chance(0.3);
        }
    }

    fn draw_sides(&mut self, dice: &mut Dice) {
        use Side::*;
        let mut kinds = vec![Wall, Wall];
        if self.viscosity > 0.0 && self.equations.is_gas() {
            kinds.extend([NoSlip, if self.start == Start::Quiet { NoSlip } else { Driven }]);
        }
        // Burgers' flux passes any side.
        if self.equations == Equations::Burgers {
            kinds.clear();
        }
        // A side that holds a state would hold a shock in its place.
        if dice.chance(0.35) && !matches!(self.start, Start::Shock(_)) {
            kinds.extend([Outflow, Given, FarField, FarField, Imposed]);
        }
        if matches!(self.start, Start::Waves | Start::Blast(..)) && kinds.contains(&Given) {
            let mut pairs = vec![&[Given, Outflow], &[FarField, Imposed], &[Timed, FarField]];
            if kinds.contains(&Wall) {
                pairs.extend([&[Given, Wall], &[Imposed, Wall], &[Wall, FarField]]);
            }
            if kinds.contains(&Driven) {
                pairs.extend([&[Driven, Wall], &[Given, Driven]]);
            }
            kinds.extend([Timed, Mixed(dice.pick(&pairs)), Mixed(dice.pick(&pairs))]);
        }
        let (radius, last) = (self.radius(), self.dimensions() - 1);
        let has_banks = matches!(self.equations, Equations::Water { bed: Some(Bed::Channel), .. });
        // Only without sides can a quiet wind blow at any angle.
        let is_endless = kinds.is_empty() || (self.start == Start::Quiet && dice.chance(0.3));
        for (index, axis) in self.axes.iter_mut().enumerate() {
            let must_end = index == last && (radius.is_some() || has_banks);
            if must_end || (!is_endless && dice.chance(0.5)) {
                axis.sides = [dice.pick(&kinds), dice.pick(&kinds)];
            }
            if radius == Some(index) && axis.start == 0.0 {
                axis.sides[0] = Axis;
            }
        }
        if matches!(self.start, Start::Shock(_)) {
            self.axes[0].sides = [Given; 2];
        }
    }

    fn draw_stretch(&mut self, dice: &mut Dice) {
        let is_stretched = dice.chance(0.25);
        let (always, axes) = (dice.count(0, self.dimensions() - 1), self.axes.iter_mut());
        for (index, axis) in axes.enumerate().filter(|_| is_stretched) {
            // Cells grow by this much at most, and differ by no more than four times.
            let whole = dice.pick(&[0.03, 0.1, 0.2]) * axis.cells as f64;
            let sign = dice.pick(&[-1.0, 1.0]);
            let stretch = match axis.is_periodic() || dice.chance(0.3) {
                true => Stretch::Wavy(sign * (whole / 7.0).min(0.6)),
                false => Stretch::Geometric(sign * whole.min(1.4)),
            };
            axis.stretch = (dice.chance(0.5) || index == always).then_some(stretch);
        }
    }

    fn draw_body(&mut self, dice: &mut Dice) {
        // A body rules out a quiet wind.
        let share = if self.start == Start::Quiet { 0.2 } else { 0.3 };
        if matches!(self.start, Start::Shock(_)) {
            // On the small grids in 3D, a bow shock would not stand off from its body.
            if self.dimensions() == 2 && dice.chance(0.5) {
                let mut faces: Vec<_> = self.axes.iter().map(|axis| [0, axis.cells / 3]).collect();
                faces[0] = [self.axes[0].cells - 2, self.axes[0].cells];
                (self.body, self.axes[0].sides[1]) = (Some(Body::Block(faces)), Side::Outflow);
            }
        } else if !self.equations.is_scalar() && dice.chance(share) {
            let is_cut = dice.chance(0.5);
            let is_halved = dice.chance(0.5);
            let faces = |axis: &Axis| {
                let width = dice.count(1, axis.cells / 2);
                let first = dice.count(0, axis.cells - width);
                [first, first + width]
            };
            let block = Body::Block(self.axes.iter().map(faces).collect());
            let is_from_file = dice.chance(0.3);
            self.body = Some(if is_cut { Body::Ball { is_halved, is_from_file } } else { block });
        }
    }

    fn draw_forcing(&mut self, dice: &mut Dice) {
        if matches!(self.start, Start::Shock(_)) {
            return;
        }
        let axis = dice.count(0, self.dimensions() - 1);
        let has_floor = !matches!(self.axes[axis].sides[0], Side::Periodic | Side::Axis);
        // A heavy fluid among a light one does not rest under gravity.
        let may_fall = self.start != Start::Quiet || !self.equations.has_contact();
        if self.equations.is_gas() && has_floor && dice.chance(0.6) && may_fall {
            let is_scripted = !self.equations.takes_gravity() || dice.chance(0.4);
            self.gravity = Some(Gravity { axis, is_scripted });
        }
        if self.start == Start::Still || (self.start != Start::Quiet && dice.chance(0.35)) {
            self.source = Some(dice.pick(&[Source::Steady, Source::Pulse, Source::Switched]));
        }
        let is_balanced = self.source != Some(Source::Steady) && !self.equations.has_contact();
        self.has_equilibrium =
            is_balanced && dice.chance(if self.gravity.is_some() { 0.45 } else { 0.08 });
    }

    fn draw_tracers(&mut self, dice: &mut Dice) {
        use Equations::*;
        if matches!(self.equations, Euler { .. } | Water { .. }) && dice.chance(0.4) {
            self.tracers = dice.count(1, 2);
            if dice.chance(0.2) {
                self.tracers = dice.count(4, TRACERS.len());
            }
        }
    }

    fn draw_wind(&mut self, dice: &mut Dice) {
        use Equations::*;
        let is_quiet = self.start == Start::Quiet;
        // A liquid that leaves a wall would cavitate, and a given flow cannot turn at one.
        let must_be_steady = is_quiet
            || self.has_equilibrium
            || matches!(self.equations, TwoFluids { .. } | Advection(_));
        let is_held = self.body.is_some() || self.sides().any(|side| side == Side::NoSlip);
        let mut allowed = [false; 3];
        for (index, (allowed, axis)) in allowed.iter_mut().zip(&self.axes).enumerate() {
            let is_free = axis.is_periodic() || axis.sides.iter().all(|side| side.is_open());
            let is_level = self.gravity.is_none_or(|gravity| gravity.axis != index);
            let is_straight = is_level && self.radius() != Some(index);
            *allowed = !must_be_steady || (is_free && is_straight && !is_held);
        }
        match self.equations {
            Water { bed: Some(Bed::Channel), friction: None } if must_be_steady => {
                allowed[self.dimensions() - 1] = false;
            }
            Water { bed: None | Some(Bed::Flat), friction: None | Some(Medium::Uniform) } => {}
            Water { .. } if must_be_steady => return,
            Acoustics(_) => return,
            _ => {}
        }
        // A drop of a few cells that moves is soon a sheet of one, which the manual rules out.
        if is_quiet
            && self.equations == (TwoFluids { is_stiff: true, has_contact: true })
            && self.dimensions() > 1
        {
            return;
        }
        let speed = match self.start {
            Start::Quiet => dice.pick(&[0.0, 0.05, 0.5, 1.0, 1.5, 2.1, 3.0, 5.0, 12.0, 40.0]),
            Start::Still => 0.0,
            Start::Waves | Start::Blast(..) => dice.pick(&[0.0, 0.3, 1.0, 3.0]),
            Start::Shock(_) => {
                self.wind[0] = dice.pick(&[3.0, 6.0, 10.0, 20.0]) * self.sound_speed();
                return;
            }
        };
        // A faster one would leave a vacuum at a wall, where viscosity ends the run.
        let may_empty = self.viscosity > 0.0 && !must_be_steady;
        self.wind = dice.vector(if may_empty { f64::min(speed, 1.0) } else { speed }, allowed);
        if self.equations == Burgers {
            self.wind = [self.wind[0]; 3];
        }
    }

    fn draw_magnetic_field(&mut self, dice: &mut Dice) {
        if self.equations == Equations::Mhd {
            let crosses_no_wall = |axis: &Axis| axis.is_periodic() && self.body.is_none();
            let allowed = [0, 1, 2].map(|axis| self.axes.get(axis).is_none_or(crosses_no_wall));
            let strength = dice.pick(&[0.01, 0.5, 1.0, 3.0]);
            self.magnetic_field = dice.vector(strength, allowed);
        }
    }

    fn draw_scheme(&mut self, dice: &mut Dice) {
        // The default is what most cases use.
        if dice.chance(0.3) {
            return;
        }
        let reconstruction = dice.pick(&["hweno5", "hweno5", "weno5", "weno7", "thinc", "minmod"]);
        let fluxes: &[_] = match self.equations {
            Equations::Euler { .. } => &["hllc", "acoustic", "rusanov"],
            _ => &["acoustic", "rusanov"],
        };
        // The manual's limits, below which nothing grows. Material interfaces have lower ones.
        let limits = match reconstruction {
            "hweno5" | "weno5" if !self.equations.has_coefficients() => Some([1.0, 0.7, 0.5]),
            "minmod" => Some([1.0, 0.5, 0.33]),
            _ => None,
        };
        let near_limit = limits.map(|limits| 0.95 * limits[self.dimensions() - 1]);
        let is_smooth = !matches!(self.start, Start::Blast(..) | Start::Shock(_))
            && !self.equations.has_contact();
        self.scheme = Scheme {
            reconstruction,
            flux: dice.chance(0.4).then(|| dice.pick(fluxes)),
            has_gauss_points: dice.chance(0.2),
            cfl: dice.pick(&[None, None, None, None, Some(0.25), near_limit]),
            has_linear_weights: reconstruction == "weno5" && is_smooth && dice.chance(0.5),
        };
    }

    fn draw_law(&mut self, dice: &mut Dice) {
        use Law::*;
        // The formulae of a shock are those of an ideal gas, and a blast may be cold and dense.
        let laws: &[Law] = match self.start {
            Start::Shock(_) => &[Ideal, Table],
            Start::Blast(..) => &[Ideal, Stiffened, Table],
            _ => &[Ideal, Stiffened, VanDerWaals, Jwl, Table],
        };
        let law = dice.chance(0.3).then(|| dice.pick(laws));
        match self.equations {
            Equations::Euler { .. } => {
                self.law = law;
                self.gives_temperature = dice.chance(0.2) && law.is_none_or(|law| law == Ideal);
            }
            Equations::TwoFluids { is_stiff, .. } => {
                self.law = law.map(|law| if is_stiff { Stiffened } else { law });
                self.is_kapila = dice.chance(0.4);
            }
            Equations::Burgers => {
                self.has_own_equations =
                    self.viscosity == 0.0 && self.body.is_none() && dice.chance(0.6);
            }
            _ => {}
        }
    }

    fn draw_twins(&mut self, dice: &mut Dice) {
        let choices = [[-6, -3, 3, 6], [-5, -1, 2, 7], [-9, -2, 1, 8]];
        self.unit_powers = choices.map(|powers| dice.pick(&powers));
        let axis = dice.count(0, self.dimensions() - 1);
        self.mirrored[axis] = self.radius() != Some(axis);
        if self.equations == Equations::Burgers {
            self.mirrored = [true; 3];
        }
    }
}

fn draw_equations(dice: &mut Dice) -> Equations {
    use Bed::*;
    let medium = dice.pick(&[Medium::Uniform, Medium::Smooth, Medium::Layered]);
    match dice.count(1, 20) {
        1..=7 => Equations::Euler { gamma: dice.pick(&[1.4, 1.4, 1.1, 1.67]) },
        8..=11 => Equations::Water {
            bed: dice
                .chance(0.6)
                .then(|| dice.pick(&[Flat, Channel, Channel, Channel, Bumps, Step, Island])),
            friction: dice.chance(0.25).then_some(medium),
        },
        12..=14 => {
            Equations::TwoFluids { is_stiff: dice.chance(0.5), has_contact: dice.chance(0.6) }
        }
        15..=16 => Equations::Mhd,
        17..=18 => Equations::Acoustics(medium),
        19 => Equations::Burgers,
        _ => Equations::Advection(medium),
    }
}

fn draw_start(dice: &mut Dice, equations: Equations) -> Start {
    let is_liquid = matches!(equations, Equations::TwoFluids { is_stiff: true, .. });
    match dice.count(1, 20) {
        1..=5 => Start::Quiet,
        // Its safeguards act even at rest, and its beds make many cases.
        6..=7 | 10..=12 if matches!(equations, Equations::Water { .. }) => Start::Quiet,
        8..=9 => Start::Still,
        10..=11 if matches!(equations, Equations::Euler { .. }) => {
            Start::Shock(dice.pick(&[0.005, 0.02, 0.05]))
        }
        6..=14 => Start::Waves,
        // A stronger one would return from a liquid's surface as tension.
        _ if is_liquid => Start::Blast(1.2, 1.0),
        _ => Start::Blast(dice.pick(&[0.01, 1.0, 3.0, 100.0]), dice.pick(&[0.1, 2.0, 10.0])),
    }
}
