//! PNG pictures: a curve for a line, a map with a colour bar for a plane.

use std::ops::Range;
use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;
use shocklet_core::{AXES, Error, Formula, Grid, Result, Snapshot};

use super::land::{self, Land};
use crate::section::{Section, free_axes};
use crate::{Cut, Field, Folder, Picture};

const FONT: &str = "sans-serif";
/// The most cells that a map samples along one axis.
const MOST_SAMPLES: usize = 2000;
/// A map fits into this many pixels.
const MAP: [f64; 2] = [1200.0, 720.0];
const CURVE: (u32, u32) = (900, 560);
/// Pixels around a map, for its labels.
const LEFT: u32 = 84;
const EDGE: u32 = 10;
const BOTTOM: u32 = 50;
const TOP: u32 = 44;
const BAR: u32 = 130;
/// How fast a schlieren picture darkens with the gradient.
const SCHLIEREN_CONTRAST: f64 = 30.0;

type Canvas<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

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
        let axes = free_axes(grid, self.cut);
        let longest = axes.iter().map(|&axis| grid.cells()[axis]).max().unwrap_or(1);
        let stride =
            longest.div_ceil(if axes.len() == 1 { 10 * MOST_SAMPLES } else { MOST_SAMPLES });
        let description = self.snapshot.problem().equations().description();
        let fields = [vec![self.field.clone()], Land::fields(description, self.field)].concat();
        let section = Section::new(self.snapshot, &fields, self.cut, grid.region(), stride)?;
        self.snapshot.ranks().once(|| {
            let points = || section.points().map(|(_, all)| all.split_at(self.field.components()));
            let values: Vec<f64> = points().map(|(components, _)| self.shown(components)).collect();
            let firsts: Vec<f64> = points().map(|(components, _)| components[0]).collect();
            let land = Land::new(
                points().filter_map(|(_, rest)| rest.try_into().ok()).collect(),
                self.field,
                &firsts,
            );
            let png = if let [across, up] = axes[..] {
                self.map(
                    grid,
                    [across, up],
                    [section.cells[across].len(), section.cells[up].len()],
                    (&values, &land),
                )
            } else {
                let is_level = !self.picture.log
                    && description
                        .level
                        .as_ref()
                        .is_some_and(|level| level.name == self.field.name());
                let places =
                    section.cells[axes[0]].iter().map(|&cell| grid.coordinate(axes[0], cell, 0.0));
                self.curve(
                    grid,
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

    fn title(&self) -> String {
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

    fn scale(&self, values: impl Iterator<Item = f64>) -> Range<f64> {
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
        Ok((0..grid.cells()[0])
            .step_by(stride)
            .map(point)
            .filter(|(_, value)| value.is_finite())
            .collect())
    }

    fn curve(
        &self,
        grid: &Grid,
        axis: usize,
        computed: Vec<(f64, f64)>,
        land: Vec<(f64, f64)>,
        exact: Vec<(f64, f64)>,
    ) -> Png {
        let ([start, end], scale) =
            (grid.ranges()[axis], self.scale(computed.iter().chain(&exact).map(|point| point.1)));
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

    /// The colour of a share of the scale.
    fn colour(&self, share: f64) -> RGBColor {
        let colorous::Color { r, g, b } = match share.clamp(0.0, 1.0) {
            share if share.is_nan() => colorous::GREYS.eval_continuous(0.45),
            share if self.field.is_schlieren() && !self.picture.log => {
                colorous::GREYS.eval_continuous(1.0 - (-SCHLIEREN_CONTRAST * share).exp())
            }
            share if self.field.is_signed() => colorous::RED_BLUE.eval_continuous(1.0 - share),
            share => colorous::TURBO.eval_continuous(share),
        };
        RGBColor(r, g, b)
    }

    fn map(
        &self,
        grid: &Grid,
        axes: [usize; 2],
        samples: [usize; 2],
        (values, land): (&[f64], &Land),
    ) -> Png {
        let [across, up] = axes.map(|axis| grid.ranges()[axis]).map(|[start, end]| start..end);
        let lengths = [across.end - across.start, up.end - up.start];
        let zoom = (MAP[0] / lengths[0]).min(MAP[1] / lengths[1]);
        let [width, height] = lengths.map(|length| (length * zoom).round().max(120.0) as u32);
        let scale = self
            .scale((0..values.len()).filter(|&at| land.colour(at).is_none()).map(|at| values[at]));
        png((LEFT + width + BAR, TOP + height + BOTTOM), |canvas| {
            canvas.draw_text(
                &self.title(),
                &(FONT, 22).into_text_style(canvas),
                (LEFT as i32, 10),
            )?;
            let (left, right) = canvas.margin(TOP, 0, 0, 0).split_horizontally(LEFT + width);
            let mut chart = ChartBuilder::on(&left)
                .margin_left(EDGE)
                .x_label_area_size(BOTTOM)
                .y_label_area_size(LEFT - EDGE)
                .build_cartesian_2d(across, up)?;
            paint(&chart.plotting_area().strip_coord_spec(), |x, y| {
                let [i, j] =
                    [x * samples[0] as f64, y * samples[1] as f64].map(|index| index as usize);
                let at = j * samples[0] + i;
                land.colour(at).unwrap_or_else(|| {
                    self.colour((values[at] - scale.start) / (scale.end - scale.start))
                })
            })?;
            let mut mesh = chart.configure_mesh();
            mesh.disable_mesh().x_desc(AXES[axes[0]]).y_desc(AXES[axes[1]]).label_style((FONT, 16));
            mesh.x_labels((width as usize / 70).clamp(2, 11))
                .y_labels((height as usize / 40).clamp(3, 11));
            let [along, up] = lengths.map(ticks);
            mesh.x_label_formatter(&along).y_label_formatter(&up).draw()?;

            let right = right.margin(0, BOTTOM, 22, 0);
            let mut bar = ChartBuilder::on(&right)
                .right_y_label_area_size(BAR - 44)
                .build_cartesian_2d(0.0..1.0, scale.clone())?;
            paint(&bar.plotting_area().strip_coord_spec(), |_, y| self.colour(y))?;
            let mut mesh = bar.configure_mesh();
            Ok(mesh
                .disable_mesh()
                .y_labels((height as usize / 40).clamp(3, 11))
                .label_style((FONT, 16))
                .y_label_formatter(&|value| format!(" {}", ticks(scale.end - scale.start)(value)))
                .draw()?)
        })
    }
}

/// Colours each pixel by its place in the area, from 0 to 1 rightwards and upwards.
fn paint(area: &Canvas, colour: impl Fn(f64, f64) -> RGBColor) -> Drawn {
    let (width, height) = area.dim_in_pixel();
    for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        let place = (
            (f64::from(x) + 0.5) / f64::from(width),
            1.0 - (f64::from(y) + 0.5) / f64::from(height),
        );
        area.draw_pixel((x as i32, y as i32), &colour(place.0, place.1))?;
    }
    Ok(())
}

/// A number without the noise of its last bits.
fn tick(value: &f64) -> String {
    let rounded: f64 = format!("{value:.7e}").parse().unwrap_or(*value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

/// The labels of an axis of this length, on which rounding may have missed 0.
fn ticks(length: f64) -> impl Fn(&f64) -> String {
    move |value| tick(if value.abs() < 1e-9 * length { &0.0 } else { value })
}

type Png = std::result::Result<Vec<u8>, Box<dyn std::error::Error>>;

fn png((width, height): (u32, u32), draw: impl FnOnce(&Canvas) -> Drawn) -> Png {
    static FONTS: Once = Once::new();
    // Without the font, drawing the first label reports the error.
    FONTS.call_once(|| {
        drop(plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular()))
    });
    let mut pixels = vec![u8::MAX; 3 * width as usize * height as usize];
    {
        let canvas = BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area();
        draw(&canvas)?;
        canvas.present()?;
    }
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header()?.write_image_data(&pixels)?;
    Ok(bytes)
}
