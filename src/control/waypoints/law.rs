//! Smooth motion through timed joint positions.

/// Joint positions to be at rest in at given times.
#[derive(Clone, Debug)]
pub struct Path {
    /// Increasing, in s.
    pub times: Vec<f64>,
    /// One row for each time.
    pub positions: Vec<Vec<f64>>,
}

/// The minimum-jerk blend 10 s³ - 15 s⁴ + 6 s⁵ and its derivative, for s held to 0..1.
/// Velocity and acceleration are zero at both ends.
pub fn minimum_jerk(share: f64) -> (f64, f64) {
    let s = share.clamp(0.0, 1.0);
    (s * s * s * (10.0 + s * (6.0 * s - 15.0)), 30.0 * (s * (1.0 - s)).powi(2))
}

impl Path {
    /// The time of the last waypoint.
    pub fn end(&self) -> f64 {
        self.times.last().copied().unwrap_or(0.0)
    }

    /// Each joint's position and velocity at a time. Outside the path's times it rests at the nearer end.
    pub fn at(&self, time: f64) -> impl Iterator<Item = (f64, f64)> {
        let to = self.times.partition_point(|&waypoint| waypoint <= time).min(self.times.len() - 1);
        let from = to.saturating_sub(1);
        let span = if to == from { 1.0 } else { self.times[to] - self.times[from] };
        let (blend, rate) = minimum_jerk((time - self.times[from]) / span);
        let ends = self.positions[from].iter().zip(&self.positions[to]);
        ends.map(move |(start, end)| (start + (end - start) * blend, (end - start) * rate / span))
    }
}
