//! Seeded layouts of the air table, and what becomes of a run on one.

use std::error::Error;

use farhand::scene::Scene;
use farhand::simulation::Noise;
use nalgebra::Vector2;

/// The target's and the obstacle's places. In turn the obstacle is anywhere, beside the target, on the way
/// to it, or next to the robot. The discs keep 0.5 m from the table's edge, and touch nothing.
pub fn layout(seed: u64) -> [Vector2<f64>; 2] {
    let mut noise = Noise::new(seed, "layout");
    let mut between = |low: f64, high: f64| low + (high - low) * noise.uniform();
    loop {
        let [target, anywhere] = [(); 2].map(|()| Vector2::new(between(-0.5, 3.5), between(-1.5, 1.5)));
        let (sin, cos) = between(0.0, std::f64::consts::TAU).sin_cos();
        let obstacle = match seed % 4 {
            0 => anywhere,
            1 => target + Vector2::new(cos, sin) * between(0.22, 0.5),
            2 => target * between(0.3, 0.7) + Vector2::new(cos, sin) * between(0.0, 0.3),
            _ => Vector2::new(cos, sin) * between(0.38, 0.7),
        };
        let on_table = (-0.5..3.5).contains(&obstacle.x) && obstacle.y.abs() < 1.5;
        if on_table && target.norm().min(obstacle.norm()) > 0.38 && (target - obstacle).norm() > 0.21 {
            return [target, obstacle];
        }
    }
}

/// The changes that make a seed's layout.
pub fn placing(seed: u64) -> Vec<String> {
    let places = ["target", "obstacle"].into_iter().zip(layout(seed));
    places
        .map(|(name, place)| format!("objects.{name}.position=[{:.4}, {:.4}, 0]", place.x, place.y))
        .collect()
}

/// What became of a run.
#[derive(Debug, Default)]
pub struct Outcome {
    /// Whether it held the target for five seconds, having kept on the table and off the obstacle.
    pub captured: bool,
    /// When it ended, in s.
    pub time: f64,
    /// Its phases, in order.
    pub phases: Vec<&'static str>,
    /// How far the pads were ahead of the target's centre when they first touched it, in m.
    pub grasp_error: f64,
    /// Vision's worst errors in a position, in m, and in the heading, in rad.
    pub vision_errors: [f64; 2],
}

/// Runs `space_robot` on a seed's layout, with more changes.
pub fn fly(seed: u64, changes: &[String]) -> Result<Outcome, Box<dyn Error>> {
    let mut scene = Scene::open("space_robot")?;
    placing(seed).iter().try_for_each(|change| scene.set(change))?;
    scene.set(&format!("simulation.seed={seed}"))?;
    changes.iter().try_for_each(|change| scene.set(change))?;
    let (mut run, mut outcome, mut held, mut grasp_error) = (scene.spawn()?, Outcome::default(), 0.0, None);
    let phase = run.signals().find("controllers.capture.phase")?;
    while run.physics().steps() < run.total_steps() && held < 5.0 {
        run.step()?;
        let (time, timestep) = (run.physics().time(), run.physics().stepping().timestep);
        let mut place = |owner: &str| {
            Ok::<_, Box<dyn Error>>(Vector2::new(
                run.value(&format!("{owner}.position.x"))?,
                run.value(&format!("{owner}.position.y"))?,
            ))
        };
        let (robot, target) = (place("robots.chaser.base")?, place("objects.target")?);
        let pads = (place("robots.chaser.links.left_pad")? + place("robots.chaser.links.right_pad")?) / 2.0;
        let misses = [
            place("sensors.vision.robot")? - robot,
            place("sensors.vision.target")? - target,
            place("sensors.vision.obstacle")? - place("objects.obstacle")?,
        ];
        let heading = run.value("robots.chaser.base.rpy.z")?;
        if time > 0.1 {
            let turned =
                farhand::spatial::wrap_angle(run.value("sensors.vision.robot.heading")? - heading).abs();
            outcome.vision_errors = [
                misses.iter().map(Vector2::norm).fold(outcome.vision_errors[0], f64::max),
                turned.max(outcome.vision_errors[1]),
            ];
        }
        if !run.physics().contacts().is_empty() {
            grasp_error.get_or_insert((pads - target).dot(&Vector2::new(heading.cos(), heading.sin())));
        }
        let signals = run.some_signals(&[]);
        outcome.phases.extend(
            signals.info(phase).label(signals.get(phase)).filter(|name| outcome.phases.last() != Some(name)),
        );
        held = if run.value("controllers.capture.captured")? == 1.0 { held + timestep } else { 0.0 };
        let on_table =
            run.physics().environment().air_table.as_ref().is_some_and(|table| table.holds(&robot.push(0.0)));
        if !on_table || run.value("sensors.obstacle.touching")? == 1.0 {
            held = 0.0;
            break;
        }
    }
    Ok(Outcome {
        captured: held >= 5.0,
        time: run.physics().time(),
        grasp_error: grasp_error.unwrap_or(f64::NAN),
        ..outcome
    })
}

/// The changes that tilt the table toward a seeded side, in rad, and put every jet off by up to a share.
pub fn disturbed(seed: u64, tilt: f64, thrust_error: f64) -> Result<Vec<String>, Box<dyn Error>> {
    let (sin, cos) = (std::f64::consts::TAU * Noise::new(seed, "tilt").uniform()).sin_cos();
    let actuators = Scene::open("space_robot")?.settings()?.actuators;
    let jets = actuators.iter().filter(|(_, table)| table.contains_key("thrust_error"));
    let jets = jets.map(|(name, _)| format!("actuators.{name}.thrust_error={thrust_error}"));
    Ok(jets.chain([format!("environment.air_table.tilt=[{:.4e}, {:.4e}]", tilt * cos, tilt * sin)]).collect())
}
