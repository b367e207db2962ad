//! The signals of the water's loads: on each link, on a whole robot, and as joint torques.

use nalgebra::DVector;

use super::{Signal, Signals};
use crate::dynamics::joint_forces;
use crate::environment::{FluidLoads, Hull};
use crate::model::LinkId;
use crate::physics::{Mechanism, MechanismId, Physics};
use crate::spatial::Wrench;

const LOADS: [&str; 3] = ["buoyancy", "drag", "added_mass"];

/// A hull's three loads in world axes, about the origin of its mechanism's kinematics.
fn in_world(mechanism: &Mechanism, hull: &Hull, loads: &FluidLoads) -> [Wrench; 3] {
    [loads.buoyancy, loads.drag, loads.added_mass]
        .map(|load| load.transformed(&mechanism.kinematics().poses[hull.body()]))
}

pub fn declare(signals: &mut Signals, id: MechanismId, mechanism: &Mechanism) {
    let model = mechanism.model();
    if model.hulls.is_empty() {
        return;
    }
    wrenches(signals, &model.key, id, LinkId::ROOT, 0..model.hulls.len());
    if !model.is_object() {
        for (index, hull) in model.hulls.iter().enumerate() {
            let owner = format!("{}.links.{}", model.key, model.robot.link(hull.link()).name);
            wrenches(signals, &owner, id, hull.link(), index..index + 1);
        }
        joints(signals, id, mechanism);
    }
}

/// The sums over some hulls, with torques about the origin of `link`.
fn wrenches(
    signals: &mut Signals,
    owner: &str,
    id: MechanismId,
    link: LinkId,
    hulls: std::ops::Range<usize>,
) {
    let declared = LOADS.iter().flat_map(|load| Signal::wrench(&format!("fluid.{load}")));
    signals.probe(owner, declared.chain([Signal::new("fluid.submerged", "")]), move |physics, values| {
        let mechanism = physics.mechanism(id);
        let point = mechanism.kinematics().link_offset(mechanism.tree(), link);
        let (mut wet, mut whole) = (0.0, 0.0);
        values.fill(0.0);
        for hull in &mechanism.model().hulls[hulls.clone()] {
            let loads = physics.fluid_loads(id, hull);
            for (six, load) in values.chunks_mut(6).zip(in_world(mechanism, hull, &loads)) {
                six.iter_mut().zip(&load.about(&point).vector()).for_each(|(sum, part)| *sum += part);
            }
            let weight = hull.volume().max(f64::MIN_POSITIVE);
            (wet, whole) = (wet + loads.submerged * weight, whole + weight);
        }
        values[6 * LOADS.len()] = wet / whole;
    });
}

fn joints(signals: &mut Signals, id: MechanismId, mechanism: &Mechanism) {
    let first = mechanism.tree().base_dofs();
    let declared = mechanism.tree().dofs()[first..].iter().flat_map(|dof| {
        LOADS.map(|load| Signal::new(format!("joints.{}.fluid.{load}", dof.name), dof.units()[2]))
    });
    signals.probe(&mechanism.model().key, declared, move |physics: &Physics, values| {
        let mechanism = physics.mechanism(id);
        let tree = mechanism.tree();
        let mut on_bodies = LOADS.map(|_| vec![Wrench::zero(); tree.bodies().len()]);
        for hull in &mechanism.model().hulls {
            let loads = in_world(mechanism, hull, &physics.fluid_loads(id, hull));
            on_bodies.iter_mut().zip(loads).for_each(|(bodies, load)| bodies[hull.body()] += load);
        }
        let mut forces = DVector::zeros(tree.dofs().len());
        for (column, bodies) in on_bodies.iter_mut().enumerate() {
            joint_forces(tree, mechanism.kinematics(), bodies, &mut forces);
            values
                .chunks_mut(LOADS.len())
                .zip(&forces.as_slice()[first..])
                .for_each(|(row, force)| row[column] = *force);
        }
    });
}
