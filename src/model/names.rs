//! Taken that must differ.

use std::collections::{HashMap, HashSet};

/// The names that are taken, so that one that is made up is new.
#[derive(Default)]
pub(crate) struct Taken {
    taken: HashSet<String>,
    /// For each name that was asked for again, the last number that was put after it.
    counts: HashMap<String, usize>,
}

impl Taken {
    pub fn of<'a>(names: impl Iterator<Item = &'a String>) -> Self {
        Self { taken: names.cloned().collect(), ..Self::default() }
    }

    pub fn has(&self, name: &str) -> bool {
        self.taken.contains(name)
    }

    /// Takes this name, or if it is taken the first free one of `NAME_2`, `NAME_3` and so on.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while !self.taken.insert(name.clone()) {
            let count = self.counts.entry(wanted.to_owned()).or_insert(1);
            *count += 1;
            name = format!("{wanted}_{count}");
        }
        name
    }
}
