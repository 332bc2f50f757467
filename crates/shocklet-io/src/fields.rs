//! The quantities that an output can show.

use std::sync::Arc;

use shocklet_core::{Error, Formula, Index, Points, Result, Snapshot};
use shocklet_plugin::Description;
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

/// The indices of a vector's components in a state.
type Components = [Option<usize>; 3];

#[derive(Clone)]
enum Recipe {
    Primitive(usize),
    Conserved(usize),
    Vector(Components),
    /// One of the equation set's own fields.
    Derived(usize),
    /// The curl of a vector; in 2D only its z component.
    Curl(Components, usize),
    /// Half the square of that.
    Enstrophy(Components, usize),
    /// That of a vector.
    Divergence(Components),
    /// The size of the gradient of the equation set's own field `rho`, or else of the first variable.
    Schlieren,
    FluidFraction,
    RefinementLevel,
    Formula(Arc<dyn Formula>),
    /// One of the problem's tracked fields.
    OverTime(usize),
}

/// A named quantity with one or three components, computed from cell averages.
#[derive(Clone)]
pub struct Field {
    name: String,
    recipe: Recipe,
}

impl Field {
    /// A formula of the state and the place, with one row.
    pub fn custom(name: &str, formula: Arc<dyn Formula>) -> Self {
        Self { name: name.into(), recipe: Recipe::Formula(formula) }
    }

    /// What is kept of the problem's tracked field with this index.
    pub fn over_time(name: &str, index: usize) -> Self {
        Self { name: name.into(), recipe: Recipe::OverTime(index) }
    }

    /// The share of each cell that is fluid.
    pub(crate) fn fluid_fraction() -> Self {
        Self { name: "fluid_fraction".into(), recipe: Recipe::FluidFraction }
    }

    /// One primitive variable.
    pub(crate) fn of_variable(description: &Description, index: usize) -> Self {
        Self {
            name: description.variables[index].primitive.clone(),
            recipe: Recipe::Primitive(index),
        }
    }

    /// The primitive variables, with vectors whole or by component.
    pub fn primitive(description: &Description, whole_vectors: bool) -> Vec<Self> {
        let field = |(i, variable): (usize, &shocklet_plugin::Variable)| match &variable.component {
            Some((vector, axis)) if whole_vectors => (*axis == 0).then(|| Self {
                name: vector.clone(),
                recipe: Recipe::Vector([0, 1, 2].map(|axis| description.component(vector, axis))),
            }),
            _ => Some(Self::of_variable(description, i)),
        };
        description.variables.iter().enumerate().filter_map(field).collect()
    }

    /// All that an equation set offers. Of two with one name, the first counts.
    pub fn built_in(description: &Description, dimensions: usize) -> Vec<Self> {
        let named = |name: &str, recipe| Self { name: name.into(), recipe };
        let mut fields =
            [Self::primitive(description, true), Self::primitive(description, false)].concat();
        fields.extend(
            description
                .variables
                .iter()
                .enumerate()
                .map(|(i, variable)| named(&variable.conserved, Recipe::Conserved(i))),
        );
        fields.extend(
            description.fields.iter().enumerate().map(|(i, name)| named(name, Recipe::Derived(i))),
        );
        if dimensions > 1 && description.component("velocity", 0).is_some() {
            let velocity = [0, 1, 2].map(|axis| description.component("velocity", axis));
            fields.push(named("vorticity", Recipe::Curl(velocity, dimensions)));
            fields.push(named("enstrophy", Recipe::Enstrophy(velocity, dimensions)));
        }
        if let Some(own) = &description.solenoidal {
            fields.push(named(
                &own.field,
                Recipe::Divergence([0, 1, 2].map(|axis| description.component(&own.vector, axis))),
            ));
        }
        fields.extend([named("schlieren", Recipe::Schlieren), Self::fluid_fraction()]);
        fields.push(named("refinement_level", Recipe::RefinementLevel));
        let mut seen = std::collections::HashSet::new();
        fields.retain(|field| seen.insert(field.name.clone()));
        fields
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// 1 or 3.
    pub(crate) fn components(&self) -> usize {
        if matches!(self.recipe, Recipe::Vector(_) | Recipe::Curl(_, 3)) { 3 } else { 1 }
    }

    /// A heading for each component.
    pub(crate) fn columns(&self) -> Vec<String> {
        match self.components() {
            1 => vec![self.name.clone()],
            _ => shocklet_core::AXES.map(|axis| format!("{}_{axis}", self.name)).into(),
        }
    }

    /// Whether it is a formula of the case.
    pub fn is_custom(&self) -> bool {
        matches!(self.recipe, Recipe::Formula(_) | Recipe::OverTime(_))
    }

    pub(crate) fn is_over_time(&self) -> bool {
        matches!(self.recipe, Recipe::OverTime(_))
    }

    pub(crate) fn is_fluid_fraction(&self) -> bool {
        matches!(self.recipe, Recipe::FluidFraction)
    }

    /// Whether it tells of the cells, and not of the flow.
    pub(crate) fn is_of_grid(&self) -> bool {
        matches!(self.recipe, Recipe::FluidFraction | Recipe::RefinementLevel)
    }

    /// A formula for each component, if it depends on the state and the place alone.
    pub fn formulae(&self, equations: &EquationSet) -> Option<Vec<Arc<dyn Formula>>> {
        let of = |recipe: Recipe| {
            Arc::new(OfState { recipe, equations: equations.clone() }) as Arc<dyn Formula>
        };
        match &self.recipe {
            Recipe::Formula(formula) => Some(vec![formula.clone()]),
            Recipe::Vector(all) => {
                Some(all.iter().flatten().map(|&i| of(Recipe::Primitive(i))).collect())
            }
            Recipe::Primitive(_) | Recipe::Conserved(_) | Recipe::Derived(_) => {
                Some(vec![of(self.recipe.clone())])
            }
            _ => None,
        }
    }

    pub(crate) fn is_schlieren(&self) -> bool {
        matches!(self.recipe, Recipe::Schlieren)
    }

    /// Whether its sign matters more than its size.
    pub(crate) fn is_signed(&self) -> bool {
        matches!(self.recipe, Recipe::Curl(_, 2) | Recipe::Divergence(_))
    }

    /// Its values in a row of this rank's cells; 0 in solid ones.
    pub(crate) fn evaluate(
        &self,
        snapshot: &Snapshot,
        first: Index,
        count: usize,
    ) -> Result<Scratch> {
        let mut out = match self.recipe {
            Recipe::Curl(vector, dimensions) => curl(snapshot, vector, dimensions, first, count)?,
            Recipe::Enstrophy(vector, dimensions) => {
                let (curl, mut out) =
                    (curl(snapshot, vector, dimensions, first, count)?, Scratch::new(1, count));
                let square = |column: usize| {
                    (0..curl.rows().height()).map(|row| curl.row(row)[column].powi(2)).sum::<f64>()
                };
                (0..count).for_each(|column| out.row_mut(0)[column] = 0.5 * square(column));
                out
            }
            Recipe::Divergence(vector) => divergence(snapshot, vector, first, count)?,
            Recipe::Schlieren => schlieren(snapshot, first, count)?,
            Recipe::OverTime(index) if let Some(kept) = snapshot.tracked(index, first, count) => {
                Scratch::copy_of(Rows::new(kept, count, 1, count))
            }
            _ => self.of_states(snapshot, first, snapshot.conserved(first, count))?,
        };
        let cell = |column: usize| [first[0] + column as isize, first[1], first[2]];
        if snapshot.problem().solid.is_some() {
            (0..count)
                .filter(|&column| snapshot.is_solid(cell(column)))
                .for_each(|column| out.rows_mut().columns(column..column + 1).fill(0.0));
        }
        if out.rows().all_finite() {
            return Ok(out);
        }
        let column = (0..count)
            .find(|&column| !out.rows().columns(column..column + 1).all_finite())
            .unwrap_or(0);
        let place = snapshot.problem().grid.describe_cell(cell(column));
        let cause = format!(
            "the field `{}` is NaN or infinite in {place} at t = {}",
            self.name,
            snapshot.time()
        );
        Err(if let Recipe::Formula(formula) = &self.recipe {
            formula.blame(cause)
        } else {
            Error::run(cause)
        })
    }

    /// Its values for any conserved states; NaN if it needs neighbours, or the past.
    pub(crate) fn of_states(&self, snapshot: &Snapshot, first: Index, u: Rows) -> Result<Scratch> {
        let (problem, count) = (snapshot.problem(), u.count());
        let (w, mut out) =
            (problem.equations().primitive(u)?, Scratch::new(self.components(), count));
        match &self.recipe {
            Recipe::Primitive(i) => out.row_mut(0).copy_from_slice(w.row(*i)),
            Recipe::Conserved(i) => out.row_mut(0).copy_from_slice(u.row(*i)),
            Recipe::Vector(components) => {
                for (axis, component) in components.iter().enumerate() {
                    match component {
                        Some(i) => out.row_mut(axis).copy_from_slice(w.row(*i)),
                        None => out.row_mut(axis).fill(0.0),
                    }
                }
            }
            Recipe::Derived(index) => {
                problem.equations().field(*index, w.rows(), out.rows_mut())?
            }
            Recipe::RefinementLevel => out.rows_mut().fill(snapshot.level() as f64),
            Recipe::FluidFraction => {
                let cells = (first[0]..).map(|i| [i, first[1], first[2]]);
                out.row_mut(0)
                    .iter_mut()
                    .zip(cells)
                    .for_each(|(out, cell)| *out = snapshot.fluid_fraction(cell));
            }
            Recipe::Formula(formula) => {
                let position = problem.grid.points(first, count, [0.0; 3]);
                formula.evaluate(
                    Points::new(position.rows(), snapshot.time()).with_state(w.rows()),
                    out.rows_mut(),
                )?;
            }
            Recipe::Curl(..)
            | Recipe::Enstrophy(..)
            | Recipe::Divergence(_)
            | Recipe::Schlieren
            | Recipe::OverTime(_) => out.rows_mut().fill(f64::NAN),
        }
        Ok(out)
    }
}

/// A variable, or one of the equation set's own fields.
struct OfState {
    recipe: Recipe,
    equations: EquationSet,
}

impl Formula for OfState {
    fn evaluate(&self, Points { state, .. }: Points, mut out: RowsMut) -> Result<()> {
        match self.recipe {
            Recipe::Primitive(i) => out.copy_from(state.band(i, 1)),
            Recipe::Conserved(i) => {
                out.copy_from(self.equations.conserved(state)?.rows().band(i, 1))
            }
            Recipe::Derived(index) => self.equations.field(index, state, out)?,
            _ => out.fill(f64::NAN),
        }
        Ok(())
    }
}

/// The derivative along each axis of what `values` gives for a row of cells: central, or one-sided
/// beside a wall or the end of the domain.
fn gradient(
    snapshot: &Snapshot,
    first: Index,
    values: impl Fn(Index) -> Result<Scratch>,
) -> Result<Vec<Scratch>> {
    let (problem, centre) = (snapshot.problem(), values(first)?);
    let count = centre.rows().count();
    let along = |axis: usize| -> Result<Scratch> {
        let neighbour = |column: usize, step: isize| {
            let mut cell = [first[0] + column as isize, first[1], first[2]];
            cell[axis] += step;
            cell
        };
        let is_fluid = |cell: Index| {
            (problem.is_periodic(axis) || problem.grid.region().contains(cell))
                && !(problem.solid.is_some() && snapshot.is_solid(cell))
        };
        let [below, above] = [values(neighbour(0, -1))?, values(neighbour(0, 1))?];
        let mut slopes = Scratch::copy_of(centre.rows());
        let (below, centre, above, mut out) =
            (below.rows(), centre.rows(), above.rows(), slopes.rows_mut());
        for column in 0..count {
            let (has_below, has_above) =
                (is_fluid(neighbour(column, -1)), is_fluid(neighbour(column, 1)));
            let width = |step: isize| {
                let (index, cells) = (neighbour(column, step)[axis], problem.grid.cells()[axis]);
                problem.grid.width(axis, index.rem_euclid(cells as isize))
            };
            let apart = |step: isize| 0.5 * (width(0) + width(step));
            let per_distance = match (has_below, has_above) {
                (true, true) => 1.0 / (apart(-1) + apart(1)),
                _ => 1.0 / apart(if has_below { -1 } else { 1 }),
            };
            let (low, high) =
                (if has_below { below } else { centre }, if has_above { above } else { centre });
            (0..out.height()).for_each(|i| {
                out.set(i, column, (high.get(i, column) - low.get(i, column)) * per_distance)
            });
        }
        Ok(slopes)
    };
    (0..problem.grid.dimensions()).map(along).collect()
}

fn schlieren(snapshot: &Snapshot, first: Index, count: usize) -> Result<Scratch> {
    let equations = snapshot.problem().equations();
    let density = |first: Index| {
        let (w, mut rho) = (snapshot.primitive(first, count)?, Scratch::new(1, count));
        match equations.description().fields.iter().position(|name| name == "rho") {
            Some(index) => equations.field(index, w.rows(), rho.rows_mut())?,
            None => rho.rows_mut().copy_from(w.rows()),
        }
        Ok(rho)
    };
    let (gradient, mut out) = (gradient(snapshot, first, density)?, Scratch::new(1, count));
    let slopes: Vec<&[f64]> = gradient.iter().map(|slopes| slopes.row(0)).collect();
    for (column, value) in out.row_mut(0).iter_mut().enumerate() {
        *value = slopes.iter().map(|slopes| slopes[column].powi(2)).sum::<f64>().sqrt();
    }
    Ok(out)
}

fn divergence(
    snapshot: &Snapshot,
    vector: Components,
    first: Index,
    count: usize,
) -> Result<Scratch> {
    let mut out = Scratch::new(1, count);
    out.row_mut(0).fill(0.0);
    let gradient = gradient(snapshot, first, |first| snapshot.primitive(first, count))?;
    for (slopes, i) in gradient.iter().zip(vector.into_iter().flatten()) {
        out.row_mut(0).iter_mut().zip(slopes.row(i)).for_each(|(sum, slope)| *sum += slope);
    }
    Ok(out)
}

fn curl(
    snapshot: &Snapshot,
    vector: Components,
    dimensions: usize,
    first: Index,
    count: usize,
) -> Result<Scratch> {
    let gradient = gradient(snapshot, first, |first| snapshot.primitive(first, count))?;
    let axes = if dimensions == 3 { 0..3 } else { 2..3 };
    let mut out = Scratch::new(axes.len(), count);
    for (row, axis) in axes.enumerate() {
        let (a, b) = ((axis + 1) % 3, (axis + 2) % 3);
        let slope = |of: usize, along: usize, column: usize| {
            vector[of].map_or(0.0, |i| gradient[along].row(i)[column])
        };
        out.row_mut(row)
            .iter_mut()
            .enumerate()
            .for_each(|(column, value)| *value = slope(b, a, column) - slope(a, b, column));
    }
    Ok(out)
}
