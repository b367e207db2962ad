//! The `tank` actuator: propellant, which jets draw on and whose mass the craft carries.

use bevy_app::App;
use bevy_ecs::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::input::{NonNegative, Problem};
use crate::physics::{MechanismId, Part, Physics};
use crate::simulation::{
    Alerts, Builder, Kind, RegisterKind, Restartable, Role, Signal, SignalId, Signals, Systems,
};
use crate::spatial::Vec3;

pub fn plugin(app: &mut App) {
    app.init_resource::<Tanks>().register_kind::<Tank>().restarting(Tank::fill);
}

/// Each tank's craft, and the signal of what it holds.
#[derive(Resource, Default)]
pub struct Tanks(Vec<(MechanismId, SignalId)>);

impl Tanks {
    /// What the first tank on a craft holds.
    pub fn on(&self, craft: MechanismId) -> Option<SignalId> {
        self.0.iter().find(|(own, _)| *own == craft).map(|&(_, propellant)| propellant)
    }
}

/// Adds propellant to a link as a point mass, which falls as the craft's gas jets draw on it.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Settings {
    /// The robot. The default is the only one.
    robot: Option<String>,
    /// The link. The default is the root.
    link: Option<String>,
    /// An object to carry it, in place of a robot.
    object: Option<String>,
    /// In the link's frame, in m. The default is the link's centre of mass.
    position: Option<[f64; 3]>,
    /// What it holds at the start, beside the link's own mass, in kg.
    propellant: NonNegative,
}

#[derive(Component, Clone)]
struct Tank {
    key: String,
    part: Part,
    position: Vec3,
    is_at_centre: bool,
    propellant: SignalId,
    /// What the link has been given of it, in kg.
    carried: f64,
}

impl Tank {
    /// Gives the link its propellant.
    fn fill(&mut self, physics: &mut Physics, signals: &mut Signals) {
        if self.is_at_centre {
            self.position =
                physics.mechanism(self.part.mechanism).robot().link(self.part.link).inertia.centre;
        }
        signals.set(self.propellant, self.carried);
        physics.add_mass(self.part, self.position, self.carried);
    }
}

impl Kind for Tank {
    const ROLE: Role = Role::Actuator;
    const NAME: &'static str = "tank";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let part =
            builder.part(settings.robot.as_deref(), settings.link.as_deref(), settings.object.as_deref())?;
        let mut tank = Self {
            key: builder.key().to_owned(),
            part,
            position: settings.position.unwrap_or_default().into(),
            is_at_centre: settings.position.is_none(),
            propellant: builder.declare([Signal::new("propellant", "kg")]).id(0),
            carried: settings.propellant.0,
        };
        let world = builder.world_mut();
        world.resource_mut::<Tanks>().0.push((part.mechanism, tank.propellant));
        world.resource_scope(|world, mut signals: Mut<'_, Signals>| {
            tank.fill(&mut world.resource_mut(), &mut signals)
        });
        Ok(tank)
    }

    fn systems() -> Systems {
        lighten.into_configs()
    }
}

fn lighten(
    mut tanks: Query<&mut Tank>,
    mut physics: ResMut<Physics>,
    signals: Res<Signals>,
    mut alerts: ResMut<Alerts>,
) {
    for mut tank in &mut tanks {
        let left = signals.get(tank.propellant);
        if left != tank.carried {
            physics.add_mass(tank.part, tank.position, left - tank.carried);
            tank.carried = left;
            if left == 0.0 {
                alerts.raise(physics.time(), &tank.key, "it is empty, so its jets give no thrust");
            }
        }
    }
}
