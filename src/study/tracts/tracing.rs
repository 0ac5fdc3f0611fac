//! The voxels that a streamline meets. A voxel is a cube centred on its index, and whole segments are walked.

use crate::io::Point;
use crate::volume::{Affine, Grid};
use std::f64::consts::SQRT_2;

/// This is added to every vertex, so that one on a voxel's face falls to the same side however the axes are stored.
const NUDGE_MM: [f64; 3] = [1e-4, 1e-4 * SQRT_2, 1e-4 * 1.732_050_807_568_877_2];

pub struct Tracer {
    grid: Grid,
    /// From mm to coordinates in which voxel i spans [i, i + 1).
    to_cells: Affine,
}

impl Tracer {
    pub fn new(grid: &Grid) -> Self {
        let centred = Affine::diagonal([1.0; 3], [0.5; 3]).after(&grid.affine.inverse());
        Self { grid: *grid, to_cells: centred.after(&Affine::diagonal([1.0; 3], NUDGE_MM)) }
    }

    /// Visits the grid's voxels along a streamline. One that is entered again is visited again.
    pub fn trace(&self, points: &[Point], mut visit: impl FnMut(u32)) {
        let mut enter =
            |cell: [i64; 3]| self.grid.checked_index(cell).into_iter().for_each(|voxel| visit(voxel as u32));
        let mut vertices = points.iter().map(|point| self.to_cells.apply(point.map(f64::from)));
        let Some(mut from) = vertices.next() else { return };
        let mut cell = self.cell_of(from);
        enter(cell);
        for to in vertices {
            let last = self.cell_of(to);
            while cell != last {
                let axis = next_face(from, to, cell, last);
                cell[axis] += (last[axis] - cell[axis]).signum();
                enter(cell);
            }
            from = to;
        }
    }

    /// Everything beyond a side of the grid is one layer of cells, so that a stray point costs no long walk.
    fn cell_of(&self, place: [f64; 3]) -> [i64; 3] {
        [0, 1, 2].map(|axis| place[axis].floor().clamp(-1.0, self.grid.dims[axis] as f64) as i64)
    }
}

/// The axis on which a segment leaves `cell` first, among those on which it has not reached `last`.
fn next_face(from: [f64; 3], to: [f64; 3], cell: [i64; 3], last: [i64; 3]) -> usize {
    let mut earliest = (f64::INFINITY, 0);
    for axis in (0..3).filter(|&axis| cell[axis] != last[axis]) {
        let face = (cell[axis] + i64::from(last[axis] > cell[axis])) as f64;
        let crossing = (face - from[axis]) / (to[axis] - from[axis]);
        if crossing < earliest.0 {
            earliest = (crossing, axis);
        }
    }
    earliest.1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;
    use std::collections::BTreeSet;

    /// Whether a segment meets a voxel's cube, by clipping it to each pair of faces.
    fn meets(from: [f64; 3], to: [f64; 3], voxel: [usize; 3]) -> bool {
        let (mut entry, mut exit) = (0.0_f64, 1.0_f64);
        for axis in 0..3 {
            let [a, b] = [-0.5, 0.5].map(|side| (voxel[axis] as f64 + side - from[axis]) / (to[axis] - from[axis]));
            (entry, exit) = (entry.max(a.min(b)), exit.min(a.max(b)));
        }
        entry <= exit
    }

    #[test]
    fn a_walk_meets_the_cubes_that_clipping_finds() {
        let grid = Grid::new([7, 6, 5], Affine([[-2.0, 0.5, 0.0, 6.0], [0.3, 1.5, 0.4, -5.0], [0.0, -0.5, 3.0, -4.0]]));
        let in_voxels =
            |point: Point| grid.affine.inverse().apply([0, 1, 2].map(|a| f64::from(point[a]) + NUDGE_MM[a]));
        for seed in 0..300 {
            let mut random = Random::new(seed, 0, 0);
            let points: Vec<Point> = (0..4).map(|_| [(); 3].map(|()| random.between(-14.0, 14.0) as f32)).collect();
            let mut walked = BTreeSet::new();
            Tracer::new(&grid).trace(&points, |voxel| _ = walked.insert(voxel as usize));
            let is_met = |voxel: &usize| {
                points.windows(2).any(|ends| meets(in_voxels(ends[0]), in_voxels(ends[1]), grid.coordinates(*voxel)))
            };
            assert_eq!(walked, (0..grid.len()).filter(is_met).collect());
        }
    }
}
