//! A link's or an object's table `fluid`.

use nalgebra::{Matrix6, Vector6};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::input::NonNegative;

const MARINE_SIGN: &str =
    "marine tables list these with a minus sign, as in X_udot = -5.5, so drop that sign";

/// How a link meets the water. What is left out follows from its collision shapes.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct HullSettings {
    /// What it displaces when submerged, in m³.
    pub volume: Option<NonNegative>,
    /// In its own frame, in m.
    pub centre_of_buoyancy: Option<[f64; 3]>,
    /// Across a cylinder or capsule (1.1), of a sphere (0.47), or of a box or mesh (1.05).
    pub drag_coefficient: Option<NonNegative>,
    /// Along a cylinder (0.85) or capsule (0.47).
    pub axial_drag_coefficient: Option<NonNegative>,
    /// In its own axes at its centre of mass, in kg and kg m²: 6 numbers, 6 rows of 6, or `{ ratio = r }`.
    pub added_mass: Option<AddedMass>,
    /// Six measured coefficients in place of the shapes' drag, in N s/m and N m s/rad.
    pub linear_damping: Option<Damping>,
    /// Six measured coefficients in place of the shapes' drag, in N s²/m² and N m s²/rad².
    pub quadratic_damping: Option<Damping>,
}

/// Coefficients for surge, sway, heave, roll, pitch and yaw, none of them negative.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(try_from = "[f64; 6]")]
#[schemars(inline)]
pub struct Damping(pub [f64; 6]);

impl TryFrom<[f64; 6]> for Damping {
    type Error = String;

    fn try_from(values: [f64; 6]) -> Result<Self, String> {
        match values.iter().find(|value| **value < 0.0) {
            Some(value) => Err(format!("must not be negative, but has {value}; {MARINE_SIGN}")),
            None => Ok(Self(values)),
        }
    }
}

/// The inertia of the water that a link drags along.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(try_from = "toml::Value")]
#[schemars(inline, with = "serde_json::Value")]
pub enum AddedMass {
    /// This many times the link's own spatial inertia.
    Ratio(f64),
    /// Symmetric and positive semi-definite, in the link's axes at its centre of mass.
    Matrix(Box<Matrix6<f64>>),
}

impl TryFrom<toml::Value> for AddedMass {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        #[derive(Deserialize)]
        #[serde(untagged, deny_unknown_fields)]
        enum Written {
            Diagonal(Vec<f64>),
            Rows(Vec<Vec<f64>>),
            Ratio { ratio: f64 },
        }
        /// Tables round their figures, so they may miss either property by this share of the largest.
        const ROUNDING: f64 = 1e-9;

        let matrix = match value.try_into() {
            Ok(Written::Ratio { ratio }) if ratio >= 0.0 => return Ok(Self::Ratio(ratio)),
            Ok(Written::Ratio { ratio }) => {
                return Err(format!("must not have a negative `ratio`, but has {ratio}; {MARINE_SIGN}"));
            }
            Ok(Written::Diagonal(six)) if six.len() == 6 => Matrix6::from_diagonal(&Vector6::from_vec(six)),
            Ok(Written::Rows(rows)) if rows.len() == 6 && rows.iter().all(|row| row.len() == 6) => {
                Matrix6::from_fn(|row, column| rows[row][column])
            }
            _ => {
                return Err("must be 6 numbers, 6 rows of 6, or `{ ratio = r }`; \
                            the order is x, y, z, then about x, y, z"
                    .to_owned());
            }
        };
        let (slack, skew) = (ROUNDING * matrix.amax(), matrix - matrix.transpose());
        if !matrix.norm_squared().is_finite() {
            return Err("must be of a size that a body could have; give it in kg and kg m²".to_owned());
        }
        if skew.amax() > slack {
            let (row, column) = skew.iamax_full();
            let (row, column) = (row + 1, column + 1);
            return Err(format!(
                "must be symmetric, but row {row}, column {column} differs from row {column}, column {row}; \
                 write their mean in both. Also, {MARINE_SIGN}"
            ));
        }
        match matrix.symmetric_eigenvalues().min() {
            least if least < -slack => Err(format!(
                "must be positive semi-definite, but has the eigenvalue {least:.4}; {MARINE_SIGN}"
            )),
            _ => Ok(Self::Matrix(Box::new(matrix - skew / 2.0))),
        }
    }
}
