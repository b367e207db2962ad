//! The one interface through which files are read, wherever they live.

use std::io;
use std::path::{Component, Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use include_dir::{Dir, include_dir};

use super::{Diagnostic, Source};

/// The first component of the path of a file that is embedded in the binary.
pub const BUNDLED_ROOT: &str = "<bundled>";

static SCENES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/scenes");
static ASSETS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/assets");

/// A store of files.
pub trait Files: Send + Sync {
    /// The bytes of a file.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// Whether there is a file at this path.
    fn exists(&self, path: &Path) -> bool {
        self.read(path).is_ok()
    }
}

/// The disk, with the embedded scenes and assets under [`BUNDLED_ROOT`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if path.starts_with(BUNDLED_ROOT) {
            embedded(path).map(<[u8]>::to_vec).ok_or_else(|| io::ErrorKind::NotFound.into())
        } else {
            std::fs::read(path)
        }
    }

    fn exists(&self, path: &Path) -> bool {
        if path.starts_with(BUNDLED_ROOT) { embedded(path).is_some() } else { path.is_file() }
    }
}

fn embedded(path: &Path) -> Option<&'static [u8]> {
    let path = normalise(path);
    let path = path.strip_prefix(BUNDLED_ROOT).ok()?;
    let file = match path.strip_prefix("scenes") {
        Ok(scene) => SCENES.get_file(scene),
        Err(_) => ASSETS.get_file(path.strip_prefix("assets").ok()?),
    };
    Some(file?.contents())
}

/// The names of the bundled scenes, sorted.
pub fn bundled_scene_names() -> Vec<&'static str> {
    let mut names: Vec<_> =
        SCENES.files().filter_map(|file| file.path().to_str()?.strip_suffix(".toml")).collect();
    names.sort_unstable();
    names
}

/// Where a bundled scene of this name would be.
pub fn bundled_scene_path(name: &str) -> PathBuf {
    Path::new(BUNDLED_ROOT).join("scenes").join(format!("{name}.toml"))
}

/// What follows the last dot of a file's name, in lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Removes `.` and `..` from a path without asking the disk.
pub fn normalise(path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if result.file_name().is_some() => drop(result.pop()),
            other => result.push(other),
        }
    }
    result
}

/// Reads a text file in UTF-8, UTF-16 or, failing those, Latin-1.
pub fn read_text(files: &dyn Files, path: &Path) -> Result<Source, Diagnostic> {
    let bytes = files.read(path).map_err(|error| {
        Diagnostic::error(format!("cannot read `{}`: {error}", path.display()))
            .help("check the path; one in a scene is relative to the scene file")
    })?;
    let unmarked: &Encoding = match bytes[..] {
        [_, 0, ..] => UTF_16LE,
        [0, _, ..] => UTF_16BE,
        _ if str::from_utf8(&bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    // A byte-order mark overrules the guess.
    let (text, ..) = unmarked.decode(&bytes);
    let text = if text.contains('\n') { text.into_owned() } else { text.replace('\r', "\n") };
    Ok(Source { path: path.to_owned(), text })
}

/// The error for a file that could not be written.
pub fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot write `{}`: {cause}", path.display()))
        .help("check that its folder exists, may be written to and has room")
}

/// Writes a whole file. If that fails, an earlier file at the path is left as it was.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if target.exists() && !target.is_file() {
        return std::fs::write(path, bytes).map_err(|error| cannot_write(path, error));
    }
    let draft = target.with_added_extension("partial");
    std::fs::write(&draft, bytes).and_then(|()| std::fs::rename(&draft, &target)).map_err(|error| {
        let _ = std::fs::remove_file(&draft);
        cannot_write(path, error)
    })
}
