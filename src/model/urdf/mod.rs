//! Reads a URDF.
//!
//! urdf-rs gives the meaning, but no line numbers, and it refuses forms that exporters write. So
//! `plain` first checks the text and rewrites it in a plain form, and `topology` and `parts` turn
//! what urdf-rs reads from that into a [`Robot`].

mod numbers;
mod parts;
mod plain;
mod topology;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::xml::Element;
use super::{LinkId, Packages, Robot, xacro};
use crate::input::{Diagnostic, Files, Place, Source, extension, read_text};
use plain::Plain;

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
    /// Whether a COLLADA file's up axis is turned to z. ROS does not do that, so most descriptions do not expect it.
    pub upright_meshes: bool,
    /// The values of a xacro file's arguments.
    pub arguments: BTreeMap<String, String>,
}

impl Default for UrdfOptions {
    fn default() -> Self {
        Self {
            packages: Packages::from_environment(),
            visual_meshes: true,
            collision_meshes: true,
            upright_meshes: false,
            arguments: BTreeMap::new(),
        }
    }
}

/// What urdf-rs read, with the way back to the text.
struct Description {
    path: PathBuf,
    urdf: urdf_rs::Robot,
    plain: Plain,
}

impl Description {
    fn link_place(&self, index: usize) -> Place {
        self.plain.links[index].place()
    }

    fn joint_place(&self, index: usize) -> Place {
        self.plain.joints[index].place()
    }
}

/// One warning for everything in a file that is not plain URDF, if anything is.
fn leniency(description: &Description, mut allowances: BTreeSet<String>) -> Option<Diagnostic> {
    /// More than this of either kind are only counted.
    const MOST_NAMED: usize = 8;
    let list = |all: &BTreeSet<String>, between: &str| {
        let more = all.len().checked_sub(MOST_NAMED + 1).map(|more| format!("and {} more", more + 1));
        all.iter().take(MOST_NAMED).cloned().chain(more).collect::<Vec<_>>().join(between)
    };
    let is_scaled = |joint: &urdf_rs::Joint| {
        let length: f64 = joint.axis.xyz.0.iter().map(|part| part * part).sum();
        length > 0.0 && (length - 1.0).abs() > 1e-2
    };
    let scaled = description.urdf.joints.iter().filter(|joint| is_scaled(joint));
    allowances
        .extend(scaled.map(|joint| format!("the axis of joint `{}` is scaled to unit length", joint.name)));
    allowances.extend(description.plain.allowances.iter().cloned());
    let ignored = &description.plain.ignored;
    let notes = [
        (!ignored.is_empty()).then(|| format!("ignored: {}", list(ignored, ", "))),
        (!allowances.is_empty()).then(|| format!("allowed: {}", list(&allowances, "; "))),
    ];
    let help: Vec<_> = notes.into_iter().flatten().collect();
    let warning =
        Diagnostic::warning("the description has parts that are not plain URDF; it is loaded all the same");
    (!help.is_empty())
        .then(|| Diagnostic { help, ..warning.at(Place::Named(description.path.display().to_string())) })
}

/// Reads a URDF or a xacro file, and its meshes. What is doubtful but usable is added to `warnings`.
pub fn read_urdf(
    files: &dyn Files,
    path: &Path,
    options: &UrdfOptions,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Robot, Diagnostic> {
    let mut allowances = BTreeSet::new();
    let mut root = Element::read(read_text(files, path)?, &mut allowances)?;
    if extension(path) == "xacro"
        || !options.arguments.is_empty()
        || root.any(&|tag| tag.name.starts_with("xacro:"))
    {
        root = xacro::expand(&root, files, &options.packages, &options.arguments)?;
    }
    let plain = Plain::new(&root)?;
    let urdf = urdf_rs::read_from_string(&plain.text).map_err(|error| {
        Diagnostic::error(format!("this is not a valid URDF: {error}"))
            .at(Place::Named(path.display().to_string()))
    })?;
    let description = Description { path: path.to_owned(), urdf, plain };
    warnings.extend(leniency(&description, allowances));
    let order = topology::depth_first(&description)?;

    let mut reader = parts::Reader::new(&description, files, options, warnings);
    let mut links = vec![reader.link(order.root)?];
    let mut joints = Vec::new();
    for branch in &order.branches {
        joints.push(reader.joint(branch.joint, branch.parent, LinkId(links.len()))?);
        links.push(reader.link(branch.child)?);
    }
    topology::tie_mimics(&description, &order, &mut joints, warnings)?;

    let name = name_or_stem(&description.urdf.name, path);
    Ok(Robot { name, links, joints })
}

fn name_or_stem(name: &str, path: &Path) -> String {
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    match name.trim() {
        "" => file.split('.').next().unwrap_or_default().to_owned(),
        name => name.to_owned(),
    }
}

/// The name of a description's robot. Where it has none, or xacro computes it, that is the file's name.
pub fn robot_name(source: Source) -> Result<String, Diagnostic> {
    let root = Element::read(source, &mut BTreeSet::new())?;
    let name = root.attribute("name").filter(|name| !name.contains('$'));
    Ok(name_or_stem(name.unwrap_or_default(), &root.origin.source.path))
}
