//! What an actuator asks of a joint.
//!
//! The integrators treat a drive's gains implicitly, so no gain can make a run diverge. Its bounds
//! are met by an active set: a step is tried with each drive either linear or held at a bound, and
//! is tried again if the result contradicts that.

/// effort + stiffness (position - q) + damping (velocity - q̇), held within `bounds`.
///
/// Through a step the position advances at `velocity`. The default applies nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Drive {
    /// rad or m.
    pub position: f64,
    /// rad/s or m/s.
    pub velocity: f64,
    /// N m or N.
    pub effort: f64,
    /// N m/rad or N/m.
    pub stiffness: f64,
    /// N m s/rad or N s/m.
    pub damping: f64,
    /// The least and the most that it applies.
    pub bounds: [f64; 2],
}

impl Drive {
    /// A constant effort.
    pub fn constant(effort: f64) -> Self {
        Self { effort, bounds: [effort; 2], ..Self::default() }
    }

    /// The law without its bounds, at `elapsed` seconds into the step.
    #[inline]
    pub(super) fn law(&self, position: f64, velocity: f64, elapsed: f64) -> f64 {
        let error = self.position + self.velocity * elapsed - position;
        self.effort + self.stiffness * error + self.damping * (self.velocity - velocity)
    }

    fn has_gains(&self) -> bool {
        self.stiffness != 0.0 || self.damping != 0.0
    }

    fn saturation(&self, demand: f64) -> Saturation {
        match self.bounds {
            [lower, _] if demand < lower => Saturation::Low,
            [_, upper] if demand > upper => Saturation::High,
            _ => Saturation::Linear,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Saturation {
    #[default]
    Linear,
    Low,
    High,
}

/// A drive with the present guess at whether it saturates.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Driven {
    pub drive: Drive,
    saturation: Saturation,
}

impl Driven {
    /// After this many tries a drive may still saturate but not come free, so the search ends.
    const FREE_TRIES: usize = 3;

    /// The linear law that holds under the present guess.
    #[inline]
    pub fn active(&self) -> Drive {
        let [lower, upper] = self.drive.bounds;
        match self.saturation {
            _ if !self.drive.has_gains() => Drive::constant(self.drive.effort.max(lower).min(upper)),
            Saturation::Linear => self.drive,
            Saturation::Low => Drive::constant(lower),
            Saturation::High => Drive::constant(upper),
        }
    }

    /// Keeps the last step's guess only if the state at the start of this one agrees with it.
    pub fn begin(&mut self, position: f64, velocity: f64) {
        if self.drive.saturation(self.drive.law(position, velocity, 0.0)) != self.saturation {
            self.saturation = Saturation::Linear;
        }
    }

    /// Given what the law demanded over a tried step, returns the effort that was applied, or
    /// `None` after changing the guess.
    pub fn review(&mut self, demand: f64, tries: usize) -> Option<f64> {
        let found = self.drive.saturation(demand);
        if self.drive.has_gains() && found != self.saturation {
            if self.saturation == Saturation::Linear {
                self.saturation = found;
                return None;
            } else if tries < Self::FREE_TRIES {
                self.saturation = Saturation::Linear;
                return None;
            }
        }
        let active = self.active();
        Some(if active.has_gains() { demand } else { active.effort })
    }
}
