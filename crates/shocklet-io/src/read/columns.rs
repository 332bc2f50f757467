//! The places and the states in a table.

use shocklet_core::{AXES, Array, Region};
use shocklet_plugin::Description;
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::Scratch;

use super::Renaming;
use super::layout::{Layout, Name};
use super::table::Table;

/// Under which names ParaView saves coordinates.
const PLACES: [&str; 2] = ["points", "cellcenters"];
const VELOCITIES: [char; 3] = ['u', 'v', 'w'];

pub(super) struct Columns<'a> {
    pub table: Table<'a>,
    /// The coordinates that vary, with their axes in the grid.
    pub places: Vec<(usize, Vec<f64>)>,
    /// Primitive, with one index along x for each row of the table.
    pub states: Array,
}

/// The axis of `velocity_x`, `velocity:0` or `velocity_0`.
fn component(name: &str, vector: &str) -> Option<usize> {
    let name = name.to_lowercase();
    let part = name.strip_prefix(&vector.to_lowercase())?.strip_prefix([':', '_'])?;
    (0..3).find(|&axis| part == AXES[axis] || part == axis.to_string())
}

fn coordinate(name: &str) -> Option<usize> {
    let plain = AXES.iter().position(|axis| name.eq_ignore_ascii_case(axis));
    plain.or_else(|| PLACES.iter().find_map(|places| component(name, places)))
}

/// Renames the components of vectors, so that `axis` changes places with x.
fn turn(heading: &mut [String], axis: usize, description: &Description) {
    let other = |own: usize| {
        if own == 0 {
            axis
        } else if own == axis {
            0
        } else {
            own
        }
    };
    let along_x = description.variables.iter().filter(|variable| variable.parity(0) < 0.0);
    let rename = |name: &String| {
        along_x.clone().find_map(|variable| {
            let vector = &variable.component.as_ref()?.0;
            let stems =
                [&variable.primitive, &variable.conserved].map(|name| name.strip_suffix('u'));
            let single = stems.into_iter().flatten().find_map(|stem| {
                let own = (0..3).find(|&own| {
                    name.eq_ignore_ascii_case(&format!("{stem}{}", VELOCITIES[own]))
                })?;
                Some(format!("{stem}{}", VELOCITIES[other(own)]))
            });
            single.or_else(|| Some(format!("{vector}_{}", other(component(name, vector)?))))
        })
    };
    heading.iter_mut().for_each(|name| *name = rename(name).unwrap_or_else(|| name.clone()));
}

impl<'a> Columns<'a> {
    /// Without `equations`, only primitive variables are understood. A line along an axis that the
    /// grid lacks is turned to x.
    pub fn new(
        (text, renaming): (&'a str, &Renaming),
        description: &Description,
        equations: Option<&EquationSet>,
        dimensions: usize,
    ) -> Result<Self, String> {
        let is_variable = |name: &&String| {
            let mut variables = description.variables.iter();
            variables
                .any(|own| name.eq_ignore_ascii_case(&own.primitive) || **name == own.conserved)
        };
        // A title may name them too, among more words.
        let merit = |names: &[String]| match names.iter().any(|name| coordinate(name).is_some()) {
            true if names.len() > 1 => {
                1000 * (1 + names.iter().filter(is_variable).count()) - names.len().min(999)
            }
            _ => 0,
        };
        check_names(renaming, description)?;
        let mut table = Table::below_heading(text, renaming, &merit)?;
        if let Some(misfit) = table.misfit.take().filter(|_| merit(&table.heading) < 1000) {
            return Err(misfit);
        } else if merit(&table.heading) == 0 {
            return Err(format!(
                "no heading row names a column `x` and a variable; name those among its {}, as in `#{{ columns: #{{ x: 1, {}: 2 }} }}`",
                table.describe(),
                description.variables[0].primitive
            ));
        }
        let mut axes = Vec::new();
        for axis in 0..3 {
            let column = only(&table.heading, AXES[axis], |name| coordinate(name) == Some(axis))?;
            axes.extend(column.map(|column| (axis, column)));
        }
        let numbers = table.numbers(&axes.iter().map(|(_, column)| *column).collect::<Vec<_>>())?;
        let mut places: Vec<_> = axes.iter().map(|(axis, _)| *axis).zip(numbers).collect();
        places.retain(|(_, values)| values.iter().any(|value| *value != values[0]));
        match &mut places[..] {
            [] => {
                return Err(
                    "a profile needs at least two rows of numbers, at different places".into()
                );
            }
            [(axis, _)] if *axis >= dimensions => {
                turn(&mut table.heading, std::mem::take(axis), description)
            }
            _ => {}
        }
        let layout = layout(&table, description, equations.is_some(), places[0].0)?;

        let used = layout.sources.iter().flatten().chain(axes.iter().map(|(_, column)| column));
        let mut numbers = table.numbers(&used.copied().collect::<Vec<_>>())?.into_iter();
        let count = places[0].1.len();
        let mut given = Scratch::new(layout.sources.len(), count);
        for (i, source) in layout.sources.iter().enumerate() {
            let values = source.and_then(|_| numbers.next()).unwrap_or_else(|| vec![0.0; count]);
            given.row_mut(i).copy_from_slice(&values);
        }
        let mut states =
            Array::new(Region { lo: [0; 3], hi: [count as isize, 1, 1] }, layout.sources.len());
        let mut out = states.row_mut([0; 3], count);
        match equations.filter(|_| layout.is_conserved) {
            Some(equations) => {
                equations.to_primitive(given.rows(), out).map_err(|fault| fault.to_string())?
            }
            None => out.copy_from(given.rows()),
        }
        let columns = Self { table, places, states };
        equations.map_or(Ok(()), |equations| columns.check_at_rest(equations, &layout))?;
        Ok(columns)
    }

    /// A table without a velocity must not have a field that shows one, as `mach` does.
    fn check_at_rest(&self, equations: &EquationSet, layout: &Layout<usize>) -> Result<(), String> {
        let (description, count) = (equations.description(), self.places[0].1.len());
        let is_left_out = |&i: &usize| {
            layout.sources[i].is_none() && description.variables[i].component.is_some()
        };
        let Some(missing) = (0..layout.sources.len()).find(is_left_out) else { return Ok(()) };
        let mut moving = Scratch::copy_of(self.states.row([0; 3], count));
        moving.row_mut(missing).fill(1.0);
        for (index, name) in description.fields.iter().enumerate() {
            let Some(column) =
                only(&self.table.heading, name, |own| own.eq_ignore_ascii_case(name))?
            else {
                continue;
            };
            let [mut at_rest, mut moved] = [(); 2].map(|()| Scratch::new(1, count));
            for (w, out) in
                [(self.states.row([0; 3], count), &mut at_rest), (moving.rows(), &mut moved)]
            {
                equations.field(index, w, out.rows_mut()).map_err(|fault| fault.to_string())?;
            }
            if at_rest.row(0) == moved.row(0) {
                continue;
            }
            let given = self.table.numbers(&[column])?.remove(0);
            let differs = |&row: &usize| {
                (given[row] - at_rest.row(0)[row]).abs() > 1e-3 * given[row].abs() + 1e-12
            };
            if let Some(row) = (0..count).find(differs) {
                return Err(format!(
                    "line {}: `{name}` is {}, but there is no column `{}`, and `{name}` does not give its sign; add it",
                    self.table.line(row),
                    given[row],
                    description.variables[missing].primitive
                ));
            }
        }
        Ok(())
    }
}

/// A column may only be renamed to a coordinate or a variable.
fn check_names(renaming: &Renaming, description: &Description) -> Result<(), String> {
    let variables = || description.variables.iter();
    let is_known = |name: &str| {
        AXES.contains(&name)
            || variables().any(|own| own.primitive == name || own.conserved == name)
    };
    match renaming.0.iter().find(|(name, _)| !is_known(name)) {
        Some((name, _)) => {
            let names = Vec::from_iter(variables().map(|own| own.primitive.as_str()));
            Err(format!(
                "`{name}` in `columns` is neither a coordinate nor a variable ({})",
                names.join(", ")
            ))
        }
        None => Ok(()),
    }
}

/// The column of exactly this name, or else the one that matches.
fn only(
    heading: &[String],
    name: &str,
    matches: impl Fn(&str) -> bool,
) -> Result<Option<usize>, String> {
    let is_exact = heading.iter().any(|own| own == name);
    let is_it = |&column: &usize| {
        if is_exact { heading[column] == name } else { matches(&heading[column]) }
    };
    match (0..heading.len()).filter(is_it).collect::<Vec<_>>()[..] {
        [] => Ok(None),
        [column] => Ok(Some(column)),
        _ => Err(format!("there are two columns `{name}`")),
    }
}

/// For a table along `axis`.
fn layout(
    table: &Table,
    description: &Description,
    may_be_conserved: bool,
    axis: usize,
) -> Result<Layout<usize>, String> {
    let heading = &table.heading;
    let find = |name: Name| match name {
        Name::Primitive(name) => only(heading, name, |own| own.eq_ignore_ascii_case(name)),
        // An `e` is mostly another energy than `E`.
        Name::Conserved(name) => only(heading, name, |_| false),
        Name::Component(vector, axis) => {
            only(heading, &format!("{vector}_{}", AXES[axis]), |own| {
                component(own, vector) == Some(axis)
            })
        }
    };
    let absent = |name: &str| {
        format!(
            "there is no column `{name}`, only {}; name it, as in `#{{ columns: #{{ {name}: 2 }} }}`",
            heading.join(", ")
        )
    };
    let found =
        Layout::find(description, |variable| !variable.optional, |name| find(name).transpose())
            .map_err(absent)?;
    if found.is_conserved && !may_be_conserved {
        return Err("it has conserved variables, and not primitive ones".into());
    }
    let sources =
        found.sources.into_iter().map(Option::transpose).collect::<Result<Vec<_>, _>>()?;

    // A misspelt velocity must not pass as one that was left out.
    let is_unknown = |&column: &usize| {
        let name = &heading[column];
        !(sources.contains(&Some(column))
            || name.is_empty()
            || (column == 0 && table.names_index())
            || !table.filled().contains(&column)
            || table.has_dates(column)
            || name.eq_ignore_ascii_case("t")
            || coordinate(name).is_some()
            || description.fields.contains(name))
    };
    let mut variables = description.variables.iter().zip(&sources);
    let left_out =
        variables.find(|(variable, source)| source.is_none() && variable.parity(axis) < 0.0);
    if let (Some((variable, _)), Some(other)) = (left_out, (0..heading.len()).find(is_unknown)) {
        let name = &variable.primitive;
        return Err(format!(
            "there is no column `{name}`, but an unknown one, `{}`; add `{name}`, or say which variable that is, as in `#{{ columns: #{{ {}: {} }} }}`",
            heading[other],
            if found.is_conserved { &variable.conserved } else { name },
            other + 1
        ));
    }
    Ok(Layout { is_conserved: found.is_conserved, sources })
}
