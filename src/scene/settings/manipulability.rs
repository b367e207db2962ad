//! The table `manipulability`.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::devices::TaskSettings;

/// What `farhand manipulability` and the viewer's ellipsoids start from.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ManipulabilitySettings {
    /// The robot. The default is the only one.
    pub robot: Option<String>,
    /// The link at whose origin they are taken. The default is the one farthest from the root.
    pub frame: Option<String>,
    /// World axes, from x, y, z, rx, ry and rz. The default is `xyz`.
    pub axes: Option<String>,
    /// The corners of the frame's path in a plot, in m. The default runs outward from the first joint.
    pub path: Option<Vec<[f64; 3]>>,
    /// One row of a plot each. The default is the scene as it is.
    pub cases: Vec<CaseSettings>,
}

impl ManipulabilitySettings {
    /// The robot, the frame and the axes.
    pub fn task(&self) -> TaskSettings {
        TaskSettings { robot: self.robot.clone(), frame: self.frame.clone(), axes: self.axes.clone() }
    }
}

/// The scene with some keys changed.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CaseSettings {
    /// Its heading.
    pub title: String,
    /// Changes, each written as for `--set`.
    pub set: Vec<String>,
}
