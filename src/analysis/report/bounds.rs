//! How much of a cluster or an atlas region is real, by the analysis's first true-discovery bound.

use crate::analysis::run::Run;
use crate::analysis::summary::RegionBound;
use crate::correction::Categories;
use crate::io::Sheet;

/// Every region of the atlas that has a tested voxel, those with most real ones first.
pub fn of_regions(run: &Run, categories: &Categories) -> Vec<RegionBound> {
    let space = &run.study.space;
    if space.regions.is_some() {
        return Vec::new();
    }
    let of_region = |(region, sites): (String, Vec<u32>)| {
        let true_at_least = categories.bound(sites.iter().map(|&site| site as usize));
        RegionBound { region, voxels: sites.len(), true_at_least }
    };
    let mut regions: Vec<RegionBound> = run.atlas.sort_into_regions(&space.voxels).into_iter().map(of_region).collect();
    regions.sort_by_key(|region| std::cmp::Reverse(region.true_at_least));
    regions
}

pub fn sheet(regions: &[RegionBound]) -> Option<Sheet> {
    let row = |entry: &RegionBound| {
        let share = entry.true_at_least as f64 / entry.voxels as f64;
        vec![entry.region.as_str().into(), entry.voxels.into(), entry.true_at_least.into(), share.into()]
    };
    let columns = ["region", "voxels_tested", "true_at_least", "true_share"];
    (!regions.is_empty()).then(|| Sheet::new("atlas_regions", &columns, regions.iter().map(row)))
}
