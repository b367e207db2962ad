//! What surrounds the robots, and the loads that it puts on them as pure functions of the state.

mod fluid;
mod orbit;
mod plant;

pub use fluid::{AddedMass, Damping, Fluid, FluidLoads, Hull, HullSettings, Oscillation};
pub use orbit::Orbit;
pub use plant::Plant;

use crate::spatial::Vec3;

/// The gravity of a scene that names none, in m/s² along -z.
pub const EARTH_GRAVITY: f64 = 9.81;

/// The surroundings of a whole scene.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Environment {
    /// m/s².
    pub gravity: Vec3,
    /// The water, if there is any.
    pub fluid: Option<Fluid>,
    /// The orbit that the world's frame is on, if it is on one.
    pub orbit: Option<Orbit>,
}

impl Environment {
    /// A vacuum with this gravity.
    pub fn new(gravity: Vec3) -> Self {
        Self { gravity, fluid: None, orbit: None }
    }
}
