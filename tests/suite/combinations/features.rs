//! What a combination is made of. Densities, pressures, depths and speeds of sound are of order 1.

use std::f64::consts::TAU;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Equations {
    Euler { gamma: f64 },
    TwoFluids { is_stiff: bool, has_contact: bool },
    Mhd,
    Water { bed: Option<Bed>, friction: Option<Medium> },
    Acoustics(Medium),
    Burgers,
    Advection(Medium),
}

/// An equation of state, which makes `real_gas` of `euler`, or serves the first of two fluids.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    Ideal,
    Stiffened,
    VanDerWaals,
    Jwl,
    /// Of an ideal gas.
    Table,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bed {
    Flat,
    /// It varies along the last axis only.
    Channel,
    Bumps,
    Step,
    Island,
}

/// How a coefficient varies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Medium {
    Uniform,
    Smooth,
    Layered,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Start {
    /// Uniform or at rest, and physically stable.
    Quiet,
    /// Nothing moves, and water has not yet fallen, until a source sets in.
    Still,
    Waves,
    /// A box with the pressure and the density times these.
    Blast(f64, f64),
    /// A supersonic stream along x meets a body, or else a shock that moves at this share of its
    /// speed.
    Shock(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Periodic,
    Wall,
    Axis,
    NoSlip,
    /// No-slip, but sliding and isothermal.
    Driven,
    Outflow,
    Given,
    Timed,
    FarField,
    /// The pressure, or else the leading variable.
    Imposed,
    /// Of the first kind in a part that grows, and of the second in the rest.
    Mixed(&'static [Side; 2]),
}

impl Side {
    pub fn is_open(self) -> bool {
        !matches!(self, Self::Periodic | Self::Wall | Self::Axis | Self::NoSlip | Self::Driven)
    }
}

/// How the cells of an axis differ.
#[derive(Clone, Copy, Debug)]
pub enum Stretch {
    /// Their widths follow a cosine of this amplitude, so they fit a periodic axis.
    Wavy(f64),
    /// From end to end they grow by e to this power.
    Geometric(f64),
}

impl Stretch {
    /// The share of the axis that lies before the share `s` of its cells.
    pub fn formula(self) -> String {
        match self {
            Self::Wavy(amplitude) => format!("s + {amplitude:?} * sin(TAU * s) / TAU"),
            Self::Geometric(power) => format!("(exp({power:?} * s) - 1) / (exp({power:?}) - 1)"),
        }
    }

    fn at(self, s: f64) -> f64 {
        match self {
            Self::Wavy(amplitude) => s + amplitude * (TAU * s).sin() / TAU,
            Self::Geometric(power) => (power * s).exp_m1() / power.exp_m1(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Axis {
    pub cells: usize,
    pub stretch: Option<Stretch>,
    /// The cells' mean width. It has few bits, so that the places of uniform faces are exact.
    pub spacing: f64,
    pub start: f64,
    pub sides: [Side; 2],
}

impl Axis {
    pub fn length(&self) -> f64 {
        self.cells as f64 * self.spacing
    }

    /// How many spacings a face lies from the start.
    pub fn face(&self, face: usize) -> f64 {
        let (face, cells) = (face as f64, self.cells as f64);
        self.stretch.map_or(face, |stretch| cells * stretch.at(face / cells))
    }

    pub fn width(&self, cell: usize) -> f64 {
        self.spacing * (self.face(cell + 1) - self.face(cell))
    }

    pub fn least_width(&self) -> f64 {
        (0..self.cells).map(|cell| self.width(cell)).fold(f64::MAX, f64::min)
    }

    /// That of the cell with this centre.
    pub fn width_at(&self, centre: f64) -> f64 {
        let is_past = |&cell: &usize| self.start + self.spacing * self.face(cell + 1) > centre;
        self.width((0..self.cells).find(is_past).unwrap())
    }

    pub fn is_periodic(&self) -> bool {
        self.sides[0] == Side::Periodic
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    /// Between these faces along each axis.
    Block(Vec<[usize; 2]>),
    /// It cuts cells. Its centre is on the lower side of the last axis, or in the middle.
    Ball { is_halved: bool, is_from_file: bool },
}

#[derive(Clone, Copy, Debug)]
pub struct Gravity {
    pub axis: usize,
    pub is_scripted: bool,
}

/// How a scripted source depends on time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Steady,
    Pulse,
    Switched,
}

/// Where the levels of refinement lie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Levels {
    /// Below a slanted plane, which passes these shares of each axis.
    Fixed([f64; 3]),
    /// In a slanted band that sweeps over the domain.
    Moving,
    Adaptive,
}

#[derive(Clone, Copy, Debug)]
pub struct Scheme {
    pub reconstruction: &'static str,
    pub has_linear_weights: bool,
    pub flux: Option<&'static str>,
    pub has_gauss_points: bool,
    pub cfl: Option<f64>,
}

pub struct Combination {
    pub seed: u64,
    pub equations: Equations,
    pub law: Option<Law>,
    pub is_kapila: bool,
    /// Whether the script writes the equations itself.
    pub has_own_equations: bool,
    /// Whether states give the temperature in the place of the density.
    pub gives_temperature: bool,
    pub start: Start,
    /// Its last axis is the radius.
    pub geometry: Option<&'static str>,
    pub axes: Vec<Axis>,
    pub body: Option<Body>,
    /// Kinematic.
    pub viscosity: f64,
    pub has_sutherland: bool,
    pub gravity: Option<Gravity>,
    pub source: Option<Source>,
    /// With them, the first two tracers of a gas turn into each other a thousand times in a step.
    pub has_stiff_sources: bool,
    pub has_equilibrium: bool,
    pub tracers: usize,
    pub wind: [f64; 3],
    pub magnetic_field: [f64; 3],
    pub scheme: Scheme,
    /// With the finest level.
    pub levels: Option<(Levels, u32)>,
    pub threads: usize,
    pub ranks: usize,
    /// For the twins in other units, and in a mirror.
    pub unit_powers: [i32; 3],
    pub mirrored: [bool; 3],
}

impl Combination {
    pub fn dimensions(&self) -> usize {
        self.axes.len()
    }

    pub fn radius(&self) -> Option<usize> {
        self.geometry.map(|_| self.dimensions() - 1)
    }

    pub fn sides(&self) -> impl Iterator<Item = Side> {
        self.axes.iter().flat_map(|axis| axis.sides)
    }

    pub fn is_adaptive(&self) -> bool {
        matches!(self.levels, Some((Levels::Adaptive, _)))
    }

    /// Into how many parts the finest level divides each cell along an axis.
    pub fn finest_division(&self) -> f64 {
        self.levels.map_or(1.0, |(_, finest)| f64::from(1 << finest))
    }

    pub fn has_reaction(&self) -> bool {
        self.has_stiff_sources
            && self.has_scripted_source()
            && self.equations.is_gas()
            && self.tracers > 1
    }

    pub fn has_scripted_source(&self) -> bool {
        self.source.is_some() || self.gravity.is_some_and(|gravity| gravity.is_scripted)
    }
}

impl fmt::Display for Combination {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Scheme { reconstruction, has_linear_weights, flux, has_gauss_points, cfl } =
            self.scheme;
        write!(f, "{:?}, {:?}, {reconstruction}", self.equations, self.start)?;
        for Axis { cells, sides, stretch, .. } in &self.axes {
            write!(f, ", {cells} {sides:?}")?;
            stretch.iter().try_for_each(|stretch| write!(f, " {stretch:.2?}"))?;
        }
        let features = [
            self.law.map(|law| format!("{law:?} law")),
            self.is_kapila.then(|| "Kapila".into()),
            self.has_own_equations.then(|| "own equations".into()),
            self.gives_temperature.then(|| "temperature".into()),
            self.has_stiff_sources.then(|| "stiff sources".into()),
            has_linear_weights.then(|| "linear weights".into()),
            flux.map(String::from),
            has_gauss_points.then(|| "Gauss points".into()),
            cfl.map(|cfl| format!("cfl {cfl:.2}")),
            self.geometry.map(String::from),
            self.body.as_ref().map(|body| format!("{body:?}")),
            (self.viscosity > 0.0).then(|| format!("viscosity {}", self.viscosity)),
            self.gravity.map(|gravity| format!("gravity along axis {}", gravity.axis)),
            self.source.map(|source| format!("{source:?} source")),
            self.levels.map(|levels| format!("levels {levels:.2?}")),
            self.has_equilibrium.then(|| "equilibrium".into()),
            (self.tracers > 0).then(|| format!("{} tracers", self.tracers)),
            (self.wind != [0.0; 3]).then(|| format!("wind {:.2?}", self.wind)),
            (self.magnetic_field != [0.0; 3]).then(|| format!("field {:?}", self.magnetic_field)),
        ];
        features.iter().flatten().try_for_each(|feature| write!(f, ", {feature}"))
    }
}
