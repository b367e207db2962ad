//! glTF 2, as text or binary. The gltf crate parses it; its readers panic at a bad index, so the data are read here.

use std::sync::Arc;

use base64::Engine;
use gltf::json::accessor::{ComponentType, GenericComponentType};
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked::Valid;
use gltf::json::{Accessor, Index, Node, Root, buffer};
use nalgebra::{Matrix4, Quaternion, UnitQuaternion, Vector4};

use super::{Collector, broken, y_up};
use crate::input::{Diagnostic, Limit};
use crate::model::Mesh;
use crate::spatial::Vec3;

fn misfit() -> Diagnostic {
    broken("its indices do not fit its data")
}

fn fetch(uri: &str, collector: &Collector<'_>) -> Result<Vec<u8>, Diagnostic> {
    match uri.strip_prefix("data:").and_then(|rest| rest.split_once(";base64,")) {
        Some((_, data)) => base64::prelude::BASE64_STANDARD
            .decode(data)
            .map_err(|_| broken("its embedded data are not base64")),
        None => collector.beside(uri),
    }
}

struct Document {
    root: Root,
    buffers: Vec<Vec<u8>>,
    images: Vec<Option<Arc<[u8]>>>,
}

impl Document {
    fn view(&self, index: Index<buffer::View>) -> Option<(&[u8], Option<usize>)> {
        let view = self.root.get(index)?;
        let start = view.byte_offset.unwrap_or_default().0.try_into().ok()?;
        let bytes = self
            .buffers
            .get(view.buffer.value())?
            .get(start..)?
            .get(..view.byte_length.0.try_into().ok()?)?;
        Some((bytes, view.byte_stride.map(|stride| stride.0)))
    }

    fn count(&self, index: Index<Accessor>) -> Option<usize> {
        self.root.get(index)?.count.0.try_into().ok()
    }

    fn values<const N: usize>(&self, index: Index<Accessor>) -> Option<Vec<[f64; N]>> {
        let accessor = self.root.get(index).filter(|accessor| accessor.sparse.is_none())?;
        let Valid(GenericComponentType(kind)) = accessor.component_type else { return None };
        let (bytes, stride) = self.view(accessor.buffer_view?)?;
        let bytes = bytes.get(accessor.byte_offset.unwrap_or_default().0.try_into().ok()?..)?;
        let number = |bytes: &[u8]| {
            let whole = bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | u32::from(byte));
            match kind {
                ComponentType::F32 => f32::from_bits(whole).into(),
                _ if accessor.normalized => f64::from(whole) / f64::from(u32::MAX >> (32 - 8 * kind.size())),
                _ => f64::from(whole),
            }
        };
        let item = |index: usize| {
            let bytes = bytes
                .get(index.checked_mul(stride.unwrap_or(0).max(N * kind.size()))?..)?
                .get(..N * kind.size())?;
            Some(std::array::from_fn(|part| number(&bytes[part * kind.size()..][..kind.size()])))
        };
        (0..self.count(index)?).map(item).collect()
    }

    fn primitive(
        &self,
        primitive: &Primitive,
        placement: &Matrix4<f64>,
        collector: &mut Collector<'_>,
    ) -> Result<(), Diagnostic> {
        let attribute = |semantic| primitive.attributes.get(&Valid(semantic)).copied();
        let (Some(positions), Valid(mode @ (Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan))) =
            (attribute(Semantic::Positions), primitive.mode)
        else {
            return Ok(());
        };
        let [points, corners] =
            [positions, primitive.indices.unwrap_or(positions)].map(|index| self.count(index).unwrap_or(0));
        collector.expect((points / 3).max(if mode == Mode::Triangles { corners / 3 } else { corners }))?;
        let vertices: Vec<_> =
            self.values::<3>(positions).ok_or_else(misfit)?.into_iter().map(Vec3::from).collect();
        let indices: Vec<u32> = match primitive.indices {
            Some(index) => {
                self.values(index).ok_or_else(misfit)?.into_iter().map(|[index]| index as u32).collect()
            }
            None => (0..vertices.len() as u32).collect(),
        };
        let triangles = match mode {
            Mode::Triangles => indices.as_chunks().0.to_vec(),
            Mode::TriangleFan => indices.windows(3).map(|three| [indices[0], three[1], three[2]]).collect(),
            _ => indices
                .windows(3)
                .enumerate()
                .map(|(at, three)| [three[at % 2], three[1 - at % 2], three[2]])
                .collect(),
        };
        let material = primitive
            .material
            .and_then(|index| self.root.get(index))
            .map(|material| &material.pbr_metallic_roughness);
        let texture =
            material.and_then(|material| self.root.get(material.base_color_texture.as_ref()?.index));
        let places = attribute(Semantic::TexCoords(0)).filter(|&index| self.count(index) == Some(points));
        let places = places.and_then(|index| self.values::<2>(index)).unwrap_or_default();
        let mesh = Mesh {
            vertices,
            triangles,
            texture_coordinates: places.iter().map(|place| place.map(|part| part as f32)).collect(),
            texture: texture.and_then(|texture| self.images.get(texture.source.value())?.clone()),
        };
        // The format's colours are linear. This power is close to sRGB's curve.
        let colour = material
            .map(|material| [0, 1, 2].map(|part| libm::powf(material.base_color_factor.0[part], 1.0 / 2.2)));
        collector.add(mesh, placement, colour)
    }

    fn node(
        &self,
        index: Index<Node>,
        above: &Matrix4<f64>,
        depth: usize,
        collector: &mut Collector<'_>,
    ) -> Result<(), Diagnostic> {
        collector.visit(depth)?;
        let node = self.root.get(index).ok_or_else(misfit)?;
        let vector =
            |given: Option<[f32; 3]>, usual: f32| Vec3::from(given.unwrap_or([usual; 3]).map(f64::from));
        let turn = UnitQuaternion::new_normalize(Quaternion::from(
            Vector4::from(node.rotation.unwrap_or_default().0).cast::<f64>(),
        ));
        let placement = above
            * match node.matrix {
                Some(columns) => Matrix4::from_column_slice(&columns.map(f64::from)),
                None => {
                    let scaled =
                        turn.to_homogeneous() * Matrix4::new_nonuniform_scaling(&vector(node.scale, 1.0));
                    Matrix4::new_translation(&vector(node.translation, 0.0)) * scaled
                }
            };
        for primitive in
            node.mesh.and_then(|mesh| self.root.get(mesh)).iter().flat_map(|mesh| &mesh.primitives)
        {
            collector.visit(depth)?;
            self.primitive(primitive, &placement, collector)?;
        }
        node.children
            .iter()
            .flatten()
            .try_for_each(|&child| self.node(child, &placement, depth + 1, collector))
    }
}

pub fn read(bytes: &[u8], collector: &mut Collector<'_>) -> Result<(), Diagnostic> {
    /// A binary file's header ends with the length of the file, which includes that header.
    const HEADER: usize = 12;
    let length = bytes
        .get(HEADER - 4..)
        .and_then(<[u8]>::first_chunk)
        .map(|length| u32::from_le_bytes(*length) as usize);
    let (json, mut binary) = match bytes.starts_with(b"glTF") {
        true if length.is_none_or(|length| length < HEADER) => return Err(broken("its header is damaged")),
        true => gltf::Glb::from_slice(bytes)
            .map(|glb| (glb.json, glb.bin))
            .map_err(|error| broken(&error.to_string()))?,
        false => (bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).into(), None),
    };
    let root = Root::from_slice(&json).map_err(|error| broken(&error.to_string()))?;
    let is_compression = |name: &&String| name.contains("compression") || name.contains("quantization");
    if let Some(name) = root.extensions_required.iter().find(is_compression) {
        return Err(broken(&format!("it needs the extension {name}; export it uncompressed")));
    }
    let (mut document, mut held) = (Document { root, buffers: Vec::new(), images: Vec::new() }, 0);
    for buffer in &document.root.buffers {
        let embedded = || Ok(binary.take().unwrap_or_default().into_owned());
        let bytes = buffer.uri.as_ref().map_or_else(embedded, |uri| fetch(uri, collector))?;
        held += bytes.len();
        Limit::FILE.check(held)?;
        document.buffers.push(bytes);
    }
    for image in document.root.images.iter().filter(|_| collector.options.textures) {
        let viewed =
            image.buffer_view.and_then(|index| document.view(index)).map(|(bytes, _)| bytes.to_vec());
        let bytes = viewed.or_else(|| fetch(image.uri.as_ref()?, collector).ok());
        held += bytes.as_ref().map_or(0, Vec::len);
        Limit::FILE.check(held)?;
        document.images.push(bytes.map(Arc::from));
    }
    let scene = document.root.scenes.get(document.root.scene.map_or(0, |scene| scene.value()));
    scene
        .iter()
        .flat_map(|scene| &scene.nodes)
        .try_for_each(|&node| document.node(node, &y_up(), 0, collector))
}
