//! A log of a real run: its times, the commands that were given, and the signals that were measured.

use std::path::Path;

use crate::input::{Columns, Diagnostic, Disk, Place, suggest};
use crate::record::short;
use crate::simulation::{SignalId, Signals};

pub struct Log {
    pub name: String,
    pub times: Vec<f64>,
    pub commands: Vec<(SignalId, Vec<f64>)>,
    /// A column for each signal that is fitted.
    pub measured: Vec<Vec<f64>>,
    columns: Columns,
}

fn has(columns: &Columns, name: &str) -> bool {
    columns.names().iter().any(|own| own.eq_ignore_ascii_case(name))
}

/// The signals that some names, prefixes or patterns stand for, as far as a log has them. With none they are all that it has, but
/// for the commands.
pub fn select(path: &Path, patterns: &[String], signals: &Signals) -> Result<Vec<SignalId>, Diagnostic> {
    let columns = Columns::read(&Disk, path)?;
    let is_logged = |id: &SignalId| has(&columns, &signals.info(*id).name);
    let lacks = |cause: String, name: &str| {
        Diagnostic::error(format!("the log `{}` has {cause}", path.display()))
            .help(suggest(name, columns.names()))
            .help("head each column with the name of a signal, as `farhand list SCENE` shows them")
    };
    let mut found = indexmap::IndexSet::new();
    for pattern in patterns {
        let place = Place::Named(format!("--signal {pattern}"));
        let matched = signals.select(pattern).map_err(|problem| problem.diagnostic.at(place.clone()))?;
        if !matched.iter().any(is_logged) {
            return Err(lacks(format!("no column `{pattern}`"), pattern).at(place));
        }
        found.extend(matched.into_iter().filter(is_logged));
    }
    let measured = signals.iter().filter(|(_, signal)| patterns.is_empty() && signal.command_range.is_none());
    found.extend(measured.map(|(id, _)| id).filter(is_logged));
    if found.is_empty() {
        Err(lacks("no signal of the scene".to_owned(), ""))
    } else {
        Ok(found.into_iter().collect())
    }
}

impl Log {
    /// Reads one that must have the `fitted` signals, and lie within a run of this duration.
    pub fn read(
        path: &Path,
        fitted: &[SignalId],
        signals: &Signals,
        duration: f64,
    ) -> Result<Self, Diagnostic> {
        let (columns, name) = (Columns::read(&Disk, path)?, path.display().to_string());
        let times = columns.numbers(&["time"])?;
        if let Some(row) = times.windows(2).position(|pair| pair[1] <= pair[0]) {
            return Err(columns
                .refuse(row + 1, "is no later than the one before")
                .help("put the rows in order of time"));
        }
        let (first, last) = (times[0], times[times.len() - 1]);
        if first < 0.0 || last > duration * (1.0 + 1e-9) {
            let [first, last, duration] = [first, last, duration].map(short);
            return Err(Diagnostic::error(format!(
                "the log `{name}` goes from {first} to {last} s, which is outside the run's time of 0 to {duration} s"
            ))
            .help("count its `time` in seconds from the scene's start, or raise `simulation.duration`"));
        }
        let played =
            signals.iter().filter(|(_, own)| own.command_range.is_some() && has(&columns, &own.name));
        let commands = played
            .map(|(id, own)| Ok((id, columns.numbers(&[&own.name])?)))
            .collect::<Result<_, Diagnostic>>()?;
        let measured =
            fitted.iter().map(|&id| columns.numbers(&[&signals.info(id).name])).collect::<Result<_, _>>()?;
        Ok(Self { name, times, commands, measured, columns })
    }

    /// The headings that name nothing in the scene.
    pub fn unknown_columns(&self, signals: &Signals) -> Vec<&String> {
        let is_known = |name: &str| {
            name.eq_ignore_ascii_case("time")
                || signals.iter().any(|(_, own)| own.name.eq_ignore_ascii_case(name))
        };
        self.columns.names().iter().filter(|name| !name.is_empty() && !is_known(name)).collect()
    }

    /// The column of a state's signal, or for a joint's that of a sensor on it.
    pub fn of_state(&self, name: &str) -> Option<Vec<f64>> {
        let ending = name.split_once(".joints").map(|(_, ending)| ending);
        let is_sensed =
            |own: &&String| own.starts_with("sensors.") && ending.is_some_and(|ending| own.ends_with(ending));
        let sensed = self.columns.names().iter().find(is_sensed).map_or(name, String::as_str);
        self.columns.numbers(&[name, sensed]).ok()
    }
}
