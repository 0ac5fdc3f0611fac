//! Every kernel and measure against the slow way: refit the test in double precision for each shuffle.

use super::computing::walk;
use super::*;
use crate::numeric::order::sorted;
use crate::numeric::random::{Random, Shuffle};
use crate::study::{Design, LesionMasks, Lesions, Mask, Matrix, Tail};
use crate::testing::assert_close;
use crate::volume::{Connectivity, Grid, Regions, Space};
use crate::voxelwise::{Demand, LesionVolume, Model, Reads, TestKind, TestSettings};
use std::collections::BTreeSet;
use std::sync::Arc;

const DIMS: [usize; 3] = [9, 8, 5];

fn design(n: usize, kind: TestKind, binary: bool, covariates: usize, random: &mut Random) -> Design {
    // Rounded, so that there are ties.
    let values =
        (0..n).map(|i| if binary { f64::from(i % 3 == 0) } else { (2.0 * random.normal().powi(2)).round() }).collect();
    Design {
        values: if kind.info().takes_variable { values } else { Vec::new() },
        groups: binary.then(|| ["a".into(), "b".into()]),
        covariates: (0..covariates).map(|c| (c.to_string(), (0..n).map(|_| random.normal()).collect())).collect(),
        ..Design::default()
    }
}

fn models(tail: Tail, seed: u64) -> Vec<Model> {
    use {LesionVolume as V, TestKind::*};
    let (mut random, grid, n) = (Random::new(seed, 0, 0), Grid::unit(DIMS), [23, 70, 131][seed as usize % 3]);
    let mut ball = |_| {
        let (centre, radius) = (DIMS.map(|size| random.between(0.0, size as f64)), random.between(2.0, 6.0));
        crate::simulate::sphere(&grid, centre, radius)
    };
    let masks: Vec<Mask> = (0..n).map(&mut ball).collect();
    let lesions =
        Arc::new(Lesions::of_voxels(&LesionMasks { grid, masks, notes: Default::default() }, 2, None, &()).unwrap());
    let settings =
        |kind, volume| TestSettings { kind, lesion_volume: Some(volume), tail: Some(tail), ..TestSettings::default() };
    let mut models = Vec::new();
    for (kind, volume, covariates) in [
        (Regression, V::None, 0),
        (Regression, V::Covariate, 2),
        (Regression, V::Dtlvc, 1),
        (Welch, V::None, 0),
        (BrunnerMunzel, V::None, 0),
        (BrunnerMunzel, V::Score, 0),
        (Fisher, V::None, 0),
        (Liebermeister, V::None, 0),
        (Logistic, V::Covariate, 1),
    ] {
        let design = design(n, kind, kind.info().needs_two_values[0], covariates, &mut random);
        models.push(Model::of_lesions(lesions.clone(), &design, &settings(kind, volume), seed).unwrap());
    }
    let mut matrix = Matrix::zeros(grid.len(), n);
    matrix.set_columns(
        0,
        &(0..n)
            .map(|_| (0..grid.len()).map(|voxel| voxel as f64 * 1e-4 + random.normal()).collect())
            .collect::<Vec<_>>(),
    );
    let (matrix, space, seed_values) =
        (Arc::new(matrix), Arc::new(Space::whole(grid)), (0..n).map(|_| random.normal()).collect::<Vec<_>>());
    for (kind, covariates) in
        [(Regression, 0), (Regression, 2), (Welch, 0), (OneSample, 0), (OneSample, 1), (SeedCorrelation, 1)]
    {
        let (design, seed) = (
            design(n, kind, kind == Welch, covariates, &mut random),
            (kind == SeedCorrelation).then_some(&seed_values[..]),
        );
        models.push(Model::of_values(space.clone(), matrix.clone(), &design, &settings(kind, V::None), seed).unwrap());
    }
    models
}

#[test]
fn every_kernel_agrees_with_refitting() {
    let (enhancement, connectivity) = (Enhancement { e: 0.5, h: 2.0 }, Connectivity(18));
    let measures = [
        Measure::Peak { v: 1 },
        Measure::Peak { v: 100 },
        Measure::Cluster { mass: false, forming_p: 0.047, connectivity },
        Measure::Cluster { mass: true, forming_p: 0.047, connectivity },
        Measure::Tfce { enhancement, connectivity, v: 3, exact_up_to: 1.0 },
        Measure::Tfce { enhancement, connectivity: Connectivity(26), v: 1, exact_up_to: 1.0 },
        Measure::Exceedance,
    ];
    for (seed, tail) in
        (0..).zip([Tail::Less, Tail::Greater, Tail::TwoSided, Tail::Greater, Tail::TwoSided, Tail::Less])
    {
        for (index, model) in models(tail, seed).iter().enumerate() {
            let refit = |shuffle: &Shuffle| {
                model
                    .evidence(shuffle, Demand { reads: Reads::Nothing, level: Default::default(), permuted: true }, &())
                    .unwrap()
                    .permuted
                    .unwrap()
            };
            let observed = refit(&Shuffle::identity(model.rows));
            let permuter = Permuter::new(
                model,
                Shuffles::new(&model.exchange(), &model.blocks, 37, seed, 1),
                &measures,
                &observed,
                &(),
            )
            .unwrap();
            let kernel = permuter.kernel(&()).unwrap();
            let refits: Vec<_> = (0..37).map(|i| refit(&permuter.shuffles.get(i))).collect();
            // Peaks and clusters alone keep far fewer hits, and go to a screen where there is one.
            for asked in [&measures[..], &measures[..1], &measures[..2], &measures[..4], &measures[2..4]] {
                let null = permuter.run(&kernel, asked, &observed.0, &()).unwrap();
                for &measure in asked {
                    println!("seed {seed}, model {index}, {measure:?}");
                    let maps: Vec<_> = refits.iter().map(|refit| permuter.observe(measure, refit)).collect();
                    let largest =
                        |v: usize| sorted(&maps.iter().map(|map| sorted(map)[map.len() - v]).collect::<Vec<_>>());
                    let own = permuter.observe(measure, &observed);
                    let reaching = |margin: f64| {
                        (0..own.len())
                            .map(|site| maps.iter().filter(|map| map[site] >= own[site] - margin).count() as f64)
                            .collect::<Vec<_>>()
                    };
                    let got = null.get(measure).unwrap();
                    match measure {
                        Measure::Peak { v } | Measure::Tfce { v, .. } => assert_close(got, &largest(v), 2e-5, 1e-4),
                        Measure::Cluster { .. } => assert_close(got, &largest(1), 0.0, 1e-4),
                        // Ties must count, and nothing clearly smaller may.
                        Measure::Pooled | Measure::Envelope(_) => unreachable!("it is not among these measures"),
                        Measure::Exceedance => assert!(
                            got.iter()
                                .zip(reaching(1e-11).iter().zip(reaching(1e-4)))
                                .all(|(&got, (&least, most))| (least..=most).contains(&got))
                        ),
                    }
                }
            }
        }
    }
}

#[test]
fn bounded_tfce_is_exact_in_the_upper_tail_and_never_too_small() {
    let cases = [
        (Tail::Less, 0.5, 2.0, 26),
        (Tail::TwoSided, 0.5, 2.0, 26),
        (Tail::Greater, 2.0, 0.5, 6),
        (Tail::TwoSided, 0.0, 0.0, 18),
    ];
    for (seed, (tail, e, h, neighbours)) in (0..).zip(cases) {
        let (enhancement, connectivity) = (Enhancement { e, h }, Connectivity(neighbours));
        let measures = [1.0, 0.1].map(|exact_up_to| Measure::Tfce { enhancement, connectivity, v: 1, exact_up_to });
        for model in models(tail, seed).iter().filter(|model| model.lesions.is_some()) {
            let demand = Demand { permuted: true, ..Demand::default() };
            let observed = model.evidence(&Shuffle::identity(model.rows), demand, &()).unwrap().permuted.unwrap();
            let shuffles = Shuffles::new(&model.exchange(), &model.blocks, 199, seed, 1);
            let permuter = Permuter::new(model, shuffles, &measures, &observed, &()).unwrap();
            let null = permuter.run(&permuter.kernel(&()).unwrap(), &measures, &observed.0, &()).unwrap();
            let [exact, bounded] = measures.map(|measure| null.in_order(measure).unwrap());
            assert!(exact.iter().zip(bounded).all(|(exact, bounded)| bounded >= exact));
            assert!(exact.iter().zip(bounded).filter(|(exact, bounded)| bounded > exact).count() > 20);
            let [exact, bounded] = measures.map(|measure| &null.get(measure).unwrap()[199 - 20..]);
            assert_eq!(exact, bounded);
        }
    }
}

#[test]
fn the_route_reaches_every_pattern_once_even_where_regions_share_one() {
    for seed in 0..40 {
        let (mut random, grid) = (Random::new(seed, 0, 0), Grid::unit(DIMS));
        let n = 4 + random.below(140);
        let mut ball = |_| crate::simulate::sphere(&grid, DIMS.map(|size| random.between(0.0, size as f64)), 5.0);
        let masks = LesionMasks { grid, masks: (0..n).map(&mut ball).collect(), notes: Default::default() };
        let regions = Regions::group((0..grid.len() as u32).map(|voxel| (voxel, i64::from(voxel) + 1)));
        let both = [
            Lesions::of_voxels(&masks, 1, None, &()),
            Lesions::of_regions(
                &masks,
                &regions,
                crate::study::LoadRule { minimum: 1, threshold: 0.1, is_graded: false },
            ),
        ];
        for lesions in both.map(Result::unwrap) {
            let (mut slots, mut reached) = (vec![BTreeSet::new(); walk::SLOTS], Vec::new());
            for step in walk::plan(&lesions).into_iter().flat_map(|leg| leg.steps) {
                let (mut members, subject) = (slots[usize::from(step.from)].clone(), usize::from(step.change / 2));
                assert!(if step.change % 2 == 0 { members.insert(subject) } else { members.remove(&subject) });
                if step.pattern != walk::NO_PATTERN {
                    assert_eq!(members, lesions.patterns.members(step.pattern as usize).collect());
                    reached.push(step.pattern as usize);
                }
                slots[usize::from(step.to)] = members;
            }
            reached.sort_unstable();
            assert_eq!(reached, (0..lesions.patterns.len()).collect::<Vec<_>>(), "seed {seed}");
        }
    }
}

#[test]
fn clusters_are_those_of_comparing_every_pair() {
    for (seed, dims) in (0..).zip([[7, 6, 5], [1, 9, 8], [9, 1, 8], [9, 8, 1], [1, 1, 30], [30, 1, 1]]) {
        for (neighbours, most_axes) in [(6, 1), (18, 2), (26, 3)] {
            let (space, mut random) = (Space::whole(Grid::unit(dims)), Random::new(seed, neighbours.into(), 0));
            let sites: Vec<usize> = random
                .order(space.len())
                .into_iter()
                .take(space.len() * 2 / (2 + most_axes))
                .map(|site| site as usize)
                .collect();
            let cells: Vec<_> = sites.iter().map(|&site| (space.frame().cells[site], random.normal() + 0.5)).collect();
            let mut expected = crate::numeric::union_find::UnionFind::new(sites.len());
            for (a, b) in (0..sites.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
                let gaps =
                    [0, 1, 2].map(|axis| space.coordinates(sites[a])[axis].abs_diff(space.coordinates(sites[b])[axis]));
                if gaps.iter().all(|&gap| gap < 2)
                    && gaps.iter().sum::<usize>() <= most_axes
                    && cells[a].1 * cells[b].1 > 0.0
                {
                    expected.join(a as u32, b as u32);
                }
            }
            let roots: Vec<_> = (0..sites.len() as u32).map(|place| expected.root(place)).collect();
            let sizes: Vec<f64> = roots.into_iter().map(|root| expected.size(root).into()).collect();
            assert_eq!(
                Topology::new(space.frame()).extents(&cells, Connectivity(neighbours), false),
                sizes,
                "{dims:?} {neighbours}"
            );
        }
    }
}
