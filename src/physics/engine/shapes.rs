//! The links' collision shapes in Rapier, and which pairs of them may touch.

use std::f64::consts::FRAC_PI_2;

use rapier3d_f64::dynamics::CoefficientCombineRule;
use rapier3d_f64::geometry::{ColliderBuilder, InteractionGroups, SharedShape, SolverFlags};
use rapier3d_f64::math::Vector;
use rapier3d_f64::pipeline::{ActiveHooks, PairFilterContext, PhysicsHooks, PhysicsWorld};

use super::convert::{to_pose, to_vector};
use super::hull::steady;
use super::twin::Twin;
use crate::model::{LinkId, Mesh, Shape};
use crate::physics::{Compliance, Mechanism, MechanismId, MeshCollision, Part};
use crate::spatial::{Pose, Rotation, Vec3, rotation, translation};

/// What we know of one collider.
#[derive(Clone, Copy, Debug)]
pub struct Placed {
    /// Its place among all colliders, which is also its user data in Rapier.
    pub index: usize,
    pub part: Part,
    pub body: usize,
    /// The nearest body toward the root that has a shape.
    neighbour: Option<usize>,
    pub compliance: Option<Compliance>,
}

/// All colliders. There are none in a scene where nothing can touch.
#[derive(Default)]
pub struct Shapes {
    pub placed: Vec<Placed>,
    excluded: Vec<(MechanismId, [LinkId; 2])>,
}

fn can_touch(mechanisms: &[Mechanism]) -> bool {
    let has_shapes =
        |mechanism: &&Mechanism| mechanism.robot().links().any(|(_, link)| !link.collisions.is_empty());
    let solid: Vec<_> = mechanisms.iter().filter(has_shapes).collect();
    solid
        .iter()
        .any(|mechanism| !mechanism.drives.is_empty() && (solid.len() > 1 || mechanism.model.self_collision))
}

fn mesh_shape(mesh: &Mesh, method: MeshCollision) -> (SharedShape, Pose) {
    /// Half the thickness of the box that stands in for a flat mesh, in m.
    const FLAT: f64 = 1e-4;

    let points: Vec<_> = mesh.vertices.iter().map(to_vector).collect();
    let solid = mesh.unit_inertia().mass > 0.0;
    let shape = match method {
        MeshCollision::Decomposition if solid => {
            Some(SharedShape::convex_decomposition(&points, &mesh.triangles))
        }
        _ => SharedShape::convex_hull(&points),
    };
    shape.map(|shape| (steady(shape), Pose::identity())).unwrap_or_else(|| {
        let bounds = (Vec3::repeat(f64::MAX), Vec3::repeat(f64::MIN));
        let (low, high) =
            mesh.vertices.iter().fold(bounds, |(low, high), vertex| (low.inf(vertex), high.sup(vertex)));
        let half = ((high - low) / 2.0).add_scalar(FLAT);
        (SharedShape::cuboid(half.x, half.y, half.z), translation((low + high) / 2.0))
    })
}

/// Rapier's shape, and its pose in our shape's frame.
pub fn rapier_shape(shape: &Shape, method: MeshCollision) -> (SharedShape, Pose) {
    let unmoved = |shape| (shape, Pose::identity());
    match *shape {
        Shape::Box { size } => unmoved(SharedShape::cuboid(size.x / 2.0, size.y / 2.0, size.z / 2.0)),
        Shape::Sphere { radius } => unmoved(SharedShape::ball(radius)),
        Shape::Capsule { radius, length } => unmoved(SharedShape::capsule_z(length / 2.0, radius)),
        // Rapier's cylinder lies along y.
        Shape::Cylinder { radius, length } => {
            (SharedShape::cylinder(length / 2.0, radius), rotation(Rotation::new(Vec3::x() * FRAC_PI_2)))
        }
        Shape::Mesh(ref mesh) => mesh_shape(mesh, method),
        Shape::Ground => unmoved(SharedShape::halfspace(Vector::Z)),
    }
}

impl Shapes {
    pub fn new(world: &mut PhysicsWorld, mechanisms: &[Mechanism], twins: &[Twin]) -> Self {
        let mut shapes = Self::default();
        if can_touch(mechanisms) {
            for (index, (mechanism, twin)) in mechanisms.iter().zip(twins).enumerate() {
                shapes.add(world, MechanismId(index), mechanism, twin);
            }
        }
        shapes
    }

    fn add(&mut self, world: &mut PhysicsWorld, id: MechanismId, mechanism: &Mechanism, twin: &Twin) {
        let (model, tree) = (&mechanism.model, mechanism.tree());
        self.excluded.extend(model.excluded_pairs.iter().map(|&pair| (id, pair)));
        for (link, described) in model.robot.links() {
            let (frame, surface) = (tree.frame(link), &model.surfaces[link.0]);
            let neighbour = tree
                .ancestors(frame.body)
                .map(|body| body.parent)
                .find(|&parent| mechanism.reaches[parent] > 0.0);
            for geometry in &described.collisions {
                let (shape, offset) = rapier_shape(&geometry.shape, surface.mesh_collision);
                let collider = ColliderBuilder::new(shape)
                    .position(to_pose(&(frame.body_from_link * geometry.link_from_shape * offset)))
                    .density(0.0)
                    .friction(surface.friction)
                    .friction_combine_rule(CoefficientCombineRule::Min)
                    .restitution(surface.restitution)
                    .restitution_combine_rule(CoefficientCombineRule::Max)
                    .solver_groups(if surface.compliance.is_some() {
                        InteractionGroups::none()
                    } else {
                        InteractionGroups::all()
                    })
                    .active_hooks(if model.self_collision {
                        ActiveHooks::FILTER_CONTACT_PAIRS
                    } else {
                        ActiveHooks::empty()
                    })
                    .user_data(self.placed.len() as u128);
                world.insert_collider(collider, Some(twin.bodies[frame.body]));
                let (index, part) = (self.placed.len(), Part { mechanism: id, link });
                self.placed.push(Placed {
                    index,
                    part,
                    body: frame.body,
                    neighbour,
                    compliance: surface.compliance,
                });
            }
        }
    }
}

impl PhysicsHooks for Shapes {
    fn filter_contact_pair(&self, context: &PairFilterContext<'_>) -> Option<SolverFlags> {
        let [a, b] = [context.collider1, context.collider2]
            .map(|handle| &self.placed[context.colliders[handle].user_data as usize]);
        let apart = |a: &Placed, b: &Placed| {
            a.neighbour == Some(b.body)
                || self.excluded.contains(&(a.part.mechanism, [a.part.link, b.part.link]))
        };
        let ignored = a.part.mechanism == b.part.mechanism && (apart(a, b) || apart(b, a));
        (!ignored).then(SolverFlags::default)
    }
}
