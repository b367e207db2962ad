//! Kinematics and dynamics of a tree of rigid bodies.
//!
//! A [`Tree`] is constant, a [`State`] is its positions and velocities, and [`Kinematics`] holds
//! what follows from the two. Nothing that runs in a step allocates.
//!
//! Six-vectors here are in world axes about one point, [`Kinematics::origin`]. Inertias and
//! wrenches then pass from child to parent by plain addition. The point stays with the robot's
//! base, so precision does not fall with distance from the world's origin.

mod articulated;
mod in_place;
mod inverse;
mod inverse_kinematics;
mod jacobian;
mod kinematics;
mod state;
mod tree;

pub use articulated::{Articulated, forward_dynamics};
pub use in_place::{factor_semidefinite, orthogonalise_columns, solve_semidefinite};
pub use inverse::{body_inertias, inverse_dynamics, joint_forces, mass_matrix, mass_matrix_of};
pub use inverse_kinematics::{
    Axes, Reach, damped_least_squares, inverse_kinematics, inverse_kinematics_with,
};
pub use jacobian::{generalized_jacobian, jacobian, jacobian_rate};
pub use kinematics::Kinematics;
pub use state::State;
pub use tree::{Base, Body, Coupling, Dof, Frame, Motion, Tree};
