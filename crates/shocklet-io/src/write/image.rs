//! PNG pictures: a curve for a line, a [map](super::map) for a plane.

use std::ops::Range;

use plotters::prelude::*;
use shocklet_core::{AXES, Error, Formula, Grid, Region, Result, Snapshot};

use super::canvas::{BOTTOM, FONT, LEFT, Png, png, tick, ticks};
use super::land::{self, Land};
use super::map::Map;
use crate::section::{Section, free_axes};
use crate::{Cut, Field, Folder, Picture};

/// The most cells that a map samples along one axis.
const MOST_SAMPLES: usize = 2000;
const CURVE: (u32, u32) = (900, 560);

/// One field on a cut.
pub(crate) struct Image<'a> {
    pub snapshot: &'a Snapshot<'a>,
    pub field: &'a Field,
    pub cut: Cut,
    pub picture: Picture,
    pub exact: Option<&'a dyn Formula>,
}

impl Image<'_> {
    pub fn write(&self, folder: &mut Folder, name: &str) -> Result<()> {
        let grid = &self.snapshot.problem().grid;
        let (axes, region) = (free_axes(grid, self.cut), self.region());
        let longest = axes.iter().map(|&axis| region.len(axis)).max().unwrap_or(1);
        let stride =
            longest.div_ceil(if axes.len() == 1 { 10 * MOST_SAMPLES } else { MOST_SAMPLES });
        let description = self.snapshot.problem().equations().description();
        let fields = [
            vec![self.field.clone(), Field::fluid_fraction()],
            Land::fields(description, self.field),
        ]
        .concat();
        let section = Section::new(self.snapshot, &fields, self.cut, region, stride)?;
        self.snapshot.ranks().once(|| {
            let points = || section.points().map(|(_, all)| all.split_at(self.field.components()));
            let values: Vec<f64> = points().map(|(components, _)| self.shown(components)).collect();
            let firsts: Vec<f64> = points().map(|(components, _)| components[0]).collect();
            let land = Land::new(
                points().filter_map(|(_, rest)| rest[1..].try_into().ok()).collect(),
                self.field,
                &firsts,
            );
            let png = if let [across, up] = axes[..] {
                let (cells, fluid) = (
                    [across, up].map(|axis| &section.cells[axis][..]),
                    points().map(|(_, rest)| rest[0]).collect(),
                );
                Map {
                    image: self,
                    axes: [across, up],
                    cells,
                    stride,
                    values: &values,
                    fluid,
                    land: &land,
                }
                .draw()
            } else {
                let is_level = !self.picture.log
                    && description
                        .level
                        .as_ref()
                        .is_some_and(|level| level.name == self.field.name());
                let places =
                    section.cells[axes[0]].iter().map(|&cell| grid.coordinate(axes[0], cell, 0.0));
                self.curve(
                    axes[0],
                    places.clone().zip(values).collect(),
                    places
                        .zip(land.profile())
                        .filter(|(_, height)| is_level && height.is_finite())
                        .collect(),
                    self.exact_curve(grid, stride)?,
                )
            };
            folder.write(
                name,
                &png.map_err(|error| Error::run(format_args!("cannot draw {name}: {error}")))?,
            )
        })
    }

    /// The ends of what it shows along an axis.
    pub(super) fn range(&self, axis: usize) -> [f64; 2] {
        self.picture.window[axis].unwrap_or(self.snapshot.problem().grid.ranges()[axis])
    }

    /// The cells that it shows.
    fn region(&self) -> Region {
        let grid = &self.snapshot.problem().grid;
        (0..grid.dimensions()).filter(|&axis| self.picture.window[axis].is_some()).fold(
            grid.region(),
            |region, axis| {
                let [lo, hi] = self.range(axis).map(|end| grid.locate(axis, end));
                let first = (lo as isize).clamp(0, region.hi[axis] - 1);
                region.with(axis, first..(hi.ceil() as isize).clamp(first + 1, region.hi[axis]))
            },
        )
    }

    /// The number that stands for a point: a vector's size, and perhaps the logarithm.
    fn shown(&self, components: &[f64]) -> f64 {
        let value = if let [value] = components {
            *value
        } else {
            components.iter().map(|c| c * c).sum::<f64>().sqrt()
        };
        if self.picture.log { value.max(f64::MIN_POSITIVE).log10() + 0.0 * value } else { value }
    }

    fn label(&self) -> String {
        if self.picture.log {
            format!("log10 {}", self.field.name())
        } else {
            self.field.name().into()
        }
    }

    pub(super) fn title(&self) -> String {
        let fixed = self
            .cut
            .iter()
            .zip(AXES)
            .filter_map(|(at, axis)| Some(format!(", {axis} = {}", tick(&(*at)?))));
        format!(
            "{} at t = {}{}",
            self.label(),
            tick(&self.snapshot.time()),
            fixed.collect::<String>()
        )
    }

    pub(super) fn scale(&self, values: impl Iterator<Item = f64>) -> Range<f64> {
        let finite = values.filter(|value| value.is_finite());
        let (low, high) = finite
            .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let size = low.abs().max(high.abs());
        match self.picture.range {
            Some(range) => self.shown(&range[..1])..self.shown(&range[1..]),
            None if low > high || size < 1e-290 => -1.0..1.0,
            None if self.field.is_signed() && !self.picture.log => -size..size,
            None if high - low < 1e-10 * size => low - 0.1 * size..high + 0.1 * size,
            None => low..high,
        }
    }

    fn exact_curve(&self, grid: &Grid, stride: usize) -> Result<Vec<(f64, f64)>> {
        let Some(exact) = self.exact.filter(|_| grid.dimensions() == 1) else {
            return Ok(Vec::new());
        };
        let averages = self.snapshot.averages_of(exact, [0; 3], grid.cells()[0])?;
        let values = self.field.of_states(self.snapshot, [0; 3], averages.rows())?;
        let point = |cell: usize| {
            (grid.coordinate(0, cell as isize, 0.0), self.shown(&values.rows().column(cell)))
        };
        Ok(self
            .region()
            .range(0)
            .map(|cell| cell as usize)
            .step_by(stride)
            .map(point)
            .filter(|(_, value)| value.is_finite())
            .collect())
    }

    fn curve(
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
