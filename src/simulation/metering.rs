//! Lets a kind give, just after each step and at time zero, what its devices did in it.

use std::any::TypeId;
use std::collections::HashMap;

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::{Kind, Systems};

/// The systems in which actuators give their power. What reads that runs after them.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Metering;

#[derive(Resource, Default)]
pub(super) struct Meters(pub HashMap<TypeId, fn() -> Systems>);

pub(crate) trait Metered {
    /// Only scenes that use the kind run these.
    fn metering<K: Kind>(&mut self, systems: fn() -> Systems) -> &mut Self;
}

impl Metered for App {
    fn metering<K: Kind>(&mut self, systems: fn() -> Systems) -> &mut Self {
        self.world_mut().get_resource_or_init::<Meters>().0.insert(TypeId::of::<K>(), systems);
        self
    }
}
