//! A sweep's plot: where its runs pass, and each result against what was varied.

use std::path::Path;

use super::table::{REFUSED, each_row};
use super::{Summary, Sweep};
use crate::input::Diagnostic;
use crate::record::{Chart, Figure, Series};

/// A longer sweep is drawn by an even sample of its runs.
const MOST_POINTS: u64 = 2000;
/// Each with its place in the palette.
const STATUSES: [(&str, usize); 4] = [("passed", 2), ("failed", 4), ("diverged", 3), (REFUSED, 6)];

/// A column's heading and its values. Positive values that span decades are given as logarithms.
#[derive(Clone)]
struct Axis(String, Vec<f64>);

impl Axis {
    fn new(name: &str, values: Vec<f64>) -> Option<Self> {
        let (low, high) =
            values.iter().fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
        let is_wide = low > 0.0 && high > 200.0 * low;
        (low < high).then(|| match is_wide {
            true => Self(format!("log10 of {name}"), values.into_iter().map(f64::log10).collect()),
            false => Self(name.to_owned(), values),
        })
    }
}

/// The numbers in a value, so that each of a list's is an axis of its own.
fn numbers(field: &str) -> Vec<f64> {
    field.split(['[', ']', ',']).filter_map(|part| part.trim().parse().ok()).collect()
}

/// From the sweep's table. The first chart has the first two numbers that vary as its axes.
pub fn figure(path: &Path, sweep: &Sweep, summary: &Summary, title: &str) -> Result<Figure, Diagnostic> {
    // A stride that shares no factor with the number of combinations meets them all.
    let is_coprime = |stride: &u64| {
        (2..=*stride)
            .all(|factor| !stride.is_multiple_of(factor) || !sweep.plan.combinations().is_multiple_of(factor))
    };
    let stride = (sweep.plan.runs().div_ceil(MOST_POINTS)..).find(is_coprime).unwrap_or(1);
    let (mut rows, mut run) = (Vec::new(), 0_u64);
    each_row(path, |row| {
        rows.extend(run.is_multiple_of(stride).then_some(row));
        run += 1;
    })?;
    let column = |index: usize, part: usize| {
        rows.iter()
            .map(|row| numbers(row.get(index).unwrap_or_default()).get(part).copied().unwrap_or(f64::NAN))
            .collect()
    };
    let mut varied = sweep.plan.keys().enumerate().flat_map(|(index, key)| {
        let parts = rows.first().map_or(0, |row| numbers(row.get(index + 1).unwrap_or_default()).len());
        (0..parts).filter_map(move |part| {
            Axis::new(
                &if parts > 1 { format!("{key}.{part}") } else { key.to_owned() },
                column(index + 1, part),
            )
        })
    });
    let status = sweep.plan.keys().count() + 2;
    let chart = |title: String, across: &Axis, up: &Axis| {
        let series = STATUSES.into_iter().filter(|(word, _)| summary.whole.statuses[*word] > 0).map(
            |(word, colour)| {
                let own = (0..rows.len())
                    .filter(|&row| rows[row].get(status) == Some(word))
                    .map(|row| [across.1[row], up.1[row]]);
                Series {
                    label: word.to_owned(),
                    colour,
                    strokes: own.filter(|[x, y]| (x + y).is_finite()).map(|point| vec![point]).collect(),
                }
            },
        );
        Chart {
            title,
            labels: [across.0.clone(), up.0.clone()],
            equal_scales: false,
            series: series.collect(),
        }
    };
    let seeds = Axis("seed".to_owned(), column(status - 1, 0));
    let across = varied.next().unwrap_or_else(|| Axis("run".to_owned(), column(0, 0)));
    let heading = format!("{} of {} runs passed", summary.whole.passed(), summary.whole.runs);
    let mut charts = vec![chart(heading, &across, &varied.next().unwrap_or(seeds))];
    for (index, (name, statistics)) in summary.whole.results.iter().enumerate() {
        charts.push(chart(
            name.clone(),
            &across,
            &Axis(statistics.unit.to_owned(), column(status + 1 + index, 0)),
        ));
    }
    Ok(Figure { title: title.to_owned(), columns: charts.len().min(2), charts })
}
