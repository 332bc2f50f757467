//! What `check` and the warnings say of stretched axes.

use shocklet_core::{AXES, Problem};

/// Cells that grow faster than by this factor get a warning.
const ABRUPT: f64 = 1.25;

/// The cells of one stretched axis.
pub struct Stretching {
    name: &'static str,
    widths: [f64; 2],
    /// The largest factor between two neighbours, and the coordinate of their face.
    growth: (f64, f64),
    /// Whether those are the first and the last cell of a periodic axis.
    wraps: bool,
}

impl Stretching {
    pub fn all(problem: &Problem) -> impl Iterator<Item = Self> {
        (0..problem.grid.dimensions()).filter_map(|axis| {
            let faces = problem.grid.stretched_faces(axis)?;
            let widths = Vec::from_iter(faces.windows(2).map(|two| two[1] - two[0]));
            let growth = |face: usize| {
                let [below, above] = [widths[face - 1], widths[face % widths.len()]];
                (below.max(above) / below.min(above), face)
            };
            let inner = 1..widths.len() + usize::from(problem.is_periodic(axis));
            let (growth, face) = inner.map(growth).max_by(|a, b| a.0.total_cmp(&b.0))?;
            Some(Self {
                name: AXES[axis],
                widths: [f64::min, f64::max]
                    .map(|pick| widths.iter().copied().fold(f64::NAN, pick)),
                growth: (growth, faces[face]),
                wraps: face == widths.len(),
            })
        })
    }

    fn fastest(&self) -> String {
        let (factor, place) = self.growth;
        format!("by {:.1} % at {} = {}", 100.0 * (factor - 1.0), self.name, short(place))
    }

    pub fn describe(&self) -> String {
        let ([least, most], name) = (self.widths, self.name);
        format!(
            "along {name}, cells from {least:.3e} to {most:.3e}; they grow most {}",
            self.fastest()
        )
    }

    pub fn warning(&self) -> Option<String> {
        let remedy = match self.wraps {
            true => "the axis is periodic, so give it cells of the same size at both ends",
            false => "use more cells, a larger `size` or a smoother map",
        };
        (self.growth.0 > ABRUPT).then(|| {
            format!(
                "the cells change abruptly, {}, which costs accuracy and reflects waves; {remedy}",
                self.fastest()
            )
        })
    }
}

/// With four digits.
fn short(number: f64) -> f64 {
    format!("{number:.3e}").parse().unwrap_or(number)
}
