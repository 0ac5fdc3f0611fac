//! Synthetic strokes of the left middle cerebral artery's territory.

use crate::numeric::linear::{dot, norm};
use crate::numeric::map_indices;
use crate::numeric::random::{Random, stream};
use crate::study::{Mask, brain_mask};
use crate::volume::Grid;

/// Places in the territory, in mm, with how often a lesion centres near each.
const SEATS: [([f64; 3], f64); 5] = [
    ([-42.0, -8.0, 12.0], 0.35),
    ([-42.0, 18.0, 20.0], 0.2),
    ([-48.0, -42.0, 24.0], 0.25),
    ([-52.0, -24.0, -2.0], 0.1),
    ([-26.0, -8.0, 16.0], 0.1),
];

/// The voxels of `grid` that lie in the template's brain, with their places in mm.
pub fn brain_voxels(grid: &Grid) -> Vec<(u32, [f64; 3])> {
    let brain = brain_mask();
    let to_brain = brain.grid.affine.inverse();
    let inside = |mm: [f64; 3]| {
        brain
            .grid
            .checked_index(to_brain.apply(mm).map(|c| c.round() as i64))
            .is_some_and(|voxel| brain.values[voxel] > 0.0)
    };
    (0..grid.len()).map(|voxel| (voxel as u32, grid.position(voxel))).filter(|&(_, mm)| inside(mm)).collect()
}

/// A lumpy ellipsoid. Its radius depends only on direction, so it is all of one piece.
fn lesion(hemisphere: &[(u32, [f64; 3])], flat: bool, random: &mut Random) -> Mask {
    let mut pick = random.uniform();
    let mut taken = |share: f64| {
        pick -= share;
        pick <= 0.0
    };
    let seat = SEATS.iter().find(|(_, share)| taken(*share)).unwrap_or(&SEATS[0]).0;
    let mut centre = [6.0, 12.0, 8.0].map(|spread| spread * random.normal());
    (0..3).for_each(|axis| centre[axis] += seat[axis]);
    if let Some((_, mm)) = hemisphere.first().filter(|_| flat) {
        centre[2] = mm[2];
    }
    let radius = (21.0 * libm::exp(0.35 * random.normal())).clamp(9.0, 42.0);
    let radii = [0.8, 1.3, 1.0].map(|stretch| radius * stretch * random.between(0.85, 1.15));
    let waves: Vec<_> =
        (0..6).map(|_| ([(); 3].map(|()| 2.5 * random.normal()), random.between(0.0, std::f64::consts::TAU))).collect();
    let inside = |mm: &[f64; 3]| {
        let offset = [0, 1, 2].map(|axis| (mm[axis] - centre[axis]) / radii[axis]);
        let distance = norm(&offset).max(1e-9);
        distance < 1.42
            && distance
                < 1.0
                    + waves
                        .iter()
                        .map(|(wave, phase)| 0.07 * libm::sin(dot(wave, &offset) / distance + phase))
                        .sum::<f64>()
    };
    Mask::of_voxels(hemisphere.iter().filter(|(_, mm)| inside(mm)).map(|&(voxel, _)| voxel))
}

/// Subject `i`'s lesion depends on the seed and `i` alone.
pub fn strokes(grid: &Grid, subjects: usize, seed: u64) -> Vec<Mask> {
    let mut hemisphere = brain_voxels(grid);
    hemisphere.retain(|(_, mm)| mm[0] < -6.0 && mm[2] > -28.0);
    map_indices(subjects, |i| {
        lesion(&hemisphere, grid.dims[2] == 1, &mut Random::new(seed, stream::SIMULATION, i as u64))
    })
}
