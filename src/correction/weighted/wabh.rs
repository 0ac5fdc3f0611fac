//! Weighted adaptive BH (Zheng et al. 2023, Algorithm 1): weights from each voxel's power and prior, then adaptive BH.

use super::optimal_weights::{self, EffectSize, Solution};
use super::{adapt, camt, given};
use crate::chart::{Chart, Mark};
use crate::correction::classical::storey;
use crate::correction::context::{SPLINE_DF, STANDARD_ERROR};
use crate::correction::method::{FITTED_PRIOR, Guarantee, Method, question};
use crate::correction::settings::FileUse;
use crate::correction::{Context, Decision, Setting, bh_adjusted};
use crate::error::{Result, refuse};
use crate::message::{Message, message};
use crate::numeric::{Level, PValues, extent, mean, spread};
use crate::progress::Progress;
use crate::text::figure;
use serde::Deserialize;

struct Wabh {
    adjusted_p: Vec<f64>,
    weights: Vec<f64>,
    /// π₀.
    null_share: f64,
    /// `None` if there are no optimal weights, so that equal ones were used.
    solution: Option<Solution>,
}

/// Steps 3 to 6 of Algorithm 1, given each test's predicted standard error S and its prior probability ρ of an effect.
fn wabh(
    p: &PValues,
    standard_errors: &[f64],
    priors: &[f64],
    effect: EffectSize,
    level: Level,
    progress: &dyn Progress,
) -> Result<Wabh> {
    let solution = optimal_weights::solve(standard_errors, priors, effect, level, progress)?;
    let weights = solution.as_ref().map_or_else(|| vec![1.0; p.len()], |solution| solution.weights.clone());
    let weighted_p = given::ratios(p, &weights);
    // Step 6(a): π₀ comes from the priors, not from the p-values as in section 2.2.
    let null_share = 1.0 - mean(priors);
    let adjusted_p = adaptive_bh(&weighted_p, null_share);
    Ok(Wabh { adjusted_p, weights, null_share, solution })
}

/// BH at α/π₀ on Q = p/w. The paper caps the threshold at α, so no adjusted p is below its Q.
fn adaptive_bh(weighted_p: &[f64], null_share: f64) -> Vec<f64> {
    let capped = |(bh, &q): (f64, &f64)| (bh * null_share).max(q).min(1.0);
    bh_adjusted(weighted_p).into_iter().zip(weighted_p).map(capped).collect()
}

/// ρ = 1 − π₀ everywhere, by Storey's estimate at 0.05, but at least one test's worth.
fn constant_priors(p: &PValues) -> Vec<f64> {
    let prior = (1.0 - storey::null_share(p, 0.05)).max(1.0 / p.len().max(2) as f64);
    vec![prior; p.len()]
}

const PRIOR: Setting = Setting {
    file: Some(FileUse::Values),
    ..Setting::choice("prior", "Prior probability of an effect", &["constant", "camt", "adapt"])
};

pub const METHOD: Method = Method {
    name: "wabh",
    title: "WABH",
    question: question::POWER,
    sentence: "Weighted adaptive BH gives more weight to voxels with the power to show an effect, and marks those that were in effect not tested.",
    citation: &["zheng2023"],
    settings: &[
        PRIOR,
        Setting {
            choices: &["mean"],
            ..Setting::number(
                "tau",
                "τ (default: the mean of a constant prior, otherwise 0.5)",
                "null",
                1e-12,
                0.999_999,
            )
        },
        Setting::number("eta", "Fixed effect size η, in place of τ", "null", 1e-12, 1e12),
        SPLINE_DF,
        camt::FIT,
        camt::ROUNDS,
        STANDARD_ERROR,
    ],
    guarantee: |correction| match correction.parse::<Settings>().prior {
        Prior::Camt | Prior::Adapt => FITTED_PRIOR,
        Prior::Constant | Prior::Map(_) => (
            Guarantee::Proved,
            "It assumes valid p-values, many weakly dependent tests, and a prior that does not overstate the proportion of true effects.",
        ),
    },
    ..Method::applying(apply)
};

#[derive(Deserialize)]
struct Settings {
    prior: Prior,
    tau: Option<Tau>,
    eta: Option<f64>,
    #[serde(flatten)]
    fitting: camt::Fitting,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Prior {
    Constant,
    Camt,
    Adapt,
    #[serde(untagged)]
    Map(String),
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Tau {
    Mean,
    #[serde(untagged)]
    At(f64),
}

impl Settings {
    fn effect_size(&self, mean_prior: f64) -> EffectSize {
        match (self.eta, self.tau, &self.prior) {
            (Some(eta), _, _) => EffectSize::Fixed(eta),
            (None, Some(Tau::At(tau)), _) => EffectSize::Monotone(tau),
            (None, Some(Tau::Mean), _) | (None, None, Prior::Constant) => EffectSize::Monotone(mean_prior),
            (None, None, _) => EffectSize::Monotone(0.5),
        }
    }
}

fn priors(context: &Context, settings: &Settings, warnings: &mut Vec<Message>) -> Result<Vec<f64>> {
    let p = &context.evidence.p;
    Ok(match &settings.prior {
        Prior::Constant => constant_priors(p),
        Prior::Camt | Prior::Adapt if context.is_flat() => {
            warnings
                .push("All p-values are equal, so no prior can be fitted to them. A constant prior was used.".into());
            constant_priors(p)
        }
        Prior::Camt => camt::fit(context, settings.fitting, warnings)?.priors(),
        Prior::Adapt => adapt::first_fit(context, settings.fitting.spline_df, warnings)?.priors,
        Prior::Map(path) => {
            let given = context.map(&PRIOR).unwrap_or_default();
            if !given.iter().all(|prior| (0.0..=1.0).contains(prior)) {
                refuse!(
                    "The prior in {path} must lie between 0 and 1 at every tested voxel. Give a map of probabilities."
                );
            }
            given.to_vec()
        }
    })
}

fn apply(context: &Context) -> Result<Decision> {
    let settings: Settings = context.settings.parse();
    let standard_errors = context.standard_errors()?;
    if settings.tau.is_some() && settings.eta.is_some() {
        refuse!("\"tau\" and \"eta\" are two ways to choose the effect size. Give only one.");
    }
    let mut warnings = Vec::new();
    let mut priors = priors(context, &settings, &mut warnings)?;
    priors.iter_mut().for_each(|prior| *prior = prior.clamp(1e-12, 1.0 - 1e-12));
    let effect = settings.effect_size(mean(&priors));
    let result = wabh(&context.evidence.p, standard_errors, &priors, effect, context.level(), context.progress)?;

    let tau = if let EffectSize::Monotone(tau) = effect { tau } else { f64::NAN };
    warnings.extend(doubts(&result, standard_errors, tau));
    let (eta, lambda) = result.solution.map_or((f64::NAN, f64::NAN), |solution| (solution.eta, solution.lambda));
    let mut decision = Decision::by_adjusted_p(result.adjusted_p, context.level());
    decision.notes.extend(overlap_note(context));
    Ok(decision
        .chart(chart(standard_errors, &result.weights))
        .weights(result.weights)
        .prior(priors)
        .detail("null_share", "Null share", result.null_share)
        .detail("eta", "Effect size η, in the effect map's units", eta)
        .detail("tau", "τ", tau)
        .detail("lambda", "Multiplier λ", lambda)
        .warnings(warnings))
}

fn doubts(result: &Wabh, standard_errors: &[f64], tau: f64) -> Vec<Message> {
    let mut warnings = Vec::new();
    let (low, high) = extent(standard_errors.iter().copied());
    if high - low <= 1e-12 * high {
        warnings.push("The standard error is constant, so the weights cannot reflect power.".into());
    }
    match &result.solution {
        None => warnings.push("The weights have no solution, as the prior is close to 1 or the effect size extreme. Equal weights were used.".into()),
        Some(solution) if solution.criterion_failed => warnings.push(message!(
            "The monotone minimum weight (MMW) criterion failed at tau = {}, so the weights follow the prior alone. Choose a smaller \"tau\".",
            figure(tau)
        )),
        Some(_) => {}
    }
    warnings
}

fn overlap_note(context: &Context) -> Option<String> {
    let least = context.evidence.overlap.as_ref()?.iter().min().filter(|&&least| least > 2)?;
    Some(format!(
        "Voxels with fewer than {least} lesions were not tested, so few can be marked inconclusive. WABH is meant to weigh them all: set \"min_subjects\" to 1."
    ))
}

fn chart(standard_errors: &[f64], weights: &[f64]) -> Chart {
    let points = spread(weights.len(), 1500).map(|site| (standard_errors[site], weights[site]));
    Chart::new("Weight against predicted standard error", "predicted standard error S", "weight").with(
        Mark::Dots,
        "voxels",
        points,
    )
}
