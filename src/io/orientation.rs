//! Where a header puts its voxels in the world: the sform if it is set, otherwise the qform, otherwise the user's word.

use crate::error::{Result, refuse};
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

pub(super) struct Placement {
    pub dims: [usize; 3],
    pub spacing: [f64; 3],
    /// Of the qform and of the sform; 0 means not set.
    pub codes: [i64; 2],
    /// b, c, d and the three offsets.
    pub quaternion: [f64; 6],
    pub mirrored: bool,
    pub sform: Affine,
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
pub(super) fn quaternion_of(affine: &Affine) -> ([f64; 3], bool) {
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

    pub fn grid(&self, name: &str, orientation: Option<Orientation>, warnings: &mut Vec<String>) -> Result<Grid> {
        let [qform_code, sform_code] = self.codes;
        let (affine, code) = match orientation {
            _ if sform_code > 0 => (self.sform, sform_code),
            _ if qform_code > 0 => (self.qform(), qform_code),
            Some(orientation) => (self.assumed(orientation), 2),
            None => {
                let kind = if self.analyze_origin.is_some() {
                    "is an Analyze 7.5 image, which"
                } else {
                    "has no qform or sform, so it"
                };
                refuse!(
                    "{name} {kind} does not say which side is left and which is right. Set \"orientation\" to \"radiological\" \
                     (the first voxel is on the subject's right) or \"neurological\" (on the left), or convert it to oriented NIfTI."
                );
            }
        };
        if !affine.is_usable() {
            refuse!(
                "{name} has a damaged header: its orientation (sform or qform) is not a valid affine. Repair it, for example with fslorient."
            );
        }
        let grid = Grid { dims: self.dims, affine, space_code: code.min(5) as i16 };
        if sform_code > 0 && qform_code > 0 {
            let (qform, finest) = (self.qform(), affine.spacing().into_iter().fold(f64::INFINITY, f64::min));
            let offset = grid.offset_mm(&qform);
            if offset > 0.25 * finest {
                let mirrored = qform.determinant() * affine.determinant() < 0.0;
                let sides = if mirrored { ", and about left and right" } else { "" };
                warnings.push(format!(
                    "{name}: its qform and sform disagree by up to {} mm{sides}. The sform was used.",
                    figure(offset)
                ));
            }
        }
        Ok(grid)
    }
}
