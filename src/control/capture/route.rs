//! Shortest ways for a point among circles, inside a rectangle.

use std::f64::consts::{PI, TAU};

use nalgebra::Vector2;

/// A point or a direction of the plane, in m.
pub type Point = Vector2<f64>;

/// The unit vector at an angle from x.
pub fn toward(angle: f64) -> Point {
    Point::new(libm::cos(angle), libm::sin(angle))
}

/// The distance from a point to a straight stretch.
pub fn distance_to_segment(point: Point, [from, to]: [Point; 2]) -> f64 {
    let along = to - from;
    let share = ((point - from).dot(&along) / along.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (from + along * share - point).norm()
}

/// A way to a goal.
#[derive(Clone, Copy, Debug)]
pub struct Route {
    /// The point to head for now.
    pub next: Point,
    /// Of all of it, in m.
    pub length: f64,
}

/// Every way from one point, by Dijkstra's method over polygons round the circles.
pub struct Routes {
    from: Point,
    area: [Point; 2],
    circles: Vec<(Point, f64)>,
    corners: Vec<(Point, Route)>,
}

impl Routes {
    /// `area` is the lowest and the highest corner. From inside a circle, a way may not go deeper.
    pub fn new(from: Point, area: [Point; 2], circles: Vec<(Point, f64)>) -> Self {
        const SIDES: u8 = 16;
        const SLACK: f64 = 1.01;
        let mut routes = Self { from, area, circles, corners: Vec::new() };
        let round = |&(centre, radius): &(Point, f64)| {
            let outside = SLACK * radius / libm::cos(PI / f64::from(SIDES));
            (0..SIDES).map(move |side| {
                (centre + toward(TAU * f64::from(side) / f64::from(SIDES)) * outside)
                    .sup(&area[0])
                    .inf(&area[1])
            })
        };
        let free = routes.circles.iter().flat_map(round).filter(|&corner| routes.is_free(corner));
        let mut open: Vec<_> = free.map(|corner| (corner, routes.direct(corner))).collect();
        let length = |route: &Option<Route>| route.map_or(f64::INFINITY, |route| route.length);
        while let Some(nearest) =
            (0..open.len()).min_by(|&a, &b| length(&open[a].1).total_cmp(&length(&open[b].1)))
        {
            let (corner, Some(route)) = open.swap_remove(nearest) else { break };
            for (other, best) in &mut open {
                *best =
                    routes.onward((corner, route), *other).filter(|new| new.length < length(best)).or(*best);
            }
            routes.corners.push((corner, route));
        }
        routes
    }

    /// Whether a point is inside the rectangle.
    pub fn is_inside(&self, point: Point) -> bool {
        point >= self.area[0] && point <= self.area[1]
    }

    fn is_free(&self, point: Point) -> bool {
        self.is_inside(point)
            && self.circles.iter().all(|(centre, radius)| (point - centre).norm() >= *radius)
    }

    fn is_clear(&self, from: Point, to: Point) -> bool {
        const ROUNDING: f64 = 1e-9;
        self.circles.iter().all(|&(centre, radius)| {
            distance_to_segment(centre, [from, to]) + ROUNDING >= radius.min((from - centre).norm())
        })
    }

    fn direct(&self, goal: Point) -> Option<Route> {
        self.is_clear(self.from, goal).then(|| Route { next: goal, length: (goal - self.from).norm() })
    }

    fn onward(&self, (corner, route): (Point, Route), goal: Point) -> Option<Route> {
        self.is_clear(corner, goal).then(|| Route { length: route.length + (goal - corner).norm(), ..route })
    }

    /// The shortest way to a goal, if there is one.
    pub fn to(&self, goal: Point) -> Option<Route> {
        let round = || {
            self.corners
                .iter()
                .filter_map(|&corner| self.onward(corner, goal))
                .min_by(|a, b| a.length.total_cmp(&b.length))
        };
        self.is_free(goal).then(|| self.direct(goal).or_else(round)).flatten()
    }
}
