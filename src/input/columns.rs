//! Reads numbers from a CSV file, as spreadsheets save them.

use std::ops::Range;

use super::{Diagnostic, Source, suggest};

/// A CSV file with a header. Commas, semicolons or tabs part its fields, and with the last two a comma may be the decimal mark.
pub struct Columns {
    source: Source,
    names: Vec<String>,
    /// With where each starts in the text.
    rows: Vec<(usize, csv::StringRecord)>,
}

impl Columns {
    /// Splits the text, refusing a row of the wrong length.
    pub fn new(source: Source) -> Result<Self, Diagnostic> {
        let header = source.text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
        let delimiter =
            [b'\t', b';'].into_iter().find(|mark| header.as_bytes().contains(mark)).unwrap_or(b',');
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All);
        let records = builder
            .from_reader(source.text.as_bytes())
            .into_records()
            .flatten()
            .filter(|record| record.iter().any(|field| !field.is_empty()));
        let mut rows: Vec<_> = records
            .map(|record| (record.position().map_or(0, |position| position.byte() as usize), record))
            .collect();
        if rows.len() < 2 {
            return Err(Diagnostic::error("this CSV file has no rows")
                .at(source.place(0..0))
                .help("give it a header, then a row for each sample"));
        }
        let names = rows.remove(0).1.iter().map(str::to_owned).collect();
        let columns = Self { source, names, rows };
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
            field.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| {
                let found = if field.is_empty() { "nothing".to_owned() } else { format!("`{field}`") };
                self.refuse(row, &format!("has {found} under `{}`", self.names[column]))
                    .help("write a finite number there, or remove the row")
            })
        };
        self.rows.iter().enumerate().map(number).collect()
    }
}
