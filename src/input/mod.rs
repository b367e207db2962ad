//! What every reader of user input shares: files, checked values and error reports.

mod columns;
mod diagnostic;
mod files;
mod limits;
mod memory;
mod table;
mod values;

pub use columns::Columns;
pub use diagnostic::{Diagnostic, Place, Problem, Severity, Source, suggest};
pub use files::{
    BUNDLED_ROOT, Disk, Files, bundled_scene_names, bundled_scene_path, cannot_write, extension, normalise,
    read_text, write_file,
};
pub use limits::Limit;
pub use memory::Memory;
pub use table::read_settings;
pub use values::{Each, Fraction, NonNegative, Positive};
