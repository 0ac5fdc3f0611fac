//! Regions of several shapes, placed at random where lesions are common, to stand for the cause of a deficit.

use crate::numeric::linear::{dot, norm, normalise};
use crate::numeric::random::Random;
use crate::study::Mask;
use crate::volume::Grid;

type Point = [f64; 3];

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// A sphere with a radius of 8 to 14 mm.
    Sphere,
    /// Two spheres of 8 to 11 mm, at least 35 mm apart.
    Pair,
    /// Five spheres of 5 to 8 mm, each 7 mm from the last.
    Blob,
    /// A bent tube, 8 mm across and 60 mm long.
    Tract,
}

pub struct Cause {
    pub region: Mask,
    /// One for each separate part.
    pub centres: Vec<Point>,
}

fn between(from: Point, to: Point) -> Point {
    [0, 1, 2].map(|axis| to[axis] - from[axis])
}

fn moved(from: Point, length: f64, direction: Point) -> Point {
    [0, 1, 2].map(|axis| from[axis] + length * direction[axis])
}

fn direction(random: &mut Random) -> Point {
    let mut direction = [random.normal(), random.normal(), random.normal()];
    normalise(&mut direction, 0.0);
    direction
}

fn blob(start: Point, random: &mut Random) -> Vec<(Point, f64)> {
    let mut centre = start;
    let next = |_| {
        let ball = (centre, random.between(5.0, 8.0));
        centre = moved(centre, 7.0, direction(random));
        ball
    };
    (0..5).map(next).collect()
}

/// An arc of a circle of radius 40 mm, with its middle at `middle`.
fn tract(middle: Point, random: &mut Random) -> Vec<(Point, f64)> {
    let along = direction(random);
    let other = direction(random);
    let mut across = moved(other, -dot(&other, &along), along);
    normalise(&mut across, 0.0);
    let at = |mm: i32| {
        let angle = f64::from(mm) / 40.0;
        (moved(moved(middle, 40.0 * libm::sin(angle), along), 40.0 * (1.0 - libm::cos(angle)), across), 4.0)
    };
    (-30..=30).map(at).collect()
}

impl Cause {
    /// Centres are drawn from the voxels `common`, which must not be empty. The region is the part within `allowed`.
    pub fn new(shape: Shape, grid: &Grid, common: &[u32], allowed: &[u32], random: &mut Random) -> Self {
        let place = |random: &mut Random| grid.position(common[random.below(common.len())] as usize);
        let first = place(random);
        let balls = match shape {
            Shape::Sphere => vec![(first, random.between(8.0, 14.0))],
            Shape::Pair => {
                let second = (0..1000).map(|_| place(random)).find(|&second| norm(&between(first, second)) >= 35.0);
                [first, second.unwrap_or(first)].map(|centre| (centre, random.between(8.0, 11.0))).into()
            }
            Shape::Blob => blob(first, random),
            Shape::Tract => tract(first, random),
        };
        let is_inside = |voxel: &u32| {
            let position = grid.position(*voxel as usize);
            balls.iter().any(|&(centre, radius)| norm(&between(centre, position)) <= radius)
        };
        let region = Mask::of_voxels(allowed.iter().copied().filter(is_inside));
        let centres = match shape {
            Shape::Sphere | Shape::Pair => balls.iter().map(|&(centre, _)| centre).collect(),
            Shape::Blob | Shape::Tract => vec![grid.centre_of(region.voxels())],
        };
        Self { region, centres }
    }
}
