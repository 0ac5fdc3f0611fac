//! Sorting, ranks and quantiles.

/// An integer that sorts as `value` does.
fn sort_key(value: f64) -> u64 {
    let bits = (value + 0.0).to_bits();
    if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }
}

/// The indices of `values` from smallest to largest, ties in input order.
pub fn ascending(values: &[f64]) -> Vec<u32> {
    ascending_below(values, f64::NAN)
}

/// As [`ascending`], without the values at or above `limit`.
pub fn ascending_below(values: &[f64], limit: f64) -> Vec<u32> {
    // The key's top bits and the index share one word, which sorts far faster than pairs; near ties are mended after.
    let index_bits = usize::BITS - values.len().leading_zeros();
    let index_of = |word: u64| (word & ((1 << index_bits) - 1)) as usize;
    let kept = values.iter().enumerate().filter(|&(_, &value)| value < limit || limit.is_nan());
    let mut words: Vec<u64> = kept.map(|(i, &value)| sort_key(value) >> index_bits << index_bits | i as u64).collect();
    sort_words(&mut words);
    for run in words.chunk_by_mut(|a, b| a >> index_bits == b >> index_bits).filter(|run| run.len() > 1) {
        run.sort_by_key(|&word| sort_key(values[index_of(word)]));
    }
    words.into_iter().map(|word| index_of(word) as u32).collect()
}

/// The standard library's serial sort outruns rayon's, so threads only share out halves.
fn sort_words(words: &mut [u64]) {
    fn split(words: &mut [u64], ways: usize) {
        if ways < 2 || words.len() < 50_000 {
            return words.sort_unstable();
        }
        let (low, _, high) = words.select_nth_unstable(words.len() / 2);
        rayon::join(|| split(low, ways.div_ceil(2)), || split(high, ways.div_ceil(2)));
    }
    split(words, rayon::current_num_threads());
}

/// Sorts by the size of the float, largest first. The floats must be finite.
pub fn sort_by_falling_size(items: &mut [(u32, f32)]) {
    const BITS: usize = 11;
    const DIGITS: usize = 1 << BITS;
    // Two passes of a radix sort on even steps of size leave few items out of order, unless one dwarfs the rest.
    let largest = f32::from_bits(items.iter().map(|(_, value)| value.abs().to_bits()).max().unwrap_or(0));
    let per_size = ((DIGITS * DIGITS - 2) as f32 / largest).min(1e30);
    let step = |value: f32| (value.abs() * per_size + super::lanes::ROUNDER).to_bits() as usize;
    let digit = |value: f32, pass: usize| (!step(value) >> (pass * BITS)) % DIGITS;
    let mut places = [[0_u32; DIGITS]; 2];
    for &(_, value) in items.iter() {
        (0..2).for_each(|pass| places[pass][digit(value, pass)] += 1);
    }
    let mut distribute = |pass: usize, from: &[(u32, f32)], to: &mut [(u32, f32)]| {
        places[pass].iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
        for &item in from {
            let place = &mut places[pass][digit(item.1, pass)];
            to[*place as usize] = item;
            *place += 1;
        }
    };
    let mut spare = vec![(0, 0.0); items.len()];
    distribute(0, items, &mut spare);
    distribute(1, &spare, items);

    for later in 1..items.len() {
        if items[later].1.abs() > items[later - 1].1.abs() {
            let its_step = step(items[later].1);
            let shares_step = |item: &&(u32, f32)| step(item.1) == its_step;
            let start = later - items[..later].iter().rev().take_while(shares_step).count();
            let end = later + items[later..].iter().take_while(shares_step).count();
            items[start..end].sort_unstable_by_key(|(_, value)| !value.abs().to_bits());
        }
    }
}

pub fn sorted(values: &[f64]) -> Vec<f64> {
    let mut keys: Vec<u64> = values.iter().map(|&value| sort_key(value)).collect();
    sort_words(&mut keys);
    keys.into_iter().map(|key| f64::from_bits(if key >> 63 == 1 { key ^ 1 << 63 } else { !key })).collect()
}

/// The quantile of sorted values, interpolated linearly (R's type 7).
pub fn quantile(sorted: &[f64], q: f64) -> f64 {
    let position = q * (sorted.len() - 1) as f64;
    let below = position as usize;
    sorted[below] + (position - below as f64) * (sorted[(below + 1).min(sorted.len() - 1)] - sorted[below])
}

/// Reorders `values`, which must not be empty.
pub fn median(values: &mut [f64]) -> f64 {
    let even = values.len().is_multiple_of(2);
    let (below, &mut upper, _) = values.select_nth_unstable_by(values.len() / 2, f64::total_cmp);
    if even { (super::extent(below.iter().copied()).1 + upper) / 2.0 } else { upper }
}

/// Ranks from 1; ties share their mean rank.
pub fn midranks(values: &[f64]) -> Vec<f64> {
    let (mut ranks, mut seen) = (vec![0.0; values.len()], 0);
    for tie in ascending(values).chunk_by(|&a, &b| values[a as usize] == values[b as usize]) {
        tie.iter().for_each(|&i| ranks[i as usize] = seen as f64 + (tie.len() + 1) as f64 / 2.0);
        seen += tie.len();
    }
    ranks
}

/// The distinct values in ascending order, and each input's place among them.
pub fn distinct(values: &[f64]) -> (Vec<f64>, Vec<u32>) {
    let (mut levels, mut places) = (Vec::new(), vec![0; values.len()]);
    for i in ascending(values) {
        if levels.last() != Some(&values[i as usize]) {
            levels.push(values[i as usize]);
        }
        places[i as usize] = levels.len() as u32 - 1;
    }
    (levels, places)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::Random;

    #[test]
    fn falling_sizes_are_sorted_however_they_are_spread() {
        let mut random = Random::new(2, 0, 0);
        for (scale, outlier) in [(1.0, 0.0), (1e-3, 1e9), (1e-42, 0.0), (0.0, 0.0), (1.0, f32::MAX)] {
            let mut items: Vec<_> = (0..20_000).map(|index| (index, scale * random.normal() as f32)).collect();
            items[7].1 = outlier;
            let mut expected = items.clone();
            expected.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
            sort_by_falling_size(&mut items);
            items.chunk_by_mut(|a, b| a.1.abs() == b.1.abs()).for_each(|tie| tie.sort_by_key(|item| item.0));
            assert_eq!(items, expected);
        }
    }

    #[test]
    fn ascending_is_a_stable_sort_even_for_near_ties() {
        let mut random = Random::new(1, 0, 0);
        let values: Vec<f64> =
            (0..120_000).map(|_| random.below(9) as f64 - 4.0 + random.below(50) as f64 * 1e-15).collect();
        let mut expected: Vec<u32> = (0..values.len() as u32).collect();
        expected.sort_by(|&a, &b| values[a as usize].total_cmp(&values[b as usize]));
        assert_eq!(ascending(&values), expected);
        assert_eq!(sorted(&values), crate::numeric::gather(&values, &expected));
    }
}
