//! The exact solution of the Riemann problem: Colella and Glaz, J. Comput. Phys. 59 (1985). Each outer wave is
//! one shock or one fan. Formulae are for the left one, and the right one is its mirror image.

use std::sync::{Mutex, PoisonError};

use shocklet_plugin::host::Eos;

/// The step of ln ρ along a wave.
const STEP: f64 = 1.0 / 128.0;
/// A fan that needs more steps than this ends in a vacuum.
const MOST_STEPS: usize = 8192;
/// Speeds may be out of order by this share of the speed of sound, which is rounding.
const SLACK: f64 = 1e-6;

/// The density, the velocity and the pressure.
pub type Data = [f64; 3];

#[derive(Clone, Copy)]
struct Point {
    rho: f64,
    e: f64,
    u: f64,
    p: f64,
    c: f64,
}

/// The last value that `is_before` holds for, between one for which it does and one for which it does not.
fn bisect([mut before, mut after]: [f64; 2], is_before: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..2 * f64::MANTISSA_DIGITS {
        let middle = 0.5 * (before + after);
        if middle == before || middle == after {
            break;
        }
        *(if is_before(middle) { &mut before } else { &mut after }) = middle;
    }
    before
}

/// A left wave, by the gas ahead of it.
struct Wave<'a> {
    law: &'a Eos,
    ahead: Point,
}

impl<'a> Wave<'a> {
    fn new(law: &'a Eos, [rho, u, p]: Data) -> Self {
        let e = law.energy::<f64>(rho.into(), p.into()).get();
        Self { law, ahead: Point { p, ..Self::point(law, [rho, e, u]) } }
    }

    fn point(law: &Eos, [rho, e, u]: [f64; 3]) -> Point {
        let state = law.at_energy::<f64>(rho.into(), e.into());
        Point { rho, e, u, p: state.p.get(), c: (state.bulk_modulus().get() / rho).sqrt() }
    }

    fn is_valid(&self, point: Point) -> bool {
        point.c > 0.0 && self.law.holds::<f64>(point.rho.into(), point.e.into()).any()
    }

    /// One step of Runge and Kutta's method for de = p / ρ d(ln ρ) and du = -c d(ln ρ).
    fn expand(&self, from: Point, step: f64) -> Point {
        let along = |share: f64, [de, du]: [f64; 2]| {
            let step = -share * step;
            Self::point(self.law, [from.rho * step.exp(), from.e + step * de, from.u + step * du])
        };
        let slopes = |point: Point| [point.p / point.rho, -point.c];
        let first = slopes(from);
        let second = slopes(along(0.5, first));
        let third = slopes(along(0.5, second));
        let fourth = slopes(along(1.0, third));
        along(1.0, [0, 1].map(|i| (first[i] + 2.0 * (second[i] + third[i]) + fourth[i]) / 6.0))
    }

    /// The first point of the fan at which `has_arrived` holds. `None` if the fan leaves the law's range before,
    /// or folds over.
    fn fan(&self, has_arrived: impl Fn(Point) -> bool) -> Option<Point> {
        let mut point = self.ahead;
        for _ in 0..MOST_STEPS {
            let goes_on = |next: Point| {
                self.is_valid(next) && next.u - next.c >= point.u - point.c - SLACK * point.c
            };
            let next = self.expand(point, STEP);
            if has_arrived(next) || !goes_on(next) {
                let is_before = |step| {
                    let own = self.expand(point, step);
                    goes_on(own) && !has_arrived(own)
                };
                let step = bisect([0.0, STEP], is_before);
                return has_arrived(self.expand(point, step + SLACK * STEP))
                    .then(|| self.expand(point, step));
            }
            point = next;
        }
        None
    }

    /// The gas behind a shock, with e = e₀ + (p + p₀)(v₀ - v) / 2.
    fn shock(&self, p: f64) -> Option<Point> {
        let ahead = self.ahead;
        let at = |compression: f64| {
            let shrinkage = -(-compression).exp_m1() / ahead.rho;
            let (e, u) = (
                ahead.e + 0.5 * (p + ahead.p) * shrinkage,
                ahead.u - ((p - ahead.p) * shrinkage).sqrt(),
            );
            Self::point(self.law, [ahead.rho * compression.exp(), e, u])
        };
        let is_before = |compression: f64| {
            let point = at(compression);
            point.p < p && self.is_valid(point)
        };
        let past = (1..MOST_STEPS).map(|steps| STEP * steps as f64).find(|&own| !is_before(own))?;
        let point = at(bisect([past - STEP, past], is_before));
        ((point.p - p).abs() <= SLACK * point.rho * point.c * point.c)
            .then_some(Point { p, ..point })
    }

    fn behind(&self, p: f64) -> Option<Point> {
        if p > self.ahead.p { self.shock(p) } else { self.fan(|point| point.p <= p) }
    }

    /// `None` for a fan.
    fn shock_speed(&self, behind: Point) -> Option<f64> {
        let ahead = self.ahead;
        let rise = (behind.p - ahead.p) / (behind.rho - ahead.rho);
        let speed = if behind.rho > (1.0 + SLACK) * ahead.rho {
            (rise * behind.rho / ahead.rho).sqrt()
        } else {
            ahead.c
        };
        (behind.p > ahead.p).then_some(ahead.u - speed)
    }

    /// Lax's condition: the sound waves on both sides run into a shock.
    fn is_admissible(&self, behind: Point) -> bool {
        let (ahead, slack) = (self.ahead, SLACK * behind.c);
        self.shock_speed(behind).is_none_or(|speed| {
            (behind.u - behind.c - slack..=ahead.u - ahead.c + slack).contains(&speed)
        })
    }

    fn sample(&self, behind: Point, ray: f64) -> Option<Point> {
        match self.shock_speed(behind) {
            Some(speed) => Some(if ray < speed { self.ahead } else { behind }),
            None if ray <= self.ahead.u - self.ahead.c => Some(self.ahead),
            None if ray >= behind.u - behind.c => Some(behind),
            None => self.fan(|point| point.u - point.c >= ray),
        }
    }
}

/// The gas behind both waves, if there is a solution.
type Star = Option<[Point; 2]>;

fn star(waves: &[Wave; 2]) -> Star {
    let [low, high] = [f64::min, f64::max].map(|pick| pick(waves[0].ahead.p, waves[1].ahead.p));
    // Where a wave has no end, a pressure is too high for a shock, or too low for a fan.
    let is_too_low = |p: f64| {
        let speed = |wave: &Wave| {
            wave.behind(p).map_or(f64::MAX.copysign(wave.ahead.p - p) / 4.0, |point| point.u)
        };
        speed(&waves[0]) + speed(&waves[1]) > 0.0
    };
    let reach = waves.iter().map(|wave| wave.ahead.rho * wave.ahead.c.powi(2)).fold(0.0, f64::max);
    let distances = || (-10..200).map(|power| reach * 2_f64.powi(power));
    let below = distances().map(|distance| low - distance).find(|&p| is_too_low(p))?;
    let above = distances().map(|distance| high + distance).find(|&p| !is_too_low(p))?;
    let p = bisect([below, above], is_too_low);
    let [left, right] = [waves[0].behind(p)?, waves[1].behind(p)?];
    let meet = (left.u + right.u).abs() <= SLACK * waves[0].ahead.c.max(waves[1].ahead.c);
    (meet && waves[0].is_admissible(left) && waves[1].is_admissible(right)).then_some([left, right])
}

/// It remembers the problems that it has solved, since a case asks for the same few at every point.
pub struct Solver {
    law: Eos,
    solved: Mutex<Vec<([Data; 2], Star)>>,
}

impl Solver {
    const REMEMBERED: usize = 8;

    pub fn new(law: Eos) -> Self {
        Self { law, solved: Mutex::default() }
    }

    /// The solution at `ray = x / t`, and whether that is left of the contact.
    pub fn sample(&self, sides @ [left, [rho, u, p]]: [Data; 2], ray: f64) -> Option<(Data, bool)> {
        let waves = [left, [rho, -u, p]].map(|data| Wave::new(&self.law, data));
        let mut solved = self.solved.lock().unwrap_or_else(PoisonError::into_inner);
        if solved.iter().all(|(known, _)| *known != sides) {
            solved.insert(0, (sides, star(&waves)));
            solved.truncate(Self::REMEMBERED);
        }
        let behind = solved.iter().find(|(known, _)| *known == sides)?.1?;
        drop(solved);
        let is_left = ray < behind[0].u;
        let (side, sign) = if is_left { (0, 1.0) } else { (1, -1.0) };
        let point = waves[side].sample(behind[side], sign * ray)?;
        Some(([point.rho, sign * point.u, point.p], is_left))
    }
}
