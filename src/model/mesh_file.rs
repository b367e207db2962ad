//! Reads STL, OBJ and COLLADA files.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use super::Mesh;
use crate::input::Files;
use crate::spatial::Vec3;

/// The triangles of a mesh file that share one material.
#[derive(Clone, Debug)]
pub struct MeshPart {
    /// The scaled triangles.
    pub mesh: Mesh,
    /// sRGB and opacity, where the file gives one.
    pub colour: Option<[f32; 4]>,
}

/// Reads and scales a mesh file. The error says what is wrong with it.
pub fn read_mesh(files: &dyn Files, path: &Path, scale: &Vec3) -> Result<Vec<MeshPart>, String> {
    let bytes = files.read(path).map_err(|error| error.to_string())?;
    let loader = mesh_loader::Loader::default();
    // The COLLADA reader follows the file's indices unchecked.
    let load =
        AssertUnwindSafe(|| loader.load_from_slice_with_reader(&bytes, path, |other| files.read(other)));
    let scene = catch_unwind(load)
        .map_err(|_| "its indices do not fit its data")?
        .map_err(|error| error.to_string())?;

    let mirrored = scale.product() < 0.0;
    let mut parts = Vec::new();
    for (index, part) in scene.meshes.iter().enumerate().filter(|(_, part)| !part.faces.is_empty()) {
        let mesh = Mesh {
            vertices: part
                .vertices
                .iter()
                .map(|vertex| Vec3::from(vertex.map(f64::from)).component_mul(scale))
                .collect(),
            triangles: part
                .faces
                .iter()
                .map(|&[a, b, c]| if mirrored { [a, c, b] } else { [a, b, c] })
                .collect(),
        };
        if !mesh.vertices.iter().all(|vertex| vertex.norm_squared().is_finite()) {
            return Err("a vertex is not a finite number".to_owned());
        }
        if mesh.triangles.iter().flatten().any(|&index| index as usize >= mesh.vertices.len()) {
            return Err("a face names a vertex that does not exist".to_owned());
        }
        // Exporters disagree on what a material's alpha means, and often write zero for opaque.
        let diffuse = scene.materials.get(index).and_then(|material| material.color.diffuse);
        parts.push(MeshPart { mesh, colour: diffuse.map(|[r, g, b, _]| [r, g, b, 1.0]) });
    }
    if parts.is_empty() { Err("it has no triangles".to_owned()) } else { Ok(parts) }
}
