//! The two fonts that the panels use. egui's own set adds half a megabyte of emoji to the download.

use bevy::prelude::*;
use bevy_egui::EguiContext;
use bevy_egui::egui::{FontData, FontDefinitions, FontFamily};
use epaint_default_fonts::{HACK_REGULAR, UBUNTU_LIGHT};

pub(super) fn install(mut contexts: Query<&mut EguiContext, Added<EguiContext>>) {
    for mut context in &mut contexts {
        let mut fonts = FontDefinitions::empty();
        for (name, bytes) in [("text", UBUNTU_LIGHT), ("code", HACK_REGULAR)] {
            fonts.font_data.insert(name.to_owned(), FontData::from_static(bytes).into());
        }
        // Each stands in for the signs that the other lacks.
        fonts.families.insert(FontFamily::Proportional, vec!["text".to_owned(), "code".to_owned()]);
        fonts.families.insert(FontFamily::Monospace, vec!["code".to_owned(), "text".to_owned()]);
        context.get_mut().set_fonts(fonts);
    }
}
