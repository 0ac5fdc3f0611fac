//! The Results paragraphs of a paper: what each correction and model found. They name no subject and no file.

use super::design::{adjusted_for, capitalised, finding};
use super::findings::{self, Found, gate_p, located};
use super::meaning::Meaning;
use super::numbers::{level_in_percent, p_value, percent, statistic, volume};
use super::{anatomy, corrections, models};
use crate::analysis::run::Run;
use crate::analysis::summary::{Cluster, Display, FalseAlarms, Summary, Verdict};
use crate::correction::{Controls, Guarantee};
use crate::text::{count, in_a_row, plural};

/// Besides the largest cluster, so many others are located, if each is at least this large.
const MOST_FURTHER: usize = 4;
const LEAST_FURTHER_MM3: f64 = 200.0;

/// Such as `t(85) = −11.7, corrected p < .001`.
fn peak_figures(found: Found, cluster: &Cluster) -> String {
    let stat = format!("{} = {}", Meaning::of(found.run).symbol_with_df(cluster.peak_df), statistic(cluster.peak));
    let kind = match found.correction.about().controls {
        Controls::SingleTest => "uncorrected",
        Controls::FamilyWiseOfClusters => "cluster-level corrected",
        _ if found.summary.guarantee == Guarantee::Exploratory => "nominally corrected",
        _ => "corrected",
    };
    match cluster.peak_p {
        Some(p) => format!("{stat}, {kind} {}", p_value(p, found.summary.p_floor)),
        None => stat,
    }
}

fn clusters_of_voxels(found: Found) -> Vec<String> {
    let Found { run, clusters, .. } = found;
    let Some((largest, others)) = clusters.split_first() else { return Vec::new() };
    let subject = if others.is_empty() { "It".into() } else { format!("The largest ({})", volume(largest.volume_mm3)) };
    let peak = located(run, largest.peak_mm, &[peak_figures(found, largest)]);
    let mut sentences = match anatomy::extent_of(&run.atlas, &largest.shares) {
        Some(extent) => vec![format!("{subject} {extent}."), format!("It peaked {peak}.")],
        None => vec![format!("{subject} peaked {peak}.")],
    };
    let further = others.iter().take(MOST_FURTHER).filter(|cluster| cluster.volume_mm3 >= LEAST_FURTHER_MM3);
    let describe =
        |cluster: &Cluster| located(run, cluster.peak_mm, &[volume(cluster.volume_mm3), peak_figures(found, cluster)]);
    match &further.map(describe).collect::<Vec<_>>()[..] {
        [] => {}
        [second] => sentences.push(format!("The second peaked {second}.")),
        several => sentences.push(format!("The next {} peaked {}.", several.len(), in_a_row(several))),
    }
    sentences
}

fn opening(found: Found) -> String {
    let Found { run, correction, summary, .. } = found;
    let mut figures = vec![corrections::in_brackets(run, correction, summary)];
    figures.extend(summary.criterion.as_ref().map(|criterion| format!("threshold {criterion}")));
    let extent = if found.has_named_sites() {
        findings::in_so_many_sites(found)
    } else {
        figures.insert(0, plural(found.significant(), "voxel"));
        let total = volume(found.significant() as f64 * run.study.space.grid.voxel_mm3());
        match found.clusters.len() {
            1 => format!("in one cluster of {total}"),
            clusters => format!("in {} clusters totalling {total}", count(clusters)),
        }
    };
    format!("{} {extent} ({}){}.", capitalised(&finding(run, found.sign())), figures.join("; "), adjusted_for(run))
}

/// What the error check measured of `subject`, such as `this correction`.
pub fn error_check(subject: &str, rate: Option<f64>, check: Option<&FalseAlarms>) -> Option<String> {
    let (rate, check) = rate.zip(check)?;
    let [rate, low, high] = [rate, check.interval.0, check.interval.1].map(|share| format!("{:.1}%", 100.0 * share));
    let excess = if check.verdict == Verdict::TooLiberal { ", which is above the nominal level" } else { "" };
    Some(format!(
        "In {} permuted data sets with no effect, {subject} gave a false-positive result in {rate} (95% CI {low} to {high}){excess}.",
        count(check.shuffles)
    ))
}

fn bound(found: Found) -> Option<String> {
    let (at_least, tested) = (found.summary.true_at_least.filter(|&bound| bound > 0)?, found.run.study.space.len());
    Some(format!(
        "With {} confidence, at least {} of all the {} tested ({}) had an effect.",
        level_in_percent(1.0 - found.summary.level),
        count(at_least),
        found.run.unit(),
        percent(at_least as f64 / tested as f64)
    ))
}

pub fn of_correction(found: Found) -> String {
    let Found { run, summary, .. } = found;
    let mut sentences = Vec::new();
    if let Some(p) = summary.any_effect_p.filter(|_| summary.withheld.is_none()) {
        sentences.push(format!("The permutation test for any effect was significant ({}).", gate_p(run, p)));
    }
    if let Some(nothing) = findings::nothing_found(found) {
        sentences.push(nothing);
    } else if found.has_named_sites() {
        let describe =
            |cluster: &Cluster| format!("{} ({})", findings::name_of_site(run, cluster), peak_or_own(found, cluster));
        sentences.extend([opening(found), findings::list_of_sites(found, describe)]);
        if run.analysis.input.tests_tracts() {
            sentences.push("Neighbouring tracts are cut together, so a significant tract need not be a cause.".into());
        }
    } else {
        sentences.push(opening(found));
        sentences.extend(clusters_of_voxels(found));
    }
    sentences.extend(bound(found));
    sentences.join(" ")
}

/// A range of several positions has the figures of its peak.
fn peak_or_own(found: Found, cluster: &Cluster) -> String {
    let is_range = cluster.range.is_some() && cluster.voxels > 1;
    format!("{}{}", if is_range { "peak " } else { "" }, peak_figures(found, cluster))
}

/// A paragraph for each correction and model that has a result.
pub fn write(run: &Run, summary: &Summary, display: &Display) -> String {
    let mut paragraphs = Vec::new();
    for (entry, shown) in summary.corrections.iter().zip(&display.corrections) {
        let check = error_check("this correction", entry.false_alarm_rate, entry.error_check.as_ref());
        paragraphs.extend(shown.paragraph.as_ref().map(|found| joined(found, check)));
    }
    for entry in &summary.models {
        let check = error_check("this model", entry.false_alarm_rate, entry.error_check.as_ref());
        paragraphs.push(joined(&models::results(run, entry), check));
    }
    paragraphs.into_iter().map(|paragraph| paragraph + "\n").collect::<Vec<_>>().join("\n")
}

fn joined(paragraph: &str, more: Option<String>) -> String {
    more.map_or_else(|| paragraph.to_owned(), |more| format!("{paragraph} {more}"))
}
