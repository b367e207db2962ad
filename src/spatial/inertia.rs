//! The inertia of a rigid body.

use std::ops::{Add, Mul};

use nalgebra::{Matrix3, Matrix6};

use super::kernels::{times, turn_symmetric};
use super::{Pose, Twist, Vec3, Wrench, from_blocks, transform_point};

/// Mass, centre of mass and rotational inertia, in one frame. The default is massless.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Inertia {
    /// kg.
    pub mass: f64,
    /// The centre of mass, in m.
    pub centre: Vec3,
    /// About the centre of mass, in kg m².
    pub rotational: Matrix3<f64>,
}

impl Inertia {
    /// From frame `b` to frame `a`.
    #[inline(always)]
    pub fn transformed(&self, a_from_b: &Pose) -> Self {
        Self {
            mass: self.mass,
            centre: transform_point(a_from_b, &self.centre),
            rotational: turn_symmetric(a_from_b.rotation.matrix(), &self.rotational),
        }
    }

    /// The rotational inertia about another point, by the parallel axis theorem.
    #[inline]
    pub fn rotational_about(&self, point: &Vec3) -> Matrix3<f64> {
        let arm = self.centre - point;
        self.rotational + (Matrix3::identity() * arm.norm_squared() - arm * arm.transpose()) * self.mass
    }

    /// The 6x6 matrix that takes a twist to a momentum.
    #[inline(always)]
    pub fn matrix(&self) -> Matrix6<f64> {
        let ([x, y, z], mass, own) = (self.centre.data.0[0], self.mass, &self.rotational.data.0);
        let (mx, my, mz) = (mass * x, mass * y, mass * z);
        let (xy, xz, yz) = (own[0][1] - mx * y, own[0][2] - mx * z, own[1][2] - my * z);
        Matrix6::from([
            [mass, 0.0, 0.0, 0.0, mz, -my],
            [0.0, mass, 0.0, -mz, 0.0, mx],
            [0.0, 0.0, mass, my, -mx, 0.0],
            [0.0, -mz, my, own[0][0] + my * y + mz * z, xy, xz],
            [mz, 0.0, -mx, xy, own[1][1] + mx * x + mz * z, yz],
            [-my, mx, 0.0, xz, yz, own[2][2] + mx * x + my * y],
        ])
    }

    /// The momentum of the body when it moves with this twist.
    #[inline(always)]
    pub fn momentum(&self, twist: &Twist) -> Wrench {
        let linear = twist.velocity_at(&self.centre) * self.mass;
        Wrench::new(linear, times(&self.rotational, &twist.angular) + self.centre.cross(&linear))
    }

    /// The net wrench that gives this spatial acceleration at this twist: I a + v ×* I v.
    #[inline(always)]
    pub fn newton_euler(&self, twist: &Twist, acceleration: &Twist) -> Wrench {
        self.momentum(acceleration) + twist.cross_wrench(&self.momentum(twist))
    }

    /// The body's weight.
    #[inline]
    pub fn weight(&self, gravity: &Vec3) -> Wrench {
        Wrench::force_at(gravity * self.mass, &self.centre)
    }

    /// Why no real body could have this inertia, if none could.
    pub fn impossibility(&self) -> Option<&'static str> {
        /// Files round their figures, so a thin plate may miss the triangle inequality by this much.
        const ROUNDING: f64 = 1e-3;

        let moments = self.rotational.symmetric_eigenvalues();
        let slack = ROUNDING * moments.amax();
        if moments.min() < -slack {
            Some("a principal moment is negative")
        } else if 2.0 * moments.max() > moments.sum() + slack {
            Some("one principal moment exceeds the sum of the other two")
        } else if self.mass == 0.0 && moments.max() > 0.0 {
            Some("it has moments of inertia but no mass")
        } else {
            None
        }
    }
}

impl Add for Inertia {
    type Output = Self;

    /// Two bodies joined rigidly.
    fn add(self, other: Self) -> Self {
        let mass = self.mass + other.mass;
        let share = if mass > 0.0 { other.mass / mass } else { 0.0 };
        let centre = self.centre.lerp(&other.centre, share);
        Self { mass, centre, rotational: self.rotational_about(&centre) + other.rotational_about(&centre) }
    }
}

impl Mul<f64> for Inertia {
    type Output = Self;

    /// The same body with its density scaled.
    fn mul(self, factor: f64) -> Self {
        Self { mass: self.mass * factor, centre: self.centre, rotational: self.rotational * factor }
    }
}

/// Takes a symmetric 6x6 inertia from frame `b` to frame `a`: Ad(T)⁻ᵀ M Ad(T)⁻¹.
pub fn transform_inertia_matrix(matrix_in_b: &Matrix6<f64>, a_from_b: &Pose) -> Matrix6<f64> {
    let rotation = a_from_b.rotation.matrix();
    let turned = |row, column| rotation * matrix_in_b.fixed_view::<3, 3>(row, column) * rotation.transpose();
    let (linear, coupling, angular) = (turned(0, 0), turned(3, 0), turned(3, 3));
    let arm = a_from_b.translation.vector.cross_matrix();
    let lower = coupling + arm * linear;
    from_blocks([[linear, lower.transpose()], [lower, angular + arm * coupling.transpose() - lower * arm]])
}
