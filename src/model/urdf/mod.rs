//! Reads a URDF.
//!
//! urdf-rs gives the meaning, but no line numbers, and it refuses forms that exporters write. So
//! `xml` first checks the text and rewrites it in a plain form, and `topology` and `parts` turn
//! what urdf-rs reads from that into a [`Robot`].

mod parts;
mod topology;
mod xml;

use std::path::Path;

use super::{LinkId, Packages, Robot};
use crate::input::{Diagnostic, Files, Place, Source, read_text};

/// How much of a URDF to read, and where its meshes are.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct UrdfOptions {
    /// Where `package://` leads.
    pub packages: Packages,
    /// Whether to read visual meshes. Without this they are only looked for.
    pub visual_meshes: bool,
    /// Whether to read collision meshes. Without this they are only looked for.
    pub collision_meshes: bool,
}

impl Default for UrdfOptions {
    fn default() -> Self {
        Self { packages: Packages::from_environment(), visual_meshes: true, collision_meshes: true }
    }
}

/// What urdf-rs read, with the way back to the text.
struct Description {
    source: Source,
    urdf: urdf_rs::Robot,
    spans: xml::Spans,
}

impl Description {
    fn link_place(&self, index: usize) -> Place {
        self.source.place(self.spans.links[index].clone())
    }

    fn joint_place(&self, index: usize) -> Place {
        self.source.place(self.spans.joints[index].clone())
    }
}

/// Reads a URDF and its meshes. What is doubtful but usable is added to `warnings`.
pub fn read_urdf(
    files: &dyn Files,
    path: &Path,
    options: &UrdfOptions,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Robot, Diagnostic> {
    let source = read_text(files, path)?;
    let (plain, spans) = xml::simplify(&source)?;
    let urdf = urdf_rs::read_from_string(&plain).map_err(|error| {
        Diagnostic::error(format!("this is not a valid URDF: {error}"))
            .at(Place::Named(path.display().to_string()))
    })?;
    let description = Description { source, urdf, spans };
    let order = topology::depth_first(&description)?;

    let mut reader = parts::Reader::new(&description, files, options, warnings);
    let mut links = vec![reader.link(order.root)?];
    let mut joints = Vec::new();
    for branch in &order.branches {
        joints.push(reader.joint(branch.joint, branch.parent, LinkId(links.len()))?);
        links.push(reader.link(branch.child)?);
    }
    topology::tie_mimics(&description, &order, &mut joints, warnings)?;

    let name = match description.urdf.name.trim() {
        "" => path.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
        name => name.to_owned(),
    };
    Ok(Robot { name, links, joints })
}
