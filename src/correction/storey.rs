//! Adaptive BH: the level is divided by an estimate of the share of nulls (Storey, Taylor and Siegmund 2004).

use super::method::{DEFAULTS, Guarantee, Method, question};
use super::step_up::{INDEPENDENT, bh_adjusted};
use super::{Context, Decision, Setting};
use crate::error::Result;

pub const METHOD: Method = Method {
    name: "storey",
    title: "Storey's adaptive BH",
    question: question::SHARE_FALSE,
    sentence: "Estimates the share of voxels with no effect, and relaxes BH to match.",
    citation: "Storey, Taylor and Siegmund (2004)",
    settings: &[Setting {
        choices: &["smooth"],
        ..Setting::number("lambda", "Null share from p-values above", "0.05", 0.0, 0.99)
    }],
    guarantee: |settings| match settings.is("lambda", "smooth") {
        true => (
            Guarantee::Exploratory,
            "The smoothed null share has no finite-sample proof, and is unstable on smooth images.",
        ),
        false => INDEPENDENT,
    },
    apply,
    ..DEFAULTS
};

/// A cubic smoothing spline with 3 degrees of freedom through values at [`cuts`], read at the last, as weights.
#[rustfmt::skip]
pub const SMOOTHER: [f64; 19] = [
    0.0007721134749017741, -0.0040007929808439525, -0.00840216926869277, -0.012755358317205789, -0.016938968304814075,
    -0.020713770325544948, -0.023684617113068324, -0.02526663751708913, -0.024659478011997707, -0.02083509814422494,
    -0.012546584440172428, 0.0016325049261743819, 0.023226815839759628, 0.053722909398049246, 0.09436428232547536,
    0.14586453633390237, 0.20802804477232695, 0.2792726681198401, 0.3629195992333,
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

fn apply(context: &Context) -> Result<Decision> {
    let p = &context.evidence.p;
    let smoothed = || {
        cuts()
            .iter()
            .zip(SMOOTHER)
            .map(|(&cut, weight)| weight * count_from(p, cut) / ((1.0 - cut) * p.len() as f64))
            .sum::<f64>()
            .min(1.0)
    };
    let estimate = context.settings.optional_number("lambda").map_or_else(smoothed, |lambda| null_share(p, lambda));
    let usable = estimate > 0.0 && count_from(p, context.settings.optional_number("lambda").unwrap_or(0.95)) > 0.0;
    let share = if usable { estimate } else { 1.0 };
    let warning = (!usable)
        .then(|| "There are too few large p-values to estimate the null share, so plain BH was used.".to_owned());
    let adjusted = bh_adjusted(p).into_iter().map(|adjusted| adjusted * share).collect();
    Ok(Decision::by_adjusted_p(adjusted, context.level())
        .cutting_p()
        .detail("null_share", "Estimated null share", share)
        .warnings(warning))
}
