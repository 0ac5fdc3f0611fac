//! How well a saved model predicts new subjects whose scores are known.

use super::saved::Description;
use crate::chart::{Chart, Mark};
use crate::io::{Table, is_missing};
use crate::notes::Notes;
use crate::numeric::{extent, linear::dot, logit, mean};
use crate::study::{Literal, Transform};
use crate::text::{clip, figure, plural};
use serde::Serialize;

/// With fewer subjects, R² and the correlation say nothing.
const FEWEST_SCORED: usize = 3;

#[derive(Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Accuracy {
    pub sentence: String,
    chart: Chart,
}

/// One new subject whose score is known.
pub struct Checked {
    pub id: String,
    pub observed: f64,
    pub predicted: f64,
    pub is_within_interval: bool,
}

/// The score in each of these rows, on the scale that the model predicts; `None` if the table has no such scores.
///
/// A prediction does not need them, so a cell that cannot be used is a warning and never an error.
pub fn scores(about: &Description, table: &Table, rows: &[usize], notes: &mut Notes) -> Option<Vec<Option<f64>>> {
    let column = table.column(&about.score).ok()?;
    let name = clip(&column.name);
    let numbers = table.numbers_among_text(column);
    // The file does not say whether the model's own scores were proportions or percentages.
    let is_percent = numbers.iter().flatten().any(|&number| number >= 1.0);
    let on_scale: fn(f64, bool) -> f64 = match about.transform {
        Transform::None => |score, _| score,
        Transform::Log => |score, _| libm::log(score),
        Transform::Logit => |score, is_percent| logit(if is_percent { score / 100.0 } else { score }),
        Transform::Rank => {
            let warning = format!("The model predicts ranks among its own subjects, so \"{name}\" cannot be compared.");
            notes.warnings.push(warning.into());
            return None;
        }
    };
    let score = |row: usize| match &about.groups {
        Some(groups) => {
            let group =
                groups.iter().position(|label| Literal::Text(label.clone()).is_in(&column.cells[row], numbers[row]));
            group.map(|group| [about.score_range.0, about.score_range.1][group])
        }
        None => numbers[row].map(|number| on_scale(number, is_percent)).filter(|score| score.is_finite()),
    };
    let unusable = rows.iter().filter(|&&row| score(row).is_none() && !is_missing(&column.cells[row])).count();
    if unusable > 0 {
        let cells = plural(unusable, "cell");
        notes.warnings.push(
            format!("The predictions are not compared with {cells} of \"{name}\" that hold no possible score.").into(),
        );
    }
    let choice = format!("The column \"{name}\" holds the observed scores");
    notes.chose(&table.name, choice, "It has the name of the model's score. The predictions do not use it.");
    Some(rows.iter().map(|&row| score(row)).collect())
}

fn centred(values: &[f64]) -> Vec<f64> {
    let centre = mean(values);
    values.iter().map(|value| value - centre).collect()
}

/// R² = 1 − Σ(y − ŷ)²/Σ(y − ȳ)², where ȳ is the mean of the new subjects, and Pearson's r.
fn association(observed: &[f64], predicted: &[f64], errors: &[f64]) -> String {
    let (observed, predicted) = (centred(observed), centred(predicted));
    let total = dot(&observed, &observed);
    let r_squared = 1.0 - dot(errors, errors) / total;
    let r = dot(&observed, &predicted) / (total * dot(&predicted, &predicted)).sqrt();
    if errors.len() < FEWEST_SCORED || !r.is_finite() {
        return String::new();
    }
    format!(", R² was {r_squared:.2} and the correlation was r = {r:.2}").replace('-', "−")
}

pub fn accuracy(about: &Description, checked: &[Checked]) -> Option<Accuracy> {
    if checked.is_empty() {
        return None;
    }
    let observed: Vec<f64> = checked.iter().map(|subject| subject.observed).collect();
    let predicted: Vec<f64> = checked.iter().map(|subject| subject.predicted).collect();
    let errors: Vec<f64> = checked.iter().map(|subject| (subject.observed - subject.predicted).abs()).collect();
    let sentence = format!(
        "In the {} with an observed score, the mean absolute error was {}{}. The interval contained the observed score in {} of them.",
        plural(checked.len(), "subject"),
        figure(mean(&errors)),
        association(&observed, &predicted, &errors),
        checked.iter().filter(|subject| subject.is_within_interval).count()
    );
    let (low, high) = extent(observed.iter().copied());
    let ids = checked.iter().map(|subject| subject.id.clone()).collect();
    let chart = Chart::new("Predicted against observed", &format!("observed {}", about.score), "predicted")
        .with_subjects("subjects", ids, observed.into_iter().zip(predicted).collect())
        .with(Mark::Line, "perfect", [(low, low), (high, high)]);
    Some(Accuracy { sentence, chart })
}
