//! The `network` channel: a hop with delay, jitter and loss.

use bevy_ecs::prelude::*;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use super::Relay;
use crate::input::{Fraction, NonNegative, Positive, Problem};
use crate::physics::Physics;
use crate::simulation::{Builder, Kind, LazyNoise, Role, Signals, Systems, Ticker};

/// Sends all of its signals in one packet, which may come late, after a later one, or never.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// Names or patterns of signals, by the name that they come out under.
    carries: IndexMap<String, String>,
    /// A channel whose packets it passes on as they arrive, under the same names.
    after: Option<String>,
    /// Packets a second if it comes after no channel, in Hz.
    rate: Positive,
    /// The least that a packet takes, in s.
    delay: NonNegative,
    /// The most that it takes beyond that, in s. It is spread evenly.
    jitter: NonNegative,
    /// The share of packets that are lost.
    loss: Fraction,
    /// Pairs of times between which all are lost, in s.
    outages: Vec<[f64; 2]>,
}

impl Default for Settings {
    fn default() -> Self {
        let zero = NonNegative(0.0);
        Self {
            carries: IndexMap::new(),
            after: None,
            rate: Positive(200.0),
            delay: zero,
            jitter: zero,
            loss: Fraction(0.0),
            outages: Vec::new(),
        }
    }
}

#[derive(Component, Clone)]
pub struct Network {
    relay: Relay,
    settings: Settings,
    ticker: Ticker,
    noise: LazyNoise,
    /// The packets that have come from the channel before it.
    received: f64,
}

impl Kind for Network {
    const ROLE: Role = Role::Controller;
    const NAME: &'static str = "network";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let relay = Relay::new(builder, &settings.carries, settings.after.as_deref())?;
        Ok(Self {
            relay,
            ticker: Ticker::new(Some(settings.rate.0), builder.timestep()),
            noise: LazyNoise::new(builder.key()),
            received: 0.0,
            settings,
        })
    }

    fn systems() -> Systems {
        carry.into_configs()
    }

    fn resume(&mut self, earlier: &Self) {
        self.relay.resume(&earlier.relay);
        (self.noise, self.received) = (earlier.noise.clone(), earlier.received);
    }
}

fn carry(mut hops: Query<&mut Network>, physics: Res<Physics>, mut signals: ResMut<Signals>) {
    for mut hop in &mut hops {
        let Network { relay, settings, ticker, noise, received } = &mut *hop;
        let noise = noise.stream(&signals);
        let due = match relay.upstream {
            Some(count) => std::mem::replace(received, signals.get(count)) != *received,
            None => ticker.fires(physics.steps()),
        };
        let is_down = settings.outages.iter().any(|&[from, to]| (from..to).contains(&physics.time()));
        if due && !is_down && noise.uniform() >= settings.loss.0 {
            relay.send(
                &physics,
                &mut signals,
                physics.time() + settings.delay.0 + settings.jitter.0 * noise.uniform(),
            );
        }
        relay.deliver(&physics, &mut signals);
    }
}
