//! Light, haze, stars, the water's surface and the grid, as the environment calls for.

use bevy::asset::RenderAssetUsages;
use bevy::light::{CascadeShadowConfig, CascadeShadowConfigBuilder, NotShadowCaster, NotShadowReceiver};
use bevy::mesh::PrimitiveTopology;
use bevy::prelude::*;

use super::{colour, meshes, point, transform};
use crate::environment::Fluid;
use crate::model::Shape;
use crate::simulation::Noise;
use crate::spatial::{self, Pose};
use crate::viewer::Viewer;
use crate::viewer::looks::Setting;

/// WebGL2 takes one directional light, so there the ambient light stands in for the other two.
const HAS_FILL_LIGHTS: bool = cfg!(not(target_arch = "wasm32"));

#[derive(Component, Clone, Copy)]
pub enum Prop {
    Stars,
    Surface,
}

/// Specks on the unit sphere.
fn stars() -> Mesh {
    const COUNT: usize = 2500;
    let mut noise = Noise::new(0, "stars");
    let corners = (0..COUNT).flat_map(|_| {
        let centre = point(&spatial::Vec3::from_fn(|_, _| noise.normal(1.0))).normalize();
        let ((u, v), size) =
            (centre.any_orthonormal_pair(), 0.0005 + 0.0013 * noise.uniform().powi(5) as f32);
        [u, v * 0.87 - u * 0.5, v * -0.87 - u * 0.5].map(|corner| centre + corner * size)
    });
    Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, corners.collect::<Vec<_>>())
        .with_computed_flat_normals()
}

pub fn spawn(
    mut commands: Commands,
    mut mesh_assets: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    let from = |place: Vec3| Transform::from_translation(place).looking_at(Vec3::ZERO, Vec3::Z);
    if HAS_FILL_LIGHTS {
        commands
            .spawn((DirectionalLight { illuminance: 550.0, ..default() }, from(Vec3::new(-0.8, 0.5, 0.25))));
        commands
            .spawn((DirectionalLight { illuminance: 350.0, ..default() }, from(Vec3::new(-0.2, -1.0, -0.3))));
    }
    let flat = StandardMaterial { unlit: true, cull_mode: None, ..default() };
    let water = StandardMaterial {
        base_color: Color::srgba(0.3, 0.66, 0.8, 0.35),
        alpha_mode: AlphaMode::Blend,
        ..flat.clone()
    };
    let props = [
        (Prop::Stars, stars(), StandardMaterial { fog_enabled: false, ..flat }),
        (Prop::Surface, meshes::plane(), water),
    ];
    for (prop, mesh, material) in props {
        let look = (Mesh3d(mesh_assets.add(mesh)), MeshMaterial3d(materials.add(material)));
        commands.spawn((prop, look, Visibility::Hidden, NotShadowCaster, NotShadowReceiver));
    }
}

pub fn dress(
    viewer: Res<Viewer>,
    (mut clear, mut ambient): (ResMut<ClearColor>, ResMut<GlobalAmbientLight>),
    mut fog: Single<&mut DistanceFog>,
    mut shadows: Query<&mut CascadeShadowConfig>,
    mut props: Query<(&Prop, &mut Transform, &mut Visibility)>,
) {
    let Some(desk) = &viewer.desk else { return };
    let (physics, distance) = (desk.bench.physics(), desk.camera.distance as f32);
    let (setting, span) = (Setting::of(physics), distance.max(desk.size as f32));
    clear.0 = colour(setting.backdrop());
    (ambient.color, ambient.brightness) = match setting {
        Setting::Water => (Color::srgb(0.55, 0.85, 1.0), 300.0),
        Setting::Orbit => (Color::srgb(0.8, 0.87, 1.0), 90.0),
        Setting::Ground => (Color::WHITE, 220.0),
    };
    ambient.brightness += if HAS_FILL_LIGHTS { 0.0 } else { 150.0 };
    let [start, end] = match setting {
        Setting::Water => [0.6, 3.5],
        Setting::Orbit => [1e3, 1e4],
        Setting::Ground => [1.3, 5.0],
    };
    (fog.color, fog.falloff) = (clear.0, FogFalloff::Linear { start: start * span, end: end * span });
    let reach = CascadeShadowConfigBuilder {
        num_cascades: 1,
        minimum_distance: 0.01 * distance,
        maximum_distance: 2.0 * span,
        ..default()
    };
    let reach = reach.build();
    shadows.iter_mut().for_each(|mut config| config.clone_from(&reach));
    let surface = physics.environment().fluid.as_ref().and_then(|fluid| fluid.surface);
    let has_waves = physics.environment().fluid.as_ref().is_some_and(|fluid| fluid.waves.is_some());
    for (prop, mut placement, mut visibility) in &mut props {
        let sky = || {
            Transform::from_translation(point(&desk.camera.lens().eye()))
                .with_scale(Vec3::splat(500.0 * distance))
        };
        let wanted = match prop {
            Prop::Stars => (setting == Setting::Orbit).then(sky),
            Prop::Surface => {
                surface.filter(|_| !has_waves).map(|height| Transform::from_xyz(0.0, 0.0, height as f32))
            }
        };
        visibility.set_if_neq(if wanted.is_some() { Visibility::Visible } else { Visibility::Hidden });
        placement.set_if_neq(wanted.unwrap_or_default());
    }
}

/// A net of lines on the moving surface, round the point that is looked at.
fn waves(fluid: &Fluid, time: f64, (target, distance): (&spatial::Vec3, f64), gizmos: &mut Gizmos) {
    /// The lines on each side of the middle.
    const LINES: i32 = 24;
    let cell = f64::from((distance as f32 / 12.0).log2().round().exp2());
    let vertex = |column: i32, row: i32| {
        let place =
            ((target.xy() / cell).map(f64::round) + nalgebra::Vector2::new(column, row).cast()) * cell;
        let height = fluid.surface_at(&place.push(0.0), time).unwrap_or(0.0);
        let strength = 0.7 * (1.0 - IVec2::new(column, row).as_vec2().length() / LINES as f32).max(0.0);
        (point(&place.push(height)), Color::srgba(0.55, 0.85, 0.95, strength))
    };
    let net: Vec<Vec<_>> =
        (-LINES..=LINES).map(|row| (-LINES..=LINES).map(|column| vertex(column, row)).collect()).collect();
    for (line, row) in net.iter().enumerate() {
        gizmos.linestrip_gradient(row.iter().copied());
        gizmos.linestrip_gradient(net.iter().map(|row| row[line]));
    }
}

/// Lines on the ground or the water's surface, which fade with distance.
pub fn grid(viewer: Res<Viewer>, mut gizmos: Gizmos) {
    /// The lines on each side of the middle.
    const LINES: i32 = 14;
    let Some(desk) = &viewer.desk else { return };
    let physics = desk.bench.physics();
    let links =
        physics.mechanisms().flat_map(|(_, own)| own.robot().links().map(move |(id, link)| (own, id, link)));
    let grounds = links.flat_map(|(own, id, link)| {
        let solids = link.collisions.iter().filter(|solid| matches!(solid.shape, Shape::Ground));
        solids.map(move |solid| own.pose(id) * solid.link_from_shape)
    });
    let mut planes: Vec<Pose> = grounds.collect();
    let surface = physics.environment().fluid.as_ref().and_then(|fluid| fluid.surface);
    let sea = physics.environment().fluid.as_ref().filter(|fluid| fluid.waves.is_some());
    sea.iter().for_each(|fluid| {
        waves(fluid, physics.time(), (&desk.camera.target, desk.camera.distance), &mut gizmos)
    });
    planes.extend(
        surface.filter(|_| sea.is_none()).map(|height| spatial::translation(spatial::Vec3::z() * height)),
    );
    if planes.is_empty() && Setting::of(physics) == Setting::Ground {
        planes.push(spatial::translation(spatial::Vec3::z() * desk.floor));
    }
    let wanted = desk.camera.distance as f32 / 5.0;
    let decade = 10.0_f32.powf(wanted.log10().floor());
    let cell = decade * [5.0, 2.0].into_iter().find(|step| step * decade <= wanted).unwrap_or(1.0);
    for plane in planes.iter().map(transform) {
        let middle = (plane.rotation.inverse() * (point(&desk.camera.target) - plane.translation) / cell)
            .round()
            .truncate();
        let vertex = |offset: Vec2| {
            let strength = 0.13 * (1.0 - offset.length() / LINES as f32).max(0.0).powi(2);
            (plane * ((middle + offset) * cell).extend(0.002 * cell), Color::WHITE.with_alpha(strength))
        };
        for line in (1 - LINES..LINES).map(|line| line as f32) {
            let along = || (-LINES..=LINES).step_by(2).map(|along| along as f32);
            gizmos.linestrip_gradient(along().map(|along| vertex(Vec2::new(line, along))));
            gizmos.linestrip_gradient(along().map(|along| vertex(Vec2::new(along, line))));
        }
    }
}
