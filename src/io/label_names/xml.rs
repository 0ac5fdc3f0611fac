//! Lists in XML: FSL's `<label index="0">Name</label>`, and AAL's `<label><index>1</index><name>Name</name></label>`.

use super::Numbering;
use crate::io::rows::cells::tidy;
use crate::io::xml::elements;
use std::collections::HashMap;

pub fn numberings(text: &str) -> Vec<Numbering> {
    let all = elements(text).unwrap_or_default();
    // FSL's own files spell it "Probabalistic" too.
    let counts_volumes = all.iter().any(|element| {
        let text = element.text.trim().to_lowercase();
        element.name == "type" && (text.starts_with("probab") || text.starts_with("statistic"))
    });
    let children: HashMap<(usize, &str), &str> =
        all.iter().filter_map(|child| Some(((child.parent?, child.name.as_str()), child.text.as_str()))).collect();
    let entry = |place: usize| {
        let child = |name| children.get(&(place, name)).copied();
        let element = &all[place];
        let name = tidy(child("name").unwrap_or(&element.text));
        let Some(index) = element.attribute("index") else { return Some((child("index")?.trim().parse().ok()?, name)) };
        Some((index.trim().parse::<i64>().ok()?.checked_add(counts_volumes.into())?, name))
    };
    let entries = (0..all.len()).filter(|&place| all[place].name == "label").filter_map(entry);
    let source =
        if counts_volumes { "the XML indices plus 1, as in any probabilistic FSL atlas" } else { "the XML indices" };
    Numbering::new(source.into(), false, entries).into_iter().collect()
}
