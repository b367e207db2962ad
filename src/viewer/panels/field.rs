//! The control for one setting, chosen by its JSON Schema.

use bevy_egui::egui::{Align, CollapsingHeader, ComboBox, DragValue, TextEdit, Ui};
use serde_json::Value;

use super::theme::{cell, refusal};
use crate::input::Diagnostic;
use crate::record::short;
use crate::scene::{Edit, Scene};

/// Shows a scene's settings, and takes the user's edit.
pub struct Fields<'a> {
    pub scene: &'a Scene,
    /// The schema that references are into.
    pub root: &'a Value,
    pub refused: Option<&'a (Vec<String>, Diagnostic)>,
    pub edit: &'a mut Option<Edit>,
}

/// The names of the values that a schema allows, if they are a few words.
fn choices(schema: &Value) -> Vec<&str> {
    let listed = schema["oneOf"].as_array().into_iter().flatten().map(|choice| &choice["const"]);
    listed.chain(schema["enum"].as_array().into_iter().flatten()).filter_map(Value::as_str).collect()
}

fn is_of_type(schema: &Value, name: &str) -> bool {
    schema["type"] == name || schema["type"].as_array().is_some_and(|types| types.contains(&name.into()))
}

fn as_number(value: &toml::Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|whole| whole as f64))
}

/// Returns whether the user changed it.
fn number(ui: &mut Ui, value: &mut toml::Value, whole: bool, width: f32) -> bool {
    let before = as_number(value).unwrap_or_default();
    let mut number = before;
    let speed = if whole { 0.1 } else { 0.005 * if before == 0.0 { 1.0 } else { before.abs() } };
    let field = DragValue::new(&mut number).speed(speed).max_decimals(12).update_while_editing(false);
    ui.add_sized([width, ui.spacing().interact_size.y], field.custom_formatter(|number, _| short(number)));
    // The field shows a rounded number, and gives that back when it is merely clicked.
    let changed = short(number) != short(before) || (number != before && short(number).parse() != Ok(number));
    if changed {
        *value = if whole { (number.round() as i64).into() } else { number.into() };
    }
    changed
}

/// Any value, written as TOML. Returns the text when the user has finished changing it.
fn text(ui: &mut Ui, key: &[String], value: Option<&toml::Value>) -> Option<String> {
    let (id, shown) = (ui.id().with(key), value.map(ToString::to_string).unwrap_or_default());
    let mut draft = ui.data(|data| data.get_temp(id)).unwrap_or_else(|| shown.clone());
    let response = ui.add(
        TextEdit::singleline(&mut draft).hint_text("default").desired_width(ui.available_width() - 16.0),
    );
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, draft.clone()));
    } else {
        ui.data_mut(|data| data.remove::<String>(id));
    }
    (response.lost_focus() && draft != shown).then_some(draft)
}

impl<'a> Fields<'a> {
    /// Follows a reference, and looks through "this or nothing".
    fn resolve(&self, schema: &'a Value) -> &'a Value {
        let referred =
            schema["$ref"].as_str().and_then(|path| self.root.pointer(path.trim_start_matches('#')));
        let optional = (schema["anyOf"][1]["type"] == "null").then(|| &schema["anyOf"][0]);
        referred.or(optional).map_or(schema, |inner| self.resolve(inner))
    }

    /// A row for each key of a table.
    pub fn table(&mut self, ui: &mut Ui, key: &[String], schema: &'a Value) {
        let schema = self.resolve(schema);
        let known = schema["properties"].as_object().into_iter().flatten();
        let given =
            self.scene.value(key).and_then(toml::Value::as_table).into_iter().flat_map(toml::Table::keys);
        let named = given
            .filter(|_| schema["additionalProperties"].is_object())
            .map(|name| (name, &schema["additionalProperties"]));
        for (name, schema) in known.chain(named) {
            let key = [key, std::slice::from_ref(name)].concat();
            self.row(ui, &key, name, schema);
            if let Some((_, error)) = self.refused.filter(|(refused, _)| *refused == key) {
                refusal(ui, error);
            }
        }
    }

    fn row(&mut self, ui: &mut Ui, key: &[String], name: &str, schema: &'a Value) {
        let (about, inner) = (schema["description"].as_str().unwrap_or(name), self.resolve(schema));
        let given = self.scene.value(key);
        if is_of_type(inner, "object") && inner["required"].is_null() {
            let mut present = given.is_some();
            if schema["anyOf"].is_array() {
                if ui.checkbox(&mut present, name).on_hover_text(about).changed() {
                    *self.edit =
                        Some(Edit { key: key.to_vec(), value: present.then(|| toml::Table::new().into()) });
                }
                if given.is_some() {
                    ui.indent(key, |ui| self.table(ui, key, inner));
                }
            } else if present || inner["properties"].is_object() {
                CollapsingHeader::new(name)
                    .id_salt(key)
                    .show(ui, |ui| self.table(ui, key, inner))
                    .header_response
                    .on_hover_text(about);
            }
            return;
        }
        ui.horizontal(|ui| {
            cell(ui, 96.0, Align::Min, name).on_hover_text(about);
            let value = given.cloned().or_else(|| toml::Value::try_from(&schema["default"]).ok());
            if let Some(value) = Self::control(ui, key, inner, value) {
                *self.edit = Some(Edit { key: key.to_vec(), value });
            }
        });
    }

    /// Returns the new value after a change, where none means the default.
    fn control(
        ui: &mut Ui,
        key: &[String],
        schema: &Value,
        mut value: Option<toml::Value>,
    ) -> Option<Option<toml::Value>> {
        const GAP: f32 = 2.0;
        let (width, choices) = (ui.available_width() - 8.0, choices(schema));
        ui.spacing_mut().item_spacing.x = GAP;
        ui.spacing_mut().button_padding.x = 2.0;
        ui.spacing_mut().interact_size.x = 20.0;
        let changed = match &mut value {
            Some(toml::Value::Boolean(on)) => ui.checkbox(on, "").changed(),
            Some(toml::Value::String(chosen)) if !choices.is_empty() => {
                let list = ComboBox::from_id_salt(key).width(width).selected_text(&*chosen);
                let picked = list.show_ui(ui, |ui| {
                    choices
                        .iter()
                        .filter(|&&choice| ui.selectable_value(chosen, choice.to_owned(), choice).changed())
                        .count()
                });
                picked.inner.is_some_and(|count| count > 0)
            }
            Some(one) if as_number(one).is_some() && schema["anyOf"].is_null() => {
                number(ui, one, is_of_type(schema, "integer"), width)
            }
            Some(toml::Value::Array(items))
                if schema["maxItems"].as_u64().is_some_and(|most| most <= 3)
                    && items.iter().all(|item| as_number(item).is_some()) =>
            {
                let each = (width + GAP) / items.len() as f32 - GAP;
                items.iter_mut().map(|item| number(ui, item, false, each)).filter(|changed| *changed).count()
                    > 0
            }
            other => {
                let typed = text(ui, key, other.as_ref())?;
                let typed = typed.trim();
                *other = (!typed.is_empty()).then(|| typed.parse().unwrap_or_else(|_| typed.into()));
                true
            }
        };
        changed.then_some(value)
    }
}
