//! BH on each voxel's own permutation p, (1 + #{null ≥ observed})/(B + 1).

use super::{FWER, recorded};
use crate::correction::method::{self, Method, question};
use crate::correction::{Context, Decision, bh_adjusted};
use crate::error::Result;
use crate::permutation::Measure;
use crate::text::count;
use crate::voxelwise::Look;

pub const METHOD: Method = Method {
    name: "permutation_fdr",
    title: "Permutation FDR",
    question: question::SHARE_FALSE,
    sentence: "BH on p-values that come from each voxel's own shuffles, which stay valid when the score is skewed.",
    controls: method::FDR,
    citation: &["benjamini1995", "phipson2010"],
    settings: &[],
    guarantee: |_| method::POSITIVE_DEPENDENCE,
    measure: Some(|_| Measure::Exceedance),
    apply,
    ..FWER
};

fn apply(context: &Context) -> Result<Decision> {
    let (permutations, exceedances) = recorded(context, Measure::Exceedance)?;
    let shuffles = permutations.null.len;
    let p: Vec<f64> = exceedances.iter().map(|count| (count + 1.0) / (shuffles + 1) as f64).collect();
    let fewest_found = (p.len() as f64 / (shuffles + 1) as f64 / context.level().get()).ceil() as usize;
    let note = format!(
        "With {} permutations it can report no fewer than {} voxels. More permutations can find smaller effects.",
        count(shuffles),
        count(fewest_found)
    );
    Ok(Decision::by_adjusted_p(bh_adjusted(&p), context.level()).note_if(fewest_found > 1, &note).layer(
        "permutation_p",
        "Uncorrected permutation p",
        Look::PValue,
        p,
    ))
}
