//! What is kept of a run: checks, files and plots.

mod chart;
mod checks;
mod csv;
mod report;

pub use chart::{Chart, Figure, PALETTE, Series, short};
pub use checks::{Check, CheckSettings, Checks, ChecksPlugin, Verdict, When};
pub use csv::CsvWriter;
pub use report::{Ending, checks_as_json, run_as_json};
