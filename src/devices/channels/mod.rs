//! Channels that carry signals as real buses and links do: late, in turn, or not at all.
//!
//! They are listed under `controllers`, since they sit between them.

mod daisy_chain;
mod network;
mod serial_link;

use std::collections::{HashMap, VecDeque};

use bevy_app::App;
use bevy_ecs::prelude::*;
use indexmap::IndexMap;

use crate::input::{Problem, suggest};
use crate::physics::Physics;
use crate::simulation::{Builder, RegisterKind, Restartable, Signal, SignalId, SignalRange, Signals};

pub fn plugin(app: &mut App) {
    app.init_resource::<Carried>();
    app.register_kind::<daisy_chain::DaisyChain>()
        .ignoring_start::<daisy_chain::DaisyChain>()
        .register_kind::<serial_link::SerialLink>()
        .ignoring_start::<serial_link::SerialLink>()
        .register_kind::<network::Network>()
        .ignoring_start::<network::Network>();
}

/// By each channel's name, what it carries under which names, and its count of packets.
#[derive(Resource, Default)]
struct Carried(HashMap<String, (Vec<(String, SignalId)>, SignalId)>);

/// What all channels share: their inputs, their outputs and the packets under way.
#[derive(Clone, Debug)]
struct Relay {
    inputs: Vec<SignalId>,
    outputs: SignalRange,
    /// `packets` and `age`.
    status: SignalRange,
    /// The count of packets of the channel that it comes after.
    upstream: Option<SignalId>,
    /// When each was sent and when it arrives, in order of arrival.
    under_way: VecDeque<([f64; 2], Vec<f64>)>,
    /// The space of packets that have arrived, to be used again.
    spare: Vec<Vec<f64>>,
    /// When the latest to have arrived was sent.
    newest: f64,
}

impl Relay {
    /// From the settings `carries` and `after`.
    fn new(
        builder: &mut Builder<'_>,
        carries: &IndexMap<String, String>,
        after: Option<&str>,
    ) -> Result<Self, Problem> {
        let known = &builder.world().resource::<Carried>().0;
        let upstream = after.map(|name| {
            known.get(name).cloned().ok_or_else(|| {
                Problem::at("after", format!("no channel `{name}` is listed before this"))
                    .help(suggest(name, known.keys()))
            })
        });
        let (mut inputs, upstream) =
            upstream.transpose()?.map_or((Vec::new(), None), |(inputs, count)| (inputs, Some(count)));
        let signals = builder.signals();
        for (name, pattern) in carries {
            let stem = pattern.split('*').next().unwrap_or_default().trim_end_matches('.').len();
            let ids = signals.select(pattern).map_err(|problem| problem.under(&["carries", name]))?;
            inputs
                .extend(ids.into_iter().map(|id| (format!("{name}{}", &signals.info(id).name[stem..]), id)));
        }
        if inputs.is_empty() {
            return Err(Problem::new("this channel carries nothing").help("set `carries` or `after`"));
        }
        let declared: Vec<_> =
            inputs.iter().map(|(name, id)| Signal::new(name, signals.info(*id).unit)).collect();
        let (outputs, status) = (
            builder.declare(declared),
            builder.declare([Signal::new("packets", ""), Signal::new("age", "s")]),
        );
        let (name, carried) = (
            builder.name().to_owned(),
            inputs.iter().enumerate().map(|(index, (name, _))| (name.clone(), outputs.id(index))),
        );
        builder.world_mut().resource_mut::<Carried>().0.insert(name, (carried.collect(), status.id(0)));
        Ok(Self {
            inputs: inputs.into_iter().map(|(_, id)| id).collect(),
            outputs,
            status,
            upstream,
            under_way: VecDeque::new(),
            spare: Vec::new(),
            newest: 0.0,
        })
    }

    fn resume(&mut self, earlier: &Self) {
        (self.under_way, self.newest) = (earlier.under_way.clone(), earlier.newest);
    }

    /// Samples the inputs now, to arrive at a time.
    fn send(&mut self, physics: &Physics, signals: &mut Signals, arrival: f64) {
        let mut values = self.spare.pop().unwrap_or_default();
        values.clear();
        values.extend(self.inputs.iter().map(|&id| signals.measure(id, physics)));
        let packet = ([physics.time(), arrival], values);
        self.under_way.insert(self.under_way.partition_point(|([_, other], _)| *other <= arrival), packet);
    }

    /// Publishes what has arrived. A packet that a later one has overtaken is dropped.
    fn deliver(&mut self, physics: &Physics, signals: &mut Signals) {
        let (now, mut count) = (physics.time(), signals.get(self.status.id(0)));
        while let Some(([sent, _], values)) = self
            .under_way
            .pop_front_if(|([_, arrival], _)| *arrival < now + physics.stepping().timestep / 2.0)
        {
            if sent >= self.newest {
                (self.newest, count) = (sent, count + 1.0);
                signals.write(self.outputs, values.iter().copied());
            }
            self.spare.push(values);
        }
        signals.write(self.status, [count, now - self.newest]);
    }
}
