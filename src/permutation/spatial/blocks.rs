//! Blocks of cells that all touch each other, so that clusters can be followed by block.
//!
//! A block is one word. Its low bits say which of its cells have been added, and the rest name a set of its cluster.

use crate::numeric::lanes::set_bits;
use crate::volume::{Connectivity, Frame};
use std::array::from_fn;
use wide::u32x4;

/// A cell's *seat* is its block times [`Seating::CELLS`], plus its bit in that block.
pub trait Seating {
    /// The cells in a block.
    const CELLS: u32;

    /// Counts the seats of the positive cells. The negative cells have as many again, which follow.
    fn seats(&self) -> u32;

    /// Gives the seat of a positive cell.
    fn seat(&self, cell: u32) -> u32;

    /// A block in which this cell touches another, and which does not name `set`.
    fn touched(&self, words: &[u32], seat: u32, set: u32) -> Option<usize>;
}

/// The fastest layout that a frame and a connectivity allow.
pub enum CellBlocks {
    Singles(Singles),
    Cubes(Box<Cubes>),
}

impl CellBlocks {
    pub fn new(frame: &Frame, connectivity: Connectivity) -> Self {
        let sets_fit = frame.cells.len() < 1 << (u32::BITS - Cubes::CELLS);
        // Margins can take 72 seats for each cell of a thin frame.
        let seats_fit = frame.grid.len() < u32::MAX as usize / 80;
        if connectivity.0 == 26 && sets_fit && seats_fit {
            Self::Cubes(Box::new(Cubes::new(frame)))
        } else {
            Self::Singles(Singles::new(frame, connectivity))
        }
    }

    /// What a negative cell adds to its seat.
    pub fn if_negative(&self) -> u32 {
        match self {
            Self::Singles(layout) => layout.seats(),
            Self::Cubes(layout) => layout.seats(),
        }
    }

    /// The cell is taken to be positive.
    #[inline]
    pub fn seat(&self, cell: u32) -> u32 {
        match self {
            Self::Singles(layout) => layout.seat(cell),
            Self::Cubes(layout) => layout.seat(cell),
        }
    }
}

/// Each cell is a block of its own.
pub struct Singles {
    cells: u32,
    steps: Vec<i32>,
}

impl Singles {
    fn new(frame: &Frame, connectivity: Connectivity) -> Self {
        let around = frame.steps_around();
        let steps = set_bits(frame.neighbours(connectivity).into()).map(|code| around[code]).collect();
        Self { cells: frame.grid.len() as u32, steps }
    }
}

impl Seating for Singles {
    const CELLS: u32 = 1;

    fn seats(&self) -> u32 {
        self.cells
    }

    fn seat(&self, cell: u32) -> u32 {
        cell
    }

    #[inline(always)]
    fn touched(&self, words: &[u32], seat: u32, set: u32) -> Option<usize> {
        let mut beside = self.steps.iter().map(|&step| seat.wrapping_add_signed(step) as usize);
        beside.find(|&block| (words[block] != 0) & (words[block] >> Self::CELLS != set))
    }
}

/// Where corners count as touching, a block is 2 × 2 × 2 cells. A cell's 26 neighbours then lie in the eight blocks that
/// meet at its corner, and a whole brain stays in cache. Corners and those eight are numbered with x fastest.
pub struct Cubes {
    cells_along: [u32; 2],
    strides: [u32; 4],
    /// For each corner: the step back to the first of the eight blocks, and the cells of each that it touches.
    corners: [(u32, [u32x4; 2]); 8],
}

impl Cubes {
    fn new(frame: &Frame) -> Self {
        let cells = frame.grid.dims.map(|size| size as u32);
        // With a margin of one block.
        let [nx, ny, nz] = cells.map(|size| size.div_ceil(2) + 2);
        let strides = [1, nx, nx * ny, nx * ny * nz];
        let of_corner = |corner: usize| {
            // A cell on the low side of its block has that block on the high side of the eight.
            let home = corner ^ 7;
            let facing = |block: usize| (0..8).filter(move |cell| (cell ^ corner) & (block ^ home) == block ^ home);
            let touched: [u32; 8] = from_fn(|block| facing(block).map(|cell| 1 << cell).sum());
            (set_bits(home as u64).map(|axis| strides[axis]).sum(), bytemuck::cast(touched))
        };
        Self { cells_along: [cells[0], cells[1]], strides, corners: from_fn(of_corner) }
    }
}

impl Seating for Cubes {
    const CELLS: u32 = 8;

    fn seats(&self) -> u32 {
        self.strides[3] * Self::CELLS
    }

    #[inline]
    fn seat(&self, cell: u32) -> u32 {
        let [nx, ny] = self.cells_along;
        let (row, x) = (cell / nx, cell % nx);
        let (z, y) = (row / ny, row % ny);
        let block = (x / 2 + 1) + (y / 2 + 1) * self.strides[1] + (z / 2 + 1) * self.strides[2];
        block * Self::CELLS + x % 2 + 2 * (y % 2) + 4 * (z % 2)
    }

    #[inline(always)]
    fn touched(&self, words: &[u32], seat: u32, set: u32) -> Option<usize> {
        let (back, touched) = &self.corners[(seat % Self::CELLS) as usize];
        let (along_y, along_z) = (self.strides[1] as usize, self.strides[2] as usize);
        let first = (seat / Self::CELLS - back) as usize;
        let pair = |block: usize| bytemuck::pod_read_unaligned::<u64>(bytemuck::cast_slice(&words[block..block + 2]));
        let settled = |layer: usize| {
            let start = first + layer * along_z;
            let four: u32x4 = bytemuck::cast(wide::u64x2::new([pair(start), pair(start + along_y)]));
            let is_untouched = (four & touched[layer]).simd_eq(u32x4::ZERO);
            (is_untouched | (four >> Self::CELLS).simd_eq(u32x4::splat(set))).to_bitmask()
        };
        let index = (settled(0) | settled(1) << 4).trailing_ones() as usize;
        (index < 8).then(|| first + index % 2 + index / 2 % 2 * along_y + index / 4 * along_z)
    }
}
