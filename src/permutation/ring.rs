//! The route as the lesion screen walks it: each move's sums go into the next row of a ring, so that a stretch of
//! them can be read back. It also has a short cut through a sample of the sites.

use super::screen::SPACING;
use super::walk::{self, NO_PATTERN, SLOTS, Step};
use crate::numeric::lanes::set_bits;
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
}

#[derive(Default)]
pub struct Sample {
    /// The changes that lead from each sampled site's pattern to the next.
    pub changes: Vec<u16>,
    /// Where each site's changes end, and its norm.
    pub sites: Vec<(usize, i16)>,
}

pub struct Leg {
    /// Each move adds a fixed number of [`Step::change`] to one row. The change after the last subject's adds nothing.
    pub from: Vec<u8>,
    pub changes: Vec<u16>,
    pub patterns: Vec<u32>,
    pub stretches: Vec<Stretch>,
    pub sample: Sample,
}

impl Leg {
    /// `describe` gives a pattern's norm and its number of sites.
    pub fn new(steps: &[Step], per_move: usize, patterns: &Patterns, describe: impl Fn(usize) -> (i16, u16)) -> Self {
        // Each row that is kept takes a move too.
        let room = (steps.len() / (RING - SLOTS) + 1) * RING;
        let (mut from, mut completed) = (vec![0; room], vec![NO_PATTERN; room]);
        let mut changes = vec![2 * patterns.subjects as u16; room * per_move];
        // Each slot's row, and each row's slot. Row 0 holds the empty pattern.
        let (mut rows, mut owners, mut place) = ([0_u8; SLOTS], [0_u8; RING], 0);
        for steps in steps.split_inclusive(|step| step.pattern != NO_PATTERN).flat_map(|steps| steps.chunks(per_move)) {
            let step = Step { from: steps[0].from, ..steps[steps.len() - 1] };
            // A row that is still needed is written over with itself.
            while let row = place % RING
                && owners[row] <= step.from
                && rows[usize::from(owners[row])] == row as u8
            {
                (from[place], place) = (row as u8, place + 1);
            }
            (from[place], completed[place]) = (rows[usize::from(step.from)], step.pattern);
            changes[place * per_move..].iter_mut().zip(steps).for_each(|(change, step)| *change = step.change);
            (rows[usize::from(step.to)], owners[place % RING]) = ((place % RING) as u8, step.to);
            place += 1;
        }
        let (from, changes, completed) =
            (from[..place].to_vec(), changes[..place * per_move].to_vec(), completed[..place].to_vec());
        let stretches: Vec<_> = completed.chunks(STRETCH).map(|completed| Stretch::new(completed, &describe)).collect();
        Self { sample: Sample::new(&stretches, &completed, patterns), from, changes, patterns: completed, stretches }
    }
}

impl Stretch {
    fn new(patterns: &[u32], describe: impl Fn(usize) -> (i16, u16)) -> Self {
        let completing = patterns.iter().rev().fold(0, |bits, &pattern| 2 * bits + u32::from(pattern != NO_PATTERN));
        let mut stretch = Self { completing, extremes: [i16::MAX, 0], ..Self::default() };
        for place in set_bits(completing.into()) {
            let ((norm, sites), [least, most]) = (describe(patterns[place] as usize), stretch.extremes);
            (stretch.norms[place], stretch.sites[place]) = (norm, sites);
            stretch.extremes = [least.min(norm), most.max(norm)];
        }
        stretch
    }
}

impl Sample {
    fn new(stretches: &[Stretch], completed: &[u32], patterns: &Patterns) -> Self {
        let (mut sample, mut last, mut passed) = (Self::default(), &vec![0; patterns.words()][..], SPACING / 2);
        for (place, &pattern) in completed.iter().enumerate() {
            let stretch = &stretches[place / STRETCH];
            passed += usize::from(stretch.sites[place % STRETCH]);
            while passed >= SPACING {
                let bits = patterns.bits(pattern as usize);
                for (word, (&before, after)) in last.iter().zip(bits).enumerate() {
                    sample.changes.extend(set_bits(before ^ after).map(|bit| walk::change(word, bit, before)));
                }
                sample.sites.push((sample.changes.len(), stretch.norms[place % STRETCH]));
                (last, passed) = (bits, passed - SPACING);
            }
        }
        sample
    }
}
