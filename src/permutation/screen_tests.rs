//! The screens against the plain kernels, which they must match to the last bit.

use super::computing::collector::{Collector, Findings, Interest};
use super::computing::kernel::Kernel;
use super::kernels::{self, Scope};
use super::screens::WIDTH;
use crate::numeric::lanes::LANES;
use crate::numeric::random::{Random, Shuffle};
use crate::study::{Design, LesionMasks, Lesions, Matrix, Tail};
use crate::volume::{Grid, Space};
use crate::voxelwise::{Conversion, LesionVolume, Model, TestKind, TestSettings};
use std::sync::Arc;

fn lesions(n: usize, least: usize, random: &mut Random) -> Arc<Lesions> {
    let grid = Grid::unit([30, 32, 28]);
    let ball = |_| {
        let (centre, radius) = (grid.dims.map(|size| random.between(0.0, size as f64)), random.between(2.0, 22.0));
        crate::simulate::sphere(&grid, centre, radius)
    };
    let masks = LesionMasks { grid, masks: (0..n).map(ball).collect(), notes: Default::default() };
    Arc::new(Lesions::of_voxels(&masks, least, None, &()).unwrap())
}

/// Normal, tied, and with one wild outlier.
fn score(n: usize, shape: usize, random: &mut Random) -> Vec<f64> {
    let value = |subject| match shape % 3 {
        0 => random.normal(),
        1 => f64::from(subject % 3 == 0),
        _ => random.normal() + f64::from(subject == 0) * 1e3,
    };
    (0..n).map(value).collect()
}

fn design(values: Vec<f64>, covariates: Vec<Vec<f64>>) -> Design {
    let covariates = covariates.into_iter().enumerate().map(|(index, column)| (index.to_string(), column)).collect();
    Design { values, covariates, ..Design::default() }
}

fn settings(kind: TestKind, volume: LesionVolume, tail: Tail) -> TestSettings {
    TestSettings { kind, lesion_volume: Some(volume), tail: Some(tail), ..TestSettings::default() }
}

fn comparable(findings: &Findings) -> (Vec<f32>, Vec<(u32, f32, f32)>) {
    let mut hits: Vec<_> = findings.hits.iter().map(|hit| (hit.unit, hit.key, hit.df)).collect();
    hits.sort_by_key(|&(unit, ..)| unit);
    (findings.peaks.clone(), hits)
}

/// Whether the screen gave findings. If so, they must be the plain kernel's.
fn agrees(kernel: &Kernel, interest: Interest, shuffles: &[Shuffle]) -> bool {
    let Some(screened) = kernel.screen.as_ref().unwrap()(shuffles, &interest) else { return false };
    assert_eq!(screened.len(), shuffles.len());
    let mut collector = Collector::new(interest);
    for (block, screened) in shuffles.chunks(LANES).zip(screened.chunks(LANES)) {
        kernel.collect(block, &mut collector);
        for (lane, screened) in screened.iter().enumerate() {
            assert_eq!(comparable(screened), comparable(&collector.findings(lane)));
        }
    }
    true
}

/// For peaks, a fixed floor and both, whether the screen gave findings.
fn screened(model: &Model, shuffles: &[Shuffle]) -> [bool; 3] {
    let mut sites_per_unit = vec![0; model.lesions.as_ref().map_or(model.space.len(), |own| own.patterns.len())];
    (0..model.space.len()).for_each(|site| sites_per_unit[model.unit_of(site)] += 1);
    let recipe = model.permuted_test(&()).unwrap().recipe();
    let kernel = kernels::build(
        recipe,
        Scope { lesions: model.lesions.as_deref(), sites_per_unit: &sites_per_unit, sample: None, largest_only: true },
        model.tail.sign(),
    );
    let keys_are_t = matches!(kernel.keys.conversion, Conversion::Scaled(_));
    let floor = if keys_are_t { 3.0 } else { 3.0 / (model.rows as f32).sqrt() };
    let two_sided = model.tail == Tail::TwoSided;
    [(&[10, 1, 100, 1000][..], f32::INFINITY), (&[], floor), (&[1, 7], floor)].map(|(ranks, floor)| {
        let interest = Interest { two_sided, floor, ranks, sites_per_unit: &sites_per_unit, observed: None };
        agrees(&kernel, interest, shuffles)
    })
}

fn orders(n: usize, count: usize, random: &mut Random) -> Vec<Shuffle> {
    (0..count).map(|_| Shuffle::Order(random.order(n))).collect()
}

#[test]
fn the_lesion_screen_finds_what_the_plain_walk_does() {
    use LesionVolume::{Covariate, Dtlvc, None};
    let mut outcomes = Vec::new();
    // The larger studies have several legs, and the largest has long moves.
    for (seed, n) in (0..).zip([9, 40, 131, 700]) {
        let mut random = Random::new(seed, 0, 0);
        let lesions = lesions(n, 1, &mut random);
        // A covariate that explains one pattern fully leaves it no norm.
        let pattern =
            (0..n).map(|subject| f64::from(lesions.patterns.has(lesions.patterns.len() / 2, subject))).collect();
        let cases = [
            (None, Tail::Less, vec![]),
            (Covariate, Tail::TwoSided, vec![]),
            (Dtlvc, Tail::Greater, vec![]),
            (None, Tail::Greater, vec![pattern]),
        ];
        for (case, (volume, tail, covariates)) in cases.into_iter().enumerate() {
            let design = design(score(n, case + seed as usize, &mut random), covariates);
            let model = Model::of_lesions(lesions.clone(), &design, &settings(TestKind::Regression, volume, tail), 1);
            outcomes.extend(screened(&model.unwrap(), &orders(n, WIDTH - 9 * case, &mut random)));
        }
    }
    let given = crate::numeric::count_true(&outcomes);
    assert!(given >= 40, "the screen gave up too often: {outcomes:?}");
}

#[test]
fn the_joint_screen_finds_what_the_plain_walk_does() {
    let mut outcomes = Vec::new();
    for (seed, n) in (0..).zip([12, 40, 131, 700]) {
        let mut random = Random::new(seed, 0, 0);
        let lesions = lesions(n, 1, &mut random);
        for (columns, volume) in
            [(1, LesionVolume::None), (2, LesionVolume::None), (2, LesionVolume::Covariate), (4, LesionVolume::None)]
        {
            let joint: Vec<Vec<f64>> = (0..columns).map(|shape| score(n, shape + seed as usize, &mut random)).collect();
            let design = Design { values: joint[0].clone(), joint, ..Design::default() };
            let model =
                Model::of_lesions(lesions.clone(), &design, &settings(TestKind::FTest, volume, Tail::TwoSided), 1);
            outcomes.extend(screened(&model.unwrap(), &orders(n, WIDTH - 5 * columns, &mut random)));
        }
    }
    assert!(crate::numeric::count_true(&outcomes) >= 36, "the screen gave up too often: {outcomes:?}");
}

#[test]
fn the_screen_of_two_groups_finds_what_the_plain_walks_do() {
    for (kind, at_least) in [(TestKind::Welch, 50), (TestKind::BrunnerMunzel, 30)] {
        let mut outcomes = Vec::new();
        for (seed, (n, least)) in (0..).zip([(9, 2), (40, 2), (131, 2), (131, 13), (500, 20)]) {
            let mut random = Random::new(seed, 0, 0);
            let lesions = lesions(n, least, &mut random);
            for (case, tail) in [Tail::Less, Tail::TwoSided, Tail::Greater, Tail::Less].into_iter().enumerate() {
                let mut values = score(n, case, &mut random);
                if case == 3 {
                    values.iter_mut().for_each(|value| *value = (3.0 * *value).round().min(1.0));
                }
                let settings = settings(kind, LesionVolume::None, tail);
                let model = Model::of_lesions(lesions.clone(), &design(values, vec![]), &settings, 1).unwrap();
                outcomes.extend(screened(&model, &orders(n, WIDTH - 17 * case, &mut random)));
            }
        }
        let given = crate::numeric::count_true(&outcomes);
        assert!(given >= at_least, "{kind:?}: the screen gave findings only {given} times: {outcomes:?}");
    }
}

#[test]
fn the_lesion_screen_gives_up_when_a_sum_could_leave_its_range() {
    let (n, mut random) = (400, Random::new(5, 0, 0));
    let lesions = lesions(n, 1, &mut random);
    let commonest = (0..lesions.patterns.len()).max_by_key(|&pattern| lesions.patterns.counts[pattern]).unwrap();
    let values = (0..n).map(|subject| f64::from(lesions.patterns.has(commonest, subject)) + 0.1 * random.normal());
    let design = design(values.collect(), vec![]);
    for tail in [Tail::Less, Tail::Greater, Tail::TwoSided] {
        let settings = settings(TestKind::Regression, LesionVolume::None, tail);
        let model = Model::of_lesions(lesions.clone(), &design, &settings, 1).unwrap();
        assert_eq!(screened(&model, &orders(n, 3, &mut random)), [true; 3]);
        assert_eq!(screened(&model, &[Shuffle::identity(n)]), [false; 3]);
    }
}

#[test]
fn the_dense_screen_finds_what_the_plain_product_does() {
    let grid = Grid::unit([30, 30, 20]);
    // The last is large enough to be held in single precision.
    for (seed, (n, covariates, kind, tail)) in (0..).zip([
        (7, 3, TestKind::Regression, Tail::Greater),
        (24, 0, TestKind::Regression, Tail::TwoSided),
        (29, 1, TestKind::OneSample, Tail::Less),
        (61, 2, TestKind::Regression, Tail::TwoSided),
        (470, 0, TestKind::Regression, Tail::Less),
    ]) {
        let mut random = Random::new(seed, 0, 0);
        // Some rows are far from 0, some nearly binary, and some constant.
        let matrix = Matrix::from_rows(grid.len(), n, |row, out| {
            let mut random = Random::new(seed, 1, row as u64);
            out.fill_with(|| match row % 50 {
                0 => 1.0,
                1..10 => random.uniform().round(),
                _ if kind == TestKind::OneSample => random.normal(),
                offset => (offset * offset) as f64 + random.uniform(),
            });
        });
        let values = if kind == TestKind::OneSample { Vec::new() } else { score(n, seed as usize, &mut random) };
        let design = design(values, (0..covariates).map(|_| score(n, 0, &mut random)).collect());
        let (space, settings) = (Arc::new(Space::whole(grid)), settings(kind, LesionVolume::None, tail));
        let model = Model::of_values(space, Arc::new(matrix), &design, &settings, None).unwrap();
        let shuffles = super::Shuffles::random(&model.exchange(), &model.blocks, WIDTH, seed, 1);
        let shuffles: Vec<_> = (0..WIDTH - 7 * seed as usize).map(|index| shuffles.get(index)).collect();
        assert_eq!(screened(&model, &shuffles), [true; 3], "seed {seed}");
    }
}

#[test]
fn the_sums_of_bytes_find_the_largest_that_the_plain_product_does() {
    use TestKind::{OneSample, Regression};
    // The last tile is not full.
    let grid = Grid::unit([30, 30, 21]);
    let cases = [
        (12, Regression, 0, Tail::Greater),
        (100, Regression, 0, Tail::Less),
        (63, Regression, 1, Tail::TwoSided),
        (141, Regression, 1, Tail::Less),
        (50, Regression, 2, Tail::TwoSided),
        (40, OneSample, 0, Tail::Greater),
    ];
    for (seed, (n, kind, shape, tail)) in (0..).zip(cases) {
        // Some rows are constant, and a few tiles have rows with an outlier or with two values, which fill the bytes.
        let matrix = Matrix::from_rows(grid.len(), n, |row, out| {
            let mut random = Random::new(seed, 1, row as u64);
            out.fill_with(|| match row % 2000 {
                0 if kind == Regression => 1.0,
                1..9 => f64::from(random.below(n) < 8) + 0.01 * random.normal(),
                9..20 => random.normal().powi(5),
                _ => random.normal(),
            });
        });
        let values = if kind == OneSample { Vec::new() } else { score(n, shape, &mut Random::new(seed, 0, 0)) };
        let (space, settings) = (Arc::new(Space::whole(grid)), settings(kind, LesionVolume::None, tail));
        let model = Model::of_values(space, Arc::new(matrix), &design(values, vec![]), &settings, None).unwrap();
        let shuffles = super::Shuffles::random(&model.exchange(), &model.blocks, 96, seed, 1);
        let shuffles: Vec<_> = (0..96).map(|index| shuffles.get(index)).collect();

        let sites_per_unit = &vec![1; grid.len()];
        let scope = Scope { lesions: None, sites_per_unit, sample: None, largest_only: true };
        let kernel = kernels::build(model.permuted_test(&()).unwrap().recipe(), scope, tail.sign());
        let two_sided = tail == Tail::TwoSided;
        let found = kernel.largest.as_ref().and_then(|largest| largest(&shuffles, two_sided));
        let found = found.unwrap_or_else(|| panic!("the screen gave up on seed {seed}"));
        let interest = Interest { two_sided, floor: f32::INFINITY, ranks: &[1], sites_per_unit, observed: None };
        let mut collector = Collector::new(interest);
        for (block, found) in shuffles.chunks(LANES).zip(found.chunks(LANES)) {
            kernel.collect(block, &mut collector);
            assert_eq!(
                found,
                (0..LANES).map(|lane| collector.findings(lane).peaks[0]).collect::<Vec<_>>(),
                "seed {seed}"
            );
        }
    }
}
