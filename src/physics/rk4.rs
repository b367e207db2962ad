//! The precise integrator: fourth-order Runge-Kutta on the articulated body algorithm.

use nalgebra::DVector;

use super::solver::Forces;
use super::{Drive, Mechanism};
use crate::dynamics::{Coupling, Kinematics, State};
use crate::environment::Environment;

/// Each stage's time as a share of the step, and its weight.
const STAGES: [(f64, f64); 4] = [(0.0, 1.0 / 6.0), (0.5, 1.0 / 3.0), (0.5, 1.0 / 3.0), (1.0, 1.0 / 6.0)];
/// Damping and gains whose effect in half a step is below this share of a joint's inertia are integrated exactly.
const MILD: f64 = 0.1;
/// The steps between two measurements of the joints' apparent inertias.
const REMEASURE_AFTER: u32 = 100;
/// The share of a mimic's error that is removed in a step. Only Rapier's steps leave one.
const MIMIC_RECOVERY: f64 = 0.1;
/// A joint may be this far past its stop, in rad or m, before the stop counts as active.
const STOP_TOLERANCE: f64 = 1e-9;

/// Scratch space for one mechanism.
#[derive(Clone, Debug)]
pub(super) struct Rk4 {
    stage: State,
    /// Those of the last stage, which is close to the end of the step.
    pub kinematics: Kinematics,
    rate: State,
    laws: Vec<Drive>,
    /// The degrees of freedom whose drives ask for anything.
    driven: Vec<usize>,
    /// The mean of what each drive's law asks for, whether or not it saturates.
    demands: Vec<f64>,
    /// Inertia added to a joint too stiff for an explicit method. It makes the joint's damping
    /// implicit, and being a torque inside the robot it leaves the momentum alone.
    leads: Vec<f64>,
    apparent_inertias: DVector<f64>,
    steps_since_measured: u32,
}

impl Rk4 {
    pub fn new(state: &State, kinematics: &Kinematics) -> Self {
        let count = state.velocity.len();
        Self {
            stage: state.clone(),
            kinematics: kinematics.clone(),
            rate: state.clone(),
            laws: vec![Drive::default(); count],
            driven: Vec::with_capacity(count),
            demands: vec![0.0; count],
            leads: vec![0.0; count],
            apparent_inertias: DVector::zeros(count),
            steps_since_measured: REMEASURE_AFTER,
        }
    }
}

/// What treating these gains implicitly adds to a joint's inertia.
fn implicit_inertia(stiffness: f64, damping: f64, timestep: f64) -> f64 {
    (damping + stiffness * timestep / 2.0) * timestep / 2.0
}

/// `target += factor * rate`, on plain slices, which is quicker than nalgebra at these lengths.
fn add_scaled(target: &mut State, factor: f64, rate: &State) {
    for (target, rate) in [(&mut target.position, &rate.position), (&mut target.velocity, &rate.velocity)] {
        target
            .as_mut_slice()
            .iter_mut()
            .zip(rate.as_slice())
            .for_each(|(value, rate)| *value += factor * rate);
    }
}

impl Mechanism {
    /// Writes the step's result, free of contacts and stops, into the proposal.
    pub(super) fn propose_rk4(&mut self, environment: &Environment, time: f64, timestep: f64) {
        self.rk4.steps_since_measured = self.rk4.steps_since_measured.saturating_add(1);
        for tries in 0.. {
            self.choose_laws(timestep);
            self.integrate(environment, time, timestep);
            if self.review_rk4_drives(timestep, tries) {
                break;
            }
        }
    }

    fn choose_laws(&mut self, timestep: f64) {
        let (tree, rk4) = (&self.model.tree, &mut self.rk4);
        rk4.driven.clear();
        rk4.driven
            .extend((0..self.drives.len()).filter(|&index| self.drives[index].drive != Drive::default()));
        for (index, dof) in tree.dofs().iter().enumerate() {
            let law = self.drives[index].active();
            let implicit = implicit_inertia(law.stiffness, law.damping + dof.damping, timestep);
            if implicit > 0.0 && rk4.steps_since_measured >= REMEASURE_AFTER {
                rk4.steps_since_measured = 0;
                self.solver.factor(tree, &self.kinematics);
                for other in 0..tree.dofs().len() {
                    rk4.apparent_inertias[other] =
                        self.solver.apparent_inertia(tree, &self.kinematics, other);
                }
            }
            rk4.laws[index] = law;
            rk4.leads[index] = (implicit - MILD * rk4.apparent_inertias[index]).clamp(0.0, implicit);
        }
    }

    fn integrate(&mut self, environment: &Environment, time: f64, timestep: f64) {
        let (tree, rk4, end) = (&self.model.tree, &mut self.rk4, &mut self.proposal.state);
        end.copy_from(&self.state);
        rk4.demands.fill(0.0);
        for (share, weight) in STAGES {
            let elapsed = share * timestep;
            let (state, kinematics) = if share == 0.0 {
                (&self.state, &self.kinematics)
            } else {
                rk4.stage.copy_from(&self.state);
                add_scaled(&mut rk4.stage, elapsed, &rk4.rate);
                rk4.kinematics.update(tree, &rk4.stage);
                (&rk4.stage, &rk4.kinematics)
            };
            let position = |dof: usize| tree.dofs()[dof].position.map_or(0.0, |index| state.position[index]);
            state.position_rate(tree, &mut rk4.rate.position);
            let speeds = state.velocity.as_slice().iter().zip(self.state.velocity.as_slice());
            for ((effort, dof), (speed, first)) in
                rk4.rate.velocity.as_mut_slice().iter_mut().zip(tree.dofs()).zip(speeds)
            {
                *effort = -dof.damping * speed - dof.friction.copysign(*first);
            }
            for &index in &rk4.driven {
                let (position, speed) = (position(index), state.velocity[index]);
                rk4.rate.velocity[index] += rk4.laws[index].law(position, speed, elapsed);
                rk4.demands[index] += weight * self.drives[index].drive.law(position, speed, elapsed);
            }
            let forces = Forces {
                plant: self.model.plant(environment, time + elapsed),
                loads: &self.loads,
                pushes: &self.pushes,
            };
            self.solver.accelerate(&forces, kinematics, |dof| rk4.leads[dof], &mut rk4.rate.velocity);
            self.solver.couple(
                tree,
                kinematics,
                &mut rk4.rate.velocity,
                |&Coupling { leader, follower, ratio, offset }| {
                    let rate = MIMIC_RECOVERY / timestep;
                    let error = position(follower) - ratio * position(leader) - offset;
                    -rate * (rate * error + 2.0 * (state.velocity[follower] - ratio * state.velocity[leader]))
                },
            );
            add_scaled(end, weight * timestep, &rk4.rate);
        }
        end.normalise(tree);
    }

    /// Records each drive's mean effort, and returns whether every guess at saturation held.
    fn review_rk4_drives(&mut self, timestep: f64, tries: usize) -> bool {
        let mut settled = true;
        self.proposal.efforts.fill(0.0);
        for (index, dof) in self.rk4.driven.iter().map(|&index| (index, &self.model.tree.dofs()[index])) {
            let (driven, mut demand) = (&mut self.drives[index], self.rk4.demands[index]);
            let gained = self.proposal.state.velocity[index] - self.state.velocity[index];
            let own = implicit_inertia(driven.drive.stiffness, driven.drive.damping, timestep);
            if own > 0.0 {
                let all = own + implicit_inertia(0.0, dof.damping, timestep);
                let lead = (all - MILD * self.rk4.apparent_inertias[index]).clamp(0.0, all);
                demand -= lead * own / all * gained / timestep;
            }
            match driven.review(demand, tries) {
                Some(effort) => self.proposal.efforts[index] = effort,
                None => settled = false,
            }
        }
        settled
    }

    /// Whether the proposal passes a joint's stop, or has dry friction stick or change direction.
    pub(super) fn proposal_meets_constraint(&self) -> bool {
        let end = &self.proposal.state;
        self.tree().dofs().iter().enumerate().any(|(index, dof)| {
            let sticks = dof.friction > 0.0 && self.state.velocity[index] * end.velocity[index] <= 0.0;
            let stopped = dof.position.zip(dof.range).is_some_and(|(position, [lower, upper])| {
                end.position[position] < lower - STOP_TOLERANCE
                    || end.position[position] > upper + STOP_TOLERANCE
            });
            sticks || stopped
        })
    }
}
