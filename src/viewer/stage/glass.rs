//! Translucent balls and cones that are drawn afresh each frame, as gizmos are.

use std::collections::HashMap;

use bevy::light::{NotShadowCaster, NotShadowReceiver};
use bevy::prelude::*;

use super::meshes;
use crate::model::{self, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// Of radius 1.
    Ball,
    /// A flame along z from 0 to 1, with a greatest radius of 1.
    Plume,
}

/// This frame's shapes, with their sRGB colour and opacity.
#[derive(Resource, Default)]
pub struct Glass(pub Vec<(Form, Transform, [u8; 4])>);

#[derive(Default)]
pub struct Pool {
    entities: Vec<Entity>,
    meshes: HashMap<Form, Handle<Mesh>>,
    materials: HashMap<[u8; 4], Handle<StandardMaterial>>,
}

fn shape(form: Form) -> Shape {
    const FLAME: [[f64; 2]; 5] = [[0.0, 0.0], [0.7, 0.03], [1.0, 0.25], [0.7, 0.65], [0.0, 1.0]];
    match form {
        Form::Ball => Shape::Sphere { radius: 1.0 },
        Form::Plume => Shape::Mesh(model::Mesh::revolve(&FLAME, 16).into()),
    }
}

pub fn show(
    mut commands: Commands,
    mut glass: ResMut<Glass>,
    (mut mesh_assets, mut materials): (ResMut<Assets<Mesh>>, ResMut<Assets<StandardMaterial>>),
    mut pool: Local<Pool>,
) {
    let Pool { entities, meshes, materials: paints } = &mut *pool;
    entities.drain(glass.0.len().min(entities.len())..).for_each(|spare| commands.entity(spare).despawn());
    entities.resize_with(glass.0.len(), || commands.spawn((NotShadowCaster, NotShadowReceiver)).id());
    for (&entity, (form, placement, paint)) in entities.iter().zip(glass.0.drain(..)) {
        let mesh = meshes.entry(form).or_insert_with(|| mesh_assets.add(meshes::of(&shape(form))));
        let material = paints.entry(paint).or_insert_with(|| {
            let base_color = Color::srgba_u8(paint[0], paint[1], paint[2], paint[3]);
            materials.add(StandardMaterial {
                base_color,
                alpha_mode: AlphaMode::Blend,
                unlit: true,
                ..default()
            })
        });
        commands.entity(entity).insert((Mesh3d(mesh.clone()), MeshMaterial3d(material.clone()), placement));
    }
}
