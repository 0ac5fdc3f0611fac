//! Kernels for F, and for interactions in lesion studies: each unit's product with several columns of each shuffle.

use super::Scope;
use super::lesion::{changes, scaled};
use crate::numeric::lanes::{Floats, Integers, LANES, VECTORS, each, product};
use crate::numeric::random::Shuffle;
use crate::permutation::computing::fixed_point::{FULL_SCALE, FixedKeys};
use crate::permutation::computing::kernel::{Block, Kernel, no_df, side_by_side};
use crate::permutation::computing::keys::Keys;
use crate::permutation::computing::residuals::Residuals;
use crate::permutation::computing::walk::{NO_PATTERN, SLOTS};
use crate::permutation::screens;
use crate::permutation::screens::joint::{JointScreen, MOST_COLUMNS};
use crate::permutation::screens::lesion::Route;
use crate::study::{Matrix, Patterns};
use crate::voxelwise::{Conversion, Joint, JointUnits, LEAST_LEFT};
use std::ops::Range;
use wide::{f32x4, i32x4};

/// How a unit's products with the columns make its key.
#[derive(Clone, Copy)]
struct ColumnPlaces {
    nuisance: usize,
    width: usize,
    /// For a t, −1 to turn it over; `None` for an F.
    sign: Option<f32>,
}

impl ColumnPlaces {
    /// The partial correlation, or for an F the partial R. `part` gives the product with a column.
    #[inline(always)]
    fn keys(self, part: impl Fn(usize) -> Floats) -> Floats {
        let squares = |columns: Range<usize>| {
            let mut sums = [f32x4::ZERO; VECTORS];
            for column in columns {
                let part = part(column);
                sums = each(|v| sums[v] + part[v] * part[v]);
            }
            sums
        };
        let tested = match self.sign {
            Some(sign) => part(self.nuisance).map(|part| part * sign),
            None => squares(self.nuisance..self.width).map(f32x4::sqrt),
        };
        if self.nuisance == 0 {
            return tested;
        }
        let explained = squares(0..self.nuisance);
        each(|v| tested[v] / (1.0 - explained[v]).fast_max(f32x4::splat(LEAST_LEFT as f32)).sqrt())
    }
}

/// For each column, its values in each lane.
fn by_column(test: &Joint, block: &Block) -> Vec<[Vec<f64>; LANES]> {
    let by_lane = block.each_ref().map(|shuffle| test.columns(shuffle).all);
    (0..by_lane[0].len()).map(|column| by_lane.each_ref().map(|columns| columns[column].clone())).collect()
}

fn of_values<'a>(test: &'a Joint, matrix: &'a Matrix, scope: Scope, layout: ColumnPlaces, keys: Keys) -> Kernel<'a> {
    let units = scope.rows(matrix);
    let rows = Residuals::new(matrix, test.basis.clone());
    Kernel::new(keys, move |block, collector| {
        let columns: Vec<Vec<Floats>> = by_column(test, block).iter().map(side_by_side).collect();
        rows.for_each(&units, |unit, row| {
            collector.visit(unit, layout.keys(|column| product(row, &columns[column])), no_df)
        });
    })
}

fn of_patterns<'a>(
    test: &'a Joint,
    patterns: &'a Patterns,
    inverse_norms: &[f64],
    scope: Scope,
    layout: ColumnPlaces,
    keys: Keys,
) -> Kernel<'a> {
    // By Cauchy and Schwarz, no sum over a column of length 1 exceeds √n.
    let scale = FULL_SCALE / (patterns.subjects as f64).sqrt();
    let factors: Vec<f32> = inverse_norms.iter().map(|inverse| (inverse / scale) as f32).collect();
    let legs = scope.legs();
    let can_be_screened = layout.nuisance == 0 && layout.width <= MOST_COLUMNS;
    let route = || Route::new(&legs, patterns, scope.sites_per_unit, inverse_norms, &vec![1.0; patterns.subjects]);
    let route = can_be_screened.then(route).flatten();
    let exact = FixedKeys { patterns, scale, factors: factors.clone() };
    let kernel = Kernel::new(keys, move |block, collector| {
        let changes: Vec<Vec<Integers>> = by_column(test, block).iter().map(|column| changes(column, scale)).collect();
        let mut slots = vec![[[i32x4::ZERO; VECTORS]; SLOTS]; layout.width];
        for step in legs.iter().flat_map(|leg| &leg.steps) {
            let (from, to) = (step.from as usize % SLOTS, step.to as usize % SLOTS);
            for (slots, changes) in slots.iter_mut().zip(&changes) {
                let change = &changes[step.change as usize];
                slots[to] = each(|v| slots[from][v] + change[v]);
            }
            if step.pattern != NO_PATTERN {
                let part = |column: usize| scaled(&slots[column][to], factors[step.pattern as usize]);
                collector.visit(step.pattern, layout.keys(part), no_df);
            }
        }
    });
    let Some(route) = route else { return kernel };
    kernel.with_screen(move |shuffles, interest| {
        let by_lane: Vec<Vec<Vec<f64>>> = shuffles.iter().map(|shuffle| test.columns(shuffle).all).collect();
        let part =
            |column: usize| route.screen(by_lane.iter().map(|columns| columns[column].clone()).collect(), &exact, true);
        screens::run(&JointScreen::new(&route, (0..layout.width).map(part).collect()), interest, shuffles.len())
    })
}

pub fn build<'a>(test: &'a Joint, scope: Scope, sign: f64) -> Kernel<'a> {
    let subjects = match &test.units {
        JointUnits::Patterns(patterns, _) => patterns.subjects,
        JointUnits::Values(matrix) => matrix.subjects,
    };
    let columns = test.columns(&Shuffle::identity(subjects));
    let sign = (!matches!(test.conversion, Conversion::F { .. })).then_some(sign as f32);
    let layout = ColumnPlaces { nuisance: columns.nuisance, width: columns.all.len(), sign };
    // An error in each of the products moves their length by at most that times the root of their number.
    let rounding = (2e-7 + 5e-8 * (subjects as f64).sqrt()) * (layout.width as f64).sqrt();
    let keys = Keys { conversion: test.conversion, margin: [rounding, rounding, 0.0] };
    match &test.units {
        JointUnits::Values(matrix) => of_values(test, matrix, scope, layout, keys),
        JointUnits::Patterns(patterns, inverse_norms) => {
            of_patterns(test, patterns, inverse_norms, scope, layout, keys)
        }
    }
}
