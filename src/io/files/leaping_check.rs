//! The inflater that leaps over zeros against the library's, for the fuzz target and the tests.

use super::gzip;
use super::leaping::{Allowance, inflate};
use flate2::write::GzEncoder;
use flate2::{Compression, Decompress, FlushDecompress, Status};
use std::io::{Cursor, Read, Write};

const MOST: Allowance = Allowance { length: 1 << 20, held: 1 << 21 };

/// The content of a deflate stream and the number of its bytes, by zlib-rs.
fn by_the_library(stream: &[u8]) -> Option<(Vec<u8>, usize)> {
    let mut decompress = Decompress::new(false);
    let mut content = Vec::with_capacity(2 * MOST.length);
    let status = decompress.decompress_vec(stream, &mut content, FlushDecompress::Finish).ok()?;
    (status == Status::StreamEnd).then(|| (content, decompress.total_in() as usize))
}

/// Whatever it takes for a deflate stream or a gzip file must be one to the library too, with the same content.
fn accepts_only_what_the_library_does(bytes: &[u8]) {
    if let Some((content, rest)) = inflate(bytes, MOST) {
        let content = (content.to_vec(), bytes.len() - rest.len());
        assert!(by_the_library(bytes) == Some(content));
    }
    if let Some(content) = gzip::sparse(bytes, MOST) {
        let mut expected = Vec::new();
        let (mut plain, _) = gzip::plain(Box::new(Cursor::new(bytes.to_vec())), 4096).expect("it is in memory");
        plain.read_to_end(&mut expected).expect("the library accepts it");
        assert!(content.to_vec() == expected);
    }
}

/// Something like a mask: each four bytes of `recipe` give a run of zeros, and then a run of a value of some width.
fn mask_like(recipe: &[u8]) -> Vec<u8> {
    let mut content = Vec::new();
    for &[zeros, count, value, form] in recipe.as_chunks().0.iter().take(200) {
        content.resize(content.len() + (usize::from(zeros) << (form % 5)), 0);
        let voxel = &[0, 0, 0, 0, 0, 0, value / 2, value][8 - (1 << (form / 64))..];
        content.extend(voxel.repeat(usize::from(count % 64)));
    }
    content
}

/// Takes `bytes` as a stream, and as the recipe of a file that must be read whole. That file is then damaged.
pub fn compare_inflaters(bytes: &[u8]) {
    accepts_only_what_the_library_does(bytes);
    let &[level, place, change, ref recipe @ ..] = bytes else { return };
    let content = mask_like(recipe);
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(u32::from(level % 10)));
    // A flush ends a block, so that matches reach back into an earlier one.
    for part in content.chunks(1 + content.len() / (1 + usize::from(level / 64))) {
        encoder.write_all(part).and_then(|()| encoder.flush()).expect("it is in memory");
    }
    let mut file = encoder.finish().expect("it is in memory");
    assert!(gzip::sparse(&file, MOST).is_some_and(|sparse| sparse.to_vec() == content));

    let place = usize::from(place) * file.len() / 256;
    file[place] ^= change;
    accepts_only_what_the_library_does(&file);
    accepts_only_what_the_library_does(&file[10..]);
}

#[test]
fn the_inflaters_agree_on_masks_and_on_damaged_ones() {
    for seed in 0..1500 {
        let mut random = crate::numeric::random::Random::new(seed, 0, 0);
        let rows: Vec<[u8; 4]> = (0..1 + random.below(12)).map(|_| (random.bits() as u32).to_le_bytes()).collect();
        let mut bytes = random.bits().to_le_bytes()[..3].to_vec();
        (0..random.below(120)).for_each(|_| bytes.extend(rows[random.below(rows.len())]));
        compare_inflaters(&bytes);
    }
}

#[test]
fn a_wrong_checksum_or_length_and_dense_content_are_left_to_the_library() {
    let packed = |content: &[u8]| {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(content).and_then(|()| encoder.finish()).unwrap()
    };
    let file = packed(&mask_like(&[200, 9, 63, 132].repeat(50)));
    assert!(gzip::sparse(&file, MOST).is_some());
    for from_end in 1..=8 {
        let mut damaged = file.clone();
        damaged[file.len() - from_end] ^= 1;
        assert!(gzip::sparse(&damaged, MOST).is_none());
    }
    assert!(gzip::sparse(&file.repeat(2), MOST).is_none());
    assert!(gzip::sparse(&packed(&[7; 9000]), Allowance { held: 1000, ..MOST }).is_none());
}
