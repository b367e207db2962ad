//! The wrench through a joint, which Rapier does not report.

use super::{Part, Physics};
use crate::model::LinkId;
use crate::spatial::Wrench;

impl Physics {
    /// The wrench that a link and all links beyond it put on whatever carries it, in the link's frame.
    ///
    /// It is Newton-Euler over those links, with the accelerations, contacts and loads of the last
    /// step. A load that hangs at rest reads as its own weight.
    pub fn reaction(&self, part: Part) -> Wrench {
        let mechanism = self.mechanism(part.mechanism);
        let (tree, kinematics) = (mechanism.tree(), mechanism.kinematics());
        let beyond = mechanism.robot().subtree(part.link);
        let mut total = Wrench::zero();
        for link in beyond.clone().map(LinkId) {
            let body = tree.frame(link).body;
            let inertia =
                mechanism.robot().link(link).inertia.transformed(&kinematics.origin_from_link(tree, link));
            let acceleration = kinematics.body_acceleration(tree, body, mechanism.acceleration());
            total += inertia.weight(&self.environment.gravity)
                - inertia.newton_euler(&kinematics.twists[body], &acceleration);
            total +=
                self.environment.field(self.time(), &kinematics.origin, &inertia, &kinematics.twists[body]);
        }
        for hull in mechanism.model().hulls.iter().filter(|hull| beyond.contains(&hull.link().0)) {
            total +=
                self.fluid_loads(part.mechanism, hull).total().transformed(&kinematics.poses[hull.body()]);
        }
        for load in mechanism.last_loads().iter().filter(|load| beyond.contains(&load.link.0)) {
            total += load.wrench_in_link.transformed(&kinematics.origin_from_link(tree, load.link));
        }
        total += self.contact_wrench(&kinematics.origin, |own, _| {
            own.mechanism == part.mechanism && beyond.contains(&own.link.0)
        });
        total.inverse_transformed(&kinematics.origin_from_link(tree, part.link))
    }
}
