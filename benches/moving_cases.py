"""The cases of the part `moving`. Each is built only when it is run, since a bin takes time to settle."""

import dataclasses
from collections.abc import Callable
from functools import partial
from pathlib import Path

import bins
import numpy as np
import panda
from contact import Array
from contact_cases import published, rover
from worlds import CONTROL_PERIOD, Robot, Servo, World, joint_limits, overlapping_links


def random_targets(robots: dict[str, Robot], duration: float, deviation: float, hold: int, seed: int = 0) -> Array:
    """Normal noise about the starting posture, clipped to the joints' ranges. Each draw lasts `hold` rows."""
    random, periods, columns = np.random.default_rng(seed), np.arange(round(duration / CONTROL_PERIOD)), []
    for robot in robots.values():
        lower, upper = joint_limits(robot.urdf, "lower"), joint_limits(robot.urdf, "upper")
        for joint, servo in robot.servos.items():
            draws = random.normal(servo.start, deviation, len(periods)).clip(lower[joint], upper[joint])
            columns.append(draws[periods // hold])
    return np.column_stack(columns)


def go2s(duration: float, deviation: float, hold: int = 1, across: int = 1, self_collision: bool = False) -> World:
    """A square of Go2s on level ground, with gains that are usual in reinforcement learning."""
    urdf, crouch = published("go2_description/urdf/go2.urdf"), {"hip": 0, "thigh": 0.9, "calf": -1.8}
    efforts = joint_limits(urdf, "effort")
    servos = {joint: Servo(35, 0.5, effort, crouch[joint.split("_")[1]]) for joint, effort in efforts.items()}
    go2 = Robot(urdf, servos, armature=0.01, self_collision=self_collision)
    excluded = overlapping_links(go2)
    robots = {
        f"r{row}_{column}": dataclasses.replace(go2, position=(1.5 * row, 1.5 * column, 0.32), excluded=excluded)
        for row, column in np.ndindex(across, across)
    }
    return World(robots, {"floor": {"shape": "ground"}}, random_targets(robots, duration, deviation, hold))


def rough_heights(nodes: int, correlation: float, roughness: float) -> Array:
    """White noise through a Gaussian filter of `correlation` cells, scaled to a root mean square of `roughness`."""
    along = np.arange(nodes)
    kernel = np.exp(-((np.subtract.outer(along, along) / correlation) ** 2) / 2)
    heights = kernel @ np.random.default_rng(0).standard_normal((nodes, nodes)) @ kernel
    return np.asarray(heights * roughness / heights.std())


def rough_drive(folder: Path) -> World:
    """The rover weaves for 4 s over bumps that are about as wide as its wheels' radius."""
    nodes, cell, scene = 257, 0.028, rover()
    np.savetxt(folder / "rough.csv", rough_heights(nodes, 2, 0.014), fmt="%.6f", delimiter=",")
    land = {"shape": "terrain", "heights": folder / "rough.csv", "size": [cell * (nodes - 1), cell * (nodes - 1), 1]}
    servos = dict.fromkeys(scene.targets, Servo(0, 10, effort_limit=20))
    steering = np.outer(np.sin(2 * np.arange(0, 4, CONTROL_PERIOD)), [1, -1, 1, -1])
    robot = Robot(scene.urdf, servos, armature=0.01, position=(0, 0, 0.145))
    return World({"r": robot}, {"land": land}, 6 + 2 * steering, friction=0.8)


def all_cases(folder: Path) -> dict[str, Callable[[], World]]:
    """A case may write its meshes and terrain to the folder."""
    thrashing = partial(go2s, deviation=0.8, hold=3)
    cases: dict[str, Callable[[], World]] = {
        "Go2, standing": partial(go2s, 4, deviation=0),
        "Go2, jittering": partial(go2s, 4, deviation=0.25),
        "Go2, thrashing": partial(thrashing, 6),
        "Go2, thrashing with self-collision": partial(thrashing, 6, self_collision=True),
        "16 Go2s, thrashing": partial(thrashing, 2, across=4),
        "Panda, picking": panda.picking,
        "Panda, slamming": panda.slamming,
        "rover, on rough terrain": partial(rough_drive, folder),
    }
    states: dict[str, Callable[[bins.Bin, Path], World]] = {
        "at rest": bins.at_rest,
        "stirred": bins.stirred,
        "dropped": bins.dropped,
    }
    for size in (bins.SMALL, bins.LARGE):
        for state, build in states.items():
            cases[f"bin of {size.count}, {state}"] = partial(build, size, folder)
    return cases
