//! The `velocity_servo` actuator: proportional-integral control of speed.
//!
//! The integral of a velocity error is a position error, so this is the position servo's spring
//! and damper, tied to a reference that moves at the commanded speed.

use std::sync::Arc;

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::battery::Wiring;
use super::joint_motors::{Motors, ServoSettings};
use super::servo_law::{FADE, Gains, servo};
use crate::input::Problem;
use crate::physics::Physics;
use crate::simulation::{Builder, Kind, RegisterKind, Restartable, Role, Signals, Systems};

pub fn plugin(app: &mut App) {
    app.register_kind::<VelocityServo>().restarting(VelocityServo::restart);
}

#[derive(Clone, Copy, Default)]
struct Integral {
    reference: Option<f64>,
    /// The reference less the position, at the last step.
    error: f64,
}

#[derive(Component, Clone)]
struct VelocityServo {
    motors: Motors,
    gains: Vec<Gains>,
    settings: Arc<ServoSettings>,
    integrals: Vec<Integral>,
}

impl VelocityServo {
    fn restart(&mut self, physics: &mut Physics, signals: &mut Signals) {
        self.settings.restart(&mut self.motors, &mut self.gains, physics, signals);
    }
}

impl Kind for VelocityServo {
    const ROLE: Role = Role::Actuator;
    const NAME: &'static str = "velocity_servo";
    type Settings = ServoSettings;

    fn build(settings: ServoSettings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let (motors, gains) = settings.build(builder, 1..)?;
        Ok(Self {
            integrals: vec![Integral::default(); gains.len()],
            motors,
            gains,
            settings: Arc::new(settings),
        })
    }

    fn systems() -> Systems {
        actuate.into_configs()
    }

    fn resume(&mut self, earlier: &Self) {
        self.motors.channel.resume(&earlier.motors.channel);
        self.integrals.clone_from(&earlier.integrals);
    }

    fn visit_states(&mut self, physics: &Physics, _: &mut Signals, visit: &mut dyn FnMut(&str, &mut f64)) {
        let mechanism = physics.mechanism(self.motors.robot);
        for (&(dof, _), integral) in self.motors.joints.iter().zip(&mut self.integrals) {
            let name = format!("{}.reference", mechanism.tree().dofs()[dof].name);
            visit(&name, integral.reference.get_or_insert(mechanism.position(dof)));
        }
    }
}

fn actuate(
    mut servos: Query<&mut VelocityServo>,
    wiring: Res<Wiring>,
    mut physics: ResMut<Physics>,
    signals: Res<Signals>,
) {
    let timestep = physics.stepping().timestep;
    for mut actuator in &mut servos {
        let VelocityServo { motors, gains, integrals, .. } = &mut *actuator;
        motors.actuate(&mut physics, (&signals, &wiring), |index, commands, [position, speed], limits| {
            let (gains, integral) = (&gains[index], &mut integrals[index]);
            let wanted = limits.velocity.map_or(commands[0], |top| commands[0].clamp(-top, top));
            let error = integral.reference.map_or(0.0, |reference| reference - position);
            // Anti-windup: the error stops growing while the motor gives all that it has.
            let demand = commands[1] + gains.stiffness * error + gains.damping * (wanted - speed);
            let saturated = limits.effort.is_some_and(|most| demand.abs() > most)
                || limits.velocity.is_some_and(|top| speed.abs() > (1.0 - FADE) * top);
            if !saturated || (error - integral.error) * demand < 0.0 {
                integral.error = error;
            }
            let reference = position + integral.error;
            integral.reference = Some(reference + wanted * timestep);
            servo([reference, wanted, commands[1]], [position, speed], gains, limits)
        });
    }
}
