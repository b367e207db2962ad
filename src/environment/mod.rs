//! What surrounds the robots, and the loads that it puts on them as pure functions of the state.

use crate::spatial::Vec3;

/// The gravity of a scene that names none, in m/s² along -z.
pub const EARTH_GRAVITY: f64 = 9.81;

/// The surroundings of a whole scene.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Environment {
    /// m/s².
    pub gravity: Vec3,
}

impl Environment {
    /// A vacuum with this gravity.
    pub fn new(gravity: Vec3) -> Self {
        Self { gravity }
    }
}
