//! The clusters that the passing patterns of one run form. Voxels join by their faces, and only if their signs agree.

use super::ranking::Passed;
use crate::numeric::lanes::set_bits;
use crate::study::Lesions;
use crate::volume::Connectivity;

pub const BY_FACES: Connectivity = Connectivity(6);

/// Where each pattern lies in the study's frame.
pub struct PatternCells {
    /// The cells in order of pattern, and where each pattern's begin.
    cells: Vec<u32>,
    starts: Vec<u32>,
    steps_to_neighbours: Vec<i32>,
    /// Negative cells lie in a second copy of the frame, this far on. The frame's margin keeps the two apart.
    frame_cells: u32,
}

impl PatternCells {
    pub fn new(lesions: &Lesions) -> Self {
        let frame = lesions.space.frame();
        let mut starts = vec![0_u32; lesions.patterns.len() + 1];
        lesions.pattern_of_site.iter().for_each(|&pattern| starts[pattern as usize] += 1);
        (1..starts.len()).for_each(|pattern| starts[pattern] += starts[pattern - 1]);
        let mut cells = vec![0; frame.cells.len()];
        for (&pattern, &cell) in lesions.pattern_of_site.iter().zip(&frame.cells) {
            starts[pattern as usize] -= 1;
            cells[starts[pattern as usize] as usize] = cell;
        }
        let around = frame.steps_around();
        let steps_to_neighbours = set_bits(frame.neighbours(BY_FACES).into()).map(|code| around[code]).collect();
        Self { cells, starts, steps_to_neighbours, frame_cells: frame.grid.len() as u32 }
    }

    /// The cell of the frame that a cell of either copy stands for.
    pub fn in_frame(&self, cell: u32) -> usize {
        (cell % self.frame_cells) as usize
    }
}

/// One thread's work space.
pub struct ClusterFinder<'a> {
    pattern_cells: &'a PatternCells,
    /// A bit for each cell that passes and is in no cluster yet. All are 0 between runs.
    waiting: Vec<u32>,
    cells: Vec<u32>,
    cluster: Vec<u32>,
}

/// Clears a cell's bit, and says whether it was set.
#[inline(always)]
fn claim(waiting: &mut [u32], cell: u32) -> bool {
    let (word, bit) = (&mut waiting[cell as usize / 32], 1 << (cell % 32));
    let was_waiting = *word & bit != 0;
    *word &= !bit;
    was_waiting
}

impl<'a> ClusterFinder<'a> {
    pub fn new(pattern_cells: &'a PatternCells) -> Self {
        let waiting = vec![0; (2 * pattern_cells.frame_cells as usize).div_ceil(32)];
        Self { pattern_cells, waiting, cells: Vec::new(), cluster: Vec::new() }
    }

    /// Visits the cells of each cluster.
    pub fn visit(&mut self, passed: &[Passed], visit: &mut dyn FnMut(&[u32])) {
        let Self { pattern_cells, waiting, cells, cluster } = self;
        cells.clear();
        for passed in passed {
            let own =
                pattern_cells.starts[passed.pattern()] as usize..pattern_cells.starts[passed.pattern() + 1] as usize;
            let shift = u32::from(passed.is_negative()) * pattern_cells.frame_cells;
            cells.extend(pattern_cells.cells[own].iter().map(|cell| cell + shift));
        }
        cells.iter().for_each(|&cell| waiting[cell as usize / 32] |= 1 << (cell % 32));
        cluster.resize(cells.len() + 1, 0);
        for &seed in cells.iter() {
            cluster[0] = seed;
            let (mut explored, mut size) = (0, usize::from(claim(waiting, seed)));
            while explored < size {
                let cell = cluster[explored];
                for &step in &pattern_cells.steps_to_neighbours {
                    // Counted rather than tested, as a branch would often be mispredicted.
                    cluster[size] = cell.wrapping_add_signed(step);
                    size += usize::from(claim(waiting, cluster[size]));
                }
                explored += 1;
            }
            if size > 0 {
                visit(&cluster[..size]);
            }
        }
    }
}
