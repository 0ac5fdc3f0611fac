//! Distinct lesion patterns: which subjects are lesioned, one bit each. Voxels that share one share a test.

use crate::numeric::{lanes::set_bits, tabulate};
use hashbrown::{DefaultHashBuilder, HashTable};
use std::hash::BuildHasher;

#[derive(Clone, Debug)]
pub struct Patterns {
    pub subjects: usize,
    bits: Vec<u64>,
    /// The number lesioned in each pattern.
    pub counts: Vec<u32>,
}

impl Patterns {
    pub fn new(subjects: usize) -> Self {
        Self { subjects, bits: Vec::new(), counts: Vec::new() }
    }

    pub fn words(&self) -> usize {
        self.subjects.div_ceil(64)
    }

    pub fn len(&self) -> usize {
        self.counts.len()
    }

    pub fn push(&mut self, bits: &[u64]) {
        self.bits.extend_from_slice(bits);
        self.counts.push(bits.iter().map(|word| word.count_ones()).sum());
    }

    pub fn push_members(&mut self, members: impl IntoIterator<Item = usize>) {
        let mut bits = vec![0; self.words()];
        members.into_iter().for_each(|subject| bits[subject / 64] |= 1 << (subject % 64));
        self.push(&bits);
    }

    #[inline]
    pub fn bits(&self, pattern: usize) -> &[u64] {
        &self.bits[pattern * self.words()..][..self.words()]
    }

    #[inline]
    pub fn has(&self, pattern: usize, subject: usize) -> bool {
        self.bits(pattern)[subject / 64] >> (subject % 64) & 1 == 1
    }

    pub fn members(&self, pattern: usize) -> impl Iterator<Item = usize> {
        self.bits(pattern).iter().enumerate().flat_map(|(word, &bits)| set_bits(bits).map(move |bit| 64 * word + bit))
    }

    /// Writes the pattern as ones and zeros.
    pub fn row(&self, pattern: usize, out: &mut [f64]) {
        out.fill(0.0);
        self.members(pattern).for_each(|subject| out[subject] = 1.0);
    }

    /// For each pattern, the sum of `values` over its lesioned subjects: one table look-up for every eight subjects.
    pub fn sums(&self, values: &[f64]) -> Vec<f64> {
        let table = |eight: &[f64]| {
            let mut sums = [0.0; 256];
            for byte in 1..1_usize << eight.len() {
                sums[byte] = sums[byte & (byte - 1)] + eight[byte.trailing_zeros() as usize];
            }
            sums
        };
        let tables: Vec<[f64; 256]> = values.chunks(8).map(table).collect();
        tabulate(self.len(), |pattern| {
            let word_sum = |(word, tables): (&u64, &[[f64; 256]])| {
                word.to_le_bytes().iter().zip(tables).map(|(&byte, table)| table[byte as usize]).sum::<f64>()
            };
            self.bits(pattern).iter().zip(tables.chunks(8)).map(word_sum).sum()
        })
    }
}

/// Collects patterns, each once.
pub struct Distinct {
    pub patterns: Patterns,
    index: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Distinct {
    pub fn new(subjects: usize) -> Self {
        Self { patterns: Patterns::new(subjects), index: HashTable::new(), hasher: DefaultHashBuilder::default() }
    }

    /// The pattern's number, in order of first appearance.
    pub fn insert(&mut self, bits: &[u64]) -> u32 {
        let Self { patterns, index, hasher } = self;
        let hash = hasher.hash_one(bits);
        if let Some(&known) = index.find(hash, |&known| patterns.bits(known as usize) == bits) {
            return known;
        }
        patterns.push(bits);
        *index
            .insert_unique(hash, patterns.len() as u32 - 1, |&known| hasher.hash_one(patterns.bits(known as usize)))
            .get()
    }
}
