//! The levels that `refine` asks for.

use std::sync::Arc;

use rhai::FnPtr;
use shocklet_core::{Formula, LevelBound, Points, Problem, Refinement, Result};
use shocklet_io::Field;
use shocklet_plugin::rows::Scratch;

use super::closure::Closure;
use super::problem::Resolver;
use crate::run::{Arguments, Item, Role};

const USAGE: &str = "refine(#{ max_level: 3 })";
/// A higher level is taken for a slip of the pen.
const HIGHEST: usize = 20;
/// A function whose form shows no bound is tried at so many times.
const TIMES: u32 = 16;

pub fn level(item: &Item) -> Result<usize> {
    let number =
        item.number().ok().filter(|own| own.fract() == 0.0 && (0.0..=HIGHEST as f64).contains(own));
    number
        .map(|own| own as usize)
        .ok_or_else(|| item.must_be(&format!("a whole number from 0 to {HIGHEST}")))
}

/// The most that a function gives in the cells of level 0, with the initial state, over the run.
fn largest_sample(formula: &dyn Formula, problem: &Problem) -> Result<f64> {
    let (cells, mut most) = (problem.grid.region(), 0.0_f64);
    let [mut w, mut levels] =
        [problem.equations().size(), 1].map(|rows| Scratch::new(rows, cells.len(0)));
    for first in cells.rows() {
        let position = problem.grid.points(first, cells.len(0), [0.0; 3]);
        problem.initial.evaluate(Points::new(position.rows(), problem.start_time), w.rows_mut())?;
        for part in 0..=if formula.is_steady() { 0 } else { TIMES } {
            let time = problem.start_time
                + f64::from(part) / f64::from(TIMES) * (problem.end_time - problem.start_time);
            formula.evaluate(
                Points::new(position.rows(), time).with_state(w.rows()),
                levels.rows_mut(),
            )?;
            most = levels.row(0).iter().copied().fold(most, f64::max);
        }
    }
    Ok(most)
}

impl Resolver<'_> {
    /// A number or a function, and the highest level that it gives.
    fn level_bound(&mut self, item: &Item, problem: &Problem) -> Result<(LevelBound, usize)> {
        if !item.value.is::<FnPtr>() {
            return level(item).map(|level| (LevelBound::Fixed(level), level));
        }
        let closure = Closure::new(self.runtime, &item.value, self.shape(Role::Field)?, item.call)?;
        self.interpreted
            .extend(closure.is_interpreted().then(|| self.context.script.describe(item.call)));
        let most = match closure.upper_bound(&problem.grid).filter(|&most| most <= HIGHEST as f64) {
            Some(most) => most,
            None => largest_sample(&closure, problem)?,
        };
        if most > HIGHEST as f64 {
            return Err(
                item.error(format!("this function gives level {most}, but the limit is {HIGHEST}"))
            );
        }
        Ok((LevelBound::Formula(Arc::new(closure)), most as usize))
    }

    /// `fields` are all that the case has.
    pub fn refinement(
        &mut self,
        problem: &Problem,
        fields: &[Field],
    ) -> Result<Option<Refinement>> {
        let Some(call) = self.single("refine", USAGE)? else { return Ok(None) };
        let arguments = Arguments::new(self.context, &call);
        let known = ["max_level", "min_level", "finest_level", "fields", "threshold"];
        let keys = arguments.at(0, "the options").keys("key", &known)?;
        let [least, most] = ["min_level", "max_level"]
            .map(|key| keys.get(key).map(|item| self.level_bound(&item, problem)).transpose());
        let (least, most) = (least?, most?);
        let Some(highest) = least.iter().chain(&most).map(|(_, highest)| *highest).max() else {
            return Err(arguments
                .error(format!("`refine` needs `max_level` or `min_level`, as in {USAGE}")));
        };
        if let (Some((_, least)), Some((LevelBound::Fixed(most), _))) = (&least, &most)
            && least > most
        {
            return Err(arguments.error(format!(
                "`min_level` reaches {least}, which is above `max_level`, {most}"
            )));
        }
        let finest = keys.read("finest_level", |item| match level(item)? {
            own if own < highest => Err(item
                .error(format!("`finest_level` is {own}, but the other levels reach {highest}"))),
            own => Ok(own),
        })?;
        let mut refinement = Refinement::new(finest.unwrap_or(highest));
        problem
            .grid
            .refined(refinement.finest)
            .map_err(|error| arguments.error(format!("on level {}, {error}", refinement.finest)))?;
        refinement.min_level = least.map_or(LevelBound::Fixed(0), |(bound, _)| bound);
        refinement.max_level = most.map(|(bound, _)| bound);
        if let Some(item) =
            keys.get("threshold").or(keys.get("fields")).filter(|_| refinement.max_level.is_none())
        {
            return Err(
                item.error("`fields` and `threshold` steer the criterion, which needs `max_level`")
            );
        }
        refinement.threshold =
            keys.read("threshold", Item::positive)?.unwrap_or(refinement.threshold);
        refinement.fields = keys
            .read("fields", |list| criterion_fields(list, problem, fields))?
            .unwrap_or_default();
        Ok(Some(refinement))
    }
}

fn criterion_fields(
    list: &Item,
    problem: &Problem,
    all: &[Field],
) -> Result<Vec<(String, Arc<dyn Formula>)>> {
    let (names, mut chosen) = (Vec::from_iter(all.iter().map(Field::name)), Vec::new());
    for item in list.list() {
        let field = &all[item.choice("field", &names)?];
        let formulae = field.formulae(problem.equations()).ok_or_else(|| {
            item.error(format!(
                "`{}` cannot steer the refinement, which takes the differences of a field by itself; name a function of the state, such as `{}`",
                field.name(),
                names[0]
            ))
        })?;
        chosen.extend(formulae.into_iter().map(|formula| (field.name().to_string(), formula)));
    }
    if chosen.is_empty() { Err(list.error("`fields` is empty")) } else { Ok(chosen) }
}
