//! The phrases about one correction's findings that the answer and the Results paragraph share.

use super::design::adjusted_for;
use super::numbers::{floor_of, p_value};
use super::{anatomy, corrections};
use crate::analysis::run::Run;
use crate::analysis::summary::{Cluster, CorrectionSummary};
use crate::correction::Correction;
use crate::study::{Kind, Tail};
use crate::text::{count, in_a_row, plural};

/// So many regions or ranges are named in a sentence.
pub const MOST_NAMED: usize = 5;

/// One correction's result.
#[derive(Clone, Copy)]
pub struct Found<'a> {
    pub run: &'a Run,
    pub correction: &'a Correction,
    pub summary: &'a CorrectionSummary,
    /// Largest first.
    pub clusters: &'a [Cluster],
}

impl Found<'_> {
    /// The sign of the statistic in every cluster, if they agree.
    pub fn sign(self) -> Option<f64> {
        match self.run.evidence.tail {
            Tail::TwoSided => {
                let sign = self.clusters.first()?.peak.signum();
                self.clusters.iter().all(|cluster| cluster.peak.signum() == sign).then_some(sign)
            }
            tail => Some(tail.sign()),
        }
    }

    pub fn significant(self) -> usize {
        self.summary.significant.unwrap_or_default()
    }

    /// Whether its clusters are ranges of a profile or single regions, which have names, and not sets of voxels.
    pub fn has_named_sites(self) -> bool {
        self.run.analysis.input.kind == Kind::Profiles || self.run.study.space.regions.is_some()
    }

    /// The ranges by length, or the regions by the strength of their statistic.
    pub fn named_sites(&self) -> Vec<&Cluster> {
        let mut clusters: Vec<&Cluster> = self.clusters.iter().collect();
        if self.run.study.space.regions.is_some() {
            let strength = |cluster: &Cluster| self.run.evidence.tail.turn(cluster.peak);
            clusters.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
        }
        clusters
    }
}

/// Such as `in 4,015 voxels`, or `at 12 of 60 positions`.
pub fn in_so_many_sites(found: Found) -> String {
    let (significant, tested) = (found.significant(), count(found.run.study.space.len()));
    match found.run.analysis.input.kind {
        Kind::Profiles => format!("at {} of {tested} positions", count(significant)),
        _ if found.has_named_sites() => format!("in {} of {tested} {}", count(significant), found.run.unit()),
        _ => format!("in {}", plural(significant, "voxel")),
    }
}

/// The name of a region, or a range such as `fa_31 to fa_44`.
pub fn name_of_site(run: &Run, cluster: &Cluster) -> String {
    match (&cluster.range, &cluster.tested_region) {
        (Some([first, last]), _) if first == last => first.clone(),
        (Some([first, last]), _) => format!("{first} to {last}"),
        (None, region) => anatomy::tested_region(run, region.as_deref().unwrap_or_default()),
    }
}

/// A sentence that lists the significant ranges or regions, each as `describe` gives it.
pub fn list_of_sites(found: Found, describe: impl Fn(&Cluster) -> String) -> String {
    let named: Vec<String> = found.named_sites().into_iter().take(MOST_NAMED).map(describe).collect();
    let is_profile = found.run.analysis.input.kind == Kind::Profiles;
    let subject = match (found.clusters.len(), is_profile) {
        (1, true) => "The significant range was".into(),
        (1, false) => format!("The {} was", found.run.unit_in_singular()),
        (..=MOST_NAMED, true) => "The significant ranges were".into(),
        (..=MOST_NAMED, false) => format!("The {} were", found.run.unit()),
        (ranges, true) => format!("The longest of {} ranges were", count(ranges)),
        (_, false) => "The strongest effects were in".into(),
    };
    format!("{subject} {}.", in_a_row(&named))
}

pub fn sites_in_brief(found: Found) -> Option<String> {
    found.has_named_sites().then(|| list_of_sites(found, |cluster| name_of_site(found.run, cluster)))
}

/// Where a position lies, with `figures` beside its coordinates: `in the left putamen (MNI −26, 0, 4)`.
pub fn located(run: &Run, mm: [f64; 3], figures: &[String]) -> String {
    let position = anatomy::position(&run.atlas, mm);
    let voxel = run.study.space.grid.voxel_at(mm);
    match voxel.and_then(|voxel| anatomy::near(&run.atlas, voxel as u32)) {
        Some(near) => format!("{near} ({})", [&[position], figures].concat().join("; ")),
        None if figures.is_empty() => format!("at {position}"),
        None => format!("at {position} ({})", figures.join("; ")),
    }
}

pub fn peak_position(run: &Run, cluster: &Cluster) -> String {
    located(run, cluster.peak_mm, &[])
}

/// The p of the gate's test, such as `p = .312`.
pub fn gate_p(run: &Run, any_effect_p: f64) -> String {
    p_value(any_effect_p, Some(floor_of(run.null.len)))
}

/// What is said of a result without findings; `None` if there are some.
pub fn nothing_found(found: Found) -> Option<String> {
    let Found { run, correction, summary, .. } = found;
    if !found.clusters.is_empty() {
        return None;
    }
    let (unit, adjusted) = (run.unit(), adjusted_for(run));
    let corrected = corrections::in_brackets(run, correction, summary);
    let Some((withheld, p)) = summary.withheld.zip(summary.any_effect_p) else {
        if summary.true_at_least.is_some() {
            return Some(format!("No cluster met the criterion ({corrected}){adjusted}."));
        }
        let tested = count(run.study.space.len());
        return Some(format!("None of the {tested} {unit} tested was significant ({corrected}){adjusted}."));
    };
    let without_gate = match withheld {
        0 => format!("None would have been significant without the gate ({corrected})."),
        _ => format!(
            "The gate withheld {} that would otherwise have been significant ({corrected}).",
            plural(withheld, run.unit_in_singular())
        ),
    };
    Some(format!(
        "A permutation test found no evidence of an effect anywhere ({}){adjusted}, so the gate was closed and no {unit} are reported. {without_gate}",
        gate_p(run, p)
    ))
}
