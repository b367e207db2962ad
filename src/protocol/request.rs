//! What a client can ask. These types are also the protocol's reference.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

/// One line from a client, without its `version` and `id`.
#[derive(Deserialize, JsonSchema)]
#[serde(tag = "op", rename_all = "snake_case", deny_unknown_fields)]
pub enum Request {
    /// Gives `timestep`, `total_steps`, `signals` (each `name`, `unit`) and `commands` (each `name`, `unit`, `range`): those that no controller of the scene writes. An end of a range is null where there is none.
    Describe {},
    /// Goes back to time zero.
    Reset {
        /// The seed of all noise. The default is the scene's.
        seed: Option<u64>,
        /// Signals whose `values` the reply gives.
        #[serde(default)]
        read: Vec<String>,
    },
    /// Sets commands, which hold until they are set again.
    Set {
        /// Values by the signal's name.
        commands: IndexMap<String, f64>,
    },
    /// Sets commands, steps and reads, in one round trip. It may go past the scene's duration.
    Step {
        /// How many steps to take. The default is 1.
        count: Option<u32>,
        /// Values by the signal's name, set before the first step.
        #[serde(default)]
        commands: IndexMap<String, f64>,
        /// Signals whose `values` the reply gives.
        #[serde(default)]
        read: Vec<String>,
    },
    /// Gives `values`, in the order asked for. One that is not finite is null. A prefix or a pattern with `*`, here or in any `read`, stands for each signal that it matches, and the reply then has `names` too.
    Read {
        /// Their names, prefixes or patterns.
        signals: Vec<String>,
    },
    /// Gives `status`, `checks`, `alerts` and `energy`, as `farhand run --json` would if the run ended now.
    Checks {},
    /// Saves the whole state, and gives its number as `snapshot`.
    Snapshot {},
    /// Goes to a saved state. The run continues from there bit for bit.
    Restore {
        /// Its number.
        snapshot: u64,
    },
    /// Frees a saved state.
    Forget {
        /// Its number.
        snapshot: u64,
    },
}
