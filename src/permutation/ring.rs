//! The route as the lesion screen walks it: each move's sums go into the next row of a ring, so that a stretch of
//! them can be read back. It also has a short cut through a sample of the sites.

use super::screen::SPACING;
use super::walk::{self, NO_PATTERN, SLOTS, Step};
use crate::numeric::lanes::set_bits;
use crate::study::Patterns;

pub const STRETCH: usize = 32;
pub const RING: usize = 128;

#[derive(Clone, Copy, Default)]
pub struct Stretch {
    /// A bit for each move that completes a pattern, and the stop of the first that does.
    pub completing: u32,
    pub first_stop: u32,
    /// For those moves, the sum that makes the reference key, rounded down; and the smallest and the largest of them.
    pub norms: [i16; STRETCH],
    pub extremes: [i16; 2],
}

/// A pattern on the route.
#[derive(Clone, Copy)]
pub struct Stop {
    pub pattern: u32,
    pub sites: u32,
    /// From the sum to the key.
    pub unit: f32,
}

#[derive(Default)]
pub struct Sample {
    /// The changes that lead from each sampled site's pattern to the next.
    pub changes: Vec<u16>,
    /// Where each site's changes end, and its unit.
    pub sites: Vec<(usize, f32)>,
}

pub struct Leg {
    /// Each move adds a fixed number of [`Step::change`] to one row. The change after the last subject's adds nothing.
    pub from: Vec<u8>,
    pub changes: Vec<u16>,
    pub stretches: Vec<Stretch>,
    pub stops: Vec<Stop>,
    pub sample: Sample,
}

impl Leg {
    /// `reference` is a key at which no pattern's sum exceeds 16 bits.
    pub fn new(
        steps: &[Step],
        per_move: usize,
        patterns: &Patterns,
        reference: f32,
        stop_at: impl Fn(u32) -> Stop,
    ) -> Self {
        let (mut from, mut changes) =
            (Vec::with_capacity(steps.len() * 9 / 8), Vec::with_capacity(steps.len() * 9 / 8));
        let (mut stops, mut stretches) = (Vec::new(), Vec::new());
        // Each slot's row, and each row's slot. Row 0 holds the empty pattern.
        let (mut rows, mut owners) = ([0_u8; SLOTS], [0_u8; RING]);
        for steps in steps.split_inclusive(|step| step.pattern != NO_PATTERN).flat_map(|steps| steps.chunks(per_move)) {
            let step = Step { from: steps[0].from, ..steps[steps.len() - 1] };
            // A row that is still needed is written over with itself.
            while let row = from.len() % RING
                && owners[row] <= step.from
                && rows[usize::from(owners[row])] == row as u8
            {
                from.push(row as u8);
            }
            let place = from.len();
            from.push(rows[usize::from(step.from)]);
            changes.resize(from.len() * per_move, 2 * patterns.subjects as u16);
            changes[place * per_move..].iter_mut().zip(steps).for_each(|(change, step)| *change = step.change);
            (rows[usize::from(step.to)], owners[place % RING]) = ((place % RING) as u8, step.to);
            while stretches.len() <= place / STRETCH {
                stretches.push(Stretch {
                    first_stop: stops.len() as u32,
                    extremes: [i16::MAX, 0],
                    ..Stretch::default()
                });
            }
            if step.pattern != NO_PATTERN {
                let (stop, stretch) = (stop_at(step.pattern), &mut stretches[place / STRETCH]);
                let (norm, [least, most]) = ((reference / stop.unit) as i16, stretch.extremes);
                stretch.completing |= 1 << (place % STRETCH);
                (stretch.norms[place % STRETCH], stretch.extremes) = (norm, [least.min(norm), most.max(norm)]);
                stops.push(stop);
            }
        }
        Self { sample: Sample::new(&stops, patterns), from, changes, stretches, stops }
    }
}

impl Sample {
    fn new(stops: &[Stop], patterns: &Patterns) -> Self {
        let (mut sample, mut last, mut passed) = (Self::default(), &vec![0; patterns.words()][..], SPACING / 2);
        for stop in stops {
            passed += stop.sites as usize;
            while passed >= SPACING {
                let bits = patterns.bits(stop.pattern as usize);
                for (word, (&before, after)) in last.iter().zip(bits).enumerate() {
                    sample.changes.extend(set_bits(before ^ after).map(|bit| walk::change(word, bit, before)));
                }
                sample.sites.push((sample.changes.len(), stop.unit));
                (last, passed) = (bits, passed - SPACING);
            }
        }
        sample
    }
}
