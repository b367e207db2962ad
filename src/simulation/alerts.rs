//! What controllers have to tell the user, such as why they stopped.

use std::fmt;

use bevy_ecs::resource::Resource;

/// One thing that a device gave up on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Alert {
    /// In s.
    pub time: f64,
    /// The device's scene key.
    pub source: String,
    /// What happened, and why.
    pub message: String,
}

impl fmt::Display for Alert {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` at {} s: {}", self.source, self.time, self.message)
    }
}

/// A run's alerts, in order of time.
#[derive(Resource, Clone, Debug, Default)]
pub struct Alerts(Vec<Alert>);

impl Alerts {
    /// Adds one, unless its source has already said the same.
    pub fn raise(&mut self, time: f64, source: &str, message: impl Into<String>) {
        let message = message.into();
        if !self.0.iter().any(|alert| alert.source == source && alert.message == message) {
            self.0.push(Alert { time, source: source.to_owned(), message });
        }
    }

    /// Every one so far.
    pub fn all(&self) -> &[Alert] {
        &self.0
    }
}
