//! Questions about a robot at one state that need no stepping.

mod calibration;
mod ellipsoid;
mod least_squares;
mod manipulability;
mod manipulability_json;
mod masterarm;
mod path;

pub use calibration::{Sample, calibrate, strap_error};
pub use ellipsoid::{Ellipsoid, Polytope};
#[cfg(not(target_arch = "wasm32"))]
pub(crate) use least_squares::{LeastSquares, Parameter, Solution};
pub use manipulability::{Manipulability, Task};
pub use masterarm::{MEASURED, Masterarm, Posture, Wearer};
pub use path::{outward_path, states_along};
