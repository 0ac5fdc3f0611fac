//! The CRC-32 register, taken through any number of zero bytes in a few look-ups.
//!
//! The register is the complement of the checksum. What zeros do to it is linear, so it can be tabulated for each of
//! its four bytes. A byte that is not zero is added to the register first, and then acts as a zero.

use std::array::from_fn;
use std::sync::LazyLock;

const POLYNOMIAL: u32 = 0xedb8_8320;

/// What some number of zeros makes of each value of each byte of the register.
struct Leap([[u32; 256]; 4]);

impl Leap {
    fn of(effect: impl Fn(u32) -> u32) -> Self {
        Self(from_fn(|byte| from_fn(|value| effect((value as u32) << (8 * byte)))))
    }

    #[inline(always)]
    fn apply(&self, register: u32) -> u32 {
        let [a, b, c, d] = register.to_le_bytes().map(usize::from);
        (self.0[0][a] ^ self.0[1][b]) ^ (self.0[2][c] ^ self.0[3][d])
    }
}

/// Entry k leaps 2ᵏ bytes. After 2³² − 1 bytes the register is as it was, so 32 entries serve every length.
static LEAPS: LazyLock<Vec<Leap>> = LazyLock::new(|| {
    let one_bit = |register: u32| (register >> 1) ^ (POLYNOMIAL * (register & 1));
    let one_byte = Leap::of(|register| (0..8).fold(register, |register, _| one_bit(register)));
    let doubled = |leap: &Leap| Some(Leap::of(|register| leap.apply(leap.apply(register))));
    std::iter::successors(Some(one_byte), doubled).take(32).collect()
});

pub fn after_zeros(register: u32, zeros: u64) -> u32 {
    let leaps = &*LEAPS;
    let mut register = register;
    let mut powers = zeros;
    while powers != 0 {
        register = leaps[powers.trailing_zeros() as usize % 32].apply(register);
        powers &= powers - 1;
    }
    register
}

/// For a few bytes, this is quicker than setting up the library's hasher.
pub fn after_words(register: u32, words: &[[u8; 8]]) -> u32 {
    let (four, eight) = (&LEAPS[2], &LEAPS[3]);
    words.iter().fold(register, |register, &word| {
        let word = u64::from_le_bytes(word);
        eight.apply(register ^ word as u32) ^ four.apply((word >> 32) as u32)
    })
}
