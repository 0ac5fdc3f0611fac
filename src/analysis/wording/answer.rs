//! A result in a few sentences: what was found and how it was corrected, where it lies, and what it does not show.

use super::design::{adjusted_for, capitalised, finding};
use super::findings::{self, Found};
use super::{anatomy, corrections, coverage};
use crate::study::Kind;
use crate::text::count;

/// Where the largest part of the finding lies.
fn location(found: Found) -> Option<String> {
    let (run, largest) = (found.run, found.clusters.first()?);
    if let Some(listed) = findings::sites_in_brief(found) {
        return Some(listed);
    }
    let subject = match found.clusters.len() {
        1 => "The cluster".into(),
        clusters => format!("The largest of {} clusters", count(clusters)),
    };
    let peak = findings::peak_position(run, largest);
    Some(match anatomy::extent_of(&run.atlas, &largest.shares) {
        Some(extent) => format!("{subject} {extent}. It peaked {peak}."),
        None => format!("{subject} peaked {peak}."),
    })
}

fn caveat(found: Found) -> &'static str {
    match found.run.analysis.input.kind {
        _ if found.clusters.is_empty() => {
            "This does not show that there is no effect: the study may have lacked power."
        }
        _ if found.correction.is_about_clusters() && found.run.study.space.regions.is_none() => {
            "The inference applies to each cluster as a whole, not to every part of it, and shows association rather than causation."
        }
        _ if found.run.analysis.input.tests_tracts() => {
            "This shows association rather than causation: neighbouring tracts are cut together, and damage to grey matter can make a tract significant."
        }
        Kind::Lesions => {
            "This shows association rather than causation: lesions that reach a critical area also damage its neighbours, and untested areas may matter too."
        }
        _ => "This shows association rather than causation, and does not rule out effects elsewhere.",
    }
}

pub fn write(found: Found) -> String {
    let Found { run, correction, summary, .. } = found;
    let opening = findings::nothing_found(found).unwrap_or_else(|| {
        format!(
            "{} {} ({}){}.",
            capitalised(&finding(run, found.sign())),
            findings::in_so_many_sites(found),
            corrections::in_brackets(run, correction, summary),
            adjusted_for(run)
        )
    });
    let sentences =
        [Some(opening), location(found), run.study.lesions().map(coverage::sentence), Some(caveat(found).into())];
    sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
}
