//! Pictures of the window: one on the way out, or one at a key.

use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;

use bevy::prelude::*;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};

use super::panels::Shell;
use super::{Outcome, Viewer};
use crate::input::{Diagnostic, cannot_write};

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
    pub fn new(last: Option<PathBuf>, outcome: Sender<Result<Outcome, Diagnostic>>) -> Self {
        Self { last, settled: 0, outcome }
    }
}

fn save(image: &Image, path: &Path) -> Result<(), Diagnostic> {
    let picture = image.clone().try_into_dynamic().map_err(|error| cannot_write(path, error))?;
    picture.to_rgb8().save(path).map_err(|error| cannot_write(path, error))
}

/// The first of `farhand-1.png`, `farhand-2.png` and so on that is free.
fn fresh_name() -> PathBuf {
    (1..)
        .map(|number| PathBuf::from(format!("farhand-{number}.png")))
        .find(|path| !path.exists())
        .unwrap_or_default()
}

pub fn capture(
    mut commands: Commands,
    mut capture: ResMut<Capture>,
    mut shell: ResMut<Shell>,
    viewer: Res<Viewer>,
) {
    if std::mem::take(&mut shell.wants_picture) {
        commands.spawn(Screenshot::primary_window()).observe(
            |shot: On<ScreenshotCaptured>, mut viewer: ResMut<Viewer>| {
                let path = fresh_name();
                viewer.tell(save(&shot.image, &path).map(|()| format!("Saved {}", path.display())));
            },
        );
    }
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
            let _ = outcome.send(save(&shot.image, &path).map(|()| ending));
            exit.write(AppExit::Success);
        };
        commands.spawn(Screenshot::primary_window()).observe(finish);
    }
}
