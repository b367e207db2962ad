//! The flowchart of Choi, Baek and Park, section 3.2, as one small function for each phase.

use nalgebra::Rotation2;

use super::Capture;
use super::plan::{CLEAR_ANGLE, Layout};
use super::route::{Point, Route, toward};
use crate::control::waypoints::minimum_jerk;
use crate::devices::Sighting;
use crate::physics::Physics;
use crate::simulation::Signals;
use crate::spatial::wrap_angle;

/// The time that the filters get at the start, the laser to measure, and a grasp with the thrusters off, in s.
const SETTLING: f64 = 1.0;
/// The time that the arms take to close, in s.
const CLOSING: f64 = 2.0;
/// How near a point counts as there, in m, and how slowly it must move, in m/s: on the way, and at the grasp.
const COARSE: [f64; 2] = [0.03, 0.03];
const FINE: [f64; 2] = [0.006, 0.004];
/// How far the robot may face from the target before it goes on, in rad.
const FACING: f64 = 0.05;

/// Where the capture stands. A comment names the flowchart's steps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    /// Holds station until vision has settled, or for as long as there is no target to see.
    Search,
    /// Steps 1 to 3: move until the nearer disc is at the working radius.
    Standoff { goal: Point },
    /// Steps 5, 7 and 9: face the target, and move sideways until the angle OTP passes 120 degrees.
    Circle,
    /// Steps 10 and 12: face the obstacle, and move sideways until it clears the line to the target.
    Sidestep,
    /// Steps 11 and 13: face the target, and close in on it.
    Approach,
    /// Step 14: measure the distance with the laser, while the arms unfold.
    Measure,
    /// Step 15: correct the distance.
    Correct,
    /// Step 16: close both arms on a point of the robot's frame, with the thrusters off.
    Close { centre: Point },
    /// Keeps the target, and keeps clear of the obstacle.
    Hold,
    /// Holds station for as long as there is no way to the target.
    Blocked,
}

impl Phase {
    pub const NAMES: [&str; 10] = [
        "search",
        "standoff",
        "circle",
        "sidestep",
        "approach",
        "measure",
        "correct",
        "close",
        "hold",
        "target out of reach",
    ];

    pub fn index(self) -> u8 {
        match self {
            Self::Search => 0,
            Self::Standoff { .. } => 1,
            Self::Circle => 2,
            Self::Sidestep => 3,
            Self::Approach => 4,
            Self::Measure => 5,
            Self::Correct => 6,
            Self::Close { .. } => 7,
            Self::Hold => 8,
            Self::Blocked => 9,
        }
    }
}

/// What the sensors say on one tick.
pub struct View {
    pub robot: Sighting,
    pub target: Sighting,
    pub layout: Layout,
    /// The target in the robot's frame, with the laser's range in place of vision's where that is to be had.
    pub ahead: Point,
    /// How long the phase has lasted, in s.
    pub elapsed: f64,
}

/// What a phase wants of the thrusters.
#[derive(Clone, Copy, Debug)]
pub struct Order {
    pub route: Route,
    /// The velocity of the route's end.
    pub drift: Point,
    /// A point to face.
    pub facing: Option<Sighting>,
}

impl Order {
    /// Straight to a point that stands still.
    pub fn station(from: Point, goal: Point) -> Self {
        Self {
            route: Route { next: goal, length: (goal - from).norm() },
            drift: Point::zeros(),
            facing: None,
        }
    }
}

impl View {
    fn along(&self, route: Route) -> Order {
        Order { route, drift: self.target.velocity, facing: Some(self.target) }
    }

    fn straight_to(&self, goal: Point) -> Order {
        self.along(Order::station(self.layout.robot, goal).route)
    }

    fn has_arrived(&self, order: &Order, [distance, speed]: [f64; 2]) -> bool {
        let faces = order.facing.is_none() || libm::atan2(self.ahead.y, self.ahead.x).abs() < FACING;
        faces && order.route.length < distance && (self.robot.velocity - order.drift).norm() < speed
    }
}

/// The next phase, and the thrusters' order; with none they are off.
type Step = (Phase, Option<Order>);

impl Capture {
    pub(super) fn step(&mut self, view: &View, physics: &Physics, signals: &mut Signals) -> Step {
        self.hands.rest(signals);
        match self.phase {
            Phase::Search => self.search(view),
            Phase::Standoff { goal } => self.standoff(view, goal),
            Phase::Measure => self.measure(view, signals),
            Phase::Correct => self.correct(view),
            Phase::Close { centre } => self.close(view, centre, physics, signals),
            Phase::Hold => self.hold(view, physics, signals),
            travelling => {
                let routes = self.plan.routes(&view.layout, [self.plan.keep_out(); 2]);
                let Some((bearing, route)) = self.plan.bearing(&view.layout, &routes, Some(self.bearing))
                else {
                    return (Phase::Blocked, Some(Order::station(view.layout.robot, self.station)));
                };
                self.bearing = bearing;
                match travelling {
                    Phase::Circle => self.circle(view, route),
                    Phase::Sidestep => self.sidestep(view, route),
                    Phase::Approach => Self::approach(view, route),
                    _ => (self.decide(&view.layout), None),
                }
            }
        }
    }

    fn search(&self, view: &View) -> Step {
        let next = if view.elapsed < SETTLING {
            Phase::Search
        } else {
            Phase::Standoff { goal: self.plan.standoff(&view.layout) }
        };
        (next, Some(Order::station(view.layout.robot, self.station)))
    }

    /// Where the table's edge or the other disc is in the way of the working radius, it goes on from where it is.
    fn standoff(&self, view: &View, goal: Point) -> Step {
        let routes = self.plan.routes(&view.layout, [self.plan.keep_out(); 2]);
        let worthwhile = self.plan.bearing(&view.layout, &routes, None).is_some();
        let order = routes.to(goal).filter(|_| worthwhile).map(|route| Order {
            route,
            drift: Point::zeros(),
            facing: None,
        });
        match order.filter(|order| !view.has_arrived(order, COARSE)) {
            Some(order) => (self.phase, Some(order)),
            None => (self.decide(&view.layout), None),
        }
    }

    /// Steps 4, 6 and 8.
    fn decide(&self, layout: &Layout) -> Phase {
        if self.plan.is_crowded(layout) {
            Phase::Circle
        } else if self.plan.is_blocked(layout) {
            Phase::Sidestep
        } else {
            Phase::Approach
        }
    }

    /// The working radius, less enough that the robot is outside it.
    fn berth(&self) -> f64 {
        (self.plan.working_radius - self.plan.clearance).max(self.plan.keep_out())
    }

    /// It keeps the working radius where there is room, and otherwise takes the `shortest` way.
    fn circle(&self, view: &View, shortest: Route) -> Step {
        let Layout { robot, target, .. } = view.layout;
        let goal = target + toward(self.bearing) * self.plan.working_radius;
        let route =
            self.plan.routes(&view.layout, [self.berth(), self.plan.keep_out()]).to(goal).unwrap_or(shortest);
        let done = view.layout.angle(robot - target) > CLEAR_ANGLE || route.length < COARSE[0];
        (if done { Phase::Approach } else { Phase::Circle }, Some(view.along(route)))
    }

    fn sidestep(&self, view: &View, shortest: Route) -> Step {
        let routes = self.plan.routes(&view.layout, [self.plan.keep_out(), self.berth()]);
        let route = routes.to(self.plan.gate(&view.layout, self.bearing)).unwrap_or(shortest);
        let facing = view.layout.obstacle.map(|position| Sighting { position, ..view.target });
        (
            if self.plan.is_blocked(&view.layout) { Phase::Sidestep } else { Phase::Approach },
            Some(Order { facing, ..view.along(route) }),
        )
    }

    fn approach(view: &View, route: Route) -> Step {
        let order = view.along(route);
        (if view.has_arrived(&order, COARSE) { Phase::Measure } else { Phase::Approach }, Some(order))
    }

    fn measure(&mut self, view: &View, signals: &mut Signals) -> Step {
        let (order, open) = (
            view.straight_to(self.plan.gate(&view.layout, self.bearing)),
            self.hands.open(signals, self.period),
        );
        let done = open && view.elapsed > SETTLING && view.has_arrived(&order, COARSE);
        (if done { Phase::Correct } else { Phase::Measure }, Some(order))
    }

    fn correct(&self, view: &View) -> Step {
        let target = view.layout.robot + Rotation2::new(view.robot.heading) * view.ahead;
        let order = view.straight_to(target + toward(self.bearing) * self.plan.grasp_distance);
        let steady = view.has_arrived(&order, FINE)
            && view.robot.turn_rate.abs() * self.plan.grasp_distance < 2.0 * FINE[1];
        (if steady { Phase::Close { centre: view.ahead } } else { Phase::Correct }, Some(order))
    }

    /// The pads follow the target until they are about to touch it. A miss opens the arms for another try.
    fn close(&mut self, view: &View, centre: Point, physics: &Physics, signals: &mut Signals) -> Step {
        let (open, touching) = (
            self.plan.sweep.last().map_or(0.0, |pad| pad.y.abs()),
            self.plan.disc_radius + self.plan.pad_radius,
        );
        let half_gap = open + (touching - self.squeeze - open) * minimum_jerk(view.elapsed / CLOSING).0;
        let centre = if half_gap > touching { view.ahead } else { centre };
        let goals = [1.0, -1.0].map(|side| centre + Point::y() * (side * half_gap));
        self.hands.reach(physics.mechanism(self.robot).tree(), signals, goals, self.period);
        let next = match view.elapsed > CLOSING + SETTLING {
            false => Phase::Close { centre },
            true if self.holds(physics, signals) => Phase::Hold,
            true => Phase::Measure,
        };
        (next, None)
    }

    fn holds(&mut self, physics: &Physics, signals: &mut Signals) -> bool {
        self.hands.are_resisted(physics, signals, self.squeeze / 4.0)
    }

    fn hold(&mut self, view: &View, physics: &Physics, signals: &mut Signals) -> Step {
        if let Some(obstacle) = view.layout.obstacle {
            // The target is carried ahead, so the whole robot reaches farther than its radius.
            let (away, berth) = (
                self.station - obstacle,
                self.plan.grasp_distance + 2.0 * self.plan.disc_radius + self.plan.clearance,
            );
            self.station = (obstacle + away * (berth / away.norm()).max(1.0))
                .sup(&self.plan.area[0])
                .inf(&self.plan.area[1]);
        }
        let next = if self.holds(physics, signals) { Phase::Hold } else { Phase::Measure };
        if next == Phase::Measure {
            self.bearing = wrap_angle(view.robot.heading + std::f64::consts::PI);
        }
        (next, Some(Order::station(view.layout.robot, self.station)))
    }
}
