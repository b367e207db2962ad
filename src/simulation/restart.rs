//! Starts a run again without building it again, with another seed or from another state where its devices allow that.

use std::any::TypeId;
use std::collections::HashMap;
use std::sync::Arc;

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::kinds::with_device;
use super::{Kind, Signals, Simulation, Snapshot};
use crate::dynamics::State;
use crate::input::Problem;
use crate::physics::{Mechanism, MechanismId, Physics};

type Restart = Box<dyn Fn(&mut World, Entity) + Send + Sync>;

/// For each kind that can, what makes a device as it would have been built on the present state and masses.
#[derive(Resource, Default)]
struct Restarts(HashMap<TypeId, Option<Restart>>);

/// Lets a kind say how it depends on the state that a run starts from. A scene with any other kind is built again.
pub(crate) trait Restartable {
    /// Its devices are built alike on any state and with any masses.
    fn ignoring_start<K: Kind>(&mut self) -> &mut Self;

    fn restarting<K: Kind>(&mut self, restart: fn(&mut K, &Physics, &mut Signals)) -> &mut Self;
}

impl Restartable for App {
    fn ignoring_start<K: Kind>(&mut self) -> &mut Self {
        self.world_mut().get_resource_or_init::<Restarts>().0.insert(TypeId::of::<K>(), None);
        self
    }

    fn restarting<K: Kind>(&mut self, restart: fn(&mut K, &Physics, &mut Signals)) -> &mut Self {
        let restart = move |world: &mut World, entity: Entity| with_device(world, entity, restart);
        self.world_mut()
            .get_resource_or_init::<Restarts>()
            .0
            .insert(TypeId::of::<K>(), Some(Box::new(restart)));
        self
    }
}

/// A run at time zero, before its first readings and after them.
#[derive(Clone)]
pub(crate) struct Beginning {
    seed: u64,
    unread: Arc<Snapshot>,
    read: Arc<Snapshot>,
    /// The mechanisms whose models take the place of the snapshots' own.
    refits: Vec<(MechanismId, Mechanism)>,
}

impl Beginning {
    /// Gives a mechanism another model, unless the scene moved it before it began, as a closure may.
    pub fn refit(&mut self, id: MechanismId, mechanism: Mechanism) -> Option<()> {
        let physics = self.unread.physics();
        let is_unmoved = physics.closures().is_empty() && physics.mechanism(id).state() == mechanism.state();
        self.refits.retain(|(other, _)| *other != id);
        is_unmoved.then(|| self.refits.push((id, mechanism)))
    }

    pub fn refits(&self) -> &[(MechanismId, Mechanism)] {
        &self.refits
    }
}

impl Simulation {
    /// As [`start`](Self::start), and keeps what it starts from.
    pub(crate) fn start_keeping(&mut self) -> Result<Beginning, Problem> {
        self.connect()?;
        let unread = Arc::new(self.snapshot());
        self.take_first_readings();
        Ok(Beginning { seed: self.seed, unread, read: Arc::new(self.snapshot()), refits: Vec::new() })
    }

    /// Whether it can start again from another state or with other masses.
    pub(crate) fn can_restart(&self) -> bool {
        let restarts = self.world.get_resource::<Restarts>();
        let is_known =
            |device: &super::Device| restarts.is_some_and(|own| own.0.contains_key(&device.kind.id));
        !self.is_built_on_state && self.devices.iter().all(is_known)
    }

    /// Goes back to the beginning of a run of the same scene, with that run's seed unless one is given, and with `states` in
    /// place of the mechanisms' own. It returns false, and changes nothing, if the scene would have been built differently.
    pub(crate) fn restart(&mut self, beginning: &Beginning, seed: Option<u64>, states: &[State]) -> bool {
        let seed = seed.unwrap_or(beginning.seed);
        let is_changed = !(states.is_empty() && beginning.refits.is_empty());
        if self.is_in_step
            || self.is_built_on_seed && seed != beginning.seed
            || is_changed && !self.can_restart()
        {
            return false;
        }
        self.seed = seed;
        if seed == beginning.seed && !is_changed {
            self.restore(&beginning.read);
            return true;
        }
        self.restore(&beginning.unread);
        self.world.resource_mut::<Signals>().seed = seed;
        if is_changed {
            if !beginning.refits.is_empty() {
                self.intervene(|physics| physics.refit(&beginning.refits));
            }
            self.intervene(|physics| set_states(physics, states));
            self.world.try_resource_scope(|world, restarts: Mut<'_, Restarts>| {
                for device in &self.devices {
                    restarts.0[&device.kind.id].iter().for_each(|restart| restart(world, device.entity));
                }
            });
        }
        self.take_first_readings();
        true
    }
}

/// Puts the first mechanisms in these states, where they are not in them.
pub(crate) fn set_states(physics: &mut Physics, states: &[State]) {
    for (id, state) in states.iter().enumerate().map(|(index, state)| (MechanismId(index), state)) {
        if physics.mechanism(id).state() != state {
            physics.set_state(id, state);
        }
    }
}
