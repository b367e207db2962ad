//! Loop closures: links that are tied together, though no joint joins them.
//!
//! The wrench in each tie is found from the mechanisms' own inertia, and is applied as a load. So a closure holds under
//! either integrator, and does not hand a step to Rapier, whose few passes converge badly on a chain of light links.
//! Each step corrects the last one's wrench by what is needed to take out the acceleration that it left.

use nalgebra::{DMatrix, Vector6};

use super::{Load, Mechanism, MechanismId, Part, Physics};
use crate::dynamics::{Axes, factor_semidefinite, solve_semidefinite};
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
    fn spread(&self, values: &[f64]) -> Vector6<f64> {
        let mut whole = Vector6::zeros();
        self.axes.rows().iter().zip(values).for_each(|(&row, value)| whole[row] = *value);
        whole
    }
}

/// A scene's closures, with their rows one after another.
#[derive(Clone, Debug, Default)]
pub(super) struct Closures {
    list: Vec<Closure>,
    /// On the second links.
    wrenches: Vec<f64>,
    /// Those at the last step, which mean nothing until `started`.
    last_rates: Vec<f64>,
    started: bool,
    /// The factor of J M⁻¹ Jᵀ, with the steps since it was found. Of ties that repeat each other, the first takes the load.
    mobility: (DMatrix<f64>, u32),
    corrections: Vec<f64>,
    /// For each row, a unit wrench on each of its two links: the mechanism, the body, and the wrench about that mechanism's origin.
    units: Vec<[(usize, usize, Wrench); 2]>,
}

/// Each closure with the index of its first row.
fn rows(list: &[Closure]) -> impl Iterator<Item = (usize, &Closure)> {
    list.iter()
        .scan(0, |next, closure| Some((std::mem::replace(next, *next + closure.axes.rows().len()), closure)))
}

impl Closures {
    /// Starts afresh, after a state was set.
    pub fn forget(&mut self) {
        (self.started, self.mobility.1) = (false, REMEASURE_AFTER);
        self.wrenches.fill(0.0);
    }

    fn measure(&mut self, mechanisms: &mut [Mechanism], environment: &Environment, time: f64) {
        self.units.clear();
        for closure in &self.list {
            let [first, second] = closure.poses(mechanisms);
            let unit = |axis: usize, side: usize| {
                let Part { mechanism: MechanismId(index), link } = closure.parts[side];
                let point = second.translation.vector - mechanisms[index].kinematics.origin;
                let wrench = Wrench::from(Vector6::ith(axis, [-1.0, 1.0][side]));
                (
                    index,
                    mechanisms[index].tree().frame(link).body,
                    wrench.transformed(&Pose::from_parts(point.into(), first.rotation)),
                )
            };
            self.units.extend(closure.axes.rows().iter().map(|&axis| [unit(axis, 0), unit(axis, 1)]));
        }
        let (units, mobility) = (&self.units, &mut self.mobility.0);
        mobility.fill(0.0);
        for (index, Mechanism { model, kinematics, solver, .. }) in mechanisms.iter_mut().enumerate() {
            let own = |row: usize| {
                units[row].iter().filter(move |unit| unit.0 == index).map(|&(_, body, wrench)| (body, wrench))
            };
            for (count, column) in (0..units.len()).filter(|&row| own(row).next().is_some()).enumerate() {
                if count == 0 {
                    solver.factor_in(model.plant(environment, time), kinematics);
                }
                solver.respond(&model.tree, kinematics, own(column));
                for row in column..units.len() {
                    mobility[(row, column)] +=
                        own(row).map(|(body, wrench)| solver.response(body).dot(&wrench)).sum::<f64>();
                }
            }
        }
        factor_semidefinite(mobility);
        self.mobility.1 = 0;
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
        self.mobility.1 += 1;
        if self.mobility.1 >= REMEASURE_AFTER {
            self.measure(mechanisms, environment, time);
        }
        let frequency = RECOVERY.0 / timestep;
        for (start, closure) in rows(&self.list) {
            let [gap, rate] = closure.slip(mechanisms).map(|twist| twist.vector());
            for (row, &axis) in (start..).zip(closure.axes.rows()) {
                let (gap, rate) = (gap[axis].clamp(-WIDEST[axis / 3], WIDEST[axis / 3]), rate[axis]);
                let gained =
                    f64::from(self.started) * (rate - std::mem::replace(&mut self.last_rates[row], rate));
                self.corrections[row] =
                    gained / timestep + (rate * 2.0 * RECOVERY.1 + gap * frequency) * frequency;
            }
        }
        solve_semidefinite(&self.mobility.0, &mut self.corrections);
        self.wrenches
            .iter_mut()
            .zip(&self.corrections)
            .for_each(|(wrench, correction)| *wrench -= correction);
        self.started = true;
        for (start, closure) in rows(&self.list) {
            let (poses, wrench) =
                (closure.poses(mechanisms), Wrench::from(closure.spread(&self.wrenches[start..])));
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
        let (closures, count) = (&mut self.closures, closure.axes.rows().len());
        let zeros = vec![0.0; closures.wrenches.len() + count];
        closures.mobility.0 = DMatrix::zeros(zeros.len(), zeros.len());
        (closures.wrenches, closures.last_rates, closures.corrections) =
            (zeros.clone(), zeros.clone(), zeros);
        closures.list.push(closure);
        closures.forget();
    }

    /// Every closure.
    pub fn closures(&self) -> &[Closure] {
        &self.closures.list
    }

    /// How far a closure is open on its axes, and the wrench on its second link in the last step. Both are in the first's axes.
    pub fn closure_state(&self, index: usize) -> (Twist, Wrench) {
        let Some((start, closure)) = rows(&self.closures.list).nth(index) else { return Default::default() };
        let gap = closure.slip(&self.mechanisms)[0].vector().component_mul(&closure.spread(&[1.0; 6]));
        (gap.into(), closure.spread(&self.closures.wrenches[start..]).into())
    }
}
