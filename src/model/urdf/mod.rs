//! Reads a URDF.
//!
//! urdf-rs gives the meaning, but no line numbers, and it refuses forms that exporters write. So
//! `dialects` and `plain` first check the text and rewrite it in a plain form, and `topology` and `parts` turn
//! what urdf-rs reads from that into a [`Robot`].

mod dialects;
mod parsed;
mod parts;
mod plain;
mod topology;

use super::reading::Reading;
use super::xml::Element;
use super::{LinkId, Robot, mimics, plugins};
use crate::input::{Diagnostic, Place, listed};
use parsed::Description;
use plain::Plain;

/// Marine descriptions fix a mount with a range from zero to zero, and exporters write the same for one that they do not know.
fn zero_ranges(names: &[&str]) -> Diagnostic {
    let (message, them) = match names {
        [name] => (format!("joint `{name}` has no range, so it moves without limit"), "it"),
        _ => (format!("joints {} have no range, so they move without limit", listed(names)), "them all"),
    };
    Diagnostic::warning(message)
        .help(format!("if that is meant to hold {them} still, set `robots.NAME.lock_zero_range = true`"))
        .help("or else give <limit> a `lower` and an `upper`, or make the joint continuous or fixed")
}

pub fn read(root: &Element, reading: &mut Reading<'_>) -> Result<Robot, Diagnostic> {
    if reading.options.model.is_some() && root.name.eq_ignore_ascii_case("robot") {
        return Err(root
            .error("a URDF has one robot, so there is no model to choose")
            .help("leave `model` out"));
    }
    let mut plain = Plain::new(&dialects::translate(root, &mut reading.notes)?)?;
    reading.notes.allowances.append(&mut plain.allowances);
    reading.notes.ignored.append(&mut plain.ignored);
    let urdf = urdf_rs::read_from_string(&plain.text).map_err(|error| {
        Diagnostic::error(format!("this is not a valid URDF: {error}"))
            .at(Place::Named(root.file().display().to_string()))
    })?;
    let description = Description { path: root.file().to_owned(), urdf, plain };
    let order = topology::depth_first(&description)?;

    let mut reader = parts::Reader::new(&description, reading);
    let mut links = vec![reader.link(order.root)?];
    let mut joints = Vec::new();
    for branch in &order.branches {
        joints.push(reader.joint(branch.joint, branch.parent, LinkId(links.len()))?);
        links.push(reader.link(branch.child)?);
    }
    let written: Vec<_> = order.branches.iter().map(|branch| description.mimic(branch.joint)).collect();
    mimics::tie(&mut joints, &written, &mut reading.notes)?;

    let rangeless = joints.iter().zip(&order.branches).filter(|(joint, _)| joint.has_zero_range);
    let (names, places): (Vec<_>, Vec<_>) =
        rangeless.map(|(joint, branch)| (joint.name.as_str(), branch.joint)).unzip();
    reading
        .notes
        .warnings
        .extend(places.first().map(|&first| zero_ranges(&names).at(description.joint_place(first))));
    if reading.options.plugins && reading.notes.ignored.remove("<gazebo>") {
        let others = root.all("gazebo").flat_map(|tag| &tag.children).filter(|tag| tag.name != "plugin");
        reading.notes.ignored.extend(others.map(|tag| format!("<{}> in <gazebo>", tag.name)));
    }
    let plugins = plugins::directly_in(root.all("gazebo").map(|holder| ("", holder))).into();
    Ok(Robot { name: description.urdf.name, plugins, ..Robot::jointed(links, joints) })
}
