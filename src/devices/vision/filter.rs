//! A Kalman filter for one coordinate that moves at a nearly constant rate.

use nalgebra::{Matrix2, Vector2};

#[derive(Clone, Copy, Debug)]
pub struct RateFilter {
    /// The coordinate and its rate.
    pub state: Vector2<f64>,
    covariance: Matrix2<f64>,
    /// The variance of a measurement.
    noise: f64,
    /// The variance that the rate gains in a second.
    wander: f64,
}

impl RateFilter {
    /// Starts at a first measurement, probably at rest. `noise` is a measurement's standard deviation, and
    /// `wander` that of the rate's change over a second.
    pub fn new(first: f64, noise: f64, wander: f64) -> Self {
        /// The rate at the start is as uncertain as this many seconds of wandering make it.
        const DOUBT: f64 = 25.0;
        let (noise, wander) = (noise * noise, wander * wander);
        Self {
            state: Vector2::new(first, 0.0),
            covariance: Matrix2::new(noise, 0.0, 0.0, DOUBT * wander),
            noise,
            wander,
        }
    }

    /// The coordinate after some more time.
    pub fn ahead(&self, elapsed: f64) -> f64 {
        self.state.x + self.state.y * elapsed
    }

    /// Moves on by `elapsed`, and takes in a measurement.
    pub fn update(&mut self, elapsed: f64, measured: f64) {
        let (motion, half) = (Matrix2::new(1.0, elapsed, 0.0, 1.0), elapsed / 2.0);
        let added = Matrix2::new(elapsed * elapsed / 3.0, half, half, 1.0) * (self.wander * elapsed);
        let (state, covariance) =
            (motion * self.state, motion * self.covariance * motion.transpose() + added);
        let gain = covariance.column(0) / (covariance.m11 + self.noise);
        self.state = state + gain * (measured - state.x);
        self.covariance = covariance - gain * covariance.row(0);
    }
}
