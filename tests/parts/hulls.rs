//! Quickhull and the table of support corners, against a search of all points.

use farhand::simulation::Noise;
use rapier3d_f64::math::Vector;
use rapier3d_f64::parry::shape::ConvexPolyhedron;

use crate::decades;
use crate::physics::collision::hull::Hull;
use crate::spatial::{Vec3, quickhull};

fn quickhull(points: &[Vector]) -> Option<(Vec<Vector>, Vec<[u32; 3]>)> {
    let points: Vec<Vec3> = points.iter().map(|own| own.to_array().into()).collect();
    let (corners, triangles) = quickhull::quickhull(&points)?;
    Some((corners.iter().map(|own| Vector::new(own.x, own.y, own.z)).collect(), triangles))
}

#[test]
fn a_hull_reaches_as_far_as_its_points_in_every_direction() {
    for seed in 0..24 {
        let noise = &mut Noise::new(seed, "hull");
        let (scale, count) = (
            Vector::from([(); 3].map(|()| decades(noise, 0.03, 1.0))) * decades(noise, 1e-3, 1e3),
            decades(noise, 10.0, 3000.0),
        );
        let mut direction = || Vector::from([(); 3].map(|()| noise.normal(1.0)));
        // A cloud, a round shell, a grid with many points in each face and edge, and a cylinder with repeated points.
        let point = |own: Vector| match seed % 4 {
            0 => own,
            1 => own.normalize(),
            2 => (own * 3.0).round().clamp(Vector::splat(-3.0), Vector::splat(3.0)),
            _ => (own * 4.0).round().with_z(0.0).normalize_or(Vector::X).with_z(own.z.signum()),
        };
        let points: Vec<_> = (0..count as usize).map(|_| point(direction()) * scale).collect();
        let (corners, triangles) = quickhull(&points).unwrap();
        assert_eq!(triangles.len(), 2 * corners.len() - 4, "Euler's formula, at seed {seed}");
        let hull = Hull::new(ConvexPolyhedron::from_convex_mesh(corners, &triangles).unwrap());
        for way in (0..500).map(|_| direction().normalize()).chain(Vector::AXES) {
            let farthest = points.iter().map(|point| point.dot(way)).fold(f64::MIN, f64::max);
            let missed = (farthest - hull.corner_toward(way).dot(way)) / scale.max_element();
            assert!(missed < 1e-7, "seed {seed} misses by {missed:e}");
        }
    }
    assert!(quickhull(&[Vector::ZERO, Vector::X, Vector::Y, Vector::X + Vector::Y]).is_none());
}
