//! The scene's robots, objects and devices as a tree to select from.

use bevy_egui::egui::collapsing_header::CollapsingState;
use bevy_egui::egui::{Button, CollapsingHeader, RichText, Ui};

use super::theme::brief;
use crate::physics::Mechanism;
use crate::simulation::{Role, Signals};
use crate::viewer::desk::Desk;

fn leaf(ui: &mut Ui, selection: &mut Option<String>, key: String, name: &str, note: &str) {
    let button = Button::selectable(selection.as_ref() == Some(&key), name);
    if ui.add(if note.is_empty() { button } else { button.right_text(RichText::new(note).weak()) }).clicked()
    {
        *selection = Some(key);
    }
}

fn robot(ui: &mut Ui, selection: &mut Option<String>, robot: &Mechanism, signals: &Signals, open: bool) {
    let (key, tree) = (&robot.model().key, robot.tree());
    let node = CollapsingState::load_with_default_open(ui.ctx(), ui.id().with(key), open);
    node.show_header(ui, |ui| leaf(ui, selection, key.clone(), robot.model().name(), "")).body(|ui| {
        CollapsingHeader::new("joints").id_salt((key, "joints")).show(ui, |ui| {
            for (_, joint) in robot.robot().joints().filter(|&(id, _)| !tree.joint_dofs(id).is_empty()) {
                let key = format!("{key}.joints.{}", joint.name);
                let position = signals.id(&format!("{key}.position"));
                let value =
                    position.map(|id| format!("{} {}", brief(signals.get(id)), signals.info(id).unit));
                leaf(ui, selection, key, &joint.name, &value.unwrap_or_default());
            }
        });
        CollapsingHeader::new("links").id_salt((key, "links")).show(ui, |ui| {
            for (_, link) in robot.robot().links() {
                leaf(ui, selection, format!("{key}.links.{}", link.name), &link.name, "");
            }
        });
    });
}

pub fn show(ui: &mut Ui, desk: &mut Desk) {
    let Desk { bench, selection, .. } = desk;
    let heading = |title: &str, count: usize| {
        CollapsingHeader::new(RichText::new(title).strong()).default_open(count <= 6)
    };
    ui.spacing_mut().item_spacing.y = 1.0;
    let (objects, robots): (Vec<_>, Vec<_>) =
        bench.physics().mechanisms().map(|(_, one)| one).partition(|one| one.model().is_object());
    if !robots.is_empty() {
        heading("Robots", robots.len()).show(ui, |ui| {
            robots.iter().for_each(|one| robot(ui, selection, one, bench.signals(), robots.len() == 1))
        });
    }
    if !objects.is_empty() {
        heading("Objects", objects.len()).show(ui, |ui| {
            objects.iter().for_each(|object| {
                leaf(ui, selection, object.model().key.clone(), object.model().name(), "")
            });
        });
    }
    for (role, title) in
        [(Role::Sensor, "Sensors"), (Role::Actuator, "Actuators"), (Role::Controller, "Controllers")]
    {
        let devices: Vec<_> =
            bench.simulation().devices().iter().filter(|device| device.kind.role == role).collect();
        if !devices.is_empty() {
            heading(title, devices.len()).show(ui, |ui| {
                for device in devices {
                    leaf(
                        ui,
                        selection,
                        device.key.clone(),
                        &device.key[role.table().len() + 1..],
                        device.kind.name,
                    );
                }
            });
        }
    }
}
