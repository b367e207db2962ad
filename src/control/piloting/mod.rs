//! Controllers that follow a joystick with servos. `pose_hold` does so with thrusters.

mod drive;
mod jog;
mod paced;

use bevy_app::App;

use crate::simulation::Restartable;
#[cfg(feature = "viewer")]
pub(crate) use drive::rolling_joints;

pub(super) fn plugin(app: &mut App) {
    app.register_rebuilt::<drive::Drive>().register_rebuilt::<jog::Jog>();
}
