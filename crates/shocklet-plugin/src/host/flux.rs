//! A handle on a flux.

use std::sync::Arc;

use super::{Entry, EquationSet, Fault, Instance, Kind, read};
use crate::rows::{Rows, RowsMut};
use crate::{Options, abi};

type Solve = unsafe extern "C" fn(
    *const abi::Batch,
    *const abi::Rows,
    *const abi::Rows,
    abi::RowsMut,
) -> i32;

type Question = unsafe extern "C" fn(abi::Instance) -> u32;

/// The data left and right of a row of faces.
#[derive(Clone, Copy)]
pub struct Sides<'a> {
    /// Primitive states.
    pub states: [Rows<'a>; 2],
    /// Normal derivatives of the conserved states.
    pub derivatives: [Rows<'a>; 2],
}

/// A flux, created for one equation set.
#[derive(Clone)]
pub struct Flux {
    // Dropped before `equations`, which it may use until then.
    instance: Arc<Instance>,
    equations: EquationSet,
    solve: Solve,
    gives_derivatives: bool,
    allows_cheap_path: bool,
}

impl Flux {
    /// Creates the plugin's instance.
    pub fn new(
        entry: &Entry,
        dimensions: usize,
        options: &Options,
        equations: &EquationSet,
    ) -> Result<Self, Fault> {
        let (served, only_for) = (equations.instance(), &entry.declared.equations);
        let name = &served.entry.declared.name;
        if let Some(own) = only_for.as_ref().filter(|&own| own != name) {
            return Err(entry.fault(format_args!("it is for the equations `{own}`, not `{name}`")));
        }
        if dimensions != served.dimensions {
            return Err(entry.fault(format_args!(
                "its grid is {dimensions}D, but that of its equations is {}D",
                served.dimensions
            )));
        }
        let instance = entry.create(Kind::Flux, dimensions, options, Some(equations))?;
        // SAFETY: the functions of a flux are this table.
        let abi::ExtendedFlux { base: table, allows_cheap_path } =
            unsafe { read::sized(entry.raw.functions.cast(), "function table") }
                .map_err(|cause| entry.fault(cause))?;
        let ask = |question: Option<Question>| {
            // SAFETY: the instance is this plugin's.
            question.is_some_and(|ask| unsafe { ask(instance.pointer) } != 0)
        };
        let gives_derivatives = ask(table.gives_derivatives);
        if !equations.is_plain() && only_for.is_none() && !ask(table.serves_all_forms) {
            return Err(entry.fault(format_args!(
                "it cannot serve `{name}`, which here has coefficients that vary or a non-conservative product; leave out `flux`"
            )));
        }
        let solve = entry.required(table.solve, "solve")?;
        let (equations, allows_cheap_path) = (equations.clone(), ask(allows_cheap_path));
        Ok(Self {
            instance: Arc::new(instance),
            equations,
            solve,
            gives_derivatives,
            allows_cheap_path,
        })
    }

    /// Whether it opts in to the cheap path.
    #[inline]
    pub fn allows_cheap_path(&self) -> bool {
        self.allows_cheap_path
    }

    /// The plugin and its options.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// Solves a row of faces. `out` takes the four parts of an [`Interface`](crate::Interface);
    /// those that the plugin leaves out come from the acoustic GRP.
    pub fn solve(&self, axis: usize, sides: Sides, mut out: RowsMut) -> Result<(), Fault> {
        let (n, count) = (self.equations.size(), out.count());
        if !self.gives_derivatives {
            self.equations.acoustic_grp(axis, sides, out.reborrow())?;
        }
        let states = sides.states.map(|rows| rows.abi(n, count));
        let derivatives = sides.derivatives.map(|rows| rows.abi(n, count));
        let batch = self.instance.batch(axis, count);
        // SAFETY: `abi` checks each view against the shape that the function expects.
        let status = unsafe {
            (self.solve)(
                &batch,
                states.as_ptr(),
                derivatives.as_ptr(),
                out.reborrow().abi(4 * n, count),
            )
        };
        self.instance.entry.check(status)?;
        let [mut flux, mut flux_rate, state, mut state_rate] = out.bands(n);
        if !self.gives_derivatives {
            self.equations.leave_to_product(axis, sides.states, state.rows(), flux.reborrow())?;
        }
        for &i in self.equations.coefficients() {
            [&mut flux, &mut flux_rate, &mut state_rate]
                .into_iter()
                .for_each(|part| part.row_mut(i).fill(0.0));
        }
        Ok(())
    }
}
