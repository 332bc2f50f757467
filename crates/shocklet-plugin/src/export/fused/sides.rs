//! Both sides of some faces, and their samples.

use crate::export::axes::Axes;
use crate::formulae::{ISOLATED, biased_mean, stands_alone};
use crate::fused::{LentReconstruction, Sides};
use crate::lanes::At;
use crate::rows::{RowsMut, Scratch};
use crate::states::States;
use crate::{Eigensystem, Equations, Lanes, Mask, Real, State, abi, each, for_vectors};

/// The most lanes in a vector.
const WIDEST: usize = 8;
/// The rows of [`Fields`] at which the slopes and the results start.
const SLOPES: usize = 7;
const RESULTS: usize = SLOPES + 4;

/// Returns the reconstruction's status.
pub(super) fn run<E: Equations<N>, const N: usize>(
    axes: &Axes<E, N>,
    job: &mut Sides,
    reconstruction: &LentReconstruction,
) -> i32 {
    let ((law, turn), limits, count) = (axes.on(job.axis), axes.limits, job.rough.count());
    let ((plain_law, plain), radius) = (axes.on(0), reconstruction.radius);
    let mut bases = Scratch::new(N, count);
    let stencil = survey(axes, job, radius, bases.rows_mut()).then(|| {
        let last = 2 * radius + 1;
        let u = turn.read(std::array::from_fn(|m| job.u[m.min(last)]), count);
        (u, turn.read_any(job.values, count), plain.read([bases.rows()], count))
    });
    let origins = &plain.read([job.u[radius], job.u[radius + 1]], count);
    let (linear, cells) =
        (&plain.read(job.linear, count), &plain.read([job.w[2], job.w[3]], count));
    let (steady, stencil) = (&plain.read_any([job.steady], count), &stencil);
    let out = &mut plain.write_each(job.out.each_mut().map(RowsMut::reborrow), count);
    let samples = &mut (job.samples.height() > 0).then(|| plain.write::<1>(job.samples.reborrow()));
    let (rough, mut suspects) = (job.rough, job.suspects.reborrow());
    let (k_per_h, has_product) = (job.k_per_h, axes.has_product);
    let storage = Scratch::new(RESULTS + 2, N * WIDEST);
    let mut fields = Fields::<N> { reconstruction, storage, status: abi::OK };
    let waves_of_vector = &mut fields;
    for_vectors!(count, |at| {
        let (mut u, is_rough) =
            ([linear.load(0, at), linear.load(1, at)], rough.load(0, at).gt(0.0));
        if let (true, Some((lines, values, bases))) = (is_rough.any(), stencil) {
            let waves = law.eigensystem(bases.load(0, at));
            let amplitudes = waves_of_vector.reconstruct(&waves, lines, values.as_ref(), at);
            for side in 0..2 {
                let change = turn.of(waves.compose(amplitudes[side]));
                u[side] =
                    each!(i => is_rough.select(origins.get(side, i, at) + change[i], u[side][i]));
            }
        }
        if let Some(steady) = steady {
            u = [
                each!(i => u[0][i] + steady.get(0, i, at)),
                each!(i => u[1][i] + steady.get(0, i, at)),
            ];
        }
        let w = [plain_law.to_primitive(u[0]), plain_law.to_primitive(u[1])];
        let is_low = limits.are_low(plain_law.margins(w[0]), plain_law.margins(cells.load(0, at)))
            | limits.are_low(plain_law.margins(w[1]), plain_law.margins(cells.load(1, at)));
        if is_low.any() {
            suspects.store(0, at, is_low.select(1.0, suspects.rows().load(0, at)));
        }
        out.store(0, at, w[0]);
        out.store(1, at, w[1]);
        if let Some(samples) = samples {
            let turned = [turn.of(w[0]), turn.of(w[1])];
            let (left, mut right) = (law.flux(turned[0]), law.flux(turned[1]));
            if has_product {
                let (from, to) = (plain_law.to_conserved(w[0]), plain_law.to_conserved(w[1]));
                let jump = turn.of(each!(i => to[i] - from[i]));
                let product = law.product(law.average(turned[0], turned[1]), jump);
                right = each!(i => right[i] + product[i]);
            }
            let fall = turn.of(each!(i => left[i] - right[i]));
            samples.store(0, at, each!(i => biased_mean([u[0][i], u[1][i]], fall[i], k_per_h)));
        }
    });
    fields.status
}

/// Finds the suspects among the rough faces, and the turned states whose waves serve them. Apart from the
/// rest, the slow roots and quotients of those do not hold it up. Returns whether any face is rough.
fn survey<E: Equations<N>, const N: usize>(
    axes: &Axes<E, N>,
    job: &mut Sides,
    radius: usize,
    bases: RowsMut,
) -> bool {
    let ((law, turn), rough, count) = (axes.on(job.axis), job.rough, bases.count());
    let mut suspects = job.suspects.reborrow();
    suspects.fill(0.0);
    if !crate::for_lanes!(count, |at| rough.load(0, at).gt(0.0)) {
        return false;
    }
    let u = &turn.read::<4>(std::array::from_fn(|m| job.u[radius - 1 + m]), count);
    let (w, bases) = (&turn.read(job.w, count), &mut axes.turns[0].write::<1>(bases));
    let least = turn.0.map(|row| job.least_slips.get(row.into(), 0));
    for_vectors!(count, |at| {
        let is_rough = rough.load(0, at).gt(0.0);
        if !is_rough.any() {
            return;
        }
        let (before, a, b) = (w.load(0, at), w.load(1, at), w.load(2, at));
        let (c, d, after) = (w.load(3, at), w.load(4, at), w.load(5, at));
        let here = law.shock_sensor(a, c).max(law.shock_sensor(b, d));
        let further = law.shock_sensor(before, c).max(law.shock_sensor(b, after));
        let mut is_suspect: Mask<_> = here.max(further).gt(0.0)
            | (law.is_contact(a, b) | law.is_contact(b, c) | law.is_contact(c, d));
        for i in 0..N {
            let cells: [Real<_>; 4] = each!(m => u.get(m, i, at));
            let is_large = (cells[3] - cells[0]).abs().gt(least[i]);
            is_suspect = is_suspect | (is_large & stands_alone(cells, ISOLATED.into()));
        }
        bases.store(0, at, law.basis(law.average(b, c)));
        suspects.store(0, at, (is_rough & is_suspect).select(1.0, 0.0));
    });
    true
}

/// The characteristic fields of one vector of faces. They lie side by side, so that one call serves all.
struct Fields<'a, const N: usize> {
    reconstruction: &'a LentReconstruction<'a>,
    storage: Scratch,
    status: i32,
}

impl<const N: usize> Fields<'_, N> {
    /// Each wave's amplitude on both sides, relative to their lines.
    #[inline(always)]
    fn reconstruct<L: Lanes>(
        &mut self,
        waves: &impl Eigensystem<L, N>,
        lines: &States<N, 8>,
        values: Option<&States<N, 5>>,
        at: At<L>,
    ) -> [State<L, N>; 2] {
        let LentReconstruction { instance, faces, radius, uses_slopes, .. } = *self.reconstruction;
        let count = N * L::WIDTH;
        let abi::RowsMut { data, stride } = self.storage.rows_mut().abi(RESULTS + 2, count);
        let place = |row: usize, wave: usize| data.wrapping_add(row * stride + wave * L::WIDTH);
        assert!(2 * radius < SLOPES && uses_slopes == values.is_some());
        let jumps = 2 * radius + 1;
        for link in 0..jumps + 4 * usize::from(uses_slopes) {
            let (row, from, to) = match (link.checked_sub(jumps), values) {
                (Some(m), Some(values)) => (SLOPES + m, values.load(m, at), values.load(m + 1, at)),
                _ => (link, lines.load(link, at), lines.load(link + 1, at)),
            };
            let amplitudes = waves.decompose(each!(i => to[i] - from[i]));
            for wave in 0..N {
                // SAFETY: `abi` has checked that the storage has these rows, with a vector for each wave.
                unsafe { amplitudes[wave].0.write(place(row, wave)) };
            }
        }
        let [jumps, slopes] = [0, SLOPES].map(|row| abi::Rows { data: place(row, 0), stride });
        let out = abi::RowsMut { data: place(RESULTS, 0), stride };
        // SAFETY: the rows are those that its traits ask for, and it gives no derivatives.
        let status = unsafe { faces(&abi::Batch { instance, axis: 0, count }, jumps, slopes, out) };
        self.status |= status;
        let mut sides = [[Real::zero(); N]; 2];
        for side in 0..2 {
            // SAFETY: as for the writes.
            sides[side] = each!(wave => Real(unsafe { L::read(place(RESULTS + side, wave)) }));
        }
        sides
    }
}
