//! The weighted sums of a tile's bytes, in the widest vectors that the processor has. They are whole numbers, so every
//! width gives the same.
//!
//! A number of 16 bits holds two rows: *even* + 256·*odd*. Adding such pairs adds both rows at once. A group's sum of the
//! odd row is read off by a shift, once 128 has been added to keep the even row from borrowing. The pairs and the odd
//! row are then weighted apart, and the even row's total is their difference. All of this may wrap round, as only the
//! totals need to fit.

use super::byte_rows::{TILE, Tile};
use super::rounded_score::{RoundedScore, SUBSET, Terms};
use crate::numeric::lanes::set_bits;
use fearless_simd::{Level, dispatch, prelude::*};
use std::array::from_fn;

/// The vectors that are summed together: three times as many are all that the registers hold.
const VECTORS: usize = 4;

type Part<S> = [<S as Simd>::i16s; VECTORS];

/// Writes the terms that the scores name, for the pairs of the tile from `first` on.
#[inline(always)]
fn tabulate<S: Simd>(simd: S, tile: &Tile, first: usize, terms: Terms, table: &mut Vec<Part<S>>) {
    let lanes = S::i16s::LEN;
    let zeros: Part<S> = [S::i16s::splat(simd, 0); VECTORS];
    table.clear();
    for (subject, pairs) in tile.pairs.iter().enumerate() {
        let mut own = zeros;
        for (own, pairs) in own.iter_mut().zip(pairs[first..].chunks_exact(lanes)) {
            *own = S::i16s::from_slice(simd, pairs);
        }
        if terms == Terms::Subjects {
            table.push(own);
            continue;
        }
        if subject % SUBSET == 0 {
            table.push(zeros);
        }
        // The subsets with this subject follow those of the earlier subjects alone.
        for earlier in table.len() - (1 << (subject % SUBSET))..table.len() {
            let mut sums = table[earlier];
            for v in 0..VECTORS {
                sums[v] += own[v];
            }
            table.push(sums);
        }
    }
}

/// The totals of the even rows and of the odd rows.
#[inline(always)]
fn weighted_sums<S: Simd>(simd: S, table: &[Part<S>], rounded: &RoundedScore) -> [Part<S>; 2] {
    let mut pairs: Part<S> = [S::i16s::splat(simd, 0); VECTORS];
    let mut odd = pairs;
    let mut weights: i16 = 0;
    let mut terms = &rounded.terms[..];
    for &(size, weight) in &rounded.groups {
        let (own, later) = terms.split_at(size.into());
        let mut sums: Part<S> = [S::i16s::splat(simd, 128); VECTORS];
        for &term in own {
            let term = &table[usize::from(term)];
            for v in 0..VECTORS {
                sums[v] += term[v];
            }
        }
        let factor = S::i16s::splat(simd, weight);
        for v in 0..VECTORS {
            pairs[v] += sums[v] * factor;
            odd[v] += (sums[v] >> 8) * factor;
        }
        weights = weights.wrapping_add(weight);
        terms = later;
    }
    let added = S::i16s::splat(simd, weights.wrapping_mul(128));
    for v in 0..VECTORS {
        pairs[v] = pairs[v] - (odd[v] << 8) - added;
    }
    [pairs, odd]
}

#[inline(always)]
fn sift<S: Simd>(simd: S, work: &mut Sifting) {
    let lanes = S::i16s::LEN;
    let zero = S::i16s::splat(simd, 0);
    let mut table = Vec::new();
    for first in (0..TILE / 2).step_by(VECTORS * lanes) {
        tabulate(simd, work.tile, first, work.terms, &mut table);
        for (shuffle, (rounded, &limit)) in work.scores.iter().zip(work.limits).enumerate() {
            let mut strengths = weighted_sums(simd, &table, rounded);
            let mut strongest = S::i16s::splat(simd, i16::MIN);
            for strength in strengths.as_flattened_mut() {
                if work.two_sided {
                    *strength = strength.max(zero - *strength);
                }
                strongest = strongest.max(*strength);
            }
            let limit = S::i16s::splat(simd, limit);
            if strongest.simd_ge(limit).any_true() {
                let mut reaching = [0; 2 * VECTORS];
                for (bits, strength) in reaching.iter_mut().zip(strengths.as_flattened()) {
                    *bits = strength.simd_ge(limit).to_bitmask();
                }
                note(&reaching, first, lanes, shuffle as u16, work.surviving);
            }
        }
    }
}

/// `reaching` has a bit for each lane of the even rows' vectors, and then of the odd rows'.
#[inline(never)]
fn note(reaching: &[u64; 2 * VECTORS], first: usize, lanes: usize, shuffle: u16, surviving: &mut [Vec<u16>]) {
    let is_reached: [u64; 2 * VECTORS] = from_fn(|vector| u64::from(reaching[vector] != 0) << vector);
    for vector in set_bits(is_reached.into_iter().fold(0, |all, bit| all | bit)) {
        let (parity, first) = (vector / VECTORS, first + vector % VECTORS * lanes);
        set_bits(reaching[vector]).for_each(|lane| surviving[2 * (first + lane) + parity].push(shuffle));
    }
}

pub struct Sifting<'a> {
    pub tile: &'a Tile,
    pub terms: Terms,
    pub scores: &'a [RoundedScore],
    /// One for each score.
    pub limits: &'a [i16],
    pub two_sided: bool,
    /// For each row of the tile, the scores whose limit it reaches.
    pub surviving: &'a mut [Vec<u16>],
}

impl Sifting<'_> {
    #[inline(never)]
    pub fn find_survivors(mut self, level: Level) {
        dispatch!(level, simd => sift(simd, &mut self));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn every_width_finds_the_rows_that_plain_sums_do() {
        let mut random = Random::new(1, 0, 0);
        let bytes: Vec<[i16; TILE]> = (0..43).map(|_| from_fn(|_| random.below(7) as i16 - 3)).collect();
        let pairs = bytes.iter().map(|row| from_fn(|pair| row[2 * pair] + 256 * row[2 * pair + 1])).collect();
        let tile = Tile { step: 1.0, error: 0.0, pairs };
        let graded: Vec<f32> = (0..43).map(|_| 0.15 * random.normal() as f32).collect();
        let binary: Vec<f32> = graded.iter().map(|&value| if value > 0.05 { 0.2 } else { -0.1 }).collect();
        let native = Level::new();
        let mut levels = vec![native, Level::baseline()];
        #[cfg(target_arch = "x86_64")]
        levels.extend(native.as_avx2().map(Level::Avx2));
        for (terms, score, two_sided) in [(Terms::Subjects, graded, true), (Terms::Subsets, binary, false)] {
            let rounded = RoundedScore::new(&score, terms, 0.02);
            let value = |term: u16, row: usize| match terms {
                Terms::Subjects => bytes[usize::from(term)][row],
                Terms::Subsets => {
                    set_bits(u64::from(term % 32)).map(|bit| bytes[usize::from(term / 32) * SUBSET + bit][row]).sum()
                }
            };
            let weights = || rounded.groups.iter().flat_map(|&(size, weight)| vec![weight; size.into()]);
            let sum = |row: usize| {
                rounded.terms.iter().zip(weights()).map(|(&term, weight)| weight * value(term, row)).sum::<i16>()
            };
            let reaches = |row: usize| (if two_sided { sum(row).abs() } else { sum(row) }) >= 600;
            let expected: Vec<Vec<u16>> = (0..TILE).map(|row| Vec::from_iter(reaches(row).then_some(0))).collect();
            assert!((20..TILE - 20).contains(&expected.concat().len()));
            for &level in &levels {
                let (scores, mut surviving) = (std::slice::from_ref(&rounded), vec![Vec::new(); TILE]);
                Sifting { tile: &tile, terms, scores, limits: &[600], two_sided, surviving: &mut surviving }
                    .find_survivors(level);
                assert_eq!(surviving, expected);
            }
        }
    }
}
