//! The JSON Schema of a whole scene, for editors.

use serde_json::{Value, json};

use super::settings::Settings;
use super::{FORMAT, Spawner};
use crate::input::allow_angles;
use crate::simulation::{Kinds, Role};

impl Spawner {
    /// The schema of the scene format, with every kind that this knows.
    pub fn schema(&self) -> Value {
        let (app, mut scene) = (self.app(), schemars::schema_for!(Settings).to_value());
        scene["title"] = "A Farhand scene".into();
        scene["required"] = json!(["format"]);
        scene["properties"]["format"]["const"] = FORMAT.into();
        scene["$defs"]["RobotSettings"]["required"] = json!(["urdf"]);
        for role in [Role::Sensor, Role::Actuator, Role::Controller] {
            let (mut names, mut cases) = (Vec::new(), Vec::new());
            for kind in app.world().resource::<Kinds>().iter().filter(|kind| kind.role == role) {
                let name = format!("{}.{}", role.table(), kind.name);
                // Its references are to definitions of its own, which move with it.
                let text = (kind.schema)()
                    .as_value()
                    .to_string()
                    .replace("\"#/$defs/", &format!("\"#/$defs/{name}/$defs/"));
                let mut own: Value = serde_json::from_str(&text).unwrap_or_default();
                own.as_object_mut().and_then(|keywords| keywords.remove("$schema"));
                own["properties"]["kind"] = json!({ "const": kind.name });
                scene["$defs"][&name] = own;
                names.push(kind.name);
                cases.push(json!({
                    "if": { "properties": { "kind": { "const": kind.name } }, "required": ["kind"] },
                    "then": { "$ref": format!("#/$defs/{name}") },
                }));
            }
            scene["properties"][role.table()]["additionalProperties"] = json!({ "type": "object", "required": ["kind"], "properties": { "kind": { "enum": names } }, "allOf": cases });
        }
        allow_angles(&mut scene);
        scene
    }
}
