//! The two arms: unfolding them, closing them on a disc, and telling from their encoders whether they hold it.

use super::route::Point;
use crate::control::Belief;
use crate::control::resolved_rate::{Demand, JacobianKind, RateSolver};
use crate::devices::JointPorts;
use crate::dynamics::{Axes, Kinematics, State, Tree};
use crate::input::{Each, Problem};
use crate::model::LinkId;
use crate::physics::{MechanismId, Physics};
use crate::simulation::{Builder, SignalId, Signals};
use crate::spatial::{Twist, Vec3};

/// The gain on a pad's error, in 1/s, and the singular value below which the inverse is damped, in m.
const LAW: (f64, f64) = (12.0, 0.02);

#[derive(Clone, Debug)]
pub struct Hands {
    robot: MechanismId,
    /// The left and the right.
    pads: [LinkId; 2],
    dofs: Vec<usize>,
    /// For each of those, the index of its position, its position and velocity commands, and its open position.
    joints: Vec<(usize, [SignalId; 2], f64)>,
    /// Where the servos have been told to be. Against a disc the pads stay short of it, which makes the squeeze.
    commanded: State,
    measured: Belief,
    /// Space for the kinematics of that command, and for the speeds that move it on.
    kinematics: Kinematics,
    solver: RateSolver,
    axes: Axes,
    speeds: Vec<f64>,
}

/// Where the pads are in the robot's frame.
fn places(tree: &Tree, kinematics: &Kinematics, pads: [LinkId; 2]) -> [Point; 2] {
    let root = kinematics.origin_from_link(tree, LinkId::ROOT);
    pads.map(|pad| root.inv_mul(&kinematics.origin_from_link(tree, pad)).translation.vector.xy())
}

impl Hands {
    pub fn new(
        builder: &mut Builder<'_>,
        robot: MechanismId,
        pads: &[String; 2],
        open: &Each<f64>,
    ) -> Result<Self, Problem> {
        let ports =
            JointPorts::select(builder, robot, None, |port| port.position.is_some(), "a `position_servo`")?;
        let model = builder.mechanism(robot).model().clone();
        let [left, right] =
            pads.each_ref().map(|pad| model.robot.find_link(pad).map_err(|problem| problem.under(&["pads"])));
        let mut joints = Vec::new();
        for ((dof, port), open) in ports.iter().zip(open.spread(ports.len(), "open")?) {
            let dof = &model.tree.dofs()[*dof];
            dof.check_position(open).map_err(|problem| Problem::from(problem.diagnostic).under(&["open"]))?;
            if let (Some(index), Some(position), Some(velocity)) =
                (dof.position, port.position, port.velocity)
            {
                joints.push((index, [builder.claim(position)?, builder.claim(velocity)?], open));
            }
        }
        Ok(Self {
            robot,
            pads: [left?, right?],
            dofs: ports.iter().map(|&(dof, _)| dof).collect(),
            joints,
            commanded: builder.mechanism(robot).state().clone(),
            measured: Belief::new(builder, robot)?,
            kinematics: builder.mechanism(robot).kinematics().clone(),
            solver: RateSolver::new(&model.tree, 6, JacobianKind::Generalized, LAW.1),
            axes: Axes::position(),
            speeds: vec![0.0; ports.len()],
        })
    }

    pub fn resume(&mut self, earlier: &Self) {
        self.commanded.copy_from(&earlier.commanded);
    }

    /// Where the pads pass from their present places to the open ones, which are the last two.
    pub fn sweep(&self, tree: &Tree) -> Vec<Point> {
        const POINTS: u8 = 6;
        let at = |share: f64| {
            let mut state = self.commanded.clone();
            self.joints.iter().for_each(|&(index, _, open)| {
                state.position[index] += (open - state.position[index]) * share
            });
            places(tree, &Kinematics::new(tree, &state), self.pads)
        };
        (0..=POINTS).flat_map(|point| at(f64::from(point) / f64::from(POINTS))).collect()
    }

    fn drive(&mut self, signals: &mut Signals, period: f64) {
        for (&(index, [position, velocity], _), &speed) in self.joints.iter().zip(&self.speeds) {
            self.commanded.position[index] += speed * period;
            signals.set(position, self.commanded.position[index]);
            signals.set(velocity, speed);
        }
    }

    /// Keeps the arms as they are.
    pub fn rest(&mut self, signals: &mut Signals) {
        self.speeds.fill(0.0);
        self.drive(signals, 0.0);
    }

    /// Moves the joints in step toward their open positions, and returns whether they are there.
    pub fn open(&mut self, signals: &mut Signals, period: f64) -> bool {
        /// The fastest joint's speed, in rad/s, the rate at which it closes in, in 1/s, and near enough, in rad.
        const PACE: (f64, f64, f64) = (0.9, 4.0, 0.01);
        let gaps = self.joints.iter().map(|&(index, _, open)| open - self.commanded.position[index]);
        let widest = gaps.clone().fold(0.0, |widest, gap| gap.abs().max(widest));
        self.speeds
            .iter_mut()
            .zip(gaps)
            .for_each(|(speed, gap)| *speed = gap * (PACE.0 / widest).min(PACE.1));
        self.drive(signals, period);
        widest < PACE.2
    }

    /// Moves the pads toward points in the robot's frame, through the generalized Jacobian.
    pub fn reach(&mut self, tree: &Tree, signals: &mut Signals, goals: [Point; 2], period: f64) {
        self.kinematics.update(tree, &self.commanded);
        let kinematics = &self.kinematics;
        let (now, heading) =
            (places(tree, kinematics, self.pads), kinematics.origin_from_link(tree, LinkId::ROOT).rotation);
        let demands = [0, 1].map(|side| {
            let velocity = Twist::new(heading * (goals[side] - now[side]).push(0.0) * LAW.0, Vec3::zeros());
            Demand { link: self.pads[side], axes: &self.axes, velocity }
        });
        let found =
            self.solver.joint_speeds((tree, kinematics), |dof| self.dofs.contains(&dof), demands.into_iter());
        self.speeds.iter_mut().zip(&self.dofs).for_each(|(speed, &dof)| *speed = found[dof]);
        self.drive(signals, period);
    }

    /// Whether each pad is kept more than `least` outward of where it was told to be.
    pub fn are_resisted(&mut self, physics: &Physics, signals: &mut Signals, least: f64) -> bool {
        let tree = physics.mechanism(self.robot).tree();
        self.measured.update(physics, signals, None);
        self.kinematics.update(tree, &self.commanded);
        let [found, told] = [self.measured.kinematics(), &self.kinematics]
            .map(|kinematics| places(tree, kinematics, self.pads));
        found[0].y - told[0].y > least && told[1].y - found[1].y > least
    }
}
