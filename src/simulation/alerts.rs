//! What controllers and the solver have to tell the user, such as why they stopped.

use std::fmt;

use bevy_ecs::resource::Resource;

use crate::physics::Troubles;

/// One thing that a device gave up on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Alert {
    /// In s.
    pub time: f64,
    /// The device's scene key, `solver` or `energy`.
    pub source: String,
    /// What happened, and why.
    pub message: String,
}

impl Alert {
    /// The source of the ledger's warning.
    pub(crate) const OF_ENERGY: &str = "energy";
}

impl fmt::Display for Alert {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` at {} s: {}", self.source, self.time, self.message)
    }
}

/// A run's alerts, in the order in which they were raised.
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

    /// Adds the stepper's warnings, and keeps one alert up to date for the steps that did not converge.
    pub(super) fn tell_of(&mut self, troubles: &Troubles) {
        const SOURCE: &str = "solver";
        const UNCONVERGED: &str = "it did not converge in";

        troubles.warnings.iter().for_each(|(time, message)| self.raise(*time, SOURCE, message));
        let Some((time, key)) = &troubles.first_unconverged else { return };
        let message = format!(
            "{UNCONVERGED} {} of the run's steps, first round `{key}`; `solver.unconverged` shows when, and a \
             shorter `simulation.timestep` may help",
            troubles.unconverged
        );
        match self.0.iter_mut().find(|alert| alert.source == SOURCE && alert.message.starts_with(UNCONVERGED))
        {
            Some(alert) => alert.message = message,
            None => self.raise(*time, SOURCE, message),
        }
    }

    /// Every one so far.
    pub fn all(&self) -> &[Alert] {
        &self.0
    }
}
