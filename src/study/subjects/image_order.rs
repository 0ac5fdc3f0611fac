//! The two orders in which images may follow a table's rows: that of their names, and that in which `images` lists
//! them.

use super::pairing::without_suffix;
use crate::io::Image;
use crate::message::Message;
use crate::text::{base_name, natural_order};
use std::cmp::Ordering;

pub fn by_name(a: &Image, b: &Image) -> Ordering {
    let [stem_a, stem_b] = [a, b].map(|image| without_suffix(base_name(&image.name)));
    natural_order(stem_a, stem_b).then_with(|| natural_order(&a.name, &b.name))
}

/// Entry by entry; the files of one pattern follow the natural order of their whole paths.
pub fn as_listed(a: &Image, b: &Image) -> Ordering {
    a.entry.cmp(&b.entry).then_with(|| natural_order(without_suffix(&a.name), without_suffix(&b.name)))
}

/// A warning, if images that are sorted by name were listed in another order.
pub fn disagreement(images: &[Image]) -> Option<Message> {
    let mut listed: Vec<&Image> = images.iter().collect();
    listed.sort_by(|a, b| as_listed(a, b));
    let row = images.iter().zip(&listed).position(|(by_name, listed)| by_name.name != listed.name)?;
    let opening = "Rows were paired with the images in the order of their names, which differs from the order in which they are listed";
    let warning = Message::from(format!("{opening}: subject {} has ", row + 1))
        .naming("image", [&images[row].name])
        .then(" and not ")
        .naming("image", [&listed[row].name])
        .then(". If the rows follow the list, set \"input.pair_by_order\" to \"listed\".");
    Some(warning)
}
