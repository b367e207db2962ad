//! Reads Rapier's contact points.

use rapier3d_f64::geometry::{ColliderHandle, ContactData};
use rapier3d_f64::utils::OrthonormalBasis;

use super::Engine;
use super::convert::{from_vector, to_vector};
use super::shapes::Placed;
use crate::physics::{Compliance, Contact, Part};
use crate::spatial::Vec3;

/// Lower bounds on the distance between any two shapes, in m; infinite where no such pair exists.
#[derive(Clone, Copy, Debug)]
pub struct Gaps {
    pub rigid: f64,
    pub compliant: f64,
}

/// A point where two shapes touch, or nearly do.
#[derive(Clone, Copy, Debug)]
pub struct Touch {
    pub shapes: [Placed; 2],
    pub point: Vec3,
    /// From the first shape into the second.
    pub normal: Vec3,
    /// Negative where they overlap.
    pub distance: f64,
    pub friction: f64,
    /// How many points this pair of shapes has.
    pub siblings: usize,
}

impl Touch {
    fn compliance(&self) -> Option<Compliance> {
        Compliance::of_pair(self.shapes[0].compliance, self.shapes[1].compliance)
    }

    /// This point carrying a force on the second shape.
    pub fn contact(&self, force: Vec3) -> Contact {
        Contact { parts: self.shapes.map(|shape| shape.part), point: self.point, normal: self.normal, force }
    }
}

impl Engine {
    fn touches(&self) -> impl Iterator<Item = (Touch, &ContactData)> {
        self.world.narrow_phase.contact_pairs().flat_map(move |pair| {
            let placed =
                |handle: ColliderHandle| self.shapes.placed[self.world.colliders[handle].user_data as usize];
            let siblings = pair.manifolds().iter().map(|manifold| manifold.data.solver_contacts.len()).sum();
            pair.manifolds().iter().flat_map(move |manifold| {
                manifold.data.solver_contacts.iter().map(move |contact| {
                    let (first, second) =
                        manifold.data.solver_contact_world_points(contact, &self.world.bodies);
                    let touch = Touch {
                        shapes: [placed(pair.collider1), placed(pair.collider2)],
                        point: from_vector((first + second) / 2.0),
                        normal: from_vector(manifold.data.normal),
                        distance: contact.dist,
                        friction: manifold.data.friction,
                        siblings,
                    };
                    (touch, &manifold.points[contact.contact_indices()[0] as usize].data)
                })
            })
        })
    }

    /// Each point at which two links were inside each other when Rapier last looked, with its depth in m.
    pub fn overlaps(&self) -> impl Iterator<Item = ([Part; 2], f64)> {
        let inside = self.touches().filter(|(touch, _)| touch.distance < 0.0);
        inside.map(|(touch, _)| (touch.shapes.map(|shape| shape.part), -touch.distance))
    }

    /// The points between compliant surfaces.
    pub fn compliant_touches(&self) -> impl Iterator<Item = (Touch, Compliance)> {
        self.touches().filter_map(|(touch, _)| Some((touch, touch.compliance()?)))
    }

    /// The rigid points that carried an impulse in the last step, with that on the second shape.
    pub(super) fn impulses(&self) -> impl Iterator<Item = (Touch, Vec3)> {
        self.touches().filter(|(_, data)| data.impulse > 0.0).map(|(touch, data)| {
            // Rapier gives the impulse on the first shape, in a basis that it builds like this.
            let along = -touch.normal;
            let across = from_vector(to_vector(&along).orthonormal_vector());
            (
                touch,
                -(along * data.impulse
                    + across * data.tangent_impulse[0]
                    + along.cross(&across) * data.tangent_impulse[1]),
            )
        })
    }

    /// Adds the rigid contacts of the last step, as forces over `timestep`.
    pub fn report_contacts(&self, timestep: f64, contacts: &mut Vec<Contact>) {
        contacts.extend(self.impulses().map(|(touch, impulse)| touch.contact(impulse / timestep)));
    }

    fn widest_gaps(&self, known: f64) -> Gaps {
        let any =
            |compliant: bool| self.shapes.placed.iter().any(|shape| shape.compliance.is_some() == compliant);
        let [rigid, compliant] =
            [false, true].map(|compliant| if any(compliant) { known } else { f64::INFINITY });
        Gaps { rigid, compliant }
    }

    /// Gaps that make the next step look for contacts.
    pub fn unknown_gaps(&self) -> Gaps {
        self.widest_gaps(0.0)
    }

    /// The gaps when Rapier last looked. It sees no farther than its prediction distance.
    pub(super) fn gaps(&self) -> Gaps {
        let mut gaps = self.widest_gaps(self.world.integration_parameters.prediction_distance());
        for (touch, _) in self.touches() {
            let gap = if touch.compliance().is_some() { &mut gaps.compliant } else { &mut gaps.rigid };
            *gap = gap.min(touch.distance);
        }
        gaps
    }
}
