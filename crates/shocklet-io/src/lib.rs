//! Shocklet's files: what a run writes, and the data that a case may start from.

// The functions that read and write RON are `#[inline]`, so that their caller compiles them. They
// need no speed, and the command's own crate is not optimised: that shortens the build.

pub mod checkpoint;
mod condition;
mod cuts;
mod fields;
mod folder;
mod leaves;
mod names;
mod plan;
mod progress;
pub mod read;
pub mod record;
mod recorder;
mod room;
mod section;
mod time_series;
mod write;

pub use condition::{Condition, RecentRows, Statistics, Status};
pub use cuts::Cut;
pub use fields::Field;
pub use folder::Folder;
pub use names::check_file_name;
pub use plan::{Format, Output, Picture, Schedule};
pub use progress::Progress;
pub use recorder::Recorder;
pub use room::Room;
