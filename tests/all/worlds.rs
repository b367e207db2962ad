//! Whole SDF worlds, and SDF's joints and plugins that Gazebo's examples use.

use std::f64::consts::TAU;

use farhand::scene::{Scene, Spawner};
use farhand::spatial::Vec3;

use crate::support::*;

fn solid(name: &str, mass: f64, shape: &str, more: &str) -> String {
    let inertial = format!(
        "<inertial><mass>{mass}</mass><inertia><ixx>0.01</ixx><iyy>0.01</iyy><izz>0.01</izz></inertia></inertial>"
    );
    format!(
        "<link name='{name}'>{inertial}<collision name='c'><geometry>{shape}</geometry></collision>{more}</link>"
    )
}

fn cube(more: &str) -> String {
    solid("l", 1.0, "<box><size>0.2 0.2 0.2</size></box>", more)
}

fn model(name: &str, inside: &str) -> String {
    format!("<model name='{name}'>{inside}</model>")
}

fn sdf(inside: &str) -> String {
    format!("<sdf version='1.10'>{inside}</sdf>")
}

fn world(inside: &str, text: &str) -> Scene {
    let (whole, part) = (sdf(&format!("<world name='w'>{inside}</world>")), sdf(&model("crate", &cube(""))));
    let files = [("w.sdf", whole.as_bytes()), ("crate.sdf", part.as_bytes()), ("hill.csv", b"0,0\n4,4")];
    scene_beside(&files, &format!("world = 'w.sdf'\n{text}"))
}

#[test]
fn each_model_is_at_its_pose_and_only_the_static_ones_stay() {
    let inside = [
        "<gravity>0 0 -2</gravity><include><uri>model://ground_plane</uri></include><include><uri>model://sun</uri></include>",
        "<frame name='f'><pose relative_to='shelf::l' degrees='true'>1 0 0 0 0 90</pose></frame>",
        &model(
            "shelf",
            &format!("<static>true</static><pose>0 0 3 0 0 0</pose>{}", cube("<pose>5 0 0 0 0 0</pose>")),
        ),
        "<include><uri>crate.sdf</uri><pose relative_to='f'>1 0 0 0 0 0</pose></include>",
        "<include><uri>crate.sdf</uri><name>held</name><static>1</static><pose>0 0 2 0 0 0</pose></include>",
        "<state><model name='held'><pose>0 9 2 0 0 0</pose></model></state>",
    ];
    let mut simulation = start(
        world(&inside.concat(), "[objects.copy]\nmodel = 'crate'\nmass = 5\nposition = [0, -4, 3]"),
        &[],
    );
    simulation.advance(1.0);
    assert_near(
        "falling",
        (simulation.vector("objects.crate.position") - Vec3::new(6.0, 1.0, 2.0)).norm(),
        0.0,
        1e-9,
    );
    simulation.advance(2.0);
    assert_near("landed", simulation.get("objects.copy.contact.force.z"), 10.0, 1e-3);
    assert_eq!(simulation.vector("objects.held.position"), Vec3::new(0.0, 9.0, 2.0));
    assert_eq!(simulation.physics().environment().lights.len(), 1);
}

#[test]
fn a_worlds_sensors_see_its_walls_and_its_height_map() {
    let scan = "<scan><horizontal><samples>3</samples><min_angle>0</min_angle><max_angle>0.4</max_angle></horizontal></scan>";
    let sensors = format!(
        "<sensor name='fan' type='gpu_lidar'><lidar>{scan}<range><max>20</max></range></lidar></sensor><sensor name='i' type='imu'/>\
         <sensor name='down' type='ray'><pose degrees='true'>0 0 0 0 90 0</pose><ray><scan><horizontal><samples>1</samples></horizontal></scan></ray></sensor>"
    );
    let fixed = |name: &str, pose: &str, link: String| {
        model(name, &format!("<static>1</static><pose>{pose} 0 0 0</pose>{link}"))
    };
    let inside = [
        fixed("probe", "0 0 5", cube(&sensors)),
        fixed("wall", "3 0 0", solid("l", 1.0, "<plane><normal>-1 0 0</normal></plane>", "")),
        fixed(
            "hill",
            "0 0 0",
            solid(
                "l",
                1.0,
                "<heightmap><uri>hill.csv</uri><size>4 4 2</size><pos>0 1 0</pos></heightmap>",
                "",
            ),
        ),
    ];
    let mut simulation = start(world(&inside.concat(), ""), &[]);
    assert_near("wall", simulation.get("sensors.fan.distance.2"), 3.0 / 0.4_f64.cos(), 1e-9);
    assert_near("hill", simulation.get("sensors.down.distance"), 3.5, 1e-9);
    assert_near("weight", simulation.get("sensors.i.acceleration.z"), 9.8, 1e-9);
}

#[test]
fn a_worlds_buoyancy_lifts_the_models_that_it_enables() {
    let plugin = "<plugin filename='gz-sim-buoyancy-system'><uniform_fluid_density>125</uniform_fluid_density><enable>wet</enable></plugin>";
    let mut simulation = start(
        world(
            &format!(
                "{plugin}{}{}",
                model("wet", &cube("")),
                model("dry", &cube("<pose>1 0 0 0 0 0</pose>"))
            ),
            "",
        ),
        &[],
    );
    simulation.advance(1.0);
    assert_near("neutral", simulation.get("objects.wet.position.z"), 0.0, 1e-9);
    assert_near("falling", simulation.get("objects.dry.position.z"), -4.9, 1e-9);
}

#[test]
fn shapes_touch_only_if_their_masks_share_a_bit() {
    let masked = |tags: &str| {
        cube("").replace("</collision>", &format!("<surface><contact>{tags}</contact></surface></collision>"))
    };
    let shelf =
        model("shelf", &format!("<static>1</static>{}", masked("<collide_bitmask>0x05</collide_bitmask>")));
    let cases = [
        ("", true),
        ("<collide_bitmask>6</collide_bitmask>", true),
        ("<collide_bitmask>0x0A</collide_bitmask>", false),
        ("<collide_without_contact>1</collide_without_contact>", false),
    ];
    for ((tags, rests), integrator) in cases.into_iter().flat_map(|case| INTEGRATORS.map(|own| (case, own))) {
        let inside = format!("{shelf}{}", model("m", &format!("<pose>0 0 0.2 0 0 0</pose>{}", masked(tags))));
        let mut simulation = start(world(&inside, &format!("simulation.integrator = '{integrator}'")), &[]);
        simulation.advance(0.5);
        assert_eq!(simulation.get("objects.m.position.z") > 0.19, rests, "{tags}");
    }
}

#[test]
fn what_is_too_large_is_asked_about_millimetres() {
    let arm = |reach: f64| {
        cube("")
            + &solid("m", 1.0, "<sphere/>", &format!("<pose>{reach} 0 0 0 0 0</pose>"))
            + "<joint name='j' type='revolute'><parent>l</parent><child>m</child></joint>"
    };
    let wall = |width: f64| {
        format!("<static>1</static>{}", solid("l", 1.0, &format!("<box><size>{width} 1 1</size></box>"), ""))
    };
    for (inside, is_asked) in
        [(arm(190.0), false), (arm(210.0), true), (wall(1900.0), false), (wall(2100.0), true)]
    {
        let mut warnings = Vec::new();
        Spawner::default().spawn(&world(&model("m", &inside), ""), &mut warnings).unwrap();
        assert_eq!(
            warnings.iter().any(|own| own.message.contains("is it in millimetres?")),
            is_asked,
            "{inside}"
        );
    }
}

fn robot_of(inside: &str, text: &str) -> Scene {
    let (whole, hull) = (
        sdf(&model("r", inside)),
        sdf(&model("hull", &solid("hull", 10.0, "<box><size>1 0.1 0.1</size></box>", ""))),
    );
    scene_beside(
        &[("r.sdf", whole.as_bytes()), ("hull.sdf", hull.as_bytes())],
        &format!("[robots.r]\nurdf = 'r.sdf'\n{text}"),
    )
}

#[test]
fn a_ball_joint_stops_at_its_cone_and_a_screw_is_driven_back() {
    let joined = |mass, pose: &str, kind: &str, more: &str| {
        let ends = "<parent>l</parent><child>n</child>";
        format!(
            "{}{}<joint name='j' type='{kind}'>{ends}{more}</joint>",
            cube(""),
            solid("n", mass, "<empty/>", pose)
        )
    };
    let limit = "<pose>0 0 1 0 0 0</pose><axis><limit><lower>-0.3</lower><upper>0.3</upper></limit></axis>";
    let ball = joined(1.0, "<pose>0 0 -1 0 0 0</pose>", "ball", limit);
    for (integrator, pull) in [("rk4", [0.6, 0.8]), ("rapier", [1.0, 0.0])] {
        let gravity = format!("environment.gravity=[{}, {}, -9]", 9.0 * pull[0], 9.0 * pull[1]);
        let mut simulation =
            start(robot_of(&ball, ""), &[&gravity, &format!("simulation.integrator={integrator}")]);
        assert_near(
            integrator,
            peak(&simulation.trace("robots.r.links.n.position.x", 2.0)),
            pull[0] * 0.3_f64.sin(),
            2e-3,
        );
    }
    for (pitch, lead) in [
        ("<screw_thread_pitch>0.05</screw_thread_pitch>", 0.05 / TAU),
        ("<thread_pitch>100</thread_pitch>", -0.01),
    ] {
        let mut simulation =
            start(robot_of(&joined(100.0, "", "screw", pitch), ""), &["simulation.integrator=rk4"]);
        simulation.advance(1.0);
        let fall = -G / 2.0 * 100.0 / (100.0 + 0.01 / (lead * lead));
        assert_near("fall", simulation.get("robots.r.links.n.position.z"), fall, 1e-6);
        assert_near("turn", simulation.get("robots.r.joints.j.position") * lead, fall, 1e-6);
    }
}

const AT_SEA: &str = "base = 'floating'\nplugins = true\nlinear_velocity = [1, 0, 0]\n[simulation]\nintegrator = 'rk4'\n[environment.fluid]\n";
const DRAG: &str =
    "<plugin filename='gz-sim-hydrodynamics-system'><link_name>hull</link_name><xU>-10</xU></plugin>";

#[test]
fn a_plugin_acts_in_full_from_an_include_and_afloat() {
    let boat =
        solid("hull", 10.0, "<box><size>1 0.4 0.1</size></box>", "<pose>0 0 0.025 0 0 0</pose>") + DRAG;
    for (inside, surface) in
        [(format!("<include><uri>hull.sdf</uri>{DRAG}</include>"), ""), (boat, "surface = 0")]
    {
        let mut simulation = start(robot_of(&inside, &format!("{AT_SEA}density = 1000\n{surface}")), &[]);
        simulation.advance(1.0);
        assert_near(surface, simulation.get("robots.r.base.velocity.x"), (-1.0_f64).exp(), 1e-4);
    }
}

#[test]
fn a_thrusters_speed_is_clamped_and_a_cambered_fin_lifts_as_in_its_simulator() {
    let hinged = "<include merge='true'><uri>hull.sdf</uri></include><link name='blade'/><joint name='j' type='revolute'><parent>hull</parent><child>blade</child></joint>";
    let thruster = "<plugin filename='gz-sim-thruster-system'><joint_name>j</joint_name><use_angvel_cmd>true</use_angvel_cmd><thrust_coefficient>0.01</thrust_coefficient>\
                    <propeller_diameter>0.1</propeller_diameter><min_thrust_cmd>-50</min_thrust_cmd><max_thrust_cmd>200</max_thrust_cmd><deadband>1</deadband></plugin>";
    for (command, thrust) in [(-100.0, -2.5), (20.0, 0.0), (100.0, 10.0), (300.0, 40.0)] {
        let mut simulation = start(
            robot_of(&format!("{hinged}{thruster}"), AT_SEA),
            &[&format!("actuators.j.command={command}")],
        );
        simulation.advance(0.001);
        assert_near("thrust", simulation.get("actuators.j.thrust"), thrust, 1e-9);
    }
    let fin = "<plugin filename='libuuv_fin_ros_plugin.so'><link_name>blade</link_name><joint_name>j</joint_name><liftdrag><type>TwoLines</type><a0>0.1</a0></liftdrag></plugin>";
    assert!(
        start(robot_of(&format!("{hinged}{fin}"), AT_SEA), &[]).trace("robots.r.base.velocity.y", 0.01)[9]
            < -1e-3
    );
}

#[test]
fn a_bare_address_is_found_on_the_resource_path() {
    for address in ["hull", "file://hull"] {
        let fitted = sdf(&model("fitted", &format!("<include><uri>{address}</uri></include>")));
        let folder = Folder::with(&[
            ("own/model.sdf", &fitted),
            ("models/hull/model.sdf", &sdf(&model("hull", &cube("")))),
        ]);
        assert_eq!(
            folder.farhand_with("inspect own/model.sdf --json", &[("GZ_SIM_RESOURCE_PATH", "models")]).json()
                ["mass"],
            1.0
        );
    }
}
