//! The rough errors against the exact ones.

use super::*;
use crate::multivariate::{ModelSettings, Sample};
use crate::numeric::random::Random;
use crate::study::{Design, LesionMasks, Lesions};
use crate::volume::Grid;
use crate::voxelwise::TestSettings;

/// Lesions whose sizes differ a thousandfold, as real ones do. The last is empty, and the first two are the same.
fn ridge(n: usize, volume_terms: &str, random: &mut Random) -> (Ridge, Vec<f64>) {
    let grid = Grid::unit([30, 32, 28]);
    let ball = |_| {
        let centre = grid.dims.map(|size| random.between(0.0, size as f64));
        crate::simulate::sphere(&grid, centre, libm::exp(random.between(0.7, 3.0)))
    };
    let mut masks: Vec<Mask> = (0..n).map(ball).collect();
    (masks[0], masks[n - 1]) = (masks[1].clone(), Mask::default());
    let loads = masks.iter().map(|mask| mask.runs_within(9000..15_000).map(|run| run.len() as f64).sum()).collect();
    let masks = LesionMasks { grid, masks, notes: Default::default() };
    let lesions = Arc::new(Lesions::of_voxels(&masks, 2, None, &()).unwrap());
    let age = ("age".into(), (0..n).map(|_| random.between(40.0, 90.0)).collect());
    let design =
        Design { values: (0..n).map(|_| random.normal()).collect(), covariates: vec![age], ..Design::default() };
    let mut settings: ModelSettings =
        serde_json::from_value(serde_json::json!({"method": "ridge", "lesion_volume": volume_terms})).unwrap();
    settings.complete().unwrap();
    let test = TestSettings::default();
    let sample = Sample { masks: &masks, lesions: &lesions, design: &design, test: &test, permutations: 0, seed: 1 };
    (Ridge::new(Arc::new(Setup::new(sample, &settings).unwrap()), &masks.masks, &()).unwrap(), loads)
}

#[test]
fn the_ranges_hold_the_exact_ratios_with_room_to_spare() {
    for (seed, (n, volume_terms)) in (0..).zip([(20, "volume"), (60, "none"), (250, "volume_and_log")]) {
        let mut random = Random::new(seed, 0, 0);
        let (ridge, loads) = ridge(n, volume_terms, &mut random);
        // From pure noise to a score that the lesions all but explain.
        let score = |lane: usize| {
            loads.iter().map(|load| 50.0 + load * (lane * lane) as f64 * 1e-4 + random.normal()).collect()
        };
        let scores: Vec<Vec<f64>> = (0..LANES - 3).map(score).collect();
        let exact: Vec<f64> = scores.iter().map(|score| ridge.error_ratio(score)).collect();
        for among in [Penalties::All, Penalties::NearlyBest] {
            for (&exact, (low, high)) in exact.iter().zip(ridge.ratio_ranges(&scores, among)) {
                // The slack is at least MARGIN times the ratio, so this leaves a hundredth of that for rounding.
                let room = 0.99 * rough::MARGIN * exact;
                assert!(low + room <= exact && exact <= high - room, "{exact} is not well within {low} to {high}");
            }
        }
        for limit in exact.iter().map(|ratio| ratio + TIE).step_by(4) {
            let expected = exact.iter().filter(|&&ratio| ratio <= limit).count();
            assert_eq!(ridge.count_within(limit, scores.clone(), &()).unwrap(), expected);
        }
    }
}
