//! Long arrays that functions only read.
//!
//! Rhai copies an array for each call that captures it or is given it, so a look-up would cost its
//! length. A table is shared instead. Whatever else a function does to one is an error, and the
//! function is then called again with its arrays.

use std::cell::Cell;
use std::sync::Arc;

use rhai::{Array, Dynamic, Engine, EvalAltResult, FnPtr, Map};

/// Shorter arrays are copied soon enough.
const SHORTEST: usize = 16;

#[derive(Clone)]
struct Table(Arc<[Dynamic]>);

impl IntoIterator for Table {
    type Item = Dynamic;
    type IntoIter = Box<dyn Iterator<Item = Dynamic>>;

    fn into_iter(self) -> Self::IntoIter {
        Box::new((0..self.0.len()).map(move |index| self.0[index].clone()))
    }
}

/// Makes tables of the long arrays in a value that shares nothing.
pub fn freeze(value: &mut Dynamic) {
    if let Some(mut map) = value.write_lock::<Map>() {
        map.values_mut().for_each(freeze);
    }
    if let Some(mut function) = value.write_lock::<FnPtr>() {
        function.iter_curry_mut().for_each(freeze);
    }
    let long = value.write_lock::<Array>().and_then(|mut array| {
        array.iter_mut().for_each(freeze);
        (array.len() >= SHORTEST).then(|| std::mem::take(&mut *array))
    });
    if let Some(items) = long {
        *value = Dynamic::from(Table(items.into()));
    }
}

thread_local! {
    static MISUSED: Cell<bool> = const { Cell::new(false) };
}

/// Whether a table was misused since the last look. Rhai drops some errors, as in making a string.
pub fn was_misused() -> bool {
    MISUSED.take()
}

fn needs_array<T>() -> Result<T, Box<EvalAltResult>> {
    MISUSED.set(true);
    Err("this needs an array".into())
}

pub fn register(engine: &mut Engine) {
    let length = |table: &mut Table| table.0.len() as i64;
    engine.register_type_with_name::<Table>("array").register_iterator::<Table>();
    engine.register_fn("len", length).register_get("len", length);
    engine.register_indexer_get(|table: &mut Table, index: i64| {
        let index = if index < 0 { index.saturating_add(table.0.len() as i64) } else { index };
        let item = usize::try_from(index).ok().and_then(|index| table.0.get(index));
        item.cloned().map_or_else(needs_array, Ok)
    });
    // For these, Rhai would not fail, but give something else than for an array.
    engine.register_indexer_set(|_: &mut Table, _: i64, _: Dynamic| needs_array::<()>());
    for name in ["to_string", "to_debug", "print", "debug"] {
        engine.register_fn(name, |_: &mut Table| needs_array::<String>());
    }
    for name in ["==", "!="] {
        engine.register_fn(name, |_: Table, _: Dynamic| needs_array::<bool>());
        engine.register_fn(name, |_: Dynamic, _: Table| needs_array::<bool>());
    }
}
