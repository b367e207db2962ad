//! The states that carry a frame along a path.

use crate::dynamics::{Axes, Kinematics, State, Tree, inverse_kinematics};
use crate::model::LinkId;
use crate::spatial::{Vec3, translation};

/// The line from the first joint that carries a frame, through the frame, to as far as the links could stretch.
pub fn outward_path(tree: &Tree, kinematics: &Kinematics, link: LinkId) -> [Vec3; 2] {
    let tip = kinematics.link_offset(tree, link);
    let joints = tree.ancestors(tree.frame(link).body).filter(|body| body.dofs.start >= tree.base_dofs());
    let pivots = joints.map(|body| kinematics.poses[tree.dofs()[body.dofs.start].body].translation.vector);
    let (first, length) =
        pivots.fold((tip, 0.0), |(last, length), pivot| (pivot, length + (pivot - last).norm()));
    let direction = (tip - first).try_normalize(1e-9).unwrap_or(Vec3::x());
    [first, first + direction * length].map(|point| point + kinematics.origin)
}

/// At `count` evenly spaced points of a polyline, the distance along it and the state that puts the
/// frame there. Points out of reach are left out.
///
/// It works both ways from the point nearest to where `start` has the frame, so the arm keeps its
/// posture. Every state has the velocities of `start`.
pub fn states_along(
    tree: &Tree,
    start: &State,
    link: LinkId,
    path: &[Vec3],
    count: usize,
) -> Vec<(f64, State)> {
    /// Near a singular pose the search converges slowly, so this miss, in m, counts as there.
    const NEAR_ENOUGH: f64 = 1e-6;
    let length: f64 = path.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum();
    let point_at = |mut distance: f64| {
        for leg in path.windows(2) {
            let span = (leg[1] - leg[0]).norm();
            if distance < span {
                return leg[0].lerp(&leg[1], distance / span);
            }
            distance -= span;
        }
        path.last().copied().unwrap_or_default()
    };
    let distance = |index: usize| length * index as f64 / (count.max(2) - 1) as f64;
    let here = Kinematics::new(tree, start).world_from_link(tree, link).translation.vector;
    let gap = |index: &usize| (point_at(distance(*index)) - here).norm();
    let nearest = (0..count).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(0);

    let mut found = Vec::new();
    for indices in [(0..nearest).rev().collect::<Vec<_>>(), (nearest..count).collect()] {
        let mut state = start.clone();
        for distance in indices.into_iter().map(distance) {
            let mut trial = state.clone();
            let goal = translation(point_at(distance));
            if inverse_kinematics(tree, &mut trial, link, &goal, &Axes::position()).error < NEAR_ENOUGH {
                state.copy_from(&trial);
                found.push((distance, trial));
            }
        }
    }
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    found
}
