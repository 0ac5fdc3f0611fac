//! The p-value weights that maximise the expected true discoveries (Habiger 2017; Zheng et al. 2023, section 2.3).
//!
//! Test m has a standard error S and a prior ρ, the paper's pₘ. If there is an effect η, its z has the mean g = η/S.
//! The best size t for the test, at which it has the power F(t), depends on a multiplier λ. That is set so that the
//! expected share of false discoveries is the level α.
//!
//! We solve for u = λ(1 − α)/(1 + λα) in place of λ, as its root can be bracketed; the paper's c(λ) is u(1 − ρ)/ρ. Sizes
//! underflow by thousands of orders of magnitude, so all sums are of logarithms.

use crate::error::Result;
use crate::numeric::root::bracketed_root;
use crate::numeric::tails::ln_normal_tail;
use crate::numeric::{Level, extent, logit, mean, ordered_sums, tabulate};
use crate::progress::Progress;
use libm::{exp, log, log1p};

/// Theorem 1 needs ln c > 0. Where that fails, the authors' code uses this.
const LEAST_LN_C: f64 = 1e-5;

#[derive(Clone, Copy)]
pub enum EffectSize {
    Fixed(f64),
    /// The monotone minimum weight (MMW) criterion: the largest η for which weights fall as S rises, wherever the prior
    /// is at most this τ.
    Monotone(f64),
}

pub struct Solution {
    /// They have mean 1.
    pub weights: Vec<f64>,
    pub lambda: f64,
    pub eta: f64,
    /// The MMW criterion could not be met, and η sits at its floor.
    pub criterion_failed: bool,
}

/// ln Σ exp(term).
fn ln_sum(ln_terms: &[f64]) -> f64 {
    let largest = extent(ln_terms.iter().copied()).1;
    let sums = ordered_sums(ln_terms.len(), 1, |part, sum| {
        sum[0] = ln_terms[part].iter().map(|term| exp(term - largest)).sum()
    });
    largest + log(sums[0])
}

struct Tests<'a> {
    standard_errors: &'a [f64],
    smallest_error: f64,
    /// ln ρ and ln(1 − ρ).
    ln_priors: Vec<f64>,
    ln_null_priors: Vec<f64>,
    effect: EffectSize,
}

/// The two unknowns, at one trial of the search.
#[derive(Clone, Copy)]
struct TriedMultiplier {
    ln_u: f64,
    eta: f64,
}

impl Tests<'_> {
    /// Theorem 1: under MMW, η = min(S)·√(2 ln c), with c taken at ρ = τ.
    fn trial(&self, ln_u: f64) -> TriedMultiplier {
        let eta = match self.effect {
            EffectSize::Fixed(eta) => eta,
            EffectSize::Monotone(tau) => self.smallest_error * (2.0 * (ln_u - logit(tau)).max(LEAST_LN_C)).sqrt(),
        };
        TriedMultiplier { ln_u, eta }
    }

    /// g = η/S.
    fn shift(&self, m: usize, trial: TriedMultiplier) -> f64 {
        trial.eta / self.standard_errors[m]
    }

    /// Equation 2: the size t is the normal tail beyond g/2 + (ln c)/g.
    fn critical_z(&self, m: usize, trial: TriedMultiplier) -> f64 {
        let g = self.shift(m, trial);
        let ln_c = trial.ln_u + self.ln_null_priors[m] - self.ln_priors[m];
        g / 2.0 + ln_c / g
    }

    /// ln t.
    fn ln_size(&self, m: usize, trial: TriedMultiplier) -> f64 {
        ln_normal_tail(self.critical_z(m, trial))
    }

    /// ln F(t).
    fn ln_power(&self, m: usize, trial: TriedMultiplier) -> f64 {
        ln_normal_tail(self.critical_z(m, trial) - self.shift(m, trial))
    }

    /// The log odds that a discovery is false, Σ(1 − ρ)t over ΣρF(t). Equation 3 sets those odds to α/(1 − α).
    fn ln_odds_of_false(&self, trial: TriedMultiplier) -> f64 {
        let tests = self.standard_errors.len();
        let false_ones = ln_sum(&tabulate(tests, |m| self.ln_null_priors[m] + self.ln_size(m, trial)));
        let true_ones = ln_sum(&tabulate(tests, |m| self.ln_priors[m] + self.ln_power(m, trial)));
        false_ones - true_ones
    }

    /// w = t/mean(t).
    fn weights(&self, trial: TriedMultiplier) -> Vec<f64> {
        let tests = self.standard_errors.len();
        let ln_sizes = tabulate(tests, |m| self.ln_size(m, trial));
        let ln_mean = ln_sum(&ln_sizes) - log(tests as f64);
        tabulate(tests, |m| exp(ln_sizes[m] - ln_mean))
    }
}

/// `None` when equation 3 has no root. Priors must lie strictly between 0 and 1.
pub fn solve(
    standard_errors: &[f64],
    priors: &[f64],
    effect: EffectSize,
    level: Level,
    progress: &dyn Progress,
) -> Result<Option<Solution>> {
    let alpha = level.get();
    // Even if everything were rejected, the share of false discoveries would be below α.
    if mean(priors) >= 1.0 - alpha {
        return Ok(None);
    }
    let tests = Tests {
        standard_errors,
        smallest_error: extent(standard_errors.iter().copied()).0,
        ln_priors: tabulate(priors.len(), |m| log(priors[m])),
        ln_null_priors: tabulate(priors.len(), |m| log1p(-priors[m])),
        effect,
    };
    // Once the user cancels, a 0 ends the search.
    let excess =
        |ln_u: f64| if progress.cancelled() { 0.0 } else { tests.ln_odds_of_false(tests.trial(ln_u)) - logit(alpha) };
    // As λ grows, u nears (1 − α)/α, where the false share is below α. The lower end falls until that share is above α.
    let highest = -logit(alpha);
    let lowest = (0..30).map(|doublings| log(1e-12) * 2.0_f64.powi(doublings)).find(|&ln_u| excess(ln_u) > 0.0);
    let root = lowest.and_then(|lowest| bracketed_root(excess, lowest, highest, 1e-12));
    progress.check()?;

    let Some(ln_u) = root else { return Ok(None) };
    let trial = tests.trial(ln_u);
    let u = exp(ln_u);
    Ok(Some(Solution {
        weights: tests.weights(trial),
        lambda: u / (1.0 - alpha - alpha * u),
        eta: trial.eta,
        criterion_failed: matches!(effect, EffectSize::Monotone(tau) if ln_u - logit(tau) < LEAST_LN_C),
    }))
}
