//! FDR over clusters, then trimming within those rejected (Benjamini and Heller 2007). `procedure` has the steps.

use super::correlation::{Variogram, from_distance, from_fwhm, from_residuals};
use super::procedure::{ClusterTests, Procedure, Stages, TestedCluster};
use crate::chart::{Chart, Mark};
use crate::correction::context::NOISE_FWHM;
use crate::correction::method::{Controls, Guarantee, Method, Needs, question};
use crate::correction::partition;
use crate::correction::settings::FileUse;
use crate::correction::{Context, Correction, Decision, Setting};
use crate::error::{Result, refuse};
use crate::io::Sheet;
use crate::numeric::{Level, ZScores, try_map_indices};
use crate::study::Tail;
use crate::volume::Regions;
use crate::voxelwise::{Look, overall_fwhm};
use serde::Deserialize;

const BLOCK_EDGE: usize = 4;
/// Beyond this z the tails underflow.
const LARGEST_Z: f64 = 37.0;

const PARTITION: Setting = Setting {
    file: Some(FileUse::Partition),
    choices: &["blocks"],
    ..Setting::count(
        "partition",
        "Clusters: a label image, a separate 4D scan, or blocks of this many voxels a side (blocks: 4)",
        "blocks",
        1e6,
    )
};

pub const METHOD: Method = Method {
    name: "cluster_fdr",
    title: "Cluster FDR with trimming",
    question: question::CLUSTERS,
    sentence: "Tests areas fixed in advance, then trims away their weak voxels; areas cut from the map under test would make noise look like signal.",
    controls: Controls::FalseDiscoveriesOfClusters,
    citation: &["benjamini2007"],
    needs: &[Needs::Neighbours],
    settings: &[
        PARTITION,
        Setting::choice("weights", "Weight of a cluster", &["unit", "size"]),
        Setting {
            default: "null",
            ..Setting::choice(
                "correlation",
                "Correlation (default: the noise FWHM if given, else the residuals, else the variogram)",
                &["residuals", "variogram", "fwhm"],
            )
        },
        NOISE_FWHM,
        Setting::choice("trimming", "Trim by", &["conditional", "bound", "none"]),
        Setting::number("trim_level", "FDR of voxels in trimming", "0.05", 1e-12, 0.999),
        Setting::choice("two_stage", "Two-stage test of clusters, which are then not trimmed", &["false", "true"]),
    ],
    guarantee: |correction| match correction.parse::<Settings>().correlation {
        Some(Correlation::Variogram) => (
            Guarantee::Exploratory,
            "A variogram of the map under test is biased by the edges of the signal, which can double the error rate.",
        ),
        _ => (
            Guarantee::Proved,
            "It assumes Gaussian noise with the correlation used, and clusters that were defined independently of these data.",
        ),
    },
    ..Method::applying(apply)
};

#[derive(Deserialize)]
struct Settings {
    partition: Partition,
    weights: Weights,
    correlation: Option<Correlation>,
    noise_fwhm_mm: Option<f64>,
    trimming: TrimBy,
    trim_level: f64,
    two_stage: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Partition {
    Blocks,
    #[serde(untagged)]
    BlocksOf(usize),
    #[serde(untagged)]
    Image(String),
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Weights {
    Unit,
    Size,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Correlation {
    Residuals,
    Variogram,
    Fwhm,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum TrimBy {
    Conditional,
    Bound,
    None,
}

impl Settings {
    fn stages(&self) -> Stages {
        match self.trimming {
            _ if self.two_stage => Stages::TwoStage,
            TrimBy::Conditional => Stages::Conditional,
            TrimBy::Bound => Stages::Bound,
            TrimBy::None => Stages::Untrimmed,
        }
    }

    /// A two-sided test runs each direction at half of each level.
    fn procedures(&self, level: Level, tail: Tail) -> Vec<Procedure> {
        let signs: &[f64] = if tail == Tail::TwoSided { &[1.0, -1.0] } else { &[1.0] };
        let procedure = |&sign: &f64| Procedure {
            stages: self.stages(),
            by_size: self.weights == Weights::Size,
            level: level.shared_by(tail.sides()),
            trim_level: Level::new(self.trim_level).unwrap_or_default().shared_by(tail.sides()),
            sign,
        };
        signs.iter().map(procedure).collect()
    }
}

/// Each site's cluster, 0 for none.
fn labels(context: &Context, partition: &Partition) -> Result<Vec<f64>> {
    Ok(match partition {
        Partition::Blocks => partition::blocks(context.space, BLOCK_EDGE),
        Partition::BlocksOf(edge) => partition::blocks(context.space, *edge),
        Partition::Image(path) => {
            let labels = context.map(&PARTITION).unwrap_or_default();
            if labels.iter().all(|&label| label == 0.0) {
                refuse!(
                    "The partition {path} is empty: it labels none of the tested voxels. Choose one in the images' space, or use \"blocks\"."
                );
            }
            labels.to_vec()
        }
    })
}

/// Where the correlation between voxels came from.
enum CorrelationSource {
    Residuals,
    Fwhm([f64; 3]),
    Variogram(Variogram),
}

/// For each cluster, each voxel's summed correlation with it.
fn correlation_sums(
    context: &Context,
    settings: &Settings,
    z: &ZScores,
    clusters: &[Vec<u32>],
) -> Result<(Vec<Vec<f64>>, CorrelationSource)> {
    let Context { space, progress, .. } = *context;
    let noise_fwhm = || context.noise_fwhm(settings.noise_fwhm_mm);
    match (settings.correlation, settings.noise_fwhm_mm, context.model) {
        (Some(Correlation::Fwhm), _, _) | (None, Some(_), _) => {
            let fwhm = noise_fwhm();
            Ok((from_fwhm(space, clusters, fwhm, progress)?, CorrelationSource::Fwhm(fwhm)))
        }
        (Some(Correlation::Residuals) | None, _, Some(model)) => {
            let of_cluster = |cluster: usize| progress.check().map(|()| from_residuals(model, &clusters[cluster]));
            Ok((try_map_indices(clusters.len(), of_cluster)?, CorrelationSource::Residuals))
        }
        (Some(Correlation::Residuals), _, None) => {
            refuse!("A ready-made map has no residuals. Set \"correlation\" to \"fwhm\" or \"variogram\".")
        }
        (Some(Correlation::Variogram) | None, _, _) => {
            let variogram =
                Variogram::estimate(space, z, clusters, || 3.0 * noise_fwhm().into_iter().fold(0.0, f64::max));
            let spacing = space.grid.affine.spacing();
            let sums =
                from_distance(space, clusters, variogram.reach_mm(), |step| variogram.at(step, spacing), progress)?;
            Ok((sums, CorrelationSource::Variogram(variogram)))
        }
    }
}

fn apply(context: &Context) -> Result<Decision> {
    let settings: Settings = context.settings.parse();
    let labels = labels(context, &settings.partition)?;
    let partition = Regions::group((0..).zip(labels.iter().map(|&label| label as i64)));
    let z = ZScores::new(context.evidence.normal_scores().iter().map(|z| z.clamp(-LARGEST_Z, LARGEST_Z)).collect());
    let (sums, source) = correlation_sums(context, &settings, &z, &partition.members)?;
    let clusters: Vec<_> =
        partition.members.iter().zip(sums).map(|(members, sums)| TestedCluster::new(members, &z, sums)).collect();
    let procedures = settings.procedures(context.level(), context.evidence.tail);
    let outcomes: Vec<ClusterTests> = procedures.iter().map(|procedure| procedure.run(&clusters, &z)).collect();

    let sites = context.space.len();
    let mut decision = Decision::of(vec![false; sites]);
    let mut untrimmed = vec![0.0; sites];
    let mut conditional_p = vec![1.0; sites];
    for voxel in outcomes.iter().flat_map(|outcome| &outcome.voxels) {
        decision.significant[voxel.site] = voxel.is_kept;
        untrimmed[voxel.site] = labels[voxel.site];
        conditional_p[voxel.site] = voxel.conditional_p;
    }
    decision.sheets.push(sheet(&partition.labels, &clusters, &outcomes, &decision.significant));
    let rejected = (0..clusters.len()).filter(|&i| is_rejected(&outcomes, i)).count();
    let before_trimming = untrimmed.iter().filter(|&&label| label != 0.0).count();
    let is_untrimmed = matches!(settings.stages(), Stages::Untrimmed | Stages::TwoStage);
    Ok(describe_source(decision, source, &settings, context)
        .note_if(
            is_untrimmed,
            "The clusters were not trimmed. A rejected cluster holds an effect somewhere, not at every voxel.",
        )
        .detail("clusters", "Clusters tested", clusters.len() as f64)
        .detail("clusters_rejected", "Clusters rejected", rejected as f64)
        .detail("voxels_before_trimming", "Voxels before trimming", before_trimming as f64)
        .layer("untrimmed", "Rejected clusters before trimming", Look::Labels, untrimmed)
        .layer("partition", "All clusters", Look::Labels, labels)
        .layer("conditional_p", "p given that the cluster was rejected", Look::PValue, conditional_p))
}

fn is_rejected(outcomes: &[ClusterTests], cluster: usize) -> bool {
    outcomes.iter().any(|outcome| outcome.rejected[cluster])
}

fn describe_source(decision: Decision, source: CorrelationSource, settings: &Settings, context: &Context) -> Decision {
    match source {
        CorrelationSource::Residuals => decision,
        CorrelationSource::Fwhm(fwhm) => {
            decision.detail("noise_fwhm_mm", "Noise FWHM (mm)", overall_fwhm(context.space, fwhm))
        }
        CorrelationSource::Variogram(variogram) => {
            let points = variogram.0.iter().take(300).map(|(&class, &rho)| ((class as f64 / 1e6).sqrt(), 1.0 - rho));
            let chart =
                Chart::new("Robust variogram within clusters", "distance (mm)", "semivariance, clamped to [0, 1]");
            decision.chart(chart.with(Mark::Dots, "estimate", points)).warn_if(
                settings.correlation.is_none(),
                "The correlation comes from this map's own variogram, which the edges of the signal bias. Give \"noise_fwhm_mm\" if you know it.",
            )
        }
    }
}

fn sheet(labels: &[i64], clusters: &[TestedCluster], outcomes: &[ClusterTests], significant: &[bool]) -> Sheet {
    let over_directions = |p_of: &dyn Fn(&ClusterTests) -> f64| {
        let least = outcomes.iter().map(p_of).fold(1.0, f64::min);
        (least * outcomes.len() as f64).min(1.0)
    };
    let row = |(i, cluster): (usize, &TestedCluster)| {
        vec![
            (labels[i] as f64).into(),
            cluster.members.len().into(),
            cluster.mean_z.into(),
            cluster.deviation.into(),
            over_directions(&|outcome| outcome.p[i]).into(),
            over_directions(&|outcome| outcome.adjusted_p[i]).into(),
            is_rejected(outcomes, i).into(),
            cluster.members.iter().filter(|&&site| significant[site as usize]).count().into(),
        ]
    };
    let columns = ["label", "voxels", "mean_z", "sd_of_mean", "p", "adjusted_p", "rejected", "voxels_kept"];
    Sheet::new("cluster_tests", &columns, clusters.iter().enumerate().map(row))
}

/// The correction with the fallback spelt out that a ready-made map gets, as it has no residuals.
pub fn as_run_on_a_map(correction: &Correction) -> Correction {
    let mut spelt_out = correction.clone();
    if correction.method == METHOD.name {
        let Settings { correlation, noise_fwhm_mm, .. } = correction.parse();
        if correlation.is_none() && noise_fwhm_mm.is_none() {
            spelt_out.settings.insert("correlation".into(), "variogram".into());
        }
    }
    spelt_out
}
