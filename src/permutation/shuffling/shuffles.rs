//! Which shuffles are run. Shuffle `i` depends on the seed and `i` alone.

use super::arrangements::Arrangements;
use crate::numeric::gather;
use crate::numeric::random::{Random, Shuffle, stream};
use crate::voxelwise::{BlockShuffle, Blocks, Exchange, Model, Shared};
use std::collections::HashMap;

/// Every distinct order that the blocks allow: of the blocks themselves, and of the rows in each.
struct Listing {
    of_blocks: Option<Arrangements>,
    within: Vec<Arrangements>,
}

impl Listing {
    /// Gives the arrangements and their number, or `None` if there are more than `limit`.
    fn new(classes: &[u32], blocks: &Blocks, limit: u64) -> Option<(Self, u64)> {
        let classes_in: Vec<Vec<u32>> = blocks.members.iter().map(|rows| gather(classes, rows)).collect();
        let mut listing = Self { of_blocks: None, within: Vec::new() };
        if blocks.shuffle != BlockShuffle::Within {
            let mut kinds = HashMap::new();
            let kind_of = |classes| {
                let next = kinds.len() as u32;
                *kinds.entry(classes).or_insert(next)
            };
            listing.of_blocks = Some(Arrangements::new(classes_in.iter().map(kind_of).collect(), limit)?);
        }
        if blocks.shuffle != BlockShuffle::Whole {
            listing.within =
                classes_in.into_iter().map(|classes| Arrangements::new(classes, limit)).collect::<Option<_>>()?;
        }
        let mut factors = listing.of_blocks.iter().chain(&listing.within).map(|part| part.count);
        let count = factors.try_fold(1_u64, |count, factor| Some(count * factor).filter(|&count| count <= limit))?;
        Some((listing, count))
    }

    /// The orders of arrangement `number`, whose digits each choose one.
    fn get(&self, mut number: u64) -> (Option<Vec<u32>>, Vec<Vec<u32>>) {
        let mut next_digit = |part: &Arrangements| {
            let digit = number % part.count;
            number /= part.count;
            part.get(digit)
        };
        (self.of_blocks.as_ref().map(&mut next_digit), self.within.iter().map(next_digit).collect())
    }
}

pub struct Shuffles {
    blocks: Blocks,
    flips: bool,
    listing: Option<Listing>,
    /// If only some of the rows take part: those, ascending.
    among: Option<Vec<u32>>,
    seed: u64,
    stream: u64,
    pub len: usize,
    /// Whether these are all the distinct shuffles other than the data's own arrangement.
    pub enumerated: bool,
}

impl Shuffles {
    /// `wanted` random shuffles, drawn with replacement.
    pub fn random(exchange: &Exchange, blocks: &Blocks, wanted: usize, seed: u64, stream: u64) -> Self {
        let flips = matches!(exchange, Exchange::Signs);
        let mut blocks = blocks.clone();
        if flips && blocks.shuffle == BlockShuffle::Within {
            // Flips within blocks are free flips: each row has a sign of its own.
            blocks.members = (0..blocks.rows as u32).map(|row| vec![row]).collect();
        }
        Self { blocks, flips, listing: None, among: None, seed, stream, len: wanted, enumerated: false }
    }

    /// As [`Self::random`], or every distinct shuffle if there are no more than `wanted`.
    pub fn new(exchange: &Exchange, blocks: &Blocks, wanted: usize, seed: u64, stream: u64) -> Self {
        let random = Self::random(exchange, blocks, wanted, seed, stream);
        let limit = wanted as u64 + 1;
        let (listing, count) = match exchange {
            Exchange::Signs => (None, 1_u64.checked_shl(random.blocks.members.len() as u32)),
            Exchange::Rows(classes) => Listing::new(classes, blocks, limit).unzip(),
        };
        match count.filter(|&count| count <= limit) {
            Some(count) => Self { listing, len: count as usize - 1, enumerated: true, ..random },
            None => random,
        }
    }

    /// A model's permutations.
    pub fn of_model(model: &Model, wanted: usize, seed: u64) -> Self {
        match (model.exchange(), &model.shared) {
            (Exchange::Rows(_), Some(shared)) => {
                // Rows that are alike in one score need not be in another.
                let all_differ = Exchange::Rows((0..shared.blocks.rows as u32).collect());
                Self::new(&all_differ, &shared.blocks, wanted, seed, stream::PERMUTATIONS).among(&shared.rows)
            }
            (exchange, _) => Self::new(&exchange, &model.blocks, wanted, seed, stream::PERMUTATIONS),
        }
    }

    /// The shuffles of a model's error check.
    pub fn for_checking(model: &Model, wanted: usize, seed: u64) -> Self {
        let random = |exchange, blocks| Self::random(&exchange, blocks, wanted, seed, stream::ERROR_CHECK);
        match (model.exchange(), &model.shared) {
            (exchange @ Exchange::Rows(_), Some(Shared { blocks_for_checking: Some(blocks), rows, .. })) => {
                random(exchange, blocks).among(rows)
            }
            (exchange, _) => random(exchange, &model.blocks_for_checking),
        }
    }

    fn among(self, rows: &[u32]) -> Self {
        Self { among: (rows.len() < self.blocks.rows).then(|| rows.to_vec()), ..self }
    }

    /// Where an order leads to a row that is absent, it is followed on until one is present. That gives a uniform order of
    /// the rows that take part, which keeps to the blocks and agrees with the whole order wherever it can.
    fn restricted(&self, order: Vec<u32>) -> Vec<u32> {
        let Some(rows) = &self.among else { return order };
        let source_of = |&row: &u32| {
            let mut onward = std::iter::successors(Some(order[row as usize]), |&source| Some(order[source as usize]));
            onward.find_map(|source| rows.binary_search(&source).ok()).expect("the cycle comes back to its row") as u32
        };
        rows.iter().map(source_of).collect()
    }

    fn signs(&self, index: usize, random: &mut Random) -> Vec<bool> {
        let mut flipped = vec![false; self.blocks.rows];
        for (block, rows) in self.blocks.members.iter().enumerate() {
            let flips = if self.enumerated { (index + 1) >> block & 1 == 1 } else { random.coin() };
            rows.iter().for_each(|&row| flipped[row as usize] = flips);
        }
        flipped
    }

    fn order(&self, index: usize, random: &mut Random) -> Vec<u32> {
        let Blocks { members, rows, shuffle } = &self.blocks;
        let (of_blocks, within) = match &self.listing {
            Some(listing) => listing.get(index as u64 + 1),
            None => {
                let of_blocks = (*shuffle != BlockShuffle::Within).then(|| random.order(members.len()));
                let shuffled_within = members.iter().filter(|_| *shuffle != BlockShuffle::Whole);
                (of_blocks, shuffled_within.map(|rows| random.order(rows.len())).collect())
            }
        };
        let mut order: Vec<u32> = (0..*rows as u32).collect();
        for (block, places) in members.iter().enumerate() {
            let source = of_blocks.as_ref().map_or(block, |sources| sources[block] as usize);
            for (j, &place) in places.iter().enumerate() {
                order[place as usize] = members[source][within.get(source).map_or(j, |order| order[j] as usize)];
            }
        }
        order
    }

    pub fn get(&self, index: usize) -> Shuffle {
        let random = &mut Random::new(self.seed, self.stream, index as u64);
        if self.flips {
            Shuffle::Flips(self.signs(index, random))
        } else {
            Shuffle::Order(self.restricted(self.order(index, random)))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    fn results(shuffles: &Shuffles, classes: &[u32]) -> HashSet<Vec<u32>> {
        let values: Vec<f64> = classes.iter().map(|&class| class.into()).collect();
        (0..shuffles.len)
            .map(|i| shuffles.get(i).apply(&values).into_iter().map(|class| class as u32).collect())
            .collect()
    }

    #[test]
    fn enumeration_gives_every_other_arrangement_once_and_random_shuffles_no_more() {
        let classes = vec![0, 1, 0, 2, 1, 0];
        let exchange = Exchange::Rows(classes.clone());
        let in_twos = |shuffle| Blocks { members: vec![vec![0, 3], vec![1, 4], vec![2, 5]], rows: 6, shuffle };
        let schemes = [BlockShuffle::Within, BlockShuffle::Whole, BlockShuffle::Both].map(in_twos);
        for (blocks, count) in [Blocks::free(6)].iter().chain(&schemes).zip([60, 2, 6, 12]) {
            let all = Shuffles::new(&exchange, blocks, 1000, 1, 1);
            let mut seen = results(&all, &classes);
            assert_eq!((all.len, seen.len()), (count - 1, count - 1));
            assert!(seen.insert(classes.clone()));
            assert_eq!(results(&Shuffles::random(&exchange, blocks, 2000, 1, 1), &classes), seen);
            assert!(!Shuffles::new(&exchange, blocks, count - 2, 1, 1).enumerated);
        }
    }
}
