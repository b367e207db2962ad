//! YAML parameter files, with xacro's tags for units.

use std::collections::HashMap;

use indexmap::IndexMap;
use yaml_rust2::parser::{Event, Parser, Tag};
use yaml_rust2::scanner::TScalarStyle;

use super::scope::ScopeId;
use super::value::Value;
use super::{Expander, Outcome, fault};
use crate::input::{Diagnostic, Limit, Source};

/// Each tag with its size in rad or m.
const UNITS: [(&str, f64); 6] = [
    ("radians", 1.0),
    ("degrees", std::f64::consts::PI / 180.0),
    ("meters", 1.0),
    ("millimeters", 1e-3),
    ("foot", 0.3048),
    ("inches", 0.0254),
];

/// As YAML 1.1 reads text with no quotes, which is the version that ROS uses.
fn plain(text: &str) -> Value {
    match text.to_lowercase().as_str() {
        "" | "~" | "null" => Value::None,
        "true" | "yes" | "on" => Value::Bool(true),
        "false" | "no" | "off" => Value::Bool(false),
        ".inf" | "+.inf" => Value::Float(f64::INFINITY),
        "-.inf" => Value::Float(f64::NEG_INFINITY),
        _ if text.contains(|letter: char| letter.is_ascii_digit()) => Value::from(text).literal(),
        _ => text.into(),
    }
}

/// Keys and values in turn. The key `<<` brings in another mapping's entries.
fn mapping(parts: &[Value]) -> Outcome<Value> {
    let mut entries = IndexMap::new();
    for [key, value] in parts.as_chunks().0 {
        match (key, value) {
            (Value::Text(key), Value::Dict(merged, _)) if &**key == "<<" => {
                for (key, value) in &**merged {
                    entries.entry(key.clone()).or_insert_with(|| value.clone());
                }
            }
            (Value::List(..) | Value::Dict(..), _) => return fault("a key is not text or a number"),
            _ => drop(entries.insert(key.to_string(), value.clone())),
        }
    }
    Value::dict(entries)
}

impl Expander<'_> {
    fn scalar(&mut self, text: &str, style: TScalarStyle, tag: Option<Tag>) -> Outcome<Value> {
        let Some(tag) = tag else {
            return Ok(if style == TScalarStyle::Plain { plain(text) } else { text.into() });
        };
        match (UNITS.iter().find(|(unit, _)| *unit == tag.suffix), tag.suffix.as_str()) {
            (Some((_, size)), _) => Ok(Value::Float(
                self.evaluate(&super::parse::parse(text)?, ScopeId::GLOBAL)?.number()? * size,
            )),
            (_, "str") => Ok(text.into()),
            (_, "int" | "float" | "bool") => Ok(plain(text)),
            _ => fault(format!("the YAML tag `!{}` is unknown", tag.suffix)),
        }
    }

    /// The first document of a file.
    pub(super) fn yaml(&mut self, source: &Source) -> Outcome<Value> {
        let place = |letters: usize| {
            let offset =
                source.text.char_indices().nth(letters).map_or(source.text.len(), |(offset, _)| offset);
            source.place(offset..offset)
        };
        let mut parser = Parser::new_from_str(&source.text);
        // Each list or mapping that is open, with its anchor and its parts so far.
        let (mut open, mut anchors) = (Vec::<(usize, Vec<Value>)>::new(), HashMap::<usize, Value>::new());
        loop {
            let (event, mark) = parser.next_token().map_err(|error| {
                Diagnostic::error(format!("malformed YAML: {}", error.info()))
                    .at(place(error.marker().index()))
                    .help("check the indentation")
            })?;
            let (anchor, value) = match event {
                Event::StreamEnd => return Ok(Value::None),
                Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                    open.push((anchor, Vec::new()));
                    Limit::NESTING.check(open.len()).map_err(|error| error.at(place(mark.index())))?;
                    continue;
                }
                Event::SequenceEnd | Event::MappingEnd => {
                    let (anchor, parts) = open.pop().unwrap_or_default();
                    (anchor, if event == Event::MappingEnd { mapping(&parts) } else { Value::list(parts) })
                }
                Event::Scalar(text, style, anchor, tag) => (anchor, self.scalar(&text, style, tag)),
                Event::Alias(anchor) => (
                    0,
                    anchors
                        .get(&anchor)
                        .cloned()
                        .map_or_else(|| fault("an alias is inside its own anchor"), Ok),
                ),
                _ => continue,
            };
            let value = value.and_then(|value| self.nested(|this| this.spend(value.bytes())).map(|()| value));
            let value = value.map_err(|error| error.at(place(mark.index())))?;
            anchors.insert(anchor, value.clone());
            match open.last_mut() {
                Some((_, parts)) => parts.push(value),
                None => return Ok(value),
            }
        }
    }
}
