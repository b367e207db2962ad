//! A run's checks as JUnit XML, which CI systems show as tests.

use std::collections::HashSet;
use std::time::Duration;

use super::{Checks, Verdict};
use crate::input::escape_markup;
use crate::simulation::Simulation;

/// One test case for the run itself, and one for each check.
pub fn junit(title: &str, simulation: &Simulation, stepping: Duration) -> String {
    junit_of_part(title, simulation, stepping, false)
}

/// A run that was cut short has one more case, in error, so that no CI system shows it as passed.
pub(crate) fn junit_of_part(
    title: &str,
    simulation: &Simulation,
    stepping: Duration,
    is_cut_short: bool,
) -> String {
    let (title, world, mut taken) = (escape_markup(title), simulation.world(), HashSet::new());
    let mut case = |name: &str, tag: &str, fault: Option<String>| {
        // Some CI systems keep only the first case of a name.
        let numbered = (2_u64..).map(|number| format!("{name} ({number})"));
        let mut names = [name.to_owned()].into_iter().chain(numbered).map(|name| escape_markup(&name));
        let name = names.find(|name| taken.insert(name.clone())).unwrap_or_default();
        let inside = fault.map(|message| format!("<{tag} message=\"{}\"/>", escape_markup(&message)));
        format!(
            "    <testcase classname=\"{title}\" name=\"{name}\">{}</testcase>\n",
            inside.unwrap_or_default()
        )
    };
    let mut cases =
        case("the run does not diverge", "error", simulation.divergence().map(ToString::to_string));
    let (checks, mut failures) = (&world.resource::<Checks>().0, 0);
    for check in checks {
        let fault = (check.verdict() != Verdict::Passing)
            .then(|| format!("{}: {}", check.settings.signal, check.detail(world.resource())));
        let fault =
            fault.or_else(|| simulation.divergence().map(|_| "undecided, since the run diverged".to_owned()));
        failures += usize::from(fault.is_some());
        cases += &case(check.name(), "failure", fault);
    }
    if is_cut_short {
        cases += &case(
            "the run reaches its end",
            "error",
            Some(format!("interrupted at {} s", simulation.physics().time())),
        );
    }
    let (tests, time) = (checks.len() + 1 + usize::from(is_cut_short), stepping.as_secs_f64());
    let errors = usize::from(simulation.divergence().is_some()) + usize::from(is_cut_short);
    let counts = format!("tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\" time=\"{time:.3}\"");
    let suite = format!("  <testsuite name=\"{title}\" {counts}>\n{cases}  </testsuite>");
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n{suite}\n</testsuites>\n")
}
