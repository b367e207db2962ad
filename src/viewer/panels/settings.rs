//! The settings panel: a form for each table of the scene, made from its schema.

use std::collections::HashMap;

use bevy_egui::egui::{CollapsingHeader, RichText, Ui};
use serde_json::Value;

use super::Purpose;
use super::field::Fields;
use super::theme::hint;
use crate::input::Diagnostic;
use crate::scene::settings::Settings;
use crate::viewer::desk::Desk;
use crate::viewer::platform::Dialog;

#[derive(Default)]
pub struct Form {
    /// By the name of a kind, and the scene's own by the empty name.
    schemas: HashMap<&'static str, Value>,
    /// The key whose last edit was refused, and why.
    refused: Option<(Vec<String>, Diagnostic)>,
}

pub fn show(ui: &mut Ui, desk: &mut Desk, form: &mut Form, files: &mut Dialog) {
    hint(ui, "Changes apply as it runs; starting states apply at a reset.");
    if ui.button("Save the scene…").on_hover_text("With your changes and its comments").clicked() {
        files.ask(Purpose::Save, Some(desk));
    }
    let (bench, mut edit) = (&mut desk.bench, None);
    form.schemas.entry("").or_insert_with(|| schemars::schema_for!(Settings).to_value());
    for device in bench.simulation().devices() {
        form.schemas.entry(device.kind.name).or_insert_with(|| (device.kind.schema)().to_value());
    }
    let mut table = |key: &str, root: &Value, schema: &Value, open: bool| {
        let mut fields =
            Fields { scene: bench.scene(), root, refused: form.refused.as_ref(), edit: &mut edit };
        let header = CollapsingHeader::new(RichText::new(key).strong()).default_open(open);
        let shown = header.show(ui, |ui| {
            fields.table(ui, &key.splitn(2, '.').map(str::to_owned).collect::<Vec<_>>(), schema)
        });
        if let Some(about) = schema["description"].as_str() {
            shown.header_response.on_hover_text(about);
        }
    };
    let root = &form.schemas[""];
    table("environment", root, &root["properties"]["environment"], true);
    table("simulation", root, &root["properties"]["simulation"], false);
    for device in bench.simulation().devices().iter().rev() {
        table(&device.key, &form.schemas[device.kind.name], &form.schemas[device.kind.name], false);
    }
    for (_, mechanism) in bench.physics().mechanisms() {
        let listed = if mechanism.model().is_object() { "objects" } else { "robots" };
        table(&mechanism.model().key, root, &root["properties"][listed]["additionalProperties"], false);
    }
    if let Some(edit) = edit {
        let key = edit.key.clone();
        form.refused = bench.edit(edit).err().map(|error| (key, error));
    }
}
