//! CAMT's rule for rejecting (Zhang and Chen 2020), given each test's fitted π and k.

use crate::numeric::exponential::exp;
use crate::numeric::order::{ascending, sorted};
use crate::numeric::{PValues, logistic, map_each, tabulate};
use libm::log;
use serde::Deserialize;

/// The hybrid estimate bounds this many of the strongest tests.
const BOUNDED_RANKS: usize = 500;

/// How the false discoveries are estimated, from the tests whose 1 − p would have been rejected.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Estimate {
    /// Their number, but among the strongest tests no less than the fit expects.
    Hybrid,
    /// Their number, plus 1.
    Knockoff,
}

/// A p of 0 becomes tiny, and those of 1 are spread evenly above the next largest.
fn strictly_inside(p: &PValues) -> Vec<f64> {
    let mut p = p.to_vec();
    let ones = p.iter().filter(|&&p| p == 1.0).count() as f64;
    let next_largest = p.iter().copied().filter(|&p| p < 1.0).fold(0.0, f64::max);
    for (p, j) in p.iter_mut().filter(|p| **p == 1.0).zip(1..) {
        *p = next_largest + (1.0 - next_largest) * f64::from(j) / (ones + 1.0);
    }
    p.iter_mut().filter(|p| **p == 0.0).for_each(|p| *p = 1e-15);
    p
}

/// The least estimated share of false discoveries at which each test is rejected.
pub fn q_values(p: &PValues, nulls: &[f64], shapes: &[f64], estimate: Estimate) -> Vec<f64> {
    let m = p.len();
    let p = strictly_inside(p);
    let ln_odds_at_one = tabulate(m, |i| log((1.0 - nulls[i]) / nulls[i] * (1.0 - shapes[i])).max(-1e4));
    let ln_odds_of_effect = |i: usize, p: f64| ln_odds_at_one[i] - shapes[i] * log(p.max(1e-300));
    let local_fdr = tabulate(m, |i| logistic(-ln_odds_of_effect(i, p[i])));
    let order = ascending(&local_fdr);
    let ranked = sorted(&local_fdr);
    let mirrored = sorted(&tabulate(m, |i| logistic(-ln_odds_of_effect(i, 1.0 - p[i]))));

    let expected_false = |&site: &u32| {
        let cut = ln_odds_of_effect(site as usize, p[site as usize]);
        (0..m).map(|i| nulls[i] * exp(-(cut - ln_odds_at_one[i]).max(0.0) / shapes[i].max(1e-300))).sum::<f64>()
    };
    let bounded = if estimate == Estimate::Hybrid { m.min(BOUNDED_RANKS) } else { 0 };
    let bounds: Vec<f64> = map_each(&order[..bounded], expected_false);

    let mut q = vec![1.0; m];
    let mut least = 1.0_f64;
    for rank in (1..=m).rev() {
        let up_to = |values: &[f64]| values.partition_point(|&value| value <= ranked[rank - 1]);
        let ties = up_to(&ranked) - rank;
        let counted = (up_to(&mirrored) + ties + usize::from(estimate == Estimate::Knockoff)) as f64;
        let false_ones = counted.max(bounds.get(rank - 1).copied().unwrap_or(0.0));
        least = least.min(false_ones / rank as f64);
        q[order[rank - 1] as usize] = least;
    }
    q
}
