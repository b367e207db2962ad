"""What it costs to start an episode of each bundled scene from Python, counted in that scene's own steps."""

import statistics
import time
from collections.abc import Callable

from common import ROUNDS, print_table, scene_names, three_figures
from in_process import load

#: A step's time is the mean of this many from time zero.
STEPS = 500
#: A call's time is the mean of this many.
CALLS = 10


def mean_time(work: Callable[[], object], calls: int) -> float:
    began = time.thread_time()
    for _ in range(calls):
        work()
    return (time.thread_time() - began) / calls


def costs(name: str) -> dict[str, float]:
    """`set_state` is given the joint positions and the attitude that the scene's first robot or object starts with."""
    with load(name) as simulation:
        owners = (signal.split(".") for signal in simulation.signals)
        table, owner, *_ = next(parts for parts in owners if parts[0] in ("robots", "objects"))
        body = simulation.robot(owner) if table == "robots" else simulation.object(owner)
        position, rpy = body.position, body.base_rpy if body.base_dofs else None
        heavy = f"robots.{owner}.links.{body.links[len(body.links) // 2]}" if table == "robots" else f"objects.{owner}"
        calls: dict[str, Callable[[], object]] = {
            "`reset()`": simulation.reset,
            "`set_state` at time zero": lambda: body.set_state(position, base_rpy=rpy),
            "`configure` of a friction": lambda: simulation.configure({f"{table}.{owner}.friction": 0.9}),
            "`configure` of a mass": lambda: simulation.configure({f"{heavy}.mass": 2.0}),
        }
        steps = []
        for _ in range(ROUNDS):
            simulation.reset()
            steps.append(mean_time(lambda: simulation.step(STEPS), 1) / STEPS)
        times = {}
        for label, call in calls.items():
            simulation.reset()
            times[label] = statistics.median(mean_time(call, CALLS) for _ in range(ROUNDS))
    return {name: own / statistics.median(steps) for name, own in times.items()}


def main() -> None:
    by_call: dict[str, dict[str, float]] = {}
    for name in scene_names():
        for call, cost in costs(name).items():
            by_call.setdefault(call, {})[name] = cost
    rows = []
    for call, by_scene in by_call.items():
        worst, median = max(by_scene, key=by_scene.__getitem__), statistics.median(by_scene.values())
        rows.append([call, three_figures(median), f"{three_figures(by_scene[worst])}, in `{worst}`"])
    print_table(["cost in steps", "median scene", "worst scene"], rows)
