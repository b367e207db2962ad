//! The flight of a satellite that exists only in a controller.

use crate::environment::Orbit;
use crate::spatial::{Inertia, Pose, Rotation, Twist, Vec3, Wrench, rotation};

/// A rigid body near a circular orbit, in that orbit's frame.
#[derive(Clone, Copy, Debug)]
pub struct Flight {
    /// In its own frame, which is at its centre of mass.
    pub inertia: Inertia,
    /// Its pose.
    pub pose: Pose,
    /// The velocity of its centre of mass and its angular velocity, in the orbit's axes.
    pub velocity: Twist,
}

impl Flight {
    /// Advances under the orbit's loads and a contact wrench in its own frame. Returns its acceleration.
    pub fn advance(&mut self, orbit: &Orbit, contact: &Wrench, timestep: f64) -> Twist {
        let turn = rotation(self.pose.rotation);
        let (inertia, spin) = (self.inertia.transformed(&turn), self.velocity.angular);
        let load =
            orbit.load(&self.pose.translation.vector, &inertia, &self.velocity) + contact.transformed(&turn);
        let torque = load.torque - spin.cross(&(inertia.rotational * spin));
        let angular = inertia.rotational.cholesky().map_or(Vec3::zeros(), |moments| moments.solve(&torque));
        let acceleration = Twist::new(load.force / inertia.mass, angular);
        self.velocity += acceleration * timestep;
        self.pose.translation.vector += self.velocity.linear * timestep;
        self.pose.rotation = Rotation::new(self.velocity.angular * timestep) * self.pose.rotation;
        acceleration
    }
}
