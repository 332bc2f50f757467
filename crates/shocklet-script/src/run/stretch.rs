//! `stretch(from, to, #{ near, size })`: cells of one size at a place, which grow smoothly away from it.
//!
//! So many cells σ beyond the fine ones, the distance is size · sinh(βσ) / β. The growth starts from 0 and
//! tends to a factor of e^β for each cell.

use shocklet_core::Result;

use super::arguments::Arguments;

const USAGE: &str = "stretch(0, 1, #{ near: 0, size: 1e-3 })";
/// Lengths that differ by this share are the same.
const ROUNDING: f64 = 1e-9;
/// Fewer fine cells than these could not fill the rest of an axis smoothly.
const SHORTEST_SIDE: f64 = 4.0;

#[derive(Clone, Copy)]
pub struct Stretch {
    ends: [f64; 2],
    /// Where the fine cells start and end.
    near: [f64; 2],
    size: f64,
}

/// The argument at which a function that rises passes a value.
fn solve(function: impl Fn(f64) -> f64, value: f64, [mut lo, mut hi]: [f64; 2]) -> f64 {
    for _ in 0..200 {
        let middle = 0.5 * (lo + hi);
        *if function(middle) < value { &mut lo } else { &mut hi } = middle;
    }
    hi
}

/// sinh(βσ) / β. A negative β stands for an imaginary one, with which the cells shrink a little.
fn distance(beta: f64, cells: f64) -> f64 {
    match beta {
        0.0 => cells,
        ..0.0 => (beta * cells).sin() / beta,
        _ => (beta * cells).sinh() / beta,
    }
}

/// Those of the faces of some `cells` that fill a `length`, from the second face on.
fn side(cells: usize, length: f64, size: f64) -> impl DoubleEndedIterator<Item = f64> {
    let count = cells as f64;
    let beta = solve(|beta| distance(beta, count), length / size, [-1.5 / count, 700.0 / count]);
    (1..=cells).map(move |face| length * (distance(beta, face as f64) / distance(beta, count)))
}

impl Stretch {
    pub fn read(arguments: &Arguments) -> Result<Self> {
        arguments.expect(3..=3, USAGE)?;
        let ends @ [from, to] =
            [arguments.at(0, "the start").number()?, arguments.at(1, "the end").number()?];
        if !(from < to && (to - from).is_finite()) {
            return Err(
                arguments.error(format!("the axis must rise, but it goes from {from} to {to}"))
            );
        }
        let keys = arguments.at(2, "the options").keys("key", &["near", "size"])?;
        let need = |key: &str| {
            keys.get(key)
                .ok_or_else(|| arguments.error(format!("`stretch` lacks `{key}`; write `{USAGE}`")))
        };
        let (place, size) = (need("near")?, need("size")?.positive()?);
        let near = match place.numbers()?[..] {
            [at] => [at; 2],
            [start, end] if start <= end => [start, end],
            _ => {
                return Err(
                    place.error("`near` is a coordinate, or a rising interval such as [0, 1]")
                );
            }
        };
        if near[0] < from || near[1] > to {
            return Err(place.error(format!("`near` must lie on the axis, from {from} to {to}")));
        }
        Ok(Self { ends, near, size })
    }

    /// The same map for so many times as many cells.
    pub fn finer(self, factor: f64) -> Self {
        Self { size: self.size / factor, ..self }
    }

    /// The fine cells fill their interval, and take in a side that would be too short.
    fn fitted(self) -> (Self, f64) {
        let (Self { ends: [from, to], size, .. }, mut near) = (self, self.near);
        let is_point = near[1] - near[0] < 0.5 * size;
        if is_point {
            near = [0.5 * (near[0] + near[1]); 2];
        }
        let shortest = SHORTEST_SIDE * size;
        if near[0] - from < shortest {
            near = [from, if is_point { from } else { near[1] }];
        } else if is_point && to - near[1] < shortest {
            near[0] = to;
        }
        if to - near[1] < shortest {
            near[1] = to;
        }
        let fine = ((near[1] - near[0]) / size).round();
        (
            Self { near, size: if fine > 0.0 { (near[1] - near[0]) / fine } else { size }, ..self },
            fine,
        )
    }

    /// What is left below and above the fine cells.
    fn sides(self) -> [f64; 2] {
        [self.near[0] - self.ends[0], self.ends[1] - self.near[1]]
    }

    /// Those of so many cells. Both ends of `near` are among them.
    pub fn faces(self, cells: usize) -> std::result::Result<Vec<f64>, String> {
        let (Self { ends: [from, to], size: asked, .. }, count) = (self, cells as f64);
        if asked * count > (to - from) * (1.0 + ROUNDING) {
            return Err(format!(
                "{cells} cells of `size` {asked} are longer than the axis; use fewer cells, or a size below {:.3e}",
                (to - from) / count
            ));
        }
        let (mut own, mut fine) = self.fitted();
        let least = own.sides().iter().filter(|&&length| length > 0.0).count() as f64;
        if least == 0.0 || asked * count >= (to - from) * (1.0 - ROUNDING) {
            return match (fine - count).abs() <= 1.0 || least > 0.0 {
                true => {
                    Ok((0..=cells).map(|face| from + (to - from) * (face as f64 / count)).collect())
                }
                false => Err(format!(
                    "`near` is the whole axis, which takes {fine} cells of this size, not {cells}"
                )),
            };
        }
        if fine + least > count {
            return Err(format!(
                "`near` alone takes {fine} cells of this size, and the axis has only {cells}; use more cells, or a larger size"
            ));
        }
        // Both sides grow alike.
        let needed =
            |beta: f64| own.sides().map(|length| (beta * length / own.size).asinh() / beta);
        let beta = solve(|beta| -needed(beta).iter().sum::<f64>(), fine - count, [0.0, 700.0]);
        let mut below = needed(beta)[0];
        if (below.fract() - 0.5).abs() < ROUNDING && below > 1.0 {
            // One more fine cell keeps the axis symmetric.
            let half = if fine == 0.0 { 0.5 * own.size } else { 0.0 };
            (below, fine, own.near) =
                (below.floor(), fine + 1.0, [own.near[0] - half, own.near[1] + half]);
            own.size = (own.near[1] - own.near[0]) / fine;
        }
        let ([lower, upper], [start, end], rest) = (own.sides(), own.near, count - fine);
        let below =
            below.round().clamp(f64::from(lower > 0.0), rest - f64::from(upper > 0.0)) as usize;
        let mut faces = Vec::from_iter(side(below, lower, own.size).rev().map(|away| start - away));
        faces.extend((0..fine as usize).map(|face| start + face as f64 * own.size));
        faces.push(end);
        faces.extend(side(rest as usize - below, upper, own.size).map(|away| end + away));
        (faces[0], faces[cells]) = (from, to);
        Ok(faces)
    }
}
