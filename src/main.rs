//! The `farhand` command.

fn main() -> std::process::ExitCode {
    farhand::cli::main(farhand::scene::Spawner::default())
}
