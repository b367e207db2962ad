//! One number from a whole run, such as a signal's peak.

use crate::input::{Problem, suggest};
use crate::simulation::{SignalId, Signals};

#[derive(Clone, Copy, PartialEq)]
enum Reduction {
    /// At the end. Of several signals, the value that is farthest from zero.
    Last,
    Min,
    Max,
    /// The largest size.
    Peak,
    Mean,
    Rms,
    /// The first time at which it is not zero.
    When,
}

const REDUCTIONS: [(&str, Reduction); 7] = [
    ("last", Reduction::Last),
    ("min", Reduction::Min),
    ("max", Reduction::Max),
    ("peak", Reduction::Peak),
    ("mean", Reduction::Mean),
    ("rms", Reduction::Rms),
    ("when", Reduction::When),
];

/// A result being taken, over every step and over every signal that its pattern matches.
pub struct Measure {
    reduction: Reduction,
    terms: Vec<SignalId>,
    /// What is taken from each term, or none.
    subtracted: Vec<SignalId>,
    /// It looks only at the steps on which this signal has this value.
    condition: Option<(SignalId, f64)>,
    held: f64,
    samples: u64,
}

impl Measure {
    /// Reads `REDUCTION(SIGNAL - SIGNAL) while SIGNAL = NUMBER`, of which only the first signal is needed.
    pub fn new(text: &str, signals: &Signals) -> Result<Self, Problem> {
        let (text, condition) =
            text.split_once(" while ").map_or((text, None), |(text, condition)| (text, Some(condition)));
        let (name, inside) =
            text.trim().strip_suffix(')').and_then(|text| text.split_once('(')).unwrap_or(("last", text));
        let Some(&(_, reduction)) = REDUCTIONS.iter().find(|(own, _)| *own == name.trim()) else {
            return Err(Problem::new(format!("there is no result `{name}`"))
                .help(suggest(name, REDUCTIONS.map(|(name, _)| name))));
        };
        let (terms, subtracted) = match inside.split_once(" - ") {
            Some((first, second)) => (signals.select(first.trim())?, signals.select(second.trim())?),
            None => (signals.select(inside.trim())?, Vec::new()),
        };
        if ![0, terms.len()].contains(&subtracted.len()) {
            return Err(Problem::new(format!(
                "{} signals cannot be taken from {}",
                subtracted.len(),
                terms.len()
            ))
            .help("name as many on each side"));
        }
        let condition = condition.map(|condition| {
            let parts = condition
                .split_once('=')
                .and_then(|(name, value)| Some((name.trim(), value.trim().parse().ok()?)));
            let (name, value) = parts.ok_or_else(|| {
                Problem::new(format!("`{condition}` is not a condition"))
                    .help("write `while SIGNAL = NUMBER`")
            })?;
            signals.find(name).map(|id| (id, value))
        });
        Ok(Self {
            reduction,
            terms,
            subtracted,
            condition: condition.transpose()?,
            held: f64::NAN,
            samples: 0,
        })
    }

    /// The signals that it reads.
    pub fn signals(&self) -> impl Iterator<Item = SignalId> {
        self.terms.iter().chain(&self.subtracted).copied().chain(self.condition.map(|(id, _)| id))
    }

    /// That of its result.
    pub fn unit(&self, signals: &Signals) -> &'static str {
        if self.reduction == Reduction::When { "s" } else { signals.info(self.terms[0]).unit }
    }

    /// Takes in one step.
    pub fn observe(&mut self, time: f64, signals: &Signals) {
        if self.condition.is_some_and(|(id, value)| signals.get(id) != value) {
            return;
        }
        for (index, &term) in self.terms.iter().enumerate() {
            let value = signals.get(term) - self.subtracted.get(index).map_or(0.0, |&id| signals.get(id));
            let sum = if self.samples == 0 { 0.0 } else { self.held };
            self.held = match self.reduction {
                Reduction::Last if index == 0 || value.abs() > self.held.abs() => value,
                Reduction::When if value != 0.0 => self.held.min(time),
                Reduction::Last | Reduction::When => self.held,
                Reduction::Min => self.held.min(value),
                Reduction::Max => self.held.max(value),
                Reduction::Peak => self.held.max(value.abs()),
                Reduction::Mean => sum + value,
                Reduction::Rms => sum + value * value,
            };
            self.samples += 1;
        }
    }

    /// NaN if it has seen nothing.
    pub fn result(&self) -> f64 {
        match self.reduction {
            Reduction::Mean => self.held / self.samples as f64,
            Reduction::Rms => (self.held / self.samples as f64).sqrt(),
            _ => self.held,
        }
    }
}
