//! AdaPT with generalised linear models (Lei and Fithian 2018).
//!
//! The fit never learns whether a masked p-value is p or 1 − p, so the large ones among them count the false small
//! ones. Tests are unmasked, least promising first, until that estimate reaches the level.

use crate::correction::context::{FLAT, SPLINE_DF, STANDARD_ERROR, SplineDesigns};
use crate::correction::method::{Guarantee, Method, question};
use crate::correction::{Context, Decision, Setting};
use crate::error::Result;
use crate::message::Message;
use crate::numeric::exponential::exp;
use crate::numeric::glm::{Family, Glm, least_squares};
use crate::numeric::order::ascending;
use crate::numeric::{PValues, count_true, gather, mean, tabulate};
use crate::progress::Progress;
use serde::Deserialize;

pub const METHOD: Method = Method {
    name: "adapt",
    title: "AdaPT",
    question: question::POWER,
    sentence: "Learns where effects are likely from partly hidden p-values; it reports either nothing or at least 1/level voxels.",
    citation: &["lei2018"],
    settings: &[SPLINE_DF, Setting::count("fits", "Number of refits", "20", 200.0), STANDARD_ERROR],
    guarantee: |_| {
        (
            Guarantee::Exploratory,
            "Its priors are fitted to the same p-values, and its proof needs independent tests, which smooth images are not.",
        )
    },
    ..Method::applying(apply)
};

#[derive(Deserialize)]
struct Settings {
    spline_df: usize,
    fits: usize,
}

/// The gain in log-likelihood per test at which a regression has converged.
const TOLERANCE: f64 = 1e-12;

pub struct AdaptFit {
    pub priors: Vec<f64>,
    /// The mean of −ln p where there is an effect.
    pub means: Vec<f64>,
}

struct Fitter<'a> {
    /// −ln p and −ln(1 − p).
    logs: Vec<(f64, f64)>,
    masked: Vec<bool>,
    fit: AdaptFit,
    prior_model: Glm<'a>,
    mean_model: Glm<'a>,
    converged: bool,
}

fn density(log: f64, mean: f64) -> f64 {
    exp(log * (1.0 - 1.0 / mean)) / mean
}

impl<'a> Fitter<'a> {
    fn new(p: &PValues, SplineDesigns { position, error }: &'a SplineDesigns) -> Self {
        let clamped = |p: f64| -libm::log(p.clamp(1e-15, 1.0 - 1e-15));
        let logs = tabulate(p.len(), |i| (clamped(p[i]), clamped(1.0 - p[i])));
        let masked: Vec<bool> = p.iter().map(|&p| p.min(1.0 - p) <= 0.45).collect();
        let priors = least_squares(position, &tabulate(p.len(), |i| if masked[i] { 1.0 } else { -9.0 }));
        let response = tabulate(p.len(), |i| if masked[i] { logs[i].0.max(logs[i].1) } else { logs[i].0 });
        let mut mean_model = Glm::new(error, Family::Gamma, mean(&response).recip());
        let (means, converged) = mean_model.fit(&response, TOLERANCE);
        let fit = AdaptFit {
            priors: priors.into_iter().map(|prior| prior.clamp(0.0, 1.0)).collect(),
            means: means.into_iter().map(|mean| mean.max(1.0)).collect(),
        };
        Self { logs, masked, fit, prior_model: Glm::new(position, Family::Binomial, 0.0), mean_model, converged }
    }

    /// The E step: a test's chance of an effect, and its expected −ln p if it has one.
    fn expectation(&self, i: usize) -> (f64, f64) {
        let (log_p, mirror) = self.logs[i];
        let prior = self.fit.priors[i];
        let [a, b] = [log_p, mirror].map(|log| density(log, self.fit.means[i]));
        let (evidence, log) =
            if self.masked[i] { ((a + b) / 2.0, (a * log_p + b * mirror) / (a + b)) } else { (a, log_p) };
        let chance = prior * evidence / (prior * evidence + 1.0 - prior);
        (chance.clamp(1e-5, 1.0 - 1e-5), log)
    }

    /// Up to ten rounds of EM.
    fn refit(&mut self, progress: &dyn Progress) -> Result<()> {
        let is_still = |new: &[f64], old: &[f64]| new.iter().zip(old).all(|(new, old)| (new - old).abs() < 1e-4);
        for _ in 0..10 {
            progress.check()?;
            let (chances, logs): (Vec<f64>, Vec<f64>) =
                tabulate(self.logs.len(), |i| self.expectation(i)).into_iter().unzip();
            let (priors, priors_converged) = self.prior_model.fit(&chances, TOLERANCE);
            let (mut means, means_converged) = self.mean_model.fit(&logs, TOLERANCE);
            means.iter_mut().for_each(|mean| *mean = mean.max(1.0));
            self.converged &= priors_converged && means_converged;
            let settled = is_still(&priors, &self.fit.priors) && is_still(&means, &self.fit.means);
            self.fit = AdaptFit { priors, means };
            if settled {
                break;
            }
        }
        Ok(())
    }

    /// The masked tests, least promising first.
    fn unmasking_order(&self) -> Vec<u32> {
        let masked: Vec<u32> = (0..self.masked.len() as u32).filter(|&i| self.masked[i as usize]).collect();
        let promise = tabulate(masked.len(), |place| {
            let i = masked[place] as usize;
            let (prior, mean) = (self.fit.priors[i].max(1e-5), self.fit.means[i].max(1.0 + 1e-5));
            -(prior / mean + 1.0 - prior) / (prior * density(self.logs[i].0.max(self.logs[i].1), mean) + 1.0 - prior)
        });
        gather(&masked, &ascending(&promise))
    }
}

struct Adapt {
    q: Vec<f64>,
    /// The priors of the fit before anything was unmasked.
    priors: Vec<f64>,
    converged: bool,
}

/// A test's q is the least estimate (1 + A)/R of the false share that was seen while it was masked. R counts the masked
/// tests with a small p, and A those with a large one.
fn adapt(p: &PValues, designs: &SplineDesigns, fits: usize, progress: &dyn Progress) -> Result<Adapt> {
    let mut fitter = Fitter::new(p, designs);
    let masked = count_true(&fitter.masked);
    let mut small = (0..p.len()).filter(|&i| fitter.masked[i] && p[i] < 0.5).count();
    let mut large = masked - small;
    let mut q = vec![1.0; p.len()];
    let mut least = 1.0_f64;
    let mut priors = Vec::new();
    progress.begin("Fitting AdaPT", fits);
    for pass in 1..=fits {
        fitter.refit(progress)?;
        if pass == 1 {
            priors.clone_from(&fitter.fit.priors);
        }
        let to_unmask = if pass == fits { masked } else { masked / fits };
        for site in fitter.unmasking_order().into_iter().take(to_unmask).map(|site| site as usize) {
            least = least.min((1 + large) as f64 / small.max(1) as f64);
            fitter.masked[site] = false;
            if p[site] < 0.5 {
                q[site] = least;
                small -= 1;
            } else {
                large -= 1;
            }
        }
        progress.step(1)?;
    }
    Ok(Adapt { q, priors, converged: fitter.converged })
}

const NOT_CONVERGED: &str =
    "A regression within AdaPT did not converge; its last step was used. A smaller \"spline_df\" may help.";

/// The fit before anything is unmasked.
pub fn first_fit(context: &Context, spline_df: usize, warnings: &mut Vec<Message>) -> Result<AdaptFit> {
    let designs = context.spline_designs(spline_df, warnings)?;
    let mut fitter = Fitter::new(&context.evidence.p, &designs);
    fitter.refit(context.progress)?;
    warnings.extend((!fitter.converged).then(|| NOT_CONVERGED.into()));
    Ok(fitter.fit)
}

fn apply(context: &Context) -> Result<Decision> {
    if context.is_flat() {
        return Ok(context.plain_bh(FLAT));
    }
    let Settings { spline_df, fits } = context.settings.parse();
    let mut warnings = Vec::new();
    let designs = context.spline_designs(spline_df, &mut warnings)?;
    let Adapt { q, priors, converged } = adapt(&context.evidence.p, &designs, fits, context.progress)?;
    Ok(Decision::by_adjusted_p(q, context.level()).prior(priors).warnings(warnings).warn_if(!converged, NOT_CONVERGED))
}
