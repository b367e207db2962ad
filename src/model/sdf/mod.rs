//! Reads an SDF model or world, of version 1.4 or later.
//!
//! `assembly` flattens nested and included models, `frames` finds where everything is, `links`, `joints` and `sensors` read the
//! parts, and `spanning` chooses a tree among the joints. `model` puts those together, and `world` places each model.

mod assembly;
mod file;
mod frames;
mod joints;
mod links;
mod model;
mod sensors;
mod shapes;
mod spanning;
mod values;
mod world;

pub use file::{has_several, is_manifest, is_sdf, named_by, only_name};
pub use model::read;
pub use world::read as read_world;
