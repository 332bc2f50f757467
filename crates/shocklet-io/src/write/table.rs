//! CSV files.

use shocklet_core::{AXES, Result, Snapshot};

use crate::section::{Section, free_axes};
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
    cut: Cut,
) -> Result<()> {
    let (grid, ranks) = (&snapshot.problem().grid, snapshot.ranks());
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
    let layers = (CELLS_AT_ONCE * all.len(last)
        / axes.iter().map(|&axis| all.len(axis)).product::<usize>())
    .max(1);
    for start in all.range(last).step_by(layers) {
        let section = Section::new(
            snapshot,
            fields,
            cut,
            all.with(last, start..all.hi[last].min(start + layers as isize)),
            1,
        )?;
        write(&|| {
            let fluid = section.points().filter(|(_, values)| !values[0].is_nan());
            let place = |cell: shocklet_core::Index| {
                axes.iter().map(move |&axis| grid.coordinate(axis, cell[axis], 0.0))
            };
            fluid
                .map(|(cell, values)| {
                    row(place(cell).chain(values.iter().copied()).chain([snapshot.time()]))
                })
                .collect()
        })?;
    }
    ranks.agree(draft.map_or(Ok(()), |draft| draft.finish()))
}
