//! The `laser` sensor: the distance along a ray to the first collision shape.

use std::num::NonZeroU16;

use bevy_app::App;
use bevy_ecs::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

use super::Readout;
use crate::input::{NonNegative, Positive, Problem, suggest};
use crate::model::Link;
use crate::physics::{MechanismId, Part, Physics, Sight};
use crate::simulation::{Builder, Kind, RegisterKind, Role, Signal, SignalId, Signals, Systems};
use crate::spatial::{Rotation, Vec3, transform_point};

pub fn plugin(app: &mut App) {
    app.init_resource::<Beams>().register_kind::<Laser>();
}

/// What a controller or a viewer may know of one ray of a range sensor.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Beam {
    /// The sensor's name.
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

impl Beams {
    /// The rays of a robot's laser of this name, in order. There is at least one.
    pub fn of(builder: &Builder<'_>, robot: MechanismId, name: &str) -> Result<Vec<Beam>, Problem> {
        let own = || builder.world().resource::<Self>().0.iter().filter(|beam| beam.part.mechanism == robot);
        let found: Vec<_> = own().filter(|beam| beam.sensor == name).cloned().collect();
        if found.is_empty() {
            return Err(Problem::new(format!("the robot has no laser `{name}`"))
                .help(suggest(name, own().map(|beam| &beam.sensor))));
        }
        Ok(found)
    }
}

/// Measures the distance along a ray, or along each of a fan. It sees through the links that are fixed to its own.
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
    /// Of the ray or the middle of the fan, in the link's frame.
    direction: [f64; 3],
    /// How many rays it has. Several give the signals `distance.0` and so on.
    rays: NonZeroU16,
    /// The turn from the first ray to the last, as a rotation vector in the link's frame, in rad.
    fan: [f64; 3],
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
            rays: NonZeroU16::MIN,
            fan: [0.0; 3],
            max_range: Positive(10.0),
            noise: NonNegative(0.0),
            rate: None,
            delay: NonNegative(0.0),
        }
    }
}

#[derive(Component, Clone)]
struct Laser {
    beams: Vec<Beam>,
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
        let count = usize::from(settings.rays.get());
        let names =
            (0..count).map(|ray| if count == 1 { "distance".to_owned() } else { format!("distance.{ray}") });
        let declared = names.map(|name| Signal::new(name, "m")).chain([Signal::new("hit", "")]).collect();
        let readout = Readout::new(builder, declared, settings.rate, settings.delay);
        let beam = |ray: usize| Beam {
            sensor: builder.name().to_owned(),
            part,
            position: settings.position.into(),
            direction: Rotation::new(
                Vec3::from(settings.fan)
                    * ((ray as f64 - (count - 1) as f64 / 2.0) / (count.max(2) - 1) as f64),
            ) * direction,
            max_range: settings.max_range.0,
            distance: readout.signals.id(ray),
        };
        let beams: Vec<_> = (0..count).map(beam).collect();
        builder.world_mut().resource_mut::<Beams>().0.extend_from_slice(&beams);
        Ok(Self { beams, sight, deviation: settings.noise.0, readout })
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
        let Laser { beams, sight, deviation, readout } = &mut *laser;
        readout.update(&physics, &mut signals, |values, noise| {
            sight.update(&physics);
            let (pose, mut hits) = (physics.pose(beams[0].part), 0.0);
            for (beam, value) in beams.iter().zip(&mut *values) {
                let hit = sight.cast(
                    &transform_point(&pose, &beam.position),
                    &(pose.rotation * beam.direction),
                    beam.max_range,
                );
                *value = hit.map_or(beam.max_range, |hit| hit.distance + noise.normal(*deviation));
                hits += f64::from(hit.is_some());
            }
            values[beams.len()] = hits;
        });
    }
}
