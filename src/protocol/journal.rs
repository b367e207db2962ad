//! What a client has done to a run since it was last reset. A run is the same every time, so doing that again gives its state.

use std::sync::Arc;

use serde_json::{Value, json};

use crate::simulation::{SignalId, Signals};

/// The most numbers that are kept. A batch has a journal for each member.
const MOST: usize = 1 << 21;

enum Call {
    /// These commands were set to the next of the values.
    Commands(Arc<[SignalId]>),
    Request(Box<Value>),
}

/// Some calls, each with the steps that had been taken before it, and the calls before those.
#[derive(Default)]
struct Stretch {
    earlier: Option<Arc<Stretch>>,
    calls: Vec<(u64, Call)>,
    values: Vec<f64>,
}

impl Drop for Stretch {
    /// A long chain must not be dropped by recursion.
    fn drop(&mut self) {
        let mut next = self.earlier.take();
        while let Some(mut stretch) = next.and_then(Arc::into_inner) {
            next = stretch.earlier.take();
        }
    }
}

#[derive(Default)]
pub struct Journal {
    open: Stretch,
    /// The numbers in all its stretches. Past the limit it keeps none.
    size: usize,
}

impl Journal {
    fn note(&mut self, steps: u64, call: Call, size: usize) {
        self.size = self.size.saturating_add(size);
        if self.size > MOST {
            self.open = Stretch::default();
        } else {
            self.open.calls.push((steps, call));
        }
    }

    pub fn note_commands(&mut self, steps: u64, commands: &[SignalId], values: &[f64]) {
        let commands = &commands[..values.len()];
        let known = match self.open.calls.last() {
            Some((_, Call::Commands(last))) if **last == *commands => Arc::clone(last),
            _ => commands.into(),
        };
        self.open.values.extend(values);
        self.note(steps, Call::Commands(known), 3 + values.len());
    }

    pub fn note_request(&mut self, steps: u64, request: Value) {
        /// About as many numbers as one takes the room of.
        const SIZE: usize = 64;
        self.note(steps, Call::Request(Box::new(request)), SIZE);
    }

    /// A copy, which shares the calls so far.
    pub fn fork(&mut self) -> Self {
        if !self.open.calls.is_empty() {
            self.open.earlier = Some(Arc::new(std::mem::take(&mut self.open)));
        }
        let mut fork = Self { size: self.size, ..Self::default() };
        fork.open.earlier.clone_from(&self.open.earlier);
        fork
    }

    /// Each call as a list, unless there were too many: its steps and a request, or its steps, its values, and its commands' names
    /// where they are not those of the call before.
    pub fn as_json(&self, signals: &Signals) -> Option<Vec<Value>> {
        let stretches: Vec<_> =
            std::iter::successors(Some(&self.open), |own| own.earlier.as_deref()).collect();
        let (mut all, mut last) = (Vec::new(), None);
        for stretch in stretches.into_iter().rev() {
            let mut values = stretch.values.iter();
            for (steps, call) in &stretch.calls {
                all.push(match call {
                    Call::Request(request) => json!([steps, request]),
                    Call::Commands(ids) => {
                        let own = Vec::from_iter(values.by_ref().take(ids.len()));
                        let names = || Vec::from_iter(ids.iter().map(|&id| &signals.info(id).name));
                        if last.replace(ids) == Some(ids) {
                            json!([steps, own])
                        } else {
                            json!([steps, own, names()])
                        }
                    }
                });
            }
        }
        (self.size <= MOST).then_some(all)
    }
}
