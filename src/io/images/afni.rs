//! The label and the statistic of each volume of an AFNI bucket, which AFNI keeps in a NIfTI extension.

use crate::io::Statistic;
use crate::io::xml::{Element, elements};

const AFNI_CODE: u32 = 4;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct VolumeLabel {
    pub label: Option<String>,
    pub statistic: Option<Statistic>,
}

impl VolumeLabel {
    /// Empty if the file says nothing.
    pub fn describe(&self) -> String {
        self.label.iter().cloned().chain(self.statistic.map(Statistic::describe)).collect::<Vec<_>>().join(", ")
    }
}

/// `bytes` are those between a header and its voxels: four of flags, then each extension's size, code and content.
fn extension(bytes: &[u8], big_endian: bool) -> Option<&[u8]> {
    let word = |bytes: &[u8]| {
        let bytes = *bytes.first_chunk()?;
        Some(if big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    };
    let mut rest = bytes.get(4..)?;
    loop {
        let (this, later) = rest.split_at_checked(word(rest)? as usize)?;
        let content = this.get(8..)?;
        if word(&this[4..])? == AFNI_CODE {
            return content.split(|&byte| byte == 0).next();
        }
        rest = later;
    }
}

/// A long string is stored as several quoted pieces.
fn string_of(attribute: &Element) -> String {
    attribute.text.split('"').skip(1).step_by(2).collect()
}

/// `BRICK_STATAUX` lists, for each statistic: its volume, its intent code, the number of parameters, and those.
fn add_listed_statistics(attribute: &Element, labels: &mut [VolumeLabel]) {
    let numbers: Vec<f64> = attribute.text.split_whitespace().map_while(|word| word.parse().ok()).collect();
    for label in labels.iter_mut() {
        label.statistic.get_or_insert(Statistic::NONE);
    }
    let mut rest = &numbers[..];
    while let [volume, code, count, later @ ..] = rest
        && let Some((parameters, later)) = later.split_at_checked(*count as usize)
    {
        let parameters = [0, 1].map(|place| parameters.get(place).copied().unwrap_or(0.0));
        if let Some(label) = labels.get_mut(*volume as usize) {
            label.statistic = Statistic::of_intent(*code as i64, parameters);
        }
        rest = later;
    }
}

/// One for each volume; they are blank without AFNI's extension.
pub fn volume_labels(extensions: &[u8], big_endian: bool, volumes: usize) -> Vec<VolumeLabel> {
    let mut labels = vec![VolumeLabel::default(); volumes];
    let text = String::from_utf8_lossy(extension(extensions, big_endian).unwrap_or_default());
    for attribute in elements(&text).unwrap_or_default() {
        match attribute.attribute("atr_name") {
            Some("BRICK_LABS") => {
                for (volume, label) in labels.iter_mut().zip(string_of(&attribute).split('~')) {
                    volume.label = (!label.is_empty()).then(|| label.to_owned());
                }
            }
            Some("BRICK_STATSYM") => {
                for (volume, symbol) in labels.iter_mut().zip(string_of(&attribute).split(';')) {
                    volume.statistic = Statistic::of_afni(symbol);
                }
            }
            Some("BRICK_STATAUX") => add_listed_statistics(&attribute, &mut labels),
            _ => {}
        }
    }
    labels
}
