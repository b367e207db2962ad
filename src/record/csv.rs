//! Writes signals as CSV.

use std::io::{self, BufWriter, Write};

use crate::input::spreadsheet_text;

/// A `time` column, then one column a signal. Numbers read back exactly.
pub struct CsvWriter<W: Write> {
    writer: BufWriter<W>,
}

impl<W: Write> CsvWriter<W> {
    /// Writes the header.
    pub fn new<'a>(output: W, names: impl IntoIterator<Item = &'a str>) -> io::Result<Self> {
        let mut writer = BufWriter::with_capacity(1 << 16, output);
        let names: Vec<_> = std::iter::once("time").chain(names).map(spreadsheet_text).collect();
        writeln!(writer, "{}", names.join(",")).map(|()| Self { writer })
    }

    /// Writes one row.
    pub fn row(&mut self, time: f64, values: impl IntoIterator<Item = f64>) -> io::Result<()> {
        // Adding zero turns -0 into 0. The debug form uses an exponent where one is shorter.
        write!(self.writer, "{time:?}")?;
        values.into_iter().try_for_each(|value| write!(self.writer, ",{:?}", value + 0.0))?;
        writeln!(self.writer)
    }

    /// Writes out what is buffered.
    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
