//! Descriptions, scenes and tables as exporters, editors and spreadsheets write them.

use std::path::Path;

use farhand::dynamics::{Base, State, Tree};
use farhand::input::{Columns, Files, decode};
use farhand::scene::likely_mistakes;
use farhand::spatial::Pose;

use crate::meshes::{cube, stl_text};
use crate::support::*;

fn clean() -> String {
    let shape = r#"<visual><geometry><box size="0.1 0.2 0.3"/></geometry><material name="é"><color rgba="1 0.5 0 1"/></material></visual>"#;
    one_joint(
        "revolute",
        "0 1 0",
        r#"<limit lower="-1.5" upper="1.5" effort="9" velocity="2"/>"#,
        &link("bob", 2.5, "0 0 -0.5", [0.01; 3], shape),
    )
}

/// The model in full, and the warnings.
fn load(bytes: impl Into<Vec<u8>>) -> (String, Vec<String>) {
    let (robot, warnings) = read(&Memory::default().with("r.urdf", bytes), "r.urdf");
    (
        format!("{:?}", robot.unwrap_or_else(|error| panic!("{error}"))),
        warnings.iter().map(ToString::to_string).collect(),
    )
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    vec![
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|letter| letter as u8).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        format!("{text}\r\n\u{1a}").into(),
    ]
}

#[test]
fn windows_signs_are_read_as_signs() {
    let source = decode(Path::new("s.toml"), b"\x80 \x93a\x94 \x96 \x9f\xa0\xb0");
    assert_eq!(source.text, "€ “a” – Ÿ\u{a0}°");
}

#[test]
fn every_encoding_gives_the_same_robot_and_no_warning() {
    for bytes in
        encodings(&format!("<?xml version=\"1.0\" encoding=\"UTF-16\"?>\n<!-- a -- b -->\n{}", clean()))
    {
        assert_eq!(load(bytes), (load(clean()).0, Vec::new()));
    }
}

#[test]
fn what_has_a_clear_meaning_loads_the_same_with_one_warning() {
    let changes = [
        ("<robot", "\n<!-- by a tool -->\n<?xml version=\"1.0\"?><robot", "declaration"),
        (
            "</robot>",
            "<gazebo><sensor:camera/></gazebo><transmission/><ros2_control/></robot>",
            "<ros2_control>, <transmission>",
        ),
        ("<mass ", "<drake:tag/><mass ", "prefix `drake`"),
        (" name=\"é\"", "", "<material> has no `name`"),
        ("\"0 1 0\"", "\"0 2 0\"", "axis of joint `j`"),
        ("0.1 0.2 0.3", " 0.1, 0.2,0.3 ", "read as \"0.1 0.2 0.3\""),
        ("0 0 -0.5", "0 0 −0,5", "read as"),
        ("\"2.5\"", "\"0.25D+01\"", "read as \"2.5\""),
        ("1 0.5 0 1", "1 .5f 0", "read as"),
        ("effort=", "efort=\"1\" EFFORT=", "`efort` of <limit>"),
    ];
    let mut everything = clean();
    for (plain, odd, said) in changes {
        let (robot, warnings) = load(clean().replace(plain, odd));
        assert!(
            robot == load(clean()).0 && warnings.len() == 1 && warnings[0].contains(said),
            "{odd}: {warnings:?}"
        );
        everything = everything.replace(plain, odd);
    }
    let (robot, warnings) =
        load(everything.replace("revolute", " Revolute").replace("inertial>", "Inertial>"));
    assert_eq!((robot, warnings.len()), (load(clean()).0, 1));
}

#[test]
fn a_comma_that_might_part_thousands_is_refused() {
    let error = read(&Memory::default().with("r.urdf", clean().replace("\"2.5\"", "\"2,500\"")), "r.urdf")
        .0
        .unwrap_err();
    assert!(error.to_string().contains("with a point for decimals"), "{error}");
}

#[test]
fn a_scene_reads_the_same_from_any_editor_and_takes_angles_with_units() {
    let text = "format = 1\ntitle = \"30 deg\" # é\nsimulation.duration = 0.1\n[robots.r]\nurdf = 'models\\r.urdf'\nrpy = [0, '10 deg', 0]\n\
        joints.j = { position = '30deg', velocity = '-6 rpm' }\n[actuators.s]\nkind = 'position_servo'\ncommand = '0.5 rad'\n";
    for bytes in encodings(text) {
        let files = Memory::default().with("s.toml", bytes).with("models/r.urdf", clean());
        let scene = farhand::scene::Scene::open_in(std::sync::Arc::new(files), Path::new("s.toml")).unwrap();
        assert_eq!(scene.settings().unwrap().title, "30 deg");
        let mut run = start(scene, &[]);
        let found = ["joints.j.position", "joints.j.velocity", "base.rpy.y"]
            .map(|name| run.get(&format!("robots.r.{name}")).to_degrees());
        found
            .iter()
            .zip([30.0, -36.0, 10.0])
            .for_each(|(found, degrees)| assert_near("degrees", *found, degrees, 1e-12));
        assert_eq!(run.get("actuators.s.j.position"), 0.5);
    }
    let error = scene("", "objects.a.mass = '30 deg'").spawn().err().unwrap().to_string();
    assert!(error.contains("`mass` cannot be") && error.contains("write a number"), "{error}");
}

#[test]
fn a_table_reads_the_same_from_any_spreadsheet() {
    let plain = "time,é\n0,0.5\n1,-1.25\n";
    let others = [
        "sep=;\nTIME;é\n0;0,5\n\n1;-1,25\n;\n",
        "A recorded motion\n\"time\"\t\"é\"\t\n0\t.5\t\n1\t-125E-2\t\n",
    ];
    for bytes in encodings(plain).into_iter().chain(others.map(Vec::from)) {
        let columns = Columns::read(&Memory::default().with("m.csv", bytes), Path::new("m.csv")).unwrap();
        assert_eq!(
            [columns.numbers(&["time"]), columns.numbers(&["é"])],
            [Ok(vec![0.0, 1.0]), Ok(vec![0.5, -1.25])]
        );
    }
}

#[test]
fn meshes_are_found_by_every_form_of_path() {
    let folder = Folder::with(&[("arm/Meshes/upper arm.STL", &stl_text(&cube(0.2))), ("arm/urdf/keep", "")]);
    let absolute = format!("file://{}/arm/Meshes/upper%20arm.STL", folder.0.path().display());
    let forms = [
        "package://arm/Meshes/upper arm.STL",
        "model://arm/meshes/Upper Arm.stl",
        "..\\Meshes\\upper arm.STL",
        &absolute,
    ];
    for form in forms {
        let text = urdf(&link(
            "a",
            1.0,
            "0 0 0",
            [0.01; 3],
            &collision("0 0 0", &format!("<mesh filename='{form}'/>")),
        ));
        std::fs::write(folder.0.path().join("arm/urdf/r.urdf"), text).unwrap();
        let outcome = folder.farhand("inspect arm/urdf/r.urdf --json");
        assert_near(
            form,
            outcome.json()["bounds"]["a"]["collision"][1][0].as_f64().expect(&outcome.stderr),
            0.1,
            1e-8,
        );
    }
}

fn mistakes(text: &str) -> Vec<String> {
    let robot =
        read(&Memory::default().with("r.urdf", text).with("big.stl", stl_text(&cube(200.0))), "r.urdf")
            .0
            .unwrap();
    let state = State::neutral(&Tree::new(&robot, Base::Fixed, Pose::identity()));
    likely_mistakes(&robot, &state).into_iter().map(|mistake| mistake.message).collect()
}

#[test]
fn likely_mistakes_are_reported_and_a_sound_robot_has_none() {
    let block = |name: &str, moment: f64, shape: &str| {
        link(name, 1.0, "0 0 0", [moment; 3], &collision("0 0 0", shape))
    };
    let (cube, sound) = ("<box size='0.2 0.2 0.2'/>", 0.04 / 6.0);
    let three = |last: String, reach: &str| {
        let hinge = |name, links, origin| joint(name, "continuous", links, origin, "0 0 1", "");
        mistakes(&urdf(
            &[
                block("a", sound, cube),
                block("b", sound, cube),
                last,
                hinge("j", ["a", "b"], "0.3 0 0"),
                hinge("k", ["b", "c"], reach),
            ]
            .concat(),
        ))
    };
    assert_eq!(
        three(block("c", sound, "<mesh filename='big.stl' scale='0.001 0.001 0.001'/>"), "0.3 0 0"),
        [""; 0]
    );
    let cases = [
        (
            block("c", sound, "<mesh filename='big.stl'/>"),
            "0.3 0 0",
            "collision mesh of link `c` is 346.41 m across",
        ),
        (block("c", 1.0, cube), "0.3 0 0", "inertia of link `c` is too large"),
        (block("c", 1e-9, cube), "0.3 0 0", "inertia of link `c` is too small"),
        (
            block("c", sound, cube).replacen("0 0 0", "0 0 2", 1),
            "0.3 0 0",
            "centre of mass of link `c` is 1.9 m outside",
        ),
        (block("c", sound, cube), "-0.15 0 0", "links `a` and `c` overlap by 0.05 m"),
    ];
    for (last, reach, said) in cases {
        let found = three(last, reach);
        assert!(found.len() == 1 && found[0].contains(said), "{said}: {found:?}");
    }
}

fn zipped(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut writer, bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn handed_over_files_are_found_by_the_end_of_their_path() {
    let mut files = farhand::input::Memory::default();
    let entries: [(&str, &[u8]); 4] =
        [("p/visual/a.stl", b"1"), ("p/collision/a.stl", b"2"), ("p/m.xacro", b""), ("p/urdf/r.urdf", b"")];
    files.add("robot.zip", zipped(&entries)).unwrap();
    assert_eq!(files.descriptions(), ["robot.zip/p/urdf/r.urdf", "robot.zip/p/m.xacro"].map(Path::new));
    assert_eq!(
        ["meshes/visual/A.STL", "x/collision/a.stl"].map(|path| files.read(Path::new(path)).unwrap()),
        [b"1", b"2"]
    );
    assert!(!files.exists(Path::new("/etc/hostname")));
}

#[test]
fn a_zip_is_refused_by_the_size_that_it_states_and_when_that_is_a_lie() {
    let honest = zipped(&[("a.stl", &[0; 50_000])]);
    let directory = honest.windows(4).position(|four| four == b"PK\x01\x02").unwrap();
    for (size, said) in [(1_u32 << 30, "limit of 256 MiB"), (10, "cannot be read")] {
        let mut bytes = honest.clone();
        bytes[directory + 24..][..4].copy_from_slice(&size.to_le_bytes());
        let error = farhand::input::Memory::default().add("a.zip", bytes).unwrap_err().to_string();
        assert!(error.contains(said) && error.contains("a.zip"), "{error}");
    }
    assert!(
        farhand::input::Memory::default()
            .admit("a.ZIP", 129 << 20)
            .unwrap_err()
            .message
            .contains("128 MiB in a zip")
    );
}
