//! Corrects the permutation methods across several tests.

use crate::analysis::run::Run;
use crate::analysis::wording::methods_text::Across;
use crate::error::Result;
use crate::permutation::{LeastRanks, Measure};
use crate::progress::Progress;
use crate::voxelwise::Exchange;

/// Each measure that has a largest value, with that of the data and then those of the shuffles.
fn extremes(run: &Run, progress: &dyn Progress) -> Result<Vec<(Measure, Vec<f64>)>> {
    let batch = run.batch();
    let (Some(permuter), Some(stat)) = (batch.permuter(&run.evidence, progress)?, &run.evidence.permuted) else {
        return Ok(Vec::new());
    };
    let of_measure =
        |measure: Measure| Some((measure, [&[permuter.extreme(measure, stat)?], run.null.in_order(measure)?].concat()));
    Ok(batch.measures().into_iter().filter_map(of_measure).collect())
}

/// The least p needs every test to have been permuted alike. Bonferroni's rule holds however they were.
pub fn rule_across(runs: &[&Run]) -> Across {
    let flips_signs = |run: &&Run| Some(matches!(run.tested.model.as_ref()?.exchange(), Exchange::Signs));
    let flips: Vec<bool> = runs.iter().filter_map(flips_signs).collect();
    if flips.contains(&true) && flips.contains(&false) {
        Across::Bonferroni("some flipped signs and others permuted")
    } else if runs.len() > 1 && runs.iter().any(|run| run.shared.is_none()) {
        Across::Bonferroni("their exchangeability blocks differed")
    } else {
        Across::LeastP
    }
}

/// Gives each run the table that turns its p-values within the score into those across the scores.
pub fn correct_across(runs: &mut [&mut Run], progress: &dyn Progress) -> Result<()> {
    let by_score = runs.iter().map(|run| extremes(run, progress)).collect::<Result<Vec<_>>>()?;
    let rule = rule_across(&runs.iter().map(|run| &**run).collect::<Vec<_>>());
    let mut known: Vec<(Measure, LeastRanks)> = Vec::new();
    for (run, measures) in runs.iter_mut().zip(&by_score) {
        for (measure, values) in measures {
            if rule != Across::LeastP {
                run.null.across.push((*measure, LeastRanks::bonferroni(by_score.len(), values.len())));
                continue;
            }
            if known.iter().all(|(other, _)| other != measure) {
                let of_all = by_score.iter().flatten().filter(|(other, _)| other == measure);
                known.push((*measure, LeastRanks::new(&of_all.map(|(_, values)| values.clone()).collect::<Vec<_>>())));
            }
            run.null.across.extend(known.iter().find(|(other, _)| other == measure).cloned());
        }
    }
    Ok(())
}
