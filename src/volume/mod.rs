//! Where voxels lie: grids, how two grids relate, and the set of places that are tested.

mod align;
mod frame;
mod grid;
mod space;

pub use align::{Reordering, Sampling, resample};
pub use frame::{Connectivity, Frame};
pub use grid::{Affine, Grid};
pub use space::{Regions, Space};

use ndarray::{ArrayView3, ShapeBuilder};

/// An image in memory.
#[derive(Clone, Debug)]
pub struct Volume {
    pub grid: Grid,
    /// The first axis runs fastest, as in NIfTI.
    pub values: Vec<f64>,
}

impl Volume {
    pub fn view(&self) -> ArrayView3<'_, f64> {
        ArrayView3::from_shape(self.grid.dims.f(), &self.values).expect("there is a value for each voxel")
    }
}
