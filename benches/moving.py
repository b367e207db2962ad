"""Farhand's `rk4` beside MuJoCo on robots and heaps that keep making and breaking contact.

Each step is timed alone, in processor time. Both engines are deterministic, so a step's least time over the rounds is
its own cost, and the worst step is the largest of those. MuJoCo's model measures the penetration of both engines.
"""

import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import mujoco
import numpy as np
from common import ONLY, ROUNDS, median_and_spread, print_table, three_figures
from contact import Array
from in_process import load
from moving_cases import all_cases
from worlds import CONTROL_PERIOD, World, command_names, farhand_scene, mujoco_model, position_names, starting_data

from farhand import Diverged, Simulation

TIMESTEPS = (0.001, 0.004)
#: The processor time after which an engine's round is cut short, in s.
BUDGET = float(os.environ.get("BUDGET", "3"))


@dataclass(frozen=True)
class Engine:
    """The calls through which a round drives either engine."""

    command: Callable[[Array], object]
    step: Callable[[int], object]
    positions: Callable[[], Array]
    unconverged: Callable[[], float] = lambda: 0


@dataclass
class Round:
    #: The time of each step, in µs.
    times: list[float] = field(default_factory=list)
    #: The positions in MuJoCo's layout, by the number of steps taken. They are kept once in each control period.
    positions: dict[int, Array] = field(default_factory=dict)
    #: The count of unconverged steps after each step.
    unconverged: list[float] = field(default_factory=list)
    diverged: bool = False


def start_farhand(world: World, simulation: Simulation, model: mujoco.MjModel) -> Engine:
    simulation.reset()
    loop = simulation.bind(command_names(world))
    positions, solver = simulation.bind(read=position_names(model)), simulation.bind(read=["solver.unconverged"])
    return Engine(
        lambda row: loop.step(row, 0), lambda count: loop.step(None, count), positions.read, lambda: solver.read()[0]
    )


def start_mujoco(world: World, model: mujoco.MjModel) -> Engine:
    data = starting_data(world, model)
    return Engine(
        lambda row: np.copyto(data.ctrl, row), lambda count: mujoco.mj_step(model, data, count), data.qpos.copy
    )


def time_steps(engine: Engine, count: int) -> float:
    """In µs."""
    began = time.thread_time_ns()
    engine.step(count)
    return (time.thread_time_ns() - began) / 1e3


def run_round(engine: Engine, commands: Array, stride: int, steps: int) -> Round:
    """Each row of commands lasts `stride` steps. The time of an empty call is subtracted from each step's."""
    overhead = statistics.median(time_steps(engine, 0) for _ in range(101))
    result, deadline = Round(), time.thread_time() + BUDGET
    for index in range(steps):
        if index % stride == 0:
            engine.command(commands[index // stride])
        try:
            result.times.append(time_steps(engine, 1) - overhead)
        except Diverged:
            result.diverged = True
            break
        result.unconverged.append(engine.unconverged())
        if index % stride == 0:
            result.positions[index + 1] = engine.positions()
        if time.thread_time() > deadline:
            break
    return result


def deepest_penetration(model: mujoco.MjModel, run: Round, steps: int) -> float:
    """It is the deepest within the first `steps` steps, in µm."""
    data, deepest = mujoco.MjData(model), 0.0
    for taken, positions in run.positions.items():
        if taken <= steps:
            data.qpos = positions
            mujoco.mj_kinematics(model, data)
            mujoco.mj_collision(model, data)
            deepest = max(deepest, -float(np.min(data.contact.dist, initial=0)))
    return deepest * 1e6


def row(name: str, world: World, timestep: float, folder: Path) -> list[str]:
    """If a round is cut short, the engines are compared on the steps that every round took."""
    model, stride = mujoco_model(world, timestep), round(CONTROL_PERIOD / timestep)
    steps = planned = stride * len(world.commands)
    ours: list[Round] = []
    theirs: list[Round] = []
    with load(farhand_scene(world, timestep, folder)) as simulation:
        for _ in range(ROUNDS):
            ours.append(run_round(start_farhand(world, simulation, model), world.commands, stride, steps))
            theirs.append(run_round(start_mujoco(world, model), world.commands, stride, len(ours[-1].times)))
            steps = len(theirs[-1].times)
    if ours[0].diverged:
        name += f" (Farhand diverges at {len(ours[0].times) * timestep:.3g} s)"
    elif steps < planned:
        name += f" (first {steps * timestep:.3g} s)"
    if steps == 0:
        return [name, f"{timestep * 1e3:g}", *[""] * 5]
    own, other = (np.array([one.times[:steps] for one in rounds]) for rounds in (ours, theirs))
    return [
        name,
        f"{timestep * 1e3:g}",
        "; ".join(median_and_spread(times.mean(axis=1).tolist()) for times in (own, other)),
        f"{np.median(own.sum(axis=1) / other.sum(axis=1)):.2f}",
        f"{own.min(axis=0).max() / other.min(axis=0).max():.2f}",
        "; ".join(three_figures(round(deepest_penetration(model, run, steps), 3)) for run in (ours[0], theirs[0])),
        f"{ours[0].unconverged[steps - 1]:.0f}",
    ]


def rows(folder: Path) -> Iterator[list[str]]:
    for name, build in all_cases(folder).items():
        if ONLY in name:
            world = build()
            yield from (row(name, world, timestep, folder) for timestep in TIMESTEPS)


def main() -> None:
    heads = ["case", "step, ms", "µs a step", "ratio", "worst step's ratio"]
    with tempfile.TemporaryDirectory() as folder:
        print_table([*heads, "deepest penetration, µm", "unconverged steps"], rows(Path(folder)))
