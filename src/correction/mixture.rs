//! A mixture of two normals, fitted to binned z-values by EM (Nguyen et al. 2019, with the variance update corrected).

use crate::numeric::logistic;
use crate::numeric::tails::{normal_density, normal_tail};
use libm::log;

const MOST_STEPS: usize = 200_000;

#[derive(Clone, Copy, Debug)]
pub struct Component {
    pub share: f64,
    pub mean: f64,
    pub deviation: f64,
}

impl Component {
    /// The probability of the interval, times the share.
    pub fn mass(&self, low: f64, high: f64) -> f64 {
        let [s, t] = [low, high].map(|edge| (edge - self.mean) / self.deviation);
        self.share * if s > 0.0 { normal_tail(s) - normal_tail(t) } else { normal_tail(-t) - normal_tail(-s) }
    }

    pub fn density(&self, z: f64) -> f64 {
        self.share * normal_density((z - self.mean) / self.deviation) / self.deviation
    }
}

/// Counts between edges; the first edge is −∞ and the last +∞.
pub struct Bins {
    pub edges: Vec<f64>,
    pub counts: Vec<f64>,
}

/// The null and the alternative.
#[derive(Clone, Copy, Debug)]
pub struct Mixture(pub [Component; 2]);

impl Mixture {
    pub const START: Self = Self([
        Component { share: 0.8, mean: 0.0, deviation: 1.0 },
        Component { share: 0.2, mean: 2.0, deviation: 1.0 },
    ]);

    pub fn step(self, bins: &Bins, fixed_null: bool) -> Self {
        // At each edge: its standardised value, the smaller tail, the density, and the value times the density.
        let at_edges = self.0.map(|part| {
            let at = |edge: &f64| {
                let s = (edge - part.mean) / part.deviation;
                let density = normal_density(s);
                [s, normal_tail(s.abs()), density, if density > 0.0 { s * density } else { 0.0 }]
            };
            bins.edges.iter().map(at).collect::<Vec<_>>()
        });
        let mut totals = [[0.0; 3]; 2];
        for (bin, count) in bins.counts.iter().enumerate() {
            let moments = [0, 1].map(|c| {
                let (s, t) = (at_edges[c][bin], at_edges[c][bin + 1]);
                let mass = if s[0] > 0.0 {
                    s[1] - t[1]
                } else if t[0] > 0.0 {
                    1.0 - s[1] - t[1]
                } else {
                    t[1] - s[1]
                };
                [mass, s[2] - t[2], mass + s[3] - t[3]].map(|moment| self.0[c].share * moment)
            });
            let scale = count / (moments[0][0] + moments[1][0]).max(1e-300);
            (0..2).for_each(|c| (0..3).for_each(|k| totals[c][k] += scale * moments[c][k]));
        }
        let null_share = (totals[0][0] / (totals[0][0] + totals[1][0])).clamp(1e-6, 1.0 - 1e-6);
        Self([0, 1].map(|c| {
            let (old, [size, first, second], share) =
                (self.0[c], totals[c], if c == 0 { null_share } else { 1.0 - null_share });
            if (c == 0 && fixed_null) || size < 1e-200 {
                return Component { share, ..old };
            }
            let shift = first / size;
            Component {
                share,
                mean: old.mean + old.deviation * shift,
                deviation: (old.deviation * (second / size - shift * shift).sqrt()).max(0.05),
            }
        }))
    }

    /// The fit, and whether it converged. The likelihood has a long flat ridge, so the tolerance must be tight.
    pub fn fit(bins: &Bins, fixed_null: bool) -> (Self, bool) {
        let mut mixture = Self::START;
        let converged = (0..MOST_STEPS).any(|_| {
            let old = mixture;
            mixture = old.step(bins, fixed_null);
            let still = |(a, b): (&Component, Component)| {
                [a.share - b.share, a.mean - b.mean, a.deviation - b.deviation]
                    .iter()
                    .all(|change| change.abs() < 1e-10)
            };
            mixture.0.iter().zip(old.0).all(still)
        });
        if !fixed_null && mixture.0[0].mean > mixture.0[1].mean {
            mixture.0.reverse();
        }
        (mixture, converged)
    }

    pub fn likelihood(&self, bins: &Bins) -> f64 {
        let term = |(edges, count): (&[f64], &f64)| {
            count * log(self.0.iter().map(|part| part.mass(edges[0], edges[1])).sum::<f64>().max(1e-300))
        };
        bins.edges.windows(2).zip(&bins.counts).map(term).sum()
    }

    /// The local false discovery rate as a function of a finite z.
    pub fn point_fdr(&self) -> impl Fn(f64) -> f64 + Sync + use<> {
        let [null, other] = self.0;
        let ln_odds = log(null.share * other.deviation / (other.share * null.deviation));
        move |z| {
            logistic(
                ln_odds
                    + (((z - other.mean) / other.deviation).powi(2) - ((z - null.mean) / null.deviation).powi(2)) / 2.0,
            )
        }
    }

    /// The local false discovery rate of an interval of z.
    pub fn cell_fdr(&self, low: f64, high: f64) -> f64 {
        let [null, other] = self.0.map(|part| part.mass(low, high));
        if null + other > 0.0 {
            null / (null + other)
        } else {
            self.point_fdr()(if low.is_finite() { low } else { high })
        }
    }
}
