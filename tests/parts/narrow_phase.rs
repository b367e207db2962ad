//! Contact points of convex solids, against a search of all directions.

use farhand::simulation::Noise;
use rapier3d_f64::math::{Matrix, Rotation, Vector};
use rapier3d_f64::parry::shape::{ConvexPolyhedron, SharedShape};

use crate::physics::collision::convex::{Axis, Convex};
use crate::physics::collision::faces::Query;
use crate::physics::collision::hull::Hull;
use crate::physics::collision::solid::{Frame, Solid};
use crate::{between, decades};

fn direction(noise: &mut Noise) -> Vector {
    Vector::from([(); 3].map(|()| noise.normal(1.0))).normalize()
}

fn shape(noise: &mut Noise, size: f64) -> SharedShape {
    let [a, b, c] = [(); 3].map(|()| size * between(noise, 0.6, 1.4));
    let hull = |points: Vec<Vector>| {
        SharedShape::new(Hull::new(ConvexPolyhedron::from_convex_hull(&points).unwrap()))
    };
    match between(noise, 0.0, 6.0) as u32 {
        0 => SharedShape::ball(a),
        1 => SharedShape::capsule_z(a, b),
        2 => SharedShape::cuboid(a, b, c),
        3 => SharedShape::cylinder(a, b),
        4 => hull((0..24).map(|_| direction(noise) * Vector::new(a, b, c)).collect()),
        _ => {
            let corner = |index: u32| {
                let (sin, cos) = (f64::from(index / 2) * std::f64::consts::FRAC_PI_3).sin_cos();
                Vector::new(a * cos, if index.is_multiple_of(2) { b } else { -b }, a * sin)
            };
            // A mesh's flat ends have points in their middles.
            hull((0..12).map(corner).chain([Vector::Y * b, Vector::Y * -b]).collect())
        }
    }
}

/// The widest gap along any direction near one, by a random search that narrows.
fn widest_gap(solids: [&Solid<'_>; 2], start: Vector, noise: &mut Noise) -> f64 {
    let mut best = Axis::between(solids, start);
    for round in 0..3000 {
        let trial =
            Axis::between(solids, (best.normal + direction(noise) * 0.3 * 0.996_f64.powi(round)).normalize());
        best = if trial.gap > best.gap { trial } else { best };
    }
    best.gap
}

#[test]
fn two_solids_that_close_in_have_their_least_gap_where_a_search_of_directions_does() {
    let (mut worst, mut failed) = (0.0_f64, Vec::new());
    for seed in 0..300 {
        let noise = &mut Noise::new(seed, "solids");
        let size = decades(noise, 1e-4, 100.0);
        let own = shape(noise, size);
        let shapes = [own.clone(), if seed % 3 == 0 { own } else { shape(noise, size) }];
        // Half of them are nearly square to each other, which is the hard case.
        let turn = if seed % 2 == 0 { decades(noise, 1e-17, 0.1) } else { 3.0 };
        let rotation = Matrix::from_quat(Rotation::from_scaled_axis(direction(noise) * turn));
        let approach = if seed % 4 == 0 {
            (Vector::Y + direction(noise) * decades(noise, 1e-17, 0.3)).normalize()
        } else {
            direction(noise)
        };
        let first = Solid::new(&*shapes[0], Frame::IDENTITY).unwrap();
        let (mut frame, mut normal) = (Frame { rotation, translation: approach * (5.0 * size) }, approach);
        let query = Query {
            reach: decades(noise, 1e-2, 6.0) * size,
            size,
            tolerance: 1e-3 * size,
            indentation: 0.0,
            focus: None,
        };
        for _ in 0..12 {
            let (second, mut points) = (Solid::new(&*shapes[1], frame).unwrap(), Vec::new());
            normal =
                Convex::default().find([&first, &second], (normal, &mut false), &query, &mut points).normal;
            let (found, gap) = (
                points.iter().map(|point| point.gap).fold(f64::INFINITY, f64::min),
                widest_gap([&first, &second], normal, noise),
            );
            let error = (found.min(query.reach) - gap.min(query.reach)).abs() / query.tolerance;
            worst = worst.max(error);
            if error > 2.0 {
                failed.push(format!(
                    "seed {seed}: {:.5} for {:.5}, of {} points",
                    found / size,
                    gap / size,
                    points.len()
                ));
            }
            // It ends a little inside.
            frame.translation -= approach * (0.7 * (gap + 2e-3 * size));
        }
    }
    assert!(
        failed.is_empty(),
        "{} failed, the worst by {worst} tolerances:\n{}",
        failed.len(),
        failed[..failed.len().min(20)].join("\n")
    );
}
