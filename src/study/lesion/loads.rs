//! Sites of which a subject loses a share: the regions of a label image, or tracts.

use super::lesions::{Coverage, nothing_to_test, sizes};
use crate::error::Result;
use crate::limits;
use crate::numeric::linear::norm;
use crate::numeric::map_each;
use crate::study::{Disconnection, LesionMasks, Lesions, Mask, Matrix, Patterns};
use crate::volume::{Grid, Regions, Space};
use std::sync::Arc;

#[derive(Clone, Copy)]
pub struct LoadRule {
    /// The least number of subjects who are lesioned in a tested region.
    pub minimum: usize,
    /// A subject counts as lesioned above this share.
    pub threshold: f64,
    /// Whether tests use the share itself. A region then needs no spared subjects, only shares that differ.
    pub is_graded: bool,
}

impl LoadRule {
    /// `loads` has a row for each subject.
    fn lesioned(self, loads: &[Vec<f64>], region: u32) -> Vec<usize> {
        (0..loads.len()).filter(|&subject| loads[subject][region as usize] > self.threshold).collect()
    }

    fn testable(self, loads: &[Vec<f64>]) -> Vec<u32> {
        let is_testable = |&region: &u32| {
            let count = self.lesioned(loads, region).len();
            let varies = loads.iter().any(|subject| subject[region as usize] != loads[0][region as usize]);
            count >= self.minimum && if self.is_graded { varies } else { loads.len() - count >= self.minimum }
        };
        (0..loads.first().map_or(0, Vec::len) as u32).filter(is_testable).collect()
    }
}

/// `u32::MAX` for a voxel in no region.
fn region_of_each_voxel(regions: &Regions, grid: &Grid) -> Vec<u32> {
    let mut region_of = vec![u32::MAX; grid.len()];
    for (region, members) in regions.members.iter().enumerate() {
        members.iter().for_each(|&voxel| region_of[voxel as usize] = region as u32);
    }
    region_of
}

/// A tract is curved, so its centre need not lie in it.
fn move_sites_into_their_regions(space: &mut Space) {
    for site in 0..space.len() {
        let centre = space.grid.position(space.voxels[site] as usize);
        let distance = |voxel: &u32| {
            let position = space.grid.position(*voxel as usize);
            norm(&[0, 1, 2].map(|axis| position[axis] - centre[axis]))
        };
        let nearest = space.members(site).iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        space.voxels[site] = nearest.unwrap_or(space.voxels[site]);
    }
}

impl Lesions {
    pub fn of_regions(study: &LesionMasks, regions: &Regions, rule: LoadRule) -> Result<Self> {
        let n = study.masks.len();
        limits::check_memory(8 * n as u64 * regions.labels.len() as u64, "The regions' lesion loads")?;
        let region_of = region_of_each_voxel(regions, &study.grid);
        let loads_of = |mask: &Mask| {
            let mut hits = vec![0_u32; regions.labels.len()];
            mask.voxels().for_each(|voxel| {
                hits.get_mut(region_of[voxel as usize] as usize).into_iter().for_each(|hits| *hits += 1)
            });
            hits.iter()
                .zip(&regions.members)
                .map(|(&hits, members)| f64::from(hits) / members.len() as f64)
                .collect::<Vec<_>>()
        };
        let loads: Vec<_> = map_each(&study.masks, loads_of);
        let kept = rule.testable(&loads);
        if kept.is_empty() {
            return Err(nothing_to_test("region", rule.minimum, n));
        }
        let space = Space::of_regions(study.grid, regions.select(&kept));
        Ok(Self::of_loads(study, space, &region_of, &kept, &loads, rule))
    }

    pub fn of_tracts(study: &LesionMasks, disconnection: &Disconnection, rule: LoadRule) -> Result<Self> {
        let kept = rule.testable(&disconnection.shares);
        if kept.is_empty() {
            return Err(nothing_to_test("tract", rule.minimum, study.masks.len()));
        }
        let regions = disconnection.tractogram.as_regions(&kept);
        let mut space = Space::of_regions(study.grid, regions.select(&kept));
        move_sites_into_their_regions(&mut space);
        let region_of = region_of_each_voxel(&regions, &study.grid);
        Ok(Self {
            has_tracts_as_sites: true,
            ..Self::of_loads(study, space, &region_of, &kept, &disconnection.shares, rule)
        })
    }

    /// `space` holds the regions that are `kept`.
    fn of_loads(
        study: &LesionMasks,
        space: Space,
        region_of: &[u32],
        kept: &[u32],
        loads: &[Vec<f64>],
        rule: LoadRule,
    ) -> Self {
        let n = study.masks.len();
        let mut patterns = Patterns::new(n);
        kept.iter().for_each(|&region| patterns.push_members(rule.lesioned(loads, region)));
        let overlap = study.overlap();
        let voxels_with = |test: &dyn Fn(usize) -> bool| {
            overlap.iter().filter(|(_, count)| test(*count as usize)).map(|(run, _)| run.len()).sum()
        };
        let lesioned_anywhere = || overlap.iter().flat_map(|(run, _)| run.clone());
        let regions_of_lesioned = || lesioned_anywhere().map(|voxel| region_of[voxel as usize]);
        let is_reached = |own: &&Vec<f64>| kept.iter().any(|&region| own[region as usize] > 0.0);
        let coverage = Coverage {
            lesioned_voxels: voxels_with(&|_| true),
            lesioned_voxels_allowed: regions_of_lesioned().filter(|&region| region != u32::MAX).count(),
            lesioned_voxels_tested: regions_of_lesioned().filter(|region| kept.binary_search(region).is_ok()).count(),
            subjects_reached: loads.iter().filter(is_reached).count(),
        };
        let fill = |row: usize, out: &mut [f64]| {
            out.iter_mut().zip(loads).for_each(|(out, subject)| *out = subject[kept[row] as usize])
        };
        Self {
            space: Arc::new(space),
            patterns: Arc::new(patterns),
            pattern_of_site: (0..kept.len() as u32).collect(),
            sizes: sizes(study),
            varying: voxels_with(&|count| count < n),
            universal: voxels_with(&|count| count == n),
            minimum: rule.minimum,
            coverage,
            loads: rule.is_graded.then(|| Arc::new(Matrix::from_rows(kept.len(), n, fill))),
            disconnection: None,
            has_tracts_as_sites: false,
        }
    }

    /// The tracts of which enough subjects have lost any part, and not all the same.
    pub fn tested_tracts(&self) -> Vec<usize> {
        let rule = LoadRule { minimum: self.minimum, threshold: 0.0, is_graded: true };
        let tested = self.disconnection.iter().flat_map(|disconnection| rule.testable(&disconnection.shares));
        tested.map(|tract| tract as usize).collect()
    }
}
