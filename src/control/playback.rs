//! The `playback` controller: moves position servos through a recorded motion.

use bevy_app::App;
use bevy_ecs::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::devices::JointPorts;
use crate::input::{Columns, Problem};
use crate::physics::Physics;
use crate::simulation::{Builder, Kind, RegisterKind, Restartable, Role, SignalId, Signals, Systems};

pub(super) fn plugin(app: &mut App) {
    app.register_kind::<Playback>().ignoring_start::<Playback>();
}

/// Commands the joint positions in a CSV file, with straight lines between its rows.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Settings {
    /// The robot. The default is the only one.
    robot: Option<String>,
    /// The joints. The default is all that have a position servo.
    joints: Option<Vec<String>>,
    /// It has the column `time`, and one for each joint, headed by its name or by its position's signal. A log with clock times
    /// plays from its first row. It is known by a first time of 1e6 s or more, or of 100 s or more that the scene does not reach.
    file: String,
}

#[derive(Component, Clone)]
struct Playback {
    times: std::sync::Arc<[f64]>,
    /// Each joint's position and velocity command, and its recorded positions.
    joints: std::sync::Arc<[([SignalId; 2], Vec<f64>)]>,
}

impl Kind for Playback {
    const ROLE: Role = Role::Controller;
    const NAME: &'static str = "playback";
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
        let columns =
            Columns::new(builder.read(&settings.file).map_err(|problem| problem.under(&["file"]))?)?;
        let (mut times, model, mut joints) =
            (columns.numbers(&["time"])?, builder.mechanism(robot).model().clone(), Vec::new());
        if let Some(row) = times.windows(2).position(|pair| pair[1] <= pair[0]) {
            return Err(columns
                .refuse(row + 1, "is no later than the one before")
                .help("put the rows in order of time")
                .into());
        }
        let first = times[0];
        if first >= builder.duration().clamp(100.0, 1e6) {
            times.iter_mut().for_each(|time| *time -= first);
        }
        for (dof, port) in ports {
            let name = &model.tree.dofs()[dof].name;
            let positions = columns.numbers(&[name, &format!("{}.joints.{name}.position", model.key)])?;
            if let Some((position, velocity)) = port.position.zip(port.velocity) {
                joints.push(([builder.claim(position)?, builder.claim(velocity)?], positions));
            }
        }
        Ok(Self { times: times.into(), joints: joints.into() })
    }

    fn systems() -> Systems {
        control.into_configs()
    }
}

fn control(controllers: Query<&Playback>, physics: Res<Physics>, mut signals: ResMut<Signals>) {
    for Playback { times, joints } in &controllers {
        let next = times.partition_point(|&time| time <= physics.time());
        let (from, to) = (next.saturating_sub(1), next.min(times.len() - 1));
        for ([position, velocity], recorded) in joints.iter() {
            let speed =
                if to > from { (recorded[to] - recorded[from]) / (times[to] - times[from]) } else { 0.0 };
            signals.set(*position, recorded[from] + speed * (physics.time() - times[from]));
            signals.set(*velocity, speed);
        }
    }
}
