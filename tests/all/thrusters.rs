//! Thrusters, their allocation, and holding a pose with them.

use farhand::control::{Jet, allocate};
use farhand::scene::Scene;
use farhand::simulation::Noise;
use farhand::spatial::{Vec3, Wrench};
use nalgebra::Matrix6;

use crate::support::*;

#[test]
fn a_thruster_lags_and_saturates() {
    let text = "environment.gravity = [0, 0, 0]\n[objects.b]\nmass = 10
        [actuators.t]\nkind = 'thruster'\nobject = 'b'\nmax_thrust = 20\ntime_constant = 0.2\ncommand = 50";
    each_integrator_with(text, |integrator, mut run| {
        run.advance(0.4);
        let risen = 1.0 - (-2.0_f64).exp();
        assert_near("thrust", run.get("actuators.t.thrust"), 20.0 * risen, 1e-9);
        assert_near(integrator, run.get("objects.b.velocity.x"), 2.0 * (0.4 - 0.2 * risen), 1e-9);
    });
}

#[test]
fn allocation_gives_any_wrench_that_the_thrusters_can_give() {
    let mut noise = Noise::new(1, "allocation");
    for case in 0..200 {
        let range = [if case % 2 == 0 { 0.0 } else { -30.0 }, 50.0];
        let mut jet = |_| {
            let direction = random_vector(&mut noise).normalize();
            Jet { unit_wrench: Wrench::force_at(direction, &random_vector(&mut noise)), range }
        };
        let jets: Vec<_> = (0..3 + case % 10).map(&mut jet).collect();
        let wanted: Wrench =
            jets.iter().map(|jet| jet.unit_wrench * (range[0] + (50.0 - range[0]) * noise.uniform())).sum();
        let mut thrusts = vec![0.0; jets.len()];
        let given = allocate(&jets, &Matrix6::identity(), &wanted, &mut thrusts);
        assert!((given - wanted).vector().norm() < 1e-2 * wanted.vector().norm(), "case {case}");
        assert!(thrusts.iter().all(|thrust| (range[0]..=range[1]).contains(thrust)));
    }
}

#[test]
fn too_large_a_force_is_cut_short_without_turning_the_body() {
    let jets = [0.5, -0.5]
        .map(|y| Jet { unit_wrench: Wrench::force_at(Vec3::x(), &(Vec3::y() * y)), range: [-10.0, 10.0] });
    let given =
        allocate(&jets, &Matrix6::identity(), &Wrench::new(Vec3::x() * 99.0, Vec3::zeros()), &mut [0.0; 2]);
    assert_eq!(given, Wrench::new(Vec3::x() * 20.0, Vec3::zeros()));
}

#[test]
fn the_vehicle_goes_to_a_new_pose_and_drifts_without_its_controller() {
    let goal = ["controllers.station.position=[-1,0.5,2]", "controllers.station.rpy=[0,0.1,1]"];
    let mut run = start(Scene::open("rov_manipulator").unwrap(), &goal);
    run.advance(20.0);
    assert_near(
        "position",
        (run.vector("robots.rov.base.position") - Vec3::new(-1.0, 0.5, 2.0)).norm(),
        0.0,
        0.01,
    );
    assert_near("attitude", (run.vector("robots.rov.base.rpy") - Vec3::new(0.0, 0.1, 1.0)).norm(), 0.0, 0.01);
    let mut run = start(Scene::open("rov_manipulator").unwrap(), &["controllers={}", "view={}"]);
    run.advance(20.0);
    assert!(run.vector("robots.rov.base.position").xy().norm() > 2.0);
}
