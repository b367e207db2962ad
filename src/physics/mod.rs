//! Advances the state of a scene's robots and objects.
//!
//! The state belongs to this module, not to Rapier: each [`Mechanism`] holds its own, and either
//! integrator proposes the next one. So a step can pass from one integrator to the other, and
//! can be tried again when a [`Drive`] turns out to saturate.

mod closure;
mod compliant;
mod contact;
mod drive;
mod engine;
mod mechanism;
mod reaction;
mod rk4;
mod solver;
mod stepping;

use std::fmt;

use bevy_ecs::resource::Resource;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use closure::Closure;
pub use contact::{Compliance, Contact, MeshCollision, Surface};
pub use drive::Drive;
pub use engine::{Hit, Sight};
pub use mechanism::{Load, Mechanism, Model};

use crate::dynamics::State;
use crate::environment::{Environment, FluidLoads, Hull, Plant};
use crate::input::{Diagnostic, Problem, suggest};
use crate::model::LinkId;
use crate::spatial::{Pose, Wrench};

/// A robot or an object of one [`Physics`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MechanismId(pub usize);

/// One link in a scene.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Part {
    /// The robot or object.
    pub mechanism: MechanismId,
    /// Its link.
    pub link: LinkId,
}

/// The method that advances the state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Integrator {
    /// Rapier takes every step.
    #[default]
    Rapier,
    /// Fourth-order Runge-Kutta, with Rapier taking over while a constraint is active.
    Rk4,
}

/// How time is stepped.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Stepping {
    /// In s.
    pub timestep: f64,
    /// The method.
    pub integrator: Integrator,
    /// Rapier's substeps in one step.
    pub substeps: usize,
    /// Rapier's passes over the constraints in one substep.
    pub solver_iterations: usize,
}

impl Default for Stepping {
    fn default() -> Self {
        Self { timestep: 0.001, integrator: Integrator::Rapier, substeps: 4, solver_iterations: 4 }
    }
}

/// A step whose result was not a usable state.
#[derive(Clone, Debug, PartialEq)]
pub struct Divergence {
    /// The time of the last good state, in s.
    pub time: f64,
    /// The scene key of the robot or object.
    pub owner: String,
    /// The link that ran away.
    pub link: String,
}

impl fmt::Display for Divergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the simulation diverged at t = {} s: link `{}` of `{}` moves without bound",
            self.time, self.link, self.owner
        )
    }
}

impl std::error::Error for Divergence {}

impl From<&Divergence> for Diagnostic {
    fn from(divergence: &Divergence) -> Self {
        Self::error(divergence.to_string())
            .help("shorten `simulation.timestep`, or check that link's mass, its inertia and what drives it")
    }
}

/// Every robot and object of a scene, at one instant. A clone continues exactly as the original does.
#[derive(Clone, Resource)]
pub struct Physics {
    mechanisms: Vec<Mechanism>,
    environment: Environment,
    stepping: Stepping,
    steps: u64,
    contacts: Vec<Contact>,
    engine: engine::Engine,
    compliant: compliant::Springs,
    closures: closure::Closures,
    /// Lower bounds on the distance between shapes, so that collision detection can be skipped.
    gaps: engine::Gaps,
}

impl Physics {
    /// A scene at time zero.
    pub fn new(mut mechanisms: Vec<Mechanism>, environment: Environment, stepping: Stepping) -> Self {
        for mechanism in &mut mechanisms {
            mechanism.estimate_acceleration(&environment, 0.0);
        }
        let engine = engine::Engine::new(&mechanisms, &stepping);
        let gaps = engine.unknown_gaps();
        Self {
            mechanisms,
            environment,
            stepping,
            steps: 0,
            contacts: Vec::new(),
            engine,
            compliant: Default::default(),
            closures: Default::default(),
            gaps,
        }
    }

    /// The number of steps taken.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The simulated time, in s.
    pub fn time(&self) -> f64 {
        // Dividing by the rate gives 0.3 where multiplying by 0.001 gives 0.30000000000000004.
        self.steps as f64 / self.stepping.timestep.recip()
    }

    /// How time is stepped.
    pub fn stepping(&self) -> &Stepping {
        &self.stepping
    }

    /// The surroundings.
    pub fn environment(&self) -> &Environment {
        &self.environment
    }

    /// One robot or object.
    pub fn mechanism(&self, id: MechanismId) -> &Mechanism {
        &self.mechanisms[id.0]
    }

    /// One robot or object in its surroundings now.
    pub fn plant(&self, id: MechanismId) -> Plant<'_> {
        self.mechanism(id).model.plant(&self.environment, self.time())
    }

    /// What the water does now to one of a mechanism's hulls, at the last step's acceleration.
    pub fn fluid_loads(&self, id: MechanismId, hull: &Hull) -> FluidLoads {
        let Mechanism { model, kinematics, acceleration, .. } = self.mechanism(id);
        let acceleration = kinematics.body_acceleration(&model.tree, hull.body(), acceleration);
        hull.loads(&self.environment, self.time(), kinematics, &acceleration)
    }

    /// Every robot, then every object.
    pub fn mechanisms(&self) -> impl ExactSizeIterator<Item = (MechanismId, &Mechanism)> + Clone {
        self.mechanisms.iter().enumerate().map(|(index, mechanism)| (MechanismId(index), mechanism))
    }

    /// The robot of this name. Without a name it is the only robot.
    pub fn find_robot(&self, name: Option<&str>) -> Result<MechanismId, Problem> {
        let robots = || self.mechanisms().filter(|(_, mechanism)| !mechanism.model.is_object());
        match (name, robots().next(), robots().count()) {
            (Some(name), ..) => self.find("robot", name, false),
            (None, Some((only, _)), 1) => Ok(only),
            (None, None, _) => {
                Err(Problem::new("this needs a robot, and the scene has none").help("add one under `robots`"))
            }
            _ => Err(Problem::new("the scene has several robots, so `robot` must name one")
                .help(suggest("", robots().map(|(_, robot)| robot.model.name())))),
        }
    }

    /// The object of this name.
    pub fn find_object(&self, name: &str) -> Result<MechanismId, Problem> {
        self.find("object", name, true)
    }

    fn find(&self, what: &str, name: &str, object: bool) -> Result<MechanismId, Problem> {
        let known = || self.mechanisms().filter(|(_, mechanism)| mechanism.model.is_object() == object);
        known().find(|(_, mechanism)| mechanism.model.name() == name).map(|(id, _)| id).ok_or_else(|| {
            Problem::new(format!("the scene has no {what} `{name}`"))
                .help(suggest(name, known().map(|(_, other)| other.model.name())))
        })
    }

    /// A link's pose in the world.
    pub fn pose(&self, part: Part) -> Pose {
        self.mechanism(part.mechanism).pose(part.link)
    }

    /// The contacts that carried force in the last step.
    pub fn contacts(&self) -> &[Contact] {
        &self.contacts
    }

    /// Each point at which two links start inside each other, with its depth in m.
    pub fn overlaps(&self) -> impl Iterator<Item = ([Part; 2], f64)> {
        self.engine.overlaps()
    }

    /// Sets what drives a joint's degree of freedom, until it is set again.
    pub fn set_drive(&mut self, mechanism: MechanismId, dof: usize, drive: Drive) {
        self.mechanisms[mechanism.0].drives[dof].drive = drive;
    }

    /// Applies a wrench, given in the link's frame, through the next step.
    pub fn apply(&mut self, part: Part, wrench_in_link: Wrench) {
        self.mechanisms[part.mechanism.0].loads.push(Load { link: part.link, wrench_in_link });
    }

    /// Puts a robot or object in another state. This is for a user who poses a scene, not for a
    /// controller: nothing that follows from it is simulated motion.
    pub fn set_state(&mut self, id: MechanismId, state: &State) {
        let time = self.time();
        let mechanism = &mut self.mechanisms[id.0];
        mechanism.state.copy_from(state);
        mechanism.kinematics.update(&mechanism.model.tree, state);
        mechanism.estimate_acceleration(&self.environment, time);
        self.contacts.clear();
        self.closures.forget();
        self.gaps = self.engine.unknown_gaps();
    }

    /// Takes the time, and the state of each mechanism that has the same joints, from the same
    /// scene under other settings.
    pub fn adopt(&mut self, other: &Self) {
        self.steps = (other.time() / self.stepping.timestep).round() as u64;
        for from in &other.mechanisms {
            let alike = |own: &Mechanism| {
                let [own_dofs, other_dofs] =
                    [own, from].map(|side| side.tree().dofs().iter().map(|dof| &dof.name));
                own.model.key == from.model.key && own_dofs.eq(other_dofs)
            };
            if let Some(index) = self.mechanisms.iter().position(alike) {
                self.set_state(MechanismId(index), &from.state);
                self.mechanisms[index].acceleration.copy_from(&from.acceleration);
                self.mechanisms[index].efforts.copy_from(&from.efforts);
            }
        }
    }
}
