//! A sweep's pass rate and the spread of its results.

use std::path::Path;

use indexmap::IndexMap;
use serde::Serialize;

use super::Sweep;
use super::table::each_row;
use crate::input::Diagnostic;

/// With more combinations than this, the summary has only the whole.
const MOST_GROUPS: u64 = 24;

/// The range that holds the true rate with 95% confidence, by Wilson's score (1927). Unlike the normal
/// approximation, it still has a width when every run passes.
pub fn wilson_interval(passed: u64, runs: u64) -> [f64; 2] {
    /// The normal distribution's 97.5th percentile.
    const Z: f64 = 1.959_963_984_540_054;
    let (passed, runs) = (passed as f64, runs as f64);
    let half = Z * (passed * (runs - passed) / runs + Z * Z / 4.0).sqrt();
    [-half, half].map(|side| ((passed + Z * Z / 2.0 + side) / (runs + Z * Z)).clamp(0.0, 1.0))
}

/// Of one result, over the runs that have it. With none of those, each figure is NaN.
#[derive(Clone, Debug, Serialize)]
pub struct Statistics {
    /// The result's unit.
    pub unit: &'static str,
    /// How many runs have it.
    pub count: u64,
    /// The mean.
    pub mean: f64,
    /// The least.
    pub min: f64,
    /// The greatest.
    pub max: f64,
}

/// Some of the runs.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Group {
    /// The values that they share. It is empty for the whole sweep.
    pub settings: String,
    /// How many there are.
    pub runs: u64,
    /// How many have each status.
    pub statuses: IndexMap<String, u64>,
    /// The share that passed.
    pub pass_rate: f64,
    /// Its [`wilson_interval`].
    pub interval: [f64; 2],
    /// By the result's text.
    pub results: IndexMap<String, Statistics>,
}

impl Group {
    /// How many passed.
    pub fn passed(&self) -> u64 {
        self.statuses["passed"]
    }

    fn add(&mut self, status: &str, results: impl Iterator<Item = Option<f64>>) {
        self.runs += 1;
        self.statuses.get_mut(status).into_iter().for_each(|count| *count += 1);
        (self.pass_rate, self.interval) =
            (self.passed() as f64 / self.runs as f64, wilson_interval(self.passed(), self.runs));
        for (known, value) in
            self.results.values_mut().zip(results).filter_map(|(known, value)| Some((known, value?)))
        {
            known.count += 1;
            known.mean =
                if known.count == 1 { value } else { known.mean + (value - known.mean) / known.count as f64 };
            (known.min, known.max) = (known.min.min(value), known.max.max(value));
        }
    }
}

/// All of a sweep's runs, and those of each combination where there are a few.
#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    /// Every run.
    #[serde(flatten)]
    pub whole: Group,
    /// One for each combination, or none.
    pub groups: Vec<Group>,
}

impl Summary {
    /// From the sweep's table, with one unit for each result.
    pub fn read(path: &Path, sweep: &Sweep, units: &[&'static str]) -> Result<Self, Diagnostic> {
        let unknown = |&unit: &&'static str| Statistics {
            unit,
            count: 0,
            mean: f64::NAN,
            min: f64::NAN,
            max: f64::NAN,
        };
        let mut whole = Group {
            statuses: ["passed", "failed", "diverged", super::table::REFUSED]
                .map(|status| (status.to_owned(), 0))
                .into(),
            results: sweep.results.iter().cloned().zip(units.iter().map(unknown)).collect(),
            ..Group::default()
        };
        let count =
            Some(sweep.plan.combinations()).filter(|count| (2..=MOST_GROUPS).contains(count)).unwrap_or(0);
        let mut groups: Vec<_> =
            (0..count).map(|run| Group { settings: sweep.plan.label(run), ..whole.clone() }).collect();
        let status = sweep.plan.keys().count() + 2;
        each_row(path, |row| {
            let own = whole.runs.checked_rem(count).and_then(|index| groups.get_mut(index as usize));
            for group in own.into_iter().chain([&mut whole]) {
                group.add(
                    row.get(status).unwrap_or_default(),
                    row.iter().skip(status + 1).map(|field| field.parse().ok()),
                );
            }
        })?;
        Ok(Self { whole, groups })
    }
}
