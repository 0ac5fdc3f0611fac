//! Counting and listing the distinct orders of rows, of which those of one class are indistinguishable.

fn class_sizes(classes: &[u32]) -> Vec<u64> {
    let mut sizes = vec![0; classes.iter().max().map_or(0, |&last| last as usize + 1)];
    classes.iter().for_each(|&class| sizes[class as usize] += 1);
    sizes
}

pub struct Arrangements {
    classes: Vec<u32>,
    pub count: u64,
}

impl Arrangements {
    /// `None` if there are more than `limit`.
    pub fn new(classes: Vec<u32>, limit: u64) -> Option<Self> {
        // The multinomial coefficient, one row at a time, so that every step is a whole number.
        let ranks_in_class = class_sizes(&classes).into_iter().flat_map(|size| 1..=size);
        let mut count = 1;
        for (rank_in_class, placed) in ranks_in_class.zip(1..) {
            count = count * placed / rank_in_class;
            if count > limit {
                return None;
            }
        }
        Some(Self { classes, count })
    }

    /// The row that goes to each place. Number 0 is the data's own order.
    pub fn get(&self, mut number: u64) -> Vec<u32> {
        let classes = &self.classes;
        let mut unplaced = vec![Vec::new(); class_sizes(classes).len()];
        classes.iter().enumerate().rev().for_each(|(row, &class)| unplaced[class as usize].push(row as u32));
        let mut ways = self.count;
        let fill = |(place, &own): (usize, &u32)| {
            let places_left = (classes.len() - place) as u64;
            let kinds = unplaced.len();
            for class in (0..kinds).map(|step| (own as usize + step) % kinds) {
                let beginning_so = ways * unplaced[class].len() as u64 / places_left;
                if number < beginning_so {
                    ways = beginning_so;
                    return unplaced[class].pop();
                }
                number -= beginning_so;
            }
            None
        };
        classes.iter().enumerate().filter_map(fill).collect()
    }
}
