//! Checks a URDF's XML against what URDF allows, and rewrites it with only that.

use std::fmt::Write;
use std::ops::Range;

use roxmltree::{Document, Error, Node, ParsingOptions};

use crate::input::{Diagnostic, Source, suggest};

/// Where each link's and joint's tag is in the original text, in the file's order.
#[derive(Default)]
pub struct Spans {
    pub links: Vec<Range<usize>>,
    pub joints: Vec<Range<usize>>,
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

const JOINT_TYPES: &[&str] = &["revolute", "continuous", "prismatic", "fixed", "floating", "planar"];
const SHAPES: &[&str] = &["box", "cylinder", "sphere", "capsule", "mesh"];

fn attributes(tag: &str) -> &'static [Attribute] {
    use IfAbsent::{Omit, Refuse, Use};
    use Value::{Bound, Numbers, OneOf, Sizes, Text};
    match tag {
        "robot" => &[("name", Text, Use("")), ("version", Text, Omit)],
        "link" => &[("name", Text, Refuse)],
        "joint" => &[("name", Text, Refuse), ("type", OneOf(JOINT_TYPES), Refuse)],
        "origin" => &[("xyz", Numbers(3), Omit), ("rpy", Numbers(3), Omit), ("quat_xyzw", Numbers(4), Omit)],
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
        "mesh" => &[("filename", Text, Refuse), ("scale", Numbers(3), Omit)],
        "material" => &[("name", Text, Use(""))],
        "color" => &[("rgba", Numbers(4), Use("0.7 0.7 0.7 1"))],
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
        "material" => &[("color", Optional)],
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

/// The URDF with unknown tags dropped and defaults filled in, and where its parts were.
pub fn simplify(source: &Source) -> Result<(String, Spans), Diagnostic> {
    let mut text = source.text.clone();
    // The text is decoded already, and XML allows nothing before a declaration. Blank it.
    if let Some(start) = text.find("<?xml ")
        && let Some(length) = text[start..].find("?>")
    {
        let blank: String =
            text[start..start + length + 2].bytes().map(|b| if b == b'\n' { '\n' } else { ' ' }).collect();
        text.replace_range(start..start + length + 2, &blank);
    }
    loop {
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        let error = match Document::parse_with_options(&text, options) {
            Ok(document) => {
                return Writer { source, plain: String::new(), spans: Spans::default() }.document(&document);
            }
            Err(error) => error,
        };
        match &error {
            // Make the prefix part of the name. Lengths stay, and so do positions.
            Error::UnknownNamespace(prefix, _) if text.contains(&format!("{prefix}:")) => {
                let forms = ["<", "</", " ", "\t", "\n"];
                let renamed = forms.iter().fold(text.clone(), |text, lead| {
                    text.replace(&format!("{lead}{prefix}:"), &format!("{lead}{prefix}_"))
                });
                if renamed == text {
                    return Err(malformed(source, &error));
                }
                text = renamed;
            }
            _ => return Err(malformed(source, &error)),
        }
    }
}

fn malformed(source: &Source, error: &Error) -> Diagnostic {
    let offset = if matches!(error, Error::UnexpectedEndOfStream | Error::UnclosedRootNode) {
        source.text.trim_end().len()
    } else {
        let mut lines = source.text.split_inclusive('\n');
        let above: usize = lines.by_ref().take(error.pos().row as usize - 1).map(str::len).sum();
        let before = lines.next().unwrap_or_default().chars().take(error.pos().col as usize - 1);
        above + before.map(char::len_utf8).sum::<usize>()
    };
    let cause = error.to_string().replace(&format!(" at {}", error.pos()), "");
    Diagnostic::error(format!("malformed XML: {cause}"))
        .at(source.place(offset..offset))
        .help("check that every tag up to here is closed and every value is quoted")
}

struct Writer<'a> {
    source: &'a Source,
    plain: String,
    spans: Spans,
}

impl Writer<'_> {
    fn document(mut self, document: &Document<'_>) -> Result<(String, Spans), Diagnostic> {
        let root = document.root_element();
        if root.tag_name().name() != "robot" {
            let message =
                format!("a URDF's outermost tag is <robot>, but this is <{}>", root.tag_name().name());
            return Err(self.error(root, message).help("convert the model to URDF"));
        }
        let is_macro = |node: &Node<'_, '_>| {
            node.tag_name().name().starts_with("xacro_")
                || node.tag_name().namespace().is_some_and(|uri| uri.contains("xacro"))
        };
        if !root.children().any(|node| node.has_tag_name("link")) {
            let help = match root.descendants().any(|node| is_macro(&node)) {
                true => "this is a xacro file: expand it with `xacro` first",
                false => "a robot needs at least one <link>",
            };
            return Err(self.error(root, "the robot has no links".to_owned()).help(help));
        }
        self.element(root)?;
        Ok((self.plain, self.spans))
    }

    fn error(&self, node: Node<'_, '_>, message: String) -> Diagnostic {
        Diagnostic::error(message).at(self.source.place(node.range()))
    }

    fn element(&mut self, node: Node<'_, '_>) -> Result<(), Diagnostic> {
        let tag = node.tag_name().name();
        match tag {
            "link" => self.spans.links.push(node.range()),
            "joint" => self.spans.joints.push(node.range()),
            _ => {}
        }
        self.open(node, tag, true)?;
        if tag == "geometry" {
            let shape = node.children().find(|child| SHAPES.contains(&child.tag_name().name()));
            let missing = || {
                self.error(node, format!("<geometry>{} has no known shape", owner(node)))
                    .help(suggest("", SHAPES))
            };
            self.element(shape.ok_or_else(missing)?)?;
        }
        for &(name, count) in children(tag) {
            let mut found = node.children().filter(|child| child.tag_name().name() == name).peekable();
            match count {
                Count::Required if found.peek().is_none() => {
                    return Err(self
                        .error(node, format!("<{tag}>{} has no <{name}>", owner(node)))
                        .help(format!("add a <{name}> tag")));
                }
                Count::Implied if found.peek().is_none() => {
                    self.open(node, name, false)?;
                    let _ = write!(self.plain, "</{name}>");
                }
                Count::Any => found.try_for_each(|child| self.element(child))?,
                _ => found.take(1).try_for_each(|child| self.element(child))?,
            }
        }
        let _ = write!(self.plain, "</{tag}>");
        Ok(())
    }

    /// Writes an opening tag, with the attributes of `node` if the tag is `present` in the file.
    fn open(&mut self, node: Node<'_, '_>, tag: &str, present: bool) -> Result<(), Diagnostic> {
        let _ = write!(self.plain, "<{tag}");
        for &(name, value, if_absent) in attributes(tag) {
            let text = match (node.attribute(name).filter(|_| present), if_absent) {
                (Some(text), _) => check(text, value).map_err(|(cause, help)| {
                    self.error(node, format!("`{name}` of <{tag}>{} {cause}: \"{text}\"", owner(node)))
                        .help(help)
                })?,
                (None, IfAbsent::Use(text)) => text.to_owned(),
                (None, IfAbsent::Omit) => continue,
                (None, IfAbsent::Refuse) => {
                    return Err(self
                        .error(node, format!("<{tag}>{} has no `{name}`", owner(node)))
                        .help(format!("add {name}=\"...\"")));
                }
            };
            let _ = write!(self.plain, " {name}=\"{text}\"");
        }
        self.plain.push('>');
        Ok(())
    }
}

/// Names the link or joint that a node is part of, as in " in link `hand`".
fn owner(node: Node<'_, '_>) -> String {
    let named = node.ancestors().find(|above| matches!(above.tag_name().name(), "link" | "joint"));
    named
        .and_then(|owner| Some(format!(" in {} `{}`", owner.tag_name().name(), owner.attribute("name")?)))
        .unwrap_or_default()
}

/// An attribute's text in plain form, or a cause and a remedy.
fn check(text: &str, value: Value) -> Result<String, (&'static str, String)> {
    let count = match value {
        Value::Text => {
            return Ok(text
                .replace('&', "&amp;")
                .replace('<', "&lt;")
                .replace('>', "&gt;")
                .replace('"', "&quot;"));
        }
        Value::OneOf(known) if known.contains(&text.trim()) => return Ok(text.trim().to_owned()),
        Value::OneOf(known) => return Err(("is unknown", suggest(text, known))),
        Value::Numbers(count) | Value::Sizes(count) => count,
        Value::Bound => 1,
    };
    if text.contains("${") || text.contains("$(") {
        return Err(("is a xacro expression", "expand the file with `xacro` first".to_owned()));
    }
    let wanted = || match count {
        1 => "write one number, with a point for decimals".to_owned(),
        _ => format!("write {count} numbers with spaces between them"),
    };
    let numbers: Vec<f64> = text
        .split_whitespace()
        .map(str::parse)
        .collect::<Result<_, _>>()
        .map_err(|_| ("is not a number", wanted()))?;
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
        Ok(text.split_whitespace().collect::<Vec<_>>().join(" "))
    }
}
