//! MuJoCo's binary mesh: the counts of vertices, normals, texture coordinates and faces, and then those four arrays.

use nalgebra::Matrix4;

use super::{Collector, broken};
use crate::input::Diagnostic;
use crate::model::Mesh;

pub fn read(bytes: &[u8], collector: &mut Collector<'_>) -> Result<(), Diagnostic> {
    let (counts, words) =
        bytes.as_chunks::<4>().0.split_first_chunk().ok_or_else(|| broken("it is cut short"))?;
    let [vertices, normals, coordinates, faces] = counts.map(|count| u64::from(u32::from_le_bytes(count)));
    if 3 * (vertices + normals + faces) + 2 * coordinates != words.len() as u64 {
        return Err(broken("its length does not fit its counts, so it is not MuJoCo's MSH"));
    }
    collector.expect(faces as usize)?;
    let (points, rest) = words.as_chunks::<3>().0.split_at(vertices as usize);
    let pairs = &rest.as_flattened()[3 * normals as usize..];
    let corners = words[words.len() - 3 * faces as usize..].as_chunks::<3>().0;
    let mesh = Mesh {
        vertices: points
            .iter()
            .map(|point| point.map(|part| f64::from(f32::from_le_bytes(part))).into())
            .collect(),
        triangles: corners.iter().map(|face| face.map(u32::from_le_bytes)).collect(),
        texture_coordinates: pairs
            .as_chunks()
            .0
            .iter()
            .take(coordinates as usize)
            .map(|pair| pair.map(f32::from_le_bytes))
            .collect(),
        texture: None,
    };
    collector.add(mesh, &Matrix4::identity(), None)
}
