//! What an equation set says about its variables.

use crate::{Lanes, Mask, Real};

/// The values that a primitive variable may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    /// Any finite value.
    None,
    /// 0 or more.
    NonNegative,
    /// More than 0.
    Positive,
}

impl Bound {
    /// Where `value` is finite and within the bound.
    #[inline(always)]
    pub fn admits<L: Lanes>(self, value: Real<L>) -> Mask<L> {
        let least = match self {
            Self::None => f64::MIN,
            Self::NonNegative => 0.0,
            Self::Positive => f64::MIN_POSITIVE,
        };
        value.ge(least) & value.le(f64::MAX)
    }
}

/// One unknown of an equation set.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variable {
    /// Its name in a primitive state, such as `u`.
    pub primitive: String,
    /// Its name in a conserved state, such as `rho_u`.
    pub conserved: String,
    /// The vector that it is a component of, and the axis.
    pub component: Option<(String, usize)>,
    /// The bound on the primitive value.
    pub bound: Bound,
    /// Whether a script may leave it out, for 0.
    pub optional: bool,
    /// Whether it is a [`fraction`](Self::fraction).
    pub is_fraction: bool,
    /// Whether it is a [`coefficient`](Self::coefficient).
    pub is_coefficient: bool,
    /// Whether it is [`continuous`](Self::continuous).
    pub is_continuous: bool,
    /// See [`such_that`](Self::such_that).
    pub rule: Option<String>,
    /// See [`diffusing`](Self::diffusing).
    pub potential: Option<String>,
}

impl Variable {
    /// An unbounded scalar.
    pub fn new(primitive: &str, conserved: &str) -> Self {
        let (primitive, conserved) = (primitive.into(), conserved.into());
        Self {
            primitive,
            conserved,
            component: None,
            bound: Bound::None,
            optional: false,
            is_fraction: false,
            is_coefficient: false,
            is_continuous: false,
            rule: None,
            potential: None,
        }
    }

    /// The components `u`, `v`, `w` of `velocity`, conserved as `{prefix}u` and so on.
    pub fn velocity(prefix: &str, dimensions: usize) -> impl Iterator<Item = Self> {
        let names = ["u", "v", "w"].into_iter().take(dimensions).enumerate();
        names.map(move |(axis, name)| {
            Self::new(name, &format!("{prefix}{name}")).component("velocity", axis)
        })
    }

    /// Makes it a component of a vector: turned with the axes, reflected by walls, optional.
    pub fn component(self, vector: &str, axis: usize) -> Self {
        Self { component: Some((vector.into(), axis)), ..self.optional() }
    }

    /// Keeps it above 0. It must be a concave function of the conserved state.
    pub fn positive(self) -> Self {
        Self { bound: Bound::Positive, ..self }
    }

    /// Keeps it at 0 or above. It must be a concave function of the conserved state.
    pub fn non_negative(self) -> Self {
        Self { bound: Bound::NonNegative, ..self }
    }

    /// Makes it a mass fraction that the first variable carries: it is conserved as their product,
    /// and changes no other variable. The scheme then keeps it within the bounds of its data.
    pub fn fraction(self) -> Self {
        Self { is_fraction: true, bound: Bound::None, ..self.optional() }
    }

    /// Makes it a coefficient: it has no flux, and takes its values from the plugin's option of its
    /// name, or of its vector's name. A script may give a function of place for that option.
    /// Coefficients come after the unknowns. A cell holds the mean of the conserved form.
    pub fn coefficient(self) -> Self {
        Self { is_coefficient: true, ..self.optional() }
    }

    /// Says that sound carries it, as it does a velocity, and that it does not take part in the
    /// jump at a [contact](crate::Equations::is_contact). It gets limited slopes there.
    pub fn continuous(self) -> Self {
        Self { is_continuous: true, ..self }
    }

    /// Bounds it by a rule, such as "lie from 0 to 1", which holds where its entry in
    /// [`Equations::margins`](crate::Equations::margins) is above 0. That must be a concave function
    /// of the conserved state.
    pub fn such_that(self, rule: &str) -> Self {
        Self { rule: Some(rule.into()), ..self.positive() }
    }

    /// Turns [diffusion](crate::Equations::diffusive_flux) on, and names the variable's
    /// [potential](crate::Equations::potentials), by which a no-slip wall may fix it.
    pub fn diffusing(self, potential: &str) -> Self {
        Self { potential: Some(potential.into()), ..self }
    }

    /// The option that a coefficient takes its values from, and the component.
    pub fn option(&self) -> (&str, Option<usize>) {
        self.component.as_ref().map_or((&self.primitive, None), |(name, axis)| (name, Some(*axis)))
    }

    /// Lets a script leave it out, for 0.
    pub fn optional(self) -> Self {
        Self { optional: true, ..self }
    }

    /// The factor that a mirror normal to `axis` applies to it.
    pub fn parity(&self, axis: usize) -> f64 {
        if self.component.as_ref().is_some_and(|(_, own)| *own == axis) { -1.0 } else { 1.0 }
    }
}

/// A coordinate that is a radius.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Radial {
    /// Which coordinate.
    pub axis: usize,
    /// Volumes grow as the radius to this power: 1 or 2.
    pub power: u32,
}

impl Radial {
    /// `power * value / r`, and 0 on the axis: what a pressure on a cell's slanted sides adds.
    #[inline(always)]
    pub fn spread<L: Lanes>(self, value: Real<L>, position: [Real<L>; 3]) -> Real<L> {
        let radius = if self.axis == 0 {
            position[0]
        } else if self.axis == 1 {
            position[1]
        } else {
            position[2]
        };
        radius.equals(0.0).select(0.0, f64::from(self.power) * value / radius)
    }
}

/// A vector whose divergence should be 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solenoidal {
    /// Its name.
    pub vector: String,
    /// The name of the output field that shows its divergence.
    pub field: String,
}

/// The top of a layer, such as the level of water.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// Its name in a script's states.
    pub name: String,
    /// The name of the coefficient that the layer lies on.
    pub base: String,
}

/// A derived field that a script's state may give in the place of a variable.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Substitute {
    /// The field's name.
    pub field: String,
    /// The primitive names of the variables that it can stand for.
    pub variables: Vec<String>,
}

/// The variables and the optional abilities of an equation set.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// The unknowns, in the order of a state.
    pub variables: Vec<Variable>,
    /// The names that [`Equations::field`](crate::Equations::field) computes.
    pub fields: Vec<String>,
    /// Whether [`Equations::source`](crate::Equations::source) is used.
    pub has_source: bool,
    /// Whether [`Equations::shock_sensor`](crate::Equations::shock_sensor) is used.
    pub has_shock_sensor: bool,
    /// Whether [`Equations::riemann`](crate::Equations::riemann) is used.
    pub has_riemann_solution: bool,
    /// The coordinate that is a radius r. The equations are then `u_t + (r^α f)_r / r^α + ... = s`.
    pub radial: Option<Radial>,
    /// Whether [`Equations::product`](crate::Equations::product) is used.
    pub has_product: bool,
    /// See [`with_non_convex_flux`](Self::with_non_convex_flux).
    pub is_non_convex: bool,
    /// Whether the waves are missing or [`Approximate`](crate::Approximate). The SDK sets it.
    pub has_approximate_waves: bool,
    /// See [`with_solenoidal`](Self::with_solenoidal).
    pub solenoidal: Option<Solenoidal>,
    /// See [`with_level`](Self::with_level).
    pub level: Option<Level>,
    /// Whether [`Equations::relax`](crate::Equations::relax) is used.
    pub has_relaxation: bool,
    /// See [`with_substitute`](Self::with_substitute).
    pub substitutes: Vec<Substitute>,
    /// See [`with_tracer_groups`](Self::with_tracer_groups).
    pub has_tracer_groups: bool,
    /// See [`with_explicit_source`](Self::with_explicit_source).
    pub has_explicit_source: bool,
}

impl Description {
    /// These variables, and no optional ability.
    pub fn new(variables: impl IntoIterator<Item = Variable>) -> Self {
        Self { variables: variables.into_iter().collect(), ..Self::default() }
    }

    /// Names the derived output fields.
    pub fn with_fields(self, names: &[&str]) -> Self {
        Self { fields: names.iter().map(|&name| name.into()).collect(), ..self }
    }

    /// Turns the source on.
    pub fn with_source(self) -> Self {
        Self { has_source: true, ..self }
    }

    /// Turns the shock sensor on.
    pub fn with_shock_sensor(self) -> Self {
        Self { has_shock_sensor: true, ..self }
    }

    /// Offers the exact Riemann solution to scripts.
    pub fn with_riemann_solution(self) -> Self {
        Self { has_riemann_solution: true, ..self }
    }

    /// Turns the non-conservative product on.
    pub fn with_product(self) -> Self {
        Self { has_product: true, ..self }
    }

    /// Says that a wave's speed may rise and fall again across one jump. The scheme then searches
    /// each jump for its fastest wave, and diffuses it enough to find the entropy solution.
    pub fn with_non_convex_flux(self) -> Self {
        Self { is_non_convex: true, ..self }
    }

    /// Has the divergence of a vector reported, and offered as an output field.
    pub fn with_solenoidal(self, vector: &str, field: &str) -> Self {
        Self { solenoidal: Some(Solenoidal { vector: vector.into(), field: field.into() }), ..self }
    }

    /// Says that the first variable is the thickness of a layer, which lies on the coefficient `base`,
    /// or on 0 if there is none of that name. A script may then give their sum by `name` instead, and
    /// the safeguards keep a flat top flat.
    pub fn with_level(self, name: &str, base: &str) -> Self {
        Self { level: Some(Level { name: name.into(), base: base.into() }), ..self }
    }

    /// Turns the relaxation on.
    pub fn with_relaxation(self) -> Self {
        Self { has_relaxation: true, ..self }
    }

    /// Lets a script's state give a field, such as the temperature, in the place of one of some variables.
    /// [`Equations::substitute`](crate::Equations::substitute) then finds that variable.
    pub fn with_substitute(mut self, field: &str, variables: &[&str]) -> Self {
        let variables = variables.iter().map(|&name| name.into()).collect();
        self.substitutes.push(Substitute { field: field.into(), variables });
        self
    }

    /// Lets it list more [fractions](Variable::fraction) than its functions have room for. They then run
    /// once for each group that fits, and so do those of its fluxes. The fractions must stand side by
    /// side and be treated alike, and their waves must come just before the last one of the unknowns.
    pub fn with_tracer_groups(self) -> Self {
        Self { has_tracer_groups: true, ..self }
    }

    /// Says that its source is never stiff, as gravity is not. It then stays in the stages when a case
    /// asks for `stiff_sources`.
    pub fn with_explicit_source(self) -> Self {
        Self { has_explicit_source: true, ..self }
    }

    /// The index of the coefficient that a [layer](Self::with_level) lies on.
    pub fn base(&self) -> Option<usize> {
        let name = &self.level.as_ref()?.base;
        self.variables.iter().position(|own| own.is_coefficient && own.primitive == *name)
    }

    /// Whether any variable is [`diffusing`](Variable::diffusing).
    pub fn has_diffusion(&self) -> bool {
        self.variables.iter().any(|variable| variable.potential.is_some())
    }

    /// The variables that are no coefficients.
    pub fn unknowns(&self) -> &[Variable] {
        &self.variables[..self.variables.iter().filter(|variable| !variable.is_coefficient).count()]
    }

    /// The index of one component of a vector.
    pub fn component(&self, vector: &str, axis: usize) -> Option<usize> {
        let is_it = |(name, own): &(String, usize)| name == vector && *own == axis;
        self.variables.iter().position(|variable| variable.component.as_ref().is_some_and(is_it))
    }

    /// The order of the variables in which `axis` has changed places with x.
    pub fn turned(&self, axis: usize) -> Vec<usize> {
        let partner = |variable: &Variable| match &variable.component {
            Some((vector, 0)) => self.component(vector, axis),
            Some((vector, own)) if *own == axis => self.component(vector, 0),
            _ => None,
        };
        self.variables
            .iter()
            .enumerate()
            .map(|(i, variable)| partner(variable).unwrap_or(i))
            .collect()
    }
}
