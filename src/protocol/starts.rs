//! Starts a server's run, and starts it again.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;

use super::{Server, StateChange, bodies};
use crate::dynamics::State;
use crate::input::{Diagnostic, Problem};
use crate::scene::{Scene, Spawner, Stock};
use crate::simulation::{Beginning, Signals, Simulation};
use crate::spatial::Vec3;

/// What the servers of one scene share.
pub(super) struct Origin {
    pub spawner: Spawner,
    pub scene: Scene,
    /// The models and shapes, once a run has been started from them.
    stock: OnceLock<Stock>,
    /// The beginning of the run with the scene's own seed.
    beginning: OnceLock<Beginning>,
    /// The ball that the view shows, once a picture has been taken.
    pub stage: OnceLock<(Vec3, f64)>,
}

impl Origin {
    fn new(spawner: Spawner, scene: Scene) -> Self {
        Self { spawner, scene, stock: OnceLock::new(), beginning: OnceLock::new(), stage: OnceLock::new() }
    }

    fn spawn(
        &self,
        seed: Option<u64>,
        states: &[State],
        beginning: Option<&OnceLock<Beginning>>,
    ) -> Result<Simulation, Problem> {
        let mut scene = self.scene.clone();
        seed.iter().try_for_each(|seed| scene.set(&format!("simulation.seed={seed}")))?;
        Ok(self.spawner.clone().spawn_from(&scene, (&self.stock, states, beginning), &mut Vec::new())?)
    }
}

impl Server {
    /// `simulation` is that of `scene`, at time zero.
    pub fn new(spawner: Spawner, scene: Scene, simulation: Simulation) -> Self {
        Self::of(Arc::new(Origin::new(spawner, scene)), simulation)
    }

    fn of(origin: Arc<Origin>, simulation: Simulation) -> Self {
        Self {
            origin,
            simulation,
            seed: None,
            is_built_on_own_start: true,
            early: IndexMap::new(),
            snapshots: HashMap::new(),
            snapshots_taken: 0,
        }
    }

    /// Spawns a scene. What is doubtful but usable is added to `warnings`.
    pub fn start(
        mut spawner: Spawner,
        scene: Scene,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        let (stock, beginning) = (OnceLock::new(), OnceLock::new());
        let simulation = spawner.spawn_from(&scene, (&stock, &[], Some(&beginning)), warnings)?;
        Ok(Self::of(Arc::new(Origin { stock, beginning, ..Origin::new(spawner, scene) }), simulation))
    }

    /// Another run of the same scene, at time zero with this seed. They share their models and meshes.
    pub fn sibling(&self, seed: u64) -> Result<Self, Problem> {
        Ok(Self {
            seed: Some(seed),
            ..Self::of(Arc::clone(&self.origin), self.origin.spawn(Some(seed), &[], None)?)
        })
    }

    /// Goes back to time zero, with the scene's own seed unless one is given.
    pub fn reset(&mut self, seed: Option<u64>) -> Result<(), Problem> {
        self.restart(seed, &[])?;
        self.early.clear();
        Ok(())
    }

    /// Goes back to the scene's beginning, or builds the scene again where that would not give the same run.
    fn restart(&mut self, seed: Option<u64>, states: &[State]) -> Result<(), Problem> {
        let Origin { beginning, .. } = &*self.origin;
        let kept = beginning.get().filter(|_| self.is_built_on_own_start);
        if !kept.is_some_and(|kept| self.simulation.restart(kept, seed, states)) {
            let is_original = seed.is_none() && states.is_empty();
            self.simulation = self.origin.spawn(seed, states, is_original.then_some(beginning))?;
            self.is_built_on_own_start = states.is_empty();
        }
        self.seed = seed;
        Ok(())
    }

    pub(super) fn set_state(&mut self, change: &StateChange) -> Result<(), Problem> {
        let physics = self.simulation.physics();
        let id = bodies::find(physics, change.of.as_deref())?;
        let state = change.applied_to(physics.mechanism(id))?;
        if physics.steps() > 0 {
            self.simulation.intervene(|physics| physics.set_state(id, &state));
            return Ok(());
        }
        let mut states = Vec::from_iter(physics.mechanisms().map(|(_, own)| own.state().clone()));
        states[id.0] = state;
        self.restart(self.seed, &states)?;
        let mut signals = self.simulation.world_mut().resource_mut::<Signals>();
        self.early.iter().for_each(|(&id, &value)| signals.set(id, value));
        Ok(())
    }
}
