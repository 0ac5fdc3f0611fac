//! Boca and Leek (2018): Storey's null share as a regression on position and the standard error, times BH's adjusted p.

use crate::correction::classical::storey::cuts;
use crate::correction::context::{SPLINE_DF, STANDARD_ERROR};
use crate::correction::method::{FITTED_PRIOR, Method, question};
use crate::correction::{Context, Decision, Setting, bh_adjusted};
use crate::error::Result;
use crate::numeric::glm::{Family, Glm, least_squares};
use crate::numeric::spline::SplineDesign;
use crate::numeric::{PValues, extent, mean};
use crate::progress::Progress;
use serde::Deserialize;

pub const METHOD: Method = Method {
    name: "boca_leek",
    title: "Boca-Leek",
    question: question::POWER,
    sentence: "Estimates each voxel's chance of having no effect by regression, and relaxes BH where that is low.",
    citation: &["boca2018"],
    settings: &[
        Setting { default: "1", ..SPLINE_DF },
        Setting::choice("regression", "Regression (linear: as Zheng et al. ran it)", &["logistic", "linear"]),
        STANDARD_ERROR,
    ],
    guarantee: |_| FITTED_PRIOR,
    ..Method::applying(apply)
};

#[derive(Deserialize)]
struct Settings {
    spline_df: usize,
    regression: NullShareModel,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum NullShareModel {
    Logistic,
    Linear,
}

/// The smoothing spline of swfdr (nominally 3 degrees of freedom) through values at [`cuts`],
/// read at the last, as weights.
#[rustfmt::skip]
const SMOOTHER: [f64; 19] = [
    0.0007721134749017741, -0.0040007929808439525, -0.00840216926869277, -0.012755358317205789, -0.016938968304814075,
    -0.020713770325544948, -0.023684617113068324, -0.02526663751708913, -0.024659478011997707, -0.02083509814422494,
    -0.012546584440172428, 0.0016325049261743819, 0.023226815839759628, 0.053722909398049246, 0.09436428232547536,
    0.14586453633390237, 0.20802804477232695, 0.2792726681198401, 0.3629195992333,
];

/// As [`SMOOTHER`], with 18 degrees of freedom.
#[rustfmt::skip]
const ROUGH_SMOOTHER: [f64; 19] = [
    -9.099447651752578e-15, 7.254658745807187e-14, -4.276450123077389e-13, 2.4278767125922323e-12,
    -1.3705862281024147e-11, 7.714160959822474e-11, -4.333411445645451e-10, 2.4311786443213065e-09,
    -1.3628155558834622e-08, 7.635071735633808e-08, -4.2758421241643046e-07, 2.3938370582908273e-06,
    -1.3395856722804467e-05, 7.485954836968374e-05, -0.000415973281119758, 0.002254190118073231,
    -0.010806671126660275, 0.01620683297698344, 0.9926981265823319,
];

/// Each test's π₀: at each cut c, the fitted chance of p ≥ c over 1 − c, smoothed over the cuts. Also whether every
/// regression converged.
fn null_shares(
    p: &PValues,
    design: &SplineDesign,
    regression: NullShareModel,
    progress: &dyn Progress,
) -> Result<(Vec<f64>, bool)> {
    let smoother = if regression == NullShareModel::Linear { ROUGH_SMOOTHER } else { SMOOTHER };
    let mut model = Glm::new(design, Family::Binomial, 0.0);
    let mut nulls = vec![0.0; p.len()];
    let mut all_converged = true;
    for (cut, weight) in cuts().into_iter().zip(smoother) {
        progress.check()?;
        let above: Vec<f64> = p.iter().map(|&p| f64::from(p >= cut)).collect();
        let is_constant = above.iter().all(|&flag| flag == above[0]);
        let (fitted, converged) = match regression {
            NullShareModel::Logistic if !is_constant => model.fit(&above, 1e-18),
            _ => (least_squares(design, &above), true),
        };
        all_converged &= converged;
        for (null, fitted) in nulls.iter_mut().zip(fitted) {
            *null += weight * (fitted / (1.0 - cut)).clamp(0.0, 1.0);
        }
    }
    nulls.iter_mut().for_each(|null| *null = null.clamp(0.0, 1.0));
    Ok((nulls, all_converged))
}

fn apply(context: &Context) -> Result<Decision> {
    let Settings { spline_df, regression } = context.settings.parse();
    let p = &context.evidence.p;
    if p.len() < 200 || extent(p.iter().copied()).1 < 0.95 || context.is_flat() {
        return Ok(context.plain_bh("There are too few tests, or distinct large p-values, to estimate the null share"));
    }
    let mut warnings = Vec::new();
    let covariates = context.positions().into_iter().chain(context.optional_standard_errors(&mut warnings)?);
    let design = SplineDesign::new(p.len(), covariates, spline_df);
    let (nulls, converged) = null_shares(p, &design, regression, context.progress)?;
    let q = bh_adjusted(p).iter().zip(&nulls).map(|(adjusted, null)| adjusted * null).collect();

    let decision = Decision::by_adjusted_p(q, context.level());
    let weak = (0..p.len()).filter(|&site| decision.significant[site] && p[site] > context.level().get()).count();
    let of_weak =
        format!("{weak} of its findings have an uncorrected p above the level, where the fitted null share is near 0.");
    Ok(decision
        .detail("null_share", "Null share", mean(&nulls))
        .prior(nulls.into_iter().map(|null| 1.0 - null).collect())
        .warnings(warnings)
        .warn_if(!converged, "A regression did not converge; its last step was used.")
        .warn_if(weak > 0, of_weak))
}
