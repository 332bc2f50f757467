//! What the reconstruction sees behind a no-slip wall.
//!
//! The velocity along it, and the density, have a slope there, so their mirror images have a kink. That
//! would leave jumps of O(h²) in the pressure, and viscosity would turn those into errors of O(h). So
//! the images get the fluid's slope. What sound carries across the wall stays mirrored.

use shocklet_plugin::rows::{RowsMut, Scratch};
use shocklet_plugin::{Bound, Real};

use crate::error::Result;
use crate::mesh::{Batch, Index, Side, shifted};
use crate::problem::Problem;
use crate::state::Walls;
use crate::stencil::{Entries, Stencils, WallImages, Wanted};

/// The entries that the slope is taken from.
const KNOWN: usize = 3;
/// A bounded variable's image changes by at most this share.
const MOST_CHANGE: f64 = 0.5;

/// The images become plain mirrors again from where the fastest wave times a cell's width is this many
/// diffusivities, to twice that. No boundary layer is resolved there, and noise would grow.
const UNRESOLVED: f64 = 60.0;

/// A face whose stencil crosses a no-slip wall.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Sheared {
    /// Its index, backwards.
    key: Index,
    /// The offset of the wall's face.
    wall: isize,
    /// 1 if the fluid lies above the wall, else -1.
    inwards: isize,
}

/// The faces normal to each axis whose stencils cross a no-slip wall, in order.
pub(super) struct Shear([Vec<Sheared>; 3]);

impl Shear {
    /// `None` if there are none.
    pub fn find(problem: &Problem, walls: &Walls) -> Result<Option<Self>> {
        let (mut all, radius): ([Vec<Sheared>; 3], _) =
            (Default::default(), problem.scheme.reconstruction.traits().radius as isize);
        // A deviation from an equilibrium is no state, and a stratified wall has images of its own.
        let applies = |side: Side| {
            problem.scheme.has_two_stages()
                && problem.equilibrium.is_none()
                && !walls.stratified[side.axis]
        };
        for face in
            walls.faces(problem)?.iter().filter(|face| face.is_no_slip && applies(face.side))
        {
            let (axis, inwards) = (face.side.axis, if face.side.upper { -1 } else { 1 });
            let mut cells =
                (0..=radius.max(2)).map(|steps| shifted(face.cell, axis, inwards * steps));
            if cells.all(|cell| walls.region.contains(cell) && !walls.is_solid(cell)) {
                for steps in 0..=radius {
                    let [i, j, k] =
                        shifted(face.cell, axis, isize::from(face.side.upper) + inwards * steps);
                    all[axis].push(Sheared { key: [k, j, i], wall: -inwards * steps, inwards });
                }
            }
        }
        for (axis, faces) in all.iter_mut().enumerate() {
            // The ghost rows behind a plain wall are solved too, and must stay the images of the fluid's.
            for &tangent in problem.grid.tangents(axis) {
                for edge in walls.of_domain(tangent) {
                    let image = |mut own: Sheared| {
                        own.key[2 - tangent] = 2 * edge - 1 - own.key[2 - tangent];
                        walls.region.range(tangent).contains(&own.key[2 - tangent]).then_some(own)
                    };
                    faces.extend(faces.iter().copied().filter_map(image).collect::<Vec<_>>());
                }
            }
            faces.sort_unstable();
            faces.dedup();
        }
        Ok(all.iter().any(|faces| !faces.is_empty()).then_some(Self(all)))
    }

    /// Those among a batch of faces.
    #[inline]
    fn among(&self, axis: usize, batch: Batch) -> &[Sheared] {
        let all = &self.0[axis];
        if all.is_empty() {
            return all;
        }
        let [first, last] =
            [0, batch.count - 1].map(|column| batch.index(column)).map(|[i, j, k]| [k, j, i]);
        &all[all.partition_point(|own| own.key < first)..all.partition_point(|own| own.key <= last)]
    }
}

impl WallImages for Shear {
    fn applies(&self, stencils: &Stencils, entries: Entries) -> bool {
        let (masked, axis) = (stencils.masked, stencils.axis);
        let is_reconstructed =
            masked.normal == Some(axis) && matches!(entries, Entries::Cells | Entries::Faces);
        is_reconstructed && !self.among(axis, masked.batch).is_empty()
    }

    fn correct(&self, stencils: &Stencils, wanted: &Wanted, mut all: RowsMut) -> Result<()> {
        let Wanted { ref offsets, entries, .. } = *wanted;
        let faces = self.among(stencils.axis, stencils.masked.batch);
        let (equations, n, on_faces) = (
            stencils.problem.equations(),
            stencils.problem.equations().size(),
            entries == Entries::Faces,
        );
        let (batch, row) =
            (stencils.masked.batch, |offset: isize| (offset - offsets.start()) as usize * n);
        // For each ghost: its column, its offset, that of the fluid's first entry, and the way inwards.
        let mut ghosts = Vec::new();
        for &Sheared { key: [k, j, i], wall, inwards } in faces
            .iter()
            .filter(|own| stencils.masked.wanted.contains([own.key[2], own.key[1], own.key[0]]))
        {
            let (column, edge) =
                (batch.column([i, j, k]), wall - isize::from(!on_faces && inwards < 0));
            let behind = (1..)
                .map(|steps| edge - inwards * steps)
                .take_while(|offset| offsets.contains(offset));
            ghosts.extend(behind.map(|offset| (column, offset, edge, inwards)));
        }
        let mut u = Scratch::new(n, (KNOWN + 1) * ghosts.len());
        for i in 0..n {
            for (out, &(column, offset, edge, inwards)) in
                u.row_mut(i).chunks_mut(KNOWN + 1).zip(&ghosts)
            {
                let entries = [
                    offset,
                    edge,
                    edge + inwards,
                    (edge + 2 * inwards).clamp(*offsets.start(), *offsets.end()),
                ];
                out.copy_from_slice(&entries.map(|entry| all.rows().get(row(entry) + i, column)));
            }
        }
        let (w, mut images) = (equations.primitive(u.rows())?, Scratch::new(n, ghosts.len()));
        let [mut speeds, mut diffusivities] = [(); 2].map(|()| Scratch::new(1, w.rows().count()));
        equations.max_speed(stencils.axis, w.rows(), speeds.rows_mut())?;
        equations.diffusivity(stencils.axis, w.rows(), diffusivities.rows_mut())?;
        let share =
            |(number, &(column, _, edge, inwards)): (usize, &(usize, isize, isize, isize))| {
                let [speed, diffusivity] =
                    [&speeds, &diffusivities].map(|own| own.row(0)[number * (KNOWN + 1) + 1]);
                let cell = shifted(
                    batch.index(column),
                    stencils.axis,
                    edge - isize::from(on_faces && inwards < 0),
                );
                let reynolds =
                    speed * stencils.problem.metric().width(stencils.axis, cell) / diffusivity;
                (2.0 - reynolds / UNRESOLVED).clamp(0.0, 1.0)
            };
        let shares: Vec<f64> = ghosts.iter().enumerate().map(share).collect();
        for (i, variable) in equations.description().variables.iter().enumerate() {
            let slopes = !variable.is_coefficient
                && match &variable.component {
                    Some((name, axis)) => name == "velocity" && *axis != stencils.axis,
                    None => equations.has_contacts() && !variable.is_continuous,
                };
            for ((out, &[image, a, b, c]), (&(_, offset, edge, inwards), share)) in images
                .row_mut(i)
                .iter_mut()
                .zip(w.row(i).as_chunks().0)
                .zip(ghosts.iter().zip(&shares))
            {
                let distance = (2 * (offset - edge).abs() - isize::from(!on_faces)) as f64;
                let further = if offsets.contains(&(edge + 2 * inwards)) { b - c } else { a - b };
                let change = distance * Real::<f64>::from(a - b).minmod(further.into()).get();
                let most = if variable.bound == Bound::None {
                    f64::MAX
                } else {
                    MOST_CHANGE * image.abs()
                };
                *out = image + if slopes { share * change.min(most).max(-most) } else { 0.0 };
            }
        }
        let (images, spoilt) =
            (equations.conserved(images.rows())?, equations.inadmissible(w.rows()));
        for (number, &(column, offset, ..)) in ghosts.iter().enumerate() {
            if !spoilt.iter().any(|entry| entry / (KNOWN + 1) == number) {
                (0..n).for_each(|i| all.set(row(offset) + i, column, images.row(i)[number]));
            }
        }
        Ok(())
    }
}
