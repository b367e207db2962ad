//! Which delays and contacts are safe on a docking rig, and how faithful the rig is to free flight.
//!
//! `cargo run --release --no-default-features --example docking_study -- CHART.png`

use std::error::Error;
use std::path::PathBuf;

use farhand::record::{Chart, Checks, Figure, Series, Verdict};
use farhand::scene::Scene;
use farhand::simulation::Simulation;

fn run(name: &str, changes: &[String]) -> Result<Simulation, Box<dyn Error>> {
    let mut scene = Scene::open(name)?;
    changes.iter().try_for_each(|change| scene.set(change))?;
    let mut simulation = scene.spawn()?;
    simulation.run()?;
    Ok(simulation)
}

fn stability() -> Result<Figure, Box<dyn Error>> {
    let outcomes = [("settles within 1%", 2), ("still rings at 23 s", 1), ("protective stop", 4)];
    let mut series =
        outcomes.map(|(label, colour)| Series { label: label.to_owned(), colour, strokes: Vec::new() });
    for exponent in (0..=10).map(|step| 4.0 + f64::from(step) / 4.0) {
        for delay in (0..=12).map(|step| 4.0 * f64::from(step)) {
            let changes = [
                format!("objects.target.contact_stiffness={}", 10.0_f64.powf(exponent)),
                format!("actuators.servos.delay={}", delay / 1000.0),
                "simulation.duration=25".to_owned(),
                "checks=[{ signal = 'controllers.admittance.error.force.x', after = 23, within = [-5, 5] }]"
                    .to_owned(),
            ];
            let mut simulation = run("docking", &changes)?;
            let settled = simulation.world().resource::<Checks>().0[0].verdict() == Verdict::Passing;
            let stopped = simulation.value("controllers.admittance.stopped")? == 1.0;
            series[if stopped { 2 } else { usize::from(!settled) }].strokes.push(vec![[delay, exponent]]);
        }
    }
    series.iter().for_each(|series| println!("{}: {} runs", series.label, series.strokes.len()));
    let labels = ["the servos' delay, ms", "log10 of the contact's stiffness in N/m"].map(str::to_owned);
    let chart = Chart {
        title: "D = 300, K = 200, 500 N, contact damping 10,000 N s/m".to_owned(),
        labels,
        equal_scales: false,
        series: series.into(),
    };
    Ok(Figure { title: "Stability of docking".to_owned(), columns: 1, charts: vec![chart] })
}

fn fidelity() -> Result<(), Box<dyn Error>> {
    /// Half of the servos' cycle, which delays a command as much again, in s.
    const HALF_CYCLE: f64 = 0.002;
    let mut free = run(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/free_flight.toml"), &[])?;
    println!("delay, ms | lead, ms | error in the parting speed of the chaser | of the target");
    for delay in [0.0, 0.004, 0.008, 0.016, 0.032] {
        for lead in [0.0, delay + HALF_CYCLE] {
            let delays = ["chaser", "target"].map(|name| format!("actuators.{name}.delay={delay}"));
            let mut rig = run(
                "docking_rendezvous",
                &[&delays[..], &[format!("controllers.rig.lead={lead}")]].concat(),
            )?;
            print!("{:.0} | {:.0}", delay * 1e3, lead * 1e3);
            for name in ["chaser", "target"] {
                let ratio = rig.value(&format!("controllers.rig.{name}.velocity.y"))?
                    / free.value(&format!("objects.{name}.velocity.y"))?;
                print!(" | {:+.1}%", 100.0 * (ratio - 1.0));
            }
            println!();
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = PathBuf::from(std::env::args_os().nth(1).unwrap_or("docking_stability.png".into()));
    Figure::is_svg(&path)?;
    fidelity()?;
    Ok(stability()?.write(&path)?)
}
