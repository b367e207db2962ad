//! Torsional and rolling friction: at each contact point, a torque of at most a length times the normal force.
//!
//! Torsional friction resists spinning about the normal. Rolling friction resists turning about any axis across it.

use nalgebra::Vector2;

use crate::model::{ContactRule, Link};
use crate::physics::constraints::constraint::{Constraint, Outcome, Verdict};
use crate::physics::constraints::options::OPTIONS;
use crate::physics::constraints::solver::{Cone, Problem};
use crate::physics::constraints::substep::{BodyView, Substep};
use crate::physics::constraints::warm_start::FrictionStart;
use crate::physics::state::{Surface, World};
use crate::spatial::{Vec3, Wrench, tangents};

#[derive(Clone)]
pub struct TurningFriction {
    /// Its place among a point's warm starts.
    slot: usize,
    /// A surface's coefficient, in m.
    coefficient: fn(&Surface) -> f64,
    /// The axes of its torque, for a normal.
    axes: fn(&Vec3) -> [Vec3; 2],
    /// Each pair that has rows, with its first cone.
    pairs: Vec<(usize, usize)>,
}

impl TurningFriction {
    pub fn torsional(world: &World) -> Option<Self> {
        Self::new(world, 0, |surface| surface.torsional_friction, |normal| [*normal, Vec3::zeros()])
    }

    pub fn rolling(world: &World) -> Option<Self> {
        Self::new(world, 1, |surface| surface.rolling_friction, tangents)
    }

    fn new(
        world: &World,
        slot: usize,
        coefficient: fn(&Surface) -> f64,
        axes: fn(&Vec3) -> [Vec3; 2],
    ) -> Option<Self> {
        let mut links =
            world.mechanisms.iter().flat_map(|own| own.model.surfaces.iter().zip(&own.robot().links));
        let has_any = |(surface, link): (&Surface, &Link)| {
            coefficient(surface) > 0.0 || link.contact_rules.iter().any(ContactRule::resists_turning)
        };
        links.any(has_any).then_some(Self { slot, coefficient, axes, pairs: Vec::new() })
    }
}

impl Constraint for TurningFriction {
    fn add_rows(&mut self, step: &mut Substep<'_>, problem: &mut Problem) {
        self.pairs.clear();
        for &index in &step.island.pairs {
            let pair = &step.pairs.pairs[index];
            let shapes = step.pairs.shapes.pair(pair.shapes);
            let higher =
                || (self.coefficient)(&shapes[0].surface).max((self.coefficient)(&shapes[1].surface));
            let coefficient =
                shapes[0].ruled_friction(shapes[1]).map_or_else(higher, |all| all[1 + self.slot]);
            let Some(state) =
                pair.state.as_ref().filter(|state| coefficient > 0.0 && !state.cache.rows.is_empty())
            else {
                continue;
            };
            let sides = shapes.map(|shape| BodyView::new(step.members, shape.part.mechanism, shape.body));
            let [first, second] = sides.map(|side| side.motion());
            let turning = second.start.angular - first.start.angular
                + (second.bias.angular - first.bias.angular) * (step.duration / 2.0);
            let mobility = sides.iter().map(|side| side.member.inertia.angular_mobility(side.body)).sum();
            self.pairs.push((index, problem.cones.len()));
            for (point, row) in state.cache.trial.iter().zip(&state.cache.rows) {
                let (axes, warm) = ((self.axes)(&row.normal), &point.turning[self.slot]);
                let along = |vector: &Vec3| Vector2::from(axes.map(|axis| axis.dot(vector)));
                let load = point.normal.estimate(step.is_repeat) * step.duration;
                let mut cone = Cone::rigid(
                    axes.map(|axis| Wrench::new(Vec3::zeros(), axis).vector()),
                    along(&turning),
                    (row.line, coefficient),
                    (load, along(&warm.share) * (coefficient * load)),
                    step.penalty(mobility, (true, pair.scale.size), OPTIONS.friction_penalty, warm.stiffness),
                );
                cone.is_guessed_stuck = warm.sticks;
                problem.cones.push(cone);
            }
            problem.couple(sides.map(|side| side.index()));
        }
    }

    fn review(&mut self, step: &mut Substep<'_>, problem: &Problem) -> Verdict {
        for &(index, first) in &self.pairs {
            let cache = &mut step.pairs.pairs[index].state.get_or_insert_default().cache;
            for ((point, row), cone) in cache.trial.iter_mut().zip(&cache.rows).zip(&problem.cones[first..]) {
                let load = problem.lines[row.line].state.impulse;
                point.turning[self.slot] = FrictionStart::new(cone, (self.axes)(&row.normal), load);
            }
        }
        Verdict::Accept
    }

    /// Adds each torque to the contact that has just been reported for its point.
    fn commit(&mut self, step: &mut Substep<'_>, problem: &Problem) -> Outcome {
        for &(index, first) in &self.pairs {
            let shapes = step.pairs.shapes.pair(step.pairs.pairs[index].shapes);
            let [own, other] =
                shapes.map(|shape| step.members[shape.part.mechanism.0].bodies[shape.body].mean());
            let cache = &step.pairs.pairs[index].state.get_or_insert_default().cache;
            for (row, cone) in cache.rows.iter().zip(&problem.cones[first..]) {
                if let Some(contact) = row.contact {
                    let [x, y] = (self.axes)(&row.normal);
                    let impulse = x * cone.impulse.x + y * cone.impulse.y;
                    step.world.contacts[contact].torque += impulse / step.world.stepping.timestep;
                    step.members[shapes[1].part.mechanism.0].work.friction -=
                        impulse.dot(&(other.angular - own.angular));
                }
            }
        }
        Outcome::default()
    }
}
