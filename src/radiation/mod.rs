//! Gamma dose, by a point kernel with build-up.
//!
//! `tables` has the photon data and `nuclides` the lines. `materials` and `sources` are a scene's tables, `chords` and `shields` find what a
//! ray passes through, `quadrature` integrates over a spread source, and `field` sums the dose rate at a point.

mod chords;
mod field;
mod materials;
mod nuclides;
mod quadrature;
mod shields;
mod sources;
mod tables;

pub use field::{Collimator, Dose, Field};
pub use materials::{MaterialSettings, Materials};
pub use shields::{HollowSettings, Shields, Solid};
pub use sources::{Source, SourceSettings};
