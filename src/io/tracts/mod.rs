//! Tractograms. Streamlines are visited one at a time, in world mm, and are never held all at once.

mod stream;
mod tck;
mod tiny_track;
mod trk;
mod trx;

pub use tck::write_tck;

use crate::error::{Result, refusal, refuse};
use crate::io::{File, Folder, text_of};
use crate::limits;
use crate::notes::Notes;
use crate::text::{base_name, count, natural_order, plural};
use stream::damaged;

pub type Point = [f32; 3];
type Visit<'a> = &'a mut dyn FnMut(&[Point]) -> Result<()>;
/// It is given a streamline's points, and the places in `TractFile::names` of the tracts that it belongs to.
type VisitInTracts<'a> = &'a mut dyn FnMut(&[Point], &[u32]) -> Result<()>;

/// No head reaches this far from the origin of its space.
const FURTHEST_MM: f32 = 2000.0;

#[derive(Clone, Copy, PartialEq)]
enum TractFormat {
    Trk,
    Tck,
    Trx,
    TinyTrack,
}

const ENDINGS: [(&str, TractFormat); 7] = [
    (".trk", TractFormat::Trk),
    (".trk.gz", TractFormat::Trk),
    (".tck", TractFormat::Tck),
    (".tck.gz", TractFormat::Tck),
    (".trx", TractFormat::Trx),
    (".tt", TractFormat::TinyTrack),
    (".tt.gz", TractFormat::TinyTrack),
];

/// The name without its ending, and the format that the ending stands for.
fn split_name(name: &str) -> Option<(&str, TractFormat)> {
    let lower = name.to_ascii_lowercase();
    let &(ending, format) = ENDINGS.iter().find(|(ending, _)| lower.ends_with(ending))?;
    Some((&name[..name.len() - ending.len()], format))
}

pub fn is_tractogram(name: &str) -> bool {
    split_name(name).is_some()
}

fn check_length(file: &File, vertices: u64) -> Result<usize> {
    if vertices > limits::STREAMLINE_VERTICES as u64 {
        let most = count(limits::STREAMLINE_VERTICES);
        return Err(damaged(file, &format!("a streamline has more than {most} points")));
    }
    Ok(vertices as usize)
}

struct NamedGroup {
    name: String,
    /// The numbers of its streamlines in the file.
    members: Vec<u32>,
}

/// A tractogram that has been found, with the list of names that DSI Studio keeps beside one.
pub struct TractSource {
    pub file: File,
    list: Option<File>,
}

impl TractSource {
    /// The tractograms that some paths or patterns mean, each once. A pattern may match other files too.
    pub fn find_all(patterns: &[String], folder: &dyn Folder) -> Result<Vec<Self>> {
        let mut sources: Vec<Self> = Vec::new();
        for pattern in patterns {
            let mut files = folder.find(pattern)?;
            files.retain(|file| is_tractogram(&file.name));
            if files.is_empty() {
                refuse!(
                    "No tractogram was found at {pattern}. Add a .trk, .tck, .trx or .tt.gz file, or correct its name."
                );
            }
            if files.len() > limits::TRACTS {
                refuse!("{pattern} means {} files; the limit is {} tracts. Use fewer.", files.len(), limits::TRACTS);
            }
            // A folder and the page list files in different orders.
            let mut ordered: Vec<Self> = Vec::new();
            for file in files.into_iter().filter(|file| sources.iter().all(|known| known.file.name != file.name)) {
                let place = ordered.partition_point(|earlier| natural_order(&earlier.file.name, &file.name).is_lt());
                ordered.insert(place, Self { list: folder.exactly(&format!("{}.txt", file.name))?, file });
            }
            sources.extend(ordered);
        }
        Ok(sources)
    }

    /// They change whenever one of its files is replaced.
    pub fn serials(&self) -> impl Iterator<Item = u64> {
        std::iter::once(&self.file).chain(&self.list).map(|file| file.serial)
    }

    fn named_clusters(&self, stem: &str, notes: &mut Notes) -> Result<Vec<NamedGroup>> {
        let (clusters, name) = (tiny_track::clusters(&self.file)?, &self.file.name);
        let names: Vec<String> = match &self.list {
            _ if clusters.is_empty() => Vec::new(),
            Some(list) => {
                let text = text_of(&list.bytes(limits::ANALYSIS_BYTES)?, &list.name)?;
                text.trim_end().lines().map(|line| line.trim().into()).collect()
            }
            None if clusters.len() == 1 => vec![stem.into()],
            None => {
                notes.warn(format!(
                    "The tracts of {name} go by their numbers, as {name}.txt was not found. Add it to name them."
                ));
                (0..clusters.len()).map(|number| format!("{stem}_{number}")).collect()
            }
        };
        if names.len() < clusters.len() {
            let (named, tracts) = (plural(names.len(), "tract"), clusters.len());
            refuse!("{name}.txt names {named}, but {name} has {tracts}. Use the list that came with it.");
        }
        Ok(names.into_iter().zip(clusters).map(|(name, members)| NamedGroup { name, members }).collect())
    }

    /// Reads which tracts it has. A file without groups is one tract, which is named after it.
    pub fn open(&self, notes: &mut Notes) -> Result<TractFile<'_>> {
        let file = &self.file;
        let (stem, format) =
            split_name(base_name(&file.name)).ok_or_else(|| refusal!("{} is not a tractogram.", file.name))?;
        let groups = match format {
            TractFormat::Trx => trx::groups(file)?,
            TractFormat::TinyTrack => self.named_clusters(stem, notes)?,
            TractFormat::Trk | TractFormat::Tck => Vec::new(),
        };
        if groups.is_empty() {
            return Ok(TractFile { file, format, names: vec![stem.into()], memberships: None });
        }
        let pairs = |(tract, group): (u32, &NamedGroup)| {
            group.members.iter().map(|&streamline| (streamline, tract)).collect::<Vec<_>>()
        };
        let mut memberships: Vec<(u32, u32)> = (0..).zip(&groups).flat_map(pairs).collect();
        memberships.sort_unstable();
        memberships.dedup();
        let names = groups.into_iter().map(|group| group.name).collect();
        Ok(TractFile { file, format, names, memberships: Some(memberships) })
    }
}

pub struct TractFile<'a> {
    file: &'a File,
    format: TractFormat,
    pub names: Vec<String>,
    /// Each streamline with each of its tracts, in ascending order. Without it, all are in the one tract.
    memberships: Option<Vec<(u32, u32)>>,
}

impl TractFile<'_> {
    fn has_groups(&self) -> bool {
        self.memberships.is_some()
    }

    /// Refuses a file whose points are not in world mm. It can still be read, to be inspected.
    pub fn check_position(&self) -> Result<()> {
        if self.format == TractFormat::Trk && !trk::has_matrix(self.file)? {
            refuse!(
                "{} has no usable vox_to_ras matrix, so its place in the brain is unknown. Export it again as version 2 of .trk, or as .tck.",
                self.file.name
            );
        }
        Ok(())
    }

    /// Visits every streamline, also one that is in no tract.
    pub fn for_each(&self, visit: VisitInTracts) -> Result<()> {
        let file = self.file;
        let mut memberships = self.memberships.iter().flatten().peekable();
        let mut tracts = vec![0];
        let mut number = 0;
        let mut checked = |points: &[Point]| {
            if number as usize == limits::STREAMLINES {
                refuse!("{} has more than {} streamlines. Thin it out.", file.name, count(limits::STREAMLINES));
            }
            if !points.as_flattened().iter().all(|mm| mm.abs() <= FURTHEST_MM) {
                return Err(damaged(
                    file,
                    &format!("a point is not a number, or lies over {FURTHEST_MM} mm from the origin"),
                ));
            }
            if self.has_groups() {
                tracts.clear();
                while let Some(&(_, tract)) = memberships.next_if(|(streamline, _)| *streamline == number) {
                    tracts.push(tract);
                }
            }
            if tracts.is_empty() && self.format == TractFormat::TinyTrack {
                return Err(damaged(file, "it has fewer cluster numbers than streamlines"));
            }
            number += 1;
            visit(points, &tracts)
        };
        match self.format {
            TractFormat::Trk => trk::streamlines(file, &mut checked),
            TractFormat::Tck => tck::streamlines(file, &mut checked),
            TractFormat::Trx => trx::streamlines(file, &mut checked),
            TractFormat::TinyTrack => tiny_track::streamlines(file, &mut checked),
        }?;
        match memberships.next() {
            Some(_) => Err(damaged(file, "a tract lists a streamline that the file does not hold")),
            None => Ok(()),
        }
    }
}
