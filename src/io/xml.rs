//! The elements of an XML text, as a flat list. Atlas lists and AFNI's attributes need no more.

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

#[derive(Debug, Default)]
pub struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
    /// Its own text, without that of its children.
    pub text: String,
    /// The place of the element that holds it.
    pub parent: Option<usize>,
}

fn unescaped(text: &str) -> String {
    unescape(text).map_or_else(|_| text.to_owned(), Into::into)
}

impl Element {
    fn new(start: &BytesStart, parent: Option<usize>) -> Self {
        let mut listed = start.attributes();
        let well_formed = listed.with_checks(false).map_while(Result::ok);
        let attributes = well_formed.map(|attribute| (attribute.key.0.to_owned(), unescaped(&attribute.value)));
        Self { name: start.name().0.to_lowercase(), attributes: attributes.collect(), text: String::new(), parent }
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }
}

/// Lists the elements in the order in which they open, with names in lower case, or gives `None` if the text is not XML.
pub fn elements(text: &str) -> Option<Vec<Element>> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().allow_dangling_amp = true;
    let mut all: Vec<Element> = Vec::new();
    let mut open = None;
    loop {
        let more_text = match reader.read_event().ok()? {
            Event::Start(start) => {
                all.push(Element::new(&start, open));
                open = Some(all.len() - 1);
                continue;
            }
            Event::End(_) => {
                open = all[open?].parent;
                continue;
            }
            Event::Text(text) => text.into_inner().into_owned(),
            Event::CData(text) => text.into_inner().into_owned(),
            Event::GeneralRef(reference) => unescaped(&format!("&{};", reference.into_inner())),
            Event::Eof => return open.is_none().then_some(all),
            _ => continue,
        };
        if let Some(place) = open {
            all[place].text += &more_text;
        }
    }
}
