//! What is kept of a run: checks, files and plots.

mod chart;
mod checks;
mod csv;

pub use chart::{Chart, Figure, PALETTE, Series, short};
pub use checks::{Check, CheckSettings, Checks, ChecksPlugin, Verdict, When};
pub use csv::CsvWriter;
