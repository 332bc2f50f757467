//! The C table of a reconstruction.

use std::ptr;

use super::{Instance, guarded};
use crate::lanes::At;
use crate::rows::{Rows, RowsMut};
use crate::{Face, Lanes, Real, Reconstruction, Stencil, abi, each, for_lanes};

/// A reconstruction with its vector loops compiled.
pub struct ReconstructionKernels {
    loops: Box<dyn Loops>,
    traits: abi::ExtendedTraits,
}

impl ReconstructionKernels {
    pub(crate) fn new<R: Reconstruction>(reconstruction: R) -> Self {
        const {
            assert!(
                matches!(R::TRAITS.radius, 1..=3),
                "the radius of a reconstruction must be 1, 2 or 3"
            )
        };
        let base = abi::Traits {
            size: size_of::<abi::ExtendedTraits>(),
            order: R::TRAITS.order,
            radius: R::TRAITS.radius as u32,
            uses_slopes: R::TRAITS.uses_slopes.into(),
            gives_derivative: R::TRAITS.gives_derivative.into(),
            stable_cfl: R::TRAITS.stable_cfl,
        };
        let linear = R::TRAITS.linear_stencil.unwrap_or_default();
        let traits = abi::ExtendedTraits {
            base,
            linear_jumps: linear.jumps,
            linear_slopes: linear.slopes,
            default_cfl: R::TRAITS.default_cfl,
        };
        Self { loops: Box::new(reconstruction), traits }
    }
}

trait Loops: Send + Sync {
    fn faces(&self, jumps: Rows, slopes: Rows, out: RowsMut);
    fn gauss_points(&self, jumps: Rows, slopes: Rows, out: RowsMut);
}

/// The stencil whose data start at the row `first`.
#[inline(always)]
fn stencil<R: Reconstruction, L: Lanes>(
    jumps: Rows,
    slopes: Rows,
    first: usize,
    at: At<L>,
) -> Stencil<L> {
    let unused = 3 - R::TRAITS.radius;
    let [far_below, jumps @ .., far_above]: [Real<L>; 6] = each!(i => if i >= unused && i < 6 - unused { jumps.load(first + i - unused, at) } else { Real::zero() });
    let slopes =
        each!(i => if R::TRAITS.uses_slopes { slopes.load(first + i, at) } else { Real::zero() });
    Stencil { jumps, slopes, far_jumps: [far_below, far_above] }
}

impl<R: Reconstruction> Loops for R {
    fn faces(&self, jumps: Rows, slopes: Rows, mut out: RowsMut) {
        for_lanes!(out.count(), |at| {
            let left = stencil::<R, _>(jumps, slopes, 0, at);
            let Face { values, derivatives } =
                self.both_sides(left, stencil::<R, _>(jumps, slopes, 1, at));
            if R::TRAITS.gives_derivative {
                out.store(2, at, derivatives[0]);
                out.store(3, at, derivatives[1]);
            }
            out.store(0, at, values[0]);
            out.store(1, at, values[1]);
        });
    }

    fn gauss_points(&self, jumps: Rows, slopes: Rows, mut out: RowsMut) {
        for_lanes!(out.count(), |at| {
            // The compiler shares what the two points have in common, such as smoothness indicators.
            let stencil = stencil::<R, _>(jumps, slopes, 0, at);
            let values = [-self.gauss_point(stencil.reversed()), self.gauss_point(stencil)];
            out.store(0, at, values[0]);
            out.store(1, at, values[1]);
        });
    }
}

unsafe extern "C" fn describe(instance: abi::Instance) -> *const abi::Traits {
    // SAFETY: the host passes an instance that `create` made.
    match unsafe { &*instance.cast::<Instance>() } {
        Instance::Reconstruction(kernels) => (&raw const kernels.traits).cast(),
        _ => ptr::null(),
    }
}

unsafe extern "C" fn points<const ON_FACES: bool>(
    batch: *const abi::Batch,
    jumps: abi::Rows,
    slopes: abi::Rows,
    out: abi::RowsMut,
) -> i32 {
    // SAFETY: the host passes a valid batch, with an instance that `create` made.
    let (count, instance) = unsafe { ((*batch).count, &*(*batch).instance.cast::<Instance>()) };
    guarded(|| {
        let Instance::Reconstruction(ReconstructionKernels { loops, traits }) = instance else {
            return Err("not a reconstruction".into());
        };
        let (traits, extra) = (&traits.base, usize::from(ON_FACES));
        // SAFETY: the ABI states these heights, and that outputs overlap no input.
        let (jumps, slopes, out) = unsafe {
            (
                Rows::from_abi(jumps, 2 * traits.radius as usize + extra, count),
                Rows::from_abi(slopes, (3 + extra) * traits.uses_slopes as usize, count),
                RowsMut::from_abi(out, 2 + 2 * extra * traits.gives_derivative as usize, count),
            )
        };
        if ON_FACES {
            loops.faces(jumps, slopes, out)
        } else {
            loops.gauss_points(jumps, slopes, out)
        }
        Ok(())
    })
}

pub(super) static TABLE: abi::Reconstruction = abi::Reconstruction {
    size: size_of::<abi::Reconstruction>(),
    describe: Some(describe),
    faces: Some(points::<true>),
    gauss_points: Some(points::<false>),
};
