//! What each added file is, so that the form can offer it in the right places.

use crate::error::{Error, Result};
use crate::io::{
    Column, File, Format, IdName, Image, Orientation, Pile, Statistic, Table, TableOptions, is_missing, is_tractogram,
    unzip,
};
use crate::message::Phrase;
use crate::multivariate::SavedModel;
use crate::numeric::extent;
use crate::study::{Freedom, Long, Scale, Suggestion, is_z_of_an_f};
use crate::text::{base_name, natural_order};
use serde::Serialize;
use tsify::Tsify;

#[derive(Serialize, Tsify)]
#[serde(tag = "role", rename_all = "snake_case")]
pub enum Role {
    Image {
        volumes: usize,
        oriented: bool,
    },
    Table,
    Tractogram,
    Contrasts,
    /// FSL's `design.fts`.
    FTests,
    /// FSL's `design.grp`.
    Blocks,
    Analysis,
    /// A saved model, to predict with.
    Model,
    /// A sidecar, or the second half of a pair.
    Companion,
    /// Neither an image nor a table.
    Unused,
    Refused {
        message: String,
        phrases: Vec<Phrase>,
    },
}

impl Role {
    pub fn refused(error: &Error) -> Self {
        Self::Refused { message: error.to_string(), phrases: error.message().phrases() }
    }
}

#[derive(Serialize)]
pub struct Entry {
    pub name: String,
    #[serde(flatten)]
    pub role: Role,
}

fn text_role(file: &File) -> Result<Role> {
    let name = base_name(&file.name).to_lowercase();
    let start =
        if file.size < 1 << 20 { String::from_utf8_lossy(&file.bytes(1 << 20)?).into_owned() } else { String::new() };
    Ok(match () {
        () if name.ends_with(".json") && (start.contains("\"input\"") || name.contains("analysis")) => Role::Analysis,
        () if name.ends_with(".fts") => Role::FTests,
        () if start.contains("/NumContrasts") || (name.ends_with(".con") && start.contains("/Matrix")) => {
            Role::Contrasts
        }
        () if name.ends_with(".grp") => Role::Blocks,
        // Such as the matrix of a registration by FLIRT.
        () if name.ends_with(".mat") && !start.is_empty() && !start.contains("/Matrix") => Role::Unused,
        () if name.starts_with("readme")
            || name.starts_with("licen")
            || [".json", ".md", ".html", ".fsf"].iter().any(|end| name.ends_with(end)) =>
        {
            Role::Companion
        }
        () => Role::Table,
    })
}

pub fn role(file: &File, pile: &Pile) -> Role {
    let lower = file.name.to_lowercase();
    let open = |orientation| Image::open(file, [pile, pile], orientation);
    let image = || match open(None)
        .map(|image| (image, true))
        .or_else(|_| open(Some(Orientation::Neurological)).map(|image| (image, false)))?
    {
        (image, oriented) if image.name == file.name => Ok(Role::Image { volumes: image.header.volumes, oriented }),
        _ => Ok(Role::Companion),
    };
    let role = || match Format::of(file)? {
        _ if is_tractogram(&lower) => Ok(Role::Tractogram),
        _ if lower.strip_suffix(".txt").is_some_and(is_tractogram) => Ok(Role::Companion),
        _ if [".img", ".img.gz", ".hdr", ".nii", ".nii.gz", ".voi"].iter().any(|end| lower.ends_with(end)) => image(),
        Format::Text if lower.ends_with(".mat") => text_role(file),
        _ if lower.ends_with(".mat") => Ok(Role::Companion),
        Format::Image | Format::Foreign(_) => image(),
        Format::Workbook => Ok(Role::Table),
        Format::Text => text_role(file),
        Format::Unknown if [".csv", ".tsv", ".xlsx", ".xls", ".ods"].iter().any(|end| lower.ends_with(end)) => {
            Ok(Role::Table)
        }
        Format::Zip if unzip(file).is_ok_and(|members| SavedModel::is_among(&members)) => Ok(Role::Model),
        Format::Zip | Format::Unknown => Ok(Role::Unused),
    };
    role().unwrap_or_else(|error| Role::refused(&error))
}

const MOST_LEVELS: usize = 12;

#[derive(Serialize, Tsify)]
pub struct ColumnInfo {
    name: String,
    numeric: bool,
    distinct: usize,
    /// For a column with two values, the earlier and the later.
    groups: Option<[String; 2]>,
    /// The values of a column that has few, in lower case.
    levels: Vec<String>,
    starred: bool,
    /// Whether it is named like an identifier.
    identifier: bool,
}

/// What can be chosen in a table of profiles in long form.
#[derive(Serialize, Tsify)]
pub struct LongInfo {
    tracts: Vec<String>,
    measures: Vec<String>,
    /// The columns that have one value for each subject.
    traits: Vec<String>,
}

#[derive(Serialize, Tsify)]
pub struct TableInfo {
    sheets: Vec<String>,
    sheet: Option<String>,
    rows: usize,
    anonymous: bool,
    columns: Vec<ColumnInfo>,
    long: Option<LongInfo>,
}

/// With several sheets and no choice, the first visible one that has numbers is described, and `sheet` stays open.
pub fn table_info(file: &File, sheet: Option<&str>, wanted: Option<&str>) -> Result<TableInfo> {
    let sheets = Table::sheet_names(file)?;
    let read = |sheet| Table::read(file, TableOptions { sheet, wanted, ..TableOptions::default() });
    let has_numbers = |table: &Table| table.columns.iter().any(|column| column.numbers_and_words().0 > 2);
    let visible = sheets.iter().filter(|(_, hidden)| !hidden).filter_map(|(name, _)| read(Some(name)).ok());
    let (sheet, table) = match read(sheet) {
        Ok(table) => (table.sheet.clone(), table),
        Err(error) => (None, visible.min_by_key(|table| !has_numbers(table)).ok_or(error)?),
    };
    let describe = |column: &Column| {
        let (numbers, words) = column.numbers_and_words();
        let numeric = numbers >= words.max(1);
        let mut values: Vec<String> =
            column.cells.iter().filter(|cell| !is_missing(cell)).map(|cell| cell.to_lowercase()).collect();
        let number = |cell: &str| cell.replace(',', ".").parse().unwrap_or(0.0_f64);
        values.sort_by(|a, b| if numeric { number(a).total_cmp(&number(b)) } else { natural_order(a, b) });
        values.dedup();
        ColumnInfo {
            name: column.name.clone(),
            numeric,
            distinct: values.len(),
            levels: if values.len() <= MOST_LEVELS { values.clone() } else { Vec::new() },
            groups: values.try_into().ok(),
            starred: column.starred,
            identifier: column.id_name() != IdName::No && !column.is_grouping(),
        }
    };
    let names = |columns: &[&Column]| columns.iter().map(|column| column.name.clone()).collect();
    let long = Long::recognise(&table, None).map(|long| LongInfo {
        tracts: long.tracts().into_iter().map(String::from).collect(),
        measures: names(&long.measures),
        traits: names(&long.traits),
    });
    Ok(TableInfo {
        long,
        rows: table.len(),
        anonymous: table.anonymous,
        columns: table.columns.iter().map(describe).collect(),
        sheet,
        sheets: sheets.iter().map(|(name, _)| name.clone()).collect(),
    })
}

#[derive(Serialize, Tsify)]
pub struct ImageInfo {
    looks_like_mask: bool,
    scale: Scale,
    df: Option<Freedom>,
    reason: String,
    /// Whether only high values are evidence, although the scale has a sign.
    has_one_tail: bool,
    /// What the file says of each volume; empty text where it says nothing.
    volumes: Vec<String>,
    /// The volumes that the file calls statistics, counted from 0.
    statistics: Vec<usize>,
}

pub fn image_info(image: &Image, volume: usize) -> Result<ImageInfo> {
    let labels = image.volume_labels()?;
    let volume = volume.min(labels.len() - 1);
    let mut voxels = image.voxels()?;
    (0..volume).try_for_each(|_| voxels.skip())?;
    let mut runs = Vec::new();
    voxels.runs(|_, length, value| {
        runs.push((value as f32, length));
        Ok(())
    })?;
    let values = || runs.iter().map(|&(value, _)| f64::from(value));
    let count_of = |test: &dyn Fn(f64) -> bool| {
        runs.iter().filter(|run| test(run.0.into())).map(|run| run.1 as usize).sum::<usize>()
    };
    let ((low, high), count) =
        (extent(values().filter(|value| value.abs() > 0.0)), count_of(&|value| value.abs() > 0.0));
    // Even an interpolated mask is mostly empty, and much of the rest is at its peak.
    let at_peak = count_of(&|value| value.abs() > 0.0 && value > 0.98 * high);
    let holds_labels = low > 0.0 && 20 * count < image.header.grid.len() && values().all(|value| value.fract() == 0.0);
    let Suggestion { scale, df, reason } = Suggestion::new(&image.name, labels[volume].statistic, values());
    let is_statistic = |&place: &usize| !matches!(labels[place].statistic, None | Some(Statistic::Other(_)));
    Ok(ImageInfo {
        looks_like_mask: count == 0
            || low == high
            || holds_labels
            || (low > -0.3 * high && 5 * at_peak > count && 5 * count < image.header.grid.len()),
        scale,
        df,
        reason,
        has_one_tail: is_z_of_an_f(&image.name),
        volumes: labels.iter().map(|label| label.describe()).collect(),
        statistics: (0..labels.len()).filter(is_statistic).collect(),
    })
}
