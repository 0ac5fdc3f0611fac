//! Sets up a test on continuous data.

use super::image_regression::ImageRegression;
use super::image_welch::ImageWelch;
use crate::error::{Result, refuse};
use crate::numeric::linear::Basis;
use crate::study::{Design, Matrix};
use crate::volume::Space;
use crate::voxelwise::groups::{later_group, two_groups};
use crate::voxelwise::joint::{Joint, interaction_terms};
use crate::voxelwise::test::{Exchange, Test};
use crate::voxelwise::{Blocks, Model, TestKind, TestSettings};
use std::sync::Arc;

fn seed_correlation(matrix: Arc<Matrix>, seed: &[f64], basis: Basis) -> Result<ImageRegression> {
    if matrix.subjects < basis.rank() + 3 || !basis.clone().extend(seed) {
        refuse!(
            "The seed cannot be correlated: there are too few subjects, or the covariates explain it fully. Add subjects, or remove a covariate."
        );
    }
    Ok(ImageRegression::seed_correlation(matrix, seed, basis))
}

fn welch(matrix: Arc<Matrix>, design: &Design, settings: &TestSettings) -> Result<ImageWelch> {
    let later = two_groups(design, settings, "regression")?;
    if !(2.0..=matrix.subjects as f64 - 2.0).contains(&later.iter().sum()) {
        refuse!(
            "Welch's test needs at least two subjects in each group of \"{}\". Add subjects, or use regression.",
            design.name
        );
    }
    Ok(ImageWelch { matrix, later, large_sample: settings.large_sample == Some(true) })
}

/// The t of one variable's product with two groups.
fn interaction(matrix: Arc<Matrix>, design: &Design, basis: Basis) -> Result<ImageRegression> {
    let (basis, product) = interaction_terms(design, basis);
    if matrix.subjects < basis.rank() + 3 || !basis.clone().extend(&product[0]) {
        refuse!(
            "There are too few subjects for the interaction, or the covariates explain it. Add subjects, or remove a covariate."
        );
    }
    Ok(ImageRegression::new(matrix, &product[0], basis, None))
}

/// The one-sample test of each pair's difference.
fn paired(matrix: &Matrix, pairs: &[(usize, usize)]) -> ImageRegression {
    let differences = Matrix::from_rows(matrix.rows, pairs.len(), |site, out| {
        let mut values = vec![0.0; matrix.subjects];
        matrix.row(site, &mut values);
        for (out, &(earlier, later)) in out.iter_mut().zip(pairs) {
            *out = values[later] - values[earlier];
        }
    });
    ImageRegression::one_sample(Arc::new(differences), Basis::intercept(pairs.len()))
}

impl Model {
    /// `seed` holds each subject's value at the seed, for seed correlation.
    pub fn of_values(
        space: Arc<Space>,
        matrix: Arc<Matrix>,
        design: &Design,
        settings: &TestSettings,
        seed: Option<&[f64]>,
    ) -> Result<Self> {
        settings.check_covariates(!design.covariates.is_empty())?;
        let basis = design.nuisance(matrix.subjects, &[])?;
        let rows = if settings.kind == TestKind::Paired { design.pairs.len() } else { matrix.subjects };
        let test: Box<dyn Test> = match (settings.kind, seed) {
            (_, Some(seed)) => Box::new(seed_correlation(matrix, seed, basis)?),
            (TestKind::Welch, _) => Box::new(welch(matrix, design, settings)?),
            (TestKind::Paired, _) => Box::new(paired(&matrix, &design.pairs)),
            (TestKind::FTest, _) => Box::new(Joint::of_values(matrix, design, basis)?),
            _ if design.interaction.is_some() => Box::new(interaction(matrix, design, basis)?),
            _ if design.through_origin => Box::new(ImageRegression::by_flips(matrix, &design.values, basis)),
            _ if design.values.is_empty() => Box::new(ImageRegression::one_sample(matrix, basis)),
            _ => Box::new(ImageRegression::new(matrix, &design.values, basis, later_group(design))),
        };
        let flips = matches!(test.exchange(), Exchange::Signs);
        Ok(Self::new(space, settings, Blocks::of_design(design, rows, settings, flips)?, test))
    }
}
