//! The `waypoints` controller: moves position servos smoothly through a list of joint positions.

mod law;

use bevy_app::App;
use bevy_ecs::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

pub use law::{Path, minimum_jerk};

use crate::devices::JointPorts;
use crate::input::{Each, NonNegative, Problem};
use crate::physics::{Mechanism, Physics};
use crate::simulation::{Builder, Kind, RegisterKind, Role, SignalId, Signals, Systems};

pub(super) fn plugin(app: &mut App) {
    app.register_kind::<Waypoints>();
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Waypoint {
    /// When the joints are there, in s.
    time: NonNegative,
    /// One for each joint, in rad or m.
    position: Each<f64>,
}

/// Moves joints from where they start through each waypoint, coming to rest at each.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    /// The robot. The default is the only one.
    robot: Option<String>,
    /// The joints. The default is all that have a position servo.
    joints: Option<Vec<String>>,
    /// Tables of `time` and `position`, in order of time.
    waypoints: Vec<Waypoint>,
    /// Whether to start again after the last. It should then be where the joints began.
    repeat: bool,
}

#[derive(Component, Clone)]
struct Waypoints {
    path: Path,
    repeat: bool,
    /// Each joint's position and velocity command.
    commands: Vec<[SignalId; 2]>,
    phase: SignalId,
}

fn path(waypoints: &[Waypoint], mechanism: &Mechanism, dofs: &[usize]) -> Result<Path, Problem> {
    let mut path = Path { times: Vec::new(), positions: Vec::new() };
    if waypoints.first().is_none_or(|first| first.time.0 > 0.0) {
        path.times.push(0.0);
        path.positions.push(dofs.iter().map(|&dof| mechanism.position(dof)).collect());
    }
    for (index, waypoint) in waypoints.iter().enumerate() {
        let here = |problem: Problem| problem.under(&["waypoints", &index.to_string()]);
        if path.times.last().is_some_and(|&before| waypoint.time.0 <= before) {
            return Err(here(
                Problem::at("time", "this waypoint is no later than the one before")
                    .help("list them in order of time"),
            ));
        }
        let positions = waypoint.position.spread(dofs.len(), "position").map_err(here)?;
        for (&dof, &position) in dofs.iter().zip(&positions) {
            mechanism.tree().dofs()[dof].check_position(position).map_err(here)?;
        }
        path.times.push(waypoint.time.0);
        path.positions.push(positions);
    }
    Ok(path)
}

impl Kind for Waypoints {
    const ROLE: Role = Role::Controller;
    const NAME: &'static str = "waypoints";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let robot = builder.robot(settings.robot.as_deref())?;
        let ports = JointPorts::select(
            builder,
            robot,
            settings.joints.as_deref(),
            |port| port.position.is_some(),
            "a `position_servo`",
        )?;
        let dofs: Vec<_> = ports.iter().map(|&(dof, _)| dof).collect();
        let path = path(&settings.waypoints, builder.mechanism(robot), &dofs)?;
        let mut commands = Vec::new();
        for (position, velocity) in ports.iter().filter_map(|(_, port)| port.position.zip(port.velocity)) {
            commands.push([builder.claim(position)?, builder.claim(velocity)?]);
        }
        Ok(Self {
            repeat: settings.repeat && path.end() > 0.0,
            path,
            commands,
            phase: builder.declare_phase(&["moving", "holding"]),
        })
    }

    fn systems() -> Systems {
        control.into_configs()
    }
}

fn control(controllers: Query<&Waypoints>, physics: Res<Physics>, mut signals: ResMut<Signals>) {
    for Waypoints { path, repeat, commands, phase } in &controllers {
        let time = if *repeat { physics.time() % path.end() } else { physics.time() };
        for (command, (position, velocity)) in commands.iter().zip(path.at(time)) {
            signals.set(command[0], position);
            signals.set(command[1], velocity);
        }
        signals.set(*phase, f64::from(time >= path.end()));
    }
}
