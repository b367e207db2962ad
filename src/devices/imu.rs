//! The `imu` sensor: an accelerometer, a gyroscope and an attitude estimate.

use bevy_app::App;
use bevy_ecs::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

use super::Readout;
use crate::input::{NonNegative, Positive, Problem};
use crate::physics::{Part, Physics};
use crate::simulation::{Builder, Kind, RegisterKind, Role, Signal, Signals, Systems};
use crate::spatial::{Vec3, rpy};

pub fn plugin(app: &mut App) {
    app.register_kind::<Imu>();
}

/// Measures specific force and angular velocity in a link's axes, and the link's attitude.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    /// The robot. The default is the only one.
    robot: Option<String>,
    /// The link at whose origin it sits. The default is the root.
    link: Option<String>,
    /// An object to sit on, in place of a robot.
    object: Option<String>,
    /// The standard deviation of an acceleration, in m/s².
    acceleration_noise: NonNegative,
    /// The standard deviation of an angular velocity, in rad/s.
    angular_velocity_noise: NonNegative,
    /// The standard deviation of roll, pitch and yaw, in rad.
    angle_noise: NonNegative,
    /// Samples a second, in Hz. The default is one a step.
    rate: Option<Positive>,
    /// How late a sample arrives, in s.
    delay: NonNegative,
}

#[derive(Component, Clone)]
struct Imu {
    part: Part,
    deviations: [f64; 3],
    readout: Readout,
}

impl Kind for Imu {
    const ROLE: Role = Role::Sensor;
    const NAME: &'static str = "imu";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let declared = [
            Signal::vector("acceleration", "m/s²"),
            Signal::vector("angular_velocity", "rad/s"),
            Signal::vector("rpy", "rad"),
        ];
        Ok(Self {
            part: builder.part(
                settings.robot.as_deref(),
                settings.link.as_deref(),
                settings.object.as_deref(),
            )?,
            deviations: [
                settings.acceleration_noise.0,
                settings.angular_velocity_noise.0,
                settings.angle_noise.0,
            ],
            readout: Readout::new(builder, declared.concat(), settings.rate, settings.delay),
        })
    }

    fn systems() -> Systems {
        sense.into_configs()
    }

    fn resume(&mut self, earlier: &Self) {
        self.readout.resume(&earlier.readout);
    }
}

fn sense(mut imus: Query<&mut Imu>, physics: Res<Physics>, mut signals: ResMut<Signals>) {
    for mut imu in &mut imus {
        let Imu { part, deviations, readout } = &mut *imu;
        readout.update(&physics, &mut signals, |values, noise| {
            let mechanism = physics.mechanism(part.mechanism);
            let attitude = mechanism.pose(part.link).rotation;
            let acceleration = mechanism.kinematics().link_acceleration(
                mechanism.tree(),
                part.link,
                mechanism.acceleration(),
            );
            let (environment, velocity) = (physics.environment(), mechanism.velocity(part.link));
            // An orbit's frame falls and turns, and an inertial unit measures against neither.
            let (falling, turning) = environment.orbit.map_or_else(Default::default, |orbit| {
                (
                    orbit.acceleration(&mechanism.pose(part.link).translation.vector, &velocity.linear),
                    Vec3::z() * orbit.rate(),
                )
            });
            let specific_force = attitude.inverse() * (acceleration.linear - environment.gravity - falling);
            let readings =
                [specific_force, attitude.inverse() * (velocity.angular + turning), rpy(&attitude)];
            for ((three, reading), deviation) in values.chunks_mut(3).zip(readings).zip(*deviations) {
                three.copy_from_slice(reading.as_slice());
                noise.disturb(three, deviation);
            }
        });
    }
}
