//! The plot of the dynamic ellipses and their measures along a path, air beside water.

use crate::analysis::{Ellipsoid, Manipulability, Task, outward_path, states_along};
use crate::dynamics::{Axes, Kinematics};
use crate::input::{Diagnostic, Problem};
use crate::physics::{MechanismId, Physics};
use crate::record::{Chart, Figure, Series, short};
use crate::scene::settings::CaseSettings;
use crate::scene::{Scene, Spawner};
use crate::spatial::Vec3;

/// The points of the path at which the measures are taken, and how many of them pass between two ellipses.
const POINTS: usize = 101;
const STRIDE: usize = 10;

/// The ellipsoids along the path in one medium.
struct Sweep {
    medium: &'static str,
    colour: usize,
    /// Each with its distance along the path.
    points: Vec<(f64, Manipulability)>,
}

fn sweeps(
    physics: &Physics,
    (id, task): (MechanismId, &Task),
    path: Option<&[[f64; 3]]>,
) -> Result<Vec<Sweep>, Problem> {
    let (mechanism, plant) = (physics.mechanism(id), physics.plant(id));
    let path = match path {
        Some(corners) => corners.iter().copied().map(Vec3::from).collect(),
        None => outward_path(plant.tree, mechanism.kinematics(), task.link).to_vec(),
    };
    let states = states_along(plant.tree, mechanism.state(), task.link, &path, POINTS);
    if path.len() < 2 || states.len() < 2 {
        return Err(Problem::at("path", "the frame cannot follow the path of the plot")
            .help("set `manipulability.path` to two or more points that it can reach"));
    }
    let media = [("air", 1, plant.dry()), ("water", 0, plant)];
    let sweep = |(medium, colour, plant)| {
        let at = |(distance, state): &(f64, _)| {
            Ok((*distance, Manipulability::new(&plant, &Kinematics::new(mechanism.tree(), state), task)?))
        };
        Ok(Sweep { medium, colour, points: states.iter().map(at).collect::<Result<_, Problem>>()? })
    };
    media.into_iter().take(if plant.hulls.is_empty() { 1 } else { 2 }).map(sweep).collect()
}

/// One row for each of the scene's cases.
pub fn draw(
    scene: &Scene,
    spawner: &mut Spawner,
    subject: (MechanismId, &Task),
    title: String,
) -> Result<Figure, Diagnostic> {
    let settings = scene.settings()?.manipulability;
    let only = [CaseSettings::default()];
    let mut rows = Vec::new();
    for case in if settings.cases.is_empty() { &only } else { &settings.cases[..] } {
        let mut scene = scene.clone();
        case.set.iter().try_for_each(|change| scene.set(change))?;
        let simulation = spawner.spawn(&scene, &mut Vec::new())?;
        let found = sweeps(simulation.physics(), subject, settings.path.as_deref());
        rows.push((case, found.map_err(|problem| scene.locate(problem.under(&["manipulability"])))?));
    }

    // One scale for every row, at which the largest ellipse spans about a third of the path.
    let points = || rows.iter().flat_map(|(_, sweeps)| sweeps).flat_map(|sweep| &sweep.points);
    let largest = points().map(|(_, found)| found.shifted.semi_axes[0]).fold(1e-12, f64::max);
    let length = points().map(|(distance, _)| *distance).fold(1e-12, f64::max);
    let exact = 6.0 * largest / length;
    let decade = 10.0_f64.powf(exact.log10().floor());
    let scale = (exact / decade).ceil() * decade;

    let axes = &subject.1.axes;
    let names: Vec<_> = axes.rows().iter().take(2).map(|&row| Axes::NAMES[row]).collect();
    let key = format!(
        "{}; 1 m is {} {}",
        names.join(" across, ") + " up",
        short(scale),
        Manipulability::units(axes)[2]
    );
    let mut charts = Vec::new();
    for (case, sweeps) in &rows {
        for kind in [2, 3] {
            let prefix = if case.title.is_empty() { String::new() } else { format!("{}: ", case.title) };
            let title = format!("{prefix}{}", Manipulability::KINDS[kind]);
            charts.push(chart(format!("{title} ellipses"), &key, true, sweeps, |points| {
                let spaced = points.iter().step_by((points.len() / STRIDE).clamp(1, STRIDE));
                spaced.map(|(distance, found)| outline(found.ellipsoids()[kind], *distance, scale)).collect()
            }));
            charts.push(chart(
                format!("{title} measure"),
                "product of the semi-axes",
                false,
                sweeps,
                |points| {
                    vec![
                        points
                            .iter()
                            .map(|(distance, found)| [*distance, found.ellipsoids()[kind].measure()])
                            .collect(),
                    ]
                },
            ));
        }
    }
    Ok(Figure { title, columns: if rows.len() > 1 { 4 } else { 2 }, charts })
}

fn outline(ellipsoid: &Ellipsoid, distance: f64, scale: f64) -> Vec<[f64; 2]> {
    ellipsoid.outline([0, 1]).into_iter().map(|[x, y]| [distance + x / scale, y / scale]).collect()
}

fn chart(
    title: String,
    vertical: &str,
    equal_scales: bool,
    sweeps: &[Sweep],
    strokes: impl Fn(&[(f64, Manipulability)]) -> Vec<Vec<[f64; 2]>>,
) -> Chart {
    let series = |sweep: &Sweep| Series {
        label: sweep.medium.to_owned(),
        colour: sweep.colour,
        strokes: strokes(&sweep.points),
    };
    let labels = ["distance along the path, m".to_owned(), vertical.to_owned()];
    Chart { title, labels, equal_scales, series: sweeps.iter().map(series).collect() }
}
