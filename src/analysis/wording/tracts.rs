//! What is said of tracts: how their shares were measured, what the place model made of them, and what not to claim.

use super::numbers::two_decimals;
use crate::analysis::run::Run;
use crate::message::{Message, message};
use crate::multivariate::{Explanation, Place};
use crate::study::{FEW_STREAMLINES, Lesions};
use crate::text::{figure, in_a_row, list, plural};

const MOST_NAMED: usize = 3;

/// These stand beside a place model that had tracts among its candidates.
pub const PITFALLS: &[&str] = &[
    "“A connection” means only that the disconnection of one atlas tract fits the scores better than damage to any sphere. Networks, U-fibres and several tracts acting together have not been tested.",
    "A tract that is significant by itself need not be a cause, because neighbouring tracts are cut together. Only the comparison with spheres guards against that.",
    "The atlas is not the patient's anatomy, and a small lesion can pass between its streamlines.",
    "A voxel is named after the tract with the most streamlines near it, but most white matter lies near two or more.",
    "The method was tested on simulated, linear scores, with causes that were among its candidates. It will do less well on real ones.",
];

pub fn warnings(lesions: &Lesions) -> Vec<Message> {
    let Some(disconnection) = &lesions.disconnection else { return Vec::new() };
    let mut warnings = Vec::new();
    if lesions.has_tracts_as_sites {
        warnings.push("A significant tract is not necessarily a cause, because neighbouring tracts are cut together. In simulations whose cause was a region of grey matter, some tract was significant in most studies. The place model compares tracts with such regions.".into());
    }
    let tested = lesions.tested_tracts().into_iter().map(|tract| &disconnection.tractogram.tracts[tract]);
    let thin: Vec<&str> =
        tested.filter(|tract| tract.streamlines < FEW_STREAMLINES).map(|tract| &*tract.name).collect();
    if !thin.is_empty() {
        warnings.push(message!(
            "These tracts have fewer than {FEW_STREAMLINES} streamlines, so their shares are coarse: {}.",
            list(thin)
        ));
    }
    warnings
}

pub fn method(run: &Run) -> Option<String> {
    let tracts = &run.study.lesions()?.disconnection.as_ref()?.tractogram.tracts;
    let naming = if run.analysis.input.tests_tracts() {
        ""
    } else {
        " White matter was named after the tract with the most streamlines in or next to each voxel."
    };
    Some(format!(
        "The disconnection of a tract was the proportion of its streamlines that passed through the lesion, in a tractogram of {} and {} [cite the tractogram].{naming}",
        plural(tracts.len(), "tract"),
        plural(tracts.iter().map(|tract| tract.streamlines).sum(), "streamline"),
    ))
}

/// The likeliest tract, with the rest of the 95% set.
fn credible_tracts(names: &[String]) -> String {
    match names {
        [] => String::new(),
        [only] => only.clone(),
        [first, rest @ ..] if rest.len() < MOST_NAMED => format!("{first} (the 95% set also held {})", in_a_row(rest)),
        [first, rest @ ..] => format!("{first} (the 95% set held {} others)", rest.len()),
    }
}

/// What one effect of the place model was. `located` says where its sphere is centred.
fn explanation(place: &Place, located: &str) -> String {
    let tracts = credible_tracts(place.tracts.as_deref().unwrap_or_default());
    let chance = format!("probability of a tract, {}", two_decimals(place.chance_of_tract.unwrap_or_default()));
    match place.explanation() {
        Explanation::Connection => format!("a connection ({chance}): {tracts}"),
        Explanation::Place => format!("a place ({chance}), centred {located}"),
        Explanation::Undecided => format!(
            "either a connection or a place, and the data cannot tell which ({chance}): {tracts}, or a region centred {located}"
        ),
    }
}

/// A sentence for each effect, the strongest first. The model's test covers only that one.
pub fn effects(places: &[Place], centres: &[String]) -> String {
    let mut sentences = Vec::new();
    for (place, centre) in places.iter().zip(centres) {
        let opening = match libm::exp(place.log_bayes_factor) {
            _ if sentences.is_empty() => "The best explanation was".into(),
            100.0.. => "A further effect, which was not tested (Bayes factor over 100), was".into(),
            factor => format!("A further effect, which was not tested (Bayes factor {}), was", figure(factor)),
        };
        sentences.push(format!("{opening} {}.", explanation(place, centre)));
    }
    sentences.join(" ")
}
