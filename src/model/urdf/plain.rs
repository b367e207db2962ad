//! Checks a URDF's XML against what URDF allows, and rewrites it with only that.

use std::collections::BTreeSet;
use std::fmt::Write;

use crate::input::{Diagnostic, Limit, escape_markup, suggest};
use crate::model::numbers;
use crate::model::xml::{Element, Origin};

/// The plain text, and what was noticed on the way to it.
#[derive(Default)]
pub struct Plain {
    pub text: String,
    /// Where each link's and joint's tag was, in the file's order.
    pub links: Vec<Origin>,
    pub joints: Vec<Origin>,
    /// Forms that URDF does not allow, but whose meaning is clear.
    pub allowances: BTreeSet<String>,
    /// Tags and attributes that have no meaning here.
    pub ignored: BTreeSet<String>,
}

#[derive(Clone, Copy)]
enum Value {
    Text,
    OneOf(&'static [&'static str]),
    /// So many finite numbers.
    Numbers(usize),
    /// So many finite numbers, none negative.
    Sizes(usize),
    /// One number, which may be infinite.
    Bound,
}

#[derive(Clone, Copy)]
enum IfAbsent {
    Refuse,
    Omit,
    Use(&'static str),
}

type Attribute = (&'static str, Value, IfAbsent);

const JOINT_TYPES: &[&str] =
    &["revolute", "continuous", "prismatic", "fixed", "floating", "planar", "spherical"];
const SHAPES: &[&str] = &["box", "cylinder", "sphere", "capsule", "mesh"];

fn attributes(tag: &str) -> &'static [Attribute] {
    use IfAbsent::{Omit, Refuse, Use};
    use Value::{Bound, Numbers, OneOf, Sizes, Text};
    match tag {
        "robot" => &[("name", Text, Use("")), ("version", Text, Omit)],
        "link" => &[("name", Text, Refuse)],
        "joint" => &[("name", Text, Refuse), ("type", OneOf(JOINT_TYPES), Refuse)],
        "origin" => &[("xyz", Numbers(3), Omit), ("rpy", Numbers(3), Omit)],
        "mass" => &[("value", Sizes(1), Refuse)],
        "inertia" => &[
            ("ixx", Numbers(1), Use("0")),
            ("ixy", Numbers(1), Use("0")),
            ("ixz", Numbers(1), Use("0")),
            ("iyy", Numbers(1), Use("0")),
            ("iyz", Numbers(1), Use("0")),
            ("izz", Numbers(1), Use("0")),
        ],
        "box" => &[("size", Sizes(3), Refuse)],
        "sphere" => &[("radius", Sizes(1), Refuse)],
        "cylinder" | "capsule" => &[("radius", Sizes(1), Refuse), ("length", Sizes(1), Refuse)],
        "mesh" => &[("filename", Text, Use("")), ("scale", Numbers(3), Omit)],
        "material" => &[("name", Text, Use(""))],
        "color" => &[("rgba", Numbers(4), Use("0.7 0.7 0.7 1"))],
        "texture" => &[("filename", Text, Use(""))],
        "parent" | "child" => &[("link", Text, Refuse)],
        "axis" => &[("xyz", Numbers(3), Use("1 0 0"))],
        "limit" => &[
            ("lower", Bound, Omit),
            ("upper", Bound, Omit),
            ("effort", Bound, Omit),
            ("velocity", Bound, Use("0")),
        ],
        "dynamics" => &[("damping", Sizes(1), Omit), ("friction", Sizes(1), Omit)],
        "mimic" => &[("joint", Text, Refuse), ("multiplier", Numbers(1), Omit), ("offset", Numbers(1), Omit)],
        _ => &[],
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Count {
    Any,
    Optional,
    Required,
    /// Written empty when absent.
    Implied,
}

fn children(tag: &str) -> &'static [(&'static str, Count)] {
    use Count::{Any, Implied, Optional, Required};
    match tag {
        "robot" => &[("link", Any), ("joint", Any), ("material", Any)],
        "link" => &[("inertial", Optional), ("visual", Any), ("collision", Any)],
        "inertial" => &[("origin", Optional), ("mass", Required), ("inertia", Implied)],
        "visual" => &[("origin", Optional), ("geometry", Required), ("material", Optional)],
        "collision" => &[("origin", Optional), ("geometry", Required)],
        "material" => &[("color", Optional), ("texture", Optional)],
        "joint" => &[
            ("origin", Optional),
            ("parent", Required),
            ("child", Required),
            ("axis", Optional),
            ("limit", Optional),
            ("dynamics", Optional),
            ("mimic", Optional),
        ],
        _ => &[],
    }
}

impl Plain {
    /// The URDF with unknown tags dropped and defaults filled in.
    pub fn new(root: &Element) -> Result<Self, Diagnostic> {
        if !root.name.eq_ignore_ascii_case("robot") {
            let message = format!(
                "a description's outermost tag is <robot>, <sdf> or <mujoco>, but this is <{}>",
                root.name
            );
            return Err(root.error(message).help("convert the model to URDF, SDF or MJCF"));
        }
        let count =
            |tag: &str| root.children.iter().filter(|child| child.name.eq_ignore_ascii_case(tag)).count();
        if count("link") == 0 {
            return Err(root.error("the robot has no links").help("a robot needs at least one <link>"));
        }
        Limit::LINKS
            .check(count("link").max(count("joint")))
            .map_err(|error| error.at(root.origin.place()))?;
        let mut plain = Self::default();
        plain.element(root, "robot", "")?;
        Ok(plain)
    }

    /// `owner` names the link or joint that it is part of, as in " in link `hand`".
    fn element(&mut self, node: &Element, tag: &str, owner: &str) -> Result<(), Diagnostic> {
        let named = node.attribute("name").filter(|_| matches!(tag, "link" | "joint"));
        let owner = &named.map_or_else(|| owner.to_owned(), |name| format!(" in {tag} `{name}`"));
        match tag {
            "link" => self.links.push(node.origin.clone()),
            "joint" => self.joints.push(node.origin.clone()),
            _ => {}
        }
        self.open(node, tag, &node.attributes, owner)?;
        let called = |name: &'static str| {
            node.children.iter().filter(move |child| child.name.eq_ignore_ascii_case(name))
        };
        if tag == "geometry" {
            let shape = SHAPES.iter().find_map(|&name| Some((called(name).next()?, name)));
            let missing =
                || node.error(format!("<geometry>{owner} has no known shape")).help(suggest("", SHAPES));
            let (shape, name) = shape.ok_or_else(missing)?;
            self.element(shape, name, owner)?;
        } else {
            let is_known =
                |child: &Element| children(tag).iter().any(|(name, _)| child.name.eq_ignore_ascii_case(name));
            let unknown = node.children.iter().filter(|child| !is_known(child));
            self.ignored.extend(unknown.map(|child| format!("<{}>", child.name)));
        }
        for &(name, count) in children(tag) {
            match (count, called(name).count()) {
                (Count::Required, 0) => {
                    return Err(node
                        .error(format!("<{tag}>{owner} has no <{name}>"))
                        .help(format!("add a <{name}> tag")));
                }
                (Count::Implied, 0) => {
                    self.open(node, name, &[], owner)?;
                    let _ = write!(self.text, "</{name}>");
                }
                (Count::Any, _) | (_, ..=1) => {
                    called(name).try_for_each(|child| self.element(child, name, owner))?
                }
                _ => {
                    self.ignored.insert(format!("a second <{name}> in one <{tag}>"));
                    called(name).take(1).try_for_each(|child| self.element(child, name, owner))?;
                }
            }
        }
        let _ = write!(self.text, "</{tag}>");
        Ok(())
    }

    /// Writes an opening tag, with those of the `given` attributes that it may have.
    fn open(
        &mut self,
        node: &Element,
        tag: &str,
        given: &[(String, String)],
        owner: &str,
    ) -> Result<(), Diagnostic> {
        let is_known = |own: &str| {
            own == "name"
                || own.starts_with("xmlns")
                || attributes(tag).iter().any(|(name, ..)| own.eq_ignore_ascii_case(name))
        };
        self.ignored.extend(
            given.iter().filter(|(own, _)| !is_known(own)).map(|(own, _)| format!("`{own}` of <{tag}>")),
        );
        let _ = write!(self.text, "<{tag}");
        for &(name, value, if_absent) in attributes(tag) {
            let found =
                given.iter().find(|(own, text)| own.eq_ignore_ascii_case(name) && !text.trim().is_empty());
            let text = match (found, if_absent) {
                (Some((_, text)), _) => self.check(name, text.trim(), value).map_err(|(cause, help)| {
                    node.error(format!("`{name}` of <{tag}>{owner} {cause}: \"{text}\"")).help(help)
                })?,
                (None, IfAbsent::Use(text)) => {
                    self.allowances.insert(format!("a <{tag}> has no `{name}`"));
                    text.to_owned()
                }
                (None, IfAbsent::Omit) => continue,
                (None, IfAbsent::Refuse) => {
                    return Err(node
                        .error(format!("<{tag}>{owner} has no `{name}`"))
                        .help(format!("add {name}=\"...\"")));
                }
            };
            let _ = write!(self.text, " {name}=\"{text}\"");
        }
        self.text.push('>');
        Ok(())
    }

    /// An attribute's text in plain form, or a cause and a remedy.
    fn check(&mut self, name: &str, text: &str, value: Value) -> Result<String, (&'static str, String)> {
        let count = match value {
            Value::Text => return Ok(escape_markup(text)),
            Value::OneOf(known) if known.contains(&text.to_lowercase().as_str()) => {
                return Ok(text.to_lowercase());
            }
            Value::OneOf(known) => return Err(("is unknown", suggest(text, known))),
            Value::Numbers(count) | Value::Sizes(count) => count,
            Value::Bound => 1,
        };
        if text.contains("${") || text.contains("$(") {
            return Err((
                "is a xacro expression",
                "end the file's name in .xacro, to have it expanded".to_owned(),
            ));
        }
        let wanted = || match count {
            1 => "write one number, with a point for decimals".to_owned(),
            _ => format!("write {count} numbers with spaces between them"),
        };
        let (mut numbers, mut is_regular) =
            numbers::read(text, count).ok_or_else(|| ("is not a number", wanted()))?;
        match (name, &numbers[..]) {
            ("scale", &[all]) => (numbers, is_regular) = (vec![all; 3], false),
            ("rgba", &[red, green, blue]) => (numbers, is_regular) = (vec![red, green, blue, 1.0], false),
            _ => {}
        }
        let plain = numbers.iter().map(|number| format!("{number:?}")).collect::<Vec<_>>().join(" ");
        if numbers.len() != count {
            Err(("has the wrong count of numbers", wanted()))
        } else if numbers
            .iter()
            .any(|number| number.is_nan() || (number.is_infinite() && !matches!(value, Value::Bound)))
        {
            Err(("is not finite", "replace NaN or infinity with a real value".to_owned()))
        } else if matches!(value, Value::Sizes(_)) && numbers.iter().any(|&number| number < 0.0) {
            Err(("is negative", "use zero or a positive value".to_owned()))
        } else {
            self.allowances
                .extend((!is_regular).then(|| format!("the numbers \"{text}\" are read as \"{plain}\"")));
            Ok(plain)
        }
    }
}
