//! Shocklet's files: what a run writes, and the data that a case may start from.

pub mod checkpoint;
mod fields;
mod folder;
mod plan;
pub mod read;
pub mod record;
mod recorder;
mod section;
mod write;

pub use fields::Field;
pub use folder::{Folder, check_file_name};
pub use plan::{Condition, Format, Output, Picture, Schedule, Statistics, Status};
pub use recorder::{Progress, Recorder};
pub use section::Cut;
