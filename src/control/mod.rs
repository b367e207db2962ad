//! Controllers. Each has its law as plain functions, its settings and a thin system.
//!
//! A controller reads sensors' signals and writes actuators' commands. It never sets a state.

mod allocation;
mod belief;
mod gravity_compensation;
pub mod pose_hold;
pub mod waypoints;

use bevy_app::{App, Plugin};

pub use allocation::{Jet, allocate};
pub use belief::Belief;

/// Every built-in controller.
pub struct ControlPlugin;

impl Plugin for ControlPlugin {
    fn build(&self, app: &mut App) {
        app.add_plugins((waypoints::plugin, gravity_compensation::plugin, pose_hold::plugin));
    }
}
