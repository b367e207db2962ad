//! Keeps a run's plotted signals in bounded memory, and draws them.

use indexmap::IndexSet;

use super::{Chart, Figure, Series};
use crate::simulation::{SignalId, Signals};

/// One plot. It holds names, which outlast an edit of the scene.
#[derive(Clone, Debug, Default)]
pub struct Plot {
    /// Its heading. The default is what its signals' names share.
    pub title: String,
    /// Their names.
    pub signals: Vec<String>,
    /// Whether the second of each pair of signals is drawn against the first.
    pub pairs: bool,
}

/// What some dotted names start and end with alike, and what tells each apart.
pub fn tell_apart(names: &[&str]) -> (String, Vec<String>) {
    let parts: Vec<Vec<&str>> = names.iter().map(|name| name.split('.').collect()).collect();
    let Some(first) = parts.first() else { return Default::default() };
    let spare = parts.iter().map(Vec::len).min().unwrap_or(1) - 1;
    let start = (0..spare).take_while(|&index| parts.iter().all(|name| name[index] == first[index])).count();
    let from_end = |name: &[&str], index: usize| name[name.len() - 1 - index].to_owned();
    let end = (0..spare - start)
        .take_while(|&index| parts.iter().all(|name| from_end(name, index) == from_end(first, index)))
        .count();
    let shared = [first[start.min(1)..start].join("."), first[first.len() - end..].join(".")].join(" ");
    (shared.trim().to_owned(), parts.iter().map(|name| name[start..name.len() - end].join(".")).collect())
}

/// A line's points. When there are many, each four neighbours give way to the lowest and the highest of them.
#[derive(Default)]
struct Line {
    points: Vec<[f64; 2]>,
    /// The samples since the last two points.
    pending: Vec<[f64; 2]>,
    count: usize,
    /// How many times it has been thinned.
    halvings: u32,
}

fn extremes(points: &[[f64; 2]]) -> impl Iterator<Item = [f64; 2]> + use<> {
    let by_height = |a: &usize, b: &usize| points[*a][1].total_cmp(&points[*b][1]);
    let mut ends = [(0..points.len()).min_by(by_height), (0..points.len()).max_by(by_height)];
    ends.sort_unstable();
    ends.map(|end| end.map(|index| points[index])).into_iter().flatten()
}

impl Line {
    fn push(&mut self, point: [f64; 2]) {
        const MOST_POINTS: usize = 4000;
        self.pending.push(point);
        if self.pending.len() > 2 {
            let kept = extremes(&self.pending);
            self.pending.clear();
            self.pending.extend(kept);
        }
        self.count += 1;
        if self.count >= 2 << self.halvings {
            self.points.append(&mut self.pending);
            self.count = 0;
        }
        if self.points.len() >= MOST_POINTS {
            (self.points, self.halvings) =
                (self.points.chunks(4).flat_map(extremes).collect(), self.halvings + 1);
        }
    }
}

/// The lines of some plots, as a run goes on. Thinning keeps peaks.
pub struct Traces {
    plots: Vec<(Plot, Vec<SignalId>, Vec<Line>)>,
}

impl Traces {
    /// With no samples yet.
    pub fn new(plots: Vec<Plot>, signals: &Signals) -> Self {
        let start = |plot: Plot| {
            let ids: Vec<_> = plot.signals.iter().filter_map(|name| signals.id(name)).collect();
            let lines = ids.chunks_exact(1 + usize::from(plot.pairs)).map(|_| Line::default()).collect();
            (plot, ids, lines)
        };
        Self { plots: plots.into_iter().map(start).collect() }
    }

    /// The signals that must be up to date for a sample.
    pub fn signals(&self) -> Vec<SignalId> {
        self.plots.iter().flat_map(|(_, ids, _)| ids).copied().collect()
    }

    /// Takes in the present values.
    pub fn sample(&mut self, time: f64, signals: &Signals) {
        for (plot, ids, lines) in &mut self.plots {
            for (ids, line) in ids.chunks_exact(1 + usize::from(plot.pairs)).zip(lines) {
                line.push([
                    if plot.pairs { signals.get(ids[0]) } else { time },
                    signals.get(ids[ids.len() - 1]),
                ]);
            }
        }
    }

    /// One chart for each plot, with units and a legend.
    pub fn figure(&self, title: String, signals: &Signals) -> Figure {
        let chart = |(plot, ids, lines): &(Plot, Vec<SignalId>, Vec<Line>)| {
            let column = |first: usize| {
                ids.iter().skip(first).step_by(1 + usize::from(plot.pairs)).map(|&id| signals.info(id))
            };
            let describe = |first: usize| {
                let (shared, labels) =
                    tell_apart(&column(first).map(|signal| signal.name.as_str()).collect::<Vec<_>>());
                let units: IndexSet<_> =
                    column(first).map(|signal| signal.unit).filter(|unit| !unit.is_empty()).collect();
                (shared, labels, units.into_iter().collect::<Vec<_>>().join(", "))
            };
            let ((shared, labels, units), (last_shared, _, last_units)) =
                (describe(0), describe(usize::from(plot.pairs)));
            let series = lines.iter().zip(labels).enumerate().map(|(colour, (line, label))| {
                let points = line.points.iter().chain(&line.pending).filter(|[x, y]| (x + y).is_finite());
                Series { label, colour, strokes: vec![points.copied().collect()] }
            });
            Chart {
                labels: match plot.pairs {
                    true => [format!("{shared}, {units}"), format!("{last_shared}, {last_units}")],
                    false => ["time, s".to_owned(), units],
                },
                title: if plot.title.is_empty() { shared } else { plot.title.clone() },
                equal_scales: plot.pairs,
                series: series.collect(),
            }
        };
        Figure {
            title,
            columns: self.plots.len().clamp(1, 2),
            charts: self.plots.iter().map(chart).collect(),
        }
    }
}
