//! A map for the viewer: cropped to what it covers, in single precision, NaN where it has no value.

use crate::analysis::saved::SavedMap;
use crate::study::harvard_oxford;
use crate::volume::{Frame, Grid, Space, Volume};
use crate::voxelwise::{Layer, Look};
use js_sys::Float32Array;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
pub struct Picture {
    grid: Grid,
    values: Vec<f32>,
    /// Whether the grid, before cropping, spans an adult brain in standard space.
    pub standard: bool,
}

fn suits_the_template(grid: &Grid) -> bool {
    grid.spans_brain() && !harvard_oxford::is_smaller_than_an_adult(grid)
}

impl Picture {
    /// p-values become −log10 p, which single precision can hold.
    pub fn new(grid: &Grid, look: Look, covered: impl IntoIterator<Item = (u32, f64)>) -> Self {
        let shown = |value: f64| if look == Look::PValue { -libm::log10(value.max(1e-320)) } else { value } as f32;
        let (voxels, values): (Vec<u32>, Vec<f32>) =
            covered.into_iter().map(|(voxel, value)| (voxel, shown(value))).unzip();
        let frame = Frame::new(grid, &voxels, 0);
        Self { grid: frame.grid, values: frame.paint(f32::NAN, values), standard: suits_the_template(grid) }
    }

    pub fn of_layer(space: &Space, layer: &Layer) -> Self {
        let covered = space.covered().into_iter().map(|(voxel, site)| (voxel, layer.values[site as usize]));
        Self::new(&space.grid, layer.look, covered)
    }

    pub fn whole(volume: &Volume) -> Self {
        Self {
            grid: volume.grid,
            values: volume.values.iter().map(|&value| value as f32).collect(),
            standard: suits_the_template(&volume.grid),
        }
    }
}

#[wasm_bindgen]
impl Picture {
    /// The three sizes, then the affine and its inverse, each as twelve numbers by rows.
    pub fn geometry(&self) -> Vec<f64> {
        [
            &self.grid.dims.map(|size| size as f64)[..],
            self.grid.affine.0.as_flattened(),
            self.grid.affine.inverse().0.as_flattened(),
        ]
        .concat()
    }

    pub fn values(&self) -> Float32Array {
        Float32Array::from(&self.values[..])
    }
}

impl From<SavedMap> for Picture {
    fn from(map: SavedMap) -> Self {
        Self::new(&map.grid, map.look, map.values)
    }
}
