//! What is kept of a run: checks and files.

mod checks;
mod csv;

pub use checks::{Check, CheckSettings, Checks, ChecksPlugin, Verdict, When};
pub use csv::CsvWriter;
