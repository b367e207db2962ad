//! Proportional-integral-derivative control of a rigid pose.

use std::f64::consts::TAU;

use crate::spatial::{Pose, Twist, rotation_log};

/// From a pose to a goal: the offset and the rotation vector, in world axes.
pub fn pose_error(pose: &Pose, goal: &Pose) -> Twist {
    Twist::new(
        goal.translation.vector - pose.translation.vector,
        rotation_log(&(goal.rotation * pose.rotation.inverse())),
    )
}

/// a = 3ω² e - 3ω v + ω³ ∫ e dt, which puts all three poles of a pure inertia at -ω.
#[derive(Clone, Copy, Debug)]
pub struct Pid {
    /// ω, in rad/s.
    rate: f64,
    /// The integral term, as an acceleration.
    pub integral: Twist,
}

impl Pid {
    /// With its poles at `bandwidth`, in Hz.
    pub fn new(bandwidth: f64) -> Self {
        Self { rate: TAU * bandwidth, integral: Twist::zero() }
    }

    /// The acceleration that it asks for.
    pub fn acceleration(&self, error: &Twist, velocity: &Twist) -> Twist {
        (*error * self.rate - *velocity) * (3.0 * self.rate) + self.integral
    }

    /// Integrates over `period`. The `shortfall` in acceleration that the actuators left unwinds the
    /// integral, so that it stays bounded while they saturate.
    pub fn integrate(&mut self, error: &Twist, shortfall: &Twist, period: f64) {
        self.integral += (*error * self.rate.powi(2) - *shortfall * (1.0 / 3.0)) * (self.rate * period);
    }
}
