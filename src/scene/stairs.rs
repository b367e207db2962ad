//! A flight of stairs, as boxes laid on each other.

use super::settings::ObjectSettings;
use crate::input::{Positive, Problem};
use crate::model::Shape;
use crate::simulation::{Signal, Signals};
use crate::spatial::{Pose, Vec3, translation};

/// The thickness of the floor at the foot of a flight that goes down, in m.
const SLAB: f64 = 0.05;

/// One box for each level. Each reaches under all above it, so that no tread has a seam.
pub fn boxes(settings: &ObjectSettings) -> Result<Vec<(Shape, Pose)>, Problem> {
    let list = |key: &str, given: &Option<Vec<Positive>>| {
        let lengths = given.iter().flatten().map(|length| length.0).collect::<Vec<_>>();
        if lengths.is_empty() {
            Err(Problem::at(key, format!("stairs need `{key}`")).help("list one length for each step, in m"))
        } else {
            Ok(lengths)
        }
    };
    let (rises, treads) = (list("rises", &settings.rises)?, list("treads", &settings.treads)?);
    if rises.len() != treads.len() {
        return Err(Problem::at(
            "treads",
            format!("there are {} `rises` but {} `treads`", rises.len(), treads.len()),
        )
        .help("give each step one of each"));
    }
    let (width, landing) =
        (settings.width.map_or(1.2, |width| width.0), settings.landing.map_or(2.0, |landing| landing.0));
    let slab = |[from, to]: [f64; 2], [low, high]: [f64; 2]| {
        (
            Shape::Box { size: Vec3::new(to - from, width, high - low) },
            translation(Vec3::new(from + to, 0.0, low + high) / 2.0),
        )
    };
    let (end, mut riser, mut level, mut boxes) = (treads.iter().sum::<f64>() + landing, 0.0, 0.0, Vec::new());
    for (rise, tread) in rises.into_iter().zip(treads) {
        boxes.push(if settings.descending {
            slab([-landing, riser], [level - rise, level])
        } else {
            slab([riser, end], [level, level + rise])
        });
        (riser, level) = (riser + tread, if settings.descending { level - rise } else { level + rise });
    }
    boxes.extend(settings.descending.then(|| slab([-landing, end], [level - SLAB, level])));
    Ok(boxes)
}

/// Makes the true rises and treads signals, to plot beside sensed ones. There are always `LISTED` of each at least,
/// zero beyond the flight, so that a scene's plots do not depend on its length.
pub fn declare(signals: &mut Signals, name: &str, settings: &ObjectSettings) {
    const LISTED: usize = 8;
    for (key, lengths) in [("rises", &settings.rises), ("treads", &settings.treads)] {
        let Some(lengths) = lengths else { continue };
        let declared = (0..lengths.len().max(LISTED)).map(|step| Signal::new(format!("{key}.{step}"), "m"));
        let range = signals.declare(&format!("objects.{name}"), declared);
        signals.write(range, lengths.iter().map(|length| length.0));
    }
}
