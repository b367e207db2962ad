//! The images of the unit ball and the unit cube under a linear map.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector, Vector2};

/// The lengths and directions of a map's principal axes, longest first, with one for each row.
/// A length of `floor` or less is zero.
pub(super) fn principal(map: &DMatrix<f64>, floor: f64) -> (DVector<f64>, DMatrix<f64>) {
    const MOST_ITERATIONS: usize = 1000;
    let rows = map.nrows();
    let wide = map.clone().resize_horizontally(map.ncols().max(rows), 0.0);
    let found = wide
        .try_svd(true, false, f64::EPSILON, MOST_ITERATIONS)
        .and_then(|svd| Some((svd.singular_values, svd.u?)));
    let (lengths, mut directions) =
        found.unwrap_or_else(|| (DVector::zeros(rows), DMatrix::identity(rows, rows)));
    for mut direction in directions.column_iter_mut() {
        if direction[direction.iamax()] < 0.0 {
            direction.neg_mut();
        }
    }
    (lengths.map(|length| if length > floor { length } else { 0.0 }), directions)
}

/// An ellipsoid on a task's axes. It is flat where a semi-axis is zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Ellipsoid {
    /// Its middle.
    pub centre: DVector<f64>,
    /// Their lengths, longest first.
    pub semi_axes: DVector<f64>,
    /// One unit column for each semi-axis.
    pub directions: DMatrix<f64>,
}

impl Ellipsoid {
    /// The product of the semi-axes.
    pub fn measure(&self) -> f64 {
        self.semi_axes.product()
    }

    /// A matrix that takes the unit ball to it, before it is moved to its centre.
    pub fn shape(&self) -> DMatrix<f64> {
        &self.directions * DMatrix::from_diagonal(&self.semi_axes)
    }

    /// Its closed outline in the plane of two of its axes, seen along the others. An axis that it
    /// lacks counts as zero.
    pub fn outline(&self, plane: [usize; 2]) -> Vec<[f64; 2]> {
        const POINTS: usize = 72;
        let (centre, shape) = flatten(&self.centre, &self.shape(), plane);
        let (lengths, directions) = principal(&shape, 0.0);
        let point = |index: usize| {
            let (sin, cos) = libm::sincos(TAU * index as f64 / POINTS as f64);
            let offset =
                directions.column(0) * (lengths[0] * cos) + directions.column(1) * (lengths[1] * sin);
            [centre.x + offset[0], centre.y + offset[1]]
        };
        (0..=POINTS).map(point).collect()
    }
}

fn flatten(centre: &DVector<f64>, map: &DMatrix<f64>, plane: [usize; 2]) -> (Vector2<f64>, DMatrix<f64>) {
    let entry = |row: usize, column: usize| map.get((plane[row], column)).copied().unwrap_or(0.0);
    (plane.map(|row| centre.get(row).copied().unwrap_or(0.0)).into(), DMatrix::from_fn(2, map.ncols(), entry))
}

/// The image of a box: the centre plus from -1 to 1 times each generator.
#[derive(Clone, Debug, PartialEq)]
pub struct Polytope {
    /// Its middle.
    pub centre: DVector<f64>,
    /// One column for each joint.
    pub generators: DMatrix<f64>,
}

impl Polytope {
    /// Its corners in the plane of two of its axes, seen along the others. They run anticlockwise,
    /// and the last is the first again.
    pub fn outline(&self, plane: [usize; 2]) -> Vec<[f64; 2]> {
        let (centre, generators) = flatten(&self.centre, &self.generators, plane);
        let upward = |edge: Vector2<f64>| if (edge.y, edge.x) < (0.0, 0.0) { -edge } else { edge };
        let mut edges: Vec<_> =
            generators.column_iter().map(|edge| upward(Vector2::new(edge[0], edge[1]))).collect();
        edges.sort_by(|a, b| libm::atan2(a.y.abs(), a.x).total_cmp(&libm::atan2(b.y.abs(), b.x)));
        let mut corner = centre - edges.iter().sum::<Vector2<f64>>();
        let mut corners = vec![corner.into()];
        for edge in edges.iter().map(|edge| edge * 2.0).chain(edges.iter().map(|edge| edge * -2.0)) {
            corner += edge;
            corners.push(corner.into());
        }
        corners
    }
}
