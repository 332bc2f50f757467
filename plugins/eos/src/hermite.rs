//! Cubic Hermite interpolation along one axis, which goes on linearly beyond its ends.

/// A slope comes from the polynomial through this many nodes.
const STENCIL: usize = 5;

/// A place on an axis, as weights of the values and slopes at both ends of its interval.
pub struct Place {
    pub interval: usize,
    /// Those of the lower value and slope and of the upper ones: for the value, and for the derivative.
    weights: [[f64; 4]; 2],
}

impl Place {
    pub fn new(nodes: &[f64], x: f64) -> Self {
        Self::within(
            nodes,
            nodes.partition_point(|&node| node <= x).clamp(1, nodes.len() - 1) - 1,
            x,
        )
    }

    pub fn within(nodes: &[f64], interval: usize, x: f64) -> Self {
        let (from, to) = (nodes[interval], nodes[interval + 1]);
        let (h, t) = (to - from, (x - from) / (to - from));
        let (s, rise) = (1.0 - t, t * t * (3.0 - 2.0 * t));
        let weights = match t {
            ..0.0 => [[1.0, x - from, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0]],
            1.0.. => [[0.0, 0.0, 1.0, x - to], [0.0, 0.0, 0.0, 1.0]],
            _ => [
                [1.0 - rise, h * t * s * s, rise, -h * t * t * s],
                [-6.0 * t * s / h, s * (1.0 - 3.0 * t), 6.0 * t * s / h, t * (3.0 * t - 2.0)],
            ],
        };
        Self { interval, weights }
    }

    /// The value and the derivative, from the value and the slope at each end.
    pub fn blend(&self, [lower, upper]: [[f64; 2]; 2]) -> [f64; 2] {
        self.weights.map(|w| w[0] * lower[0] + w[1] * lower[1] + w[2] * upper[0] + w[3] * upper[1])
    }
}

/// The slope at a node, of fourth order. Where the data only rise or only fall, so does the curve: Hyman,
/// SIAM J. Sci. Stat. Comput. 4 (1983).
pub fn slope(nodes: &[f64], values: impl Fn(usize) -> f64, at: usize) -> f64 {
    let first = at.saturating_sub(STENCIL / 2).min(nodes.len().saturating_sub(STENCIL));
    let others = || (first..nodes.len().min(first + STENCIL)).filter(|&node| node != at);
    let secant = |node: usize| (values(node) - values(at)) / (nodes[node] - nodes[at]);
    let weight = |node: usize| -> f64 {
        let rest = others().filter(|&other| other != node);
        rest.map(|other| (nodes[at] - nodes[other]) / (nodes[node] - nodes[other])).product()
    };
    let slope: f64 = others().map(|node| weight(node) * secant(node)).sum();
    let [below, above] = match at {
        0 => [1, 1],
        _ if at + 1 == nodes.len() => [at - 1; 2],
        _ => [at - 1, at + 1],
    }
    .map(secant);
    if below * above < 0.0 {
        return slope;
    }
    let (sign, least) = ((below + above).signum(), below.abs().min(above.abs()));
    // A slope of 0 would be a fluid that does not respond, so the data's own stands in.
    sign * if sign * slope > 0.0 { slope.abs().min(3.0 * least) } else { least }
}
