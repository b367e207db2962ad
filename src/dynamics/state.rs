//! The positions and velocities of a tree.

use nalgebra::{DVector, Quaternion, UnitQuaternion};

use super::{Base, Body, Motion, Tree};
use crate::spatial::{Pose, Twist, Vec3};

/// Where a [`Tree`] is and how it moves. [`Body`] and [`Dof`](super::Dof) give the indices.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    /// In rad and m, with a quaternion for each free body.
    pub position: DVector<f64>,
    /// In rad/s and m/s.
    pub velocity: DVector<f64>,
}

impl State {
    /// At rest, with every joint at zero and the base at its starting pose.
    pub fn neutral(tree: &Tree) -> Self {
        let mut state = Self {
            position: DVector::zeros(tree.position_count()),
            velocity: DVector::zeros(tree.dofs().len()),
        };
        for body in free_bodies(tree) {
            state.set_free_pose(body, &Pose::identity());
        }
        if tree.base() == Base::Floating {
            state.set_free_pose(&tree.bodies()[1], tree.world_from_root());
        }
        state
    }

    /// Takes another state's values without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        self.position.as_mut_slice().copy_from_slice(other.position.as_slice());
        self.velocity.as_mut_slice().copy_from_slice(other.velocity.as_slice());
    }

    /// The position of one degree of freedom; zero for the rotations of a free body.
    #[inline]
    pub(crate) fn coordinate(&self, tree: &Tree, dof: usize) -> f64 {
        tree.dofs()[dof].position.map_or(0.0, |index| self.position[index])
    }

    fn quaternion(&self, body: &Body) -> Quaternion<f64> {
        self.position.fixed_rows::<4>(body.position + 3).into_owned().into()
    }

    fn set_orientation(&mut self, body: &Body, orientation: &UnitQuaternion<f64>) {
        self.position.fixed_rows_mut::<4>(body.position + 3).copy_from(&orientation.coords);
    }

    /// A free body's pose in its joint's frame.
    pub fn free_pose(&self, body: &Body) -> Pose {
        let position: Vec3 = self.position.fixed_rows::<3>(body.position).into();
        Pose::from_parts(position.into(), UnitQuaternion::new_normalize(self.quaternion(body)).into())
    }

    /// Sets a free body's pose in its joint's frame.
    pub fn set_free_pose(&mut self, body: &Body, pose: &Pose) {
        self.position.fixed_rows_mut::<3>(body.position).copy_from(&pose.translation.vector);
        self.set_orientation(body, &UnitQuaternion::from_rotation_matrix(&pose.rotation));
    }

    /// A free body's velocity at its own origin, in its joint's axes.
    pub fn free_velocity(&self, body: &Body) -> Twist {
        match body.is_ball() {
            true => Twist::new(Vec3::zeros(), self.velocity.fixed_rows::<3>(body.dofs.start).into()),
            false => self.velocity.fixed_rows::<6>(body.dofs.start).into_owned().into(),
        }
    }

    /// Sets a free body's velocity at its own origin, in its joint's axes.
    pub fn set_free_velocity(&mut self, body: &Body, velocity: &Twist) {
        match body.is_ball() {
            true => self.velocity.fixed_rows_mut::<3>(body.dofs.start).copy_from(&velocity.angular),
            false => self.velocity.fixed_rows_mut::<6>(body.dofs.start).copy_from(&velocity.vector()),
        }
    }

    /// Moves the positions as if the tree had `velocity` for `time`.
    pub fn displace(&mut self, tree: &Tree, velocity: &DVector<f64>, time: f64) {
        for (dof, speed) in tree.dofs().iter().zip(velocity) {
            if let Some(position) = dof.position {
                self.position[position] += speed * time;
            }
        }
        for body in free_bodies(tree) {
            let turn = UnitQuaternion::new(velocity.fixed_rows::<3>(body.dofs.end - 3) * time);
            self.set_orientation(body, &(turn * UnitQuaternion::new_normalize(self.quaternion(body))));
        }
    }

    /// Writes the time derivative of the positions.
    pub fn position_rate(&self, tree: &Tree, rate: &mut DVector<f64>) {
        for body in &tree.bodies()[1..] {
            if body.motion == Motion::Free {
                let velocity = self.free_velocity(body);
                let turning = Quaternion::from_imag(velocity.angular * 0.5) * self.quaternion(body);
                rate.fixed_rows_mut::<3>(body.position).copy_from(&velocity.linear);
                rate.fixed_rows_mut::<4>(body.position + 3).copy_from(&turning.coords);
            } else {
                rate[body.position] = self.velocity[body.dofs.start];
            }
        }
    }

    /// Brings each quaternion back to unit length.
    pub fn normalise(&mut self, tree: &Tree) {
        for body in free_bodies(tree) {
            self.set_orientation(body, &UnitQuaternion::new_normalize(self.quaternion(body)));
        }
    }

    /// Puts each mimic where its leader says it is.
    pub fn follow_mimics(&mut self, tree: &Tree) {
        let position = |dof: usize| tree.bodies()[tree.dofs()[dof].body].position;
        for coupling in tree.couplings() {
            self.position[position(coupling.follower)] =
                coupling.ratio * self.position[position(coupling.leader)] + coupling.offset;
            self.velocity[coupling.follower] = coupling.ratio * self.velocity[coupling.leader];
        }
    }

    /// Moves each joint that is outside its range to the nearer end.
    pub fn clamp_to_ranges(&mut self, tree: &Tree) {
        for dof in tree.dofs() {
            if let (Some(position), Some([lower, upper])) = (dof.position, dof.range) {
                self.position[position] = self.position[position].clamp(lower, upper);
            }
        }
    }
}

fn free_bodies(tree: &Tree) -> impl Iterator<Item = &Body> {
    tree.bodies().iter().filter(|body| body.motion == Motion::Free)
}
