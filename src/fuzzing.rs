//! Feeds arbitrary bytes to each parser. Any outcome but a panic, a hang or runaway memory passes. The fuzz targets and
//! the property tests both call these.

use crate::analysis::{Analysis, Resolved, saved::Saved};
use crate::io::pattern::{means, steps_of};
use crate::io::{Contrasts, File, Folder, Format, Image, NameList, Orientation, Pile, Table, TableOptions};
use crate::io::{SpmPosition, Statistic, Storage, TractSource, unzip, volume_labels, write_nifti, zip};
use crate::multivariate::{SavedModel, predict};
use crate::notes::Notes;
use crate::study::{
    Cohort, Disconnection, Input, Kind, LesionMasks, LesionRule, Mask, Partners, Profiles, Sources, Variables, Wishes,
    by_identifier,
};

fn file(name: &str, bytes: &[u8]) -> File {
    File::from_bytes(name, bytes.to_vec())
}

/// NIfTI and Analyze headers, gzip and zip framing, and voxels.
pub fn image(bytes: &[u8]) {
    let pile = Pile::of(vec![file("a.hdr", bytes), file("a.img", bytes)]);
    for image in Image::find_all(&pile, &["a.hdr".into()], &[], Some(Orientation::Radiological)).unwrap_or_default() {
        assert!(image.header.grid.affine.is_usable());
        let mask = image.voxels().and_then(|mut voxels| Mask::read(&mut voxels, LesionRule::default()));
        if let (Ok(mask), Ok(volume)) = (mask, image.volume()) {
            assert_eq!(volume.values.len(), image.header.grid.len());
            assert!(mask.voxels().all(|voxel| volume.values[voxel as usize] > 0.0));
        }
    }
}

/// The inflater for masks, which must agree with the library's.
pub fn inflate(bytes: &[u8]) {
    crate::io::compare_inflaters(bytes);
}

/// Delimited text, NPM and FSL designs, and numbers.
pub fn table(bytes: &[u8]) {
    let (file, options) = (
        file("a.csv", bytes),
        TableOptions { wanted: bytes.len().is_multiple_of(2).then_some("score"), ..TableOptions::default() },
    );
    if let Ok(Format::Text) = Format::of(&file)
        && let Ok(table) = Table::read(&file, options)
    {
        for numbers in table.columns.iter().filter_map(|column| table.numbers(column).ok()) {
            assert_eq!(numbers.len(), table.len());
            assert!(numbers.into_iter().flatten().all(f64::is_finite));
        }
    }
}

/// FSL contrasts and lists of region names.
pub fn lists(bytes: &[u8]) {
    if let Ok(Contrasts(contrasts)) = Contrasts::read(&file("a.con", bytes)) {
        assert!(contrasts.iter().all(|(_, weights)| weights.len() == contrasts[0].1.len()));
    }
    if let Ok(list) = NameList::read(&file("a.txt", bytes))
        && let Ok(names) = list.fitted(&[1, 2, 3].into(), "a.nii", "", &mut Notes::default())
    {
        assert!(!names.is_empty() && names.values().all(|name| !name.is_empty()));
    }
}

/// What lies beside an image's voxels: SPM's `.mat` file and description, and AFNI's extension.
pub fn sidecars(bytes: &[u8]) {
    _ = SpmPosition::read(&file("a.mat", bytes));
    let size = (bytes.len() as u32 + 8).to_le_bytes();
    for extensions in [bytes, &[&[1, 0, 0, 0], &size[..], &[4, 0, 0, 0], bytes].concat()] {
        assert_eq!(volume_labels(extensions, false, 3).len(), 3);
    }
    if let Some(Statistic::T(Some(df))) = Statistic::of_spm(&String::from_utf8_lossy(bytes)) {
        assert!(df >= 1.0);
    }
}

/// Profiles, wide or long.
pub fn profiles(bytes: &[u8]) {
    let pile = Pile::of(vec![file("a.csv", bytes)]);
    let input = Input { kind: Kind::Profiles, table: Some("a.csv".into()), ..Input::default() };
    if let Ok(Format::Text) = Format::of(&pile.files[0])
        && let Ok(cohort) = Cohort::assemble(&Sources::read(&input, &[], &pile), &Variables::default())
        && let Some(Ok(profiles)) = cohort.profiles.as_ref().map(|source| Profiles::read(&cohort, source, None))
    {
        assert_eq!(profiles.matrix.subjects, cohort.subjects.len());
    }
}

/// Patterns and identifiers: a pattern and file names, a line each, and after an empty line a table.
pub fn names(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let (listed, table) = text.split_once("\n\n").unwrap_or((&text, ""));
    let lines: Vec<&str> = listed.lines().take(30).collect();
    let [pattern, paths @ ..] = &lines[..] else { return };
    let pile = Pile::of(paths.iter().map(|path| file(path, &[])).collect());
    let is_meant = |path: &&str| means(&steps_of(pattern), &path.split('/').collect::<Vec<_>>());
    assert!(!paths.iter().any(is_meant) || !pile.find(pattern).unwrap_or_default().is_empty());
    if let Ok(Format::Text) = Format::of(&file("a.csv", table.as_bytes()))
        && let Ok(table) = Table::read(&file("a.csv", table.as_bytes()), TableOptions::default())
    {
        let wishes = Wishes { skip_unmatched: true, ..Wishes::default() };
        if let Ok(joined) = by_identifier(&table, Partners::images(paths), wishes, &mut Notes::default()) {
            assert!(joined.subjects.is_sorted_by(|a, b| a.place < b.place));
        }
    }
}

/// Separates the members of a zip in a fuzzer's input.
const NEXT_MEMBER: &[u8] = b"\n=====\n";

/// A zip's checksums would stop nearly every mutation, so bytes that begin with [`NEXT_MEMBER`] are zipped first. Each
/// member is a line with its name, and then its content.
fn zipped(bytes: &[u8]) -> Vec<u8> {
    let Some(mut rest) = bytes.strip_prefix(NEXT_MEMBER) else { return bytes.to_vec() };
    let mut members = Vec::new();
    while let Some(name_end) = rest.iter().position(|&byte| byte == b'\n') {
        let (name, content) = (String::from_utf8_lossy(&rest[..name_end]), &rest[name_end + 1..]);
        let end = content.windows(NEXT_MEMBER.len()).position(|window| window == NEXT_MEMBER).unwrap_or(content.len());
        members.push((name.into_owned(), content[..end].to_vec()));
        rest = content.get(end + NEXT_MEMBER.len()..).unwrap_or_default();
    }
    zip(&members).unwrap_or_default()
}

/// Workbooks: xlsx, ods and xls.
pub fn workbook(bytes: &[u8]) {
    let file = file("a.xlsx", &zipped(bytes));
    for (sheet, _) in Table::sheet_names(&file).unwrap_or_default().iter().take(2) {
        if let Ok(table) = Table::read(&file, TableOptions { sheet: Some(sheet), ..TableOptions::default() }) {
            assert!(table.columns.iter().all(|column| column.cells.len() == table.len()));
        }
    }
}

/// A saved model, which predicts for a lesion and a row of covariates if it opens.
pub fn model(bytes: &[u8]) {
    let model = file("model.zip", &zipped(bytes));
    let Ok(opened) = SavedModel::open(&model) else { return };
    let corner = opened.grid.window([0; 3], [1; 3]);
    let lesion = write_nifti(&corner, Storage::Byte, "".into(), 0.0, [(0, 1.0)].into_iter());
    let pile = Pile::of(vec![model, file("a.nii.gz", &lesion), file("a.csv", b"id,age,site\na,60,b\n")]);
    let input = Input { images: Some(vec!["a.nii.gz".into()]), table: Some("a.csv".into()), ..Input::default() };
    if let Ok((predictions, _)) = predict("model.zip", &input, &pile, &()) {
        assert!(predictions.csv.starts_with("subject,predicted"));
    }
}

/// Each format of tractogram, traced through a small lesion if it can be read.
pub fn tracts(bytes: &[u8]) {
    let grid = crate::volume::Grid::new([8; 3], crate::volume::Affine::diagonal([2.0; 3], [-8.0; 3]));
    let masks = LesionMasks { grid, masks: vec![Mask::of_voxels(100..300)], notes: Notes::default() };
    let files = [file("a.trk", bytes), file("a.tck", bytes), file("a.tt.gz", bytes), file("a.trx", &zipped(bytes))];
    for source in TractSource::find_all(&["*".into()], &Pile::of(files.into())).expect("each is named as one") {
        if let Ok(disconnection) = Disconnection::read(&[source], &masks, &()) {
            assert!(disconnection.shares[0].iter().all(|share| (0.0..=1.0).contains(share)));
        }
    }
}

/// A zip of results. One that opens can be zipped again, as the page does when another run begins.
pub fn results(bytes: &[u8]) {
    let Ok(mut files) = unzip(&file("results.zip", &zipped(bytes))) else { return };
    let Some(Ok(saved)) = Saved::take_from(&mut files) else { return };
    _ = (saved.analysis(), saved.shown(saved.first_score()), saved.map(saved.first_score(), "stat.nii.gz"));
    assert!(saved.files().is_ok());
}

/// The analysis file. One that is accepted must be written and read back unchanged.
pub fn analysis(bytes: &[u8]) {
    let read = |bytes: &[u8]| Analysis::parse(bytes, "a.json").and_then(|analysis| Resolved::new(&analysis));
    if let Ok(analysis) = read(bytes) {
        assert_eq!(read(&serde_json::to_vec(&analysis).expect("our types serialise")), Ok(analysis));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::volume::{Affine, Grid};
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use std::io::Read;

    /// One of `seeds` with a few bytes overwritten, and perhaps cut short.
    fn damaged(seeds: Vec<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
        let byte = prop_oneof![any::<u8>(), prop::sample::select(b"\0\xff\x7f019-,.;\"\n\t e".to_vec())];
        let edits = prop::collection::vec((any::<prop::sample::Index>(), byte), 0..5);
        (prop::sample::select(seeds), edits, prop::option::weighted(0.1, any::<prop::sample::Index>())).prop_map(
            |(mut bytes, edits, cut)| {
                let length = bytes.len();
                edits.into_iter().for_each(|(at, byte)| bytes[at.index(length)] = byte);
                bytes.truncate(cut.map_or(length, |cut| cut.index(length)));
                bytes
            },
        )
    }

    fn images() -> Vec<Vec<u8>> {
        let gzipped =
            write_nifti(&Grid::unit([3, 2, 2]), Storage::Single, "".into(), 0.0, [(2, 1.0), (7, 0.4)].into_iter());
        let mut plain = Vec::new();
        flate2::read::GzDecoder::new(&gzipped[..]).read_to_end(&mut plain).unwrap();
        vec![zip(&[("a.nii".into(), plain.clone())]).unwrap(), gzipped, plain]
    }

    fn texts(texts: &[&str]) -> Vec<Vec<u8>> {
        texts.iter().map(|text| text.as_bytes().to_vec()).collect()
    }

    const FSL: &str = "/NumWaves 2\n/NumContrasts 2\n/ContrastName1 a\n/Matrix\n1 -1\n0 1\n";
    const ANALYSIS: &str = r#"{"format":1,"input":{"kind":"lesions","images":["a"],"table":"t","min_subjects":"10%"},"seed":1,
        "test":{"kind":"regression","variable":"s"},"corrections":[{"id":"a","method":"tfce","v":10,"level":0.05}]}"#;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn damaged_images_are_read_or_refused(bytes in damaged(images())) {
            image(&bytes);
        }

        #[test]
        fn damaged_tables_are_read_or_refused(bytes in damaged(texts(&["id,score\na,1.5\nb,\"2\"\n", "t\n\nid;*age\na;1,5\n", "1\n2\nNA\n", "#Version:0\nImageName\ts\na\t-\n", FSL]))) {
            table(&bytes);
            lists(&bytes);
        }

        #[test]
        fn damaged_lists_are_read_or_refused(bytes in damaged(texts(&["1 a 2001\n2 b c 2002\n", ",index,name\n0,1,\"a, b\"\n", "<a><type>Probabilistic</type><label index=\"0\">a&amp;b</label></a>"]))) {
            lists(&bytes);
        }

        #[test]
        fn damaged_sidecars_are_read_or_refused(bytes in damaged(texts(&["SPM{T_[12.0]}", "<a atr_name=\"BRICK_STATAUX\">1 3 1 12</a>", "\0\0\0\0\x01\0\0\0\x01\0\0\0\0\0\0\0\x02\0\0\0M\x00abcdefgh"]))) {
            sidecars(&bytes);
        }

        #[test]
        fn damaged_profiles_and_names_are_read_or_refused(bytes in damaged(texts(&["subject,node,fa\na,0,1\na,1,2\na,2,3\nb,0,4\nb,1,1\nb,2,2\nc,0,5\nc,1,6\nc,2,7\n", "*/w*\na/wK1x\na/wK2x\na/wK3x\n\nid,s\nK1,1\nK2,2\nK3,4\n"]))) {
            profiles(&bytes);
            names(&bytes);
        }

        #[test]
        fn any_bytes_inflate_as_in_the_library(bytes in prop::collection::vec(any::<u8>(), 0..200)) {
            inflate(&bytes);
        }

        #[test]
        fn damaged_tractograms_are_read_or_refused(bytes in damaged(vec![crate::io::write_tck(&[vec![[1.0, 2.0, 3.0], [-5.0, 0.0, 1.0]]])])) {
            tracts(&bytes);
        }

        #[test]
        fn accepted_analyses_survive_saving(bytes in damaged(texts(&[ANALYSIS]))) {
            analysis(&bytes);
        }

        #[test]
        fn written_images_read_back(values in prop::collection::vec(-1e6..1e6_f64, 24), steps in [0.5..3.0_f64, -3.0..-0.5_f64, 0.5..3.0_f64]) {
            let grid = Grid::new([4, 3, 2], Affine::diagonal(steps, [-9.0, 4.5, 0.0]));
            let image = Image::of_bytes("a", write_nifti(&grid, Storage::Double, "".into(), 0.0, (0..).zip(values.clone()))).unwrap();
            prop_assert_eq!(image.volume().unwrap().values, values);
            prop_assert!(image.header.grid.offset_mm(&grid.affine) < 1e-5 && image.header.notes.warnings.is_empty());
        }

        #[test]
        fn numbers_survive_every_separator(values in prop::collection::vec(-999..999_i32, 3..9), form in 0..5_usize) {
            let (separator, mark) = [(",", "."), (";", ","), ("\t", ","), ("\t", "."), (" ", ".")][form];
            let rows: String = values.iter().enumerate().map(|(i, value)| format!("s{i}{separator}{value}{mark}25\r\n")).collect();
            let table = Table::read(&file("a", format!("id{separator}score\r\n{rows}").as_bytes()), TableOptions::default()).unwrap();
            let expected: Vec<_> = values.iter().map(|value| format!("{value}.25").parse().ok()).collect();
            prop_assert_eq!(table.numbers(table.column("score").unwrap()).unwrap(), expected);
        }
    }
}
