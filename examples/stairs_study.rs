//! The planner against the turn of 120 degrees, up and down the paper's stairs and seeded flights.
//!
//! `cargo run --release --no-default-features --example stairs_study -- [FLIGHTS]`

#[path = "support/flights.rs"]
mod flights;

use std::error::Error;

use flights::{Outcome, climb, flight};

fn report(title: &str, outcomes: &[Outcome], planned: bool) {
    let sorted = |figure: fn(&Outcome) -> f64| {
        let mut values: Vec<_> = outcomes.iter().map(figure).collect();
        values.sort_by(f64::total_cmp);
        (values[0], values[values.len() / 2], values[values.len() - 1])
    };
    let (rate, force) = (sorted(|run| run.peak_pitch_rate), sorted(|run| run.peak_force));
    println!(
        "{title}: {} of {} arrived, the slowest at {:.0} s",
        outcomes.iter().filter(|run| run.arrived).count(),
        outcomes.len(),
        sorted(|run| run.time).2
    );
    println!(
        "  peak pitch rate, median and worst: {:.2} and {:.2} rad/s; peak force: {:.0} and {:.0} N",
        rate.1, rate.2, force.1, force.2
    );
    println!(
        "  two wheels in contact, median: {:.0}% front, {:.0}% rear",
        100.0 * sorted(|run| run.two_wheels[0]).1,
        100.0 * sorted(|run| run.two_wheels[1]).1
    );
    println!(
        "  {} kept a positive margin, the least {:.0} mm; sensing off by at most {:.1} mm",
        outcomes.iter().filter(|run| run.arrived && run.margin > 0.0).count(),
        1e3 * sorted(|run| run.margin).0,
        1e3 * sorted(|run| run.sensing_error).2
    );
    if planned {
        println!("  wheels at most {:.1} mm from the plan", 1e3 * sorted(|run| run.plan_error).2);
        outcomes
            .iter()
            .enumerate()
            .filter(|(_, run)| !run.arrived || run.margin <= 0.0)
            .for_each(|(seed, run)| println!("  seed {seed} failed: {run:?}"));
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let flights: u64 = std::env::args().nth(1).map_or(Ok(50), |count| count.parse())?;
    for method in ["plan", "turn_120"] {
        for scene in ["kaerot_stairs", "kaerot_descent"] {
            let chosen = vec![format!("controllers.climber.method={method}")];
            report(
                &format!("{scene}, {method}, the paper's stairs"),
                &[climb(scene, &chosen)?],
                method == "plan",
            );
            let outcomes =
                (0..flights.max(1)).map(|seed| climb(scene, &[flight(seed), chosen.clone()].concat()));
            report(
                &format!("{scene}, {method}, seeded"),
                &outcomes.collect::<Result<Vec<_>, _>>()?,
                method == "plan",
            );
        }
    }
    Ok(())
}
