//! The `thruster` actuator: a force along one line of a link, with limits and a first-order lag.

use bevy_app::App;
use bevy_ecs::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

use super::Channel;
use crate::input::{NonNegative, Positive, Problem};
use crate::physics::{Part, Physics};
use crate::simulation::{Builder, Kind, RegisterKind, Role, Signal, SignalId, Signals, Systems};
use crate::spatial::{Vec3, Wrench};

pub fn plugin(app: &mut App) {
    app.init_resource::<Thrusters>().register_kind::<Thruster>();
}

/// What a controller or a viewer may know of one thruster.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ThrusterPort {
    /// The link that it pushes.
    pub part: Part,
    /// In the link's frame, in m.
    pub position: Vec3,
    /// A unit vector in the link's frame, along which positive thrust pushes.
    pub direction: Vec3,
    /// The least and the most thrust, in N.
    pub range: [f64; 2],
    /// For a valve that is either open or shut, the least time that it opens for, in s.
    pub min_pulse: Option<f64>,
    /// The thrust asked for.
    pub command: SignalId,
    /// The thrust given.
    pub thrust: SignalId,
}

impl ThrusterPort {
    /// Declares a thruster's signals, and lists it for controllers.
    pub(super) fn declare(
        builder: &mut Builder<'_>,
        part: Part,
        [position, direction]: [[f64; 3]; 2],
        range: [f64; 2],
        min_pulse: Option<f64>,
    ) -> Result<Self, Problem> {
        let direction = Vec3::from(direction).try_normalize(0.0).ok_or_else(|| {
            Problem::at("direction", "`direction` has no length")
                .help("give the way that the thruster pushes")
        })?;
        let declared =
            builder.declare([Signal::new("command", "N").command(range), Signal::new("thrust", "N")]);
        let port = Self {
            part,
            position: position.into(),
            direction,
            range,
            min_pulse,
            command: declared.id(0),
            thrust: declared.id(1),
        };
        builder.world_mut().resource_mut::<Thrusters>().0.push(port.clone());
        Ok(port)
    }

    /// The wrench of one newton of thrust, in the link's frame.
    pub fn unit_wrench(&self) -> Wrench {
        Wrench::force_at(self.direction, &self.position)
    }
}

/// Every thruster, in the scene's order.
#[derive(Resource, Default)]
pub struct Thrusters(pub Vec<ThrusterPort>);

/// Pushes a link along a line that is fixed in it.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    /// The robot. The default is the only one.
    robot: Option<String>,
    /// The link. The default is the root.
    link: Option<String>,
    /// An object to push, in place of a robot.
    object: Option<String>,
    /// In the link's frame, in m.
    position: [f64; 3],
    /// Where positive thrust pushes, in the link's frame.
    direction: [f64; 3],
    /// The most thrust, in N.
    max_thrust: Positive,
    /// The most thrust backward, in N. The default is `max_thrust`; a jet has 0.
    max_reverse_thrust: Option<NonNegative>,
    /// Of the lag between command and thrust, in s.
    time_constant: NonNegative,
    /// The thrust until a controller sets another, in N.
    command: f64,
    /// How often it takes a new command, in Hz. The default is on every step.
    rate: Option<Positive>,
    /// How late a command arrives, in s.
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
            max_thrust: Positive(100.0),
            max_reverse_thrust: None,
            time_constant: NonNegative(0.0),
            command: 0.0,
            rate: None,
            delay: NonNegative(0.0),
        }
    }
}

#[derive(Component, Clone)]
struct Thruster {
    port: ThrusterPort,
    channel: Channel,
    /// The share of the gap to the command that is left at the end of a step, and on average through it.
    left: [f64; 2],
}

impl Kind for Thruster {
    const ROLE: Role = Role::Actuator;
    const NAME: &'static str = "thruster";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let part =
            builder.part(settings.robot.as_deref(), settings.link.as_deref(), settings.object.as_deref())?;
        let most = settings.max_thrust.0;
        let range = [-settings.max_reverse_thrust.map_or(most, |reverse| reverse.0), most];
        let port =
            ThrusterPort::declare(builder, part, [settings.position, settings.direction], range, None)?;
        builder.signals().set(port.command, settings.command);
        let mut channel = Channel::new(1, settings.rate, settings.delay, builder.timestep());
        channel.prime(vec![0.0]);
        let steps = builder.timestep() / settings.time_constant.0;
        Ok(Self { port, channel, left: [libm::exp(-steps), -libm::expm1(-steps) / steps] })
    }

    fn systems() -> Systems {
        actuate.into_configs()
    }

    fn resume(&mut self, earlier: &Self) {
        self.channel.resume(&earlier.channel);
    }
}

fn actuate(mut thrusters: Query<&mut Thruster>, mut physics: ResMut<Physics>, mut signals: ResMut<Signals>) {
    for mut thruster in &mut thrusters {
        let Thruster { port, channel, left } = &mut *thruster;
        let command = channel.pass(physics.steps(), |sample| sample[0] = signals.get(port.command))[0];
        let wanted = command.clamp(port.range[0], port.range[1]);
        let [end, mean] = left.map(|left| wanted + (signals.get(port.thrust) - wanted) * left);
        signals.set(port.thrust, end);
        physics.apply(port.part, port.unit_wrench() * mean);
    }
}
