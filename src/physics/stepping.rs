//! One step, and the hand-over between the integrators.

use super::{Divergence, Integrator, Mechanism, Physics};
use crate::dynamics::State;

/// Shapes nearer than this, in m, may touch even if they are at rest now.
const SKIN: f64 = 1e-4;
/// A step in which a joint is whipped is halved, down to this share of it.
const FINEST_SHARE: f64 = 1.0 / 256.0;

impl Physics {
    /// Advances by one timestep. After a divergence the state is still the last good one.
    pub fn step(&mut self) -> Result<(), Divergence> {
        let (time, timestep) = (self.time(), self.stepping.timestep);
        self.contacts.clear();
        self.closures.apply(&mut self.mechanisms, &self.environment, time, timestep);
        for mechanism in &mut self.mechanisms {
            mechanism.start.copy_from(&mechanism.state);
            mechanism.efforts.fill(0.0);
        }
        if let Err(divergence) = self.advance_in_parts() {
            for mechanism in &mut self.mechanisms {
                mechanism.state.copy_from(&mechanism.start);
                mechanism.kinematics.update(&mechanism.model.tree, &mechanism.state);
                mechanism.loads.clear();
            }
            self.contacts.clear();
            return Err(divergence);
        }
        for mechanism in &mut self.mechanisms {
            for dof in 0..mechanism.acceleration.len() {
                mechanism.acceleration[dof] =
                    (mechanism.state.velocity[dof] - mechanism.start.velocity[dof]) / timestep;
            }
            std::mem::swap(&mut mechanism.loads, &mut mechanism.last_loads);
            mechanism.loads.clear();
        }
        self.steps += 1;
        Ok(())
    }

    /// A step is one part, unless a compliant contact is too stiff for that.
    fn advance_in_parts(&mut self) -> Result<(), Divergence> {
        let timestep = self.stepping.timestep;
        self.check(|mechanism| &mechanism.state)?;
        let mut springs_near = false;
        if self.gaps.compliant.is_finite() {
            let closing = self.closing(timestep, false);
            if self.gaps.compliant <= closing {
                self.gaps = self.engine.detect(&self.mechanisms);
            }
            springs_near = self.gaps.compliant <= closing;
        }
        let parts =
            if springs_near { self.compliant.parts(&self.engine, &mut self.mechanisms, timestep) } else { 1 };
        let share = 1.0 / parts as f64;
        for part in 0..parts {
            if springs_near {
                if part > 0 {
                    self.gaps = self.engine.detect(&self.mechanisms);
                }
                self.compliant.press(
                    &self.engine,
                    &mut self.mechanisms,
                    timestep * share,
                    share,
                    &mut self.contacts,
                );
            } else {
                self.compliant.release(&mut self.mechanisms);
            }
            self.advance(self.time() + timestep * share * part as f64, share)?;
        }
        Ok(())
    }

    /// How much nearer any two shapes can come in `duration`, in m.
    fn closing(&self, duration: f64, with_rk4_end: bool) -> f64 {
        let speed = |mechanism: &Mechanism| {
            let now = mechanism.surface_speed(&mechanism.kinematics);
            if with_rk4_end { now.max(mechanism.surface_speed(&mechanism.rk4.kinematics)) } else { now }
        };
        2.0 * duration * self.mechanisms.iter().map(speed).fold(0.0, f64::max) + SKIN
    }

    /// Advances by a share of the timestep.
    fn advance(&mut self, time: f64, share: f64) -> Result<(), Divergence> {
        let duration = self.stepping.timestep * share;
        let precise = self.stepping.integrator == Integrator::Rk4;
        let (mut needs_rapier, earlier_contacts) = (false, self.contacts.len());
        for mechanism in self.mechanisms.iter_mut().filter(|mechanism| !mechanism.drives.is_empty()) {
            for dof in 0..mechanism.drives.len() {
                let position = mechanism.position(dof);
                mechanism.drives[dof].begin(position, mechanism.state.velocity[dof]);
            }
            let stopped = precise && !mechanism.touching && {
                mechanism.propose_rk4(&self.environment, time, duration);
                mechanism.proposal_meets_constraint()
            };
            mechanism.handed_over = !precise || mechanism.touching || stopped || mechanism.unsettled;
            mechanism.unsettled = stopped && !mechanism.model.hulls.is_empty();
            needs_rapier |= mechanism.handed_over;
        }

        let may_touch = self.gaps.rigid.is_finite() || self.gaps.compliant.is_finite();
        let closing = if may_touch { self.closing(duration, precise && !needs_rapier) } else { 0.0 };
        if !needs_rapier && self.gaps.rigid <= closing {
            self.gaps = self.engine.detect(&self.mechanisms);
            needs_rapier = self.gaps.rigid <= closing;
        }
        if needs_rapier {
            self.gaps = self.engine.propose(&mut self.mechanisms, &self.environment, time, duration);
            self.engine.report_contacts(self.stepping.timestep, &mut self.contacts);
        }

        if share > FINEST_SHARE && self.mechanisms.iter().any(|mechanism| mechanism.is_whipped(duration)) {
            self.contacts.truncate(earlier_contacts);
            self.advance(time, share / 2.0)?;
            return self.advance(time + duration / 2.0, share / 2.0);
        }
        self.check(|mechanism| &mechanism.proposal.state)?;
        for mechanism in self.mechanisms.iter_mut().filter(|mechanism| !mechanism.drives.is_empty()) {
            mechanism.state.copy_from(&mechanism.proposal.state);
            mechanism.efforts.axpy(share, &mechanism.proposal.efforts, 1.0);
            mechanism.kinematics.update(&mechanism.model.tree, &mechanism.state);
        }
        if may_touch {
            let closed = closing.max(self.closing(duration, false)) - SKIN;
            self.gaps.rigid -= closed;
            self.gaps.compliant -= closed;
        }
        Ok(())
    }

    fn check(&self, state: impl Fn(&Mechanism) -> &State) -> Result<(), Divergence> {
        for mechanism in &self.mechanisms {
            if let Some(dof) = mechanism.runaway(state(mechanism), self.stepping.timestep) {
                let link = mechanism.model.link_of_body(mechanism.tree().dofs()[dof].body);
                let (owner, link) = (mechanism.model.key.clone(), mechanism.robot().link(link).name.clone());
                return Err(Divergence { time: self.time(), owner, link });
            }
        }
        Ok(())
    }
}
