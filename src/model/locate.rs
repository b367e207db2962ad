//! Finds the files that a URDF names, with no ROS installed.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use indexmap::IndexSet;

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
        let reference = reference.trim().replace('\\', "/");
        let forms = [reference.clone(), reference.replace("%20", " ")];
        let tried: IndexSet<_> = forms.iter().flat_map(|form| self.candidates(urdf, form)).collect();
        let exact = tried.iter().find(|candidate| files.exists(candidate)).cloned();
        // Descriptions that were made on Windows or macOS often have a name in another letter case.
        let found = exact.or_else(|| tried.iter().find_map(|candidate| files.find_in_any_case(candidate)));
        found.ok_or_else(|| tried.into_iter().collect())
    }

    fn candidates(&self, urdf: &Path, reference: &str) -> Vec<PathBuf> {
        let reference = reference.strip_prefix("file://").unwrap_or(reference);
        let Some(rest) = reference.strip_prefix("package://").or_else(|| reference.strip_prefix("model://"))
        else {
            // Windows writes a drive as in `file:///C:/robot`.
            let has_drive = reference.starts_with('/') && reference.get(2..4) == Some(":/");
            return vec![urdf.with_file_name("").join(&reference[usize::from(has_drive)..])];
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
