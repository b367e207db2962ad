//! How much of a shape is under a flat surface, and where that part's centroid is.

use std::sync::Arc;

use crate::model::{Mesh, Shape};
use crate::spatial::{Pose, Twist, Vec3, transform_point};

/// The facets round a cylinder or capsule that the surface cuts.
const SIDES: usize = 48;
const ZERO: Vec3 = Vec3::new(0.0, 0.0, 0.0);

/// A free surface as a body sees it.
#[derive(Clone, Copy, Debug)]
pub struct Waterline {
    /// A unit vector out of the water.
    pub up: Vec3,
    /// Of the body's origin below the surface, in m.
    pub depth: f64,
}

/// The submerged part of a solid.
#[derive(Clone, Copy, Debug)]
pub struct Wet {
    /// Of its volume, from 0 to 1.
    pub share: f64,
    /// From the whole solid's centroid to this part's.
    pub shift: Vec3,
    /// The area in which the surface cuts the solid, over its volume, in 1/m.
    waterplane: f64,
    /// That, times the way from the solid's centroid to the area's.
    waterplane_moment: Vec3,
}

impl Wet {
    /// All of it.
    pub const WHOLLY: Self = Self { share: 1.0, shift: ZERO, waterplane: 0.0, waterplane_moment: ZERO };
    const NOT: Self = Self { share: 0.0, ..Self::WHOLLY };

    /// How fast the share grows, in 1/s, from the solid's twist through the water about its centroid.
    pub fn rate(&self, up: &Vec3, twist: &Twist) -> f64 {
        -up.dot(&(twist.linear * self.waterplane + twist.angular.cross(&self.waterplane_moment)))
    }
}

/// A shape on a body, ready to be cut by a surface.
#[derive(Clone, Debug)]
pub struct Solid {
    /// In m³.
    pub volume: f64,
    /// In the body's frame.
    pub centroid: Vec3,
    /// From the centroid to the farthest point.
    pub radius: f64,
    /// In the body's axes, about the centroid. A sphere needs none.
    skin: Option<Arc<Mesh>>,
}

impl Solid {
    pub fn new(shape: &Shape, body_from_shape: &Pose) -> Self {
        let solid = shape.unit_inertia();
        let mut skin = Mesh::clone(&shape.surface(SIDES));
        skin.vertices
            .iter_mut()
            .for_each(|vertex| *vertex = body_from_shape.rotation * (*vertex - solid.centre));
        Self {
            volume: solid.mass,
            centroid: transform_point(body_from_shape, &solid.centre),
            radius: skin.vertices.iter().map(Vec3::norm).fold(0.0, f64::max),
            skin: (!matches!(shape, Shape::Sphere { .. })).then(|| Arc::new(skin)),
        }
    }

    /// The heights of its lowest and its highest point over its centroid.
    pub fn heights(&self, up: &Vec3) -> [f64; 2] {
        let Some(skin) = &self.skin else { return [-self.radius, self.radius] };
        skin.vertices
            .iter()
            .map(|vertex| up.dot(vertex))
            .fold([0.0; 2], |[low, high], own| [own.min(low), own.max(high)])
    }

    pub fn wet(&self, waterline: &Waterline) -> Wet {
        let (up, radius) = (waterline.up, self.radius);
        let depth = waterline.depth - up.dot(&self.centroid);
        match &self.skin {
            _ if depth >= radius => Wet::WHOLLY,
            _ if depth <= -radius => Wet::NOT,
            Some(skin) => cut(skin, &up, depth),
            None => {
                let cap = radius + depth;
                let waterplane = 0.75 * cap * (radius - depth) / radius.powi(3);
                Wet {
                    share: cap * cap * (3.0 * radius - cap) / (4.0 * radius.powi(3)),
                    shift: up * (-0.75 * (2.0 * radius - cap).powi(2) / (3.0 * radius - cap)),
                    waterplane,
                    waterplane_moment: up * (depth * waterplane),
                }
            }
        }
    }
}

/// Sums tetrahedra from the wet triangles to a point of the surface, so that the cut face adds nothing.
fn cut(skin: &Mesh, up: &Vec3, depth: f64) -> Wet {
    let apex = up * depth;
    let tetrahedron = |[a, b, c]: [Vec3; 3]| {
        let volume = a.dot(&b.cross(&c));
        (volume, (a + b + c) * (volume / 4.0))
    };
    let (mut whole, mut volume, mut moment) = (0.0, 0.0, Vec3::zeros());
    let (mut area, mut area_moment) = (0.0, Vec3::zeros());
    for corners in skin.corners() {
        let corners = corners.map(|corner| corner - apex);
        let heights = corners.map(|corner| up.dot(&corner));
        let (full, full_moment) = tetrahedron(corners);
        let under = heights.iter().filter(|height| **height < 0.0).count();
        whole += full;
        if under >= 2 {
            volume += full;
            moment += full_moment;
        }
        // One corner is alone on its side: add its tip if that is wet, and take it away if it is dry.
        if let Some(lone) =
            (0..3).find(|&corner| matches!((under, heights[corner] < 0.0), (1, true) | (2, false)))
        {
            let crossing = |other: usize| {
                corners[lone].lerp(&corners[other % 3], heights[lone] / (heights[lone] - heights[other % 3]))
            };
            let (from, to) = (crossing(lone + 1), crossing(lone + 2));
            let (tip, tip_moment) = tetrahedron([corners[lone], from, to]);
            let sign = if under == 1 { 1.0 } else { -1.0 };
            volume += sign * tip;
            moment += tip_moment * sign;
            // The cut face's triangle on this edge. Like the volumes, it is six times too large.
            let slice = 3.0 * sign * up.dot(&to.cross(&from));
            area += slice;
            area_moment += (apex + (from + to) / 3.0) * slice;
        }
    }
    match volume / whole {
        share if share >= 1.0 => Wet::WHOLLY,
        share if share > 0.0 => Wet {
            share,
            shift: apex + moment / volume,
            waterplane: area / whole,
            waterplane_moment: area_moment / whole,
        },
        _ if whole == 0.0 && depth > 0.0 => Wet::WHOLLY,
        _ => Wet::NOT,
    }
}
