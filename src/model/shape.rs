//! Solid shapes and their measures.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use nalgebra::Matrix3;

use super::{Mesh, Terrain};
use crate::input::Diagnostic;
use crate::spatial::{Inertia, Pose, Vec3, frame_with_z};

/// A solid, centred on its frame's origin. Round ones lie along z. Lengths are in m.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Shape {
    /// A cuboid.
    Box {
        /// The full length of each side.
        size: Vec3,
    },
    /// A ball.
    Sphere {
        /// Its radius.
        radius: f64,
    },
    /// A round bar with flat ends.
    Cylinder {
        /// Its radius.
        radius: f64,
        /// From end to end.
        length: f64,
    },
    /// A round bar with a half ball on each end.
    Capsule {
        /// Its radius.
        radius: f64,
        /// Between the centres of the two half balls.
        length: f64,
    },
    /// Triangles, already scaled.
    Mesh(Arc<Mesh>),
    /// Everything below the plane z = 0.
    Ground,
    /// The ground under a height map.
    Terrain(Arc<Terrain>),
}

impl Shape {
    /// The facets round an ellipsoid or a cone, which become meshes.
    pub(super) const FACETS: usize = 48;

    /// The sides and the pose of the box that stands for a description's plane, with a warning that says so.
    /// A link may move, which the endless ground cannot.
    pub(super) fn slab(normal: &Vec3, size: Option<[f64; 2]>) -> Option<(Vec3, Pose, Diagnostic)> {
        /// In m.
        const THICKNESS: f64 = 1.0;
        const USUAL_SIDE: f64 = 200.0;
        let normal = normal.try_normalize(1e-12).filter(|normal| normal.norm() > 0.5)?;
        let [x, y] = size.filter(|size| size.iter().all(|&side| side > 0.0)).unwrap_or([USUAL_SIDE; 2]);
        let warning = Diagnostic::warning(format!(
            "a <plane> is taken as the top of a box of {x} by {y} by {THICKNESS} m"
        ))
        .help("for an endless floor, give the scene an object with `shape = \"ground\"`");
        let pose = Pose::from_parts((-normal * THICKNESS / 2.0).into(), frame_with_z(&normal));
        Some((Vec3::new(x, y, THICKNESS), pose, warning))
    }

    /// An ellipsoid with these half axes, as a mesh unless it is a ball.
    pub(super) fn ellipsoid(radii: &Vec3) -> Self {
        if radii.min() == radii.max() {
            return Self::Sphere { radius: radii.x };
        }
        let mut ball = Self::Sphere { radius: 1.0 }.surface(Self::FACETS);
        Arc::make_mut(&mut ball).vertices.iter_mut().for_each(|vertex| vertex.component_mul_assign(radii));
        Self::Mesh(ball)
    }

    /// The inertia of the solid at a density of 1 kg/m³, so that its mass is its volume.
    pub fn unit_inertia(&self) -> Inertia {
        let centred = |volume: f64, moments: Vec3| Inertia {
            mass: volume,
            centre: Vec3::zeros(),
            rotational: Matrix3::from_diagonal(&(moments * volume)),
        };
        match *self {
            Self::Box { size } => {
                centred(size.product(), size.map(|side| (size.norm_squared() - side * side) / 12.0))
            }
            Self::Sphere { radius } => {
                centred(4.0 / 3.0 * PI * radius.powi(3), Vec3::repeat(0.4 * radius * radius))
            }
            Self::Cylinder { radius, length } => {
                let across = (3.0 * radius * radius + length * length) / 12.0;
                centred(PI * radius * radius * length, Vec3::new(across, across, radius * radius / 2.0))
            }
            Self::Capsule { radius, length } => {
                let mut caps = Self::Sphere { radius }.unit_inertia();
                let moved_apart = caps.mass * (length * length / 4.0 + 3.0 * length * radius / 8.0);
                caps.rotational += Matrix3::from_diagonal(&Vec3::new(moved_apart, moved_apart, 0.0));
                caps + Self::Cylinder { radius, length }.unit_inertia()
            }
            Self::Mesh(ref mesh) => mesh.unit_inertia(),
            Self::Ground | Self::Terrain(_) => Inertia::default(),
        }
    }

    /// The distance from the origin to the farthest point. It is zero for the ground, which never moves.
    pub fn reach(&self) -> f64 {
        match *self {
            Self::Box { size } => size.norm() / 2.0,
            Self::Sphere { radius } => radius,
            Self::Cylinder { radius, length } => libm::hypot(radius, length / 2.0),
            Self::Capsule { radius, length } => radius + length / 2.0,
            Self::Mesh(ref mesh) => mesh.vertices.iter().map(Vec3::norm).fold(0.0, f64::max),
            Self::Ground => 0.0,
            Self::Terrain(ref terrain) => {
                let ([width, depth], [low, high]) = (terrain.extent(), terrain.range());
                Vec3::new(width / 2.0, depth / 2.0, high.max(-low)).norm()
            }
        }
    }

    /// The surface as triangles, with `sides` facets round a round shape. The ground has none, and a terrain is thinned out.
    pub fn surface(&self, sides: usize) -> Arc<Mesh> {
        let rounded = |radius: f64, length: f64| {
            let steps = sides.div_ceil(4);
            let quarter = (0..=steps).map(|step| FRAC_PI_2 * step as f64 / steps as f64);
            let top: Vec<_> = quarter
                .map(|angle| [radius * libm::cos(angle), length / 2.0 + radius * libm::sin(angle)])
                .collect();
            let bottom = top.iter().rev().map(|&[r, z]| [r, -z]);
            Mesh::revolve(&bottom.chain(top.iter().copied()).collect::<Vec<_>>(), sides)
        };
        Arc::new(match *self {
            Self::Box { size } => Mesh::cuboid(&size),
            Self::Sphere { radius } => rounded(radius, 0.0),
            Self::Cylinder { radius, length } => Mesh::prism(radius, length, sides),
            Self::Capsule { radius, length } => rounded(radius, length),
            Self::Mesh(ref mesh) => return Arc::clone(mesh),
            Self::Ground => Mesh::default(),
            Self::Terrain(ref terrain) => terrain.mesh(4 * sides),
        })
    }
}
