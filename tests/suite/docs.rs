//! The docs' examples run as printed.

use crate::lab::*;

/// The code blocks of one language on a page.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = std::fs::read_to_string(repository().join(page)).unwrap();
    text.split(&format!("```{language}\n"))
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap().to_owned())
        .collect()
}

/// Saves each block whose first line is `// NAME`, and runs the cases among them in order.
fn follow(lab: &Lab, page: &str, arguments: &str) -> Vec<serde_json::Value> {
    let mut summaries = Vec::new();
    for block in blocks(page, "rhai") {
        let name = block
            .lines()
            .next()
            .unwrap()
            .strip_prefix("// ")
            .filter(|name| name.ends_with(".rhai"))
            .expect("a script starts with its name");
        lab.write(name, &block);
        if block.contains("end_time(") {
            let small = if block.contains("param(\"n\"") { "--set n=24" } else { "" };
            summaries.push(lab.shocklet(&format!("run {name} --json {small} {arguments}")).json());
        }
    }
    assert!(
        !summaries.is_empty()
            && summaries.iter().all(|summary| summary["steps"].as_u64() > Some(0))
    );
    summaries
}

#[test]
fn the_scripts_of_the_manual_run() {
    [
        "README.md",
        "docs/tutorial.md",
        "docs/scripts.md",
        "docs/water.md",
        "docs/viscosity.md",
        "docs/obstacles.md",
        "docs/files.md",
        "docs/refinement.md",
        "docs/stretching.md",
        "docs/gases.md",
        "docs/reactions.md",
        "docs/python.md",
        "docs/equations.md",
    ]
    .iter()
    .for_each(|page| drop(follow(&Lab::new(), page, "")));
}

#[test]
fn the_plugin_walk_through_gives_a_fourth_order_scheme() {
    let lab = Lab::new();
    lab.shocklet("plugin new equations elastic").expect(0, &[]);
    lab.write("elastic/src/lib.rs", &blocks("docs/plugins.md", "rust")[0]);
    crate::authoring::build(&lab, "elastic");
    lab.shocklet("plugin check plugins/elastic").expect(0, &[]);
    follow(&lab, "docs/plugins.md", "--plugins plugins");
    let runs = lab.shocklet("converge bar.rhai --plugins plugins --cells 80,160 --json").json();
    at_least(
        "the walk-through's plugin, order",
        runs["runs"][1]["orders"]["l1"].as_f64().unwrap(),
        3.8,
    );
}
