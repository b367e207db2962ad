//! Surfaces, and the contacts between them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Part, Physics};
use crate::spatial::{Vec3, Wrench};

/// How a mesh is made into convex shapes for collisions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum MeshCollision {
    /// One convex hull, which fills every hollow.
    #[default]
    Hull,
    /// Several hulls that follow the hollows. It is slower to load and to step.
    Decomposition,
}

/// A spring and a damper behind a surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Compliance {
    /// N/m.
    pub stiffness: f64,
    /// N s/m.
    pub damping: f64,
}

impl Compliance {
    /// The compliance of two surfaces in series, where `None` is rigid.
    pub(super) fn of_pair(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        let (Some(a), Some(b)) = (first, second) else { return first.or(second) };
        let share = b.stiffness / (a.stiffness + b.stiffness);
        Some(Self {
            stiffness: a.stiffness * share,
            damping: a.damping * share.powi(2) + b.damping * (1.0 - share).powi(2),
        })
    }
}

/// How a link behaves when it is touched.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Surface {
    /// Coulomb's coefficient. A pair uses the lower of its two.
    pub friction: f64,
    /// The share of the closing speed that a rigid impact gives back. A pair uses the higher.
    pub restitution: f64,
    /// `None` is rigid.
    pub compliance: Option<Compliance>,
    /// How the link's meshes collide.
    pub mesh_collision: MeshCollision,
}

impl Default for Surface {
    fn default() -> Self {
        Self { friction: 1.0, restitution: 0.0, compliance: None, mesh_collision: MeshCollision::Hull }
    }
}

/// A force between two links at one point.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Contact {
    /// The two links.
    pub parts: [Part; 2],
    /// In the world.
    pub point: Vec3,
    /// A unit vector from the first link into the second.
    pub normal: Vec3,
    /// On the second link, in world axes: the impulse divided by the timestep.
    pub force: Vec3,
}

impl Contact {
    /// Each link with the force on it.
    pub fn sides(&self) -> [(Part, Vec3); 2] {
        [(self.parts[0], -self.force), (self.parts[1], self.force)]
    }
}

impl Physics {
    /// The last step's contact forces on the links that `chosen(link, other link)` accepts, in
    /// world axes, with the torque about `point`.
    pub fn contact_wrench(&self, point: &Vec3, chosen: impl Fn(Part, Part) -> bool) -> Wrench {
        let mut total = Wrench::zero();
        for contact in self.contacts() {
            let [first, second] = contact.sides();
            for ((own, force), (other, _)) in [(first, second), (second, first)] {
                if chosen(own, other) {
                    total += Wrench::force_at(force, &(contact.point - point));
                }
            }
        }
        total
    }
}
