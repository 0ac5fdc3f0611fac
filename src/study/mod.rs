//! Subjects joined to their images, and the images reduced to what the tests need.

mod atlas;
mod blocks;
mod brain;
mod ceiling;
mod cohort;
mod columns;
mod contrast;
mod design;
mod dropped;
pub mod harvard_oxford;
mod images;
mod input;
mod labels;
mod lattice;
mod lesions;
mod long_profiles;
mod map_scale;
mod mask;
mod matrix;
mod mean_threshold;
mod missing_codes;
mod newcomers;
mod pairing;
mod patterns;
mod profile_table;
mod profiles;
mod quality;
mod reading;
mod side_images;
mod stat_map;
mod terms;

pub use atlas::{Atlas, Nearest, RegionShare, is_ventricle};
pub use blocks::{BlockLabels, BlockSource};
pub use brain::brain_mask;
pub use ceiling::is_at_ceiling;
pub use cohort::Cohort;
pub use contrast::{Which, names_of_tests};
pub use design::{Design, Transform, Variables};
pub use dropped::{Dropped, Exclusion};
pub use images::ImageStack;
pub use input::{Freedom, Input, Kind, MaskThreshold, MinSubjects, Scale, Tail, one_or_many};
pub use lesions::{Coverage, LesionMasks, Lesions};
#[cfg(target_arch = "wasm32")]
pub use long_profiles::Long;
pub use map_scale::{Suggestion, settle_map};
pub use mask::{Mask, Run};
pub use matrix::Matrix;
pub use pairing::Subject;
#[cfg(any(test, fuzzing))]
pub use pairing::{Partners, Wishes, by_identifier};
pub use patterns::Patterns;
pub use profiles::Profiles;
pub use side_images::{LabelImage, SideImages};
pub use stat_map::StatMap;
pub use terms::{Factor, products};
