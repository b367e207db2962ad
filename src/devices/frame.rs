//! The `frame` sensor: a link's exact pose and velocity, in the world or against another link.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::Readout;
use super::mount::{Mount, settings};
use crate::input::Problem;
use crate::physics::{Part, Physics};
use crate::simulation::{Builder, Kind, RegisterKind, Restartable, Role, Signal, Signals, Systems};
use crate::spatial::{Pose, Twist, fill, rpy};

pub fn plugin(app: &mut App) {
    app.register_kind::<Frame>().ignoring_start::<Frame>();
}

settings! {
    /// Measures a frame's pose, axes and velocity as another sees them. `own_velocity` and `own_angular_velocity` are in its own axes.
    struct Settings: [pose carrier sampling] {
        /// The link that it is seen from, as `robots.R.links.L` or `objects.O`. The default is the world.
        reference: Option<String>,
    }
}

#[derive(Component, Clone)]
struct Frame {
    mount: Mount,
    reference: Option<Part>,
    readout: Readout,
}

impl Kind for Frame {
    const ROLE: Role = Role::Sensor;
    const NAME: &'static str = "frame";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        const VECTORS: [(&str, &str); 9] = [
            ("position", "m"),
            ("rpy", "rad"),
            ("x_axis", ""),
            ("y_axis", ""),
            ("z_axis", ""),
            ("velocity", "m/s"),
            ("angular_velocity", "rad/s"),
            ("own_velocity", "m/s"),
            ("own_angular_velocity", "rad/s"),
        ];
        let reference = settings.reference.as_ref().map(|key| builder.physics().find_part(key)).transpose();
        let (mount, reference) =
            (settings.mount(builder)?, reference.map_err(|problem| problem.under(&["reference"]))?);
        let declared = VECTORS.iter().flat_map(|(name, unit)| Signal::vector(name, unit)).collect();
        Ok(Self { mount, reference, readout: Readout::new(builder, declared, settings.rate, settings.delay) })
    }

    fn systems() -> Systems {
        sense.into_configs()
    }

    fn resume(&mut self, earlier: &Self) {
        self.readout.resume(&earlier.readout);
    }
}

fn sense(mut sensors: Query<&mut Frame>, physics: Res<Physics>, mut signals: ResMut<Signals>) {
    for mut sensor in &mut sensors {
        let Frame { mount, reference, readout } = &mut *sensor;
        readout.update(&physics, &mut signals, |values, _| {
            let state = |mount: &Mount| (mount.pose(&physics), mount.velocity(&physics));
            let (base, carried) =
                reference.map_or((Pose::identity(), Twist::default()), |part| state(&Mount::at(part)));
            let (pose, velocity) = state(mount);
            let (seen, slip) = (
                base.inv_mul(&pose),
                velocity - carried.at(&(pose.translation.vector - base.translation.vector)),
            );
            let axes = [0, 1, 2].map(|axis| seen.rotation.matrix().column(axis).into_owned());
            let speeds = [base, pose]
                .map(|frame| [slip.linear, slip.angular].map(|own| frame.rotation.inverse() * own));
            let readings = [seen.translation.vector, rpy(&seen.rotation)]
                .into_iter()
                .chain(axes)
                .chain(speeds.into_iter().flatten());
            fill(values, readings);
        });
    }
}
