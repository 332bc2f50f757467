//! Decides where the levels lie, and moves the solution onto their boxes.

mod background;
mod builder;
mod detail;
mod layouts;
mod regridder;
mod tagging;
mod transfer;
mod walls;

pub(crate) use regridder::Regridder;
