//! The exponential map of SE(3), its inverse and its differential.
//!
//! The closed forms are those of Barfoot, *State Estimation for Robotics*, chapter 7, where
//! [`dexp`] is called the left Jacobian.

use nalgebra::{Matrix3, Matrix6, UnitQuaternion};

use super::{Pose, Rotation, Twist, Vec3, from_blocks};

/// Σ (-θ²)ᵏ / (2k + n)! for n = 1 to 5: sin θ / θ, (1 - cos θ) / θ², (θ - sin θ) / θ³ and so on.
fn coefficients(angle: f64) -> [f64; 5] {
    let square = angle * angle;
    if angle < 1.0 {
        // The closed forms cancel near zero. Ten terms of the series reach rounding error.
        let mut factorial = 1.0;
        [1, 2, 3, 4, 5].map(|n| {
            factorial *= f64::from(n);
            let nest = |sum: f64, k: i32| 1.0 - sum * square / f64::from((2 * k + n) * (2 * k + n - 1));
            (1..10).rev().fold(1.0, nest) / factorial
        })
    } else {
        let (first, second) = (libm::sin(angle) / angle, (1.0 - libm::cos(angle)) / square);
        let third = (1.0 - first) / square;
        [first, second, third, (0.5 - second) / square, (1.0 / 6.0 - third) / square]
    }
}

fn rotation_dexp(angular: &Vec3) -> Matrix3<f64> {
    let [_, b, c, ..] = coefficients(angular.norm());
    let w = angular.cross_matrix();
    Matrix3::identity() + w * b + w * w * c
}

fn rotation_dexp_inverse(angular: &Vec3) -> Matrix3<f64> {
    let [_, b, c, d, _] = coefficients(angular.norm());
    let w = angular.cross_matrix();
    Matrix3::identity() - w * 0.5 + w * w * ((c - 2.0 * d) / (2.0 * b))
}

/// The block of [`dexp`] through which angular rate gives linear velocity.
fn coupling(twist: &Twist) -> Matrix3<f64> {
    let [_, _, c, d, e] = coefficients(twist.angular.norm());
    let (v, w) = (twist.linear.cross_matrix(), twist.angular.cross_matrix());
    let wvw = w * v * w;
    v * 0.5
        + (w * v + v * w + wvw) * c
        + (w * w * v + v * w * w - wvw * 3.0) * d
        + (wvw * w + w * wvw) * (0.5 * (d - 3.0 * e))
}

/// The pose reached by following a twist for unit time.
pub fn exp(twist: &Twist) -> Pose {
    let [a, b, ..] = coefficients(twist.angular.norm());
    let w = twist.angular.cross_matrix();
    let rotation = Rotation::from_matrix_unchecked(Matrix3::identity() + w * a + w * w * b);
    Pose::from_parts((rotation_dexp(&twist.angular) * twist.linear).into(), rotation)
}

/// A rotation's axis times its angle, which is at most π.
pub fn rotation_log(rotation: &Rotation) -> Vec3 {
    // The quaternion keeps full precision near π, where the matrix's trace does not.
    let quaternion = UnitQuaternion::from_rotation_matrix(rotation);
    let sine = quaternion.imag().norm();
    if sine == 0.0 {
        return Vec3::zeros();
    }
    quaternion.imag() * (2.0 * libm::atan2(sine, quaternion.w.abs()) / sine).copysign(quaternion.w)
}

/// The twist whose [`exp`] is this pose.
pub fn log(pose: &Pose) -> Twist {
    let angular = rotation_log(&pose.rotation);
    Twist::new(rotation_dexp_inverse(&angular) * pose.translation.vector, angular)
}

/// The differential of [`exp`]. With T = exp(λ), the spatial twist Ṫ T⁻¹ is dexp(λ) λ̇, and the
/// body twist T⁻¹ Ṫ is dexp(-λ) λ̇.
pub fn dexp(twist: &Twist) -> Matrix6<f64> {
    let block = rotation_dexp(&twist.angular);
    from_blocks([[block, coupling(twist)], [Matrix3::zeros(), block]])
}

/// The inverse of [`dexp`], which exists for angles below 2π.
pub fn dexp_inverse(twist: &Twist) -> Matrix6<f64> {
    let block = rotation_dexp_inverse(&twist.angular);
    from_blocks([[block, -block * coupling(twist) * block], [Matrix3::zeros(), block]])
}

/// Ad(T): the matrix that takes a twist from frame `b` to frame `a`.
pub fn adjoint(a_from_b: &Pose) -> Matrix6<f64> {
    let rotation = *a_from_b.rotation.matrix();
    from_blocks([
        [rotation, a_from_b.translation.vector.cross_matrix() * rotation],
        [Matrix3::zeros(), rotation],
    ])
}

/// ad(V): the matrix of [`Twist::cross`].
pub fn small_adjoint(twist: &Twist) -> Matrix6<f64> {
    let w = twist.angular.cross_matrix();
    from_blocks([[w, twist.linear.cross_matrix()], [Matrix3::zeros(), w]])
}
