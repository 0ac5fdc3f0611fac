//! Sets up a test on lesions, with its control of lesion volume.

use super::brunner_munzel::BrunnerMunzel;
use super::exact::Exact;
use super::logistic::{Logistic, rest_of_lesion};
use super::power;
use super::regression::{Regression, Rows};
use super::welch::LesionWelch;
use crate::error::{Result, refuse};
use crate::numeric::linear::Basis;
use crate::study::{Design, Lesions, Patterns};
use crate::voxelwise::groups::two_groups;
use crate::voxelwise::joint::Joint;
use crate::voxelwise::test::{Conversion, Test};
use crate::voxelwise::{Blocks, LesionVolume, Model, TestKind, TestSettings};
use std::sync::Arc;

/// The design once lesion volume has been allowed for.
struct Adjusted {
    score: Vec<f64>,
    /// The intercept and the covariates, with volume if it is one.
    nuisance: Basis,
    /// What each subject's lesion counts for.
    weights: Vec<f64>,
}

/// The logarithm of each volume in voxels. An empty mask counts as one voxel, as it does in the models.
pub fn log_volumes(volumes: &[f64]) -> Vec<f64> {
    volumes.iter().map(|volume| libm::log(volume.max(1.0))).collect()
}

/// Volume and its logarithm. Among lesions of only two sizes the logarithm adds nothing, and is left out.
fn volume_and_log(volumes: &[f64]) -> Vec<(String, Vec<f64>)> {
    let mut terms = vec![("lesion volume".to_owned(), volumes.to_vec())];
    let logarithms = log_volumes(volumes);
    let mut span = Basis::intercept(volumes.len());
    span.extend(volumes);
    if span.extend(&logarithms) {
        terms.push(("the logarithm of lesion volume".to_owned(), logarithms));
    }
    terms
}

impl Adjusted {
    fn new(design: &Design, volumes: &[f64], settings: &TestSettings) -> Result<Self> {
        let n = volumes.len();
        let volume = [("lesion volume".to_owned(), volumes.to_vec())];
        let mut adjusted =
            Self { score: design.values.clone(), nuisance: design.nuisance(n, &[])?, weights: vec![1.0; n] };
        match settings.lesion_volume() {
            LesionVolume::None => {}
            LesionVolume::Covariate => adjusted.nuisance = design.nuisance(n, &volume)?,
            LesionVolume::VolumeAndLog => adjusted.nuisance = design.nuisance(n, &volume_and_log(volumes))?,
            LesionVolume::Score => {
                // This refuses a score that volume explains fully.
                design.nuisance(n, &volume)?;
                adjusted.score = Design::default().nuisance(n, &volume)?.residual(&design.values);
            }
            LesionVolume::Dtlvc => adjusted.weights = volumes.iter().map(|size| size.max(1.0).sqrt().recip()).collect(),
        }
        if settings.kind.info().needs_two_values[0] {
            adjusted.score =
                two_groups(design, settings, "regression, welch or brunner_munzel for a continuous score")?;
        }
        Ok(adjusted)
    }

    fn regression(&self, rows: Rows, conversion: Option<Conversion>) -> Box<dyn Test> {
        Box::new(Regression::new(rows, &self.score, self.nuisance.clone(), conversion))
    }

    /// The logistic test is represented here by the score test, as its own z is not monotone in the evidence.
    fn test_of_patterns(&self, patterns: Arc<Patterns>, settings: &TestSettings, seed: u64) -> Box<dyn Test> {
        let score = self.score.clone();
        let weights = self.weights.clone();
        match settings.kind {
            TestKind::Welch => Box::new(LesionWelch::new(patterns, score)),
            TestKind::BrunnerMunzel => Box::new(BrunnerMunzel::new(patterns, score, settings.tail(), seed)),
            TestKind::Fisher => Box::new(Exact::new(patterns, score, false, settings.tail())),
            TestKind::Liebermeister => Box::new(Exact::new(patterns, score, true, settings.tail())),
            TestKind::Logistic => self
                .regression(Rows::Lesions { patterns, weights }, Some(Conversion::Scaled((score.len() as f64).sqrt()))),
            _ => self.regression(Rows::Lesions { patterns, weights }, None),
        }
    }
}

fn logistic(lesions: &Lesions, adjusted: &Adjusted, design: &Design, settings: &TestSettings) -> Result<Logistic> {
    let score = adjusted.score.clone();
    let (shared, rest) = match settings.lesion_volume() {
        // Zheng et al.'s covariate for volume differs from voxel to voxel, so it is not among the shared ones.
        LesionVolume::Covariate => (design.nuisance(score.len(), &[])?, Some(rest_of_lesion(lesions))),
        _ => (adjusted.nuisance.clone(), None),
    };
    Ok(Logistic::new(lesions.patterns.clone(), score, shared, rest, settings.firth == Some(true)))
}

impl Model {
    pub fn of_lesions(lesions: Arc<Lesions>, design: &Design, settings: &TestSettings, seed: u64) -> Result<Self> {
        settings.check_covariates(!design.covariates.is_empty())?;
        if design.through_origin {
            refuse!("A lesion study cannot test a mean. Choose a contrast that compares subjects.");
        }
        let adjusted = Adjusted::new(design, &lesions.sizes, settings)?;
        let weights = adjusted.weights.clone();
        let rows = match &lesions.loads {
            Some(loads) => Rows::Graded { matrix: loads.clone(), weights },
            None => Rows::Lesions { patterns: lesions.patterns.clone(), weights },
        };
        let is_joint = settings.kind == TestKind::FTest || design.interaction.is_some();
        let test = match settings.kind {
            kind if is_joint => {
                Box::new(Joint::of_lesions(rows, design, adjusted.nuisance.clone(), kind != TestKind::FTest)?)
            }
            _ if lesions.loads.is_some() => adjusted.regression(rows, None),
            TestKind::Logistic => Box::new(logistic(&lesions, &adjusted, design, settings)?),
            _ => adjusted.test_of_patterns(lesions.patterns.clone(), settings, seed),
        };
        let blocks = Blocks::of_lesions(design, &lesions.sizes, settings)?;
        let mut model = Self::new(lesions.space.clone(), settings, blocks, test);
        model.blocks_for_checking = model.blocks.for_checking(&lesions.sizes, settings);
        if lesions.loads.is_none() && !is_joint {
            let residual = adjusted.nuisance.residual(&adjusted.score);
            let test_of = |extremes| adjusted.test_of_patterns(extremes, settings, seed);
            model.best_z = Some(power::best_z(&lesions.patterns.counts, &residual, settings.tail(), test_of)?);
        }
        model.overlap = Some(Arc::new(lesions.overlap()));
        model.lesions = Some(lesions);
        Ok(model)
    }
}
