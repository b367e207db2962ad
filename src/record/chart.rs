//! What a figure of several charts holds.

/// Colours that people with any common colour blindness can tell apart (Okabe and Ito, 2008).
pub const PALETTE: [[u8; 3]; 7] = [
    [86, 180, 233],
    [230, 159, 0],
    [0, 158, 115],
    [204, 121, 167],
    [213, 94, 0],
    [0, 114, 178],
    [150, 150, 150],
];

/// Lines or dots of one colour.
#[derive(Clone, Debug, Default)]
pub struct Series {
    /// Its entry in the legend. It has none if this is empty.
    pub label: String,
    /// Its place in the [`PALETTE`].
    pub colour: usize,
    /// Separate strokes. One of a single point is a dot.
    pub strokes: Vec<Vec<[f64; 2]>>,
}

/// One pair of axes.
#[derive(Clone, Debug, Default)]
pub struct Chart {
    /// Its heading.
    pub title: String,
    /// Of the horizontal and the vertical axis.
    pub labels: [String; 2],
    /// Whether both axes have one scale, so that shapes are true.
    pub equal_scales: bool,
    /// What is drawn.
    pub series: Vec<Series>,
}

/// Charts in rows.
#[derive(Clone, Debug, Default)]
pub struct Figure {
    /// Its heading.
    pub title: String,
    /// How many charts a row has.
    pub columns: usize,
    /// Row by row.
    pub charts: Vec<Chart>,
}

/// A number with about five significant digits.
pub fn short(value: f64) -> String {
    if value == 0.0 {
        "0".to_owned()
    } else if (1e-3..1e6).contains(&value.abs()) {
        let decimals = (4 - value.abs().log10().floor() as i32).max(1) as usize;
        format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.').to_owned()
    } else {
        format!("{value:.2e}")
    }
}
