"""Holds an underwater vehicle on station in a current, from Python: `python examples/hold_station.py`."""

import sys
import tomllib
from pathlib import Path

import numpy as np

from farhand.gym import SceneEnv, Vector

SCENE = Path(__file__).with_suffix(".toml")
#: Position, then roll, pitch and yaw.
STATION = np.array([0, 0, 1.25, 0, 0, 0])
#: The vehicle's mass and moments with their added mass, roughly, in kg and kg m².
INERTIA = np.array([280, 330, 380, 15, 35, 30])
#: Of all three poles of each axis's loop, in rad/s.
BANDWIDTH = 1.2
STEPS_PER_ACTION = 10
THRUSTERS = {name: one for name, one in tomllib.loads(SCENE.read_text())["actuators"].items() if "max_thrust" in one}


def make_environment() -> SceneEnv:
    vectors = ["position", "rpy", "velocity", "angular_velocity"]
    return SceneEnv(
        SCENE,
        observations=[f"sensors.navigation.{vector}.{axis}" for vector in vectors for axis in "xyz"],
        actions=[f"actuators.{name}.command" for name in THRUSTERS],
        reward=lambda seen, _: -float(np.linalg.norm(seen[:3] - STATION[:3])),
        steps_per_action=STEPS_PER_ACTION,
    )


def allocation() -> Vector:
    """From a wrench to each thruster's share of its most thrust. The vehicle's axes stay near the world's."""
    wrenches = []
    for thruster in THRUSTERS.values():
        force = np.array(thruster["direction"]) * thruster["max_thrust"] / np.linalg.norm(thruster["direction"])
        wrenches.append([*force, *np.cross(thruster["position"], force)])
    return np.asarray(np.linalg.pinv(np.transpose(wrenches)), np.float64)


def main() -> int:
    with make_environment() as environment:
        period, to_thrusts = STEPS_PER_ACTION * environment.simulation.timestep, allocation()
        (seen, _), integral, over = environment.reset(seed=0), np.zeros(6), False
        while not over:
            error = STATION - seen[:6]
            integral += error * period
            wrench = INERTIA * BANDWIDTH * (BANDWIDTH**2 * integral + 3 * BANDWIDTH * error - 3 * seen[6:])
            seen, _, ended, timed_out, _ = environment.step(to_thrusts @ wrench)
            over = ended or timed_out
        checks = environment.simulation.checks()
    for check in checks:
        print("ok    " if check.passed else "FAILED", check.name, check.value)
    return 0 if all(check.passed for check in checks) else 1


if __name__ == "__main__":
    sys.exit(main())
