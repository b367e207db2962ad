"""`Batch` beside `mujoco.rollout`, each on one thread, with the same random targets."""

import statistics
import tempfile
import time
from pathlib import Path

import mujoco
import mujoco.rollout
import numpy as np
from cases import ROBOTS, without_meshes
from common import ROUNDS, median_and_spread, print_table
from moving import TIMESTEPS
from moving_cases import go2s, random_targets
from worlds import (
    CONTROL_PERIOD,
    Robot,
    Servo,
    World,
    command_names,
    farhand_scene,
    joint_limits,
    mujoco_model,
    starting_data,
)

from farhand import Batch

MEMBERS = 32
#: The length of an episode, in s.
DURATION = 1.0
#: The standard deviation of the targets, in rad.
DEVIATION = 0.25


def free_ur5() -> World:
    urdf = without_meshes(ROBOTS / "ur_description/urdf/ur5_robot.urdf")
    servos = {joint: Servo(200, 20, effort) for joint, effort in joint_limits(urdf, "effort").items()}
    robots = {"r": Robot(urdf, servos, armature=0.1, floating=False)}
    return World(robots, {}, random_targets(robots, DURATION, DEVIATION, hold=1))


def row(name: str, world: World, timestep: float, folder: Path) -> list[str]:
    """`Batch` returns the joints' states after each control period. `rollout` returns every step's state at the end."""
    model, stride = mujoco_model(world, timestep), round(CONTROL_PERIOD / timestep)
    targets = np.array([random_targets(world.robots, DURATION, DEVIATION, 1, seed) for seed in range(MEMBERS)])
    by_period, by_step = targets.swapaxes(0, 1).copy(), targets.repeat(stride, axis=1)
    data, layout = starting_data(world, model), mujoco.mjtState.mjSTATE_FULLPHYSICS
    start = np.zeros(mujoco.mj_stateSize(model, layout))
    mujoco.mj_getState(model, data, start, layout)
    thousands, ours, theirs = MEMBERS * by_step.shape[1] / 1e3, [], []
    read = ["robots.*.joints.*.position", "robots.*.joints.*.velocity"]
    with Batch(farhand_scene(world, timestep, folder), MEMBERS, command_names(world), read, threads=1) as batch:
        for _ in range(ROUNDS):
            batch.reset()
            began = time.process_time()
            for commands in by_period:
                batch.step(commands, stride)
            ours.append(thousands / (time.process_time() - began))
            if batch.diverged.any():
                raise RuntimeError(f"a member of the batch diverged in `{name}`")
            began = time.process_time()
            mujoco.rollout.rollout(model, data, start, by_step)
            theirs.append(thousands / (time.process_time() - began))
    ratio = statistics.median(other / own for own, other in zip(ours, theirs))
    return [name, f"{timestep * 1e3:g}", f"{median_and_spread(ours)}; {median_and_spread(theirs)}", f"{ratio:.2f}"]


def main() -> None:
    worlds = {"Go2, on the ground": go2s(DURATION, DEVIATION), "UR5, in free space": free_ur5()}
    with tempfile.TemporaryDirectory() as folder:
        rows = (row(name, world, timestep, Path(folder)) for name, world in worlds.items() for timestep in TIMESTEPS)
        print_table(["robot", "step, ms", "thousands of steps a second", "ratio of times"], rows)
