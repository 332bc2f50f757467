//! The picture of a field along a line.

use plotters::prelude::*;
use shocklet_core::{AXES, Grid, Result};

use super::canvas::{BOTTOM, FONT, LEFT, Png, png, ticks};
use super::image::Image;
use super::land;

const CURVE: (u32, u32) = (900, 560);

impl Image<'_> {
    pub(super) fn exact_curve(&self, grid: &Grid, stride: usize) -> Result<Vec<(f64, f64)>> {
        let Some(exact) = self.exact.filter(|_| grid.dimensions() == 1 && !self.field.is_of_grid())
        else {
            return Ok(Vec::new());
        };
        let (finest, cells) =
            (self.snapshot.levels().pop().unwrap_or(*self.snapshot), self.region());
        // One row at once is far faster, where that is not much more.
        let count = if stride == 1 { cells.len(0) } else { 1 };
        let mut points = Vec::new();
        for first in cells.range(0).step_by(stride * count).map(|cell| [cell, 0, 0]) {
            let values = self.field.of_states(
                &finest,
                first,
                finest.averages_of(exact, first, count)?.rows(),
            )?;
            let point = |at: usize| {
                (
                    grid.coordinate(0, first[0] + at as isize, 0.0),
                    self.shown(&values.rows().column(at)),
                )
            };
            points.extend((0..count).map(point).filter(|(_, value)| value.is_finite()));
        }
        Ok(points)
    }

    pub(super) fn curve(
        &self,
        axis: usize,
        computed: Vec<(f64, f64)>,
        land: Vec<(f64, f64)>,
        exact: Vec<(f64, f64)>,
    ) -> Png {
        let ([start, end], scale) =
            (self.range(axis), self.scale(computed.iter().chain(&exact).map(|point| point.1)));
        let (room, blue) = (0.05 * (scale.end - scale.start), RGBColor(31, 104, 180));
        png(CURVE, |canvas| {
            let mut chart = ChartBuilder::on(canvas)
                .caption(self.title(), (FONT, 22))
                .margin(16)
                .x_label_area_size(BOTTOM)
                .y_label_area_size(LEFT)
                .build_cartesian_2d(start..end, scale.start - room..scale.end + room)?;
            let mut mesh = chart.configure_mesh();
            mesh.x_desc(AXES[axis])
                .y_desc(self.label())
                .label_style((FONT, 16))
                .max_light_lines(0)
                .bold_line_style(BLACK.mix(0.1));
            let (along, up) = (ticks(end - start), ticks(scale.end - scale.start));
            mesh.x_label_formatter(&along).y_label_formatter(&up).draw()?;
            chart.draw_series(AreaSeries::new(land, scale.start - room, land::tone(0.0)))?;
            let sample = |colour: RGBColor| {
                move |(x, y): (i32, i32)| {
                    PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2))
                }
            };
            for part in computed.split(|point| point.1.is_nan()) {
                chart.draw_series(
                    LineSeries::new(part.iter().copied(), blue)
                        .point_size(if computed.len() <= 400 { 2 } else { 0 }),
                )?;
            }
            if !exact.is_empty() {
                chart
                    .draw_series(LineSeries::new([], blue))?
                    .label("computed")
                    .legend(sample(blue));
                chart
                    .draw_series(LineSeries::new(exact, BLACK))?
                    .label("exact")
                    .legend(sample(BLACK));
                chart
                    .configure_series_labels()
                    .position(SeriesLabelPosition::UpperRight)
                    .label_font((FONT, 16))
                    .background_style(WHITE.mix(0.8))
                    .draw()?;
            }
            Ok(())
        })
    }
}
