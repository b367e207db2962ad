//! The `dosimeter` sensor: the dose rate at a point, and its sum.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::Readout;
use super::mount::{Mount, settings};
use crate::input::Problem;
use crate::physics::Physics;
use crate::radiation::{Dose, Field};
use crate::simulation::{Builder, Kind, RegisterKind, Restartable, Role, Signal, Signals, Systems};

pub fn plugin(app: &mut App) {
    app.register_kind::<Dosimeter>().ignoring_start::<Dosimeter>();
}

/// The scene's field, or the error for a device that would read nothing.
pub(super) fn field(builder: &Builder<'_>) -> Result<Field, Problem> {
    let found = builder.world().get_resource::<Field>().filter(|field| field.has_sources());
    found.cloned().ok_or_else(|| {
        Problem::new("this device needs a source of gamma rays").help("add one under `sources`")
    })
}

settings! {
    /// Measures the air kerma and the ambient dose equivalent H*(10), as rates and as their sums since the start.
    struct Settings: [pose carrier sampling] {}
}

#[derive(Component, Clone)]
struct Dosimeter {
    mount: Mount,
    field: Field,
    /// The time of the last sample, with its rates.
    last: Option<(f64, Dose)>,
    sums: Dose,
    readout: Readout,
}

impl Kind for Dosimeter {
    const ROLE: Role = Role::Sensor;
    const NAME: &'static str = "dosimeter";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let quantities =
            [("air_kerma_rate", "Gy/s"), ("dose_rate", "Sv/s"), ("air_kerma", "Gy"), ("dose", "Sv")];
        let readout = Readout::new(
            builder,
            quantities.map(|(name, unit)| Signal::new(name, unit)).into(),
            settings.rate,
            settings.delay,
        );
        Ok(Self {
            mount: settings.mount(builder)?,
            field: field(builder)?,
            last: None,
            sums: [0.0; 2],
            readout,
        })
    }

    fn systems() -> Systems {
        sense.into_configs()
    }

    fn resume(&mut self, earlier: &Self) {
        self.readout.resume(&earlier.readout);
        (self.last, self.sums) = (earlier.last, earlier.sums);
    }
}

fn sense(mut sensors: Query<&mut Dosimeter>, physics: Res<Physics>, mut signals: ResMut<Signals>) {
    for mut sensor in &mut sensors {
        let Dosimeter { mount, field, last, sums, readout } = &mut *sensor;
        readout.update(&physics, &mut signals, |values, _| {
            let rates = field.meter(&physics, |_| 1.0)(&mount.pose(&physics).translation.vector);
            if let Some((time, before)) = last.replace((physics.time(), rates)) {
                *sums =
                    [0, 1].map(|own| sums[own] + (before[own] + rates[own]) / 2.0 * (physics.time() - time));
            }
            values.copy_from_slice([rates, *sums].as_flattened());
        });
    }
}
