//! Gives some bytes to each reader that we wrote, in memory alone. Any result will do, but no panic, hang or flood.

use std::path::Path;
use std::sync::Arc;

use farhand::dynamics::{Base, Kinematics, State, Tree};
use farhand::input::{Columns, Diagnostic, Memory, escape_markup};
use farhand::model::{
    MeshOptions, Packages, TerrainOptions, UrdfOptions, read_mesh, read_terrain, read_urdf,
};
use farhand::scene::{Scene, Spawner};
use farhand::spatial::{Pose, Vec3};
use farhand::study::Plan;

const NEIGHBOURS: [(&str, &str); 3] = [
    ("part.xml", "<mujoco><body name='part'><joint name='hinge'/><geom size='0.1'/></body></mujoco>"),
    ("values.yaml", "sizes: {1: 0.5, 2: 3}\nlegs: [front, rear]\nturn: !degrees 90"),
    (
        "tool.sdf",
        "<sdf version='1.9'><model name='tool'><link name='grip'/><frame name='mount'/></model></sdf>",
    ),
];

fn store(name: &str, bytes: &[u8]) -> Memory {
    let mut files = Memory::default();
    for (name, bytes) in
        NEIGHBOURS.map(|(name, text)| (name, text.as_bytes())).into_iter().chain([(name, bytes)])
    {
        files.add(name, bytes.to_vec()).expect("a fuzzer's files are small");
    }
    files
}

/// A message is put into words too, since that cuts text at its place.
fn say(diagnostic: &Diagnostic) {
    std::hint::black_box(diagnostic.to_string());
}

fn description(name: &str, bytes: &[u8]) {
    let (mut options, mut warnings) = (UrdfOptions::default(), Vec::new());
    options.packages = Packages::default();
    if let Ok(robot) =
        read_urdf(&store(name, bytes), Path::new(name), &options, &mut warnings).inspect_err(say)
    {
        let tree = Tree::new(&robot, Base::Floating, Pose::identity());
        std::hint::black_box(Kinematics::new(&tree, &State::neutral(&tree)));
    }
    warnings.iter().for_each(say);
}

pub fn xacro(bytes: &[u8]) {
    description("r.xacro", bytes);
}

pub fn expression(bytes: &[u8]) {
    let text = escape_markup(&String::from_utf8_lossy(bytes));
    let values = "<xacro:property name='y' value=\"${xacro.load_yaml('values.yaml')}\"/><xacro:property name='a' value='2'/>";
    xacro(format!("<robot name='r' xmlns:xacro='x'>{values}<link name=\"${{{text}}}\"/></robot>").as_bytes());
}

/// Takes a file as a scene's world.
fn world(name: &str, bytes: &[u8]) {
    let mut files = store(name, bytes);
    files.add("scene.toml", format!("format = 1\nworld = '{name}'").into_bytes()).expect("it is small");
    let mut warnings = Vec::new();
    let scene = Scene::open_in(Arc::new(files), Path::new("scene.toml"));
    scene.and_then(|scene| Spawner::default().spawn(&scene, &mut warnings)).err().inspect(say);
    warnings.iter().for_each(say);
}

pub fn sdf(bytes: &[u8]) {
    description("r.sdf", bytes);
    world("r.sdf", bytes);
}

pub fn mjcf(bytes: &[u8]) {
    description("r.xml", bytes);
    world("r.xml", bytes);
}

pub fn collada(bytes: &[u8]) {
    let options = MeshOptions { scale: Vec3::repeat(1.0), upright: true, textures: true };
    read_mesh(&store("m.dae", bytes), Path::new("m.dae"), &options).err().inspect(say);
}

pub fn grid(bytes: &[u8]) {
    for name in ["land.csv", "land.asc"] {
        read_terrain(&store(name, bytes), Path::new(name), &TerrainOptions::default()).err().inspect(say);
    }
}

pub fn csv(bytes: &[u8]) {
    let Ok(columns) = Columns::read(&store("t.csv", bytes), Path::new("t.csv")).inspect_err(say) else {
        return;
    };
    for name in columns.names() {
        columns.numbers(&[name]).err().inspect(say);
    }
    Plan::new(&[], &[], Some(&columns), 0, 1).and_then(|plan| plan.values(0)).err().inspect(say);
}
