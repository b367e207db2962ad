//! The one interface through which files are read, wherever they live.

use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use include_dir::{Dir, include_dir};

use super::{Diagnostic, Limit, Place, Source};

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

    /// A file's size in bytes, where that is known without reading it.
    fn size(&self, _path: &Path) -> Option<u64> {
        None
    }

    /// The file whose path differs from this one only in letter case, if there is one.
    fn find_in_any_case(&self, _path: &Path) -> Option<PathBuf> {
        None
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
            // A device may have no end. One byte past the limit is enough to refuse it.
            let (file, mut bytes) = (std::fs::File::open(path)?, Vec::new());
            file.take(Limit::FILE.most as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
        }
    }

    fn exists(&self, path: &Path) -> bool {
        if path.starts_with(BUNDLED_ROOT) { embedded(path).is_some() } else { path.is_file() }
    }

    fn size(&self, path: &Path) -> Option<u64> {
        Some(path.metadata().ok()?.len())
    }

    fn find_in_any_case(&self, path: &Path) -> Option<PathBuf> {
        let descend = |folder: PathBuf, name: &std::ffi::OsStr| {
            if folder.join(name).exists() {
                return Some(folder.join(name));
            }
            let names =
                Path::new(".").join(&folder).read_dir().ok()?.flatten().map(|entry| entry.file_name());
            names.filter(|other| other.eq_ignore_ascii_case(name)).min().map(|other| folder.join(other))
        };
        path.iter().try_fold(PathBuf::new(), descend).filter(|found| found.is_file())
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

/// Reads a file, refusing one that is past a limit.
pub fn read_bytes(files: &dyn Files, path: &Path, limit: Limit) -> Result<Vec<u8>, Diagnostic> {
    let check =
        |size: usize| limit.check(size).map_err(|error| error.at(Place::Named(path.display().to_string())));
    check(files.size(path).map_or(0, |size| size.try_into().unwrap_or(usize::MAX)))?;
    let bytes = files.read(path).map_err(|error| {
        Diagnostic::error(format!("cannot read `{}`: {error}", path.display()))
            .help("check the path; one in a scene is relative to the scene file")
    })?;
    check(bytes.len()).map(|()| bytes)
}

/// Reads a scene or a description as [`decode`] does.
pub fn read_text(files: &dyn Files, path: &Path) -> Result<Source, Diagnostic> {
    read_bytes(files, path, Limit::TEXT).map(|bytes| decode(path, &bytes))
}

/// A byte of Latin-1, with the signs that Windows puts in place of its control codes.
fn western(byte: u8) -> char {
    const FROM_128: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    byte.checked_sub(128).and_then(|index| FROM_128.chars().nth(index.into())).unwrap_or(byte.into())
}

/// The text of a file in UTF-8, UTF-16 or, failing those, Latin-1.
pub fn decode(path: &Path, bytes: &[u8]) -> Source {
    // `encoding_rs` would bring the tables of every other encoding into the browser's download.
    let wide = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [_, 0, ..] => wide(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => wide(u16::from_be_bytes),
        _ if bytes.starts_with("\u{feff}".as_bytes()) || str::from_utf8(bytes).is_ok() => {
            String::from_utf8_lossy(bytes).into_owned()
        }
        _ => bytes.iter().copied().map(western).collect(),
    };
    // Some tools end a file with Ctrl-Z, or pad it with zeros.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    let text = if text.contains('\n') { text.replace("\r\r\n", "\r\n") } else { text.replace('\r', "\n") };
    Source { path: path.to_owned(), text }
}
