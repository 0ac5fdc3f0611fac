//! The bound d(S) = max(0, maxₖ Nₖ(S) − k + 1) (Blanchard, Neuvial and Roquain 2020), where Nₖ(S) counts the sites of S
//! that pass the cut of rank k.

use crate::numeric::order::sorted;
use crate::numeric::{Level, PValues, tabulate};
use crate::permutation::Envelope;

/// For each site, the least rank whose cut it passes.
#[derive(Clone, Debug)]
pub struct Categories(pub Vec<u32>);

/// The category of a site that passes no cut.
pub const NONE: u32 = u32::MAX;

/// Hommel's h: the largest s for which Simes's test does not reject the s largest p-values.
pub fn hommel(p: &PValues, level: Level) -> usize {
    let ascending = sorted(p);
    let m = ascending.len();
    let simes_rejects = |s: usize| (1..=s).any(|j| s as f64 * ascending[m - s + j - 1] <= j as f64 * level.get());
    // Rejection is monotone in s.
    let (mut kept, mut rejected) = (0, m + 1);
    while rejected - kept > 1 {
        let middle = kept.midpoint(rejected);
        if simes_rejects(middle) {
            rejected = middle;
        } else {
            kept = middle;
        }
    }
    kept
}

impl Categories {
    /// The categories that make every bound 0.
    pub fn none(sites: usize) -> Self {
        Self(vec![NONE; sites])
    }

    /// ARI (Rosenblatt et al. 2018): a site passes rank k if h·p ≤ kα.
    pub fn of_ari(p: &PValues, h: usize, level: Level) -> Self {
        Self(tabulate(p.len(), |site| {
            let scaled = h as f64 * p[site];
            // The quotient may round to either side of a whole number, so the product decides.
            let near = (scaled / level.get()).floor().max(1.0);
            let rank = if scaled <= near * level.get() { near } else { near + 1.0 };
            if rank <= p.len() as f64 { rank as u32 } else { NONE }
        }))
    }

    /// A site passes rank k if its p is strictly below cₖ. `stat` is turned to the tested direction.
    pub fn of_calibration(stat: &[f64], envelope: &Envelope, minus_ln_lambda: f64) -> Self {
        let surprise = envelope.surprise();
        let needed: Vec<f64> = envelope.ranks.iter().map(|&rank| minus_ln_lambda - envelope.ln_shape(rank)).collect();
        Self(tabulate(stat.len(), |site| {
            let site_surprise = surprise(stat[site]);
            envelope.ranks.get(needed.partition_point(|&needed| needed >= site_surprise)).copied().unwrap_or(NONE)
        }))
    }

    /// d(S).
    pub fn bound(&self, sites: impl IntoIterator<Item = usize>) -> usize {
        let mut ranks: Vec<u32> = sites.into_iter().map(|site| self.0[site]).filter(|&rank| rank != NONE).collect();
        ranks.sort_unstable();
        // After the j-th of these, at least j sites pass its rank.
        (1_usize..).zip(ranks).map(|(passing, rank)| (passing + 1).saturating_sub(rank as usize)).max().unwrap_or(0)
    }

    pub fn bound_of_all(&self) -> usize {
        self.bound(0..self.0.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ari_gives_every_subset_the_bound_of_closed_testing() {
        let cases = crate::testing::json("discovery-bounds/closed_testing.json");
        for (name, case) in cases.as_object().unwrap() {
            let p = PValues::new(serde_json::from_value(case["p"].clone()).unwrap());
            let h = hommel(&p, Level::USUAL);
            assert_eq!(case["h"], h, "{name}");
            let categories = Categories::of_ari(&p, h, Level::USUAL);
            for (bits, bound) in case["bound_by_bits"].as_array().unwrap().iter().enumerate() {
                assert_eq!(
                    *bound,
                    categories.bound((0..p.len()).filter(|site| bits >> site & 1 == 1)),
                    "{name} {bits}"
                );
            }
        }
    }
}
