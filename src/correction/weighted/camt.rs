//! Covariate-adaptive multiple testing (Zhang and Chen 2020). `camt_model` and `camt_rule` have the mathematics.

use super::camt_model::{CamtFit, Likelihood};
use super::camt_rule::{Estimate, q_values};
use crate::correction::context::{FLAT, SPLINE_DF, STANDARD_ERROR};
use crate::correction::method::{FITTED_PRIOR, Method, question};
use crate::correction::{Context, Decision, Setting};
use crate::error::Result;
use crate::message::Message;
use crate::numeric::mean;
use serde::Deserialize;

pub const ROUNDS: Setting = Setting::count("rounds", "CAMT's EM rounds", "50", 1000.0);
pub const FIT: Setting =
    Setting::choice("fit", "Fit of CAMT (one_step: as Zheng et al. simulated it)", &["em", "one_step"]);

pub const METHOD: Method = Method {
    name: "camt",
    title: "CAMT",
    question: question::POWER,
    sentence: "Fits where effects are likely and how strong they are, and tests each voxel against that fit.",
    citation: &["zhang2020"],
    settings: &[
        SPLINE_DF,
        FIT,
        ROUNDS,
        Setting::choice("estimate", "Estimate of the false share", &["hybrid", "knockoff"]),
        STANDARD_ERROR,
    ],
    guarantee: |_| FITTED_PRIOR,
    ..Method::applying(apply)
};

#[derive(Deserialize)]
struct Settings {
    estimate: Estimate,
    #[serde(flatten)]
    fitting: Fitting,
}

#[derive(Clone, Copy, Deserialize)]
pub struct Fitting {
    pub spline_df: usize,
    fit: Algorithm,
    rounds: usize,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Algorithm {
    Em,
    OneStep,
}

pub fn fit(context: &Context, fitting: Fitting, warnings: &mut Vec<Message>) -> Result<CamtFit> {
    let designs = context.spline_designs(fitting.spline_df, warnings)?;
    let likelihood = Likelihood::new(&context.evidence.p, &designs);
    match fitting.fit {
        Algorithm::Em => likelihood.fit_by_em(fitting.rounds, context.progress),
        Algorithm::OneStep => likelihood.fit_in_one_step(context.progress),
    }
}

fn apply(context: &Context) -> Result<Decision> {
    if context.is_flat() {
        return Ok(context.plain_bh(FLAT));
    }
    let Settings { estimate, fitting } = context.settings.parse();
    let mut warnings = Vec::new();
    let fit = fit(context, fitting, &mut warnings)?;
    let q = q_values(&context.evidence.p, &fit.nulls, &fit.shapes, estimate);
    Ok(Decision::by_adjusted_p(q, context.level())
        .detail("null_share", "Null share", mean(&fit.nulls))
        .detail("log_likelihood", "Log-likelihood", fit.likelihood)
        .prior(fit.priors())
        .warnings(warnings))
}
