//! How often the air-bearing robot captures its target, over seeded layouts and as the table tilts.
//!
//! `cargo run --release --no-default-features --example capture_study -- [RUNS]`

#[path = "support/layouts.rs"]
mod layouts;

use std::error::Error;

use layouts::{Outcome, disturbed, fly};

fn report(title: &str, outcomes: &[Outcome]) {
    let captured: Vec<_> = outcomes.iter().filter(|outcome| outcome.captured).collect();
    let through = |phase| outcomes.iter().filter(|outcome| outcome.phases.contains(&phase)).count();
    let most =
        |figure: fn(&Outcome) -> f64| captured.iter().map(|outcome| figure(outcome)).fold(0.0, f64::max);
    let grasp = (captured.iter().map(|outcome| outcome.grasp_error.powi(2)).sum::<f64>()
        / captured.len() as f64)
        .sqrt();
    println!(
        "{title}: {} of {} captured, the slowest held at {:.0} s",
        captured.len(),
        outcomes.len(),
        most(|outcome| outcome.time)
    );
    println!(
        "  {} circled, {} sidestepped; error at the grasp {:.2} mm RMS",
        through("circle"),
        through("sidestep"),
        1e3 * grasp
    );
    println!(
        "  vision at worst {:.1} mm and {:.2} degrees",
        1e3 * most(|run| run.vision_errors[0]),
        most(|run| run.vision_errors[1]).to_degrees()
    );
    for (seed, outcome) in outcomes.iter().enumerate().filter(|(_, outcome)| !outcome.captured).take(5) {
        println!("  seed {seed} failed at {:.0} s in {:?}", outcome.time, outcome.phases.last());
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let runs: u64 = std::env::args().nth(1).map_or(Ok(100), |count| count.parse())?;
    let study = |title: &str, runs: u64, changes: &dyn Fn(u64) -> Result<Vec<String>, Box<dyn Error>>| {
        report(title, &(0..runs).map(|seed| fly(seed, &changes(seed)?)).collect::<Result<Vec<_>, _>>()?);
        Ok::<_, Box<dyn Error>>(())
    };
    study("level", runs, &|_| Ok(Vec::new()))?;
    study("0.01 mrad, jets off by 10%", runs, &|seed| disturbed(seed, 1e-5, 0.1))?;
    study("level, the laser out of range", runs / 5, &|_| {
        Ok(vec!["sensors.laser.max_range=0.001".to_owned()])
    })?;
    for tilt in [0.03, 0.1, 0.3] {
        study(&format!("{tilt} mrad, jets off by 10%"), runs / 5, &|seed| disturbed(seed, tilt * 1e-3, 0.1))?;
    }
    study("0.01 mrad, jets off by 60%", runs / 5, &|seed| disturbed(seed, 1e-5, 0.6))
}
