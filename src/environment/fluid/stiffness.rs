//! How fast a hull's drag can change its motion, which bounds the length of an explicit step.

use nalgebra::{Matrix6, Vector6};

use crate::spatial::kernels::product;
use crate::spatial::{Twist, Wrench};

/// A bound on the fastest rate of decay that drag gives a body, in 1/s: `at_rest` + `by_speed` · |ν|.
#[derive(Clone, Debug, Default)]
pub struct DragRate {
    at_rest: f64,
    by_speed: Vector6<f64>,
}

/// An estimate of the largest size of a matrix's eigenvalues, from the trace of its eighth power.
fn spectral_radius(matrix: Matrix6<f64>) -> f64 {
    (0..3).fold(matrix, |power, _| product(&power, &power)).trace().abs().sqrt().sqrt().sqrt()
}

impl DragRate {
    /// For a body with this inertia, added mass included, and a drag that is linear plus quadratic in its twist ν through the water.
    pub fn new(inertia: Matrix6<f64>, drag: impl Fn(&Twist) -> Wrench) -> Self {
        const PROBE: f64 = 1e-4;

        let Some(factor) = inertia.cholesky() else { return Self::default() };
        let slopes = |twist: Vector6<f64>| {
            let at = |axis: usize, change: f64| drag(&(twist + Vector6::ith(axis, change)).into()).vector();
            let columns: [_; 6] =
                std::array::from_fn(|axis| (at(axis, PROBE) - at(axis, -PROBE)) / (2.0 * PROBE));
            factor.solve(&Matrix6::from_columns(&columns))
        };
        let linear = slopes(Vector6::zeros());
        Self {
            at_rest: spectral_radius(linear),
            by_speed: Vector6::from_fn(|axis, _| spectral_radius(slopes(Vector6::ith(axis, 1.0)) - linear)),
        }
    }

    #[inline]
    pub fn at(&self, twist: &Twist) -> f64 {
        self.at_rest + self.by_speed.dot(&twist.vector().abs())
    }
}
