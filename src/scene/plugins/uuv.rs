//! UUV Simulator's underwater object, thruster and fin. Added mass is positive and damping negative, in axes forward, right and down.

use std::f64::consts::FRAC_PI_2;

use nalgebra::{Matrix6, Vector6};
use toml::{Table, toml};

use super::gazebo::two_lines;
use super::keys::{LOADS, SPEEDS, added_mass, fin_attitude, list};
use super::{Fields, Keys, Outcome};
use crate::spatial::Vec3;

fn matrix(model: &Fields<'_>, path: &str) -> Outcome<Matrix6<f64>> {
    Ok(match model.numbers(path, &[6, 36])? {
        Some(all) if all.len() == 36 => Matrix6::from_row_slice(&all),
        Some(six) => Matrix6::from_diagonal(&Vector6::from_vec(six)),
        None => Matrix6::zeros(),
    })
}

fn fossen(model: &Fields<'_>) -> Outcome<Table> {
    let inertia = matrix(model, "added_mass")?;
    let added = added_mass(&inertia).map_err(|cause| {
        model.error(format!("<added_mass> in this plugin {cause}")).help(if inertia.trace() < 0.0 {
            "UUV Simulator's is positive. This seems to be negative, as Gazebo's and marine tables' are: change its signs"
        } else {
            "check it against the table that it came from"
        })
    })?;
    let resisting = |path: &str| {
        Some(matrix(model, path)?).filter(|matrix| matrix.diagonal().max() <= 0.0).ok_or_else(|| {
            model.error(format!("<{path}> in this plugin has a positive term, which would add energy"))
                .help("UUV Simulator's are negative. These seem to be positive, as in Fossen's matrix D: change their signs")
        })
    };
    let (linear, forward) = (resisting("linear_damping")?, matrix(model, "linear_damping_forward_speed")?);
    // Going astern, damping in proportion to the signed speed would add energy.
    let mut derivatives = Table::new();
    for (row, column) in (0..36).map(|index| (index / 6, index % 6)) {
        let name = format!("{}{}", LOADS[row], SPEEDS[column]);
        let terms = [
            (name.clone(), if row == column { 0.0 } else { linear[(row, column)] }),
            (name + if row == column { "absU" } else { "U" }, forward[(row, column)]),
        ];
        derivatives
            .extend(terms.into_iter().filter(|term| term.1 != 0.0).map(|(name, value)| (name, value.into())));
    }
    let [linear, quadratic] =
        [linear, resisting("quadratic_damping")?].map(|own| list(own.diagonal().iter().map(|term| -term)));
    let mut table = toml! {
        reference_point = [0.0, 0.0, 0.0]  frd = true  afloat = true
        added_mass = added  linear_damping = linear  quadratic_damping = quadratic
    };
    table.extend((!derivatives.is_empty()).then(|| ("derivatives".to_owned(), derivatives.into())));
    Ok(table)
}

pub fn underwater_object(fields: &Fields<'_>, keys: &mut Keys<'_>) -> Outcome {
    let density = fields.positive_or("fluid_density", 1028.0)?;
    keys.water(toml! { density = density });
    for link in fields.each(|name| name == "link") {
        let (id, mut table) = (link.link(keys.robot, Some(&link.tag.label))?, Table::new());
        // For a shape's `type` our own coefficients of its collision shapes stand in.
        match link.get("hydrodynamic_model").map(|model| (model.get("type"), model)) {
            Some((Some(kind), _)) if kind.tag.text != "fossen" => kind.leave_unread(),
            Some((_, model)) => table = fossen(&model)?,
            None => {}
        }
        let mut volume = link.number("volume")?;
        if link.flag("neutrally_buoyant") {
            let mass: f64 =
                keys.parts_of(id).into_iter().map(|part| keys.robot.link(part).inertia.mass).sum();
            volume = Some(mass / keys.density());
        } else if volume.is_some_and(|volume| volume < 0.0) {
            return Err(link.error("<volume> in this plugin is negative").help("give it in m³"));
        }
        table.extend(volume.map(|volume| ("volume".to_owned(), volume.into())));
        let centre = link.vector_or("center_of_buoyancy", Vec3::zeros())?;
        table.insert("centre_of_buoyancy".to_owned(), list(centre.iter().copied()));
        keys.fluid(id, table);
        keys.cover(id, false);
    }
    Ok(())
}

/// The time constant of a first-order lag. Other dynamics are left out.
fn lag(fields: &Fields<'_>) -> Outcome<f64> {
    match fields.get("dynamics/type") {
        Some(kind) if kind.tag.text == "FirstOrder" => {
            return fields.positive_or("dynamics/timeConstant", 0.0);
        }
        Some(kind) if kind.tag.text != "ZeroOrder" => kind.leave_unread(),
        _ => {}
    }
    Ok(0.0)
}

/// It pushes along its joint's axis. Its command is what its conversion takes.
pub fn thruster(fields: &Fields<'_>, keys: &mut Keys<'_>) -> Outcome {
    /// The plugin has no diameter, and one is needed only to leave the water. In m.
    const DIAMETER: f64 = 0.1;
    /// Of a thruster with no limit, in N.
    const STRONGEST: f64 = 1e4;
    let link = fields.link(keys.robot, fields.text("linkName"))?;
    let joint = fields.text("jointName").map(|name| fields.joint(keys.robot, Some(name))).transpose()?;
    let (time_constant, gain) = (lag(fields)?, fields.positive_or("gain", 1.0)?);
    let (most, astern) =
        (fields.positive_or("thrustMax", STRONGEST)?, -fields.number_or("thrustMin", -STRONGEST)?.min(0.0));
    let mut table = toml! { kind = "thruster"  time_constant = time_constant  max_thrust = most  max_reverse_thrust = astern };
    let mut direction = joint.map_or(Vec3::x(), |joint| keys.robot.joint(joint).axis);
    match fields.get("conversion/type") {
        Some(kind) if kind.tag.text == "Basic" => {
            let constant = fields.number_or("conversion/rotorConstant", 0.0)? * gain * gain;
            if constant == 0.0 {
                return Err(fields
                    .error("this thruster's <rotorConstant> is missing or zero")
                    .help("give it in N s²"));
            }
            let fastest = fields.positive_or("clampMax", (most.max(astern) / constant.abs()).sqrt())?;
            let fastest = fastest.max(-fields.number_or("clampMin", 0.0)?);
            table.insert(
                "propeller".to_owned(),
                keys.propeller(DIAMETER, [constant.abs(), 0.0], fastest).into(),
            );
            direction *= constant.signum();
        }
        Some(kind) if kind.tag.text == "LinearInterp" => {
            let inputs = fields.numbers("conversion/inputValues", &[])?.unwrap_or_default();
            let outputs = fields.numbers("conversion/outputValues", &[inputs.len()])?.unwrap_or_default();
            let mut pairs = Vec::from_iter(inputs.into_iter().map(|input| input / gain).zip(outputs));
            pairs.sort_by(|first, second| first.0.total_cmp(&second.0));
            if pairs.len() < 2 || pairs.windows(2).any(|pair| pair[1].0 == pair[0].0 || pair[1].1 < pair[0].1)
            {
                return Err(fields
                    .error("this thruster's table is not monotonic")
                    .help("<outputValues> must rise with <inputValues>, over two values or more"));
            }
            let pairs = Vec::from_iter(pairs.into_iter().map(|pair| list(<[f64; 2]>::from(pair))));
            table.insert("table".to_owned(), pairs.into());
        }
        other => other.iter().for_each(Fields::leave_unread),
    }
    let (lowest, highest) = (fields.number("clampMin")?, fields.number("clampMax")?);
    let range = [lowest.unwrap_or(f64::MIN), highest.unwrap_or(f64::MAX)];
    table.extend(
        lowest.or(highest).filter(|_| range[0] < range[1]).map(|_| ("command_range".to_owned(), list(range))),
    );
    table.insert("direction".to_owned(), list(direction.iter().copied()));
    joint.iter().for_each(|&joint| keys.lock(joint));
    keys.appendage(link);
    keys.actuator(
        joint.map_or(&keys.robot.link(link).name, |joint| &keys.robot.joint(joint).name),
        link,
        table,
    );
    Ok(())
}

/// Its chord is its link's x, and its command the angle of its joint.
pub fn fin(fields: &Fields<'_>, keys: &mut Keys<'_>) -> Outcome {
    /// The quadratic law has no area, and any gives the same forces. In m².
    const AREA: f64 = 0.01;
    let (link, id) = (
        fields.link(keys.robot, fields.text("link_name"))?,
        fields.joint(keys.robot, fields.text("joint_name"))?,
    );
    let law =
        fields.get("liftdrag").ok_or_else(|| fields.error("this fin has no <liftdrag>").help("add one"))?;
    let mut table = if law.text("type") == Some("Quadratic") {
        let scale = 2.0 / (keys.density() * AREA);
        let (lift, drag) = (
            law.positive_or("lift_constant", 0.0)? * scale,
            law.number_or("drag_constant", 0.0)?.abs() * scale,
        );
        toml! { kind = "fin"  area = AREA  lift_slope = lift  drag = 0.0  induced_drag = drag  stall_angle = FRAC_PI_2 }
    } else {
        keys.density_from(&law, "fluid_density")?;
        two_lines(&law)?
    };
    let joint = keys.robot.joint(id);
    let rpy = fin_attitude(fields, [Vec3::x(), joint.axis.cross(&Vec3::x())], -law.number_or("a0", 0.0)?)?;
    let (most, time_constant) =
        (joint.limits.range.map_or(FRAC_PI_2, |[low, high]| high.min(-low).max(0.0)), lag(fields)?);
    table.extend(toml! { rpy = rpy  max_angle = most  time_constant = time_constant });
    keys.lock(id);
    keys.appendage(link);
    keys.actuator(&joint.name, link, table);
    Ok(())
}
