//! The subjects' values behind the test at one place, as a plot.

use crate::analysis::{Data, Outcome, row_of};
use crate::chart::Chart;

const TITLE: &str = "The subjects behind this place";

/// One axis of the plot: its label, each subject's value, and the names of the values if they stand for groups.
struct Variable<'a> {
    label: &'a str,
    values: Vec<f64>,
    levels: Vec<(f64, String)>,
}

impl<'a> Variable<'a> {
    fn continuous(label: &'a str, values: Vec<f64>) -> Self {
        Self { label, values, levels: Vec::new() }
    }

    /// Groups become columns of dots, which are named with their sizes.
    fn in_columns(self) -> Self {
        if self.levels.is_empty() {
            return self;
        }
        let column = |group: &f64| self.levels.iter().position(|(level, _)| level == group).unwrap_or_default() as f64;
        // Spread sideways by the golden ratio, so that equal values do not hide each other.
        let spread = |(subject, group): (usize, &f64)| column(group) + 0.5 * ((subject as f64 * 0.618).fract() - 0.5);
        let size = |level: &f64| self.values.iter().filter(|&group| group == level).count();
        let named = |(level, name): &(f64, String)| (column(level), format!("{name} ({})", size(level)));
        let levels = self.levels.iter().map(named).collect();
        Self { label: "", values: self.values.iter().enumerate().map(spread).collect(), levels }
    }
}

pub fn chart(outcome: &Outcome, mm: [f64; 3]) -> Option<Chart> {
    let (study, cohort) = (&outcome.run.study, &outcome.run.cohort);
    let site = study.space.site_of(study.space.grid.voxel_at(mm)? as u32)?;
    let design = &cohort.design;
    let score = Variable { label: &design.name, values: design.values.clone(), levels: design.named_levels() };
    let (across, up) = match &study.data {
        Data::Lesions { lesions, .. } => match &lesions.loads {
            Some(loads) => {
                let label = if lesions.has_tracts_as_sites { "share of streamlines cut" } else { "lesion load" };
                (Variable::continuous(label, row_of(loads, site)), score)
            }
            None => {
                let pattern = lesions.pattern_of_site[site] as usize;
                let status = (0..score.values.len()).map(|subject| lesions.patterns.has(pattern, subject).into());
                let levels = vec![(0.0, "spared".into()), (1.0, "lesioned".into())];
                (Variable { label: "", values: status.collect(), levels }, score)
            }
        },
        _ => {
            let values = row_of(study.matrix()?, site);
            let numbered = Variable::continuous("subject", (1..=values.len()).map(|number| number as f64).collect());
            (if score.values.is_empty() { numbered } else { score }, Variable::continuous("value", values))
        }
    };
    let across = across.in_columns();
    let chart = Chart { x_ticks: across.levels, y_ticks: up.levels, ..Chart::new(TITLE, across.label, up.label) };
    Some(chart.with_subjects("subjects", cohort.ids(), across.values.into_iter().zip(up.values).collect()))
}
