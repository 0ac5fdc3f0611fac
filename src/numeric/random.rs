//! Seeded random numbers. Saved seeds must give the same results for ever, so the derived draws are fixed here.

use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

/// Purposes that draw from one seed without sharing numbers.
pub mod stream {
    pub const PERMUTATIONS: u64 = 1;
    pub const ERROR_CHECK: u64 = 2;
    pub const FOLDS: u64 = 3;
    pub const SIMULATION: u64 = 4;
    pub const RANK_NULL: u64 = 5;
    pub const PLANTED: u64 = 6;
}

pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// The `index`-th generator of a stream.
    pub fn new(seed: u64, stream: u64, index: u64) -> Self {
        let mix = |value: u64| SplitMix64::seed_from_u64(value).next_u64();
        Self(Xoshiro256PlusPlus::seed_from_u64(mix(mix(seed) ^ stream) ^ index))
    }

    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform on the open interval (0, 1).
    pub fn uniform(&mut self) -> f64 {
        ((self.bits() >> 12) as f64 + 0.5) / (1_u64 << 52) as f64
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.uniform()
    }

    pub fn normal(&mut self) -> f64 {
        super::tails::normal_z(self.uniform())
    }

    /// Uniform on `0..bound`, with a bias below bound/2⁶⁴.
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.bits()) * bound as u128) >> 64) as usize
    }

    /// A uniformly random order of `0..n`.
    pub fn order(&mut self, n: usize) -> Vec<u32> {
        let mut order: Vec<u32> = (0..n as u32).collect();
        for last in (1..n).rev() {
            order.swap(last, self.below(last + 1));
        }
        order
    }
}

/// One rearrangement of a study's rows.
#[derive(Clone, Debug, PartialEq)]
pub enum Shuffle {
    /// Row `i` takes the value of row `order[i]`.
    Order(Vec<u32>),
    /// Row `i` changes sign where the flag is set.
    Flips(Vec<bool>),
}

impl Shuffle {
    pub fn identity(n: usize) -> Self {
        Self::Order((0..n as u32).collect())
    }

    pub fn apply(&self, values: &[f64]) -> Vec<f64> {
        match self {
            Self::Order(order) => super::gather(values, order),
            Self::Flips(flips) => values.iter().zip(flips).map(|(&x, &flip)| if flip { -x } else { x }).collect(),
        }
    }
}
