//! Farhand simulates robots that work where people cannot: in orbit, under water, inside a reactor
//! building.
//!
//! ```
//! use farhand::scene::Scene;
//!
//! let mut scene = Scene::open("free_flyer")?;
//! scene.set("simulation.duration=0.5")?;
//! let mut simulation = scene.spawn()?;
//! simulation.run()?;
//! assert!(simulation.value("robots.servicer.energy.kinetic")? > 0.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Each module uses only those before it in this order: [`input`], [`spatial`], [`model`],
//! [`dynamics`], [`environment`], [`analysis`], [`physics`], [`simulation`], [`devices`], [`control`],
//! [`record`], [`scene`], [`workbench`], `viewer`, [`cli`].

#![warn(missing_docs)]

pub mod analysis;
#[cfg(not(target_arch = "wasm32"))]
pub mod cli;
pub mod control;
pub mod devices;
pub mod dynamics;
pub mod environment;
pub mod input;
pub mod model;
pub mod physics;
pub mod record;
pub mod scene;
pub mod simulation;
pub mod spatial;
#[cfg(feature = "viewer")]
pub mod viewer;
pub mod workbench;
