//! The menu bar.

use bevy_egui::egui::containers::menu::{MenuButton, MenuConfig};
use bevy_egui::egui::{Align, Button, Layout, MenuBar, PopupCloseBehavior, RichText, Ui};

use super::Shell;
use super::shortcuts::Action;
use crate::scene::settings::Overlay;
use crate::viewer::Viewer;

const OVERLAYS: [(Overlay, &str, &str); 9] = [
    (Overlay::Frames, "Frames", "Each link's x, y and z, in red, green and blue"),
    (Overlay::JointAxes, "Joint axes", "The positive direction of each joint"),
    (Overlay::Centres, "Centres of mass and buoyancy", "Orange balls for mass, blue crosses for buoyancy"),
    (Overlay::Collisions, "Collision shapes", "A mesh collides as its convex hull"),
    (Overlay::Contacts, "Contact forces", "In proportion to the largest"),
    (
        Overlay::FluidLoads,
        "Fluid loads",
        "Buoyancy in blue; drag in red and added mass in pink, on a scale of their own",
    ),
    (Overlay::Thrusters, "Thruster plumes", "Longer with more thrust"),
    (Overlay::Rays, "Sensor rays", "As far as each range sensor reads"),
    (Overlay::Trails, "Trails", "The paths of the tips, and of any link chosen in the inspector"),
];

pub fn show(ui: &mut Ui, viewer: &mut Viewer, shell: &mut Shell) {
    use Action::{Export, Follow, Frame, Gallery, Help, Open, Panels, Picture, Save};
    let mut chosen = None;
    let mut items = |ui: &mut Ui, actions: &[Action], has_scene: bool| {
        for &action in actions {
            let button = Button::new(action.name()).shortcut_text(action.keys(ui.ctx()));
            if ui.add_enabled(has_scene || !action.needs_scene(), button).clicked() {
                chosen = Some(action);
            }
        }
    };
    MenuBar::new().ui(ui, |ui| {
        let has_scene = viewer.desk.is_some();
        ui.menu_button("File", |ui| items(ui, &[Gallery, Open, Save, Export, Picture], has_scene));
        ui.menu_button("View", |ui| items(ui, &[Frame, Follow, Panels], has_scene));
        if let Some(desk) = &mut viewer.desk {
            let stays_open = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
            MenuButton::new("Overlays").config(stays_open).ui(ui, |ui| {
                for (overlay, name, about) in OVERLAYS {
                    let mut shown = desk.overlays.remove(&overlay);
                    ui.checkbox(&mut shown, name).on_hover_text(about);
                    desk.overlays.extend(shown.then_some(overlay));
                }
            });
        }
        ui.menu_button("Help", |ui| items(ui, &[Help], has_scene));
        shell.files.more_in_menu(ui, viewer);
        let desk = viewer.desk.as_ref().filter(|_| ui.available_width() > 320.0);
        let Some(bench) = desk.map(|desk| &desk.bench) else { return };
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let file = bench.scene().path().file_name().unwrap_or_default().to_string_lossy();
            let edited = if bench.scene().edits().is_empty() { "" } else { ", edited" };
            ui.label(RichText::new(format!("{file}{edited}")).weak())
                .on_hover_text(bench.scene().path().to_string_lossy());
            ui.strong(&bench.settings().title).on_hover_text(&bench.settings().description);
        });
    });
    if let Some(action) = chosen {
        action.run(viewer, shell);
    }
}
