//! The table `view`.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::input::Positive;

/// How the viewer opens a scene.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ViewSettings {
    /// Where the camera starts.
    pub camera: CameraSettings,
    /// The plots. The default is one of joint positions.
    pub plots: Option<Vec<PlotSettings>>,
}

/// An orbiting camera. What is left out is chosen to show the whole scene.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CameraSettings {
    /// The point that it looks at, in m.
    pub target: Option<[f64; 3]>,
    /// From the target, in m.
    pub distance: Option<Positive>,
    /// Its direction from the target, anticlockwise from x, in rad.
    pub azimuth: Option<f64>,
    /// Its angle above the target, in rad.
    pub elevation: Option<f64>,
}

/// One plot against time.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PlotSettings {
    /// Its heading.
    pub title: String,
    /// Names or patterns of its signals.
    pub signals: Vec<String>,
}
