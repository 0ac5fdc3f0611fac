//! Everything that a correction may look at.

use super::needs::{AUXILIARY, NO_AUXILIARY, NO_NEIGHBOURS};
use super::partition;
use super::settings::FileUse;
use super::{Correction, Decision, Needs, Setting};
use crate::error::{Error, Result, refusal, refuse};
use crate::message::Message;
use crate::numeric::spline::SplineDesign;
use crate::numeric::{Level, extent};
use crate::permutation::{Null, Permuter};
use crate::progress::Progress;
use crate::study::SideImages;
use crate::volume::Space;
use crate::voxelwise::{Evidence, Model, fwhm_of_map};

pub const STANDARD_ERROR: Setting = Setting::map("standard_error", "Map of standard errors (default: the test's own)");
pub const SPLINE_DF: Setting = Setting::count("spline_df", "Spline degrees of freedom", "5", 20.0);
pub const NOISE_FWHM: Setting =
    Setting::number("noise_fwhm_mm", "Noise FWHM in mm (default: estimated)", "null", 0.0, 1e6);

pub const FLAT: &str = "All p-values are equal and nothing can be fitted to them";

/// The maps that one correction's settings name, with a value for each site.
#[derive(Clone, Default)]
pub struct SideData(pub Vec<(&'static str, Vec<f64>)>);

impl SideData {
    pub fn load(correction: &Correction, images: SideImages, space: &Space) -> Result<Self> {
        let load = |(setting, path): (&'static Setting, &str)| {
            let values = match setting.file {
                Some(FileUse::Partition) => partition::read(&images.open(path, "partition")?, space),
                _ => images.values(path, &format!("{} map", setting.key.replace('_', " ")), space),
            };
            values.map(|values| (setting.key, values))
        };
        correction.files().map(load).collect::<Result<_>>().map(Self)
    }
}

/// What a fitted prior depends on, and what the strength of an effect does.
pub struct SplineDesigns {
    pub position: SplineDesign,
    pub error: SplineDesign,
}

#[derive(Clone, Copy)]
pub struct Permutations<'a> {
    pub permuter: &'a Permuter<'a>,
    pub null: &'a Null,
}

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub settings: &'a Correction,
    pub side_data: &'a SideData,
    pub evidence: &'a Evidence,
    pub space: &'a Space,
    /// Absent for a ready-made map.
    pub model: Option<&'a Model>,
    pub permutations: Option<Permutations<'a>>,
    pub seed: u64,
    pub progress: &'a dyn Progress,
}

impl<'a> Context<'a> {
    /// Runs the correction.
    pub fn decide(&self) -> Result<Decision> {
        let method = self.settings.about();
        if method.needs.contains(&Needs::Neighbours) && self.space.regions.is_some() {
            refuse!("{NO_NEIGHBOURS}");
        }
        self.progress.check()?;
        (method.apply)(self)
    }

    pub fn level(&self) -> Level {
        self.settings.level()
    }

    pub fn map(&self, setting: &Setting) -> Option<&'a [f64]> {
        self.side_data.0.iter().find(|(name, _)| *name == setting.key).map(|(_, values)| &values[..])
    }

    /// The path that a setting gives, for a message.
    pub fn path(&self, setting: &Setting) -> &str {
        self.settings.files().find(|(named, _)| named.key == setting.key).map_or("", |(_, path)| path)
    }

    pub fn standard_errors(&self) -> Result<&'a [f64]> {
        let errors = self.map(&STANDARD_ERROR).or(self.evidence.standard_error.as_deref());
        let errors = errors.ok_or_else(|| refusal!("It needs standard errors, which a ready-made map lacks. Give a map of them as \"standard_error\", or use BH."))?;
        if extent(errors.iter().copied()).0 <= 0.0 {
            refuse!(
                "The standard errors in {} must be above 0 at every tested voxel. Correct the map, or mask those voxels out.",
                self.path(&STANDARD_ERROR)
            );
        }
        Ok(errors)
    }

    /// For methods that can do without: the standard errors, or a warning that there are none.
    pub fn optional_standard_errors(&self, warnings: &mut Vec<Message>) -> Result<Option<Vec<f64>>> {
        if self.map(&STANDARD_ERROR).is_none() && self.evidence.standard_error.is_none() {
            warnings.push(
                "There are no standard errors, so only position was used. Give a map of them as \"standard_error\"."
                    .into(),
            );
            return Ok(None);
        }
        self.standard_errors().map(|errors| Some(errors.to_vec()))
    }

    pub fn auxiliary(&self) -> Result<&'a [f64]> {
        self.map(&AUXILIARY).or(self.evidence.auxiliary.as_deref()).ok_or_else(|| Error::Refused(NO_AUXILIARY.into()))
    }

    /// Gives the noise's FWHM in mm along each axis: the setting, or an estimate from the residuals, or from the map itself.
    pub fn noise_fwhm(&self, setting: Option<f64>) -> [f64; 3] {
        match (setting, self.model) {
            (Some(given), _) => [given; 3],
            (None, Some(model)) => model.noise_fwhm(),
            (None, None) => fwhm_of_map(self.space, self.evidence.normal_scores()),
        }
    }

    /// Each site's voxel index, from 1, on the axes that have extent.
    pub fn positions(&self) -> Vec<Vec<f64>> {
        let along =
            |axis: usize| (0..self.space.len()).map(|site| self.space.coordinates(site)[axis] as f64 + 1.0).collect();
        self.space.axes().into_iter().map(along).collect()
    }

    /// The designs of Zheng et al. (2023): splines of position and its pairwise products, and of the standard error.
    pub fn spline_designs(&self, df: usize, warnings: &mut Vec<Message>) -> Result<SplineDesigns> {
        let sites = self.space.len();
        let axes = self.positions();
        let pairs = (0..axes.len()).flat_map(|a| (a + 1..axes.len()).map(move |b| (a, b)));
        let products = pairs.map(|(a, b)| axes[a].iter().zip(&axes[b]).map(|(a, b)| a * b).collect());
        let position = SplineDesign::new(sites, axes.iter().cloned().chain(products), df);
        if sites < 2 * position.width() {
            refuse!(
                "{sites} tests are too few to fit {} spline coefficients. Lower \"spline_df\", or use BH.",
                position.width()
            );
        }
        Ok(SplineDesigns { position, error: SplineDesign::new(sites, self.optional_standard_errors(warnings)?, df) })
    }

    /// Whether the p-values are all equal, and so cannot support a fitted model.
    pub fn is_flat(&self) -> bool {
        let (low, high) = extent(self.evidence.p.iter().copied());
        low == high
    }

    /// What a method falls back on, with a warning that begins with `cause`.
    pub fn plain_bh(&self, cause: &str) -> Decision {
        let decision = Decision::by_adjusted_p(super::bh_adjusted(&self.evidence.p), self.level());
        decision.warnings([format!("{cause}, so plain BH was used.")])
    }
}
