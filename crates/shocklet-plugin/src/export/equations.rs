//! An equation set that is ready for export, and its description in C.

use std::ptr;

use super::axes::Axes;
use super::groups::{Grouped, Groups};
use super::loops::Loops;
use super::rows::{OfRows, RowEquations};
use super::store::Store;
use crate::{Bound, Description, Eigensystem, Equations, Real, abi};

/// An equation set with its vector loops compiled.
pub struct EquationsKernels {
    pub(super) loops: Box<dyn Loops>,
    pub(super) size: usize,
    pub(super) description: abi::ExtendedDescription,
    _store: Store,
}

impl EquationsKernels {
    pub(crate) fn new<E: Equations<N>, const N: usize>(equations: E) -> Self {
        let mut description = equations.describe();
        description.has_approximate_waves |=
            !equations.eigensystem::<f64>([Real::one(); N]).are_exact();
        let groups = Groups::of(&description, N);
        let compiled = groups.as_ref().map_or(&description, |(_, narrow)| narrow);
        let loops = Box::new(Axes::new(&equations, compiled));
        Self::described(loops, groups.map(|(groups, _)| groups), description)
    }

    pub(super) fn of_rows(equations: &'static dyn RowEquations) -> Self {
        let mut description = equations.describe();
        description.has_approximate_waves |= description.variables.len() > 1;
        Self::described(Box::new(OfRows(equations)), None, description)
    }

    fn described(
        mut loops: Box<dyn Loops>,
        groups: Option<Groups>,
        mut description: Description,
    ) -> Self {
        description.has_tracer_groups = groups.is_some();
        if let Some(groups) = groups {
            loops = Box::new(Grouped(groups, loops));
        }
        let (size, mut store) = (description.variables.len(), Store::default());
        let description = abi::ExtendedDescription {
            base: describe_in_c(&description, &mut store),
            substitutes: store.array(substitutes(&description)),
        };
        Self { loops, size, description, _store: store }
    }
}

/// For each field, a bit for each variable that it can stand for.
fn substitutes(description: &Description) -> Vec<u64> {
    let bits = |field: &String| {
        let all = description.substitutes.iter().filter(|own| own.field == *field);
        let names = Vec::from_iter(all.flat_map(|own| &own.variables));
        let variables = description.variables.iter().zip(0..u64::BITS);
        variables.filter(|(own, _)| names.contains(&&own.primitive)).map(|(_, bit)| 1 << bit).sum()
    };
    description.fields.iter().map(bits).collect()
}

fn describe_in_c(description: &Description, store: &mut Store) -> abi::Description {
    let variables = description.variables.iter().map(|variable| abi::Variable {
        primitive: store.text(&variable.primitive),
        conserved: store.text(&variable.conserved),
        vector: variable.component.as_ref().map_or(ptr::null(), |(name, _)| store.text(name)),
        axis: variable.component.as_ref().map_or(0, |&(_, axis)| axis as u32),
        bound: match variable.bound {
            Bound::None => abi::BOUND_NONE,
            Bound::NonNegative => abi::BOUND_NON_NEGATIVE,
            Bound::Positive => abi::BOUND_POSITIVE,
        },
        optional: match variable.optional {
            _ if variable.is_fraction => abi::OPTIONAL_FRACTION,
            _ if variable.is_coefficient => abi::OPTIONAL_COEFFICIENT,
            optional => optional.into(),
        },
        reserved: 0,
    });
    let variables = variables.collect();
    let rule = |variable: &crate::Variable| {
        variable.rule.as_ref().map_or(ptr::null(), |rule| store.text(rule))
    };
    let (rules, solenoidal) =
        (description.variables.iter().map(rule).collect(), description.solenoidal.as_ref());
    let potentials = description.variables.iter().map(|own| own.potential.as_ref());
    let potentials =
        potentials.map(|name| name.map_or(ptr::null(), |name| store.text(name))).collect();
    abi::Description {
        size: size_of::<abi::ExtendedDescription>(),
        variable_count: description.variables.len(),
        variables: store.array(variables),
        field_count: description.fields.len(),
        fields: store.texts(&description.fields),
        abilities: u32::from(description.has_source) * abi::HAS_SOURCE
            + u32::from(description.has_shock_sensor) * abi::HAS_SHOCK_SENSOR
            + u32::from(description.has_riemann_solution) * abi::HAS_RIEMANN_SOLUTION
            + u32::from(description.has_product) * abi::HAS_PRODUCT
            + u32::from(description.is_non_convex) * abi::HAS_NON_CONVEX_FLUX
            + u32::from(description.has_approximate_waves) * abi::HAS_APPROXIMATE_WAVES
            + u32::from(description.has_relaxation) * abi::HAS_RELAXATION
            + u32::from(description.has_tracer_groups) * abi::HAS_TRACER_GROUPS
            + u32::from(description.has_explicit_source) * abi::HAS_EXPLICIT_SOURCE,
        radial_axis: description.radial.map_or(0, |radial| radial.axis as u32),
        radial_power: description.radial.map_or(0, |radial| radial.power),
        reserved: 0,
        rules: store.array(rules),
        potential_names: store.array(potentials),
        continuous: store
            .array(description.variables.iter().map(|own| own.is_continuous.into()).collect()),
        level: description.level.as_ref().map_or(ptr::null(), |own| store.text(&own.name)),
        level_base: description.level.as_ref().map_or(ptr::null(), |own| store.text(&own.base)),
        solenoidal_vector: solenoidal.map_or(ptr::null(), |own| store.text(&own.vector)),
        divergence_field: solenoidal.map_or(ptr::null(), |own| store.text(&own.field)),
    }
}
