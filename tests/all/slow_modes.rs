//! A constraint that does no work takes no energy from a mode that the step resolves.

use std::f64::consts::TAU;

use crate::support::*;

/// A hinge on a spring, then a light link on a second hinge. A load of 1000 kg is 2 m out.
fn boom(second: &str, carries_load: bool) -> String {
    let kind = if second.contains("lower") { "revolute" } else { "continuous" };
    let tip =
        if carries_load { link("tip", 1000.0, "0 0 0", [10.0; 3], "") } else { "<link name='tip'/>".into() };
    let body = [
        "<link name='base'/>".into(),
        link("root", 0.1, "0.1 0 0", [1e-3; 3], ""),
        link("outer", 0.1, "0.1 0 0", [1e-3; 3], ""),
        tip,
        joint("spring", "continuous", ["base", "root"], "0 0 0", "0 0 1", ""),
        joint("second", kind, ["root", "outer"], "1 0 0", "0 0 1", second),
        joint("end", "fixed", ["outer", "tip"], "1 0 0", "0 0 1", ""),
    ];
    urdf(&body.concat())
}

#[test]
fn a_slow_mode_keeps_its_energy_under_a_latch_a_joint_limit_or_stuck_friction() {
    for (timestep, amplitude) in [(1e-4, 1e-2), (1e-2, 1e-1), (1e-2, 1e-5), (0.02, 1e-3)] {
        let rate = TAU / (200.0 * timestep);
        let (stiffness, speed) = (4010.0 * rate * rate, amplitude * rate);
        let (torque, spring) = (
            stiffness * amplitude,
            format!("joints.spring = {{ stiffness = {stiffness:e}, velocity = {speed:e} }}\n"),
        );
        let latched = format!(
            "joints.second.stiffness = {:e}\n[objects.load]\nmass = 1000\ninertia = [10, 10, 10]\nposition = [2, 0, 0]
            linear_velocity = [0, {:e}, 0]\nangular_velocity = [0, 0, {speed:e}]\n[closures.latch]\nlinks = ['robots.r.links.tip', 'objects.load']",
            1e3 * stiffness,
            2.0 * speed
        );
        // A constant effort presses the joint on its limit, where it does no work.
        let pressed =
            format!("[actuators.m]\nkind = 'torque'\njoints = ['second']\ncommand = {:e}", 3.0 * torque);
        for (what, robot, keys) in [
            ("a latch", boom("", false), latched),
            ("a limit", boom("<limit lower='-1' upper='0' effort='1e15' velocity='1e3'/>", true), pressed),
            ("friction", boom("", true), format!("joints.second.friction = {:e}", 3.0 * torque)),
        ] {
            let text = format!(
                "simulation.timestep = {timestep}\nenvironment.gravity = [0, 0, 0]\n[robots.r]\nurdf = 'r.urdf'\n{spring}{keys}"
            );
            let mut run = rk4(&robot, &text);
            let [before, after] = [0.0, 2000.0].map(|steps| {
                run.advance(steps * timestep);
                run.get("robots.r.energy.total") + run.value("objects.load.energy.total").unwrap_or(0.0)
            });
            assert_near(&format!("{what} at {timestep} s and {amplitude} rad"), after / before, 1.0, 1e-3);
            assert_eq!(run.alerts().len(), 0);
        }
    }
}

#[test]
fn a_load_that_rattles_in_a_gears_backlash_keeps_its_energy() {
    let body = [
        "<link name='base'/>".into(),
        link("gear", 0.1, "0 0 0", [1e-3; 3], ""),
        link("load", 100.0, "0 0 0", [4e4; 3], ""),
        joint("flex", "continuous", ["base", "gear"], "0 0 0", "0 0 1", ""),
        joint(
            "lash",
            "revolute",
            ["gear", "load"],
            "0 0 0",
            "0 0 1",
            "<limit lower='-0.002' upper='0.002'/>",
        ),
    ];
    for timestep in [0.001, 0.01] {
        let keys = "joints.flex.stiffness = 5e5\njoints.lash.velocity = 0.02";
        let mut run = rk4(
            &urdf(&body.concat()),
            &format!("simulation.timestep = {timestep}\n[robots.r]\nurdf = 'r.urdf'\n{keys}"),
        );
        run.advance(20.0);
        assert_near(&format!("at {timestep} s"), run.get("robots.r.energy.total") / 8.0, 1.0, 0.01);
    }
}
