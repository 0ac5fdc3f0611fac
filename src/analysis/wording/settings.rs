//! A correction's settings, as an author would write them.

use super::numbers::proportion;
use crate::correction::{Correction, Detail, Setting};
use crate::text::figure;

/// `None` for a setting that changes nothing here.
fn phrase(correction: &Correction, setting: &Setting, value: &str, length_unit: &str) -> Option<String> {
    let is = |key: &str, word: &str| correction.settings.get(key).is_some_and(|chosen| chosen == word);
    let is_file = correction.files().any(|(chosen, _)| chosen.key == setting.key);
    let has_fitted_prior = correction.method != "wabh" || is("prior", "camt") || is("prior", "adapt");
    let fits_camt = correction.method == "camt" || is("prior", "camt");
    Some(match (setting.key, value) {
        ("standard_error", _) => "standard errors from a supplied map".into(),
        ("auxiliary", _) => "an auxiliary statistic from a supplied map".into(),
        ("partition", _) if is_file => "clusters defined in advance by a supplied image".into(),
        (key, _) if is_file => format!("{key} from a supplied map"),
        ("two_stage" | "adaptive", "false") => return None,
        // The error rate and the procedure's name say this.
        ("v", _) => return None,
        // It changes no finding. Where it left some p-values as bounds, the Methods say so in a sentence of their own.
        ("exact_up_to", _) => return None,
        ("variant", "guarded") => "Voxsift's guards against false positives".into(),
        ("variant", _) => "no changes to the published procedure".into(),
        ("connectivity", _) => format!("{value}-neighbour connectivity"),
        ("forming_p", _) => {
            format!("a cluster-forming threshold of p < {}", value.parse().map_or(value.into(), proportion))
        }
        ("e", _) => format!("an extent exponent of {value}"),
        ("h", _) => format!("a height exponent of {value}"),
        ("share", _) => format!("a required proportion of {value}"),
        ("shift", _) => format!("a shift of {value} voxels"),
        ("largest_rank", _) => format!("ranks up to {value}"),
        ("rank_ratio", _) => format!("a ratio of {value} between ranks"),
        ("lambda", "smooth") => "the proportion of true nulls estimated by a smoother".into(),
        ("lambda", _) => format!("the proportion of true nulls estimated at λ = {value}"),
        ("prior", "constant") => "a constant prior".into(),
        ("prior", _) => format!("a prior fitted by {}", if value == "camt" { "CAMT" } else { "AdaPT" }),
        ("tau", "mean") => "τ at the mean prior".into(),
        ("tau", _) => format!("τ = {value}"),
        ("eta", _) => format!("an effect size of {value}"),
        ("spline_df", _) if has_fitted_prior && correction.method != "ihw" => {
            if value == "1" {
                "linear covariates".into()
            } else {
                format!("splines of {value} degrees of freedom")
            }
        }
        ("fit", "one_step") if fits_camt => "a one-step fit".into(),
        ("rounds", _) if fits_camt && !is("fit", "one_step") => format!("up to {value} rounds of EM"),
        ("spline_df" | "fit" | "rounds", _) => return None,
        ("fits", _) => format!("{value} refits"),
        ("estimate", _) => format!("the {value} estimate of the false discovery proportion"),
        ("regression", _) => format!("{value} regression"),
        ("folds", "blocks") => "spatially contiguous folds".into(),
        ("folds", _) => "random folds".into(),
        ("adaptive", _) => "an estimated proportion of true nulls".into(),
        ("null", _) => format!("the {value} null"),
        ("bins", "freedman_diaconis") => "Freedman-Diaconis bins".into(),
        ("bins", _) => format!("bins by {} rule", if value == "scott" { "Scott's" } else { "Sturges's" }),
        ("bandwidth_mm", _) => format!("a bandwidth of {value} {length_unit}"),
        ("noise_fwhm_mm", _) => format!("a noise FWHM of {value} {length_unit}"),
        ("partition", _) => {
            format!("clusters that were cubes of {} voxels a side", if value == "blocks" { "4" } else { value })
        }
        ("weights", "unit") => "equal weights".into(),
        ("weights", _) => "weights by size".into(),
        ("correlation", _) => format!("correlations from the {}", if value == "fwhm" { "noise FWHM" } else { value }),
        ("two_stage", _) => "a two-stage test".into(),
        ("trimming" | "trim_level", _) if correction.settings.get("two_stage") == Some(&true.into()) => return None,
        ("trimming", "none") => "no trimming".into(),
        ("trimming", _) => format!("trimming by {}", if value == "bound" { "a bound on p" } else { "conditional p" }),
        ("trim_level", _) if is("trimming", "none") => return None,
        ("trim_level", _) => format!("a voxel-level false discovery rate of {value} in trimming"),
        _ => format!("{}: {value}", setting.label),
    })
}

/// Those that were given, and those that the method estimated and reports among its `details`.
pub fn phrases(correction: &Correction, details: &[Detail], length_unit: &str) -> Vec<String> {
    let of_setting = |setting: &Setting| {
        let given = correction.settings.get(setting.key);
        let given = given.map(|value| value.as_str().map_or_else(|| value.to_string(), str::to_owned));
        let estimated = details.iter().find(|detail| detail.key == setting.key).map(|detail| figure(detail.value));
        phrase(correction, setting, &given.or(estimated)?, length_unit)
    };
    correction.about().settings.iter().filter_map(of_setting).collect()
}
