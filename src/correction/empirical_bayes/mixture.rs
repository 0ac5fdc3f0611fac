//! A mixture of two normals, fitted to binned z-values by EM (Nguyen et al. 2019, with the variance update corrected).
//!
//! The E step shares each bin's count between the components. The M step gives each component the mean and the variance
//! of its share, in which a bin stands for that component's normal curve cut to the bin.

use super::bins::Bins;
use crate::numeric::logistic;
use crate::numeric::tails::{normal_density, normal_tail};
use libm::log;
use serde::Deserialize;

const MOST_STEPS: usize = 200_000;
/// The likelihood has a long flat ridge, so this must be tight.
const TOLERANCE: f64 = 1e-10;
const LEAST_DEVIATION: f64 = 0.05;

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum NullKind {
    Empirical,
    /// The standard normal; only its share is fitted.
    Theoretical,
}

#[derive(Clone, Copy, Debug)]
pub struct Component {
    pub share: f64,
    pub mean: f64,
    pub deviation: f64,
}

/// A bin's edge, standardised by one component.
#[derive(Clone, Copy)]
struct Edge {
    s: f64,
    /// The smaller of the two tails, which keeps its precision far out.
    tail: f64,
    density: f64,
    /// s·φ(s), which is 0 at an infinite edge.
    s_density: f64,
}

/// The integrals of 1, s and s² under a component, s being its standardised z.
#[derive(Clone, Copy, Default)]
struct Moments {
    mass: f64,
    first: f64,
    second: f64,
}

impl Moments {
    fn add(&mut self, more: Self, times: f64) {
        self.mass += times * more.mass;
        self.first += times * more.first;
        self.second += times * more.second;
    }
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

    fn edge(&self, z: f64) -> Edge {
        let s = (z - self.mean) / self.deviation;
        let density = normal_density(s);
        Edge { s, tail: normal_tail(s.abs()), density, s_density: if density > 0.0 { s * density } else { 0.0 } }
    }

    /// Gives the moments within each bin, times the component's share.
    fn moments(&self, bins: &Bins) -> Vec<Moments> {
        let edges: Vec<Edge> = bins.edges.iter().map(|&z| self.edge(z)).collect();
        let between = |low: Edge, high: Edge| {
            let mass = match (low.s > 0.0, high.s > 0.0) {
                (true, _) => low.tail - high.tail,
                (false, true) => 1.0 - low.tail - high.tail,
                (false, false) => high.tail - low.tail,
            };
            Moments {
                mass: self.share * mass,
                first: self.share * (low.density - high.density),
                second: self.share * (mass + low.s_density - high.s_density),
            }
        };
        edges.windows(2).map(|pair| between(pair[0], pair[1])).collect()
    }

    /// The M step, from the moments of the voxels that the E step gave it: μ ← μ + σa and σ² ← σ²(b − a²), where a and
    /// b are the mean and the mean square of the standardised z. The supplement gets the term a² wrong.
    fn updated(self, share: f64, total: Moments) -> Self {
        if total.mass < 1e-200 {
            return Self { share, ..self };
        }
        let shift = total.first / total.mass;
        let variance_ratio = total.second / total.mass - shift * shift;
        Self {
            share,
            mean: self.mean + self.deviation * shift,
            deviation: (self.deviation * variance_ratio.sqrt()).max(LEAST_DEVIATION),
        }
    }

    fn is_close_to(self, other: Self) -> bool {
        let changes = [self.share - other.share, self.mean - other.mean, self.deviation - other.deviation];
        changes.iter().all(|change| change.abs() < TOLERANCE)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Mixture {
    pub null: Component,
    pub signal: Component,
}

impl Mixture {
    pub const START: Self = Self {
        null: Component { share: 0.8, mean: 0.0, deviation: 1.0 },
        signal: Component { share: 0.2, mean: 2.0, deviation: 1.0 },
    };

    /// The E step: the moments of the voxels that are expected to be null, and to be signal.
    fn expected(self, bins: &Bins) -> [Moments; 2] {
        let mut totals = [Moments::default(); 2];
        let by_bin = self.null.moments(bins).into_iter().zip(self.signal.moments(bins));
        for ((null, signal), count) in by_bin.zip(&bins.counts) {
            let voxels_per_mass = count / (null.mass + signal.mass).max(1e-300);
            totals[0].add(null, voxels_per_mass);
            totals[1].add(signal, voxels_per_mass);
        }
        totals
    }

    pub fn step(self, bins: &Bins, kind: NullKind) -> Self {
        let [of_null, of_signal] = self.expected(bins);
        let share = (of_null.mass / (of_null.mass + of_signal.mass)).clamp(1e-6, 1.0 - 1e-6);
        let null = match kind {
            NullKind::Empirical => self.null.updated(share, of_null),
            NullKind::Theoretical => Component { share, ..self.null },
        };
        Self { null, signal: self.signal.updated(1.0 - share, of_signal) }
    }

    /// The fit, and whether it converged. An empirical null is the component with the lower mean.
    pub fn fit(bins: &Bins, kind: NullKind) -> (Self, bool) {
        let mut mixture = Self::START;
        let mut converged = false;
        for _ in 0..MOST_STEPS {
            let old = mixture;
            mixture = old.step(bins, kind);
            converged = mixture.null.is_close_to(old.null) && mixture.signal.is_close_to(old.signal);
            if converged {
                break;
            }
        }
        if kind == NullKind::Empirical && mixture.null.mean > mixture.signal.mean {
            std::mem::swap(&mut mixture.null, &mut mixture.signal);
        }
        (mixture, converged)
    }

    pub fn ln_likelihood(&self, bins: &Bins) -> f64 {
        let mass = |edges: &[f64]| self.null.mass(edges[0], edges[1]) + self.signal.mass(edges[0], edges[1]);
        bins.edges.windows(2).zip(&bins.counts).map(|(edges, count)| count * log(mass(edges).max(1e-300))).sum()
    }

    /// The local false discovery rate π₀f₀(z)/f(z), as a function of a finite z.
    pub fn point_fdr(&self) -> impl Fn(f64) -> f64 + Sync + use<> {
        let Self { null, signal } = *self;
        let ln_odds = log(null.share * signal.deviation / (signal.share * null.deviation));
        let squared = |part: Component, z: f64| ((z - part.mean) / part.deviation).powi(2);
        move |z| logistic(ln_odds + (squared(signal, z) - squared(null, z)) / 2.0)
    }

    /// The local false discovery rate of an interval of z.
    pub fn cell_fdr(&self, low: f64, high: f64) -> f64 {
        let null = self.null.mass(low, high);
        let all = null + self.signal.mass(low, high);
        if all > 0.0 { null / all } else { self.point_fdr()(if low.is_finite() { low } else { high }) }
    }
}
