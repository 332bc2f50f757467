//! PNG pictures: a [curve](super::curve) for a line, a [map](super::map) for a plane.

use shocklet_core::{Error, Result};

use super::image::Image;
use super::land::Land;
use super::map::Map;
use crate::cuts::free_axes;
use crate::leaves::Window;
use crate::section::Section;
use crate::{Field, Folder};

/// The most cells that a map samples along one axis.
const MOST_SAMPLES: usize = 2000;

impl Image<'_> {
    pub fn write(&self, folder: &mut Folder, name: &str) -> Result<()> {
        let grid = &self.grid;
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
        let window = Window { level: self.level, cells: region, stride };
        let collect = if axes.len() == 1 { Section::of_all_levels } else { Section::new };
        let section = collect(self.snapshot, &fields, self.cut, window)?;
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
                    Vec::from_iter(section.points().map(|(place, _)| place[axes[0]])).into_iter();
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
}
