//! Adaptive BH: the level is divided by an estimate of the share of nulls (Storey, Taylor and Siegmund 2004).

use super::step_up::{INDEPENDENT, bh_adjusted};
use crate::correction::method::{Guarantee, Method, question};
use crate::correction::{Context, Decision, Setting};
use crate::error::Result;
use crate::numeric::PValues;
use serde::Deserialize;

pub const METHOD: Method = Method {
    name: "storey",
    title: "Storey's adaptive BH",
    question: question::SHARE_FALSE,
    sentence: "Estimates the share of voxels with no effect, and relaxes BH to match.",
    citation: &["storey2004"],
    settings: &[Setting {
        choices: &["smooth"],
        ..Setting::number("lambda", "Null share from p-values above", "0.05", 0.0, 0.99)
    }],
    guarantee: |correction| match correction.parse::<Settings>().lambda {
        Lambda::Smooth => (
            Guarantee::Exploratory,
            "The smoothed estimate of the proportion of true nulls has no finite-sample proof, and is unstable on smooth images.",
        ),
        Lambda::At(_) => INDEPENDENT,
    },
    ..Method::applying(apply)
};

#[derive(Deserialize)]
struct Settings {
    lambda: Lambda,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Lambda {
    /// Storey and Tibshirani (2003): the estimates at every cut, smoothed and read at the last.
    Smooth,
    #[serde(untagged)]
    At(f64),
}

/// R's `smooth.spline` with 3 degrees of freedom through values at [`cuts`], read at the last, as weights.
#[rustfmt::skip]
const SMOOTHER: [f64; 19] = [
    -0.0024825715888858453, -0.006518909506574094, -0.010526868230942845, -0.01442952517081677,
    -0.018066342179616265, -0.021162327312915223, -0.02329946314850242, -0.02389262740788105,
    -0.02217336361473099, -0.017186178676539, -0.007803486357818212, 0.007233220941485174,
    0.029237055181259235, 0.059454358367027095, 0.09888798411117194, 0.14805555241157153,
    0.20667501952807185, 0.27327385717006225, 0.3447246154841129,
];

/// 0.05, 0.10, …, 0.95.
pub fn cuts() -> [f64; 19] {
    std::array::from_fn(|i| (i + 1) as f64 / 20.0)
}

pub fn count_from(p: &[f64], cut: f64) -> f64 {
    p.iter().filter(|&&p| p >= cut).count() as f64
}

pub fn null_share(p: &[f64], lambda: f64) -> f64 {
    ((count_from(p, lambda) + 1.0) / ((1.0 - lambda) * p.len() as f64)).min(1.0)
}

/// π₀; `None` if there are too few large p-values to go by.
fn estimate(p: &PValues, lambda: Lambda) -> Option<f64> {
    let (share, last_cut) = match lambda {
        Lambda::At(cut) => (null_share(p, cut), cut),
        Lambda::Smooth => {
            let term = |(cut, weight): (f64, f64)| weight * count_from(p, cut) / ((1.0 - cut) * p.len() as f64);
            (cuts().into_iter().zip(SMOOTHER).map(term).sum::<f64>().min(1.0), 0.95)
        }
    };
    (share > 0.0 && count_from(p, last_cut) > 0.0).then_some(share)
}

fn apply(context: &Context) -> Result<Decision> {
    let Settings { lambda } = context.settings.parse();
    let p = &context.evidence.p;
    let estimate = estimate(p, lambda);
    let share = estimate.unwrap_or(1.0);
    let adjusted = bh_adjusted(p).into_iter().map(|adjusted| adjusted * share).collect();
    Ok(Decision::by_adjusted_p(adjusted, context.level())
        .cutting_p()
        .detail("null_share", "Estimated null share", share)
        .warn_if(
            estimate.is_none(),
            "There are too few large p-values to estimate the null share, so plain BH was used.",
        ))
}
