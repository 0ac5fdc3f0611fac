//! Small dense linear algebra.

#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Four running sums let the loop use SIMD without the compiler reordering additions.
    let ((a4, a_rest), (b4, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a4.iter().zip(b4) {
        (0..4).for_each(|k| sums[k] += a[k] * b[k]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// It keeps four running products, as [`dot`] has four sums.
#[inline]
pub fn product(values: &[f64]) -> f64 {
    let (fours, rest) = values.as_chunks::<4>();
    let mut products = [1.0; 4];
    for four in fours {
        (0..4).for_each(|k| products[k] *= four[k]);
    }
    products.iter().chain(rest).product()
}

pub fn norm(values: &[f64]) -> f64 {
    dot(values, values).sqrt()
}

#[inline]
pub fn add_scaled(target: &mut [f64], scale: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += scale * source);
}

/// Scales `values` to length 1 and returns their former length. A length up to `negligible` counts as 0.
pub fn normalise(values: &mut [f64], negligible: f64) -> f64 {
    let length = Some(norm(values)).filter(|&length| length > negligible);
    let scale = length.map_or(0.0, f64::recip);
    values.iter_mut().for_each(|value| *value *= scale);
    length.unwrap_or(0.0)
}

/// Orthonormal columns that span a set of regressors.
#[derive(Clone, Debug, Default)]
pub struct Basis {
    pub columns: Vec<Vec<f64>>,
}

impl Basis {
    pub fn intercept(n: usize) -> Self {
        Self { columns: vec![vec![1.0 / (n as f64).sqrt(); n]] }
    }

    pub fn rank(&self) -> usize {
        self.columns.len()
    }

    /// Adds a regressor, unless those already here explain it.
    pub fn extend(&mut self, regressor: &[f64]) -> bool {
        let mut column = self.residual(regressor);
        let new = normalise(&mut column, 1e-9 * norm(regressor)) > 0.0;
        if new {
            self.columns.push(column);
        }
        new
    }

    fn remove_from(&self, values: &mut [f64]) {
        for column in &self.columns {
            add_scaled(values, -dot(column, values), column);
        }
    }

    /// Turns `values` into their residual of length 1 and returns its former length, 0 if only rounding was left.
    pub fn unit_residual(&self, values: &mut [f64]) -> f64 {
        let negligible = 1e-11 * norm(values);
        self.remove_from(values);
        normalise(values, negligible)
    }

    /// The residual, projected twice so that it is orthogonal to rounding error.
    pub fn residual(&self, values: &[f64]) -> Vec<f64> {
        let mut residual = values.to_vec();
        self.remove_from(&mut residual);
        self.remove_from(&mut residual);
        residual
    }
}

/// The Cholesky factor of a positive semi-definite matrix. Columns that earlier ones explain get a zero solution.
#[derive(Clone, Debug, Default)]
pub struct Cholesky {
    lower: Vec<f64>,
    size: usize,
}

impl Cholesky {
    /// Reads the lower triangle of a row-major matrix.
    pub fn new(mut lower: Vec<f64>, size: usize) -> Self {
        for i in 0..size {
            for j in 0..=i {
                let entry = lower[i * size + j];
                let rest = entry - dot(&lower[i * size..][..j], &lower[j * size..][..j]);
                lower[i * size + j] = match lower[j * size + j] {
                    _ if i == j && rest > 1e-13 * entry.abs() => rest.sqrt(),
                    pivot if i != j && pivot > 0.0 => rest / pivot,
                    _ => 0.0,
                };
            }
        }
        Self { lower, size }
    }

    /// Gives up its memory, for the next matrix.
    pub fn into_buffer(self) -> Vec<f64> {
        self.lower
    }

    /// The diagonal of the factor. The last entry of the inverse matrix is 1 over its last pivot squared.
    pub fn pivot(&self, i: usize) -> f64 {
        self.lower[i * self.size + i]
    }

    pub fn solve(&self, mut x: Vec<f64>) -> Vec<f64> {
        let divide = |value: f64, i: usize| if self.pivot(i) > 0.0 { value / self.pivot(i) } else { 0.0 };
        for i in 0..self.size {
            x[i] = divide(x[i] - dot(&self.lower[i * self.size..][..i], &x[..i]), i);
        }
        for i in (0..self.size).rev() {
            let solved = divide(x[i], i);
            x[i] = solved;
            add_scaled(&mut x[..i], -solved, &self.lower[i * self.size..][..i]);
        }
        x
    }
}
