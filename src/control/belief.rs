//! A controller's own copy of a robot, posed by what its sensors say.

use nalgebra::DVector;

use crate::devices::Encoders;
use crate::dynamics::{Base, Kinematics, State, joint_forces};
use crate::environment::Plant;
use crate::input::Problem;
use crate::physics::{MechanismId, Physics};
use crate::simulation::{Builder, SignalId, Signals};
use crate::spatial::{Pose, Twist, Wrench, rotation_log, transform_point};

/// Where a controller believes a robot to be. It takes the robot to be at rest.
#[derive(Clone, Debug)]
pub struct Belief {
    robot: MechanismId,
    /// The index of each measured position, and its signal.
    readings: Vec<(usize, SignalId)>,
    state: State,
    kinematics: Kinematics,
    wrenches: Vec<Wrench>,
    efforts: DVector<f64>,
}

impl Belief {
    /// Starts at the robot's starting pose, and finds the encoder of each joint.
    pub fn new(builder: &mut Builder<'_>, robot: MechanismId) -> Result<Self, Problem> {
        let mut readings = Vec::new();
        for dof in builder.joints(robot, None)? {
            let position = builder.mechanism(robot).tree().dofs()[dof].position;
            readings.extend(position.zip(Some(Encoders::reading(builder, robot, dof)?[0])));
        }
        let mechanism = builder.mechanism(robot);
        let mut state = mechanism.state().clone();
        state.velocity.fill(0.0);
        let kinematics = Kinematics::new(mechanism.tree(), &state);
        let wrenches = vec![Wrench::zero(); kinematics.poses.len()];
        Ok(Self { robot, readings, efforts: state.velocity.clone(), state, kinematics, wrenches })
    }

    /// Reads the encoders, and puts a base that moves at `world_from_root` if that is known.
    pub fn update(&mut self, physics: &Physics, signals: &mut Signals, world_from_root: Option<Pose>) {
        let tree = physics.mechanism(self.robot).tree();
        for &(position, reading) in &self.readings {
            self.state.position[position] = signals.measure(reading, physics);
        }
        match (tree.base(), world_from_root) {
            (Base::Floating, Some(pose)) => self.state.set_free_pose(&tree.bodies()[1], &pose),
            (Base::Planar, Some(pose)) => {
                let start = tree.world_from_root();
                let moved = pose.translation.vector - start.translation.vector;
                let turned = rotation_log(&(pose.rotation * start.rotation.inverse())).z;
                self.state.position.as_mut_slice()[..3].copy_from_slice(&[moved.x, moved.y, turned]);
            }
            _ => {}
        }
        self.state.follow_mimics(tree);
        self.kinematics.update(tree, &self.state);
    }

    /// The believed positions.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// The believed poses.
    pub fn kinematics(&self) -> &Kinematics {
        &self.kinematics
    }

    /// The efforts that hold each degree of freedom against weight and buoyancy, and the wrench that
    /// holds the whole robot, about the kinematics' origin. A mimic's share is moved to its leader.
    pub fn holding(&mut self, plant: &Plant<'_>) -> (&DVector<f64>, Wrench) {
        let (kinematics, environment) = (&self.kinematics, plant.environment);
        for (wrench, inertia) in self.wrenches.iter_mut().zip(&kinematics.inertias) {
            *wrench = -inertia.weight(&environment.gravity);
        }
        for hull in plant.hulls {
            let loads = hull.loads(environment, 0.0, kinematics, &Twist::zero());
            // A controller cannot know the current, so it counts on still water.
            let displaced = environment.fluid.as_ref().map_or(0.0, |fluid| fluid.density.0)
                * hull.volume()
                * loads.submerged;
            let centre = transform_point(&kinematics.poses[hull.body()], &loads.centre_of_buoyancy);
            self.wrenches[hull.body()] += Wrench::force_at(environment.gravity * displaced, &centre);
        }
        joint_forces(plant.tree, kinematics, &mut self.wrenches, &mut self.efforts);
        for coupling in plant.tree.couplings() {
            self.efforts[coupling.leader] +=
                coupling.ratio * std::mem::take(&mut self.efforts[coupling.follower]);
        }
        (&self.efforts, self.wrenches[0])
    }
}
