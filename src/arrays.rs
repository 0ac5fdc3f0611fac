//! The library's interface for data that are in memory already.

use crate::Progress;
use crate::analysis::{Analysis, FORMAT};
use crate::api::{PublicResult, Results};
use crate::correction::of_p_values;
use crate::error::{Result, refusal, refuse};
use crate::io::{Cell, File, Pile, Sheet, Storage, write_nifti};
use crate::numeric::map_indices;
use crate::volume::{Affine, Grid};
use ndarray::{Array, ArrayView4, AsArray, Axis, Dimension, ShapeBuilder};
use serde_json::Value;

/// What a correction made of some p-values. The arrays have their shape.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Corrected<D: Dimension> {
    /// Whether each test is significant.
    pub significant: Array<bool, D>,
    /// The least level at which each would be, if the method has one.
    pub adjusted_p: Option<Array<f64, D>>,
    /// What you should know before you trust the result.
    pub warnings: Vec<String>,
}

/// Corrects a slice or an array of p-values.
///
/// `correction` is a method's name, or an entry of an analysis file's `corrections` as JSON. Methods that need subjects or
/// other maps are refused. For spatial methods, the array has up to three axes, and its cells are 1 mm apart.
///
/// ```
/// let p = [0.001, 0.02, 0.03, 0.7];
/// let bh = voxsift::correct(&p, "bh")?;
/// assert_eq!(bh.significant.to_vec(), [true, true, true, false]);
///
/// let slice = voxsift::ndarray::array![[0.001, 0.02], [0.03, 0.7]];
/// let holm = voxsift::correct(&slice, r#"{ "method": "holm", "level": 0.01 }"#)?;
/// assert_eq!(holm.adjusted_p.unwrap()[[0, 1]], 0.06);
/// # Ok::<(), voxsift::Error>(())
/// ```
///
/// # Errors
/// [`Error::Refused`](crate::Error::Refused) for a value that is not a probability, or a correction that cannot be made.
pub fn correct<'a, D: Dimension>(p: impl AsArray<'a, f64, D>, correction: &str) -> PublicResult<Corrected<D>> {
    let p = p.into();
    if p.ndim() > 3 {
        return Err(refusal!("The p-values have the shape {:?}. Give them along at most three axes.", p.shape()).into());
    }
    // Reversing the axes makes the first run fastest, as on a grid.
    let values: Vec<f64> = p.t().iter().copied().collect();
    let dims = [0, 1, 2].map(|axis| p.shape().get(axis).copied().unwrap_or(1));
    let decision = of_p_values(dims, values, correction)?;
    let shape = || p.raw_dim().f();
    Ok(Corrected {
        significant: Array::from_shape_vec(shape(), decision.significant).expect("there is one for each p"),
        adjusted_p: decision.adjusted_p.and_then(|adjusted| Array::from_shape_vec(shape(), adjusted).ok()),
        warnings: decision.warnings.iter().map(ToString::to_string).collect(),
    })
}

/// Every subject's image. The axes are x, y, z and the subject.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Subjects<'a> {
    /// True where there is a lesion.
    Lesions(ArrayView4<'a, bool>),
    /// Continuous values.
    Images(ArrayView4<'a, f64>),
}

impl Subjects<'_> {
    fn shape(&self) -> [usize; 4] {
        match self {
            Self::Lesions(masks) => masks.dim().into(),
            Self::Images(images) => images.dim().into(),
        }
    }

    /// As NIfTI, so that arrays meet the same checks as files do.
    fn file(&self, subject: usize, grid: &Grid) -> File {
        let (storage, values): (_, Vec<f64>) = match self {
            Self::Lesions(masks) => {
                (Storage::Byte, masks.index_axis(Axis(3), subject).t().iter().map(|&hit| hit.into()).collect())
            }
            Self::Images(images) => {
                (Storage::Double, images.index_axis(Axis(3), subject).t().iter().copied().collect())
            }
        };
        let filled = (0..).zip(values).filter(|&(_, value)| value != 0.0);
        File::from_bytes(format!("subjects/{}.nii.gz", subject + 1), write_nifti(grid, storage, "".into(), 0.0, filled))
    }
}

fn table(columns: &[(&str, &[f64])], subjects: usize) -> Result<File> {
    if let Some((name, values)) = columns.iter().find(|(_, values)| values.len() != subjects) {
        refuse!(
            "The column \"{name}\" has {} values, for {subjects} subjects. Give one for each; NaN is missing.",
            values.len()
        );
    }
    let mut sheet = Sheet::new("columns", &["image"], (1..=subjects).map(|number| vec![number.into()]));
    for (name, values) in columns {
        sheet.add_column(name, values.iter().map(|&value| Cell::Number(value)));
    }
    Ok(File::from_bytes("columns.csv", sheet.to_csv()))
}

/// Analyses lesions or images that are in memory.
///
/// `affine` takes voxel indices to mm: it is the first three rows of NIfTI's sform. `columns` are named numbers, one for
/// each subject. `settings` is an analysis file that leaves out the kind, the images and the table; its format is the
/// newest unless it says otherwise. Results that are written have no input files beside them to run again from.
///
/// ```
/// use voxsift::Subjects;
/// use voxsift::ndarray::Array4;
///
/// // Each voxel is lesioned in half of 16 subjects. Only the first one matters.
/// let masks = Array4::from_shape_fn((4, 1, 1, 16), |(x, _, _, subject)| subject >> x & 1 == 1);
/// let naming: Vec<f64> = (0..16).map(|subject| f64::from(30 - 10 * (subject % 2) + subject % 3)).collect();
/// let affine = [[2.0, 0.0, 0.0, -40.0], [0.0, 2.0, 0.0, 0.0], [0.0, 0.0, 2.0, 0.0]];
/// let settings = r#"{ "test": { "kind": "regression", "variable": "naming", "tail": "less" }, "seed": 1 }"#;
///
/// let results = voxsift::analyse(Subjects::Lesions(masks.view()), affine, &[("naming", &naming)], settings, &())?;
///
/// let found = results.map("permutation_fwer/significant").unwrap();
/// assert_eq!(found.iter().copied().collect::<Vec<_>>(), [1.0, 0.0, 0.0, 0.0]);
/// # Ok::<(), voxsift::Error>(())
/// ```
///
/// # Errors
/// As [`run`](crate::run).
pub fn analyse(
    subjects: Subjects,
    affine: [[f64; 4]; 3],
    columns: &[(&str, &[f64])],
    settings: &str,
    progress: &dyn Progress,
) -> PublicResult<Results> {
    let (analysis, files) = as_files(subjects, affine, columns, settings)?;
    Ok(Results::of(analysis, &files, progress)?)
}

/// The analysis file and the input files that the arguments of [`analyse`] stand for.
fn as_files(
    subjects: Subjects,
    affine: [[f64; 4]; 3],
    columns: &[(&str, &[f64])],
    settings: &str,
) -> Result<(Analysis, Pile)> {
    let [nx, ny, nz, n] = subjects.shape();
    let grid = Grid::new([nx, ny, nz], Affine(affine));
    if grid.len() == 0 || n == 0 || !grid.affine.is_usable() {
        refuse!(
            "The images are empty, or their affine cannot be inverted. Give at least one voxel, and its size in mm."
        );
    }
    let mut keys: Value =
        serde_json::from_str(settings).map_err(|error| refusal!("The settings are not valid JSON: {error}."))?;
    if !keys.is_object() || !(keys["input"].is_object() || keys["input"].is_null()) {
        refuse!("The settings must be a JSON object, as an analysis file is, and so must their \"input\".");
    }
    if keys["format"].is_null() {
        keys["format"] = FORMAT.into();
    }
    let input = &mut keys["input"];
    input["kind"] = if matches!(subjects, Subjects::Lesions(_)) { "lesions" } else { "images" }.into();
    input["images"] = "subjects/*".into();
    let mut files = map_indices(n, |subject| subjects.file(subject, &grid));
    if !columns.is_empty() {
        input["table"] = "columns.csv".into();
        input["id_column"] = "image".into();
        input["decimal"] = "point".into();
        files.push(table(columns, n)?);
    }
    Ok((Analysis::parse(keys.to_string().as_bytes(), "The settings")?, Pile::of(files)))
}
