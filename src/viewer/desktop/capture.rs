//! Pictures of the window: one on the way out, or one at a key.

use std::path::PathBuf;
use std::sync::mpsc::Sender;

use bevy::prelude::*;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};

use super::Outcome;
use crate::input::{Diagnostic, write_file};
use crate::viewer::panels::Shell;
use crate::viewer::{Viewer, png};

/// The frames that panels, shadows and shaders need to settle.
const SETTLING_FRAMES: u32 = 10;

#[derive(Resource)]
pub struct Capture {
    /// Where to save a picture before exiting.
    last: Option<PathBuf>,
    settled: u32,
    outcome: Sender<Result<Outcome, Diagnostic>>,
}

impl Capture {
    pub fn new(last: PathBuf, outcome: Sender<Result<Outcome, Diagnostic>>) -> Self {
        Self { last: Some(last), settled: 0, outcome }
    }
}

/// Saves it as the first of `farhand-1.png`, `farhand-2.png` and so on that is free, and says so.
pub fn keep_picture(bytes: &[u8]) -> Result<String, Diagnostic> {
    let mut names = (1..).map(|number| PathBuf::from(format!("farhand-{number}.png")));
    let path = names.find(|path| !path.exists()).unwrap_or_default();
    write_file(&path, bytes).map(|()| format!("Saved {}", path.display()))
}

pub fn capture(mut commands: Commands, mut capture: ResMut<Capture>, shell: Res<Shell>, viewer: Res<Viewer>) {
    let bench = viewer.desk.as_ref().map(|desk| &desk.bench);
    if bench.map_or(shell.gallery.is_ready(), |bench| !bench.is_seeking()) {
        capture.settled = capture.settled.saturating_add(1);
    }
    let settled = capture.settled > SETTLING_FRAMES;
    if let Some(path) = capture.last.take_if(|_| settled) {
        let (outcome, divergence) =
            (capture.outcome.clone(), bench.and_then(|bench| bench.divergence().cloned()));
        let finish = move |shot: On<ScreenshotCaptured>, mut exit: MessageWriter<AppExit>| {
            let ending = divergence.clone().map_or(Outcome::Closed, Outcome::Diverged);
            // The receiver outlives the app.
            let _ =
                outcome.send(png(&shot.image).and_then(|bytes| write_file(&path, &bytes)).map(|()| ending));
            exit.write(AppExit::Success);
        };
        commands.spawn(Screenshot::primary_window()).observe(finish);
    }
}
