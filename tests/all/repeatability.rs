//! The same run twice, and a run continued from a snapshot.

use farhand::record::Checks;
use farhand::simulation::Simulation;

use crate::support::*;

/// Contact of both kinds, noise, delay, a servo with an integrator, and a controller.
const BUSY: &str = "format = 1
simulation.duration = 1.0
[robots.r]\nurdf = 'r.urdf'\nbase = 'floating'\nposition = [0, 0, 0.3]\nrpy = [0.2, 0.1, 0]
[objects]
floor = { shape = 'ground' }
crate = { size = [0.2, 0.3, 0.2], position = [0.6, 0, 0.8], angular_velocity = [1, 2, 3] }
ball = { shape = 'sphere', radius = 0.1, position = [0.1, 0.05, 1], contact_stiffness = 1e4, contact_damping = 50 }
[sensors]
encoder = { kind = 'encoder', noise = 0.01, delay = 0.013, rate = 300 }
cell = { kind = 'force_torque', force_noise = 0.1 }
[actuators]
hold = { kind = 'position_servo', joints = ['j1'], delay = 0.004 }
spin = { kind = 'velocity_servo', joints = ['j2', 'j3'], command = 0.5 }
[controllers]
move = { kind = 'waypoints', waypoints = [{ time = 0.8, position = -0.5 }] }
lift = { kind = 'gravity_compensation' }
[[checks]]\nsignal = 'sensors.cell.force.z'\nwithin = [-1e9, 1e9]";

fn solid_chain() -> String {
    chain(3).replace(
        "</inertial>",
        &format!("</inertial>{}", collision("0.1 0 0", r#"<box size="0.25 0.2 0.1"/>"#)),
    )
}

fn busy(integrator: &str) -> Simulation {
    start(
        scene(&solid_chain(), &BUSY.replace("format = 1", "")),
        &[&format!("simulation.integrator={integrator}")],
    )
}

fn bits(run: &mut Simulation) -> Vec<u64> {
    let worst = run.world().resource::<Checks>().0[0].deciding.unwrap().1;
    run.signals().values().iter().chain([&worst]).map(|value| value.to_bits()).collect()
}

#[test]
fn the_same_scene_and_seed_give_the_same_bytes() {
    let folder = Folder::with(&[("r.urdf", &solid_chain()), ("busy.toml", BUSY)]);
    for integrator in INTEGRATORS {
        let csv = |seed: u32| {
            let outcome = folder.farhand(&format!("run busy.toml --csv out.csv --set simulation.integrator={integrator} --set simulation.seed={seed}"));
            assert_eq!(outcome.status, 0, "{}", outcome.stderr);
            folder.read("out.csv")
        };
        assert!(csv(7) == csv(7) && csv(7) != csv(8));
    }
}

#[test]
fn a_run_continued_from_a_snapshot_equals_the_unbroken_run() {
    for integrator in INTEGRATORS {
        let mut unbroken = busy(integrator);
        let snapshots = [0.0, 0.137, 0.3, 0.2].map(|time| {
            unbroken.advance(time);
            unbroken.snapshot()
        });
        assert!(!unbroken.physics().contacts().is_empty());
        unbroken.run().unwrap();
        let expected = bits(&mut unbroken);
        let mut fresh = busy(integrator);
        for snapshot in &snapshots {
            for run in [&mut unbroken, &mut fresh] {
                run.restore(snapshot);
                run.run().unwrap();
                assert!(bits(run) == expected, "{integrator} from {} s", snapshot.physics().time());
            }
        }
    }
}

#[test]
fn reading_signals_does_not_change_a_run() {
    let (mut watched, mut unwatched) = (busy("rk4"), busy("rk4"));
    for _ in 0..watched.total_steps() {
        watched.signals();
        watched.step().unwrap();
    }
    unwatched.run().unwrap();
    assert!(bits(&mut watched) == bits(&mut unwatched));
}

#[test]
fn a_snapshot_carries_over_to_changed_settings() {
    let falling = scene("", "simulation.integrator = 'rk4'\nobjects.ball.shape = 'sphere'");
    let mut before = start(falling.clone(), &[]);
    before.advance(1.0);
    let mut after = start(falling, &["environment.gravity=[0, 0, 0]"]);
    after.adopt(&before.snapshot());
    after.advance(1.0);
    assert_eq!(after.physics().time(), 2.0);
    assert_near("height", after.get("objects.ball.position.z"), -1.5 * G, 1e-9);
}

#[test]
fn a_run_has_the_same_bits_with_and_without_avx2() {
    for scene in ["kaerot_stairs", "centaur_teleop", "orbital_servicing"] {
        let arguments =
            format!("run {scene} --json --set simulation.duration=1 --set simulation.integrator=rk4");
        let [with, without] = ["1", "0"]
            .map(|value| Folder::with(&[]).farhand_with(&arguments, &[("FARHAND_AVX2", value)]).json());
        assert!(with["final"].is_object() && with["final"] == without["final"], "{scene}");
    }
}
