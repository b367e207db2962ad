//! A tether as a scene writes it.

use std::num::NonZeroU16;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::input::{NonNegative, Positive};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct EndSettings {
    /// What it is tied to: `objects.O`, `robots.R` or `robots.R.links.L`. The default is the world.
    pub on: Option<String>,
    /// In that frame, in m.
    pub position: [f64; 3],
}

/// One of a tether's two ends.
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum Side {
    /// The one under the key `start`.
    #[default]
    Start,
    /// The one under the key `end`.
    End,
}

/// A cable between two points. It starts at rest: along `through`, or hanging as its weight, the current and the ground have it.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TetherSettings {
    /// Its first end.
    pub(super) start: EndSettings,
    /// Its other end.
    pub(super) end: EndSettings,
    /// Points in the world, in m, along which it is laid from its start to its end.
    pub(super) through: Vec<[f64; 3]>,
    /// Its length with no load, in m. The default is that of the straight lines from end to end, by way of `through`.
    pub(super) length: Option<Positive>,
    /// In m.
    pub(super) diameter: Positive,
    /// In air, in kg/m.
    pub(super) mass_per_length: Positive,
    /// EA, in N.
    pub(super) stiffness: Positive,
    /// The internal damping, as a share of critical damping, of its slowest stretching vibration with what it is tied to.
    pub(super) damping_ratio: NonNegative,
    /// The tension at which it breaks, in N. By default it never does.
    pub(super) breaking_load: Option<Positive>,
    /// How many equal parts it has, with its mass at their ends. Those that bend round a corner are divided further.
    pub(super) segments: NonZeroU16,
    /// Across it, on its diameter.
    pub(super) drag_coefficient: NonNegative,
    /// Along it, on its circumference.
    pub(super) axial_drag_coefficient: NonNegative,
    /// Across it, as a share of the water that it displaces.
    pub(super) added_mass_coefficient: NonNegative,
    /// Coulomb's coefficient on whatever it touches.
    pub(super) friction: NonNegative,
    /// The end that has the reel.
    pub(super) reel: Side,
    /// How fast the reel pays it out until that command is set, in m/s. A negative speed hauls it in. The default is 0, or -1
    /// with a `reel_tension`.
    pub(super) pay_out: Option<f64>,
    /// The tension that the reel holds, in N. It hauls in at up to the speed of `pay_out`, and lets out whatever is pulled harder.
    pub(super) reel_tension: Option<Positive>,
}

impl Default for TetherSettings {
    fn default() -> Self {
        Self {
            start: EndSettings::default(),
            end: EndSettings::default(),
            through: Vec::new(),
            length: None,
            damping_ratio: NonNegative(0.02),
            breaking_load: None,
            diameter: Positive(0.0076),
            mass_per_length: Positive(0.05),
            stiffness: Positive(1e5),
            segments: NonZeroU16::MIN.saturating_add(19),
            drag_coefficient: NonNegative(1.1),
            axial_drag_coefficient: NonNegative(0.0),
            added_mass_coefficient: NonNegative(1.0),
            friction: NonNegative(0.5),
            reel: Side::Start,
            pay_out: None,
            reel_tension: None,
        }
    }
}
