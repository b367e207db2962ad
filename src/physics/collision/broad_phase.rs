//! The pairs of shapes that may touch within a step.
//!
//! Shapes whose boxes overlap in Parry's tree are a pair. Each pair keeps a separating axis and the clearance along it,
//! which holds until the shapes' motion against each other has used it up. So what is still, far, or moving along with
//! its neighbour costs almost nothing.

use std::sync::Arc;

use rapier3d_f64::math::Vector;
use rapier3d_f64::parry::bounding_volume::{Aabb, BoundingVolume};
use rapier3d_f64::parry::partitioning::Bvh;

use super::convert::{to_frame, to_vector};
use super::manifold::{Manifold, PairScale};
use super::narrow_phase::clearance;
use super::shapes::{Placed, Shapes, tree_of};
use super::solid::Frame;
use crate::physics::state::{Mechanism, MechanismId, Tolerance, World};

/// A step's contacts hold until the middle of the next, which is this many steps from its start.
const LOOK_AHEAD: f64 = 1.5;
/// No shape is taken to move farther in a step than this many times its radius, so that a run that is about to diverge
/// gives Parry numbers that it can work with.
const FARTHEST: f64 = 1e12;

/// What is kept of two shapes that have been near.
#[derive(Clone, Default)]
pub struct PairState<T> {
    pub manifold: Manifold,
    /// Whatever the stepper remembers of them.
    pub cache: T,
}

/// Two shapes whose boxes overlap.
#[derive(Clone)]
pub struct Pair<T> {
    /// Their indices. One that cannot move comes first.
    pub shapes: [usize; 2],
    pub scale: PairScale,
    /// It is there once they have been near.
    pub state: Option<Box<PairState<T>>>,
    is_near: bool,
    /// The clearance at the last measurement, plus what the two had turned by then.
    clearance: f64,
    /// The axis along which that holds, in the world. It is zero if it holds in every direction.
    axis: Vector,
    /// The second shape's centre less the first's at that time.
    offset: Vector,
}

/// Where a shape is and how it moves, in the world.
#[derive(Clone, Copy, Default)]
struct Motion {
    frame: Frame,
    centre: Vector,
    velocity: Vector,
    /// The most speed that its turning gives its outline.
    swing: f64,
}

/// What is known of one shape. Lengths are in m.
#[derive(Clone, Default)]
struct Tracked {
    start: Motion,
    /// The most that its turning has moved its outline so far.
    turned: f64,
    /// How far its centre is taken to move in the look-ahead, and how far beside that any point of it may.
    sweep: Vector,
    spread: f64,
    /// By how much its motion in the last step missed the prediction.
    deviation: f64,
    /// Its box in the tree, with its centre then and the reading of `turned` at which it could leave the box.
    bounds: Option<(Aabb, Vector, f64)>,
    /// The least room that its box leaves round it.
    room: f64,
}

/// The pairs of one scene.
#[derive(Clone)]
pub struct BroadPhase<T> {
    pub shapes: Arc<Shapes>,
    /// In the order of their shapes.
    pub pairs: Vec<Pair<T>>,
    /// The indices of those that may touch in this step.
    pub near: Vec<usize>,
    tracked: Vec<Tracked>,
    /// The shapes that move, each with its motion at the end of the last step.
    moving: Vec<(usize, Motion)>,
    /// Whether a state was set since then.
    is_stale: bool,
    /// The moving shapes that need a box, since they can meet more than the ground.
    boxed: Vec<usize>,
    tree: Bvh,
    tolerance: Tolerance,
}

impl Motion {
    #[inline]
    fn of(shape: &Placed, mechanisms: &[Mechanism]) -> Self {
        let kinematics = &mechanisms[shape.part.mechanism.0].kinematics;
        let (mut frame, twist) =
            (to_frame(&kinematics.poses[shape.body]).then(&shape.frame), &kinematics.twists[shape.body]);
        let (arm, angular, origin) =
            (frame.point(shape.bounds.centre), to_vector(&twist.angular), to_vector(&kinematics.origin));
        frame.translation += origin;
        Self {
            frame,
            centre: arm + origin,
            velocity: to_vector(&twist.linear) + angular.cross(arm),
            swing: shape.bounds.swing(&frame.rotation, angular),
        }
    }
}

impl<T> Pair<T> {
    /// Whether the shapes stay apart through the look-ahead, as far as the last measurement shows.
    #[inline]
    fn is_clear(&self, [first, second]: [&Tracked; 2]) -> bool {
        let moved = second.start.centre - first.start.centre - self.offset;
        let (ahead, left) = (
            moved + second.sweep - first.sweep,
            self.clearance - first.turned - second.turned - first.spread - second.spread,
        );
        if self.axis == Vector::ZERO {
            left > 0.0 && left * left > moved.length_squared().max(ahead.length_squared())
        } else {
            left + self.axis.dot(moved).min(self.axis.dot(ahead)) > 0.0
        }
    }

    fn measure(&mut self, shapes: [&Placed; 2], [first, second]: [&Tracked; 2]) {
        /// The look-aheads for which a measurement should last.
        const LASTING: f64 = 3.0;

        let reach = LASTING * (second.sweep.distance(first.sweep) + first.spread + second.spread);
        let (frame, relative) = (&first.start.frame, first.start.frame.inverse().then(&second.start.frame));
        let last = frame.local_direction(self.axis).normalize_or_zero();
        let found = clearance(shapes.map(Placed::collider), &relative, last, &self.scale.query(reach, None));
        self.clearance = found.gap + first.turned + second.turned;
        (self.axis, self.offset) = (frame.rotation * found.normal, second.start.centre - first.start.centre);
    }
}

impl<T: Default> BroadPhase<T> {
    pub fn new(shapes: &Arc<Shapes>, world: &World) -> Self {
        /// A box's room, as a share of its shape's radius. A link swings about, so it gets more than a loose body.
        const ROOM: [f64; 2] = [0.2, 1.5];

        let (placed, mechanisms) = (&shapes.placed, &world.mechanisms[..]);
        let mut tracked: Vec<_> = placed
            .iter()
            .map(|shape| Tracked { start: Motion::of(shape, mechanisms), ..Tracked::default() })
            .collect();
        let (grounds, solids): (Vec<_>, Vec<_>) =
            (0..placed.len()).partition(|&index| placed[index].shape.as_halfspace().is_some());
        for &index in &solids {
            let (shape, own) = (&placed[index], &mut tracked[index]);
            let is_link = mechanisms[shape.part.mechanism.0].tree().bodies().len() > 2;
            own.room = ROOM[usize::from(is_link)] * shape.bounds.radius;
            if shape.body == 0 {
                own.bounds = Some((shape.bounding_box(&own.start.frame), Vector::ZERO, f64::INFINITY));
            }
        }
        let fixed = solids.iter().filter_map(|&index| Some((index, tracked[index].bounds?.0)));
        let moves = |index: &usize| placed[*index].body != 0;
        let needs_box = |&own: &usize| solids.iter().any(|&other| shapes.may_touch([own, other]));
        let mut broad_phase = Self {
            shapes: Arc::clone(shapes),
            pairs: Vec::new(),
            near: Vec::new(),
            moving: solids.iter().copied().filter(moves).map(|index| (index, tracked[index].start)).collect(),
            is_stale: false,
            boxed: solids.iter().copied().filter(moves).filter(needs_box).collect(),
            tree: tree_of(fixed),
            tracked,
            tolerance: world.stepping.tolerance,
        };
        for &ground in &grounds {
            for &solid in &solids {
                Self::meet(&mut broad_phase.pairs, shapes, [ground, solid], &world.stepping.tolerance);
            }
        }
        broad_phase
    }

    /// Adds a pair to the sorted list, unless it is there or cannot touch.
    fn meet(pairs: &mut Vec<Pair<T>>, all: &Shapes, mut shapes: [usize; 2], tolerance: &Tolerance) {
        shapes.sort_by_key(|&index| (all.placed[index].body != 0, index));
        if all.may_touch(shapes)
            && let Err(place) = pairs.binary_search_by_key(&shapes, |pair| pair.shapes)
        {
            let [first, second] = all.pair(shapes).map(|shape| &shape.bounds);
            let size = first.size.min(second.size);
            let scale = PairScale { size, penetration: tolerance.penetration(size) };
            let (axis, offset, clearance) = (Vector::ZERO, Vector::ZERO, f64::NEG_INFINITY);
            pairs.insert(place, Pair { shapes, scale, state: None, is_near: false, clearance, axis, offset });
        }
    }

    /// Drops what it knows of a mechanism's pairs, since its state was set.
    pub fn forget(&mut self, id: MechanismId) {
        self.is_stale = true;
        for pair in &mut self.pairs {
            if self.shapes.pair(pair.shapes).iter().any(|shape| shape.part.mechanism == id) {
                (pair.state, pair.clearance, pair.axis) = (None, f64::NEG_INFINITY, Vector::ZERO);
            }
        }
    }

    /// Finds the pairs that may touch in the step that starts now, if the bodies go on much as they have.
    #[inline]
    pub fn predict(&mut self, world: &World) {
        /// The steps of free fall, and the multiple of the last deviation, that a prediction allows for.
        const FALL: f64 = 1.5;
        const DEVIATION: f64 = 1.25;

        if self.moving.is_empty() {
            return;
        }
        let timestep = world.stepping.timestep;
        let fall = FALL * world.environment.gravity.norm() * timestep * timestep;
        for (index, end) in &mut self.moving {
            let (shape, tracked) = (&self.shapes.placed[*index], &mut self.tracked[*index]);
            if self.is_stale {
                *end = Motion::of(shape, &world.mechanisms);
            }
            tracked.turned += shape.bounds.turned(&tracked.start.frame.rotation, &end.frame.rotation);
            tracked.start = *end;
            tracked.sweep = end.velocity * (LOOK_AHEAD * timestep);
            tracked.spread = (end.swing * LOOK_AHEAD * timestep).min(2.0 * shape.bounds.radius)
                + fall.max(DEVIATION * tracked.deviation)
                + self.tolerance.penetration(shape.bounds.size);
        }
        self.is_stale = false;
        self.pairs.iter_mut().for_each(|pair| pair.is_near = false);
        self.scan(|_| {});
    }

    /// Looks again after the step, where a body did not move as predicted. It tells `missed` of the shapes of each pair
    /// that may have touched though it was not near, and which now is.
    #[inline]
    pub fn verify(&mut self, world: &World, missed: impl FnMut([&Placed; 2])) {
        let (timestep, mut any) = (world.stepping.timestep, false);
        for (index, end) in &mut self.moving {
            let (shape, tracked) = (&self.shapes.placed[*index], &mut self.tracked[*index]);
            let start = &tracked.start;
            *end = Motion::of(shape, &world.mechanisms);
            let sweep = end.centre - start.centre + end.velocity * ((LOOK_AHEAD - 1.0) * timestep);
            let limit = 2.0 * shape.bounds.radius;
            let swing = ((start.swing / 2.0 + end.swing) * timestep).min(limit);
            let predicted = (start.swing * LOOK_AHEAD * timestep).min(limit);
            tracked.deviation =
                sweep.distance(start.velocity * (LOOK_AHEAD * timestep)) + (swing - predicted).max(0.0);
            if sweep.distance(tracked.sweep) + swing > tracked.spread {
                let farthest = FARTHEST * shape.bounds.radius;
                (tracked.sweep, tracked.spread, any) = (sweep.clamp_length_max(farthest), swing, true);
            }
        }
        if any {
            self.scan(missed);
        }
    }

    /// Adds to the pairs that are near, and tells of each that it adds.
    fn scan(&mut self, mut added: impl FnMut([&Placed; 2])) {
        self.move_boxes();
        self.near.clear();
        let Self { shapes, pairs, near, tracked, .. } = self;
        let mut count = 0;
        pairs.retain_mut(|pair| {
            let own = pair.shapes.map(|index| &tracked[index]);
            if !pair.is_near && !pair.is_clear(own) {
                if own[0]
                    .bounds
                    .zip(own[1].bounds)
                    .is_some_and(|(first, second)| !first.0.intersects(&second.0))
                {
                    return false;
                }
                if pair.state.as_ref().is_none_or(|state| state.manifold.is_empty()) {
                    pair.measure(shapes.pair(pair.shapes), own);
                }
                pair.is_near = !pair.is_clear(own);
                if pair.is_near {
                    let hints = &mut pair.state.get_or_insert_default().manifold;
                    if hints.is_empty() {
                        hints.hints.normal =
                            own[0].start.frame.local_direction(pair.axis).normalize_or_zero();
                    }
                    added(shapes.pair(pair.shapes));
                }
            }
            if pair.is_near {
                near.push(count);
            }
            count += 1;
            true
        });
    }

    fn move_boxes(&mut self) {
        /// The look-aheads for which a box should last.
        const LASTING: f64 = 3.0;

        for &index in &self.boxed {
            let Tracked { start, turned, sweep, spread, bounds, room, .. } = &mut self.tracked[index];
            let is_inside = |(_, centre, until): (Aabb, Vector, f64)| {
                let (moved, left) = (start.centre - centre, until - *turned - *spread);
                moved.abs().max((moved + *sweep).abs()).max_element() <= left
            };
            if !bounds.is_some_and(is_inside) {
                let room = *room + LASTING * (sweep.length() + *spread);
                let loose = self.shapes.placed[index].bounding_box(&start.frame).loosened(room);
                *bounds = Some((loose, start.centre, *turned + room));
                self.tree.remove(index as u32);
                for other in self.tree.intersect_aabb(&loose) {
                    Self::meet(&mut self.pairs, &self.shapes, [index, other as usize], &self.tolerance);
                }
                self.tree.insert(loose, index as u32);
            }
        }
    }
}
