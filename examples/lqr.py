"""Designs a regulator on an underwater vehicle's linear model, and holds it on station: `python examples/lqr.py`."""

import sys
import tomllib
from pathlib import Path

import control
import numpy as np

from farhand import Setting, Simulation

SCENE = Path(__file__).with_name("hold_station.toml")
#: Position, then roll, pitch and yaw, which near level are the rotation vector; then their rates.
STATION = np.array([0, 0, 1.25, 0, 0, 0, 0, 0, 0, 0, 0, 0])
MEASURED = [f"sensors.navigation.{vector}" for vector in ("position", "rpy", "velocity", "angular_velocity")]
ARM = ["shoulder_yaw", "shoulder_pitch", "elbow", "wrist_roll", "wrist_pitch", "tool_roll"]
#: For Bryson's rule: the largest wanted error of the pose, its rate and its integral, and the largest thrust in N.
LARGEST = np.repeat([0.05, 0.1, 0.05], 6)
LARGEST_THRUST = 50.0


def design() -> tuple[list[str], np.ndarray]:
    """The commands and their gains. The model has a rigid arm and no lag, so its twelve states are all measured."""
    actuators = tomllib.loads(SCENE.read_text())["actuators"]
    thrusters = {name: one | {"time_constant": 0} for name, one in actuators.items() if one["kind"] == "thruster"}
    simpler: dict[str, Setting] = {f"robots.rov.joints.{joint}.locked": True for joint in ARM}
    with Simulation(SCENE, simpler | {"actuators": thrusters}) as simulation:
        model = simulation.linearize(inputs=[f"actuators.{name}.command" for name in thrusters])
    summed = np.eye(6, 12) * model.timestep
    weights = np.diag(LARGEST**-2.0), np.eye(len(thrusters)) / LARGEST_THRUST**2
    return model.inputs, control.dlqr(model.A, model.B, *weights, integral_action=summed)[0]


def main() -> int:
    commands, gains = design()
    with Simulation(SCENE) as simulation:
        loop, integral = simulation.bind(commands, MEASURED), np.zeros(6)
        error = loop.read() - STATION
        for _ in range(simulation.total_steps):
            integral += error[:6] * simulation.timestep
            error = loop.step(-gains @ np.concatenate([error, integral])) - STATION
        checks = simulation.checks()
    for check in checks:
        print("ok    " if check.passed else "FAILED", check.name, check.value)
    return 0 if all(check.passed for check in checks) else 1


if __name__ == "__main__":
    sys.exit(main())
