//! The plugin's side of the ABI: turns the safe traits into C tables.

mod axes;
mod calls;
mod eos;
mod equations;
mod flux;
mod fused;
mod groups;
pub(crate) mod guard;
mod loops;
mod reconstruction;
mod rows;
pub(crate) mod store;
mod turn;

use std::ffi::c_void;
use std::ptr;

pub use eos::EosKernels;
pub use equations::EquationsKernels;
pub use flux::FluxKernels;
pub use reconstruction::ReconstructionKernels;
pub use rows::RowEquations;

use crate::lanes::At;
use crate::rows::{Rows, RowsMut};
use crate::{Lanes, Setup, State, Value, abi, each, host};
use guard::guarded;
use store::Store;
use turn::Turn;

/// Exports the plugins that a function lists: `export!(plugins);` with
/// `fn plugins() -> Vec<Plugin>`. Use it once in a `cdylib`.
#[macro_export]
macro_rules! export {
    ($plugins:path) => {
        /// The entry point that Shocklet looks for.
        #[allow(unsafe_code)]
        #[unsafe(no_mangle)]
        pub extern "C" fn shocklet_library() -> *const $crate::abi::Library {
            static LIBRARY: ::std::sync::OnceLock<Option<$crate::Library>> =
                ::std::sync::OnceLock::new();
            let build = || {
                ::std::panic::catch_unwind(|| {
                    $crate::Library::new($plugins(), env!("CARGO_PKG_VERSION"))
                })
                .ok()
            };
            LIBRARY.get_or_init(build).as_ref().map_or(::std::ptr::null(), $crate::Library::abi)
        }
    };
}

type Factory<K> = fn(&Setup) -> Result<K, String>;

#[derive(Clone, Copy)]
enum Maker {
    Equations(Factory<EquationsKernels>),
    RowEquations(&'static dyn RowEquations),
    Flux(Factory<FluxKernels>),
    Reconstruction(Factory<ReconstructionKernels>),
    Eos(Factory<EosKernels>),
}

/// What an instance pointer points to.
enum Instance {
    Equations(EquationsKernels),
    Flux(FluxKernels),
    Reconstruction(ReconstructionKernels),
    Eos(EosKernels),
}

/// A plugin's name, its options, and the function that creates it for a run. That function's
/// error is shown to the user.
pub struct Plugin {
    name: String,
    summary: String,
    equations: Option<String>,
    options: Vec<host::Setting>,
    stable_cfl: [f64; 3],
    maker: Maker,
}

impl Plugin {
    fn new(name: &str, maker: Maker) -> Self {
        Self {
            name: name.into(),
            summary: String::new(),
            equations: None,
            options: Vec::new(),
            stable_cfl: [0.0; 3],
            maker,
        }
    }

    /// An equation set.
    pub fn equations(name: &str, create: Factory<EquationsKernels>) -> Self {
        Self::new(name, Maker::Equations(create))
    }

    /// An equation set that is made while the program runs, for one number of dimensions. Like any plugin, it
    /// stays until the process ends.
    pub fn row_equations(name: &str, equations: impl RowEquations + 'static) -> Self {
        Self::new(name, Maker::RowEquations(Box::leak(Box::new(equations))))
    }

    /// A flux; for any equation set, unless [`only_for`](Self::only_for) names one.
    pub fn flux(name: &str, create: Factory<FluxKernels>) -> Self {
        Self::new(name, Maker::Flux(create))
    }

    /// A reconstruction.
    pub fn reconstruction(name: &str, create: Factory<ReconstructionKernels>) -> Self {
        Self::new(name, Maker::Reconstruction(create))
    }

    /// An equation of state. If it has an option `file`, Shocklet reads that table, and gives each option
    /// that is a list of numbers the column of its name.
    pub fn eos(name: &str, create: Factory<EosKernels>) -> Self {
        Self::new(name, Maker::Eos(create))
    }

    /// Declares the option by which an equation set takes one or more equations of state.
    pub fn eos_option(self, name: &str, help: &str) -> Self {
        self.option(name, Value::Eos(Vec::new()), help)
    }

    /// Names the equation set that a flux is for.
    pub fn only_for(self, equations: &str) -> Self {
        Self { equations: Some(equations.into()), ..self }
    }

    /// One line for `shocklet plugin list`.
    pub fn summary(self, summary: &str) -> Self {
        Self { summary: summary.into(), ..self }
    }

    /// The largest CFL number at which it is stable in 1D, 2D and 3D, or 0 for no limit of its own.
    /// A run keeps to the lowest limit of its plugins.
    pub fn stable_cfl(self, stable_cfl: [f64; 3]) -> Self {
        Self { stable_cfl, ..self }
    }

    /// Declares an option. The default fixes its kind.
    pub fn option(mut self, name: &str, default: impl Into<Value>, help: &str) -> Self {
        self.options.push(host::Setting {
            name: name.into(),
            value: default.into(),
            help: help.into(),
        });
        self
    }

    fn abi(&self, version: &str, store: &mut Store) -> abi::ExtendedPlugin {
        let (kind, functions): (u32, *const c_void) = match self.maker {
            Maker::Equations(_) => (abi::KIND_EQUATIONS, ptr::from_ref(&calls::TABLE).cast()),
            Maker::RowEquations(_) => (abi::KIND_EQUATIONS, ptr::from_ref(&calls::UNFUSED).cast()),
            Maker::Flux(_) => (abi::KIND_FLUX, ptr::from_ref(&flux::TABLE).cast()),
            Maker::Eos(_) => (abi::KIND_EOS, ptr::from_ref(&eos::TABLE).cast()),
            Maker::Reconstruction(_) => {
                (abi::KIND_RECONSTRUCTION, ptr::from_ref(&reconstruction::TABLE).cast())
            }
        };
        let base = abi::Plugin {
            size: size_of::<abi::ExtendedPlugin>(),
            kind,
            name: store.text(&self.name),
            version: store.text(version),
            summary: store.text(&self.summary),
            equations: self.equations.as_ref().map_or(ptr::null(), |name| store.text(name)),
            option_count: self.options.len(),
            options: store.settings(self.options.iter().map(|o| (&*o.name, &*o.help, &o.value))),
            context: store.array(vec![self.maker]).cast(),
            create: Some(create),
            destroy: Some(destroy),
            last_error: Some(guard::last_error),
            functions,
            is_debug_build: cfg!(debug_assertions).into(),
        };
        let eos_option = self.options.iter().find(|own| matches!(own.value, Value::Eos(_)));
        let eos_option = eos_option.map_or(ptr::null(), |own| store.text(&own.name));
        abi::ExtendedPlugin { base, stable_cfl: self.stable_cfl, eos_option }
    }
}

/// Plugins in their C form. Like a loaded library, it stays until the process ends.
#[derive(Clone, Copy)]
pub struct Library(*const abi::Library);

// SAFETY: the tables are never changed or freed.
unsafe impl Send for Library {}
// SAFETY: as above.
unsafe impl Sync for Library {}

impl Library {
    /// Builds the tables.
    pub fn new(plugins: Vec<Plugin>, version: &str) -> Self {
        let store = Box::leak(Box::<Store>::default());
        let mut list = Vec::new();
        for plugin in &plugins {
            let raw = plugin.abi(version, store);
            list.push(store.array(vec![raw]).cast::<abi::Plugin>());
        }
        let library = abi::Library {
            abi_version: abi::VERSION,
            plugin_count: list.len(),
            plugins: store.array(list),
        };
        Self(store.array(vec![library]))
    }

    /// What the entry point returns.
    pub fn abi(&self) -> *const abi::Library {
        self.0
    }
}

unsafe extern "C" fn create(
    plugin: *const abi::Plugin,
    setup: *const abi::Setup,
    out: *mut abi::Instance,
) -> i32 {
    guarded(|| {
        // SAFETY: the host passes one of our plugins, whose context is a `Maker`, and a valid setup.
        let (maker, setup) =
            unsafe { (*(*plugin).context.cast::<Maker>(), host::read::setup(setup)?) };
        let instance = match maker {
            Maker::Equations(create) => Instance::Equations(create(&setup)?),
            Maker::RowEquations(own) => Instance::Equations(EquationsKernels::of_rows(own)),
            Maker::Flux(create) => Instance::Flux(create(&setup)?.sized(setup.equations()?.size())),
            Maker::Reconstruction(create) => Instance::Reconstruction(create(&setup)?),
            Maker::Eos(create) => Instance::Eos(create(&setup)?),
        };
        // SAFETY: the host passes a place for the instance.
        unsafe { out.write(Box::into_raw(Box::new(instance)).cast()) };
        Ok(())
    })
}

unsafe extern "C" fn destroy(instance: abi::Instance) {
    guarded(|| {
        // SAFETY: `create` boxed it, and the host destroys it once.
        drop(unsafe { Box::from_raw(instance.cast::<Instance>().cast_mut()) });
        Ok(())
    });
}

#[inline(always)]
fn load<L: Lanes, const N: usize>(rows: Rows, set: usize, at: At<L>) -> State<L, N> {
    let rows = rows.band(set * N, N);
    each!(i => rows.load(i, at))
}

#[inline(always)]
fn store<L: Lanes, const N: usize>(out: &mut RowsMut, set: usize, at: At<L>, state: State<L, N>) {
    let mut out = out.reborrow().band(set * N, N);
    for i in 0..N {
        out.store(i, at, state[i]);
    }
}
