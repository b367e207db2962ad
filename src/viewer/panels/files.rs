//! Choosing a file to open or to write, and writing it.

use std::path::Path;

use bevy_egui::egui::Context;
use egui_file_dialog::FileDialog;

use super::wrench;
use crate::input::{BUNDLED_ROOT, Diagnostic, cannot_write, write_file};
use crate::record::CsvWriter;
use crate::viewer::Viewer;
use crate::viewer::desk::Desk;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Open,
    Save,
    Export,
}

#[derive(Default)]
pub struct Files(Option<(Purpose, FileDialog)>);

/// The samples of every plotted signal, over the span that the plots show.
fn export(desk: &Desk, path: &Path) -> Result<(), Diagnostic> {
    let (history, signals) = (&desk.bench.history, desk.bench.signals());
    let plotted = desk.plots.iter().flat_map(|plot| &plot.signals).filter_map(|name| signals.id(name));
    let ids: indexmap::IndexSet<_> = wrench::shown(desk).into_iter().chain(plotted).collect();
    let mut text = Vec::new();
    let mut write = || {
        let mut writer = CsvWriter::new(&mut text, ids.iter().map(|&id| signals.info(id).name.as_str()))?;
        for index in history.between(desk.span.unwrap_or([0.0, desk.bench.end()])) {
            writer.row(history.time(index), ids.iter().map(|&id| history.sample(id, index)))?;
        }
        writer.finish()
    };
    write().map_err(|error| cannot_write(path, error))?;
    write_file(path, &text)
}

impl Files {
    pub fn is_open(&self) -> bool {
        self.0.is_some()
    }

    /// Opens the dialog beside the scene's file.
    pub fn ask(&mut self, purpose: Purpose, desk: Option<&Desk>) {
        let scene = desk.map_or(Path::new(""), |desk| desk.bench.scene().path());
        let folder = scene
            .parent()
            .filter(|folder| !folder.starts_with(BUNDLED_ROOT) && folder.is_dir())
            .unwrap_or(Path::new("."));
        let name = |extension: &str| {
            scene.with_extension(extension).file_name().unwrap_or_default().to_string_lossy().into_owned()
        };
        let dialog = FileDialog::new().initial_directory(folder.to_owned()).default_size([620.0, 360.0]);
        let mut dialog = match purpose {
            Purpose::Open => dialog.title("Open a scene or a URDF"),
            Purpose::Save => dialog.title("Save the scene").default_file_name(&name("toml")),
            Purpose::Export => dialog.title("Export the plotted signals").default_file_name(&name("csv")),
        };
        let labels = &mut dialog.config_mut().labels;
        (labels.open_button, labels.save_button, labels.cancel_button) =
            ("Open".into(), "Save".into(), "Cancel".into());
        if purpose == Purpose::Open {
            dialog.pick_file()
        } else {
            dialog.save_file()
        }
        self.0 = Some((purpose, dialog));
    }

    pub fn show(&mut self, context: &Context, viewer: &mut Viewer) {
        let Some((purpose, dialog)) = &mut self.0 else { return };
        dialog.update(context);
        if let Some(path) = dialog.take_picked() {
            let written = match (*purpose, &mut viewer.desk) {
                (Purpose::Save, Some(desk)) => Some(desk.bench.save(&path)),
                (Purpose::Export, Some(desk)) => Some(export(desk, &path)),
                _ => None,
            };
            match written {
                Some(result) => viewer.tell(result.map(|()| format!("Saved {}", path.display()))),
                None => viewer.open(&path),
            }
        }
        self.0.take_if(|(_, dialog)| *dialog.state() != egui_file_dialog::DialogState::Open);
    }
}
