//! Thrust allocation: from a wanted wrench to the thrust of each thruster, for any layout.

use nalgebra::{Matrix6, Vector6};

use crate::spatial::Wrench;

/// One thruster as the allocation sees it.
#[derive(Clone, Copy, Debug)]
pub struct Jet {
    /// The wrench of one newton of its thrust.
    pub unit_wrench: Wrench,
    /// The least and the most thrust, in N, with zero between them.
    pub range: [f64; 2],
}

impl Jet {
    fn strength(&self) -> f64 {
        self.range[1].max(-self.range[0])
    }

    /// Its thrust at these prices, and whether that is inside its range.
    fn answer(&self, prices: &Vector6<f64>) -> (f64, bool) {
        let free = self.strength() * self.unit_wrench.vector().dot(prices);
        let thrust = free.max(self.range[0]).min(self.range[1]);
        (thrust, thrust == free)
    }
}

/// Writes the thrusts, each within its range, that come nearest to `wanted`, and returns their wrench.
///
/// Nearest is by the kinetic energy that the shortfall would give a body of this `inertia`. Of equally
/// near answers it is the one with the least sum of thrust² / most thrust. It is found by Newton's
/// method on the dual problem, which has six unknowns however many thrusters there are.
pub fn allocate(jets: &[Jet], inertia: &Matrix6<f64>, wanted: &Wrench, thrusts: &mut [f64]) -> Wrench {
    /// How much the size of the thrusts counts beside the shortfall.
    const THRIFT: f64 = 1e-7;
    const MOST_ITERATIONS: usize = 40;
    const TOLERANCE: f64 = 1e-9;

    let slack = inertia * (THRIFT * jets.iter().map(Jet::strength).sum::<f64>() / inertia.m11);
    let wanted = wanted.vector();
    let shortfall = |prices: &Vector6<f64>| {
        let given: Vector6<f64> =
            jets.iter().map(|jet| jet.unit_wrench.vector() * jet.answer(prices).0).sum();
        wanted - given - slack * prices
    };
    let mut prices = Vector6::zeros();
    for _ in 0..MOST_ITERATIONS {
        let gradient = shortfall(&prices);
        let free = jets.iter().filter(|jet| jet.answer(&prices).1);
        let stiffness = free.fold(slack, |sum, jet| {
            sum + jet.unit_wrench.vector() * jet.unit_wrench.vector().transpose() * jet.strength()
        });
        let Some(factor) = stiffness.cholesky().filter(|_| gradient.norm() > TOLERANCE * wanted.norm())
        else {
            break;
        };
        let step = factor.solve(&gradient);
        // The dual is concave, so where the whole step passes its top, bisection finds the top.
        let rising =
            |share: f64| shortfall(&(prices + step * share)).dot(&step) >= -TOLERANCE * gradient.dot(&step);
        let mut bounds = [if rising(1.0) { 1.0 } else { 0.0 }, 1.0];
        while bounds[1] - bounds[0] > 1e-3 * bounds[1] && bounds[1] > f64::EPSILON {
            let middle = (bounds[0] + bounds[1]) / 2.0;
            bounds[usize::from(!rising(middle))] = middle;
        }
        prices += step * bounds[1];
    }
    thrusts.iter_mut().zip(jets).for_each(|(thrust, jet)| *thrust = jet.answer(&prices).0);
    jets.iter().zip(&*thrusts).map(|(jet, thrust)| jet.unit_wrench * *thrust).sum()
}
