//! `shocklet plugin check`: tests plugins against their contract, on seeded random data.

mod claims;
mod convexity;
mod diffusion;
mod eos;
mod equations;
mod flux;
mod noise;
mod reconstruction;
mod rule;
mod sample;
mod stability;
mod start;
mod tubes;

use std::path::Path;

use rule::{Breach, Checked, Verdicts, all_hold, apply};
use sample::Sample;
use shocklet_core::{Error, Result, Scheme};
use shocklet_plugin::host::{Entry, EquationSet, Fault, Flux, Kind, Reconstructor, load};
use shocklet_plugin::{Options, Value};
use shocklet_script::Catalog;
pub use stability::instability;
pub use start::{doubts, low_speed_bound};

use crate::catalog::Plugins;
use crate::console::Console;
use crate::process::{DONE, FAILED};

/// Returns the exit status.
pub fn check(file: &Path, plugins: &Plugins, console: &Console) -> Result<u8> {
    let entries =
        load(file).map_err(|cause| Error::input(format_args!("{}: {cause}", file.display())))?;
    if entries.is_empty() {
        return Err(Error::input(format_args!("{}: it lists no plugins", file.display())));
    }
    let mut status = DONE;
    for entry in &entries {
        let team = Team::around(entry, &entries, plugins)
            .map_err(|cause| Error::input(entry.fault(cause)))?;
        console.print(&format!("{} {}", entry.kind, entry.name))?;
        if entry.kind == Kind::Eos {
            match entry.options.iter().any(|option| option.name == "file") {
                true => console.print(
                    "  not tried, as it needs a table; a run tries it on its initial states",
                )?,
                false => print(
                    eos::verdicts(entry).into_iter().map(|(rule, own)| (rule.into(), own)),
                    &mut status,
                    console,
                )?,
            }
            continue;
        }
        if entry.kind == Kind::Flux && !all_hold(&team.verdicts(Kind::Equations)) {
            status = FAILED;
            console.print(&format!(
                "  not tried, as its equations `{}` are broken",
                team.equations.name
            ))?;
            continue;
        }
        let mut verdicts = team.verdicts(entry.kind);
        let may_run = all_hold(&verdicts);
        if may_run && team.scheme(1).is_ok() {
            verdicts.push((tubes::RULE, tubes::check(|| team.scheme(1))));
        }
        let stability = may_run.then(|| claims::check(|dimensions| team.scheme(dimensions)));
        let verdicts = verdicts.into_iter().map(|(rule, verdict)| (rule.to_string(), verdict));
        print(verdicts.chain(stability), &mut status, console)?;
    }
    Ok(status)
}

fn print(
    verdicts: impl Iterator<Item = (String, Checked)>,
    status: &mut u8,
    console: &Console,
) -> Result<()> {
    for (rule, verdict) in verdicts {
        *status = if verdict.is_ok() { *status } else { FAILED };
        console.print(&verdict.map_or_else(
            |Breach(how)| format!("  BROKEN  {rule}: {how}"),
            |()| format!("  ok      {rule}"),
        ))?;
    }
    Ok(())
}

/// A plugin, and those that it is tried with. All have their default options.
struct Team {
    equations: Entry,
    flux: Entry,
    reconstruction: Entry,
}

impl Team {
    /// A flux takes its equations from its own library, if that has them. Equations are tried with
    /// `acoustic`, so that no fault of another flux counts against them.
    fn around(
        entry: &Entry,
        library: &[Entry],
        plugins: &Plugins,
    ) -> std::result::Result<Self, String> {
        let find = |kind: Kind, name: &str, equations: Option<&str>| match entry.kind == kind {
            true => Ok(entry.clone()),
            false => plugins.find(kind, name, equations),
        };
        let name = entry.equations.as_deref().unwrap_or("euler");
        let own = library.iter().find(|own| {
            entry.kind == Kind::Flux && own.kind == Kind::Equations && own.name == name
        });
        let equations = own.cloned().map_or_else(|| find(Kind::Equations, name, None), Ok)?;
        let flux = find(Kind::Flux, "acoustic", Some(&equations.name))?;
        Ok(Self { equations, flux, reconstruction: find(Kind::Reconstruction, "hweno5", None)? })
    }

    /// Diffusion is mostly off by default. These are the options that turn it on if they are 1 and not 0.
    fn diffusive_options(&self) -> impl Iterator<Item = Options> {
        let zeros =
            self.equations.options.iter().filter(|option| option.value == Value::Number(0.0));
        let diffuses = |options: &Options| {
            (1..=3).any(|dimensions| {
                EquationSet::new(&self.equations, dimensions, options)
                    .is_ok_and(|set| set.description().has_diffusion())
            })
        };
        zeros.map(|option| Options(vec![(option.name.clone(), 1.0.into())])).filter(diffuses)
    }

    fn scheme(&self, dimensions: usize) -> std::result::Result<Scheme, Fault> {
        let defaults = &Options::default();
        let equations = EquationSet::new(&self.equations, dimensions, defaults)?;
        let flux = Flux::new(&self.flux, dimensions, defaults, &equations)?;
        let reconstruction = Reconstructor::new(&self.reconstruction, dimensions, defaults)?;
        Ok(Scheme::new(equations, flux, reconstruction, dimensions))
    }

    fn verdicts(&self, kind: Kind) -> Verdicts {
        let defaults = &Options::default();
        let sample = |dimensions| {
            Sample::random(&EquationSet::new(&self.equations, dimensions, defaults)?, 1)
        };
        match kind {
            Kind::Equations => {
                let mut verdicts = apply(equations::RULES, sample);
                for options in self.diffusive_options() {
                    let sample = |dimensions| {
                        Sample::random(&EquationSet::new(&self.equations, dimensions, &options)?, 1)
                    };
                    let found = verdicts.iter_mut().zip(apply(equations::RULES, sample));
                    found.filter(|((_, own), _)| own.is_ok()).for_each(|(own, other)| *own = other);
                }
                verdicts
            }
            Kind::Flux => {
                let create = |dimensions| {
                    let sample = sample(dimensions)?;
                    Ok((Flux::new(&self.flux, dimensions, defaults, &sample.equations)?, sample))
                };
                let subjects: [std::result::Result<_, Fault>; 3] = [1, 2, 3].map(create);
                apply(&flux::rules(), |dimensions| {
                    subjects[dimensions - 1]
                        .as_ref()
                        .map(|(flux, sample)| (flux, sample))
                        .map_err(Fault::clone)
                })
            }
            _ => apply(reconstruction::RULES, |dimensions| {
                Reconstructor::new(&self.reconstruction, dimensions, defaults)
            }),
        }
    }
}
