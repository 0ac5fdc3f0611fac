//! Pairing by order, which the table's own identifiers must not contradict.

use super::Partners;
use super::choice::{MatchingColumn, candidates};
use super::names::Matching;
use super::views::Names;
use crate::error::{Result, refuse};
use crate::io::{Column, IdName, Table};
use crate::message::Message;
use crate::notes::Notes;
use crate::text::clip;

/// `named` is the column that the user calls the identifiers, and `used` names those that the test reads.
pub fn check_order(
    table: &Table,
    named: Option<&Column>,
    partners: Partners,
    used: &[&str],
    notes: &mut Notes,
) -> Result<()> {
    let names = Names::new(partners.names);
    let mut tried = if table.anonymous { Vec::new() } else { candidates(table, &names, used) };
    tried.retain(|candidate| !candidate.holds_numbers || candidate.heading != IdName::No);
    tried.extend(named.map(|column| MatchingColumn::new(column, &names)));
    let in_order = Matching { files: (0..table.len()).map(Some).collect(), ..Matching::default() };
    let is_confirmed = tried.iter().any(|one| !one.holds_numbers && one.matching.files == in_order.files);
    for candidate in tried.iter().filter(|one| !(is_confirmed && one.holds_numbers)) {
        let Some(row) = candidate.matching.conflict(&in_order) else { continue };
        let finding = Message::from(format!(
            "{}: column {} names the images in another order than that of the files: ",
            table.name,
            candidate.name()
        ));
        let finding = finding
            .naming("subject", [format!("\"{}\"", clip(&candidate.column.cells[row]))])
            .then(format!(" (row {}) would be paired with ", table.lines[row]))
            .naming("image", [partners.names[row]]);
        // A few numbers may match by chance.
        if candidate.holds_numbers && candidate.matching.paired() < table.len() {
            notes.warn(finding.then(". Check the pairing."));
        } else {
            refuse!("{finding}. Remove \"pair_by_order\" to pair by it.");
        }
    }
    Ok(())
}
