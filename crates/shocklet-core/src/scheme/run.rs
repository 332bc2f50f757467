//! Takes a box through one stage, tile by tile.

use super::advance;
use super::advance::Balance;
use super::plan::Plan;
use super::stage::Stage;
use super::tile::{StageOutput, Tile, divide};
use super::workspace::Sweep;
use crate::error::Result;
use crate::mesh::{Tiles, Window};
use crate::problem::Safeguards;

impl Stage<'_> {
    pub fn run(&self, tiles: &Tiles, out: StageOutput) -> Result<Safeguards> {
        let counts = tiles.map(divide(self.problem, tiles, out), |tile| self.work_on(tile))?;
        Ok(counts.into_iter().sum())
    }

    fn work_on(&self, mut tile: Tile) -> Result<Safeguards> {
        let trimmed = self.trim(&mut tile);
        let (mut counts, mut balance) = (Safeguards::default(), Balance::new(self, tile.cells));
        let diffusion = self.diffusion.map(|own| own.on_faces(self, tile.cells)).transpose()?;
        for faces in &mut tile.faces {
            let diffusive = diffusion.as_ref().map(|rates| rates(faces.axis)).transpose()?;
            let plan = Plan::new(self, tile.cells, faces.axis);
            let mut sweep = Sweep::new(self, &plan, trimmed, faces);
            sweep.run(diffusive.as_ref(), faces, &mut balance)?;
            counts += sweep.seen.counts;
        }
        counts.held_cells += advance::cells(self, &balance, trimmed, &mut tile)?;
        tile.windows().for_each(Window::widen);
        Ok(counts)
    }
}
