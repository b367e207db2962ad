//! The numbers, flags and poses in SDF's tags.

use nalgebra::{Quaternion, UnitQuaternion};

use crate::input::Diagnostic;
use crate::model::notes::Notes;
use crate::model::numbers;
use crate::model::xml::Element;
use crate::spatial::{Pose, Vec3, pose_from_rpy};

pub type Outcome<T> = Result<T, Diagnostic>;

/// The major and the minor number of the format.
pub type Version = (u32, u32);

/// A tag's `version`. With none it is the latest.
pub fn version(tag: &Element) -> Version {
    let read = |text: &str| {
        let mut parts = text.trim().split('.').map(str::parse);
        Some((parts.next()?.ok()?, parts.next().unwrap_or(Ok(0)).ok()?))
    };
    tag.attribute("version").and_then(read).unwrap_or((u32::MAX, 0))
}

/// The tag at a path, unless it is missing or empty.
pub fn given<'a>(tag: &'a Element, path: &str) -> Option<&'a Element> {
    tag.child(path).filter(|tag| !tag.text.is_empty())
}

/// The text of a tag that must be there.
pub fn required<'a>(tag: &'a Element, path: &str) -> Outcome<&'a Element> {
    given(tag, path).ok_or_else(|| {
        tag.error(format!("<{}> has no <{path}>", tag.name)).help(format!("add a <{path}> tag"))
    })
}

/// So many numbers, of which none is NaN.
fn unbounded<const N: usize>(tag: &Element) -> Outcome<[f64; N]> {
    let found = numbers::read(&tag.text, N).and_then(|(numbers, _)| <[f64; N]>::try_from(numbers).ok());
    found.filter(|numbers| !numbers.iter().any(|number| number.is_nan())).ok_or_else(|| {
        let wanted = if N == 1 { "a number".to_owned() } else { format!("{N} numbers") };
        let help = match tag.text.contains(['$', '{', '%']) {
            true => {
                "expand its template first; only xacro is expanded here, if the file's name ends in .xacro"
            }
            false => "write numbers with a point for decimals, and spaces between them",
        };
        tag.error(format!("<{}> is not {wanted}: \"{:.80}\"", tag.name, tag.text)).help(help)
    })
}

/// The finite numbers in a tag.
pub fn finite<const N: usize>(tag: &Element) -> Outcome<[f64; N]> {
    let numbers = unbounded::<N>(tag)?;
    if !numbers.iter().all(|number| number.is_finite()) {
        return Err(tag
            .error(format!("<{}> is not finite", tag.name))
            .help("replace infinity with a real value"));
    }
    Ok(numbers)
}

pub fn number(tag: &Element, path: &str, usual: f64) -> Outcome<f64> {
    given(tag, path).map_or(Ok(usual), |tag| finite(tag).map(|[number]| number))
}

/// A limit, which may be infinite.
pub fn bound(tag: &Element, path: &str) -> Outcome<Option<f64>> {
    given(tag, path).map(|tag| unbounded(tag).map(|[number]| number)).transpose()
}

/// So many numbers, of which none is negative.
pub fn sizes<const N: usize>(tag: &Element, path: &str) -> Outcome<Option<[f64; N]>> {
    let Some(tag) = given(tag, path) else { return Ok(None) };
    let numbers = finite::<N>(tag)?;
    if numbers.iter().any(|&number| number < 0.0) {
        return Err(tag.error(format!("<{}> is negative", tag.name)).help("use zero or a positive value"));
    }
    Ok(Some(numbers))
}

pub fn size(tag: &Element, path: &str, usual: f64) -> Outcome<f64> {
    Ok(sizes(tag, path)?.map_or(usual, |[size]| size))
}

pub fn vector(tag: &Element, path: &str, usual: Vec3) -> Outcome<Vec3> {
    given(tag, path).map_or(Ok(usual), |tag| finite(tag).map(Vec3::from))
}

pub fn is_true(text: Option<&str>) -> bool {
    text.is_some_and(|text| text.trim() == "1" || text.trim().eq_ignore_ascii_case("true"))
}

pub fn flag(tag: &Element, path: &str) -> bool {
    is_true(tag.child(path).map(|tag| tag.text.as_str()))
}

/// An attribute, unless it is missing or empty.
pub fn attribute<'a>(tag: &'a Element, name: &str) -> Option<&'a str> {
    tag.attribute(name).map(str::trim).filter(|text| !text.is_empty())
}

/// The <pose> in a tag, whatever it is relative to.
pub fn pose(holder: &Element) -> Outcome<Pose> {
    let Some(tag) = given(holder, "pose") else { return Ok(Pose::identity()) };
    match attribute(tag, "rotation_format").unwrap_or("euler_rpy") {
        "euler_rpy" => {
            let [x, y, z, angles @ ..] = finite::<6>(tag)?;
            let is_degrees = is_true(tag.attribute("degrees"));
            Ok(pose_from_rpy([x, y, z], if is_degrees { angles.map(f64::to_radians) } else { angles }))
        }
        "quat_xyzw" => {
            let [x, y, z, i, j, k, w] = finite(tag)?;
            let turn =
                UnitQuaternion::try_new(Quaternion::new(w, i, j, k), 1e-9).filter(|turn| turn.norm() > 0.5);
            let turn = turn.ok_or_else(|| {
                tag.error("the quaternion of <pose> is no turn").help("write 0 0 0 1 for none")
            })?;
            Ok(Pose::from_parts(Vec3::new(x, y, z).into(), turn.into()))
        }
        other => Err(tag
            .error(format!("the rotation format `{other}` is unknown"))
            .help("choose from `euler_rpy`, `quat_xyzw`")),
    }
}

/// Notes each tag directly in one that is not among those that are read.
pub fn ignore_others(tag: &Element, read: &[&str], notes: &mut Notes) {
    notes.ignored.extend(
        tag.children
            .iter()
            .filter(|child| !read.contains(&&*child.name))
            .map(|child| format!("<{}>", child.name)),
    );
}
