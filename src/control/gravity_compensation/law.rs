//! The joint efforts that hold a robot still.

use nalgebra::DVector;

use crate::dynamics::{Kinematics, State, joint_forces};
use crate::environment::Environment;
use crate::physics::Model;
use crate::spatial::Wrench;

/// A controller's own copy of a robot, with space to compute in.
#[derive(Clone, Debug)]
pub struct Statics {
    /// The state that the controller believes in. Its velocities do not matter.
    pub state: State,
    kinematics: Kinematics,
    wrenches: Vec<Wrench>,
    efforts: DVector<f64>,
}

impl Statics {
    /// Space for one model.
    pub fn new(model: &Model, state: State) -> Self {
        let kinematics = Kinematics::new(&model.tree, &state);
        Self {
            wrenches: vec![Wrench::zero(); kinematics.poses.len()],
            efforts: state.velocity.clone(),
            kinematics,
            state,
        }
    }

    /// g(q), with the base held. A mimic's share is moved to its leader.
    pub fn holding_efforts(&mut self, model: &Model, environment: &Environment) -> &DVector<f64> {
        self.state.follow_mimics(&model.tree);
        self.kinematics.update(&model.tree, &self.state);
        for (wrench, inertia) in self.wrenches.iter_mut().zip(&self.kinematics.inertias) {
            *wrench = -inertia.weight(&environment.gravity);
        }
        joint_forces(&model.tree, &self.kinematics, &mut self.wrenches, &mut self.efforts);
        for coupling in model.tree.couplings() {
            self.efforts[coupling.leader] +=
                coupling.ratio * std::mem::take(&mut self.efforts[coupling.follower]);
        }
        &self.efforts
    }
}
