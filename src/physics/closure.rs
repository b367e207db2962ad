//! Loop closures: links that are tied together, though no joint joins them.
//!
//! The wrench in each tie is found from the mechanisms' own inertia, and is applied as a load. So a closure holds under
//! either integrator, and does not hand a step to Rapier, whose few passes converge badly on a chain of light links.
//! Each step corrects the last one's wrench by what is needed to take out the acceleration that it left.

use nalgebra::{DMatrix, DVector};

use super::{Load, Mechanism, Part, Physics};
use crate::dynamics::{Axes, jacobian};
use crate::environment::Environment;
use crate::spatial::{Pose, Rotation, Twist, Wrench, rotation, rotation_log};

/// The rate at which a gap closes times the timestep, and the damping ratio. A faster one would be unstable where
/// servos or brakes hold the links much more firmly than their inertia does.
const RECOVERY: (f64, f64) = (0.1, 1.5);
/// A wider gap, in m and in rad, closes at the speed of one this wide.
const WIDEST: [f64; 2] = [0.01, 0.05];
/// The steps between two measurements of the inertia.
const REMEASURE_AFTER: u32 = 10;

/// Two links whose frames stay together on some axes of the first.
#[derive(Clone, Debug)]
pub struct Closure {
    /// Its scene key.
    pub key: String,
    /// The two links.
    pub parts: [Part; 2],
    /// The axes that are held.
    pub axes: Axes,
}

impl Closure {
    fn poses(&self, mechanisms: &[Mechanism]) -> [Pose; 2] {
        self.parts.map(|part| mechanisms[part.mechanism.0].pose(part.link))
    }

    /// The second frame's offset and turn from the first, and their rates, in the first's axes.
    fn slip(&self, mechanisms: &[Mechanism]) -> [Twist; 2] {
        let ([first, second], [held, holding]) =
            (self.poses(mechanisms), self.parts.map(|part| mechanisms[part.mechanism.0].velocity(part.link)));
        let (between, offset) =
            (first.inv_mul(&second), second.translation.vector - first.translation.vector);
        [
            Twist::new(between.translation.vector, rotation_log(&between.rotation)),
            (holding - held.at(&offset)).inverse_transformed(&rotation(first.rotation)),
        ]
    }

    /// A six-vector with only the held axes' parts.
    fn spread(&self, values: &[f64]) -> nalgebra::Vector6<f64> {
        let mut whole = nalgebra::Vector6::zeros();
        self.axes.rows().iter().zip(values).for_each(|(&row, value)| whole[row] = *value);
        whole
    }
}

/// A scene's closures, with their rows one after another.
#[derive(Clone, Debug, Default)]
pub(super) struct Closures {
    list: Vec<Closure>,
    /// On the second links.
    wrenches: DVector<f64>,
    last_rates: Option<DVector<f64>>,
    /// The inverse of J M⁻¹ Jᵀ, with the steps since it was found.
    inertia: (DMatrix<f64>, u32),
}

impl Closures {
    fn rows(&self) -> impl Iterator<Item = (usize, &Closure)> {
        self.list.iter().scan(0, |next, closure| {
            Some((std::mem::replace(next, *next + closure.axes.rows().len()), closure))
        })
    }

    /// Starts afresh, after a state was set.
    pub fn forget(&mut self) {
        (self.last_rates, self.inertia.1) = (None, REMEASURE_AFTER);
        self.wrenches.fill(0.0);
    }

    fn measure(&self, mechanisms: &[Mechanism], environment: &Environment, time: f64) -> DMatrix<f64> {
        /// Ties that repeat each other give an eigenvalue below this share of the largest, and share their load.
        const REDUNDANT: f64 = 1e-9;
        let count = self.wrenches.len();
        let mut mobility = DMatrix::zeros(count, count);
        for (index, mechanism) in mechanisms.iter().enumerate() {
            let mut rows = DMatrix::zeros(count, mechanism.tree().dofs().len());
            for (start, closure) in self.rows() {
                let poses = closure.poses(mechanisms);
                for side in (0..2).filter(|&side| closure.parts[side].mechanism.0 == index) {
                    let offset = poses[1].translation.vector - poses[side].translation.vector;
                    for (dof, column) in
                        jacobian(mechanism.tree(), mechanism.kinematics(), closure.parts[side].link)
                            .column_iter()
                            .enumerate()
                    {
                        let motion = Twist::from(column.into_owned())
                            .at(&offset)
                            .inverse_transformed(&rotation(poses[0].rotation))
                            .vector();
                        closure.axes.rows().iter().enumerate().for_each(|(row, &axis)| {
                            rows[(start + row, dof)] += [-1.0, 1.0][side] * motion[axis]
                        });
                    }
                }
            }
            let inertia = (rows.amax() > 0.0)
                .then(|| mechanism.model.plant(environment, time).mass_matrix(mechanism.kinematics()));
            if let Some(factor) = inertia.and_then(DMatrix::cholesky) {
                mobility += &rows * factor.solve(&rows.transpose());
            }
        }
        let mut modes = mobility.symmetric_eigen();
        let floor = REDUNDANT * modes.eigenvalues.amax();
        modes.eigenvalues.apply(|value: &mut f64| *value = if *value > floor { value.recip() } else { 0.0 });
        modes.recompose()
    }

    /// Loads the links for the next step.
    pub fn apply(
        &mut self,
        mechanisms: &mut [Mechanism],
        environment: &Environment,
        time: f64,
        timestep: f64,
    ) {
        if self.list.is_empty() {
            return;
        }
        self.inertia.1 += 1;
        if self.inertia.1 >= REMEASURE_AFTER {
            self.inertia = (self.measure(mechanisms, environment, time), 0);
        }
        let (mut gaps, mut rates) = (self.wrenches.clone(), self.wrenches.clone());
        for (start, closure) in self.rows() {
            let [gap, rate] = closure.slip(mechanisms).map(|twist| twist.vector());
            for (row, &axis) in closure.axes.rows().iter().enumerate() {
                (gaps[start + row], rates[start + row]) =
                    (gap[axis].clamp(-WIDEST[axis / 3], WIDEST[axis / 3]), rate[axis]);
            }
        }
        let (frequency, gained) =
            (RECOVERY.0 / timestep, &rates - self.last_rates.as_ref().unwrap_or(&rates));
        self.wrenches -= &self.inertia.0
            * (gained / timestep + (&rates * (2.0 * RECOVERY.1) + gaps * frequency) * frequency);
        self.last_rates = Some(rates);
        for (start, closure) in self.rows() {
            let (poses, wrench) =
                (closure.poses(mechanisms), Wrench::from(closure.spread(&self.wrenches.as_slice()[start..])));
            let spins = closure.parts.map(|part| mechanisms[part.mechanism.0].velocity(part.link).angular);
            for (side, (part, wrench)) in closure.parts.iter().zip([-wrench, wrench]).enumerate() {
                // Runge-Kutta turns a load with its link. The two must be opposite in mid-step, or they do work.
                let lead = if mechanisms[part.mechanism.0].handed_over { 0.0 } else { timestep / 2.0 };
                let turned = Rotation::new((spins[0] - spins[side]) * lead) * poses[0].rotation;
                let (pose, world_from_tie) = (poses[side], Pose::from_parts(poses[1].translation, turned));
                mechanisms[part.mechanism.0].loads.push(Load {
                    link: part.link,
                    wrench_in_link: wrench.transformed(&pose.inv_mul(&world_from_tie)),
                });
            }
        }
    }
}

impl Physics {
    /// Ties two links together from now on.
    pub fn close_loop(&mut self, closure: Closure) {
        self.closures.wrenches = DVector::zeros(self.closures.wrenches.len() + closure.axes.rows().len());
        self.closures.list.push(closure);
        self.closures.forget();
    }

    /// Every closure.
    pub fn closures(&self) -> &[Closure] {
        &self.closures.list
    }

    /// How far a closure is open on its axes, and the wrench on its second link in the last step. Both are in the first's axes.
    pub fn closure_state(&self, index: usize) -> (Twist, Wrench) {
        let Some((start, closure)) = self.closures.rows().nth(index) else { return Default::default() };
        let gap = closure.spread(closure.axes.pick(&closure.slip(&self.mechanisms)[0]).as_slice());
        (gap.into(), closure.spread(&self.closures.wrenches.as_slice()[start..]).into())
    }
}
