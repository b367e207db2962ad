//! Rebuilds the crate when an embedded scene or asset changes.

fn main() {
    println!("cargo::rerun-if-changed=scenes");
    println!("cargo::rerun-if-changed=assets");
}
