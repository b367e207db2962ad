//! Figures of several charts, written as PNG or SVG.

use std::ops::Range;
use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::input::{Diagnostic, cannot_write, write_file};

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

/// The size of one chart, in pixels.
const CHART: (u32, u32) = (560, 340);
const HEADING: u32 = 44;
const FONT: &str = "sans-serif";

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

impl Chart {
    fn ranges(&self, aspect: f64) -> [Range<f64>; 2] {
        let points = || self.series.iter().flat_map(|series| series.strokes.iter().flatten());
        let [x, y] = [0, 1].map(|axis| {
            let values = points().map(|point| point[axis]).filter(|value| value.is_finite());
            let (low, high) =
                values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
            let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
            ((low + high) / 2.0, (0.53 * (high - low)).max(1e-9 * high.abs()).max(1e-30))
        });
        let halves =
            if self.equal_scales { [x.1.max(y.1 * aspect), y.1.max(x.1 / aspect)] } else { [x.1, y.1] };
        [x.0 - halves[0]..x.0 + halves[0], y.0 - halves[1]..y.0 + halves[1]]
    }

    fn draw<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
    ) -> Result<(), DrawingAreaErrorKind<B::ErrorType>> {
        const MARGIN: u32 = 12;
        const LEGEND: u32 = 14;
        const GUTTERS: (u32, u32) = (68, 42);
        let area = area.titled(&self.title, (FONT, 19))?;
        let (legend, area) = area.split_vertically(LEGEND);
        self.draw_legend(&legend, (MARGIN + GUTTERS.0) as i32)?;
        let (width, height) = area.dim_in_pixel();
        let [x, y] = self
            .ranges(f64::from(width - 2 * MARGIN - GUTTERS.0) / f64::from(height - 2 * MARGIN - GUTTERS.1));
        // Ticks are sums of steps, so the one at zero is only near it.
        let [x_tick, y_tick] = [&x, &y].map(|range| {
            let tiny = 1e-9 * (range.end - range.start);
            move |value: &f64| short(if value.abs() < tiny { 0.0 } else { *value })
        });
        let mut builder = ChartBuilder::on(&area);
        builder.margin(MARGIN).y_label_area_size(GUTTERS.0).x_label_area_size(GUTTERS.1);
        let mut chart = builder.build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .label_style((FONT, 15))
            .x_labels(7)
            .y_labels(7)
            .x_label_formatter(&x_tick)
            .y_label_formatter(&y_tick)
            .x_desc(&self.labels[0])
            .y_desc(&self.labels[1])
            .draw()?;
        for series in &self.series {
            let colour = series.rgb();
            let (dots, lines): (Vec<_>, Vec<_>) = series.strokes.iter().partition(|stroke| stroke.len() == 1);
            chart.draw_series(
                dots.iter().map(|dot| Circle::new((dot[0][0], dot[0][1]), 5, colour.filled())),
            )?;
            let path = |line: &&Vec<[f64; 2]>| {
                PathElement::new(
                    line.iter().map(|&[x, y]| (x, y)).collect::<Vec<_>>(),
                    colour.stroke_width(2),
                )
            };
            chart.draw_series(lines.iter().map(path))?;
        }
        Ok(())
    }

    /// In one row above the axes, where it hides nothing.
    fn draw_legend<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
        mut x: i32,
    ) -> Result<(), DrawingAreaErrorKind<B::ErrorType>> {
        let style = TextStyle::from((FONT, 15));
        for series in self.series.iter().filter(|series| !series.label.is_empty()) {
            area.draw(&Rectangle::new([(x, 6), (x + 14, 10)], series.rgb().filled()))?;
            area.draw_text(&series.label, &style, (x + 18, 1))?;
            x += 32 + area.estimate_text_size(&series.label, &style)?.0 as i32;
        }
        Ok(())
    }
}

impl Series {
    fn rgb(&self) -> RGBColor {
        let [red, green, blue] = PALETTE[self.colour % PALETTE.len()];
        RGBColor(red, green, blue)
    }
}

impl Figure {
    fn grid(&self) -> (usize, usize) {
        (self.charts.len().div_ceil(self.columns.max(1)).max(1), self.columns.max(1))
    }

    fn draw(&self, backend: impl DrawingBackend) -> Result<(), String> {
        let draw = || {
            let page = backend.into_drawing_area();
            page.fill(&WHITE)?;
            let (heading, body) = page.split_vertically(HEADING);
            heading.margin(8, 0, 0, 0).titled(&self.title, (FONT, 24))?;
            self.charts
                .iter()
                .zip(body.split_evenly(self.grid()))
                .try_for_each(|(chart, area)| chart.draw(&area))?;
            page.present()
        };
        draw().map_err(|error| error.to_string())
    }

    /// Refuses a file name that ends in neither `.png` nor `.svg`, and says whether it is the second.
    pub fn is_svg(path: &Path) -> Result<bool, Diagnostic> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("svg") => Ok(true),
            Some("png") => Ok(false),
            _ => Err(Diagnostic::error(format!("cannot tell the format of the plot `{}`", path.display()))
                .help("end its name in .png or .svg")),
        }
    }

    /// Writes it as PNG or SVG, by the end of the file's name.
    pub fn write(&self, path: &Path) -> Result<(), Diagnostic> {
        let failed = |cause: String| cannot_write(path, cause);
        plotters::style::register_font(FONT, FontStyle::Normal, epaint_default_fonts::UBUNTU_LIGHT)
            .map_err(|_| failed("the built-in font is damaged".to_owned()))?;
        let (rows, columns) = self.grid();
        let size = (CHART.0 * columns as u32, CHART.1 * rows as u32 + HEADING);
        if Self::is_svg(path)? {
            let mut text = String::new();
            self.draw(SVGBackend::with_string(&mut text, size)).map_err(failed)?;
            write_file(path, text.as_bytes())
        } else {
            self.draw(BitMapBackend::new(path, size)).map_err(failed)
        }
    }
}
