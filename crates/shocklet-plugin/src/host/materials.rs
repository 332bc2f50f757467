//! Material interfaces: where a positive coefficient jumps, so that two media meet.

use super::{EquationSet, Fault, Sides};
use crate::rows::{Rows, RowsMut, Scratch, add_times, gather, mean, scatter};
use crate::{Bound, Mask, for_lanes};

/// A coefficient jumps if it changes by more than this share of its lesser value.
const JUMP: f64 = 0.2;

impl EquationSet {
    /// The columns in which a positive coefficient jumps between two neighbours in a chain of states,
    /// which are all primitive or all conserved.
    pub fn material_interfaces(&self, chain: &[Rows]) -> Vec<usize> {
        let variables = &self.description().variables;
        let mut flags: Option<Scratch> = None;
        for &i in self.coefficients().iter().filter(|&&i| variables[i].bound == Bound::Positive) {
            let count = chain[0].count();
            let mut found = Scratch::new(1, count);
            let (earlier, mut out) = (flags.as_ref().map(Scratch::rows), found.rows_mut());
            let any = for_lanes!(count, |at| {
                let mut jumps = match earlier {
                    Some(earlier) => earlier.load(0, at).gt(0.0),
                    None => Mask::none(),
                };
                for m in 1..chain.len() {
                    let (a, b) = (chain[m - 1].load(i, at), chain[m].load(i, at));
                    jumps = jumps | (b - a).abs().gt(JUMP * a.abs().min(b.abs()));
                }
                out.store(0, at, jumps.select(1.0, 0.0));
                jumps
            });
            flags = any.then_some(found);
        }
        let flags = flags.as_ref().map_or(&[][..], |flags| flags.row(0));
        (0..flags.len()).filter(|&column| flags[column] > 0.0).collect()
    }

    /// Another name for [`material_interfaces`](Self::material_interfaces).
    pub fn seams(&self, chain: &[Rows]) -> Vec<usize> {
        self.material_interfaces(chain)
    }

    /// Solves again the faces between two media. No one linearisation serves both media: each wave that
    /// arrives is that of the medium that it comes from, and the flux is the same in both.
    pub(super) fn solve_material_interfaces(
        &self,
        axis: usize,
        sides: Sides,
        out: RowsMut,
    ) -> Result<(), Fault> {
        let columns = self.material_interfaces(&sides.states);
        if columns.is_empty() {
            return Ok(());
        }
        let (n, count) = (self.size(), columns.len());
        let medium = |side: usize| {
            let data = [sides.states[side], sides.derivatives[side], sides.states[1 - side]];
            Medium::new(self, axis, data.map(|rows| gather(rows, &columns)))
        };
        let (media, mut solution) = ([medium(0)?, medium(1)?], Scratch::new(4 * n, count));
        mean(media.each_ref().map(|medium| medium.parts.rows()), solution.rows_mut());
        // Without a product, the state jumps at the interface, and its mean is as good as any.
        let parts = if self.description().has_product { 4 } else { 2 };
        let mut system = vec![vec![0.0; n + parts]; n];
        for column in 0..count {
            for (wave, equation) in system.iter_mut().enumerate() {
                condition(&media, (wave, column), &mut equation[..]);
            }
            eliminate(&mut system);
            for (i, part) in (0..n).flat_map(|i| (0..parts).map(move |part| (i, part))) {
                solution.row_mut(part * n + i)[column] = system[i][n + part];
            }
        }
        scatter(solution.rows(), &columns, out);
        Ok(())
    }
}

/// One side of some material interfaces.
struct Medium {
    speeds: Scratch,
    /// For one variable after another: its weight in each wave.
    left: Scratch,
    /// The four parts of an [`Interface`](crate::Interface), if this side's data went on.
    parts: Scratch,
    /// The conserved state that the other side's unknowns would be in this medium.
    other: Scratch,
}

impl Medium {
    fn new(
        equations: &EquationSet,
        axis: usize,
        [w, u_x, mut other]: [Scratch; 3],
    ) -> Result<Self, Fault> {
        let (n, w, u_x) = (equations.size(), w.rows(), u_x.rows());
        equations.coefficients().iter().for_each(|&i| other.row_mut(i).copy_from_slice(w.row(i)));
        let [mut speeds, mut left, mut parts, mut zero, mut unit] =
            [n, n * n, 4 * n, n, n].map(|height| Scratch::new(height, w.count()));
        equations.speeds(axis, w, speeds.rows_mut())?;
        zero.rows_mut().fill(0.0);
        for i in 0..n {
            (0..n).for_each(|row| unit.row_mut(row).fill(f64::from(row == i)));
            equations.decompose(
                axis,
                w,
                &[zero.rows(), unit.rows()],
                left.rows_mut().band(i * n, n),
            )?;
        }
        let [flux, flux_rate, state, mut state_rate] = parts.rows_mut().bands(n);
        equations.flux(axis, w, flux)?;
        equations.to_conserved(w, state)?;
        equations.system_change(axis, w, u_x, unit.rows_mut())?;
        state_rate.fill(0.0);
        add_times(-1.0, unit.rows(), state_rate.reborrow());
        equations.flux_change(axis, w, state_rate.rows(), flux_rate)?;
        Ok(Self { speeds, left, parts, other: equations.conserved(other.rows())? })
    }
}

/// One wave's equation: the weights of the unknowns, and then a right side for each part.
fn condition(media: &[Medium; 2], (wave, column): (usize, usize), equation: &mut [f64]) {
    let n = media[0].speeds.rows().height();
    let [left, right] = media.each_ref().map(|medium| medium.speeds.row(wave)[column]);
    let shares = match left + right {
        0.0 => [0.5, 0.5],
        sum if sum > 0.0 => [1.0, 0.0],
        _ => [0.0, 1.0],
    };
    equation.fill(0.0);
    // A wave that leaves on both sides must open into a fan, until it is at rest on one.
    let viscosity = (-left).min(right).max(0.0);
    for ((medium, share), outwards) in media.iter().zip(shares).zip([1.0, -1.0]) {
        for i in 0..n {
            let weight = share * medium.left.row(i * n + wave)[column];
            let jump =
                outwards * (medium.other.row(i)[column] - medium.parts.row(2 * n + i)[column]);
            equation[i] += weight;
            equation[n] -= 0.5 * viscosity * weight * jump;
            for (part, sum) in equation[n..].iter_mut().enumerate() {
                *sum += weight * medium.parts.row(part * n + i)[column];
            }
        }
    }
}

/// Gauss–Jordan elimination, with pivots that are large within their rows.
fn eliminate(system: &mut [Vec<f64>]) {
    let n = system.len();
    for k in 0..n {
        let merit = |row: &[f64]| {
            row[k].abs()
                / row[..n].iter().fold(f64::MIN_POSITIVE, |most, entry| most.max(entry.abs()))
        };
        let best = (k..n).max_by(|&a, &b| merit(&system[a]).total_cmp(&merit(&system[b])));
        system.swap(k, best.unwrap_or(k));
        let mut pivot = std::mem::take(&mut system[k]);
        let scale = pivot[k];
        pivot.iter_mut().for_each(|entry| *entry /= scale);
        for row in system.iter_mut().filter(|row| !row.is_empty()) {
            let factor = row[k];
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        system[k] = pivot;
    }
}
