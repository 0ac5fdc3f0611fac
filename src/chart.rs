//! Plots as data. The core computes every point; the page only draws them.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Chart {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub log_axes: bool,
    pub series: Vec<Series>,
    /// Places with their names, for an axis that is not plain numbers.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub x_ticks: Vec<(f64, String)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub y_ticks: Vec<(f64, String)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Series {
    pub mark: Mark,
    pub label: String,
    pub points: Vec<(f64, f64)>,
    /// The identifier of each point, where the points are subjects.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub subjects: Vec<String>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum Mark {
    Line,
    Dots,
    /// Bars centred on evenly spaced x.
    Bars,
    /// A vertical line at each x.
    Rule,
    /// The outline of a shaded area that belongs to the series before it.
    Band,
}

impl Chart {
    pub fn new(title: impl Into<String>, x_label: &str, y_label: &str) -> Self {
        Self { title: title.into(), x_label: x_label.into(), y_label: y_label.into(), ..Self::default() }
    }

    pub fn with(mut self, mark: Mark, label: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points = points.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        self.series.push(Series { mark, label: label.into(), points, subjects: Vec::new() });
        self
    }

    /// Adds a dot for each subject.
    pub fn with_subjects(mut self, label: &str, ids: Vec<String>, points: Vec<(f64, f64)>) -> Self {
        let (subjects, points) =
            ids.into_iter().zip(points).filter(|(_, (x, y))| x.is_finite() && y.is_finite()).unzip();
        self.series.push(Series { mark: Mark::Dots, label: label.into(), points, subjects });
        self
    }
}

/// Centres and counts of equal bins over `low..=high`. Values beyond count in the end bins.
pub fn histogram(values: impl IntoIterator<Item = f64>, (low, high): (f64, f64), bins: usize) -> Vec<(f64, f64)> {
    let width = if high > low { (high - low) / bins as f64 } else { 1.0 };
    let mut bars: Vec<_> = (0..bins).map(|bin| (low + (bin as f64 + 0.5) * width, 0.0)).collect();
    for value in values {
        bars[(((value - low) / width) as usize).min(bins - 1)].1 += 1.0;
    }
    bars
}
