//! Where a layer such as water has run dry, a picture shows the land.

use plotters::style::RGBColor;
use shocklet_plugin::Description;

use crate::Field;

/// A layer counts as dry below this thickness, and below this share of its thickest.
const FILM: f64 = 1e-3;
/// The colours of the lowest and of the highest land.
const TONES: [[f64; 3]; 2] = [[226.0, 208.0, 166.0], [140.0, 112.0, 76.0]];

/// For each point of a picture, the layer's thickness and the height of its base.
pub(super) struct Land {
    points: Vec<[f64; 2]>,
    film: f64,
    heights: [f64; 2],
}

impl Land {
    /// The fields that [`new`](Self::new) needs; none without a base, or for a picture of it.
    pub fn fields(description: &Description, shown: &Field) -> Vec<Field> {
        let is_shown = |&base: &usize| {
            description.variables[base..].iter().any(|own| own.primitive == shown.name())
        };
        let base = description.base().filter(|base| !is_shown(base));
        base.into_iter()
            .flat_map(|base| [0, base])
            .map(|i| Field::of_variable(description, i))
            .collect()
    }

    /// `values` are those of the shown field, which are kept where they tell of an earlier flood.
    pub fn new(mut points: Vec<[f64; 2]>, shown: &Field, values: &[f64]) -> Self {
        let film = FILM
            * points.iter().fold(0.0, |most: f64, [thickness, _]| most.max(*thickness)).min(1.0);
        for ([thickness, height], &value) in
            points.iter_mut().zip(values).filter(|_| shown.is_over_time())
        {
            if value.abs() > film && (value - *height).abs() > film {
                *thickness = f64::MAX;
            }
        }
        let dry = points.iter().filter(|[thickness, _]| *thickness <= film);
        let heights = dry
            .fold([f64::MAX, f64::MIN], |[lo, hi], [_, height]| [lo.min(*height), hi.max(*height)]);
        Self { points, film, heights }
    }

    /// The height of the base at each point.
    pub fn profile(&self) -> impl Iterator<Item = f64> {
        self.points.iter().map(|[_, height]| *height)
    }

    /// The colour of a point, if it is dry.
    pub fn colour(&self, point: usize) -> Option<RGBColor> {
        let [_, height] =
            self.points.get(point).filter(|[thickness, _]| *thickness <= self.film)?;
        let [lo, hi] = self.heights;
        Some(tone(if hi > lo { (height - lo) / (hi - lo) } else { 0.0 }))
    }
}

/// The colour of land, from the lowest at 0 to the highest at 1.
pub(super) fn tone(share: f64) -> RGBColor {
    let [r, g, b] = [0, 1, 2].map(|k| (TONES[0][k] + share * (TONES[1][k] - TONES[0][k])) as u8);
    RGBColor(r, g, b)
}
