//! The `gas_jet` actuator: a thruster whose valve is either open or shut.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::mount::settings;
use super::tank::Tanks;
use super::thruster::Conversion;
use super::{Channel, STANDARD_GRAVITY, ThrusterPort};
use crate::input::{Fraction, NonNegative, Positive, Problem, suggest};
use crate::physics::Physics;
use crate::simulation::{Builder, Kind, RegisterKind, Restartable, Role, Signal, SignalId, Signals, Systems};

pub fn plugin(app: &mut App) {
    app.register_kind::<GasJet>().ignoring_start::<GasJet>();
}

settings! {
    /// Pushes a link with all of its thrust while the command is over half of that, and otherwise not at all.
    struct Settings: [pose carrier] {
        /// Where it pushes, in its own axes.
        direction: [f64; 3] = [1.0, 0.0, 0.0],
        /// As a controller believes it, in N.
        thrust: Positive = Positive(1.0),
        /// The true thrust is off by a seeded share of up to this, either way.
        thrust_error: Fraction,
        /// From a command to the valve's moving, in s.
        delay: NonNegative = NonNegative(0.01),
        /// The least time that the valve stays open, in s.
        min_pulse: NonNegative = NonNegative(0.02),
        /// Of its gas, in s.
        specific_impulse: Positive = Positive(60.0),
        /// The `tank` that it draws on. The default is the first on its craft; with none its gas has no end and no mass.
        tank: Option<String>,
    }
}

#[derive(Component, Clone)]
struct GasJet {
    port: ThrusterPort,
    channel: Channel,
    true_thrust: f64,
    exhaust_speed: f64,
    gas_used: SignalId,
    /// Of the kinetic energy that its gas is given.
    power: SignalId,
    /// The name of the tank that it is given, and the signal of what that holds.
    tank: (Option<String>, Option<SignalId>),
    shortest: u64,
    /// The steps for which the valve has been open.
    open_for: u64,
}

impl Kind for GasJet {
    const ROLE: Role = Role::Actuator;
    const NAME: &'static str = "gas_jet";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let mount = settings.mount(builder)?;
        let shortest = (settings.min_pulse.0 / builder.timestep()).round().max(1.0);
        let port = ThrusterPort::declare(
            builder,
            &mount,
            settings.direction,
            ([0.0, settings.thrust.0], Conversion::Direct),
            Some(shortest * builder.timestep()),
        )?;
        let mut channel = Channel::new(1, None, settings.delay, builder.timestep());
        channel.prime(vec![0.0]);
        Ok(Self {
            port,
            channel,
            true_thrust: settings.thrust.0
                * (1.0
                    + if settings.thrust_error.0 > 0.0 {
                        settings.thrust_error.0 * (2.0 * builder.noise().uniform() - 1.0)
                    } else {
                        0.0
                    }),
            exhaust_speed: settings.specific_impulse.0 * STANDARD_GRAVITY,
            gas_used: builder.declare([Signal::new("gas_used", "kg")]).id(0),
            power: builder.declare([Signal::new("power", "W")]).id(0),
            shortest: shortest as u64,
            tank: (settings.tank, None),
            open_for: 0,
        })
    }

    fn connect(&mut self, signals: &Signals) -> Result<(), Problem> {
        let Some(name) = &self.tank.0 else { return Ok(()) };
        let known = signals
            .iter()
            .filter_map(|(_, signal)| signal.name.strip_prefix("actuators.")?.strip_suffix(".propellant"));
        let unknown = || Problem::at("tank", format!("there is no tank `{name}`")).help(suggest(name, known));
        self.tank.1 = Some(signals.id(&format!("actuators.{name}.propellant")).ok_or_else(unknown)?);
        Ok(())
    }

    fn systems() -> Systems {
        actuate.into_configs()
    }

    fn resume(&mut self, earlier: &Self) {
        self.channel.resume(&earlier.channel);
        self.open_for = earlier.open_for;
    }
}

fn actuate(
    mut jets: Query<&mut GasJet>,
    tanks: Res<Tanks>,
    mut physics: ResMut<Physics>,
    mut signals: ResMut<Signals>,
) {
    for mut jet in &mut jets {
        let GasJet { port, channel, true_thrust, exhaust_speed, gas_used, power, tank, shortest, open_for } =
            &mut *jet;
        let command = channel.pass(physics.steps(), |sample| sample[0] = signals.get(port.command))[0];
        let open = command > port.range[1] / 2.0 || (1..*shortest).contains(open_for);
        *open_for = if open { *open_for + 1 } else { 0 };
        signals.set(port.thrust, 0.0);
        signals.set(*power, 0.0);
        if open {
            let (tank, wanted) = (
                tank.1.or(tanks.on(port.part.mechanism)),
                *true_thrust * physics.stepping().timestep / *exhaust_speed,
            );
            let held = tank.map_or(f64::INFINITY, |tank| signals.get(tank));
            let (drawn, used) = (wanted.min(held), signals.get(*gas_used));
            let thrust = if drawn < wanted { *true_thrust * drawn / wanted } else { *true_thrust };
            tank.into_iter().for_each(|tank| signals.set(tank, held - drawn));
            signals.set(*gas_used, used + drawn);
            signals.set(port.thrust, thrust);
            signals.set(*power, thrust * *exhaust_speed / 2.0);
            physics.apply(port.part, port.unit_wrench() * thrust);
        }
    }
}
