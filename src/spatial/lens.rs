//! The geometry of a pinhole camera.

use nalgebra::Vector2;

use super::{Pose, Rotation, Vec3};

/// A pinhole camera. Its x is to the picture's right, its y down, and it looks along its z.
/// Pixel coordinates start at the top left corner of the top left pixel.
#[derive(Clone, Copy, Debug)]
pub struct Lens {
    /// Where it is.
    pub world_from_camera: Pose,
    /// The picture's width and height, in pixels.
    pub size: Vector2<f64>,
    /// The focal length, in pixels.
    pub focal: f64,
}

impl Lens {
    /// At `eye`, looking along `forward`, with `up` toward the top of the picture. `field_of_view` is
    /// the picture's height as an angle, in rad. It is `None` if the two directions are parallel.
    pub fn new(eye: Vec3, [forward, up]: [Vec3; 2], field_of_view: f64, size: [f64; 2]) -> Option<Self> {
        let z = forward.try_normalize(0.0)?;
        let x = z.cross(&up).try_normalize(1e-9)?;
        Some(Self {
            world_from_camera: Pose::from_parts(
                eye.into(),
                Rotation::from_basis_unchecked(&[x, z.cross(&x), z]),
            ),
            size: size.into(),
            focal: size[1] / 2.0 / libm::tan(field_of_view / 2.0),
        })
    }

    /// Its position in the world.
    pub fn eye(&self) -> Vec3 {
        self.world_from_camera.translation.vector
    }

    /// The direction in the world through a point of the picture, of a length that advances the depth by one.
    #[inline]
    pub fn ray(&self, pixel: Vector2<f64>) -> Vec3 {
        self.world_from_camera.rotation * ((pixel - self.size / 2.0) / self.focal).push(1.0)
    }

    /// A point of the world in the camera's frame, where z is its depth.
    pub fn seen(&self, point: &Vec3) -> Vec3 {
        self.world_from_camera.rotation.inverse_transform_vector(&(point - self.eye()))
    }

    /// Where a point is in the picture, if it is in front.
    pub fn project(&self, point: &Vec3) -> Option<Vector2<f64>> {
        let seen = self.seen(point);
        (seen.z > 0.0).then(|| self.size / 2.0 + seen.xy() * (self.focal / seen.z))
    }
}
