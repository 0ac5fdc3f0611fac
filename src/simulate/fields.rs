//! Gaussian noise on a grid.

use crate::numeric::convolve::{convolve, gaussian};
use crate::numeric::linear::norm;
use crate::numeric::random::Random;
use crate::volume::Grid;

/// White noise smoothed by a Gaussian of `sigma` voxels, with variance 1 everywhere, edges included.
pub fn smooth_noise(dims: [usize; 3], sigma: f64, random: &mut Random) -> Vec<f64> {
    let margin = dims.map(|size| if size > 1 { (4.0 * sigma).ceil() as usize } else { 0 });
    let (inner, outer) = (Grid::unit(dims), Grid::unit([0, 1, 2].map(|axis| dims[axis] + 2 * margin[axis])));
    let mut values: Vec<f64> = (0..outer.len()).map(|_| random.normal()).collect();
    if sigma == 0.0 {
        return values;
    }
    let kernel = gaussian([sigma; 3], margin.map(|margin| margin as f64), outer.dims);
    convolve(&mut values, outer.dims, &kernel, &mut Vec::new());
    let gain: f64 = kernel.iter().map(|taps| norm(taps)).product();
    (0..inner.len())
        .map(|voxel| values[outer.index([0, 1, 2].map(|axis| inner.coordinates(voxel)[axis] + margin[axis]))] / gain)
        .collect()
}
