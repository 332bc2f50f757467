//! Memory that will soon be needed. Long loops fetch a little of it with each vector, so that waiting for it
//! overlaps with computing.

use std::ptr;

use crate::rows::Rows;

/// Numbers in a cache line.
const LINE: usize = 8;

/// The most spans that are kept.
const SPANS: usize = 1024;

/// From one address up to another. Nothing is ever read there.
type Span = [*const f64; 2];

/// What is left to fetch.
#[repr(C)]
pub struct Upcoming {
    current: Span,
    /// Those from `next` up to `count` follow.
    next: usize,
    count: usize,
    spans: [Span; SPANS],
}

impl Default for Upcoming {
    fn default() -> Self {
        Self { current: [ptr::null(); 2], next: 0, count: 0, spans: [[ptr::null(); 2]; SPANS] }
    }
}

impl Upcoming {
    /// Forgets what has not been fetched.
    pub fn clear(&mut self) {
        (self.current, self.next, self.count) = ([ptr::null(); 2], 0, 0);
    }

    /// Adds some rows, if there is room. Small gaps between them are fetched too.
    #[inline]
    pub fn add(&mut self, rows: Rows) {
        for row in (0..rows.height()).map(|row| rows.row(row).as_ptr_range()) {
            let is_near = |end: *const f64| (end..end.wrapping_add(4 * LINE)).contains(&row.start);
            match self.spans[..self.count].last_mut() {
                Some([_, end]) if is_near(*end) => *end = row.end,
                _ if self.count == SPANS => return,
                _ => (self.spans[self.count], self.count) = ([row.start, row.end], self.count + 1),
            }
        }
    }

    /// Fetches about this many numbers, if any are left.
    #[inline(always)]
    pub fn fetch(&mut self, numbers: usize) {
        if self.current[0] >= self.current[1] {
            let Some(&next) = self.spans[..self.count].get(self.next) else { return };
            (self.current, self.next) = (next, self.next + 1);
        }
        #[cfg(target_arch = "x86_64")]
        for line in 0..numbers.div_ceil(LINE) {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            // SAFETY: every x86-64 processor has this instruction, and it changes nothing.
            unsafe {
                _mm_prefetch::<_MM_HINT_T1>(self.current[0].wrapping_add(line * LINE).cast())
            };
        }
        self.current[0] = self.current[0].wrapping_add(numbers);
    }
}
