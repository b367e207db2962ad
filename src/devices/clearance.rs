//! The `clearance` sensor: how near something is to touching.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::Readout;
use super::mount::settings;
use crate::input::{Positive, Problem};
use crate::model::LinkId;
use crate::physics::{MechanismId, Part, Physics};
use crate::simulation::{Builder, Kind, RegisterKind, Restartable, Role, Signal, Signals, Systems};

pub fn plugin(app: &mut App) {
    app.register_kind::<Clearance>().ignoring_start::<Clearance>();
}

settings! {
    /// Measures the least distance from the collision shapes of a robot, a link or an object to others. It is negative where they overlap.
    struct Settings: [sampling] {
        /// The robot. The default is the only one.
        robot: Option<String>,
        /// One of its links. The default is all of them.
        link: Option<String>,
        /// An object, in place of a robot.
        object: Option<String>,
        /// What it measures to: a robot's or an object's name, or `robots.R.links.L`. The default is all other robots and objects.
        with: Option<String>,
        /// More such names, of what it leaves out, as the floor that a robot stands on.
        without: Vec<String>,
        /// What it reads when nothing is nearer, in m.
        max_range: Positive = Positive(1000.0),
    }
}

/// A robot or an object, or one link of it.
#[derive(Clone, Copy)]
struct Group(MechanismId, Option<LinkId>);

impl Group {
    fn named(physics: &Physics, name: &str) -> Result<Self, Problem> {
        if name.contains(".links.") {
            return physics.find_part(name).map(|part| Self(part.mechanism, Some(part.link)));
        }
        let (robot, object) = (name.strip_prefix("robots."), name.strip_prefix("objects."));
        let found = match (robot, object) {
            (Some(_), _) => physics.find_robot(robot),
            (_, Some(object)) => physics.find_object(object),
            _ => physics
                .find_object(name)
                .or_else(|problem| physics.find_robot(Some(name)).map_err(|_| problem)),
        };
        found.map(|mechanism| Self(mechanism, None))
    }

    fn has(&self, part: Part) -> bool {
        part.mechanism == self.0 && self.1.is_none_or(|link| link == part.link)
    }
}

#[derive(Clone)]
struct Gauge {
    own: Group,
    with: Option<Group>,
    without: Vec<Group>,
    max_range: f64,
}

#[derive(Component, Clone)]
struct Clearance {
    gauge: Gauge,
    readout: Readout,
}

impl Gauge {
    fn distance(&self, physics: &Physics) -> f64 {
        let is_other = |part: Part| {
            self.with.map_or(part.mechanism != self.own.0, |with| with.has(part))
                && !self.without.iter().any(|own| own.has(part))
        };
        physics.distance([&|part| self.own.has(part), &is_other])
    }
}

impl Kind for Clearance {
    const ROLE: Role = Role::Sensor;
    const NAME: &'static str = "clearance";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let part =
            builder.part(settings.robot.as_deref(), settings.link.as_deref(), settings.object.as_deref())?;
        let named = |key: &str, name: &String| {
            Group::named(builder.physics(), name).map_err(|problem| problem.under(&[key]))
        };
        let gauge = Gauge {
            own: Group(part.mechanism, settings.link.map(|_| part.link)),
            with: settings.with.as_ref().map(|name| named("with", name)).transpose()?,
            without: settings.without.iter().map(|name| named("without", name)).collect::<Result<_, _>>()?,
            max_range: settings.max_range.0,
        };
        if gauge.distance(builder.physics()) == f64::INFINITY {
            return Err(Problem::new("there are no two shapes to measure between")
                .help("name things that have collision shapes"));
        }
        Ok(Self {
            gauge,
            readout: Readout::new(builder, vec![Signal::new("distance", "m")], settings.rate, settings.delay),
        })
    }

    fn systems() -> Systems {
        sense.into_configs()
    }

    fn resume(&mut self, earlier: &Self) {
        self.readout.resume(&earlier.readout);
    }
}

fn sense(mut sensors: Query<&mut Clearance>, physics: Res<Physics>, mut signals: ResMut<Signals>) {
    for mut sensor in &mut sensors {
        let Clearance { gauge, readout } = &mut *sensor;
        readout.update(&physics, &mut signals, |values, _| {
            values[0] = gauge.distance(&physics).min(gauge.max_range)
        });
    }
}
