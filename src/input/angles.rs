//! Angles that are written with a unit, such as `"30 deg"`.
//!
//! A setting takes them if its description gives its unit as rad. So a user's own kind needs nothing more.

use std::f64::consts::{PI, TAU};

use schemars::JsonSchema;
use serde_json::{Value, json};

/// Each with its size in rad or rad/s. One that ends another comes after it.
const UNITS: [(&str, f64); 8] = [
    ("deg/s", PI / 180.0),
    ("°/s", PI / 180.0),
    ("rad/s", 1.0),
    ("rpm", TAU / 60.0),
    ("deg", PI / 180.0),
    ("°", PI / 180.0),
    ("mrad", 1e-3),
    ("rad", 1.0),
];

/// The value in rad or rad/s of a number with its unit.
pub fn read_angle(text: &str) -> Option<f64> {
    let text = text.trim().to_lowercase();
    let (number, size) = UNITS.iter().find_map(|(unit, size)| Some((text.strip_suffix(unit)?, size)))?;
    Some(number.trim().parse::<f64>().ok()? * size).filter(|angle| angle.is_finite())
}

/// `within` and `command` have the unit of a signal, which may be an angle.
fn is_angle(key: &str, schema: &Value) -> bool {
    let words = schema["description"].as_str().unwrap_or_default().split([' ', '\n', ',', '.']);
    matches!(key, "rpy" | "within" | "command")
        || words.into_iter().any(|word| matches!(word, "rad" | "rad/s"))
}

fn has_angle(value: &toml::Value) -> bool {
    match value {
        toml::Value::String(text) => read_angle(text).is_some(),
        toml::Value::Array(items) => items.iter().any(has_angle),
        toml::Value::Table(table) => table.values().any(has_angle),
        _ => false,
    }
}

fn walk(value: &mut toml::Value, [root, schema]: [&Value; 2], angular: bool) {
    let referred = schema["$ref"].as_str().and_then(|path| root.pointer(path.trim_start_matches('#')));
    let choices = ["anyOf", "oneOf"].into_iter().filter_map(|key| schema[key].as_array()).flatten();
    referred.into_iter().chain(choices).for_each(|other| walk(value, [root, other], angular));
    match value {
        toml::Value::String(text) if angular => {
            read_angle(text).into_iter().for_each(|angle| *value = angle.into())
        }
        toml::Value::Array(items) => {
            items.iter_mut().for_each(|item| walk(item, [root, &schema["items"]], angular))
        }
        toml::Value::Table(table) => {
            for (key, item) in table.iter_mut() {
                let inner = schema["properties"].get(key);
                let angular = inner.is_some_and(|inner| is_angle(key, inner));
                walk(item, [root, inner.unwrap_or(&schema["additionalProperties"])], angular);
            }
        }
        _ => {}
    }
}

/// Replaces each angle with its number, where `T` takes an angle.
pub(super) fn convert<T: JsonSchema>(table: &mut toml::Value) {
    if has_angle(table) {
        walk(table, [schemars::schema_for!(T).as_value(); 2], false);
    }
}

fn widen(schema: &mut Value, angular: bool) {
    let is_number = schema["type"] == "number" || schema["type"][0] == "number";
    if angular && is_number {
        let units: Vec<_> = UNITS.iter().map(|(unit, _)| *unit).collect();
        schema["type"] = json!(["number", "string"]);
        schema["pattern"] = format!(r"^\s*[-+0-9.eE]+\s*({})\s*$", units.join("|")).into();
    }
    match schema {
        Value::Array(items) => items.iter_mut().for_each(|item| widen(item, angular)),
        Value::Object(keywords) => {
            for (keyword, inner) in keywords {
                match inner {
                    Value::Object(fields) if keyword == "properties" => {
                        fields.iter_mut().for_each(|(key, field)| widen(field, is_angle(key, field)))
                    }
                    _ => widen(inner, angular),
                }
            }
        }
        _ => {}
    }
}

/// Makes a JSON Schema accept an angle with a unit wherever the reader does.
pub fn allow_angles(schema: &mut Value) {
    widen(schema, false);
}
