//! The files of a frame.

use shocklet_core::{Result, Snapshot};

use super::hidden::Filling;
use super::{vtr, vtu};
use crate::{Field, Folder};

/// Writes a frame, and returns the name of the file that opens it. A refined grid may be resampled on a level.
pub(crate) fn write(
    folder: &mut Folder,
    stem: &str,
    snapshot: &Snapshot,
    (fields, resample): (&[Field], Option<usize>),
) -> Result<String> {
    let (ranks, fraction) = (snapshot.ranks(), Field::fluid_fraction());
    let lacks_it = snapshot.problem().solid.is_some()
        && fields.iter().all(|field| field.name() != fraction.name());
    let fields = &[fields, lacks_it.then_some(fraction).as_slice()].concat();
    let is_refined = snapshot.problem().refinement.is_some();
    if let Some(level) = resample.filter(|&level| is_refined || level > 0) {
        let name = format!("{stem}.vtr");
        return vtr::resampled(folder, &name, snapshot, (fields, level)).map(|()| name);
    }
    let (filling, ending) =
        (&Filling::new(snapshot, fields)?, if is_refined { "vtu" } else { "vtr" });
    let write = if is_refined { vtu::write } else { vtr::write };
    if ranks.size() == 1 {
        let name = format!("{stem}.{ending}");
        return write(folder.create(&name)?, snapshot, (fields, filling)).map(|()| name);
    }
    let parts = Vec::from_iter((0..ranks.size()).map(|rank| format!("{stem}.{rank}.{ending}")));
    let index = format!("{stem}.p{ending}");
    ranks.once(|| [&index].into_iter().chain(&parts).try_for_each(|name| folder.claim(name)))?;
    ranks.agree(
        folder
            .create(&parts[ranks.rank()])
            .and_then(|draft| write(draft, snapshot, (fields, filling))),
    )?;
    let text = if is_refined { vtu::parallel_index } else { vtr::parallel_index };
    ranks.once(|| folder.write(&index, text(snapshot, fields, &parts).as_bytes()))?;
    Ok(index)
}
