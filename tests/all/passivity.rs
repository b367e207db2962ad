//! With no motor, nothing in a scene can make energy. `TREES=1000` tries more than the usual run does.

use farhand::simulation::{Noise, Simulation};
use farhand::spatial::Vec3;

use crate::hollows::turned;
use crate::support::*;

fn words(vector: &Vec3) -> String {
    format!("{} {} {}", vector.x, vector.y, vector.z)
}

fn solid(noise: &mut Noise, name: &str) -> String {
    let (mass, size) = (10.0_f64.powf(between(noise, -1.0, 1.0)), between(noise, 0.04, 0.1));
    let shape = [
        format!("<box size='{} {size} {}'/>", 2.0 * size, 1.5 * size),
        format!("<sphere radius='{size}'/>"),
        format!("<cylinder radius='{size}' length='{}'/>", 1.5 * size),
    ];
    let (centre, moment) = (words(&(random_vector(noise) * 0.02)), mass * size * size / 2.0);
    link(
        name,
        mass,
        &centre,
        [moment, 1.2 * moment, 0.8 * moment],
        &collision("0 0 0", &shape[pick(noise, 3)]),
    )
}

/// A tree of 3 to 8 links that is thrown at the ground and a loose box or hollow ring: its URDF and its scene.
fn random_tree(seed: u64) -> [String; 2] {
    let noise = &mut Noise::new(seed, "tree");
    let (count, floats) = (3 + pick(noise, 6), !seed.is_multiple_of(4));
    let (mut body, mut keys, mut places) = (solid(noise, "l0"), String::new(), vec![Vec3::zeros()]);
    let mut leaders = Vec::new();
    for index in 1..count {
        let (parent, offset) =
            (index - 1 - pick(noise, index.min(2)), random_vector(noise).normalize() * 0.2);
        let (slides, has_stops) = (pick(noise, 5) == 0, pick(noise, 2) == 0);
        let reach = if slides { between(noise, 0.02, 0.1) } else { between(noise, 0.1, 1.0) };
        let mut more = format!("<limit lower='-{reach}' upper='{reach}' effort='100' velocity='1000'/>");
        if !leaders.is_empty() && pick(noise, 4) == 0 {
            let leader = leaders[pick(noise, leaders.len())];
            more += &format!(
                "<mimic joint='j{leader}' multiplier='{}'/>",
                between(noise, -2.0, 2.0) * [1.0, 10.0][pick(noise, 4) / 3]
            );
        } else {
            leaders.push(index);
            keys += &format!("joints.j{index}.velocity = {}\n", noise.normal(if slides { 0.3 } else { 2.0 }));
        }
        if pick(noise, 3) == 0 {
            keys += &format!("joints.j{index}.armature = {}\n", decades(noise, 1e-4, 1.0));
        }
        let kind = if slides {
            "prismatic"
        } else if has_stops {
            "revolute"
        } else {
            "continuous"
        };
        let (ends, axis) = ([parent, index].map(|link| format!("l{link}")), random_vector(noise).normalize());
        body += &solid(noise, &ends[1]);
        body +=
            &joint(&format!("j{index}"), kind, [&ends[0], &ends[1]], &words(&offset), &words(&axis), &more);
        places.push(places[parent] + offset);
    }
    if count > 5 && pick(noise, 3) > 0 {
        body += "<link name='anchor'/>";
        body += &joint("anchor", "fixed", ["l0", "anchor"], &words(&places[count - 1]), "0 0 1", "");
        keys += &format!(
            "[closures.pin]\nlinks = ['robots.r.links.anchor', 'robots.r.links.l{}']\naxes = 'xyz'\n",
            count - 1
        );
    }
    let height = 0.35 - places.iter().map(|place| place.z).fold(0.0, f64::min);
    let base = match floats {
        true => {
            format!("base = 'floating'\nangular_velocity = {:?}", (random_vector(noise) * 2.0).as_slice())
        }
        false => String::new(),
    };
    let (friction, restitution) = (between(noise, 0.0, 1.2), [0.0, 0.0, 0.5, 0.9][pick(noise, 4)]);
    let stiffness = decades(noise, 1e4, 1e8);
    let springs = format!(
        ", contact_stiffness = {stiffness}, contact_damping = {}",
        [0.0, 0.1 * stiffness.sqrt()][pick(noise, 2)]
    );
    let surface = if pick(noise, 3) == 0 { &springs } else { "" };
    let shape =
        ["size = [0.3, 0.2, 0.1]", "shape = 'mesh', mesh = 'tray.obj', mesh_collision = 'decomposition'"]
            [pick(noise, 2)];
    let scene = format!(
        "simulation.integrator = 'rk4'
        objects.floor = {{ shape = 'ground', friction = {friction}, restitution = {restitution}{surface} }}
        objects.box = {{ {shape}, mass = 2, position = [0.1, 0, 0.05] }}
        [robots.r]\nurdf = 'r.urdf'\nposition = [0, 0, {height}]\n{base}\n{keys}"
    );
    [urdf(&body), scene]
}

/// The most that the energy rises above its least so far, as a share of the peak kinetic energy.
/// The signals leave out a compliant contact's energy, so with one the rise is over the start.
fn rise(run: &mut Simulation, is_compliant: bool) -> f64 {
    let (mut least, mut rise, mut peak) = (f64::INFINITY, 0.0_f64, 0.0_f64);
    for _ in 0..2000 {
        let [total, kinetic] = ["total", "kinetic"].map(|kind| {
            run.get(&format!("robots.r.energy.{kind}")) + run.get(&format!("objects.box.energy.{kind}"))
        });
        let lower = if is_compliant && least.is_finite() { least } else { least.min(total) };
        (least, rise, peak) = (lower, rise.max(total - least), peak.max(kinetic));
        run.step().unwrap();
    }
    rise / peak
}

#[test]
fn random_trees_with_every_kind_of_constraint_gain_no_energy() {
    let count = std::env::var("TREES").map_or(40, |count| count.parse().unwrap());
    let (mut worst, mut failed) = (0.0_f64, Vec::new());
    for seed in 0..count {
        let [urdf, text] = random_tree(seed);
        let tray = turned(&[[0.1, -0.05], [0.16, -0.05], [0.2, 0.05], [0.17, 0.05]], 10);
        let mut run =
            start(scene_beside(&[("r.urdf", urdf.as_bytes()), ("tray.obj", tray.as_bytes())], &text), &[]);
        let rise = rise(&mut run, text.contains("contact_stiffness"));
        worst = worst.max(rise);
        if rise > 1e-3 || !run.alerts().is_empty() {
            failed.push(format!("seed {seed}: {rise:.1e} {:?}", run.alerts()));
        }
    }
    assert!(failed.is_empty(), "{}", failed.join("\n"));
    assert_near("the worst rise", worst, 0.0, 1e-3);
}
