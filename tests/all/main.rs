//! Every integration test, in one binary so that Bevy is linked once.

mod allocation;
mod bad_input;
mod capture;
mod closed_forms;
mod closures;
mod commands;
mod contact;
mod devices;
mod docking;
mod dynamics;
mod fluid;
mod joints;
mod manipulability;
mod masterarm;
mod model;
mod orbit;
mod reference;
mod repeatability;
mod spatial;
mod stairs;
mod support;
mod teleoperation;
mod thrusters;
mod workbench;
