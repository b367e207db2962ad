//! The `support` sensor: how far a robot is from tipping over, and which of its links carry it.

use bevy_app::App;
use bevy_ecs::prelude::*;
use indexmap::IndexMap;
use nalgebra::Vector2;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::input::{NonNegative, Problem};
use crate::model::LinkId;
use crate::physics::{MechanismId, Physics};
use crate::simulation::{Builder, Kind, RegisterKind, Role, Signal, SignalRange, Signals, Systems};

pub fn plugin(app: &mut App) {
    app.register_kind::<Support>();
}

/// Gives the static tip-over margin from the true contacts: seen from above, how far the centre of mass is inside their polygon.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    /// The robot. The default is the only one.
    robot: Option<String>,
    /// Lists of links by name. Each gets a signal that counts those of them in contact.
    groups: IndexMap<String, Vec<String>>,
    /// How long a contact counts after it was last loaded, in s. A rigid one comes and goes from step to step.
    memory: NonNegative,
}

impl Default for Settings {
    fn default() -> Self {
        Self { robot: None, groups: IndexMap::new(), memory: NonNegative(0.02) }
    }
}

#[derive(Component, Clone)]
struct Support {
    robot: MechanismId,
    groups: Vec<Vec<LinkId>>,
    memory: f64,
    /// The contacts that count: when each was last loaded, its link and its place.
    recent: Vec<(f64, LinkId, Vector2<f64>)>,
    outputs: SignalRange,
}

/// The distance from a point to the nearest edge of the convex hull of others, negative outside it. Beyond a
/// corner it is to the farther of the edges' lines. With no area to stand on it is never positive.
fn margin(centre: Vector2<f64>, points: impl Iterator<Item = Vector2<f64>> + Clone) -> f64 {
    const ROUNDING: f64 = 1e-9;
    let pairs = points.clone().flat_map(|from| points.clone().map(move |to| (from, to)));
    let sides = pairs.filter_map(|(from, to)| Some((from, (to - from).try_normalize(ROUNDING)?)));
    let edges =
        sides.filter(|(from, along)| points.clone().all(|other| along.perp(&(other - from)) > -ROUNDING));
    let lone = || points.clone().next().map_or(0.0, |only| -(centre - only).norm());
    edges.map(|(from, along)| along.perp(&(centre - from))).reduce(f64::min).unwrap_or_else(lone)
}

impl Kind for Support {
    const ROLE: Role = Role::Sensor;
    const NAME: &'static str = "support";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let robot = builder.robot(settings.robot.as_deref())?;
        let group = |(name, links): (&String, &Vec<String>)| {
            links
                .iter()
                .map(|link| {
                    builder
                        .mechanism(robot)
                        .robot()
                        .find_link(link)
                        .map_err(|problem| problem.under(&["groups", name]))
                })
                .collect()
        };
        let groups = settings.groups.iter().map(group).collect::<Result<_, _>>()?;
        let counts = settings.groups.keys().map(|name| Signal::new(format!("{name}.touching"), ""));
        let outputs = builder.declare([Signal::new("margin", "m")].into_iter().chain(counts));
        Ok(Self { robot, groups, memory: settings.memory.0, recent: Vec::new(), outputs })
    }

    fn systems() -> Systems {
        sense.into_configs()
    }

    fn resume(&mut self, earlier: &Self) {
        self.recent.clone_from(&earlier.recent);
    }
}

fn sense(mut sensors: Query<&mut Support>, physics: Res<Physics>, mut signals: ResMut<Signals>) {
    /// Points of one link that are nearer than this, in m, are one contact that has moved.
    const SAME: f64 = 0.01;
    for mut sensor in &mut sensors {
        let Support { robot, groups, memory, recent, outputs } = &mut *sensor;
        recent.retain(|(loaded, ..)| physics.time() - loaded < *memory);
        for contact in physics
            .contacts()
            .iter()
            .filter(|contact| contact.parts[0].mechanism != contact.parts[1].mechanism)
        {
            for part in contact.parts.iter().filter(|part| part.mechanism == *robot) {
                recent.retain(|(_, link, place)| {
                    *link != part.link || (place - contact.point.xy()).norm() > SAME
                });
                recent.push((physics.time(), part.link, contact.point.xy()));
            }
        }
        let centre = physics.mechanism(*robot).kinematics().centre_of_mass().xy();
        let counts = groups.iter().map(|links| {
            links.iter().filter(|link| recent.iter().any(|(_, other, _)| other == *link)).count() as f64
        });
        signals.write(
            *outputs,
            [margin(centre, recent.iter().map(|&(.., place)| place))].into_iter().chain(counts),
        );
    }
}
