//! The `capture` controller: a planar robot finds a disc, avoids another and takes the first with both arms.

mod hands;
mod phases;
mod plan;
mod route;
mod settings;
mod steering;

use bevy_app::App;
use bevy_ecs::prelude::*;
use nalgebra::{Matrix6, Rotation2};

use super::thrusting::movable;
use super::{Belief, Thrusting};
use crate::devices::{Beam, Beams, Sighting, TrackPort};
use crate::dynamics::Base;
use crate::input::Problem;
use crate::model::LinkId;
use crate::physics::{MechanismId, Physics};
use crate::simulation::{
    Alerts, Builder, Kind, Restartable, Role, Signal, SignalId, SignalRange, Signals, Systems, Ticker,
};
use crate::spatial::{Wrench, pose_from_rpy, transform_point};
use hands::Hands;
use phases::{Order, Phase, View};
use plan::{Layout, Plan};
use route::Point;
use settings::Settings;
use steering::Pace;

pub(super) fn plugin(app: &mut App) {
    app.register_rebuilt::<Capture>();
}

#[derive(Component, Clone)]
struct Capture {
    key: String,
    robot: MechanismId,
    /// The tracks of the robot and the target, and of the obstacle.
    tracks: ([TrackPort; 2], Option<TrackPort>),
    laser: Option<Beam>,
    plan: Plan,
    pace: Pace,
    squeeze: f64,
    period: f64,
    ticker: Ticker,
    belief: Belief,
    hands: Hands,
    thrusting: Thrusting,
    phase: Phase,
    /// When the phase began, in s; `None` until the robot has been seen.
    since: Option<f64>,
    /// Where the robot was then, and how it was heading.
    station: Point,
    heading: f64,
    /// From the target, of the side that it is taken from.
    bearing: f64,
    phase_signal: SignalId,
    /// `captured`, `target_seen` and `range`.
    outputs: SignalRange,
}

impl Kind for Capture {
    const ROLE: Role = Role::Controller;
    const NAME: &'static str = "capture";
    type Settings = Settings;

    fn build(settings: Settings, builder: &mut Builder<'_>) -> Result<Self, Problem> {
        let robot = builder.robot(settings.robot.as_deref())?;
        if builder.mechanism(robot).tree().base() != Base::Planar {
            return Err(Problem::at("robot", "this controller is for a robot in the plane")
                .help("set its `base` to \"planar\""));
        }
        let mut track = |key: &str, name: &str| {
            TrackPort::find(builder.signals(), &settings.vision, name)
                .map_err(|problem| problem.under(&[key]))
        };
        let own = [track("track", &settings.track)?, track("target", &settings.target)?];
        let tracks = (own, settings.obstacle.as_ref().map(|name| track("obstacle", name)).transpose()?);
        let hands = Hands::new(builder, robot, &settings.pads, &settings.open)?;
        let plan = settings.plan(
            builder.physics().environment().air_table.as_ref(),
            hands.sweep(builder.mechanism(robot).tree()),
        )?;
        let laser = settings.laser.as_ref().map(|name| Beams::of(builder, robot, name)).transpose();
        let ticker = Ticker::new(Some(settings.rate.0), builder.timestep());
        Ok(Self {
            key: builder.key().to_owned(),
            robot,
            tracks,
            laser: laser
                .map_err(|problem| problem.under(&["laser"]))?
                .and_then(|beams| beams.get(beams.len() / 2).cloned()),
            plan,
            pace: Pace {
                speed: settings.speed.map(|speed| speed.0),
                acceleration: settings.acceleration.map(|most| most.0),
            },
            squeeze: settings.squeeze.0,
            period: ticker.steps_per_tick() * builder.timestep(),
            ticker,
            belief: Belief::new(builder, robot)?,
            hands,
            thrusting: Thrusting::new(builder, robot)?,
            phase: Phase::Search,
            since: None,
            station: Point::zeros(),
            heading: 0.0,
            bearing: 0.0,
            phase_signal: builder.declare_phase(&Phase::NAMES),
            outputs: builder.declare([
                Signal::new("captured", ""),
                Signal::new("target_seen", ""),
                Signal::new("range", "m"),
            ]),
        })
    }

    fn systems() -> Systems {
        control.into_configs()
    }

    fn resume(&mut self, earlier: &Self) {
        self.hands.resume(&earlier.hands);
        (self.phase, self.since, self.station, self.heading, self.bearing) =
            (earlier.phase, earlier.since, earlier.station, earlier.heading, earlier.bearing);
    }
}

impl Capture {
    /// The target in the robot's frame. The laser's spot is on its rim, and vision says how far to the side.
    fn ahead(&self, physics: &Physics, signals: &Signals, robot: &Sighting, target: &Sighting) -> Point {
        let seen = Rotation2::new(-robot.heading) * (target.position - robot.position);
        let ranged = self.laser.as_ref().map(|beam| {
            let (tree, kinematics) = (physics.mechanism(self.robot).tree(), self.belief.kinematics());
            let mount = kinematics
                .origin_from_link(tree, LinkId::ROOT)
                .inv_mul(&kinematics.origin_from_link(tree, beam.part.link));
            let spot =
                transform_point(&mount, &(beam.position + beam.direction * signals.get(beam.distance)));
            Point::new(spot.x + (self.plan.disc_radius.powi(2) - (seen.y - spot.y).powi(2)).sqrt(), seen.y)
        });
        ranged.filter(|ranged| (ranged.x - seen.x).abs() < self.plan.disc_radius / 2.0).unwrap_or(seen)
    }

    fn enter(&mut self, phase: Phase, robot: &Sighting, time: f64) {
        if std::mem::replace(&mut self.phase, phase).index() != phase.index() || self.since.is_none() {
            (self.since, self.station, self.heading) = (Some(time), robot.position, robot.heading);
        }
    }

    fn thrust(&mut self, physics: &Physics, robot: &Sighting, order: Option<Order>) {
        let Some(order) = order else { return self.thrusting.shut() };
        let (plant, kinematics) = (physics.plant(self.robot), self.belief.kinematics());
        let inertia: Matrix6<f64> = kinematics.inertias.iter().map(|inertia| inertia.matrix()).sum();

        let wanted = Wrench::from(inertia * self.pace.acceleration(robot, &order, self.heading).vector());
        self.thrusting.ask(plant.tree, kinematics, &inertia, &movable(Base::Planar, wanted));
    }

    /// Returns why it cannot go on, if it cannot.
    fn update(&mut self, physics: &Physics, signals: &mut Signals) -> Option<&'static str> {
        let ([robot, target], obstacle) = (
            self.tracks.0.map(|track| track.read(signals)),
            self.tracks.1.and_then(|track| track.read(signals)),
        );
        let Some(robot) = robot else {
            self.thrusting.shut();
            return Some("the thrusters are off, because the robot's marks are not seen");
        };
        self.belief.update(
            physics,
            signals,
            Some(pose_from_rpy(robot.position.push(0.0).into(), [0.0, 0.0, robot.heading])),
        );
        self.enter(self.phase, &robot, physics.time());
        let (next, order, range) = match target {
            Some(target) => {
                let layout = Layout {
                    robot: robot.position,
                    target: target.position,
                    obstacle: obstacle.map(|obstacle| obstacle.position),
                };
                let (ahead, elapsed) = (
                    self.ahead(physics, signals, &robot, &target),
                    physics.time() - self.since.unwrap_or_default(),
                );
                let (next, order) =
                    self.step(&View { robot, target, layout, ahead, elapsed }, physics, signals);
                // Turning this close to a disc would swing an arm into it.
                let hemmed_in = [Some(target), obstacle].iter().flatten().any(|disc| {
                    (disc.position - robot.position).norm() < self.plan.keep_out() - self.plan.clearance / 2.0
                });
                let stowed = matches!(next, Phase::Circle | Phase::Sidestep | Phase::Approach);
                (
                    next,
                    order.map(|order| Order {
                        facing: order.facing.filter(|_| !(stowed && hemmed_in)),
                        ..order
                    }),
                    ahead.norm(),
                )
            }
            None if self.phase == Phase::Hold => {
                (Phase::Hold, Some(Order::station(robot.position, self.station)), self.plan.grasp_distance)
            }
            None => (Phase::Search, Some(Order::station(robot.position, self.station)), 0.0),
        };
        self.enter(next, &robot, physics.time());
        self.thrust(physics, &robot, order);
        signals.write(self.outputs, [f64::from(next == Phase::Hold), f64::from(target.is_some()), range]);
        signals.set(self.phase_signal, next.index().into());
        match next {
            Phase::Search if target.is_none() => Some("it holds station, because the target is not seen"),
            Phase::Blocked => {
                Some("it holds station, because the obstacle and the table's edge leave no way to the target")
            }
            _ => None,
        }
    }
}

fn control(
    mut controllers: Query<&mut Capture>,
    physics: Res<Physics>,
    mut signals: ResMut<Signals>,
    mut alerts: ResMut<Alerts>,
) {
    /// The time that the first image has to arrive, in s.
    const PATIENCE: f64 = 1.0;
    for mut controller in &mut controllers {
        if controller.ticker.fires(physics.steps())
            && let Some(reason) =
                controller.update(&physics, &mut signals).filter(|_| physics.time() >= PATIENCE)
        {
            alerts.raise(physics.time(), &controller.key, reason);
        }
        controller.thrusting.command(&mut signals, physics.stepping().timestep);
    }
}
