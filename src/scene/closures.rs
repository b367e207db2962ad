//! Makes the table `closures` into ties, and assembles the loops.

use super::settings::ClosureSettings;
use crate::dynamics::{Axes, inverse_kinematics_with};
use crate::input::Problem;
use crate::model::LinkId;
use crate::physics::{Closure, Part, Physics};

/// How far a loop may be open at the start, in m and rad.
const CLOSED: f64 = 1e-4;

fn find(physics: &Physics, key: &str) -> Result<Part, Problem> {
    match (
        key.strip_prefix("objects."),
        key.strip_prefix("robots.").and_then(|rest| rest.split_once(".links.")),
    ) {
        (Some(object), _) => Ok(Part { mechanism: physics.find_object(object)?, link: LinkId::ROOT }),
        (_, Some((robot, link))) => {
            let mechanism = physics.find_robot(Some(robot))?;
            Ok(Part { mechanism, link: physics.mechanism(mechanism).robot().find_link(link)? })
        }
        _ => {
            Err(Problem::new(format!("`{key}` is not a link"))
                .help("write `robots.R.links.L` or `objects.O`"))
        }
    }
}

/// Adds a closure. The joints that carry only its second link are first moved to close it.
pub fn add(physics: &mut Physics, name: &str, settings: &ClosureSettings) -> Result<(), Problem> {
    let [first, second] = [0, 1].map(|side| {
        find(physics, &settings.links[side]).map_err(|problem| problem.under(&["links", &side.to_string()]))
    });
    let (first, second, axes) =
        (first?, second?, settings.axes.as_deref().map_or(Ok(Axes::pose()), str::parse)?);
    let mechanism = physics.mechanism(second.mechanism);
    let (tree, mut state) = (mechanism.tree(), mechanism.state().clone());
    let tied = physics
        .closures()
        .iter()
        .flat_map(|closure| closure.parts)
        .chain([first])
        .filter(|part| part.mechanism == second.mechanism);
    let placed: Vec<_> = tied
        .flat_map(|part| tree.ancestors(tree.frame(part.link).body))
        .flat_map(|body| body.dofs.clone())
        .collect();
    let matched = if axes.rows().len() == 6 { Axes::pose() } else { Axes::position() };
    inverse_kinematics_with(tree, &mut state, second.link, &physics.pose(first), &matched, |dof| {
        !placed.contains(&dof)
    });
    physics.set_state(second.mechanism, &state);
    physics.close_loop(Closure { key: format!("closures.{name}"), parts: [first, second], axes });
    let (gap, _) = physics.closure_state(physics.closures().len() - 1);
    if gap.vector().amax() > CLOSED {
        let cause = format!(
            "closure `{name}` stays open by {:.4} m and {:.4} rad at the start",
            gap.linear.norm(),
            gap.angular.norm()
        );
        return Err(Problem::new(cause).help("start the joints nearer to where the two links' frames meet"));
    }
    Ok(())
}
