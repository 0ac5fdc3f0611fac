use super::*;
use crate::io::{File, TableOptions};
use crate::numeric::random::Random;

type Columns = Vec<(&'static str, Vec<String>)>;

/// Each paired row's file, and the reason given; or the refusal.
fn pair(columns: &Columns, files: &[String], skip_unmatched: bool) -> Result<(Vec<(usize, usize)>, String)> {
    let mut text = columns.iter().map(|(name, _)| format!("{name},")).collect::<String>() + "score\n";
    for row in 0..columns[0].1.len() {
        text.extend(columns.iter().map(|(_, cells)| format!("{},", cells[row])));
        text += "1.5\n";
    }
    let table = Table::read(&File::from_bytes("t.csv", text.into()), TableOptions::default()).unwrap();
    let paths: Vec<&str> = files.iter().map(String::as_str).collect();
    let mut notes = Notes::default();
    let wishes = Wishes { used: &["score"], skip_unmatched, ..Wishes::default() };
    let joined = by_identifier(&table, Partners::images(&paths), wishes, &mut notes)?;
    let pairs = joined.subjects.iter().map(|subject| (subject.row, subject.place.0)).collect();
    Ok((pairs, notes.readings[0].reason.clone()))
}

fn each(form: impl Fn(usize) -> String) -> Vec<String> {
    (1..=12).map(form).collect()
}

fn reversed() -> Vec<String> {
    each(|i| (13 - i).to_string())
}

fn refusal_of(columns: &Columns, files: &[String]) -> String {
    pair(columns, files, true).unwrap_err().to_string()
}

#[test]
fn what_all_names_share_is_cut_off_and_said() {
    let in_order: Vec<_> = (0..12).zip(0..12).collect();
    for (id, file, said) in [
        ("K#", "wK#.nii", "\"w\""),
        ("K#", "smwc1K#.nii", "\"smwc1\""),
        ("K#", "bwsrK#lesion_mni.nii", "\"lesion_mni\""),
        ("sub-#", "mwp1sub-#_T1w.nii", "\"mwp1\""),
        ("#", "smwc10#.nii", "\"smwc1\""),
        ("#", "study7_sub-#.nii", "number 2"),
        ("Zürich#", "wZu\u{308}rich#.nii", "\"w\""),
    ] {
        let spelt = |form: &str| each(|i| form.replace('#', &format!("{i:02}")));
        let (pairs, reason) = pair(&vec![("order", reversed()), ("id", spelt(id))], &spelt(file), false).unwrap();
        assert_eq!(pairs, in_order, "{file}");
        assert!(reason.contains(said), "{reason}");
    }
}

#[test]
fn a_number_is_never_cut() {
    let message = refusal_of(&vec![("id", each(|i| i.to_string()))], &each(|i| format!("sub-1{i:02}.nii")));
    assert!(message.contains("\"sub-101.nii\", but column \"id\" holds \"1\""), "{message}");
}

#[test]
fn a_failing_identifier_is_never_passed_over() {
    let files = each(|i| format!("K{i:02}.nii"));
    let others = [("test_order", reversed()), ("record_id", reversed()), ("partner", each(|i| format!("K{}", 13 - i)))];
    for other in others {
        let message = refusal_of(&vec![("participant_id", each(|i| format!("X{i}"))), other.clone()], &files);
        assert!(message.contains("\"X1\"") && message.contains("K01.nii"), "{}: {message}", other.0);
    }
}

#[test]
fn numbers_without_a_heading_count_only_beyond_chance() {
    assert!(
        refusal_of(&vec![("days", reversed())], &each(|i| format!("K{i}.nii")))
            .contains("\"days\" may do so by chance")
    );
    let sparse = each(|i| (100 + 37 * i).to_string());
    assert_eq!(pair(&vec![("Nr", sparse.clone())], &sparse, false).unwrap().0.len(), 12);
}

#[test]
fn two_numbers_in_a_name_that_both_fit_are_refused() {
    let files = each(|i| format!("scan{i}_sub{}.nii", 13 - i));
    assert!(refusal_of(&vec![("id", each(|i| i.to_string()))], &files).contains("two ways"));
}

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[random.below(choices.len())]
}

/// A study in which row `i` belongs to file `i`, with decoy columns.
fn random_study(random: &mut Random) -> (Columns, Vec<String>) {
    let n = 4 + random.below(30);
    let range = pick(random, &[n, n + 3, 5 * n]);
    let first = pick(random, &[1, 1, 101, 2001]);
    let numbers: Vec<usize> = random.order(range)[..n].iter().map(|&number| first + number as usize).collect();
    let letters = pick(random, &["K", "sub-", "P_", "", "Zoë", "pat"]);
    let start = pick(random, &["", "w", "smwc1", "bwsr", "lesion_", "T1_w", "mni152_", "2024-"]);
    let end = pick(random, &["", "_lesion", "les", "_ses-1_mask", "_2mm", "b"]);
    let files = numbers.iter().map(|number| format!("all/{start}{letters}{number:03}{end}.nii.gz")).collect();
    // The last spelling matches no file, so that only a refusal is right.
    let in_table = pick(random, &[letters, letters, letters, "", "other"]);
    let heading = pick(random, &["id", "participant_id", "Subject", "record_id", "Study ID"]);
    let mut columns = vec![(heading, numbers.iter().map(|number| format!("{in_table}{number}")).collect())];
    for name in ["test_order", "days", "age", "Nr", "matched_control"] {
        let order = random.order(n);
        let cell = |&other: &u32| match name {
            "days" | "Nr" => numbers[other as usize].to_string(),
            "matched_control" => format!("{letters}{:03}", numbers[other as usize]),
            _ => (other + 1).to_string(),
        };
        if random.below(3) == 0 {
            columns.insert(random.below(columns.len() + 1), (name, order.iter().map(cell).collect()));
        }
    }
    (columns, files)
}

#[test]
fn the_pairing_is_right_or_refused() {
    let mut paired = 0;
    for seed in 0..3000 {
        let (columns, files) = random_study(&mut Random::new(seed, 0, 0));
        if let Ok((pairs, _)) = pair(&columns, &files, seed % 2 == 0) {
            assert!(pairs.iter().all(|(row, file)| row == file), "seed {seed}: {columns:?} {files:?}");
            paired += 1;
        }
    }
    assert!(paired > 1500, "only {paired} were paired");
}
