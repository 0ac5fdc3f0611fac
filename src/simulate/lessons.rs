//! The course's data: one axial slice with a known truth. The lessons themselves are in `www/learn/`.

use super::bundles;
use super::cohort::strokes;
use super::example::{Example, Files, NoisyBrain, lesion_files, mask_file};
use super::planted::{damage, sphere, standardised};
use super::scores::ScoreShape;
use crate::numeric::linear::Basis;
use crate::numeric::random::{Random, stream};
use crate::numeric::tails::normal_tail;
use crate::study::Mask;
use crate::volume::{Affine, Grid};
use serde::Deserialize;
use serde_json::{Map, Value, json};
use tsify::Tsify;

#[derive(Deserialize, Tsify)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Synthetic {
    /// z-values that are higher by `effect` in two patches. `sigma` smooths the noise, in voxels.
    Map { effect: f64, radius_mm: f64, sigma: f64 },
    /// Images of two groups of 15, which differ in two patches.
    Groups { effect: f64, radius_mm: f64 },
    /// p-values stored in few bits, whose z are all shifted.
    Rounded { effect: f64, bits: u8, shift: f64 },
    /// Damage to one small place lowers the score by `effect` times the noise. Every seed has the same lesions.
    Strokes { subjects: usize, effect: f64, allows_for_volume: bool },
    /// The cause is a cut tract, or else the place of `Strokes`. The analysis may be given the tractogram.
    Tracts { subjects: usize, effect: f64, is_connection: bool, has_tractogram: bool },
    /// The score depends on lesion volume, and on no place.
    Volume { subjects: usize, shape: ScoreShape, allows_for_volume: bool },
}

#[derive(Deserialize, Tsify)]
pub struct Recipe {
    pub data: Synthetic,
    pub seed: u32,
    /// Keys of the analysis file, laid over those that name the data.
    #[tsify(
        type = "{ input?: Partial<Input>, test?: Partial<TestSettings> } & Omit<Analysis, 'format' | 'input' | 'test'>"
    )]
    pub settings: Map<String, Value>,
}

pub struct Taught {
    pub files: Files,
    /// Where the effect was planted.
    pub cause: Mask,
    /// Where the test would point the right way even with no noise: there, finding something is no false alarm.
    pub associated: Mask,
}

/// The slice at z = 20 mm.
fn slice(voxel_mm: f64) -> Grid {
    let dims = [152.0 / voxel_mm, 186.0 / voxel_mm, 1.0].map(|size| size as usize);
    Grid { space_code: 4, ..Grid::new(dims, Affine::diagonal([voxel_mm; 3], [-75.0, -109.0, 20.0])) }
}

fn rounded(brain: &NoisyBrain, effect: f64, bits: u8, shift: f64) -> Example {
    let levels = f64::from((1_u32 << bits.clamp(4, 16)) - 1);
    let image = brain.image(0, effect, |z| (normal_tail(z + shift) * levels).round() / levels);
    let files =
        vec![("synthetic-p.nii.gz".into(), image), ("brain-mask.nii.gz".into(), mask_file(&brain.grid, &brain.brain))];
    let input = json!({ "kind": "map", "image": "synthetic-p.nii.gz", "mask": "brain-mask.nii.gz", "scale": "p", "levels": levels as u32 });
    Example { files, analysis: json!({ "input": input }) }
}

/// A cohort of strokes, which a teacher keeps from one sample to the next.
struct Patients {
    masks: Vec<Mask>,
    files: Files,
    volumes: Vec<f64>,
}

impl Patients {
    fn new(subjects: usize) -> Self {
        let masks = strokes(&slice(2.0), subjects, 1);
        let volumes = masks.iter().map(|mask| mask.size() as f64).collect();
        Self { files: lesion_files(&slice(2.0), &masks), masks, volumes }
    }

    /// The voxels whose damage goes with a larger `deficit`, after volume if that is allowed for.
    fn associated_with(&self, deficit: &[f64], allows_for_volume: bool) -> Mask {
        let mut nuisance = Basis::intercept(self.masks.len());
        if allows_for_volume {
            nuisance.extend(&self.volumes);
        }
        let mut covariances = vec![0.0; slice(2.0).len()];
        for (mask, residual) in self.masks.iter().zip(nuisance.residual(deficit)) {
            mask.voxels().for_each(|voxel| covariances[voxel as usize] += residual);
        }
        Mask::of_voxels((0..).zip(covariances).filter(|&(_, covariance)| covariance > 1e-6).map(|(voxel, _)| voxel))
    }

    /// Each patient's standardised loss of the cause, and its voxels.
    fn loss_of_place(&self) -> (Vec<f64>, Mask) {
        let cause = sphere(&slice(2.0), [-46.0, -36.0, 20.0], 11.0);
        (damage(&self.masks, &cause), cause)
    }

    fn loss_of_tract(&self) -> (Vec<f64>, Mask) {
        let (shares, cause) = bundles::cause(&slice(2.0), &self.masks);
        (standardised(shares), cause)
    }

    /// A study whose score falls by `effect` times what is `lost`, and the voxels that are associated with it.
    fn with_deficit(&self, lost: &[f64], effect: f64, allows_for_volume: bool, random: &mut Random) -> (Example, Mask) {
        let deficit: Vec<f64> = lost.iter().map(|damage| effect * damage).collect();
        let scores = deficit.iter().map(|deficit| random.normal() - deficit).collect();
        (self.study(scores, allows_for_volume), self.associated_with(&deficit, allows_for_volume))
    }

    fn study(&self, scores: Vec<f64>, allows_for_volume: bool) -> Example {
        let rows = scores.into_iter().map(|score| vec![(((60.0 + 10.0 * score) * 100.0).round() / 100.0).into()]);
        let mut example = Example::of_lesions(self.files.clone(), &["naming"], rows);
        example.analysis["test"]["lesion_volume"] = if allows_for_volume { "covariate" } else { "none" }.into();
        example
    }
}

#[derive(Default)]
pub struct Teacher(Option<Patients>);

impl Teacher {
    fn patients(&mut self, subjects: usize) -> &Patients {
        let subjects = subjects.clamp(10, 400);
        self.0.take_if(|kept| kept.masks.len() != subjects);
        self.0.get_or_insert_with(|| Patients::new(subjects))
    }

    /// The study, its cause and what is associated.
    fn study(&mut self, data: &Synthetic, seed: u64) -> (Example, Mask, Mask) {
        let if_any = |effect: f64, cause: &Mask| if effect > 0.0 { cause.clone() } else { Mask::default() };
        let of_patches =
            |example, brain: &NoisyBrain, effect| (example, if_any(effect, &brain.patches), Mask::default());
        let mut random = Random::new(seed, stream::PLANTED, 0);
        match *data {
            Synthetic::Map { effect, radius_mm, sigma } => {
                let brain = NoisyBrain::new(slice(2.0), radius_mm, sigma.clamp(0.0, 5.0), seed);
                of_patches(brain.z_map(effect), &brain, effect)
            }
            Synthetic::Groups { effect, radius_mm } => {
                let brain = NoisyBrain::new(slice(3.0), radius_mm, 0.0, seed);
                of_patches(brain.two_groups(30, effect), &brain, effect)
            }
            Synthetic::Rounded { effect, bits, shift } => {
                let brain = NoisyBrain::new(slice(1.5), 26.0, 0.0, seed);
                of_patches(rounded(&brain, effect, bits, shift), &brain, effect)
            }
            Synthetic::Strokes { subjects, effect, allows_for_volume } => {
                let patients = self.patients(subjects);
                let (lost, cause) = patients.loss_of_place();
                let (example, associated) = patients.with_deficit(&lost, effect, allows_for_volume, &mut random);
                (example, if_any(effect, &cause), associated)
            }
            Synthetic::Tracts { subjects, effect, is_connection, has_tractogram } => {
                let patients = self.patients(subjects);
                let (lost, cause) = if is_connection { patients.loss_of_tract() } else { patients.loss_of_place() };
                let (mut example, associated) = patients.with_deficit(&lost, effect, true, &mut random);
                if has_tractogram {
                    example.add_tracts(&slice(2.0));
                }
                (example, if_any(effect, &cause), associated)
            }
            Synthetic::Volume { subjects, shape, allows_for_volume } => {
                let patients = self.patients(subjects);
                let scores = shape.draw(&patients.volumes, 1.0, &mut random);
                let associated = patients.associated_with(&patients.volumes, allows_for_volume);
                (patients.study(scores, allows_for_volume), Mask::default(), associated)
            }
        }
    }

    pub fn prepare(&mut self, recipe: &Recipe) -> Taught {
        let (mut example, cause, associated) = self.study(&recipe.data, recipe.seed.into());
        for (key, value) in &recipe.settings {
            match (&mut example.analysis[key], value) {
                (Value::Object(target), Value::Object(more)) => target.extend(more.clone()),
                (target, _) => target.clone_from(value),
            }
        }
        example.analysis["input"]["atlas"] = "none".into();
        Taught { files: example.into_files(recipe.seed.into()), cause, associated }
    }
}
