//! The laws of an arm that carries a payload on a force sensor.

use nalgebra::{Matrix6, Matrix6xX};

use crate::spatial::{Twist, Wrench};

/// The joint speeds that give a twist: Jᵀ (J Jᵀ)⁻¹ V, except that a singular value below `floor` counts as
/// that much. So it is exact away from singular poses, and bounded at them.
pub fn damped_inverse<'a>(
    jacobian: &'a Matrix6xX<f64>,
    twist: &Twist,
    floor: f64,
) -> impl Iterator<Item = f64> + Clone + use<'a> {
    let gram: Matrix6<f64> = jacobian.column_iter().map(|column| column * column.transpose()).sum();
    let clear = (gram - Matrix6::identity() * floor * floor).cholesky().and_then(|_| gram.cholesky());
    let weights = clear.map_or_else(
        || {
            let mut modes = gram.symmetric_eigen();
            modes.eigenvalues.apply(|square| *square = square.max(floor * floor).recip());
            modes.recompose() * twist.vector()
        },
        |gram| gram.solve(&twist.vector()),
    );
    (0..jacobian.ncols()).map(move |joint| jacobian.column(joint).dot(&weights))
}

/// A Kalman filter for a wrench that wanders as a random walk, alike on each axis.
#[derive(Clone, Copy, Debug)]
pub struct WrenchFilter {
    /// The variance that the walk adds in a step.
    wander: f64,
    /// That of a measurement.
    noise: f64,
    variance: f64,
    /// The present estimate.
    pub estimate: Wrench,
}

impl WrenchFilter {
    /// Starts sure that the wrench is zero. `drift` is in N/√s, and `noise` is a measurement's deviation in N.
    pub fn new(drift: f64, noise: f64, timestep: f64) -> Self {
        Self {
            wander: drift * drift * timestep,
            noise: noise * noise,
            variance: 0.0,
            estimate: Wrench::zero(),
        }
    }

    /// Takes in a measurement, and returns the new estimate.
    pub fn update(&mut self, measured: &Wrench) -> Wrench {
        let predicted = self.variance + self.wander;
        let gain = predicted / (predicted + self.noise);
        self.variance = (1.0 - gain) * predicted;
        self.estimate += (*measured - self.estimate) * gain;
        self.estimate
    }
}
