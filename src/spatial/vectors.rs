//! Twists and wrenches.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

use nalgebra::Vector6;

use super::kernels::times;
use super::{Pose, Vec3};

/// A rigid velocity or its rate of change, at the origin of the frame that it is expressed in.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Twist {
    /// m/s.
    pub linear: Vec3,
    /// rad/s.
    pub angular: Vec3,
}

/// A force with a torque, or a momentum, about the origin of the frame that it is expressed in.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Wrench {
    /// N.
    pub force: Vec3,
    /// N m.
    pub torque: Vec3,
}

macro_rules! six_vector {
    ($name:ident, $first:ident, $second:ident) => {
        impl $name {
            /// From the linear and the angular part.
            #[inline]
            pub fn new($first: Vec3, $second: Vec3) -> Self {
                Self { $first, $second }
            }

            /// All six parts zero.
            #[inline]
            pub fn zero() -> Self {
                Self::default()
            }

            /// As a column, linear first.
            #[inline]
            pub fn vector(&self) -> Vector6<f64> {
                let (a, b) = (&self.$first, &self.$second);
                Vector6::new(a.x, a.y, a.z, b.x, b.y, b.z)
            }
        }

        impl From<Vector6<f64>> for $name {
            #[inline]
            fn from(v: Vector6<f64>) -> Self {
                Self::new(Vec3::new(v[0], v[1], v[2]), Vec3::new(v[3], v[4], v[5]))
            }
        }

        impl Add for $name {
            type Output = Self;
            #[inline]
            fn add(self, other: Self) -> Self {
                Self::new(self.$first + other.$first, self.$second + other.$second)
            }
        }

        impl Sub for $name {
            type Output = Self;
            #[inline]
            fn sub(self, other: Self) -> Self {
                Self::new(self.$first - other.$first, self.$second - other.$second)
            }
        }

        impl Mul<f64> for $name {
            type Output = Self;
            #[inline]
            fn mul(self, factor: f64) -> Self {
                Self::new(self.$first * factor, self.$second * factor)
            }
        }

        impl Neg for $name {
            type Output = Self;
            #[inline]
            fn neg(self) -> Self {
                self * -1.0
            }
        }

        impl AddAssign for $name {
            #[inline]
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }

        impl SubAssign for $name {
            #[inline]
            fn sub_assign(&mut self, other: Self) {
                *self = *self - other;
            }
        }

        impl Sum for $name {
            fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
                terms.fold(Self::zero(), Add::add)
            }
        }
    };
}

six_vector!(Twist, linear, angular);
six_vector!(Wrench, force, torque);

impl Twist {
    /// The velocity of the body's point that is now at `point`.
    #[inline]
    pub fn velocity_at(&self, point: &Vec3) -> Vec3 {
        self.linear + self.angular.cross(point)
    }

    /// The same motion, with `point` as the origin.
    #[inline]
    pub fn at(&self, point: &Vec3) -> Self {
        Self::new(self.velocity_at(point), self.angular)
    }

    /// From frame `b` to frame `a`: Ad(T) V.
    #[inline]
    pub fn transformed(&self, a_from_b: &Pose) -> Self {
        let angular = times(a_from_b.rotation.matrix(), &self.angular);
        Self::new(
            times(a_from_b.rotation.matrix(), &self.linear) + a_from_b.translation.vector.cross(&angular),
            angular,
        )
    }

    /// From frame `a` to frame `b`: Ad(T)⁻¹ V.
    #[inline]
    pub fn inverse_transformed(&self, a_from_b: &Pose) -> Self {
        let rotation = a_from_b.rotation.matrix();
        Self::new(
            rotation.tr_mul(&self.velocity_at(&a_from_b.translation.vector)),
            rotation.tr_mul(&self.angular),
        )
    }

    /// The rate of change of `other` when it is carried along by this motion: ad(V) W.
    #[inline]
    pub fn cross(&self, other: &Self) -> Self {
        Self::new(
            self.angular.cross(&other.linear) + self.linear.cross(&other.angular),
            self.angular.cross(&other.angular),
        )
    }

    /// The rate of change of a momentum that is carried along by this motion: -ad(V)ᵀ F.
    #[inline]
    pub fn cross_wrench(&self, wrench: &Wrench) -> Wrench {
        Wrench::new(
            self.angular.cross(&wrench.force),
            self.angular.cross(&wrench.torque) + self.linear.cross(&wrench.force),
        )
    }

    /// The power of a wrench on this motion, in W.
    #[inline]
    pub fn dot(&self, wrench: &Wrench) -> f64 {
        self.linear.dot(&wrench.force) + self.angular.dot(&wrench.torque)
    }
}

impl Wrench {
    /// A force that acts through `point`.
    #[inline]
    pub fn force_at(force: Vec3, point: &Vec3) -> Self {
        Self::new(force, point.cross(&force))
    }

    /// The same load, with its torque taken about `point`.
    #[inline]
    pub fn about(&self, point: &Vec3) -> Self {
        Self::new(self.force, self.torque - point.cross(&self.force))
    }

    /// From frame `b` to frame `a`: Ad(T)⁻ᵀ F.
    #[inline]
    pub fn transformed(&self, a_from_b: &Pose) -> Self {
        let force = times(a_from_b.rotation.matrix(), &self.force);
        Self::new(
            force,
            times(a_from_b.rotation.matrix(), &self.torque) + a_from_b.translation.vector.cross(&force),
        )
    }

    /// From frame `a` to frame `b`: Ad(T)ᵀ F.
    #[inline]
    pub fn inverse_transformed(&self, a_from_b: &Pose) -> Self {
        let rotation = a_from_b.rotation.matrix();
        let torque = self.about(&a_from_b.translation.vector).torque;
        Self::new(rotation.tr_mul(&self.force), rotation.tr_mul(&torque))
    }
}
