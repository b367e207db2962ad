//! A run that starts again from its kept beginning, against one that is built again.

use farhand::input::bundled_scene_names;
use farhand::protocol::Server;
use farhand::scene::{Scene, Spawner};
use serde_json::json;

use crate::support::*;

/// Every signal's bits after some requests and a few steps. With a plugin, a server always builds its scene again.
fn after(scene: &Scene, requests: &[serde_json::Value], is_built_again: bool) -> Vec<u64> {
    let spawner = if is_built_again { Spawner::default().with_plugin(|_| {}) } else { Spawner::default() };
    let (mut server, mut replies) =
        (Server::start(spawner, scene.clone(), &mut Vec::new()).unwrap(), Vec::new());
    let step = json!({ "op": "step", "count": 12 });
    let lines: String =
        [&step].into_iter().chain(requests).chain([&step]).map(|own| format!("{own}\n")).collect();
    server.serve(lines.as_bytes(), &mut replies).unwrap();
    assert!(
        !String::from_utf8_lossy(&replies).contains("\"error\""),
        "{}",
        String::from_utf8_lossy(&replies)
    );
    let (simulation, mut signals) =
        (server.simulation(), server.simulation().world().resource::<farhand::simulation::Signals>().clone());
    let ids: Vec<_> = signals.iter().map(|(id, _)| id).collect();
    ids.into_iter().map(|id| signals.measure(id, simulation.physics()).to_bits()).collect()
}

#[test]
fn a_reset_of_each_bundled_scene_gives_the_run_that_building_it_again_does() {
    for name in bundled_scene_names() {
        let scene = Scene::open(name).unwrap();
        for requests in [vec![json!({ "op": "reset" })], vec![json!({ "op": "reset", "seed": 7 })]] {
            assert!(
                after(&scene, &requests, false) == after(&scene, &requests, true),
                "{name}: {requests:?}"
            );
        }
    }
}

#[test]
fn so_does_a_state_that_is_set_at_time_zero() {
    let text = "simulation.integrator = 'rk4'\nrobots.r.urdf = 'r.urdf'\nactuators.m = { kind = 'position_servo', delay = 0.004 }
        [sensors]\ne = { kind = 'encoder', velocity_noise = 0.1 }\ni = { kind = 'imu', acceleration_noise = 0.1, acceleration_bias = 0.1 }
        p.kind = 'pose'\nc.kind = 'contact'";
    let (scene, pose) = (scene(&chain(3), text), json!({ "op": "set_state", "position": [0.3, -0.8, 1.1] }));
    for more in [vec![], vec![json!({ "op": "reset" })]] {
        let requests = [vec![json!({ "op": "reset", "seed": 3 }), pose.clone()], more].concat();
        assert!(after(&scene, &requests, false) == after(&scene, &requests, true));
    }
}

/// The key of each robot and object that moves, that of one of its links, the count of its joints, and whether its base is free.
fn moving_bodies(scene: &Scene) -> Vec<(String, String, usize, bool)> {
    let simulation = Spawner::default().spawn(scene, &mut Vec::new()).unwrap();
    let moving = simulation.physics().mechanisms().filter(|(_, own)| !own.tree().dofs().is_empty());
    let describe = |(_, own): (_, &farhand::physics::Mechanism)| {
        let (key, tree) = (own.model().key.clone(), own.tree());
        let (_, link) = own.robot().links().find(|(_, link)| link.inertia.mass > 0.0).unwrap();
        let heavy = if own.model().is_object() { key.clone() } else { format!("{key}.links.{}", link.name) };
        (key, heavy, tree.dofs().len() - tree.base_dofs(), tree.base_dofs() > 0)
    };
    moving.map(describe).collect()
}

#[test]
fn controllers_start_from_a_set_state_and_a_configured_mass_as_if_the_scene_were_built_on_them() {
    for name in bundled_scene_names() {
        let scene = Scene::open(name).unwrap();
        for (key, heavy, joints, is_free) in moving_bodies(&scene).into_iter().take(2) {
            let mut pose = json!({ "op": "set_state", "of": key, "velocity": vec![0.01; joints] });
            if is_free {
                pose["base_rpy"] = json!([0.0, 0.0, 0.01]);
            }
            let changes = json!({ format!("{heavy}.mass"): 7.5, format!("{key}.friction"): 0.33 });
            let (reset, configure) =
                (json!({ "op": "reset" }), json!({ "op": "configure", "changes": changes }));
            for requests in [vec![reset.clone(), pose], vec![reset, configure]] {
                assert!(
                    after(&scene, &requests, false) == after(&scene, &requests, true),
                    "{name}: {requests:?}"
                );
            }
        }
    }
}
