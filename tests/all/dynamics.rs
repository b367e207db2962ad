//! The algorithms check each other on seeded random trees.

use farhand::dynamics::*;
use farhand::model::{LinkId, Robot};
use farhand::simulation::Noise;
use farhand::spatial::{Pose, Twist, Vec3, exp, rotation_log};
use nalgebra::DVector;

use crate::support::{chain, random_vector, robot, urdf};

const GRAVITY: Vec3 = Vec3::new(1.0, -2.0, -9.0);

fn random_robot(noise: &mut Noise) -> Robot {
    let three =
        |noise: &mut Noise| random_vector(noise).iter().map(f64::to_string).collect::<Vec<_>>().join(" ");
    let origin = |noise: &mut Noise| format!(r#"<origin xyz="{}" rpy="{}"/>"#, three(noise), three(noise));
    let mut body = String::new();
    for index in 0..2 + (noise.uniform() * 10.0) as usize {
        let [mass, x, y, z] = [(); 4].map(|()| 1.0 + noise.uniform());
        body += &format!(
            r#"<link name="l{index}"><inertial>{}<mass value="{mass}"/><inertia ixx="{x}" iyy="{y}" izz="{z}"/></inertial></link>"#,
            origin(noise)
        );
        if index > 0 {
            let kinds =
                ["continuous", "continuous", "continuous", "prismatic", "fixed", "planar", "floating"];
            let (kind, parent) =
                (kinds[(noise.uniform() * 7.0) as usize], (noise.uniform().sqrt() * index as f64) as usize);
            body += &format!(
                r#"<joint name="j{index}" type="{kind}"><parent link="l{parent}"/><child link="l{index}"/>{}<axis xyz="{}"/></joint>"#,
                origin(noise),
                three(noise)
            );
        }
    }
    robot(&urdf(&body))
}

struct Case {
    tree: Tree,
    state: State,
    kinematics: Kinematics,
    tip: LinkId,
    random: DVector<f64>,
}

impl Case {
    /// The kinematics a moment later, at constant velocities.
    fn after(&self, time: f64) -> Kinematics {
        let mut state = self.state.clone();
        state.displace(&self.tree, &self.state.velocity, time);
        Kinematics::new(&self.tree, &state)
    }
}

fn cases() -> impl Iterator<Item = Case> {
    (0..150).map(|seed| {
        let mut noise = Noise::new(seed, "tree");
        let robot = random_robot(&mut noise);
        let placement = exp(&Twist::new(random_vector(&mut noise), random_vector(&mut noise)));
        let tree =
            Tree::new(&robot, [Base::Fixed, Base::Planar, Base::Floating][seed as usize % 3], placement);
        let mut draw = || DVector::from_fn(tree.dofs().len(), |_, _| noise.normal(1.0));
        let mut state = State { velocity: draw(), ..State::neutral(&tree) };
        state.displace(&tree, &draw(), 1.0);
        Case { kinematics: Kinematics::new(&tree, &state), random: draw(), tip: robot.tip(), tree, state }
    })
}

#[test]
fn the_mass_matrix_agrees_with_inverse_dynamics() {
    for Case { tree, kinematics, random, .. } in cases() {
        let bias = inverse_dynamics(&tree, &kinematics, &(&random * 0.0), &GRAVITY);
        let forces = inverse_dynamics(&tree, &kinematics, &random, &GRAVITY);
        assert!((mass_matrix(&tree, &kinematics) * &random + bias - &forces).norm() <= 1e-12 * forces.norm());
    }
}

#[test]
fn forward_dynamics_undoes_inverse_dynamics() {
    for Case { tree, kinematics, random, .. } in cases() {
        let forces = inverse_dynamics(&tree, &kinematics, &random, &GRAVITY);
        assert!(
            (forward_dynamics(&tree, &kinematics, &forces, &GRAVITY) - &random).norm()
                <= 1e-10 * random.norm()
        );
    }
}

#[test]
fn the_jacobian_and_its_rate_agree_with_finite_differences() {
    for case in cases() {
        let (Case { tree, state, kinematics, tip, .. }, ends) =
            (&case, [case.after(-1e-6), case.after(1e-6)]);
        let [before, after] = ends.each_ref().map(|end| end.world_from_link(tree, *tip));
        let moved = Twist::new(
            after.translation.vector - before.translation.vector,
            rotation_log(&(after.rotation / before.rotation)),
        );
        assert!((jacobian(tree, kinematics, *tip) * &state.velocity - moved.vector() / 2e-6).amax() < 1e-7);

        let rate = jacobian_rate(tree, kinematics, *tip);
        assert!(
            (&rate - (jacobian(tree, &ends[1], *tip) - jacobian(tree, &ends[0], *tip)) / 2e-6).norm() < 1e-6
        );
        let acceleration = jacobian(tree, kinematics, *tip) * &case.random + rate * &state.velocity;
        assert!(
            (kinematics.link_acceleration(tree, *tip, &case.random).vector() - acceleration).amax() < 1e-10
        );
    }
}

#[test]
fn the_bias_forces_do_the_work_that_changes_the_energy() {
    for case in cases() {
        let energy = |time| case.after(time).kinetic_energy() + case.after(time).potential_energy(&GRAVITY);
        let power = inverse_dynamics(&case.tree, &case.kinematics, &(&case.random * 0.0), &GRAVITY)
            .dot(&case.state.velocity);
        assert!(((energy(1e-6) - energy(-1e-6)) / 2e-6 - power).abs() < 1e-6 * (1.0 + energy(0.0).abs()));
        let quadratic =
            case.state.velocity.dot(&(mass_matrix(&case.tree, &case.kinematics) * &case.state.velocity))
                / 2.0;
        assert!((case.kinematics.kinetic_energy() - quadratic).abs() <= 1e-12 * quadratic);
    }
}

#[test]
fn linear_momentum_is_the_mass_times_the_speed_of_its_centre() {
    for case in cases() {
        let mass: f64 = case.kinematics.inertias.iter().map(|inertia| inertia.mass).sum();
        let speed = (case.after(1e-6).centre_of_mass() - case.after(-1e-6).centre_of_mass()) / 2e-6;
        assert!((case.kinematics.momentum().force - speed * mass).amax() < 1e-6);
    }
}

#[test]
fn the_generalized_jacobian_gives_the_velocity_at_zero_momentum() {
    for Case { tree, mut state, kinematics, tip, .. } in
        cases().filter(|case| case.tree.base() == Base::Floating)
    {
        // The base velocity that cancels the momentum, found without the mass matrix.
        let momentum_of =
            |velocity| Kinematics::new(&tree, &State { velocity, ..state.clone() }).momentum().vector();
        let unit = |dof| momentum_of(DVector::from_fn(state.velocity.len(), |row, _| f64::from(row == dof)));
        let recoil = nalgebra::Matrix6::from_columns(&[0, 1, 2, 3, 4, 5].map(unit))
            .lu()
            .solve(&kinematics.momentum().vector())
            .unwrap();
        state.velocity.rows_mut(0, 6).axpy(-1.0, &recoil, 1.0);

        let matrix =
            generalized_jacobian(&tree, &jacobian(&tree, &kinematics, tip), &mass_matrix(&tree, &kinematics))
                .unwrap();
        let velocity = Kinematics::new(&tree, &state).link_velocity(&tree, tip);
        assert!((matrix * state.velocity.rows_range(6..) - velocity.vector()).amax() < 1e-10);
    }
}

#[test]
fn inverse_kinematics_reaches_poses_that_the_arm_can_take() {
    let (robot, mut noise) = (robot(&chain(7)), Noise::new(3, "goals"));
    let tree = Tree::new(&robot, Base::Fixed, Pose::identity());
    for _ in 0..30 {
        let mut state = State::neutral(&tree);
        state.position.apply(|angle| *angle = noise.normal(1.0));
        let goal = Kinematics::new(&tree, &state).world_from_link(&tree, robot.tip());
        state.position.apply(|angle| *angle += noise.normal(0.3));
        assert!(inverse_kinematics(&tree, &mut state, robot.tip(), &goal, &Axes::pose()).reached());
        let found = Kinematics::new(&tree, &state).world_from_link(&tree, robot.tip());
        assert!((found.to_homogeneous() - goal.to_homogeneous()).amax() < 1e-9);
    }
}

#[test]
fn inverse_kinematics_stretches_toward_a_point_out_of_reach() {
    let robot = robot(&chain(4));
    let tree = Tree::new(&robot, Base::Fixed, Pose::identity());
    let mut state = State::neutral(&tree);
    state.position.fill(0.4);
    let reach = inverse_kinematics(
        &tree,
        &mut state,
        robot.tip(),
        &Pose::translation(2.0, 0.0, 0.0),
        &Axes::position(),
    );
    assert!(!reach.reached() && (reach.error - 0.8).abs() < 1e-4, "{reach:?}");
}

#[test]
fn the_solvers_that_work_in_place_agree_with_nalgebras() {
    use farhand::dynamics::{factor_semidefinite, orthogonalise_columns, solve_semidefinite};

    use crate::support::assert_near;
    let mut noise = farhand::simulation::Noise::new(0, "in place");
    for rank in 1..=6 {
        let root = nalgebra::DMatrix::from_fn(6, rank, |_, _| noise.normal(1.0));
        let (matrix, mut turned) = (&root * root.transpose(), root.clone().insert_row(6, 1.0));
        let (mut factor, wanted) = (matrix.clone(), matrix.column_sum());
        let mut found = wanted.clone();
        factor_semidefinite(&mut factor);
        solve_semidefinite(&factor, found.as_mut_slice());
        assert_near("residual", (matrix * found - wanted).norm(), 0.0, 1e-9);

        orthogonalise_columns(&mut turned);
        let mut lengths: Vec<_> = turned.rows(0, 6).column_iter().map(|column| column.norm()).collect();
        lengths.sort_by(|a, b| b.total_cmp(a));
        assert_near(
            "singular values",
            (root.singular_values() - nalgebra::DVector::from_vec(lengths)).norm(),
            0.0,
            1e-12,
        );
    }
}
