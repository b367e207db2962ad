//! The small products in a step's inner loops, written out on arrays. nalgebra's general ones are not inlined
//! there, and took an eighth of the step.

use nalgebra::{Matrix3, Matrix6, SMatrix, SVector, Vector6};

/// Runs some work with AVX2 if the processor has it, unless the variable `FARHAND_AVX2` is 0. That holds for as much of the
/// work as is inlined into it. Rust neither fuses nor reorders floating-point operations, so the bits are the same.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        static USES_AVX2: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
            is_x86_feature_detected!("avx2")
                && std::env::var_os("FARHAND_AVX2").is_none_or(|value| value != "0")
        });

        #[target_feature(enable = "avx2")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }

        if *USES_AVX2 {
            // SAFETY: the processor has AVX2.
            return unsafe { with_avx2(work) };
        }
    }
    work()
}

/// A matrix times a vector, as a sum of columns, which suits vector instructions.
#[inline(always)]
pub fn times<const N: usize>(matrix: &SMatrix<f64, N, N>, vector: &SVector<f64, N>) -> SVector<f64, N> {
    let ([factors], columns) = (&vector.data.0, &matrix.data.0);
    let mut sum = columns[0].map(|entry| entry * factors[0]);
    for column in 1..N {
        for row in 0..N {
            sum[row] += columns[column][row] * factors[column];
        }
    }
    sum.into()
}

/// The product of two matrices.
#[inline(always)]
pub fn product<const N: usize>(left: &SMatrix<f64, N, N>, right: &SMatrix<f64, N, N>) -> SMatrix<f64, N, N> {
    let mut columns = right.data.0;
    for column in &mut columns {
        *column = times(left, &(*column).into()).data.0[0];
    }
    columns.into()
}

/// R S Rᵀ, for a symmetric S.
#[inline(always)]
pub fn turn_symmetric(rotation: &Matrix3<f64>, symmetric: &Matrix3<f64>) -> Matrix3<f64> {
    let (half, turn) = (product(rotation, symmetric).data.0, &rotation.data.0);
    let entry =
        |i: usize, j: usize| half[0][i] * turn[0][j] + half[1][i] * turn[1][j] + half[2][i] * turn[2][j];
    let (xy, xz, yz) = (entry(0, 1), entry(0, 2), entry(1, 2));
    [[entry(0, 0), xy, xz], [xy, entry(1, 1), yz], [xz, yz, entry(2, 2)]].into()
}

/// Takes `factor` v vᵀ from a matrix.
#[inline(always)]
pub fn subtract_outer(matrix: &mut Matrix6<f64>, vector: &Vector6<f64>, factor: f64) {
    let [parts] = &vector.data.0;
    for (column, along) in matrix.data.0.iter_mut().zip(parts) {
        let scale = along * factor;
        column.iter_mut().zip(parts).for_each(|(entry, part)| *entry -= part * scale);
    }
}

/// Adds u vᵀ to a matrix.
#[inline(always)]
pub fn add_outer(matrix: &mut Matrix6<f64>, left: &Vector6<f64>, right: &Vector6<f64>) {
    for (column, scale) in matrix.data.0.iter_mut().zip(&right.data.0[0]) {
        column.iter_mut().zip(&left.data.0[0]).for_each(|(entry, part)| *entry += part * scale);
    }
}

/// Adds Σ uᵢ vᵢᵀ to a matrix.
#[inline(always)]
pub fn add_outers<const N: usize>(
    matrix: &mut Matrix6<f64>,
    left: [&Vector6<f64>; N],
    right: &[Vector6<f64>; N],
) {
    for (index, column) in matrix.data.0.iter_mut().enumerate() {
        let mut sum = *column;
        for (left, right) in left.iter().zip(right) {
            sum.iter_mut()
                .zip(&left.data.0[0])
                .for_each(|(entry, part)| *entry += part * right.data.0[0][index]);
        }
        *column = sum;
    }
}

/// A matrix's transpose times a vector.
#[inline(always)]
pub fn transposed_times(matrix: &Matrix6<f64>, vector: &Vector6<f64>) -> Vector6<f64> {
    let mut result = [0.0; 6];
    for (entry, column) in result.iter_mut().zip(&matrix.data.0) {
        *entry = dot(&(*column).into(), vector);
    }
    result.into()
}

/// Adds `factor` times one matrix to another.
#[inline(always)]
pub fn add_matrix(sum: &mut Matrix6<f64>, matrix: &Matrix6<f64>, factor: f64) {
    let entries = sum.data.0.as_flattened_mut().iter_mut();
    entries.zip(matrix.data.0.as_flattened()).for_each(|(sum, entry)| *sum += entry * factor);
}

/// Adds `factor` times the transpose of one matrix to another.
#[inline(always)]
pub fn add_transposed(sum: &mut Matrix6<f64>, matrix: &Matrix6<f64>, factor: f64) {
    for (index, column) in sum.data.0.iter_mut().enumerate() {
        column.iter_mut().zip(&matrix.data.0).for_each(|(entry, other)| *entry += other[index] * factor);
    }
}

/// The scalar product, summed in pairs.
#[inline(always)]
pub fn dot(left: &Vector6<f64>, right: &Vector6<f64>) -> f64 {
    let ([a], [b]) = (&left.data.0, &right.data.0);
    (a[0] * b[0] + a[2] * b[2] + a[4] * b[4]) + (a[1] * b[1] + a[3] * b[3] + a[5] * b[5])
}

/// Adds `factor` times one vector to another.
#[inline(always)]
pub fn add_scaled(sum: &mut Vector6<f64>, vector: &Vector6<f64>, factor: f64) {
    sum.data.0[0].iter_mut().zip(&vector.data.0[0]).for_each(|(entry, part)| *entry += part * factor);
}
