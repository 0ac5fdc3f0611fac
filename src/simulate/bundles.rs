//! A small synthetic tractogram of the left hemisphere. Its tracts are curves, and no one's anatomy.

use super::example::Files;
use crate::io::{File, Pile, Point, TractSource, write_tck};
use crate::numeric::random::{Random, stream};
use crate::study::{Disconnection, LesionMasks, Mask};
use crate::volume::Grid;

const STREAMLINES: usize = 60;
const VERTICES: usize = 30;
pub const PATTERN: &str = "tracts/*.tck";
/// The tract whose disconnection lowers the score.
pub const CAUSE: &str = "synthetic_arcuate_L";

/// Each tract's name, and the start, the control point and the end of its parabola, in mm.
const CURVES: [(&str, [[f64; 3]; 3]); 5] = [
    (CAUSE, [[-48.0, 22.0, 18.0], [-22.0, -44.0, 52.0], [-52.0, -56.0, 2.0]]),
    ("synthetic_fronto_occipital_L", [[-24.0, 50.0, 4.0], [-32.0, -10.0, -18.0], [-24.0, -88.0, 8.0]]),
    ("synthetic_corticospinal_L", [[-36.0, -18.0, 58.0], [-26.0, -14.0, 10.0], [-8.0, -24.0, -30.0]]),
    ("synthetic_aslant_L", [[-10.0, 14.0, 56.0], [-22.0, 10.0, 24.0], [-50.0, 16.0, 10.0]]),
    ("synthetic_parietal_L", [[-14.0, -60.0, 52.0], [-34.0, -56.0, 26.0], [-56.0, -34.0, 24.0]]),
];

/// On a grid of one slice, the tracts are laid flat in it.
pub fn files(grid: &Grid) -> Files {
    let slice_mm = (grid.dims[2] == 1).then(|| grid.position(0)[2]);
    let mut random = Random::new(1, stream::SIMULATION, u64::MAX);
    let mut streamline = |curve: &[[f64; 3]; 3]| -> Vec<Point> {
        let offset = [(); 3].map(|()| 2.0 * random.normal());
        let point = |vertex: usize| {
            let t = vertex as f64 / (VERTICES - 1) as f64;
            let weights = [(1.0 - t) * (1.0 - t), 2.0 * t * (1.0 - t), t * t];
            let along = |axis: usize| (0..3).map(|knot| weights[knot] * curve[knot][axis]).sum::<f64>() + offset[axis];
            [along(0), along(1), slice_mm.unwrap_or(along(2))].map(|mm| mm as f32)
        };
        (0..VERTICES).map(point).collect()
    };
    let file = |(name, curve): &(&str, [[f64; 3]; 3])| {
        let streamlines: Vec<Vec<Point>> = (0..STREAMLINES).map(|_| streamline(curve)).collect();
        (format!("tracts/{name}.tck"), write_tck(&streamlines))
    };
    CURVES.iter().map(file).collect()
}

/// Each subject's share of the tract that is the cause, and the voxels that it holds.
pub fn cause(grid: &Grid, masks: &[Mask]) -> (Vec<f64>, Mask) {
    let pile = Pile::of(files(grid).into_iter().map(|(name, bytes)| File::from_bytes(name, bytes)).collect());
    let masks = LesionMasks { grid: *grid, masks: masks.to_vec(), notes: Default::default() };
    let sources = TractSource::find_all(&[PATTERN.into()], &pile);
    let disconnection = sources.and_then(|sources| Disconnection::read(&sources, &masks, &()));
    let disconnection = disconnection.expect("our own tracts and strokes are in standard space");
    let tract = disconnection.tractogram.place_of(CAUSE).expect("the cause is one of our tracts");
    (disconnection.shares_of(tract), disconnection.tractogram.reach(tract).clone())
}
