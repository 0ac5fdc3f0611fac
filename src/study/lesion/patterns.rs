//! Distinct lesion patterns: which subjects are lesioned, one bit each. Voxels that share one share a test.

use crate::numeric::{in_chunks, lanes::set_bits};
use hashbrown::{DefaultHashBuilder, HashTable};
use std::hash::BuildHasher;
use std::sync::LazyLock;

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
    pub fn word(&self, pattern: usize, word: usize) -> u64 {
        self.bits[pattern * self.words() + word]
    }

    #[cfg(any(target_arch = "wasm32", test))]
    pub fn has(&self, pattern: usize, subject: usize) -> bool {
        self.word(pattern, subject / 64) >> (subject % 64) & 1 == 1
    }

    pub fn members(&self, pattern: usize) -> impl Iterator<Item = usize> {
        self.bits(pattern).iter().enumerate().flat_map(|(word, &bits)| set_bits(bits).map(move |bit| 64 * word + bit))
    }

    /// The number of subjects who are lesioned in at least one pattern.
    pub fn subjects_in_any(&self) -> usize {
        let mut union = vec![0_u64; self.words()];
        for bits in self.bits.chunks_exact(self.words()) {
            for (all, added) in union.iter_mut().zip(bits) {
                *all |= added;
            }
        }
        union.iter().map(|word| word.count_ones() as usize).sum()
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
        let mut tables: Vec<[f64; 256]> = values.chunks(8).map(table).collect();
        tables.resize(tables.len().next_multiple_of(4), [0.0; 256]);
        let mut sums = vec![0.0; self.len()];
        in_chunks(&mut sums, 1024, &|start, sums| {
            for (half, [first, second, third, fourth]) in tables.as_chunks::<4>().0.iter().enumerate() {
                let words = self.bits[start * self.words()..].chunks_exact(self.words()).map(|bits| bits[half / 2]);
                for (sum, word) in sums.iter_mut().zip(words) {
                    let [a, b, c, d] = ((word >> (half % 2 * 32)) as u32).to_le_bytes().map(usize::from);
                    *sum += (first[a] + second[b]) + (third[c] + fourth[d]);
                }
            }
        });
        sums
    }
}

/// Collects patterns, each once.
pub struct Distinct {
    pub patterns: Patterns,
    /// Each pattern's digest and number. With the digest here, the table grows without reading the patterns again.
    index: HashTable<(Digest, u32)>,
}

/// A hash of a pattern, which threads can work out beforehand.
#[derive(Clone, Copy, PartialEq)]
pub struct Digest(u32);

impl Digest {
    pub fn of(bits: &[u64]) -> Self {
        static HASHER: LazyLock<DefaultHashBuilder> = LazyLock::new(DefaultHashBuilder::default);
        Self(HASHER.hash_one(bits) as u32)
    }

    /// The table reads both ends of a hash.
    fn widened(self) -> u64 {
        u64::from(self.0) << 32 | u64::from(self.0)
    }
}

impl Distinct {
    pub fn new(subjects: usize) -> Self {
        Self { patterns: Patterns::new(subjects), index: HashTable::new() }
    }

    /// The pattern's number, in order of first appearance.
    pub fn insert(&mut self, bits: &[u64], digest: Digest) -> u32 {
        let Self { patterns, index } = self;
        let is_same = |&(known, number): &(Digest, u32)| known == digest && patterns.bits(number as usize) == bits;
        let entry = index.entry(digest.widened(), is_same, |(known, _)| known.widened()).or_insert_with(|| {
            patterns.push(bits);
            (digest, patterns.len() as u32 - 1)
        });
        entry.get().1
    }
}
