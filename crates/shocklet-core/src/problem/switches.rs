//! The safeguards by name: their counts and their switches.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

/// Declares the counts and the switches from one list of names.
macro_rules! safeguards {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// How often each safeguard has acted.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(default)]
        #[non_exhaustive]
        pub struct Safeguards {
            $($(#[$doc])* pub $name: u64,)*
        }

        impl Safeguards {
            /// Each count, with its name.
            pub fn named_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut u64)> {
                [$((stringify!($name), &mut self.$name)),*].into_iter()
            }
        }

        /// Which safeguards may act, by the names of their counts in [`Safeguards`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct SafeguardSwitches {
            $($(#[$doc])* pub $name: bool,)*
        }

        impl SafeguardSwitches {
            /// All on, or all off.
            pub const fn all(is_on: bool) -> Self {
                Self { $($name: is_on,)* }
            }

            /// Each switch, with its name.
            pub fn named_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut bool)> {
                [$((stringify!($name), &mut self.$name)),*].into_iter()
            }
        }
    };
}

safeguards! {
    /// Point values blended towards second order at a strong shock.
    flattened_points,
    /// Point values pulled towards their cell's average.
    limited_points,
    /// Fluxes along a strong shock that were blended with Rusanov's.
    diffused_fluxes,
    /// Cells pulled towards their old average at the half stage.
    held_cells,
    /// Cells whose faces got first-order fluxes.
    repaired_cells,
    /// Steps taken again at a smaller size.
    retried_steps,
    /// Point values of cold flow whose pressure alone was raised.
    raised_points,
    /// Cells near a large jump, where the terms along their faces fell to second order.
    rough_cells,
    /// Point values that got limited slopes near a contact of very unlike fluids.
    contact_points,
    /// Faces whose derivative was set to 0 at an isolated jump.
    zeroed_derivatives,
    /// Cells in which a thin film of a layer was slowed down.
    braked_cells,
    /// Cells whose fluxes of a tracer were limited to keep its bounds.
    limited_tracers,
}

impl AddAssign for Safeguards {
    fn add_assign(&mut self, mut other: Self) {
        self.named_mut().zip(other.named_mut()).for_each(|((_, own), (_, more))| *own += *more);
    }
}

impl std::iter::Sum for Safeguards {
    fn sum<I: Iterator<Item = Self>>(counts: I) -> Self {
        let mut total = Self::default();
        counts.for_each(|more| total += more);
        total
    }
}
