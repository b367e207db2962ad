//! Steps a scene's first robot in Rapier alone, as a program with no Farhand in its loop would.
//!
//! `benches/engines.py` runs it as `bare_rapier SCENE`, and reads the JSON that it prints. It has the same bodies,
//! timestep and solver counts as Farhand, Rapier's defaults otherwise, and its joint motors for servos.

use std::error::Error;
use std::time::Instant;

use farhand::dynamics::{Base, Motion};
use farhand::model::Shape;
use farhand::physics::{Mechanism, MechanismId};
use farhand::scene::Scene;
use farhand::spatial::{self, principal_axes};
use rapier3d_f64::prelude::*;
use serde_json::json;

fn vector(vector: &spatial::Vec3) -> Vector {
    Vector::new(vector.x, vector.y, vector.z)
}

fn turn(rotation: &spatial::Rotation) -> Rotation {
    Rotation::from_scaled_axis(vector(&spatial::rotation_log(rotation)))
}

fn pose(pose: &spatial::Pose) -> Pose {
    Pose::from_parts(vector(&pose.translation.vector), turn(&pose.rotation))
}

/// One of Rapier's bodies for each of the tree's. `gains` are the servos' stiffness and damping.
fn build(world: &mut PhysicsWorld, robot: &Mechanism, gains: Option<[f64; 2]>) -> Vec<RigidBodyHandle> {
    let (tree, mut handles) = (robot.tree(), vec![world.bodies.insert(RigidBodyBuilder::fixed())]);
    for (index, body) in tree.bodies().iter().enumerate().skip(1) {
        let (moments, axes) = principal_axes(&body.inertia.rotational);
        let (centre, mass) = (vector(&body.inertia.centre), body.inertia.mass);
        let inertia =
            MassProperties::with_principal_inertia_frame(centre, mass, vector(&moments), turn(&axes));
        let placed = spatial::translation(robot.kinematics().origin) * robot.kinematics().poses[index];
        let builder = RigidBodyBuilder::dynamic().can_sleep(false).pose(pose(&placed));
        handles.push(world.bodies.insert(builder.additional_mass_properties(inertia)));
        if body.motion == Motion::Revolute {
            let mut joint = GenericJoint::new(JointAxesMask::LOCKED_FIXED_AXES - JointAxesMask::ANG_Z);
            joint.set_local_frame1(pose(&body.parent_from_joint));
            if let Some(range) = tree.dofs()[body.dofs.start].range {
                joint.set_limits(JointAxis::AngZ, range);
            }
            if let Some([stiffness, damping]) = gains {
                joint.set_motor_model(JointAxis::AngZ, MotorModel::ForceBased);
                joint.set_motor_position(
                    JointAxis::AngZ,
                    robot.position(body.dofs.start),
                    stiffness,
                    damping,
                );
            }
            world.multibody_joints.insert(handles[body.parent], handles[index], joint, true);
        }
    }
    handles
}

fn add_shapes(world: &mut PhysicsWorld, robot: &Mechanism, handles: &[RigidBodyHandle]) {
    world.insert_collider(ColliderBuilder::new(SharedShape::halfspace(Vector::Z)).friction(1.0), None);
    for (id, link) in robot.robot().links() {
        for geometry in &link.collisions {
            let frame = robot.tree().frame(id);
            let placed = pose(&(frame.body_from_link * geometry.link_from_shape));
            let collider = match geometry.shape {
                Shape::Box { size } => {
                    ColliderBuilder::cuboid(size.x / 2.0, size.y / 2.0, size.z / 2.0).position(placed)
                }
                Shape::Sphere { radius } => ColliderBuilder::ball(radius).position(placed),
                Shape::Cylinder { radius, length } => ColliderBuilder::cylinder(length / 2.0, radius)
                    .position(
                        placed * Pose::from_rotation(Rotation::from_rotation_x(std::f64::consts::FRAC_PI_2)),
                    ),
                _ => continue,
            };
            world.insert_collider(collider.density(0.0).friction(1.0), Some(handles[frame.body]));
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let Some(path) = std::env::args().nth(1).filter(|path| !path.starts_with('-')) else {
        println!("`scripts/benchmark` runs this beside Farhand and MuJoCo");
        return Ok(());
    };
    let scene = Scene::open(path)?;
    let simulation = scene.spawn()?;
    let (physics, mut world) = (simulation.physics(), PhysicsWorld::default());
    let (robot, stepping) = (physics.mechanism(MechanismId(0)), physics.stepping());
    world.gravity = vector(&physics.environment().gravity);
    world.integration_parameters.dt = stepping.timestep;
    world.integration_parameters.num_solver_iterations = stepping.substeps;
    world.integration_parameters.num_internal_pgs_iterations = stepping.solver_iterations;
    world.integration_parameters.num_internal_stabilization_iterations = stepping.solver_iterations;

    let gain = |key: &str| scene.value(&["actuators", "servos", key])?.as_float();
    let handles = build(&mut world, robot, gain("stiffness").zip(gain("damping")).map(Into::into));
    if physics.mechanisms().len() > 1 {
        add_shapes(&mut world, robot, &handles);
    }
    for &handle in &handles {
        world.bodies[handle].recompute_mass_properties_from_colliders(&world.colliders);
    }
    let index =
        world.multibody_joints.rigid_body_link(handles[1]).ok_or("the robot has no joints")?.multibody;
    let multibody = world.multibody_joints.get_multibody_mut_internal(index).ok_or("it was just made")?;
    multibody.forward_kinematics(&world.bodies, true);
    multibody.set_self_contacts_enabled(false);
    let first = robot.tree().base_dofs();
    for (link, dof) in multibody.links_mut().skip(1).zip(first..) {
        link.joint.apply_displacement(&[robot.position(dof)]);
    }
    for (index, dof) in robot.tree().dofs().iter().enumerate() {
        multibody.generalized_velocity_mut()[index] = robot.state().velocity[index];
        multibody.damping_mut()[index] = dof.damping;
        multibody.frictions_mut()[index] = dof.friction;
    }

    let began = Instant::now();
    (0..simulation.total_steps()).for_each(|_| world.step());
    let seconds = began.elapsed().as_secs_f64();

    let (multibody, mut end) = (&world.multibody_joints[index], robot.state().clone());
    let angles: Vec<_> =
        multibody.links().skip(1).map(|link| link.joint.coords()[JointAxis::AngZ as usize]).collect();
    let count = end.position.len();
    end.position.rows_mut(count - angles.len(), angles.len()).copy_from_slice(&angles);
    end.velocity.copy_from(&multibody.generalized_velocity());
    if robot.tree().base() == Base::Floating {
        let root = world.bodies[handles[1]].position();
        end.position.rows_mut(0, 3).copy_from_slice(&root.translation.to_array());
        end.position.rows_mut(3, 4).copy_from_slice(&root.rotation.to_array());
    }
    let momentum = farhand::dynamics::Kinematics::new(robot.tree(), &end).momentum().vector();
    println!("{}", json!({ "seconds": seconds, "angles": angles, "momentum": momentum.as_slice() }));
    Ok(())
}
