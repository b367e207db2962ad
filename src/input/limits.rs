//! How large an input may be. Each limit is far above any real robot, and keeps a faulty file from using up
//! the memory or the stack.

use super::Diagnostic;

const MIB: usize = 1 << 20;

/// The most of something that is read.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    /// The largest count that is accepted.
    pub most: usize,
    /// What is counted.
    pub of: &'static str,
}

impl Limit {
    /// A scene, URDF, xacro or YAML file.
    pub const TEXT: Self = Self { most: 8 * MIB, of: "bytes in a text file" };
    /// A mesh, a texture or a CSV file.
    pub const FILE: Self = Self { most: 128 * MIB, of: "bytes in a file" };
    /// A zip as it is.
    pub const PACKED: Self = Self { most: 128 * MIB, of: "bytes in a zip" };
    /// All files that are given to the browser at once, with zips unpacked.
    pub const UNPACKED: Self = Self { most: 256 * MIB, of: "bytes in all files, unpacked" };
    /// The same files, by their number.
    pub const FILES: Self = Self { most: 20_000, of: "files" };
    /// Tags in tags, lists in lists, or brackets in brackets.
    pub const NESTING: Self = Self { most: 100, of: "levels of nesting" };
    /// The tags of one XML file.
    pub const TAGS: Self = Self { most: 500_000, of: "tags" };
    /// What a file's XML entities stand for.
    pub const ENTITIES: Self = Self { most: MIB, of: "bytes of entity expansion" };
    /// Xacro files that include each other.
    pub const INCLUDES: Self = Self { most: 32, of: "levels of include depth" };
    /// The tags that xacro visits and the expressions that it evaluates.
    pub const EXPANSIONS: Self = Self { most: 300_000, of: "steps of macro expansion" };
    /// All text that xacro reads and makes on the way.
    pub const EXPANDED: Self = Self { most: 32 * MIB, of: "bytes of macro expansion" };
    /// Of one robot.
    pub const LINKS: Self = Self { most: 2000, of: "links" };
    /// Of one mesh file.
    pub const TRIANGLES: Self = Self { most: 2_000_000, of: "triangles in a mesh" };

    /// Refuses a count that is past the limit.
    pub fn check(self, count: usize) -> Result<(), Diagnostic> {
        if count <= self.most {
            return Ok(());
        }
        let most = match self.of.strip_prefix("bytes ") {
            Some(of) => format!("{} MiB {of}", self.most / MIB),
            None => format!("{} {}", self.most, self.of),
        };
        Err(Diagnostic::error(format!("this is past the limit of {most}"))
            .help("make it smaller, or look for something that repeats without end"))
    }
}
