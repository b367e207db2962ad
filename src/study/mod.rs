//! Sweeps: many runs of one scene over varied settings, with one row of a CSV file for each.
//!
//! A run's settings follow from its number alone, and rows are written in the order of those numbers. So the
//! file is the same whatever does the runs, and one that is cut short is resumed by counting its lines.

mod figure;
mod measure;
mod plan;
mod summary;
mod sweep;
mod table;
mod values;

pub use figure::figure;
pub use plan::Plan;
pub use summary::{Group, Statistics, Summary, wilson_interval};
pub use sweep::Sweep;
pub use table::{Table, replay};
