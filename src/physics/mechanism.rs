//! One robot or object: its constant model and its changing state.

use std::sync::Arc;

use nalgebra::DVector;

use super::Surface;
use super::drive::Driven;
use super::rk4::Rk4;
use super::solver::{Forces, Solver};
use crate::dynamics::{Articulated, Base, Kinematics, State, Tree, mass_matrix};
use crate::environment::{Environment, Hull, Plant};
use crate::input::Problem;
use crate::model::{LinkId, Robot};
use crate::spatial::{Pose, Twist, Vec3, Wrench};

/// What does not change about a robot or an object.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Model {
    /// Its key in the scene, such as `robots.arm`, which also starts the names of its signals.
    pub key: String,
    /// Its description.
    pub robot: Robot,
    /// Its bodies and degrees of freedom.
    pub tree: Tree,
    /// The surface of each link.
    pub surfaces: Vec<Surface>,
    /// Whether its links can touch each other. Neighbours never do.
    pub self_collision: bool,
    /// More pairs of its links that never touch.
    pub excluded_pairs: Vec<[LinkId; 2]>,
    /// Those of its links that the water acts on.
    pub hulls: Vec<Hull>,
}

impl Model {
    /// A robot on a base, with default surfaces and no self-collision.
    pub fn new(key: impl Into<String>, robot: Robot, base: Base, world_from_root: Pose) -> Self {
        let tree = Tree::new(&robot, base, world_from_root);
        let surfaces = vec![Surface::default(); robot.links().len()];
        Self {
            key: key.into(),
            robot,
            tree,
            surfaces,
            self_collision: false,
            excluded_pairs: Vec::new(),
            hulls: Vec::new(),
        }
    }

    /// Itself in some surroundings at one time.
    #[inline]
    pub fn plant<'a>(&'a self, environment: &'a Environment, time: f64) -> Plant<'a> {
        Plant { robot: &self.robot, tree: &self.tree, hulls: &self.hulls, environment, time }
    }

    /// Its name in the scene, which is its key without the table.
    pub fn name(&self) -> &str {
        self.key.split_once('.').map_or(&self.key, |(_, name)| name)
    }

    /// Whether the scene lists it under `objects`.
    pub fn is_object(&self) -> bool {
        self.key.starts_with("objects.")
    }

    /// The first link of a body, or of the next body that has one.
    pub fn link_of_body(&self, body: usize) -> LinkId {
        let mut links = self.robot.links().map(|(id, _)| id);
        links.find(|&link| self.tree.frame(link).body >= body).unwrap_or(LinkId::ROOT)
    }

    /// Fails with a remedy if some degree of freedom moves no inertia at this state.
    pub fn check_inertia(&self, kinematics: &Kinematics) -> Result<(), Problem> {
        /// Below this share of the inertia beyond a joint, what it moves is rounding error.
        const NEGLIGIBLE: f64 = 1e-13;

        let tree = &self.tree;
        let mut articulated = Articulated::new(tree);
        articulated.load_inertias(kinematics);
        articulated.factor(tree, kinematics, |dof| tree.dofs()[dof].armature);
        let matrix = mass_matrix(tree, kinematics);
        let mut beyond: Vec<f64> = kinematics
            .inertias
            .iter()
            .map(|inertia| inertia.rotational_about(&Vec3::zeros()).trace())
            .collect();
        for (index, body) in tree.bodies().iter().enumerate().skip(1).rev() {
            beyond[body.parent] += beyond[index];
        }
        let moves_inertia = |index: usize| {
            let dof = &tree.dofs()[index];
            let scale = if dof.angular { beyond[dof.body] } else { matrix[(index, index)] };
            articulated.pivot(index) > NEGLIGIBLE * scale.abs()
        };
        let Some(index) = (0..tree.dofs().len()).rfind(|&index| !moves_inertia(index)) else { return Ok(()) };

        let link = &self.robot.link(self.link_of_body(tree.dofs()[index].body)).name;
        let weigh = format!("give link `{link}` an <inertial> with its real mass and inertia");
        Err(match tree.dofs()[index].joint.map(|joint| &self.robot.joint(joint).name) {
            Some(joint) => Problem::new(format!(
                "joint `{joint}` of `{}` moves nothing that has mass or inertia",
                self.key
            ))
            .under(&["joints", joint])
            .help(weigh)
            .help(format!("or make the joint fixed, or set `{}.joints.{joint}.locked = true`", self.key))
            .help(format!("or give its rotor's inertia as `{}.joints.{joint}.armature`", self.key)),
            None => Problem::at(
                "base",
                format!("the base of `{}` can move without moving any mass or inertia", self.key),
            )
            .help(weigh)
            .help("or fix the base"),
        })
    }
}

/// A wrench that turns with the link that it acts on.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    /// The link.
    pub link: LinkId,
    /// In the link's frame.
    pub wrench_in_link: Wrench,
}

/// A force fixed in the world through one step, as from a compliant contact.
#[derive(Clone, Copy, Debug)]
pub(super) struct Push {
    pub body: usize,
    pub point: Vec3,
    pub force: Vec3,
}

/// The end of a step as one integrator sees it.
#[derive(Clone, Debug)]
pub(super) struct Proposal {
    pub state: State,
    pub efforts: DVector<f64>,
}

/// A robot or an object in motion.
#[derive(Clone, Debug)]
pub struct Mechanism {
    pub(super) model: Arc<Model>,
    pub(super) state: State,
    pub(super) kinematics: Kinematics,
    pub(super) acceleration: DVector<f64>,
    pub(super) efforts: DVector<f64>,
    pub(super) drives: Vec<Driven>,
    pub(super) loads: Vec<Load>,
    pub(super) last_loads: Vec<Load>,
    pub(super) pushes: Vec<Push>,
    /// The state at the start of the step.
    pub(super) start: State,
    pub(super) proposal: Proposal,
    /// Whether the last step was Rapier's because of a contact.
    pub(super) touching: bool,
    /// Whether Rapier takes the present step.
    pub(super) handed_over: bool,
    /// Whether a stop acted on its added mass in the last step, which Rapier needs one more to settle.
    pub(super) unsettled: bool,
    /// For each body, the distance from its origin to its farthest collision point.
    pub(super) reaches: Vec<f64>,
    pub(super) solver: Solver,
    pub(super) rk4: Rk4,
}

impl Mechanism {
    /// A model at a starting state. It fails if a joint moves nothing massive, or a shape is too large.
    pub fn new(model: Model, state: State) -> Result<Self, Problem> {
        /// How far a collision shape may reach from its body's origin, in m. The Earth fits.
        const FARTHEST: f64 = 1e7;

        let tree = &model.tree;
        let kinematics = Kinematics::new(tree, &state);
        model.check_inertia(&kinematics)?;
        let mut reaches = vec![0.0_f64; tree.bodies().len()];
        for (id, link) in model.robot.links() {
            let frame = tree.frame(id);
            for geometry in &link.collisions {
                let centre = (frame.body_from_link * geometry.link_from_shape).translation.vector;
                reaches[frame.body] = reaches[frame.body].max(centre.norm() + geometry.shape.reach());
            }
            if reaches[frame.body] > FARTHEST {
                let (link, key) = (&link.name, &model.key);
                let cause = format!("link `{link}` of `{key}` has a shape that reaches past {FARTHEST:e} m");
                return Err(Problem::new(cause).help("lengths are in metres"));
            }
        }
        let zeros = DVector::zeros(tree.dofs().len());
        Ok(Self {
            acceleration: zeros.clone(),
            efforts: zeros.clone(),
            drives: vec![Driven::default(); zeros.len()],
            loads: Vec::new(),
            last_loads: Vec::new(),
            pushes: Vec::new(),
            start: state.clone(),
            proposal: Proposal { state: state.clone(), efforts: zeros },
            touching: false,
            handed_over: false,
            unsettled: false,
            reaches,
            solver: Solver::new(tree),
            rk4: Rk4::new(&state, &kinematics),
            kinematics,
            state,
            model: Arc::new(model),
        })
    }

    /// What does not change.
    pub fn model(&self) -> &Arc<Model> {
        &self.model
    }

    /// Its description.
    pub fn robot(&self) -> &Robot {
        &self.model.robot
    }

    /// Its bodies and degrees of freedom.
    pub fn tree(&self) -> &Tree {
        &self.model.tree
    }

    /// Its positions and velocities.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// The poses and motions of its bodies.
    pub fn kinematics(&self) -> &Kinematics {
        &self.kinematics
    }

    /// The mean acceleration of each degree of freedom over the last step.
    pub fn acceleration(&self) -> &DVector<f64> {
        &self.acceleration
    }

    /// The mean effort of each degree of freedom's drive over the last step.
    pub fn efforts(&self) -> &DVector<f64> {
        &self.efforts
    }

    /// The wrenches that were applied to its links through the last step.
    pub fn last_loads(&self) -> &[Load] {
        &self.last_loads
    }

    /// The position of one degree of freedom; zero for the rotations of a free body.
    pub fn position(&self, dof: usize) -> f64 {
        self.tree().dofs()[dof].position.map_or(0.0, |index| self.state.position[index])
    }

    /// A link's pose in the world.
    pub fn pose(&self, link: LinkId) -> Pose {
        self.kinematics.world_from_link(self.tree(), link)
    }

    /// The velocity of a link's origin and its angular velocity, in world axes.
    pub fn velocity(&self, link: LinkId) -> Twist {
        self.kinematics.link_velocity(self.tree(), link)
    }

    /// The velocity of a body's point that is now at `point` in the world.
    pub(super) fn velocity_at(&self, body: usize, point: &Vec3) -> Vec3 {
        self.kinematics.twists[body].velocity_at(&(point - self.kinematics.origin))
    }

    /// Sets the acceleration to that with no drive and no contact, for want of a last step.
    pub(super) fn estimate_acceleration(&mut self, environment: &Environment, time: f64) {
        let forces = Forces { plant: self.model.plant(environment, time), loads: &[], pushes: &[] };
        for (index, dof) in self.model.tree.dofs().iter().enumerate() {
            self.acceleration[index] = -dof.damping * self.state.velocity[index];
        }
        self.solver.accelerate(&forces, &self.kinematics, |_| 0.0, &mut self.acceleration);
        self.solver.couple(&self.model.tree, &self.kinematics, &mut self.acceleration, |_| 0.0);
    }

    /// The fastest that any point of its collision shapes moves at these kinematics, in m/s.
    pub(super) fn surface_speed(&self, kinematics: &Kinematics) -> f64 {
        let bodies = self.reaches.iter().enumerate().skip(1).filter(|&(_, &reach)| reach > 0.0);
        let speeds = bodies.map(|(body, reach)| {
            let twist = &kinematics.twists[body];
            twist.velocity_at(&kinematics.poses[body].translation.vector).norm()
                + twist.angular.norm() * reach
        });
        speeds.fold(0.0, f64::max)
    }

    /// Whether the proposal speeds a joint up too sharply to be trusted, as when three axes pass gimbal lock.
    pub(super) fn is_whipped(&self, duration: f64) -> bool {
        /// No slower joint is, in rad/s.
        const FAST: f64 = 30.0;
        /// The most that the change of speed may add to the turn in one step, in rad.
        const SHARP: f64 = 0.005;
        let speeds = self.state.velocity.as_slice().iter().zip(self.proposal.state.velocity.as_slice());
        speeds.zip(self.tree().dofs()).any(|((before, after), dof)| {
            after.abs() > FAST
                && dof.angular
                && dof.joint.is_some()
                && (after - before).abs() * duration > SHARP
        })
    }

    /// The degree of freedom that makes a state unusable, if one does.
    pub(super) fn runaway(&self, state: &State, timestep: f64) -> Option<usize> {
        /// No robot goes this fast, in m/s or rad/s.
        const FASTEST: f64 = 1e6;
        /// A step that turns a body this far, in rad, says nothing about its motion.
        const WIDEST_TURN: f64 = 30.0;

        self.tree().dofs().iter().zip(&state.velocity).rposition(|(dof, speed)| {
            let bound = if dof.angular { FASTEST.min(WIDEST_TURN / timestep) } else { FASTEST };
            let usable =
                speed.abs() <= bound && dof.position.is_none_or(|index| state.position[index].is_finite());
            !usable
        })
    }
}
