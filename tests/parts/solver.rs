//! The rows' costs against their own derivatives, and the sparse factor against dense Cholesky.

use farhand::simulation::Noise;
use nalgebra::{DMatrix, DVector, Matrix6, Vector2, Vector6};

use crate::physics::constraints::cost::{project_on_disc, project_on_interval};
use crate::physics::constraints::solver::{Cone, Convergence, PUSHES, Penalty, Problem, Row, UNBOUNDED};
use crate::{between, decades};

fn six(noise: &mut Noise) -> Vector6<f64> {
    Vector6::from_fn(|_, _| noise.normal(1.0))
}

fn penalty(mass: f64) -> Penalty {
    Penalty {
        mass,
        stiffness: 1e3 * mass,
        most_stiffness: 1e9 * mass,
        negligible: 1e-9,
        tolerable: 1e-5,
        per_metre: 1.0,
    }
}

/// The slope of a function, by central differences.
fn slope(function: impl Fn(f64) -> f64, at: f64, scale: f64) -> f64 {
    (function(at + 1e-6 * scale) - function(at - 1e-6 * scale)) / (2e-6 * scale)
}

#[test]
fn an_intervals_impulse_and_hessian_are_the_derivatives_of_its_cost() {
    for seed in 0..2000 {
        let noise = &mut Noise::new(seed, "interval");
        let scale = decades(noise, 1e-6, 1e3);
        let (bounds, demand) = (
            [PUSHES, UNBOUNDED, [-scale, scale], [f64::NEG_INFINITY, 0.0]][seed as usize % 4],
            noise.normal(scale),
        );
        // This is ρ ℓ, whose slope in the demand is the impulse.
        let cost =
            |demand: f64| (demand * demand - (demand - demand.clamp(bounds[0], bounds[1])).powi(2)) / 2.0;
        let impulse = project_on_interval(demand, bounds, 0.0).0;
        assert!((impulse - slope(cost, demand, scale)).abs() <= 1e-6 * scale, "seed {seed}: the impulse");
        for width in [0.0, scale * decades(noise, 1e-3, 3.0)] {
            let (smoothed, hessian) = project_on_interval(demand, bounds, width);
            let expected = slope(|demand| project_on_interval(demand, bounds, width).0, demand, scale);
            assert!(
                (hessian - expected).abs() <= 1e-6 && (smoothed - impulse).abs() <= width + 1e-12 * scale,
                "seed {seed}: the Hessian"
            );
        }
    }
}

#[test]
fn a_discs_impulse_hessian_and_drag_are_the_derivatives_of_its_cost() {
    for seed in 0..2000 {
        let noise = &mut Noise::new(seed, "disc");
        let radius = decades(noise, 1e-6, 1e3);
        let (demand, width) = (
            Vector2::from_fn(|_, _| noise.normal(radius)),
            [0.0, radius * decades(noise, 1e-3, 3.0)][seed as usize % 2],
        );
        let cost =
            |demand: Vector2<f64>| (demand.norm_squared() - (demand.norm() - radius).max(0.0).powi(2)) / 2.0;
        let own = project_on_disc(&demand, radius, width);
        let hessian = nalgebra::Matrix2::identity() * own.across
            + own.radial * own.radial.transpose() * (own.along - own.across);
        for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let moved = |by: f64| demand + Vector2::ith(column, by);
            let impulse = slope(|by| cost(moved(by)), 0.0, radius);
            assert!((own.point[column] - impulse).abs() <= width + 1e-6 * radius, "seed {seed}: the impulse");
            let expected = slope(|by| project_on_disc(&moved(by), radius, width).point[row], 0.0, radius);
            assert!((hessian[(row, column)] - expected).abs() <= 1e-6, "seed {seed}: the Hessian");
            let expected = slope(|radius| project_on_disc(&demand, radius, width).point[row], radius, radius);
            assert!((own.radial[row] * own.growth - expected).abs() <= 1e-6, "seed {seed}: the drag");
        }
    }
}

/// A problem on random trees and loose bodies, with its dense mass matrix and each body's Jacobian.
struct Random {
    problem: Problem,
    jacobians: Vec<DMatrix<f64>>,
    mass: DMatrix<f64>,
    impulse: DVector<f64>,
}

impl Random {
    fn new(noise: &mut Noise) -> Self {
        let (mut problem, count) = (Problem::default(), between(noise, 2.0, 24.0) as usize);
        let forest = &mut problem.forest;
        forest.clear();
        for body in 1..=count {
            let (is_loose, first) = (noise.uniform() < 0.5, forest.axes.len());
            forest.parents.push(if is_loose { 0 } else { between(noise, 0.0, body as f64) as usize });
            let (point, axis) = (six(noise).xyz(), six(noise).xyz().normalize());
            let turn = |axis: nalgebra::Vector3<f64>| {
                farhand::spatial::Twist::new(point.cross(&axis), axis).vector()
            };
            if is_loose {
                forest.axes.extend((0..3).map(|axis| Vector6::ith(axis, 1.0)));
                forest.axes.extend((0..3).map(|axis| turn(nalgebra::Vector3::ith(axis, 1.0))));
            } else {
                forest.axes.push(turn(axis));
            }
            forest.dofs.push(first..forest.axes.len());
            let root = Matrix6::from_fn(|_, _| noise.normal(1.0));
            forest
                .inertias
                .push((root * root.transpose() + Matrix6::identity()) * decades(noise, 0.01, 100.0));
        }
        let dofs = forest.axes.len();
        forest.armatures.extend((0..dofs).map(|_| noise.uniform()));
        let mut jacobians = vec![DMatrix::zeros(6, dofs)];
        let mut mass = DMatrix::from_diagonal(&DVector::from_column_slice(&forest.armatures));
        problem.impulses.reset(forest);
        problem.impulses.dofs.fill_with(|| noise.normal(1.0));
        let mut impulse = DVector::from_column_slice(&problem.impulses.dofs);
        for body in 1..=count {
            let mut own = jacobians[forest.parents[body]].clone();
            forest.dofs[body].clone().for_each(|dof| own.set_column(dof, &forest.axes[dof]));
            problem.impulses.bodies[body] = six(noise);
            mass += own.transpose() * forest.inertias[body] * &own;
            impulse += own.transpose() * problem.impulses.bodies[body];
            jacobians.push(own);
        }
        Self { problem, jacobians, mass, impulse }
    }

    fn pair(&self, noise: &mut Noise) -> [usize; 2] {
        let (count, mut pick) =
            (self.jacobians.len(), |count: usize| between(noise, 0.0, count as f64) as usize);
        let first = pick(count);
        [first, (first + 1 + pick(count - 1)) % count]
    }

    fn dense(&self, [first, second]: [usize; 2], wrench: &Vector6<f64>) -> DVector<f64> {
        (&self.jacobians[second] - &self.jacobians[first]).transpose() * wrench
    }
}

#[test]
fn the_sparse_factor_solves_what_dense_cholesky_does() {
    let mut worst = 0.0_f64;
    for seed in 0..300 {
        let noise = &mut Noise::new(seed, "factor");
        let mut random = Random::new(noise);
        let (mut matrix, mut impulse, dofs) =
            (random.mass.clone(), random.impulse.clone(), random.impulse.len());
        let mut spring = |jacobian: DVector<f64>, noise: &mut Noise| {
            let (demand, stiffness) = (noise.normal(1.0), decades(noise, 1e-2, 1e4));
            matrix += &jacobian * jacobian.transpose() * stiffness;
            impulse += jacobian * demand;
            (demand, stiffness)
        };
        for _ in 0..between(noise, 0.0, 40.0) as usize {
            let (bodies, wrench, dof) =
                (random.pair(noise), six(noise), between(noise, 0.0, dofs as f64) as usize);
            let law = spring(random.dense(bodies, &wrench), noise);
            random.problem.lines.push(Row::compliant(wrench, law, UNBOUNDED, penalty(1.0)));
            random.problem.couple(bodies);
            let law = spring(DVector::from_fn(dofs, |row, _| f64::from(row == dof)), noise);
            random.problem.joints.push(Row::compliant(dof, law, UNBOUNDED, penalty(1.0)));
            let (ranges, weights) =
                (bodies.map(|body| random.problem.forest.dofs[body].clone()), [1.0, noise.normal(2.0)]);
            if ranges.iter().all(|range| range.len() == 1) {
                let own = |row: usize, _| {
                    (0..2).map(|side| weights[side] * f64::from(row == ranges[side].start)).sum()
                };
                let law = spring(DVector::from_fn(dofs, own), noise);
                let gear = random.problem.gear(bodies.into_iter().zip(weights));
                random.problem.gears.push(Row::compliant(gear, law, UNBOUNDED, penalty(1.0)));
            }
        }
        assert_eq!(random.problem.solve(), Convergence::Converged);
        let expected = matrix.cholesky().unwrap().solve(&impulse);
        worst = worst.max(
            (DVector::from_column_slice(&random.problem.change.dofs) - &expected).norm() / expected.norm(),
        );
    }
    assert!(worst < 1e-8, "{worst}");
}

#[test]
fn rigid_rows_end_in_complementarity_and_coulombs_law_and_balance_the_change_of_momentum() {
    for seed in 0..300 {
        let noise = &mut Noise::new(seed, "rows");
        let mut random = Random::new(noise);
        let (inverse, friction, mut rows) =
            (random.mass.clone().cholesky().unwrap(), between(noise, 0.01, 0.5), Vec::new());
        for line in 0..between(noise, 1.0, 12.0) as usize {
            let (bodies, wrenches) = (random.pair(noise), [(); 3].map(|()| six(noise)));
            let (jacobians, gap) =
                (wrenches.map(|wrench| random.dense(bodies, &wrench)), noise.normal(0.1).max(0.0));
            let penalty =
                penalty(jacobians.iter().map(|own| own.dot(&inverse.solve(own))).sum::<f64>().recip());
            random.problem.lines.push(Row::rigid(wrenches[0], -gap, PUSHES, 0.0, penalty));
            let rest = Vector2::zeros();
            random.problem.cones.push(Cone::rigid(
                [wrenches[1], wrenches[2]],
                rest,
                (line, friction),
                (0.0, rest),
                penalty,
            ));
            random.problem.couple(bodies);
            rows.push((jacobians, gap));
        }
        assert_eq!(random.problem.solve(), Convergence::Converged, "seed {seed}");
        let change = DVector::from_column_slice(&random.problem.change.dofs);
        let (mut unbalanced, allowed) =
            (&random.mass * &change - &random.impulse, 1e-2 * inverse.solve(&random.impulse).norm());
        for ((([normal, x, y], gap), row), cone) in
            rows.iter().zip(&random.problem.lines).zip(&random.problem.cones)
        {
            let (left, impulse, slip) =
                (gap + normal.dot(&change), row.state.impulse, Vector2::new(x.dot(&change), y.dot(&change)));
            let slack = allowed * row.state.law.penalty.mass;
            assert!(
                left > -allowed && impulse > -slack && (impulse < slack || left < allowed),
                "seed {seed}: {left}, {impulse}"
            );
            let (most, slack) = (friction * impulse.max(0.0), slack + 0.02 * friction * impulse.abs());
            let opposes = slip.norm() < 5.0 * allowed
                || (cone.impulse + slip.normalize() * most).norm() < slack + 0.05 * most;
            assert!(cone.impulse.norm() <= most + slack && opposes, "seed {seed}: friction");
            unbalanced -= normal * impulse + x * cone.impulse.x + y * cone.impulse.y;
        }
        assert!(unbalanced.norm() < 1e-7 * random.impulse.norm(), "seed {seed}: {}", unbalanced.norm());
    }
}
