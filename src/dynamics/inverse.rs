//! From motion to forces: the recursive Newton-Euler and composite rigid body algorithms.

use nalgebra::{DMatrix, DVector, Matrix6};

use super::{Kinematics, Tree};
use crate::spatial::{Inertia, Twist, Vec3, Wrench};

/// Writes Σ Jᵀ F for one wrench on each body. Each wrench is left as the sum over its subtree.
pub fn joint_forces(
    tree: &Tree,
    kinematics: &Kinematics,
    wrenches: &mut [Wrench],
    forces: &mut DVector<f64>,
) {
    for (index, body) in tree.bodies().iter().enumerate().skip(1).rev() {
        let wrench = wrenches[index];
        for dof in body.dofs.clone() {
            forces[dof] = kinematics.axes[dof].dot(&wrench);
        }
        wrenches[body.parent] += wrench;
    }
}

/// RNEA: the joint forces M q̈ + C q̇ + g that give these accelerations. Damping is left out.
pub fn inverse_dynamics(
    tree: &Tree,
    kinematics: &Kinematics,
    acceleration: &DVector<f64>,
    gravity: &Vec3,
) -> DVector<f64> {
    let mut driven = vec![Twist::zero(); tree.bodies().len()];
    let mut wrenches = vec![Wrench::zero(); tree.bodies().len()];
    for (index, body) in tree.bodies().iter().enumerate().skip(1) {
        driven[index] =
            driven[body.parent] + body.dofs.clone().map(|dof| kinematics.axes[dof] * acceleration[dof]).sum();
        let inertia = &kinematics.inertias[index];
        let total = driven[index] + kinematics.drifts[index];
        wrenches[index] = inertia.newton_euler(&kinematics.twists[index], &total) - inertia.weight(gravity);
    }
    let mut forces = DVector::zeros(acceleration.len());
    joint_forces(tree, kinematics, &mut wrenches, &mut forces);
    for (index, dof) in tree.dofs().iter().enumerate() {
        forces[index] += dof.armature * acceleration[index];
    }
    forces
}

/// The 6x6 inertia of each body.
pub fn body_inertias(kinematics: &Kinematics) -> Vec<Matrix6<f64>> {
    kinematics.inertias.iter().map(Inertia::matrix).collect()
}

/// CRBA: the mass matrix, armature included.
pub fn mass_matrix(tree: &Tree, kinematics: &Kinematics) -> DMatrix<f64> {
    mass_matrix_of(tree, kinematics, body_inertias(kinematics))
}

/// CRBA with any 6x6 inertia on each body, such as one with added mass.
pub fn mass_matrix_of(tree: &Tree, kinematics: &Kinematics, mut inertias: Vec<Matrix6<f64>>) -> DMatrix<f64> {
    let count = tree.dofs().len();
    let mut matrix = DMatrix::zeros(count, count);
    for (index, body) in tree.bodies().iter().enumerate().skip(1).rev() {
        let composite = inertias[index];
        for dof in body.dofs.clone() {
            let momentum = Wrench::from(composite * kinematics.axes[dof].vector());
            for other in tree.ancestors(index).flat_map(|ancestor| ancestor.dofs.clone()) {
                let entry = kinematics.axes[other].dot(&momentum);
                matrix[(dof, other)] = entry;
                matrix[(other, dof)] = entry;
            }
            matrix[(dof, dof)] += tree.dofs()[dof].armature;
        }
        inertias[body.parent] += composite;
    }
    matrix
}
