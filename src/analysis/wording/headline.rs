//! A result in one sentence and a line of figures. The answer adds what this leaves out.

use super::design::{adjusted_for, capitalised, finding};
use super::findings::{self, Found};
use super::numbers::volume;
use super::{anatomy, corrections};
use crate::analysis::summary::{Cluster, Headline};
use crate::study::Kind;
use crate::text::{count, plural};

/// Such as `in the left putamen`. Where there are other findings, it says that this is one of them.
fn location(found: Found, leading: &Cluster) -> String {
    let (run, others) = (found.run, found.clusters.len() - 1);
    if found.has_named_sites() {
        let (preposition, noun) = match run.analysis.input.kind {
            Kind::Profiles => ("at", "other range"),
            _ if run.analysis.input.tests_tracts() => ("in", "other tract"),
            _ => ("in", "other region"),
        };
        let rest = if others == 0 { String::new() } else { format!(" and {}", plural(others, noun)) };
        return format!(" {preposition} {}{rest}", findings::name_of_site(run, leading));
    }
    let peak = run.study.space.grid.voxel_at(leading.peak_mm);
    let named = peak.and_then(|voxel| anatomy::landmark(&run.atlas, voxel as u32));
    let place = named.unwrap_or_else(|| format!("at {}", anatomy::position(&run.atlas, leading.peak_mm)));
    match others {
        0 => format!(" in one cluster, which peaked {place}"),
        _ => format!(" in {} clusters; the largest peaked {place}", count(others + 1)),
    }
}

fn nothing_found(found: Found) -> String {
    match found.summary {
        summary if summary.withheld.is_some() => "There was no evidence of an effect anywhere.".into(),
        summary if summary.true_at_least.is_some() => "No cluster met the criterion.".into(),
        _ => format!("No {} was significant.", found.run.unit_in_singular()),
    }
}

fn amount(found: Found) -> String {
    let (run, significant) = (found.run, found.significant());
    if significant == 0 || found.has_named_sites() {
        return format!("{} of {} {}", count(significant), count(run.study.space.len()), run.unit());
    }
    format!("{} ({})", plural(significant, "voxel"), volume(significant as f64 * run.study.space.grid.voxel_mm3()))
}

pub fn write(found: Found) -> Headline {
    let Found { run, correction, summary, .. } = found;
    let leading = found.named_sites().first().copied();
    let sentence = match leading {
        Some(leading) => format!("{}{}.", capitalised(&finding(run, found.sign())), location(found, leading)),
        None => nothing_found(found),
    };
    let mut figures = vec![amount(found), corrections::in_brackets(run, correction, summary)];
    if run.cohort.people() > 0 {
        figures.push(format!("n = {}", count(run.cohort.people())));
    }
    figures.extend(adjusted_for(run).strip_prefix(", ").map(String::from));
    Headline { sentence, figures, peak_mm: leading.map(|cluster| cluster.peak_mm) }
}
