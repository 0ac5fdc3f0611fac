//! The sentences of the Methods on the test: its model, direction, degrees of freedom and permutations.

use super::design::{covariates, groups_of, is_fsl, two_groups, uses_loads};
use super::meaning::Meaning;
use super::methods_text::Described;
use super::numbers::{coordinates, freedom};
use crate::analysis::run::Run;
use crate::io::Statistic;
use crate::references::Bibliography;
use crate::study::{BlockSource, Design, Kind, Tail, Transform};
use crate::text::{count, in_a_row};
use crate::voxelwise::{BlockShuffle, Exchange, LesionVolume, TestKind, TestSettings};

/// The two groups that are compared, each with its size where the rows are different people.
fn compared_groups(run: &Run, test: &TestSettings) -> Option<String> {
    let ([earlier, later], design) = (two_groups(run, test)?, &run.cohort.design);
    if test.compare.is_some() || test.kind == TestKind::Paired {
        return Some(format!("{later} and {earlier}"));
    }
    let levels = design.named_levels();
    let size = |place: usize| design.values.iter().filter(|&&value| value == levels[place].0).count();
    Some(format!("{later} (n = {}) and {earlier} (n = {})", size(1), size(0)))
}

/// The test's name, with its source.
fn name_of_test(run: &Run, test: &TestSettings, has_two_groups: bool, works: &mut Bibliography) -> String {
    let is_plain = covariates(run).is_empty() && test.lesion_volume() != LesionVolume::Dtlvc && test.compare.is_none();
    let (name, source) = match test.kind {
        TestKind::Regression if has_two_groups && is_plain => ("a two-sample t-test with pooled variance", None),
        TestKind::Regression if test.compare.is_some() => ("a t contrast in a linear model of all the groups", None),
        TestKind::Regression => ("linear regression", None),
        TestKind::Welch if test.large_sample == Some(true) => ("a large-sample z-test with unequal variances", None),
        TestKind::Welch => ("Welch's t-test", Some("welch1947")),
        TestKind::BrunnerMunzel => ("the Brunner-Munzel rank test", Some("brunner2000")),
        TestKind::Fisher => ("Fisher's exact test", None),
        TestKind::Liebermeister => ("Liebermeister's quasi-exact test", Some("rorden2007")),
        TestKind::Logistic => ("logistic regression and a Wald test", Some("zheng2023")),
        TestKind::OneSample => ("a one-sample t-test", None),
        TestKind::Paired => ("a paired t-test", None),
        TestKind::SeedCorrelation => ("Fisher's z-test", None),
        TestKind::FTest => ("an F-test in a linear model", None),
    };
    source.map_or(name.into(), |source| format!("{name} ({})", works.cite(&[source])))
}

/// What is done at each site, without the covariates. `variable` is the column, or words that stand for several.
fn comparison(run: &Run, test: &TestSettings, variable: &str, works: &mut Bibliography) -> String {
    let (design, is_of_lesions): (&Design, _) = (&run.cohort.design, run.analysis.input.kind == Kind::Lesions);
    let (measure, was) = match is_of_lesions {
        true if uses_loads(run) && run.analysis.input.tests_tracts() => ("disconnection", "was"),
        true if uses_loads(run) => ("lesion load (the proportion damaged)", "was"),
        true => ("lesion status", "was"),
        false => ("values", "were"),
    };
    if let Some(groups) = &design.interaction {
        let groups = groups_of(groups);
        return format!(
            "we tested whether the association between {measure} and {variable} differed between {groups}, by the interaction term of a linear model with both main effects"
        );
    }
    if is_fsl(run) {
        let what = if test.kind == TestKind::FTest { "an F-test" } else { "a t-test" };
        return format!("{variable} was tested by {what} in a general linear model");
    }
    let splits_patients = is_of_lesions && !uses_loads(run);
    let groups = compared_groups(run, test);
    let by = name_of_test(run, test, groups.is_some() || splits_patients, works);
    let is_of_two_samples = match test.kind {
        TestKind::Regression => covariates(run).is_empty() && test.lesion_volume() != LesionVolume::Dtlvc,
        kind => matches!(kind, TestKind::Welch | TestKind::BrunnerMunzel),
    };
    match (test.kind, &design.factor, groups) {
        (TestKind::OneSample, ..) => format!("the mean was tested against zero by {by}"),
        (TestKind::SeedCorrelation, ..) => {
            let seed = coordinates(test.seed_mm.unwrap_or_default());
            format!("the Pearson correlation across participants with the seed at {seed} mm was tested by {by}")
        }
        (TestKind::FTest, Some(factor), _) => format!("{measure} {was} compared among {} by {by}", groups_of(factor)),
        (TestKind::FTest, None, _) => {
            let columns = test.joint.as_ref().map_or(variable.into(), |columns| in_a_row(columns));
            format!("{measure} {was} related jointly to {columns} by {by}")
        }
        (_, _, Some(groups)) => format!("{measure} {was} compared between {groups} by {by}"),
        _ if splits_patients && is_of_two_samples => {
            format!("{variable} was compared between patients with and without damage by {by}")
        }
        _ => format!("{measure} {was} related to {variable} by {by}"),
    }
}

pub fn model(Described { name, run, .. }: Described, works: &mut Bibliography) -> Option<String> {
    let (test, design) = (run.analysis.test.as_ref()?, &run.cohort.design);
    let variable = match name {
        Some(_) if is_fsl(run) => "the contrast".into(),
        Some(_) if run.analysis.input.kind == Kind::Lesions => "the score".into(),
        Some(_) => "the variable".into(),
        None if is_fsl(run) => format!("the contrast \"{}\"", design.name),
        None => design.name.clone(),
    };
    let with_covariates = match &covariates(run)[..] {
        [] => String::new(),
        [only] if !is_fsl(run) => format!(", with {only} as a covariate"),
        several => format!(", with {} as covariates", in_a_row(several)),
    };
    let preposition = if run.study.space.regions.is_some() { "In" } else { "At" };
    let comparison = comparison(run, test, &variable, works);
    Some(format!("{preposition} each {}, {comparison}{with_covariates}.", run.unit_in_singular()))
}

pub fn direction(run: &Run) -> Option<String> {
    let (way, sign) = match run.evidence.tail {
        _ if run.evidence.numerator_df.is_some() => return None,
        _ if run.analysis.test.is_none() && !run.analysis.input.scale?.is_signed() => return None,
        Tail::TwoSided => return Some("The test was two-sided.".into()),
        Tail::Less => ("lower", "negative"),
        Tail::Greater => ("higher", "positive"),
    };
    let (design, is_of_lesions) = (&run.cohort.design, run.analysis.input.kind == Kind::Lesions);
    let sought = match run.analysis.test.as_ref().map(|test| (test.kind, two_groups(run, test))) {
        _ if design.interaction.is_some() => {
            let groups = design.interaction.as_ref()?;
            format!("a more {sign} association in {}", super::design::group(&groups.name, &groups.labels[1], "group"))
        }
        Some(_) if is_fsl(run) => format!("a {sign} contrast"),
        None => format!("{sign} effects"),
        Some((TestKind::OneSample, _)) => format!("a {sign} mean"),
        Some((_, Some([_, later]))) if is_of_lesions => {
            format!("{} damage in {later}", if way == "lower" { "less" } else { "more" })
        }
        Some((_, Some([_, later]))) => format!("{way} values in {later}"),
        Some(_) if is_of_lesions => format!("{way} scores with damage"),
        Some(_) => format!("a {sign} association"),
    };
    Some(format!("The test was one-sided, for {sought}."))
}

pub fn degrees_of_freedom(run: &Run) -> Option<String> {
    let Meaning { symbol, distribution, .. } = Meaning::of(run);
    let df = match (distribution, run.analysis.test.as_ref().map(|test| test.kind)) {
        (Some(Statistic::T(Some(df)) | Statistic::ChiSquared(Some(df))), _) => freedom(df),
        (Some(Statistic::F(Some(both))), _) => both.map(freedom).join(" and "),
        (None, Some(TestKind::Welch)) => {
            return Some("The degrees of freedom were those of the Welch-Satterthwaite approximation.".into());
        }
        (_, Some(TestKind::BrunnerMunzel)) if !run.analysis.test.as_ref()?.pools() => {
            return Some("The p-values came from a t approximation, or from permutations where either group had fewer than 10 patients.".into());
        }
        _ => return None,
    };
    Some(format!("The {symbol} statistic had {df} degrees of freedom."))
}

/// What was done to the variable, the masks or the fit beyond the model itself.
pub fn adjustments(run: &Run, works: &mut Bibliography) -> Option<String> {
    let test = run.analysis.test.as_ref()?;
    let variable = if run.analysis.input.kind == Kind::Lesions { "score" } else { "variable" };
    let mut sentences = match test.transform.unwrap_or_default() {
        Transform::None => Vec::new(),
        Transform::Log => vec![format!("The {variable} was log-transformed.")],
        Transform::Logit => vec![format!("The {variable} was logit-transformed.")],
        Transform::Rank => vec![format!("The {variable} was rank-transformed.")],
    };
    match test.lesion_volume() {
        LesionVolume::Score => sentences.push("Lesion volume was regressed out of the score before the test.".into()),
        LesionVolume::Dtlvc => sentences.push(format!(
            "Each mask was divided by the square root of its volume (direct total lesion volume control; {}).",
            works.cite(&["zhang2014"])
        )),
        LesionVolume::Covariate if test.kind == TestKind::Logistic => sentences
            .push("Lesion volume entered as the logit of the proportion of other voxels that were lesioned.".into()),
        LesionVolume::None if run.analysis.input.kind == Kind::Lesions => {
            sentences.push("The test was not adjusted for lesion volume.".into());
        }
        LesionVolume::None | LesionVolume::Covariate | LesionVolume::VolumeAndLog => {}
    }
    if test.firth == Some(true) {
        let source = works.cite(&["firth1993"]);
        sentences.push(format!("Voxels with separation were fitted by penalised likelihood ({source})."));
    }
    (!sentences.is_empty()).then(|| sentences.join(" "))
}

/// How the permutations were restricted, as the end of a sentence.
fn blocks(run: &Run, test: &TestSettings, works: &mut Bibliography) -> Option<String> {
    let model = run.tested.model.as_ref()?;
    let blocks = model.shared.as_ref().map_or(&model.blocks, |shared| &shared.blocks);
    let alike = match test.blocks.as_ref().unwrap_or(&BlockSource::None) {
        _ if blocks.members.len() < 2 => return None,
        BlockSource::None | BlockSource::LesionVolume => " of similar lesion volume".into(),
        BlockSource::Column(name) => format!(" defined by {name}"),
        BlockSource::File(_) => " defined by the design".into(),
    };
    let has_own_blocks = run.cohort.design.blocks.is_some();
    let (how, also) = match blocks.shuffle {
        BlockShuffle::Within if has_own_blocks && test.controls_volume() => ("within", " and lesion volume"),
        BlockShuffle::Within => ("within", ""),
        BlockShuffle::Whole => ("between", ""),
        BlockShuffle::Both => ("between and within", ""),
    };
    Some(format!(
        ", {how} {} exchangeability blocks{alike}{also} ({})",
        blocks.members.len(),
        works.cite(&["winkler2014"])
    ))
}

pub fn permutations(Described { run, summary, .. }: Described, works: &mut Bibliography) -> Option<String> {
    let (test, permutations) = (run.analysis.test.as_ref()?, summary.permutations?);
    let flips_signs = matches!(run.tested.model.as_ref()?.exchange(), Exchange::Signs);
    let kind = if flips_signs { "sign flips" } else { "permutations" };
    let how_many = match summary.enumerated {
        Some(true) => format!("all {} distinct", count(permutations + 1)),
        _ => format!("{} random", count(permutations)),
    };
    let has_covariates = !covariates(run).is_empty() || test.compare.is_some();
    let scheme = match (run.cohort.design.interaction.is_some(), summary.kind) {
        (true, Kind::Lesions) => " of the group labels".into(),
        (false, _) if !has_covariates => String::new(),
        _ => format!(" of the residuals ({})", works.cite(&["freedman1983"])),
    };
    let of_what = if test.kind == TestKind::Logistic { " of the score statistic" } else { "" };
    let blocks = blocks(run, test, works).unwrap_or_default();
    Some(format!("Null distributions{of_what} were obtained from {how_many} {kind}{scheme}{blocks}."))
}

pub fn pooling(run: &Run) -> Option<String> {
    let unit = run.unit();
    let over = match run.analysis.input.kind {
        Kind::Lesions => format!("{unit} with a similar number of lesioned patients (up to 8 strata)"),
        _ => format!("all {unit}"),
    };
    let pools = run.analysis.test.as_ref()?.pools();
    pools.then(|| format!("Uncorrected p-values were computed from these permutations, pooled over {over}."))
}
