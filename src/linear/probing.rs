//! Takes a step from beside a state, and finds slopes from such steps.

use std::collections::BTreeSet;

use nalgebra::{DMatrix, DVector};

use super::coordinates::{Coordinates, states};
use crate::dynamics::State;
use crate::physics::Divergence;
use crate::simulation::{SignalId, Signals, Simulation, Snapshot};
use crate::spatial::wrap_angle;

/// A run that can be stepped again and again from beside one state.
pub struct Prober<'a> {
    pub simulation: &'a mut Simulation,
    pub coordinates: Coordinates,
    pub origin: Snapshot,
    pub inputs: &'a [SignalId],
    pub outputs: &'a [SignalId],
    /// The mechanisms' states at the origin, and a step after it.
    pub start: Vec<State>,
    pub end: Vec<State>,
    /// The rows whose slopes have been found to span a discontinuity.
    pub jumps: BTreeSet<usize>,
    /// For each output that is an angle which wraps, its value at the origin.
    angles: Vec<Option<f64>>,
}

impl Prober<'_> {
    fn read(&mut self) -> Vec<f64> {
        let signals = self.simulation.some_signals(self.outputs);
        let unwrapped = |(&id, angle): (&SignalId, &Option<f64>)| {
            angle.map_or(signals.get(id), |first| wrap_angle(signals.get(id) - first))
        };
        self.outputs.iter().zip(&self.angles).map(unwrapped).collect()
    }

    /// The mechanisms' offsets from the state a step after the origin, and then the devices' states.
    pub fn state(&mut self) -> Vec<f64> {
        let mut all = self.coordinates.offsets(self.simulation.physics(), &self.end);
        self.simulation.visit_states(|_, _, value| all.push(*value));
        all
    }

    /// Goes to the origin, moved by offsets of the state and then of the inputs.
    pub fn displace(&mut self, offsets: &[f64]) {
        self.simulation.restore(&self.origin);
        let mut rest = offsets[self.coordinates.names.len()..].iter();
        self.simulation.visit_states(|_, _, value| *value += rest.next().unwrap_or(&0.0));
        self.simulation.intervene(|physics| self.coordinates.nudge(physics, &self.start, offsets));
        let mut signals = self.simulation.world_mut().resource_mut::<Signals>();
        for (&id, offset) in self.inputs.iter().zip(rest) {
            let value = signals.get(id) + offset;
            signals.set(id, value);
        }
    }

    /// From such offsets: the state after a step, the outputs before it, and the outputs after it.
    pub fn step_from(&mut self, offsets: &DVector<f64>) -> Result<DVector<f64>, Divergence> {
        self.displace(offsets.as_slice());
        let before = self.read();
        self.simulation.step()?;
        let (state, mut after) = (self.state(), self.read());
        let signals = self.simulation.world().resource::<Signals>();
        let are_sensed: Vec<_> = self.outputs.iter().map(|&id| signals.info(id).matches("sensors")).collect();
        if are_sensed.contains(&true) {
            // A sensor reads the end of one step at the start of the next.
            self.simulation.step()?;
            for ((value, later), _) in
                after.iter_mut().zip(self.read()).zip(are_sensed).filter(|(_, own)| *own)
            {
                *value = later;
            }
        }
        Ok([state, before, after].concat().into())
    }

    /// The size of the rounding in each number that [`step_from`](Self::step_from) gives as `nominal`.
    pub fn rounding(&self, nominal: &DVector<f64>) -> DVector<f64> {
        const ULPS: f64 = 8.0;

        let (physics, count) = (self.origin.physics(), self.coordinates.dofs.len());
        let fall = physics.environment().gravity.norm() * physics.stepping().timestep;
        let size = |row: usize, _| match self.coordinates.dofs.get(row % count.max(1)) {
            Some(&(id, dof)) if row < count => 1.0 + physics.mechanism(id).position(dof).abs(),
            Some(&(id, _)) if row < 2 * count => {
                fall + self.start[id.0].velocity.amax().max(self.end[id.0].velocity.amax())
            }
            _ => 1.0 + nominal[row].abs(),
        };
        DVector::from_fn(nominal.len(), size) * (ULPS * f64::EPSILON)
    }

    /// The slopes of those numbers along a direction, which may be taken only within a `range` of its multiples.
    ///
    /// Each slope is that of the largest probe which agrees with the smaller ones to within their rounding. So a linear law gets
    /// the precision of a large probe, and a kink nearby does no harm. One that is no more than rounding is zero.
    pub fn slopes(
        &mut self,
        direction: &DVector<f64>,
        [lowest, highest]: [f64; 2],
        rounding: &DVector<f64>,
    ) -> Result<DVector<f64>, Divergence> {
        const PROBES: [f64; 6] = [1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2];
        /// The least that counts as a jump, in SI units.
        const JUMP: f64 = 1e-4;

        let (mut slopes, mut doubts) =
            (DVector::<f64>::zeros(rounding.len()), DVector::repeat(rounding.len(), f64::INFINITY));
        // The offset itself is rounded where it is added to a large position.
        let misplaced =
            direction.iter().zip(rounding).map(|(own, size)| own.abs() * size).fold(0.0, f64::max);
        for (index, size) in
            PROBES.into_iter().enumerate().filter(|_| direction.amax() > 0.0 && highest > lowest)
        {
            let (low, high) = (lowest.max(-size), highest.min(size));
            let found = match self
                .step_from(&(direction * high))
                .and_then(|up| Ok(up - self.step_from(&(direction * low))?))
            {
                Err(divergence) if index == 0 => return Err(divergence),
                Err(_) => break,
                Ok(difference) => difference / (high - low),
            };
            for (row, slope) in found.iter().enumerate() {
                let doubt = (rounding[row] + misplaced * slope.abs()) / size;
                // Across a jump a probe ten times as large gives a tenth of the slope.
                if index == 1 && (slopes[row] / slope - 10.0).abs() < 1.0 && slope.abs() * size > JUMP {
                    self.jumps.insert(row);
                }
                let is_current = index == 0 || doubts[row] <= 20.0 * doubt;
                if is_current && (slope - slopes[row]).abs() <= doubts[row] {
                    (slopes[row], doubts[row]) = (*slope, doubt);
                }
            }
        }
        let rest = |row: usize| if row < direction.len() - self.inputs.len() { direction[row] } else { 0.0 };
        for (row, (slope, doubt)) in
            slopes.iter_mut().zip(&doubts).enumerate().filter(|(_, (_, own))| own.is_finite())
        {
            *slope =
                [0.0, rest(row)].into_iter().find(|exact| (*slope - exact).abs() <= *doubt).unwrap_or(*slope);
        }
        Ok(slopes)
    }

    /// The share by which a model misses what a small offset does to the run in some steps.
    pub fn mismatch(&mut self, [a, b]: [&DMatrix<f64>; 2], offsets: &DVector<f64>, steps: usize) -> f64 {
        let mut ends = [1.0, -1.0].into_iter().map(|sign| {
            self.displace((offsets * sign).as_slice());
            (0..steps).try_for_each(|_| self.simulation.step()).ok().map(|()| DVector::from(self.state()))
        });
        let Some((up, down)) = ends.next().flatten().zip(ends.next().flatten()) else { return f64::INFINITY };
        let (first, input) = (offsets.rows(0, a.nrows()), b * offsets.rows(a.nrows(), b.ncols()));
        let predicted = (0..steps).fold(first.into_owned(), |state, _| a * state + &input);
        let found = (up - down) / 2.0;
        let moved = (&found - first).norm().max((&predicted - first).norm()).max(1e-3 * first.norm());
        (found - predicted).norm() / moved.max(1e-6 * offsets.norm()).max(f64::MIN_POSITIVE)
    }
}

impl<'a> Prober<'a> {
    pub fn new(simulation: &'a mut Simulation, inputs: &'a [SignalId], outputs: &'a [SignalId]) -> Self {
        let (coordinates, start) = (Coordinates::new(simulation.physics()), states(simulation.physics()));
        let origin = simulation.snapshot();
        let signals = simulation.some_signals(outputs);
        let angle = |&id: &SignalId| signals.info(id).name.contains(".rpy.").then(|| signals.get(id));
        Self {
            angles: outputs.iter().map(angle).collect(),
            jumps: BTreeSet::new(),
            origin,
            end: start.clone(),
            simulation,
            coordinates,
            inputs,
            outputs,
            start,
        }
    }
}
