//! What surrounds the robots, and the loads that it puts on them as pure functions of the state.

mod air_table;
mod exchange;
mod fluid;
mod orbit;
mod plant;

pub use air_table::AirTable;
pub(crate) use exchange::Exchange;
pub(crate) use fluid::Derivative;
pub use fluid::{
    AddedMass, Damping, Derivatives, Flow, Fluid, FluidLoads, Hull, HullSettings, Oscillation, Waves,
};
pub use orbit::Orbit;
pub use plant::Plant;

use std::sync::Arc;

use crate::model::Light;
use crate::spatial::{Inertia, Twist, Vec3, Wrench};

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
    /// The air table that everything floats on, if there is one.
    pub air_table: Option<AirTable>,
    /// The lights that the scene's `world` has.
    pub lights: Arc<[Light]>,
    /// The shortest time in which a load may stop a body, in s. Physics sets it to its shortest substep, so that none overshoots.
    pub(crate) quickest: f64,
}

impl Environment {
    /// A vacuum with this gravity.
    pub fn new(gravity: Vec3) -> Self {
        Self { gravity, fluid: None, orbit: None, air_table: None, lights: Arc::default(), quickest: 0.0 }
    }

    /// Whether [`field`](Self::field) is ever other than zero.
    #[inline]
    pub fn has_field(&self) -> bool {
        self.orbit.is_some() || self.air_table.is_some()
    }

    /// The load on a body that is neither its weight nor the water's. All are in world axes about `origin`.
    pub fn field(&self, time: f64, origin: &Vec3, inertia: &Inertia, twist: &Twist) -> Wrench {
        let in_orbit = self.orbit.iter().map(|orbit| orbit.load(origin, inertia, twist));
        in_orbit
            .chain(
                self.air_table
                    .iter()
                    .map(|table| table.load((self.gravity.norm(), time), origin, inertia, twist)),
            )
            .sum()
    }
}
