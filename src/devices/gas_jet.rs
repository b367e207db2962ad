//! The `gas_jet` actuator: a thruster whose valve is either open or shut.

use bevy_app::App;
use bevy_ecs::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{Channel, ThrusterPort};
use crate::input::{Fraction, NonNegative, Positive, Problem};
use crate::physics::Physics;
use crate::simulation::{Builder, Kind, RegisterKind, Role, Signal, SignalId, Signals, Systems};

/// The gravity by which specific impulse is defined, in m/s².
const STANDARD_GRAVITY: f64 = 9.806_65;

pub fn plugin(app: &mut App) {
    app.register_kind::<GasJet>();
}

/// Pushes a link with all of its thrust while the command is over half of that, and otherwise not at all.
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
    /// Where it pushes, in the link's frame.
    direction: [f64; 3],
    /// As a controller believes it, in N.
    thrust: Positive,
    /// The true thrust is off by a seeded share of up to this, either way.
    thrust_error: Fraction,
    /// From a command to the valve's moving, in s.
    delay: NonNegative,
    /// The least time that the valve stays open, in s.
    min_pulse: NonNegative,
    /// Of its gas, in s.
    specific_impulse: Positive,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            robot: None,
            link: None,
            object: None,
            position: [0.0; 3],
            direction: [1.0, 0.0, 0.0],
            thrust: Positive(1.0),
            thrust_error: Fraction(0.0),
            delay: NonNegative(0.01),
            min_pulse: NonNegative(0.02),
            specific_impulse: Positive(60.0),
        }
    }
}

#[derive(Component, Clone)]
struct GasJet {
    port: ThrusterPort,
    channel: Channel,
    true_thrust: f64,
    exhaust_speed: f64,
    gas_used: SignalId,
    shortest: u64,
    /// The steps for which the valve has been open.
    open_for: u64,
}

impl Kind for GasJet {
    const ROLE: Role = Role::Actuator;
    const NAME: &'static str = "gas_jet";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let part =
            builder.part(settings.robot.as_deref(), settings.link.as_deref(), settings.object.as_deref())?;
        let shortest = (settings.min_pulse.0 / builder.timestep()).round().max(1.0);
        let line = [settings.position, settings.direction];
        let port = ThrusterPort::declare(
            builder,
            part,
            line,
            [0.0, settings.thrust.0],
            Some(shortest * builder.timestep()),
        )?;
        let mut channel = Channel::new(1, None, settings.delay, builder.timestep());
        channel.prime(vec![0.0]);
        Ok(Self {
            port,
            channel,
            true_thrust: settings.thrust.0
                * (1.0 + settings.thrust_error.0 * (2.0 * builder.noise().uniform() - 1.0)),
            exhaust_speed: settings.specific_impulse.0 * STANDARD_GRAVITY,
            gas_used: builder.declare([Signal::new("gas_used", "kg")]).id(0),
            shortest: shortest as u64,
            open_for: 0,
        })
    }

    fn systems() -> Systems {
        actuate.into_configs()
    }

    fn resume(&mut self, earlier: &Self) {
        self.channel.resume(&earlier.channel);
        self.open_for = earlier.open_for;
    }
}

fn actuate(mut jets: Query<&mut GasJet>, mut physics: ResMut<Physics>, mut signals: ResMut<Signals>) {
    for mut jet in &mut jets {
        let GasJet { port, channel, true_thrust, exhaust_speed, gas_used, shortest, open_for } = &mut *jet;
        let command = channel.pass(physics.steps(), |sample| sample[0] = signals.get(port.command))[0];
        let open = command > port.range[1] / 2.0 || (1..*shortest).contains(open_for);
        *open_for = if open { *open_for + 1 } else { 0 };
        signals.set(port.thrust, if open { *true_thrust } else { 0.0 });
        if open {
            let used = signals.get(*gas_used) + *true_thrust * physics.stepping().timestep / *exhaust_speed;
            signals.set(*gas_used, used);
            physics.apply(port.part, port.unit_wrench() * *true_thrust);
        }
    }
}
