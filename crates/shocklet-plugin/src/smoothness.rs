//! The cheap path, pointwise: the linear sides of a face, and whether they serve. The engine and the
//! [fused loops](crate::fused) share it.

use crate::{Lanes, LinearStencil, Mask, Real, each};

/// A variable is smooth if its two sides differ by less than this share of the jumps beside the face.
const MISMATCH: f64 = 0.002;
/// Its third difference must also be below this share of them, for a jump's sides can agree by chance.
const THIRD: f64 = 0.25;
/// The same for the fourth. A kink has 0.5, and is smeared more if only its tip takes the full path.
const FOURTH: f64 = 0.6;
/// A variable that hardly varies may miss that by this share of the steepest one's jumps,
const OF_STEEPEST: f64 = 1e-7;
/// and by this share of its size, which is rounding.
const ROUNDING: f64 = 1e-13;
/// Fainter jumps are the tail of a wave. A variable that is 0 does not round it away, and it would spread over
/// all the gas at rest.
const FAINT: f64 = 1e-20;

/// The verdict on a face whose linear sides serve.
pub const SMOOTH: f64 = -1.0;
/// On one that needs the reconstruction.
pub const ROUGH: f64 = 0.0;
/// On one on which a safeguard may act too.
pub const SUSPECT: f64 = 1.0;

/// Eq. (2.15), from the three jumps among four cells. The Hermite formula would cost an order (the paper's section 5).
#[inline(always)]
pub fn four_cell_derivative<L: Lanes>([below, jump, above]: [Real<L>; 3], per_h: f64) -> Real<L> {
    jump.mul_add(14.0 / 12.0 * per_h, (below + above) * (-1.0 / 12.0 * per_h))
}

/// A [`LinearStencil`], with its jumps in pairs from the cell outwards: the one ahead, and the one behind.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Weights {
    jumps: [[f64; 2]; 3],
    slopes: [f64; 3],
    radius: usize,
    uses_slopes: bool,
}

/// One variable on a face.
#[derive(Clone, Copy)]
pub struct Linear<L> {
    /// Its values on the left and on the right.
    pub sides: [Real<L>; 2],
    /// The three nearest jumps.
    pub jumps: [Real<L>; 3],
    /// By how much it fails to be smooth.
    pub excess: Real<L>,
    /// The size of the jumps beside the face.
    pub beside: Real<L>,
    /// The lesser of the two cells.
    least: Real<L>,
}

impl Weights {
    /// For a reconstruction of this `radius`.
    pub fn new(stencil: LinearStencil, radius: usize, uses_slopes: bool) -> Self {
        let pair = |m: usize| match m < radius {
            true => [stencil.jumps[radius + m], stencil.jumps[radius - 1 - m]],
            false => [0.0; 2],
        };
        Self { jumps: [0, 1, 2].map(pair), slopes: stencil.slopes, radius, uses_slopes }
    }

    /// From the eight cells and the five interface values around the face, as far as they are needed.
    #[inline(always)]
    pub fn apply<L: Lanes>(
        &self,
        cell: impl Fn(usize) -> Real<L>,
        value: impl Fn(usize) -> Real<L>,
    ) -> Linear<L> {
        let cells: [Real<L>; 4] = each!(m => cell(2 + m));
        let jumps @ [below, jump, above] = each!(m => cells[m + 1] - cells[m]);
        let [near, middle, far] = self.jumps;
        let (mut rise, mut fall) =
            (below.mul_add(near[1], near[0] * jump), above.mul_add(near[1], near[0] * jump));
        if self.radius > 1 {
            let (lower, higher) = (cells[0] - cell(1), cell(6) - cells[3]);
            rise = lower.mul_add(middle[1], above.mul_add(middle[0], rise));
            fall = higher.mul_add(middle[1], below.mul_add(middle[0], fall));
            if self.radius > 2 {
                rise = (cell(1) - cell(0)).mul_add(far[1], higher.mul_add(far[0], rise));
                fall = (cell(7) - cell(6)).mul_add(far[1], lower.mul_add(far[0], fall));
            }
        }
        if self.uses_slopes {
            let slopes: [Real<L>; 4] = each!(m => value(m + 1) - value(m));
            for m in 0..3 {
                rise = slopes[m].mul_add(self.slopes[m], rise);
                fall = slopes[3 - m].mul_add(self.slopes[m], fall);
            }
        }
        let (third, beside) = third_and_beside(jumps);
        let mismatch = ((rise + fall) - jump).abs().max(third * (MISMATCH / THIRD));
        Linear {
            sides: [cells[1] + rise, cells[2] - fall],
            jumps,
            excess: beside.mul_add(-MISMATCH, mismatch),
            beside,
            least: cells[1].min(cells[2]),
        }
    }
}

/// The excess of a variable by the six cells of its primitive form: none, or all that it has `beside` the face.
/// A weak jump of a velocity would else hide in the slope that the density gives to the momentum. Only the
/// fourth difference tells a peak that is symmetric about the face, as any is at a wall, from a parabola.
#[inline(always)]
pub fn primitive_excess<L: Lanes>(cells: [Real<L>; 6], beside: Real<L>) -> Real<L> {
    let [lowest, below, jump, above, highest] = each!(m => cells[m + 1] - cells[m]);
    let (third, jumps) = third_and_beside([below, jump, above]);
    let fourth = (highest - lowest).mul_add(0.5, below - above).abs();
    let most = jumps.mul_add(THIRD, ROUNDING * (cells[2] + cells[3]).abs());
    third.max(fourth * (THIRD / FOURTH)).gt(most).select(beside, 0.0)
}

/// The sizes of the third difference, and of the two outer jumps.
#[inline(always)]
fn third_and_beside<L: Lanes>([below, jump, above]: [Real<L>; 3]) -> (Real<L>, Real<L>) {
    (jump.mul_add(-2.0, below + above).abs(), below.abs() + above.abs())
}

/// What makes one variable free of units.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Scale {
    per_size: f64,
    /// The same, but huge for a variable without a size, which may then have no excess.
    per_excess: f64,
    is_bounded: bool,
}

impl Scale {
    /// From its typical size.
    pub fn new(size: f64, is_bounded: bool) -> Self {
        let [per_size, per_excess] = if size > 0.0 { [1.0 / size; 2] } else { [0.0, f64::MAX] };
        Self { per_size, per_excess, is_bounded }
    }

    /// Whether an excess is beyond the [allowance](Misfit::allowance).
    #[inline(always)]
    pub fn exceeds<L: Lanes>(self, excess: Real<L>, allowance: Real<L>) -> Mask<L> {
        !(excess * self.per_excess).le(allowance)
    }
}

/// Judges a face by one variable after another, in any order.
#[derive(Clone, Copy)]
pub struct Misfit<L> {
    excess: Real<L>,
    steepest: Real<L>,
    /// The same, but huge if a variable without a size varies.
    loudest: Real<L>,
    /// How far the bounded variables lie below their sizes. Thin or cold gas is judged by its own.
    level: Real<L>,
}

impl<L: Lanes> Misfit<L> {
    /// That of no variable.
    #[inline(always)]
    pub fn none() -> Self {
        Self {
            excess: Real::zero(),
            steepest: Real::zero(),
            loudest: Real::zero(),
            level: Real::one(),
        }
    }

    /// Takes in a variable.
    #[inline(always)]
    pub fn add(&mut self, linear: Linear<L>, scale: &Scale) {
        self.add_excess(linear.excess, scale);
        self.steepest = self.steepest.max(linear.beside * scale.per_size);
        self.loudest = self.loudest.max(linear.beside * scale.per_excess);
        if scale.is_bounded {
            self.level = self.level.min(linear.least.abs() * scale.per_size);
        }
    }

    /// Takes in another excess of one.
    #[inline(always)]
    pub fn add_excess(&mut self, excess: Real<L>, scale: &Scale) {
        self.excess = self.excess.max(excess * scale.per_excess);
    }

    /// Whether a [`primitive_excess`] could still make it rough.
    #[inline(always)]
    pub fn is_undecided(self) -> Mask<L> {
        !self.is_rough() & self.loudest.gt(self.allowance())
    }

    /// The excess that any variable may have.
    #[inline(always)]
    pub fn allowance(self) -> Real<L> {
        self.level * self.steepest.mul_add(OF_STEEPEST, ROUNDING)
    }

    /// Whether it has nothing but a tail. Both its sides are then the minmod of their cells, with no derivative.
    #[inline(always)]
    pub fn is_faint(self) -> Mask<L> {
        let most = self.loudest.max(self.excess);
        most.gt(0.0) & most.lt(FAINT * self.level)
    }

    /// Whether the linear sides do not serve.
    #[inline(always)]
    pub fn is_rough(self) -> Mask<L> {
        !self.excess.le(self.allowance())
    }
}
