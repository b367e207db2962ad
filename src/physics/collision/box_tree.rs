//! Boxes in a tree, to find those that a line passes through.

use rapier3d_f64::geometry::Ray;
use rapier3d_f64::parry::bounding_volume::Aabb;
use rapier3d_f64::parry::partitioning::{Bvh, BvhBuildStrategy};

use super::convert::to_vector;
use crate::spatial::Vec3;

pub struct BoxTree(Bvh);

impl BoxTree {
    /// From each box's index, and its lowest and its highest corner.
    pub fn new(boxes: impl Iterator<Item = (usize, [Vec3; 2])>) -> Self {
        let leaves = boxes.map(|(index, [low, high])| (index, Aabb::new(to_vector(&low), to_vector(&high))));
        Self(Bvh::from_iter(BvhBuildStrategy::Binned, leaves))
    }

    /// The indices of those on a ray, within `farthest` lengths of its direction.
    pub fn along(&self, origin: &Vec3, direction: &Vec3, farthest: f64) -> impl Iterator<Item = usize> {
        let ray = Ray::new(to_vector(origin), to_vector(direction));
        self.0.leaves(move |node| node.cast_ray(&ray, farthest) <= farthest).map(|index| index as usize)
    }
}
