//! Jacobians of a link's frame: six rows in world axes, at the link's origin.

use nalgebra::{DMatrix, Matrix6xX};

use super::{Kinematics, Motion, Tree};
use crate::model::LinkId;
use crate::spatial::Twist;

/// The matrix J that takes the tree's velocities to the link's.
pub fn jacobian(tree: &Tree, kinematics: &Kinematics, link: LinkId) -> Matrix6xX<f64> {
    let point = kinematics.link_offset(tree, link);
    let mut matrix = Matrix6xX::zeros(tree.dofs().len());
    for dof in tree.ancestors(tree.frame(link).body).flat_map(|body| body.dofs.clone()) {
        matrix.set_column(dof, &kinematics.axes[dof].at(&point).vector());
    }
    matrix
}

/// The time derivative of [`jacobian`].
pub fn jacobian_rate(tree: &Tree, kinematics: &Kinematics, link: LinkId) -> Matrix6xX<f64> {
    let point = kinematics.link_offset(tree, link);
    let point_velocity = kinematics.link_velocity(tree, link).linear;
    let mut matrix = Matrix6xX::zeros(tree.dofs().len());
    for body in tree.ancestors(tree.frame(link).body) {
        let mut carrier = kinematics.twists[body.parent];
        if body.motion == Motion::Free {
            // Its axes turn with the parent, but slide with the body's own origin.
            let index = tree.dofs()[body.dofs.start].body;
            let relative = kinematics.twists[index] - carrier;
            carrier.linear += relative.velocity_at(&kinematics.poses[index].translation.vector);
        }
        for dof in body.dofs.clone() {
            let axis = &kinematics.axes[dof];
            let mut rate: Twist = carrier.cross(axis).at(&point);
            rate.linear += axis.angular.cross(&point_velocity);
            matrix.set_column(dof, &rate.vector());
        }
    }
    matrix
}

/// The generalized Jacobian J* = J_m - J_b H_b⁻¹ H_bm of Umetani and Yoshida (1989): from joint
/// speeds to the link's velocity while the base recoils at zero momentum.
///
/// It has one column for each degree of freedom that is not the base's. It is `None` where the
/// robot as a whole lacks the inertia to define its recoil.
pub fn generalized_jacobian(
    tree: &Tree,
    jacobian: &Matrix6xX<f64>,
    mass_matrix: &DMatrix<f64>,
) -> Option<Matrix6xX<f64>> {
    let base = tree.base_dofs();
    let joints = tree.dofs().len() - base;
    let base_inertia = mass_matrix.view((0, 0), (base, base)).into_owned();
    let recoil = base_inertia.cholesky()?.solve(&mass_matrix.view((0, base), (base, joints)));
    Some(jacobian.columns(base, joints) - jacobian.columns(0, base) * recoil)
}
