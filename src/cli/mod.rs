//! The commands.

mod calibrate;
mod inspect;
mod list;
mod manipulability;
mod new;
mod output;
mod run;
mod view;

use std::path::Path;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};

use crate::input::Diagnostic;
use crate::scene::{Scene, Spawner};
use crate::simulation::Simulation;

/// How a command ended. The number is the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Passed = 0,
    Failed = 1,
    BadInput = 2,
    Diverged = 3,
}

const AFTER_HELP: &str = "\
Examples:
  farhand run free_flyer --csv out.csv
  farhand view my_robot.urdf
  farhand new my_robot.urdf

Exit status: 0 passed, 1 a check failed, 2 bad input, 3 the simulation diverged.";

/// Simulates robots that work where people cannot. With no command it opens the desktop app.
#[derive(Parser)]
#[command(name = "farhand", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Open the desktop app
    View(view::Arguments),
    /// Run a scene with no window, and test its checks
    Run(run::Arguments),
    /// Show a URDF's model, and its dynamics at one state
    Inspect(inspect::Arguments),
    /// Show a frame's velocity, force and dynamic ellipsoids at a scene's start
    Manipulability(manipulability::Arguments),
    /// Fit a masterarm's wearer to a recorded motion
    Calibrate(calibrate::Arguments),
    /// List the bundled scenes, or one scene's signals
    List(list::Arguments),
    /// Write a commented scene for a URDF, or a copy of a bundled scene
    New(new::Arguments),
}

/// The changes that every command on a scene takes.
#[derive(Args, Default)]
struct Changes {
    /// Change one key of the scene; the value is TOML
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl Changes {
    fn open(&self, name: &Path) -> Result<Scene, Diagnostic> {
        let mut scene = Scene::open(name)?;
        self.set.iter().try_for_each(|assignment| scene.set(assignment))?;
        Ok(scene)
    }
}

/// Spawns a scene, and prints its warnings whether or not that works.
fn spawn(spawner: &mut Spawner, scene: &Scene) -> Result<Simulation, Diagnostic> {
    let mut warnings = Vec::new();
    let simulation = spawner.spawn(scene, &mut warnings);
    output::report(&warnings);
    simulation
}

/// Runs the command in the process's arguments. A program that gives `spawner` plugins of its own
/// has every command, with its own kinds added.
pub fn main(mut spawner: Spawner) -> ExitCode {
    let result = match Cli::parse().command.unwrap_or_else(|| Command::View(Default::default())) {
        Command::View(arguments) => view::view(arguments, spawner),
        Command::Run(arguments) => run::run(&arguments, &mut spawner),
        Command::Inspect(arguments) => inspect::inspect(&arguments),
        Command::Manipulability(arguments) => manipulability::manipulability(&arguments, &mut spawner),
        Command::Calibrate(arguments) => calibrate::calibrate(&arguments, &mut spawner),
        Command::List(arguments) => list::list(&arguments, &mut spawner),
        Command::New(arguments) => new::new(&arguments),
    };
    let status = result.unwrap_or_else(|error| {
        output::report(&[error]);
        Status::BadInput
    });
    ExitCode::from(status as u8)
}
