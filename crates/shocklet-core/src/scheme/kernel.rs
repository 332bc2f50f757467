//! The steps that a kernel takes in the place of the general ones.

use shocklet_plugin::rows::{Rows, RowsMut};
use shocklet_plugin::states::Upcoming;
use shocklet_plugin::{Lanes, Mask, Real};

use super::faces::{Across, Shocks, Sides, Solution};
use super::stage::Stage;
use crate::state::Both;

/// An equation set and a reconstruction that are known when the program is built. A
/// [`Solver`](crate::Solver) that has the kernel of its plugins is faster, and gives the same bits.
pub struct Kernel(pub(super) Box<dyn Steps>);

/// What a kernel has seen in a batch. The numbers are those that its loops give.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Noticed {
    Nothing,
    /// A shock, a low point or an isolated jump, but no contact.
    Roughness,
    Contact,
}

impl Noticed {
    #[inline(always)]
    pub fn number<L: Lanes>(is_rough: Mask<L>, is_contact: Mask<L>) -> Real<L> {
        is_contact.select(2.0, is_rough.select(1.0, 0.0))
    }

    pub fn of(number: f64) -> Self {
        [Self::Nothing, Self::Roughness, Self::Contact][number as usize]
    }
}

pub(super) trait Steps: Send + Sync {
    /// Step 1, and the cells' roughness. `cells` has the stencils along each tangent.
    fn lines(
        &self,
        axis: usize,
        cells: Tangential,
        out: Both<RowsMut>,
        roughness: RowsMut,
    ) -> Noticed;

    /// Steps 2 and 3, without safeguards.
    fn sides(
        &self,
        stage: &Stage,
        axis: usize,
        data: &Across,
        out: &mut Sides,
        sample: RowsMut,
        upcoming: &mut Upcoming,
    ) -> Noticed;

    /// The second part of step 4. `terms` is what they add to `u_t`.
    fn force(&self, stage: &Stage, axis: usize, data: Forcing, solution: Solution<RowsMut>);
}

pub(super) struct Tangential<'a> {
    pub u: &'a [[Rows<'a>; 5]],
    pub w: &'a [[Rows<'a>; 5]],
}

pub(super) struct Forcing<'a> {
    /// Along each tangent.
    pub samples: &'a [[Rows<'a>; 7]],
    pub shocks: Shocks<Rows<'a>>,
    pub terms: Option<Rows<'a>>,
}
