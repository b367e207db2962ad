"""How the times to load and to step grow when a scene has ten times as many of something."""

import math
import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import ONLY, ROUNDS, farhand, median_and_spread, print_table
from meshes import triangulate, write_stl
from product import watch

EMPTY = """format = 1
simulation = { integrator = 'rk4', timestep = 0.001, duration = 0.25 }
objects.floor.shape = 'ground'
"""


def on_grid(count: int, pitch: float) -> list[tuple[float, float]]:
    across = math.ceil(math.sqrt(count))
    return [(pitch * (index % across), pitch * (index // across)) for index in range(count)]


def fixed_shapes(count: int, _: Path) -> str:
    """A ball rolls along an aisle between posts."""
    lines = ["objects.ball = { shape = 'sphere', radius = 0.1, position = [0, 0.5, 0.1], linear_velocity = [3, 0, 0] }"]
    for index, (x, y) in enumerate(on_grid(count, 1)):
        lines += [f"objects.post{index} = {{ fixed = true, size = [0.2, 0.2, 1], position = [{x}, {y}, 0.5] }}"]
    return "\n".join(lines)


def hulled_triangles(count: int, folder: Path) -> str:
    """An ellipsoid rolls on the ground. Every vertex of its mesh is on its convex hull."""
    rings = round(math.sqrt(count / 2))
    polar, azimuth = np.meshgrid(np.linspace(0, np.pi, rings + 1), np.linspace(0, 2 * np.pi, rings + 1), indexing="ij")
    sphere = np.stack([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)], axis=-1)
    # Rounding closes the seam and the poles.
    write_stl(folder / f"ellipsoid{count}.stl", triangulate((sphere * [0.12, 0.11, 0.1]).round(12)))
    keys = f"shape = 'mesh', mesh = 'ellipsoid{count}.stl', mesh_collision = 'hull'"
    return f"objects.stone = {{ {keys}, position = [0, 0, 0.1], linear_velocity = [0.5, 0.3, 0] }}"


def contact_sensors(count: int, _: Path) -> str:
    """Each sensor is on a box of its own, which rests on the ground."""
    lines = []
    for index, (x, y) in enumerate(on_grid(count, 0.3)):
        lines += [f"objects.box{index} = {{ size = [0.1, 0.1, 0.1], position = [{x}, {y}, 0.05] }}"]
        lines += [f"sensors.touch{index} = {{ kind = 'contact', object = 'box{index}' }}"]
    return "\n".join(lines)


def write_scene(path: Path, text: str = "") -> Path:
    path.write_text(EMPTY + text)
    return path


def load_time(path: Path) -> float:
    """The time of the whole command with no step to take, in ms."""
    return 1e3 * watch("run", path, "--set", "simulation.duration=0")[0]


def step_time(path: Path) -> float:
    """In µs."""
    result = farhand("run", path)
    return float(1e6 * result["stepping_seconds"] / result["steps"])


def cells(rounds: list[list[float]]) -> list[str]:
    ratio = statistics.median(large / small for small, large in rounds)
    return ["; ".join(map(median_and_spread, zip(*rounds))), f"{ratio:.1f}"]


def row(name: str, generate: Callable[[int, Path], str], count: int, folder: Path) -> list[str]:
    """The time to load an empty scene is subtracted, since the command's own start would hide the growth."""
    paths = [write_scene(folder / f"{size}.toml", generate(size, folder)) for size in (count, 10 * count)]
    steps = [[step_time(path) for path in paths] for _ in range(ROUNDS)]
    empty = min(load_time(write_scene(folder / "empty.toml")) for _ in range(ROUNDS))
    loads = [[load_time(path) - empty for path in paths] for _ in range(ROUNDS)]
    return [name, f"{count:,}; {10 * count:,}", *cells(loads), *cells(steps)]


def main() -> None:
    cases: dict[str, tuple[Callable[[int, Path], str], int]] = {
        "fixed shapes": (fixed_shapes, 1000),
        "triangles of a hulled mesh": (hulled_triangles, 20_000),
        "contact sensors": (contact_sensors, 100),
    }
    with tempfile.TemporaryDirectory() as folder:
        rows = (row(name, *case, Path(folder)) for name, case in cases.items() if ONLY in name)
        print_table(["what grows", "count", "load, ms", "ratio", "µs a step", "ratio"], rows)
