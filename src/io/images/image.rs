//! An image whose header has been read.

use super::afni::{VolumeLabel, volume_labels};
use super::header::{Header, is_analyze};
use super::mat_file::SpmPosition;
use super::orientation::Hints;
use crate::error::{Result, all_or_every_error, refusal, refuse};
use crate::io::files::format::first_bytes;
use crate::io::files::leaping::Allowance;
use crate::io::files::pattern::is_zip_name;
use crate::io::files::sparse::Sparse;
use crate::io::{File, Folder, Format, Orientation, Pile, Voxels, files::gzip, unzip};
use crate::limits;
use crate::text::{base_name, list};
use crate::volume::Volume;
use std::collections::{HashMap, HashSet};
use std::io::{self, Read};
use std::ops::Range;

/// No deflate stream expands by more than this.
const DEFLATE_RATIO: u64 = 1040;
/// An image that gzip shrinks this many times is probably a mask, and is tried with the inflater that leaps over zeros.
const SPARSE_RATIO: u64 = 50;
/// That inflater takes the whole file at once, so it is kept to those that are no larger than this when inflated.
const LARGEST_SPARSE: u64 = 1 << 29;

/// Changes when any file behind an image is added again.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ImageId {
    header: u64,
    voxels: u64,
    sidecar: Option<u64>,
}

#[derive(Clone)]
pub struct Image {
    pub name: String,
    pub id: ImageId,
    pub header: Header,
    /// The file that holds the voxels.
    pub data: File,
    /// The place, among the patterns that were searched, of the first that means it.
    pub entry: usize,
    gzipped: bool,
}

/// The name before `.suffix` or `.suffix.gz`.
fn stem<'a>(name: &'a str, suffix: &str) -> Option<&'a str> {
    let strip = |name: &'a str, end: &str| {
        let (stem, tail) = name.split_at_checked(name.len().checked_sub(end.len())?)?;
        tail.eq_ignore_ascii_case(end).then_some(stem)
    };
    strip(strip(name, ".gz").unwrap_or(name), suffix)
}

/// The file beside an image that has this suffix, such as the other half of a `.hdr` and `.img` pair.
fn partner(stem: &str, suffix: &str, folders: [&dyn Folder; 2]) -> Result<Option<File>> {
    for folder in folders {
        for suffix in [suffix.to_owned(), format!("{suffix}.gz"), suffix.to_uppercase()] {
            if let Some(file) = folder.exactly(&format!("{stem}{suffix}"))? {
                return Ok(Some(file));
            }
        }
    }
    Ok(None)
}

/// The files that a pattern means, zips opened.
fn files_meant(folder: &dyn Folder, pattern: &str) -> Result<Vec<File>> {
    let mut files = folder.find(pattern)?;
    if files.is_empty() && !base_name(pattern).contains(['.', '*', '?']) {
        // A folder's name, where the page was given the files without it.
        files = folder.find(&format!("{pattern}/*"))?;
    }
    if files.is_empty() {
        refuse!("No file matches {pattern}. Add the images, or correct the path.");
    }
    let mut opened = Vec::new();
    for file in files {
        let is_zip = stem(&file.name, ".img").is_none() && Format::of(&file) == Ok(Format::Zip);
        opened.extend(if is_zip || is_zip_name(&file.name) { unzip(&file)? } else { vec![file] });
    }
    Ok(opened)
}

/// Tables, notes and sidecars often lie among the images.
fn is_companion(file: &File) -> bool {
    let named_as_image = [".nii", ".hdr", ".img", ".voi"].iter().any(|suffix| stem(&file.name, suffix).is_some());
    !named_as_image
        && (stem(&file.name, ".mat").is_some() || matches!(Format::of(file), Ok(Format::Text | Format::Workbook)))
}

impl Image {
    /// Reads the header of an image, or of either half of a pair whose other half is in one of `folders`.
    pub fn open(file: &File, folders: [&dyn Folder; 2], orientation: Option<Orientation>) -> Result<Self> {
        let name = &file.name;
        if let Some(stem) = stem(name, ".img")
            && let Some(header) = partner(stem, ".hdr", folders)?
        {
            return Self::open(&header, folders, orientation);
        }
        let (bytes, gzipped) = first_bytes(file)?;
        match Format::of_bytes(&bytes) {
            Format::Image => {}
            _ if stem(name, ".img").is_some() => {
                refuse!("{name} holds voxels without a header. Add the .hdr file of the same name.")
            }
            Format::Foreign(advice) => refuse!("{name} is {advice}."),
            _ if bytes.is_empty() => refuse!("{name} is empty. Copy or export it again."),
            _ => {}
        }
        let sidecar_file = match stem(name, ".hdr").filter(|_| is_analyze(&bytes)) {
            Some(stem) => partner(stem, ".mat", folders)?,
            None => None,
        };
        let sidecar = sidecar_file.as_ref().map_or(Ok(None), SpmPosition::read)?;
        let mut header = Header::parse(&bytes, name, Hints { orientation, sidecar })?;
        if sidecar_file.is_some() && sidecar.is_none() {
            let reason = "It holds no position of SPM's. A .mat file of text is FSL's, such as FLIRT's matrix.";
            header.notes.chose(name, "The .mat file of the same name is not used", reason);
        }
        let (data, gzipped) = if header.detached {
            let data = stem(name, ".hdr").map_or(Ok(None), |stem| partner(stem, ".img", folders))?;
            let data =
                data.ok_or_else(|| refusal!("{name} holds only a header. Add the .img file of the same name."))?;
            // Raw voxels can begin like gzip by chance, but then the file has their exact size.
            let gzipped = data.size != header.data_offset + header.data_bytes() && first_bytes(&data)?.1;
            (data, gzipped)
        } else {
            (file.clone(), gzipped)
        };
        let id = ImageId { header: file.serial, voxels: data.serial, sidecar: sidecar_file.map(|file| file.serial) };
        let mut image = Self { name: name.clone(), id, header, data, entry: 0, gzipped };
        image.check_size()?;
        image.settle_offset()?;
        Ok(image)
    }

    /// The four bytes after the header are not the voxels'. Some programs leave them out, and some only leave them out of
    /// `vox_offset`; the file's length tells which.
    fn settle_offset(&mut self) -> Result<()> {
        let standard = self.header.size + 4;
        if self.header.detached || self.header.data_offset >= standard {
            return Ok(());
        }
        let mut whole = self.content()?.take(standard + self.header.data_bytes());
        let length = io::copy(&mut whole, &mut io::sink()).map_err(|error| self.data.unreadable(&error))?;
        let header = &mut self.header;
        let reason =
            format!("The header says {}, where {standard} is usual; the file's length decides.", header.data_offset);
        if length == standard + header.data_bytes() {
            header.data_offset = standard;
        }
        header.notes.chose(&self.name, format!("The voxels begin at byte {}", header.data_offset), reason);
        Ok(())
    }

    fn check_size(&self) -> Result<()> {
        let (name, needed) = (&self.data.name, self.header.data_offset + self.header.data_bytes());
        let size = self.data.size.min(self.data.stored_size().saturating_mul(DEFLATE_RATIO));
        if needed > if self.gzipped { size.saturating_mul(DEFLATE_RATIO) } else { size } {
            refuse!(
                "{name} is truncated or its header is wrong: the header promises {needed} bytes, which {size} cannot hold. Copy or export it again."
            );
        }
        if needed > limits::INFLATED_BYTES {
            refuse!(
                "{name} is too large: it would inflate to {} GB; the limit is {} GB. {}",
                needed >> 30,
                limits::INFLATED_BYTES >> 30,
                limits::REMEDY
            );
        }
        Ok(())
    }

    /// Every image that the patterns name, zips opened, each once. Lists every file that cannot be read.
    pub fn find_all(
        folder: &dyn Folder,
        patterns: &[String],
        except: &[String],
        orientation: Option<Orientation>,
    ) -> Result<Vec<Self>> {
        let mut found = Pile::default();
        let mut entry_of = HashMap::new();
        for (entry, pattern) in patterns.iter().enumerate() {
            for file in files_meant(folder, pattern)? {
                entry_of.entry(file.name.clone()).or_insert_with(|| {
                    found.files.push(file);
                    entry
                });
            }
        }
        let is_alone = found.files.len() == 1;
        let is_wanted = |file: &&File| is_alone || !(except.contains(&file.name) || is_companion(file));
        let wanted: Vec<&File> = found.files.iter().filter(is_wanted).collect();
        if wanted.len() > 2 * limits::SUBJECTS {
            refuse!("{} files were given; the limit is {} subjects.", wanted.len(), limits::SUBJECTS);
        }
        let open =
            |file: &&File| Ok(Self { entry: entry_of[&file.name], ..Self::open(file, [&found, folder], orientation)? });
        let mut images = all_or_every_error(wanted.iter().map(open))?;
        let mut seen = HashSet::new();
        images.retain(|image| seen.insert(image.name.clone()));
        if images.is_empty() {
            refuse!("There is no image in {}. Add NIfTI files.", list(patterns));
        }
        Ok(images)
    }

    /// The one image that `path` names. `role` says in an error what it was wanted for.
    pub fn find(folder: &dyn Folder, path: &str, role: &str, orientation: Option<Orientation>) -> Result<Self> {
        Self::open(&folder.one(path, role)?, [folder, folder], orientation)
    }

    /// An image in memory that needs no partner.
    pub fn of_bytes(name: &str, bytes: Vec<u8>) -> Result<Self> {
        Self::open(&File::from_bytes(name, bytes), [&Pile::default(), &Pile::default()], None)
    }

    /// A copy whose bytes are in memory, which any thread can read.
    pub fn fetched(&self) -> Result<Self> {
        Ok(Self { data: self.data.fetched()?, ..self.clone() })
    }

    /// Some planes of a 3D image along its last axis, if they can be read without the rest.
    pub fn planes(&self, planes: Range<usize>) -> Option<Self> {
        if self.gzipped || self.header.volumes > 1 {
            return None;
        }
        let [nx, ny, _] = self.header.grid.dims;
        let grid = self.header.grid.window([0, 0, planes.start as i64], [nx, ny, planes.len()]);
        let header = Header { grid, data_offset: 0, ..self.header.clone() };
        let skipped = (nx * ny * planes.start) as u64 * header.datatype.bytes() as u64;
        let data = self.data.part(self.header.data_offset + skipped, header.data_bytes())?;
        Some(Self { name: self.name.clone(), id: self.id, header, data, entry: self.entry, gzipped: false })
    }

    /// The bytes of the file that holds the voxels, inflated if need be.
    fn content(&self) -> Result<Box<dyn Read>> {
        let stored = self.data.open()?;
        if !self.gzipped {
            return Ok(stored);
        }
        Ok(gzip::plain(stored, 1 << 16).map_err(|error| self.data.unreadable(&error))?.0)
    }

    /// The whole content, if it is nearly all zeros and is just as the header describes it.
    fn sparse_content(&self) -> Option<Sparse> {
        let length = self.header.data_offset + self.header.data_bytes();
        let is_likely = self.gzipped && self.data.size <= length / SPARSE_RATIO && length <= LARGEST_SPARSE;
        if !is_likely || !self.header.data_offset.is_multiple_of(8) {
            return None;
        }
        let most = Allowance { length: length as usize, held: length as usize / 8 };
        gzip::sparse(&self.data.bytes(length).ok()?, most).filter(|content| content.len() == most.length)
    }

    pub fn voxels(&self) -> Result<Voxels<'_>> {
        if let Some(content) = self.sparse_content() {
            return Ok(Voxels::of_sparse(self, content));
        }
        let mut reader = self.content()?;
        let mut before_voxels = (&mut reader).take(self.header.data_offset);
        io::copy(&mut before_voxels, &mut io::sink()).map_err(|error| self.data.unreadable(&error))?;
        Ok(Voxels::new(self, reader))
    }

    /// What the file says of each volume.
    pub fn volume_labels(&self) -> Result<Vec<VolumeLabel>> {
        let header = &self.header;
        let mut start = Vec::new();
        self.content()?
            .take(header.data_offset)
            .read_to_end(&mut start)
            .map_err(|error| self.data.unreadable(&error))?;
        let extensions = start.get(header.size as usize..).unwrap_or_default();
        let mut labels = volume_labels(extensions, header.big_endian, header.volumes);
        labels.iter_mut().for_each(|label| label.statistic = label.statistic.or(header.statistic));
        Ok(labels)
    }

    /// The values of one volume, counted from 0.
    pub fn volume_at(&self, index: usize) -> Result<Volume> {
        let mut voxels = self.voxels()?;
        (0..index).try_for_each(|_| voxels.skip())?;
        let volume = voxels.volume()?;
        (index + 1..self.header.volumes).try_for_each(|_| voxels.skip())?;
        voxels.finish().map(|_| volume)
    }

    /// The values of a 3D image.
    pub fn volume(&self) -> Result<Volume> {
        if self.header.volumes > 1 {
            refuse!(
                "{} holds {} volumes where one is needed. Save the one that you mean as a 3D image.",
                self.name,
                self.header.volumes
            );
        }
        self.volume_at(0)
    }
}
