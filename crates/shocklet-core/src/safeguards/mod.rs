//! What keeps the scheme within the admissible states on hard flows, and finds the cause when
//! nothing can.

pub(crate) mod blame;
pub(crate) mod contacts;
pub(crate) mod films;
pub(crate) mod floor;
pub(crate) mod fractions;
pub(crate) mod repair;
mod repair_product;
pub(crate) mod roughness;
pub(crate) mod sensor;
pub(crate) mod shocks;
pub(crate) mod slip_lines;

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

/// How often each safeguard has acted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Safeguards {
    /// Point values blended towards second order at a strong shock.
    pub flattened_points: u64,
    /// Point values pulled towards their cell's average.
    pub limited_points: u64,
    /// Fluxes along a strong shock that were blended with Rusanov's.
    pub diffused_fluxes: u64,
    /// Cells pulled towards their old average at the half stage.
    pub held_cells: u64,
    /// Cells whose faces got first-order fluxes.
    pub repaired_cells: u64,
    /// Steps taken again at a smaller size.
    pub retried_steps: u64,
}

impl Safeguards {
    /// Each count, with its name.
    pub fn named_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut u64)> {
        [
            ("flattened_points", &mut self.flattened_points),
            ("limited_points", &mut self.limited_points),
            ("diffused_fluxes", &mut self.diffused_fluxes),
            ("held_cells", &mut self.held_cells),
            ("repaired_cells", &mut self.repaired_cells),
            ("retried_steps", &mut self.retried_steps),
        ]
        .into_iter()
    }
}

impl AddAssign for Safeguards {
    fn add_assign(&mut self, mut other: Self) {
        self.named_mut().zip(other.named_mut()).for_each(|((_, own), (_, more))| *own += *more);
    }
}
