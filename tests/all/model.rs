//! Reading URDFs and meshes.

use farhand::model::{LinkId, Mesh, Shape};
use farhand::spatial::Vec3;

use crate::support::*;

const STL: &str = "solid t\nfacet normal 0 0 0\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 2 0\nendloop\nendfacet\nendsolid t\n";
const OBJ: &str = "mtllib t.mtl\nusemtl red\nv 0 0 0\nv 1 0 0\nv 0 2 0\nf 1 2 3\n";
const DAE: &str = r##"<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1"><asset><unit meter="0.01"/></asset>
<library_geometries><geometry id="g"><mesh><source id="p"><float_array id="a" count="9">0 0 0 100 0 0 0 200 0</float_array>
<technique_common><accessor source="#a" count="3" stride="3"><param name="X" type="float"/><param name="Y" type="float"/><param name="Z" type="float"/></accessor></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices><triangles count="1"><input semantic="VERTEX" source="#v" offset="0"/><p>0 1 2</p></triangles></mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="s"><node><instance_geometry url="#g"/></node></visual_scene></library_visual_scenes><scene><instance_visual_scene url="#s"/></scene></COLLADA>"##;

fn with_mesh(reference: &str) -> String {
    let visual = format!(
        r#"<visual><geometry><mesh filename="{reference}" scale="3 1 1"/></geometry><material name="blue"/></visual>"#
    );
    urdf(
        &(link("a", 1.0, "0 0 0", [1.0; 3], &visual)
            + r#"<material name="blue"><color rgba="0 0 1 1"/></material>"#),
    )
}

#[test]
fn each_mesh_format_loads_with_its_scale_and_colour() {
    let (red, blue) = ([1.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]);
    for (name, text, colour) in [("t.STL", STL, blue), ("t.obj", OBJ, red), ("t.dae", DAE, blue)] {
        let files = Memory::default()
            .with("r.urdf", with_mesh(name))
            .with(name, text)
            .with("t.mtl", "newmtl red\nKd 1 0 0\n");
        let (robot, warnings) = read(&files, "r.urdf");
        assert_eq!(warnings, []);
        let visual = robot.unwrap().link(LinkId::ROOT).visuals[0].clone();
        let Shape::Mesh(mesh) = visual.shape else { panic!("{name} is not a mesh") };
        assert!((mesh.vertices.iter().sum::<Vec3>() - Vec3::new(3.0, 2.0, 0.0)).norm() < 1e-6, "{name}");
        assert_eq!(visual.colour, Some(colour), "{name}");
    }
}

#[test]
fn packages_resolve_from_folders_above_the_environment_or_a_setting() {
    let text = with_mesh("package://arm/meshes/t.stl");
    let folder = Folder::with(&[
        ("ws/arm/meshes/t.stl", STL),
        ("ws/arm/urdf/inside.urdf", &text),
        ("ws/other/deep/er/beside.urdf", &text),
        ("far/r.urdf", &text),
        ("far/scene.toml", "format = 1\n[robots.r]\nurdf = 'r.urdf'\npackages.arm = '../ws/arm'"),
    ]);
    assert_eq!(folder.farhand("inspect ws/arm/urdf/inside.urdf").stderr, "");
    assert_eq!(folder.farhand("inspect ws/other/deep/er/beside.urdf").stderr, "");
    assert_eq!(folder.farhand_with("inspect far/r.urdf", &[("ROS_PACKAGE_PATH", "ws")]).stderr, "");
    assert_eq!(folder.farhand("run far/scene.toml").stderr, "");

    let missing = folder.farhand("inspect far/r.urdf --json");
    assert_eq!((missing.status, missing.json()["mass"].as_f64()), (0, Some(1.0)));
    assert!(
        missing.stderr.contains("package://arm/meshes/t.stl")
            && missing.stderr.contains("far/arm/meshes/t.stl"),
        "{}",
        missing.stderr
    );
}

#[test]
fn a_broken_mesh_is_a_warning() {
    let (robot, warnings) =
        read(&Memory::default().with("r.urdf", with_mesh("t.obj")).with("t.obj", "f 1 2 9"), "r.urdf");
    assert!(robot.is_ok() && warnings[0].message.contains("t.obj"), "{warnings:?}");
}

#[test]
fn a_link_with_no_inertial_is_massless_and_stays_a_frame() {
    let tool =
        "<link name=\"tool\"/>".to_owned() + &joint("m", "fixed", ["bob", "tool"], "0 0 -1", "1 0 0", "");
    let robot = robot(&pendulum("").replace("</robot>", &format!("{tool}</robot>")));
    assert_eq!((robot.mass(), robot.find_link("tool").unwrap()), (2.0, robot.tip()));
}

#[test]
fn an_impossible_inertia_is_a_warning_that_names_the_link() {
    let (robot, warnings) = read(
        &Memory::default().with("r.urdf", urdf(&link("odd", 1.0, "0 0 0", [1.0, 1.0, 5.0], ""))),
        "r.urdf",
    );
    assert!(robot.is_ok() && warnings.len() == 1 && warnings[0].message.contains("`odd`"), "{warnings:?}");
}

#[test]
fn a_urdf_reads_the_same_as_exporters_and_editors_save_it() {
    let clean = pendulum("");
    let utf16: Vec<u8> = format!("\u{feff}<?xml version=\"1.0\" encoding=\"UTF-16\"?>{clean}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let variants = [
        format!("\u{feff}{}", clean.replace('\n', "\r\n")).into_bytes(),
        format!("\n<!-- made by a tool -->\n<?xml version=\"1.0\"?>\n{clean}").into_bytes(),
        clean.replace("</robot>", "<gazebo><sensor:camera a:b=\"1\"/></gazebo><transmission><joint name=\"j\"/></transmission></robot>").into_bytes(),
        [b"<!-- \xe9 -->", clean.replace("0 1 0", " 0  3e0\t0 ").as_bytes()].concat(),
        utf16,
    ];
    for bytes in variants {
        let found = read(&Memory::default().with("r.urdf", bytes), "r.urdf").0.unwrap();
        assert_eq!(format!("{found:?}"), format!("{:?}", robot(&clean)));
    }
}

#[test]
fn a_shapes_inertia_matches_that_of_its_triangles() {
    let shapes = [
        Shape::Box { size: Vec3::new(1.0, 2.0, 3.0) },
        Shape::Sphere { radius: 0.7 },
        Shape::Cylinder { radius: 0.3, length: 2.0 },
        Shape::Capsule { radius: 0.3, length: 1.0 },
    ];
    for shape in shapes {
        let (exact, meshed) =
            (shape.unit_inertia().matrix(), Mesh::unit_inertia(&shape.surface(256)).matrix());
        assert!((exact - meshed).amax() < 1e-3 * exact.amax(), "{shape:?}");
    }
}
