//! A shuffled score as a few *groups*, each a sum of *terms* times one whole-number weight.

use crate::numeric::order::ascending;

/// The subjects in a group of like scores.
pub const GROUP: usize = 8;
/// The subjects whose subsets are tabulated together, and the tables whose entries are added up in one group.
pub const SUBSET: usize = 5;
pub const SUBSETS_IN_A_GROUP: usize = 7;
/// The scores of a group lie within this many standard deviations of each other.
const SPREAD: f32 = 0.3;
/// With no more slack than this, x̂·ŷ lies within ±(1 + this), which the weights are scaled to fit in 16 bits.
pub const MOST_SLACK: f32 = 0.4;

/// What is added up.
#[derive(Clone, Copy, PartialEq)]
pub enum Terms {
    /// The values of single subjects.
    Subjects,
    /// For a score of two values: the entries of a table of the sums of every subset of each five subjects.
    Subsets,
}

impl Terms {
    /// If the rows `are_centred`, a constant may be taken from the score, so one of two groups need not be added.
    pub fn suiting(score: &[f32], are_centred: bool) -> Self {
        let other = score.iter().find(|&&value| value != score[0]);
        let has_two_values = score.iter().all(|value| *value == score[0] || Some(value) == other);
        if are_centred && has_two_values { Self::Subsets } else { Self::Subjects }
    }
}

pub struct RoundedScore {
    /// The terms of all the groups, by their places in the table.
    pub terms: Vec<u16>,
    /// Each group's number of terms, and its weight.
    pub groups: Vec<(u16, i16)>,
    /// What a weight of 1 stands for.
    unit: f32,
    /// ‖y − ŷ‖² and ‖ŷ‖² while the groups are added, and then their roots.
    error: f32,
    length: f32,
}

impl RoundedScore {
    /// `finest_step` is that of the rows' bytes.
    pub fn new(score: &[f32], terms: Terms, finest_step: f32) -> Self {
        let unit = (1.0 + MOST_SLACK) / (32_000.0 * finest_step);
        let mut rounded = Self { terms: Vec::new(), groups: Vec::new(), unit, error: 0.0, length: 0.0 };
        match terms {
            Terms::Subjects => rounded.add_like_scores(score),
            Terms::Subsets => rounded.add_smaller_group(score),
        }
        // Centred rows add up to 0 only as nearly as single precision allows, which the last term covers.
        Self { error: rounded.error.sqrt() + 1e-4, length: rounded.length.sqrt(), ..rounded }
    }

    /// The weight nearest to the mean of `values`, for which it will stand.
    fn weight_for(&mut self, values: &[f32]) -> i16 {
        let weight = (values.iter().sum::<f32>() / values.len() as f32 / self.unit).round();
        self.error += values.iter().map(|value| (value - weight * self.unit).powi(2)).sum::<f32>();
        self.length += values.len() as f32 * (weight * self.unit).powi(2);
        weight as i16
    }

    fn add_like_scores(&mut self, score: &[f32]) {
        let spread = SPREAD / (score.len() as f32).sqrt();
        let of = |subject: &u32| score[*subject as usize];
        let order = ascending(&score.iter().map(|&value| value.into()).collect::<Vec<f64>>());
        let (near_zero, others): (Vec<u32>, Vec<u32>) =
            order.iter().partition(|subject| of(subject).abs() < spread / 2.0);
        self.error += near_zero.iter().map(|subject| of(subject).powi(2)).sum::<f32>();
        let mut left = &others[..];
        while let Some(first) = left.first() {
            let size = left.iter().take(GROUP).take_while(|subject| of(subject) - of(first) <= spread).count().max(1);
            let (group, rest) = left.split_at(size);
            let weight = self.weight_for(&group.iter().map(of).collect::<Vec<_>>());
            self.terms.extend(group.iter().map(|&subject| subject as u16));
            self.groups.push((size as u16, weight));
            left = rest;
        }
    }

    /// The score less its commoner value is 0 but for the smaller group.
    fn add_smaller_group(&mut self, score: &[f32]) {
        let like_first = score.iter().filter(|&&value| value == score[0]).count();
        let other = score.iter().copied().find(|&value| value != score[0]).unwrap_or(score[0]);
        let commoner = if 2 * like_first >= score.len() { score[0] } else { other };
        let differences: Vec<f32> =
            score.iter().filter(|&&value| value != commoner).map(|value| value - commoner).collect();
        let weight = self.weight_for(&differences);
        let subset = |five: &[f32]| five.iter().rev().fold(0, |bits, &value| 2 * bits + usize::from(value != commoner));
        self.terms =
            score.chunks(SUBSET).enumerate().map(|(table, five)| (table << SUBSET | subset(five)) as u16).collect();
        self.groups = self.terms.chunks(SUBSETS_IN_A_GROUP).map(|group| (group.len() as u16, weight)).collect();
    }

    /// How far x̂·ŷ can be from x·y, for a row whose ‖x − x̂‖ is at most `row_error`.
    pub fn slack(&self, row_error: f32) -> f32 {
        self.error + row_error * self.length
    }

    /// No row whose weighted sum is below this can have a key that reaches `floor`, in a tile with this step and error.
    #[inline]
    pub fn limit(&self, floor: f32, step: f32, row_error: f32) -> i16 {
        let slack = self.slack(row_error);
        // With more slack the sums could leave the range of 16 bits, so every row must survive.
        if slack > MOST_SLACK { i16::MIN } else { ((floor - slack) / (step * self.unit) - 2.0) as i16 }
    }
}
