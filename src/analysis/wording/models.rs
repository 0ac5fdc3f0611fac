//! What the models found, and what they do not show, in words.

use super::design::continued;
use super::findings::located;
use super::methods_text::Described;
use super::numbers::{floor_of, p_value, proportion, two_decimals};
use super::tracts;
use crate::analysis::run::Run;
use crate::analysis::summary::ModelSummary;
use crate::message::{Message, message};
use crate::multivariate::{Fitted, Link, ModelKind, Particulars, Place, VolumeTerms};
use crate::numeric::count_true;
use crate::references::Bibliography;
use crate::study::{Transform, is_at_ceiling};
use crate::text::{count, figure, in_a_row, plural};

/// A kernel with no entry above this off its diagonal sees every two lesions as all but unrelated.
const NEAR_IDENTITY: f64 = 0.2;

const PLACES: &[&str] = &[
    "This method is specific to Voxsift and is exploratory: no paper validates it.",
    "It assumes a few compact critical regions. A tract is returned as a sphere, and many scattered regions as one or two oversized spheres that may be misplaced.",
    "The credible set is for the centre of a region, not its extent. Its 95% coverage is not guaranteed for real scores.",
    "Inclusion is not a calibrated probability: where a region is not spherical, half or more of the voxels near 1 lie outside it.",
    "The test asks whether lesion location matters at all. It does not test a second location, and good prediction does not prove a location.",
    "A critical region outside the analysed voxels cannot be found, and its effect will be credited to a neighbour.",
];
const RIDGE: &[&str] = &[
    "Its p tests whether lesion location predicts the score better than volume and the covariates do. The map has a cluster test of its own.",
    "The inference applies to each cluster as a whole, not to every voxel in it.",
];
const SVR: &[&str] = &[
    "Its p is that of the largest cluster. The map is a linear approximation of a non-linear model.",
    "At its usual settings it locates a critical region no better than a t-test does.",
];

/// What the place model assumes once it has tracts. It stands in for the second of its pitfalls.
const WITH_TRACTS: &str = "It assumes a few compact critical regions or tracts of the atlas. Many scattered regions are returned as one or two oversized spheres that may be misplaced.";

pub fn pitfalls(run: &Run, method: ModelKind) -> Vec<&'static str> {
    match method {
        ModelKind::Places if run.study.disconnection().is_some() => {
            [&PLACES[..1], tracts::PITFALLS, &[WITH_TRACTS], &PLACES[2..]].concat()
        }
        ModelKind::Places => PLACES.to_vec(),
        ModelKind::Ridge => RIDGE.to_vec(),
        ModelKind::Svr => SVR.to_vec(),
    }
}

/// What the errors are measured in.
pub fn score_name(run: &Run) -> String {
    let name = &run.cohort.design.name;
    match run.cohort.variables.transform {
        Transform::None => name.clone(),
        Transform::Log => format!("log of {name}"),
        Transform::Logit => format!("logit of {name}"),
        Transform::Rank => format!("rank of {name}"),
    }
}

pub fn warnings(run: &Run, fitted: &Fitted) -> Vec<Message> {
    let mut warnings = Vec::new();
    let (Particulars::Places { settled, .. } | Particulars::Svr { settled, .. }) = fitted.finding.particulars else {
        return shared_warnings(run, fitted);
    };
    if !settled {
        warnings.push("The fit did not converge, so its result is approximate.".into());
    }
    match &fitted.finding.particulars {
        Particulars::Svr { likeness, .. } if *likeness < NEAR_IDENTITY => warnings.push(message!(
            "The kernel is close to the identity: its largest entry between two subjects is {}. The model is then hardly multivariate, and predicts poorly. The published settings often do this; a smaller \"gamma\" changes it.",
            figure(*likeness)
        )),
        Particulars::Places { places, .. } if !places.is_empty() => warnings.extend(overconfidence(run, fitted).map(Message::from)),
        _ => {}
    }
    [warnings, shared_warnings(run, fitted)].concat()
}

fn overconfidence(run: &Run, fitted: &Fitted) -> Option<&'static str> {
    let design = &run.cohort.design;
    if design.groups.is_some() {
        return Some(
            "With a score of two values the credible sets are too small: in simulations they missed a quarter of the true centres.",
        );
    }
    let may_saturate = fitted.settings().link == Some(Link::Linear) && is_at_ceiling(&design.values);
    may_saturate.then_some(
        "Many subjects share the most extreme score. If the deficit saturates, both the region and the credible set are too small. Set \"link\" to \"saturating\".",
    )
}

fn shared_warnings(run: &Run, fitted: &Fitted) -> Vec<Message> {
    let mut warnings = Vec::new();
    if fitted.lacks_volume_blocks() {
        warnings.push("Its permutations ignore lesion volume, so a score that depends on volume alone can give a false positive. Set \"blocks\" to \"lesion_volume\".".into());
    }
    if run.cohort.design.groups.is_some() {
        warnings.push(
            "The score has two values and is fitted as a number, so the predictions are not probabilities.".into(),
        );
    }
    warnings
}

fn clusters_of(fitted: &Fitted) -> String {
    match count_true(&fitted.finding.significant) {
        0 => "no significant cluster".into(),
        voxels => format!("{} in significant clusters", plural(voxels, "voxel")),
    }
}

fn locations(run: &Run, fitted: &Fitted, places: &[Place]) -> String {
    let centres: Vec<String> = places.iter().map(|place| located(run, place.peak_mm, &[])).collect();
    if places.first().is_some_and(|place| place.chance_of_tract.is_some()) {
        return tracts::effects(places, &centres);
    }
    let identified = match places.len() {
        0 => return "No single location was identified.".into(),
        1 => "One location was".into(),
        several => format!("{} locations were", ["Two", "Three", "Four"].get(several - 2).unwrap_or(&"Several")),
    };
    let diffuse = if fitted.finding.significant.contains(&true) {
        ""
    } else {
        " The position was too uncertain for any voxel to reach an inclusion of 0.5."
    };
    format!("{identified} identified, centred {}.{diffuse}", in_a_row(&centres))
}

/// One or two sentences on what was found.
pub fn verdict(run: &Run, fitted: &Fitted) -> String {
    let (finding, score) = (&fitted.finding, score_name(run));
    let is_significant = finding.p <= fitted.settings().level();
    let p = p_value(finding.p, run.analysis.permutations.map(floor_of));
    let baseline = baseline(run);
    match &finding.particulars {
        Particulars::Places { places, .. } if is_significant => {
            format!("Lesion location was associated with {score} ({p}). {}", locations(run, fitted, places))
        }
        Particulars::Places { .. } => format!("Lesion location was not significantly associated with {score} ({p})."),
        Particulars::Ridge(_) => {
            let predicted = if is_significant {
                format!("predicted {score}")
            } else {
                format!("did not predict {score} significantly")
            };
            format!(
                "Lesion location {predicted} better than {baseline} alone ({p}). The weight map had {}.",
                clusters_of(fitted)
            )
        }
        Particulars::Svr { .. } => {
            format!("The weight map had {} (largest cluster, corrected {p}).", clusters_of(fitted))
        }
    }
}

/// What a model's prediction is compared with.
fn baseline(run: &Run) -> &'static str {
    if run.cohort.design.covariates.is_empty() { "lesion volume" } else { "lesion volume and the covariates" }
}

fn in_a_sentence(method: ModelKind) -> &'static str {
    match method {
        ModelKind::Places => "the place model",
        ModelKind::Ridge => "ridge regression",
        ModelKind::Svr => "support vector regression",
    }
}

/// Writes the model's part of the Results.
pub fn results(run: &Run, summary: &ModelSummary) -> String {
    let (name, verdict) = (in_a_sentence(summary.method), &summary.verdict);
    let [q2, of_baseline] = [summary.q2, summary.q2_baseline].map(two_decimals);
    format!(
        "In an exploratory analysis by {name}, {} The cross-validated Q² was {q2}, against {of_baseline} for {} alone.",
        continued(verdict),
        baseline(run)
    )
}

/// Writes the model's part of the Methods.
pub fn method(run: &Run, fitted: &Fitted, works: &mut Bibliography) -> String {
    let settings = fitted.settings();
    let mut nuisance: Vec<&str> = run.cohort.design.covariates.iter().map(|(name, _)| name.as_str()).collect();
    nuisance.dedup();
    match settings.volume_terms() {
        VolumeTerms::VolumeAndLog => nuisance.extend(["lesion volume", "its logarithm"]),
        VolumeTerms::Volume => nuisance.push("lesion volume"),
        VolumeTerms::None => {}
    }
    let adjusted = if nuisance.is_empty() { String::new() } else { format!(", adjusted for {}", in_a_row(&nuisance)) };
    let blocks = match fitted.blocks().members.len() {
        0 | 1 => String::new(),
        blocks => format!(" in {blocks} exchangeability blocks"),
    };
    let permutations = format!("{} permutations{blocks}", count(run.analysis.permutations.unwrap_or_default()));
    let level = proportion(settings.level());
    let cluster_test = format!(
        "Its weights were thresholded at a permutation p < {}, and clusters (6-neighbour connectivity) were corrected by size at a family-wise error rate of {level} ({permutations}).",
        proportion(settings.forming_p())
    );
    let (of_tracts, or_tract) = match run.study.lesions().map_or(0, |lesions| lesions.tested_tracts().len()) {
        0 => (String::new(), ""),
        tested => (
            format!(
                " The disconnection of {} competed with the spheres, with half of the prior probability. An effect was called a connection if the posterior probability of a tract was at least .9, and a place if it was at most .1.",
                plural(tested, "tract")
            ),
            " or tract",
        ),
    };
    match settings.method {
        ModelKind::Places => format!(
            "As an exploratory analysis, we fitted Voxsift's place model, a Bayesian sum of single effects (after {}) of damage to spheres with radii of 4 to 22 mm{}{adjusted}.{of_tracts} Locations were reported only if the largest partial correlation between the score and the damage to any sphere{or_tract} was significant at {level} ({permutations}).",
            works.cite(&["wang2020"]),
            if settings.link.unwrap_or_default().saturates(&run.cohort.design.values) {
                ", with linear or saturating effects"
            } else {
                ""
            }
        ),
        ModelKind::Ridge => format!(
            "As an exploratory analysis, we fitted ridge regression ({}) to all analysed voxels{adjusted}, and tested its cross-validated prediction by permutation. {cluster_test}",
            works.cite(&["hoerl1970"])
        ),
        ModelKind::Svr => format!(
            "As an exploratory analysis, we fitted support vector regression (SVR-LSM; {}) with direct total lesion volume control and a radial basis kernel (C = {}, γ = {}, ε = {}){adjusted}. {cluster_test}",
            works.cite(&["zhang2014"]),
            settings.c(),
            settings.gamma(),
            settings.epsilon()
        ),
    }
}

pub fn cross_validation(Described { name, run, .. }: Described) -> Option<String> {
    let within = if name.is_some() { " The models' tests were not corrected across scores." } else { "" };
    let sentence = format!("Predictive accuracy (Q²) was estimated by 5-fold cross-validation.{within}");
    (!run.models.is_empty()).then_some(sentence)
}
