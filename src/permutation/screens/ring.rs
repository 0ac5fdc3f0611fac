//! A leg of the route, laid out for the screens of lesions.
//!
//! The kernel keeps only the sums that it will need again. The screen must also look back, so each *move*, which is a
//! fixed number of steps, writes its sums into the next row of a *ring* of 128 rows. A *stretch* is 32 moves: the rows
//! that are read back together, before the ring comes round and writes over them.

use super::search::SPACING;
use crate::numeric::lanes::set_bits;
use crate::permutation::computing::walk::{Leg, NO_PATTERN, SLOTS, Step, for_each_change};
use crate::study::Patterns;

pub const STRETCH: usize = 32;
pub const RING: usize = 128;

/// All that reading back needs, side by side, since it streams from far memory.
#[derive(Clone, Copy, Default)]
pub struct Stretch {
    /// A bit for each move that completes a pattern.
    pub completing: u32,
    /// For those moves, the pattern's norm and its number of sites; and the smallest and the largest norm.
    pub norms: [i16; STRETCH],
    pub sites: [u16; STRETCH],
    pub extremes: [i16; 2],
    /// The largest number of lesioned subjects in any of those patterns.
    pub most_lesioned: u16,
}

/// A short cut through one site in [`SPACING`].
#[derive(Default)]
pub struct Probe {
    /// The changes that lead from each sampled site's pattern to the next.
    changes: Vec<u16>,
    /// Where each site's changes end, and its norm.
    sites: Vec<(usize, i16)>,
}

pub struct Moves {
    /// The row that each move starts from.
    pub from: Vec<u8>,
    /// What each move adds to it. The change after the last subject's adds nothing, and fills a move that is short.
    pub changes: Vec<u16>,
    /// The pattern that each move completes, if any.
    pub patterns: Vec<u32>,
    pub stretches: Vec<Stretch>,
    pub sample: Probe,
}

impl Moves {
    /// `describe` gives a pattern's norm and its number of sites.
    pub fn new(
        Leg { steps }: &Leg,
        per_move: usize,
        patterns: &Patterns,
        describe: impl Fn(usize) -> (i16, u16),
    ) -> Self {
        // Each row that is kept takes a move too.
        let room = (steps.len() / (RING - SLOTS) + 1) * RING;
        let mut from = vec![0; room];
        let mut completed = vec![NO_PATTERN; room];
        let mut changes = vec![2 * patterns.subjects as u16; room * per_move];
        // Slot 0 and row 0 hold the empty pattern.
        let mut row_of_slot = [0_u8; SLOTS];
        let mut slot_of_row = [0_u8; RING];
        let mut place = 0;
        let to_each_pattern = steps.split_inclusive(|step| step.pattern != NO_PATTERN);
        for steps in to_each_pattern.flat_map(|steps| steps.chunks(per_move)) {
            let step = Step { from: steps[0].from, ..steps[steps.len() - 1] };
            // The slots are a stack, so those up to `from` are still needed. Their rows are written over with themselves.
            while let row = place % RING
                && slot_of_row[row] <= step.from
                && row_of_slot[usize::from(slot_of_row[row])] == row as u8
            {
                from[place] = row as u8;
                place += 1;
            }
            from[place] = row_of_slot[usize::from(step.from)];
            completed[place] = step.pattern;
            changes[place * per_move..].iter_mut().zip(steps).for_each(|(change, step)| *change = step.change);
            row_of_slot[usize::from(step.to)] = (place % RING) as u8;
            slot_of_row[place % RING] = step.to;
            place += 1;
        }
        from.truncate(place);
        changes.truncate(place * per_move);
        completed.truncate(place);
        let stretches: Vec<_> =
            completed.chunks(STRETCH).map(|completed| Stretch::new(completed, &patterns.counts, &describe)).collect();
        Self { sample: Probe::new(&stretches, &completed, patterns), from, changes, patterns: completed, stretches }
    }
}

impl Stretch {
    fn new(patterns: &[u32], counts: &[u32], describe: impl Fn(usize) -> (i16, u16)) -> Self {
        let completing = patterns.iter().rev().fold(0, |bits, &pattern| 2 * bits + u32::from(pattern != NO_PATTERN));
        let mut stretch = Self { completing, extremes: [i16::MAX, 0], ..Self::default() };
        for place in set_bits(completing.into()) {
            let ((norm, sites), [least, most]) = (describe(patterns[place] as usize), stretch.extremes);
            (stretch.norms[place], stretch.sites[place]) = (norm, sites);
            stretch.extremes = [least.min(norm), most.max(norm)];
            stretch.most_lesioned = stretch.most_lesioned.max(counts[patterns[place] as usize] as u16);
        }
        stretch
    }
}

impl Probe {
    /// For each sampled site, the changes that lead to it, and its norm.
    #[inline(always)]
    pub fn steps(&self) -> impl Iterator<Item = (&[u16], i16)> {
        let mut start = 0;
        self.sites.iter().map(move |&(end, norm)| (&self.changes[std::mem::replace(&mut start, end)..end], norm))
    }

    fn new(stretches: &[Stretch], completed: &[u32], patterns: &Patterns) -> Self {
        let (mut sample, mut last, mut passed) = (Self::default(), &vec![0; patterns.words()][..], SPACING / 2);
        for (place, &pattern) in completed.iter().enumerate() {
            let stretch = &stretches[place / STRETCH];
            passed += usize::from(stretch.sites[place % STRETCH]);
            while passed >= SPACING {
                let bits = patterns.bits(pattern as usize);
                for_each_change(last, bits, |change| sample.changes.push(change));
                sample.sites.push((sample.changes.len(), stretch.norms[place % STRETCH]));
                (last, passed) = (bits, passed - SPACING);
            }
        }
        sample
    }
}
