//! Which column identifies the subjects.
//!
//! Text that matches the names is strong evidence. Numbers are weak evidence, as any column of small whole numbers
//! matches numbered files, so they count only under a heading such as `id`, or where chance cannot explain the match.

use super::Partners;
use super::names::Matching;
use super::views::{Names, View};
use crate::error::{Error, Result, refusal, refuse};
use crate::io::{Column, IdName, Table};
use crate::numeric::extent;
use crate::text::{clip, list};
use std::cmp::Reverse;

/// Past these, only columns that are named like identifiers are tried.
const MOST_COLUMNS: usize = 200;
/// Numbers that fill at most this share of their range are unlikely to equal those of the files by chance.
const SPARSE: f64 = 0.5;

/// A column, and the best way in which it matches the names.
pub struct MatchingColumn<'a> {
    pub column: &'a Column,
    pub heading: IdName,
    pub holds_numbers: bool,
    pub view: View,
    pub matching: Matching,
    /// Another view that pairs as many rows, but differently.
    rival: Option<View>,
}

impl<'a> MatchingColumn<'a> {
    pub fn new(column: &'a Column, names: &Names) -> Self {
        let holds_numbers = column.is_numeric();
        let mut tried = names.matchings(&column.cells, holds_numbers);
        let usable = (0..tried.len()).filter(|&place| tried[place].0.may_pair());
        let best = usable.min_by_key(|&place| Reverse(tried[place].1.paired())).unwrap_or_default();
        let (view, matching) = tried.remove(best);
        let rivals = |other: &Matching| other.paired() >= matching.paired() && other.conflict(&matching).is_some();
        let rival = tried.into_iter().find(|(_, other)| rivals(other)).map(|(view, _)| view);
        Self { column, heading: column.id_name(), holds_numbers, view, matching, rival }
    }

    pub fn name(&self) -> String {
        format!("\"{}\"", clip(&self.column.name))
    }

    /// Refuses identifiers that fit the names equally well in two ways.
    pub fn check_views(&self, table: &Table, partners: Partners) -> Result<()> {
        let Some(rival) = &self.rival else { return Ok(()) };
        refuse!(
            "{}: column {} matches the {} names in two ways that pair them differently: by {}, and by {}. Use whole names as identifiers, such as {}.",
            table.name,
            self.name(),
            partners.noun,
            self.view.describe(),
            rival.describe(),
            partners.example()
        )
    }

    /// Whether numbers under an ordinary heading match too well for chance: one to one, and with wide gaps.
    fn is_beyond_chance(&self, files: usize) -> bool {
        let (low, high) = extent(self.column.filled().filter_map(|cell| cell.parse().ok()));
        let is_one_to_one = self.matching.paired() == files && self.column.cells.len() == files;
        is_one_to_one && files as f64 <= SPARSE * (high - low + 1.0)
    }
}

/// Every column that could identify subjects, matching or not. `used` names those that the test reads.
pub fn candidates<'a>(table: &'a Table, names: &Names, used: &[&str]) -> Vec<MatchingColumn<'a>> {
    let could_be = |&(place, column): &(usize, &Column)| {
        let is_free = !used.contains(&column.name.as_str()) && column.filled().next().is_some();
        is_free
            && match column.id_name() {
                IdName::Plain => true,
                IdName::Likely => !column.is_grouping(),
                IdName::No => place < MOST_COLUMNS && !column.is_grouping() && !column.counts_rows(),
            }
    };
    table.columns.iter().enumerate().filter(could_be).map(|(_, column)| MatchingColumn::new(column, names)).collect()
}

/// Shows an example from each side. `passed_over` match, but on evidence too thin to act on.
pub fn no_match(
    table: &Table,
    tried: &[&MatchingColumn],
    passed_over: &[&MatchingColumn],
    partners: Partners,
) -> Error {
    let example = |candidate: &&MatchingColumn| {
        let cell = candidate.column.filled().next().unwrap_or_default();
        format!(", but column {} holds \"{}\"", candidate.name(), clip(cell))
    };
    let likeliest = tried.iter().min_by_key(|candidate| (Reverse(candidate.heading), candidate.holds_numbers));
    let doubt = match passed_over {
        [] => String::new(),
        _ => format!(
            " What matches in {} may do so by chance, and was not used.",
            list(passed_over.iter().map(|candidate| candidate.name()))
        ),
    };
    let by_order = if partners.can_pair_by_order {
        ", or confirm that the rows are in the natural order of the file names by setting \"pair_by_order\""
    } else {
        ""
    };
    refusal!(
        "{} has no identifiers that match the {} names: one is {}{}.{doubt} Correct the identifiers, name their column as \"id_column\"",
        table.name,
        partners.noun,
        partners.example(),
        likeliest.map(example).unwrap_or_default()
    )
    .then(by_order)
    .then(".")
}

fn conflict(table: &Table, [first, second]: [&MatchingColumn; 2], row: usize, partners: Partners) -> Error {
    refusal!(
        "{}: columns {} and {} both match the {} names, but pair them differently, as in row {}. Set \"id_column\" to the right one.",
        table.name,
        first.name(),
        second.name(),
        partners.noun,
        table.lines[row]
    )
}

/// The column to pair by. It is an error if the evidence conflicts or is thin.
pub fn choose<'a>(table: &Table, mut all: Vec<MatchingColumn<'a>>, partners: Partners) -> Result<MatchingColumn<'a>> {
    let any_is_headed = all.iter().any(|candidate| candidate.heading != IdName::No);
    let counts = |candidate: &MatchingColumn| {
        !candidate.holds_numbers
            || candidate.heading != IdName::No
            || (!any_is_headed && candidate.is_beyond_chance(partners.names.len()))
    };
    let most = all.iter().filter(|one| counts(one)).map(|one| one.matching.matched()).max().unwrap_or(0);
    let contends = |candidate: &MatchingColumn| counts(candidate) && 2 * candidate.matching.matched() > most;
    let strength =
        |one: &MatchingColumn| (one.matching.paired(), one.heading != IdName::No, !one.holds_numbers, one.heading);

    // A database's own key, such as `record_id`, gives way to identifiers that are spelt out.
    let is_spelt_out = |one: &MatchingColumn| !one.holds_numbers && one.heading != IdName::No;
    let any_spelt_out = all.iter().any(|one| contends(one) && is_spelt_out(one));
    let gives_way = |one: &MatchingColumn| any_spelt_out && one.holds_numbers && one.heading == IdName::Likely;
    let contenders: Vec<usize> =
        (0..all.len()).filter(|&place| contends(&all[place]) && !gives_way(&all[place])).collect();

    let failing: Vec<&MatchingColumn> = all.iter().filter(|one| !contends(one)).collect();
    let Some(&best) = contenders.iter().min_by_key(|&&place| Reverse(strength(&all[place]))) else {
        let by_chance = failing.iter().copied().filter(|one| 2 * one.matching.paired() > partners.names.len());
        return Err(no_match(table, &failing, &by_chance.collect::<Vec<_>>(), partners));
    };
    let leader = &all[best];
    for other in contenders.iter().map(|&place| &all[place]) {
        if let Some(row) = leader.matching.conflict(&other.matching) {
            return Err(conflict(table, [leader, other], row, partners));
        }
    }

    let is_confirmed = contenders.iter().any(|&place| is_spelt_out(&all[place]));
    let outranks = |one: &&MatchingColumn| one.heading != IdName::No && one.heading >= leader.heading;
    let unexplained: Vec<&MatchingColumn> = failing.iter().copied().filter(outranks).collect();
    if !is_confirmed && !unexplained.is_empty() {
        return Err(no_match(table, &unexplained, &[leader], partners));
    }
    Ok(all.swap_remove(best))
}
