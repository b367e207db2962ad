use std::f64::consts::PI;

use farhand::simulation::Noise;
use farhand::spatial::*;
use nalgebra::{Matrix3, Matrix4, Matrix6, Vector6};

use crate::support::random_vector;

/// Twists whose angles crowd near zero, near the switch from series to closed form, and near π.
fn twists() -> impl Iterator<Item = Twist> {
    let mut noise = Noise::new(1, "twists");
    let angles =
        [0.0, 1e-14, 1e-9, 1e-6, 1e-3, 0.3, 1.0 - 1e-9, 1.0 + 1e-9, 2.0, PI - 1e-3, PI - 1e-6, PI - 1e-9];
    angles.into_iter().cycle().take(240).map(move |angle| {
        Twist::new(random_vector(&mut noise), random_vector(&mut noise).normalize() * angle)
    })
}

fn hat(twist: &Twist) -> Matrix4<f64> {
    let mut matrix: Matrix4<f64> = twist.angular.cross_matrix().fixed_resize(0.0);
    matrix.fixed_view_mut::<3, 1>(0, 3).copy_from(&twist.linear);
    matrix
}

#[test]
fn exp_is_the_matrix_exponential() {
    for twist in twists() {
        assert!((exp(&twist).to_homogeneous() - hat(&twist).exp()).amax() < 1e-13, "{twist:?}");
    }
}

#[test]
fn log_undoes_exp_near_zero_and_near_pi() {
    for twist in twists() {
        let back = log(&exp(&twist));
        assert!((back - twist).vector().amax() < 1e-13, "{twist:?}");
        assert!((back.angular - twist.angular).norm() <= 1e-14 * twist.angular.norm(), "{twist:?}");
    }
}

#[test]
fn exp_undoes_log_at_exactly_pi() {
    for axis in [Vec3::x(), Vec3::y(), Vec3::z(), Vec3::new(1.0, -1.0, 0.0).normalize()] {
        let half_turn = Rotation::from_matrix_unchecked(2.0 * axis * axis.transpose() - Matrix3::identity());
        let pose = Pose::from_parts([1.0, 2.0, 3.0].into(), half_turn);
        assert!((exp(&log(&pose)).to_homogeneous() - pose.to_homogeneous()).amax() < 1e-14);
    }
}

#[test]
fn dexp_is_its_power_series_and_has_its_inverse() {
    for twist in twists() {
        let (mut series, mut term) = (Matrix6::zeros(), Matrix6::identity());
        for order in 2..50 {
            series += term;
            term = term * small_adjoint(&twist) / f64::from(order);
        }
        assert!((dexp(&twist) - series).amax() < 1e-13, "{twist:?}");
        assert!((dexp(&twist) * dexp_inverse(&twist) - Matrix6::identity()).amax() < 1e-13, "{twist:?}");
    }
}

#[test]
fn dexp_gives_the_spatial_and_the_body_twist() {
    let rate = Vector6::new(0.3, -0.2, 0.5, 0.7, 0.1, -0.4);
    for twist in twists() {
        let [before, after] = [-1e-6, 1e-6].map(|time| exp(&(twist + Twist::from(rate * time))));
        assert!((log(&(after * before.inverse())).vector() / 2e-6 - dexp(&twist) * rate).amax() < 1e-8);
        assert!((log(&(before.inverse() * after)).vector() / 2e-6 - dexp(&-twist) * rate).amax() < 1e-8);
    }
}

#[test]
fn changes_of_frame_agree_with_the_adjoint_and_keep_power() {
    let inertia = Inertia {
        mass: 3.0,
        centre: Vec3::new(0.1, -0.2, 0.3),
        rotational: Matrix3::from_diagonal(&Vec3::new(1.0, 2.0, 2.5)),
    };
    for (motion, twist) in twists().zip(twists().skip(7)) {
        let (pose, wrench) = (exp(&motion), inertia.momentum(&twist));
        let (forth, back) = (adjoint(&pose), adjoint(&pose.inverse()));
        assert!((twist.transformed(&pose).vector() - forth * twist.vector()).amax() < 1e-13);
        assert!((twist.inverse_transformed(&pose).vector() - back * twist.vector()).amax() < 1e-13);
        assert!(
            (wrench.inverse_transformed(&pose).vector() - forth.transpose() * wrench.vector()).amax() < 1e-12
        );
        assert!(
            (twist.transformed(&pose).dot(&wrench.transformed(&pose)) - twist.dot(&wrench)).abs() < 1e-11
        );
        let expected = back.transpose() * inertia.matrix() * back;
        assert!((inertia.transformed(&pose).matrix() - expected).amax() < 1e-12);
        assert!((transform_inertia_matrix(&inertia.matrix(), &pose) - expected).amax() < 1e-12);
    }
}

#[test]
fn rpy_reads_back_even_at_a_pitch_of_ninety_degrees() {
    for angles in [[0.3, -0.7, 2.5], [0.4, PI / 2.0, 1.0], [-2.0, -PI / 2.0, 0.3]] {
        let rotation = pose_from_rpy([0.0; 3], angles).rotation;
        assert!(
            (pose_from_rpy([0.0; 3], rpy(&rotation).into()).rotation.matrix() - rotation.matrix()).amax()
                < 1e-9
        );
    }
}
