//! An atlas's label at each voxel of a study, and the label that lies nearest.

use crate::numeric::linear::norm;
use crate::study::LabelImage;
use crate::study::harvard_oxford::HarvardOxford;
use crate::volume::Grid;
use std::collections::BTreeMap;
use std::sync::OnceLock;

/// A region further away than this says nothing useful of a position.
const REACH_MM: f64 = 25.0;
/// On a very fine grid, the search stops at so many voxels along each axis.
const REACH_VOXELS: f64 = 30.0;

enum LabelSource {
    /// The label at each voxel of the study's grid, and the number of voxels of each label.
    Resampled(Vec<i64>, BTreeMap<i64, usize>),
    /// Nearly every study has it, so it is looked up in place.
    HarvardOxford(&'static HarvardOxford),
}

pub struct Labels {
    /// The study's grid.
    pub grid: Grid,
    source: LabelSource,
    /// The steps in mm that a search for the nearest label takes, shortest first.
    steps: OnceLock<Vec<[f64; 3]>>,
}

/// Every step between voxels of a grid that is within reach, shortest first.
fn steps_within_reach(grid: &Grid) -> Vec<[f64; 3]> {
    let reach = grid.affine.spacing().map(|spacing| (REACH_MM / spacing).min(REACH_VOXELS) as usize);
    let cube = Grid::unit(reach.map(|reach| 2 * reach + 1));
    let origin = grid.affine.apply(reach.map(|reach| reach as f64));
    let step_to = |voxel: usize| {
        let mm = grid.affine.apply(cube.position(voxel));
        [0, 1, 2].map(|axis| mm[axis] - origin[axis])
    };
    let mut steps: Vec<[f64; 3]> = (0..cube.len()).map(step_to).filter(|step| norm(step) <= REACH_MM).collect();
    // The bits of a number that is not negative sort as the number does.
    steps.sort_by_cached_key(|step| norm(step).to_bits());
    steps
}

impl Labels {
    pub fn shipped(atlas: &'static HarvardOxford, grid: &Grid) -> Self {
        Self { grid: *grid, source: LabelSource::HarvardOxford(atlas), steps: OnceLock::new() }
    }

    pub fn resampled(image: LabelImage, grid: &Grid) -> Self {
        Self::of_voxels(image.on(grid), grid)
    }

    pub fn of_voxels(labels: Vec<i64>, grid: &Grid) -> Self {
        let mut sizes = BTreeMap::new();
        for run in labels.chunk_by(|a, b| a == b) {
            *sizes.entry(run[0]).or_default() += run.len();
        }
        Self { grid: *grid, source: LabelSource::Resampled(labels, sizes), steps: OnceLock::new() }
    }

    /// The label at a voxel of the study, or 0 where there is none.
    pub fn at(&self, voxel: u32) -> i64 {
        match &self.source {
            LabelSource::Resampled(labels, _) => labels[voxel as usize],
            LabelSource::HarvardOxford(atlas) => atlas.label_at(self.grid.position(voxel as usize)),
        }
    }

    /// The size of a label, in voxels of the study.
    pub fn size(&self, label: i64) -> f64 {
        match &self.source {
            LabelSource::Resampled(_, sizes) => sizes[&label] as f64,
            LabelSource::HarvardOxford(atlas) => atlas.volume_mm3(label) / self.grid.voxel_mm3(),
        }
    }

    /// The label nearest to a voxel among those that count, and its distance in mm.
    pub fn nearest(&self, voxel: u32, counts: impl Fn(i64) -> bool) -> Option<(i64, f64)> {
        let (start, to_indices) = (self.grid.position(voxel as usize), self.grid.affine.inverse());
        let label_at = |mm: [f64; 3]| match &self.source {
            LabelSource::HarvardOxford(atlas) => atlas.label_at(mm),
            LabelSource::Resampled(labels, _) => {
                let indices = to_indices.apply(mm).map(|index| index.round() as i64);
                self.grid.checked_index(indices).map_or(0, |voxel| labels[voxel])
            }
        };
        let steps = self.steps.get_or_init(|| match &self.source {
            LabelSource::HarvardOxford(atlas) => steps_within_reach(atlas.grid()),
            LabelSource::Resampled(..) => steps_within_reach(&self.grid),
        });
        steps.iter().find_map(|step| {
            let label = label_at([0, 1, 2].map(|axis| start[axis] + step[axis]));
            (label != 0 && counts(label)).then(|| (label, norm(step)))
        })
    }
}
