//! A saved model's predictions for new masks, with a warning wherever they go beyond what it was fitted on.

use super::observed::{self, Accuracy, Checked};
use super::saved::{Covariate, Description, SavedModel, share_outside};
use super::saved_tracts::SavedTracts;
use crate::error::{Result, all_or_every_error, refusal, refuse};
use crate::io::{Folder, Image, Sheet, Table, is_missing};
use crate::notes::{Notes, Reading};
use crate::progress::Progress;
use crate::study::{Cohort, Input, LesionMasks, Literal, Transform};
use crate::text::{clip, figure, list};
use crate::volume::{Grid, Reordering};
use serde::Serialize;

#[derive(Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Predicted {
    subject: String,
    predicted: f64,
    /// A rough 90% interval.
    low: f64,
    high: f64,
    lesion_ml: f64,
    /// The share of the lesion outside the voxels that the model has weights for.
    outside: f64,
    warnings: Vec<String>,
    /// The score that the table gives, on the scale of the prediction.
    observed: Option<f64>,
}

impl Predicted {
    fn checked(&self) -> Option<Checked> {
        let observed = self.observed?;
        let is_within_interval = (self.low..=self.high).contains(&observed);
        Some(Checked { id: self.subject.clone(), observed, predicted: self.predicted, is_within_interval })
    }
}

#[derive(Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub struct Predictions {
    /// What is predicted, how well, and what that does not show.
    pub about: String,
    pub readings: Vec<Reading>,
    pub warnings: Vec<String>,
    rows: Vec<Predicted>,
    pub csv: String,
    /// How well the scores were predicted, if the table has them.
    pub accuracy: Option<Accuracy>,
}

/// Whether `inner` has `outer`'s voxels and no others, perhaps in another order.
fn lies_within(inner: &Grid, outer: &Grid) -> bool {
    let Ok(reordering) = Reordering::between(inner, outer) else { return false };
    inner
        .corners()
        .iter()
        .all(|corner| outer.checked_index(reordering.apply(corner.map(|index| index as usize))).is_some())
}

/// A mask may be flipped, cropped or padded, since that loses nothing. It is never interpolated.
fn check_grid(image: &Image, model: &Grid) -> Result<()> {
    let of_image = &image.header.grid;
    if lies_within(of_image, model) || lies_within(model, of_image) {
        return Ok(());
    }
    let describe = |grid: &Grid| format!("{}, from ({}) mm", grid.describe(), grid.position(0).map(figure).join(", "));
    refuse!(
        "{} ({}) is on another grid than the model ({}). Register and reslice it as the model's own masks were.",
        image.name,
        describe(of_image),
        describe(model)
    )
}

fn beyond(name: &str, value: f64, (low, high): (f64, f64)) -> Option<String> {
    let [shown, from, to] = [value, low, high].map(figure);
    (!(low..=high).contains(&value))
        .then(|| format!("{name} is {shown}, outside the training range of {from} to {to}."))
}

/// A covariate's part of each row's prediction, with a warning if it is extrapolated.
fn effects(
    covariate: &Covariate,
    table: &Table,
    rows: &[usize],
    notes: &mut Notes,
) -> Result<Vec<(f64, Option<String>)>> {
    let column = table.column(covariate.name())?;
    let lacking = |row: usize| {
        refusal!("{}: the model needs this value. Fill it in, or leave that image out.", table.cell_name(column, row))
    };
    let numbers = table.numbers_among_text(column);
    match covariate {
        Covariate::Number { name, slope, range } => {
            let values = table.numbers(column)?;
            table.note_decimal(column, notes);
            let effect = |value: f64| (slope * value, beyond(&format!("\"{}\"", clip(name)), value, *range));
            all_or_every_error(rows.iter().map(|&row| values[row].map(effect).ok_or_else(|| lacking(row))))
        }
        Covariate::Category { effects, .. } => all_or_every_error(rows.iter().map(|&row| {
            let cell = &column.cells[row];
            let with_label =
                |number| effects.iter().find(|(label, _)| Literal::Text(label.clone()).is_in(cell, number));
            // A label that is written alike comes before one that is the same number, as 2 and 2.0 are.
            match with_label(None).or_else(|| with_label(numbers[row])) {
                Some(&(_, effect)) => Ok((effect, None)),
                None if is_missing(cell) => Err(lacking(row)),
                None => refuse!(
                    "{}: the model knows no \"{}\", only {}. Correct the cell, or leave that image out.",
                    table.cell_name(column, row),
                    clip(cell),
                    list(effects.iter().map(|(label, _)| label))
                ),
            }
        })),
    }
}

fn describe(about: &Description) -> String {
    let name = clip(&about.score);
    let score = match (about.transform, &about.groups) {
        (_, Some([first, second])) => format!(
            "\"{name}\", on a line from {} for \"{}\" to {} for \"{}\", which is not a probability",
            figure(about.score_range.0),
            clip(first),
            figure(about.score_range.1),
            clip(second)
        ),
        (Transform::None, _) => format!("\"{name}\""),
        (Transform::Log, _) => format!("the logarithm of \"{name}\""),
        (Transform::Logit, _) => format!("the logit of \"{name}\""),
        (Transform::Rank, _) => format!("the rank of \"{name}\" among them"),
    };
    let bounded = if about.bounds_intervals { ", and is kept within the range of the training scores" } else { "" };
    format!(
        "{}, fitted to {} subjects, predicts {score}. Its cross-validated Q² was {:.2}, against {:.2} for lesion volume and the covariates. The interval is a rough 90% one, from the held-out errors{bounded}. This is no clinical validation: the figures hold only for patients, scans and masks like those.",
        clip(&about.title),
        about.subjects,
        about.q2,
        about.q2_baseline
    )
}

fn sheet(rows: &[Predicted]) -> Sheet {
    let cells = |row: &Predicted| {
        let numbers = [row.predicted, row.low, row.high, row.lesion_ml, row.outside].map(Into::into);
        [&[row.subject.as_str().into()], &numbers[..], &[row.warnings.join(" ").as_str().into()]].concat()
    };
    let columns = ["subject", "predicted", "low", "high", "lesion_ml", "share_outside", "warnings"];
    Sheet::new("predictions", &columns, rows.iter().map(cells))
}

impl SavedModel {
    fn predict_one(
        &self,
        subject: &str,
        masks: &LesionMasks,
        place: usize,
        covariates: &[&(f64, Option<String>)],
        observed: Option<f64>,
    ) -> Predicted {
        let about = &self.about;
        let whole = &masks.masks[place];
        let lesion = whole.clone().moved(&masks.grid, &self.grid);
        let lesion_ml = masks.millilitres(place);
        let predicted = self.of_lesion(&lesion, lesion_ml) + covariates.iter().map(|(effect, _)| effect).sum::<f64>();
        let outside = share_outside(&lesion, whole.size(), &self.analysed);

        let mut warnings: Vec<String> = covariates.iter().filter_map(|(_, warning)| warning.clone()).collect();
        // The same volume may differ in its last digits between two headers.
        let (least, most) = about.volume_range_ml;
        warnings.extend(beyond("The lesion's volume in ml", lesion_ml, (least * (1.0 - 1e-6), most * (1.0 + 1e-6))));
        if outside > about.most_outside.min(0.5) + 1e-9 {
            warnings.push(format!("{:.0}% of the lesion lies where the model has no weights.", 100.0 * outside));
        }
        warnings.extend(beyond("The prediction", predicted, about.score_range));
        warnings.extend(observed.and_then(|score| beyond("The observed score", score, about.score_range)));
        let (below, above) = about.error_range;
        let (lowest, highest) = if about.bounds_intervals { about.score_range } else { (f64::MIN, f64::MAX) };
        let within_range = |score: f64| score.max(lowest).min(highest);
        Predicted {
            subject: subject.into(),
            predicted,
            low: within_range(predicted + below),
            high: within_range(predicted + above),
            lesion_ml,
            outside,
            warnings,
            observed,
        }
    }
}

/// `input` names the masks, and the table and the tractogram if the model needs them. The masks are given back, to be drawn.
pub fn predict(
    model: &str,
    input: &Input,
    folder: &dyn Folder,
    progress: &dyn Progress,
) -> Result<(Predictions, LesionMasks)> {
    let model = SavedModel::open(&folder.one(model, "model")?)?;
    let about = &model.about;
    let used: Vec<&str> = about.covariates.iter().map(Covariate::name).collect();
    if input.table.is_none() && !used.is_empty() {
        refuse!(
            "The model also needs each subject's {}. Give a table with these columns and an identifier.",
            list(&used)
        );
    }
    let find_tracts = |tracts: &SavedTracts| tracts.find(input.tracts.as_deref(), folder);
    let tract_sources = about.tracts.as_ref().map(find_tracts).transpose()?;
    let input = Input {
        lesion_threshold: about.lesion_threshold,
        lesion_labels: about.lesion_labels.clone(),
        resample: None,
        ..input.clone()
    };
    let cohort = Cohort::of_newcomers(&input, &used, folder)?;
    all_or_every_error(cohort.images.iter().map(|image| check_grid(image, &model.grid)))?;

    let mut notes = cohort.notes.clone();
    let rows: Vec<usize> = cohort.subjects.iter().map(|subject| subject.row).collect();
    let mut by_covariate = Vec::new();
    if let Some(table) = &cohort.table {
        by_covariate = all_or_every_error(about.covariates.iter().map(|one| effects(one, table, &rows, &mut notes)))?;
    }
    let scores = cohort.table.as_ref().and_then(|table| observed::scores(about, table, &rows, &mut notes));
    let masks = LesionMasks::read(&cohort, &input, progress)?;
    notes.include(&masks.notes);
    if let Some((tracts, sources)) = about.tracts.as_ref().zip(tract_sources) {
        let from_tracts = tracts.effects(&sources, &masks, &mut notes, progress)?;
        by_covariate.push(from_tracts.into_iter().map(|effect| (effect, None)).collect());
    } else if input.tracts.is_some() {
        notes.warn("The model has no tracts, so the tractogram is not used.");
    }
    let predict_one = |(place, subject): (usize, &crate::study::Subject)| {
        let covariates: Vec<_> = by_covariate.iter().map(|effects| &effects[place]).collect();
        model.predict_one(&subject.id, &masks, place, &covariates, scores.as_ref().and_then(|scores| scores[place]))
    };
    let rows: Vec<Predicted> = cohort.subjects.iter().enumerate().map(predict_one).collect();
    let csv = String::from_utf8_lossy(&sheet(&rows).to_csv()).into();
    let checked: Vec<Checked> = rows.iter().filter_map(Predicted::checked).collect();
    let predictions = Predictions {
        accuracy: observed::accuracy(about, &checked),
        about: describe(about),
        warnings: notes.warnings.iter().map(ToString::to_string).collect(),
        readings: notes.readings,
        rows,
        csv,
    };
    Ok((predictions, masks))
}
