//! The numbers of a scene that are fitted.

use crate::analysis::Parameter;
use crate::input::{Diagnostic, Place, read_angle};
use crate::scene::{Edit, Scene, Spawner};

#[derive(Clone)]
pub struct Unknown {
    /// As the user wrote it, and as its path of keys.
    pub name: String,
    pub key: Vec<String>,
    pub start: f64,
    pub parameter: Parameter,
}

fn number(value: &toml::Value) -> Option<f64> {
    let whole = value.as_integer().map(|own| own as f64);
    value.as_float().or(whole).or_else(|| read_angle(value.as_str()?)).filter(|own| own.is_finite())
}

impl Unknown {
    /// Reads `KEY=START`, or a `KEY` that the scene gives a number, and tries it on the scene.
    pub fn new(text: &str, scene: &Scene, spawner: &mut Spawner) -> Result<Self, Diagnostic> {
        let place = || Place::Named(format!("--parameter {text}"));
        let (name, start) = text.split_once('=').map_or((text, None), |(name, start)| (name, Some(start)));
        let refuse = |cause: String, help: &str| Diagnostic::error(cause).at(place()).help(help);
        let Edit { key, value } = format!("{name}={}", start.unwrap_or("0"))
            .parse()
            .map_err(|error: Diagnostic| error.at(place()))?;
        scene.check_entry(&key).map_err(|error| error.at(place()))?;
        let written = scene.value(&key);
        if written.is_some_and(|own| number(own).is_none()) {
            let help = "name a key that holds one number; an entry of a list is `KEY.0`, `KEY.1` and so on";
            return Err(refuse(format!("`{name}` is not a number"), help));
        }
        let start =
            if start.is_some() { value.as_ref() } else { written }.and_then(number).ok_or_else(|| {
                refuse(
                    format!("`{name}` has no number to start from"),
                    "write KEY=START, with a number as the start",
                )
            })?;
        let scale = if start == 0.0 { 1.0 } else { start.abs() };
        let mut tried = |value: f64| {
            let mut changed = scene.clone();
            changed.apply(Edit::to(&key, value))?;
            spawner.spawn(&changed, &mut Vec::new()).map(drop)
        };
        tried(start).map_err(|error| {
            Diagnostic { message: format!("`{name}` cannot be fitted: {}", error.message), ..error }
                .at(place())
        })?;
        let is_positive = start >= 0.0 && tried(-1e-3 * scale).is_err();
        Ok(Self { name: name.trim().to_owned(), key, start, parameter: Parameter { scale, is_positive } })
    }
}
