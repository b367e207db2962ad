//! The `magnetometer` sensor.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::Readout;
use super::mount::{Instruments, Mount, settings};
use crate::input::{NonNegative, Problem};
use crate::physics::Physics;
use crate::simulation::{Builder, Kind, RegisterKind, Restartable, Role, Signal, Signals, Systems};
use crate::spatial::Vec3;

pub fn plugin(app: &mut App) {
    app.register_kind::<Magnetometer>().ignoring_start::<Magnetometer>();
}

settings! {
    /// Measures a uniform magnetic field in its own axes.
    struct Settings: [pose carrier sampling] {
        /// In the world, in T. The default is our choice for middle northern latitudes, with y to the north.
        field: [f64; 3] = [0.0, 2e-5, -4.5e-5],
        /// What the vehicle's own iron adds, in its own axes, in T.
        bias: [f64; 3],
        /// The standard deviation on each axis, in T.
        noise: NonNegative,
    }
}

#[derive(Component, Clone)]
struct Magnetometer {
    mount: Mount,
    field: Vec3,
    bias: Vec3,
    deviation: f64,
    readout: Readout,
}

impl Kind for Magnetometer {
    const ROLE: Role = Role::Sensor;
    const NAME: &'static str = "magnetometer";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let mount = settings.mount(builder)?;
        Instruments::add(builder, Self::NAME, mount);
        Ok(Self {
            mount,
            field: settings.field.into(),
            bias: settings.bias.into(),
            deviation: settings.noise.0,
            readout: Readout::new(builder, Signal::vector("field", "T"), settings.rate, settings.delay),
        })
    }

    fn systems() -> Systems {
        sense.into_configs()
    }

    fn resume(&mut self, earlier: &Self) {
        self.readout.resume(&earlier.readout);
    }
}

fn sense(mut sensors: Query<&mut Magnetometer>, physics: Res<Physics>, mut signals: ResMut<Signals>) {
    for mut sensor in &mut sensors {
        let Magnetometer { mount, field, bias, deviation, readout } = &mut *sensor;
        readout.update(&physics, &mut signals, |values, noise| {
            values.copy_from_slice((mount.pose(&physics).rotation.inverse() * *field + *bias).as_slice());
            noise.disturb(values, *deviation);
        });
    }
}
