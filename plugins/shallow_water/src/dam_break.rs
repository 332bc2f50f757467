//! The exact solution of the Riemann problem, after Toro (2001), chapters 5 and 6.

/// Depth and velocity.
type Water = [f64; 2];

/// The water at `ray = x / t`, and whether it came from the left.
pub fn solve(g: f64, left: Water, right: Water, ray: f64) -> (Water, bool) {
    let (c_l, c_r) = ((g * left[0]).sqrt(), (g * right[0]).sqrt());
    // The stars of the two sides, which differ only across a dry bed.
    let (star_l, star_r) =
        if left[0] == 0.0 || right[0] == 0.0 || right[1] - left[1] >= 2.0 * (c_l + c_r) {
            let front_l = if left[0] == 0.0 { f64::NEG_INFINITY } else { left[1] + 2.0 * c_l };
            let front_r = if right[0] == 0.0 { f64::INFINITY } else { right[1] - 2.0 * c_r };
            ([0.0, front_l], [0.0, front_r])
        } else {
            let star = star(g, left, right);
            (star, star)
        };
    let mirror = |[h, u]: Water| [h, -u];
    if ray <= star_l[1] {
        (sample_left(g, left, star_l, ray), true)
    } else if ray >= star_r[1] {
        (mirror(sample_left(g, mirror(right), mirror(star_r), -ray)), false)
    } else {
        ([0.0, 0.0], true)
    }
}

/// How much the velocity falls across a left wave from the depth `ahead` to `h`.
fn velocity_drop(g: f64, ahead: f64, h: f64) -> f64 {
    if h <= ahead {
        2.0 * ((g * h).sqrt() - (g * ahead).sqrt())
    } else {
        (h - ahead) * (0.5 * g * (h + ahead) / (h * ahead)).sqrt()
    }
}

fn star(g: f64, left: Water, right: Water) -> Water {
    let gap =
        |h: f64| velocity_drop(g, left[0], h) + velocity_drop(g, right[0], h) + right[1] - left[1];
    let (mut low, mut high) = (0.0, left[0].max(right[0]));
    while gap(high) < 0.0 {
        high *= 2.0;
    }
    for _ in 0..100 {
        let middle = 0.5 * (low + high);
        *(if gap(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    [high, left[1] - velocity_drop(g, left[0], high)]
}

fn sample_left(g: f64, [h, u]: Water, star: Water, ray: f64) -> Water {
    let c = (g * h).sqrt();
    if star[0] > h {
        let bore = u - c * (0.5 * star[0] * (star[0] + h)).sqrt() / h;
        if ray < bore { [h, u] } else { star }
    } else if ray < u - c {
        [h, u]
    } else if ray > star[1] - (g * star[0]).sqrt() {
        star
    } else {
        let c_fan = (u + 2.0 * c - ray) / 3.0;
        [c_fan * c_fan / g, ray + c_fan]
    }
}
