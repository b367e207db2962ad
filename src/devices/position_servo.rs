//! The `position_servo` actuator: proportional-derivative control with feed-forward.

use std::sync::Arc;

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::battery::Wiring;
use super::joint_motors::{Motors, ServoSettings};
use super::servo_law::{Gains, servo};
use crate::input::Problem;
use crate::physics::Physics;
use crate::simulation::{Builder, Kind, RegisterKind, Restartable, Role, Signals, Systems};

pub fn plugin(app: &mut App) {
    app.register_kind::<PositionServo>().restarting(PositionServo::restart);
}

#[derive(Component, Clone)]
struct PositionServo {
    motors: Motors,
    gains: Vec<Gains>,
    settings: Arc<ServoSettings>,
}

impl PositionServo {
    fn restart(&mut self, physics: &mut Physics, signals: &mut Signals) {
        self.settings.restart(&mut self.motors, &mut self.gains, physics, signals);
    }
}

impl Kind for PositionServo {
    const ROLE: Role = Role::Actuator;
    const NAME: &'static str = "position_servo";
    type Settings = ServoSettings;

    fn build(settings: ServoSettings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        settings.build(builder, 0..).map(|(motors, gains)| Self {
            motors,
            gains,
            settings: Arc::new(settings),
        })
    }

    fn systems() -> Systems {
        actuate.into_configs()
    }

    fn resume(&mut self, earlier: &Self) {
        self.motors.channel.resume(&earlier.motors.channel);
    }
}

fn actuate(
    mut servos: Query<&mut PositionServo>,
    wiring: Res<Wiring>,
    mut physics: ResMut<Physics>,
    signals: Res<Signals>,
) {
    for mut actuator in &mut servos {
        let PositionServo { motors, gains, .. } = &mut *actuator;
        motors.actuate(&mut physics, (&signals, &wiring), |index, commands, joint, limits| {
            let position = limits.range.map_or(commands[0], |[lower, upper]| commands[0].clamp(lower, upper));
            servo([position, commands[1], commands[2]], joint, &gains[index], limits)
        });
    }
}
