//! Where a header puts its voxels in the world: the sform if it is set, otherwise the qform, otherwise SPM's
//! `.mat` file, otherwise the user's word.

use super::mat_file::SpmPosition;
use crate::error::{Result, refuse};
use crate::message::Message;
use crate::notes::Notes;
use crate::text::figure;
use crate::volume::{Affine, Grid};
use serde::{Deserialize, Serialize};

/// How images that do not record left and right are stored.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "snake_case")]
pub enum Orientation {
    /// The first voxel is on the subject's right.
    Radiological,
    /// The first voxel is on the subject's left.
    Neurological,
}

impl Orientation {
    fn name(self) -> &'static str {
        if self == Self::Radiological { "radiological" } else { "neurological" }
    }
}

/// What is known of an image's position apart from its header.
#[derive(Clone, Copy)]
pub(in crate::io) struct Hints {
    pub orientation: Option<Orientation>,
    pub sidecar: Option<SpmPosition>,
}

const METRES: i64 = 1;
const MICRONS: i64 = 3;
/// The sizes in mm that a voxel of a brain image can have.
const VOXEL_MM: std::ops::RangeInclusive<f64> = 0.005..=50.0;

pub(in crate::io) struct Placement {
    pub dims: [usize; 3],
    pub spacing: [f64; 3],
    /// The codes of the qform and of the sform; 0 means not set.
    pub codes: [i64; 2],
    /// b, c, d and the three offsets.
    pub quaternion: [f64; 6],
    pub mirrored: bool,
    pub sform: Affine,
    /// NIfTI's code for the unit of length.
    pub length_unit: i64,
    /// The 1-based voxel at the origin, as SPM stores it in Analyze files.
    pub analyze_origin: Option<[i64; 3]>,
}

fn rotation([a, b, c, d]: [f64; 4]) -> [[f64; 3]; 3] {
    [
        [a * a + b * b - c * c - d * d, 2.0 * (b * c - a * d), 2.0 * (b * d + a * c)],
        [2.0 * (b * c + a * d), a * a + c * c - b * b - d * d, 2.0 * (c * d - a * b)],
        [2.0 * (b * d - a * c), 2.0 * (c * d + a * b), a * a + d * d - b * b - c * c],
    ]
}

/// The b, c and d of an affine's rotation, and whether it also mirrors.
pub(in crate::io) fn quaternion_of(affine: &Affine) -> ([f64; 3], bool) {
    let (mirrored, mut spacing) = (affine.determinant() < 0.0, affine.spacing());
    if mirrored {
        spacing[2] = -spacing[2];
    }
    let r = affine.0.map(|row| [0, 1, 2].map(|column| row[column] / spacing[column]));
    // Each row is 4·q[i]·q; the one with the largest diagonal entry is the most accurate.
    let products = [
        [1.0 + r[0][0] + r[1][1] + r[2][2], r[2][1] - r[1][2], r[0][2] - r[2][0], r[1][0] - r[0][1]],
        [r[2][1] - r[1][2], 1.0 + r[0][0] - r[1][1] - r[2][2], r[0][1] + r[1][0], r[0][2] + r[2][0]],
        [r[0][2] - r[2][0], r[0][1] + r[1][0], 1.0 - r[0][0] + r[1][1] - r[2][2], r[1][2] + r[2][1]],
        [r[1][0] - r[0][1], r[0][2] + r[2][0], r[1][2] + r[2][1], 1.0 - r[0][0] - r[1][1] + r[2][2]],
    ];
    let best = products[(0..4).max_by(|&i, &j| products[i][i].total_cmp(&products[j][j])).unwrap_or(0)];
    let length = crate::numeric::linear::norm(&best) * if best[0] < 0.0 { -1.0 } else { 1.0 };
    ([1, 2, 3].map(|i| best[i] / length), mirrored)
}

impl Placement {
    fn steps(&self) -> [f64; 3] {
        self.spacing.map(|step| if step == 0.0 { 1.0 } else { step.abs() })
    }

    fn qform(&self) -> Affine {
        let [b, c, d, offsets @ ..] = self.quaternion;
        let squares = b * b + c * c + d * d;
        // A half turn has a = 0, which 32-bit rounding of b, c and d would blow up into a visible tilt.
        let (a, length) = if 1.0 - squares < 4e-7 { (0.0, squares.sqrt()) } else { ((1.0 - squares).sqrt(), 1.0) };
        let (rotation, [dx, dy, dz]) = (rotation([a, b / length, c / length, d / length]), self.steps());
        let dz = if self.mirrored { -dz } else { dz };
        Affine([0, 1, 2].map(|row| [rotation[row][0] * dx, rotation[row][1] * dy, rotation[row][2] * dz, offsets[row]]))
    }

    fn assumed(&self, orientation: Orientation) -> Affine {
        let mut steps = self.steps();
        if orientation == Orientation::Radiological {
            steps[0] = -steps[0];
        }
        let plausible =
            |origin: &[i64; 3]| *origin != [0; 3] && (0..3).all(|a| origin[a].abs() < 2 * self.dims[a] as i64);
        let centre = match self.analyze_origin.filter(plausible) {
            Some(origin) => origin.map(|voxel| voxel as f64 - 1.0),
            None => self.dims.map(|size| (size - 1) as f64 / 2.0),
        };
        Affine::diagonal(steps, [0, 1, 2].map(|axis| -centre[axis] * steps[axis]))
    }

    /// The affine of an image that has neither a qform nor an sform.
    fn hinted(&self, name: &str, hints: Hints, notes: &mut Notes) -> Result<Affine> {
        if let Some(SpmPosition::Oriented(affine)) = hints.sidecar {
            let reason =
                "An Analyze header does not record left and right; the .mat file does, so \"orientation\" is not used.";
            notes.chose(name, "Placed by SPM's .mat file", reason);
            return Ok(affine);
        }
        let Some(orientation) = hints.orientation else {
            let kind = if self.analyze_origin.is_some() {
                "is an Analyze 7.5 image, which"
            } else {
                "has no qform or sform, so it"
            };
            refuse!(
                "{name} {kind} does not say which side is left and which is right. Set \"orientation\" to \"radiological\" \
                 (the first voxel is on the subject's right) or \"neurological\" (on the left), or convert it to oriented NIfTI."
            );
        };
        let (affine, choice) = match hints.sidecar {
            Some(SpmPosition::Unflipped(affine)) => {
                let x = if orientation == Orientation::Radiological { -1.0 } else { 1.0 };
                (Affine::diagonal([x, 1.0, 1.0], [0.0; 3]).after(&affine), "Placed by SPM's .mat file, and taken")
            }
            _ => (self.assumed(orientation), "Taken"),
        };
        let reason = "Nothing in the files records left and right, and you chose this.";
        notes.chose(name, format!("{choice} to be {}", orientation.name()), reason).set_by("input.orientation");
        Ok(affine)
    }

    fn compare_forms(&self, name: &str, notes: &mut Notes) {
        let qform = self.qform();
        let finest = self.sform.spacing().into_iter().fold(f64::INFINITY, f64::min);
        let offset = Grid::new(self.dims, self.sform).offset_mm(&qform);
        if offset > 0.25 * finest {
            let mirrored = qform.determinant() * self.sform.determinant() < 0.0;
            let sides = if mirrored { ", and about left and right" } else { "" };
            let offset = figure(offset);
            let text = format!("the qform and sform disagree by up to {offset} mm{sides}. The sform was used.");
            notes.warn(Message::about_file(name, text));
        }
    }

    /// Converts metres or microns, unless that would give voxels of an absurd size: some programs set the unit wrongly.
    fn in_millimetres(&self, affine: Affine, name: &str, notes: &mut Notes) -> Affine {
        let (unit, factor) = match self.length_unit {
            METRES => ("metres", 1e3),
            MICRONS => ("microns", 1e-3),
            _ => return affine,
        };
        let converted = Affine(affine.0.map(|row| row.map(|length| length * factor)));
        let finest = converted.spacing().into_iter().fold(f64::INFINITY, f64::min);
        if VOXEL_MM.contains(&finest) {
            notes.chose(name, format!("Lengths were converted from {unit} to mm"), "The header gives that unit.");
            return converted;
        }
        let text = format!(
            "the header gives lengths in {unit}, which would make a voxel {} mm wide. They were taken as mm.",
            figure(finest)
        );
        notes.warn(Message::about_file(name, text));
        affine
    }

    pub fn grid(&self, name: &str, hints: Hints, notes: &mut Notes) -> Result<Grid> {
        const ALIGNED: i64 = 2;
        let [qform_code, sform_code] = self.codes;
        let (affine, code) = if sform_code > 0 {
            notes.chose(name, "Placed by the header's sform", "It is set, and records left and right.");
            (self.sform, sform_code)
        } else if qform_code > 0 {
            notes.chose(name, "Placed by the header's qform", "It records left and right, and there is no sform.");
            (self.qform(), qform_code)
        } else {
            (self.hinted(name, hints, notes)?, ALIGNED)
        };
        let affine = self.in_millimetres(affine, name, notes);
        if !affine.is_usable() {
            refuse!(
                "{name} has a damaged header: its orientation (sform, qform or .mat) is not a valid affine. Repair it, for example with fslorient."
            );
        }
        if sform_code > 0 && qform_code > 0 {
            self.compare_forms(name, notes);
        }
        Ok(Grid { dims: self.dims, affine, space_code: code.min(5) as i16 })
    }
}

/// Whether a qform can hold this affine: its axes must be at right angles.
pub(in crate::io) fn fits_a_qform(affine: &Affine) -> bool {
    let spacing = affine.spacing();
    let cosine =
        |a: usize, b: usize| affine.0.iter().map(|row| row[a] * row[b]).sum::<f64>() / (spacing[a] * spacing[b]);
    [cosine(0, 1), cosine(0, 2), cosine(1, 2)].iter().all(|cosine| cosine.abs() < 1e-4)
}
