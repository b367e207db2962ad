//! Reads numbers from a CSV file, as spreadsheets save them.

use std::ops::Range;
use std::path::Path;

use super::{Diagnostic, Files, Limit, Source, decode, may_part_thousands, read_bytes, suggest};

/// The header is among so many first lines.
const PREAMBLE: usize = 8;

/// A CSV file with a header. Commas, semicolons or tabs part its fields, and with the last two a comma may be the decimal mark.
pub struct Columns {
    source: Source,
    delimiter: u8,
    names: Vec<String>,
    /// With where each starts in the text.
    rows: Vec<(usize, csv::StringRecord)>,
}

impl Columns {
    /// Reads a file, in any encoding that [`decode`] knows.
    pub fn read(files: &dyn Files, path: &Path) -> Result<Self, Diagnostic> {
        Self::new(decode(path, &read_bytes(files, path, Limit::FILE)?))
    }

    /// Splits the text, refusing a row of the wrong length.
    pub fn new(source: Source) -> Result<Self, Diagnostic> {
        // Excel may name its separator in a line of its own, and a title may stand above the header.
        let is_hint = |line: &str| line.trim_start_matches('"').starts_with("sep=");
        let lines =
            || source.text.lines().filter(|line| !is_hint(line) && !line.starts_with('#')).take(PREAMBLE);
        let unquoted =
            |line: &str, mark: u8| line.split('"').step_by(2).any(|part| part.as_bytes().contains(&mark));
        let delimiter = [b'\t', b';', b'|']
            .into_iter()
            .find(|&mark| lines().any(|line| unquoted(line, mark)))
            .unwrap_or(b',');
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All);
        let records = builder.from_reader(source.text.as_bytes()).into_records().flatten().filter(|record| {
            record.iter().any(|field| !field.is_empty())
                && !is_hint(&record[0])
                && !record[0].starts_with('#')
        });
        let mut rows: Vec<_> = records
            .map(|record| (record.position().map_or(0, |position| position.byte() as usize), record))
            .collect();
        let width = |record: &csv::StringRecord| record.iter().filter(|field| !field.is_empty()).count();
        let is_table = rows.iter().take(PREAMBLE).filter(|(_, record)| width(record) > 1).count() > 1;
        let is_title = |record: &csv::StringRecord| is_table && width(record) == 1 && record[0].contains(' ');
        rows.drain(..rows.iter().take_while(|(_, record)| is_title(record)).count());
        if rows.len() < 2 {
            return Err(Diagnostic::error("this CSV file has no rows")
                .at(source.place(0..0))
                .help("give it a header, then a row for each sample"));
        }
        let names = rows.remove(0).1.iter().map(str::to_owned).collect();
        let columns = Self { source, delimiter, names, rows };
        let filled = |record: &csv::StringRecord| {
            record
                .iter()
                .collect::<Vec<_>>()
                .iter()
                .rposition(|field| !field.is_empty())
                .map_or(0, |last| last + 1)
        };
        match columns.rows.iter().position(|(_, record)| filled(record) > columns.names.len()) {
            Some(row) => Err(columns
                .refuse(row, "has more fields than the header")
                .help("with commas between fields, use a point as the decimal mark")),
            None => Ok(columns),
        }
    }

    fn line(&self, row: usize) -> Range<usize> {
        let rest = &self.source.text[self.rows[row].0..];
        self.source.text.len() - rest.trim_start_matches(['\r', '\n']).len()..self.source.text.len()
    }

    /// An error about a row, which is counted from 0 here and from 1 for the user.
    pub fn refuse(&self, row: usize, cause: &str) -> Diagnostic {
        Diagnostic::error(format!("row {} {cause}", row + 1)).at(self.source.place(self.line(row)))
    }

    /// The header's names.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Each row's fields, of which there are as many as names.
    pub fn rows(&self) -> impl Iterator<Item = Vec<&str>> {
        self.rows.iter().map(|(_, record)| {
            (0..self.names.len()).map(|index| record.get(index).unwrap_or_default()).collect()
        })
    }

    /// The numbers under the first of some names that the header has, in any letter case.
    pub fn numbers(&self, names: &[&str]) -> Result<Vec<f64>, Diagnostic> {
        let column = names
            .iter()
            .find_map(|wanted| self.names.iter().position(|name| name.eq_ignore_ascii_case(wanted)))
            .ok_or_else(|| {
                Diagnostic::error(format!("there is no column `{}`", names.join("` or `")))
                    .at(self.source.place(0..0))
                    .help(suggest(names[0], &self.names))
            })?;
        let number = |(row, (_, record)): (usize, &(usize, csv::StringRecord))| {
            let field = record.get(column).unwrap_or_default();
            field
                .replace(',', ".")
                .replace('−', "-")
                .parse()
                .ok()
                .filter(|number: &f64| {
                    number.is_finite() && !(self.delimiter == b',' && may_part_thousands(field))
                })
                .ok_or_else(|| {
                    let found = if field.is_empty() { "nothing".to_owned() } else { format!("`{field}`") };
                    self.refuse(row, &format!("has {found} under `{}`", self.names[column])).help(
                        "write a finite number there, with no mark between thousands, or remove the row",
                    )
                })
        };
        self.rows.iter().enumerate().map(number).collect()
    }
}
