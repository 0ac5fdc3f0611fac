//! From brackets round a shuffle's strongest units to the few that must be computed exactly, and then to its findings.

use crate::numeric::lanes::{ROUNDER, set_bits};
use crate::permutation::computing::collector::{Findings, Hit, Interest, strength_at};
use std::ops::Range;

const BINS: usize = 512;

/// A unit whose strength lies between `low` and `high`.
#[derive(Clone, Copy)]
pub struct Candidate {
    /// The screen's own name for it.
    pub place: u32,
    pub sites: u32,
    pub low: f32,
    pub high: f32,
}

pub struct Doubt {
    /// For each rank, the bins that it may lie in, and the sites that are sure to lie above them.
    ranks: Vec<(Range<u16>, u32)>,
    /// The candidates that reach into any of those bins or could be hits, with the bins of their two ends.
    open: Vec<(Candidate, [u16; 2])>,
}

impl Doubt {
    /// `None` if too few sites are sure to reach `floor`, below which every unit lies that is not a candidate.
    pub fn new(candidates: &[Candidate], floor: f32, interest: &Interest) -> Option<Self> {
        // Any rising map from strengths to bins gives the same findings; this one makes the bins narrow.
        let some = candidates.iter().step_by(candidates.len() / 32 + 1);
        let top = some.map(|candidate| (candidate.low - floor).to_bits() as i32).max().unwrap_or(0);
        let scale = 0.6 * BINS as f32 / f32::from_bits(top.max(0) as u32).max(1e-3);
        let (first, shift) = (ROUNDER.to_bits() as i32, ROUNDER - floor * scale);
        let bin = |strength: f32| {
            ((((strength * scale + shift).to_bits() as i32).max(first) - first) as u32).min(BINS as u32 - 1) as u16
        };
        // The sites whose low and whose high end lie in each bin or above.
        let mut reaching = [[0_u32; 2]; BINS + 1];
        let count = |candidate: &Candidate| {
            let bins = [bin(candidate.low), bin(candidate.high)];
            (0..2).for_each(|end| reaching[usize::from(bins[end])][end] += candidate.sites);
            bins
        };
        let bins: Vec<[u16; 2]> = candidates.iter().map(count).collect();
        reaching.iter_mut().rev().fold([0; 2], |above, own| {
            *own = [own[0] + above[0], own[1] + above[1]];
            *own
        });
        let place = |&rank: &u32| {
            let [after_lowest, beyond] = [0, 1].map(|end| reaching.partition_point(|sites| sites[end] >= rank));
            (after_lowest > usize::from(bin(floor)) + 1)
                .then(|| (after_lowest as u16 - 1..beyond as u16, reaching[beyond][0]))
        };
        let ranks: Vec<_> = interest.ranks.iter().map(place).collect::<Option<_>>()?;
        // For each bin of the low end, the bin that the high end must reach.
        let mut needed = [if interest.floor < f32::INFINITY { bin(interest.floor) } else { u16::MAX }; BINS];
        for (bins, _) in &ranks {
            needed[..usize::from(bins.end)].iter_mut().for_each(|needed| *needed = bins.start.min(*needed));
        }
        let mut open = Vec::with_capacity(256);
        for (bins, candidates) in bins.chunks(64).zip(candidates.chunks(64)) {
            // As bits first, since a branch here would often be mispredicted.
            let is_open = |[low, high]: [u16; 2]| needed[usize::from(low) % BINS] <= high;
            let flags = bins.iter().rev().fold(0, |flags, &bins| 2 * flags + u64::from(is_open(bins)));
            set_bits(flags).for_each(|index| open.push((candidates[index], bins[index])));
        }
        Some(Self { ranks, open })
    }

    pub fn places(&self) -> Vec<u32> {
        self.open.iter().map(|(candidate, _)| candidate.place).collect()
    }

    /// `exact` is what the kernel makes of [`Self::places`].
    pub fn settle(&self, mut exact: Vec<Hit>, interest: &Interest) -> Findings<'static> {
        let peak = |((bins, above), rank): (&(Range<u16>, u32), &u32)| {
            let mut near = Vec::with_capacity(exact.len());
            near.extend(
                self.open
                    .iter()
                    .zip(&exact)
                    .filter(|((_, [low, high]), _)| (*low < bins.end) & (*high >= bins.start))
                    .map(|((candidate, _), hit)| (interest.strength(hit.key), candidate.sites)),
            );
            strength_at(near, (rank - above) as usize)
        };
        let peaks = self.ranks.iter().zip(interest.ranks).map(peak).collect();
        exact.retain(|hit| interest.strength(hit.key) >= interest.floor);
        Findings { peaks, hits: exact.into() }
    }
}
