//! Fits a masterarm's wearer to a recorded motion, by nonlinear least squares (Kim et al., 2001, section 3.1).

use nalgebra::DVector;

use super::least_squares::{LeastSquares, Parameter};
use super::{Masterarm, Wearer};
use crate::input::Problem;
use crate::spatial::Vec3;

/// One instant of a recording.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// Of the measured axes, in rad.
    pub angles: [f64; 7],
    /// Where a tracker saw the straps on the upper arm and on the hand, in the root's frame.
    pub straps: [Vec3; 2],
}

/// The names of what is fitted.
const PARAMETERS: [&str; 10] = [
    "d1",
    "d2",
    "d3",
    "d4",
    "shoulder_centre.x",
    "shoulder_centre.y",
    "shoulder_centre.z",
    "wrist_centre.x",
    "wrist_centre.y",
    "wrist_centre.z",
];

fn pack(wearer: &Wearer) -> Vec<f64> {
    wearer.offsets.iter().flatten().chain(wearer.centres.iter().flatten()).copied().collect()
}

fn unpack(values: &[f64]) -> Wearer {
    Wearer {
        offsets: [[values[0], values[1]], [values[2], values[3]]],
        centres: [4, 7].map(|first| Vec3::from_column_slice(&values[first..first + 3])),
    }
}

fn residuals(arm: &Masterarm, wearer: &Wearer, samples: &[Sample]) -> DVector<f64> {
    let misses = samples.iter().flat_map(|sample| {
        let posture = arm.posture(wearer, &sample.angles);
        [0, 1].map(|strap| <[f64; 3]>::from(posture.straps[strap].translation.vector - sample.straps[strap]))
    });
    DVector::from_iterator(6 * samples.len(), misses.flatten())
}

/// The root mean square distance from where a wearer puts the straps to where they were seen, in m.
pub fn strap_error(arm: &Masterarm, wearer: &Wearer, samples: &[Sample]) -> f64 {
    residuals(arm, wearer, samples).norm() / (2.0 * samples.len() as f64).sqrt()
}

/// The wearer that fits best, by Levenberg and Marquardt's method from a guess. It refuses, by name, parameters that
/// the samples cannot fix.
pub fn calibrate(arm: &Masterarm, guess: &Wearer, samples: &[Sample]) -> Result<Wearer, Problem> {
    /// A parameter is not fixed if its standard error is above the first of these, in m. The second is the least
    /// that a tracker is taken to err by.
    const DOUBT: (f64, f64) = (0.01, 0.001);

    let errors =
        &|tried: &[Vec<f64>]| tried.iter().map(|own| Some(residuals(arm, &unpack(own), samples))).collect();
    let shared = &[Parameter { scale: 0.1, is_positive: false }; PARAMETERS.len()];
    let problem = LeastSquares { shared, own: 0, blocks: &[], errors, most_iterations: 200 };
    let mut loose = PARAMETERS.to_vec();
    if let Some(solution) = problem.solve(pack(guess)) {
        let scatter = (solution.errors.norm() / (solution.errors.len() as f64).sqrt()).max(DOUBT.1);
        let mut variances = Vec::from(solution.variances().data).into_iter();
        loose.retain(|_| variances.next().is_some_and(|variance| scatter * variance.sqrt() > DOUBT.0));
        if loose.is_empty() {
            return Ok(unpack(&solution.values));
        }
    }
    Err(Problem::new(format!("the recording cannot fix `{}`", loose.join("`, `"))).help(
        "record a longer motion that turns the shoulder and the wrist widely about all three of their axes",
    ))
}
