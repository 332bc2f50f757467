//! Tables of the flow along a wall, and of the force on it.

use shocklet_core::{AXES, Piece, Result, Snapshot, Wall};

use super::table::{heading, row};
use crate::Folder;

/// The indices of the velocity's components.
fn velocity(snapshot: &Snapshot) -> Vec<usize> {
    let description = snapshot.problem().equations().description();
    (0..snapshot.problem().grid.dimensions())
        .filter_map(|axis| description.component("velocity", axis))
        .collect()
}

/// The names and the values of one piece's columns.
fn columns(snapshot: &Snapshot, piece: &Piece) -> Vec<(String, f64)> {
    let (equations, velocity) = (snapshot.problem().equations(), velocity(snapshot));
    let (variables, axes) =
        (&equations.description().variables, &AXES[..snapshot.problem().grid.dimensions()]);
    let vector = |prefix: &'static str, values: [f64; 3]| {
        axes.iter().zip(values).map(move |(axis, value)| (format!("{prefix}{axis}"), value))
    };
    let mut columns: Vec<_> =
        vector("", piece.position).chain(vector("normal_", piece.normal)).collect();
    columns.push(("area".into(), piece.area));
    columns.extend(
        variables
            .iter()
            .zip(&piece.state)
            .map(|(variable, &value)| (variable.primitive.clone(), value)),
    );
    if equations.description().has_diffusion() {
        let friction = |axis: usize| velocity.get(axis).map_or(0.0, |&i| piece.diffusion[i]);
        columns.extend(vector("friction_", [0, 1, 2].map(friction)).take(velocity.len()));
        for (i, variable) in variables
            .iter()
            .enumerate()
            .filter(|(_, own)| own.component.is_none() && !own.is_fraction)
        {
            let Some(name) = &variable.potential else { continue };
            columns
                .extend((*name != variable.primitive).then(|| (name.clone(), piece.potentials[i])));
            // The energy's flux also has the work that is done on a sliding wall.
            let work: f64 = velocity.iter().map(|&i| piece.state[i] * piece.diffusion[i]).sum();
            columns.push(match name.as_str() {
                "temperature" => ("heat_flux".into(), piece.diffusion[i] - work),
                _ => (format!("{name}_flux"), piece.diffusion[i]),
            });
        }
    }
    columns.push(("t".into(), snapshot.time()));
    columns
}

/// Two cells find the wall on their face only to rounding, and a piece that closes the gap has no true
/// direction. It is smaller than this share of the largest.
const SLIVER: f64 = 1e-6;

/// One row for each piece of a wall.
pub(crate) fn surface(
    folder: &mut Folder,
    name: &str,
    snapshot: &Snapshot,
    wall: Wall,
) -> Result<()> {
    let pieces = snapshot.surface(wall)?;
    snapshot.ranks().once(|| {
        let mut text = String::new();
        let least = SLIVER * pieces.iter().map(|piece| piece.area).fold(0.0, f64::max);
        for piece in pieces.iter().filter(|piece| piece.area >= least) {
            let (names, values): (Vec<_>, Vec<_>) = columns(snapshot, piece).into_iter().unzip();
            if text.is_empty() {
                text = heading(names);
            }
            text += &row(values);
        }
        folder.write(name, text.as_bytes())
    })
}

/// The names and the values of the force on a wall, and of its torque about a point. Around an axis of
/// symmetry, only the force along it is left.
pub(crate) fn force(
    snapshot: &Snapshot,
    wall: Wall,
    about: [f64; 3],
) -> Result<(Vec<String>, Vec<f64>)> {
    let (problem, velocity, mut sums) = (snapshot.problem(), velocity(snapshot), [0.0; 6]);
    for Piece { position, area, push, diffusion, .. } in snapshot.surface(wall)? {
        let force = [0, 1, 2]
            .map(|axis| velocity.get(axis).map_or(0.0, |&i| area * (push[i] + diffusion[i])));
        for axis in 0..3 {
            let [a, b] = [(axis + 1) % 3, (axis + 2) % 3];
            sums[axis] += force[axis];
            sums[3 + axis] +=
                (position[a] - about[a]) * force[b] - (position[b] - about[b]) * force[a];
        }
    }
    let names: &[(&str, usize)] =
        match (problem.grid.dimensions(), problem.equations().description().radial) {
            (3, _) => &[
                ("drag", 0),
                ("lift", 1),
                ("side_force", 2),
                ("torque_x", 3),
                ("torque_y", 4),
                ("torque_z", 5),
            ],
            (2, None) => &[("drag", 0), ("lift", 1), ("torque", 5)],
            _ => &[("drag", 0)],
        };
    Ok(names.iter().map(|&(name, index)| (name.into(), sums[index])).unzip())
}
