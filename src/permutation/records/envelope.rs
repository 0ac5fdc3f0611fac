//! The cuts on p of a true-discovery bound (pARI; Andreella et al. 2023): cₖ = λ·(k − δ)/(m − δ), at ranks k above δ.

use crate::numeric::tails::{Student, ln_f_tail};
use crate::study::Tail;
use crate::volume::Space;
use crate::voxelwise::Df;
use std::f64::consts::LN_2;

/// δ is this volume: 27 voxels of 2 mm, as pARI's authors advise.
const SHIFT_MM3: f64 = 216.0;
const LARGEST_SHARE: f64 = 0.02;
/// Each rank costs time in every shuffle.
pub const MOST_RANKS: usize = 1000;

/// Which ranks have a cut. What is left out follows from the sites.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ranks {
    /// δ.
    pub shift: Option<usize>,
    /// K.
    pub largest: Option<usize>,
    /// From each k − δ to the next; 1 takes every rank.
    pub ratio: f64,
}

pub struct Envelope {
    pub shift: usize,
    pub ranks: Vec<u32>,
    sites: usize,
    df: Df,
    tail: Tail,
}

impl Ranks {
    /// δ, and the ranks.
    pub fn among(self, space: &Space) -> (usize, Vec<u32>) {
        let m = space.len();
        let is_volume = space.regions.is_none() && space.axes().len() > 1;
        let usual_shift =
            if is_volume { ((SHIFT_MM3 / space.grid.voxel_mm3()).round() as usize).min(m / 100) } else { 0 };
        let shift = self.shift.unwrap_or(usual_shift).min(m - 1);
        let usual_largest = if is_volume { (LARGEST_SHARE * m as f64).ceil() as usize } else { m };
        let largest = self.largest.unwrap_or(usual_largest).clamp(shift + 1, m);
        let above_shift =
            |step: u32| if self.ratio > 1.0 { libm::pow(self.ratio, step.into()).round() } else { f64::from(step + 1) };
        let below_largest =
            (0..).map(|step| shift as f64 + above_shift(step)).take_while(|&rank| rank < largest as f64);
        let mut ranks: Vec<u32> = below_largest.map(|rank| rank as u32).chain([largest as u32]).collect();
        ranks.dedup();
        (shift, ranks)
    }
}

impl Envelope {
    /// Where the degrees of freedom vary, those of a pooled t serve: the p only shapes the cuts.
    pub fn new(ranks: Ranks, space: &Space, df: &Df, subjects: usize, tail: Tail) -> Self {
        let (shift, ranks) = ranks.among(space);
        let df = if let Df::Each(_) = df { Df::Same(subjects.max(3) as f64 - 2.0) } else { df.clone() };
        Self { shift, ranks, sites: space.len(), df, tail }
    }

    /// −ln p, for a statistic that is turned to the tested direction.
    pub fn surprise(&self) -> impl Fn(f64) -> f64 + Sync {
        let student = Student::new(self.df.at(0));
        move |stat| match (&self.df, self.tail) {
            (Df::F(df), _) => -ln_f_tail(stat, *df),
            (_, Tail::TwoSided) => -student.ln_outer_tail(stat.max(0.0)) - LN_2,
            _ if stat >= 0.0 => -student.ln_outer_tail(stat),
            _ => -libm::log1p(-libm::exp(student.ln_outer_tail(stat))),
        }
    }

    /// ln((k − δ)/(m − δ)).
    pub fn ln_shape(&self, rank: u32) -> f64 {
        libm::log((rank as usize - self.shift) as f64 / (self.sites - self.shift) as f64)
    }

    /// −ln λ of one shuffle, where λ = minₖ p₍ₖ₎·(m − δ)/(k − δ). `peaks` are its statistics at the ranks.
    pub fn of_shuffle(&self, peaks: impl Iterator<Item = f64>) -> f64 {
        let surprise = self.surprise();
        self.ranks
            .iter()
            .zip(peaks)
            .map(|(&rank, stat)| surprise(stat) + self.ln_shape(rank))
            .fold(f64::NEG_INFINITY, f64::max)
    }
}
