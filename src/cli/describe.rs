//! What the command line prints.

use crate::analysis::{Finished, ModelSummary, Outcome, Overview, p_value};
use crate::correction::{Correction, METHODS, Method};
use crate::error::Result;
use crate::io::{Folder, Format, Image, Orientation, Table, TableOptions, TractSource, is_tractogram};
use crate::multivariate::{Explanation, MODELS};
use crate::notes::Notes;
use crate::numeric::extent;
use crate::simulate::papers::PAPERS;
use crate::study::Suggestion;
use crate::text::{count, figure, list};
use crate::voxelwise::TESTS;
use serde_json::{Value, json};

/// Names from users' files must not be able to steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

fn model(model: &ModelSummary) -> String {
    let mut text = format!("{} ({}): {}\n", model.id, model.guarantee.label(), model.verdict);
    for place in model.places.iter().flatten().filter(|place| place.explanation() != Explanation::Connection) {
        let [peak, radius, set] = [place.peak_mm.map(figure).join(", "), figure(place.radius_mm), figure(place.set_ml)];
        text += &format!("  at ({peak}) mm, radius {radius} mm; its centre is within a set of {set} ml\n");
    }
    let [error, baseline_error] = [model.mean_absolute_error, model.mean_absolute_error_baseline].map(figure);
    text += &format!(
        "  Q² {:.2} and mean error {error}; by volume, {:.2} and {baseline_error}\n",
        model.q2, model.q2_baseline
    );
    let check = model.error_check.iter().map(|check| format!("Error check: {}.", check.sentence));
    text.extend(model.notes.iter().cloned().chain(check).map(|note| format!("      {note}\n")));
    text
}

/// The corrections that are bound to fail, so that nobody waits for a run to hear of it.
pub fn obstacles(analysis: &crate::analysis::Analysis) -> Vec<String> {
    let Ok(analysis) = crate::analysis::Resolved::new(analysis) else { return Vec::new() };
    let obstacle = |correction: &crate::correction::Correction| {
        let reason = correction.obstacle(&analysis.input, analysis.test.as_ref(), None)?;
        Some(format!("{} will have no result. {reason}", correction.name()))
    };
    analysis.corrections().iter().filter_map(obstacle).collect()
}

/// Each once, however many scores share it.
pub fn warnings(finished: &Finished) -> Vec<String> {
    let scores = match finished {
        Finished::One(outcome) => return outcome.report.summary.warnings.clone(),
        Finished::Many(scores) => scores,
    };
    let mut warnings: Vec<(Vec<&str>, &String)> = Vec::new();
    for score in &scores.scored {
        for warning in score.outcome.iter().flat_map(|outcome| &outcome.report.summary.warnings) {
            match warnings.iter_mut().find(|(_, earlier)| *earlier == warning) {
                Some((names, _)) => names.push(&score.name),
                None => warnings.push((vec![&score.name], warning)),
            }
        }
    }
    let named = warnings.into_iter().map(|(names, warning)| format!("({}) {warning}", list(names)));
    scores.overview.warnings.iter().cloned().chain(named).collect()
}

fn overview(overview: &Overview) -> String {
    let mut text = "How the files were read is in each score's summary.json\n".to_owned();
    for score in &overview.scores {
        let subjects = score.subjects.map_or("no result".into(), |subjects| format!("{subjects} subjects"));
        text += &format!("{}: {subjects}\n", score.name);
        for result in &score.corrections {
            let found = result.significant.map_or("no result".into(), |found| format!("{} significant", count(found)));
            let least =
                result.least_p.map(|p| format!("  smallest {}", p_value(p, result.p_floor))).unwrap_or_default();
            let within = result
                .least_p_within
                .map(|p| format!(" (within the score, {})", p_value(p, result.p_floor_within)))
                .unwrap_or_default();
            text += &format!("  {:<18} {found:>22}{least}{within}\n", result.id);
        }
    }
    for correction in &overview.corrections {
        let check = correction.error_check.iter();
        text.extend(
            check.map(|check| format!("Error check of {}, over all scores: {}.\n", correction.id, check.sentence)),
        );
    }
    text + &overview.notes.join("\n") + "\n"
}

pub fn finished(finished: &Finished) -> String {
    match finished {
        Finished::One(one) => outcome(one),
        Finished::Many(scores) => overview(&scores.overview),
    }
}

fn outcome(outcome: &Outcome) -> String {
    let summary = &outcome.report.summary;
    let subjects = if summary.subjects > 0 { format!("{} subjects, ", summary.subjects) } else { String::new() };
    let mut text = "How your files were read (summary.json gives the reasons)\n".to_owned();
    text.extend(summary.readings.iter().map(|reading| format!("  {}: {}\n", reading.file, reading.choice)));
    text += &format!("{subjects}{} {} tested\n", count(summary.voxels_tested), summary.unit);
    let optional = |value: Option<f64>| value.map_or("-".into(), figure);
    for correction in &summary.corrections {
        let found = correction.significant.map_or("no result".into(), |found| format!("{} significant", count(found)));
        text += &format!(
            "  {:<18} {found:>22}  {:<24} {}\n",
            correction.id,
            correction.criterion.as_deref().unwrap_or_default(),
            correction.guarantee.label()
        );
        let check = correction.error_check.iter().map(|check| format!("Error check: {}.", check.sentence));
        let bound = correction
            .true_at_least
            .map(|least| format!("Of all that were tested, at least {} have an effect.", count(least)));
        bound
            .into_iter()
            .chain(correction.notes.iter().cloned())
            .chain(check)
            .for_each(|note| text += &format!("      {note}\n"));
    }
    if !summary.ladder.is_empty() {
        text += &format!(
            "{:>7} {:>10} {:>10} {:>12} {:>13}\n",
            "v", "threshold", "above it", "effective q", "BH threshold"
        );
    }
    for rung in &summary.ladder {
        let (q, bh) = (optional(rung.effective_q), optional(rung.bh_threshold));
        text +=
            &format!("{:>7} {:>10} {:>10} {q:>12} {bh:>13}\n", rung.v, figure(rung.threshold), count(rung.significant));
    }
    text.extend(summary.models.iter().map(model));
    let answer = summary.corrections.iter().find_map(|correction| correction.answer.as_ref());
    text.extend(answer.map(|answer| format!("\n{answer}\n")));
    text
}

fn method(method: &Method) -> String {
    let (guarantee, basis) = (method.guarantee)(&Correction { method: method.name.into(), ..Correction::default() });
    let citation = if method.citation.is_empty() {
        String::new()
    } else {
        format!(" {}.", crate::references::by_name(method.citation))
    };
    let mut text = format!("\n  {} ({}): {}\n    {basis}{citation}\n", method.name, guarantee.label(), method.sentence);
    for setting in method.settings {
        let default =
            if setting.default == "null" { String::new() } else { format!(" [default: {}]", setting.default) };
        text += &format!("      {}: {}; {}{default}\n", setting.key, setting.label, setting.describe());
    }
    text
}

pub fn methods() -> String {
    let tests: String = TESTS.iter().map(|test| format!("  {:<18}{}\n", test.name, test.title)).collect();
    let models: String = MODELS
        .iter()
        .map(|model| format!("  {:<18}{} Keys: {}\n", model.name, model.sentence, model.keys.join(", ")))
        .collect();
    format!(
        "Tests\n{tests}\nModels (each also takes id, level and folds)\n{models}\nCorrections (each also takes id, level and gate)\n{}",
        METHODS.iter().map(method).collect::<String>()
    )
}

pub fn designs() -> String {
    let design = |paper: &crate::simulate::papers::Paper| {
        let options = paper
            .options
            .iter()
            .map(|(name, default, meaning)| format!("      {:<20}{meaning}\n", format!("{name}={default}")));
        format!("  {}: {}\n{}", paper.name, paper.about, options.collect::<String>())
    };
    format!("Designs, and their settings with defaults:\n{}", PAPERS.iter().map(design).collect::<String>())
}

fn table(table: &Table) -> Value {
    let column = |column: &crate::io::Column| {
        let (numbers, words) = column.numbers_and_words();
        let values =
            if words > numbers { Ok(json!(column.cells)) } else { table.numbers(column).map(|numbers| json!(numbers)) };
        json!({ "name": column.name, "values": values.unwrap_or_else(|error| error.to_string().into()) })
    };
    json!({ "rows": table.len(), "sheet": table.sheet, "columns": table.columns.iter().map(column).collect::<Value>(), "readings": table.notes.readings, "warnings": table.notes.warnings })
}

fn image(image: &Image) -> Result<Value> {
    let (header, mut voxels, mut volumes) = (&image.header, image.voxels()?, Vec::new());
    for label in image.volume_labels()? {
        let volume = voxels.volume()?;
        let finite = || volume.values.iter().copied().filter(|value| value.is_finite());
        // The sum weighted by position changes if voxels are read in the wrong order.
        let moment: f64 = volume
            .values
            .iter()
            .zip(1_u32..)
            .filter(|(value, _)| value.is_finite())
            .map(|(value, place)| value * f64::from(place))
            .sum();
        let Suggestion { scale, df, reason } = Suggestion::new(&image.name, label.statistic, finite());
        volumes.push(json!({ "range": extent(finite()), "sum": finite().sum::<f64>(), "moment": moment, "scale_if_a_map": scale, "df_if_a_map": df, "reason_for_scale": reason, "label": label.label }));
    }
    let warnings: Vec<_> = header.notes.warnings.iter().cloned().chain(voxels.finish()?).collect();
    Ok(
        json!({ "dims": header.grid.dims, "affine": header.grid.affine.0, "volumes": volumes, "readings": header.notes.readings, "warnings": warnings }),
    )
}

fn tractogram(source: &TractSource) -> Result<Value> {
    let mut notes = Notes::default();
    let opened = source.open(&mut notes)?;
    notes.warnings.extend(opened.check_position().err().map(|refusal| refusal.message()));
    let (mut streamlines, mut vertices, mut first, mut sums) = (0, 0, None, [0.0; 3]);
    let mut sizes = vec![0; opened.names.len()];
    opened.for_each(&mut |points, tracts| {
        streamlines += 1;
        vertices += points.len();
        first = first.or(points.first().copied());
        points.iter().for_each(|point| (0..3).for_each(|axis| sums[axis] += f64::from(point[axis])));
        tracts.iter().for_each(|&tract| sizes[tract as usize] += 1);
        Ok(())
    })?;
    let tracts: Vec<Value> =
        opened.names.iter().zip(sizes).map(|(name, size)| json!({ "name": name, "streamlines": size })).collect();
    let mean = sums.map(|sum| sum / vertices as f64);
    Ok(
        json!({ "streamlines": streamlines, "vertices": vertices, "first_mm": first, "mean_mm": mean, "tracts": tracts, "warnings": notes.warnings }),
    )
}

pub fn file(folder: &dyn Folder, path: &str, orientation: Option<Orientation>) -> Result<String> {
    let file = folder.one(path, "file")?;
    let description = match Format::of(&file)? {
        _ if is_tractogram(&file.name) => tractogram(&TractSource::find_all(&[path.into()], folder)?[0])?,
        Format::Text | Format::Workbook if !path.ends_with(".img") => {
            let mut described = table(&Table::read(&file, TableOptions::default())?);
            described["sheets"] = Table::sheet_names(&file)?.into_iter().map(|(name, _)| name).collect();
            described
        }
        _ => image(&Image::find(folder, path, "image", orientation)?)?,
    };
    Ok(format!("{description:#}\n"))
}
