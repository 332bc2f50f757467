//! A script's yes or no about a run: `|run| run.max.rho > 10`.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rhai::{Dynamic, EvalAltResult, FnPtr, Map};
use shocklet_core::Result;
use shocklet_io::{Condition, Status};
use shocklet_plugin::Variable;

use crate::run::{Interpreted, Runtime, describe, failure_among};
use crate::syntax::Place;

/// The keys that cost a pass over the grid.
const STATISTICS: [&str; 3] = ["min", "max", "total"];

pub struct Test {
    runtime: Arc<Runtime>,
    function: Interpreted,
    variables: Vec<Variable>,
    place: Place,
    /// The keys that it has missed so far, which may be the names of time series.
    missed: Mutex<Vec<String>>,
}

impl Test {
    pub fn new(runtime: &Arc<Runtime>, value: &Dynamic, place: Place) -> Result<Self> {
        let function = value
            .clone()
            .try_cast::<FnPtr>()
            .filter(|function| runtime.arities(function).contains(&1));
        let function = function.ok_or_else(|| {
            runtime.context.script.error(
                place,
                "a condition is a function of one argument, such as `|run| run.max.rho > 10`",
            )
        })?;
        Ok(Self {
            runtime: runtime.clone(),
            function: runtime.prepare(&function),
            variables: runtime.context.equations()?.description().variables.clone(),
            place,
            missed: Mutex::default(),
        })
    }

    fn missed(&self) -> MutexGuard<'_, Vec<String>> {
        self.missed.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Those of the probes and forces, for a suggestion.
    fn series_names(&self) -> impl Iterator<Item = String> {
        [("probe", ""), ("force", "_force")].into_iter().flat_map(|(word, ending)| {
            let calls = self.runtime.context.calls(word).into_iter();
            calls.filter_map(move |call| Some(format!("{}{ending}", call.arguments.first()?)))
        })
    }

    fn argument(&self, status: &Status) -> Map {
        let mut run = Map::new();
        run.insert("time".into(), status.time.into());
        run.insert("steps".into(), (status.steps as i64).into());
        run.insert("change".into(), status.change.into());
        run.insert("last".into(), status.last.into());
        let column = |(name, values): &(String, Vec<f64>)| (name.into(), values.clone().into());
        let series = status.series.iter().map(|(name, columns)| {
            (name.into(), Dynamic::from_map(columns.iter().map(column).collect()))
        });
        run.insert("series".into(), Dynamic::from_map(series.collect()));
        if let Some(statistics) = status.statistics {
            let by_name = |entry: &dyn Fn(usize, &Variable) -> (String, f64)| {
                let mut map = Map::new();
                for (i, variable) in self.variables.iter().enumerate() {
                    let (name, value) = entry(i, variable);
                    map.insert(name.into(), value.into());
                }
                Dynamic::from_map(map)
            };
            run.insert(
                "min".into(),
                by_name(&|i, variable| (variable.primitive.clone(), statistics.extremes[i][0])),
            );
            run.insert(
                "max".into(),
                by_name(&|i, variable| (variable.primitive.clone(), statistics.extremes[i][1])),
            );
            run.insert(
                "total".into(),
                by_name(&|i, variable| (variable.conserved.clone(), statistics.totals[i])),
            );
        }
        run
    }
}

impl Condition for Test {
    fn series(&self) -> Vec<String> {
        self.missed().clone()
    }

    fn holds(&self, status: &Status) -> Result<Option<bool>> {
        let context = &self.runtime.context;
        match self
            .runtime
            .interpret(&self.function, |call| call(&|| vec![self.argument(status).into()]))
        {
            Ok(answer) => answer.as_bool().map(Some).map_err(|_| {
                context.script.error(
                    self.place,
                    format!("a condition must give true or false, not {}", describe(&answer)),
                )
            }),
            Err(error) => match error.unwrap_inner() {
                EvalAltResult::ErrorPropertyNotFound(key, _)
                    if status.statistics.is_none() && STATISTICS.contains(&key.as_str()) =>
                {
                    Ok(None)
                }
                EvalAltResult::ErrorPropertyNotFound(key, _) if !self.missed().contains(key) => {
                    self.missed().push(key.clone());
                    Ok(None)
                }
                _ => {
                    let columns = status.series.values().flatten().map(|(name, _)| name.clone());
                    let variables = self.variables.iter().flat_map(|variable| {
                        [variable.primitive.clone(), variable.conserved.clone()]
                    });
                    let keys: Vec<String> = ["time", "steps", "change", "last", "series"]
                        .into_iter()
                        .chain(STATISTICS)
                        .map(String::from)
                        .chain(variables)
                        .chain(columns)
                        .chain(self.series_names())
                        .collect();
                    Err(failure_among(context, &error, self.place, &keys))
                }
            },
        }
    }
}
