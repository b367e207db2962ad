//! Water: how it flows, and the buoyancy, drag and added mass of a link in it.

mod added_mass;
mod drag;
mod hull;
mod immersion;
mod settings;

use std::f64::consts::TAU;

use schemars::JsonSchema;
use serde::Deserialize;

pub use hull::{FluidLoads, Hull};
pub use settings::{AddedMass, Damping, HullSettings};

use crate::input::{NonNegative, Positive, Problem};
use crate::spatial::Vec3;

/// A flow that swings to and fro, as under swell or in a tide.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Oscillation {
    /// Times sin(2π t / period), it is added to the current, in m/s.
    pub amplitude: [f64; 3],
    /// In s.
    pub period: Positive,
}

/// The table `environment.fluid`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Fluid {
    /// In kg/m³. Sea water's is about 1025.
    pub density: NonNegative,
    /// Its velocity, in m/s.
    pub current: [f64; 3],
    /// The height of its free surface, in m. Without one everything is submerged.
    pub surface: Option<f64>,
    /// Pairs of a height, in m, and what the current is multiplied by there, lowest first.
    pub current_profile: Vec<[f64; 2]>,
    /// A part of the current that changes with time.
    pub current_oscillation: Option<Oscillation>,
}

impl Default for Fluid {
    fn default() -> Self {
        Self {
            density: NonNegative(1000.0),
            current: [0.0; 3],
            surface: None,
            current_profile: Vec::new(),
            current_oscillation: None,
        }
    }
}

impl Fluid {
    /// Refuses a profile whose heights do not rise.
    pub fn check(&self) -> Result<(), Problem> {
        match self.current_profile.windows(2).position(|pair| pair[1][0] <= pair[0][0]) {
            None => Ok(()),
            Some(index) => Err(Problem::new("this height of `current_profile` is not above the one before")
                .under(&["current_profile", &(index + 1).to_string()])
                .help("list `[height, factor]` pairs from the lowest up")),
        }
    }

    /// The profile's factor at a height: linear between its points, and level beyond its ends.
    fn strength(&self, height: f64) -> f64 {
        let profile = &self.current_profile;
        let next = profile.partition_point(|point| point[0] < height);
        match (next.checked_sub(1).map(|index| profile[index]), profile.get(next)) {
            (Some([low, below]), Some([high, above])) => {
                below + (above - below) * (height - low) / (high - low)
            }
            (Some([_, factor]), None) | (None, Some(&[_, factor])) => factor,
            (None, None) => 1.0,
        }
    }

    /// The water's velocity and acceleration where the profile's factor is 1.
    fn stream(&self, time: f64) -> [Vec3; 2] {
        let steady = Vec3::from(self.current);
        self.current_oscillation.map_or([steady, Vec3::zeros()], |Oscillation { amplitude, period }| {
            let (amplitude, rate) = (Vec3::from(amplitude), TAU / period.0);
            let (sin, cos) = libm::sincos(rate * time);
            [steady + amplitude * sin, amplitude * (rate * cos)]
        })
    }

    /// The water's velocity at a height and a time, in m/s.
    pub fn velocity(&self, height: f64, time: f64) -> Vec3 {
        self.stream(time)[0] * self.strength(height)
    }
}
