//! Bytes that are nearly all zero, held as the *spans* that are not.

use super::crc;
use std::ops::Range;

/// Fewer zeros than this do not end a span.
const GAP: usize = 32;
/// Bytes are copied this many at a time, since a call to copy a few costs more in wasm than the copying does.
const CHUNK: usize = 16;

/// It begins and ends with a byte that is not zero.
#[derive(Clone, Copy)]
struct Span {
    start: usize,
    end: usize,
    /// Where its bytes begin in `held`.
    place: usize,
}

pub struct Sparse {
    length: usize,
    /// In order. The first is empty, so that there is always a last.
    spans: Vec<Span>,
    /// The spans' bytes with [`CHUNK`] zeros between them, and at least [`GAP`] zeros after the last.
    held: Vec<u8>,
}

impl Sparse {
    pub fn new() -> Self {
        Self { length: 0, spans: vec![Span { start: 0, end: 0, place: 0 }], held: vec![0; 1 << 16] }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    #[inline(always)]
    fn last(&self) -> Span {
        self.spans[self.spans.len() - 1]
    }

    /// The bytes that are held, which is about the memory that it takes.
    #[inline(always)]
    pub fn held(&self) -> usize {
        let last = self.last();
        last.place + last.end - last.start
    }

    /// The number of zeros at the end.
    #[inline(always)]
    pub fn trailing_zeros(&self) -> usize {
        self.length - self.last().end
    }

    #[inline(always)]
    pub fn push_zeros(&mut self, count: usize) {
        self.length += count;
    }

    /// Extends the last span over `positions` or begins a new one, and gives the place for their bytes.
    #[inline(always)]
    fn make_room(&mut self, positions: Range<usize>) -> usize {
        let (held, gap) = (self.held(), positions.start - self.last().end);
        if self.held.len() < held + positions.len() + 2 * GAP {
            self.held.resize(2 * (held + positions.len() + GAP), 0);
        }
        if gap < GAP {
            self.spans.last_mut().expect("there is always one").end = positions.end;
            return held + gap;
        }
        self.spans.push(Span { start: positions.start, end: positions.end, place: held + CHUNK });
        held + CHUNK
    }

    #[inline(always)]
    fn clear_after(&mut self, place: usize) {
        self.held[place..place + GAP].copy_from_slice(&[0; GAP]);
    }

    #[inline(always)]
    pub fn push(&mut self, byte: u8) {
        if byte != 0 {
            let place = self.make_room(self.length..self.length + 1);
            self.held[place] = byte;
            self.clear_after(place + 1);
        }
        self.length += 1;
    }

    /// Appends a copy of some of the bytes that it has already.
    #[inline(always)]
    fn push_copy(&mut self, source: Range<usize>) {
        let shift = self.length - source.start;
        let mut first = self.spans.len() - 1;
        if source.start < self.last().start {
            first = self.spans.partition_point(|span| span.end <= source.start);
        }
        for index in first..self.spans.len() {
            let span = self.spans[index];
            if span.start >= source.end {
                break;
            }
            let place_of = |position: usize| span.place + position - span.start;
            let (mut start, mut end) = (span.start.max(source.start), span.end.min(source.end));
            while start < end && self.held[place_of(start)] == 0 {
                start += 1;
            }
            while start < end && self.held[place_of(end - 1)] == 0 {
                end -= 1;
            }
            if start < end {
                let (from, to) = (place_of(start), self.make_room(start + shift..end + shift));
                // The last chunk may copy too much, which is then cleared.
                for offset in (0..end - start).step_by(CHUNK) {
                    let chunk: [u8; CHUNK] = *self.held[from + offset..].first_chunk().expect("there is room");
                    self.held[to + offset..][..CHUNK].copy_from_slice(&chunk);
                }
                self.clear_after(to + end - start);
            }
        }
        self.length += source.len();
    }

    /// Appends `count` bytes, each a copy of the one `distance` before it.
    pub fn repeat(&mut self, distance: usize, count: usize) {
        let (first, end) = (self.length - distance, self.length + count);
        // What has been appended repeats the same bytes, so each round can copy twice as many.
        while self.length < end {
            self.push_copy(first..self.length.min(first + end - self.length));
        }
    }

    /// The spans that reach beyond `position`, each widened to whole words of eight bytes, with the start of each. The
    /// last may reach beyond the end, with zeros.
    pub fn words_from(&self, position: usize) -> impl Iterator<Item = (usize, &[u8])> {
        self.spans[self.spans.partition_point(|span| span.end <= position)..].iter().map(|span| {
            let (start, end) = (span.start / 8 * 8, span.end.next_multiple_of(8));
            (start, &self.held[span.place + start - span.start..][..end - start])
        })
    }

    /// Whether `checksum` is the CRC-32 of all the bytes.
    pub fn has_checksum(&self, checksum: u32) -> bool {
        let (mut register, mut position) = (u32::MAX, 0);
        for (start, bytes) in self.words_from(0) {
            register = crc::after_words(crc::after_zeros(register, (start - position) as u64), bytes.as_chunks().0);
            position = start + bytes.len();
        }
        // The last word may have gone past the end, so both are taken on to the same place.
        let end = self.length.max(position);
        crc::after_zeros(register, (end - position) as u64) == crc::after_zeros(!checksum, (end - self.length) as u64)
    }

    #[cfg(any(test, fuzzing))]
    pub fn to_vec(&self) -> Vec<u8> {
        let mut bytes = vec![0; self.length.next_multiple_of(8)];
        self.words_from(0).for_each(|(start, span)| bytes[start..start + span.len()].copy_from_slice(span));
        bytes.truncate(self.length);
        bytes
    }
}
