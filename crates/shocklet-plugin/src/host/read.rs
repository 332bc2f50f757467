//! Copies C structs into owned values.
//!
//! # Safety
//! Every function needs its pointers to be null, or valid as the ABI describes.

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;
use std::slice;
use std::sync::Arc;

use super::{Declared, Entry, EosChoice, EquationSet, Kind, Setting};
use crate::{
    Bound, Description, Options, Radial, Setup, Solenoidal, Substitute, Value, Variable, abi,
};

/// Reads an ABI struct that starts with its size. What an older writer did not know is zero.
pub unsafe fn sized<T: Copy>(address: *const T, what: &str) -> Result<T, String> {
    if address.is_null() {
        return Err(format!("its {what} is missing"));
    }
    let mut value = MaybeUninit::<T>::zeroed();
    // SAFETY: the struct has as many bytes as it says, and zero is valid for every ABI field.
    unsafe {
        let size = address.cast::<usize>().read().min(size_of::<T>());
        value.as_mut_ptr().cast::<u8>().copy_from(address.cast(), size);
        Ok(value.assume_init())
    }
}

pub unsafe fn text(address: *const c_char) -> Option<String> {
    // SAFETY: a text ends with a zero byte.
    (!address.is_null()).then(|| unsafe { CStr::from_ptr(address) }.to_string_lossy().into_owned())
}

unsafe fn list<'a, T>(address: *const T, count: usize) -> &'a [T] {
    // SAFETY: the list has `count` items.
    if address.is_null() { &[] } else { unsafe { slice::from_raw_parts(address, count) } }
}

unsafe fn texts(address: *const *const c_char, count: usize) -> Vec<String> {
    // SAFETY: a list of texts.
    unsafe { list(address, count).iter().map(|&item| text(item).unwrap_or_default()).collect() }
}

unsafe fn setting(raw: &abi::Setting) -> Result<Setting, String> {
    // SAFETY: the kind says which list has `count` items.
    unsafe {
        let name = text(raw.name).ok_or("an option has no name")?;
        let value = match raw.kind {
            abi::VALUE_NUMBER => list(raw.numbers, raw.count).first().map(|&n| Value::Number(n)),
            abi::VALUE_FLAG => list(raw.numbers, raw.count).first().map(|&n| Value::Flag(n != 0.0)),
            abi::VALUE_TEXT => texts(raw.texts, raw.count).pop().map(Value::Text),
            abi::VALUE_NUMBERS => Some(Value::Numbers(list(raw.numbers, raw.count).to_vec())),
            abi::VALUE_TEXTS => Some(Value::Texts(texts(raw.texts, raw.count))),
            abi::VALUE_FUNCTION => Some(Value::Function),
            _ => None,
        };
        let value =
            value.ok_or_else(|| format!("the option `{name}` has no value of a known kind"))?;
        Ok(Setting { name, value, help: text(raw.help).unwrap_or_default() })
    }
}

unsafe fn settings(address: *const abi::Setting, count: usize) -> Result<Vec<Setting>, String> {
    // SAFETY: a list of settings.
    unsafe { list(address, count).iter().map(|raw| setting(raw)).collect() }
}

unsafe fn options(address: *const abi::Setting, count: usize) -> Result<Options, String> {
    // SAFETY: a list of settings.
    let settings = unsafe { settings(address, count) }?;
    Ok(Options(settings.into_iter().map(|setting| (setting.name, setting.value)).collect()))
}

unsafe fn entry(address: *const abi::Plugin) -> Result<Entry, String> {
    // SAFETY: a plugin and what it points to.
    unsafe {
        let abi::ExtendedPlugin { base: raw, stable_cfl, eos_option } =
            sized(address.cast(), "plugin table")?;
        let name = text(raw.name).ok_or("a plugin has no name")?;
        let kind = match raw.kind {
            abi::KIND_EQUATIONS => Kind::Equations,
            abi::KIND_FLUX => Kind::Flux,
            abi::KIND_RECONSTRUCTION => Kind::Reconstruction,
            abi::KIND_EOS => Kind::Eos,
            other => return Err(format!("the plugin `{name}` is of the unknown kind {other}")),
        };
        let (mut options, eos_option) =
            (settings(raw.options, raw.option_count)?, text(eos_option));
        for option in options.iter_mut().filter(|own| Some(&own.name) == eos_option.as_ref()) {
            option.value = Value::Eos(Vec::new());
        }
        let defaults = options.iter().map(|own| (own.name.clone(), own.value.clone()));
        let declared = Declared {
            kind,
            name: name.clone(),
            equations: text(raw.equations),
            defaults: Options(defaults.collect()),
            stable_cfl,
        };
        Ok(Entry {
            kind,
            name,
            version: text(raw.version).unwrap_or_default(),
            summary: text(raw.summary).unwrap_or_default(),
            equations: text(raw.equations),
            options,
            address,
            raw,
            declared: Arc::new(declared),
        })
    }
}

pub unsafe fn library(address: *const abi::Library) -> Result<Vec<Entry>, String> {
    if address.is_null() {
        return Err(format!("`{}` gave no list of plugins", abi::ENTRY));
    }
    // SAFETY: every version of the ABI starts with its number; the rest is read only if it is ours.
    unsafe {
        let version = address.cast::<u32>().read();
        if version != abi::VERSION {
            return Err(format!(
                "it has plugin ABI version {version}, and this Shocklet loads version {}",
                abi::VERSION
            ));
        }
        list((*address).plugins, (*address).plugin_count)
            .iter()
            .map(|&plugin| entry(plugin))
            .collect()
    }
}

pub unsafe fn setup(address: *const abi::Setup) -> Result<Setup, String> {
    // SAFETY: a setup and what it points to.
    unsafe {
        let abi::ExtendedSetup { base: raw, eos_option, eos_count, eos } =
            sized(address.cast(), "setup")?;
        let choice = |raw: &abi::EosChoice| {
            Ok(EosChoice::new(entry(raw.plugin)?, options(raw.options, raw.option_count)?))
        };
        let laws = list(eos, eos_count).iter().map(choice).collect::<Result<Vec<_>, String>>()?;
        let (mut own, eos_option) = (options(raw.options, raw.option_count)?, text(eos_option));
        let choose = |options: &mut Options| {
            let named = options.0.iter_mut().filter(|(name, _)| Some(name) == eos_option.as_ref());
            named.for_each(|(_, value)| *value = Value::Eos(laws.clone()));
        };
        let mut equations = None;
        if raw.equations.is_null() {
            choose(&mut own);
        } else {
            let mut options = options(raw.equations_options, raw.equations_option_count)?;
            choose(&mut options);
            let twin = EquationSet::twin(
                &entry(raw.equations)?,
                raw.dimensions,
                &options,
                raw.equations_instance,
            );
            equations = Some(twin.map_err(|fault| fault.to_string())?);
        }
        Ok(Setup { dimensions: raw.dimensions, options: own, equations })
    }
}

pub unsafe fn description(address: *const abi::Description) -> Result<Description, String> {
    // SAFETY: a description and what it points to.
    unsafe {
        let abi::ExtendedDescription { base: raw, substitutes } =
            sized(address.cast(), "description")?;
        let (rules, continuous) =
            (list(raw.rules, raw.variable_count), list(raw.continuous, raw.variable_count));
        let potentials = list(raw.potential_names, raw.variable_count);
        let variable = |(i, raw): (usize, &abi::Variable)| {
            Some(Variable {
                primitive: text(raw.primitive)?,
                conserved: text(raw.conserved)?,
                component: text(raw.vector).map(|vector| (vector, raw.axis as usize)),
                bound: *[Bound::None, Bound::NonNegative, Bound::Positive]
                    .get(raw.bound as usize)?,
                optional: raw.optional != 0,
                is_fraction: raw.optional == abi::OPTIONAL_FRACTION,
                is_coefficient: raw.optional == abi::OPTIONAL_COEFFICIENT,
                is_continuous: continuous.get(i).is_some_and(|&flag| flag != 0),
                rule: rules.get(i).and_then(|&rule| text(rule)),
                potential: potentials.get(i).and_then(|&name| text(name)),
            })
        };
        let variables: Option<_> =
            list(raw.variables, raw.variable_count).iter().enumerate().map(variable).collect();
        let variables: Vec<_> =
            variables.ok_or("a variable lacks a name or has an unknown bound")?;
        let fields = texts(raw.fields, raw.field_count);
        let substitute = |(field, bits): (&String, &u64)| {
            let chosen = variables.iter().zip(0..u64::BITS).filter(|(_, bit)| bits >> bit & 1 == 1);
            let variables = Vec::from_iter(chosen.map(|(own, _)| own.primitive.clone()));
            (!variables.is_empty()).then(|| Substitute { field: field.clone(), variables })
        };
        let substitutes = fields.iter().zip(list(substitutes, raw.field_count));
        Ok(Description {
            substitutes: substitutes.filter_map(substitute).collect(),
            variables,
            fields,
            has_tracer_groups: raw.abilities & abi::HAS_TRACER_GROUPS != 0,
            has_explicit_source: raw.abilities & abi::HAS_EXPLICIT_SOURCE != 0,
            has_source: raw.abilities & abi::HAS_SOURCE != 0,
            has_shock_sensor: raw.abilities & abi::HAS_SHOCK_SENSOR != 0,
            has_riemann_solution: raw.abilities & abi::HAS_RIEMANN_SOLUTION != 0,
            has_product: raw.abilities & abi::HAS_PRODUCT != 0,
            is_non_convex: raw.abilities & abi::HAS_NON_CONVEX_FLUX != 0,
            has_approximate_waves: raw.abilities & abi::HAS_APPROXIMATE_WAVES != 0,
            solenoidal: text(raw.solenoidal_vector)
                .zip(text(raw.divergence_field))
                .map(|(vector, field)| Solenoidal { vector, field }),
            has_relaxation: raw.abilities & abi::HAS_RELAXATION != 0,
            level: text(raw.level)
                .map(|name| crate::Level { name, base: text(raw.level_base).unwrap_or_default() }),
            radial: (raw.radial_power > 0)
                .then_some(Radial { axis: raw.radial_axis as usize, power: raw.radial_power }),
        })
    }
}
