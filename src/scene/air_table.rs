//! The air table as a thing to see, and the check of what is placed on it.

use crate::dynamics::{Base, State};
use crate::environment::AirTable;
use crate::input::Problem;
use crate::model::{Geometry, Link, Robot, Shape};
use crate::physics::{Mechanism, MechanismId, Model, Physics};
use crate::spatial::{Pose, Vec3, transform_point, translation};

/// The object `air_table`, which is only seen: nothing touches it, since all float above it.
pub fn slab(table: &AirTable) -> Result<Mechanism, Problem> {
    const RIM: f64 = 0.04;
    let (middle, size) = (|[low, high]: [f64; 2]| (low + high) / 2.0, |[low, high]: [f64; 2]| high - low);
    let layer = |margin: f64, [top, thickness]: [f64; 2], colour| Geometry {
        shape: Shape::Box { size: Vec3::new(size(table.x) + margin, size(table.y) + margin, thickness) },
        link_from_shape: translation(Vec3::new(
            middle(table.x),
            middle(table.y),
            table.height + top - thickness / 2.0,
        )),
        colour: Some(colour),
    };
    let visuals = vec![
        layer(0.0, [0.0, 0.02], [0.42, 0.45, 0.5, 1.0]),
        layer(2.0 * RIM, [-0.01, 0.2], [0.17, 0.18, 0.21, 1.0]),
    ];
    let link = Link { name: "air_table".to_owned(), visuals, ..Link::default() };
    let model = Model::new("objects.air_table", Robot::single(link), Base::Fixed, Pose::identity());
    let state = State::neutral(&model.tree);
    Mechanism::new(model, state)
}

/// Refuses a body that starts off the table, or inside another.
pub fn check_layout(physics: &Physics, table: &AirTable) -> Result<(), Problem> {
    let refuse = |id: MechanismId, cause: String, remedy: String| {
        let key = &physics.mechanism(id).model().key;
        let (listed, name) = key.split_once('.').unwrap_or_default();
        Err(Problem::new(format!("`{key}` {cause}")).help(remedy).under(&[listed, name, "position"]))
    };
    for (id, body) in physics.mechanisms().filter(|(_, body)| body.tree().base() == Base::Planar) {
        for (link, geometry) in
            body.robot().links().flat_map(|(id, link)| link.collisions.iter().map(move |shape| (id, shape)))
        {
            let pose = body.pose(link) * geometry.link_from_shape;
            if !geometry
                .shape
                .surface(16)
                .vertices
                .iter()
                .all(|vertex| table.holds(&transform_point(&pose, vertex)))
            {
                return refuse(
                    id,
                    "lies off the table".to_owned(),
                    format!("keep all of it within x = {:?} and y = {:?}", table.x, table.y),
                );
            }
        }
    }
    /// Shapes that only rest on each other may be this deep, in m.
    const RESTING: f64 = 1e-4;
    let deep = physics.overlaps().filter(|(_, depth)| *depth > RESTING);
    match deep.map(|(parts, _)| parts.map(|part| part.mechanism)).find(|[first, second]| first != second) {
        Some([first, second]) => {
            let other = &physics.mechanism(first.min(second)).model().key;
            refuse(
                first.max(second),
                format!("overlaps `{other}` at the start"),
                "move them apart".to_owned(),
            )
        }
        None => Ok(()),
    }
}
