//! Turns urdf-rs's links and joints into ours.

use std::collections::HashMap;
use std::sync::Arc;

use nalgebra::Matrix3;
use urdf_rs::JointType;

use super::{Description, UrdfOptions};
use crate::input::{Diagnostic, Files, Limit, read_bytes};
use crate::model::{Geometry, Joint, JointKind, Limits, Link, LinkId, Mesh, MeshOptions, Shape, read_mesh};
use crate::spatial::{Inertia, Pose, Vec3, pose_from_rpy};

type Colour = Option<[f32; 4]>;
type Pieces = Vec<(Shape, Colour)>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Purpose {
    Visual,
    Collision,
}

pub struct Reader<'a> {
    description: &'a Description,
    files: &'a dyn Files,
    options: &'a UrdfOptions,
    warnings: &'a mut Vec<Diagnostic>,
    /// By file name and the bits of the scale, so that a mesh is read once.
    meshes: HashMap<(&'a str, [u64; 3], Purpose), Pieces>,
    /// By name, those that give a colour or a texture.
    materials: HashMap<&'a str, Vec<&'a urdf_rs::Material>>,
}

fn pose(origin: &urdf_rs::Pose) -> Pose {
    pose_from_rpy(origin.xyz.0, origin.rpy.0)
}

impl<'a> Reader<'a> {
    pub fn new(
        description: &'a Description,
        files: &'a dyn Files,
        options: &'a UrdfOptions,
        warnings: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let (urdf, mut materials) = (&description.urdf, HashMap::<_, Vec<_>>::new());
        let inline =
            urdf.links.iter().flat_map(|link| &link.visual).filter_map(|visual| visual.material.as_ref());
        for material in urdf.materials.iter().chain(inline) {
            if !material.name.is_empty() && (material.color.is_some() || material.texture.is_some()) {
                materials.entry(material.name.as_str()).or_default().push(material);
            }
        }
        Self { description, files, options, warnings, meshes: HashMap::new(), materials }
    }

    pub fn link(&mut self, index: usize) -> Result<Link, Diagnostic> {
        let written = &self.description.urdf.links[index];
        let urdf_rs::Inertia { ixx, ixy, ixz, iyy, iyz, izz } = written.inertial.inertia;
        let rotational = Matrix3::new(ixx, ixy, ixz, ixy, iyy, iyz, ixz, iyz, izz);
        let inertia = Inertia { mass: written.inertial.mass.value, centre: Vec3::zeros(), rotational };
        let inertia = inertia.transformed(&pose(&written.inertial.origin));
        if !inertia.matrix().norm_squared().is_finite() {
            return Err(Diagnostic::error(format!(
                "the inertia of link `{}` is too large to compute with",
                written.name
            ))
            .at(self.description.link_place(index))
            .help("give it in kg, m and kg m²"));
        }
        if let Some(reason) = inertia.impossibility() {
            let message = format!("link `{}` has an inertia that no body could have: {reason}", written.name);
            let warning = Diagnostic::warning(message).at(self.description.link_place(index));
            self.warnings.push(warning.help("it is used as written; check <inertia> against the CAD model"));
        }

        let mut link = Link { name: written.name.clone(), inertia, ..Link::default() };
        for visual in &written.visual {
            let painted = visual.material.as_ref().and_then(|material| self.colour(material));
            let mut pieces = self.shapes(index, &visual.geometry, Purpose::Visual)?;
            visual.material.iter().for_each(|material| self.wrap(material, &mut pieces));
            // As in RViz, a mesh with materials of its own keeps them.
            link.visuals.extend(pieces.into_iter().map(|(shape, own)| Geometry {
                shape,
                link_from_shape: pose(&visual.origin),
                colour: own.or(painted),
            }));
        }
        for collision in &written.collision {
            let pieces = self.shapes(index, &collision.geometry, Purpose::Collision)?;
            let place =
                |(shape, _)| Geometry { shape, link_from_shape: pose(&collision.origin), colour: None };
            link.collisions.extend(pieces.into_iter().map(place));
        }
        Ok(link)
    }

    /// A property of a material, or of the first with the same name anywhere in the file.
    fn inherited<T>(
        &self,
        material: &urdf_rs::Material,
        property: impl Fn(&urdf_rs::Material) -> Option<T>,
    ) -> Option<T> {
        property(material)
            .or_else(|| self.materials.get(material.name.as_str())?.iter().copied().find_map(&property))
    }

    fn colour(&self, material: &urdf_rs::Material) -> Colour {
        self.inherited(material, |one| {
            Some(one.color.as_ref()?.rgba.0.map(|part| part.clamp(0.0, 1.0) as f32))
        })
    }

    /// Puts a material's texture on the meshes that have coordinates for one, and none of their own.
    fn wrap(&self, material: &urdf_rs::Material, pieces: &mut Pieces) {
        for (shape, colour) in pieces {
            if let Shape::Mesh(mesh) = shape
                && mesh.texture.is_none()
                && !mesh.texture_coordinates.is_empty()
                && let Some(name) =
                    self.inherited(material, |one| Some(one.texture.as_ref()?.filename.clone()))
                && let Ok(path) = self.options.packages.locate(self.files, &self.description.path, &name)
                && let Ok(bytes) = read_bytes(self.files, &path, Limit::FILE)
            {
                (Arc::make_mut(mesh).texture, *colour) = (Some(bytes.into()), Some([1.0; 4]));
            }
        }
    }

    fn shapes(
        &mut self,
        link: usize,
        geometry: &'a urdf_rs::Geometry,
        purpose: Purpose,
    ) -> Result<Pieces, Diagnostic> {
        let shape = match *geometry {
            urdf_rs::Geometry::Box { size } => Shape::Box { size: size.0.into() },
            urdf_rs::Geometry::Sphere { radius } => Shape::Sphere { radius },
            urdf_rs::Geometry::Cylinder { radius, length } => Shape::Cylinder { radius, length },
            urdf_rs::Geometry::Capsule { radius, length } => Shape::Capsule { radius, length },
            urdf_rs::Geometry::Mesh { ref filename, scale } => {
                let scale = scale.map_or([1.0; 3], |scale| scale.0);
                let key = (filename.as_str(), scale.map(f64::to_bits), purpose);
                if !self.meshes.contains_key(&key) {
                    let pieces = match self.mesh(filename, &scale.into(), purpose) {
                        Ok(pieces) => pieces,
                        Err(error) if Limit::caused(&error) => return Err(error),
                        Err(warning) => {
                            if !self.warnings.iter().any(|earlier| earlier.message == warning.message) {
                                self.warnings.push(warning.at(self.description.link_place(link)));
                            }
                            Vec::new()
                        }
                    };
                    self.meshes.insert(key, pieces);
                }
                return Ok(self.meshes[&key].clone());
            }
        };
        Ok(vec![(shape, None)])
    }

    fn mesh(&self, filename: &str, scale: &Vec3, purpose: Purpose) -> Result<Pieces, Diagnostic> {
        let path = self.options.packages.locate(self.files, &self.description.path, filename).map_err(|tried| {
            let warning = Diagnostic::warning(format!("mesh `{filename}` was not found, and is left out"));
            let tried: Vec<_> = tried.iter().map(|path| path.display().to_string()).collect();
            warning
                .help(format!("tried {}", tried.join("\n          ")))
                .help("correct the path, set ROS_PACKAGE_PATH, or name the package's folder in the robot's `packages`")
        })?;
        let wanted = if purpose == Purpose::Visual {
            self.options.visual_meshes
        } else {
            self.options.collision_meshes
        };
        if !wanted {
            return Ok(Vec::new());
        }
        let options = MeshOptions {
            scale: *scale,
            upright: self.options.upright_meshes,
            textures: purpose == Purpose::Visual,
        };
        let parts = read_mesh(self.files, &path, &options).map_err(|error| {
            if Limit::caused(&error) {
                return error;
            }
            Diagnostic::warning(format!(
                "mesh `{}` cannot be read, and is left out: {}",
                path.display(),
                error.message
            ))
            .help("export it again as STL, OBJ, DAE or glTF")
        })?;
        let shape = |mesh| Shape::Mesh(Arc::new(mesh));
        Ok(match purpose {
            Purpose::Visual => parts.into_iter().map(|part| (shape(part.mesh), part.colour)).collect(),
            Purpose::Collision => vec![(shape(Mesh::merged(parts.iter().map(|part| &part.mesh))), None)],
        })
    }

    pub fn joint(&mut self, index: usize, parent: LinkId, child: LinkId) -> Result<Joint, Diagnostic> {
        let written = &self.description.urdf.joints[index];
        let place = || self.description.joint_place(index);
        let name = &written.name;
        let kind = match written.joint_type {
            JointType::Revolute | JointType::Continuous => JointKind::Revolute,
            JointType::Prismatic => JointKind::Prismatic,
            JointType::Planar => JointKind::Planar,
            JointType::Fixed => JointKind::Fixed,
            JointType::Floating | JointType::Spherical => JointKind::Floating,
        };
        let axis = match Vec3::from(written.axis.xyz.0).try_normalize(1e-12) {
            Some(axis) if axis.norm() > 0.5 => axis,
            _ if matches!(kind, JointKind::Fixed | JointKind::Floating) => Vec3::x(),
            _ => {
                return Err(Diagnostic::error(format!("the axis of joint `{name}` has no direction"))
                    .at(place())
                    .help("give it a unit vector, such as <axis xyz=\"0 0 1\"/>"));
            }
        };

        let urdf_rs::JointLimit { lower, upper, effort, velocity, .. } = written.limit;
        let bounded = matches!(written.joint_type, JointType::Revolute | JointType::Prismatic);
        if bounded && (lower > upper || lower == f64::INFINITY || upper == f64::NEG_INFINITY) {
            return Err(Diagnostic::error(format!(
                "joint `{name}` has a lower limit of {lower}, above its upper limit of {upper}"
            ))
            .at(place())
            .help("swap them"));
        }
        let unset = lower == 0.0 && upper == 0.0;
        if bounded && unset {
            let warning =
                Diagnostic::warning(format!("joint `{name}` has no range, so it moves without limit"))
                    .at(place());
            self.warnings.push(
                warning.help("give <limit> a `lower` and an `upper`, or make the joint continuous or fixed"),
            );
        }
        // Exporters write 0 or -1 for a limit that they do not know.
        let known = |limit: f64| (limit > 0.0 && limit.is_finite()).then_some(limit);
        let dynamics = written.dynamics.clone().unwrap_or_default();
        Ok(Joint {
            name: name.clone(),
            kind,
            parent,
            child,
            parent_from_joint: pose(&written.origin),
            axis,
            limits: Limits {
                range: (bounded && !unset).then_some([lower, upper]),
                effort: known(effort),
                velocity: known(velocity),
            },
            damping: dynamics.damping,
            friction: dynamics.friction,
            armature: 0.0,
            mimic: None,
        })
    }
}
