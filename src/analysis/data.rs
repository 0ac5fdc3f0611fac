//! An analysis's data, read and ready to test.

use super::Analysis;
use crate::correction::Needs;
use crate::error::{Result, refusal, refuse};
use crate::io::Folder;
use crate::multivariate::{Fitted, ModelSettings, Sample};
use crate::notes::Notes;
use crate::numeric::random::Shuffle;
use crate::progress::{Nested, Progress};
use crate::study::{
    Atlas, Cohort, Disconnection, ImageStack, Input, LesionMasks, Lesions, LoadRule, Matrix, Profiles, Scale,
    SideImages, StatMap,
};
use crate::volume::{Grid, Regions, Space};
use crate::voxelwise::{Demand, Evidence, Model, TestSettings, evidence_of_map};
use std::sync::Arc;

/// Larger studies are read a slab of voxels at a time, unless something needs them whole.
const HELD_BYTES: u64 = 800 << 20;

pub enum Data {
    Lesions {
        masks: Arc<LesionMasks>,
        lesions: Arc<Lesions>,
        selection: Selection,
    },
    /// The matrix is absent when the images are streamed.
    Images {
        stack: ImageStack,
        matrix: Option<Arc<Matrix>>,
    },
    Profiles(Profiles),
    Map(StatMap),
}

pub struct Study {
    pub space: Arc<Space>,
    pub data: Data,
    /// On the mask, the regions and the tracts.
    side_notes: Notes,
}

/// Where a study may be tested.
#[derive(Clone)]
pub struct Selection {
    mask: Option<Vec<bool>>,
    regions: Option<Regions>,
    disconnection: Option<Arc<Disconnection>>,
}

pub fn side_images<'a>(input: &Input, folder: &'a dyn Folder) -> SideImages<'a> {
    SideImages { folder, orientation: input.orientation }
}

impl Selection {
    fn read(input: &Input, grid: &Grid, folder: &dyn Folder, notes: &mut Notes) -> Result<Self> {
        let images = side_images(input, folder);
        let mask = input.mask.as_ref().map(|path| images.mask(path, grid, notes)).transpose()?;
        Ok(Self {
            regions: input.region_image().map(|path| images.regions(path, grid, mask.as_deref(), notes)).transpose()?,
            mask,
            disconnection: None,
        })
    }

    /// The selection for some of the subjects.
    pub fn of_some(&self, rows: &[u32]) -> Self {
        Self { disconnection: self.disconnection.as_ref().map(|all| Arc::new(all.of_some(rows))), ..self.clone() }
    }

    pub fn lesions(&self, masks: &LesionMasks, analysis: &Analysis, progress: &dyn Progress) -> Result<Lesions> {
        let (input, kind) = (&analysis.input, analysis.test.as_ref().map(|test| test.kind).unwrap_or_default());
        let minimum = input
            .min_subjects
            .as_ref()
            .map_or(Ok(1), |minimum| minimum.of(masks.masks.len()))?
            .max(kind.smallest_group());
        let rule = LoadRule { minimum, threshold: input.region_threshold.unwrap_or(0.0), is_graded: kind.uses_loads() };
        let lesions = match (&self.regions, &self.disconnection) {
            (Some(regions), _) => Lesions::of_regions(masks, regions, rule),
            (None, Some(disconnection)) if input.tests_tracts() => Lesions::of_tracts(masks, disconnection, rule),
            (None, _) => Lesions::of_voxels(masks, minimum, self.mask.as_deref(), progress),
        };
        Ok(Lesions { disconnection: self.disconnection.clone(), ..lesions? })
    }
}

impl Analysis {
    /// Whether anything goes back to the subjects' data after the test.
    pub fn revisits_subjects(&self) -> bool {
        let revisits = |needs: &Needs| matches!(needs, Needs::Subjects | Needs::Neighbours);
        self.error_check.is_some()
            || self.permutes()
            || self.corrections().iter().any(|correction| correction.about().needs.iter().any(revisits))
    }
}

impl Study {
    pub fn of_lesions(
        masks: Arc<LesionMasks>,
        disconnection: Option<Arc<Disconnection>>,
        analysis: &Analysis,
        folder: &dyn Folder,
        progress: &dyn Progress,
    ) -> Result<Self> {
        progress.begin("Finding lesion patterns", 0);
        let mut side_notes = disconnection.as_ref().map(|read| read.notes.clone()).unwrap_or_default();
        let selection =
            Selection { disconnection, ..Selection::read(&analysis.input, &masks.grid, folder, &mut side_notes)? };
        let lesions = Arc::new(selection.lesions(&masks, analysis, progress)?);
        Ok(Self { space: lesions.space.clone(), data: Data::Lesions { masks, lesions, selection }, side_notes })
    }

    pub fn of_images(
        cohort: &Cohort,
        analysis: &Analysis,
        folder: &dyn Folder,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let (input, n) = (&analysis.input, cohort.subjects.len());
        let mut side_notes = Notes::default();
        let grid = ImageStack::grid(cohort, input, &mut Notes::default())?;
        let Selection { mask, regions, .. } = Selection::read(input, &grid, folder, &mut side_notes)?;
        if let Some(mask) = mask.as_ref().filter(|_| analysis.revisits_subjects() && regions.is_none()) {
            let voxels = crate::numeric::count_true(mask);
            crate::limits::check_memory(
                Matrix::bytes(voxels, n),
                &format!("{n} images of {} voxels", crate::text::count(voxels)),
            )?;
        }
        let (stack, kept) = ImageStack::survey(cohort, input, mask.as_deref(), regions, progress)?;
        let held = analysis.revisits_subjects()
            || stack.space.regions.is_some()
            || Matrix::bytes(stack.space.len(), n) <= HELD_BYTES;
        let matrix = held.then(|| stack.load(cohort, 0..stack.space.len(), kept, progress)).transpose()?.map(Arc::new);
        Ok(Self { space: stack.space.clone(), data: Data::Images { stack, matrix }, side_notes })
    }

    pub fn of_profiles(cohort: &Cohort, input: &Input) -> Result<Self> {
        let table = cohort.profiles.as_ref().ok_or_else(|| refusal!("Profiles need \"input.table\"."))?;
        let profiles = Profiles::read(cohort, table, input.positions.as_deref())?;
        Ok(Self { space: profiles.space.clone(), data: Data::Profiles(profiles), side_notes: Notes::default() })
    }

    pub fn of_map(input: &Input, folder: &dyn Folder, progress: &dyn Progress) -> Result<Self> {
        progress.begin("Reading the map", 0);
        let image = side_images(input, folder).open(input.image.as_deref().unwrap_or_default(), "map")?;
        let mut side_notes = Notes::default();
        let selection = Selection::read(input, &image.header.grid, folder, &mut side_notes)?;
        let map = StatMap::read(&image, input, input.scale.unwrap_or(Scale::P), selection.mask.as_deref())?;
        Ok(Self { space: map.space.clone(), data: Data::Map(map), side_notes })
    }

    /// The study of some of the subjects, without reading anything again; `None` if their data are not in memory.
    pub fn of_some(&self, rows: &[u32], analysis: &Analysis, progress: &dyn Progress) -> Result<Option<Self>> {
        let (space, data) = match &self.data {
            Data::Lesions { masks: all, selection, .. } => {
                let masks = rows.iter().map(|&row| all.masks[row as usize].clone()).collect();
                let masks = Arc::new(LesionMasks { grid: all.grid, masks, notes: all.notes.clone() });
                let selection = selection.of_some(rows);
                let lesions = Arc::new(selection.lesions(&masks, analysis, &Nested(progress))?);
                (lesions.space.clone(), Data::Lesions { masks, lesions, selection })
            }
            Data::Images { stack, matrix: Some(all) } => {
                let fill =
                    |site, out: &mut [f64]| out.copy_from_slice(&crate::numeric::gather(&row_of(all, site), rows));
                let matrix = Some(Arc::new(Matrix::from_rows(all.rows, rows.len(), fill)));
                (self.space.clone(), Data::Images { stack: stack.clone(), matrix })
            }
            Data::Images { .. } | Data::Profiles(_) | Data::Map(_) => return Ok(None),
        };
        Ok(Some(Self { space, data, side_notes: self.side_notes.clone() }))
    }

    /// Everything that the readers of this study's files chose or doubted.
    pub fn notes(&self, cohort: &Cohort, atlas: &Atlas) -> Notes {
        let of_data = match &self.data {
            Data::Lesions { masks, .. } => &masks.notes,
            Data::Images { stack, .. } => &stack.notes,
            Data::Profiles(profiles) => &profiles.notes,
            Data::Map(map) => &map.notes,
        };
        let mut all = Notes::default();
        [&cohort.notes, of_data, &self.side_notes, &atlas.notes].into_iter().for_each(|notes| all.include(notes));
        all
    }

    pub fn masks(&self) -> Option<&LesionMasks> {
        if let Data::Lesions { masks, .. } = &self.data { Some(masks) } else { None }
    }

    pub fn lesions(&self) -> Option<&Lesions> {
        if let Data::Lesions { lesions, .. } = &self.data { Some(lesions) } else { None }
    }

    pub fn disconnection(&self) -> Option<&Disconnection> {
        self.lesions()?.disconnection.as_deref()
    }

    pub fn matrix(&self) -> Option<&Arc<Matrix>> {
        match &self.data {
            Data::Images { matrix, .. } => matrix.as_ref(),
            Data::Profiles(profiles) => Some(&profiles.matrix),
            Data::Lesions { .. } | Data::Map(_) => None,
        }
    }

    fn seed_site(&self, test: &TestSettings) -> Result<Option<usize>> {
        let Some(mm) = test.seed_mm else { return Ok(None) };
        match self.space.grid.voxel_at(mm).and_then(|voxel| self.space.site_of(voxel as u32)) {
            None => refuse!("The seed at {mm:?} mm lies outside the tested voxels. Choose a place inside the mask."),
            site => Ok(site),
        }
    }

    pub fn test(
        &self,
        cohort: &Cohort,
        analysis: &Analysis,
        demand: Demand,
        progress: &dyn Progress,
    ) -> Result<Tested> {
        progress.begin("Testing", 0);
        let test = analysis.test.clone().unwrap_or_default();
        let model = match (&self.data, self.matrix()) {
            (Data::Map(map), _) => {
                return Ok(Tested {
                    evidence: evidence_of_map(map, analysis.input.df, analysis.input.tail),
                    model: None,
                    slab_fwhm: None,
                });
            }
            (Data::Images { stack, .. }, None) => {
                return self.test_in_slabs(stack, cohort, &test, HELD_BYTES, progress);
            }
            (Data::Lesions { lesions, .. }, _) => {
                Model::of_lesions(lesions.clone(), &cohort.design, &test, analysis.seed())?
            }
            (Data::Images { .. }, Some(matrix)) | (Data::Profiles(Profiles { matrix, .. }), _) => {
                let seed = self.seed_site(&test)?.map(|site| row_of(matrix, site));
                Model::of_values(self.space.clone(), matrix.clone(), &cohort.design, &test, seed.as_deref())?
            }
        };
        Ok(Tested {
            evidence: model.evidence(&Shuffle::identity(model.rows), demand, progress)?,
            model: Some(model),
            slab_fwhm: None,
        })
    }

    pub fn fit(
        &self,
        settings: &ModelSettings,
        cohort: &Cohort,
        analysis: &Analysis,
        progress: &dyn Progress,
    ) -> Result<Fitted> {
        let (Data::Lesions { masks, lesions, .. }, Some(test)) = (&self.data, &analysis.test) else {
            refuse!("\"models\" need lesion masks. Remove them.");
        };
        let permutations = analysis.permutations.unwrap_or_default();
        let sample = Sample { masks, lesions, design: &cohort.design, test, permutations, seed: analysis.seed() };
        Fitted::new(sample, settings, progress).map_err(|error| error.after(format!("Model \"{}\": ", settings.id())))
    }

    /// Reads the images once for each slab, beginning with the seed's.
    fn test_in_slabs(
        &self,
        stack: &ImageStack,
        cohort: &Cohort,
        test: &TestSettings,
        slab_bytes: u64,
        progress: &dyn Progress,
    ) -> Result<Tested> {
        let (sites, seed_site) = (self.space.len(), self.seed_site(test)?);
        let size = sites.div_ceil(Matrix::bytes(sites, cohort.subjects.len()).div_ceil(slab_bytes) as usize);
        let (slabs, first) = (sites.div_ceil(size), seed_site.unwrap_or(sites / 2) / size);
        let (mut parts, mut seed, mut slab_fwhm) = (Vec::new(), None, None);
        for start in (0..slabs).map(|turn| (first + turn) % slabs * size) {
            let range = start..sites.min(start + size);
            let matrix = Arc::new(stack.load(cohort, range.clone(), None, progress)?);
            seed = seed.or_else(|| seed_site.map(|site| row_of(&matrix, site - start)));
            let space = Arc::new(Space::new(self.space.grid, self.space.voxels[range].to_vec()));
            let model = Model::of_values(space, matrix, &cohort.design, test, seed.as_deref())?;
            slab_fwhm.get_or_insert_with(|| model.noise_fwhm());
            parts.push(model.evidence(&Shuffle::identity(model.rows), Demand::default(), progress)?);
        }
        parts.rotate_right(first);
        Ok(Tested {
            evidence: parts.into_iter().reduce(Evidence::followed_by).unwrap_or_default(),
            model: None,
            slab_fwhm,
        })
    }
}

pub fn row_of(matrix: &Matrix, site: usize) -> Vec<f64> {
    let mut values = vec![0.0; matrix.subjects];
    matrix.row(site, &mut values);
    values
}

pub struct Tested {
    /// Absent for a ready-made map, and for streamed images.
    pub model: Option<Model>,
    pub evidence: Evidence,
    /// For streamed images, the noise FWHM of the first slab.
    pub slab_fwhm: Option<[f64; 3]>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::{Session, plan::Extent};
    use crate::io::{File, Pile};
    use crate::simulate::example;
    use std::io::Read;

    fn unpacked(file: &File) -> File {
        let Some(name) = file.name.strip_suffix(".gz") else { return file.clone() };
        let mut bytes = Vec::new();
        flate2::read::MultiGzDecoder::new(file.open().unwrap()).read_to_end(&mut bytes).unwrap();
        File::from_bytes(name, bytes)
    }

    /// The evidence of the whole study, and of its slabs.
    fn both_ways(pile: &Pile, test: &str) -> [Evidence; 2] {
        let input = r#""input": { "kind": "images", "images": ["images/*"], "table": "synthetic-groups.csv" }"#;
        let text = format!(r#"{{ {input}, "test": {{ "kind": {test} }} }}"#);
        let analysis = Analysis::parse(text.as_bytes(), "analysis").unwrap();
        let plan = Session::default().plan(&analysis, Extent::All, pile, &()).unwrap().tests.remove(0).unwrap();
        let (analysis, cohort, study) = (plan.analysis, plan.cohort, plan.study);
        let Data::Images { stack, .. } = &study.data else { panic!("these are images") };
        let whole = study.test(&cohort, &analysis, Demand::default(), &()).unwrap().evidence;
        [whole, study.test_in_slabs(stack, &cohort, analysis.test.as_ref().unwrap(), 1_000_000, &()).unwrap().evidence]
    }

    #[test]
    fn slabs_give_the_evidence_of_the_whole() {
        let files = example(crate::study::Kind::Images, 10, 1);
        let gzipped = Pile::of(files.into_iter().map(|(name, bytes)| File::from_bytes(&name, bytes)).collect());
        // These are read a few planes at a time.
        let plain = Pile::of(gzipped.files.iter().map(unpacked).collect());
        for test in [r#""welch", "variable": "group""#, r#""seed_correlation", "seed_mm": [27, 17, 20]"#] {
            let [whole, slabs] = both_ways(&gzipped, test);
            assert!(Matrix::bytes(whole.p.len(), 10) > 2_000_000);
            for other in both_ways(&plain, test).into_iter().chain([slabs]) {
                assert_eq!((&whole.stat, &whole.p, &whole.auxiliary), (&other.stat, &other.p, &other.auxiliary));
            }
        }
    }
}
