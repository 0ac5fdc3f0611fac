//! Inference on a map β = Σ aᵢxᵢ, as in SVR-LSM (Zhang et al. 2014; DeMarco and Turkeltaub 2018).
//!
//! A voxel's p is the rank of its β among its own values in all *runs*: the data, which is run 0, and the shuffles.
//! Voxels with p below the forming p make clusters, and those are compared with each run's largest.
//!
//! No run's map is kept. The dual weights a are rounded to integers, so that β can be carried exactly from one lesion
//! pattern to the next by adding and taking away the few subjects in which they differ.

use super::setup::Setup;
use crate::error::{Result, refuse};
use crate::limits;
use crate::numeric::lanes::set_bits;
use crate::numeric::{map_indices, try_map_indices};
use crate::permutation::Topology;
use crate::progress::Progress;
use crate::study::{Patterns, Tail};
use crate::text::count;
use crate::volume::Connectivity;
use std::ops::Range;
use std::sync::Arc;

pub const BY_FACES: Connectivity = Connectivity(6);
const PATTERNS_IN_A_TASK: usize = 2048;
const RUNS_IN_A_TASK: usize = 64;

pub struct ClusterMap {
    pub voxel_p: Vec<f64>,
    /// For each voxel, the corrected p of its cluster, or 1.
    pub cluster_p: Vec<f64>,
}

impl ClusterMap {
    pub fn least_p(&self) -> f64 {
        crate::numeric::extent(self.cluster_p.iter().copied()).0
    }

    pub fn significant(&self, level: f64) -> Vec<bool> {
        self.cluster_p.iter().map(|&p| p <= level).collect()
    }
}

/// The number of runs in which a voxel has p < `forming_p`.
fn passing_runs(runs: usize, forming_p: f64) -> usize {
    ((forming_p * runs as f64 - 1e-9).ceil() as usize).saturating_sub(1)
}

/// Refuses a number of shuffles that could form no cluster, or that would not fit in memory.
pub fn check_shuffles(setup: &Setup, shuffles: usize) -> Result<()> {
    let forming_p = setup.settings.forming_p();
    let passing = passing_runs(shuffles + 1, forming_p);
    if passing == 0 {
        refuse!(
            "With {} permutations no voxel can have p below {forming_p}. Use at least {}, or raise \"forming_p\".",
            count(shuffles),
            count((1.0 / forming_p).ceil() as usize)
        );
    }
    let patterns = &setup.lesions.patterns;
    let bytes = 20 * passing as u64 * patterns.len() as u64 + 12 * shuffles as u64 * patterns.subjects as u64;
    limits::check_memory(bytes, "So many permutations of this model")
}

/// The dual weights as integers, subject by subject, turned so that the tested direction is positive.
struct IntegerDuals {
    by_subject: Vec<Vec<i32>>,
    /// The integer that stands for 1.
    scale: f64,
}

impl IntegerDuals {
    fn new(duals: &[Vec<f64>], tail: Tail) -> Self {
        let reach = |dual: &Vec<f64>| dual.iter().map(|weight| weight.abs()).sum::<f64>();
        let largest_sum = duals.iter().map(reach).fold(f64::MIN_POSITIVE.sqrt(), f64::max);
        let scale = tail.sign() * f64::from(1 << 30) / largest_sum;
        let of_subject = |subject: usize| duals.iter().map(|dual| (scale * dual[subject]).round() as i32).collect();
        Self { by_subject: map_indices(duals[0].len(), of_subject), scale }
    }

    /// Moves every run's β from the pattern `from` to `to`.
    fn carry(&self, betas: &mut [i32], from: &[u64], to: &[u64]) {
        for (word, (&from, &to)) in from.iter().zip(to).enumerate() {
            for bit in set_bits(from & !to) {
                betas
                    .iter_mut()
                    .zip(&self.by_subject[64 * word + bit])
                    .for_each(|(beta, a)| *beta = beta.wrapping_sub(*a));
            }
            for bit in set_bits(to & !from) {
                betas
                    .iter_mut()
                    .zip(&self.by_subject[64 * word + bit])
                    .for_each(|(beta, a)| *beta = beta.wrapping_add(*a));
            }
        }
    }
}

/// A pattern that passes in some run.
#[derive(Clone, Copy)]
struct Passed {
    pattern: u32,
    is_negative: bool,
}

/// What the ranking finds for a range of patterns.
#[derive(Default)]
struct Ranked {
    /// The number of runs that reach the data's β.
    reached: Vec<u32>,
    /// The strength that a further run would have to exceed in order to pass.
    cuts: Vec<i32>,
    passes: Vec<(u32, Passed)>,
}

fn rank(patterns: &Patterns, range: Range<usize>, rounded: &IntegerDuals, passing: usize, two_sided: bool) -> Ranked {
    let runs = rounded.by_subject[0].len();
    let mut ranked = Ranked::default();
    let mut betas = vec![0; runs];
    let mut sizes = vec![0; runs];
    let mut previous: &[u64] = &vec![0; patterns.words()];
    let mut leaders: Vec<u32> = (0..=passing as u32).collect();
    for pattern in range {
        rounded.carry(&mut betas, previous, patterns.bits(pattern));
        previous = patterns.bits(pattern);
        if two_sided {
            sizes.iter_mut().zip(&betas).for_each(|(size, beta)| *size = beta.wrapping_abs());
        }
        let strengths = if two_sided { &sizes } else { &betas };
        ranked.reached.push(strengths.iter().map(|&strength| u32::from(strength >= strengths[0])).sum());

        // The last pattern's leaders are enough runs to lead here too, so none weaker than all of them can.
        let floor = leaders.iter().map(|&run| strengths[run as usize]).min().unwrap_or(i32::MIN);
        leaders.clear();
        for (first, some) in (0..).step_by(16).zip(strengths.chunks(16)) {
            if some.iter().fold(false, |any, &strength| any | (strength >= floor)) {
                leaders.extend((first..).zip(some).filter(|&(_, &strength)| strength >= floor).map(|(run, _)| run));
            }
        }
        leaders.select_nth_unstable_by_key(passing, |&run| std::cmp::Reverse(strengths[run as usize]));
        leaders.truncate(passing + 1);

        // A run that ties with the first that fails has the same p, and fails too.
        let first_to_fail = strengths[leaders[passing] as usize];
        for &run in leaders.iter().filter(|&&run| strengths[run as usize] > first_to_fail) {
            let is_negative = two_sided && betas[run as usize] < 0;
            ranked.passes.push((run, Passed { pattern: pattern as u32, is_negative }));
        }
        ranked.cuts.push(leaders[..passing].iter().map(|&run| strengths[run as usize]).min().unwrap_or(i32::MAX));
    }
    ranked
}

pub struct ClusterTest {
    setup: Arc<Setup>,
    sites_of_pattern: Vec<Vec<u32>>,
    scale: f64,
    cuts: Vec<i32>,
    /// Each run's largest cluster, in ascending order.
    largest: Vec<f64>,
}

impl ClusterTest {
    /// `duals` has the weights a of each run, the data's first.
    pub fn run(setup: &Arc<Setup>, duals: &[Vec<f64>], progress: &dyn Progress) -> Result<(Self, ClusterMap)> {
        let patterns = &setup.lesions.patterns;
        let runs = duals.len();
        let passing = passing_runs(runs, setup.settings.forming_p());
        let rounded = IntegerDuals::new(duals, setup.tail);
        let mut sites_of_pattern = vec![Vec::new(); patterns.len()];
        for (site, &pattern) in (0..).zip(&setup.lesions.pattern_of_site) {
            sites_of_pattern[pattern as usize].push(site);
        }
        let mut test = Self {
            setup: setup.clone(),
            sites_of_pattern,
            scale: rounded.scale,
            cuts: Vec::new(),
            largest: Vec::new(),
        };

        progress.begin("Ranking the weights", patterns.len());
        let parts = try_map_indices(patterns.len().div_ceil(PATTERNS_IN_A_TASK), |task| {
            let range = task * PATTERNS_IN_A_TASK..patterns.len().min((task + 1) * PATTERNS_IN_A_TASK);
            let ranked = rank(patterns, range.clone(), &rounded, passing, setup.tail == Tail::TwoSided);
            progress.step(range.len()).map(|()| ranked)
        })?;
        let mut pattern_p = Vec::new();
        let mut passed_in_run = vec![Vec::new(); runs];
        for part in parts {
            pattern_p.extend(part.reached.iter().map(|&reached| f64::from(reached) / runs as f64));
            test.cuts.extend(part.cuts);
            part.passes.into_iter().for_each(|(run, passed)| passed_in_run[run as usize].push(passed));
        }

        progress.begin("Finding clusters", runs);
        test.largest = test.largest_clusters(runs, &|run| Ok(passed_in_run[run].clone()), progress)?;
        test.largest.sort_by(f64::total_cmp);
        let mut cluster_p = vec![1.0; setup.lesions.space.len()];
        for (site, size) in test.cluster_sizes(&passed_in_run[0], &mut Topology::new(setup.lesions.space.frame())) {
            cluster_p[site as usize] = test.runs_reaching(size) as f64 / runs as f64;
        }
        Ok((test, ClusterMap { voxel_p: setup.by_site(&pattern_p), cluster_p }))
    }

    fn runs_reaching(&self, size: f64) -> usize {
        self.largest.len() - self.largest.partition_point(|&largest| largest < size)
    }

    /// Each voxel of these patterns, with the size of its cluster.
    fn cluster_sizes(&self, passed: &[Passed], topology: &mut Topology) -> Vec<(u32, f64)> {
        let frame = self.setup.lesions.space.frame();
        let mut sites = Vec::new();
        let mut cells = Vec::new();
        for &Passed { pattern, is_negative } in passed {
            for &site in &self.sites_of_pattern[pattern as usize] {
                sites.push(site);
                cells.push((frame.cells[site as usize], if is_negative { -1.0 } else { 1.0 }));
            }
        }
        sites.into_iter().zip(topology.extents(&cells, BY_FACES, false)).collect()
    }

    fn largest_clusters(
        &self,
        runs: usize,
        passed_in: &(dyn Fn(usize) -> Result<Vec<Passed>> + Sync),
        progress: &dyn Progress,
    ) -> Result<Vec<f64>> {
        let parts = try_map_indices(runs.div_ceil(RUNS_IN_A_TASK), |task| {
            let mut topology = Topology::new(self.setup.lesions.space.frame());
            let largest_in = |run: usize| {
                let sizes = self.cluster_sizes(&passed_in(run)?, &mut topology);
                progress.step(1).map(|()| sizes.into_iter().map(|(_, size)| size).fold(0.0, f64::max))
            };
            (task * RUNS_IN_A_TASK..runs.min((task + 1) * RUNS_IN_A_TASK)).map(largest_in).collect::<Result<Vec<_>>>()
        })?;
        Ok(parts.concat())
    }

    /// For each of some further runs, whether it has a significant cluster.
    pub fn alarms(&self, duals: &[Vec<f64>], progress: &dyn Progress) -> Result<Vec<bool>> {
        let two_sided = self.setup.tail == Tail::TwoSided;
        let passed_in = |run: usize| {
            let rounded: Vec<f64> = duals[run].iter().map(|weight| (self.scale * weight).round()).collect();
            let betas = self.setup.lesions.patterns.sums(&rounded);
            let passed = |(pattern, (beta, &cut)): (u32, (f64, &i32))| {
                let strength = if two_sided { beta.abs() } else { beta };
                (strength > f64::from(cut)).then_some(Passed { pattern, is_negative: two_sided && beta < 0.0 })
            };
            Ok((0..).zip(betas.into_iter().zip(&self.cuts)).filter_map(passed).collect())
        };
        let p = |size: f64| (1 + self.runs_reaching(size)) as f64 / (1 + self.largest.len()) as f64;
        let largest = self.largest_clusters(duals.len(), &passed_in, progress)?;
        Ok(largest.into_iter().map(|size| p(size) <= self.setup.settings.level()).collect())
    }
}
