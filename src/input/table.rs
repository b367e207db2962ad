//! Reads a TOML table into a settings type, with errors in the user's terms.

use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_path_to_error::Segment;

use super::{Problem, angles, suggest};

/// Reads settings. An error holds the path of keys to the faulty value.
pub fn read_settings<T: DeserializeOwned + JsonSchema>(table: toml::Table) -> Result<T, Problem> {
    let mut table = toml::Value::Table(table);
    angles::convert::<T>(&mut table);
    serde_path_to_error::deserialize(table).map_err(|error| {
        let segment = |segment: &Segment| match segment {
            Segment::Seq { index } => Some(index.to_string()),
            Segment::Map { key } => Some(key.clone()),
            _ => None,
        };
        let key: Vec<String> = error.path().iter().filter_map(segment).collect();
        let name = key.iter().rfind(|part| part.parse::<usize>().is_err()).cloned().unwrap_or_default();
        Problem { key, ..explain(error.inner().message(), &name) }
    })
}

/// Rewords one of serde's messages about the setting `name`.
fn explain(message: &str, name: &str) -> Problem {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let first = quoted.next().unwrap_or_default();
    if message.starts_with("unknown field") {
        Problem::new(format!("unknown key `{first}`")).help(suggest(first, quoted))
    } else if message.starts_with("unknown variant") {
        Problem::new(format!("`{name}` cannot be `{first}`")).help(suggest(first, quoted))
    } else if message.starts_with("missing field") {
        Problem::new(format!("the key `{first}` is missing"))
            .help(format!("add `{first} = ...` to this table"))
    } else if let Some(rule) = message.strip_prefix("must ") {
        let (rule, remedy) =
            rule.split_once("; ").unwrap_or((rule, "change the value, or remove the key to use its default"));
        Problem::new(format!("`{name}` must {rule}")).help(remedy)
    } else if let Some((found, expected)) = message.split_once(", expected ") {
        let words = [
            ("f64", "a number"),
            ("usize", "a whole number"),
            ("u64", "a whole number"),
            ("u32", "a whole number"),
        ];
        let expected =
            words.iter().fold(expected.to_owned(), |text, (rust, plain)| text.replace(rust, plain));
        let expected =
            if expected.starts_with("struct") || expected == "a map" { "a table" } else { &expected };
        let found = found
            .replace("invalid type: ", "")
            .replace("invalid value: ", "")
            .replace("invalid length ", "a list of ");
        Problem::new(format!(
            "`{name}` cannot be {}",
            found.replace("sequence", "a list").replace("map", "a table")
        ))
        .help(format!("write {}", expected.replace("a sequence", "a list")))
    } else {
        Problem::new(format!("`{name}` is not valid: {}", message.trim()))
            .help("see docs/reference.md for its form")
    }
}
