//! Files in a browser: the page picks them, and what is saved becomes a download.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bevy_egui::egui::{ComboBox, Context, Ui};

use super::link::Link;
use super::page;
use crate::input::{Diagnostic, Memory, extension};
use crate::scene::Scene;
use crate::viewer::desk::Desk;
use crate::viewer::panels::{Purpose, plotted_as_csv};
use crate::viewer::{Leaving, Viewer};

thread_local! {
    /// The files that the user gave last.
    static GIVEN: RefCell<Arc<Memory>> = RefCell::default();
}

/// Hands a file to the page, and says so.
pub fn download(name: &str, bytes: Vec<u8>) -> String {
    page(|page| page.download(name, bytes));
    format!("Downloaded {name}")
}

fn open(viewer: &mut Viewer, files: &Arc<Memory>, path: &Path, asks: bool) -> Result<(), Diagnostic> {
    let leaving = Leaving::Open(viewer.prepare(Scene::open_in(files.clone(), path)?)?.into());
    if asks {
        viewer.leave(leaving)
    } else {
        viewer.abandon(leaving)
    }
    Ok(())
}

/// Opens the likeliest of some files. A xacro file that fails may be only a part of another, so the next is tried.
/// If it `asks`, unsaved work is not left without a word.
pub fn open_given(viewer: &mut Viewer, files: Memory, asks: bool) -> Result<(), Diagnostic> {
    let files = Arc::new(files);
    GIVEN.set(Arc::clone(&files));
    let paths = files.descriptions();
    let first = paths.first().ok_or_else(|| {
        Diagnostic::error("none of these files is a scene, a URDF, SDF, MJCF or xacro file")
            .help("give one with its meshes, as files, as a folder or as a zip")
    })?;
    open(viewer, &files, first, asks).or_else(|error| {
        let mut others = paths[1..].iter().filter(|_| extension(first) == "xacro");
        if others.any(|path| open(viewer, &files, path, asks).is_ok()) { Ok(()) } else { Err(error) }
    })
}

/// What the user has asked for in this frame.
#[derive(Default)]
pub struct Dialog(Option<Purpose>);

impl Dialog {
    /// The browser's own dialog takes the keys while it is open.
    pub fn is_open(&self) -> bool {
        false
    }

    pub fn ask(&mut self, purpose: Purpose, _: Option<&Desk>) {
        self.0 = Some(purpose);
    }

    pub fn show(&mut self, _: &Context, viewer: &mut Viewer) {
        let (desk, ending, bytes) = match (self.0.take(), &mut viewer.desk) {
            (Some(Purpose::Open), _) => return page(|page| page.pick(false)),
            (Some(Purpose::Save), Some(desk)) => {
                let text = desk.bench.keep_flight().and_then(|()| desk.bench.scene().portable_text());
                text.iter().for_each(|_| desk.work.note_saved());
                (&*desk, "toml", text.map(String::into_bytes))
            }
            (Some(Purpose::Export), Some(desk)) => (&*desk, "csv", plotted_as_csv(desk)),
            _ => return,
        };
        let path = desk.bench.scene().path().with_extension(ending);
        viewer.tell(
            bytes.map(|bytes| download(&path.file_name().unwrap_or_default().to_string_lossy(), bytes)),
        );
    }

    /// Buttons that pick a folder, and another of the files that were given.
    pub fn more_to_open(&mut self, ui: &mut Ui, viewer: &mut Viewer) {
        if ui.button("Open a folder…").clicked() {
            page(|page| page.pick(true));
        }
        let files = GIVEN.with_borrow(Arc::clone);
        let paths = files.descriptions();
        if paths.len() > 1 {
            ComboBox::from_id_salt("given").selected_text("Your files").show_ui(ui, |ui| {
                for path in paths {
                    if ui.selectable_label(false, path.to_string_lossy()).clicked() {
                        viewer.error = open(viewer, &files, path, true).err();
                    }
                }
            });
        }
    }

    /// Offers the descriptions among the files that came with the scene, and returns any that was chosen.
    pub fn more_robots(&mut self, ui: &mut Ui, desk: &Desk) -> Option<PathBuf> {
        let (files, scene) = (GIVEN.with_borrow(Arc::clone), desk.bench.scene());
        let elsewhere = files.descriptions().into_iter().filter(|path| {
            extension(path) != "toml" && path.parent() != scene.path().parent() && scene.files().exists(path)
        });
        elsewhere.filter(|path| ui.button(path.to_string_lossy()).clicked()).last().map(Path::to_owned)
    }

    /// The button that copies the link.
    pub fn more_in_menu(&mut self, ui: &mut Ui, viewer: &mut Viewer) {
        let Some(desk) = &mut viewer.desk else { return };
        if ui.button("Copy link").on_hover_text("To this scene, with your settings and this camera").clicked()
        {
            match desk.bench.keep_flight().and_then(|()| Link::to(desk)) {
                Ok(link) => page(|page| page.share(&link.json())),
                Err(error) => viewer.error = Some(error),
            }
        }
    }
}
