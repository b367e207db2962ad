//! The `waypoints` controller: moves position servos smoothly through a list of joint positions.

mod law;

use bevy_app::App;
use bevy_ecs::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

pub use law::{Path, minimum_jerk};

use crate::devices::JointPorts;
use crate::dynamics::{Axes, State, Tree, inverse_kinematics_with};
use crate::input::{Each, NonNegative, Problem};
use crate::model::LinkId;
use crate::physics::{Mechanism, Physics};
use crate::simulation::{Builder, Kind, Restartable, Role, SignalId, Signals, Systems};
use crate::spatial::pose_from_rpy;

/// How far a frame may stay from a waypoint's point, in m and rad.
const NEAR_ENOUGH: f64 = 1e-6;

pub(super) fn plugin(app: &mut App) {
    app.register_rebuilt::<Waypoints>();
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Waypoint {
    /// When the joints are there, in s.
    time: NonNegative,
    /// One for each joint, in rad or m.
    position: Option<Each<f64>>,
    /// In place of `position`, where the frame is to be in the world while the base is at its start, in m.
    point: Option<[f64; 3]>,
    /// The frame's roll, pitch and yaw at that point, in rad. The default is any.
    rpy: Option<[f64; 3]>,
}

impl Waypoint {
    /// The joints' positions at this waypoint. `state` goes from the last waypoint's to this one's.
    fn positions(
        &self,
        tree: &Tree,
        frame: LinkId,
        dofs: &[usize],
        state: &mut State,
    ) -> Result<Vec<f64>, Problem> {
        let slots = || dofs.iter().filter_map(|&dof| tree.dofs()[dof].position);
        match (&self.position, self.point) {
            (Some(position), None) if self.rpy.is_none() => {
                for ((&dof, slot), position) in
                    dofs.iter().zip(slots()).zip(position.spread(dofs.len(), "position")?)
                {
                    tree.dofs()[dof].check_position(position)?;
                    state.position[slot] = position;
                }
            }
            (None, Some(point)) => {
                let goal = pose_from_rpy(point, self.rpy.unwrap_or_default());
                let axes = if self.rpy.is_some() { Axes::pose() } else { Axes::position() };
                let reach =
                    inverse_kinematics_with(tree, state, frame, &goal, &axes, |dof| dofs.contains(&dof));
                if reach.error > NEAR_ENOUGH {
                    return Err(Problem::at(
                        "point",
                        format!("the frame cannot reach this point: it stays {:.3} away", reach.error),
                    )
                    .help("move the point, or put a waypoint before it that brings the arm near"));
                }
            }
            _ => {
                return Err(Problem::new("a waypoint needs either `position` or `point`")
                    .help("give the joints' `position`, or a `point` with or without `rpy`"));
            }
        }
        Ok(slots().map(|slot| state.position[slot]).collect())
    }
}

/// Moves joints from where they start through each waypoint, coming to rest at each.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    /// The robot. The default is the only one.
    robot: Option<String>,
    /// The joints. The default is all that have a position servo.
    joints: Option<Vec<String>>,
    /// The link that a waypoint's `point` is for. The default is the one farthest from the root.
    frame: Option<String>,
    /// Tables of `time` and either `position` or `point`, in order of time.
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

fn path(
    waypoints: &[Waypoint],
    mechanism: &Mechanism,
    frame: LinkId,
    dofs: &[usize],
) -> Result<Path, Problem> {
    let mut state = mechanism.state().clone();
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
        let positions = waypoint.positions(mechanism.tree(), frame, dofs, &mut state).map_err(here)?;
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
        let frame = builder.mechanism(robot).robot().find_frame(settings.frame.as_deref())?;
        let path = path(&settings.waypoints, builder.mechanism(robot), frame, &dofs)?;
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

    /// It sets out from the present commands for the waypoints that are still to come.
    fn take_over(&mut self, physics: &Physics, signals: &mut Signals) {
        let Path { times, positions } = &mut self.path;
        let past = times.partition_point(|&time| time <= physics.time());
        if !self.repeat && past < times.len() {
            times.splice(..past, [physics.time()]);
            positions.splice(..past, [self.commands.iter().map(|command| signals.get(command[0])).collect()]);
        }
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
