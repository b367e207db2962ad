//! Controllers. Each has a folder with its law as plain functions, its settings and a thin system.
//!
//! A controller reads sensors' signals and writes actuators' commands. It never sets a state.

pub mod gravity_compensation;
pub mod waypoints;

use bevy_app::{App, Plugin};

/// Every built-in controller.
pub struct ControlPlugin;

impl Plugin for ControlPlugin {
    fn build(&self, app: &mut App) {
        app.add_plugins((waypoints::plugin, gravity_compensation::plugin));
    }
}
