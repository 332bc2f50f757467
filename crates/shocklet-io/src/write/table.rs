//! CSV files.

use shocklet_core::{AXES, Result, Snapshot};

use crate::cuts::free_axes;
use crate::leaves::Window;
use crate::section::Section;
use crate::{Cut, Field, Folder};

/// About this many cells are collected from the ranks at once.
const CELLS_AT_ONCE: usize = 1 << 16;

/// A row of names, which no spreadsheet takes for formulae.
pub(crate) fn heading(names: impl IntoIterator<Item = String>) -> String {
    let as_text = |name: String| {
        if name.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{name}") } else { name }
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    // Writing to memory cannot fail.
    let _ = writer.write_record(names.into_iter().map(as_text));
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// A row of numbers that read back exactly.
pub(crate) fn row(values: impl IntoIterator<Item = f64>) -> String {
    values.into_iter().map(|value| format!("{value:?}")).collect::<Vec<_>>().join(",") + "\n"
}

/// One row for each fluid cell of a cut: the free coordinates, the fields and the time.
pub(crate) fn cells(
    folder: &mut Folder,
    name: &str,
    snapshot: &Snapshot,
    fields: &[Field],
    (cut, resample): (Cut, Option<usize>),
) -> Result<()> {
    let level = resample.unwrap_or(0);
    let (grid, ranks) = (&snapshot.problem().grid.refined(level)?, snapshot.ranks());
    let (axes, all) = (free_axes(grid, cut), grid.region());
    let mut draft = ranks.agree(ranks.is_first().then(|| folder.create(name)).transpose())?;
    let mut write = |text: &dyn Fn() -> String| {
        ranks.agree(draft.as_mut().map_or(Ok(()), |draft| draft.write(text().as_bytes())))
    };
    write(&|| {
        heading(
            axes.iter()
                .map(|&axis| AXES[axis].into())
                .chain(fields.iter().flat_map(Field::columns))
                .chain(["t".into()]),
        )
    })?;

    let last = axes.last().copied().unwrap_or(0);
    let per_cell = snapshot.cells().div_ceil(all.volume());
    let count = per_cell * axes.iter().map(|&axis| all.len(axis)).product::<usize>();
    let layers = (CELLS_AT_ONCE * all.len(last) / count).max(1);
    let collect = if resample.is_some() { Section::new } else { Section::of_all_levels };
    // A point has no axis to go along.
    for start in all.range(last).step_by(if axes.is_empty() { usize::MAX } else { layers }) {
        let cells = all.with(last, start..all.hi[last].min(start + layers as isize));
        let section = collect(snapshot, fields, cut, Window { level, cells, stride: 1 })?;
        write(&|| {
            let fluid = section.points().filter(|(_, values)| !values[0].is_nan());
            let place = |centre: [f64; 3]| axes.iter().map(move |&axis| centre[axis]);
            fluid
                .map(|(centre, values)| {
                    row(place(centre).chain(values.iter().copied()).chain([snapshot.time()]))
                })
                .collect()
        })?;
    }
    ranks.agree(draft.map_or(Ok(()), |draft| draft.finish()))
}
