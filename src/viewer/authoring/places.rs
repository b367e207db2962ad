//! The first scene round a bare description, and putting its robot on the ground, under water or in orbit.

use super::entries::{fresh_name, lone_robot, table};
use super::work::{Change, edited};
use crate::input::Diagnostic;
use crate::model::{Geometry, LinkId, Shape};
use crate::physics::{Mechanism, MechanismId, Part, Physics};
use crate::scene::{Edit, Scene, likely_mistakes, plugins};
use crate::viewer::looks::{Setting, corners};
use crate::workbench::Workbench;

/// The heights of the root above the robot's lowest point and below its highest, in m.
fn extent(physics: &Physics, robot: MechanismId) -> [f64; 2] {
    let mechanism = physics.mechanism(robot);
    let solids = mechanism.robot().links().flat_map(|(id, link)| {
        let place = move |shape: &Geometry| Geometry {
            link_from_shape: mechanism.pose(id) * shape.link_from_shape,
            ..shape.clone()
        };
        link.collisions.iter().filter(|shape| !matches!(shape.shape, Shape::Ground)).map(place)
    });
    let (seen, root) =
        (corners(physics, |part: Part| part.mechanism == robot), mechanism.pose(LinkId::ROOT).translation.z);
    let boxes = seen.into_iter().chain(Geometry::bounds(&solids.collect::<Vec<_>>()));
    let millimetres = |length: f64| (length * 1e3 - 1e-6).ceil() / 1e3 + 0.0;
    boxes
        .fold([0.0, 0.0], |[below, above], [low, high]| {
            [f64::max(below, root - low.z), f64::max(above, high.z - root)]
        })
        .map(millimetres)
}

/// Whether it is one chain of joints on a light base, which is bolted down wherever there is weight.
fn is_arm(robot: &Mechanism) -> bool {
    let (tree, root) = (robot.tree(), robot.tree().frame(LinkId::ROOT).body);
    let limbs = tree.bodies().iter().skip(root + 1).filter(|body| body.parent == root).count();
    limbs == 1 && tree.bodies()[root].inertia.mass < robot.robot().mass() / 2.0
}

/// Stands a bare description on the grid with servos that hold its pose, and gives its likely mistakes. Any other scene stays as it is.
pub fn start(bench: &mut Workbench) -> Vec<Diagnostic> {
    let scene = bench.scene().clone();
    let is_bare = scene.is_bare_urdf() && bench.settings().world.is_none();
    let Some(id) = lone_robot(bench.physics()).filter(|_| is_bare) else { return Vec::new() };
    let robot = bench.physics().mechanism(id);
    let mistakes = likely_mistakes(robot.robot(), robot.state());
    let mut edits = vec![Edit::to(
        &["robots", robot.model().name(), "position"],
        vec![0.0, 0.0, extent(bench.physics(), id)[0]],
    )];
    if robot.robot().joints().any(|(_, joint)| joint.kind.is_single()) {
        edits.push(Edit::to(&["actuators", "servos"], table([("kind", "position_servo".into())])));
        edits.push(Edit::to(&["controllers", "weight"], table([("kind", "gravity_compensation".into())])));
    }
    // Settings and programs that came with it may not suit servos. If these are refused, it is shown as it is.
    if scene.edits().is_empty() && !bench.has_peers() {
        let _ =
            edited(&scene, &edits).and_then(|started| bench.respawn(scene.with_text(started.text())?, false));
    }
    mistakes
}

/// The changes that put a scene's one robot somewhere, with the likeliest first. The first that the scene can take is meant.
pub fn ways_to(setting: Setting, bench: &mut Workbench) -> Result<Vec<Change>, Diagnostic> {
    /// The water under a vehicle and over it, in m.
    const WATER: [f64; 2] = [2.0, 5.0];
    let scene: Scene = bench.scene().clone();
    let start = bench.try_out(&scene)?;
    let (physics, settings) = (start.physics(), bench.settings());
    let id = physics.find_robot(None).map_err(|problem| problem.diagnostic)?;
    let (robot, [below, above]) = (physics.mechanism(id), extent(physics, id));
    let (name, [x, y, _]) = (robot.model().name(), robot.pose(LinkId::ROOT).translation.vector.into());

    let mut common =
        Vec::from(["gravity", "orbit", "air_table"].map(|key| Edit::removal(&["environment", key])));
    common.extend((setting != Setting::Water).then(|| Edit::removal(&["environment", "fluid"])));
    let grounds = settings
        .objects
        .iter()
        .filter(|(_, object)| object.shape == crate::scene::settings::ShapeKind::Ground);
    let floor = grounds.clone().next().map(|(_, ground)| ground.position[2]);
    if setting == Setting::Orbit {
        common.extend(grounds.map(|(name, _)| Edit::removal(&["objects", name])));
        common.push(Edit::to(&["environment", "orbit"], table([("altitude", 400e3.into())])));
    } else if floor.is_none() {
        common.push(Edit::to(
            &["objects", &fresh_name(&scene, "objects", "floor")],
            table([("shape", "ground".into())]),
        ));
    }
    let standing = floor.unwrap_or(0.0) + below;
    if setting == Setting::Water {
        common.push(Edit::to(
            &["environment", "fluid", "surface"],
            (standing + WATER[0] + above + WATER[1]).ceil(),
        ));
    }
    let is_marine = plugins::first_marine(robot.robot()).is_some();
    let way = |floats: bool, plugins: bool| {
        let height = match setting {
            Setting::Orbit => 0.0,
            Setting::Water if floats => standing + WATER[0],
            _ => standing,
        };
        let own = [
            Edit::to(&["robots", name, "base"], if floats { "floating" } else { "fixed" }),
            Edit::to(&["robots", name, "position"], vec![x, y, height]),
            Edit { value: plugins.then_some(true.into()), ..Edit::removal(&["robots", name, "plugins"]) },
        ];
        Change::restarting([&common[..], &own].concat())
    };
    let floats = setting == Setting::Orbit || !is_arm(robot);
    let with_plugins = (is_marine && setting == Setting::Water).then(|| way(true, true));
    // The servos of the first scene would be on the propellers' and the fins' joints too.
    let unheld = with_plugins.clone().map(|mut change| {
        change
            .edits
            .extend([Edit::removal(&["actuators", "servos"]), Edit::removal(&["controllers", "weight"])]);
        change
    });
    Ok(with_plugins.into_iter().chain(unheld).chain([way(floats, false), way(false, false)]).collect())
}
