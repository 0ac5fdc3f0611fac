//! What the corrections work from.

use super::test::{Df, Fit};
use crate::numeric::tails::{Student, ln_f_tail, normal_tail, normal_z, normal_z_of_ln};
use crate::numeric::{Level, PValues, ZScores, tabulate};
use crate::study::Tail;
use std::f64::consts::LN_2;
use std::sync::Arc;

/// The z of the smallest positive p.
pub const LARGEST_Z: f64 = 38.5;

/// The p-values that bear on whether a correction finds anything, from fewest to most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reads {
    Nothing,
    /// It finds nothing unless BH does.
    WhatBhPasses,
    UpToLevel,
    #[default]
    Everything,
}

/// How much of the evidence is needed. The error check, which reruns everything, asks for less where it can.
#[derive(Clone, Copy, Debug, Default)]
pub struct Demand {
    /// Short of everything, other p-values may be given as 1, and all else left empty.
    pub reads: Reads,
    pub level: Level,
    /// Whether [`Evidence::permuted`] is needed.
    pub permuted: bool,
}

/// What the test's own distribution gave, where pooled p-values have taken its place.
#[derive(Clone, Debug)]
pub struct Parametric {
    pub p: PValues,
    pub z: ZScores,
    pub df: Option<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Evidence {
    pub tail: Tail,
    pub stat: Vec<f64>,
    pub p: PValues,
    pub z: ZScores,
    /// For a map of two-sided p-values, whose `z` has lost its sign: the z whose upper tail is p.
    pub one_sided_z: Option<ZScores>,
    /// Set when p is one function of `stat` at every site.
    pub df: Option<f64>,
    /// The degrees of freedom at each site, where they differ between sites.
    pub df_of_site: Option<Vec<f64>>,
    /// For an F, which has no direction: the degrees of freedom of its numerator.
    pub numerator_df: Option<f64>,
    pub parametric: Option<Parametric>,
    pub effect: Option<Vec<f64>>,
    pub standard_error: Option<Vec<f64>>,
    /// NAPA's U.
    pub auxiliary: Option<Vec<f64>>,
    pub separated: Option<Vec<bool>>,
    /// The number lesioned at each site, out of `subjects`.
    pub overlap: Option<Arc<Vec<u32>>>,
    pub subjects: usize,
    /// L, when every p is a multiple of 1/L.
    pub levels: Option<u32>,
    /// The statistic that permutations repeat, for each unit, and its degrees of freedom.
    pub permuted: Option<(Vec<f64>, Df)>,
}

impl Evidence {
    /// Whether this was made for less than [`Reads::Everything`], so that only the decisions matter.
    pub fn is_brief(&self) -> bool {
        self.z.is_empty()
    }

    /// Frees every map but the permuted statistic. The direction and the degrees of freedom are kept.
    pub fn drop_maps(&mut self) {
        let df = self.parametric.as_ref().map_or(self.df, |parametric| parametric.df);
        let Self { tail, numerator_df, .. } = *self;
        *self = Self { tail, df, numerator_df, permuted: self.permuted.take(), ..Self::default() };
    }

    /// The z that follows from the statistic alone, by which sites are ranked.
    pub fn parametric_z(&self) -> &ZScores {
        self.parametric.as_ref().map_or(&self.z, |parametric| &parametric.z)
    }

    /// A z that is standard normal where there is no effect.
    pub fn normal_scores(&self) -> &ZScores {
        self.one_sided_z.as_ref().unwrap_or(&self.z)
    }

    /// The evidence of continuous data at these sites and then at those of `next`.
    pub fn followed_by(mut self, next: Self) -> Self {
        self.stat.extend(next.stat);
        self.p = PValues::new([&self.p[..], &next.p].concat());
        self.z = ZScores::new([&self.z[..], &next.z].concat());
        for (so_far, more) in [
            (&mut self.df_of_site, next.df_of_site),
            (&mut self.effect, next.effect),
            (&mut self.standard_error, next.standard_error),
            (&mut self.auxiliary, next.auxiliary),
        ] {
            so_far.iter_mut().zip(more).for_each(|(so_far, more)| so_far.extend(more));
        }
        self
    }
}

/// The p and z of a t, or of a z when `df` is infinite.
pub fn p_and_z(stat: f64, df: f64, student: impl FnOnce() -> Student, tail: Tail) -> (f64, f64) {
    let (outer, size) = if df.is_infinite() {
        (normal_tail(stat.abs()), stat.abs())
    } else {
        let ln_outer = student().ln_outer_tail(stat).min(-LN_2);
        (libm::exp(ln_outer), normal_z_of_ln(ln_outer))
    };
    match tail {
        Tail::TwoSided => ((2.0 * outer).min(1.0), size.copysign(stat)),
        _ if tail.turn(stat) > 0.0 => (outer, size),
        _ => (1.0 - outer, -size),
    }
}

/// A finite z for a p that does not come from a continuous distribution.
pub fn z_of_exact_p(p: f64, stat: f64, tail: Tail) -> f64 {
    match tail {
        Tail::TwoSided => normal_z(p / 2.0).min(LARGEST_Z).copysign(stat),
        _ if p > 1.0 - 1e-9 => tail.turn(stat).clamp(-LARGEST_Z, 0.0),
        _ => normal_z(p).min(LARGEST_Z),
    }
}

/// No statistic below this has a p-value up to `p`, as no t is more significant than the same z.
pub fn weakest_stat(p: f64, tail: Tail) -> f64 {
    if p < 0.5 { normal_z(p / tail.sides()) - 1e-9 } else { f64::NEG_INFINITY }
}

impl Fit {
    /// A unit's p and z, unless it is among those with an exact p.
    pub fn approximation(&self, tail: Tail, only_p_below: Option<f64>) -> impl Fn(usize) -> (f64, f64) + Sync {
        let shared = if let Df::Same(df) = self.df { Some(Student::new(df)) } else { None };
        let floor = only_p_below.map_or(f64::NEG_INFINITY, |p| weakest_stat(p, tail));
        move |unit| {
            if let Df::F(df) = self.df {
                let ln_p = ln_f_tail(self.stat[unit], df);
                return (libm::exp(ln_p), normal_z_of_ln(ln_p).max(-LARGEST_Z));
            }
            if tail.turn(self.stat[unit]) < floor {
                return (1.0, 0.0);
            }
            let df = self.df.at(unit);
            p_and_z(self.stat[unit], df, || shared.unwrap_or_else(|| Student::new(df)), tail)
        }
    }

    /// Each unit's p and z.
    pub fn p_and_z(&self, tail: Tail, only_p_below: Option<f64>) -> Vec<(f64, f64)> {
        let mut values = tabulate(self.stat.len(), self.approximation(tail, only_p_below));
        self.exact.iter().for_each(|&(unit, p, z)| values[unit] = (p, z));
        values
    }
}
