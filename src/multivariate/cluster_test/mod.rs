//! Inference on a map β = Σ aᵢxᵢ, as in SVR-LSM (Zhang et al. 2014; DeMarco and Turkeltaub 2018).
//!
//! A voxel's p is the rank of its β among its own values in all *runs*: the data, which is run 0, and the shuffles.
//! Voxels with p below the forming p make clusters, and those are compared with each run's largest.

mod clusters;
mod ranking;

pub use clusters::BY_FACES;

use super::setup::Setup;
use crate::error::{Result, refuse};
use crate::limits;
use crate::numeric::{gather, try_map_indices};
use crate::permutation::route;
use crate::progress::Progress;
use crate::study::Tail;
use crate::text::count;
use clusters::{ClusterFinder, PatternCells};
use ranking::{IntegerDuals, Passed, rank};
use std::sync::Arc;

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
    let bytes = 8 * passing as u64 * patterns.len() as u64 + 12 * shuffles as u64 * patterns.subjects as u64;
    limits::check_memory(bytes, "So many permutations of this model")
}

pub struct ClusterTest {
    setup: Arc<Setup>,
    pattern_cells: PatternCells,
    scale: f64,
    cuts: Vec<i32>,
    /// Each run's largest cluster, in ascending order.
    largest: Vec<usize>,
}

fn largest_clusters(
    pattern_cells: &PatternCells,
    runs: usize,
    passed_in: &(dyn Fn(usize) -> Vec<Passed> + Sync),
    progress: &dyn Progress,
) -> Result<Vec<usize>> {
    let parts = try_map_indices(runs.div_ceil(RUNS_IN_A_TASK), |task| {
        let mut finder = ClusterFinder::new(pattern_cells);
        let largest_in = |run: usize| {
            let mut largest = 0;
            finder.visit(&passed_in(run), &mut |cells| largest = cells.len().max(largest));
            progress.step(1).map(|()| largest)
        };
        (task * RUNS_IN_A_TASK..runs.min((task + 1) * RUNS_IN_A_TASK)).map(largest_in).collect::<Result<Vec<_>>>()
    })?;
    Ok(parts.concat())
}

impl ClusterTest {
    /// `duals` has the weights a of each run, the data's first.
    pub fn run(setup: &Arc<Setup>, duals: &[Vec<f64>], progress: &dyn Progress) -> Result<(Self, ClusterMap)> {
        let lesions = &setup.lesions;
        let runs = duals.len();
        let passing = passing_runs(runs, setup.settings.forming_p());
        progress.begin("Ranking the weights", lesions.patterns.len());
        let rounded = IntegerDuals::new(duals, setup.tail);
        let legs = route::plan(lesions);
        let ranked = try_map_indices(legs.len(), |leg| {
            let ranked = rank(&legs[leg], &rounded, passing, setup.tail == Tail::TwoSided);
            progress.step(ranked.patterns.len()).map(|()| ranked)
        })?;
        let mut pattern_p = vec![1.0; lesions.patterns.len()];
        let mut cuts = vec![i32::MAX; lesions.patterns.len()];
        for one in ranked.iter().flat_map(|leg| &leg.patterns) {
            pattern_p[one.pattern as usize] = f64::from(one.reached) / runs as f64;
            cuts[one.pattern as usize] = one.cut;
        }

        progress.begin("Finding clusters", runs);
        let pattern_cells = PatternCells::new(lesions);
        let passed_in = |run: usize| ranked.iter().map(|leg| &leg.passed_in_run[run][..]).collect::<Vec<_>>().concat();
        let mut largest = largest_clusters(&pattern_cells, runs, &passed_in, progress)?;
        largest.sort_unstable();
        let test = Self { setup: setup.clone(), pattern_cells, scale: rounded.scale, cuts, largest };

        let frame = lesions.space.frame();
        let mut p_of_cell = vec![1.0; frame.grid.len()];
        ClusterFinder::new(&test.pattern_cells).visit(&passed_in(0), &mut |cells| {
            let p = test.runs_reaching(cells.len()) as f64 / runs as f64;
            cells.iter().for_each(|&cell| p_of_cell[test.pattern_cells.in_frame(cell)] = p);
        });
        Ok((test, ClusterMap { voxel_p: setup.by_site(&pattern_p), cluster_p: gather(&p_of_cell, &frame.cells) }))
    }

    fn runs_reaching(&self, size: usize) -> usize {
        self.largest.len() - self.largest.partition_point(|&largest| largest < size)
    }

    /// For each of some further runs, whether it has a significant cluster.
    pub fn alarms(&self, duals: &[Vec<f64>], progress: &dyn Progress) -> Result<Vec<bool>> {
        let two_sided = self.setup.tail == Tail::TwoSided;
        let passed_in = |run: usize| {
            let rounded: Vec<f64> = duals[run].iter().map(|weight| (self.scale * weight).round()).collect();
            let betas = self.setup.lesions.patterns.sums(&rounded);
            let passed = |(pattern, (beta, &cut)): (u32, (f64, &i32))| {
                let strength = if two_sided { beta.abs() } else { beta };
                (strength > f64::from(cut)).then_some(Passed::new(pattern, two_sided && beta < 0.0))
            };
            (0..).zip(betas.into_iter().zip(&self.cuts)).filter_map(passed).collect()
        };
        let p = |size: usize| (1 + self.runs_reaching(size)) as f64 / (1 + self.largest.len()) as f64;
        let largest = largest_clusters(&self.pattern_cells, duals.len(), &passed_in, progress)?;
        Ok(largest.into_iter().map(|size| p(size) <= self.setup.settings.level()).collect())
    }
}
