//! Stops, damping, friction, mimics and the other things that a URDF says of a joint.

use crate::support::*;

const POSITION: &str = "robots.r.joints.j.position";
const VELOCITY: &str = "robots.r.joints.j.velocity";

fn flywheel(inertia: f64, more: &str) -> String {
    one_joint("continuous", "0 0 1", more, &link("bob", 1.0, "0 0 0", [inertia; 3], ""))
}

#[test]
fn a_joint_with_no_damping_never_slows() {
    each_integrator(&flywheel(0.01, ""), "joints.j.velocity = 3", |integrator, mut run| {
        run.advance(3.0);
        assert_near(integrator, run.get(POSITION), 9.0, 1e-9);
    });
}

#[test]
fn damping_decays_speed_exponentially_against_inertia_and_armature() {
    each_integrator(
        &flywheel(0.3, r#"<dynamics damping="0.4"/>"#),
        "joints.j = { velocity = 3, armature = 0.2 }",
        |integrator, mut run| {
            run.advance(2.0);
            assert_near(
                integrator,
                run.get(VELOCITY),
                3.0 * (-1.6_f64).exp(),
                tolerance(integrator, 2e-4, 1e-12),
            );
        },
    );
}

#[test]
fn damping_too_stiff_for_the_timestep_is_stable_and_stops_the_joint_in_the_right_place() {
    each_integrator(
        &flywheel(1e-6, r#"<dynamics damping="1"/>"#),
        "[actuators.a]\nkind = 'torque'\ncommand = 2",
        |integrator, mut run| {
            run.advance(1.0);
            assert_near(integrator, run.get(VELOCITY), 2.0, 1e-9);
            assert_near(integrator, run.get(POSITION), 2.0, 2e-3);
        },
    );
}

#[test]
fn dry_friction_stops_a_joint_and_holds_it_until_it_is_overcome() {
    let text = "joints.j.velocity = 2\n[actuators.a]\nkind = 'torque'";
    each_integrator(&flywheel(0.5, r#"<dynamics friction="1"/>"#), text, |integrator, mut run| {
        run.advance(1.2);
        run.command("actuators.a.j.effort", 0.95).unwrap();
        run.advance(1.0);
        assert_near(integrator, run.get(POSITION), 1.0, 1e-3);
        run.command("actuators.a.j.effort", 1.5).unwrap();
        run.advance(1.0);
        assert_near(integrator, run.get(VELOCITY), 1.0, 1e-3);
    });
}

#[test]
fn a_joint_rests_quietly_on_its_stop() {
    each_integrator(
        &pendulum(r#"<limit lower="0.4" upper="2"/>"#),
        "joints.j.position = 1.5",
        |integrator, mut run| {
            let lowest = run.trace(POSITION, 1.0).into_iter().fold(f64::MAX, f64::min);
            assert_near(integrator, lowest, 0.4, 2e-3);
            assert_near(integrator, peak(&run.trace(VELOCITY, 0.5)), 0.0, 1e-5);
            assert_near(integrator, run.get(POSITION), 0.4, 1e-6);
        },
    );
}

#[test]
fn mimics_follow_their_leader_and_load_it_with_their_inertia() {
    let gear = |name: &str, tag: &str| {
        link(name, 1.0, "0 0 0", [0.1; 3], "")
            + &joint(name, "continuous", ["base", name], "0 0 0", "0 0 1", tag)
    };
    let gears = gear("second", r#"<mimic joint="j" multiplier="-2" offset="0.3"/>"#)
        + &gear("third", r#"<mimic joint="second" multiplier="1.5"/>"#);
    let train = flywheel(0.2, "").replace("</robot>", &format!("{gears}</robot>"));
    each_integrator(&train, "[actuators.a]\nkind = 'torque'\ncommand = 3", |integrator, mut run| {
        run.advance(1.0);
        assert_near(
            integrator,
            run.get(VELOCITY),
            3.0 / (0.2 + 0.1 * 4.0 + 0.1 * 9.0),
            tolerance(integrator, 1e-3, 1e-10),
        );
        let expected = 1.5 * (0.3 - 2.0 * run.get(POSITION));
        assert_near(
            integrator,
            run.get("robots.r.joints.third.position"),
            expected,
            tolerance(integrator, 1e-5, 1e-10),
        );
    });
}

#[test]
fn floating_and_planar_joints_in_a_urdf_move_as_they_allow() {
    let bob = link("bob", 2.0, "0 0 0", [0.1, 0.2, 0.25], "");
    each_integrator(
        &one_joint("floating", "1 0 0", "", &bob),
        "joints.j.velocity = [1, 0, 0, 0, 0, 2]",
        |integrator, mut run| {
            run.advance(1.0);
            assert_near(integrator, run.get("robots.r.joints.j.x.position"), 1.0, 1e-9);
            assert_near(integrator, run.get("robots.r.joints.j.rz.position"), 2.0, 1e-9);
            assert_near(integrator, run.get("robots.r.links.bob.position.z"), -G / 2.0, 2e-3);
        },
    );
    each_integrator(&one_joint("planar", "1 0 1", "", &bob), "", |integrator, mut run| {
        run.advance(1.0);
        assert_near(integrator, run.get("robots.r.links.bob.position.x"), G / 4.0, 1e-3);
        assert_near(integrator, run.get("robots.r.links.bob.position.z"), -G / 4.0, 1e-3);
    });
}

#[test]
fn a_locked_joint_stays_where_it_starts() {
    each_integrator(&pendulum(""), "joints.j = { position = 0.7, locked = true }", |integrator, mut run| {
        run.advance(0.1);
        assert_near(integrator, run.get("robots.r.links.bob.rpy.y"), 0.7, 1e-12);
    });
}

#[test]
fn a_ball_joint_rests_on_a_stop_in_gimbal_lock() {
    let stop = r#"<limit lower="-1" upper="1.5707963" effort="1" velocity="1"/>"#;
    let parts = [
        r#"<link name="base"/><link name="outer"/><link name="inner"/>"#.to_owned(),
        link("leg", 9.0, "0.02 -0.2 0.01", [0.15, 0.04, 0.16], ""),
        joint("yaw", "continuous", ["base", "outer"], "0 0 0", "0 0 1", ""),
        joint("j", "revolute", ["outer", "inner"], "0 0 0", "1 0 0", stop),
        joint("twist", "revolute", ["inner", "leg"], "0 0 0", "0 1 0", &stop.replace("1.5707963", "0.1")),
    ];
    each_integrator(&urdf(&parts.concat()), "joints.twist.position = 0.1", |integrator, mut run| {
        let start = run.get("robots.r.energy.total");
        let energies = run.trace("robots.r.energy.total", 2.0);
        // The leg falls by 18 J. Rapier is of first order, and errs by 0.2% of that as the outer axis whips round.
        assert!(energies.iter().all(|&energy| energy < start + 0.05), "{integrator}");
        assert_near(integrator, run.get(POSITION), std::f64::consts::FRAC_PI_2, 1e-3);
    });
}

#[test]
fn a_point_mass_on_a_massless_gimbal_swings_like_a_pendulum() {
    let ring = "<link name=\"ring\"/>".to_owned()
        + &joint("roll", "continuous", ["base", "ring"], "0 0 0", "1 0 0", "");
    let bob = link("bob", 1.0, "0 0 -1", [0.0; 3], "")
        + &joint("j", "continuous", ["ring", "bob"], "0 0 0", "0 1 0", "");
    each_integrator(
        &urdf(&format!("<link name=\"base\"/>{ring}{bob}")),
        "joints.j.position = 0.01",
        |integrator, mut run| {
            let times = crossings(&run.trace(POSITION, 2.0), 0.0);
            assert_near(integrator, times[1] - times[0], std::f64::consts::PI / G.sqrt(), 1e-4);
        },
    );
}
