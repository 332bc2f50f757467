//! All that the plugin contract promises to a layer of fluid on a base, such as water on its bed; see
//! `Description::with_level`. The first variable is then the layer's thickness.

mod rules;
mod wet_dry;

pub(crate) use rules::Layer;
pub(crate) use wet_dry::{LayerStep, brake_films};
