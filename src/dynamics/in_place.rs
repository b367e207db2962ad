//! Two solvers for what runs in every step. nalgebra's own allocate, and its Cholesky refuses a singular matrix.

use nalgebra::DMatrix;

/// Replaces the lower triangle of a positive semidefinite matrix with L of L Lᵀ. A row that only repeats
/// those before it gets a column of zeros.
pub fn factor_semidefinite(matrix: &mut DMatrix<f64>) {
    /// A pivot below this share of the largest entry is rounding error.
    const REDUNDANT: f64 = 1e-9;
    let floor = REDUNDANT * matrix.amax();
    for column in 0..matrix.ncols() {
        let pivot = matrix[(column, column)];
        matrix.view_range_mut(column.., column).scale_mut(if pivot > floor {
            pivot.sqrt().recip()
        } else {
            0.0
        });
        for later in column + 1..matrix.ncols() {
            let (done, mut rest) = matrix.columns_range_pair_mut(column, later);
            rest.rows_range_mut(later..).axpy(-done[later], &done.rows_range(later..), 1.0);
        }
    }
}

/// Solves L Lᵀ x = b with such a factor, in place of b. The unknown of a repeated row is zero.
pub fn solve_semidefinite(factor: &DMatrix<f64>, values: &mut [f64]) {
    let over_pivot =
        |value: f64, row: usize| if factor[(row, row)] > 0.0 { value / factor[(row, row)] } else { 0.0 };
    for row in 0..values.len() {
        values[row] = over_pivot(
            values[row] - (0..row).map(|other| factor[(row, other)] * values[other]).sum::<f64>(),
            row,
        );
    }
    for row in (0..values.len()).rev() {
        let known: f64 = (row + 1..values.len()).map(|other| factor[(other, row)] * values[other]).sum();
        values[row] = over_pivot(values[row] - known, row);
    }
}

/// Turns pairs of columns until all but their last entries are orthogonal (Hestenes, 1958). The columns'
/// lengths are then the singular values, and the last row has been turned along with them.
pub fn orthogonalise_columns(matrix: &mut DMatrix<f64>) {
    const MOST_SWEEPS: usize = 30;
    let rows = matrix.nrows() - 1;
    let floor = f64::EPSILON * matrix.rows(0, rows).norm_squared();
    for _ in 0..MOST_SWEEPS {
        let mut settled = true;
        for (first, second) in
            (0..matrix.ncols()).flat_map(|second| (0..second).map(move |first| (first, second)))
        {
            let (mut a, mut b) = matrix.columns_range_pair_mut(first, second);
            let overlap = a.rows(0, rows).dot(&b.rows(0, rows));
            if overlap.abs() > floor {
                let slope =
                    (b.rows(0, rows).norm_squared() - a.rows(0, rows).norm_squared()) / (2.0 * overlap);
                let tan = slope.signum() / (slope.abs() + (1.0 + slope * slope).sqrt());
                let cos = (1.0 + tan * tan).sqrt().recip();
                a.iter_mut()
                    .zip(&mut b)
                    .for_each(|(a, b)| (*a, *b) = (cos * (*a - tan * *b), cos * (tan * *a + *b)));
                settled = false;
            }
        }
        if settled {
            return;
        }
    }
}
