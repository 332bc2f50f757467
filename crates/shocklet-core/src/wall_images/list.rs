//! The kinds that a box needs.

use super::shear::Shear;
use super::stratified::Stratified;
use crate::error::Result;
use crate::problem::Problem;
use crate::state::Walls;
use crate::stencil::WallImages;

/// Call it again when the walls have changed.
pub(crate) fn images_for(problem: &Problem, walls: &Walls) -> Result<Vec<Box<dyn WallImages>>> {
    let mut images: Vec<Box<dyn WallImages>> = Vec::new();
    if walls.stratified.contains(&true) {
        images.push(Box::new(Stratified));
    }
    if problem.equations().description().has_diffusion()
        && let Some(shear) = Shear::find(problem, walls)?
    {
        images.push(Box::new(shear));
    }
    Ok(images)
}
