//! What differs among the equation sets: their states, options, sources and invariants.
//!
//! Formulae are in the draw's units. Their place is `i`, `j`, `k`, in cells from the lower corner.

use super::features::{Bed, Combination, Equations, Law, Medium, Side, Start};
use super::units::Dimension;

pub const INDICES: [&str; 3] = ["i", "j", "k"];
pub const VELOCITIES: [&str; 3] = ["u", "v", "w"];
pub const TRACERS: [&str; 7] = ["dye", "salt", "ash", "ink", "mud", "oil", "tar"];
const MAGNETIC_FIELDS: [&str; 3] = ["bx", "by", "bz"];

/// The first fluid's share of a mixture.
const MIXED_ALPHA: f64 = 0.25;

/// A variable of a state.
pub struct Variable {
    pub name: &'static str,
    pub dimension: Dimension,
    pub formula: String,
}

fn variable(name: &'static str, dimension: Dimension, formula: impl ToString) -> Variable {
    Variable { name, dimension, formula: formula.to_string() }
}

/// The value of an option of the equations.
pub enum Setting {
    Number(f64, Dimension),
    List(Vec<(f64, Dimension)>),
    Function(String, Dimension),
    VectorFunction(Vec<(String, Dimension)>),
    /// Equations of state, each with its name and options.
    Laws(Vec<(&'static str, Vec<(&'static str, Setting)>)>),
}

impl Law {
    /// Near the ideal gas with this γ, but for the stiffness.
    fn setting(self, gamma: f64, stiffness: f64) -> (&'static str, Vec<(&'static str, Setting)>) {
        use Setting::*;
        let (plain, pressure) =
            (|value| Number(value, Dimension::NUMBER), |value| Number(value, Dimension::PRESSURE));
        match self {
            Self::Ideal => ("ideal", vec![("gamma", plain(gamma))]),
            Self::Stiffened => {
                ("stiffened", vec![("gamma", plain(gamma)), ("stiffness", pressure(stiffness))])
            }
            Self::VanDerWaals => {
                let (a, b) = (Number(0.02, Dimension::ATTRACTION), Number(0.05, Dimension::VOLUME));
                ("van_der_waals", vec![("gamma", plain(gamma)), ("a", a), ("b", b)])
            }
            Self::Jwl => {
                let numbers = [("r1", 4.6), ("r2", 1.35), ("omega", gamma - 1.0)]
                    .map(|(name, value)| (name, plain(value)));
                let others = [
                    ("a", pressure(4.0)),
                    ("b", pressure(0.2)),
                    ("rho0", Number(1.84, Dimension::DENSITY)),
                ];
                ("jwl", numbers.into_iter().chain(others).collect())
            }
            Self::Table => {
                let nodes = || [1e-12, 1e-6, 1e-3, 0.5, 2.0, 1e3, 1e7].into_iter();
                let column = |of: &dyn Fn(f64, f64) -> f64, unit| {
                    List(nodes().flat_map(|rho| nodes().map(move |e| (of(rho, e), unit))).collect())
                };
                let columns = vec![
                    ("rho", column(&|rho, _| rho, Dimension::DENSITY)),
                    ("e", column(&|_, e| e, Dimension::TEMPERATURE)),
                    ("p", column(&|rho, e| (gamma - 1.0) * rho * e, Dimension::PRESSURE)),
                    ("temperature", column(&|_, e| (gamma - 1.0) * e, Dimension::TEMPERATURE)),
                ];
                ("table", columns)
            }
        }
    }
}

/// The first of two fluids. The second is air, with a density of 1.
struct Fluid {
    density: f64,
    gamma: f64,
    stiffness: f64,
}

impl Fluid {
    fn new(is_stiff: bool) -> Self {
        if is_stiff {
            Self { density: 1000.0, gamma: 4.4, stiffness: 6000.0 }
        } else {
            Self { density: 0.14, gamma: 1.67, stiffness: 0.0 }
        }
    }
}

impl Equations {
    pub fn name(self) -> &'static str {
        match self {
            Self::Euler { .. } => "euler",
            Self::TwoFluids { .. } => "two_fluids",
            Self::Mhd => "mhd",
            Self::Water { .. } => "shallow_water",
            Self::Acoustics(_) => "acoustics",
            Self::Burgers => "burgers",
            Self::Advection(_) => "advection",
        }
    }

    pub fn is_gas(self) -> bool {
        self.takes_gravity() || self == Self::Mhd
    }

    pub fn is_scalar(self) -> bool {
        matches!(self, Self::Burgers | Self::Advection(_))
    }

    /// Whether it has the options `gravity`, as a vector, and `geometry`.
    pub fn takes_gravity(self) -> bool {
        matches!(self, Self::Euler { .. } | Self::TwoFluids { .. })
    }

    pub fn has_contact(self) -> bool {
        matches!(self, Self::TwoFluids { has_contact: true, .. })
    }

    /// Whether an option is a function of place.
    pub fn has_coefficients(self) -> bool {
        match self {
            Self::Water { bed, friction } => {
                bed.is_some() || friction.is_some_and(|medium| medium != Medium::Uniform)
            }
            Self::Acoustics(medium) | Self::Advection(medium) => medium != Medium::Uniform,
            _ => false,
        }
    }

    /// The pressure on a wall, as a formula of the state `s`.
    pub fn wall_pressure(self) -> Option<&'static str> {
        match self {
            Self::Euler { .. } | Self::TwoFluids { .. } => Some("s.p"),
            Self::Mhd => Some("s.p + s.magnetic_pressure"),
            Self::Water { .. } => Some("s.h^2 / 2"),
            _ => None,
        }
    }

    /// A variable that is of order 1 to 1000 in every flow.
    pub fn leading_variable(self) -> (&'static str, Dimension) {
        match self {
            Self::Euler { .. } | Self::TwoFluids { .. } | Self::Mhd => ("rho", Dimension::DENSITY),
            Self::Water { .. } => ("h", Dimension::LENGTH),
            Self::Acoustics(_) => ("p", Dimension::PRESSURE),
            Self::Burgers => ("u", Dimension::VELOCITY.along(0)),
            Self::Advection(_) => ("u", Dimension::DENSITY),
        }
    }
}

impl Combination {
    /// An oblique wave that fits the domain, and has no symmetry.
    pub fn wave(&self, phase: f64) -> String {
        let turns = self.axes.iter().zip(INDICES).map(|(axis, i)| format!("{i} / {}", axis.cells));
        format!("sin(TAU * ({}) + {phase})", turns.collect::<Vec<_>>().join(" + "))
    }

    /// One value in a box between these shares of each axis, and another around it.
    fn boxed(&self, shares: [f64; 2], inside: f64, outside: f64) -> String {
        let within = self.axes.iter().zip(INDICES).map(|(axis, i)| {
            let [from, to] = shares.map(|share| (share * axis.cells as f64).round());
            format!("{i} >= {from} && {i} <= {to}")
        });
        let within = within.collect::<Vec<_>>().join(" && ");
        format!("(if {within} {{ {inside:?} }} else {{ {outside:?} }})")
    }

    /// The factor of a coefficient that varies. At a material interface, it jumps to `contrast`.
    fn variation(&self, medium: Medium, contrast: f64) -> String {
        match medium {
            Medium::Layered => self.boxed([0.4, 0.8], contrast, 1.0),
            _ => format!("(1 - 0.2 * {})", self.wave(0.9)),
        }
    }

    fn coefficient(&self, size: f64, medium: Medium, contrast: f64, of: Dimension) -> Setting {
        match medium {
            Medium::Uniform => Setting::Number(size, of),
            _ => Setting::Function(format!("{size} * {}", self.variation(medium, contrast)), of),
        }
    }

    fn bed(&self, bed: Bed) -> String {
        let last = self.dimensions() - 1;
        match bed {
            Bed::Flat => "0".into(),
            Bed::Channel => {
                format!("0.75 * (2 * {} / {} - 1)^2", INDICES[last], self.axes[last].cells)
            }
            Bed::Bumps => format!("0.15 * (1 + {})", self.wave(2.3)),
            Bed::Step => self.boxed([0.4, 0.8], 0.6, 0.0),
            Bed::Island => format!("0.7 * (1 + {})", self.wave(2.3)),
        }
    }

    /// But for those that are names.
    pub fn options(&self, gravity_is_option: bool) -> Vec<(&'static str, Setting)> {
        use Setting::*;
        let mut options = Vec::new();
        let mut set = |name, setting| options.push((name, setting));
        match self.equations {
            Equations::Euler { gamma } => {
                match self.law {
                    Some(law) => set("eos", Laws(vec![law.setting(gamma, 0.1)])),
                    None => set("gamma", Number(gamma, Dimension::NUMBER)),
                }
                set("viscosity", Number(self.viscosity, Dimension::VISCOSITY));
                if self.has_sutherland {
                    let temperatures = [1.0, 0.4].map(|value| (value, Dimension::TEMPERATURE));
                    set("sutherland", List(temperatures.into()));
                }
            }
            Equations::TwoFluids { is_stiff, .. } if let Some(law) = self.law => {
                let Fluid { gamma, stiffness, .. } = Fluid::new(is_stiff);
                set("eos", Laws(vec![law.setting(gamma, stiffness), Law::Ideal.setting(1.4, 0.0)]));
            }
            Equations::TwoFluids { is_stiff, .. } => {
                let Fluid { gamma, stiffness, .. } = Fluid::new(is_stiff);
                set("gamma", List([gamma, 1.4].map(|gamma| (gamma, Dimension::NUMBER)).into()));
                set("stiffness", List([stiffness, 0.0].map(|p| (p, Dimension::PRESSURE)).into()));
            }
            Equations::Mhd => {}
            Equations::Water { bed, friction } => {
                set("gravity", Number(1.0, Dimension::ACCELERATION));
                set("dry_depth", Number(1e-8, Dimension::LENGTH));
                if let Some(bed) = bed {
                    set("bed", Function(self.bed(bed), Dimension::LENGTH));
                }
                if let Some(medium) = friction {
                    set("manning", self.coefficient(0.1, medium, 3.0, Dimension::MANNING));
                }
            }
            Equations::Acoustics(medium) => {
                set("density", self.coefficient(1.0, medium, 10.0, Dimension::DENSITY));
                set("sound_speed", self.coefficient(1.0, medium, 0.4, Dimension::VELOCITY));
            }
            Equations::Burgers => set("viscosity", Number(self.viscosity, Dimension::DIFFUSIVITY)),
            Equations::Advection(medium) => {
                let wind = (0..self.dimensions())
                    .map(|axis| (self.wind[axis], Dimension::VELOCITY.along(axis)));
                let varied =
                    |(speed, of)| (format!("{speed} * {}", self.variation(medium, 0.4)), of);
                let velocity = match medium {
                    Medium::Uniform => List(wind.collect()),
                    _ => VectorFunction(wind.map(varied).collect()),
                };
                set("velocity", velocity);
                set("diffusivity", Number(self.viscosity, Dimension::DIFFUSIVITY));
            }
        }
        if let Some(gravity) = self.gravity.filter(|_| gravity_is_option) {
            let component = |axis: usize| {
                let size = if axis == gravity.axis { self.acceleration(axis) } else { 0.0 };
                (size, Dimension::ACCELERATION.along(axis))
            };
            set("gravity", List((0..self.dimensions()).map(component).collect()));
        }
        options
    }

    /// The largest at the start, where the pressure is 1.
    fn density(&self) -> f64 {
        let Equations::TwoFluids { is_stiff, has_contact } = self.equations else { return 1.0 };
        let first = Fluid::new(is_stiff).density;
        if has_contact { first.max(1.0) } else { MIXED_ALPHA * first + 1.0 - MIXED_ALPHA }
    }

    /// That under which the pressure falls by a factor of e along an axis.
    pub fn acceleration(&self, axis: usize) -> f64 {
        -1.0 / (self.density() * self.axes[axis].length())
    }

    /// The fastest, in the quiet state.
    pub fn sound_speed(&self) -> f64 {
        match self.equations {
            Equations::Euler { gamma } => gamma.sqrt(),
            Equations::TwoFluids { is_stiff, has_contact } => {
                let Fluid { density, gamma, stiffness } = Fluid::new(is_stiff);
                let alpha = if has_contact { 1.0 } else { MIXED_ALPHA };
                let first = alpha / (gamma - 1.0);
                let second = (1.0 - alpha) / 0.4;
                let modulus = 1.0 + (1.0 + first * gamma * stiffness) / (first + second);
                (modulus / (alpha * density + 1.0 - alpha)).sqrt()
            }
            Equations::Mhd => {
                (5.0 / 3.0 + self.magnetic_field.iter().map(|b| b * b).sum::<f64>()).sqrt()
            }
            Equations::Water { .. } | Equations::Acoustics(_) => 1.0,
            // No sound, but a speed by which to measure time when there is no wind.
            Equations::Burgers | Equations::Advection(_) => 0.1,
        }
    }

    /// About the size of a step.
    pub fn step(&self) -> f64 {
        self.refined_step(1.0)
    }

    /// The same, with each cell divided into so many along every axis.
    pub fn refined_step(&self, refinement: f64) -> f64 {
        let heating = match self.start {
            Start::Blast(pressure, density) if self.equations.is_gas() => pressure / density,
            Start::Blast(..) | Start::Waves if self.equations == Equations::Burgers => 100.0,
            _ => 1.0,
        };
        let sound = self.sound_speed() * heating.max(1.0).sqrt();
        let rates = self.axes.iter().zip(self.wind);
        let waves = rates.map(|(axis, wind)| (wind.abs() + sound) / axis.least_width());
        // Heat spreads about twice as fast as momentum.
        let diffusivity = self.viscosity * if self.equations.is_gas() { 2.0 } else { 1.0 };
        let diffusion =
            self.axes.iter().map(|axis| diffusivity / (0.45 * axis.least_width().powi(2)));
        let is_low_order = self.scheme.reconstruction == "minmod";
        let default = if is_low_order { [0.6, 0.45, 0.3] } else { [0.6, 0.6, 0.45] };
        let cfl = self.scheme.cfl.unwrap_or(default[self.dimensions() - 1]);
        let rate = waves.fold(0.0, f64::max) / cfl + refinement * diffusion.sum::<f64>();
        1.0 / (refinement * rate)
    }

    /// The primitive state of a start, without tracers.
    pub fn state(&self, start: Start) -> Vec<Variable> {
        let is_liquid = matches!(self.equations, Equations::TwoFluids { is_stiff: true, .. });
        let mut velocity = self.wind.map(|speed| format!("{speed:?}"));
        let [pressure, density] = match start {
            Start::Quiet | Start::Still => ["1".into(), "1".into()],
            Start::Waves => {
                // In a liquid, the pressure of a faster wave would be negative.
                let speed = if is_liquid { 1e-5 } else { 0.2 };
                for (axis, part) in velocity.iter_mut().enumerate() {
                    *part += &format!(" + {speed:?} * {}", self.wave(1.7 + axis as f64));
                }
                [0.3, 1.1].map(|phase| format!("(1 + 0.2 * {})", self.wave(phase)))
            }
            Start::Blast(pressure, density) => {
                [pressure, density].map(|ratio| self.boxed([0.2, 0.5], ratio, 1.0))
            }
            Start::Shock(share) => {
                let [pressure, density, speed] = self.shock(share);
                velocity[0] = speed;
                [pressure, density]
            }
        };
        // Isothermal, and so stable.
        let layering = self.gravity.map_or(String::new(), |gravity| {
            format!(" * exp(-{} / {})", INDICES[gravity.axis], self.axes[gravity.axis].cells)
        });
        let [p, rho] = [&pressure, &density].map(|factor| format!("{factor}{layering}"));
        let (leading, dimension) = self.equations.leading_variable();
        let mut state = match self.equations {
            Equations::Euler { .. } | Equations::Mhd => {
                vec![variable("rho", dimension, rho), variable("p", Dimension::PRESSURE, p)]
            }
            Equations::TwoFluids { is_stiff, has_contact } => {
                let alpha = if has_contact {
                    self.boxed([0.5, 0.9], 1.0, 0.0)
                } else {
                    MIXED_ALPHA.to_string()
                };
                vec![
                    variable("alpha", Dimension::NUMBER, alpha),
                    variable(
                        "rho_1",
                        dimension,
                        format!("{} * {rho}", Fluid::new(is_stiff).density),
                    ),
                    variable("rho_2", dimension, rho),
                    variable("p", Dimension::PRESSURE, p),
                ]
            }
            Equations::Water { .. } => vec![match start {
                Start::Still => variable("h", dimension, 0),
                Start::Blast(1.0, depth) => {
                    variable("h", dimension, self.boxed([0.2, 0.5], depth, 0.0))
                }
                _ => variable("level", dimension, density),
            }],
            Equations::Acoustics(_) => vec![variable(leading, dimension, density + " - 1")],
            Equations::Burgers => {
                let u = format!("{:?} + ({density} - 1) / 4", self.wind[0]);
                return vec![variable(leading, dimension, u)];
            }
            Equations::Advection(_) => return vec![variable(leading, dimension, density)],
        };
        let is_mhd = self.equations == Equations::Mhd;
        for axis in 0..if is_mhd { 3 } else { self.dimensions() } {
            state.push(variable(
                VELOCITIES[axis],
                Dimension::VELOCITY.along(axis),
                &velocity[axis],
            ));
            if is_mhd {
                let dimension = Dimension::MAGNETIC_FIELD.along(axis);
                state.push(variable(MAGNETIC_FIELDS[axis], dimension, self.magnetic_field[axis]));
            }
        }
        state
    }

    /// The pressure, density and velocity on both sides of a shock that moves upstream.
    fn shock(&self, share: f64) -> [String; 3] {
        let (gamma, stream) = (self.sound_speed().powi(2), self.wind[0]);
        let inflow = stream * (1.0 + share);
        let mach_squared = inflow * inflow / gamma;
        let pressure = 1.0 + 2.0 * gamma / (gamma + 1.0) * (mach_squared - 1.0);
        let density = (gamma + 1.0) * mach_squared / ((gamma - 1.0) * mach_squared + 2.0);
        let speed = inflow / density - share * stream;
        let place = self.axes[0].cells - 3;
        [(1.0, pressure), (1.0, density), (stream, speed)].map(|(ahead, behind)| match self.body {
            Some(_) => format!("{ahead:?}"),
            None => format!("(if i < {place} {{ {ahead:?} }} else {{ {behind:?} }})"),
        })
    }

    /// A puff that reaches the lower sides, and a smooth field. Both lie from 0 to 1.
    pub fn tracer_state(&self) -> Vec<Variable> {
        let formulae = [self.boxed([0.0, 0.4], 1.0, 0.0), format!("(1 + {}) / 2", self.wave(0.6))];
        let tracers = TRACERS.into_iter().zip(formulae.into_iter().cycle()).take(self.tracers);
        tracers.map(|(name, formula)| variable(name, Dimension::NUMBER, formula)).collect()
    }

    /// The size against which a primitive variable is rounded, even where it is small itself.
    pub fn rounding_scale(&self, name: &str) -> f64 {
        if name == "p" { self.density() * self.sound_speed().powi(2) } else { 1.0 }
    }

    /// Whether the scheme keeps the start to rounding, and not only to its truncation error.
    pub fn is_exactly_steady(&self) -> bool {
        let is_uniform = match self.equations {
            Equations::Water { bed, friction } => bed.is_none() && friction.is_none(),
            equations => !equations.has_contact(),
        };
        self.start == Start::Quiet
            && (self.gravity.is_none() || (self.has_equilibrium && self.viscosity == 0.0))
            && (is_uniform || self.wind == [0.0; 3])
    }

    /// The fields in which noise is measured, each with its size in a sound wave of strength 1.
    pub fn acoustic_fields(&self) -> Vec<(&'static str, f64)> {
        let (sound, dimensions) = (self.sound_speed(), self.dimensions());
        let velocities = VELOCITIES[..dimensions].iter().map(|&name| (name, sound));
        let pressure = ("p", self.rounding_scale("p"));
        match self.equations {
            Equations::Euler { .. } => velocities.chain([pressure, ("rho", 1.0)]).collect(),
            Equations::Mhd => (VELOCITIES.into_iter().chain(MAGNETIC_FIELDS))
                .map(|name| (name, sound))
                .chain([pressure, ("rho", 1.0)])
                .collect(),
            // Densities are left out, since the mean of the noise carries a contact along.
            Equations::TwoFluids { .. } | Equations::Acoustics(_) => {
                velocities.chain([pressure]).collect()
            }
            // The velocity of a film means little.
            Equations::Water { .. } => {
                let discharges = ["h_u", "h_v"].into_iter().zip(self.wind).take(dimensions);
                discharges
                    .map(|(name, wind)| (name, 1.0 + wind.abs()))
                    .chain([("h", 1.0)])
                    .collect()
            }
            Equations::Burgers | Equations::Advection(_) => vec![("u", 1.0)],
        }
    }

    /// The conserved variables whose totals nothing feeds.
    pub fn invariants(&self) -> Vec<&'static str> {
        if self.sides().any(Side::is_open) {
            return Vec::new();
        }
        let is_forced = self.source.is_some();
        let is_driven = self.sides().any(|side| side == Side::Driven);
        let is_held = is_driven || self.body.is_some() || self.sides().any(|s| s == Side::NoSlip);
        let momenta = |names: [&'static str; 3]| {
            let free = names.into_iter().zip(&self.axes).filter(|(_, axis)| axis.is_periodic());
            free.filter(|_| !is_held && !is_forced).map(|(name, _)| name)
        };
        let mut names = match self.equations {
            Equations::Euler { .. } | Equations::Mhd => vec!["rho"],
            Equations::TwoFluids { .. } => vec!["mass_1", "mass_2"],
            _ if is_forced => vec![],
            Equations::Water { .. } => vec!["h"],
            _ if self.equations.has_coefficients() => vec![],
            _ => vec![self.equations.leading_variable().0],
        };
        if self.equations.is_gas() {
            names.extend(momenta(["rho_u", "rho_v", "rho_w"]));
            names.extend((!is_forced && !is_driven && self.gravity.is_none()).then_some("E"));
            names.extend(
                ["rho_dye", "rho_salt", "rho_ash"]
                    .into_iter()
                    .take(self.tracers)
                    .skip(2 * usize::from(self.has_reaction())),
            );
        } else {
            names.extend(["h_dye", "h_salt", "h_ash"].into_iter().take(self.tracers));
        }
        // Films are braked, but a quiet river has none.
        let is_river = self.equations == Equations::Water { bed: None, friction: None };
        if is_river && self.start == Start::Quiet {
            names.extend(momenta(["h_u", "h_v", ""]));
        }
        names
    }
}
