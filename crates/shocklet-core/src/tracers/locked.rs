//! The limiter may not change the fluxes of cut cells, so it starts from the averages after those.

use std::collections::BTreeSet;

use crate::mesh::{Array, Index, shifted};
use crate::state::{BoxView, FluxRegister};

/// What has been taken out of a flux register.
pub(super) struct Locked {
    /// The old averages, after the fluxes of the locked faces.
    pub averages: Array,
    /// Each with its axis and its face.
    fluxes: Vec<(usize, Index, Vec<f64>)>,
}

impl Locked {
    pub fn take(
        BoxView { problem, cells, walls, state, .. }: BoxView,
        k: f64,
        register: &mut FluxRegister,
    ) -> Self {
        let (region, metric) = (state.cells.region(), problem.metric());
        let (mut averages, mut taken) = (Array::new(region, state.cells.height()), Vec::new());
        averages.copy_region(region, &state.cells, region.lo);
        for (axis, fluxes) in register.fluxes.iter_mut().enumerate() {
            let faces = walls.band.iter().flat_map(|&cell| [cell, shifted(cell, axis, 1)]);
            let faces = faces
                .filter(|&face| cells.faces(axis).contains(face) && walls.is_locked(axis, face));
            for face in faces.collect::<BTreeSet<Index>>() {
                let flux = fluxes.row(face, 1).column(0);
                for (cell, sign) in [(shifted(face, axis, -1), -1.0), (face, 1.0)] {
                    if cells.contains(cell) && !walls.is_solid(cell) {
                        let factor = sign * k * metric.unit_volume(cell)
                            / (metric.volume(cell) * metric.flux_length(axis, face));
                        let mut out = averages.row_mut(cell, 1);
                        (0..out.height()).for_each(|i| out.row_mut(i)[0] += factor * flux[i]);
                    }
                }
                fluxes.row_mut(face, 1).fill(0.0);
                taken.push((axis, face, flux));
            }
        }
        Self { averages, fluxes: taken }
    }

    pub fn restore(self, register: &mut FluxRegister) {
        for (axis, face, flux) in self.fluxes {
            register.fluxes[axis].row_mut(face, 1).set_column(0, &flux);
        }
    }
}
