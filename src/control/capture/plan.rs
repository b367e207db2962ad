//! The flowchart's questions, and the choice of a side to take the target from. P is the robot, T the
//! target and O the obstacle.

use std::f64::consts::TAU;

use nalgebra::Rotation2;

use super::route::{Point, Route, Routes, distance_to_segment, toward};

/// The paper's least angle OTP for a target with the obstacle beside it, in rad.
pub const CLEAR_ANGLE: f64 = TAU / 3.0;

/// Where the three are.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// P.
    pub robot: Point,
    /// T.
    pub target: Point,
    /// O, if one is seen.
    pub obstacle: Option<Point>,
}

/// The sizes that the plan goes by, in m.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The lowest and the highest corner of where the robot's centre may be.
    pub area: [Point; 2],
    /// Of the robot with its arms stowed.
    pub robot_radius: f64,
    /// Of each disc.
    pub disc_radius: f64,
    /// Of a pad.
    pub pad_radius: f64,
    /// The gap that it keeps from a disc as it travels.
    pub clearance: f64,
    /// The paper's L.
    pub working_radius: f64,
    /// From the robot's centre to the target's, at the grasp.
    pub grasp_distance: f64,
    /// Where the pads pass as the arms unfold, in the robot's frame.
    pub sweep: Vec<Point>,
}

impl Layout {
    /// The angle OTP for a robot in the direction `side` from T.
    pub fn angle(&self, side: Point) -> f64 {
        self.obstacle.map_or(TAU / 2.0, |obstacle| (obstacle - self.target).angle(&side))
    }
}

impl Plan {
    /// The least distance between the centres of the travelling robot and a disc.
    pub fn keep_out(&self) -> f64 {
        self.robot_radius + self.disc_radius + self.clearance
    }

    /// The point on a bearing from the target at which the robot measures it and unfolds its arms.
    pub fn gate(&self, layout: &Layout, bearing: f64) -> Point {
        layout.target + toward(bearing) * (self.keep_out() + self.clearance / 2.0)
    }

    /// The ways from the robot that keep `berths` from the target and from the obstacle.
    pub fn routes(&self, layout: &Layout, berths: [f64; 2]) -> Routes {
        let circles = [Some(layout.target), layout.obstacle].into_iter().zip(berths);
        Routes::new(
            layout.robot,
            self.area,
            circles.filter_map(|(centre, radius)| Some((centre?, radius))).collect(),
        )
    }

    /// Steps 1 to 3: the point at the working radius from the nearer disc, on the line through the robot.
    pub fn standoff(&self, layout: &Layout) -> Point {
        let distance = |disc: Point| (layout.robot - disc).norm();
        let nearer = layout
            .obstacle
            .filter(|&obstacle| distance(obstacle) < distance(layout.target))
            .unwrap_or(layout.target);
        nearer + (layout.robot - nearer) * (self.working_radius / distance(nearer))
    }

    /// Step 4: whether O is close to T. The paper's bound, the robot's radius, leaves no room for arms.
    pub fn is_crowded(&self, layout: &Layout) -> bool {
        layout
            .obstacle
            .is_some_and(|obstacle| (obstacle - layout.target).norm() < self.keep_out() + self.disc_radius)
    }

    /// Steps 6 and 8: whether O is nearer than T, and too close to the line PT.
    pub fn is_blocked(&self, layout: &Layout) -> bool {
        let Layout { robot, target, obstacle } = *layout;
        obstacle.is_some_and(|obstacle| {
            let ahead = (obstacle - robot).dot(&(target - robot)) > 0.0
                && (obstacle - robot).norm() < (target - robot).norm();
            ahead && distance_to_segment(obstacle, [robot, target]) < self.keep_out()
        })
    }

    /// Whether the hull and the pads keep `margin` from the obstacle, from the gate to the grasp.
    fn lane_is_clear(&self, layout: &Layout, bearing: f64, margin: f64) -> bool {
        let (lane, facing) = (
            [self.gate(layout, bearing), layout.target + toward(bearing) * self.grasp_distance],
            Rotation2::new(bearing + TAU / 2.0),
        );
        let parts = self
            .sweep
            .iter()
            .map(|pad| (facing * pad, self.pad_radius))
            .chain([(Point::zeros(), self.robot_radius)]);
        layout.obstacle.is_none_or(|obstacle| {
            parts.clone().all(|(offset, radius)| {
                distance_to_segment(obstacle - offset, lane) >= radius + self.disc_radius + margin
            })
        })
    }

    /// The bearing from the target to come in on, with the way to its gate: the nearest that is clear, and
    /// beyond the paper's angle if the target is crowded and the table allows. The `present` one is kept
    /// unless another is clearly better.
    pub fn bearing(&self, layout: &Layout, routes: &Routes, present: Option<f64>) -> Option<(f64, Route)> {
        const BEARINGS: u8 = 90;
        /// What falling short of the paper's angle counts as, in m of way, and the angle kept in hand, in rad.
        const SHORTFALL: (f64, f64) = (100.0, 0.08);
        let cost = |bearing: f64, kept: bool| {
            let strictness = if kept { 0.5 } else { 1.0 };
            let on_table = routes.is_inside(layout.target + toward(bearing) * self.grasp_distance);
            let clear = on_table && self.lane_is_clear(layout, bearing, strictness * self.clearance / 2.0);
            let route = clear.then(|| routes.to(self.gate(layout, bearing))).flatten()?;
            let short = self.is_crowded(layout)
                && layout.angle(toward(bearing)) < CLEAR_ANGLE + strictness * SHORTFALL.1;
            Some((
                route.length + strictness * 2.0 * self.clearance + f64::from(short) * SHORTFALL.0,
                bearing,
                route,
            ))
        };
        let fresh =
            (0..BEARINGS).filter_map(|index| cost(TAU * f64::from(index) / f64::from(BEARINGS), false));
        let best =
            fresh.chain(present.and_then(|bearing| cost(bearing, true))).min_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, bearing, route)| (bearing, route))
    }
}
