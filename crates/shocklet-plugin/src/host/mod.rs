//! The calling side of the ABI: safe handles on plugins, linked in or loaded from a file.

mod bounds;
mod central;
mod changes;
mod diffusion;
mod eos;
mod equations;
mod flux;
mod fused;
mod linearised;
#[cfg(feature = "loader")]
mod loader;
mod materials;
pub(crate) mod read;
mod reconstruction;
mod validate;

use std::sync::Arc;
use std::{fmt, ptr};

pub use bounds::Margins;
pub use diffusion::Gradients;
pub use eos::{Eos, EosChoice, EosState};
pub use equations::EquationSet;
pub use flux::{Flux, Sides};
#[doc(hidden)]
pub use fused::FusedLoops;
#[cfg(feature = "loader")]
pub use loader::load;
pub use reconstruction::Reconstructor;

use crate::export::store::Store;
use crate::{Library, Options, Value, abi};

/// A plugin has failed. The message names it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault(String);

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Fault {}

/// The four kinds of plugin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Kind {
    /// An equation set.
    Equations,
    /// A numerical flux.
    Flux,
    /// A reconstruction.
    Reconstruction,
    /// An equation of state.
    Eos,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Equations => "equations",
            Self::Flux => "flux",
            Self::Reconstruction => "reconstruction",
            Self::Eos => "eos",
        })
    }
}

/// An option that a plugin declares.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Setting {
    /// Its name.
    pub name: String,
    /// Its default.
    pub value: Value,
    /// What it does.
    pub help: String,
}

/// A plugin as its library lists it. The public fields are copies to read: to change one does not
/// change the plugin.
#[derive(Clone)]
#[non_exhaustive]
pub struct Entry {
    /// Its kind.
    pub kind: Kind,
    /// Its name in scripts.
    pub name: String,
    /// Its own version.
    pub version: String,
    /// One line about it.
    pub summary: String,
    /// The only equation set that a flux serves.
    pub equations: Option<String>,
    /// Its options.
    pub options: Vec<Setting>,
    address: *const abi::Plugin,
    raw: abi::Plugin,
    declared: Arc<Declared>,
}

/// What the plugin's functions rely on, out of the reach of a caller.
struct Declared {
    kind: Kind,
    name: String,
    equations: Option<String>,
    defaults: Options,
    stable_cfl: [f64; 3],
}

// SAFETY: the ABI says that a plugin's tables never change and serve any thread.
unsafe impl Send for Entry {}
// SAFETY: as above.
unsafe impl Sync for Entry {}

/// The same plugin of the same library.
impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.address == other.address
    }
}

impl Library {
    /// The plugins, read back through the ABI like those of a file.
    pub fn entries(&self) -> Vec<Entry> {
        // SAFETY: `Library::new` built valid tables that are never freed.
        unsafe { read::library(self.abi()) }.expect("the tables of this build are valid")
    }
}

impl Entry {
    /// Whether it says that it was built without optimisation.
    pub fn is_debug_build(&self) -> bool {
        self.raw.is_debug_build != 0
    }

    /// Its own limits on the CFL number in 1D, 2D and 3D; infinite where it states none.
    pub fn stable_cfl(&self) -> [f64; 3] {
        self.declared.stable_cfl.map(|limit| if limit == 0.0 { f64::INFINITY } else { limit })
    }

    /// A fault of this plugin.
    pub fn fault(&self, cause: impl fmt::Display) -> Fault {
        Fault(format!("{} plugin `{}`: {cause}", self.kind, self.name))
    }

    #[inline]
    fn check(&self, status: i32) -> Result<(), Fault> {
        if status == abi::OK { Ok(()) } else { Err(self.last_error()) }
    }

    #[cold]
    fn last_error(&self) -> Fault {
        // SAFETY: the function takes nothing, and gives null or a text.
        let cause = self.raw.last_error.and_then(|last_error| unsafe { read::text(last_error()) });
        self.fault(cause.as_deref().unwrap_or("it failed and gave no reason"))
    }

    fn required<F>(&self, function: Option<F>, name: &str) -> Result<F, Fault> {
        function.ok_or_else(|| self.fault(format_args!("it lacks the function `{name}`")))
    }

    /// The declared options, with the given values in the place of their defaults.
    fn resolve(&self, given: &Options) -> Result<Options, Fault> {
        let mut options = self.declared.defaults.0.clone();
        for (name, value) in &given.0 {
            let Some((_, slot)) = options.iter_mut().find(|(own, _)| own == name) else {
                return Err(self.fault(format_args!("it has no option `{name}`")));
            };
            let wrong_kind =
                || self.fault(format_args!("`{name}` must be {}, not {value}", slot.kind()));
            *slot = value.clone().like(slot).ok_or_else(wrong_kind)?;
        }
        Ok(Options(options))
    }

    fn create(
        &self,
        kind: Kind,
        dimensions: usize,
        given: &Options,
        equations: Option<&EquationSet>,
    ) -> Result<Instance, Fault> {
        if self.declared.kind != kind {
            return Err(self.fault(format_args!("it is not of the kind `{kind}`")));
        }
        if !(1..=3).contains(&dimensions) {
            return Err(
                self.fault(format_args!("a grid has 1, 2 or 3 dimensions, not {dimensions}"))
            );
        }
        if !self.stable_cfl().iter().all(|&limit| limit > 0.0) {
            return Err(self.fault("its stable CFL numbers must be above 0"));
        }
        let options = self.resolve(given)?;
        let mut store = Store::default();
        let mut list = |options: &Options| {
            store.settings(options.0.iter().map(|(name, value)| (&**name, "", value)))
        };
        let parent = equations.map(EquationSet::instance);
        let base = abi::Setup {
            size: size_of::<abi::ExtendedSetup>(),
            dimensions,
            option_count: options.0.len(),
            options: list(&options),
            equations_option_count: parent.map_or(0, |parent| parent.options.0.len()),
            equations_options: parent.map_or(ptr::null(), |parent| list(&parent.options)),
            equations: parent.map_or(ptr::null(), |parent| parent.entry.address),
            equations_instance: parent.map_or(ptr::null(), |parent| parent.pointer),
        };
        let chosen = parent.map_or(&options, |parent| &parent.options).chosen_eos();
        let laws = chosen.iter().flat_map(|(_, laws)| *laws).map(|law| abi::EosChoice {
            plugin: law.entry.address,
            option_count: law.options.0.len(),
            options: list(&law.options),
        });
        let laws = Vec::from_iter(laws);
        let eos_option = chosen.map_or(ptr::null(), |(name, _)| store.text(name));
        let setup =
            abi::ExtendedSetup { base, eos_option, eos_count: laws.len(), eos: laws.as_ptr() };
        let mut pointer = ptr::null();
        if let Some(create) = self.raw.create {
            // SAFETY: `store` and `laws` keep all that the setup points to.
            self.check(unsafe { create(self.address, (&raw const setup).cast(), &mut pointer) })?;
        }
        Ok(Instance { entry: self.clone(), dimensions, options, pointer })
    }
}

/// A plugin as created for one run.
pub struct Instance {
    entry: Entry,
    dimensions: usize,
    options: Options,
    pointer: abi::Instance,
}

// SAFETY: the ABI says that an instance serves many threads at once.
unsafe impl Send for Instance {}
// SAFETY: as above.
unsafe impl Sync for Instance {}

impl Instance {
    /// The plugin.
    pub fn entry(&self) -> &Entry {
        &self.entry
    }

    /// All its options, with the values in use.
    pub fn options(&self) -> &Options {
        &self.options
    }

    #[inline]
    fn batch(&self, axis: usize, count: usize) -> abi::Batch {
        assert!(axis < 3);
        abi::Batch { instance: self.pointer, axis, count }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        if let Some(destroy) = self.entry.raw.destroy {
            // SAFETY: `create` made the instance, and nothing uses it any more.
            unsafe { destroy(self.pointer) };
        }
    }
}
