//! Procedure 4.1 of Benjamini and Heller (2007), in one direction.
//!
//! The testing stage gives each of the m clusters a p from its mean z, and runs weighted BH on those. The trimming stage
//! gives each voxel of a rejected cluster a p given that rejection, and runs the two-stage procedure on those.

use super::trimming::Trimming;
use crate::correction::classical::step_up;
use crate::numeric::tails::normal_tail;
use crate::numeric::{Level, PValues, ZScores, count_true, gather, mean, tabulate};

pub struct TestedCluster<'a> {
    pub members: &'a [u32],
    /// Each member's correlations with every member, summed.
    correlation_sums: Vec<f64>,
    pub mean_z: f64,
    /// σ: the standard deviation of the mean z if there is no effect.
    pub deviation: f64,
}

impl<'a> TestedCluster<'a> {
    pub fn new(members: &'a [u32], z: &ZScores, correlation_sums: Vec<f64>) -> Self {
        let size = members.len() as f64;
        // Step 1(c): σ = √(ΣR)/c, for correlation sums R and size c.
        // Ours: negative correlations are not trusted to bring σ below that of independent voxels.
        let deviation = correlation_sums.iter().sum::<f64>().max(size).sqrt() / size;
        Self { members, correlation_sums, mean_z: mean(&gather(z, members)), deviation }
    }

    fn size(&self) -> f64 {
        self.members.len() as f64
    }

    /// Step 2(a): ρ = R/(cσ), a member's correlation with the cluster's mean. Ours: R is at least 1, and ρ at most 1.
    fn correlation_with_mean(&self, member: usize) -> f64 {
        (self.correlation_sums[member].max(1.0) / (self.size() * self.deviation)).min(1.0)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Stages {
    /// Procedure 3.1 on the clusters, and no more.
    Untrimmed,
    /// Procedure 3.2 on the clusters. The paper trims only after Procedure 3.1.
    TwoStage,
    /// Trims by equation 6.
    Conditional,
    /// Trims by the conservative bound on equation 6, which takes every cluster to be null.
    Bound,
}

#[derive(Clone, Copy)]
pub struct Procedure {
    pub stages: Stages,
    /// Whether a cluster weighs as much as it has voxels.
    pub by_size: bool,
    /// q, for clusters, and q₂, for voxels.
    pub level: Level,
    pub trim_level: Level,
    /// −1 looks for negative z.
    pub sign: f64,
}

/// A voxel of a rejected cluster.
pub struct Voxel {
    pub site: usize,
    pub conditional_p: f64,
    pub is_kept: bool,
}

pub struct ClusterTests {
    pub p: PValues,
    /// Always by Procedure 3.1, since those of Procedure 3.2 would depend on the level.
    pub adjusted_p: Vec<f64>,
    pub rejected: Vec<bool>,
    pub voxels: Vec<Voxel>,
}

impl Procedure {
    /// The clusters' weights, which have mean 1.
    fn weights(self, clusters: &[TestedCluster]) -> Vec<f64> {
        let m = clusters.len() as f64;
        let voxels: f64 = clusters.iter().map(TestedCluster::size).sum();
        clusters.iter().map(|cluster| if self.by_size { m * cluster.size() / voxels } else { 1.0 }).collect()
    }

    /// Step 1(d).
    fn test_clusters(self, clusters: &[TestedCluster], weights: &[f64]) -> ClusterTests {
        let p_of = |cluster: &TestedCluster| normal_tail(self.sign * cluster.mean_z / cluster.deviation);
        let p = PValues::new(clusters.iter().map(p_of).collect());
        let adjusted_p = step_up::adjusted(&p, clusters.len() as f64, |i| weights[i]);
        let rejected = match self.stages {
            Stages::TwoStage => step_up::two_stage(&p, self.level, |i| weights[i]),
            _ => adjusted_p.iter().map(|&adjusted| self.level.admits(adjusted)).collect(),
        };
        ClusterTests { p, adjusted_p, rejected, voxels: Vec::new() }
    }

    /// What trimming needs of testing: the cut-off u₁, and the estimated share of null clusters.
    fn trimming(self, rejected: &[bool], weights: &[f64]) -> Trimming {
        let m = rejected.len() as f64;
        let q = self.level.get();
        let rejected_weight: f64 = (0..rejected.len()).filter(|&i| rejected[i]).map(|i| weights[i]).sum();
        let null_share = match self.stages {
            Stages::Bound => 1.0,
            _ => ((m - count_true(rejected) as f64) / ((1.0 - q) * m)).min(1.0),
        };
        Trimming::new(q * rejected_weight / m, null_share)
    }

    /// The signal that equation 6 assumes of an active cluster: the mean z of all voxels, or 0 if that is negative.
    fn assumed_signal(self, clusters: &[TestedCluster]) -> f64 {
        let sum: f64 = clusters.iter().map(|cluster| cluster.mean_z * cluster.size()).sum();
        let voxels: f64 = clusters.iter().map(TestedCluster::size).sum();
        (self.sign * sum / voxels).max(0.0)
    }

    pub fn run(self, clusters: &[TestedCluster], z: &ZScores) -> ClusterTests {
        let weights = self.weights(clusters);
        let tested = self.test_clusters(clusters, &weights);
        let rejected = clusters.iter().zip(&tested.rejected).filter(|(_, rejected)| **rejected);
        let inside: Vec<(&TestedCluster, usize)> =
            rejected.flat_map(|(cluster, _)| (0..cluster.members.len()).map(move |member| (cluster, member))).collect();
        let site_of = |&(cluster, member): &(&TestedCluster, usize)| cluster.members[member] as usize;
        if inside.is_empty() || matches!(self.stages, Stages::Untrimmed | Stages::TwoStage) {
            let whole = inside.iter().map(|voxel| Voxel { site: site_of(voxel), conditional_p: 1.0, is_kept: true });
            return ClusterTests { voxels: whole.collect(), ..tested };
        }

        // Step 2: trimming.
        let trimming = self.trimming(&tested.rejected, &weights);
        let signal = self.assumed_signal(clusters);
        let conditional_p = PValues::new(tabulate(inside.len(), |i| {
            let (cluster, member) = inside[i];
            let own_z = self.sign * z[site_of(&inside[i])];
            trimming.p(own_z, cluster.correlation_with_mean(member), signal / cluster.deviation)
        }));
        let kept = step_up::two_stage(&conditional_p, self.trim_level, |_| 1.0);
        let voxel = |i: usize| Voxel { site: site_of(&inside[i]), conditional_p: conditional_p[i], is_kept: kept[i] };
        ClusterTests { voxels: (0..inside.len()).map(voxel).collect(), ..tested }
    }
}
