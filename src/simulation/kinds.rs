//! The registry of sensors, actuators and controllers by their `kind`.

use std::any::{Any, TypeId};
use std::sync::Arc;

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ScheduleConfigs;
use bevy_ecs::system::ScheduleSystem;
use schemars::{JsonSchema, Schema};
use serde::de::DeserializeOwned;

use super::{Builder, Signals, StepSet};
use crate::input::{Problem, read_settings, suggest};
use crate::physics::Physics;

/// The systems of a [`Kind`], as `my_system.into_configs()` gives them.
pub type Systems = ScheduleConfigs<ScheduleSystem>;

/// What a device does, which decides its table in a scene and its place in a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Listed under `sensors`.
    Sensor,
    /// Listed under `actuators`.
    Actuator,
    /// Listed under `controllers`.
    Controller,
}

impl Role {
    /// Its table in a scene file.
    pub fn table(self) -> &'static str {
        match self {
            Self::Sensor => "sensors",
            Self::Actuator => "actuators",
            Self::Controller => "controllers",
        }
    }

    pub(super) fn set(self) -> StepSet {
        match self {
            Self::Sensor => StepSet::Sense,
            Self::Actuator => StepSet::Actuate,
            Self::Controller => StepSet::Control,
        }
    }
}

/// A type of sensor, actuator or controller. One in a scene is an entity with this component,
/// which holds all of its state, so that a snapshot is its clone.
pub trait Kind: Component + Clone {
    /// What it does.
    const ROLE: Role;
    /// The value of `kind` that picks it.
    const NAME: &'static str;
    /// The other keys of its table. Their doc comments are the viewer's tooltips.
    type Settings: DeserializeOwned + JsonSchema;

    /// Makes one, looking up every name now so that no step has to.
    fn build(settings: Self::Settings, builder: &mut Builder<'_>) -> Result<Self, Problem>;

    /// Looks up signals that may be declared by devices listed after it, as in a loop of feedback.
    fn connect(&mut self, _signals: &Signals) -> Result<(), Problem> {
        Ok(())
    }

    /// What runs in each step, in the set of its role. Only scenes that use the kind run it.
    fn systems() -> Systems;

    /// Takes over what should outlast an edit of the scene during a run, such as an integrator or a
    /// phase. By default it starts afresh.
    fn resume(&mut self, _earlier: &Self) {}

    /// Makes ready to control from the present state, when an event starts it. By default it goes on as it was.
    fn take_over(&mut self, _physics: &Physics, _signals: &mut Signals) {}

    /// Shows `visit` each number that it carries from step to step, such as a lag or an integral, with its name. A linear model
    /// has these among its states, and changes them through the reference. By default there is none.
    fn visit_states(
        &mut self,
        _physics: &Physics,
        _signals: &mut Signals,
        _visit: &mut dyn FnMut(&str, &mut f64),
    ) {
    }
}

type Visitor<'a> = &'a mut dyn FnMut(&str, &mut f64);

/// Lends a device the state and the signals.
pub(super) fn with_device<K: Kind>(
    world: &mut World,
    entity: Entity,
    work: impl FnOnce(&mut K, &mut Physics, &mut Signals),
) {
    let Some(mut device) = world.get::<K>(entity).cloned() else { return };
    let mut signals = std::mem::take(&mut *world.resource_mut::<Signals>());
    work(&mut device, &mut world.resource_mut(), &mut signals);
    *world.resource_mut::<Signals>() = signals;
    world.entity_mut(entity).insert(device);
}

pub(super) type Saved = Arc<dyn Any + Send + Sync>;

/// A registered [`Kind`].
#[derive(Clone, Debug)]
pub struct KindInfo {
    /// What it does.
    pub role: Role,
    /// The value of `kind` that picks it.
    pub name: &'static str,
    /// Makes the JSON Schema of its settings.
    pub schema: fn() -> Schema,
    pub(super) id: TypeId,
    pub(super) spawn: fn(toml::Table, &mut Builder<'_>) -> Result<Entity, Problem>,
    pub(super) connect: fn(&mut World, Entity) -> Result<(), Problem>,
    pub(super) systems: fn() -> Systems,
    pub(crate) take_over: fn(&mut World, Entity),
    pub(super) visit_states: fn(&mut World, Entity, Visitor<'_>),
    pub(super) save: fn(&World, Entity) -> Option<Saved>,
    /// The flag says whether to copy the saved one exactly, or only to resume from it.
    pub(super) load: fn(&mut World, Entity, &Saved, bool),
}

/// One sensor, actuator or controller of a simulation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Device {
    /// Its scene key, such as `sensors.wrist`.
    pub key: String,
    /// Its type.
    pub kind: KindInfo,
    /// Its table in the scene.
    pub settings: toml::Table,
    /// The entity with its component.
    pub entity: Entity,
    /// The index of the first signal that it declared.
    pub(super) first_signal: usize,
}

/// Every registered [`Kind`].
#[derive(Resource, Default)]
pub struct Kinds(Vec<KindInfo>);

impl Kinds {
    /// In the order of registration.
    pub fn iter(&self) -> impl Iterator<Item = &KindInfo> {
        self.0.iter()
    }

    /// The kind that a table names. Of two with one name, the later registered wins.
    pub(super) fn find(&self, role: Role, settings: &toml::Table) -> Result<&KindInfo, Problem> {
        let of_role = || self.0.iter().filter(move |kind| kind.role == role);
        let Some(name) = settings.get("kind").and_then(toml::Value::as_str) else {
            return Err(Problem::at("kind", "this table needs a `kind`")
                .help(suggest("", of_role().map(|kind| kind.name))));
        };
        let in_any_case = || of_role().rfind(|kind| kind.name.eq_ignore_ascii_case(name.trim()));
        of_role().rfind(|kind| kind.name == name).or_else(in_any_case).ok_or_else(|| {
            let problem = Problem::at(
                "kind",
                format!("`{name}` is not a kind of {}", role.table().trim_end_matches('s')),
            );
            match self.0.iter().find(|kind| kind.name == name) {
                Some(other) => problem.help(format!("list it under `{}`", other.role.table())),
                None => problem.help(suggest(name, of_role().map(|kind| kind.name))),
            }
        })
    }
}

/// Lets a plugin register its [`Kind`].
pub trait RegisterKind {
    /// Makes a kind available to scenes.
    fn register_kind<K: Kind>(&mut self) -> &mut Self;
}

impl RegisterKind for App {
    fn register_kind<K: Kind>(&mut self) -> &mut Self {
        self.world_mut().get_resource_or_init::<Kinds>().0.push(KindInfo {
            role: K::ROLE,
            name: K::NAME,
            schema: || schemars::schema_for!(K::Settings),
            id: TypeId::of::<K>(),
            spawn: |settings, builder| {
                let device = K::build(read_settings(settings)?, builder)?;
                Ok(builder.world_mut().spawn(device).id())
            },
            connect: |world, entity| {
                let Some(mut device) = world.get::<K>(entity).cloned() else { return Ok(()) };
                device.connect(world.resource())?;
                world.entity_mut(entity).insert(device);
                Ok(())
            },
            systems: K::systems,
            take_over: |world, entity| {
                with_device(world, entity, |device: &mut K, physics, signals| {
                    device.take_over(physics, signals)
                })
            },
            visit_states: |world, entity, visit| {
                with_device(world, entity, |device: &mut K, physics, signals| {
                    device.visit_states(physics, signals, visit)
                })
            },
            save: |world, entity| Some(Arc::new(world.get::<K>(entity)?.clone())),
            load: |world, entity, saved, exactly| {
                let (Some(saved), Some(own)) = (saved.downcast_ref::<K>(), world.get::<K>(entity)) else {
                    return;
                };
                let mut fresh = if exactly { saved } else { own }.clone();
                if !exactly {
                    fresh.resume(saved);
                }
                world.entity_mut(entity).insert(fresh);
            },
        });
        self
    }
}
