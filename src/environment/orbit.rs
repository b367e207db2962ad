//! Free flight near a circular orbit, seen from the frame that goes round with it.

use nalgebra::Matrix3;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::input::{Positive, Problem};
use crate::spatial::{Inertia, Twist, Vec3, Wrench};

/// The Earth's gravitational parameter, in m³/s², and its equatorial radius, in m.
const EARTH: (f64, f64) = (3.986_004_418e14, 6_378_137.0);

/// A circular orbit, on which the origin lies: x is away from the Earth, y along the track and z the orbit's normal.
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Orbit {
    /// Above the Earth's equator, in m. The default is 400 km.
    pub altitude: Option<Positive>,
    /// In place of `altitude`, the rate at which it goes round, in rad/s.
    pub mean_motion: Option<Positive>,
}

impl Orbit {
    /// Refuses an orbit that is given twice.
    pub fn check(&self) -> Result<(), Problem> {
        match self.altitude.zip(self.mean_motion) {
            Some(_) => {
                Err(Problem::at("mean_motion", "both `altitude` and `mean_motion` are given")
                    .help("keep one"))
            }
            None => Ok(()),
        }
    }

    /// The mean motion n, in rad/s.
    pub fn rate(&self) -> f64 {
        let radius = EARTH.1 + self.altitude.map_or(400e3, |altitude| altitude.0);
        self.mean_motion.map_or_else(|| (EARTH.0 / radius.powi(3)).sqrt(), |rate| rate.0)
    }

    /// The Clohessy-Wiltshire acceleration of a free point: n² (3x, 0, -z) - 2n ẑ × v.
    pub fn acceleration(&self, position: &Vec3, velocity: &Vec3) -> Vec3 {
        let rate = self.rate();
        Vec3::new(3.0 * position.x, 0.0, -position.z) * (rate * rate)
            - Vec3::z().cross(velocity) * (2.0 * rate)
    }

    /// How the force on a coasting body changes as its position goes on for the first time, and its velocity for the second. A
    /// step that held the force of its start would gain energy from the Coriolis term.
    pub(crate) fn change_of_load(
        &self,
        origin: &Vec3,
        inertia: &Inertia,
        twist: &Twist,
        times: [f64; 2],
    ) -> Wrench {
        let velocity = twist.velocity_at(&inertia.centre);
        let acceleration = self.acceleration(&(origin + inertia.centre), &velocity);
        let change = self.acceleration(&(velocity * times[0]), &(acceleration * times[1]));
        Wrench::force_at(change * inertia.mass, &inertia.centre)
    }

    /// The potential of that acceleration's first term for a body about `origin`, in J. The second does no work.
    pub(crate) fn potential(&self, origin: &Vec3, inertia: &Inertia) -> f64 {
        let (place, moments) = (origin + inertia.centre, &inertia.rotational);
        let squares =
            |axis: usize| inertia.mass * place[axis].powi(2) + moments.trace() / 2.0 - moments[(axis, axis)];
        self.rate().powi(2) * (squares(2) - 3.0 * squares(0)) / 2.0
    }

    /// That acceleration summed over a body, which adds the gravity-gradient torque 3n² x̂ × I x̂ and
    /// those of the turning frame. All are in world axes about `origin`.
    pub fn load(&self, origin: &Vec3, inertia: &Inertia, twist: &Twist) -> Wrench {
        let (rate, moments) = (self.rate(), &inertia.rotational);
        let force =
            self.acceleration(&(origin + inertia.centre), &twist.velocity_at(&inertia.centre)) * inertia.mass;
        let gradient = |axis: Vec3| axis.cross(&(moments * axis)) * (rate * rate);
        let spread = Matrix3::identity() * (moments.trace() / 2.0) - moments;
        let coriolis = twist.angular.cross(&(spread * Vec3::z())) * (2.0 * rate);
        Wrench::force_at(force, &inertia.centre)
            + Wrench::new(Vec3::zeros(), gradient(Vec3::x()) * 3.0 - gradient(Vec3::z()) + coriolis)
    }
}
