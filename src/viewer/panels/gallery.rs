//! The bundled scenes in their groups, each with a picture and a line about it.

use bevy_egui::egui::{
    Button, Color32, ColorImage, Context, CursorIcon, Frame, Image, RichText, ScrollArea, Sense,
    TextureHandle, TextureOptions, Ui, UiBuilder, vec2,
};

use super::Shell;
use super::shortcuts::Action;
use super::theme::{ACCENT, CARD, hint, paragraph};
use crate::input::{Diagnostic, bundled_scene_names, bundled_scene_path};
use crate::physics::Sight;
use crate::scene::Scene;
use crate::scene::settings::Settings;
use crate::spatial::Vec3;
use crate::viewer::Viewer;
use crate::viewer::camera::Camera;
use crate::viewer::looks::{Setting, shapes};
use crate::viewer::platform::takes_drops;

const PURPOSE: &str = "Robots that work where people cannot.";
/// A picture's size in points. It has twice as many pixels each way.
const PICTURE: [usize; 2] = [280, 150];

struct Card {
    name: &'static str,
    settings: Settings,
    /// One is made in each frame, so that the window opens at once.
    picture: Option<Result<TextureHandle, Diagnostic>>,
}

/// In the order of their groups, and then of their names.
#[derive(Default)]
pub struct Gallery(Vec<Card>);

#[cfg(not(target_arch = "wasm32"))]
impl Gallery {
    pub fn is_ready(&self) -> bool {
        self.0.last().is_some_and(|card| card.picture.is_some())
    }
}

fn cards() -> Vec<Card> {
    let read = |name| {
        Some(Card {
            name,
            settings: Scene::open(bundled_scene_path(name)).ok()?.settings().ok()?,
            picture: None,
        })
    };
    let mut cards: Vec<_> = bundled_scene_names().into_iter().filter_map(read).collect();
    cards.sort_by_key(|card| card.settings.view.group);
    cards
}

/// Casts rays at the scene's start, so that a picture is never out of date.
fn picture(context: &Context, Card { name, settings, .. }: &Card) -> Result<TextureHandle, Diagnostic> {
    let simulation = Scene::open(bundled_scene_path(name))?.spawn()?;
    let (physics, size) = (simulation.physics(), PICTURE.map(|side| 2 * side));
    let mut camera = Camera::new(settings, physics);
    camera.viewport.max = [size[0] as f32, size[1] as f32].into();
    camera.zoom(1.3);
    let (lens, backdrop) = (camera.lens(), Setting::of(physics).backdrop());
    let light = (Vec3::z() - lens.world_from_camera.rotation * Vec3::new(0.4, 0.0, 1.0)).normalize();
    let pixel = |shade: &dyn Fn(usize) -> f32| {
        super::theme::rgb([0, 1, 2].map(|channel| (255.0 * shade(channel)) as u8))
    };
    let mut pixels = vec![pixel(&|channel| backdrop[channel]); size[0] * size[1]];
    Sight::new(physics, |part, _| shapes(physics, part)).scan(
        &lens,
        &mut vec![f32::MAX; pixels.len()],
        |index, hit| {
            let (lit, haze) = (
                0.4 + 0.6 * hit.normal.dot(&light).max(0.0) as f32,
                (0.5 * (hit.distance / camera.distance - 1.0)).clamp(0.0, 1.0) as f32,
            );
            pixels[index] = pixel(&|channel| {
                hit.colour.unwrap_or(backdrop)[channel] * lit * (1.0 - haze) + backdrop[channel] * haze
            });
        },
    );
    Ok(context.load_texture(*name, ColorImage::new(size, pixels), TextureOptions::LINEAR))
}

/// Returns whether it was clicked.
fn show_card(ui: &mut Ui, card: &Card) -> bool {
    let size = vec2(PICTURE[0] as f32, PICTURE[1] as f32);
    let clickable =
        ui.scope_builder(UiBuilder::new().id_salt(&card.settings.title).sense(Sense::click()), |ui| {
            let edge = if ui.response().hovered() { ACCENT } else { Color32::TRANSPARENT };
            Frame::new().fill(CARD).stroke((1.5, edge)).corner_radius(8).inner_margin(8).show(ui, |ui| {
                ui.vertical(|ui| {
                    ui.set_width(size.x);
                    ui.set_min_height(size.y + 76.0);
                    match &card.picture {
                        Some(Ok(picture)) => _ = ui.add(Image::new((picture.id(), size)).corner_radius(4)),
                        Some(Err(error)) => super::theme::refusal(ui, error),
                        None => _ = ui.allocate_space(size),
                    }
                    ui.label(RichText::new(&card.settings.title).strong().size(15.0));
                    hint(ui, &card.settings.description);
                });
            });
        });
    clickable.response.on_hover_cursor(CursorIcon::PointingHand).clicked()
}

pub fn show(ui: &mut Ui, viewer: &mut Viewer, shell: &mut Shell) {
    if shell.gallery.0.is_empty() {
        shell.gallery.0 = cards();
    }
    if let Some(card) = shell.gallery.0.iter_mut().find(|card| card.picture.is_none()) {
        card.picture = Some(picture(ui.ctx(), card));
    }
    let pitch = PICTURE[0] as f32 + 29.0;
    let columns = (((ui.available_width() - 12.0) / pitch) as usize).clamp(1, 4);
    let margin = ((ui.available_width() - pitch * columns as f32) / 2.0).clamp(0.0, 120.0);
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        Frame::new().inner_margin(vec2(margin, 12.0)).show(ui, |ui| {
            ui.label(RichText::new("Farhand").size(28.0).strong());
            let (how, place) = if takes_drops() { ("drop", " on this window") } else { ("open", "") };
            paragraph(
                ui,
                format!("{PURPOSE} Pick a scene, or {how} your own scene, URDF, SDF or MJCF file{place}."),
            );
            ui.horizontal_wrapped(|ui| {
                if ui.button("Open a file…").clicked() {
                    Action::Open.run(viewer, shell);
                }
                shell.files.more_to_open(ui, viewer);
                if viewer.desk.is_some() && ui.add(Button::new("Back to the scene")).clicked() {
                    shell.shows_gallery = false;
                }
            });
            ui.add_space(8.0);
            ui.spacing_mut().item_spacing = vec2(10.0, 6.0);
            for group in shell.gallery.0.chunk_by(|a, b| a.settings.view.group == b.settings.view.group) {
                ui.label(RichText::new(format!("{:?}", group[0].settings.view.group)).size(19.0).strong());
                for row in group.chunks(columns) {
                    let clicked =
                        ui.horizontal_top(|ui| row.iter().filter(|card| show_card(ui, card)).last());
                    clicked.inner.iter().for_each(|card| viewer.open(&bundled_scene_path(card.name)));
                }
                ui.add_space(10.0);
            }
        });
    });
}
