//! Reads a height map, as CSV, an ESRI ASCII grid or a grey PNG. Its content tells which.

mod esri;
mod grey;
mod table;

use std::path::Path;

use super::Terrain;
use crate::input::{Diagnostic, Files, Limit, decode, read_bytes};

/// The numbers of a file, row by row. One that is not a number has no data.
struct Grid {
    heights: Vec<f64>,
    columns: usize,
    /// Between two columns and between two rows, in m.
    spacing: [f64; 2],
}

/// How a file's numbers become a terrain.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct TerrainOptions {
    /// The extent along x and y, in m, and what heights are multiplied by. The default has the file's spacing, or 1 m.
    pub size: Option<[f64; 3]>,
    /// The heights of a picture's black and white. The default is 0 and 1.
    pub range: Option<[f64; 2]>,
    /// Whether a picture in colour gives its red, as in MuJoCo and Gazebo. Otherwise it is refused.
    pub(crate) takes_red: bool,
}

/// Refuses a grid with this many rows and columns before there is memory for it.
fn check_counts(rows: usize, columns: usize) -> Result<(), Diagnostic> {
    const LONGEST: usize = 8193;
    match rows.saturating_mul(columns) {
        count if count > LONGEST * LONGEST => Err(Diagnostic::error(format!(
            "{rows} by {columns} heights are past the limit of {LONGEST} by {LONGEST}"
        ))
        .help("cut out the part that you need, or resample it")),
        _ if rows < 2 || columns < 2 => Err(Diagnostic::error(format!(
            "a terrain needs at least 2 by 2 heights, and this has {rows} by {columns}"
        ))
        .help("give it a line for each row, with a height for each column")),
        _ => Ok(()),
    }
}

/// A height, with either decimal mark. Rows and columns are counted from 1.
fn height(field: &str, row: usize, column: usize) -> Result<f64, Diagnostic> {
    let number = field.parse().or_else(|_| field.replace(',', ".").replace('−', "-").parse::<f64>());
    match number {
        Ok(number) if !number.is_infinite() => Ok(number),
        _ if matches!(field, "" | "NA" | "#N/A") => Ok(f64::NAN),
        _ => {
            let field: String = field.chars().take(40).flat_map(char::escape_debug).collect();
            Err(Diagnostic::error(format!("row {row} has `{field}` in column {column}, which is no number"))
                .help(
                    "a grid holds only heights, with no names of columns; write `nan` where there is no data",
                ))
        }
    }
}

/// A large file is not copied, unless it needs decoding.
fn text(path: &Path, bytes: Vec<u8>) -> String {
    let is_plain = |text: &str| !text.contains(['\0', '\u{1a}']) && text.contains('\n');
    match String::from_utf8(bytes) {
        Ok(text) if is_plain(&text) => text,
        Ok(text) => decode(path, text.as_bytes()).text,
        Err(error) => decode(path, error.as_bytes()).text,
    }
}

/// Reads a terrain.
pub fn read_terrain(files: &dyn Files, path: &Path, options: &TerrainOptions) -> Result<Terrain, Diagnostic> {
    let bytes = read_bytes(files, path, Limit::GRID)?;
    let Grid { mut heights, columns, spacing } = if bytes.starts_with(b"\x89PNG") {
        grey::read(&bytes, options.range.unwrap_or([0.0, 1.0]), options.takes_red)?
    } else if options.range.is_some() {
        return Err(Diagnostic::error("`height_range` is for a PNG, and this is none").help("remove it"));
    } else if [&b"II*\0"[..], b"MM\0*", b"\xff\xd8\xff", b"CDF", b"\x89HDF", b"PK\x03"]
        .iter()
        .any(|mark| bytes.starts_with(mark))
    {
        return Err(Diagnostic::error("it is not CSV, an ESRI ASCII grid or a PNG")
            .help("convert it, as with `gdal_translate -of AAIGrid`"));
    } else {
        let text = text(path, bytes);
        let text = text.trim_start_matches('\u{feff}');
        if esri::has_header(text) { esri::read(text)? } else { table::read(text)? }
    };
    let rows = heights.len() / columns;
    let [width, depth, scale] =
        options.size.unwrap_or([(columns - 1) as f64 * spacing[0], (rows - 1) as f64 * spacing[1], 1.0]);
    heights.iter_mut().for_each(|height| *height *= scale);
    let terrain = Terrain::new(heights, columns, [width, depth]);
    if (0..rows - 1).all(|row| (0..columns - 1).all(|column| terrain.is_hole(row, column))) {
        return Err(Diagnostic::error("no cell of it has a height at all four corners")
            .help("check which value stands for no data"));
    }
    Ok(terrain)
}
