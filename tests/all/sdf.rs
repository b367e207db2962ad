//! SDF models, against the same robots as URDF and against closed forms.

use farhand::dynamics::{Base, Kinematics, State, Tree, jacobian, mass_matrix};
use farhand::model::{JointId, Robot};
use farhand::simulation::{Noise, Simulation};
use farhand::spatial::{Pose, Vec3, pose_from_rpy, rpy};
use nalgebra::{DVector, UnitQuaternion};

use crate::support::*;

fn sdf(version: &str, body: &str) -> String {
    format!("<sdf version=\"{version}\">\n<model name=\"r\">\n{body}\n</model>\n</sdf>")
}

fn solid(name: &str, more: &str) -> String {
    format!("<link name='{name}'>{more}<inertial><mass>1</mass></inertial></link>")
}

fn hinge(name: &str, kind: &str, [parent, child]: [&str; 2], more: &str) -> String {
    format!(
        "<joint name='{name}' type='{kind}'><parent>{parent}</parent><child>{child}</child>{more}</joint>"
    )
}

fn words(vector: &Vec3) -> String {
    format!("{} {} {}", vector.x, vector.y, vector.z)
}

/// A pose in one of the format's three notations.
fn pose(pose: &Pose, base: &str, notation: usize) -> String {
    let (place, angles, turn) =
        (words(&pose.translation.vector), rpy(&pose.rotation), UnitQuaternion::from(pose.rotation));
    let base = if base.is_empty() { String::new() } else { format!(" relative_to='{base}'") };
    match notation % 3 {
        0 => format!("<pose{base}>{place} {}</pose>", words(&angles)),
        1 => format!("<pose{base} degrees='true'>{place} {}</pose>", words(&angles.map(f64::to_degrees))),
        _ => format!(
            "<pose{base} rotation_format='quat_xyzw'>{place} {} {}</pose>",
            words(&turn.imag()),
            turn.w
        ),
    }
}

/// One random tree as URDF and as SDF. In the second a link's frame is anywhere on it, and a frame `tip` is the last link of the first.
fn twins(seed: u64, version: &str) -> [String; 2] {
    let (mut noise, count, is_new) = (Noise::new(seed, "twins"), 3 + seed as usize % 6, version == "1.11");
    let any_pose =
        |noise: &mut Noise| pose_from_rpy((0.3 * random_vector(noise)).into(), random_vector(noise).into());
    let origin = |pose: &Pose| {
        format!("<origin xyz='{}' rpy='{}'/>", words(&pose.translation.vector), words(&rpy(&pose.rotation)))
    };
    let (mut plain, mut other, mut places) = (String::new(), String::new(), Vec::<Pose>::new());
    for index in 0..count {
        let (parent, step, centre) =
            ((noise.uniform() * index as f64) as usize, any_pose(&mut noise), any_pose(&mut noise));
        let shift = if index == 0 { Pose::identity() } else { any_pose(&mut noise) };
        places.push(if index == 0 { Pose::identity() } else { places[parent] * step });
        let (mass, [x, y, z]) = (1.0 + noise.uniform(), [(); 3].map(|()| 0.1 + 0.05 * noise.uniform()));
        plain += &format!(
            "<link name='l{index}'><inertial>{}<mass value='{mass}'/><inertia ixx='{x}' iyy='{y}' izz='{z}' ixy='0.01' ixz='0' iyz='-0.02'/></inertial></link>",
            origin(&centre)
        );
        let notation = if is_new { index } else { 0 };
        let placed = if is_new && index > 0 {
            pose(&shift, &format!("j{index}"), notation)
        } else {
            pose(&(places[index] * shift), "", 0)
        };
        other += &format!(
            "<link name='l{index}'>{placed}<inertial>{}<mass>{mass}</mass><inertia><ixx>{x}</ixx><iyy>{y}</iyy><izz>{z}</izz><ixy>0.01</ixy><iyz>-0.02</iyz></inertia></inertial></link>\n",
            pose(&shift.inv_mul(&centre), "", notation)
        );
        if index + 1 == count {
            let tip = format!(
                "<link name='tip'>{}<inertial><mass>0</mass><inertia><ixx>0</ixx><iyy>0</iyy><izz>0</izz></inertia></inertial></link>",
                pose(&places[index], "", 0)
            );
            other += &(tip + &hinge("weld", "fixed", [&format!("l{index}"), "tip"], ""));
        }
        if index == 0 {
            other += if is_new { "<frame name='j0' attached_to='l0'/>" } else { "" };
            continue;
        }
        let kinds = [["continuous", "revolute"], ["prismatic"; 2], ["fixed"; 2]];
        let ([kind, its_kind], axis) =
            (kinds[(noise.uniform() * 3.0) as usize], random_vector(&mut noise).normalize());
        plain += &format!(
            "<joint name='j{index}' type='{kind}'><parent link='l{parent}'/><child link='l{index}'/>{}<axis xyz='{}'/><limit lower='-9' upper='9' effort='1' velocity='1'/></joint>",
            origin(&step),
            words(&axis)
        );
        let (own, in_model) = (words(&axis), words(&(places[index].rotation * axis)));
        let axis = match (version, index % 2) {
            ("1.4", _) => format!("<xyz>{in_model}</xyz>"),
            (_, 0) => format!("<xyz>{own}</xyz>"),
            ("1.6", _) => {
                format!("<xyz>{in_model}</xyz><use_parent_model_frame>true</use_parent_model_frame>")
            }
            _ => format!("<xyz expressed_in='__model__'>{in_model}</xyz>"),
        };
        let placed = if is_new {
            pose(&step, &format!("j{parent}"), notation + 1)
        } else {
            pose(&shift.inverse(), "", 0)
        };
        let ends = [format!("l{parent}"), format!("l{index}")];
        other += &hinge(
            &format!("j{index}"),
            its_kind,
            [&ends[0], &ends[1]],
            &format!("{placed}<axis>{axis}</axis>"),
        );
    }
    let last = format!("l{}", count - 1);
    [
        urdf(&(plain + "<link name='tip'/>" + &joint("weld", "fixed", [&last, "tip"], "0 0 0", "1 0 0", ""))),
        sdf(version, &other),
    ]
}

#[test]
fn random_trees_as_sdf_and_as_urdf_have_one_mass_matrix_and_one_jacobian() {
    let mut worst = 0.0_f64;
    for (seed, version) in (0..120).zip(["1.4", "1.6", "1.11"].into_iter().cycle()) {
        let [first, second] = twins(seed, version).map(|text| {
            let robot = robot(&text);
            let tree = Tree::new(&robot, Base::Floating, Pose::identity());
            let mut state = State::neutral(&tree);
            let turns = tree.dofs().iter().map(|dof| Noise::new(seed, &dof.name).normal(1.0));
            state.displace(&tree, &DVector::from_iterator(tree.dofs().len(), turns), 1.0);
            let (kinematics, mut order) =
                (Kinematics::new(&tree, &state), Vec::from_iter(0..tree.dofs().len()));
            order.sort_by_key(|&dof| &tree.dofs()[dof].name);
            let tip = jacobian(&tree, &kinematics, robot.find_link("tip").unwrap());
            (
                mass_matrix(&tree, &kinematics).select_rows(&order).select_columns(&order),
                tip.select_columns(&order),
            )
        });
        worst = peak(&[worst, (first.0 - second.0).amax(), (first.1 - second.1).amax()]);
    }
    assert_near("the worst entry", worst, 0.0, 1e-12);
}

fn place(robot: &Robot, link: &str, positions: &[f64]) -> Vec3 {
    let tree = Tree::new(robot, Base::Fixed, Pose::identity());
    let mut state = State::neutral(&tree);
    state.displace(&tree, &DVector::from_column_slice(positions), 1.0);
    Kinematics::new(&tree, &state).world_from_link(&tree, robot.find_link(link).unwrap()).translation.vector
}

#[test]
fn ball_and_universal_joints_turn_about_their_own_frames() {
    let on = |kind: &str| {
        let more = "<pose>0 0 1 0 0 0</pose><axis><xyz>1 0 0</xyz></axis><axis2><xyz>0 1 0</xyz></axis2>";
        robot(&sdf(
            "1.9",
            &(solid("a", "<pose>0 0 -1 0 0 0</pose>") + &hinge("j", kind, ["world", "a"], more)),
        ))
    };
    let [first, second] = [0.4_f64, 0.7];
    let hanging = Vec3::new(-second.sin(), first.sin() * second.cos(), -first.cos() * second.cos());
    assert_near("universal", (place(&on("universal"), "a", &[first, second]) - hanging).norm(), 0.0, 1e-12);
    let swung = Vec3::new(-second.sin(), 0.0, -second.cos());
    assert_near("ball", (place(&on("ball"), "a", &[0.0, second, 0.0]) - swung).norm(), 0.0, 1e-12);
}

#[test]
fn nested_and_included_models_are_placed_and_named_inside_their_own() {
    let tool = sdf(
        "1.9",
        &(solid("grip", "<pose>0 0 0.5 0 0 0</pose>")
            + "<frame name='mount'><pose>0 0 -0.25 0 0 0</pose></frame>"),
    );
    let body = [
        &solid("base", ""),
        "<model name='arm'><pose degrees='true'>1 0 0 0 0 90</pose>",
        &solid("upper", "<pose>2 0 0 0 0 0</pose>"),
        "</model><include><uri>tool.sdf</uri><name>tool</name><placement_frame>mount</placement_frame>",
        "<pose relative_to='arm::upper'>1 0 0 0 0 0</pose></include>",
        &hinge(
            "shoulder",
            "revolute",
            ["base", "arm::upper"],
            "<axis><limit><lower>-1</lower><upper>2</upper><effort>-1</effort></limit></axis>",
        ),
        &hinge("wrist", "fixed", ["arm::upper", "tool::mount"], ""),
    ];
    let files = Memory::default().with("r.sdf", sdf("1.9", &body.concat())).with("tool.sdf", tool);
    let robot = read(&files, "r.sdf").0.unwrap_or_else(|error| panic!("{error}"));
    assert_near("tool", (place(&robot, "tool::grip", &[0.0]) - Vec3::new(1.0, 3.0, 0.75)).norm(), 0.0, 1e-12);
    let limits = robot.joint(JointId(0)).limits;
    assert_eq!((limits.range, limits.effort), (Some([-1.0, 2.0]), None));
}

fn floating(body: &str, more: &str) -> [(&'static str, Simulation); 2] {
    both(&sdf("1.10", body), &format!("[robots.r]\nurdf = 'r.urdf'\nbase = 'floating'\n{more}"))
}

#[test]
fn a_surfaces_friction_stops_a_block_and_added_mass_slows_a_body() {
    let block = "<link name='a'><inertial auto='true'/><collision name='c'><geometry><box><size>0.4 0.4 0.1</size></box></geometry>\
        <surface><friction><ode><mu>0.2</mu></ode></friction></surface></collision></link>";
    let floor = "position = [0, 0, 0.05]\nlinear_velocity = [1, 0, 0]\n[objects.floor]\nshape = 'ground'\nfriction = 0.2";
    for (integrator, mut run) in floating(block, floor) {
        run.advance(1.0);
        assert_near(integrator, run.get("robots.r.base.position.x"), 1.0 / (0.4 * G), 0.003);
    }
    let diver = "<link name='a'><inertial><mass>2</mass><fluid_added_mass><xx>6</xx><yy>1</yy><zz>1</zz></fluid_added_mass></inertial></link>";
    let water = "[environment]\ngravity = [0, 0, 0]\nfluid = {}\n[actuators.t]\nkind = 'thruster'\ndirection = [1, 0, 0]\ncommand = 4";
    for (integrator, mut run) in floating(diver, water) {
        run.advance(1.0);
        let before = run.get("robots.r.base.velocity.x");
        run.advance(1.0);
        assert_near(integrator, run.get("robots.r.base.velocity.x") - before, 4.0 / 8.0, 1e-3);
    }
}

#[test]
fn a_parallelogram_closes_its_loop_and_swings_as_one_pendulum() {
    let about_y =
        |at: &str| format!("<pose relative_to='__model__'>{at} 0 0 0</pose><axis><xyz>0 1 0</xyz></axis>");
    let body = [
        solid("left", "<pose>0 0 -0.5 0 0 0</pose>"),
        solid("right", "<pose>1 0 -0.5 0 0 0</pose>"),
        solid("bar", "<pose>0.5 0 -1 0 0 0</pose>"),
        hinge("a", "revolute", ["world", "left"], &about_y("0 0 0")),
        hinge("b", "revolute", ["world", "right"], &about_y("1 0 0")),
        hinge("c", "revolute", ["left", "bar"], &about_y("0 0 -1")),
        hinge("d", "revolute", ["right", "bar"], &about_y("1 0 -1")),
    ];
    for (integrator, mut run) in
        both(&sdf("1.9", &body.concat()), "robots.r = { urdf = 'r.urdf', joints.a.position = 0.05 }")
    {
        assert_near("assembled", run.get("robots.r.joints.b.position"), 0.05, 1e-9);
        // Two cranks of 1 kg m² and 1 kg at half a metre, and a bar of 1 kg that does not turn.
        let period = std::f64::consts::TAU * (3.5 / (2.0 * G)).sqrt() * (1.0 + 0.05 * 0.05 / 16.0);
        let times = crossings(&run.trace("robots.r.joints.b.position", 4.0), 0.0);
        assert_near(integrator, (times[2] - times[0]) / period, 1.0, 2e-3);
    }
}

#[test]
fn a_world_names_its_models_and_one_can_be_chosen() {
    let model = |name: &str| format!("<model name='{name}'>{}</model>", solid(&format!("{name}_hull"), ""));
    let folder = Folder::with(&[(
        "w.sdf",
        &format!("<sdf version='1.9'><world name='w'>{}{}</world></sdf>", model("rov"), model("buoy")),
    )]);
    std::fs::write(folder.0.path().join("s.toml"), "format = 1\nrobots.w.urdf = 'w.sdf'").unwrap();
    assert_refused(
        &folder.farhand("run s.toml"),
        &["`rov` and `buoy`", "robots.w.model = \"rov\"", "world ="],
    );
    let (whole, one) =
        (folder.farhand("list w.sdf").stdout, folder.farhand("list w.sdf --set robots.w.model=rov").stdout);
    assert!(
        whole.contains("objects.buoy") && one.contains("robots.w.links.rov_hull") && !one.contains("buoy")
    );
    assert_refused(&folder.farhand("inspect w.sdf --model bouy"), &["`buoy`"]);
    assert_eq!(folder.farhand("inspect w.sdf --model buoy --json").json()["links"][0], "buoy_hull");
    assert_eq!(folder.farhand("new w.sdf --model buoy").status, 0);
    assert!(folder.farhand("list w.toml").stdout.contains("buoy_hull"));
}

#[test]
fn a_fault_names_its_file_and_its_line() {
    let including = |file: &str| sdf("1.9", &format!("<include><uri>{file}</uri></include>"));
    let (link, deep) = (solid("a", ""), "<model name='m'>".repeat(150) + &"</model>".repeat(150));
    let many: String = (0..2001).map(|index| solid(&format!("l{index}"), "")).collect();
    for (text, expected) in [
        (including("other.sdf"), &["go round", "other.sdf:3:"][..]),
        (
            sdf("1.9", &format!("{link}\n<frame name='f' attached_to='f'/>")),
            &["`f` is attached to itself", "r.sdf:4:"],
        ),
        (
            sdf("1.9", &format!("{link}\n<frame name='f'><pose relative_to='f'/></frame>")),
            &["relative to itself", "r.sdf:4:"],
        ),
        (
            sdf("1.9", &format!("{link}\n{}", hinge("j", "revolut", ["world", "a"], ""))),
            &["`revolut`", "`revolute`", "r.sdf:4:"],
        ),
        (
            sdf("1.9", &format!("{link}\n{}", hinge("j", "fixed", ["world", "b"], ""))),
            &["no link, joint or frame `b`", "r.sdf:4:"],
        ),
        (sdf("1.9", &solid("a", "<pose>1 2 <%= x %></pose>")), &["r.sdf:3:"]),
        (sdf("1.9", &deep), &["levels of nesting"]),
        (sdf("1.9", &many), &["2000 links"]),
    ] {
        assert_refused(
            &Folder::with(&[("r.sdf", &text), ("other.sdf", &including("r.sdf"))]).farhand("inspect r.sdf"),
            expected,
        );
    }
}
