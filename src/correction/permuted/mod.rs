//! Corrections that compare the data with their own permutations.
//!
//! With B shuffles, adjusted p = (1 + #{null ≥ observed})/(B + 1), and the threshold is the ⌊level·(B + 1)⌋-th largest
//! null value, which must be exceeded.

pub mod fdr;
mod ladder;

pub use ladder::{LADDER, Rung, ladder};

use super::decision::{Threshold, ThresholdScale};
use super::method::{self, Controls, Guarantee, Method, Needs, question};
use super::{Context, Correction, Decision, Permutations, Setting};
use crate::chart::{Chart, Mark, histogram};
use crate::error::{Result, refusal, refuse};
use crate::numeric::{Level, extent, tabulate};
use crate::permutation::{Enhancement, LeastRanks, Measure, Null};
use crate::text::count;
use crate::voxelwise::{Look, Reads};
use serde::Deserialize;

const V: Setting = Setting::count("v", "Fewer than v false voxels", "1", 1e9);
pub const CONNECTIVITY: Setting = Setting::choice("connectivity", "Neighbours", &["26", "18", "6"]);

pub const FWER: Method = Method {
    name: "permutation_fwer",
    title: "Permutation FWER",
    question: question::ANY_FALSE,
    sentence: "Shuffles the scores to find the threshold that noise alone passes in v or more voxels only rarely.",
    controls: method::FWER,
    citation: &["nichols2002", "mirman2018"],
    needs: &[Needs::Subjects],
    settings: &[V],
    guarantee: |_| (Guarantee::Exact, "It assumes no particular distribution of the errors."),
    measure: Some(|correction| Measure::Peak { v: correction.errors_that_count() }),
    reads: Reads::Nothing,
    apply: against_null,
};

pub const CLUSTER_SIZE: Method = Method {
    name: "cluster_size",
    title: "Cluster size",
    question: question::CLUSTERS,
    sentence: "Reports connected areas that are larger than shuffled scores produce.",
    controls: Controls::FamilyWiseOfClusters,
    citation: &["nichols2002"],
    needs: &[Needs::Subjects, Needs::Neighbours],
    settings: &[Setting::number("forming_p", "Cluster-forming p", "0.001", 1e-12, 0.4), CONNECTIVITY],
    measure: Some(|correction| cluster(correction, false)),
    ..FWER
};

pub const CLUSTER_MASS: Method = Method {
    name: "cluster_mass",
    title: "Cluster mass",
    sentence: "Reports connected areas whose summed statistic is larger than shuffled scores produce.",
    citation: &["bullmore1999"],
    measure: Some(|correction| cluster(correction, true)),
    ..CLUSTER_SIZE
};

pub const TFCE: Method = Method {
    name: "tfce",
    title: "TFCE",
    sentence: "Strengthens each voxel by the support of its neighbours, with no cluster-forming threshold to choose.",
    controls: method::FWER,
    citation: &["smith2009"],
    settings: &[
        Setting::number("e", "Extent exponent E", "0.5", 0.0, 5.0),
        Setting::number("h", "Height exponent H", "2", 0.0, 5.0),
        CONNECTIVITY,
        V,
        Setting::number("exact_up_to", "Corrected p-values are exact up to", "1", 0.0, 1.0),
    ],
    measure: Some(tfce),
    ..CLUSTER_SIZE
};

#[derive(Deserialize)]
struct ClusterSettings {
    forming_p: f64,
}

#[derive(Deserialize)]
struct TfceSettings {
    e: f64,
    h: f64,
    v: usize,
    exact_up_to: f64,
}

fn cluster(correction: &Correction, mass: bool) -> Measure {
    let ClusterSettings { forming_p } = correction.parse();
    Measure::Cluster { mass, forming_p, connectivity: correction.connectivity() }
}

fn tfce(correction: &Correction) -> Measure {
    let TfceSettings { e, h, v, exact_up_to } = correction.parse();
    let exact_up_to = exact_up_to.max(correction.level().get());
    Measure::Tfce { enhancement: Enhancement { e, h }, connectivity: correction.connectivity(), v, exact_up_to }
}

impl Correction {
    pub fn measure(&self) -> Option<Measure> {
        self.about().measure.map(|measure| measure(self))
    }
}

/// `None` when there are too few shuffles to reach the level.
pub fn threshold(null: &Null, measure: Measure, level: Level) -> Option<f64> {
    let ascending = null.get(measure)?;
    let allowed = (level.get() * (ascending.len() + 1) as f64 * (1.0 + 4.0 * f64::EPSILON)) as usize;
    let rank = null.across(measure).map_or(allowed, |across| across.largest_within(allowed));
    ascending.get(ascending.len().saturating_sub(rank)).copied()
}

/// `null` ascends. With `across`, p is corrected across scores too.
fn adjusted_p(observed: &[f64], null: &[f64], across: Option<&LeastRanks>) -> Vec<f64> {
    tabulate(observed.len(), |site| {
        let reaching = 1 + null.len() - null.partition_point(|&other| other < observed[site]);
        across.map_or(reaching, |across| across.adjusted(reaching)) as f64 / (null.len() + 1) as f64
    })
}

/// What the pass over the shuffles recorded of a measure.
pub fn recorded<'a>(context: &Context<'a>, measure: Measure) -> Result<(Permutations<'a>, &'a [f64])> {
    let Some(permutations) = context.permutations else {
        refuse!("It needs subjects to permute, which a ready-made map lacks. Use BH or Holm.");
    };
    let values = permutations.null.get(measure);
    Ok((permutations, values.ok_or_else(|| refusal!("Its permutations were not run. Run the analysis again."))?))
}

fn against_null(context: &Context) -> Result<Decision> {
    let v = context.settings.errors_that_count();
    if v > context.space.len() {
        refuse!("v is {v}, but only {} voxels are tested. Choose a smaller v.", count(context.space.len()));
    }
    let measure = context.settings.measure().expect("these methods have one");
    let (permutations, null) = recorded(context, measure)?;
    let stat = context.evidence.permuted.as_ref().expect("there are permutations of it");
    let observed = permutations.permuter.observe(measure, stat);
    let limit = threshold(permutations.null, measure, context.level());
    let mut decision = Decision::of(observed.iter().map(|&value| limit.is_some_and(|limit| value > limit)).collect());
    if context.evidence.is_brief() {
        return Ok(decision);
    }
    let across = permutations.null.across(measure);
    decision.adjusted_p = Some(adjusted_p(&observed, null, across));
    if across.is_some() {
        let within = adjusted_p(&observed, null, None);
        decision = decision.layer("adjusted_p_within", "Adjusted p within this score alone", Look::PValue, within);
    }
    let remedy =
        if permutations.null.enumerated { "The design allows no more; it needs more subjects" } else { "Run more" };
    let too_few = format!(
        "With {} permutations no p can be as small as {}, so nothing can be significant. {remedy}.",
        null.len(),
        context.level().get()
    );
    let decision = describe(decision, measure, observed, null, limit).warn_if(limit.is_none(), too_few);
    Ok(match permutations.permuter.exact_up_to(measure) {
        Some(exact_up_to) => with_upper_bounds(decision, exact_up_to),
        None => decision,
    })
}

/// Says, wherever they are shown, that the larger p-values and the smaller null values are upper bounds.
fn with_upper_bounds(mut decision: Decision, exact_up_to: f64) -> Decision {
    decision.notes.push(format!(
        "Corrected p-values above {exact_up_to} are upper bounds. The threshold, the significant voxels and all smaller p-values are exact."
    ));
    for chart in &mut decision.charts {
        chart.title += &format!(" (upper bounds where p > {exact_up_to})");
    }
    decision.detail("p_exact_up_to", "Corrected p-values are exact up to", exact_up_to)
}

fn describe(
    mut decision: Decision,
    measure: Measure,
    observed: Vec<f64>,
    null: &[f64],
    limit: Option<f64>,
) -> Decision {
    let scale = match measure {
        Measure::Cluster { mass: true, .. } => ThresholdScale::ClusterMass,
        Measure::Cluster { .. } => ThresholdScale::ClusterSize,
        Measure::Tfce { .. } => ThresholdScale::Enhanced,
        _ => ThresholdScale::Statistic,
    };
    let strongest = extent(observed.iter().copied()).1;
    decision.threshold = limit.map(|value| Threshold { value, scale, strongest });
    decision = decision.detail("strongest", &format!("Largest observed {}", scale.name()), strongest);
    if scale != ThresholdScale::Statistic {
        decision.charts.push(null_chart("Permutation null", scale.name(), null, limit));
        decision.notes.push("A cluster locates an effect only loosely: Mirman et al. (2018) found about twice the true region. It shows an effect somewhere within, not at every voxel.".into());
    }
    if scale == ThresholdScale::Enhanced {
        decision = decision.layer("enhanced", "Enhanced statistic (TFCE)", Look::Amount, observed);
    }
    decision
}

/// `null` ascends. A long tail is shown on a logarithmic axis, so that every value has its own place.
pub fn null_chart(title: &str, scale: &str, null: &[f64], threshold: Option<f64>) -> Chart {
    let (low, high) = extent(null.iter().copied().filter(|value| value.is_finite()));
    let has_long_tail = low >= 0.0 && high >= 100.0 && high > 10.0 * null[null.len() / 2];
    let place = |value: f64| if has_long_tail { libm::log10(1.0 + value) } else { value };
    let shown = null.iter().filter(|value| value.is_finite()).map(|&value| place(value));
    let mut chart = Chart::new(title, scale, "permutations");
    if has_long_tail {
        let powers = (0..19).map(|power| 10_f64.powi(power)).take_while(|&value| value <= high);
        let stride = 1 + libm::log10(high) as usize / 5;
        chart.x_ticks = powers.step_by(stride).map(|value| (place(value), count(value as usize))).collect();
    }
    let chart = chart.with(Mark::Bars, "null", histogram(shown, (place(low), place(high)), 40));
    chart.with(Mark::Rule, "threshold", threshold.map(|x| (place(x), 0.0)))
}
