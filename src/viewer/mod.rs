//! The desktop app: a 3D view and panels round a [`Workbench`].
//!
//! The panels work from signals and from the settings' schemas, so they know no scene and no kind.

mod camera;
mod capture;
mod desk;
mod ellipsoids;
mod looks;
mod panels;
mod report;
mod stage;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use bevy::log::{Level, LogPlugin};
use bevy::prelude::*;
use bevy::window::WindowResizeConstraints;
use bevy_egui::{EguiPlugin, EguiPrimaryContextPass};

use crate::input::Diagnostic;
use crate::physics::Divergence;
use crate::scene::{Scene, Spawner};
use crate::workbench::Workbench;
use desk::Desk;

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

/// All that the app holds.
#[derive(Resource)]
struct Viewer {
    spawner: Spawner,
    desk: Option<Desk>,
    /// Counts the scenes opened, so that the stage knows when to build anew.
    opened: u64,
    /// What went wrong last, shown until it is dismissed or mended.
    error: Option<Diagnostic>,
    /// What was done last, shown for a moment.
    notice: Option<(String, Instant)>,
    /// The wall time that this frame's steps took.
    stepping: Duration,
}

impl Viewer {
    /// Opens a scene or a URDF. On an error the present scene stays.
    fn open(&mut self, name: &Path) {
        match Scene::open(name).and_then(|scene| Workbench::new(self.spawner.clone(), scene)) {
            Ok(mut bench) => {
                bench.play();
                (self.desk, self.error, self.opened) = (Some(Desk::new(bench)), None, self.opened + 1);
            }
            Err(error) => self.error = Some(error),
        }
    }

    /// Tells the user how something went.
    fn tell(&mut self, result: Result<String, Diagnostic>) {
        match result {
            Ok(notice) => (self.notice, self.error) = (Some((notice, Instant::now())), None),
            Err(error) => self.error = Some(error),
        }
    }
}

fn advance(mut viewer: ResMut<Viewer>, time: Res<Time<Real>>) {
    /// The least and the most wall time that a frame gives to steps.
    const BUDGET: [Duration; 2] = [Duration::from_millis(10), Duration::from_millis(80)];
    // Where drawing is slow anyway, steps may take as long as it does.
    let budget = time.delta().saturating_sub(viewer.stepping).clamp(BUDGET[0], BUDGET[1]);
    let began = Instant::now();
    if let Some(desk) = &mut viewer.desk {
        desk.bench.advance(time.delta(), budget);
    }
    viewer.stepping = began.elapsed();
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
    let plugins = DefaultPlugins
        .set(WindowPlugin { primary_window: Some(window), ..default() })
        .set(LogPlugin { level: Level::ERROR, filter: "wgpu_hal=off,winit=off".to_owned(), ..default() });
    let desk = bench.map(Desk::new);
    let mut app = App::new();
    app.add_plugins((plugins, EguiPlugin::default(), stage::plugin))
        .insert_resource(Viewer {
            spawner,
            desk,
            opened: 0,
            error: None,
            notice: None,
            stepping: Duration::ZERO,
        })
        .insert_resource(capture::Capture::new(screenshot, outcome))
        .init_resource::<panels::Shell>()
        .add_systems(PreUpdate, (follow_files, advance).chain())
        .add_systems(EguiPrimaryContextPass, panels::show)
        .add_systems(Last, capture::capture);
    if let Some(path) = report {
        report::add(&mut app, path);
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
