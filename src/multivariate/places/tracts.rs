//! What a fit says of the tracts among its candidates.

use super::candidates::Candidates;
use super::fit::Slot;
use crate::numeric::order::ascending;
use crate::study::Disconnection;
use crate::volume::Space;

const CREDIBLE: f64 = 0.95;
/// A tract with less probability than this changes no picture.
const FAINTEST: f64 = 1e-6;

/// A slot's tracts, each with its α, the likeliest first.
pub fn ranked(candidates: &Candidates, slot: &Slot) -> Vec<(usize, f64)> {
    let tracts: Vec<(usize, f64)> =
        slot.shares.iter().filter_map(|share| Some((candidates.tract(share.candidate)?, share.probability))).collect();
    let falling: Vec<f64> = tracts.iter().map(|(_, probability)| -probability).collect();
    crate::numeric::gather(&tracts, &ascending(&falling))
}

/// The names of the fewest of `ranked` that hold 95% of their probability, which is `chance_of_tract`.
pub fn credible_set(ranked: &[(usize, f64)], chance_of_tract: f64, disconnection: &Disconnection) -> Vec<String> {
    let mut names = Vec::new();
    let mut total = 0.0;
    for &(tract, probability) in ranked {
        names.push(disconnection.name(tract).to_owned());
        total += probability;
        if total >= CREDIBLE * chance_of_tract {
            break;
        }
    }
    names
}

/// The voxel in which a tract has the most streamlines, among the analysed ones if it meets any.
pub fn densest_voxel(disconnection: &Disconnection, tract: usize, space: &Space) -> Option<u32> {
    let merit = |&(voxel, streamlines): &(u32, f32)| (space.site_of(voxel).is_some(), streamlines as u64);
    disconnection.tractogram.tracts[tract].density.iter().copied().max_by_key(merit).map(|(voxel, _)| voxel)
}

/// Adds each tract's α to the sites that it holds.
pub fn include(ranked: &[(usize, f64)], disconnection: &Disconnection, space: &Space, inclusion: &mut [f64]) {
    for &(tract, probability) in ranked.iter().filter(|(_, probability)| *probability > FAINTEST) {
        for run in &disconnection.tractogram.reach(tract).runs {
            let [first, end] = [run.start, run.end].map(|limit| space.voxels.partition_point(|&voxel| voxel < limit));
            inclusion[first..end].iter_mut().for_each(|included| *included += probability);
        }
    }
}

/// For each tract of the tractogram, the change in the predicted score when all of it is cut.
pub fn slopes(candidates: &Candidates, slots: &[Slot]) -> Vec<f64> {
    let tracts = candidates.disconnection.as_ref().map_or(0, |known| known.tractogram.tracts.len());
    let mut slopes = vec![0.0; tracts];
    for share in slots.iter().flat_map(|slot| &slot.shares) {
        if let Some(tract) = candidates.tract(share.candidate) {
            slopes[tract] += share.probability * share.slope * candidates.full_load(share.candidate);
        }
    }
    slopes
}
