//! STL and OBJ, through mesh-loader.

use std::path::Path;

use nalgebra::Matrix4;

use super::{Collector, broken};
use crate::input::{Diagnostic, decode};
use crate::model::Mesh;
use crate::spatial::Vec3;

fn convert(part: &mesh_loader::Mesh) -> Mesh {
    Mesh {
        vertices: part.vertices.iter().map(|vertex| Vec3::from(vertex.map(f64::from))).collect(),
        triangles: part.faces.clone(),
        texture_coordinates: part.texcoords[0].iter().map(|&[across, up]| [across, 1.0 - up]).collect(),
        texture: None,
    }
}

pub fn stl(mut bytes: Vec<u8>, collector: &mut Collector<'_>) -> Result<(), Diagnostic> {
    /// The sizes of a binary file's header, and of each triangle after it.
    const SIZES: (usize, usize) = (84, 50);
    // A binary file's header may begin with `solid`, as a text file does. But text has no zeros in it.
    let is_text =
        !bytes.iter().take(SIZES.0 + SIZES.1).any(|&byte| byte == 0) || bytes.starts_with(&[0xff, 0xfe]);
    if is_text {
        let text = decode(collector.path, &bytes).text.to_ascii_lowercase();
        collector.expect(text.matches("endfacet").count())?;
        bytes = text.replace(|letter: char| !letter.is_ascii(), "_").into_bytes();
    } else {
        collector.expect(bytes.len().saturating_sub(SIZES.0) / SIZES.1)?;
        bytes.iter_mut().take(SIZES.0 - size_of::<u32>()).for_each(|byte| *byte = 0);
    }
    let scene = mesh_loader::stl::from_slice(&bytes).map_err(|error| broken(&error.to_string()))?;
    scene.meshes.iter().try_for_each(|part| collector.add(convert(part), &Matrix4::identity(), None))
}

/// The name of a material's diffuse texture. mesh-loader gives it only if the file is on a disk.
fn texture_name<'a>(libraries: &'a str, material: &str) -> Option<&'a str> {
    let mut sections = libraries.split("newmtl").skip(1).map(str::lines);
    let mut section = sections.find_map(|mut lines| (lines.next()?.trim() == material).then_some(lines))?;
    let name = section.find_map(|line| line.trim().strip_prefix("map_Kd"))?.trim();
    if name.starts_with('-') { name.split_whitespace().last() } else { Some(name) }
}

pub fn obj(bytes: &[u8], collector: &mut Collector<'_>) -> Result<(), Diagnostic> {
    let text = decode(collector.path, bytes).text.replace("\\\r\n", " ").replace("\\\n", " ");
    let faces = text.split(['\n', '\r']).filter(|line| line.trim_start().starts_with('f'));
    collector.expect(faces.map(|line| line.split_whitespace().count().saturating_sub(3)).sum())?;
    let mut libraries = String::new();
    let read_library = |name: &Path| {
        let library = decode(name, &collector.beside(&name.to_string_lossy()).unwrap_or_default()).text;
        libraries = format!("{libraries}\n{library}");
        Ok(library)
    };
    // A faulty library of materials costs only the colours.
    let scene = mesh_loader::obj::from_slice(text.as_bytes(), Some(Path::new("mesh.obj")), read_library)
        .or_else(|_| mesh_loader::obj::from_slice(text.as_bytes(), None, |_| Ok("")))
        .map_err(|error| broken(&error.to_string()))?;
    for (part, material) in scene.meshes.iter().zip(&scene.materials) {
        collector.visit(0)?;
        let texture = texture_name(&libraries, &material.name).and_then(|name| collector.texture(name));
        let colour = material.color.diffuse.map(|[red, green, blue, _]| [red, green, blue]);
        collector.add(Mesh { texture, ..convert(part) }, &Matrix4::identity(), colour)?;
    }
    Ok(())
}
