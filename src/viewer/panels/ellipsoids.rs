//! The ellipsoid panel: what to show, its outline in a plane, its figures and the pose to explore.

use bevy_egui::egui::{Align, Button, Color32, ComboBox, RichText, Slider, Ui};
use egui_plot::{Line, LineStyle, Points};

use super::theme::{brief, cell, hint, refusal, rgb, section};
use super::{chart, joints};
use crate::analysis::Manipulability;
use crate::dynamics::Axes;
use crate::physics::Physics;
use crate::viewer::desk::Desk;
use crate::viewer::ellipsoids::{COLOURS, Ellipsoids, Found};

const ABOUT: [&str; 4] = [
    "The frame's velocities at joint speeds of norm 1",
    "The forces that it can apply with joint efforts of norm 1",
    "Its accelerations with the effort that the load leaves, about zero",
    "Its accelerations with the full effort, moved by the load",
];

fn choose<'a>(
    ui: &mut Ui,
    what: &str,
    choice: &mut Option<String>,
    usual: &str,
    names: impl Iterator<Item = &'a str>,
) -> bool {
    let before = choice.clone();
    let list = ComboBox::from_id_salt(what)
        .width(130.0)
        .truncate()
        .selected_text(choice.as_deref().unwrap_or(usual));
    let list = list.show_ui(ui, |ui| {
        names.for_each(|name| drop(ui.selectable_value(choice, Some(name.to_owned()), name)))
    });
    list.response.on_hover_text(what);
    *choice != before
}

fn task(ui: &mut Ui, physics: &Physics, chosen: &mut Ellipsoids) {
    let (task, mut changed) = (&mut chosen.task, false);
    ui.horizontal(|ui| {
        let robots = physics.mechanisms().map(|(_, robot)| robot.model()).filter(|model| !model.is_object());
        if choose(ui, "The robot", &mut task.robot, "", robots.map(|model| model.name())) {
            (task.frame, changed) = (None, true);
        }
        if let Ok(robot) = physics.find_robot(task.robot.as_deref()).map(|id| physics.mechanism(id).robot()) {
            let links = robot.links().map(|(_, link)| link.name.as_str());
            changed |= choose(ui, "The frame", &mut task.frame, &robot.link(robot.tip()).name, links);
        }
    });
    ui.horizontal(|ui| {
        ui.weak("world axes");
        let axes = task.axes.as_deref().and_then(|axes| axes.parse().ok()).unwrap_or_else(Axes::position);
        for (row, name) in Axes::NAMES.into_iter().enumerate() {
            if ui.add(Button::new(name).selected(axes.rows().contains(&row))).clicked()
                && axes.rows() != [row]
            {
                let rows = (0..6).filter(|other| axes.rows().contains(other) != (*other == row));
                (task.axes, changed) = (Some(rows.map(|row| Axes::NAMES[row]).collect()), true);
            }
        }
    });
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        for (kind, name) in Manipulability::KINDS.into_iter().enumerate() {
            ui.checkbox(&mut chosen.shown[kind], RichText::new(name).color(rgb(COLOURS[kind])))
                .on_hover_text(ABOUT[kind]);
        }
    });
    if changed {
        chosen.rescale();
    }
}

/// Draws kinds that share a unit, seen along the axes that are not in the plane.
fn outlines(ui: &mut Ui, found: &Found, kinds: &[usize], plane: [usize; 2]) {
    let name = |index: usize| found.task.axes.rows().get(index).map_or("nothing", |&row| Axes::NAMES[row]);
    let extras = [
        (kinds[0] >= 2 && found.in_air.is_some(), "; air is dashed"),
        (kinds[0] >= 2, "; the polytope is grey"),
    ];
    let extras: String = extras.iter().filter(|(shown, _)| *shown).map(|(_, note)| *note).collect();
    let unit = Manipulability::units(&found.task.axes)[kinds[0]];
    super::theme::paragraph(
        ui,
        RichText::new(format!("{} across, {} up, {unit}{extras}", name(plane[0]), name(plane[1])))
            .small()
            .weak(),
    );
    chart::plain(("outline", kinds[0]), 190.0).data_aspect(1.0).show(ui, |plot| {
        let media = [
            (Some(&found.here), LineStyle::Solid),
            (found.in_air.as_ref().filter(|_| kinds[0] >= 2), LineStyle::dashed_dense()),
        ];
        for (medium, style) in media.into_iter().filter_map(|(medium, style)| Some((medium?, style))) {
            if kinds[0] >= 2 {
                plot.line(
                    Line::new("polytope", medium.polytope.outline(plane))
                        .color(Color32::GRAY)
                        .style(style)
                        .width(1.0),
                );
            }
            for &kind in kinds {
                let outline =
                    Line::new(Manipulability::KINDS[kind], medium.ellipsoids()[kind].outline(plane));
                plot.line(
                    outline.color(rgb(COLOURS[kind])).style(style).width(if style == LineStyle::Solid {
                        1.8
                    } else {
                        1.0
                    }),
                );
            }
        }
        plot.points(Points::new("", vec![[0.0, 0.0]]).color(Color32::WHITE).radius(2.0));
    });
}

fn figures(ui: &mut Ui, found: &Found, kinds: &[usize]) {
    let row = |ui: &mut Ui, name: RichText, axes: RichText, measure: RichText| {
        ui.horizontal(|ui| {
            cell(ui, 86.0, Align::Min, name);
            cell(ui, ui.available_width() - 66.0, Align::Min, axes);
            cell(ui, 54.0, Align::Max, measure);
        });
    };
    ui.spacing_mut().item_spacing.y = 0.0;
    row(ui, "".into(), RichText::new("semi-axes").weak(), RichText::new("measure").weak());
    for &kind in kinds {
        let in_air = found.in_air.as_ref().filter(|_| kind >= 2);
        let media = in_air
            .map_or(vec![("", &found.here)], |in_air| vec![(", water", &found.here), (", air", in_air)]);
        for (medium, ellipsoids) in media {
            let (one, name) =
                (ellipsoids.ellipsoids()[kind], format!("{}{medium}", Manipulability::KINDS[kind]));
            let lengths: Vec<_> = one.semi_axes.iter().map(|length| brief(*length)).collect();
            row(
                ui,
                RichText::new(name).color(rgb(COLOURS[kind])),
                lengths.join("  ").into(),
                brief(one.measure()).into(),
            );
        }
    }
}

/// The two of a task's axes that the outlines are drawn on.
fn plane(ui: &mut Ui, axes: &Axes) -> [usize; 2] {
    let (id, count) = (ui.id().with(axes.rows()), axes.rows().len());
    let mut plane = ui.data(|data| data.get_temp(id)).unwrap_or([0, 1]);
    let name = |plane: [usize; 2]| plane.map(|index| Axes::NAMES[axes.rows()[index]]).join(", ");
    if count > 2 {
        ComboBox::from_id_salt("plane").selected_text(format!("plane {}", name(plane))).show_ui(ui, |ui| {
            for pair in (0..count).flat_map(|first| (first + 1..count).map(move |second| [first, second])) {
                ui.selectable_value(&mut plane, pair, name(pair));
            }
        });
    }
    ui.data_mut(|data| data.insert_temp(id, plane));
    plane
}

pub fn show(ui: &mut Ui, desk: &mut Desk) {
    let Ok(robot) = desk.bench.physics().find_robot(desk.ellipsoids.task.robot.as_deref()) else {
        return hint(ui, "Ellipsoids need a robot with joints, and this scene has none.");
    };
    task(ui, desk.bench.physics(), &mut desk.ellipsoids);
    let Ellipsoids { found, shown, size, .. } = &mut desk.ellipsoids;
    match found {
        None => hint(ui, "Tick a kind to see it here, and at the frame in the view."),
        Some(Err(problem)) => refusal(ui, &problem.diagnostic),
        Some(Ok(found)) => {
            let (kinds, plane): (Vec<_>, _) =
                ((0..4).filter(|&kind| shown[kind]).collect(), plane(ui, &found.task.axes));
            kinds.chunk_by(|first, _| *first >= 2).for_each(|alike| outlines(ui, found, alike, plane));
            ui.scope(|ui| figures(ui, found, &kinds));
            ui.horizontal(|ui| {
                ui.weak("size in the view");
                ui.add(Slider::new(size, 0.02..=2.0).logarithmic(true).show_value(false));
            });
        }
    }
    section(ui, "Explore");
    hint(ui, "These pause the run, and pose the robot.");
    joints::explore(ui, &mut desk.bench, robot);
}
