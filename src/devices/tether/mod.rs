//! Tethers: lumped masses with stretch, weight, buoyancy, drag and added mass, which lie against what is fixed and pull on both ends.

mod cable;
mod chain;
mod settings;

use bevy_app::App;
use bevy_ecs::prelude::*;
use indexmap::IndexMap;

pub use settings::TetherSettings;

use super::mount::Mount;
use crate::input::{Limit, Problem};
use crate::model::LinkId;
use crate::physics::{Part, Physics, Sight};
use crate::simulation::{Signal, SignalRange, Signals, Simulation, StepSet, TrackResource};
use crate::spatial::translation;
use cable::{Cable, End, State};
use settings::EndSettings;

const SEGMENTS: Limit = Limit { most: 2000, of: "segments in a tether" };
/// The most that one may be stretched at the start.
const STRAIN: f64 = 0.1;

pub(super) fn plugin(app: &mut App) {
    app.track_resource::<States>();
}

/// Each with its signals: the command `pay_out`, then what [`publish`] writes.
#[derive(Resource, Default)]
struct Cables(Vec<(Cable, SignalRange)>);

#[derive(Resource, Clone, Default)]
struct States(Vec<State>);

/// The points along each of a simulation's tethers, in the world.
#[cfg(feature = "viewer")]
pub fn shapes(simulation: &Simulation) -> impl Iterator<Item = impl Iterator<Item = crate::spatial::Vec3>> {
    let states = simulation.world().get_resource::<States>().into_iter().flat_map(|states| &states.0);
    states.map(|state| state.nodes.iter().map(|node| node.position))
}

fn end(settings: &EndSettings, physics: &Physics) -> Result<End, Problem> {
    let Some(key) = &settings.on else { return Ok(End::World(settings.position.into())) };
    let part = match key.strip_prefix("robots.").filter(|rest| !rest.contains(".links.")) {
        Some(robot) => Part { mechanism: physics.find_robot(Some(robot))?, link: LinkId::ROOT },
        None => physics.find_part(key)?,
    };
    Ok(End::On(Mount { part, link_from_device: translation(settings.position.into()) }))
}

fn build(settings: &TetherSettings, physics: &Physics) -> Result<(Cable, State), Problem> {
    let [first, second] = [("start", &settings.start), ("end", &settings.end)]
        .map(|(key, own)| end(own, physics).map_err(|problem| problem.under(&[key, "on"])));
    let ends = [first?, second?];
    SEGMENTS
        .check(settings.segments.get().into())
        .map_err(|error| Problem::from(error).under(&["segments"]))?;
    let apart = (ends[1].point(physics) - ends[0].point(physics)).norm();
    let length = settings.length.map_or(apart, |length| length.0);
    if length == 0.0 {
        return Err(Problem::new("this tether's ends are at one point, and it has no `length`")
            .help("give it its `start`, its `end` and its `length`"));
    } else if apart > (1.0 + STRAIN) * length {
        let cause = format!(
            "its ends are {apart:.3} m apart, so it would start stretched by {:.0}%",
            100.0 * (apart / length - 1.0)
        );
        return Err(Problem::at("length", cause).help("lengthen it, or bring its ends nearer"));
    }
    let is_fixed = |part: Part| physics.mechanism(part.mechanism).tree().frame(part.link).body == 0;
    let ground =
        Sight::new(physics, |part, link| if is_fixed(part) { link.collisions.clone() } else { Vec::new() });
    let cable = Cable { settings: settings.clone(), ends, ground };
    let state = cable.hang(physics, length);
    Ok((cable, state))
}

fn publish(state: &State, range: SignalRange, signals: &mut Signals) {
    let totals =
        state.forces.iter().flat_map(|force| [force.x, force.y, force.z, force.norm()]).chain([state.length]);
    let values = totals.chain(state.nodes.iter().flat_map(|node| <[f64; 3]>::from(node.position)));
    signals.slice_mut(range)[1..].iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
}

/// Hangs a scene's tethers, and puts them into the step.
pub(crate) fn add(
    simulation: &mut Simulation,
    tethers: &IndexMap<String, TetherSettings>,
) -> Result<(), Problem> {
    if tethers.is_empty() {
        return Ok(());
    }
    let (mut cables, mut states) = (Cables::default(), States::default());
    for (name, settings) in tethers {
        let (cable, state) =
            build(settings, simulation.physics()).map_err(|problem| problem.under(&[name]))?;
        let winch = Signal::new("pay_out", "m/s").command([f64::NEG_INFINITY, f64::INFINITY]);
        let pulls = ["start", "end"].map(|end| {
            [Signal::vector(&format!("{end}.force"), "N"), vec![Signal::new(format!("{end}.tension"), "N")]]
                .concat()
        });
        let nodes =
            (0..state.nodes.len()).flat_map(|node| Signal::vector(&format!("nodes.{node}.position"), "m"));
        let mut signals = simulation.world_mut().resource_mut::<Signals>();
        let range = signals.declare(
            &format!("tethers.{name}"),
            [winch].into_iter().chain(pulls.concat()).chain([Signal::new("length", "m")]).chain(nodes),
        );
        signals.set(range.id(0), settings.pay_out);
        publish(&state, range, &mut signals);
        cables.0.push((cable, range));
        states.0.push(state);
    }
    simulation.is_built_on_state = true;
    simulation.world_mut().insert_resource(cables);
    simulation.world_mut().insert_resource(states);
    simulation.add_systems(pull.in_set(StepSet::Actuate));
    Ok(())
}

fn pull(
    cables: Res<Cables>,
    mut states: ResMut<States>,
    mut physics: ResMut<Physics>,
    mut signals: ResMut<Signals>,
) {
    for ((cable, range), state) in cables.0.iter().zip(&mut states.0) {
        cable.step(&mut physics, state, signals.get(range.id(0)));
        publish(state, *range, &mut signals);
    }
}
