//! Where a finding lies, by the atlas: briefly for a table, and as part of a sentence.

use super::numbers::{coordinates, percent};
use crate::analysis::run::Run;
use crate::study::{Atlas, Nearest, RegionShare, harvard_oxford, is_ventricle};
use crate::text::in_a_row;

/// A region that holds less of a cluster than this is never the first to be named.
const LEADING_SHARE: f64 = 0.1;
/// After the first, a region is named in a sentence if it holds this much.
const NOTABLE_SHARE: f64 = 0.05;
const MOST_IN_A_TABLE: usize = 5;
const MOST_IN_A_SENTENCE: usize = 4;

/// What tables call the voxels that have no label.
pub const UNLABELLED: &str = "Unlabelled";

/// The share of a cluster that lies in no region.
pub fn unlabelled(shares: &[RegionShare]) -> f64 {
    let rest = 1.0 - total(shares);
    // The shares are ratios of counts, so anything this small is rounding.
    if rest < 1e-12 { 0.0 } else { rest }
}

fn total<'a>(shares: impl IntoIterator<Item = &'a RegionShare>) -> f64 {
    shares.into_iter().fold(0.0, |sum, share| sum + share.of_cluster)
}

fn distance(nearest: &Nearest) -> String {
    format!("{:.0} mm", nearest.distance_mm.max(1.0))
}

/// The region of a peak, or else the nearest with its distance. It is empty without an atlas.
pub fn of_peak(atlas: &Atlas, voxel: u32) -> String {
    match atlas.nearest(voxel, |_| true) {
        Some(nearest) if nearest.distance_mm == 0.0 => nearest.region,
        Some(nearest) => format!("{} from {}", distance(&nearest), nearest.region),
        None if atlas.is_present() => UNLABELLED.into(),
        None => String::new(),
    }
}

/// A cluster's largest regions for a table, and its other parts, so that the shares add up. `shares` descend.
pub fn in_brief(atlas: &Atlas, shares: &[RegionShare]) -> String {
    if !atlas.is_present() {
        return String::new();
    }
    let (named, others) = shares.split_at(shares.len().min(MOST_IN_A_TABLE));
    let mut parts: Vec<(&str, f64)> = named.iter().map(|share| (share.region.as_str(), share.of_cluster)).collect();
    parts.push((UNLABELLED, unlabelled(shares)));
    parts.sort_by(|a, b| b.1.total_cmp(&a.1));
    let leader = parts.iter().position(|&(name, share)| !is_ventricle(name) && share >= LEADING_SHARE);
    let opening = match leader {
        Some(place) => {
            parts[..=place].rotate_right(1);
            ""
        }
        None if is_ventricle(parts[0].0) => "Periventricular: ",
        None => "Widespread: ",
    };
    parts.push(("Other regions", total(others)));
    parts.retain(|&(_, share)| share > 0.0);
    let listed: Vec<String> = parts.into_iter().map(|(name, share)| format!("{name} ({})", percent(share))).collect();
    format!("{opening}{}", listed.join("; "))
}

/// A region's name within a sentence. A user's own names are left as they are.
fn in_a_sentence(atlas: &Atlas, region: &str) -> String {
    match region {
        _ if atlas.is_tract(region) => format!("the tract {region}"),
        _ if atlas.is_shipped() => in_ordinary_words(region),
        _ => region.to_owned(),
    }
}

/// The same for a region that is tested, which may belong to another image than the atlas.
pub fn tested_region(run: &Run, region: &str) -> String {
    let input = &run.analysis.input;
    let is_shipped = input.regions.as_deref() == Some(harvard_oxford::KEY) && input.region_names.is_none();
    if is_shipped { in_ordinary_words(region) } else { region.to_owned() }
}

/// A Harvard-Oxford label as a paper would write it.
fn in_ordinary_words(region: &str) -> String {
    const USUAL_NAMES: [(&str, &str); 5] = [
        ("juxtapositional lobule cortex (formerly supplementary motor cortex)", "supplementary motor area"),
        ("heschl's gyrus (includes h1 and h2)", "Heschl's gyrus"),
        ("precuneous cortex", "precuneus"),
        ("operculum cortex", "operculum"),
        ("brain-stem", "brainstem"),
    ];
    let name = USUAL_NAMES.iter().fold(region.to_lowercase(), |name, (in_atlas, usual)| name.replace(in_atlas, usual));
    match name.split_once(", ") {
        Some((whole, part)) => format!("the {part} of the {whole}"),
        None => format!("the {name}"),
    }
}

/// Whether a region is too large to say much of a position, as a hemisphere's white matter is.
fn is_vague(atlas: &Atlas, region: &str) -> bool {
    atlas.is_shipped() && region.ends_with("Cerebral White Matter")
}

/// Such as `in the left putamen`, or `4 mm from the left putamen`. It is `None` where the atlas has nothing to say.
pub fn near(atlas: &Atlas, voxel: u32) -> Option<String> {
    let within = atlas.name_at(voxel).filter(|region| !is_ventricle(region));
    let beside = || {
        let nearest = atlas.nearest(voxel, |region| !is_vague(atlas, region))?;
        Some(format!("{} from {}", distance(&nearest), in_a_sentence(atlas, &nearest.region)))
    };
    let Some(region) = within else { return beside() };
    let landmark = is_vague(atlas, &region).then(beside).flatten().map(|beside| format!(", {beside}"));
    Some(format!("in {}{}", in_a_sentence(atlas, &region), landmark.unwrap_or_default()))
}

/// The same at its shortest: white matter is placed by its nearest region, without the distance.
pub fn landmark(atlas: &Atlas, voxel: u32) -> Option<String> {
    let within = atlas.name_at(voxel).filter(|region| !is_ventricle(region));
    let nearest = || atlas.nearest(voxel, |region| !is_vague(atlas, region));
    let near = || nearest().map(|nearest| format!("near {}", in_a_sentence(atlas, &nearest.region)));
    match within {
        None => near(),
        Some(region) => match is_vague(atlas, &region).then(near).flatten() {
            Some(near) => Some(format!("in the white matter {near}")),
            None => Some(format!("in {}", in_a_sentence(atlas, &region))),
        },
    }
}

/// Coordinates are called MNI's only if the shipped atlas applies to them.
pub fn position(atlas: &Atlas, mm: [f64; 3]) -> String {
    if atlas.is_shipped() { format!("MNI {}", coordinates(mm)) } else { format!("{} mm", coordinates(mm)) }
}

/// What follows a cluster as the subject of a sentence, to say where it lay. `shares` descend.
pub fn extent_of(atlas: &Atlas, shares: &[RegionShare]) -> Option<String> {
    if !atlas.is_present() {
        return None;
    }
    let (in_ventricles, tissue): (Vec<_>, Vec<_>) = shares.iter().partition(|share| is_ventricle(&share.region));
    let (in_ventricles, unnamed) = (total(in_ventricles), unlabelled(shares));
    let largest = tissue.first().map_or(0.0, |share| share.of_cluster);
    let notable = tissue.iter().take(MOST_IN_A_SENTENCE).take_while(|share| share.of_cluster >= NOTABLE_SHARE);
    let with_share =
        |share: &&RegionShare| format!("{} ({})", in_a_sentence(atlas, &share.region), percent(share.of_cluster));
    let named: Vec<String> = notable.map(with_share).collect();
    let mut remarks = Vec::new();
    if in_ventricles >= NOTABLE_SHARE {
        remarks.push(format!("{} of it was labelled as ventricle", percent(in_ventricles)));
    }
    let has_no_leader = largest < LEADING_SHARE;
    let is_mostly_unnamed = unnamed >= 0.5;
    let lay = if is_mostly_unnamed {
        let rest = if named.is_empty() { String::new() } else { format!(", and extended into {}", in_a_row(&named)) };
        let how_much =
            if shares.is_empty() { String::new() } else { format!(" for {} of its volume", percent(unnamed)) };
        format!("lay outside the atlas's regions{how_much}{rest}")
    } else if has_no_leader && in_ventricles >= LEADING_SHARE {
        "was periventricular".into()
    } else if has_no_leader {
        format!("was spread over {} regions, none of which held {} of it", tissue.len(), percent(LEADING_SHARE))
    } else if largest >= 0.5 {
        format!("lay in {}", in_a_row(&named))
    } else {
        format!("included {}", in_a_row(&named))
    };
    if !is_mostly_unnamed && unnamed >= 0.005 {
        remarks.push(format!("{} had no label in the atlas", percent(unnamed)));
    }
    Some(if remarks.is_empty() { lay } else { format!("{lay}; {}", in_a_row(&remarks)) })
}
