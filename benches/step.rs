//! The time of one whole step, as `farhand run` takes it: `cargo bench --no-default-features`.

use std::time::{Duration, Instant};

use criterion::{Criterion, criterion_group, criterion_main};
use farhand::input::{bundled_scene_names, bundled_scene_path};
use farhand::scene::Scene;

/// A free body with a chain of rods on it, whose axes take turns.
fn chain(joints: usize) -> String {
    let shape = r#"<collision><origin xyz="0 0 0.15"/><geometry><cylinder radius="0.04" length="0.3"/></geometry></collision>"#;
    let link = |index: usize, mass: f64| {
        let inertia = format!(r#"<inertia ixx="{0}" iyy="{0}" izz="{1}"/>"#, mass * 0.009, mass * 0.002);
        format!(
            r#"<link name="l{index}"><inertial><origin xyz="0 0 0.15"/><mass value="{mass}"/>{inertia}</inertial>{shape}</link>"#
        )
    };
    let mut text = link(0, 20.0);
    for index in 1..=joints {
        let (parent, axis) = (index - 1, ["0 0 1", "0 1 0", "1 0 0"][index % 3]);
        text += &link(index, 2.0);
        text += &format!(
            r#"<joint name="j{index}" type="continuous"><parent link="l{parent}"/><child link="l{index}"/><origin xyz="0 0 0.3"/><axis xyz="{axis}"/></joint>"#
        );
    }
    format!(r#"<robot name="chain">{text}</robot>"#)
}

/// Times steps from all through the scene's duration, going back to its start as needed.
fn time_steps(criterion: &mut Criterion, name: &str, scene: &Scene) {
    let mut simulation = scene.spawn().expect("the scene is valid");
    let start = simulation.snapshot();
    criterion.bench_function(name, |bencher| {
        bencher.iter_custom(|mut steps| {
            let mut spent = Duration::ZERO;
            while steps > 0 {
                if simulation.physics().steps() == simulation.total_steps() {
                    simulation.restore(&start);
                }
                let batch = steps.min(simulation.total_steps() - simulation.physics().steps());
                let began = Instant::now();
                (0..batch).for_each(|_| simulation.step().expect("the run is stable"));
                spent += began.elapsed();
                steps -= batch;
            }
            spent
        });
    });
}

fn chains(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().expect("there is a folder for temporary files");
    for joints in [6, 30] {
        let path = folder.path().join("chain.urdf");
        std::fs::write(&path, chain(joints)).expect("it can be written to");
        let mut scene = Scene::open(&path).expect("the chain is valid");
        let mut set = |change: &str| scene.set(change).expect("the key is valid");
        set("robots.chain.base=floating");
        set("environment.gravity=[0, 0, 0]");
        (1..=joints).for_each(|index| {
            set(&format!("robots.chain.joints.j{index}.velocity={}", 0.3 * (index as f64).sin()))
        });
        for medium in ["dry", "water"] {
            if medium == "water" {
                scene.set("environment.fluid.current=[0.3, 0, 0]").expect("the key is valid");
            }
            for integrator in ["rk4", "rapier"] {
                scene.set(&format!("simulation.integrator={integrator}")).expect("the key is valid");
                time_steps(criterion, &format!("chain/{joints}/{integrator}/{medium}"), &scene);
            }
        }
    }
}

fn scenes(criterion: &mut Criterion) {
    for name in bundled_scene_names() {
        time_steps(
            criterion,
            &format!("scene/{name}"),
            &Scene::open(bundled_scene_path(name)).expect("it is bundled"),
        );
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(3));
    targets = chains, scenes
}
criterion_main!(benches);
