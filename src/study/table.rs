//! A sweep's CSV file. Its columns are `run`, the settings, `seed`, `status`, the results and `message`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

use super::Sweep;
use crate::input::{Columns, Diagnostic, Disk, Place, cannot_write, spreadsheet_text, write_file};
use crate::scene::Edit;

/// The status of a run whose settings the scene does not take.
pub const REFUSED: &str = "refused";

pub fn line(fields: impl Iterator<Item = String>) -> String {
    fields.collect::<Vec<_>>().join(",") + "\n"
}

/// A value as a field that reads back as the same value.
pub fn setting(text: &str) -> String {
    match format!("key={text}").parse::<Edit>().ok().and_then(|edit| edit.value) {
        // As a bare word, this text would be a formula.
        Some(value) if value.is_str() && !text.starts_with(char::is_alphanumeric) => {
            spreadsheet_text(&value.to_string())
        }
        _ => spreadsheet_text(text),
    }
}

/// The changes that make a run. The seed comes first, so that a sweep may set its own.
pub fn assignments<'a>(
    seed: impl std::fmt::Display,
    settings: impl Iterator<Item = (&'a str, &'a str)>,
) -> Vec<String> {
    let given = settings.filter(|(_, value)| !value.is_empty()).map(|(key, value)| format!("{key}={value}"));
    std::iter::once(format!("simulation.seed={seed}")).chain(given).collect()
}

/// The changes that make the run `FILE:RUN` again, each as for `--set`.
pub fn replay(row: &str) -> Result<Vec<String>, Diagnostic> {
    let refuse = |cause: String| {
        Diagnostic::error(cause)
            .at(Place::Named(format!("--row {row}")))
            .help("write a sweep's file and a run's number, as in `sweep.csv:17`")
    };
    let (path, run) = row.rsplit_once(':').ok_or_else(|| refuse("this has no `:`".to_owned()))?;
    let columns = Columns::read(&Disk, Path::new(path))?;
    let seed = columns.names().iter().position(|name| name == "seed").filter(|_| columns.names()[0] == "run");
    let seed = seed.ok_or_else(|| refuse(format!("`{path}` is not a sweep's table")))?;
    let fields = columns
        .rows()
        .find(|fields| fields[0] == run)
        .ok_or_else(|| refuse(format!("`{path}` has no run {run}")))?;
    Ok(assignments(
        fields[seed],
        columns.names().iter().map(String::as_str).zip(fields.iter().copied()).take(seed).skip(1),
    ))
}

/// A table that is being added to. Beside it, a file that ends in `.plan` says which sweep it is.
pub struct Table {
    path: PathBuf,
    file: File,
    rows: u64,
}

impl Table {
    /// Starts the table, or goes on with it. It refuses another sweep's, unless it is to `restart`.
    pub fn open(path: &Path, sweep: &Sweep, restart: bool) -> Result<Self, Diagnostic> {
        let unwritable = |error| cannot_write(path, error);
        let refuse = |cause: &str| {
            Diagnostic::error(format!("`{}` {cause}", path.display()))
                .help("name another file with --output, or replace this one with --restart")
        };
        if path.exists() && !path.is_file() {
            return Err(cannot_write(path, "it is not a regular file"));
        }
        let file = File::options().read(true).append(true).create(true).open(path).map_err(unwritable)?;
        if matches!(file.try_lock(), Err(std::fs::TryLockError::WouldBlock)) {
            return Err(Diagnostic::error(format!("another sweep is writing `{}`", path.display()))
                .help("wait for it to end"));
        }
        let (beside, identity) = (path.with_added_extension("plan"), format!("{:#}\n", sweep.identity()));
        let mut table = Self { path: path.to_owned(), file, rows: 0 };
        if restart || table.file.metadata().map_err(unwritable)?.len() == 0 {
            // The old rows go before the old plan does, so that no interruption leaves them under the new one.
            write_file(&beside, b"").and_then(|()| table.cut(0).map_err(unwritable))?;
            write_file(&beside, identity.as_bytes())?;
        } else if std::fs::read_to_string(&beside).ok() != Some(identity) {
            return Err(refuse("holds something other than this sweep, or its scene has changed"));
        }
        let (lines, bytes) = table
            .whole_lines(&sweep.header())
            .map_err(unwritable)?
            .ok_or_else(|| refuse("has been edited"))?;
        if lines > sweep.plan.runs() + 1 {
            return Err(refuse(&format!("has {} runs already", lines - 1)));
        }
        // What follows the last whole line is a row that was cut off.
        table.cut(bytes).map_err(unwritable)?;
        if lines == 0 {
            table.file.write_all(sweep.header().as_bytes()).map_err(unwritable)?;
        }
        table.rows = lines.saturating_sub(1);
        Ok(table)
    }

    /// Windows does not shorten a file that is open to be added to.
    fn cut(&self, bytes: u64) -> io::Result<()> {
        File::options().write(true).open(&self.path)?.set_len(bytes)
    }

    /// The count and the bytes of its whole lines, if they are the header and the runs in order.
    fn whole_lines(&self, header: &str) -> io::Result<Option<(u64, u64)>> {
        let (mut reader, mut line, mut lines, mut bytes) = (BufReader::new(&self.file), Vec::new(), 0_u64, 0);
        while reader.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
            let start = lines.checked_sub(1).map_or(header.to_owned(), |run| format!("{run},"));
            if !line.starts_with(start.as_bytes()) {
                return Ok(None);
            }
            (lines, bytes) = (lines + 1, bytes + line.len() as u64);
            line.clear();
        }
        Ok(Some((lines, bytes)))
    }

    /// How many runs it holds, which is the number of the next.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Adds the next run's line.
    pub fn append(&mut self, row: &str) -> Result<(), Diagnostic> {
        if !(row.starts_with(&format!("{},", self.rows)) && row.ends_with('\n')) {
            return Err(Diagnostic::error(format!("`{row:.60}` is not the row of run {}", self.rows))
                .help("give the rows in order"));
        }
        self.file
            .write_all(row.as_bytes())
            .map_err(|error| cannot_write(&self.path, error).help("the same command goes on from here"))?;
        self.rows += 1;
        Ok(())
    }
}

/// Goes through a table's rows, holding one at a time.
pub fn each_row(path: &Path, mut visit: impl FnMut(csv::StringRecord)) -> Result<(), Diagnostic> {
    let unreadable =
        |error| Diagnostic::error(format!("cannot read `{}`: {error}", path.display())).help("use --restart");

    csv::Reader::from_path(path)
        .map_err(unreadable)?
        .into_records()
        .try_for_each(|row| row.map(&mut visit))
        .map_err(unreadable)
}
