//! Reconstructs in characteristic fields from within a loop.

use crate::fused::LentReconstruction;
use crate::lanes::At;
use crate::rows::Scratch;
use crate::states::States;
use crate::{Eigensystem, Lanes, Real, State, abi, each};

/// The most lanes in a vector.
const WIDEST: usize = 8;
/// The rows of [`Fields`] at which the slopes and the results start.
const SLOPES: usize = 7;
const RESULTS: usize = SLOPES + 4;

/// The characteristic fields of one vector of faces. They lie side by side, so that one call serves all.
pub(super) struct Fields<'a, const N: usize> {
    reconstruction: &'a LentReconstruction<'a>,
    storage: Scratch,
    /// The reconstruction's, if it has ever failed.
    pub status: i32,
}

impl<'a, const N: usize> Fields<'a, N> {
    pub fn new(reconstruction: &'a LentReconstruction<'a>) -> Self {
        Self { reconstruction, storage: Scratch::new(RESULTS + 2, N * WIDEST), status: abi::OK }
    }

    /// Each wave's amplitude on both sides, relative to their lines.
    #[inline(always)]
    pub fn reconstruct<L: Lanes>(
        &mut self,
        waves: &impl Eigensystem<L, N>,
        lines: &States<N, 8>,
        values: &States<N, 5>,
        at: At<L>,
    ) -> [State<L, N>; 2] {
        let LentReconstruction { instance, faces, radius, uses_slopes, .. } = *self.reconstruction;
        let count = N * L::WIDTH;
        let abi::RowsMut { data, stride } = self.storage.rows_mut().abi(RESULTS + 2, count);
        let place = |row: usize, wave: usize| data.wrapping_add(row * stride + wave * L::WIDTH);
        assert!(2 * radius < SLOPES);
        let jumps = 2 * radius + 1;
        for link in 0..jumps + 4 * usize::from(uses_slopes) {
            let (row, from, to) = match link.checked_sub(jumps) {
                Some(m) => (SLOPES + m, values.load(m, at), values.load(m + 1, at)),
                None => {
                    (link, lines.load(link + 3 - radius, at), lines.load(link + 4 - radius, at))
                }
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
