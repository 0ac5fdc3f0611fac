//! The p-value weights that maximise the expected true discoveries (Habiger 2017; Zheng et al. 2023, section 2.3).
//!
//! The paper's multiplier λ is replaced by u = λ(1 − α)/(1 + λα), in which the constraint has a root that can be
//! bracketed. Test sizes underflow by thousands of orders of magnitude, so all sums are of logarithms.

use crate::error::Result;
use crate::numeric::root::bracketed_root;
use crate::numeric::tails::ln_normal_tail;
use crate::numeric::{extent, logit, mean, ordered_sums, tabulate};
use crate::progress::Progress;
use libm::{exp, log, log1p};

const FLOOR: f64 = 1e-5;

#[derive(Clone, Copy)]
pub enum EffectSize {
    Fixed(f64),
    /// The monotone minimum weight criterion: the largest η for which weights fall as S rises, wherever the prior is
    /// at most this τ.
    Monotone(f64),
}

pub struct Solution {
    pub weights: Vec<f64>,
    pub u: f64,
    pub eta: f64,
    /// The criterion could not be met, and η sits at its floor.
    pub criterion_failed: bool,
}

fn ln_sum(ln_terms: &[f64]) -> f64 {
    let largest = extent(ln_terms.iter().copied()).1;
    largest
        + log(ordered_sums(ln_terms.len(), 1, |part, sum| {
            sum[0] = ln_terms[part].iter().map(|term| exp(term - largest)).sum()
        })[0])
}

/// `None` when the constraint has no root. Priors must lie strictly between 0 and 1.
pub fn solve(
    errors: &[f64],
    priors: &[f64],
    effect: EffectSize,
    level: f64,
    progress: &dyn Progress,
) -> Result<Option<Solution>> {
    let (m, smallest) = (errors.len(), extent(errors.iter().copied()).0);
    let ln_priors = tabulate(m, |i| (log(priors[i]), log1p(-priors[i])));
    let eta = |ln_u: f64| match effect {
        EffectSize::Fixed(eta) => eta,
        EffectSize::Monotone(tau) => smallest * (2.0 * (ln_u - logit(tau)).max(FLOOR)).sqrt(),
    };
    // A test's critical z, and its mean under the alternative.
    let critical = |ln_u: f64, eta: f64, i: usize| {
        let shift = eta / errors[i];
        (shift / 2.0 + (ln_u + ln_priors[i].1 - ln_priors[i].0) / shift, shift)
    };
    let excess = |ln_u: f64| {
        if progress.cancelled() {
            return 0.0;
        }
        let eta = eta(ln_u);
        let false_ones = ln_sum(&tabulate(m, |i| ln_priors[i].1 + ln_normal_tail(critical(ln_u, eta, i).0)));
        let true_ones = ln_sum(&tabulate(m, |i| {
            ln_priors[i].0 + ln_normal_tail(critical(ln_u, eta, i).0 - critical(ln_u, eta, i).1)
        }));
        false_ones - true_ones - logit(level)
    };
    let lower = (0..30)
        .map(|doublings| log(1e-12) * 2.0_f64.powi(doublings))
        .take_while(|_| mean(priors) < 1.0 - level)
        .find(|&ln_u| excess(ln_u) > 0.0);
    let root = lower.and_then(|lower| bracketed_root(excess, lower, -logit(level), 1e-12));
    progress.check()?;
    Ok(root.map(|ln_u| {
        let eta = eta(ln_u);
        let ln_sizes = tabulate(m, |i| ln_normal_tail(critical(ln_u, eta, i).0));
        let ln_mean = ln_sum(&ln_sizes) - log(m as f64);
        let criterion_failed = matches!(effect, EffectSize::Monotone(tau) if ln_u - logit(tau) < FLOOR);
        Solution { weights: tabulate(m, |i| exp(ln_sizes[i] - ln_mean)), u: exp(ln_u), eta, criterion_failed }
    }))
}
