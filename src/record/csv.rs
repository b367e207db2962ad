//! Writes signals as CSV.

use std::fmt::Write as _;
use std::io::{self, Write};

/// A `time` column, then one column a signal. Numbers read back exactly.
pub struct CsvWriter<W: Write> {
    writer: csv::Writer<W>,
    field: String,
}

impl<W: Write> CsvWriter<W> {
    /// Writes the header.
    pub fn new<'a>(output: W, names: impl IntoIterator<Item = &'a str>) -> io::Result<Self> {
        let mut writer = csv::Writer::from_writer(output);
        writer.write_record(std::iter::once("time").chain(names))?;
        Ok(Self { writer, field: String::new() })
    }

    /// Writes one row.
    pub fn row(&mut self, time: f64, values: impl IntoIterator<Item = f64>) -> io::Result<()> {
        for value in std::iter::once(time).chain(values) {
            self.field.clear();
            // Adding zero turns -0 into 0. The debug form uses an exponent where one is shorter.
            let _ = write!(self.field, "{:?}", value + 0.0);
            self.writer.write_field(&self.field)?;
        }
        Ok(self.writer.write_record(None::<&[u8]>)?)
    }

    /// Writes out what is buffered.
    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
