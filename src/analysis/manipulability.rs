//! How fast, how hard and with what acceleration a robot can move one of its frames.

use nalgebra::{DMatrix, DVector};

use super::ellipsoid::principal;
use super::{Ellipsoid, Polytope};
use crate::dynamics::{Axes, Kinematics, jacobian};
use crate::environment::Plant;
use crate::input::Problem;
use crate::model::LinkId;

/// A singular value below this share of the whole matrix's size is rounding error.
const SINGULAR: f64 = 1e-10;

/// A frame, and the world axes on which its motion counts.
#[derive(Clone, Debug, PartialEq)]
pub struct Task {
    /// The link at whose origin the frame is.
    pub link: LinkId,
    /// The axes.
    pub axes: Axes,
}

/// The ellipsoids of one task at one state. M holds added mass, h is [`Plant::bias`], and T is the
/// diagonal of effort limits.
///
/// Mimics move with their leaders. A moving base and any floating or planar joint is not driven: it
/// recoils, so that J is the generalized Jacobian and M and h are reduced to the driven joints.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Manipulability {
    /// The image of the unit ball of joint speeds under J.
    pub velocity: Ellipsoid,
    /// The image of the unit ball of joint efforts under (Jᵀ)⁺.
    pub force: Ellipsoid,
    /// The image of the unit ball under J M⁻¹ diag(max(0, T - |h - M J⁺ J̇ q̇|)), about zero.
    pub scaled: Ellipsoid,
    /// The image of the unit ball under J M⁻¹ T, about J̇ q̇ - J M⁻¹ h.
    pub shifted: Ellipsoid,
    /// Every acceleration that efforts within the limits give.
    pub polytope: Polytope,
}

/// M q̈ + h = τ and a = J q̈ + drift, on the driven joints alone.
struct Reduced {
    mass: DMatrix<f64>,
    bias: DVector<f64>,
    jacobian: DMatrix<f64>,
    drift: DVector<f64>,
    /// Their indices in the tree.
    driven: Vec<usize>,
    /// The size of the Jacobian on all six axes.
    scale: f64,
}

fn reduce(plant: &Plant<'_>, kinematics: &Kinematics, task: &Task) -> Option<Reduced> {
    let tree = plant.tree;
    let (independent, spread) = tree.independent_dofs();
    let is_driven =
        |dof: usize| tree.dofs()[dof].joint.is_some_and(|joint| plant.robot.joint(joint).kind.is_single());
    let (driven, free): (Vec<_>, Vec<_>) =
        (0..independent.len()).partition(|&column| is_driven(independent[column]));
    let (mut motions, free) = (spread.select_columns(&driven), spread.select_columns(&free));

    let (mass, bias) = (plant.mass_matrix(kinematics), plant.bias(kinematics));
    let mut coasting = DVector::zeros(bias.len());
    if free.ncols() > 0 {
        let recoil = &free * free.tr_mul(&(&mass * &free)).cholesky()?.solve(&free.transpose());
        motions -= &recoil * (&mass * &motions);
        coasting = -recoil * &bias;
    }
    let whole = jacobian(tree, kinematics, task.link);
    Some(Reduced {
        mass: motions.tr_mul(&(mass * &motions)),
        bias: motions.tr_mul(&bias),
        jacobian: task.axes.select(&whole) * motions,
        drift: task.axes.pick(&kinematics.link_acceleration(tree, task.link, &coasting)),
        driven: driven.iter().map(|&column| independent[column]).collect(),
        scale: whole.norm(),
    })
}

/// The effort limit of each driven joint. One that cannot move the frame needs none.
fn effort_limits(
    plant: &Plant<'_>,
    driven: &[usize],
    mobility: &DMatrix<f64>,
) -> Result<DVector<f64>, Problem> {
    let (robot, mut limits) = (plant.robot, DVector::zeros(driven.len()));
    for (column, &dof) in driven.iter().enumerate() {
        let dof = &plant.tree.dofs()[dof];
        limits[column] = match dof.joint.and_then(|joint| robot.joint(joint).limits.effort) {
            Some(limit) => limit,
            None if mobility.column(column).amax() == 0.0 => 0.0,
            None => {
                let (owner, joint, unit) = (robot.name(), &dof.name, dof.units()[2]);
                return Err(Problem::new(format!(
                    "joint `{joint}` of `{owner}` has no effort limit, which the dynamic ellipsoids need"
                ))
                .help(format!(
                    "set `robots.{owner}.joints.{joint}.effort_limit` in {unit}, or 0 if it has no motor"
                ))
                .help("or give it <limit effort=\"...\"/> in the URDF"));
            }
        };
    }
    Ok(limits)
}

impl Manipulability {
    /// The names of the four ellipsoids.
    pub const KINDS: [&'static str; 4] = ["velocity", "force", "scaled", "shifted"];

    /// The ellipsoids at a state. It fails if a joint that matters has no effort limit.
    pub fn new(plant: &Plant<'_>, kinematics: &Kinematics, task: &Task) -> Result<Self, Problem> {
        let massless = || {
            Problem::new(format!("`{}` can move without moving any mass at this state", plant.robot.name()))
                .help("give its links their real inertia, or its joints an `armature`")
        };
        let Reduced { mass, bias, jacobian, drift, driven, scale } =
            reduce(plant, kinematics, task).ok_or_else(massless)?;
        if driven.is_empty() {
            return Err(Problem::new(format!("`{}` has no joint to drive", plant.robot.name()))
                .help("ellipsoids need a revolute or prismatic joint"));
        }
        let mobility = mass.clone().cholesky().ok_or_else(massless)?.solve(&jacobian.transpose()).transpose();
        let limits = effort_limits(plant, &driven, &mobility)?;

        let zero = DVector::zeros(drift.len());
        let (semi_axes, directions) = principal(&jacobian, SINGULAR * scale);
        let rank = semi_axes.iter().filter(|length| **length > 0.0).count();
        let inverses = semi_axes.map(|length| if length > 0.0 { length.recip() } else { 0.0 });
        let order: Vec<_> = (0..rank).rev().chain(rank..zero.len()).collect();
        let force = Ellipsoid {
            centre: zero.clone(),
            semi_axes: inverses.select_rows(&order),
            directions: directions.select_columns(&order),
        };
        let velocity = Ellipsoid { centre: zero.clone(), semi_axes, directions };

        // J⁺ = Jᵀ (J Jᵀ)⁺, and the force ellipsoid's shape is a square root of the second factor.
        let cancelling = jacobian.tr_mul(&(force.shape() * force.shape().tr_mul(&drift)));
        let spare = (&limits - (&bias - mass * cancelling).abs()).map(|effort| effort.max(0.0));
        let centre = drift - &mobility * bias;
        let image = |efforts: &DVector<f64>, centre: DVector<f64>| {
            let map = &mobility * DMatrix::from_diagonal(efforts);
            let (mut semi_axes, directions) = principal(&map, SINGULAR * map.norm());
            semi_axes.as_mut_slice()[rank..].fill(0.0);
            Ellipsoid { centre, semi_axes, directions }
        };
        Ok(Self {
            velocity,
            force,
            scaled: image(&spare, zero),
            shifted: image(&limits, centre.clone()),
            polytope: Polytope { centre, generators: &mobility * DMatrix::from_diagonal(&limits) },
        })
    }

    /// The four ellipsoids, in the order of [`KINDS`](Self::KINDS).
    pub fn ellipsoids(&self) -> [&Ellipsoid; 4] {
        [&self.velocity, &self.force, &self.scaled, &self.shifted]
    }

    /// The unit of each kind's semi-axes. It is empty where the axes mix lengths with angles.
    pub fn units(axes: &Axes) -> [&'static str; 4] {
        match axes.rows().iter().filter(|&&row| row < 3).count() {
            0 => ["rad/s", "N m", "rad/s²", "rad/s²"],
            linear if linear == axes.rows().len() => ["m/s", "N", "m/s²", "m/s²"],
            _ => [""; 4],
        }
    }
}
