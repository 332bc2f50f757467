//! Boxes of cells, their arrays, their sizes in space, and the ranks and threads that share them.
//! It knows no equations.

mod arithmetic;
mod array;
mod balance;
mod batch;
mod cell_table;
mod clusters;
mod copies;
mod cubic;
mod extent;
mod flat;
mod grid;
mod layout;
mod links;
mod metric;
mod partition;
mod ranks;
mod region;
mod restriction;
mod stretched_axis;
mod sum;
mod tags;
mod threads;
mod tiles;
mod weighted_axis;

pub(crate) use arithmetic::{
    add_rows, columns_of, filled, gauss_mean, gauss_means, plus, positions, scale, scale_each,
    steady_change, subtract_rows, with_count, zeros,
};
pub use array::Array;
pub(crate) use array::Window;
pub(crate) use balance::share_out;
pub(crate) use batch::{Band, Batch, Stored, positive_columns};
pub(crate) use cell_table::Beyond;
pub(crate) use copies::Copies;
pub(crate) use cubic::Cubic;
pub(crate) use extent::Extent;
pub(crate) use flat::{Flat, FlatLayout, Span};
pub use grid::Grid;
pub(crate) use grid::{GAUSS_POINT, gauss_offset};
pub(crate) use layout::{Layout, Part};
pub(crate) use links::{Interface, Linked, Links};
pub(crate) use metric::{CellTables, Metric};
pub(crate) use partition::Mesh;
pub use ranks::{Alone, Ranks};
pub use region::{AXES, Index, Region, Side};
pub(crate) use region::{per_axis, shifted};
pub(crate) use restriction::children;
pub(crate) use sum::{ExactSum, in_any_order};
pub(crate) use tags::{Groups, Tags};
pub(crate) use threads::Threads;
pub(crate) use tiles::Tiles;
pub(crate) use weighted_axis::WeightedAxis;
