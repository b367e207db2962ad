//! The dose rate at a point.
//!
//! ```text
//! x = Σ (μ/ρ) ρ l      φ = A y exp(-x) / (4π r²)      rate = Σ φ response(E) B(E, x)
//! ```

use std::f64::consts::PI;
use std::sync::Arc;

use bevy_ecs::resource::Resource;

use super::materials::Material;
use super::shields::Shields;
use super::sources::{NEAREST, Source};
use super::tables::{Photon, SUBSTANCES, Substance};
use crate::physics::Physics;
use crate::spatial::Vec3;

/// The air kerma rate in Gy/s, and the rate of the ambient dose equivalent H*(10) in Sv/s.
pub type Dose = [f64; 2];

/// A scene's sources among its shields.
#[derive(Clone, Resource)]
pub struct Field(Arc<(Vec<Source>, Shields)>);

/// The share of a photon's dose that arrives along a path.
///
/// The build-up is that of the whole path in one substance: the last of which there is a mean free path, or else that of
/// which there is most. So a thin sheet behind a thick wall does not hide what the wall scatters.
fn transmission(photon: &Photon, path: &[(f64, Material)]) -> f64 {
    let mut paths = [0.0; 5];
    for (length, material) in path {
        paths[material.main as usize] += length
            * material
                .densities
                .iter()
                .zip(&photon.attenuation)
                .map(|(density, own)| density * own)
                .sum::<f64>();
    }
    let last = path.iter().rev().map(|(_, material)| material.main).find(|&own| paths[own as usize] >= 1.0);
    let thickest = || SUBSTANCES.into_iter().max_by(|&a, &b| paths[a as usize].total_cmp(&paths[b as usize]));
    let total: f64 = paths.iter().sum();
    libm::exp(-total) * photon.build_up(last.or_else(thickest).unwrap_or(Substance::Air), total)
}

impl Field {
    pub fn new(sources: Vec<Source>, shields: Shields) -> Self {
        Self(Arc::new((sources, shields)))
    }

    pub fn has_sources(&self) -> bool {
        !self.0.0.is_empty()
    }

    /// A function for the rates at a point now. What comes from each direction is weighed by `response` of the unit vector
    /// toward it.
    pub fn meter<'a>(
        &'a self,
        physics: &'a Physics,
        response: impl Fn(&Vec3) -> f64 + 'a,
    ) -> impl FnMut(&Vec3) -> Dose + 'a {
        let (mut shields, mut path) = (self.0.1.posed(physics), Vec::new());
        move |detector| {
            let mut sum = [0.0; 2];
            for source in &self.0.0 {
                source.points(physics, detector, |point, activity| {
                    let distance = (detector - point).norm();
                    let direction = if distance > 0.0 { (detector - point) / distance } else { Vec3::x() };
                    let decays =
                        response(&-direction) * activity / (4.0 * PI * distance.max(NEAREST).powi(2));
                    if decays > 0.0 {
                        shields.path(&point, &direction, distance, &mut path);
                        for (photon, count) in &source.lines {
                            let flux = decays * count * transmission(photon, &path);
                            sum = [0, 1].map(|own| sum[own] + flux * photon.response[own]);
                        }
                    }
                });
            }
            sum
        }
    }
}
