//! A gain matrix, as a scene writes it.

use nalgebra::{Matrix6, Vector6};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::input::Problem;

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "must be one number, 6 numbers or 6 rows of 6; the order is x, y, z, then about x, y, z"
)]
#[schemars(inline)]
pub enum Gain {
    Scalar(f64),
    Diagonal([f64; 6]),
    Rows(Box<[[f64; 6]; 6]>),
}

impl Gain {
    /// The matrix and its inverse, if it is symmetric and positive definite. `key` names it in the error.
    pub fn matrices(&self, key: &str) -> Result<[Matrix6<f64>; 2], Problem> {
        let matrix = match self {
            Self::Scalar(gain) => Matrix6::identity() * *gain,
            Self::Diagonal(gains) => Matrix6::from_diagonal(&Vector6::from(*gains)),
            Self::Rows(rows) => Matrix6::from(**rows),
        };
        let symmetric = (matrix - matrix.transpose()).amax() <= 1e-9 * matrix.amax();
        let factor = matrix.cholesky().filter(|_| symmetric).ok_or_else(|| {
            Problem::at(
                key,
                format!(
                    "the gain `{key}` is not {}",
                    if symmetric { "positive definite" } else { "symmetric" }
                ),
            )
            .help("give a number above zero, six of them, or a symmetric positive definite matrix")
        })?;
        Ok([matrix, factor.inverse()])
    }
}
