//! What is doubtful in a description, kept short however large that is.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::xml::Origin;
use crate::input::{Diagnostic, Place};

/// The warnings of one description.
#[derive(Default)]
pub struct Notes {
    pub warnings: Vec<Diagnostic>,
    /// Forms that the format does not allow, but whose meaning is clear.
    pub allowances: BTreeSet<String>,
    /// Tags and attributes that have no meaning here.
    pub ignored: BTreeSet<String>,
    /// Features that would change the motion, and are left out. Every one is named.
    pub unsimulated: BTreeSet<String>,
    counts: BTreeMap<&'static str, usize>,
}

impl Notes {
    /// More warnings than this of one kind are only counted. Finding a line's number goes through the whole file.
    const MOST_PLACED: usize = 25;

    /// Adds a warning about a tag. `kind` is a plural, as in "3 more missing meshes".
    pub fn warn(&mut self, kind: &'static str, origin: &Origin, warning: Diagnostic) {
        let count = self.counts.entry(kind).or_default();
        *count += 1;
        self.warnings.extend((*count <= Self::MOST_PLACED).then(|| warning.at(origin.place())));
    }

    /// Every warning, after one for all that is ignored or allowed. `summary` is that one's message.
    pub fn finish(self, path: &Path, summary: &str) -> Vec<Diagnostic> {
        /// More than this of either kind are only counted.
        const MOST_NAMED: usize = 8;
        /// No format has so many.
        const MOST_FEATURES: usize = 200;
        let list = |word: &str, all: &BTreeSet<String>, between: &str| {
            let more = all.len().checked_sub(MOST_NAMED + 1).map(|more| format!("and {} more", more + 1));
            let named: Vec<_> = all.iter().take(MOST_NAMED).cloned().chain(more).collect();
            (!all.is_empty()).then(|| format!("{word}: {}", named.join(between)))
        };
        let of_file =
            |message: String| Diagnostic::warning(message).at(Place::Named(path.display().to_string()));
        let left_out = self
            .unsimulated
            .iter()
            .take(MOST_FEATURES)
            .map(|feature| format!("not simulated: {feature:.200}"));
        let lenient = [list("ignored", &self.ignored, ", "), list("allowed", &self.allowances, "; ")];
        let help: Vec<_> = left_out.chain(lenient.into_iter().flatten()).collect();
        let leniency = (!help.is_empty()).then(|| Diagnostic { help, ..of_file(summary.to_owned()) });
        let counted =
            self.counts.iter().filter(|(_, count)| **count > Self::MOST_PLACED).map(|(kind, count)| {
                of_file(format!("there are {} more {kind}", count - Self::MOST_PLACED))
                    .help("they are named once the first are mended")
            });
        leniency.into_iter().chain(self.warnings).chain(counted).collect()
    }
}
