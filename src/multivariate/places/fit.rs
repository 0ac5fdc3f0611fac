//! The sum of single effects (SuSiE; Wang, Sarkar, Carbonetto and Stephens 2020), with spheres and tracts for variants.
//!
//! The score is the sum of four *slots* and noise. A slot is empty, or is one candidate's load times a slope, with a
//! probability αⱼ that the candidate is j. Each slot in turn is fitted to what the others leave.

use super::candidates::Candidates;
use crate::error::Result;
use crate::multivariate::training::Training;
use crate::numeric::exponential::exp;
use crate::numeric::linear::{add_scaled, dot, norm};
use crate::numeric::{extent, tabulate};
use crate::progress::Progress;
use crate::study::Tail;

const SLOTS: usize = 4;
const MOST_SWEEPS: usize = 60;
/// The fit has settled when no slot's α moves by this much in a sweep, in summed absolute value.
const SETTLED: f64 = 0.01;
/// The floor of dⱼ = ‖Pℓⱼ‖.
pub const SHORTEST_LOAD: f64 = 0.001;
const NEGLIGIBLE: f64 = 1e-12;

/// One candidate of a slot.
#[derive(Clone, Copy)]
pub struct Share {
    pub candidate: usize,
    /// αⱼ.
    pub probability: f64,
    /// The change in the score for each lattice point of it that is lost, if it is the one.
    pub slope: f64,
}

pub struct Slot {
    /// Those that are not negligible, in order of candidate; none if the slot is empty.
    pub shares: Vec<Share>,
    pub log_bayes_factor: f64,
    /// V.
    prior_variance: f64,
    /// f.
    fitted: Vec<f64>,
    /// m: the expected square of the standardised slope.
    second_moment: f64,
}

pub struct PlaceFit {
    /// The slots that are filled.
    pub slots: Vec<Slot>,
    pub settled: bool,
}

/// The candidates as one training set sees them.
struct Standardised<'a> {
    candidates: &'a Candidates,
    training: &'a Training,
    /// dⱼ.
    lengths: Vec<f64>,
    two_sided: bool,
}

/// Everyone's Σ αⱼ·slopeⱼ·ℓⱼ.
pub fn expected_effect<'a>(candidates: &Candidates, shares: impl IntoIterator<Item = &'a Share>) -> Vec<f64> {
    let mut sums = vec![0.0; candidates.subjects];
    for share in shares {
        let weight = share.probability * share.slope;
        candidates.loads(share.candidate).for_each(|(subject, load)| sums[subject] += weight * f64::from(load));
    }
    sums
}

impl<'a> Standardised<'a> {
    fn new(candidates: &'a Candidates, count: usize, training: &'a Training, tail: Tail) -> Self {
        let lengths = candidates.lengths(count, training);
        let lengths = lengths.iter().map(|length| length.beyond_z.max(SHORTEST_LOAD)).collect();
        Self { candidates, training, lengths, two_sided: tail == Tail::TwoSided }
    }

    /// bⱼ = uⱼᵀr. As r is free of Z already, that is ℓⱼᵀr/dⱼ.
    fn projections(&self, residual: &[f64]) -> Vec<f64> {
        let mut projections = self.candidates.products(self.lengths.len(), &self.training.padded(residual));
        projections.iter_mut().zip(&self.lengths).for_each(|(b, d)| *b /= d);
        projections
    }

    /// The posterior of one effect, given its projections b, its prior variance V and the noise variance σ².
    fn single_effect(&self, b: &[f64], prior_variance: f64, noise: f64) -> Slot {
        let shrinkage = prior_variance / (prior_variance + noise);
        let log_prior = self.candidates.log_priors(b.len());
        let log_weight = |j: usize| {
            if self.two_sided || b[j] > 0.0 {
                shrinkage * b[j] * b[j] / (2.0 * noise) + log_prior(j)
            } else {
                f64::NEG_INFINITY
            }
        };
        let largest = extent((0..b.len()).map(log_weight)).1.max(0.0);
        let weights =
            tabulate(b.len(), |j| if log_weight(j) - largest > -700.0 { exp(log_weight(j) - largest) } else { 0.0 });
        let total: f64 = weights.iter().sum();
        // A slope of one sign has twice the prior density on its side.
        let density = if self.two_sided { 1.0 } else { 2.0 };
        let log_mean_weight = largest + libm::log(density * total / b.len() as f64);
        let log_bayes_factor = log_mean_weight + 0.5 * libm::log(noise / (prior_variance + noise));
        let mut slot = Slot { log_bayes_factor, ..Slot::empty(prior_variance, self.training.rows.len()) };
        if log_bayes_factor <= 0.0 {
            return slot;
        }

        for (candidate, weight) in weights.iter().enumerate().filter(|&(_, weight)| weight / total > NEGLIGIBLE) {
            let probability = weight / total;
            let standardised_slope = shrinkage * b[candidate];
            slot.second_moment += probability * (standardised_slope.powi(2) + shrinkage * noise);
            slot.shares.push(Share { candidate, probability, slope: standardised_slope / self.lengths[candidate] });
        }
        let effect = crate::numeric::gather(&expected_effect(self.candidates, &slot.shares), &self.training.rows);
        slot.fitted = self.training.basis.residual(&effect);
        slot.prior_variance = slot.second_moment;
        slot
    }
}

impl Slot {
    fn empty(prior_variance: f64, subjects: usize) -> Self {
        Self {
            shares: Vec::new(),
            log_bayes_factor: 0.0,
            prior_variance,
            fitted: vec![0.0; subjects],
            second_moment: 0.0,
        }
    }

    /// Σ|α − α′|, which is the two totals less twice what they have in common.
    fn distance(&self, other: &Self) -> f64 {
        let total = |slot: &Self| slot.shares.iter().map(|share| share.probability).sum::<f64>();
        let in_common = |share: &Share| {
            let place = other.shares.binary_search_by_key(&share.candidate, |other| other.candidate).ok()?;
            Some(share.probability.min(other.shares[place].probability))
        };
        total(self) + total(other) - 2.0 * self.shares.iter().filter_map(in_common).sum::<f64>()
    }
}

/// y less every slot's f but that of `except`.
fn unexplained(y: &[f64], slots: &[Slot], except: Option<usize>) -> Vec<f64> {
    let mut residual = y.to_vec();
    for (_, slot) in slots.iter().enumerate().filter(|&(index, _)| Some(index) != except) {
        add_scaled(&mut residual, -1.0, &slot.fitted);
    }
    residual
}

/// σ² = (‖y − Σf‖² + Σ(m − ‖f‖²))/ν. A score without noise must still leave some.
fn noise_variance(y: &[f64], slots: &[Slot], freedom: f64) -> f64 {
    let uncertainty: f64 = slots.iter().map(|slot| slot.second_moment - dot(&slot.fitted, &slot.fitted)).sum();
    ((norm(&unexplained(y, slots, None)).powi(2) + uncertainty) / freedom).max(1e-10)
}

/// Fits the first `count` candidates to the training set's `score`.
pub fn fit(
    candidates: &Candidates,
    count: usize,
    training: &Training,
    score: &[f64],
    tail: Tail,
    progress: &dyn Progress,
) -> Result<PlaceFit> {
    let freedom = training.freedom() as f64;
    let mut y = score.to_vec();
    // The score is `unit` times y, which has variance 1 and rises with damage.
    let unit = tail.sign() * training.basis.unit_residual(&mut y) / freedom.sqrt();
    y.iter_mut().for_each(|value| *value *= tail.sign() * freedom.sqrt());

    let standardised = Standardised::new(candidates, count, training, tail);
    let mut slots: Vec<Slot> = (0..SLOTS).map(|_| Slot::empty(0.2 * freedom, y.len())).collect();
    let mut noise = 1.0;
    let mut settled = false;
    // Empty slots in a row face the same residual, and share its projections.
    let mut last: (Vec<f64>, Vec<f64>) = Default::default();
    progress.begin("Fitting the place model", MOST_SWEEPS);
    for _ in 0..MOST_SWEEPS {
        let mut moved: f64 = 0.0;
        for index in 0..SLOTS {
            progress.check()?;
            let residual = unexplained(&y, &slots, Some(index));
            if residual != last.0 {
                last = (residual.clone(), standardised.projections(&residual));
            }
            let updated = standardised.single_effect(&last.1, slots[index].prior_variance, noise);
            moved = moved.max(updated.distance(&slots[index]));
            slots[index] = updated;
        }
        noise = noise_variance(&y, &slots, freedom);
        progress.advance(1);
        settled = moved < SETTLED;
        if settled {
            break;
        }
    }
    slots.retain(|slot| !slot.shares.is_empty());
    slots.iter_mut().flat_map(|slot| &mut slot.shares).for_each(|share| share.slope *= unit);
    Ok(PlaceFit { slots, settled })
}
