//! Values that are kept from one run to the next, each under a key that holds everything that it was made from.

use super::Analysis;
use super::data::{Study, Tested, side_images};
use crate::error::Result;
use crate::io::{Folder, ImageId, TractSource};
use crate::multivariate::Fitted;
use crate::permutation::Null;
use crate::progress::Progress;
use crate::study::{Cohort, Design, Disconnection, Input, Kind, LesionMasks, Subject, Variables, harvard_oxford};
use crate::volume::Grid;
use crate::voxelwise::{Shared, TestSettings};
use std::sync::Arc;

pub struct Cached<Key, Value>(Option<(Key, Value)>);

impl<Key, Value> Default for Cached<Key, Value> {
    fn default() -> Self {
        Self(None)
    }
}

impl<Key: Clone + PartialEq, Value> Cached<Key, Value> {
    pub fn get(&self, key: &Key) -> Option<&Value> {
        self.0.as_ref().filter(|(held, _)| held == key).map(|(_, value)| value)
    }

    pub fn clear(&mut self) {
        self.0 = None;
    }

    pub fn get_or(&mut self, key: &Key, make: impl FnOnce() -> Result<Value>) -> Result<&mut Value> {
        // A stale value is dropped first, so that the two never take memory together.
        self.0.take_if(|(held, _)| held != key);
        let entry = match self.0.take() {
            Some(kept) => kept,
            None => (key.clone(), make()?),
        };
        Ok(&mut self.0.insert(entry).1)
    }
}

/// One subject's image.
#[derive(Clone, PartialEq)]
struct VolumeKey {
    image: ImageId,
    grid: Grid,
    volume: usize,
}

#[derive(Clone, PartialEq)]
pub struct ImagesKey {
    volumes: Vec<VolumeKey>,
    resample: Option<bool>,
    lesion_threshold: Option<f64>,
    lesion_labels: Option<Vec<u32>>,
}

/// What else decides the sites of one kind of study.
#[derive(Clone, PartialEq)]
enum SiteRule {
    Lesions { smallest_group: usize, uses_loads: bool },
    Profiles { subjects: Vec<Subject>, variables: Box<Variables> },
    None,
}

#[derive(Clone, PartialEq)]
pub struct StudyKey {
    pub images: ImagesKey,
    input: Input,
    /// The map, the mask and the regions.
    side_images: [Option<ImageId>; 3],
    /// The serial numbers of the tractograms.
    tracts: Vec<u64>,
    /// The serial number of the table of profiles.
    profiles: Option<u64>,
    particulars: SiteRule,
}

fn tract_sources(input: &Input, folder: &dyn Folder) -> Result<Vec<TractSource>> {
    TractSource::find_all(input.tracts.as_deref().unwrap_or_default(), folder)
}

impl StudyKey {
    pub fn new(analysis: &Analysis, cohort: &Cohort, folder: &dyn Folder) -> Self {
        let input = &analysis.input;
        let volume_of = |subject: &Subject| {
            let (image, volume) = subject.place;
            let image = cohort.images.get(image)?;
            Some(VolumeKey { image: image.id, grid: image.header.grid, volume })
        };
        let volumes = cohort.subjects.iter().filter_map(volume_of).collect();
        let test = analysis.test.as_ref().map(|test| test.kind).unwrap_or_default();
        let particulars = match input.kind {
            Kind::Lesions => SiteRule::Lesions { smallest_group: test.smallest_group(), uses_loads: test.uses_loads() },
            Kind::Profiles => {
                SiteRule::Profiles { subjects: cohort.subjects.clone(), variables: Box::new(cohort.variables.clone()) }
            }
            Kind::Images | Kind::Map => SiteRule::None,
        };
        let profiles = input.table.as_ref().filter(|_| input.kind == Kind::Profiles);
        let id_of = |path: Option<&String>| {
            let path = path.filter(|&path| path != harvard_oxford::KEY)?;
            Some(side_images(input, folder).open(path, "image").ok()?.id)
        };
        Self {
            images: ImagesKey {
                volumes,
                resample: input.resample,
                lesion_threshold: input.lesion_threshold,
                lesion_labels: input.lesion_labels.clone(),
            },
            input: Input { atlas: None, atlas_names: None, ..input.clone() },
            side_images: [input.image.as_ref(), input.mask.as_ref(), input.region_image()].map(id_of),
            tracts: tract_sources(input, folder).iter().flatten().flat_map(TractSource::serials).collect(),
            profiles: profiles.and_then(|path| Some(folder.one(path, "table").ok()?.serial)),
            particulars,
        }
    }
}

#[derive(Clone, PartialEq)]
pub struct TestKey {
    pub study: StudyKey,
    pub test: Option<TestSettings>,
    pub design: Design,
    pub seed: u64,
    pub shared: Option<Shared>,
}

#[derive(Clone, PartialEq)]
pub struct NullKey {
    pub test: TestKey,
    pub permutations: Option<usize>,
}

/// What is kept of the last run. Each entry is made from those above it.
#[derive(Default)]
pub struct Cache {
    masks: Cached<ImagesKey, Arc<LesionMasks>>,
    disconnection: Cached<(ImagesKey, Vec<u64>), Arc<Disconnection>>,
    study: Cached<StudyKey, Arc<Study>>,
    pub tested: Cached<TestKey, Arc<Tested>>,
    pub null: Cached<NullKey, Null>,
    pub models: Cached<NullKey, Vec<Arc<Fitted>>>,
}

impl Cache {
    /// The data of a cohort, which are read unless they are those of the last run.
    pub fn study(
        &mut self,
        analysis: &Analysis,
        cohort: &Cohort,
        folder: &dyn Folder,
        progress: &dyn Progress,
    ) -> Result<Arc<Study>> {
        let input = &analysis.input;
        let key = StudyKey::new(analysis, cohort, folder);
        let lacks_matrix =
            |study: &Study| input.kind == Kind::Images && study.matrix().is_none() && analysis.revisits_subjects();
        if self.study.get(&key).is_none_or(|study| lacks_matrix(study)) {
            self.study.clear();
            self.models.clear();
            self.tested.clear();
        }
        let mut read = || match input.kind {
            Kind::Lesions => {
                let sources = tract_sources(input, folder)?;
                let masks =
                    self.masks.get_or(&key.images, || LesionMasks::read(cohort, input, progress).map(Arc::new))?;
                let trace = || Disconnection::read(&sources, masks, progress).map(Arc::new);
                let traced = (!sources.is_empty())
                    .then(|| self.disconnection.get_or(&(key.images.clone(), key.tracts.clone()), trace).cloned());
                Study::of_lesions(masks.clone(), traced.transpose()?, analysis, folder, progress)
            }
            Kind::Images => Study::of_images(cohort, analysis, folder, progress),
            Kind::Profiles => Study::of_profiles(cohort, input),
            Kind::Map => Study::of_map(input, folder, progress),
        };
        self.study.get_or(&key, || read().map(Arc::new)).cloned()
    }
}
