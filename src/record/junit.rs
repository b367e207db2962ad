//! A run's checks as JUnit XML, which CI systems show as tests.

use std::time::Duration;

use super::{Checks, Verdict};
use crate::input::escape_markup;
use crate::simulation::Simulation;

/// One test case for the run itself, and one for each check.
pub fn junit(title: &str, simulation: &Simulation, stepping: Duration) -> String {
    let (title, world) = (escape_markup(title), simulation.world());
    let case = |name: &str, tag: &str, fault: Option<String>| {
        let inside = fault.map(|message| format!("<{tag} message=\"{}\"/>", escape_markup(&message)));
        format!(
            "    <testcase classname=\"{title}\" name=\"{}\">{}</testcase>\n",
            escape_markup(name),
            inside.unwrap_or_default()
        )
    };
    let mut cases =
        case("the run does not diverge", "error", simulation.divergence().map(ToString::to_string));
    let (checks, mut failures) = (&world.resource::<Checks>().0, 0);
    for check in checks {
        let fault = (check.verdict() != Verdict::Passing)
            .then(|| format!("{}: {}", check.settings.signal, check.detail(world.resource())));
        failures += usize::from(fault.is_some());
        cases += &case(check.name(), "failure", fault);
    }
    let (tests, errors, time) =
        (checks.len() + 1, usize::from(simulation.divergence().is_some()), stepping.as_secs_f64());
    let counts = format!("tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\" time=\"{time:.3}\"");
    let suite = format!("  <testsuite name=\"{title}\" {counts}>\n{cases}  </testsuite>");
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n{suite}\n</testsuites>\n")
}
