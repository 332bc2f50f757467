//! A handle on an equation set.

use std::ptr;
use std::sync::Arc;

use super::{Entry, Fault, Instance, Kind, read, validate};
use crate::rows::{Rows, RowsMut, Scratch, add_times, mean};
use crate::{Description, Options, abi, fused};

/// The most states in one call of `decompose` or `compose`.
const LONGEST_CHAIN: usize = 13;

type Unary = unsafe extern "C" fn(*const abi::Batch, abi::Rows, abi::RowsMut) -> i32;
type Binary = unsafe extern "C" fn(*const abi::Batch, abi::Rows, abi::Rows, abi::RowsMut) -> i32;

/// An equation set, created for one grid. Its functions work on as many points as `out` has,
/// and mean what those of [`Equations`](crate::Equations) mean.
#[derive(Clone)]
pub struct EquationSet(Arc<Shared>);

struct Shared {
    instance: Instance,
    table: abi::ExtendedEquations,
    fused: Option<fused::Table>,
    allows_cheap_path: bool,
    description: Description,
    coefficients: Vec<usize>,
    has_margins: bool,
    has_contacts: bool,
}

/// # Safety
/// `instance` must be a live instance of the equation set `entry`, whose functions are `table`.
unsafe fn describe(
    entry: &Entry,
    table: &abi::Equations,
    instance: abi::Instance,
) -> Result<Description, Fault> {
    let describe = entry.required(table.describe, "describe")?;
    // SAFETY: the caller's promise.
    let mut description =
        unsafe { read::description(describe(instance)) }.map_err(|cause| entry.fault(cause))?;
    description.has_approximate_waves |= table.decompose.is_none();
    Ok(description)
}

impl EquationSet {
    /// Creates the plugin's instance.
    pub fn new(entry: &Entry, dimensions: usize, options: &Options) -> Result<Self, Fault> {
        let instance = entry.create(Kind::Equations, dimensions, options, None)?;
        // SAFETY: the functions of an equation set are this table.
        let whole @ abi::ExtendedEquations { base: table, fused_loops, .. } =
            unsafe { read::sized(entry.raw.functions.cast(), "function table") }
                .map_err(|cause| entry.fault(cause))?;
        // SAFETY: the instance is this plugin's.
        let description = unsafe { describe(entry, &table, instance.pointer) }?;
        validate::variables(&description, dimensions)
            .and_then(|()| validate::coefficients(&description, instance.options()))
            .map_err(|cause| entry.fault(cause))?;
        let coefficients = (description.unknowns().len()..description.variables.len()).collect();
        let has_margins = description.variables.iter().any(|variable| variable.rule.is_some());
        let has_contacts = description.variables.iter().any(|variable| variable.is_continuous);
        if has_margins {
            entry.required(table.margins, "margins")?;
        }
        if description.has_diffusion() {
            entry.required(table.diffusive_flux, "diffusive_flux")?;
            entry.required(table.diffusivity, "diffusivity")?;
        }
        if !description.substitutes.is_empty() {
            entry.required(whole.substitute, "substitute")?;
        }
        // SAFETY: the function gives null, or the table of this very revision.
        let fused = fused_loops
            .filter(|_| !description.has_tracer_groups)
            .and_then(|ask| unsafe { ask(fused::REVISION).cast::<fused::Table>().as_ref() });
        Ok(Self(Arc::new(Shared {
            fused: fused.copied(),
            allows_cheap_path: fused_loops.is_some(),
            instance,
            table: whole,
            description,
            coefficients,
            has_margins,
            has_contacts,
        })))
    }

    /// A second instance like the one that a flux is lent. Safe code may keep a handle beyond the
    /// flux's life, and so beyond that of `lent`.
    ///
    /// # Safety
    /// `lent` must be a live instance of `entry`.
    pub(super) unsafe fn twin(
        entry: &Entry,
        dimensions: usize,
        options: &Options,
        lent: abi::Instance,
    ) -> Result<Self, Fault> {
        let twin = Self::new(entry, dimensions, options)?;
        // SAFETY: the caller's promise.
        let original = unsafe { describe(entry, twin.table(), lent) }?;
        // The host's rows have the original's height.
        if original != *twin.description() {
            return Err(
                entry.fault("two instances with the same options describe themselves differently")
            );
        }
        Ok(twin)
    }

    /// The plugin and its options.
    pub fn instance(&self) -> &Instance {
        &self.0.instance
    }

    /// The options in use.
    pub fn options(&self) -> &Options {
        self.instance().options()
    }

    /// The variables and abilities.
    #[inline]
    pub fn description(&self) -> &Description {
        &self.0.description
    }

    /// The number of variables.
    #[inline]
    pub fn size(&self) -> usize {
        self.0.description.variables.len()
    }

    /// The indices of the coefficients.
    #[inline]
    pub fn coefficients(&self) -> &[usize] {
        &self.0.coefficients
    }

    /// Whether it has neither coefficients nor a product.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.coefficients().is_empty() && !self.description().has_product
    }

    #[inline]
    pub(super) fn table(&self) -> &abi::Equations {
        &self.0.table.base
    }

    /// Whether it has fused loops of any revision. Without them the cheap path saves nothing, so older plugins and
    /// those in C do not take it.
    #[inline]
    pub fn allows_cheap_path(&self) -> bool {
        self.0.allows_cheap_path
    }

    #[inline]
    pub(super) fn fused_table(&self) -> Option<&fused::Table> {
        self.0.fused.as_ref()
    }

    /// Calls a function of the table with the batch for `out`, which has `height` rows.
    #[inline]
    pub(super) fn call<F>(
        &self,
        (function, name): (Option<F>, &str),
        axis: usize,
        (out, height): (RowsMut, usize),
        call: impl FnOnce(F, &abi::Batch, abi::RowsMut) -> i32,
    ) -> Result<(), Fault> {
        let Instance { entry, .. } = self.instance();
        let batch = self.instance().batch(axis, out.count());
        entry.check(call(entry.required(function, name)?, &batch, out.abi(height, batch.count)))
    }

    #[inline]
    pub(super) fn unary(
        &self,
        function: (Option<Unary>, &str),
        axis: usize,
        state: Rows,
        out: (RowsMut, usize),
    ) -> Result<(), Fault> {
        // SAFETY: `abi` checks each view against the shape that the function expects.
        self.call(function, axis, out, |f, batch, out| unsafe {
            f(batch, state.abi(self.size(), batch.count), out)
        })
    }

    #[inline]
    fn binary(
        &self,
        function: (Option<Binary>, &str),
        axis: usize,
        states: [Rows; 2],
        out: (RowsMut, usize),
    ) -> Result<(), Fault> {
        self.call(function, axis, out, |f, batch, out| {
            let [a, b] = states.map(|state| state.abi(self.size(), batch.count));
            // SAFETY: `abi` has checked each view against the shape that the function expects.
            unsafe { f(batch, a, b, out) }
        })
    }

    #[inline]
    fn list(&self, states: &[Rows], count: usize) -> [abi::Rows; LONGEST_CHAIN] {
        let mut list = [abi::Rows { data: ptr::null(), stride: 0 }; LONGEST_CHAIN];
        for (i, state) in states.iter().enumerate() {
            list[i] = state.abi(self.size(), count);
        }
        list
    }

    /// Primitive states from conserved ones.
    #[inline]
    pub fn to_primitive(&self, u: Rows, out: RowsMut) -> Result<(), Fault> {
        self.unary((self.table().to_primitive, "to_primitive"), 0, u, (out, self.size()))
    }

    /// Conserved states from primitive ones.
    #[inline]
    pub fn to_conserved(&self, w: Rows, out: RowsMut) -> Result<(), Fault> {
        self.unary((self.table().to_conserved, "to_conserved"), 0, w, (out, self.size()))
    }

    /// [`to_primitive`](Self::to_primitive) into new rows.
    pub fn primitive(&self, u: Rows) -> Result<Scratch, Fault> {
        let mut w = Scratch::new(self.size(), u.count());
        self.to_primitive(u, w.rows_mut())?;
        Ok(w)
    }

    /// [`to_conserved`](Self::to_conserved) into new rows.
    pub fn conserved(&self, w: Rows) -> Result<Scratch, Fault> {
        let mut u = Scratch::new(self.size(), w.count());
        self.to_conserved(w, u.rows_mut())?;
        Ok(u)
    }

    /// The physical flux along `axis`.
    #[inline]
    pub fn flux(&self, axis: usize, w: Rows, out: RowsMut) -> Result<(), Fault> {
        self.unary((self.table().flux, "flux"), axis, w, (out, self.size()))
    }

    /// Whether it has [`speeds`](Self::speeds) and waves of its own, if only approximate ones.
    pub fn has_eigensystem(&self) -> bool {
        self.table().speeds.is_some() && self.table().decompose.is_some()
    }

    /// The speed of each wave.
    pub fn speeds(&self, axis: usize, w: Rows, out: RowsMut) -> Result<(), Fault> {
        self.unary((self.table().speeds, "speeds"), axis, w, (out, self.size()))
    }

    /// The wave amplitudes of the difference between each two neighbours in a chain of states.
    #[inline]
    pub fn decompose(
        &self,
        axis: usize,
        w: Rows,
        chain: &[Rows],
        mut out: RowsMut,
    ) -> Result<(), Fault> {
        assert!(!chain.is_empty(), "a chain needs a state");
        let (n, links) = (self.size(), chain.len() - 1);
        if self.table().decompose.is_none() {
            for link in 0..links {
                out.reborrow().band(link * n, n).copy_from(chain[link + 1]);
                add_times(-1.0, chain[link], out.reborrow().band(link * n, n));
            }
            return Ok(());
        }
        self.call((self.table().decompose, "decompose"), axis, (out, links * n), |f, batch, out| {
            let chain = self.list(chain, batch.count);
            // SAFETY: `abi` checks each view against the shape that the function expects.
            unsafe { f(batch, w.abi(n, batch.count), links, chain.as_ptr(), out) }
        })
    }

    /// The changes that sets of wave amplitudes make; added to `origins`, unless that is empty.
    #[inline]
    pub fn compose(
        &self,
        axis: usize,
        w: Rows,
        amplitudes: Rows,
        origins: &[Rows],
        mut out: RowsMut,
    ) -> Result<(), Fault> {
        let (n, sets) = (self.size(), amplitudes.height() / self.size());
        assert!(origins.is_empty() || origins.len() == sets);
        if self.table().decompose.is_none() {
            out.reborrow().band(0, sets * n).copy_from(amplitudes);
            for (set, &origin) in origins.iter().enumerate() {
                add_times(1.0, origin, out.reborrow().band(set * n, n));
            }
            return Ok(());
        }
        self.call((self.table().compose, "compose"), axis, (out, sets * n), |f, batch, out| {
            let list = self.list(origins, batch.count);
            let origins = if origins.is_empty() { ptr::null() } else { list.as_ptr() };
            // SAFETY: `abi` checks each view against the shape that the function expects.
            unsafe {
                f(
                    batch,
                    w.abi(n, batch.count),
                    sets,
                    amplitudes.abi(sets * n, batch.count),
                    origins,
                    out,
                )
            }
        })
    }

    /// One row: the speed that limits the step.
    pub fn max_speed(&self, axis: usize, w: Rows, mut out: RowsMut) -> Result<(), Fault> {
        if self.table().max_speed.is_some() || self.table().speeds.is_none() {
            return self.unary((self.table().max_speed, "max_speed"), axis, w, (out, 1));
        }
        let mut speeds = Scratch::new(self.size(), out.count());
        self.speeds(axis, w, speeds.rows_mut())?;
        for (i, fastest) in out.row_mut(0).iter_mut().enumerate() {
            *fastest = (0..self.size()).map(|wave| speeds.row(wave)[i].abs()).fold(0.0, f64::max);
        }
        Ok(())
    }

    /// The state at which to linearise between two others.
    #[inline]
    pub fn average(
        &self,
        axis: usize,
        [left, right]: [Rows; 2],
        out: RowsMut,
    ) -> Result<(), Fault> {
        let n = self.size();
        if self.table().average.is_some() {
            return self.binary((self.table().average, "average"), axis, [left, right], (out, n));
        }
        mean([left, right], out.band(0, n));
        Ok(())
    }

    /// The states whose eigenvectors serve to reconstruct data near `w`.
    pub fn basis(&self, axis: usize, w: Rows) -> Result<Scratch, Fault> {
        if self.table().basis.is_none() {
            return Ok(Scratch::copy_of(w.band(0, self.size())));
        }
        let mut basis = Scratch::new(self.size(), w.count());
        self.unary((self.table().basis, "basis"), axis, w, (basis.rows_mut(), self.size()))?;
        Ok(basis)
    }

    /// The flux's Jacobian times `du`.
    pub fn flux_change(&self, axis: usize, w: Rows, du: Rows, out: RowsMut) -> Result<(), Fault> {
        let n = self.size();
        if self.table().flux_change.is_some() {
            return self.binary((self.table().flux_change, "flux_change"), axis, [w, du], (out, n));
        }
        if self.description().has_approximate_waves || !self.coefficients().is_empty() {
            return self.change_by_difference(axis, w, du, out);
        }
        self.change_by_waves(axis, w, du, out)
    }

    /// The non-conservative product `B du`.
    pub fn product(&self, axis: usize, w: Rows, du: Rows, out: RowsMut) -> Result<(), Fault> {
        self.binary((self.table().product, "product"), axis, [w, du], (out, self.size()))
    }

    /// The product on the way from a cell to one of its faces, both primitive.
    pub fn path_product(
        &self,
        axis: usize,
        [cell, face]: [Rows; 2],
        du: Rows,
        out: RowsMut,
    ) -> Result<(), Fault> {
        let Some(function) = self.0.table.path_product else {
            return self.product(axis, face, du, out);
        };
        self.call((Some(function), "path_product"), axis, (out, self.size()), |f, batch, out| {
            let [cell, face, du] = [cell, face, du].map(|own| own.abi(self.size(), batch.count));
            // SAFETY: `abi` has checked each view against the shape that the function expects.
            unsafe { f(batch, cell, face, du, out) }
        })
    }

    /// Whether any variable has a rule of its own.
    #[inline]
    pub fn has_margins(&self) -> bool {
        self.0.has_margins
    }

    pub(super) fn own_margins(&self, w: Rows, out: RowsMut) -> Result<(), Fault> {
        self.unary((self.table().margins, "margins"), 0, w, (out, self.size()))
    }

    /// One row: the shock sensor between a cell's two neighbours, or 0 without one.
    #[inline]
    pub fn shock_sensor(
        &self,
        axis: usize,
        neighbours: [Rows; 2],
        mut out: RowsMut,
    ) -> Result<(), Fault> {
        if !self.description().has_shock_sensor {
            out.row_mut(0).fill(0.0);
            return Ok(());
        }
        self.binary((self.table().shock_sensor, "shock_sensor"), axis, neighbours, (out, 1))
    }

    /// Whether any variable is [`continuous`](crate::Variable::continuous).
    #[inline]
    pub fn has_contacts(&self) -> bool {
        self.0.has_contacts
    }

    /// One row: 1 where there is a contact between two neighbours, and else 0.
    pub fn is_contact(
        &self,
        axis: usize,
        neighbours: [Rows; 2],
        out: RowsMut,
    ) -> Result<(), Fault> {
        self.binary((self.table().is_contact, "is_contact"), axis, neighbours, (out, 1))
    }

    /// The equation set's own source, at the three rows of `position`.
    pub fn source(&self, w: Rows, position: Rows, time: f64, out: RowsMut) -> Result<(), Fault> {
        let n = self.size();
        // SAFETY: `abi` checks each view against the shape that the function expects.
        self.call((self.table().source, "source"), 0, (out, n), |f, batch, out| unsafe {
            f(batch, w.abi(n, batch.count), position.abi(3, batch.count), time, out)
        })
    }

    /// Conserved states after the stiff source has acted for `time`.
    pub fn relax(&self, u: Rows, time: f64, out: RowsMut) -> Result<(), Fault> {
        let n = self.size();
        // SAFETY: `abi` checks each view against the shape that the function expects.
        self.call((self.table().relax, "relax"), 0, (out, n), |f, batch, out| unsafe {
            f(batch, u.abi(n, batch.count), time, out)
        })
    }

    /// One row: a derived field.
    pub fn field(&self, index: usize, w: Rows, out: RowsMut) -> Result<(), Fault> {
        assert!(index < self.description().fields.len());
        // SAFETY: `abi` checks each view against the shape that the function expects.
        self.call((self.table().field, "field"), 0, (out, 1), |f, batch, out| unsafe {
            f(batch, index, w.abi(self.size(), batch.count), out)
        })
    }

    /// One row: the values of a variable whose row of `w` holds those of a field instead.
    pub fn substitute(
        &self,
        field: usize,
        variable: usize,
        w: Rows,
        out: RowsMut,
    ) -> Result<(), Fault> {
        assert!(field < self.description().fields.len() && variable < self.size());
        // SAFETY: `abi` checks each view against the shape that the function expects.
        self.call((self.0.table.substitute, "substitute"), 0, (out, 1), |f, batch, out| unsafe {
            f(batch, field, variable, w.abi(self.size(), batch.count), out)
        })
    }

    /// The exact solution between two primitive states, at one row of x / t.
    pub fn riemann(
        &self,
        axis: usize,
        [left, right]: [&[f64]; 2],
        rays: Rows,
        out: RowsMut,
    ) -> Result<(), Fault> {
        assert!(left.len() == self.size() && right.len() == self.size());
        // SAFETY: the lengths are checked above, and the views by `abi`.
        self.call(
            (self.table().riemann, "riemann"),
            axis,
            (out, self.size()),
            |f, batch, out| unsafe {
                f(batch, left.as_ptr(), right.as_ptr(), rays.abi(1, batch.count), out)
            },
        )
    }
}
