//! The `camera` sensor: a colour image, made on the CPU by casting rays.

use std::collections::VecDeque;
use std::num::NonZeroU16;
use std::sync::Arc;

use bevy_app::App;
use bevy_ecs::prelude::*;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::input::{NonNegative, Positive, Problem, suggest};
use crate::model::{Geometry, Link, Shape};
use crate::physics::{Hit, Part, Physics, Sight};
use crate::simulation::Noise;
use crate::simulation::{
    Builder, Kind, RegisterKind, Restartable, Role, Signal, SignalId, Signals, StepSet, Systems, Tick,
    Ticker, TrackResource,
};
use crate::spatial::{Lens, Vec3};

/// The most pixels in an image.
const MOST_PIXELS: usize = 4096 * 4096;
/// The draws of noise that a camera keeps. Each row of an image takes a run of them from a random place.
const GRAIN: usize = 1 << 16;

pub fn plugin(app: &mut App) {
    app.init_resource::<Viewpoints>()
        .init_resource::<Images>()
        .track_resource::<Images>()
        .register_kind::<Camera>()
        .ignoring_start::<Camera>();
    app.configure_sets(Tick, Exposure.in_set(StepSet::Sense));
}

/// The part of a step in which cameras take their images. What reads them runs after it.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Exposure;

/// One picture.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Image {
    /// Where the camera was.
    pub lens: Lens,
    /// When it was taken, in s.
    pub time: f64,
    /// sRGB, row by row from the top.
    pub pixels: Vec<[u8; 3]>,
}

/// Something that was found in an image.
#[derive(Clone, Debug)]
pub struct Detection {
    /// What it is.
    pub label: Arc<str>,
    /// In pixels.
    pub centre: [f64; 2],
    /// In pixels.
    pub radius: f64,
}

/// A camera's latest image, once one has arrived, and what has been found in it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Feed {
    /// The image.
    pub image: Option<Arc<Image>>,
    /// What was found.
    pub detections: Vec<Detection>,
    /// Whether its camera takes pictures only when it is asked.
    pub(crate) is_on_demand: bool,
}

/// Each camera's feed, by its name.
#[derive(Resource, Clone, Default)]
pub struct Images(pub IndexMap<String, Feed>);

/// Each camera's link unless it is in the world, and its lens in that frame, in the order of [`Images`].
#[derive(Resource, Default)]
pub(crate) struct Viewpoints(pub Vec<(Option<Part>, Lens)>);

impl Viewpoints {
    /// What one camera sees now, with no noise.
    pub fn look(&self, index: usize, physics: &Physics) -> Image {
        let (mount, own) = self.0[index];
        let lens = Lens {
            world_from_camera: mount.map(|part| physics.pose(part)).unwrap_or_default()
                * own.world_from_camera,
            ..own
        };
        Image { lens, time: physics.time(), pixels: picture(physics, &lens, [0; 3]) }
    }
}

impl Images {
    /// The index of the camera that the setting `camera` names. The default is the first.
    pub fn find(&self, name: Option<&str>) -> Result<usize, Problem> {
        let found = name
            .map_or(self.0.values().position(|feed| !feed.is_on_demand), |name| self.0.get_index_of(name));
        if found.is_some_and(|index| self.0[index].is_on_demand) {
            return Err(Problem::at("camera", "this camera takes no pictures by itself")
                .help("set its `on_demand = false`"));
        }
        found.ok_or_else(|| {
            Problem::at(
                "camera",
                format!(
                    "no camera{} is listed before this",
                    name.map(|name| format!(" `{name}`")).unwrap_or_default()
                ),
            )
            .help(suggest(name.unwrap_or_default(), self.0.keys()))
        })
    }
}

/// Takes pictures of the visual shapes; of meshes it sees those for collisions. Light falls along -z, and casts no shadow.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    /// A robot to carry it. The default is to be fixed in the world.
    robot: Option<String>,
    /// That robot's link. The default is the root.
    link: Option<String>,
    /// An object to carry it, in place of a robot.
    object: Option<String>,
    /// In the link's frame or the world, in m.
    position: [f64; 3],
    /// Where it looks.
    direction: [f64; 3],
    /// What is toward the top of the image.
    up: [f64; 3],
    /// The width and the height, in pixels.
    resolution: [NonZeroU16; 2],
    /// The image's height as an angle, in rad.
    field_of_view: Positive,
    /// The standard deviation of a pixel's red, green and blue, where 1 is full scale.
    noise: NonNegative,
    /// Images a second, in Hz.
    rate: Positive,
    /// How late an image arrives, in s.
    delay: NonNegative,
    /// Whether it takes a picture only when a client asks for one, with no noise and no delay. It then costs a step nothing.
    on_demand: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            robot: None,
            link: None,
            object: None,
            on_demand: false,
            position: [0.0; 3],
            direction: [1.0, 0.0, 0.0],
            up: [0.0, 0.0, 1.0],
            resolution: [320, 240].map(|side| NonZeroU16::new(side).unwrap_or(NonZeroU16::MIN)),
            field_of_view: Positive(0.8),
            noise: NonNegative(0.0),
            rate: Positive(10.0),
            delay: NonNegative(0.0),
        }
    }
}

/// One that takes pictures only on demand has no film.
#[derive(Component, Clone)]
struct Camera(Option<Film>);

#[derive(Clone)]
struct Film {
    feed: usize,
    mount: Option<Part>,
    /// In the frame of its mount.
    lens: Lens,
    /// The depths and colours of what never changes in its picture, which is cast only once.
    backdrop: Arc<(Vec<f32>, Vec<[u8; 3]>)>,
    moving: Sight,
    grain: Arc<[i8]>,
    noise: Noise,
    ticker: Ticker,
    delay: f64,
    under_way: VecDeque<Arc<Image>>,
    frames: SignalId,
}

fn shade(hit: &Hit) -> [u8; 3] {
    let (paint, light) = (hit.colour.unwrap_or([0.7; 4]), 0.35 + 0.65 * hit.normal.z.max(0.0) as f32);
    [0, 1, 2].map(|channel| (255.0 * light * paint[channel] + 0.5) as u8)
}

/// Visual meshes are not read in a headless run, which must see what the viewer's does.
fn seen(physics: &Physics, part: Part) -> Vec<Geometry> {
    let model = physics.mechanism(part.mechanism).model();
    let (link, is_mesh) = (model.robot.link(part.link), |own: &&Geometry| {
        (!model.is_object() || model.robot.setup.is_some()) && matches!(own.shape, Shape::Mesh(_))
    });
    link.visuals
        .iter()
        .filter(|own| !is_mesh(own))
        .chain(link.collisions.iter().filter(is_mesh))
        .cloned()
        .collect()
}

/// What a camera with this lens would see, with no noise. A link with nothing to draw shows its collision shapes.
pub(crate) fn picture(physics: &Physics, lens: &Lens, backdrop: [u8; 3]) -> Vec<[u8; 3]> {
    let count = (lens.size.x * lens.size.y) as usize;
    let (mut depths, mut pixels) = (vec![f32::MAX; count], vec![backdrop; count]);
    let shapes = |part, link: &Link| {
        Some(seen(physics, part)).filter(|all| !all.is_empty()).unwrap_or_else(|| link.collisions.clone())
    };
    Sight::new(physics, shapes).scan(lens, &mut depths, |index, hit| pixels[index] = shade(hit));
    pixels
}

impl Kind for Camera {
    const ROLE: Role = Role::Sensor;
    const NAME: &'static str = "camera";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let carried = settings.robot.is_some() || settings.link.is_some() || settings.object.is_some();
        let mount = carried
            .then(|| {
                builder.part(settings.robot.as_deref(), settings.link.as_deref(), settings.object.as_deref())
            })
            .transpose()?;
        let [width, height] = settings.resolution.map(|side| usize::from(side.get()));
        if width * height > MOST_PIXELS {
            return Err(Problem::at("resolution", format!("an image has at most {MOST_PIXELS} pixels"))
                .help("lower it"));
        } else if settings.field_of_view.0 >= std::f64::consts::PI {
            return Err(Problem::at("field_of_view", "a camera sees less than half a turn")
                .help("give the angle in radians"));
        }
        let axes = [settings.direction, settings.up].map(Vec3::from);
        let lens = Lens::new(
            settings.position.into(),
            axes,
            settings.field_of_view.0,
            [width as f64, height as f64],
        )
        .ok_or_else(|| {
            Problem::at("up", "`up` is along `direction`, or one has no length")
                .help("give two directions that differ")
        })?;
        builder.world_mut().resource_mut::<Viewpoints>().0.push((mount, lens));
        let (name, feed) =
            (builder.name().to_owned(), Feed { is_on_demand: settings.on_demand, ..Feed::default() });
        let feed = builder.world_mut().resource_mut::<Images>().0.insert_full(name, feed).0;
        if settings.on_demand {
            return Ok(Self(None));
        }
        let physics = builder.physics();
        let is_still = |part: Part| {
            mount.is_none() && physics.mechanism(part.mechanism).tree().frame(part.link).body == 0
        };
        let sight = |still: bool| {
            Sight::new(
                physics,
                |part, _| if is_still(part) == still { seen(physics, part) } else { Vec::new() },
            )
        };
        let (mut depths, mut pixels, moving) =
            (vec![f32::MAX; width * height], vec![[0; 3]; width * height], sight(false));
        sight(true).scan(&lens, &mut depths, |index, hit| pixels[index] = shade(hit));
        let mut noise = builder.noise();
        Ok(Self(Some(Film {
            feed,
            mount,
            lens,
            backdrop: Arc::new((depths, pixels)),
            moving,
            grain: (0..GRAIN + 3 * width)
                .map(|_| noise.normal(255.0 * settings.noise.0).round() as i8)
                .collect(),
            noise,
            ticker: Ticker::new(Some(settings.rate.0), builder.timestep()),
            delay: settings.delay.0,
            under_way: VecDeque::new(),
            frames: builder.declare([Signal::new("frames", "")]).id(0),
        })))
    }

    fn systems() -> Systems {
        expose.in_set(Exposure)
    }

    fn resume(&mut self, earlier: &Self) {
        if let (Some(own), Some(earlier)) = (&mut self.0, &earlier.0) {
            own.noise = earlier.noise.clone();
        }
    }
}

/// Space that is used again for each image. It is no part of a camera's state.
#[derive(Default)]
struct Darkroom {
    depths: Vec<f32>,
    /// Images that nothing else holds.
    spare: Vec<Arc<Image>>,
}

impl Film {
    fn take(&mut self, physics: &Physics, Darkroom { depths, spare }: &mut Darkroom) -> Arc<Image> {
        let world_from_camera = self
            .mount
            .map_or(self.lens.world_from_camera, |part| physics.pose(part) * self.lens.world_from_camera);
        let mut image =
            spare.pop().unwrap_or_else(|| Arc::new(Image { lens: self.lens, time: 0.0, pixels: Vec::new() }));
        let Image { lens, time, pixels } = Arc::make_mut(&mut image);
        (*lens, *time) = (Lens { world_from_camera, ..self.lens }, physics.time());
        depths.clone_from(&self.backdrop.0);
        pixels.clone_from(&self.backdrop.1);
        self.moving.update(physics);
        self.moving.scan(lens, depths, |index, hit| pixels[index] = shade(hit));
        for row in pixels.chunks_mut(lens.size.x as usize) {
            let grain = &self.grain[(self.noise.uniform() * GRAIN as f64) as usize..];
            row.as_flattened_mut().iter_mut().zip(grain).for_each(|(value, &error)| {
                *value = (i16::from(*value) + i16::from(error)).clamp(0, 255) as u8
            });
        }
        image
    }
}

fn expose(
    mut cameras: Query<&mut Camera>,
    physics: Res<Physics>,
    mut images: ResMut<Images>,
    mut signals: ResMut<Signals>,
    mut darkroom: Local<Darkroom>,
) {
    for camera in cameras.iter_mut().filter_map(|camera| camera.into_inner().0.as_mut()) {
        if camera.ticker.fires(physics.steps()) {
            let image = camera.take(&physics, &mut darkroom);
            camera.under_way.push_back(image);
        }
        let due = physics.time() - camera.delay + physics.stepping().timestep / 2.0;
        while let Some(image) = camera.under_way.pop_front_if(|image| image.time < due) {
            let feed = &mut images.0[camera.feed];
            darkroom.spare.extend(feed.image.replace(image).filter(|old| Arc::strong_count(old) == 1));
            feed.detections.clear();
            let count = signals.get(camera.frames) + 1.0;
            signals.set(camera.frames, count);
        }
    }
}
