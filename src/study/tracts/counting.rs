//! Counts, for all subjects at once, the streamlines of each tract that their lesions cut.
//!
//! Each voxel has a bit for each subject, so one OR along a streamline says whose lesions meet it.

use super::tracing::Tracer;
use crate::error::Result;
use crate::io::Point;
use crate::limits;
use crate::numeric::in_chunks;
use crate::numeric::lanes::set_bits;
use crate::progress::Progress;
use crate::study::{LesionMasks, Patterns};
use std::ops::Range;

const POINTS_IN_A_BATCH: usize = 1 << 19;
const STREAMLINES_IN_A_BATCH: usize = 1 << 13;
/// A tract's sample holds from half this many streamlines to this many, or all that it has if that is fewer.
const LARGEST_SAMPLE: usize = 1000;

/// What is known of one tract once its streamlines have passed.
pub struct TractCount {
    pub name: String,
    pub streamlines: usize,
    /// For each subject.
    pub cut: Vec<u32>,
    /// The sum of its streamlines' checksums, which does not depend on their order.
    pub checksum: u32,
    /// Every `stride`-th streamline.
    pub sample: Vec<Vec<Point>>,
    stride: usize,
}

impl TractCount {
    /// Gives the change in the number of points that are held.
    fn offer_to_sample(&mut self, points: &[Point]) -> i64 {
        let mut change = 0;
        if self.streamlines.is_multiple_of(self.stride) && self.sample.len() == LARGEST_SAMPLE {
            let mut is_kept = false;
            self.sample.retain(|dropped| {
                is_kept = !is_kept;
                change -= if is_kept { 0 } else { dropped.len() as i64 };
                is_kept
            });
            self.stride *= 2;
        }
        if self.streamlines.is_multiple_of(self.stride) {
            self.sample.push(points.to_vec());
            change += points.len() as i64;
        }
        change
    }
}

pub struct CutCounter<'a> {
    tracer: Tracer,
    patterns: Patterns,
    /// `u32::MAX` where nobody is lesioned.
    pattern_of_voxel: Vec<u32>,
    progress: &'a dyn Progress,
    pub tracts: Vec<TractCount>,
    sampled_points: i64,
    /// The streamlines that wait to be traced: all their points, and each one's range of them with its tract.
    points: Vec<Point>,
    waiting: Vec<(Range<usize>, usize)>,
}

impl<'a> CutCounter<'a> {
    pub fn new(masks: &LesionMasks, progress: &'a dyn Progress) -> Result<Self> {
        let (patterns, pattern_of_voxel) = masks.patterns_everywhere(progress)?;
        let tracer = Tracer::new(&masks.grid);
        let (tracts, points, waiting) = Default::default();
        Ok(Self { tracer, patterns, pattern_of_voxel, progress, tracts, sampled_points: 0, points, waiting })
    }

    pub fn add_tract(&mut self, name: &str) {
        let cut = vec![0; self.patterns.subjects];
        self.tracts.push(TractCount {
            name: name.into(),
            streamlines: 0,
            cut,
            checksum: 0,
            sample: Vec::new(),
            stride: 1,
        });
    }

    pub fn add_streamline(&mut self, points: &[Point], tract: usize) -> Result<()> {
        let count = &mut self.tracts[tract];
        self.sampled_points += count.offer_to_sample(points);
        count.streamlines += 1;
        count.checksum = count.checksum.wrapping_add(crc32fast::hash(bytemuck::cast_slice(points)));
        self.waiting.push((self.points.len()..self.points.len() + points.len(), tract));
        self.points.extend_from_slice(points);
        let is_full = self.points.len() >= POINTS_IN_A_BATCH || self.waiting.len() >= STREAMLINES_IN_A_BATCH;
        if is_full { self.trace_waiting() } else { Ok(()) }
    }

    /// Sets the bit of each subject whose lesion meets the streamline.
    fn mark_cutters(&self, points: &[Point], cutters: &mut [u64]) {
        self.tracer.trace(points, |voxel| {
            let pattern = self.pattern_of_voxel[voxel as usize];
            if pattern != u32::MAX {
                cutters.iter_mut().zip(self.patterns.bits(pattern as usize)).for_each(|(all, added)| *all |= added);
            }
        });
    }

    fn trace_waiting(&mut self) -> Result<()> {
        let words = self.patterns.words();
        let mut cutters = vec![0_u64; words * self.waiting.len()];
        in_chunks(&mut cutters, 64 * words, &|start, chunk| {
            for ((range, _), cutters) in self.waiting[start / words..].iter().zip(chunk.chunks_mut(words)) {
                self.mark_cutters(&self.points[range.clone()], cutters);
            }
        });
        for ((_, tract), cutters) in self.waiting.drain(..).zip(cutters.chunks(words)) {
            for (cut, &bits) in self.tracts[tract].cut.chunks_mut(64).zip(cutters) {
                set_bits(bits).for_each(|subject| cut[subject] += 1);
            }
        }
        self.points.clear();
        limits::check_memory(24 * self.sampled_points as u64, "The tractogram")?;
        self.progress.check()
    }

    pub fn finish(mut self) -> Result<Vec<TractCount>> {
        self.trace_waiting().map(|()| self.tracts)
    }
}
