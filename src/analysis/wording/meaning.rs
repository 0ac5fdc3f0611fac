//! What a run's statistic and effect are, in words.

use super::numbers::freedom;
use crate::analysis::data::Data;
use crate::analysis::run::Run;
use crate::io::Statistic;
use crate::study::{Factor, Freedom, Scale};
use crate::voxelwise::{TestKind, TestSettings};

pub struct Meaning {
    /// Such as `t`.
    pub symbol: &'static str,
    /// The symbol and what it compares.
    pub statistic: String,
    pub effect: String,
    /// Its distribution, where that is the same at every site.
    pub distribution: Option<Statistic>,
}

fn contrast(run: &Run, test: &TestSettings) -> String {
    let design = &run.cohort.design;
    let name = &design.name;
    match (&design.interaction, test.kind) {
        (Some(groups), TestKind::FTest) => return format!("interaction of {name} with {}", groups.name),
        (Some(Factor { name: groups, labels, .. }), _) => {
            return format!("association with {name}, {groups} {} minus {}", labels[1], labels[0]);
        }
        (None, TestKind::FTest) => return name.clone(),
        (None, _) => {}
    }
    match (&run.study.data, &design.groups) {
        (Data::Lesions { lesions, .. }, _) if lesions.loads.is_some() => {
            format!(
                "slope of {name} on {}",
                if run.analysis.input.tests_tracts() { "disconnection" } else { "lesion load" }
            )
        }
        (Data::Lesions { .. }, _) if test.kind == TestKind::Logistic => {
            format!("log odds of a lesion per unit of {name}")
        }
        (Data::Lesions { .. }, Some([_, later])) => format!("{name} = {later}, lesioned minus spared"),
        (Data::Lesions { .. }, _) => format!("{name}, lesioned minus spared"),
        _ if test.kind == TestKind::SeedCorrelation => "correlation with the seed".into(),
        _ if design.is_contrast => name.clone(),
        _ if design.values.is_empty() => "mean".into(),
        (_, Some([earlier, later])) => format!("{name} {later} minus {earlier}"),
        _ => format!("slope on {name}"),
    }
}

impl Meaning {
    /// Such as `t(85)` or `F(2, 37)`. `own_df` are those of one site, for a test in which they vary.
    pub fn symbol_with_df(&self, own_df: Option<f64>) -> String {
        let all_df = match self.distribution {
            Some(Statistic::T(Some(df)) | Statistic::ChiSquared(Some(df))) => vec![df],
            Some(Statistic::F(Some(both))) => both.to_vec(),
            _ => own_df.into_iter().filter(|df| df.is_finite()).collect(),
        };
        let symbol = if matches!(self.distribution, Some(Statistic::ChiSquared(_))) { "χ²" } else { self.symbol };
        if all_df.is_empty() {
            return symbol.into();
        }
        format!("{symbol}({})", all_df.into_iter().map(freedom).collect::<Vec<_>>().join(", "))
    }

    fn of_map(scale: Option<Scale>, df: Option<Freedom>) -> Self {
        let first_df = df.map(|df| df.both()[0]);
        let (symbol, source, distribution) = match scale {
            Some(Scale::T) => ("t", "the map", Statistic::T(first_df)),
            Some(Scale::F) => ("F", "the map", Statistic::F(df.map(Freedom::both))),
            Some(Scale::ChiSquared) => ("chi-squared", "the map", Statistic::ChiSquared(first_df)),
            Some(Scale::Z) => ("z", "the map", Statistic::Z),
            _ => ("z", "the map's p-values", Statistic::Z),
        };
        Self {
            symbol,
            statistic: format!("{symbol} of {source}"),
            effect: String::new(),
            distribution: Some(distribution),
        }
    }

    pub fn of(run: &Run) -> Self {
        let Some(test) = &run.analysis.test else {
            return Self::of_map(run.analysis.input.scale, run.analysis.input.df);
        };
        let name = &run.cohort.design.name;
        let contrast = contrast(run, test);
        let (symbol, effect) = match test.kind {
            TestKind::BrunnerMunzel => ("W", format!("chance that the lesioned have the higher {name}, less ½")),
            TestKind::Fisher | TestKind::Liebermeister => ("z", format!("difference in the share with {contrast}")),
            TestKind::Logistic | TestKind::SeedCorrelation => ("z", contrast.clone()),
            TestKind::FTest => ("F", format!("partial R² of {contrast}")),
            _ if test.interaction_with.is_some() && run.study.masks().is_some() => {
                ("t", format!("partial correlation of the {contrast}"))
            }
            _ => ("t", contrast.clone()),
        };

        let df = run.evidence.parametric.as_ref().map_or(run.evidence.df, |parametric| parametric.df);
        let of_df = |df: f64| match run.evidence.numerator_df {
            Some(numerator) => Statistic::F(Some([numerator, df])),
            None if df.is_finite() => Statistic::T(Some(df)),
            None => Statistic::Z,
        };
        Self { symbol, statistic: format!("{symbol}: {contrast}"), effect, distribution: df.map(of_df) }
    }
}
