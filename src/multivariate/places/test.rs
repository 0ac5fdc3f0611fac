//! The statistic of "no place matters beyond Z": T = maxⱼ uⱼᵀy/‖y‖, the best partial correlation of any candidate.
//!
//! As y is free of Z, uⱼᵀy = ℓⱼᵀy/‖Pℓⱼ‖, and the ℓⱼᵀy of all spheres are sums over discs. Those round differently for
//! each sphere, so they only find the few that could be the best. T is then the product of y with their uⱼ.

use super::candidates::{Candidates, LoadLength};
use super::discs::SphereSums;
use super::fit::SHORTEST_LOAD;
use crate::error::Result;
use crate::multivariate::training::Training;
use crate::numeric::lanes::product_in_one_lane;
use crate::numeric::linear::Basis;
use crate::numeric::random::Shuffle;
use crate::numeric::try_map_indices;
use crate::progress::Progress;
use crate::study::Tail;
use std::array::from_fn;
use std::ops::Add;
use wide::f32x4;

/// T is computed in single precision, so values this close count as a tie.
pub const ROUNDING: f64 = 1e-5;
/// The shuffles that are summed side by side. With more, the lines that a disc reads would not stay in cache.
const WIDTH: usize = 16;

type Lanes = [f32x4; WIDTH / 4];

/// One cell's value in each shuffle. All are added in one turn of a loop, which the browser would not arrange itself.
#[derive(Clone, Copy, Default)]
struct InShuffles(Lanes);

impl Add for InShuffles {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(from_fn(|v| self.0[v] + other.0[v]))
    }
}

/// How one sphere's ℓⱼᵀy gives its correlation.
#[derive(Clone, Copy)]
struct Rough {
    factor: f32,
    /// The result is no further than this from uⱼᵀy as that is rounded.
    slack: f32,
}

pub struct PlaceTest {
    spheres: Vec<Rough>,
    /// The uⱼ of the tracts.
    tracts: Vec<Vec<f32>>,
    basis: Basis,
    tail: Tail,
}

/// uⱼ.
fn unit_load(candidates: &Candidates, candidate: usize, basis: &Basis) -> Vec<f32> {
    let mut unit = candidates.loads_of_everyone(candidate);
    let varies = basis.unit_residual(&mut unit) > SHORTEST_LOAD;
    unit.into_iter().map(|value| if varies { value as f32 } else { 0.0 }).collect()
}

impl PlaceTest {
    pub fn new(candidates: &Candidates, everyone: &Training, tail: Tail) -> Self {
        // Each addition moves a sum by at most half an epsilon of Σℓᵢ|yᵢ|, which is at most ‖ℓⱼ‖. The other half is for
        // the rounding of y, of the factor and of the product with uⱼ.
        let additions = candidates.subjects + candidates.discs.most_additions();
        let error = additions as f64 * f64::from(f32::EPSILON);
        let rough = |length: &LoadLength| {
            let factor = if length.beyond_z > SHORTEST_LOAD { length.beyond_z.recip() } else { 0.0 };
            Rough { factor: factor as f32, slack: (error * length.whole * factor) as f32 }
        };
        let spheres = candidates.lengths(candidates.spheres(), everyone).iter().map(rough).collect();
        let of_tract = |candidate| unit_load(candidates, candidate, &everyone.basis);
        let tracts = (candidates.spheres()..candidates.linear()).map(of_tract).collect();
        Self { spheres, tracts, basis: everyone.basis.clone(), tail }
    }

    /// A shuffle of the residual score, less Z again (Freedman and Lane) and of length 1.
    fn shuffled_score(&self, residual: &[f64], shuffle: &Shuffle) -> Vec<f32> {
        let mut shuffled = shuffle.apply(residual);
        self.basis.unit_residual(&mut shuffled);
        shuffled.into_iter().map(|value| (self.tail.sign() * value) as f32).collect()
    }

    /// For each of up to [`WIDTH`] scores, the spheres that could have its best correlation. `at_cells` is work space,
    /// and is 0 wherever the lattice has no point.
    #[inline(never)]
    fn contenders(&self, candidates: &Candidates, scores: &[Vec<f32>], at_cells: &mut [InShuffles]) -> Vec<Vec<usize>> {
        let Candidates { lattice, discs, subjects, .. } = candidates;
        let in_lanes = |value: &dyn Fn(usize) -> f32| bytemuck::cast::<[f32; WIDTH], Lanes>(from_fn(value));
        let of_subject = |subject: usize| in_lanes(&|lane| scores.get(lane).map_or(0.0, |score| score[subject]));
        let of_subjects: Vec<InShuffles> = (0..*subjects).map(of_subject).map(InShuffles).collect();
        for (lesioned, &cell) in lattice.lesioned.iter().zip(&lattice.frame.cells) {
            let values = lesioned.iter().map(|&subject| of_subjects[usize::from(subject)]);
            at_cells[cell as usize] = values.fold(InShuffles::default(), Add::add);
        }

        // Each lane's best correlation is known to reach its floor.
        let mut floors = in_lanes(&|lane| if lane < scores.len() { -1.0 } else { f32::INFINITY });
        let mut reaching: Vec<Vec<(usize, f32)>> = vec![Vec::new(); scores.len()];
        let mut sums = SphereSums::new(lattice, discs, at_cells, 1);
        for line in &discs.lines {
            sums.visit_line(line.clone(), |sphere, sums| {
                let Rough { factor, slack } = self.spheres[sphere];
                let signed: Lanes = from_fn(|v| sums[0].0[v] * factor);
                let strengths = if self.tail == Tail::TwoSided { signed.map(f32x4::abs) } else { signed };
                let beyond: Lanes = from_fn(|v| (strengths[v] + slack).simd_gt(floors[v]));
                if beyond.into_iter().fold(f32x4::ZERO, |any, lanes| any | lanes).any() {
                    let strengths: [f32; WIDTH] = bytemuck::cast(strengths);
                    let floors: &mut [f32; WIDTH] = bytemuck::cast_mut(&mut floors);
                    for ((kept, floor), strength) in reaching.iter_mut().zip(floors).zip(strengths) {
                        if strength + slack > *floor {
                            kept.push((sphere, strength + slack));
                            *floor = floor.max(strength - slack);
                        }
                    }
                }
            });
        }
        let floors: [f32; WIDTH] = bytemuck::cast(floors);
        let still_reaching = |(kept, floor): (Vec<(usize, f32)>, f32)| {
            kept.into_iter().filter(|&(_, highest)| highest >= floor).map(|(sphere, _)| sphere).collect()
        };
        reaching.into_iter().zip(floors).map(still_reaching).collect()
    }

    #[inline(never)]
    fn best_correlation(&self, candidates: &Candidates, score: &[f32], spheres: &[usize]) -> f64 {
        let strength = |unit: &[f32]| {
            let correlation = product_in_one_lane(unit, score);
            if self.tail == Tail::TwoSided { correlation.abs() } else { correlation }
        };
        let of_spheres = spheres.iter().map(|&sphere| strength(&unit_load(candidates, sphere, &self.basis)));
        of_spheres.chain(self.tracts.iter().map(|unit| strength(unit))).fold(-1.0, f32::max).into()
    }

    /// T for each of `shuffles`, over the linear candidates. Each shuffle is a step of `progress`.
    pub fn statistics(
        &self,
        candidates: &Candidates,
        residual: &[f64],
        shuffles: &[Shuffle],
        progress: &dyn Progress,
    ) -> Result<Vec<f64>> {
        let each_thread = shuffles.len().div_ceil(rayon::current_num_threads()).next_multiple_of(WIDTH);
        let shares: Vec<&[Shuffle]> = shuffles.chunks(each_thread.max(WIDTH)).collect();
        let parts = try_map_indices(shares.len(), |share| {
            let mut at_cells = vec![InShuffles::default(); candidates.lattice.frame.grid.len()];
            let mut statistics = Vec::new();
            for block in shares[share].chunks(WIDTH) {
                let scores: Vec<_> = block.iter().map(|shuffle| self.shuffled_score(residual, shuffle)).collect();
                for (score, spheres) in scores.iter().zip(self.contenders(candidates, &scores, &mut at_cells)) {
                    statistics.push(self.best_correlation(candidates, score, &spheres));
                }
                progress.step(block.len())?;
            }
            Ok(statistics)
        });
        parts.map(|parts| parts.concat())
    }
}
