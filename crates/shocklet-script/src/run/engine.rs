//! The Rhai interpreter, set up for case scripts.

use std::any::TypeId;
use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

use rhai::module_resolvers::DummyModuleResolver;
use rhai::{AST, Dynamic, Engine, EvalAltResult, FnPtr, NativeCallContext};
use shocklet_core::{BoundaryKind, Result};

use super::arguments::Arguments;
use super::boundary::{BOUNDARY_WORDS, BoundaryValue};
use super::context::{Call, Context, Native, raise};
use super::stretch::Stretch;
use super::{Lookup, axes, explain, native, tables};
use crate::settings::Settings;
use crate::syntax::{INDEX, MAKERS, Place, RECALL, REMEMBER, Script, WORDS};
use crate::{limits, maths};

pub type RhaiResult = std::result::Result<Dynamic, Box<EvalAltResult>>;

/// The most arguments of a word.
const MOST_ARGUMENTS: usize = 5;
/// Rhai's functions that would escape the limits.
const FORBIDDEN: [&str; 3] = ["sleep", "eval", "curry"];

/// A function of the script, ready for many calls.
pub struct Interpreted {
    plain: FnPtr,
    /// With tables in the place of the arrays that it has captured.
    with_tables: FnPtr,
    /// Until it does something to a table that only an array allows.
    takes_tables: AtomicBool,
}

/// A script that has run, and can run its functions again.
pub struct Runtime {
    pub context: Arc<Context>,
    pub ast: AST,
    /// Threads that share an engine now and then fail on its locks, so each takes its own.
    engines: Mutex<Vec<Engine>>,
    /// Spent in the script's functions.
    pub nanoseconds: AtomicU64,
}

impl Runtime {
    pub fn run(script: Script, settings: Settings) -> Result<Arc<Self>> {
        if let Some((place, word)) = script.find(&FORBIDDEN) {
            return Err(script.error(place, format!("`{word}` is not available in case scripts")));
        }
        let context = Arc::new(Context::new(script, settings));
        let engine = new_engine(&context);
        let ast = engine
            .compile(&context.script.text)
            .map_err(|error| explain::syntax(&context.script, &error))?;
        limits::reset();
        engine
            .run_ast(&ast)
            .map_err(|error| explain::failure(&context, &error, Place::default()))?;
        if let Some(frame) = &context.settings.initial {
            start_from(&context, frame)
                .map_err(|error| explain::failure(&context, &error, Place::default()))?;
        }
        context.declared().is_closed = true;
        Ok(Arc::new(Self {
            context,
            ast,
            engines: Mutex::new(vec![engine]),
            nanoseconds: AtomicU64::new(0),
        }))
    }

    /// The parameters that a function still needs, for each function of that name.
    pub fn arities(&self, function: &FnPtr) -> Vec<usize> {
        if let Some(Ok(lookup)) = self.lookup(function.fn_name()) {
            return vec![lookup.arity()];
        }
        let same_name =
            self.ast.iter_fn_def().filter(|definition| definition.name == function.fn_name());
        same_name
            .filter_map(|definition| definition.params.len().checked_sub(function.curry().len()))
            .collect()
    }

    /// The raster, series, outline or STL body that a script holds by this name.
    pub fn lookup(&self, name: &str) -> Option<Result<Arc<Lookup>>> {
        native::named(&self.context, name)?.lookup(&self.context)
    }

    pub fn prepare(&self, function: &FnPtr) -> Interpreted {
        let mut with_tables = function.clone();
        with_tables.iter_curry_mut().for_each(tables::freeze);
        // A script that catches errors would catch those of tables too.
        let takes_tables = AtomicBool::new(!self.context.script.has_word("try"));
        Interpreted { plain: function.clone(), with_tables, takes_tables }
    }

    /// Lends an interpreter for a function.
    pub fn interpret<T>(
        &self,
        function: &Interpreted,
        work: impl FnOnce(&mut dyn FnMut(&dyn Fn() -> Vec<Dynamic>) -> RhaiResult) -> T,
    ) -> T {
        let engines = || self.engines.lock().unwrap_or_else(PoisonError::into_inner);
        let idle = engines().pop();
        let mut engine = idle.unwrap_or_else(|| new_engine(&self.context));
        let result = work(&mut |arguments| {
            let mut call = |function: &FnPtr, has_tables: bool| -> RhaiResult {
                limits::reset();
                function.call(engine.set_default_tag(has_tables), &self.ast, arguments())
            };
            if function.takes_tables.load(Ordering::Relaxed) {
                match (call(&function.with_tables, true), tables::was_misused()) {
                    (_, true) => {}
                    (Err(error), _) if !error.unwrap_inner().is_system_exception() => {}
                    (result, _) => return result,
                }
            }
            let value = call(&function.plain, false)?;
            function.takes_tables.store(false, Ordering::Relaxed);
            Ok(value)
        });
        engines().push(engine);
        result
    }

    /// Counts some work as the script's.
    pub fn timed<T>(&self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.nanoseconds.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
        result
    }
}

/// A copy that shares nothing, so that a function cannot change what later calls see. `None` if
/// it holds itself, or is huge.
fn detached(value: &Dynamic) -> Option<Dynamic> {
    fn copy(value: &Dynamic, depth: usize, budget: &mut usize) -> Option<Dynamic> {
        *budget = budget.checked_sub(1).filter(|_| depth < limits::NESTING)?;
        let mut value = value.flatten_clone();
        let mut detach =
            |item: &mut Dynamic| copy(item, depth + 1, budget).map(|copy| *item = copy);
        if let Some(mut array) = value.write_lock::<rhai::Array>() {
            array.iter_mut().try_for_each(&mut detach)?;
        }
        if let Some(mut map) = value.write_lock::<rhai::Map>() {
            map.values_mut().try_for_each(&mut detach)?;
        }
        if let Some(mut function) = value.write_lock::<FnPtr>() {
            function.iter_curry_mut().try_for_each(&mut detach)?;
        }
        Some(value)
    }
    copy(value, 0, &mut (20 * limits::ITEMS))
}

/// Registers a function of any arguments, with up to `MOST_ARGUMENTS` of them.
fn register_variadic(
    engine: &mut Engine,
    name: &str,
    function: impl Fn(&NativeCallContext, Vec<Dynamic>) -> RhaiResult + Clone + Send + Sync + 'static,
) {
    for count in 0..=MOST_ARGUMENTS {
        let function = function.clone();
        engine.register_raw_fn(
            name,
            vec![TypeId::of::<Dynamic>(); count],
            move |call, arguments| {
                function(&call, arguments.iter().map(|argument| argument.flatten_clone()).collect())
            },
        );
    }
}

fn new_engine(context: &Arc<Context>) -> Engine {
    let mut engine = Engine::new();
    // The optimiser would fold constants with Rhai's own arithmetic.
    #[cfg(not(feature = "lean-rhai"))]
    engine.set_optimization_level(rhai::OptimizationLevel::None);
    engine.set_fail_on_invalid_map_property(true).set_module_resolver(DummyModuleResolver);
    limits::impose(&mut engine);
    maths::register(&mut engine);
    tables::register(&mut engine);
    engine.register_fn(INDEX, |index: Dynamic| {
        index.as_float().map_or(index, |at| maths::tidy(at + 0.0))
    });
    let wanted = context.settings.print;
    let print = move |text: &str| {
        if wanted {
            // A closed stderr is no reason to stop a run.
            let _ = writeln!(std::io::stderr(), "{text}");
        }
    };
    engine.on_print(print).on_debug(move |text, _, _| print(text));
    for word in WORDS.into_iter().chain(MAKERS) {
        let context = context.clone();
        register_variadic(&mut engine, word, move |call, arguments| {
            let mut own =
                Call { word, arguments, place: context.script.place(call.call_position()) };
            if word == "grid" {
                axes::sample_maps(&context, call, &mut own)?;
            }
            declare(&context, own)
        });
    }
    let own = context.clone();
    engine.register_type_with_name::<Stretch>("stretched axis");
    register_variadic(&mut engine, "stretch", move |call, arguments| {
        let place = own.script.place(call.call_position());
        let call = Call { word: "stretch", arguments, place };
        Ok(Dynamic::from(Stretch::read(&Arguments::new(&own, &call)).map_err(raise)?))
    });

    engine.register_type_with_name::<BoundaryValue>("boundary");
    for (word, kind, usage) in BOUNDARY_WORDS {
        register_variadic(&mut engine, word, move |_, arguments| {
            let value = match &arguments[..] {
                [] if kind == BoundaryKind::NoSlip => None,
                [value] => Some(detached(value).ok_or("this holds itself")?),
                _ => return Err(format!("write {usage}").into()),
            };
            Ok(Dynamic::from(BoundaryValue { kind, value }))
        });
    }
    let text = |own: &mut BoundaryValue| format!("{}(...)", own.word());
    engine.register_fn("to_string", text).register_fn("to_debug", text);
    let own = context.clone();
    register_variadic(&mut engine, "param", move |_, arguments| match &arguments[..] {
        _ if own.declared().is_closed => {
            Err("`param` belongs outside functions: `let n = param(\"n\", 100);`".into())
        }
        [name, default] if name.is_string() => Ok(own.parameter(&name.to_string(), default)?),
        _ => Err("write `param(\"name\", default)`".into()),
    });
    let own = context.clone();
    register_variadic(&mut engine, "noise", move |_, arguments| {
        let grid = own.grid().map_err(raise)?;
        match arguments.iter().map(maths::number).collect::<Option<Vec<f64>>>().as_deref() {
            Some([seed, point @ ..]) if (1..=grid.dimensions()).contains(&point.len()) => {
                Ok(maths::noise(&grid, *seed, point).into())
            }
            _ => Err(format!(
                "write `noise(seed, {})`",
                shocklet_core::AXES[..grid.dimensions()].join(", ")
            )
            .into()),
        }
    });
    let own = context.clone();
    engine.register_fn(REMEMBER, move |name: &str, value: Dynamic| {
        let plain = detached(&value).unwrap_or_default();
        let mut with_tables = plain.clone();
        tables::freeze(&mut with_tables);
        own.declared().constants.insert(name.into(), [plain, with_tables]);
    });
    let own = context.clone();
    engine.register_fn(RECALL, move |call: NativeCallContext, name: &str| -> RhaiResult {
        let has_tables = call.tag().is_some_and(|tag| tag.as_bool() == Ok(true));
        own.declared()
            .constants
            .get(name)
            .map(|both| both[usize::from(has_tables)].clone())
            .ok_or_else(|| format!("the constant `{name}` is used before it is set").into())
    });
    engine
}

/// Keeps a call as it is now: later changes to the variables that its functions use do not count.
fn declare(context: &Arc<Context>, mut call: Call) -> RhaiResult {
    let arguments = call.arguments.iter().map(detached).collect::<Option<_>>();
    call.arguments = arguments.ok_or("this holds itself, or exceeds the size limit")?;
    let mut declared = context.declared();
    if declared.is_closed {
        return Err(
            format!("`{}` belongs outside the functions that a run calls", call.word).into()
        );
    }
    if declared.calls.len() + declared.natives.len() >= limits::ITEMS {
        return Err(
            format!("the script exceeds the limit of {} declarations", limits::ITEMS).into()
        );
    }
    if !MAKERS.contains(&call.word) {
        declared.calls.push(call);
        return Ok(Dynamic::UNIT);
    }
    let native = Arc::new(Native { call, states: OnceLock::new(), lookup: OnceLock::new() });
    declared.natives.push(native.clone());
    native.pointer(declared.natives.len() - 1, context).map(Dynamic::from)
}

/// Declares `initial(frame(path))` in the place of the script's own.
fn start_from(context: &Arc<Context>, path: &Path) -> std::result::Result<(), Box<EvalAltResult>> {
    // A relative path would count from the script's folder.
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into()).display().to_string();
    let call = |word, argument| Call { word, arguments: vec![argument], place: Place::default() };
    context.declared().calls.retain(|call| call.word != "initial");
    let frame = declare(context, call("frame", path.into()))?;
    declare(context, call("initial", frame)).map(drop)
}
