//! A controller of your own, in a program that has every command of `farhand`.
//!
//! ```sh
//! cargo run --example own_controller -- run examples/own_controller.toml
//! cargo run --example own_controller -- view examples/own_controller.toml
//! ```

use std::process::ExitCode;

use bevy_ecs::prelude::*;
use farhand::input::{NonNegative, Problem};
use farhand::scene::Spawner;
use farhand::simulation::{Builder, Kind, RegisterKind, Role, Signal, SignalId, Signals, Systems};
use schemars::JsonSchema;
use serde::Deserialize;

/// Pulls one joint toward an angle, as a spring and a damper would.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Settings {
    /// The joint. It needs the encoder `encoders` and the torque actuator `motors`.
    joint: String,
    /// Where the spring is slack, in rad.
    rest: f64,
    /// In N m/rad.
    stiffness: NonNegative,
    /// In N m s/rad.
    damping: NonNegative,
}

/// All of its state, so that snapshots and the timeline work.
#[derive(Component, Clone)]
struct Spring {
    rest: f64,
    gains: [f64; 2],
    position: SignalId,
    velocity: SignalId,
    effort: SignalId,
    stretch: SignalId,
}

impl Kind for Spring {
    const ROLE: Role = Role::Controller;
    const NAME: &'static str = "spring";
    type Settings = Settings;

    fn build(
        Settings { joint, rest, stiffness, damping }: Settings,
        builder: &mut Builder<'_>,
    ) -> Result<Self, Problem> {
        let effort = builder.signals().find(&format!("actuators.motors.{joint}.effort"))?;
        Ok(Self {
            rest,
            gains: [stiffness.0, damping.0],
            position: builder.signals().find(&format!("sensors.encoders.{joint}.position"))?,
            velocity: builder.signals().find(&format!("sensors.encoders.{joint}.velocity"))?,
            effort: builder.claim(effort)?,
            stretch: builder.declare([Signal::new("stretch", "rad")]).id(0),
        })
    }

    fn systems() -> Systems {
        control.into_configs()
    }
}

fn control(springs: Query<&Spring>, mut signals: ResMut<Signals>) {
    for spring in &springs {
        let (stretch, speed) = (signals.get(spring.position) - spring.rest, signals.get(spring.velocity));
        signals.set(spring.stretch, stretch);
        signals.set(spring.effort, -spring.gains[0] * stretch - spring.gains[1] * speed);
    }
}

fn main() -> ExitCode {
    farhand::cli::main(Spawner::default().with_plugin(|app| {
        app.register_kind::<Spring>();
    }))
}
