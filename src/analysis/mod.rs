//! Questions about a robot at one state that need no stepping.

mod ellipsoid;
mod manipulability;
mod path;

pub use ellipsoid::{Ellipsoid, Polytope};
pub use manipulability::{Manipulability, Task};
pub use path::{outward_path, states_along};
