//! Finds the files that a URDF names, with no ROS installed.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::input::{BUNDLED_ROOT, Files, normalise};

/// Where to look for `package://NAME/...`, besides the folders above the URDF.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Packages {
    /// The folder of a package, by name. These are tried first.
    pub named: BTreeMap<String, PathBuf>,
    /// Folders that are packages or hold them.
    pub search_path: Vec<PathBuf>,
}

impl Packages {
    /// With `ROS_PACKAGE_PATH` as the search path.
    pub fn from_environment() -> Self {
        let paths = std::env::var_os("ROS_PACKAGE_PATH");
        let search_path = paths
            .iter()
            .flat_map(std::env::split_paths)
            .filter(|path| !path.as_os_str().is_empty())
            .collect();
        Self { named: BTreeMap::new(), search_path }
    }

    /// The file that `reference` in the file `urdf` means, or else the places tried.
    pub fn locate(&self, files: &dyn Files, urdf: &Path, reference: &str) -> Result<PathBuf, Vec<PathBuf>> {
        let mut tried = Vec::new();
        for candidate in self.candidates(urdf, &reference.trim().replace('\\', "/")) {
            if files.exists(&candidate) {
                return Ok(candidate);
            } else if !tried.contains(&candidate) {
                tried.push(candidate);
            }
        }
        Err(tried)
    }

    fn candidates(&self, urdf: &Path, reference: &str) -> Vec<PathBuf> {
        let Some(rest) = reference.strip_prefix("package://").or_else(|| reference.strip_prefix("model://"))
        else {
            return vec![
                urdf.with_file_name("").join(reference.strip_prefix("file://").unwrap_or(reference)),
            ];
        };
        let (package, inside) = rest.split_once('/').unwrap_or(("", rest));
        let inside = inside.trim_start_matches('/');
        let absolute = match std::path::absolute(urdf) {
            Ok(absolute) if !urdf.starts_with(BUNDLED_ROOT) => normalise(&absolute),
            _ => normalise(urdf),
        };
        let above = || absolute.ancestors().skip(1);

        let mut folders: Vec<PathBuf> = self.named.get(package).cloned().into_iter().collect();
        for folder in above().chain(self.search_path.iter().map(PathBuf::as_path)) {
            folders.push(if folder.ends_with(package) { folder.to_owned() } else { folder.join(package) });
            folders.push(folder.join(package));
        }
        // A downloaded package's folder is often renamed, as in `arm_description-main`.
        folders.extend(above().take(3).map(Path::to_owned));
        folders.iter().map(|folder| folder.join(inside)).collect()
    }
}
