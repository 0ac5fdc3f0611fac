//! Which volume of a ready-made map is read, and on what scale: by the settings and the header, which must agree.

use crate::error::{Result, refuse};
use crate::io::{Image, Statistic, VolumeLabel};
use crate::message::message;
use crate::notes::Notes;
use crate::numeric::extent;
use crate::study::input::VolumeChoice;
use crate::study::{Freedom, Input, Scale, Tail};
use crate::text::{base_name, clip, figure, list};

pub(in crate::study) fn name_has(name: &str, words: &[&str]) -> bool {
    let name = base_name(name).to_lowercase().replace("uncorr", "").replace("unadj", "");
    words.iter().any(|word| name.contains(word))
}

/// FSL turns an F into a z, and calls it `zfstat`.
pub fn is_z_of_an_f(name: &str) -> bool {
    name_has(name, &["zfstat", "zf_stat", "z_fstat", "fstat_z", "stat-zf"])
}

/// The scale that a file's name suggests, and why.
fn scale_of_name(name: &str) -> Option<(Scale, &'static str)> {
    if name_has(name, &["_vox_p_", "_tfce_p_", "_corrp_"]) {
        return Some((Scale::OneMinusP, "FSL randomise stores 1 − p in files of this name"));
    }
    // PALM and others put the statistic's name into that of its p-values, as in tstat_uncp.
    if name_has(name, &["uncp", "fwep", "fdrp", "logp", "log_p", "log10", "pval", "_p_", "_p.", "pmap"]) {
        return None;
    }
    let guesses: [(Scale, &[&str], _); 3] = [
        (Scale::Z, &["zstat", "zfstat", "zmap", "z_map", "z_score", "stat-z_"], "its name suggests a z score"),
        (Scale::T, &["tstat", "spmt", "tmap", "t_map", "stat-t_"], "its name suggests a t statistic"),
        (Scale::F, &["fstat", "spmf", "stat-f_"], "its name suggests an F statistic"),
    ];
    guesses.into_iter().find(|(_, words, _)| name_has(name, words)).map(|(scale, _, reason)| (scale, reason))
}

fn scale_of_header(statistic: Statistic) -> Option<(Scale, Option<Freedom>)> {
    Some(match statistic {
        Statistic::T(df) => (Scale::T, df.map(Freedom::One)),
        Statistic::F(df) => (Scale::F, df.map(Freedom::Two)),
        Statistic::ChiSquared(df) => (Scale::ChiSquared, df.map(Freedom::One)),
        Statistic::Z => (Scale::Z, None),
        Statistic::P => (Scale::P, None),
        Statistic::LnP => (Scale::NegLnP, None),
        Statistic::Log10P => (Scale::NegLog10P, None),
        Statistic::Other(_) => return None,
    })
}

/// The likeliest scale of a map. The user must confirm it.
pub struct Suggestion {
    pub scale: Scale,
    pub df: Option<Freedom>,
    pub reason: String,
}

impl Suggestion {
    pub fn new(name: &str, statistic: Option<Statistic>, values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = extent(values.filter(|value| value.is_finite()));
        let is_probability = low >= 0.0 && high <= 1.0 + 1e-6;
        let named = scale_of_name(name);
        let (scale, reason) = match (named, statistic.and_then(scale_of_header)) {
            (Some((Scale::OneMinusP, reason)), _) if is_probability => (Scale::OneMinusP, reason),
            (_, Some((scale, df))) => {
                let reason = format!("its header says {}", statistic.map(Statistic::describe).unwrap_or_default());
                return Self { scale, df, reason };
            }
            _ if is_probability => (Scale::P, "all values lie between 0 and 1"),
            (Some(named), _) if named.0 != Scale::OneMinusP => named,
            _ if low >= 0.0 => (Scale::NegLog10P, "no value is negative, and some exceed 1"),
            _ => (Scale::Z, "it has the range of a z score"),
        };
        Self { scale, df: None, reason: reason.into() }
    }
}

/// The volume's place, from 0.
pub(in crate::study) fn find_volume(
    name: &str,
    labels: &[VolumeLabel],
    choice: Option<&VolumeChoice>,
) -> Result<usize> {
    let describe = |(label, number): (&VolumeLabel, usize)| match label.describe() {
        facts if facts.is_empty() => number.to_string(),
        facts => format!("{number} ({facts})"),
    };
    let fits = |&place: &usize| match choice {
        None => true,
        Some(VolumeChoice::Number(number)) => place + 1 == *number,
        Some(VolumeChoice::Label(wanted)) => labels[place].label.as_ref() == Some(wanted),
    };
    let fault = match ((0..labels.len()).filter(fits).collect::<Vec<_>>().as_slice(), choice) {
        (&[place], _) => return Ok(place),
        (_, None) => format!("holds {} volumes where one is needed", labels.len()),
        (_, Some(VolumeChoice::Number(number))) => format!("has no volume {number}"),
        (_, Some(VolumeChoice::Label(label))) => format!("does not have exactly one volume \"{}\"", clip(label)),
    };
    refuse!(
        "{name} {fault}. Set \"volume\" to one of these, counted from 1: {}.",
        list(labels.iter().zip(1..).map(describe))
    )
}

fn settle_scale(name: &str, statistic: Option<Statistic>, given: Option<Scale>, notes: &mut Notes) -> Result<Scale> {
    let stated = statistic.and_then(scale_of_header).map(|(scale, _)| scale);
    let said = statistic.map(Statistic::describe).unwrap_or_default();
    let named = scale_of_name(name);
    let is_from_randomise = named.is_some_and(|(scale, _)| scale == Scale::OneMinusP);
    let (scale, reason) = match (given, stated) {
        (Some(scale), _) => (scale, "You chose it.".to_owned()),
        (None, Some(scale)) if !is_from_randomise => (scale, format!("The header says {said}.")),
        (None, _) => {
            let hint = named.map(|(_, reason)| format!(" ({reason})")).unwrap_or_default();
            refuse!("The header of {name} does not settle its scale{hint}. Set \"input.scale\" to {}.", Scale::NAMES);
        }
    };
    let symbol = scale.symbol();
    let agrees_with_name = is_from_randomise && scale == Scale::OneMinusP;
    if statistic.is_some() && stated != Some(scale) && !agrees_with_name {
        notes.warn(message!("{name} was read as {symbol}, but its header says {said}. Check its \"scale\"."));
    } else if let Some((_, reason)) =
        named.filter(|&(named, _)| named != scale && (is_from_randomise || stated.is_none()))
    {
        notes.warn(message!("{name} was read as {symbol}, but {reason}. Check its \"scale\"."));
    }
    notes.chose(name, format!("Its scale is {symbol}"), reason).set_by("input.scale");
    Ok(scale)
}

fn settle_df(
    name: &str,
    scale: Scale,
    stated: Option<Freedom>,
    given: Option<Freedom>,
    notes: &mut Notes,
) -> Result<Freedom> {
    let Some(df) = given.or(stated).filter(|df| matches!(df, Freedom::Two(_)) == (scale == Scale::F)) else {
        let form = if scale == Scale::F {
            "those of the numerator and the denominator, such as [2, 30]"
        } else {
            "one number"
        };
        refuse!("{name} is read as {}, and needs its degrees of freedom. Set \"input.df\" to {form}.", scale.symbol());
    };
    let spelt = |df: Freedom| match df {
        Freedom::One(df) => figure(df),
        Freedom::Two(pair) => pair.map(figure).join(" and "),
    };
    // SPM's description has one decimal.
    let differs = |other: &Freedom| (0..2).any(|part| (other.both()[part] - df.both()[part]).abs() > 0.051);
    if let Some(stated) = stated.filter(differs) {
        let (used, stated) = (spelt(df), spelt(stated));
        notes.warn(message!(
            "{name} was read with {used} degrees of freedom, but its header says {stated}. Check \"df\"."
        ));
    }
    let reason = if given.is_some() { "You chose them." } else { "The header says so." };
    notes.chose(name, format!("Its degrees of freedom are {}", spelt(df)), reason).set_by("input.df");
    Ok(df)
}

/// Fills in the scale, the degrees of freedom and the tail.
pub fn settle_map(image: &Image, input: &mut Input, notes: &mut Notes) -> Result<()> {
    let name = &image.name;
    let labels = image.volume_labels()?;
    let volume = find_volume(name, &labels, input.volume.as_ref())?;
    let VolumeLabel { label, statistic } = &labels[volume];
    if labels.len() > 1 {
        let label = label.as_ref().map(|label| format!(", \"{}\",", clip(label))).unwrap_or_default();
        let choice = format!("Volume {} of {}{label} is the map", volume + 1, labels.len());
        notes.chose(name, choice, "You chose it.").set_by("input.volume");
    }
    let scale = settle_scale(name, *statistic, input.scale, notes)?;
    input.scale = Some(scale);
    if scale.has_df() {
        let stated = statistic.and_then(scale_of_header).filter(|&(stated, _)| stated == scale).and_then(|(_, df)| df);
        input.df = Some(settle_df(name, scale, stated, input.df, notes)?);
    } else if input.df.is_some() {
        notes.warn(message!("{name} is read as {}, so \"df\" has no effect. Check its \"scale\".", scale.symbol()));
    }
    if scale.is_signed() {
        input.tail.get_or_insert_default();
    }
    if scale == Scale::Z && is_z_of_an_f(name) && input.tail != Some(Tail::Greater) {
        notes.warn(message!(
            "{name} seems to be the z of an F-test, in which only the upper tail is evidence: a very low z means no effect. Set \"input.tail\" to \"greater\"."
        ));
    }
    Ok(())
}
