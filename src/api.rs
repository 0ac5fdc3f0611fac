//! The library's public face.

use crate::analysis::{Analysis, Finished, Session};
use crate::disk::{Destination, Directory, NamedPath};
use crate::error::{Result, refuse};
use crate::io::Folder;
use crate::{Progress, limits};
use ndarray::Array3;
use std::path::Path;

pub(crate) type PublicResult<T> = std::result::Result<T, crate::Error>;

/// The results of an analysis.
pub struct Results {
    finished: Finished,
    /// What its paths are relative to. They are saved as absolute ones, so that it runs again from anywhere.
    home: Option<Directory>,
}

/// Runs the analysis file at `path`. Pass `&()` to ignore progress.
///
/// Work is spread over rayon's current thread pool; the results do not depend on its size.
///
/// # Errors
/// [`Error::Refused`](crate::Error::Refused) for input that cannot be used, or when no correction could be made.
pub fn run(path: impl AsRef<Path>, progress: &dyn Progress) -> PublicResult<Results> {
    let (analysis, folder) = read(path.as_ref())?;
    Ok(Results::in_folder(analysis, &folder, progress)?)
}

/// An analysis file, and the folder that its paths are relative to.
pub(crate) fn read(path: &Path) -> Result<(Analysis, Directory)> {
    let place = NamedPath { path: path.into(), name: path.to_string_lossy().into() };
    let Some(file) = place.file()? else {
        refuse!("The analysis file {} was not found. Add it, or correct its name.", place.name);
    };
    let analysis = Analysis::parse(&file.bytes(limits::ANALYSIS_BYTES)?, &file.name)?;
    let folder =
        Directory(path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new(".")).into());
    Ok((analysis, folder))
}

impl Results {
    pub(crate) fn in_folder(analysis: Analysis, folder: &Directory, progress: &dyn Progress) -> Result<Self> {
        // The working directory may change before the results are written.
        let home = Some(Directory(std::path::absolute(&folder.0).unwrap_or_else(|_| folder.0.clone())));
        Ok(Self { home, ..Self::of(analysis, folder, progress)? })
    }

    pub(crate) fn of(analysis: Analysis, folder: &dyn Folder, progress: &dyn Progress) -> Result<Self> {
        let mut finished = Session::default().run(&analysis, folder, progress)?;
        finished.finish(folder, progress)?;
        Ok(Self { finished, home: None })
    }

    /// A map by the name of its file without `.nii.gz`, such as `stat` or `bh/significant`. The axes are x, y and z.
    pub fn map(&self, name: &str) -> Option<Array3<f64>> {
        let (space, layer) = self.finished.map(&format!("{name}.nii.gz"))?;
        let mut map = Array3::from_elem(space.grid.dims, layer.look.background());
        for (voxel, site) in space.covered() {
            map[space.grid.coordinates(voxel as usize)] = layer.values[site as usize];
        }
        Some(map)
    }

    /// The content of `summary.json`.
    pub fn summary_json(&self) -> String {
        let text = match &self.finished {
            Finished::One(outcome) => serde_json::to_string_pretty(&outcome.report.summary),
            Finished::Many(scores) => serde_json::to_string_pretty(&scores.overview),
        };
        text.expect("our types serialise")
    }

    /// The content of `methods.txt`.
    pub fn methods(&self) -> String {
        self.finished.methods().text()
    }

    /// The content of `results.txt`.
    pub fn results_text(&self) -> String {
        self.finished.results()
    }

    /// Writes every result file into `folder`, whole or not at all.
    ///
    /// # Errors
    /// [`Error::Refused`](crate::Error::Refused) if the folder holds anything already, or cannot be written.
    pub fn write(&self, folder: impl AsRef<Path>) -> PublicResult<()> {
        Ok(self.write_to(&Destination::new(folder.as_ref(), false)?, &())?)
    }

    pub(crate) fn write_to(&self, destination: &Destination, progress: &dyn Progress) -> Result<()> {
        let relocate = |path: &str| self.home.as_ref().map_or_else(|| path.to_owned(), |home| home.absolute(path));
        destination.write(&self.finished.files(&relocate, progress)?)
    }

    pub(crate) fn finished(&self) -> &Finished {
        &self.finished
    }
}
