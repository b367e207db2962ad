//! The `posture_map` controller: a humanoid arm copies a wearer's.

use bevy_ecs::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

use super::follower::{Follower, PosturePort};
use super::{shoulder_angles, wrist_angles};
use crate::dynamics::{Kinematics, State};
use crate::input::{Positive, Problem};
use crate::model::LinkId;
use crate::physics::Physics;
use crate::simulation::{Builder, Kind, Role, Signal, SignalId, Signals, Systems};
use crate::spatial::{Rotation, Vec3};

/// The joints' axes at position zero, in the root's frame.
const AXES: [(Vec3, &str); 7] = {
    let (x, y, z) = (Vec3::new(1.0, 0.0, 0.0), Vec3::new(0.0, 1.0, 0.0), Vec3::new(0.0, 0.0, 1.0));
    [(y, "y"), (x, "x"), (z, "z"), (Vec3::new(0.0, -1.0, 0.0), "y"), (z, "z"), (y, "y"), (z, "z")]
};

/// Points an arm's upper arm, forearm and hand the way that a posture's do. At zero the arm hangs along its root's -z.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// The robot. The default is the only one.
    robot: Option<String>,
    /// Seven with position servos, about y, x and z at the shoulder, y at the elbow, and z, y and z at the wrist.
    joints: Option<Vec<String>>,
    /// What comes before `.shoulder.x` in the posture's signals.
    posture: String,
    /// How long it goes on after the last posture arrived, in s. Then it holds still.
    timeout: Positive,
    /// The fastest that the wrist's first joint swings round near its singularity, in rad/s.
    wrist_speed: Positive,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            robot: None,
            joints: None,
            posture: String::new(),
            timeout: Positive(0.15),
            wrist_speed: Positive(4.0),
        }
    }
}

#[derive(Component, Clone)]
pub struct PostureMap {
    posture: PosturePort,
    follower: Follower,
    root_from_world: Rotation,
    /// -1 for a joint whose axis is opposite to that of the law.
    signs: [f64; 7],
    /// The law's last answer.
    angles: ([f64; 4], [f64; 3]),
    wrist_speed: f64,
    /// `phase` and `delay`.
    outputs: [SignalId; 2],
}

impl Kind for PostureMap {
    const ROLE: Role = Role::Controller;
    const NAME: &'static str = "posture_map";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let robot = builder.robot(settings.robot.as_deref())?;
        let follower = Follower::new(builder, robot, settings.joints.as_deref())?;
        if follower.dofs.len() != AXES.len() {
            return Err(Problem::at(
                "joints",
                format!("this needs 7 joints, and has {}", follower.dofs.len()),
            )
            .help("list one arm's, or use `tcp_map`"));
        }
        let (tree, root_from_world) =
            (builder.mechanism(robot).tree(), builder.mechanism(robot).pose(LinkId::ROOT).rotation.inverse());
        let (at_zero, mut signs) = (Kinematics::new(tree, &State::neutral(tree)), [0.0; 7]);
        for ((sign, &dof), (axis, name)) in signs.iter_mut().zip(&follower.dofs).zip(AXES) {
            *sign = (root_from_world * at_zero.axes[dof].angular).dot(&axis);
            if sign.abs() < 0.999 {
                return Err(Problem::at(
                    "joints",
                    format!("joint `{}` does not turn about {name}", tree.dofs()[dof].name),
                )
                .help("`tcp_map` drives any arm"));
            }
        }
        let start = |joint: usize| signs[joint] * follower.positions[joint];
        Ok(Self {
            posture: PosturePort::new(builder, &settings.posture, settings.timeout.0)?,
            angles: ([0, 1, 2, 3].map(start), [4, 5, 6].map(start)),
            follower,
            root_from_world,
            signs,
            wrist_speed: settings.wrist_speed.0,
            outputs: [
                builder.declare_phase(&["holding", "following"]),
                builder.declare([Signal::new("delay", "s")]).id(0),
            ],
        })
    }

    fn systems() -> Systems {
        control.into_configs()
    }

    fn resume(&mut self, earlier: &Self) {
        self.posture.resume(&earlier.posture);
        self.follower.resume(&earlier.follower);
        self.angles = earlier.angles;
    }
}

fn control(mut maps: Query<&mut PostureMap>, physics: Res<Physics>, mut signals: ResMut<Signals>) {
    let timestep = physics.stepping().timestep;
    for mut map in &mut maps {
        let PostureMap {
            posture,
            follower,
            root_from_world,
            signs,
            angles: (arm, wrist),
            wrist_speed,
            outputs,
        } = &mut *map;
        let goals = posture.read(&signals, physics.time()).map(|(points, hand, age)| {
            *arm = shoulder_angles(&points.map(|point| *root_from_world * point), arm);
            let forearm = arm.iter().zip(AXES).fold(Rotation::identity(), |turned, (angle, (axis, _))| {
                turned * Rotation::new(axis * *angle)
            });
            *wrist = wrist_angles(
                &(forearm.inverse() * *root_from_world * hand.rotation),
                wrist,
                *wrist_speed * timestep,
            );
            signals.set(outputs[1], age);
            std::array::from_fn::<_, 7, _>(|joint| {
                signs[joint] * if joint < 4 { arm[joint] } else { wrist[joint - 4] }
            })
        });
        follower.lead(&mut signals, goals.as_ref().map(|goals| &goals[..]), timestep);
        signals.set(outputs[0], goals.is_some().into());
    }
}
