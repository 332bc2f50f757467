//! A field on a plane: in colours with their bar, or as contour lines.

use std::ops::Range;

use plotters::prelude::*;
use shocklet_core::{AXES, Points};
use shocklet_plugin::rows::Scratch;

use super::canvas::{BOTTOM, Canvas, Drawn, FONT, LEFT, Png, png, tick, ticks};
use super::image::Image;
use super::land::Land;

/// A map fits into this many pixels.
const MAP: [f64; 2] = [1200.0, 720.0];
/// Pixels around it.
const EDGE: u32 = 10;
const TOP: u32 = 44;
const BAR: u32 = 130;
const MARGIN: u32 = 30;
/// How fast a schlieren picture darkens with the gradient.
const SCHLIEREN_CONTRAST: f64 = 30.0;
const SOLID: RGBColor = RGBColor(163, 163, 163);

pub(super) struct Map<'a> {
    pub image: &'a Image<'a>,
    /// Across, and up.
    pub axes: [usize; 2],
    /// Those that were sampled along each, this many apart.
    pub cells: [&'a [isize]; 2],
    pub stride: usize,
    /// For each sample; NaN in a solid.
    pub values: &'a [f64],
    /// Its share of fluid.
    pub fluid: Vec<f64>,
    pub land: &'a Land,
}

impl Map<'_> {
    pub fn draw(&self) -> Png {
        let (image, [across, up]) = (
            self.image,
            self.axes.map(|axis| self.image.range(axis)).map(|[start, end]| start..end),
        );
        let lengths = [across.end - across.start, up.end - up.start];
        let zoom = (MAP[0] / lengths[0]).min(MAP[1] / lengths[1]);
        let [width, height] = lengths.map(|length| (length * zoom).round().max(120.0) as u32);
        let scale = image.scale(
            (0..self.values.len())
                .filter(|&at| self.land.colour(at).is_none())
                .map(|at| self.values[at]),
        );
        let (levels, mut title) = (self.levels(&scale), image.title());
        if let [first, .., last] = levels[..] {
            let short = |level: f64| tick(&format!("{level:.3e}").parse().unwrap_or(level));
            title += &format!(": {} lines from {} to {}", levels.len(), short(first), short(last));
        }
        png(
            (LEFT + width + if levels.is_empty() { BAR } else { MARGIN }, TOP + height + BOTTOM),
            |canvas| {
                canvas.draw_text(&title, &(FONT, 22).into_text_style(canvas), (LEFT as i32, 10))?;
                let (left, right) = canvas.margin(TOP, 0, 0, 0).split_horizontally(LEFT + width);
                let mut chart = ChartBuilder::on(&left)
                    .margin_left(EDGE)
                    .x_label_area_size(BOTTOM)
                    .y_label_area_size(LEFT - EDGE)
                    .build_cartesian_2d(across, up)?;
                self.paint(&chart.plotting_area().strip_coord_spec(), &scale, &levels)?;
                chart.draw_series(
                    self.boxes().into_iter().map(|corners| Rectangle::new(corners, BLACK.mix(0.6))),
                )?;
                let mut mesh = chart.configure_mesh();
                mesh.disable_mesh()
                    .x_desc(AXES[self.axes[0]])
                    .y_desc(AXES[self.axes[1]])
                    .label_style((FONT, 16));
                mesh.x_labels((width as usize / 70).clamp(2, 11))
                    .y_labels((height as usize / 40).clamp(3, 11));
                let [along, up] = lengths.map(ticks);
                mesh.x_label_formatter(&along).y_label_formatter(&up).draw()?;
                if levels.is_empty() {
                    self.bar(&right.margin(0, BOTTOM, 22, 0), &scale)
                } else {
                    Ok(())
                }
            },
        )
    }

    /// Two corners of each box of a refined grid that it is to show.
    fn boxes(&self) -> Vec<[(f64, f64); 2]> {
        let (Image { snapshot, cut, picture, .. }, mut all) = (self.image, Vec::new());
        for level in snapshot.levels().iter().filter(|_| picture.boxes) {
            let grid = &level.problem().grid;
            for cells in level.all_boxes() {
                let ends = |axis: usize| {
                    [cells.lo[axis], cells.hi[axis]].map(|face| grid.face(axis, face))
                };
                let is_cut = |axis: usize| {
                    cut[axis].is_none_or(|at| ends(axis)[0] <= at && at <= ends(axis)[1])
                };
                let [across, up] = self.axes.map(|axis| {
                    let [start, end] = self.image.range(axis);
                    ends(axis).map(|at| at.clamp(start, end))
                });
                if (0..3).all(is_cut) && across[0] < across[1] && up[0] < up[1] {
                    all.push([(across[0], up[0]), (across[1], up[1])]);
                }
            }
        }
        all
    }

    /// Those of the contour lines. They include the ends of a range that was given.
    fn levels(&self, scale: &Range<f64>) -> Vec<f64> {
        let count = self.image.picture.contours.unwrap_or(0);
        let inset = if self.image.picture.range.is_some() && count > 1 { 0.0 } else { 1.0 };
        let share = |line: usize| (line as f64 + inset) / (count as f64 - 1.0 + 2.0 * inset);
        (0..count).map(|line| scale.start + share(line) * (scale.end - scale.start)).collect()
    }

    fn bar(&self, area: &Canvas, scale: &Range<f64>) -> Drawn {
        let mut bar = ChartBuilder::on(area)
            .right_y_label_area_size(BAR - 44)
            .build_cartesian_2d(0.0..1.0, scale.clone())?;
        let strip = bar.plotting_area().strip_coord_spec();
        let (width, height) = strip.dim_in_pixel();
        for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
            strip.draw_pixel(
                (x as i32, y as i32),
                &self.colour(1.0 - (f64::from(y) + 0.5) / f64::from(height)),
            )?;
        }
        let mut mesh = bar.configure_mesh();
        mesh.disable_mesh().y_labels((height as usize / 40).clamp(3, 11)).label_style((FONT, 16));
        Ok(mesh
            .y_label_formatter(&|value| format!(" {}", ticks(scale.end - scale.start)(value)))
            .draw()?)
    }

    /// The colour of a share of the scale.
    fn colour(&self, share: f64) -> RGBColor {
        let Image { field, picture, .. } = self.image;
        let colorous::Color { r, g, b } = match share.clamp(0.0, 1.0) {
            share if field.is_schlieren() && !picture.log => {
                colorous::GREYS.eval_continuous(1.0 - (-SCHLIEREN_CONTRAST * share).exp())
            }
            share if field.is_signed() => colorous::RED_BLUE.eval_continuous(1.0 - share),
            share => colorous::TURBO.eval_continuous(share),
        };
        RGBColor(r, g, b)
    }

    /// For each pixel along one direction, and one more: its coordinate, and how many samples lie before it.
    fn pixels(&self, direction: usize, count: u32) -> Vec<[f64; 2]> {
        let (axis, grid) = (self.axes[direction], &self.image.grid);
        let [start, end] = self.image.range(axis);
        let coordinate =
            |pixel: u32| start + (f64::from(pixel) + 0.5) / f64::from(count) * (end - start);
        (0..=count)
            .map(coordinate)
            .map(|at| {
                [at, (grid.locate(axis, at) - self.cells[direction][0] as f64) / self.stride as f64]
            })
            .collect()
    }

    fn sample(&self, place: [f64; 2]) -> usize {
        let [i, j] = [0, 1]
            .map(|direction| (place[direction] as usize).min(self.cells[direction].len() - 1));
        j * self.cells[0].len() + i
    }

    /// Between the samples of fluid around a place.
    fn interpolated(&self, place: [f64; 2]) -> f64 {
        let (mut sum, mut weights, shares) = (0.0, 0.0, place.map(|at| (at + 0.5).fract()));
        for [i, j] in [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]] {
            let value = self.values[self.sample([place[0] + i - 0.5, place[1] + j - 0.5])];
            let weight = (1.0 - i - shares[0]).abs() * (1.0 - j - shares[1]).abs();
            (sum, weights) = if value.is_nan() {
                (sum, weights)
            } else {
                (sum + weight * value, weights + weight)
            };
        }
        sum / weights
    }

    /// The pixels of a row that lie in the solid part of a cut cell.
    fn in_obstacle(
        &self,
        columns: &[[f64; 2]],
        [y, j]: [f64; 2],
    ) -> shocklet_core::Result<Vec<usize>> {
        let (problem, is_cut) = (self.image.snapshot.problem(), |&column: &usize| {
            self.fluid[self.sample([columns[column][1], j])] < 1.0
        });
        let (Some(solid), cut) =
            (&problem.solid, (0..columns.len()).filter(is_cut).collect::<Vec<_>>())
        else {
            return Ok(Vec::new());
        };
        let [mut position, mut flags] = [3, 1].map(|height| Scratch::new(height, cut.len()));
        (0..3).for_each(|axis| position.row_mut(axis).fill(self.image.cut[axis].unwrap_or(0.0)));
        position
            .row_mut(self.axes[0])
            .iter_mut()
            .zip(&cut)
            .for_each(|(x, &column)| *x = columns[column][0]);
        position.row_mut(self.axes[1]).fill(y);
        solid.evaluate(Points::new(position.rows(), problem.start_time), flags.rows_mut())?;
        Ok(cut
            .into_iter()
            .zip(flags.row(0))
            .filter(|(_, flag)| **flag > 0.0)
            .map(|(column, _)| column)
            .collect())
    }

    fn paint(&self, area: &Canvas, scale: &Range<f64>, levels: &[f64]) -> Drawn {
        let (width, height) = area.dim_in_pixel();
        let (columns, rows) = (self.pixels(0, width), self.pixels(1, height));
        let between = |[_, j]: [f64; 2]| -> Vec<Option<usize>> {
            let values = columns
                .iter()
                .take_while(|_| !levels.is_empty())
                .map(|&[_, i]| self.interpolated([i, j]));
            values
                .map(|value| {
                    (!value.is_nan()).then(|| levels.partition_point(|&level| level < value))
                })
                .collect()
        };
        let mut above = between(rows[0]);
        for row in 0..height as usize {
            let (own, solid) = (
                std::mem::replace(&mut above, between(rows[row + 1])),
                self.in_obstacle(&columns[..width as usize], rows[row])?,
            );
            for (column, &[_, i]) in columns[..width as usize].iter().enumerate() {
                let at = self.sample([i, rows[row][1]]);
                let colour = match self.land.colour(at) {
                    _ if self.values[at].is_nan() || solid.binary_search(&column).is_ok() => SOLID,
                    Some(land) => land,
                    None if levels.is_empty() => {
                        self.colour((self.values[at] - scale.start) / (scale.end - scale.start))
                    }
                    None if [own[column + 1], above[column]]
                        .iter()
                        .any(|next| next.is_some() && *next != own[column]) =>
                    {
                        BLACK
                    }
                    None => WHITE,
                };
                area.draw_pixel((column as i32, (height as usize - 1 - row) as i32), &colour)?;
            }
        }
        Ok(())
    }
}
