//! MJCF against closed forms, in a scene, and with faults. `tests/python/test_mjcf.py` holds it against MuJoCo.

use farhand::scene::Scene;
use farhand::simulation::Simulation;

use crate::support::*;

fn mjcf(bodies: &str, more: &str) -> String {
    format!("<mujoco model='m'><compiler angle='radian'/>\n<worldbody>{bodies}</worldbody>\n{more}</mujoco>")
}

fn world(file: &str, text: &str) -> Scene {
    scene_beside(&[("m.xml", file.as_bytes())], &format!("world = 'm.xml'\n{text}"))
}

fn run(bodies: &str, more: &str) -> Simulation {
    start(world(&mjcf(bodies, more), ""), &[])
}

/// A mass on a vertical slide of its name.
fn weight(name: &str, mass: f64, x: f64) -> String {
    format!(
        "<body name='{name}' pos='{x} 0 0'><joint name='{name}' type='slide'/><geom size='0.1' mass='{mass}'/></body>"
    )
}

fn two_weights() -> String {
    weight("a", 3.0, 0.0) + &weight("b", 1.0, 1.0)
}

#[test]
fn a_tendon_or_an_equality_makes_atwoods_machine() {
    let rope = "<joint joint='a' coef='1'/><joint joint='b' coef='1'/>";
    let ways = [
        format!("<tendon><fixed range='0 1'>{rope}</fixed></tendon>"),
        format!("<tendon><fixed name='t'>{rope}</fixed></tendon><equality><tendon tendon1='t'/></equality>"),
        "<equality><joint joint1='a' joint2='b' polycoef='0 -1'/></equality>".to_owned(),
    ];
    for more in ways {
        let mut simulation = run(&two_weights(), &more);
        simulation.advance(1.0);
        assert_near(&more, simulation.get("robots.m.joints.b.position"), G / 4.0, 1e-4);
    }
}

#[test]
fn a_curved_equality_makes_a_bead_on_a_parabola() {
    let bead = "<body><joint name='x' type='slide' axis='1 0 0'/><joint name='z' type='slide'/><geom size='0.1'/></body>";
    let more = "<equality><joint joint1='z' joint2='x' polycoef='0 0 0.5'/></equality><keyframe><key qvel='2 0'/></keyframe>";
    let heights = run(bead, more).trace("robots.m.joints.z.position", 5.0);
    assert_near("height", peak(&heights[3000..]) / (2.0 / G), 1.0, 1e-3);
}

#[test]
fn connect_and_weld_tie_free_bodies_to_each_other_and_to_the_world() {
    let free = |name: &str, x: f64| {
        format!("<body name='{name}' pos='{x} 0 0'><freejoint/><geom size='0.1'/></body>")
    };
    let more = "<equality><connect body1='a' anchor='-1 0 0'/><weld body1='a' body2='b'/></equality>";
    let speeds = run(&(free("a", 1.0) + &free("b", 2.0)), more).trace("objects.b.angular_velocity.y", 1.0);
    assert_near("swing", peak(&speeds) / (2.0 * 3.0 * G / (5.0 + 0.8 * 0.01)).sqrt(), 1.0, 1e-3);
}

#[test]
fn an_equality_that_starts_open_carries_its_free_body_to_close_it() {
    let bodies = "<body name='m' mocap='true' pos='1 2 3' euler='0 0 1'/><body name='a' pos='5 0 0'><freejoint/><geom size='0.1'/></body>";
    for [first, second] in [["m", "a"], ["a", "m"]] {
        let mut simulation = run(
            bodies,
            &format!("<equality><weld body1='{first}' body2='{second}' relpose='0 0 0 1 0 0 0'/></equality>"),
        );
        simulation.advance(0.5);
        assert_near("height", simulation.get("objects.a.position.z"), 3.0, 1e-6);
        assert_near("yaw", simulation.get("objects.a.rpy.z"), 1.0, 1e-6);
    }
}

#[test]
fn a_first_command_waits_for_its_delay() {
    let mut simulation =
        run(&weight("a", 1.0, 0.0), "<actuator><motor name='u' joint='a' delay='0.3'/></actuator>");
    simulation.command("actuators.u.command", G).unwrap();
    simulation.advance(1.0);
    assert_near("speed", simulation.get("robots.m.joints.a.velocity"), -0.3 * G, 1e-9);
}

#[test]
fn the_scenes_keys_win_over_a_files() {
    let more = "<actuator><position name='u' joint='a' kp='3000' kv='200'/><motor name='v' joint='b'/></actuator>\
                <sensor><actuatorfrc name='f' actuator='u'/></sensor>\
                <keyframe><key name='low' qpos='-1 0' ctrl='-1 9.81'/><key name='home' qpos='1 0' ctrl='1 9.81'/></keyframe>";
    let (file, sag) = (mjcf(&two_weights(), more), 3.0 * G / 3000.0);
    let cases = [
        ("", 1.0 - sag),
        ("keyframe = 'low'", -1.0 - sag),
        ("keyframe = ''", -sag),
        ("actuators.u.command = 0.5", 0.5 - sag),
        ("robots.m.links.a.mass = 6", 1.0 - 2.0 * sag),
        ("actuators.own = { kind = 'torque', joints = ['a'], command = 29.43 }", 1.0),
    ];
    for (text, height) in cases {
        let mut simulation = start(world(&file, text), &[]);
        simulation.advance(2.0);
        assert_near(text, simulation.get("robots.m.joints.a.position"), height, 1e-6);
    }
    let mut twins = start(
        scene_beside(
            &[("m.xml", file.as_bytes())],
            "robots.l.urdf = 'm.xml'\nrobots.r = { urdf = 'm.xml', position = [0, 5, 0] }",
        ),
        &[],
    );
    twins.advance(2.0);
    assert_near("each has its own devices", twins.get("sensors.r_f.value"), 3.0 * G, 1e-3);
}

#[test]
fn condim_gives_torsional_and_rolling_friction() {
    for (dimensions, spin, slowing) in
        [(3, "0 0 10", 0.0), (4, "0 0 10", 0.001 * G / (0.4 * 0.01)), (6, "0 10 0", 0.002 * G / (1.4 * 0.01))]
    {
        let ball = format!(
            "<body name='b' pos='0 0 0.1'><freejoint/><geom size='0.1' condim='{dimensions}' priority='1' friction='1 0.001 0.002'/></body>"
        );
        let more = format!("<keyframe><key qvel='{} 0 0 {spin}'/></keyframe>", u8::from(dimensions == 6));
        let mut simulation = run(&format!("<geom type='plane' size='1 1 1'/>{ball}"), &more);
        simulation.advance(1.0);
        assert_near("spin", simulation.vector("objects.b.angular_velocity").norm(), 10.0 - slowing, 0.01);
    }
}

#[test]
fn what_is_not_simulated_is_named_once() {
    let sites = "<site name='p'/><body><joint/><geom size='1' solref='0.1 1' margin='0.1' novel='1'/><site name='q'/></body>";
    let more = "<tendon><spatial name='t'><site site='p'/><site site='q'/></spatial></tendon><actuator><muscle tendon='t'/><muscle tendon='t'/></actuator>";
    let (robot, warnings) = read(&Memory::default().with("m.xml", mjcf(sites, more)), "m.xml");
    assert!(robot.is_ok() && warnings.len() == 1);
    for feature in ["spatial tendons", "muscles", "soft-contact", "`novel` of <geom>"] {
        assert_eq!(warnings[0].to_string().matches(feature).count(), 1, "{feature} in {}", warnings[0]);
    }
}

#[test]
fn a_fault_names_its_file_and_its_line() {
    let faults = [
        (mjcf("<geom class='nope' size='1'/>", ""), "no class `nope`", "m.xml:2"),
        (
            mjcf("<geom type='mesh' mesh='gone'/>", "<asset><mesh file='gone.stl'/></asset>"),
            "`gone.stl`",
            "m.xml:3",
        ),
        (mjcf("<include file='loop.xml'/>", ""), "go round", "loop.xml:1"),
        (mjcf(&two_weights(), "<keyframe><key qpos='1 2 3'/></keyframe>"), "has 3 numbers", "m.xml:3"),
        (mjcf(&("<body>".repeat(200) + &"</body>".repeat(200)), ""), "nesting", "m.xml:2"),
        (
            mjcf("<replicate count='9999'><replicate count='9999'><site/></replicate></replicate>", ""),
            "limit",
            "m.xml:2",
        ),
        (mjcf("<body><geom type='sdf'/></body>", ""), "signed distance", "m.xml:2"),
    ];
    for (text, cause, place) in faults {
        let files = Memory::default()
            .with("m.xml", text)
            .with("loop.xml", "<mujoco><include file='loop.xml'/></mujoco>");
        let message = read(&files, "m.xml").0.err().unwrap().to_string();
        assert!(message.contains(cause) && message.contains(place), "{message}");
    }
}

#[test]
fn a_file_as_editors_save_it_gives_the_clean_result() {
    let clean = mjcf(&two_weights().replace("'a'", "'é'"), "<!-- café -->");
    let described =
        |bytes: Vec<u8>| format!("{:?}", read(&Memory::default().with("m.xml", bytes), "m.xml").0.unwrap());
    let saved = [
        format!("\u{feff}{}", clean.replace('\n', "\r\n")).into_bytes(),
        format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        clean.chars().map(|letter| letter as u8).collect(),
        format!("\n<?xml version='1.0'?>{}", clean.replace(" 0 0'", "\t0\n 0 '")).into_bytes(),
    ];
    saved.into_iter().for_each(|bytes| assert_eq!(described(bytes), described(clean.clone().into_bytes())));
}

#[test]
fn every_command_takes_a_bare_file() {
    let more = "<actuator><motor name='left/u' joint='a'/></actuator>";
    let folder = Folder::with(&[
        ("deep/other", ""),
        (
            "m.xml",
            &mjcf(&(two_weights() + "<geom name='floor' type='plane' pos='0 0 -1' size='1 1 1'/>"), more),
        ),
    ]);
    let found = folder.farhand("inspect m.xml --json").json();
    assert_eq!(
        (&found["mass"], &found["actuators"][0], &found["models"][1]),
        (&4.0.into(), &"left/u".into(), &"floor".into())
    );
    assert_eq!(
        folder.farhand("new m.xml -o deep/whole.toml").status
            + folder.farhand("new m.xml --model m -o part.toml").status,
        0
    );
    let height = |scene: &str| {
        let outcome = folder.farhand(&format!(
            "run {scene} --json --set simulation.duration=1 --set actuators.left/u.command=3"
        ));
        outcome.json()["final"]["robots.m.joints.a.position"].as_f64().unwrap()
    };
    assert_near("on the floor", height("m.xml") + height("deep/whole.toml"), -1.8, 1e-3);
    assert_near("with none", height("part.toml"), (1.0 - G) / 2.0, 1e-9);
}
