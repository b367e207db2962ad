//! From an order to the acceleration that carries it out.

use super::phases::Order;
use crate::devices::Sighting;
use crate::spatial::{Twist, Vec3, wrap_angle};

/// The gains on an error in position and in velocity, in 1/s. Vision's filter lags too much for higher ones.
const LINEAR: [f64; 2] = [0.5, 1.5];
/// The same for the heading.
const ANGULAR: [f64; 2] = [0.8, 2.0];

/// How briskly a robot moves. Each is linear, then angular.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    pub speed: [f64; 2],
    pub acceleration: [f64; 2],
}

impl Pace {
    /// The speed from which half of its acceleration can stop it within a distance.
    fn closing(&self, axis: usize, distance: f64) -> f64 {
        self.speed[axis]
            .min((self.acceleration[axis] * distance).sqrt())
            .min([LINEAR, ANGULAR][axis][0] * distance)
    }

    /// In world axes. With nothing to face, it keeps `heading`.
    pub fn acceleration(&self, robot: &Sighting, order: &Order, heading: f64) -> Twist {
        let direction = (order.route.next - robot.position).try_normalize(0.0).unwrap_or_default();
        let velocity = order.drift + direction * self.closing(0, order.route.length);
        let (heading, swing) = order.facing.map_or((heading, 0.0), |other| {
            let line = other.position - robot.position;
            (libm::atan2(line.y, line.x), line.perp(&(other.velocity - robot.velocity)) / line.norm_squared())
        });
        let error = wrap_angle(heading - robot.heading);
        let turning = ANGULAR[1] * (swing + self.closing(1, error.abs()).copysign(error) - robot.turn_rate);
        Twist::new(
            ((velocity - robot.velocity) * LINEAR[1]).cap_magnitude(self.acceleration[0]).push(0.0),
            Vec3::z() * turning.clamp(-self.acceleration[1], self.acceleration[1]),
        )
    }
}
