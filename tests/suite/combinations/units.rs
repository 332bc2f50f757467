//! The same flow in other units, or in a mirror.

/// How a quantity changes with the units, and in a mirror.
#[derive(Clone, Copy)]
pub struct Dimension {
    /// Of length, time and density.
    powers: [f64; 3],
    /// For the component of a vector.
    axis: Option<usize>,
}

impl Dimension {
    pub const NUMBER: Self = Self::new(0.0, 0.0, 0.0);
    pub const LENGTH: Self = Self::new(1.0, 0.0, 0.0);
    pub const TIME: Self = Self::new(0.0, 1.0, 0.0);
    pub const DENSITY: Self = Self::new(0.0, 0.0, 1.0);
    pub const VELOCITY: Self = Self::new(1.0, -1.0, 0.0);
    pub const ACCELERATION: Self = Self::new(1.0, -2.0, 0.0);
    pub const PRESSURE: Self = Self::new(2.0, -2.0, 1.0);
    /// With a gas constant of 1.
    pub const TEMPERATURE: Self = Self::new(2.0, -2.0, 0.0);
    pub const DIFFUSIVITY: Self = Self::new(2.0, -1.0, 0.0);
    pub const VISCOSITY: Self = Self::new(2.0, -1.0, 1.0);
    pub const MAGNETIC_FIELD: Self = Self::new(1.0, -1.0, 0.5);
    /// Those of van der Waals' a and b.
    pub const ATTRACTION: Self = Self::new(2.0, -2.0, -1.0);
    pub const VOLUME: Self = Self::new(0.0, 0.0, -1.0);
    pub const MANNING: Self = Self::new(-1.0 / 3.0, 1.0, 0.0);

    const fn new(length: f64, time: f64, density: f64) -> Self {
        Self { powers: [length, time, density], axis: None }
    }

    pub fn along(self, axis: usize) -> Self {
        Self { axis: Some(axis), ..self }
    }

    pub fn per_time(mut self) -> Self {
        self.powers[1] -= 1.0;
        self
    }
}

/// By default, those in which a combination is drawn.
#[derive(Clone, Copy, Default)]
pub struct Units {
    /// Lengths, times and densities are larger by these powers of 4. That of length is a multiple
    /// of 3, so that all factors are powers of 2, which round nothing.
    pub powers: [i32; 3],
    pub mirrored: [bool; 3],
}

impl Units {
    pub fn factor(&self, dimension: Dimension) -> f64 {
        let power: f64 = (0..3).map(|i| f64::from(self.powers[i]) * dimension.powers[i]).sum();
        let size = 2_f64.powi((2.0 * power).round() as i32);
        if dimension.axis.is_some_and(|axis| self.mirrored[axis]) { -size } else { size }
    }

    /// A number for a script.
    pub fn number(&self, value: f64, dimension: Dimension) -> String {
        format!("{:?}", value * self.factor(dimension))
    }

    /// A formula for a script.
    pub fn formula(&self, formula: &str, dimension: Dimension) -> String {
        match self.factor(dimension) {
            1.0 => formula.into(),
            factor => format!("({formula}) * {factor:?}"),
        }
    }
}
