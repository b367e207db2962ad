//! The kinds of friction that only `rk4` has.

use super::Scene;
use super::settings::Settings;
use crate::input::{Diagnostic, Problem};
use crate::physics::{Integrator, Mechanism, Surface};

const KEYS: [&str; 3] = ["friction_across", "torsional_friction", "rolling_friction"];
const REMEDY: &str = "set `simulation.integrator = \"rk4\"`";

/// Under `rapier`, refuses the scene's keys for them, and warns of those that a description has.
pub fn check_integrator(
    scene: &Scene,
    settings: &Settings,
    mechanisms: &[Mechanism],
    warnings: &mut Vec<Diagnostic>,
) -> Result<(), Problem> {
    let needs_rk4 = |surface: &Surface| {
        surface.torsional_friction > 0.0
            || surface.rolling_friction > 0.0
            || surface.anisotropy.is_some_and(|own| own.across != surface.friction)
    };
    for model in mechanisms
        .iter()
        .map(Mechanism::model)
        .filter(|_| settings.simulation.integrator == Integrator::Rapier)
    {
        let mut links = model.robot.links().filter(|(id, _)| needs_rk4(&model.surfaces[id.0])).peekable();
        let (table, Some((_, first))) =
            (if model.is_object() { "objects" } else { "robots" }, links.peek().copied())
        else {
            continue;
        };
        let own = links.flat_map(|(_, link)| {
            ["links", "payloads"].map(|kind| vec![table, model.name(), kind, &link.name])
        });
        for place in own.chain([vec![table, model.name()]]) {
            let is_set = |key: &&str| scene.value(&[&place[..], &[*key]].concat()).is_some();
            if let Some(key) = KEYS.into_iter().find(is_set) {
                return Err(Problem::at(key, format!("`rapier` cannot simulate `{key}`"))
                    .help(REMEDY)
                    .under(&place));
            }
        }
        let message = format!(
            "`rapier` leaves out the second or the torsional friction that the description gives link `{}` of `{}`",
            first.name, model.key
        );
        warnings.push(
            scene.locate(
                Problem::from(Diagnostic::warning(message).help(REMEDY)).under(&[table, model.name()]),
            ),
        );
    }
    Ok(())
}
