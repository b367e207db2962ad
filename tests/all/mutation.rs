//! Damaged files are used or refused. None causes a panic or a hang.

use std::path::Path;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use farhand::scene::{Scene, Spawner};
use farhand::simulation::Noise;

use crate::meshes;
use crate::support::*;

const NUMBERS: [&str; 12] =
    ["0", "-1", "1e308", "-1e308", "1e-320", "nan", "inf", "4294967296", "65535", "1e9", "0.5", ""];
const SIGNS: [&str; 16] =
    ["<", ">", "\"", "'", "/", "${", "}", "$(", "[", "]", "\n", "=", "é", "&", "*", "\0"];

fn mutate(bytes: &mut Vec<u8>, noise: &mut Noise) {
    let mut below = |count: usize| (noise.uniform() * count as f64) as usize;
    let at = below(bytes.len());
    let end = (at + below(40)).min(bytes.len());
    match below(8) {
        0 => drop(bytes.drain(at..end)),
        1 => {
            let (copy, to) = (bytes[at..end].to_vec(), below(bytes.len()));
            bytes.splice(to..to, copy);
        }
        2 => bytes.iter_mut().skip(at).take(1).for_each(|byte| *byte = below(256) as u8),
        3 => drop(bytes.splice(at..at, SIGNS[below(SIGNS.len())].bytes())),
        _ => {
            let in_number = |byte: &&u8| byte.is_ascii_digit() || b".-".contains(byte);
            let start = at + bytes[at..].iter().take_while(|byte| !byte.is_ascii_digit()).count();
            let length = bytes[start..].iter().take_while(in_number).count();
            bytes.splice(start..start + length, NUMBERS[below(NUMBERS.len())].bytes());
        }
    }
}

/// Opens `s.toml` and takes a few steps, with one of the files damaged in many ways. `MUTATIONS` sets how many.
fn survives(files: &[(&str, Vec<u8>)], damaged: &str) {
    let (mut used, mut faults) = (0, Vec::new());
    let rounds: u64 = std::env::var("MUTATIONS").map_or(150, |count| count.parse().unwrap());
    for seed in 0..rounds {
        let (mut noise, mut store) = (Noise::new(seed, damaged), Memory::default());
        let mut changed = Vec::new();

        for (name, whole) in files {
            let mut bytes = whole.clone();
            (0..if *name == damaged { 1 + seed % 3 } else { 0 }).for_each(|_| mutate(&mut bytes, &mut noise));
            let [old, new] = [whole, &bytes].map(|bytes| String::from_utf8_lossy(bytes));
            changed.extend(new.lines().filter(|line| !old.contains(line)).map(str::to_owned));
            store = store.with(name, bytes);
        }
        let (done, outcome) = mpsc::channel();
        std::thread::spawn(move || {
            let (scene, mut warnings) = (Scene::open_in(Arc::new(store), Path::new("s.toml")), Vec::new());
            let run =
                scene.and_then(|scene| Spawner::default().with_visual_meshes().spawn(&scene, &mut warnings));
            let used =
                run.map(|mut run| (0..3).try_for_each(|_| run.step()).map(|()| run.signals().values().len()));
            done.send(used.map_err(|error| error.to_string()).is_ok() && warnings.is_empty())
        });
        match outcome.recv_timeout(Duration::from_secs(60)) {
            Ok(whole) => used += u64::from(whole),
            Err(cause) => faults.push((seed, cause, changed)),
        }
    }
    assert!(faults.is_empty(), "{damaged}: {faults:?}");
    assert!(used > 0 && used < rounds, "{damaged}: {used} of {rounds} were used");
}

fn on_the_ground(urdf: &str) -> Vec<u8> {
    format!("format = 1\nenvironment.fluid = {{}}\nobjects.floor.shape = 'ground'\n[robots.r]\nurdf = '{urdf}'\nbase = 'floating'").into()
}

#[test]
fn a_damaged_urdf() {
    survives(
        &[("s.toml", on_the_ground("r.urdf")), ("r.urdf", include_bytes!("../../assets/rov.urdf").into())],
        "r.urdf",
    );
}

#[test]
fn a_damaged_xacro_or_yaml_file() {
    let files = [
        ("s.toml", on_the_ground("/arm/urdf/arm.urdf.xacro")),
        ("/arm/urdf/arm.urdf.xacro", include_bytes!("../data/arm/urdf/arm.urdf.xacro").into()),
        ("/arm/urdf/parts.xacro", include_bytes!("../data/arm/urdf/parts.xacro").into()),
        ("/arm/urdf/tool.xacro", include_bytes!("../data/arm/urdf/tool.xacro").into()),
        ("/arm/config/arm.yaml", include_bytes!("../data/arm/config/arm.yaml").into()),
    ];
    files[1..].iter().for_each(|(name, _)| survives(&files, name));
}

#[test]
fn a_damaged_scene() {
    for name in farhand::input::bundled_scene_names() {
        let text = Scene::open(name).unwrap().portable_text().unwrap();
        survives(&[("s.toml", text.into())], "s.toml");
    }
}

#[test]
fn a_damaged_mesh() {
    let meshes = [
        ("text.stl", meshes::stl_text(&meshes::cube(0.5)).into()),
        ("binary.stl", meshes::stl_binary()),
        ("a.obj", meshes::obj().into()),
        ("a.dae", meshes::collada().into()),
        ("a.gltf", meshes::gltf().into()),
        ("a.glb", meshes::glb()),
    ];
    for (name, bytes) in meshes {
        let shape = collision("0 0 0", &format!("<mesh filename='{name}'/>"));
        let text = urdf(&link("a", 1.0, "0 0 0", [0.1; 3], &(shape.replace("collision", "visual") + &shape)));
        survives(&[("s.toml", on_the_ground("r.urdf")), ("r.urdf", text.into()), (name, bytes)], name);
    }
}
