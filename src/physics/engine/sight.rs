//! Rays cast at the links' shapes.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::Vector2;
use rapier3d_f64::geometry::{Cylinder, FeatureId, Ray, RayIntersection, SharedShape};
use rapier3d_f64::math as glam;

use super::convert::{from_vector, to_pose, to_vector};
use super::shapes::rapier_shape;
use crate::model::{Geometry, Link, Shape};
use crate::physics::{MeshCollision, Part, Physics};
use crate::spatial::{Lens, Pose, Vec3};

struct Target {
    part: Part,
    link_from_shape: Pose,
    shape: SharedShape,
    colour: Option<[f32; 4]>,
}

/// Where a ray ends.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Hit {
    /// The link.
    pub part: Part,
    /// From the ray's origin, in lengths of its direction.
    pub distance: f64,
    /// The surface's unit normal, in the world.
    pub normal: Vec3,
    /// That of the shape.
    pub colour: Option<[f32; 4]>,
}

/// Some of a scene's shapes, to cast rays at.
#[derive(Clone)]
pub struct Sight {
    targets: Arc<[Target]>,
    poses: Vec<glam::Pose>,
}

/// In closed form. Parry iterates, which takes most of a camera's time.
fn cast_at_cylinder(cylinder: &Cylinder, ray: &Ray, farthest: f64) -> Option<RayIntersection> {
    let across = |vector: glam::Vector| glam::Vector::new(vector.x, 0.0, vector.z);
    let (origin, direction) = (across(ray.origin), across(ray.dir));
    let (slope, square) = (origin.dot(direction), direction.length_squared().max(f64::MIN_POSITIVE));
    let discriminant = slope * slope - square * (origin.length_squared() - cylinder.radius * cylinder.radius);
    let root = (discriminant >= 0.0).then(|| discriminant.sqrt())?;
    let side = [-root, root].map(|root| (root - slope) / square);
    let near_end = -cylinder.half_height.copysign(ray.dir.y);
    let ends = [near_end, -near_end].map(|height| (height - ray.origin.y) / ray.dir.y);
    let entry = side[0].max(ends[0]).max(0.0);
    let normal = if ends[0] > side[0] {
        glam::Vector::Y * near_end.signum()
    } else {
        (origin + direction * entry) / cylinder.radius
    };
    (entry <= side[1].min(ends[1]).min(farthest))
        .then(|| RayIntersection::new(entry, normal, FeatureId::Unknown))
}

impl Target {
    fn new(part: Part, geometry: &Geometry) -> Self {
        let exact = match &geometry.shape {
            Shape::Mesh(mesh) => {
                SharedShape::trimesh(mesh.vertices.iter().map(to_vector).collect(), mesh.triangles.clone())
                    .ok()
            }
            _ => None,
        };
        let (shape, offset) = exact.map_or_else(
            || rapier_shape(&geometry.shape, MeshCollision::Hull),
            |mesh| (mesh, Pose::identity()),
        );
        Self { part, link_from_shape: geometry.link_from_shape * offset, shape, colour: geometry.colour }
    }

    #[inline]
    fn intercept(&self, pose: &glam::Pose, ray: &Ray, farthest: f64) -> Option<Hit> {
        let found = match self.shape.as_cylinder() {
            Some(cylinder) => {
                cast_at_cylinder(cylinder, &ray.inverse_transform_by(pose), farthest)?.transform_by(pose)
            }
            None => self.shape.cast_ray_and_get_normal(pose, ray, farthest, true)?,
        };
        Some(Hit {
            part: self.part,
            distance: found.time_of_impact,
            normal: from_vector(found.normal),
            colour: self.colour,
        })
    }

    /// The columns and the rows of a picture that it may cover.
    fn footprint(&self, pose: &glam::Pose, lens: &Lens) -> [Range<usize>; 2] {
        let whole = [0..lens.size.x as usize, 0..lens.size.y as usize];
        let (mut low, mut high) = (Vector2::repeat(f64::MAX), Vector2::repeat(f64::MIN));
        if self.shape.as_halfspace().is_some() {
            return whole;
        }
        for corner in self.shape.compute_local_aabb().vertices() {
            let Some(pixel) = lens.project(&from_vector(pose.transform_point(corner))) else { return whole };
            (low, high) = (low.inf(&pixel), high.sup(&pixel));
        }
        [0, 1].map(|axis| low[axis] as usize..(high[axis].ceil() as usize).min(whole[axis].end))
    }
}

impl Sight {
    /// With the shapes that `shapes` gives for each link, where they are now.
    pub fn new(physics: &Physics, shapes: impl Fn(Part, &Link) -> Vec<Geometry>) -> Self {
        let mut targets = Vec::new();
        for (mechanism, placed) in physics.mechanisms() {
            for (link, described) in placed.robot().links() {
                let part = Part { mechanism, link };
                targets.extend(shapes(part, described).iter().map(|geometry| Target::new(part, geometry)));
            }
        }
        let mut sight = Self { targets: targets.into(), poses: Vec::new() };
        sight.update(physics);
        sight
    }

    /// Moves the shapes to where their links are now.
    pub fn update(&mut self, physics: &Physics) {
        self.poses.clear();
        let pose = |target: &Target| to_pose(&(physics.pose(target.part) * target.link_from_shape));
        self.poses.extend(self.targets.iter().map(pose));
    }

    /// The first shape on a ray, within `farthest` lengths of its direction.
    pub fn cast(&self, origin: &Vec3, direction: &Vec3, farthest: f64) -> Option<Hit> {
        let (ray, mut nearest) = (Ray::new(to_vector(origin), to_vector(direction)), None::<Hit>);
        for (target, pose) in self.targets.iter().zip(&self.poses) {
            nearest = target.intercept(pose, &ray, nearest.map_or(farthest, |hit| hit.distance)).or(nearest);
        }
        nearest
    }

    /// Casts a ray through the middle of each pixel. Where it meets a shape that is nearer than the pixel's
    /// entry in `depths`, which runs row by row, it lowers that entry and calls `paint` with its index.
    pub fn scan(&self, lens: &Lens, depths: &mut [f32], mut paint: impl FnMut(usize, &Hit)) {
        let (width, eye) = (lens.size.x as usize, to_vector(&lens.eye()));
        for (target, pose) in self.targets.iter().zip(&self.poses) {
            let [columns, rows] = target.footprint(pose, lens);
            for (row, column) in rows.flat_map(|row| columns.clone().map(move |column| (row, column))) {
                let (index, direction) =
                    (row * width + column, lens.ray(Vector2::new(column as f64 + 0.5, row as f64 + 0.5)));
                if let Some(hit) =
                    target.intercept(pose, &Ray::new(eye, to_vector(&direction)), depths[index].into())
                {
                    depths[index] = hit.distance as f32;
                    paint(index, &hit);
                }
            }
        }
    }
}
