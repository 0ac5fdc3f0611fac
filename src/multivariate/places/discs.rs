//! Sums over every sphere of the lattice at once, at about a tenth of the cost of adding up each.
//!
//! A sphere is a stack of *discs* across the first axis, and all the spheres together have only some 25 different
//! discs. A larger disc is a smaller one and a few more cells. On a lattice of 3 mm, for example, the disc of 4 mm is
//! its centre and four neighbours, and the disc of 5 mm is that and four corners. So, for one *line* of cells along the
//! first axis, each disc's sums are a smaller disc's plus a few whole lines, and each sphere's are a few discs' sums,
//! shifted along the line.
//!
//! A cell holds several values side by side, its *lanes*, which are summed separately.

use super::ball::Ball;
use super::lattice::{Lattice, RADII_MM};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Add, Range};

/// Offsets along the second and the third axis.
type Shape = BTreeSet<[i64; 2]>;

struct Disc {
    /// The largest earlier disc that lies within it.
    inner: Option<usize>,
    /// Its cells that the inner disc lacks.
    rim: Vec<[i64; 2]>,
}

pub struct Discs {
    discs: Vec<Disc>,
    /// For each radius, the discs of its sphere, each with its offset along the first axis.
    stacks: Vec<Vec<(i64, usize)>>,
    /// No offset along the first axis is larger than this.
    reach: usize,
    /// The points of each line that has any.
    pub lines: Vec<Range<usize>>,
}

fn shapes_by_offset(ball: &Ball) -> BTreeMap<i64, Shape> {
    let mut shapes: BTreeMap<i64, Shape> = BTreeMap::new();
    for [x, y, z] in ball.offsets() {
        shapes.entry(x).or_default().insert([y, z]);
    }
    shapes
}

/// Kept apart so that the browser optimises it early. See "Code for the browser" in the architecture page.
#[inline(never)]
fn add_four<T: Copy + Add<Output = T>>(target: &mut [T], [a, b, c, d]: [&[T]; 4]) {
    for ((((sum, &a), &b), &c), &d) in target.iter_mut().zip(a).zip(b).zip(c).zip(d) {
        *sum = *sum + ((a + b) + (c + d));
    }
}

/// Adds the `sources` to `target`, four at a time, so that it is seldom written.
#[inline(never)]
fn add_all<'a, T: Copy + Add<Output = T> + 'a>(target: &mut [T], sources: impl Iterator<Item = &'a [T]>) {
    let mut waiting: [&[T]; 4] = [&[]; 4];
    let mut count = 0;
    for source in sources {
        waiting[count] = source;
        count = (count + 1) % 4;
        if count == 0 {
            add_four(target, waiting);
        }
    }
    for source in &waiting[..count] {
        target.iter_mut().zip(*source).for_each(|(sum, &value)| *sum = *sum + value);
    }
}

impl Discs {
    pub fn new(lattice: &Lattice) -> Self {
        let of_balls: Vec<_> = lattice.balls.iter().map(shapes_by_offset).collect();
        let distinct: BTreeSet<(usize, &Shape)> =
            of_balls.iter().flat_map(BTreeMap::values).map(|shape| (shape.len(), shape)).collect();
        let shapes: Vec<&Shape> = distinct.into_iter().map(|(_, shape)| shape).collect();
        let disc = |(index, shape): (usize, &&Shape)| {
            let inner = shapes[..index].iter().rposition(|smaller| smaller.is_subset(shape));
            let is_on_rim = |cell: &[i64; 2]| inner.is_none_or(|inner| !shapes[inner].contains(cell));
            Disc { inner, rim: shape.iter().copied().filter(is_on_rim).collect() }
        };
        let number_of = |shape: &Shape| shapes.iter().position(|&known| known == shape).expect("all are listed");
        let stack = |ball: &BTreeMap<i64, Shape>| ball.iter().map(|(&x, shape)| (x, number_of(shape))).collect();
        let reach = of_balls.iter().flat_map(BTreeMap::keys).map(|x| x.unsigned_abs() as usize).max().unwrap_or(0);

        let line_of = |cell: &u32| *cell as usize / lattice.frame.grid.dims[0];
        let mut lines: Vec<Range<usize>> = Vec::new();
        for cells in lattice.frame.cells.chunk_by(|a, b| line_of(a) == line_of(b)) {
            let first = lines.last().map_or(0, |line| line.end);
            lines.push(first..first + cells.len());
        }
        let discs = shapes.iter().enumerate().map(disc).collect();
        Self { discs, stacks: of_balls.iter().map(stack).collect(), reach, lines }
    }

    /// No value passes through more additions than this on its way into a sum, which bounds their rounding.
    pub fn most_additions(&self) -> usize {
        let in_discs: usize = self.discs.iter().map(|disc| disc.rim.len()).sum();
        in_discs + 2 * self.reach + 1
    }
}

/// One thread's work space for summing `values`, which has `lanes` of them for each cell of the lattice's box.
pub struct SphereSums<'a, T> {
    lattice: &'a Lattice,
    discs: &'a Discs,
    values: &'a [T],
    lanes: usize,
    /// Each disc's sums along the line in hand, with the discs' reach to spare at both ends.
    of_discs: Vec<Vec<T>>,
    of_spheres: Vec<T>,
}

impl<'a, T: Copy + Default + Add<Output = T>> SphereSums<'a, T> {
    pub fn new(lattice: &'a Lattice, discs: &'a Discs, values: &'a [T], lanes: usize) -> Self {
        let of_discs = vec![Vec::new(); discs.discs.len()];
        Self { lattice, discs, values, lanes, of_discs, of_spheres: Vec::new() }
    }

    /// Sums the discs round the cells of the line at `y` and `z`, from the reach before `centres` to the reach after.
    fn sum_discs(&mut self, centres: Range<usize>, [y, z]: [usize; 2]) {
        let (grid, lanes, reach) = (&self.lattice.frame.grid, self.lanes, self.discs.reach);
        let in_box = centres.start.saturating_sub(reach)..grid.dims[0].min(centres.end + reach);
        let skipped = in_box.start + reach - centres.start;
        for (index, disc) in self.discs.discs.iter().enumerate() {
            let (smaller, rest) = self.of_discs.split_at_mut(index);
            let sums = &mut rest[0];
            sums.clear();
            match disc.inner {
                Some(inner) => sums.extend_from_slice(&smaller[inner]),
                None => sums.resize((centres.len() + 2 * reach) * lanes, T::default()),
            }
            let first_cell =
                |[dy, dz]: &[i64; 2]| grid.checked_index([in_box.start as i64, y as i64 + dy, z as i64 + dz]);
            let sources = disc.rim.iter().filter_map(first_cell).map(|cell| &self.values[cell * lanes..]);
            add_all(&mut sums[skipped * lanes..][..in_box.len() * lanes], sources);
        }
    }

    /// Visits every sphere round the points of one of [`Discs::lines`], with its number and its sums. The spheres are
    /// numbered by radius and then by point.
    #[inline(never)]
    pub fn visit_line(&mut self, points: Range<usize>, mut visit: impl FnMut(usize, &[T])) {
        let (cells, lanes) = (&self.lattice.frame.cells, self.lanes);
        let [first_x, y, z] = self.lattice.coordinates(points.start);
        let along_line = |point: usize| (cells[point] - cells[points.start]) as usize;
        let length = along_line(points.end - 1) + 1;
        self.sum_discs(first_x..first_x + length, [y, z]);
        for radius in 0..RADII_MM.len() {
            let shifted =
                |&(x, disc): &(i64, usize)| &self.of_discs[disc][(self.discs.reach as i64 + x) as usize * lanes..];
            self.of_spheres.clear();
            self.of_spheres.resize(length * lanes, T::default());
            add_all(&mut self.of_spheres, self.discs.stacks[radius].iter().map(shifted));
            for point in points.clone() {
                visit(radius * self.lattice.len() + point, &self.of_spheres[along_line(point) * lanes..][..lanes]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;
    use crate::volume::{Affine, Frame, Grid};

    #[test]
    fn the_sums_are_those_of_adding_up_each_sphere() {
        let sheared = Affine([[-2.5, 0.9, 0.0, 5.0], [0.3, 3.0, 0.8, 0.0], [1.0, -0.5, 3.5, 1.0]]);
        let upright = Affine::diagonal([3.0; 3], [0.0; 3]);
        for (dims, affine) in
            [([19, 7, 8], sheared), ([20, 17, 5], upright), ([1, 9, 4], upright), ([6, 5, 1], upright)]
        {
            let (grid, mut random) = (Grid::new(dims, affine), Random::new(1, 0, 0));
            let sites: Vec<u32> = (0..grid.len() as u32).filter(|_| random.uniform() < 0.4).collect();
            let frame = Frame::new(&grid, &sites, 0);
            let balls = RADII_MM.iter().map(|&radius| Ball::new(&frame.grid, radius)).collect();
            let values: Vec<usize> = (0..2 * frame.grid.len()).map(|_| random.below(1000)).collect();
            let lattice = Lattice { sites, lesioned: Vec::new(), frame, balls };

            let discs = Discs::new(&lattice);
            let mut found = vec![Vec::new(); RADII_MM.len() * lattice.len()];
            let mut sums = SphereSums::new(&lattice, &discs, &values, 2);
            for line in &discs.lines {
                sums.visit_line(line.clone(), |sphere, sums| found[sphere] = sums.to_vec());
            }
            for (sphere, found) in found.iter().enumerate() {
                let (ball, centre) =
                    (&lattice.balls[sphere / lattice.len()], lattice.coordinates(sphere % lattice.len()));
                let direct = [0, 1].map(|lane| ball.around(centre).flatten().map(|cell| values[2 * cell + lane]).sum());
                assert_eq!(found[..], direct as [usize; 2]);
            }
        }
    }
}
