//! `farhand view`.

use std::path::PathBuf;

use clap::Args;

use super::{Changes, Status};
use crate::input::Diagnostic;
use crate::scene::Spawner;

#[derive(Args, Default)]
pub struct Arguments {
    /// A scene file, a bundled scene's name, or a URDF
    scene: Option<PathBuf>,
    #[command(flatten)]
    changes: Changes,
    /// Save a picture of the window as PNG, and exit
    #[arg(long, value_name = "FILE")]
    screenshot: Option<PathBuf>,
    /// Run to this simulated time first, and pause there
    #[arg(long, value_name = "SECONDS")]
    at: Option<f64>,
}

#[cfg(not(feature = "viewer"))]
pub fn view(_: Arguments, _: Spawner) -> Result<Status, Diagnostic> {
    Err(Diagnostic::error("this build of Farhand has no viewer")
        .help("use `farhand run SCENE`, or build with the default features"))
}
