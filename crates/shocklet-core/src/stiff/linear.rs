//! The linear system of an implicit step at one point.

/// σI - J as its factors L and U. Without pivoting, the units do not matter, and a variable that has no source
/// keeps all its bits. A poor pivot shows as an error of the step, which is then shortened.
pub(super) struct Factors<'a> {
    entries: &'a mut [f64],
    size: usize,
}

impl<'a> Factors<'a> {
    /// Keeps factors in `entries`, row after row.
    pub fn within(entries: &'a mut [f64], size: usize) -> Self {
        Self { entries, size }
    }

    /// Returns false if the determinant is not positive. A mode then grows faster than σ, and the step would
    /// wrongly damp it.
    pub fn factorise(&mut self, shift: f64, jacobian: impl Fn(usize, usize) -> f64) -> bool {
        let (n, a) = (self.size, &mut *self.entries);
        for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
            a[i * n + j] = if i == j { shift - jacobian(i, j) } else { -jacobian(i, j) };
        }
        for pivot in 0..n {
            for i in pivot + 1..n {
                if a[i * n + pivot] != 0.0 {
                    a[i * n + pivot] /= a[pivot * n + pivot];
                    (pivot + 1..n)
                        .for_each(|j| a[i * n + j] -= a[i * n + pivot] * a[pivot * n + j]);
                }
            }
        }
        (0..n).map(|i| a[i * n + i].signum()).product::<f64>() > 0.0
    }

    /// Replaces a right side by its solution.
    pub fn solve(&self, x: &mut [f64]) {
        let (n, a) = (self.size, &*self.entries);
        for i in 0..n {
            x[i] -= (0..i).map(|j| a[i * n + j] * x[j]).sum::<f64>();
        }
        for i in (0..n).rev() {
            x[i] = (x[i] - (i + 1..n).map(|j| a[i * n + j] * x[j]).sum::<f64>()) / a[i * n + i];
        }
    }
}
