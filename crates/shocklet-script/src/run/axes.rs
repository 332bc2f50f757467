//! The axes of `grid`: ranges, maps and what `stretch` gives.

use std::sync::Arc;

use rhai::{Dynamic, EvalAltResult, FnPtr, Map, NativeCallContext};
use shocklet_core::{AXES, Grid, Result};

use super::arguments::{Arguments, Item, Keys};
use super::context::{Call, Context, raise};
use super::shape::describe;
use super::stretch::Stretch;
use crate::maths::number;

const USAGE: &str = "grid(#{ x: [0, 1], cells: 200 })";
/// The most cells of an axis that is no range.
const MOST_STRETCHED: usize = 1 << 22;

/// What a map has given for the faces of its axis.
#[derive(Clone)]
struct Faces(Arc<[f64]>);

/// The call of `grid`.
struct Declared<'a> {
    axes: Vec<Item<'a>>,
    cells: Vec<usize>,
    /// Those that the script itself asks for, which `converge` changes.
    written: Vec<usize>,
}

impl<'a> Declared<'a> {
    fn read(context: &'a Context, call: &'a Call) -> Result<Self> {
        let arguments = Arguments::new(context, call);
        arguments.expect(1..=1, USAGE)?;
        let keys: Keys = arguments.at(0, "the grid").keys("key", &["x", "y", "z", "cells"])?;
        let dimensions =
            AXES.iter().rposition(|axis| keys.get(axis).is_some()).map_or(1, |last| last + 1);
        let need = |key: &str| {
            keys.get(key).ok_or_else(|| arguments.error(format!("the grid lacks `{key}`")))
        };
        let axes = AXES[..dimensions].iter().map(|axis| need(axis)).collect::<Result<Vec<_>>>()?;
        let written = need("cells")?.list().iter().map(Item::count).collect::<Result<Vec<_>>>()?;
        if written.len() != dimensions {
            return Err(need("cells")?.error(format!(
                "a {dimensions}D grid needs {dimensions} cell count(s), but this has {}",
                written.len()
            )));
        }
        let scaled = |&count: &usize| match context.settings.cells {
            Some(along_x) => {
                (count as f64 * (along_x as f64 / written[0] as f64)).round().max(1.0) as usize
            }
            None => count,
        };
        let cells = Vec::from_iter(written.iter().map(scaled));
        let is_stretched = |axis: &Item| axis.value.is_fnptr() || axis.value.is::<Stretch>();
        match axes
            .iter()
            .zip(&cells)
            .find(|&(axis, &count)| is_stretched(axis) && count > MOST_STRETCHED)
        {
            Some((axis, count)) => Err(axis.error(format!(
                "this axis has {count} cells; the limit of a stretched one is {MOST_STRETCHED}"
            ))),
            None => Ok(Self { axes, cells, written }),
        }
    }
}

/// Replaces each function in a call of `grid` by its values on the faces. They are needed while the script runs.
pub fn sample_maps(
    context: &Context,
    caller: &NativeCallContext,
    call: &mut Call,
) -> std::result::Result<(), Box<EvalAltResult>> {
    // Any fault of the call is reported when the grid is first needed.
    let Ok(Declared { axes, cells, .. }) = Declared::read(context, call) else { return Ok(()) };
    let mut sampled = Vec::new();
    for ((name, axis), count) in AXES.into_iter().zip(axes).zip(cells) {
        let Some(map) = axis.value.clone().try_cast::<FnPtr>() else { continue };
        let face = |face: usize| {
            let s = face as f64 / count as f64;
            let value: Dynamic =
                map.call_within_context(caller, (s,)).map_err(|error| match *error {
                    EvalAltResult::ErrorFunctionNotFound(..)
                        if face == 0
                            && map.is_anonymous()
                            && error.to_string().contains("anon") =>
                    {
                        raise(axis.error(format!(
                            "the map of {name} takes one number, as in `|s| s * s + s`"
                        )))
                    }
                    _ => error,
                })?;
            number(&value).filter(|own| own.is_finite()).ok_or_else(|| {
                raise(axis.error(format!(
                    "the map of {name} must give a finite number, but at s = {s} it gives {}",
                    describe(&value)
                )))
            })
        };
        sampled.push((name, Faces((0..=count).map(face).collect::<std::result::Result<_, _>>()?)));
    }
    if let Some(mut keys) = call.arguments[0].write_lock::<Map>() {
        keys.extend(sampled.into_iter().map(|(name, faces)| (name.into(), Dynamic::from(faces))));
    }
    Ok(())
}

pub fn grid(context: &Context) -> Result<Grid> {
    let call = context.required("grid", USAGE)?;
    let Declared { axes, cells, written } = Declared::read(context, &call)?;
    let (mut ranges, mut stretched) = (Vec::new(), Vec::new());
    for (axis, item) in axes.iter().enumerate() {
        let faces = if let Some(own) = item.value.clone().try_cast::<Stretch>() {
            let finer = own.finer(cells[axis] as f64 / written[axis] as f64);
            Some(finer.faces(cells[axis]).map_err(|cause| item.error(cause))?.into())
        } else {
            item.value.clone().try_cast::<Faces>().map(|own| own.0)
        };
        ranges.push(if faces.is_some() { [0.0, 1.0] } else { item.pair()? });
        stretched.extend(faces.map(|faces| (axis, faces)));
    }
    let uniform = Grid::new(&ranges, &cells);
    let uniform = uniform.map_err(|error| Arguments::new(context, &call).error(error.message))?;
    stretched.into_iter().try_fold(uniform, |grid, (axis, faces)| {
        grid.stretched(axis, &faces).map_err(|error| axes[axis].error(error.message))
    })
}
