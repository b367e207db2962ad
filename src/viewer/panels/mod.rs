//! The panels, and where they are in the window.

mod cameras;
mod chart;
mod ellipsoids;
mod field;
mod files;
mod gallery;
mod inspector;
mod joints;
mod menu;
mod messages;
mod plots;
mod pointer;
mod settings;
mod shortcuts;
mod status;
mod theme;
mod transport;
mod tree;
mod wrench;

use bevy::prelude::{ResMut, Resource, Result};
use bevy_egui::EguiContexts;
use bevy_egui::egui::{self, CentralPanel, LayerId, Panel, ScrollArea, Ui, UiBuilder};

use super::Viewer;
use super::desk::Desk;
use super::platform::Dialog;
pub use files::{Purpose, plotted_as_csv};

/// A window that is narrower, in points, has no room for panels on both sides of the view.
const NARROW: f32 = 780.0;

/// What the left panel shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Tab {
    #[default]
    Scene,
    Joints,
    Ellipsoids,
    Settings,
    Status,
}

/// The state of the panels themselves.
#[derive(Resource, Default)]
pub struct Shell {
    pub gallery: gallery::Gallery,
    pub wants_picture: bool,
    /// The count of opened scenes at the last frame; `None` before the first.
    opened: Option<u64>,
    tab: Tab,
    shows_gallery: bool,
    shows_help: bool,
    hides_panels: bool,
    was_narrow: bool,
    files: Dialog,
    pointer: pointer::Pointer,
    picker: plots::Picker,
    cameras: cameras::Cameras,
    form: settings::Form,
}

pub fn show(mut contexts: EguiContexts, mut viewer: ResMut<Viewer>, mut shell: ResMut<Shell>) -> Result {
    let (context, viewer, shell) = (contexts.ctx_mut()?, &mut *viewer, &mut *shell);
    if shell.opened.replace(viewer.opened) != Some(viewer.opened) {
        theme::apply(context);
        let shows_ellipsoids = viewer.desk.as_ref().is_some_and(|desk| desk.ellipsoids.shown.contains(&true));
        shell.tab = if shows_ellipsoids { Tab::Ellipsoids } else { Tab::Scene };

        (shell.shows_gallery, shell.form, shell.pointer, shell.picker) = Default::default();
    }
    let is_narrow = context.viewport_rect().width() < NARROW;
    if std::mem::replace(&mut shell.was_narrow, is_narrow) != is_narrow {
        shell.hides_panels = is_narrow;
    }
    let whole = UiBuilder::new().layer_id(LayerId::background()).max_rect(context.viewport_rect());
    let mut ui = Ui::new(context.clone(), "window".into(), whole);
    if !shell.files.is_open() {
        shortcuts::obey(context, viewer, shell);
    }
    Panel::top("menu").show(&mut ui, |ui| menu::show(ui, viewer, shell));
    match &mut viewer.desk {
        Some(desk) if !shell.shows_gallery => {
            if let Err(error) = workspace(&mut ui, desk, shell) {
                viewer.error = Some(error);
            }
        }
        _ => drop(CentralPanel::default_margins().show(&mut ui, |ui| gallery::show(ui, viewer, shell))),
    }
    messages::show(context, viewer);
    shortcuts::help(context, &mut shell.shows_help);
    shell.files.show(context, viewer);
    Ok(())
}

fn workspace(
    ui: &mut Ui,
    desk: &mut Desk,
    shell: &mut Shell,
) -> std::result::Result<(), crate::input::Diagnostic> {
    let outcome = Panel::bottom("transport").show(ui, |ui| transport::show(ui, desk)).inner;
    if !shell.hides_panels && ui.available_width() < NARROW {
        let third = ui.available_height() / 3.0;
        Panel::bottom("plots below")
            .default_size(third)
            .resizable(true)
            .show(ui, |ui| plots::show(ui, desk, shell));
        Panel::bottom("tools below")
            .default_size(third)
            .resizable(true)
            .show(ui, |ui| tools(ui, desk, shell));
    } else if !shell.hides_panels {
        let widest = ui.available_width() * 0.38;
        Panel::left("tools")
            .default_size(300.0)
            .size_range(290.0..=widest.max(300.0))
            .show(ui, |ui| tools(ui, desk, shell));
        Panel::right("plots")
            .default_size(360.0)
            .size_range(260.0..=widest * 1.4)
            .show(ui, |ui| plots::show(ui, desk, shell));
    }
    CentralPanel::no_frame().show(ui, |ui| {
        pointer::handle(ui, desk, &mut shell.pointer);
        shell.cameras.show(ui, desk);
        if status::badges(ui, desk) {
            (shell.tab, shell.hides_panels) = (Tab::Status, false);
        }
    });
    outcome
}

fn tools(ui: &mut Ui, desk: &mut Desk, shell: &mut Shell) {
    ui.add_space(4.0);
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 1.0;
        ui.spacing_mut().button_padding.x = 5.0;
        for tab in [Tab::Scene, Tab::Joints, Tab::Ellipsoids, Tab::Settings, Tab::Status] {
            ui.selectable_value(&mut shell.tab, tab, format!("{tab:?}"));
        }
    });
    ui.separator();
    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
    let scrolling = |name: &str| ScrollArea::vertical().id_salt(name).auto_shrink(false);
    if shell.tab == Tab::Scene {
        scrolling("tree").max_height(ui.available_height() * 0.45).show(ui, |ui| tree::show(ui, desk));
        ui.separator();
    }
    scrolling(&format!("{:?}", shell.tab)).show(ui, |ui| match shell.tab {
        Tab::Scene => inspector::show(ui, desk),
        Tab::Joints => joints::show(ui, desk),
        Tab::Ellipsoids => ellipsoids::show(ui, desk),
        Tab::Settings => settings::show(ui, desk, &mut shell.form, &mut shell.files),
        Tab::Status => status::show(ui, desk),
    });
}
