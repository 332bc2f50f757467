//! A rule of the contract, and how it is applied.

use shocklet_core::AXES;
use shocklet_plugin::host::Fault;

/// How a rule is broken.
pub struct Breach(pub String);

impl From<Fault> for Breach {
    fn from(fault: Fault) -> Self {
        Self(fault.to_string())
    }
}

pub type Checked = Result<(), Breach>;
/// A rule's statement, and its test on a subject along an axis.
pub type Rule<T> = (&'static str, fn(&T, usize) -> Checked);
pub type Verdicts = Vec<(&'static str, Checked)>;

pub fn all_hold(verdicts: &Verdicts) -> bool {
    verdicts.iter().all(|(_, verdict)| verdict.is_ok())
}

pub fn along_axes<T>(test: fn(&T, usize) -> Checked, subject: &T, dimensions: usize) -> Checked {
    (0..dimensions).try_for_each(|axis| {
        test(subject, axis)
            .map_err(|Breach(how)| Breach(format!("{how} ({dimensions}D, along {})", AXES[axis])))
    })
}

/// Tests each rule in every dimension that the plugin accepts.
pub fn apply<T>(rules: &[Rule<T>], create: impl Fn(usize) -> Result<T, Fault>) -> Verdicts {
    let subjects: Vec<(usize, T)> =
        (1..=3).filter_map(|dimensions| Some((dimensions, create(dimensions).ok()?))).collect();
    let creation = "it can be created with its default options";
    if subjects.is_empty() {
        return vec![(creation, create(1).map(drop).map_err(Breach::from))];
    }
    let everywhere = |&(rule, test): &Rule<T>| {
        (
            rule,
            subjects
                .iter()
                .try_for_each(|(dimensions, subject)| along_axes(test, subject, *dimensions)),
        )
    };
    [(creation, Ok(()))].into_iter().chain(rules.iter().map(everywhere)).collect()
}
