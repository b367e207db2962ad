//! Gazebo's `Hydrodynamics`, `Buoyancy`, `Thruster` and `LiftDrag`. Coefficients are negative, in the link's axes and about its origin.

use std::f64::consts::FRAC_PI_2;

use nalgebra::Matrix6;
use toml::{Table, Value, toml};

use super::keys::{LOADS, SPEEDS, added_mass, fin_attitude, list};
use super::{Fields, Keys, Outcome};
use crate::environment::Derivative;
use crate::spatial::Vec3;

/// What is thinner than this is no water, in kg/m³.
const THINNEST: f64 = 100.0;
const POSITIVE: &str = "Gazebo's are negative. These seem to be positive, as in VRX's plugins of the same tags: change their signs";

/// The row and the column that a name such as `yDotR` stands for.
fn added_entry(name: &str) -> Option<(usize, usize)> {
    let (load, speed) = name.split_once("Dot")?;
    let place = |letters: [char; 6], text: &str| letters.iter().position(|letter| text.chars().eq([*letter]));
    place(LOADS, load).zip(place(SPEEDS, speed))
}

pub fn hydrodynamics(fields: &Fields<'_>, keys: &mut Keys<'_>) -> Outcome {
    let link = fields.link(keys.robot, fields.text("link_name"))?;
    let (mut matrix, mut damping, mut derivatives) = (Matrix6::zeros(), [[0.0; 6]; 2], Table::new());
    for tag in fields.each(|name| added_entry(name).is_some() || name.parse::<Derivative>().is_ok()) {
        let (name, value) = (&tag.tag.name, tag.values(&[1])?[0]);
        let (entry, derivative) = (added_entry(name), name.parse::<Derivative>().ok());
        let diagonal = derivative.and_then(|own| own.diagonal().map(|axis| (own, axis)));
        if value > 0.0 && (diagonal.is_some() || entry.is_some_and(|(row, column)| row == column)) {
            return Err(tag
                .error(format!("<{name}> is {value}, and with that sign it would add energy"))
                .help(POSITIVE));
        }
        match (entry, diagonal) {
            (Some(entry), _) => matrix[entry] = -value,
            (_, Some((own, axis))) => {
                damping[usize::from(own.second.is_some())][axis] -= value;
                if own.second.is_some() && !own.is_absolute && value != 0.0 {
                    let warning = tag.warning(
                        "a term such as <xUU> would add energy going astern, so it is read as <xUabsU>",
                    );
                    let warning = warning.help("older Gazebos read it so too; rename the tag");
                    keys.warnings.extend((!keys.warnings.contains(&warning)).then_some(warning));
                }
            }
            _ if value != 0.0 => drop(derivatives.insert(name.clone(), value.into())),
            _ => {}
        }
    }
    let [linear, quadratic] = damping.map(list);
    let mut fluid = toml! { reference_point = [0.0, 0.0, 0.0]  linear_damping = linear  quadratic_damping = quadratic  afloat = true };
    fluid.extend((!derivatives.is_empty()).then(|| ("derivatives".to_owned(), derivatives.into())));
    if fields.flag("disable_added_mass") {
        matrix.fill(0.0);
    }
    if keys.robot.link(link).added_mass.is_none() || matrix != Matrix6::zeros() {
        let refuse = |cause| {
            fields
                .error(format!("the added mass in this plugin {cause}"))
                .help("check its tags with `Dot` in them")
        };
        fluid.insert("added_mass".to_owned(), added_mass(&matrix).map_err(refuse)?);
    }
    keys.density_from(fields, "water_density")?;
    if let Some(current) = fields.numbers("default_current", &[3])? {
        keys.water(toml! { current = current });
    }
    keys.fluid(link, fluid);
    keys.cover(link, true);
    Ok(())
}

/// The world's, which gives the water, or Gazebo Classic's, which gives links their volumes.
pub fn buoyancy(fields: &Fields<'_>, keys: &mut Keys<'_>) -> Outcome {
    for path in ["uniform_fluid_density", "fluid_density", "graded_buoyancy/default_density"] {
        keys.density_from(fields, path)?;
    }
    for change in
        fields.get("graded_buoyancy").iter().flat_map(|graded| graded.each(|name| name == "density_change"))
    {
        match (change.number_or("density", 0.0)? < THINNEST, change.number_or("above_depth", 0.0)?) {
            (true, surface) => keys.water(toml! { surface = surface }),
            _ => change.leave_unread(),
        }
    }
    for link in fields.each(|name| name == "link") {
        let id = link.link(keys.robot, Some(&link.tag.label))?;
        let volume =
            link.get("volume").map(|_| link.positive_or("volume", 0.0)).transpose()?.map(Value::from);
        let centre = link.numbers("center_of_volume", &[3])?.map(list);
        let given = [("volume", volume), ("centre_of_buoyancy", centre)];
        keys.fluid(id, given.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect());
    }
    Ok(())
}

/// It pushes along its joint's axis. Its command is the thrust, or with <use_angvel_cmd> the propeller's speed.
pub fn thruster(fields: &Fields<'_>, keys: &mut Keys<'_>) -> Outcome {
    let id = fields.joint(keys.robot, fields.text("joint_name"))?;
    let (joint, most) = (keys.robot.joint(id), fields.positive_or("max_thrust_cmd", 1000.0)?);
    let (least, dead) =
        (fields.number_or("min_thrust_cmd", -1000.0)?.min(most), fields.number_or("deadband", 0.0)?);
    let (diameter, density) =
        (fields.positive_or("propeller_diameter", 0.02)?, fields.positive_or("fluid_density", 1000.0)?);
    let (mut table, mut direction) = (toml! { kind = "thruster" }, joint.axis);
    let coefficient = fields.number("thrust_coefficient")?;
    if fields.flag("use_angvel_cmd") {
        let (factors, wake) = match coefficient {
            Some(given) => ([given, 0.0], 0.0),
            None => (
                [fields.number_or("alpha_1", 1.0)?, fields.number_or("alpha_2", 0.0)?],
                fields.number_or("wake_fraction", 0.2)?,
            ),
        };
        let hand = factors[0].signum();
        let mut propeller = keys.propeller(
            diameter,
            factors.map(|factor| factor * hand * density * diameter.powi(4)),
            most.max(-least),
        );
        propeller.insert("wake_fraction".to_owned(), wake.into());
        table.extend([
            ("propeller".to_owned(), propeller.into()),
            ("command_range".to_owned(), list([least, most])),
        ]);
        table.extend((dead > 0.0).then(|| ("min_thrust".to_owned(), dead.into())));
        direction *= hand;
    } else if dead > 0.0 && dead < most {
        let astern = [least, -dead].into_iter().filter(|_| least < -dead);
        let pairs = Vec::from_iter(astern.chain([dead, most]).map(|thrust| list([thrust; 2])));
        let (pairs, band) =
            ([vec![list([0.0; 2]); usize::from(pairs.len() == 2)], pairs].concat(), dead * (1.0 - 1e-9));
        table.extend([("table".to_owned(), pairs.into()), ("dead_band".to_owned(), list([-band, band]))]);
    } else {
        let astern = -least.min(0.0);
        table.extend(toml! { max_thrust = most  max_reverse_thrust = astern });
    }
    table.extend((least > 0.0).then(|| ("command_range".to_owned(), list([least, most]))));
    table.insert("direction".to_owned(), list(direction.iter().copied()));
    keys.lock(id);
    keys.appendage(joint.child);
    keys.actuator(&joint.name, joint.child, table);
    Ok(())
}

pub fn is_in_air(fields: &Fields<'_>) -> bool {
    fields.number("air_density").is_ok_and(|density| density.is_none_or(|density| density < THINNEST))
}

pub fn lift_drag(fields: &Fields<'_>, keys: &mut Keys<'_>) -> Outcome {
    let link = fields.link(keys.robot, fields.text("link_name"))?;
    keys.density_from(fields, "air_density")?;
    let axes = [fields.vector_or("forward", Vec3::x())?, fields.vector_or("upward", Vec3::z())?];
    let (rpy, position) =
        (fin_attitude(fields, axes, fields.number_or("a0", 0.0)?)?, fields.vector_or("cp", Vec3::zeros())?);
    let (mut table, position) = (two_lines(fields)?, list(position.iter().copied()));
    table.extend(toml! { position = position  rpy = rpy });
    if let Some(name) = fields.text("control_joint_name") {
        let joint = keys.robot.joint(fields.joint(keys.robot, Some(name))?);
        let (name, slope) = (joint.name.as_str(), fields.number_or("control_joint_rad_to_cl", 4.0)?);
        table.extend(toml! { flap_joint = name  flap_lift_slope = slope });
        keys.appendage(joint.child);
    }
    keys.appendage(link);
    keys.actuator(&keys.robot.link(link).name, link, table);
    Ok(())
}

/// A fin whose lift and drag are each one straight line up to the stall, and another past it.
pub fn two_lines(fields: &Fields<'_>) -> Outcome<Table> {
    let (area, stall) = (fields.positive_or("area", 1.0)?, fields.positive_or("alpha_stall", FRAC_PI_2)?);
    let (lift, stalled_lift) = (fields.number_or("cla", 1.0)?, fields.number_or("cla_stall", 0.0)?);
    let (drag, stalled_drag) = (fields.number_or("cda", 0.01)?.abs(), fields.number_or("cda_stall", 1.0)?);
    if lift < 0.0 {
        return Err(fields
            .error("<cla> in this plugin is negative")
            .help("make it positive, and turn the fin over"));
    }
    Ok(toml! {
        kind = "fin"  area = area  lift_slope = lift  drag = 0.0  drag_slope = drag
        stall_angle = stall  stalled_lift_slope = stalled_lift  stalled_drag_slope = stalled_drag
    })
}
