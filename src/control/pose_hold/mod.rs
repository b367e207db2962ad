//! The `pose_hold` controller: keeps a free robot at a pose with its thrusters.

mod law;

use bevy_app::App;
use bevy_ecs::prelude::*;
use nalgebra::{Matrix6, Vector6};
use schemars::JsonSchema;
use serde::Deserialize;

pub use law::{Pid, pose_error};

use super::{Belief, Jet, allocate};
use crate::devices::{PosePort, PoseSensors, ThrusterPort, Thrusters};
use crate::dynamics::Base;
use crate::input::{Positive, Problem};
use crate::model::LinkId;
use crate::physics::{MechanismId, Part, Physics};
use crate::simulation::{Builder, Kind, RegisterKind, Role, Signal, SignalRange, Signals, Systems, Ticker};
use crate::spatial::{Pose, Twist, Wrench, pose_from_rpy, rotation, rpy, transform_inertia_matrix};

pub(super) fn plugin(app: &mut App) {
    app.register_kind::<PoseHold>();
}

/// Holds a robot's root at a pose, from a `pose` sensor on it and with all of its thrusters.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    /// The robot. The default is the only one.
    robot: Option<String>,
    /// Where to hold the root, in m. The default is where it starts.
    position: Option<[f64; 3]>,
    /// The roll, pitch and yaw to hold, in rad. The default is those at the start.
    rpy: Option<[f64; 3]>,
    /// How quickly an error dies away, in Hz. Keep it well below that of the thrusters' lag.
    bandwidth: Positive,
    /// How often it computes, in Hz.
    rate: Positive,
}

impl Default for Settings {
    fn default() -> Self {
        Self { robot: None, position: None, rpy: None, bandwidth: Positive(0.2), rate: Positive(50.0) }
    }
}

#[derive(Component, Clone)]
struct PoseHold {
    robot: MechanismId,
    goal: Pose,
    sensor: PosePort,
    ports: Vec<ThrusterPort>,
    /// Of the whole robot as it starts, with its added mass, in the root's frame.
    inertia: Matrix6<f64>,
    /// 1 for each axis on which the base can move, and 0 for the others.
    movable: Vector6<f64>,
    belief: Belief,
    pid: Pid,
    ticker: Ticker,
    outputs: SignalRange,
    jets: Vec<Jet>,
    thrusts: Vec<f64>,
}

impl Kind for PoseHold {
    const ROLE: Role = Role::Controller;
    const NAME: &'static str = "pose_hold";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let robot = builder.robot(settings.robot.as_deref())?;
        let mechanism = builder.mechanism(robot);
        let (key, start, kinematics) =
            (&mechanism.model().key, mechanism.pose(LinkId::ROOT), mechanism.kinematics());
        let movable = match mechanism.tree().base() {
            Base::Floating => Vector6::repeat(1.0),
            Base::Planar => Vector6::new(1.0, 1.0, 0.0, 0.0, 0.0, 1.0),
            Base::Fixed => {
                return Err(Problem::new(format!("`{key}` is fixed, so thrusters cannot move it"))
                    .help("set its `base` to \"floating\" or \"planar\""));
            }
        };
        let all = &builder.world().resource::<Thrusters>().0;
        let ports: Vec<_> = all.iter().filter(|port| port.part.mechanism == robot).cloned().collect();
        if ports.is_empty() {
            return Err(Problem::new(format!("`{key}` has no thruster")).help("add some under `actuators`"));
        }
        let in_world: Matrix6<f64> = builder.physics().plant(robot).inertias(kinematics).iter().sum();
        ports.iter().try_for_each(|port| builder.claim(port.command).map(drop))?;
        let errors = vec![Signal::new("position_error", "m"), Signal::new("attitude_error", "rad")];
        Ok(Self {
            robot,
            goal: pose_from_rpy(
                settings.position.unwrap_or(start.translation.into()),
                settings.rpy.unwrap_or(rpy(&start.rotation).into()),
            ),
            sensor: PoseSensors::on(builder, Part { mechanism: robot, link: LinkId::ROOT })?,
            inertia: transform_inertia_matrix(&in_world, &rotation(start.rotation.inverse())),
            movable,
            belief: Belief::new(builder, robot)?,
            pid: Pid::new(settings.bandwidth.0),
            ticker: Ticker::new(Some(settings.rate.0), builder.timestep()),
            outputs: builder.declare([Signal::wrench(""), Signal::wrench("desired"), errors].concat()),
            jets: ports.iter().map(|port| Jet { unit_wrench: Wrench::zero(), range: port.range }).collect(),
            thrusts: vec![0.0; ports.len()],
            ports,
        })
    }

    fn systems() -> Systems {
        control.into_configs()
    }

    fn resume(&mut self, earlier: &Self) {
        self.pid.integral = earlier.pid.integral;
    }
}

impl PoseHold {
    fn update(&mut self, physics: &Physics, signals: &mut Signals) {
        let (plant, (pose, velocity)) = (physics.plant(self.robot), self.sensor.read(signals));
        self.belief.update(physics, signals, Some(pose));
        let movable = |wrench: Wrench| Wrench::from(wrench.vector().component_mul(&self.movable));
        for (jet, port) in self.jets.iter_mut().zip(&self.ports) {
            let mount = self.belief.kinematics().origin_from_link(plant.tree, port.part.link);
            jet.unit_wrench = movable(port.unit_wrench().transformed(&mount));
        }

        let error = Twist::from(pose_error(&pose, &self.goal).vector().component_mul(&self.movable));
        let inertia = transform_inertia_matrix(&self.inertia, &rotation(pose.rotation));
        let feedback = Wrench::from(inertia * self.pid.acceleration(&error, &velocity).vector());
        let wanted = movable(feedback + self.belief.holding(&plant).1);
        let given = allocate(&self.jets, &inertia, &wanted, &mut self.thrusts);
        let shortfall =
            inertia.cholesky().map_or(Vector6::zeros(), |factor| factor.solve(&(wanted - given).vector()));
        self.pid.integrate(
            &error,
            &shortfall.into(),
            self.ticker.steps_per_tick() * physics.stepping().timestep,
        );

        self.ports.iter().zip(&self.thrusts).for_each(|(port, thrust)| signals.set(port.command, *thrust));
        let outputs = signals.slice_mut(self.outputs);
        outputs[..6].copy_from_slice(given.vector().as_slice());
        outputs[6..12].copy_from_slice(wanted.vector().as_slice());
        outputs[12..].copy_from_slice(&[error.linear.norm(), error.angular.norm()]);
    }
}

fn control(mut controllers: Query<&mut PoseHold>, physics: Res<Physics>, mut signals: ResMut<Signals>) {
    for mut controller in &mut controllers {
        if controller.ticker.fires(physics.steps()) {
            controller.update(&physics, &mut signals);
        }
    }
}
