//! Jobs that an equation set does for the engine in one pass, in the place of a dozen calls.
//!
//! The crate compiles these loops into every equation set, bundled or not. They give the bits that the
//! engine's general path gives, so they are no part of the contract: an engine takes them only from a plugin
//! of its own [`REVISION`]. A view of height 0 is one that is left out.
#![allow(missing_docs, reason = "the engine's modules of the same names explain the fields")]

use std::marker::PhantomData;

use crate::abi;
use crate::rows::{Rows, RowsMut};
use crate::smoothness::{Scale, Weights};
use crate::upcoming::Upcoming;

/// A hash (FNV-1a) of the files that decide what the loops take and give.
pub(crate) const REVISION: u64 = {
    let files: [&[u8]; 10] = [
        include_bytes!("fused.rs"),
        include_bytes!("formulae.rs"),
        include_bytes!("rows.rs"),
        include_bytes!("smoothness.rs"),
        include_bytes!("upcoming.rs"),
        include_bytes!("export/axes.rs"),
        include_bytes!("export/fused/fields.rs"),
        include_bytes!("export/fused/forcing.rs"),
        include_bytes!("export/fused/lines.rs"),
        include_bytes!("export/fused/sides.rs"),
    ];
    let (mut hash, mut file) = (0xcbf2_9ce4_8422_2325_u64, 0);
    while file < files.len() {
        let mut rest = files[file];
        while let [byte, later @ ..] = rest {
            (hash, rest) = ((hash ^ *byte as u64).wrapping_mul(0x100_0000_01b3), later);
        }
        file += 1;
    }
    hash
};

#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct Table {
    pub lines: unsafe extern "C" fn(abi::Instance, &mut Lines) -> i32,
    /// The last argument gets the reconstruction's status.
    pub sides:
        unsafe extern "C" fn(abi::Instance, &mut Sides, &LentReconstruction, &mut i32) -> i32,
    pub forcing: unsafe extern "C" fn(abi::Instance, &mut Forcing) -> i32,
}

/// The lines of some cells and their roughness, for equations with a shock sensor.
#[repr(C)]
pub struct Lines<'a> {
    /// The axis that the faces are normal to, and the number of their tangents: 1 or 2.
    pub axis: usize,
    pub tangents: usize,
    /// The rows of cells along x. They follow each other without gaps, but in `u` and `w` they start `pitch` apart.
    pub rows: usize,
    pub pitch: usize,
    /// Five conserved and primitive states along each tangent.
    pub u: [[Rows<'a>; 5]; 2],
    pub w: [[Rows<'a>; 5]; 2],
    /// The equilibrium that `u` deviates from.
    pub steady: Rows<'a>,
    /// The conserved and primitive lines.
    pub out: [RowsMut<'a>; 2],
    /// The rows of a shock, a jump, a contact and a shock nearby.
    pub roughness: RowsMut<'a>,
    /// Set if a line is too low or meets a contact. It is then marked as a contact, and is of no use.
    pub needs_safeguards: bool,
    pub upcoming: &'a mut Upcoming,
}

/// The primitive sides of some faces and their samples, without safeguards.
#[repr(C)]
pub struct Sides<'a> {
    pub axis: usize,
    pub k: f64,
    pub per_h: f64,
    /// On a stretched axis: one over its dx/ds. The derivative is left without it.
    pub per_slope: Rows<'a>,
    /// Eight conserved lines. Those that the reconstruction does not read may be any.
    pub u: [Rows<'a>; 8],
    /// Six primitive lines.
    pub w: [Rows<'a>; 6],
    /// Five interface values.
    pub values: [Rows<'a>; 5],
    pub steady: Rows<'a>,
    pub weights: Weights,
    /// The conserved sides of the smooth faces. With them, the loop judges no face and finds no derivative.
    pub linear: [Rows<'a>; 2],
    pub variables: Variables<'a>,
    pub out: [RowsMut<'a>; 2],
    pub samples: RowsMut<'a>,
    pub derivative: RowsMut<'a>,
    /// Those that are smooth already stay so, unless their sides are too low.
    pub verdicts: RowsMut<'a>,
    pub upcoming: &'a mut Upcoming,
}

/// How to judge one variable.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Variable {
    pub scale: Scale,
    /// The least jump that may be a slip line.
    pub least_slip: f64,
}

/// A slice of them, with a layout that no compiler changes.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Variables<'a>(*const Variable, usize, PhantomData<&'a [Variable]>);

impl<'a> Variables<'a> {
    pub fn new(all: &'a [Variable]) -> Self {
        Self(all.as_ptr(), all.len(), PhantomData)
    }

    pub(crate) fn get<const N: usize>(self) -> &'a [Variable; N] {
        // SAFETY: these are the parts of a borrowed slice.
        let all = unsafe { std::slice::from_raw_parts(self.0, self.1) };
        all.try_into().expect("one entry for each variable")
    }
}

/// The function `faces` of a reconstruction.
#[repr(C)]
pub struct LentReconstruction<'a> {
    pub(crate) instance: abi::Instance,
    pub(crate) faces:
        unsafe extern "C" fn(*const abi::Batch, abi::Rows, abi::Rows, abi::RowsMut) -> i32,
    pub(crate) radius: usize,
    pub(crate) uses_slopes: bool,
    pub(crate) borrow: PhantomData<&'a ()>,
}

/// Adds what acts along some faces to their rates.
#[repr(C)]
pub struct Forcing<'a> {
    pub axis: usize,
    pub tangents: usize,
    /// Along each tangent: one over the grid's spacing, one over dx/ds if it is stretched, and seven samples.
    pub per_h: [f64; 2],
    pub per_slopes: [Rows<'a>; 2],
    pub samples: [[Rows<'a>; 7]; 2],
    /// The strength of a shock at the faces, and near them.
    pub shocks: [Rows<'a>; 2],
    /// The conserved state.
    pub state: Rows<'a>,
    /// What sources and diffusion add to its rate.
    pub terms: Rows<'a>,
    /// Those of the state and of the flux.
    pub rates: [RowsMut<'a>; 2],
    pub upcoming: &'a mut Upcoming,
}
