//! A sphere on a grid, as stretches along the first axis.

use crate::numeric::linear::norm;
use crate::volume::Grid;
use std::ops::Range;

/// The offsets from the centre of one stretch.
struct BallRow {
    x: Range<i64>,
    y: i64,
    z: i64,
}

pub struct Ball {
    rows: Vec<BallRow>,
    dims: [i64; 3],
}

impl Ball {
    pub fn new(grid: &Grid, radius_mm: f64) -> Self {
        let dims = grid.dims.map(|size| size as i64);
        let inverse = grid.affine.inverse().0;
        let reach = [0, 1, 2].map(|axis| ((radius_mm * norm(&inverse[axis][..3])).ceil() as i64).min(dims[axis] - 1));
        let is_inside = |offset: [i64; 3]| {
            let mm = grid.affine.0.map(|row| (0..3).map(|axis| row[axis] * offset[axis] as f64).sum::<f64>());
            // Headers hold 32-bit numbers, so a voxel that is meant to lie on the surface may fall just beyond.
            norm(&mm) <= radius_mm + 1e-4
        };
        let mut rows = Vec::new();
        for z in -reach[2]..=reach[2] {
            for y in -reach[1]..=reach[1] {
                let inside: Vec<i64> = (-reach[0]..=reach[0]).filter(|&x| is_inside([x, y, z])).collect();
                rows.extend(inside.first().zip(inside.last()).map(|(&first, &last)| BallRow {
                    x: first..last + 1,
                    y,
                    z,
                }));
            }
        }
        Self { rows, dims }
    }

    /// The offset from the centre of each cell of the sphere.
    pub fn offsets(&self) -> impl Iterator<Item = [i64; 3]> {
        self.rows.iter().flat_map(|row| row.x.clone().map(|x| [x, row.y, row.z]))
    }

    /// The stretches of the grid's indices that the sphere round `centre` covers.
    pub fn around(&self, centre: [usize; 3]) -> impl Iterator<Item = Range<usize>> {
        let [nx, ny, nz] = self.dims;
        let [x, y, z] = centre.map(|index| index as i64);
        self.rows.iter().filter_map(move |row| {
            let is_on_grid = (0..ny).contains(&(y + row.y)) && (0..nz).contains(&(z + row.z));
            let row_start = nx * (y + row.y + ny * (z + row.z));
            let index = |offset: i64| (row_start + (x + offset).clamp(0, nx)) as usize;
            is_on_grid.then(|| index(row.x.start)..index(row.x.end))
        })
    }
}

/// Sums of spheres on a grid. Each stretch marks only its two ends, and a running sum fills it in.
pub struct Canvas {
    steps: Vec<f64>,
}

impl Canvas {
    pub fn new(grid: &Grid) -> Self {
        Self { steps: vec![0.0; grid.len() + 1] }
    }

    pub fn add(&mut self, ball: &Ball, centre: [usize; 3], amount: f64) {
        // With amounts that are multiples of 2⁻⁴⁰ the sums are exact, so they come back to 0 outside every sphere.
        const GRAIN: f64 = (1_u64 << 40) as f64;
        let amount = (amount * GRAIN).round() / GRAIN;
        if amount == 0.0 {
            return;
        }
        for stretch in ball.around(centre) {
            self.steps[stretch.start] += amount;
            self.steps[stretch.end] -= amount;
        }
    }

    pub fn sums(mut self) -> Vec<f64> {
        (1..self.steps.len()).for_each(|cell| self.steps[cell] += self.steps[cell - 1]);
        self.steps
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::volume::Affine;

    #[test]
    fn a_ball_holds_the_voxels_within_its_radius_on_a_sheared_grid() {
        let grid = Grid::new([9, 7, 8], Affine([[-2.0, 0.7, 0.0, 5.0], [0.3, 1.5, 0.4, 0.0], [0.0, -0.5, 3.0, 1.0]]));
        for (centre, radius) in [([4, 3, 4], 4.0), ([0, 6, 1], 6.0), ([8, 0, 7], 22.0)] {
            let from = grid.position(grid.index(centre));
            let distance = |voxel: usize| norm(&[0, 1, 2].map(|axis| grid.position(voxel)[axis] - from[axis]));
            let within: Vec<usize> = (0..grid.len()).filter(|&voxel| distance(voxel) <= radius).collect();
            assert_eq!(Ball::new(&grid, radius).around(centre).flatten().collect::<Vec<_>>(), within);
        }
    }
}
