//! The app in a window of its own, with files on a disk.

mod capture;
mod dialog;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc;
use std::time::Duration;

use bevy::prelude::*;
use bevy::window::WindowResizeConstraints;

pub(super) use capture::keep_picture;
pub(super) use dialog::Dialog;

use super::{Desk, Viewer, report};
use crate::input::{Diagnostic, write_file};
use crate::physics::Divergence;
use crate::scene::Spawner;
use crate::workbench::Workbench;

/// How the app starts.
pub(crate) struct Options {
    pub spawner: Spawner,
    /// Without one it opens the gallery.
    pub bench: Option<Workbench>,
    /// Where to save a picture before exiting.
    pub screenshot: Option<PathBuf>,
    /// The time to pause at, in s.
    pub at: Option<f64>,
    /// Where to keep the window's state as JSON.
    pub report: Option<PathBuf>,
}

/// How the app ended.
pub(crate) enum Outcome {
    Closed,
    /// The run did not get to the time of its screenshot.
    Diverged(Divergence),
}

fn follow_files(
    mut viewer: ResMut<Viewer>,
    mut drops: MessageReader<FileDragAndDrop>,
    time: Res<Time<Real>>,
    mut looked: Local<Duration>,
) {
    const LOOK_EVERY: Duration = Duration::from_millis(300);
    for drop in drops.read() {
        if let FileDragAndDrop::DroppedFile { path_buf, .. } = drop {
            viewer.open(path_buf);
        }
    }
    if let Some(desk) = viewer.desk.as_mut().filter(|_| time.elapsed() > *looked + LOOK_EVERY) {
        *looked = time.elapsed();
        let reloaded = desk.bench.reload_if_saved();
        if reloaded != Ok(false) {
            viewer.tell(reloaded.map(|_| "Reloaded from the saved file".to_owned()));
        }
    }
}

fn app(options: Options, outcome: mpsc::Sender<Result<Outcome, Diagnostic>>) -> App {
    let Options { spawner, mut bench, screenshot, at, report } = options;
    if let Some(bench) = &mut bench {
        match at {
            None if screenshot.is_none() => bench.play(),
            time => bench.seek(time.unwrap_or(0.0)),
        }
    }
    let window = Window {
        title: "Farhand".to_owned(),
        resolution: (1280, 720).into(),
        resize_constraints: WindowResizeConstraints { min_width: 800.0, min_height: 480.0, ..default() },
        ..default()
    };
    let mut app = super::app(window);
    app.insert_resource(Viewer { spawner, desk: bench.map(Desk::new), ..default() })
        .add_systems(PreUpdate, follow_files.before(super::advance));
    if let Some(path) = screenshot {
        app.insert_resource(capture::Capture::new(path, outcome)).add_systems(Last, capture::capture);
    }
    if let Some(path) = report {
        report::add(&mut app, || true, move |state| write_file(&path, state.as_bytes()));
    }
    app
}

/// Bevy panics where it finds no display or no adapter. This is the cause of such a panic, in our words.
fn missing_hardware(panic: &(dyn std::any::Any + Send)) -> Option<&'static str> {
    let message =
        panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied())?;
    let causes = [
        ("event loop", "there is no display to open a window on"),
        ("could not be loaded", "a library that windows need is missing, such as libxkbcommon-x11"),
        ("find a GPU", "there is no graphics adapter, or no driver for it"),
        ("create wgpu surface", "there is no graphics adapter, or no driver for it"),
    ];
    causes.into_iter().find(|(sign, _)| message.contains(sign)).map(|(_, cause)| cause)
}

/// Opens the window, and returns when it closes.
pub(crate) fn run(options: Options) -> Result<Outcome, Diagnostic> {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if missing_hardware(panic.payload()).is_none() {
            usual(panic);
        }
    }));
    let (sender, outcome) = mpsc::channel();
    match catch_unwind(AssertUnwindSafe(|| app(options, sender).run())) {
        Ok(_) => outcome.try_recv().unwrap_or(Ok(Outcome::Closed)),
        Err(panic) => match missing_hardware(&*panic) {
            Some(cause) => Err(Diagnostic::error(cause).help("`farhand run SCENE` needs no window")),
            None => std::panic::resume_unwind(panic),
        },
    }
}
