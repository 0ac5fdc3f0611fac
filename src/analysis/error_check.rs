//! Each correction's false-alarm rate on this study: shuffle, so that there is no effect anywhere, and rerun it all.
//!
//! The shuffles come from their own stream, so they are independent of those that set permutation thresholds. Those
//! thresholds hold for every shuffle of the same data and are reused; all weights and priors are fitted anew.
//!
//! Where lesion volume is controlled for, the shuffles keep to blocks of it, whatever the analysis does. Free shuffles
//! would break the score's tie to volume, and so hide the very fault that it causes.

use super::file::ErrorCheck;
use super::run::Run;
use super::summary::{FalseAlarms, Summary, Verdict};
use crate::correction::{Correction, Decision, Permutations, WhenClosed};
use crate::error::{Result, refuse};
use crate::limits::SHUFFLES;
use crate::numeric::{count_true, try_map_indices};
use crate::permutation::{Measure, Shuffles};
use crate::progress::{Nested, Progress};
use crate::simulate::wilson_interval;
use crate::text::count;
use crate::voxelwise::{Demand, Reads};
use std::borrow::Cow;
use std::ops::Range;

/// One bound divides the two verdicts, so that luck can hardly turn one into the other: this multiple of the level.
const TOLERATED: f64 = 1.5;

/// The further shuffles that would probably settle a close result, in hundreds; at most thrice those so far.
fn shuffles_to_settle(rate: f64, bound: f64, shuffles: usize) -> usize {
    let needed = 9.0 * bound * (1.0 - bound).abs() / (rate - bound).powi(2);
    let more = (needed as usize).clamp(2 * shuffles, 4 * shuffles) - shuffles;
    more.next_multiple_of(100).min(SHUFFLES - shuffles)
}

/// `permutations` is given when the threshold came from that many random shuffles, and so has an error of its own.
pub fn judge(alarms: usize, shuffles: usize, level: f64, permutations: Option<usize>) -> FalseAlarms {
    let rate = alarms as f64 / shuffles as f64;
    let (low, high) = wilson_interval(alarms, shuffles);
    let allowance = permutations.map_or(0.0, |count| 2.0 * (level * (1.0 - level) / count as f64).sqrt());
    let bound = (TOLERATED * level).max(level + allowance);
    let verdict = if low > bound {
        Verdict::TooLiberal
    } else if high < bound {
        Verdict::Holds
    } else {
        Verdict::Undecided
    };
    let more_shuffles =
        Some(shuffles_to_settle(rate, bound, shuffles)).filter(|&more| verdict == Verdict::Undecided && more > 0);
    let words = match (verdict, more_shuffles) {
        (Verdict::TooLiberal, _) => "above its level on these data".into(),
        (Verdict::Holds, _) if low > level + allowance => "a little above its level".into(),
        (Verdict::Holds, _) => "consistent with its level".into(),
        (Verdict::Undecided, Some(more)) => {
            format!("too close to call: more shuffles are needed, about {}", count(more))
        }
        (Verdict::Undecided, None) => "too close to call".to_owned(),
    };
    let [percent, low_percent, high_percent] = [rate, low, high].map(|share| 100.0 * share);
    let sentence = format!(
        "a false alarm in {percent:.1}% of shuffles (95% interval {low_percent:.1}% to {high_percent:.1}%), which is {words}"
    );
    FalseAlarms { shuffles, interval: (low, high), verdict, more_shuffles, sentence }
}

/// As little evidence as the corrections need in order to decide.
fn demand(run: &Run) -> Demand {
    let corrections = run.analysis.corrections();
    let levels = corrections.iter().filter(|one| one.about().reads != Reads::Nothing).map(Correction::level);
    Demand {
        reads: corrections.iter().map(|correction| correction.about().reads).max().unwrap_or_default(),
        level: levels.reduce(|a, b| if a < b { b } else { a }).unwrap_or_default(),
        permuted: run.analysis.permutes(),
    }
}

/// For each shuffle and correction, whether it raised a false alarm; `None` where it could not run.
fn alarms(run: &Run, indices: Range<usize>, progress: &dyn Progress) -> Result<Vec<Vec<Option<bool>>>> {
    let Some(model) = &run.tested.model else {
        refuse!(
            "The error check needs the subjects' data in memory, which a ready-made map or a streamed study lacks. Add \"error_check\" to the analysis and run it again."
        );
    };
    let quiet = Nested(progress);
    let batch = run.batch();
    let demand = demand(run);
    let permuter = if demand.permuted { batch.permuter(&run.evidence, &quiet)? } else { None };
    // Permutation p-values are counts against the observed statistic, so each shuffle needs a pass of its own.
    let recounter = permuter.as_ref().filter(|_| batch.measures().contains(&Measure::Exceedance));
    let kernel = recounter.map(|permuter| permuter.kernel(&quiet)).transpose()?;
    let shuffles = Shuffles::for_checking(model, indices.end, batch.seed);
    let is_alarm = |(decision, correction): (Result<Decision>, &Correction)| {
        Some(decision.ok()?.claims() >= correction.errors_that_count())
    };
    try_map_indices(indices.len(), |index| {
        let mut evidence = model.evidence(&shuffles.get(indices.start + index), demand, &quiet)?;
        if demand.reads != Reads::Nothing {
            evidence = batch.pooled(evidence, &run.null);
        }
        let mut null = Cow::Borrowed(&run.null);
        if let (Some(permuter), Some(kernel), Some((stat, _))) = (recounter, &kernel, &evidence.permuted) {
            null.to_mut().absorb(permuter.run(kernel, &[Measure::Exceedance], stat, &quiet)?);
        }
        let permutations = permuter.as_ref().map(|permuter| Permutations { permuter, null: &null });
        let decisions = batch.decide(&evidence, permutations, WhenClosed::Skip, &quiet)?;
        progress.step(1)?;
        Ok(decisions.into_iter().zip(batch.corrections).map(is_alarm).collect())
    })
}

#[derive(Clone)]
pub struct Tally {
    /// For each shuffle and correction, whether it raised a false alarm; `None` where it could not run.
    alarms: Vec<Vec<Option<bool>>>,
    /// Each model's false alarms.
    of_models: Vec<usize>,
}

impl Tally {
    pub fn new(run: &Run) -> Self {
        Self { alarms: Vec::new(), of_models: vec![0; run.models.len()] }
    }

    pub fn with(&self, run: &Run, more: usize, progress: &dyn Progress) -> Result<Self> {
        let further = self.alarms.len()..(self.alarms.len() + more).min(SHUFFLES);
        let mut tally = self.clone();
        for (raised, fitted) in tally.of_models.iter_mut().zip(&run.models) {
            *raised += count_true(&fitted.alarms(further.clone(), run.analysis.seed(), &Nested(progress))?);
        }
        tally.alarms.extend(alarms(run, further, progress)?);
        Ok(tally)
    }

    pub fn raised(&self, shuffle: usize, correction: usize) -> bool {
        self.alarms[shuffle][correction] == Some(true)
    }

    /// What would repeat this check.
    pub fn settings(&self) -> ErrorCheck {
        ErrorCheck { shuffles: self.alarms.len() }
    }

    pub fn judge(&self, run: &Run, summary: &mut Summary) {
        for (model, &raised) in summary.models.iter_mut().zip(&self.of_models) {
            model.false_alarm_rate = Some(raised as f64 / self.alarms.len() as f64);
            model.error_check = Some(judge(raised, self.alarms.len(), model.level, run.analysis.permutations));
        }
        let sampled = Some(run.null.len).filter(|_| !run.null.enumerated);
        for (index, (summary, correction)) in summary.corrections.iter_mut().zip(run.analysis.corrections()).enumerate()
        {
            let outcomes: Vec<bool> = self.alarms.iter().filter_map(|of_shuffle| of_shuffle[index]).collect();
            let (ran, raised) = (outcomes.len(), count_true(&outcomes));
            if ran > 0 && summary.error.is_none() {
                summary.false_alarm_rate = Some(raised as f64 / ran as f64);
                summary.error_check =
                    Some(judge(raised, ran, summary.level, sampled.filter(|_| correction.permutes())));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn no_rate_is_often_given_both_verdicts() {
        for rate in [0.05, 0.06, 0.07, 0.075, 0.08, 0.09, 0.13] {
            let verdict = |seed| {
                let mut random = Random::new(seed, 0, 0);
                judge((0..1000).filter(|_| random.uniform() < rate).count(), 1000, 0.05, None).verdict
            };
            let verdicts: Vec<Verdict> = (0..400).map(verdict).collect();
            let share = |wanted| verdicts.iter().filter(|&&verdict| verdict == wanted).count() as f64 / 400.0;
            assert!(share(Verdict::Holds).min(share(Verdict::TooLiberal)) < 0.04, "{rate}");
            assert!(rate != 0.05 || share(Verdict::Holds) > 0.8);
            assert!(rate != 0.13 || share(Verdict::TooLiberal) > 0.99);
        }
    }
}
