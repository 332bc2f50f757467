//! `profile`, `series`, `raster` and `outline` read a table in the same way.

use crate::lab::*;

/// A word, the rows of its file, and a call whose value those give.
const READERS: [(&str, &[&str], &str, f64); 4] = [
    ("profile", &["x,u", "0.0,1.5", "0.4,1.9", "1.0,2.5"], "f(0.5, 0).u", 2.0),
    ("series", &["t,level", "0.0,1.5", "0.4,1.9", "1.0,2.5"], "f(0.5)", 2.0),
    (
        "raster",
        &["x,y,z", "0.0,0.0,1.5", "1.0,0.0,2.5", "0.0,1.0,3.5", "1.0,1.0,4.5"],
        "f(0.25, 0.5)",
        2.75,
    ),
    (
        "outline",
        &["x,y", "0.0,0.0", "1.0,0.0", "1.0,1.0", "0.0,1.0"],
        "[[0.1, 0.1], [0.9, 0.1], [0.9, 0.9], [0.1, 0.9], [1.1, 0.5]].filter(|at| f(at[0], at[1])).len()",
        4.0,
    ),
];

fn read(word: &str, options: &str, text: &str, call: &str) -> Outcome {
    let lab = Lab::with(&format!(
        r#"equations("advection", #{{ velocity: [1, 0] }}); grid(#{{ x: [0, 1], y: [0, 1], cells: [4, 4] }});
        let f = {word}("data"{options}); print(`value ${{{call}}}`); initial(0); boundary("periodic"); end_time(0);"#
    ));
    lab.write("data", text);
    lab.shocklet("check case.rhai")
}

#[track_caller]
pub fn assert_value(outcome: Outcome, expected: f64, text: &str) {
    let all = outcome.stdout + outcome.stderr.as_str();
    let value = all.lines().find_map(|line| line.strip_prefix("value ")?.parse::<f64>().ok());
    assert!(value.is_some_and(|value| (value - expected).abs() < 1e-9), "{text}\n{all}");
}

/// Each line as `change` makes it of its number and its text.
fn changed(lines: &[&str], change: impl Fn(usize, &str) -> String) -> String {
    lines.iter().enumerate().map(|(number, line)| change(number, line) + "\n").collect()
}

#[test]
fn notes_text_columns_and_indices_change_nothing() {
    for (word, lines, call, value) in READERS {
        let clean = changed(lines, |_, line| line.into());
        let beside = |name: &str, cell: fn(usize) -> String, is_first: bool| {
            changed(lines, |row, line| {
                let cell = if row == 0 { name.into() } else { cell(row) };
                if is_first { format!("{cell},{line}") } else { format!("{line},{cell}") }
            })
        };
        let index = beside("", |row| format!("{}", row - 1), true);
        let remarks =
            beside("remarks", |row| "checked 2 times, ".repeat(row % 2).replace(',', ""), false);
        let texts = [
            format!("Run 3 of 12\n\n{clean}\nMeasured on 20 May 2005\nby hand\n"),
            format!("{}Thickness 10\n", clean.replace(',', " ")),
            format!("{clean}# the end\n,,\n"),
            changed(lines, |row, line| {
                format!("{line}{}", if row == 1 { "\n! a remark\n" } else { "" })
            }),
            clean.replace(',', ";").replace('.', ","),
            clean.replace(',', " \t"),
            index.replace(',', " "),
            index.replace(',', "\t"),
            beside("Unnamed: 0", |row| format!("{}", 7 * row), true),
            index,
            remarks.replace(',', " "),
            remarks,
            beside("station", |_| "\"Pier 4, north\"".into(), true),
            beside("remarks", |_| "\"on two\nlines\"".into(), false),
            beside("ratio", |_| "#DIV/0!".into(), false),
        ];
        texts
            .iter()
            .chain([&clean])
            .for_each(|text| assert_value(read(word, "", text, call), value, text));
    }
}

#[test]
fn a_faulty_row_is_named_wherever_it_stands() {
    for (word, lines, call, _) in READERS {
        for (at, fault) in [1, 2, lines.len() - 1]
            .into_iter()
            .flat_map(|at| ["#DIV/0!", "#N/A", "", "O.5"].map(|own| (at, own)))
        {
            let text = changed(lines, |row, line| {
                if row == at { format!("{fault}{}", &line[3..]) } else { line.into() }
            });
            read(word, "", &text, call).expect(2, &[&format!("line {}", at + 1)]);
        }
    }
}

#[test]
fn columns_are_chosen_by_name_or_by_number() {
    for (word, lines, call, value) in READERS {
        let names = Vec::from_iter(lines[0].split(','));
        let text = changed(lines, |row, line| match row {
            0 => format!("x,{}", ["A [m]", "B", "C"][..names.len()].join(",")),
            _ => format!("7.5,{line}"),
        });
        for chosen in [["\"A [m]\"", "\"b\"", "\"C\""], ["2", "3", "4"]] {
            let pairs = Vec::from_iter(
                names.iter().zip(chosen).map(|(name, column)| format!("{name}: {column}")),
            );
            let options = match word {
                "series" => format!(", {}, #{{ time: {} }}", chosen[1], chosen[0]),
                _ => format!(", #{{ columns: #{{ {} }} }}", pairs.join(", ")),
            };
            assert_value(read(word, &options, &text, call), value, &options);
            read(word, &options.replace(chosen[1], "\"D\""), &text, call)
                .expect(2, &["`D` is none of its"]);
        }
    }
    let (word, lines, call, value) = READERS[0];
    let bare = lines[1..].join("\n");
    assert_value(read(word, ", #{ columns: #{ x: 1, u: 2 } }", &bare, call), value, &bare);
    read(word, ", #{ columns: #{ x: 1, q: 2 } }", &bare, call).expect(2, &["`q` in `columns`"]);
    read(word, ", #{ columns: #{ x: 1, u: 1 } }", &bare, call).expect(2, &["chosen for both"]);
}
