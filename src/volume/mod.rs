//! Where voxels lie: grids, how two grids relate, and the set of places that are tested.

mod align;
mod frame;
mod grid;
mod space;

pub use align::{Reordering, Sampling, resample};
pub use frame::{Connectivity, Frame};
pub use grid::{Affine, Grid};
pub use space::{Regions, Space};

/// An image in memory.
#[derive(Clone, Debug)]
pub struct Volume {
    pub grid: Grid,
    pub values: Vec<f64>,
}
