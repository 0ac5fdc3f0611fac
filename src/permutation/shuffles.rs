//! Which shuffles are run. Shuffle `i` depends on the seed and `i` alone.

use crate::numeric::random::{Random, Shuffle};
use crate::voxelwise::Exchange;

pub struct Shuffles {
    exchange: Exchange,
    seed: u64,
    stream: u64,
    pub len: usize,
    /// Whether these are all the distinct shuffles other than the data's own arrangement.
    pub enumerated: bool,
}

fn class_sizes(classes: &[u32]) -> Vec<u64> {
    let mut sizes = vec![0; classes.iter().max().map_or(0, |&last| last as usize + 1)];
    classes.iter().for_each(|&class| sizes[class as usize] += 1);
    sizes
}

/// The number of distinct arrangements, if it is at most `limit`.
fn arrangements(exchange: &Exchange, limit: u64) -> Option<u64> {
    match exchange {
        Exchange::Signs(rows) => 1_u64.checked_shl(*rows as u32).filter(|&ways| ways <= limit),
        Exchange::Rows(classes) => {
            let places = class_sizes(classes).into_iter().flat_map(|size| 1..=size).zip(1..);
            places.into_iter().try_fold(1, |ways, (within, placed): (u64, u64)| {
                Some(ways * placed / within).filter(|&ways| ways <= limit)
            })
        }
    }
}

/// Arrangement `index` of `ways`, counted so that the data's own is number 0.
fn arrangement(classes: &[u32], mut ways: u64, mut index: u64) -> Vec<u32> {
    let mut unplaced = vec![Vec::new(); class_sizes(classes).len()];
    classes.iter().enumerate().rev().for_each(|(row, &class)| unplaced[class as usize].push(row as u32));
    let place = |(row, &own): (usize, &u32)| {
        let (left, count) = ((classes.len() - row) as u64, unplaced.len());
        for class in (0..count).map(|step| (own as usize + step) % count) {
            let beginning_so = ways * unplaced[class].len() as u64 / left;
            if index < beginning_so {
                ways = beginning_so;
                return unplaced[class].pop();
            }
            index -= beginning_so;
        }
        None
    };
    classes.iter().enumerate().filter_map(place).collect()
}

impl Shuffles {
    /// `wanted` random shuffles, drawn with replacement.
    pub fn random(exchange: Exchange, wanted: usize, seed: u64, stream: u64) -> Self {
        Self { exchange, seed, stream, len: wanted, enumerated: false }
    }

    /// As [`Self::random`], or every distinct shuffle if there are no more than `wanted`.
    pub fn new(exchange: Exchange, wanted: usize, seed: u64, stream: u64) -> Self {
        match arrangements(&exchange, wanted as u64 + 1) {
            Some(ways) => Self { exchange, seed, stream, len: ways as usize - 1, enumerated: true },
            None => Self::random(exchange, wanted, seed, stream),
        }
    }

    pub fn get(&self, index: usize) -> Shuffle {
        let mut random = Random::new(self.seed, self.stream, index as u64);
        match (&self.exchange, self.enumerated) {
            (Exchange::Rows(classes), false) => Shuffle::Order(random.order(classes.len())),
            (Exchange::Rows(classes), true) => {
                Shuffle::Order(arrangement(classes, self.len as u64 + 1, index as u64 + 1))
            }
            (Exchange::Signs(rows), false) => Shuffle::Flips((0..*rows).map(|_| random.bits() >> 63 == 1).collect()),
            (Exchange::Signs(rows), true) => {
                Shuffle::Flips((0..*rows).map(|row| (index + 1) >> row & 1 == 1).collect())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    #[test]
    fn enumeration_gives_every_other_arrangement_once() {
        let classes = vec![0, 1, 0, 2, 1, 0];
        let shuffles = Shuffles::new(Exchange::Rows(classes.clone()), 1000, 1, 1);
        let values: Vec<f64> = classes.iter().map(|&class| class.into()).collect();
        let seen: HashSet<_> = (0..shuffles.len).map(|i| format!("{:?}", shuffles.get(i).apply(&values))).collect();
        assert_eq!((shuffles.len, seen.len()), (59, 59));
        assert!(!seen.contains(&format!("{values:?}")));
        assert!(!Shuffles::new(Exchange::Rows(classes), 58, 1, 1).enumerated);
    }
}
