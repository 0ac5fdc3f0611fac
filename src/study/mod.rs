//! Subjects joined to their images, and the images reduced to what the tests need.

mod anatomy;
mod cleaning;
mod continuous;
pub mod harvard_oxford;
mod input;
mod lesion;
mod loading;
mod map;
mod profile;
mod subjects;
mod tracts;
mod variables;

pub use anatomy::atlas::{Atlas, Nearest, RegionShare, is_ventricle};
pub use anatomy::brain::brain_mask;
pub use cleaning::{Condition, Literal};
pub use continuous::images::ImageStack;
pub use continuous::matrix::Matrix;
pub use input::{Freedom, Input, Kind, MaskThreshold, MinSubjects, Scale, Tail, one_or_many};
pub use lesion::lesions::{Coverage, LesionMasks, Lesions};
pub use lesion::loads::LoadRule;
pub use lesion::mask::{LesionRule, Mask, VoxelRun};
pub use lesion::patterns::Patterns;
pub use loading::side_images::{LabelImage, SideImages};
pub use map::map_scale::{Suggestion, settle_map};
pub use map::stat_map::StatMap;
pub use profile::profiles::Profiles;
pub use subjects::cohort::Cohort;
pub use subjects::dropped::{Dropped, Exclusion};
pub use subjects::pairing::Subject;
#[cfg(any(test, fuzzing))]
pub use subjects::pairing::{Partners, Wishes, by_identifier};
pub use subjects::sources::Sources;
pub use tracts::disconnection::{Disconnection, FEW_STREAMLINES};
pub use tracts::tractogram::Tractogram;
pub use variables::blocks::{BlockLabels, BlockSource};
pub use variables::ceiling::is_at_ceiling;
pub use variables::contrast::{Which, names_of_tests};
pub use variables::design::{Design, Transform, Variables};
pub use variables::terms::{Factor, products};
#[cfg(target_arch = "wasm32")]
pub use {map::map_scale::is_z_of_an_f, profile::long_profiles::Long};
