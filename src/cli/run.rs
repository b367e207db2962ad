//! `farhand run`.

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Map, Value, json};

use super::output::{print, report, short, table};
use super::{Changes, Status, spawn};
use crate::input::{Diagnostic, cannot_write};
use crate::record::{Check, Checks, CsvWriter, Verdict};
use crate::scene::Spawner;
use crate::scene::settings::{RecordSettings, Settings};
use crate::simulation::{Alert, SignalId, Signals, Simulation, Ticker};

#[derive(Args)]
pub struct Arguments {
    /// A scene file, a bundled scene's name, or a URDF
    scene: PathBuf,
    #[command(flatten)]
    changes: Changes,
    /// Print one JSON object, with every signal's last value
    #[arg(long)]
    json: bool,
    /// Write the signals to a CSV file
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
}

/// Writes rows at the scene's rate.
struct Recorder {
    writer: CsvWriter<File>,
    columns: Vec<SignalId>,
    ticker: Ticker,
    written: Option<u64>,
}

impl Recorder {
    fn new(file: File, settings: &RecordSettings, simulation: &mut Simulation) -> io::Result<Self> {
        let ticker = Ticker::new(Some(settings.rate.0), simulation.physics().stepping().timestep);
        let signals = simulation.signals();
        let wanted = signals.iter().filter(|(_, signal)| {
            settings
                .signals
                .as_ref()
                .is_none_or(|patterns| patterns.iter().any(|pattern| signal.matches(pattern)))
        });
        let (columns, names): (_, Vec<_>) = wanted.map(|(id, signal)| (id, signal.name.as_str())).unzip();
        Ok(Self { writer: CsvWriter::new(file, names)?, columns, ticker, written: None })
    }

    fn record(&mut self, simulation: &mut Simulation, last: bool) -> io::Result<()> {
        let (step, time) = (simulation.physics().steps(), simulation.physics().time());
        if (self.ticker.fires(step) || last) && self.written.replace(step) != Some(step) {
            let signals = simulation.signals();
            self.writer.row(time, self.columns.iter().map(|&id| signals.get(id)))?;
        }
        Ok(())
    }
}

/// Steps to the end or to a divergence, and returns the wall time that took.
fn step_through(simulation: &mut Simulation, mut recorder: Option<Recorder>) -> io::Result<Duration> {
    const STEPS_A_REDRAW: u64 = 256;

    // The bar hides itself where standard error is not a terminal.
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(simulation.total_steps()).with_style(style);
    let started = Instant::now();
    for step in 0..simulation.total_steps() {
        if let Some(recorder) = &mut recorder {
            recorder.record(simulation, false)?;
        }
        if simulation.step().is_err() {
            break;
        }
        if step % STEPS_A_REDRAW == 0 {
            bar.set_position(step);
        }
    }
    if let Some(mut recorder) = recorder {
        recorder.record(simulation, true)?;
        recorder.writer.finish()?;
    }
    bar.finish_and_clear();
    Ok(started.elapsed())
}

pub fn run(arguments: &Arguments, spawner: &mut Spawner) -> Result<Status, Diagnostic> {
    let scene = arguments.changes.open(&arguments.scene)?;
    let (settings, mut simulation) = (scene.settings()?, spawn(spawner, &scene)?);
    let unwritable = |error| cannot_write(arguments.csv.as_deref().unwrap_or(scene.path()), error);
    let recorder = arguments
        .csv
        .as_ref()
        .map(|path| Recorder::new(File::create(path)?, &settings.record, &mut simulation));
    let elapsed =
        step_through(&mut simulation, recorder.transpose().map_err(unwritable)?).map_err(unwritable)?;

    report(
        &simulation.alerts().iter().map(|alert| Diagnostic::warning(alert.to_string())).collect::<Vec<_>>(),
    );
    let checks = simulation.world().resource::<Checks>().clone();
    let (status, word) = match simulation.divergence() {
        Some(divergence) => {
            report(&[divergence.into()]);
            (Status::Diverged, "diverged")
        }
        None if checks.passed() => (Status::Passed, "passed"),
        None => (Status::Failed, "failed"),
    };
    if arguments.json {
        print(crate::record::run_as_json(&mut simulation, elapsed));
    } else {
        let title = if settings.title.is_empty() {
            arguments.scene.display().to_string()
        } else {
            settings.title.clone()
        };
        print(format!("{title}: {word}\n{}", summary(&mut simulation, &settings, &checks, elapsed)));
        arguments.csv.iter().for_each(|path| print(format!("  wrote {}", path.display())));
    }
    Ok(status)
}

fn summary(simulation: &mut Simulation, settings: &Settings, checks: &Checks, elapsed: Duration) -> String {
    let (steps, time, wall) =
        (simulation.physics().steps(), simulation.physics().time(), elapsed.as_secs_f64());
    let integrator = json!(settings.simulation.integrator);
    let pace = format!(
        "  {time} s in {steps} steps of {}, computed in {wall:.3} s ({:.1} times real time)",
        integrator.as_str().unwrap_or_default(),
        time / wall
    );
    if checks.0.is_empty() {
        return format!("{pace}\n  the scene has no checks; --csv FILE or --json gives its signals");
    }
    let signals = simulation.signals();
    format!("{pace}\n{}", table(&checks.0.iter().map(|check| check_row(check, signals)).collect::<Vec<_>>()))
}

fn check_row(check: &Check, signals: &Signals) -> Vec<String> {
    let [lower, upper] = check.settings.within.map(short);
    let detail = match check.deciding {
        Some((time, value)) => {
            let signal = signals.info(check.signal);
            let reading = signal
                .label(value)
                .map_or(format!("{} {}", short(value), signal.unit), |label| format!("{value} ({label})"));
            format!("{} at {time} s, bounds {lower} to {upper}", reading.trim_end())
        }
        None => format!("never tested: it starts at {} s", check.settings.after.0),
    };
    vec![
        if check.verdict() == Verdict::Passing { "ok" } else { "FAILED" }.to_owned(),
        check.name().to_owned(),
        detail,
    ]
}
