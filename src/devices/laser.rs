//! The `laser` sensor: the distance along a ray to the first collision shape.

use bevy_app::App;
use bevy_ecs::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

use super::Readout;
use crate::input::{NonNegative, Positive, Problem};
use crate::model::Link;
use crate::physics::{Part, Physics, Sight};
use crate::simulation::{Builder, Kind, RegisterKind, Role, Signal, SignalId, Signals, Systems};
use crate::spatial::{Vec3, transform_point};

pub fn plugin(app: &mut App) {
    app.init_resource::<Beams>().register_kind::<Laser>();
}

/// What a controller or a viewer may know of one ray of a range sensor.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Beam {
    /// The sensor's scene key.
    pub sensor: String,
    /// The link that carries it.
    pub part: Part,
    /// Where it starts, in the link's frame, in m.
    pub position: Vec3,
    /// A unit vector in the link's frame.
    pub direction: Vec3,
    /// What it reads when it meets nothing, in m.
    pub max_range: f64,
    /// Its reading.
    pub distance: SignalId,
}

/// Every range sensor's rays, in the scene's order.
#[derive(Resource, Default)]
pub struct Beams(pub Vec<Beam>);

/// Measures the distance along a ray. It sees through the links that are fixed to its own.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    /// The robot. The default is the only one.
    robot: Option<String>,
    /// The link. The default is the root.
    link: Option<String>,
    /// An object to sit on, in place of a robot.
    object: Option<String>,
    /// In the link's frame, in m.
    position: [f64; 3],
    /// Of the ray, in the link's frame.
    direction: [f64; 3],
    /// The farthest that it sees, and what it reads when it meets nothing, in m.
    max_range: Positive,
    /// The standard deviation of a distance, in m.
    noise: NonNegative,
    /// Samples a second, in Hz. The default is one a step.
    rate: Option<Positive>,
    /// How late a sample arrives, in s.
    delay: NonNegative,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            robot: None,
            link: None,
            object: None,
            position: [0.0; 3],
            direction: [1.0, 0.0, 0.0],
            max_range: Positive(10.0),
            noise: NonNegative(0.0),
            rate: None,
            delay: NonNegative(0.0),
        }
    }
}

#[derive(Component, Clone)]
struct Laser {
    beam: Beam,
    sight: Sight,
    deviation: f64,
    readout: Readout,
}

impl Kind for Laser {
    const ROLE: Role = Role::Sensor;
    const NAME: &'static str = "laser";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let part =
            builder.part(settings.robot.as_deref(), settings.link.as_deref(), settings.object.as_deref())?;
        let direction = Vec3::from(settings.direction).try_normalize(0.0).ok_or_else(|| {
            Problem::at("direction", "`direction` has no length").help("give the way that the laser points")
        })?;
        let body =
            |part: Part| (part.mechanism, builder.mechanism(part.mechanism).tree().frame(part.link).body);
        let others =
            |other, link: &Link| if body(other) == body(part) { Vec::new() } else { link.collisions.clone() };
        let sight = Sight::new(builder.physics(), others);
        let declared = vec![Signal::new("distance", "m"), Signal::new("hit", "")];
        let readout = Readout::new(builder, declared, settings.rate, settings.delay);
        let beam = Beam {
            sensor: builder.key().to_owned(),
            part,
            position: settings.position.into(),
            direction,
            max_range: settings.max_range.0,
            distance: readout.signals.id(0),
        };
        builder.world_mut().resource_mut::<Beams>().0.push(beam.clone());
        Ok(Self { beam, sight, deviation: settings.noise.0, readout })
    }

    fn systems() -> Systems {
        sense.into_configs()
    }

    fn resume(&mut self, earlier: &Self) {
        self.readout.resume(&earlier.readout);
    }
}

fn sense(mut lasers: Query<&mut Laser>, physics: Res<Physics>, mut signals: ResMut<Signals>) {
    for mut laser in &mut lasers {
        let Laser { beam, sight, deviation, readout } = &mut *laser;
        readout.update(&physics, &mut signals, |values, noise| {
            sight.update(&physics);
            let pose = physics.pose(beam.part);
            let hit = sight.cast(
                &transform_point(&pose, &beam.position),
                &(pose.rotation * beam.direction),
                beam.max_range,
            );
            values.copy_from_slice(
                &hit.map_or([beam.max_range, 0.0], |hit| [hit.distance + noise.normal(*deviation), 1.0]),
            );
        });
    }
}
