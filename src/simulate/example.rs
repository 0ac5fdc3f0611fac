//! A synthetic study as files, ready for the same path that a user's files take.

use super::bundles;
use super::cohort::{brain_voxels, strokes};
use super::fields::smooth_noise;
use super::planted::{damage, sphere, standardised};
use crate::io::{Cell, Sheet, Storage, write_nifti};
use crate::numeric::map_indices;
use crate::numeric::random::{Random, stream};
use crate::study::{Kind, Mask, brain_mask};
use crate::volume::{Affine, Grid};
use serde_json::{Value, json};

/// Named contents.
pub type Files = Vec<(String, Vec<u8>)>;

pub struct Example {
    pub files: Files,
    /// An analysis file that names them.
    pub analysis: Value,
}

fn subject_id(subject: usize) -> String {
    format!("synthetic-{:03}", subject + 1)
}

pub fn mask_file(grid: &Grid, mask: &Mask) -> Vec<u8> {
    write_nifti(grid, Storage::Byte, "Synthetic, made by Voxsift".into(), 0.0, mask.voxels().map(|voxel| (voxel, 1.0)))
}

pub fn lesion_files(grid: &Grid, masks: &[Mask]) -> Files {
    map_indices(masks.len(), |subject| {
        (format!("lesions/{}.nii.gz", subject_id(subject)), mask_file(grid, &masks[subject]))
    })
}

fn table(columns: &[&str], rows: impl Iterator<Item = Vec<Cell>>) -> Vec<u8> {
    let with_id = |(subject, row)| [vec![subject_id(subject).as_str().into()], row].concat();
    Sheet::new("scores", &[&["id"], columns].concat(), rows.enumerate().map(with_id)).to_csv()
}

/// A brain of Gaussian noise with variance 1, in which some patches may be raised.
pub struct NoisyBrain {
    pub grid: Grid,
    pub brain: Mask,
    pub patches: Mask,
    /// The standard deviation of the smoothing, in voxels.
    pub sigma: f64,
    pub seed: u64,
}

impl NoisyBrain {
    pub fn new(grid: Grid, radius_mm: f64, sigma: f64, seed: u64) -> Self {
        let brain = Mask::of_voxels(brain_voxels(&grid).into_iter().map(|(voxel, _)| voxel));
        let left = sphere(&grid, [-34.0, -40.0, 20.0], radius_mm);
        let right = sphere(&grid, [28.0, 16.0, 20.0], 0.75 * radius_mm);
        let patches = Mask::of_voxels(brain.voxels().filter(|&voxel| left.contains(voxel) || right.contains(voxel)));
        Self { grid, brain, patches, sigma, seed }
    }

    /// The image of this number, with `effect` added in the patches and then `stored` applied.
    pub fn image(&self, number: usize, effect: f64, stored: impl Fn(f64) -> f64) -> Vec<u8> {
        let mut values =
            smooth_noise(self.grid.dims, self.sigma, &mut Random::new(self.seed, stream::SIMULATION, number as u64));
        self.patches.voxels().for_each(|voxel| values[voxel as usize] += effect);
        let inside = self.brain.voxels().map(|voxel| (voxel, stored(values[voxel as usize])));
        write_nifti(&self.grid, Storage::Single, "Synthetic, made by Voxsift".into(), 0.0, inside)
    }

    pub fn z_map(&self, effect: f64) -> Example {
        let input = json!({ "kind": "map", "image": "synthetic-z.nii.gz", "scale": "z", "tail": "greater" });
        Example {
            files: vec![("synthetic-z.nii.gz".into(), self.image(0, effect, |z| z))],
            analysis: json!({ "input": input }),
        }
    }

    /// The later half of the subjects are patients, and have the effect.
    pub fn two_groups(&self, subjects: usize, effect: f64) -> Example {
        let is_patient = |subject: usize| subject >= subjects / 2;
        let image = |subject| self.image(subject, effect * f64::from(is_patient(subject)), |value| value);
        let mut files =
            map_indices(subjects, |subject| (format!("images/{}.nii.gz", subject_id(subject)), image(subject)));
        let rows = (0..subjects).map(|subject| vec![if is_patient(subject) { "patient" } else { "control" }.into()]);
        files.push(("synthetic-groups.csv".into(), table(&["group"], rows)));
        let analysis = json!({
            "input": { "kind": "images", "images": ["images/*.nii.gz"], "table": "synthetic-groups.csv" },
            "test": { "kind": "regression", "variable": "group", "tail": "greater" },
        });
        Example { files, analysis }
    }
}

impl Example {
    /// Lesions and a table whose first column is the naming score, of which a higher one is better.
    pub fn of_lesions(mut files: Files, columns: &[&str], rows: impl Iterator<Item = Vec<Cell>>) -> Self {
        files.push(("synthetic-scores.csv".into(), table(columns, rows)));
        let analysis = json!({
            "input": { "kind": "lesions", "images": ["lesions/*.nii.gz"], "table": "synthetic-scores.csv" },
            "test": { "kind": "regression", "variable": columns[0], "covariates": columns[1..], "tail": "less" },
        });
        Self { files, analysis }
    }

    pub fn add_tracts(&mut self, grid: &Grid) {
        self.files.extend(bundles::files(grid));
        self.analysis["input"]["tracts"] = json!([bundles::PATTERN]);
    }

    /// Gives the example's files, with `analysis.json` among them.
    pub fn into_files(mut self, seed: u64) -> Files {
        self.analysis["format"] = 2.into();
        self.analysis["seed"] = seed.into();
        self.files.push(("analysis.json".into(), format!("{:#}\n", self.analysis).into_bytes()));
        self.files
    }
}

/// Strokes at 2 mm, and a naming score that falls with age and with damage round (−50, −36, 22) mm.
fn lesions(subjects: usize, seed: u64) -> Example {
    let grid = brain_mask().grid;
    let masks = strokes(&grid, subjects, seed);
    scored_lesions(&grid, &masks, damage(&masks, &sphere(&grid, [-50.0, -36.0, 22.0], 10.0)), seed)
}

/// The same strokes with a tractogram, one of whose tracts is the cause, and the place model to find it.
pub fn example_of_tracts(subjects: usize, seed: u64) -> Files {
    let grid = brain_mask().grid;
    let masks = strokes(&grid, subjects, seed);
    let (shares, _) = bundles::cause(&grid, &masks);
    let mut example = scored_lesions(&grid, &masks, standardised(shares), seed);
    example.add_tracts(&grid);
    example.analysis["permutations"] = 2000.into();
    example.analysis["corrections"] = json!([{ "method": "permutation_fwer" }]);
    example.analysis["models"] = json!([{ "method": "places" }]);
    example.into_files(1)
}

/// `damage` is each subject's loss of the cause, with mean 0 and standard deviation 1.
fn scored_lesions(grid: &Grid, masks: &[Mask], damage: Vec<f64>, seed: u64) -> Example {
    const NOISE: f64 = 0.7;
    let row = |(subject, damage): (usize, f64)| -> Vec<Cell> {
        let mut random = Random::new(seed, stream::PLANTED, subject as u64);
        let age = (63.0 + 11.0 * random.normal()).round();
        let deficit = (damage + NOISE * random.normal()) / (1.0 + NOISE * NOISE).sqrt();
        let score = 60.0 - 10.0 * deficit - 0.1 * (age - 63.0);
        vec![((score * 10.0).round() / 10.0).into(), age.into()]
    };
    let rows = damage.into_iter().enumerate().map(row);
    let mut example = Example::of_lesions(lesion_files(grid, masks), &["naming", "age"], rows);
    example.analysis["input"]["min_subjects"] = "auto".into();
    example.analysis["test"]["lesion_volume"] = "volume_and_log".into();
    example
}

/// Anisotropy at 60 positions along a tract, which dips in the patients round position 38.
fn profiles(subjects: usize, seed: u64) -> Example {
    const POSITIONS: usize = 60;
    let row = |subject: usize| -> Vec<Cell> {
        let is_patient = subject >= subjects / 2;
        let noise = smooth_noise([POSITIONS, 1, 1], 2.0, &mut Random::new(seed, stream::SIMULATION, subject as u64));
        let value = |(position, noise): (usize, f64)| {
            let along = position as f64 + 1.0;
            let dip = 0.06 * f64::from(is_patient) * libm::exp(-((along - 38.0) / 7.0).powi(2));
            let anisotropy = 0.5 + 0.08 * libm::sin(along / 11.0) - dip + 0.03 * noise;
            ((anisotropy * 1e4).round() / 1e4).into()
        };
        let group = if is_patient { "patient" } else { "control" }.into();
        [group].into_iter().chain(noise.into_iter().enumerate().map(value)).collect()
    };
    let names: Vec<String> = (1..=POSITIONS).map(|position| format!("fa_{position}")).collect();
    let columns: Vec<&str> = ["group"].into_iter().chain(names.iter().map(String::as_str)).collect();
    let analysis = json!({
        "input": { "kind": "profiles", "table": "synthetic-profiles.csv" },
        "test": { "kind": "regression", "variable": "group", "tail": "two_sided" },
    });
    Example { files: vec![("synthetic-profiles.csv".into(), table(&columns, (0..subjects).map(row)))], analysis }
}

/// A study of one kind with a planted effect, and its analysis file.
pub fn example(kind: Kind, subjects: usize, seed: u64) -> Files {
    let grid = Grid { space_code: 4, ..Grid::new([53, 63, 52], Affine::diagonal([3.0; 3], [-78.0, -112.0, -70.0])) };
    let brain = || NoisyBrain::new(grid, 14.0, 1.2, seed);
    let mut example = match kind {
        Kind::Lesions => lesions(subjects, seed),
        Kind::Images => brain().two_groups(subjects, 1.1),
        Kind::Profiles => profiles(subjects, seed),
        Kind::Map => return brain().z_map(3.5).into_files(1),
    };
    example.analysis["permutations"] = 5000.into();
    example.analysis["corrections"] = json!([{ "method": "permutation_fwer" }, { "method": "bh" }]);
    example.into_files(1)
}
