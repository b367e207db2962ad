//! Admittance in exponential coordinates, after Woo, Choi and Won (2024). Everything is in {b}.

use nalgebra::Matrix6;

use crate::spatial::{Pose, Twist, Wrench, dexp_inverse, log};

/// The model ∫ F~ dt = D V~ + K λ.
#[derive(Clone, Debug)]
pub struct Law {
    /// D⁻¹.
    pub mobility: Matrix6<f64>,
    /// K.
    pub stiffness: Matrix6<f64>,
    /// The most that the law may add to the path's speed, in m/s and in rad/s.
    pub top_speeds: [f64; 2],
}

/// What the law gives at one instant.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Terms {
    /// λ = log T~.
    pub lambda: Twist,
    /// K_p λ = dexp(-λ)⁻¹ D⁻¹ K λ.
    pub stiffness_term: Twist,
    /// K_v ∫ F~ dt = dexp(-λ)⁻¹ D⁻¹ ∫ F~ dt.
    pub force_term: Twist,
    /// V_ref = Ad(T~) (V_des - dexp(-λ) λ̇_ref), where λ̇_ref is the force term less the stiffness term.
    pub twist: Twist,
    /// dexp(-λ) λ̇_ref before it is held to the top speeds, if it had to be.
    pub excess: Option<Twist>,
}

/// F~ = (F_des - Ad(T~)ᵀ F_b) / 2. `relative` is T~ = T_wb⁻¹ T_des.
pub fn wrench_error(relative: &Pose, desired: &Wrench, measured: &Wrench) -> Wrench {
    (*desired - measured.inverse_transformed(relative)) * 0.5
}

impl Law {
    /// `relative` is T~, and `integral` is ∫ F~ dt.
    pub fn terms(&self, relative: &Pose, desired_twist: &Twist, integral: &Wrench) -> Terms {
        let lambda = log(relative);
        let [spring, push] =
            [self.stiffness * lambda.vector(), integral.vector()].map(|impulse| self.mobility * impulse);
        let (to_rate, yielding) = (dexp_inverse(&-lambda), Twist::from(push - spring));
        let share = (self.top_speeds[0] / yielding.linear.norm())
            .min(self.top_speeds[1] / yielding.angular.norm())
            .min(1.0);
        Terms {
            lambda,
            stiffness_term: (to_rate * spring).into(),
            force_term: (to_rate * push).into(),
            twist: (*desired_twist - yielding * share).transformed(relative),
            excess: (share < 1.0).then_some(yielding),
        }
    }
}

/// Counts how often an error has changed sides without coming to rest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Swings {
    /// In the present bout.
    pub count: u32,
    above: bool,
    /// The time of the last, in s.
    last: f64,
}

impl Swings {
    /// Takes in the error at a time. One within `band` of zero is on neither side.
    pub fn observe(&mut self, time: f64, error: f64, band: f64) {
        /// A pause this long, in s, ends a bout.
        const REST: f64 = 3.0;
        if error.abs() > band && (error > 0.0) != self.above {
            *self = Self {
                count: if time - self.last < REST { self.count + 1 } else { 1 },
                above: error > 0.0,
                last: time,
            };
        }
    }
}
