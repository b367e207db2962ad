//! Resolved-rate control of one or several tips, on a base that may recoil.

use nalgebra::{DMatrix, DVector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::dynamics::{Axes, Kinematics, Tree, generalized_jacobian, jacobian, mass_matrix};
use crate::model::LinkId;
use crate::spatial::Twist;

/// The map from joint speeds to a tip's velocity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum JacobianKind {
    /// It allows for the base's recoil, at zero momentum.
    #[default]
    Generalized,
    /// It takes the base to be fixed.
    Ordinary,
}

/// The velocity wanted of one link, on some world axes.
#[derive(Clone, Copy, Debug)]
pub struct Demand<'a> {
    /// The link.
    pub link: LinkId,
    /// The axes that count.
    pub axes: &'a Axes,
    /// Of its origin, with its angular velocity.
    pub velocity: Twist,
}

/// The speeds of `dofs` that come nearest to the demands: J⁺ v, where a singular value σ below `floor` is
/// inverted as σ / floor², so that they stay bounded at a dynamic singularity.
pub fn joint_speeds(
    (tree, kinematics): (&Tree, &Kinematics),
    dofs: &[usize],
    demands: &[Demand<'_>],
    kind: JacobianKind,
    floor: f64,
) -> DVector<f64> {
    let (base, inertia) = (tree.base_dofs(), mass_matrix(tree, kinematics));
    let (mut normal, mut wanted) = (DMatrix::zeros(dofs.len(), dofs.len()), DVector::zeros(dofs.len()));
    for demand in demands {
        let whole = jacobian(tree, kinematics, demand.link);
        let recoiling = (kind == JacobianKind::Generalized && base > 0)
            .then(|| generalized_jacobian(tree, &whole, &inertia))
            .flatten();
        let mut joints = recoiling.unwrap_or_else(|| whole.columns(base, whole.ncols() - base).into());
        for coupling in tree.couplings() {
            let follower = joints.column(coupling.follower - base) * coupling.ratio;
            joints.column_mut(coupling.leader - base).axpy(1.0, &follower, 1.0);
        }
        let rows = demand
            .axes
            .select(&joints)
            .select_columns(&dofs.iter().map(|dof| dof - base).collect::<Vec<_>>());
        normal += rows.tr_mul(&rows);
        wanted += rows.tr_mul(&demand.axes.pick(&demand.velocity));
    }
    let mut modes = normal.symmetric_eigen();
    modes.eigenvalues.apply(|square: &mut f64| *square = square.max(floor * floor).recip());
    modes.recompose() * wanted
}
