//! The `rapier` stepper: Rapier takes every step, on a copy of the scene.
//!
//! | files | their job |
//! |---|---|
//! | `parts`, `engine`, `twin`, `touches` | the step, Rapier's world, and the traffic between it and ours |
//! | `carried`, `springs`, `saturation`, `ties`, `latches` | what Rapier lacks: added mass, compliance, bounded drives, closures |
//! | `dispatcher`, `hooks`, `spin`, `strain` | what it gets wrong, and is mended from outside |
//! | `faults`, `drift` | what cannot be, and is warned of |
//! | `work` | its entries in the energy ledger |

mod carried;
mod dispatcher;
mod drift;
mod engine;
mod faults;
mod hooks;
mod latches;
mod parts;
mod saturation;
mod spin;
mod springs;
mod strain;
mod ties;
mod touches;
mod twin;
mod work;

pub use parts::Stepper;
