//! Cases and summaries, for people.

use shocklet_core::{AXES, Error, Result};
use shocklet_io::record::{Case, Plugin, Summary, Total};

fn list(items: impl IntoIterator<Item = String>) -> String {
    let items: Vec<String> = items.into_iter().collect();
    if items.is_empty() { "none".into() } else { items.join(", ") }
}

/// Lines of a label and a text.
pub fn table<'a>(rows: impl IntoIterator<Item = (&'a str, String)>) -> String {
    rows.into_iter()
        .map(|(label, text)| format!("{label:<15} {text}"))
        .collect::<Vec<_>>()
        .join("\n")
}

fn plugin(plugin: &Plugin) -> String {
    let options = plugin.options.iter().map(|(name, value)| format!("{name} = {value}"));
    if plugin.options.is_empty() {
        plugin.name.clone()
    } else {
        format!("{} ({})", plugin.name, list(options))
    }
}

fn cells(case: &Case) -> String {
    case.cells.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ")
}

pub fn headline(case: &Case) -> String {
    format!(
        "{}: {}, {} cells, {} and {}, to t = {}",
        case.script,
        case.equations.name,
        cells(case),
        case.reconstruction.name,
        case.flux.name,
        case.end_time
    )
}

pub fn case(case: &Case) -> String {
    let ranges =
        case.ranges.iter().zip(AXES).map(|([lo, hi], axis)| format!("{axis} in [{lo}, {hi}]"));
    let without = match (case.safeguards, &case.safeguards_off[..]) {
        (false, _) => ", without safeguards".into(),
        (true, []) => String::new(),
        (true, names) => format!(", without {}", names.join(", ")),
    };
    table([
        ("script", case.script.clone()),
        (
            "parameters",
            list(case.parameters.iter().map(|(name, value)| format!("{name} = {value}"))),
        ),
        ("equations", plugin(&case.equations)),
        ("grid", format!("{} cells, {}", cells(case), list(ranges))),
        ("boundaries", list(case.boundaries.iter().map(|(side, kind)| format!("{side} {kind}")))),
        ("reconstruction", plugin(&case.reconstruction)),
        ("flux", plugin(&case.flux)),
        ("cfl", format!("{}{without}", case.cfl)),
        ("time", format!("from {} to {}", case.start_time, case.end_time)),
        ("outputs", list(case.outputs.iter().cloned())),
    ])
}

/// `variables` gives the order of the conserved variables.
pub fn summary(summary: &Summary, variables: &[String]) -> String {
    let mut safeguards = summary.safeguards;
    let acted = safeguards
        .named_mut()
        .filter(|(_, count)| **count > 0)
        .map(|(name, count)| format!("{count} {}", name.replace('_', " ")));
    let of_totals = |part: &dyn Fn(&Total) -> Option<String>| -> Vec<String> {
        variables
            .iter()
            .filter_map(|name| Some(format!("{name} {}", part(summary.totals.get(name)?)?)))
            .collect()
    };
    let amount = |amount: Option<f64>| {
        amount.filter(|&amount| amount != 0.0).map(|amount| format!("{amount:+.3e}"))
    };
    let status = format!("{:?}", summary.status).to_lowercase();
    let mut rows = vec![
        (status.as_str(), format!("at t = {} after {} steps", summary.time, summary.steps)),
        (
            "seconds",
            format!(
                "{:.2} setup, {:.2} solving ({:.2} in the script), {:.2} output",
                summary.setup_seconds,
                summary.solve_seconds,
                summary.script_seconds,
                summary.output_seconds
            ),
        ),
        ("safeguards", list(acted)),
    ];
    if summary.levels.len() > 1 {
        let cells = list(summary.levels.iter().map(usize::to_string).collect::<Vec<_>>());
        rows.push((
            "levels",
            format!("{cells} cells at the end; {:.3e} cell steps", summary.cell_steps as f64),
        ));
    }
    let supplies = [
        ("from boundaries", of_totals(&|total| amount(total.boundary))),
        ("from sources", of_totals(&|total| amount(total.sources))),
    ];
    rows.extend(
        supplies
            .into_iter()
            .filter(|(_, amounts)| !amounts.is_empty())
            .map(|(label, amounts)| (label, list(amounts))),
    );
    rows.push(match of_totals(&|total| Some(format!("{:.1e}", total.unexplained?))) {
        drifts if drifts.is_empty() => {
            ("totals changed", list(of_totals(&|total| Some(format!("{:.1e}", total.drift)))))
        }
        drifts => ("drift of totals", list(drifts)),
    });
    rows.extend(
        summary.divergence.map(|error| {
            ("divergence", format!("{error:.1e} of the field over a cell, in the mean"))
        }),
    );
    let errors = variables.iter().filter_map(|name| Some((name, summary.errors.get(name)?)));
    rows.extend(errors.map(|(name, norms)| {
        (
            "error",
            format!("{name:<6} L1 {:.3e}  L2 {:.3e}  Linf {:.3e}", norms.l1, norms.l2, norms.linf),
        )
    }));
    table(rows)
}

pub fn json(summary: &Summary) -> Result<serde_json::Value> {
    serde_json::to_value(summary).map_err(Error::run)
}
