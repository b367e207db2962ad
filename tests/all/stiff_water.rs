//! Loads of the water that would stop a body within a step.

use crate::support::*;

#[test]
fn stiff_drag_slows_a_light_hull_as_the_closed_form_has_it_and_gives_the_right_top_speed() {
    let hull = "simulation.timestep = 0.02\nenvironment = { gravity = [0, 0, 0], fluid = {} }
        objects.a = { size = [0.2, 0.2, 0.02], mass = 0.5, inertia = [0.002, 0.002, 0.004], fluid = { added_mass = [0, 0, 0, 0, 0, 0], quadratic_damping = [400, 400, 400, 1, 1, 1] }";
    each_integrator_with(&format!("{hull}, angular_velocity = [0, 0, 5] }}"), |integrator, mut run| {
        run.advance(1.0);
        assert_near(
            integrator,
            run.get("objects.a.angular_velocity.z") * (1.0 + 5.0 / 0.004) / 5.0,
            1.0,
            tolerance(integrator, 0.1, 0.005),
        );
    });
    let pushed = format!(
        "{hull} }}\nactuators.t = {{ kind = 'thruster', object = 'a', command = 100, max_thrust = 100 }}"
    );
    each_integrator_with(&pushed, |integrator, mut run| {
        run.advance(1.0);
        assert_near(integrator, run.get("objects.a.velocity.x"), 0.5, 1e-3);
    });
}

#[test]
fn large_fins_on_a_light_hull_turn_it_into_the_flow() {
    let text = "simulation.timestep = 0.02\nenvironment = { gravity = [0, 0, 0], fluid = {} }
        objects.a = { size = [0.5, 0.03, 0.03], mass = 0.4, linear_velocity = [3, 0, 0.3] }
        actuators.tail = { kind = 'fin', object = 'a', position = [-0.25, 0, 0], area = 0.03 }";
    each_integrator_with(text, |integrator, mut run| {
        let first = run.get("objects.a.energy.kinetic");
        assert!(peak(&run.trace("objects.a.energy.kinetic", 2.0)) < first, "{integrator}");
        assert_near(integrator, run.get("actuators.tail.attack"), 0.0, 0.01);
    });
}

#[test]
fn a_thin_plate_that_falls_flat_on_the_water_shares_its_momentum_and_gains_no_energy() {
    for (timestep, height) in [(0.02, 1.0), (0.01, 0.37), (0.002, 2.0)] {
        let text = format!(
            "simulation.timestep = {timestep}\nenvironment.fluid.surface = 0
            objects.a = {{ size = [1, 1, 0.005], density = 2700, position = [0, 0, {height}] }}"
        );
        each_integrator_with(&text, |integrator, mut run| {
            let energy = |run: &mut farhand::simulation::Simulation| {
                ["kinetic", "potential", "fluid"]
                    .map(|form| run.get(&format!("objects.a.energy.{form}")))
                    .iter()
                    .sum::<f64>()
            };
            let (first, mut last) = (energy(&mut run), 0.0);
            while run.physics().time() < 1.0 {
                run.step().unwrap();
                last = energy(&mut run);
                assert!(last < first * 1.01, "{integrator}: {last} J of {first}");
            }
            assert!(last < 0.1 * first, "{integrator}");
        });
    }
}
