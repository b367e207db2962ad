//! Sensors, actuators, controllers, and a kind from outside the crate.

use bevy_ecs::prelude::*;
use farhand::input::Problem;
use farhand::scene::Spawner;
use farhand::simulation::{Builder, Kind, RegisterKind, Role, Signal, SignalId, Signals, Systems};
use farhand::spatial::Vec3;

use crate::support::*;

const POSITION: &str = "robots.r.joints.j.position";
const VELOCITY: &str = "robots.r.joints.j.velocity";
const EFFORT: &str = "robots.r.joints.j.effort";

fn motor(inertia: f64) -> String {
    let limit = r#"<limit lower="-100" upper="100" effort="4" velocity="2"/>"#;
    one_joint("revolute", "0 0 1", limit, &link("bob", 1.0, "0 0 0", [inertia; 3], ""))
}

#[test]
fn every_actuator_keeps_to_the_effort_and_speed_limits() {
    for kind in ["torque", "position_servo", "velocity_servo"] {
        for inertia in [1.0, 1e-6] {
            each_integrator(
                &motor(inertia),
                &format!("[actuators.a]\nkind = '{kind}'\ncommand = -50"),
                |integrator, mut run| {
                    let what = format!("{integrator} {kind} {inertia}");
                    let (mut speeds, mut efforts) = (Vec::new(), Vec::new());
                    for _ in 0..1500 {
                        run.step().unwrap();
                        speeds.push(run.get(VELOCITY));
                        efforts.push(run.get(EFFORT));
                    }
                    assert!(peak(&efforts) <= 4.0, "{what}");
                    assert_near(&what, peak(&speeds), 2.0, 0.02);
                    assert_near(&what, speeds[249], (-1.0 / inertia).max(-2.0), 1e-3);
                    // The reported effort is the one that acted.
                    assert_near(&what, efforts.iter().sum::<f64>() * 1e-3, inertia * speeds[1499], 1e-6);
                },
            );
        }
    }
}

#[test]
fn a_position_servo_is_a_second_order_system() {
    let wheel = one_joint("continuous", "0 0 1", "", &link("bob", 1.0, "0 0 0", [1.0; 3], ""));
    each_integrator(
        &wheel,
        "[actuators.a]\nkind = 'position_servo'\ncommand = 1\nstiffness = 25\ndamping = 6",
        |integrator, mut run| {
            run.advance(0.5);
            let expected = 1.0 - (-1.5_f64).exp() * (2.0_f64.cos() + 0.75 * 2.0_f64.sin());
            assert_near(integrator, run.get(POSITION), expected, tolerance(integrator, 1e-3, 1e-10));
        },
    );
}

#[test]
fn a_position_servo_settles_after_a_long_move_whatever_the_inertia() {
    for inertia in [1e-7, 1e-3, 0.3] {
        each_integrator(
            &motor(inertia),
            "[actuators.a]\nkind = 'position_servo'\ncommand = 2",
            |integrator, mut run| {
                run.advance(3.0);
                assert_near(&format!("{integrator} {inertia}"), run.get(POSITION), 2.0, 1e-6);
            },
        );
    }
}

#[test]
fn a_servo_too_weak_for_its_load_gives_way() {
    let text = "joints.j = { position = 1.5, damping = 3 }\n[actuators.a]\nkind = 'position_servo'";
    each_integrator(&pendulum(r#"<limit effort="4" velocity="5"/>"#), text, |integrator, mut run| {
        run.advance(8.0);
        assert_near(integrator, run.get(POSITION), (4.0 / G).asin(), 1e-5);
    });
}

#[test]
fn a_velocity_servo_does_not_wind_up_while_it_is_blocked() {
    let text = "joints.j.range = [-1, 0.1]\n[actuators.a]\nkind = 'velocity_servo'\ncommand = 1";
    each_integrator(&motor(0.05), text, |integrator, mut run| {
        run.advance(2.0);
        run.command("actuators.a.j.velocity", -0.5).unwrap();
        run.advance(1.0);
        assert_near(integrator, run.get(POSITION), -0.4, 0.03);
    });
}

#[test]
fn an_actuator_obeys_after_its_delay() {
    each_integrator(
        &motor(1.0),
        "[actuators.a]\nkind = 'torque'\ncommand = 1\ndelay = 0.02",
        |_, mut run| {
            let efforts = run.trace(EFFORT, 0.03);
            assert_eq!((peak(&efforts[..20]), efforts[20]), (0.0, 1.0));
        },
    );
}

#[test]
fn an_encoder_samples_holds_delays_and_rounds() {
    let text =
        "joints.j.velocity = 1\n[sensors.e]\nkind = 'encoder'\nrate = 100\ndelay = 0.025\nresolution = 0.003";
    each_integrator(&motor(1.0), text, |_, mut run| {
        for (step, reading) in run.trace("sensors.e.j.position", 0.2).into_iter().enumerate() {
            let sampled_at = (step.saturating_sub(25) / 10 * 10) as f64 * 1e-3;
            assert!((reading - (sampled_at / 0.003).round() * 0.003).abs() < 1e-12, "step {step}: {reading}");
        }
    });
}

#[test]
fn noise_has_its_deviation_and_does_not_depend_on_other_sensors() {
    let noisy = |more: &str| {
        let text =
            format!("robots.r.urdf = 'r.urdf'\n{more}\nsensors.e = {{ kind = 'encoder', noise = 0.02 }}");
        start(scene(&motor(1.0), &text), &["simulation.integrator=rk4"]).trace("sensors.e.j.position", 10.0)
    };
    let readings = noisy("");
    assert_near("mean", readings.iter().sum::<f64>() / 1e4, 0.0, 6e-4);
    assert_near(
        "deviation",
        (readings.iter().map(|value| value * value).sum::<f64>() / 1e4).sqrt(),
        0.02,
        5e-4,
    );
    assert_eq!(readings, noisy("sensors.first = { kind = 'encoder', noise = 1 }"));
    assert_ne!(readings, noisy("simulation.seed = 1"));
}

#[test]
fn an_imu_reads_gravity_and_the_centripetal_acceleration_in_its_own_axes() {
    let mount = r#"<link name="imu"/><joint name="m" type="fixed"><parent link="bob"/><child link="imu"/><origin xyz="0.5 0 0" rpy="1.5707963267948966 0 0"/></joint>"#;
    let text = "joints.j.velocity = 2\n[sensors.i]\nkind = 'imu'\nlink = 'imu'";
    each_integrator(
        &motor(1.0).replace("</robot>", &format!("{mount}</robot>")),
        text,
        |integrator, mut run| {
            run.advance(0.3);
            assert_near(
                integrator,
                (run.vector("sensors.i.acceleration") - Vec3::new(-2.0, G, 0.0)).norm(),
                0.0,
                1e-9,
            );
            assert_near(
                integrator,
                (run.vector("sensors.i.angular_velocity") - Vec3::y() * 2.0).norm(),
                0.0,
                1e-9,
            );
        },
    );
}

#[test]
fn a_force_sensors_filter_has_its_time_constant() {
    let slide = one_joint("prismatic", "1 0 0", "", &link("bob", 1.0, "0 0 0", [0.1; 3], ""));
    let text = "[actuators.a]\nkind = 'torque'\n[sensors.s]\nkind = 'force_torque'\ncutoff = 2";
    each_integrator(&slide, text, |integrator, mut run| {
        run.advance(0.01);
        run.command("actuators.a.j.effort", -10.0).unwrap();
        run.advance(0.101);
        assert_near(
            integrator,
            run.get("sensors.s.filtered.force.x"),
            10.0 * (1.0 - (-0.4 * std::f64::consts::PI).exp()),
            1e-6,
        );
    });
}

#[test]
fn waypoints_are_met_on_time_and_at_rest() {
    let text = "[actuators.a]\nkind = 'position_servo'\n[controllers.c]\nkind = 'waypoints'
        waypoints = [{ time = 1.5, position = 1 }, { time = 3, position = [-0.2] }]";
    each_integrator(&motor(0.01), text, |integrator, mut run| {
        run.advance(0.75);
        assert_near(integrator, run.get(POSITION), 0.5, 1e-3);
        assert_near(integrator, run.get(VELOCITY), 1.875 / 1.5, 2e-3);
        run.advance(0.75);
        assert_near(integrator, run.get(POSITION), 1.0, 1e-3);
        assert_near(integrator, run.get(VELOCITY), 0.0, 5e-3);
        run.advance(2.0);
        assert_near(integrator, run.get(POSITION), -0.2, 1e-6);
        assert_eq!(run.get("controllers.c.phase"), 1.0);
    });
}

#[test]
fn gravity_compensation_holds_an_arm_on_a_tilted_base() {
    let text = "rpy = [0.3, 0.2, 0]\njoints.j1.position = 0.5\njoints.j2.position = -1\n[actuators.a]\nkind = 'torque'
        [controllers.c]\nkind = 'gravity_compensation'";
    each_integrator(&chain(4), text, |integrator, mut run| {
        let tip = run.vector("robots.r.links.l4.position");
        run.advance(1.0);
        assert_near(integrator, (run.vector("robots.r.links.l4.position") - tip).norm(), 0.0, 1e-8);
        assert!(run.get("robots.r.joints.j1.effort").abs() > 5.0);
    });
}

#[test]
fn gravity_compensation_believes_the_encoder() {
    let text = "joints.j.position = 0.4\n[sensors.e]\nkind = 'encoder'\nresolution = 0.5\n[actuators.a]\nkind = 'torque'
        [controllers.c]\nkind = 'gravity_compensation'";
    each_integrator(&pendulum(""), text, |integrator, mut run| {
        run.step().unwrap();
        assert_near(integrator, run.get(EFFORT), G * 0.5_f64.sin(), 1e-12);
    });
}

#[derive(Component, Clone)]
struct Counter(SignalId, f64);

#[derive(serde::Deserialize, schemars::JsonSchema)]
struct CounterSettings {
    stride: f64,
}

impl Kind for Counter {
    const ROLE: Role = Role::Controller;
    const NAME: &'static str = "counter";
    type Settings = CounterSettings;

    fn build(settings: CounterSettings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        Ok(Self(builder.declare([Signal::new("count", "")]).id(0), settings.stride))
    }

    fn systems() -> Systems {
        let count = |counters: Query<&Counter>, mut signals: ResMut<Signals>| {
            for Counter(signal, stride) in &counters {
                let count = signals.get(*signal);
                signals.set(*signal, count + stride);
            }
        };
        count.into_configs()
    }
}

#[test]
fn a_plugin_from_outside_the_crate_adds_a_kind() {
    let scene = scene("", "controllers.c = { kind = 'counter', stride = 2 }");
    assert!(scene.spawn().is_err());
    let mut spawner = Spawner::default().with_plugin(|app| _ = app.register_kind::<Counter>());
    let mut run = spawner.spawn(&scene, &mut Vec::new()).unwrap();
    run.advance(0.01);
    assert_eq!(run.get("controllers.c.count"), 20.0);
}

#[test]
fn a_laser_reads_the_distance_to_the_first_shape_and_its_range_on_a_miss() {
    let text = "environment.gravity = [0, 0, 0]
        [objects.head]\nangular_velocity = [0, 0, 1]\n[objects.wall]\nfixed = true\nposition = [3, 0, 0]\nsize = [1, 4, 4]
        [sensors.laser]\nkind = 'laser'\nobject = 'head'\nposition = [0.1, 0, 0]\nmax_range = 8";
    let mut run = start(scene("", text), &[]);
    run.advance(0.501);
    assert_near("slant range", run.get("sensors.laser.distance"), 2.5 / 0.5_f64.cos() - 0.1, 1e-6);
    run.advance(1.0);
    assert_eq!([run.get("sensors.laser.distance"), run.get("sensors.laser.hit")], [8.0, 0.0]);
}
