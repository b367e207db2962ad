"""A rover on rolling ground of several sizes, all with the same cells, beside MuJoCo's height field."""

import dataclasses
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from common import ROUNDS, farhand, median_and_spread, print_table
from contact import TIMESTEP, Array, in_mujoco, mujoco_spec, write_scene
from contact_cases import rover
from meshes import triangulate, write_stl
from product import watch
from worlds import add_height_field

#: In m.
CELL = 0.1
SCENE = dataclasses.replace(rover(), height=0.14)


def grid(count: int) -> tuple[Array, Array, Array]:
    """The x, y and z of each node, with row 0 at +y. `count` is odd, so every size is the same round the origin."""
    along = (np.arange(count) - count // 2) * CELL
    x, y = np.meshgrid(along, -along)
    return x, y, 0.03 * np.sin(2 * x) * np.cos(1.5 * y)


def write_terrain(count: int, folder: Path) -> str:
    np.savetxt(folder / "land.csv", grid(count)[2], fmt="%.6f", delimiter=",")
    side = CELL * (count - 1)
    return f"{{ shape = 'terrain', heights = 'land.csv', size = [{side}, {side}, 1] }}"


def write_mesh(count: int, folder: Path) -> str:
    nodes = np.stack(grid(count), axis=-1)
    write_stl(folder / "land.stl", triangulate(nodes))
    return "{ shape = 'mesh', mesh = 'land.stl', fixed = true }"


def in_farhand(name: str, floor: str, folder: Path) -> Iterator[list[str]]:
    path = write_scene(SCENE, folder, floor)
    for integrator in ("rk4", "rapier"):
        command = ("run", path, "--set", f"simulation.integrator={integrator}")
        starts = [watch(*command, "--set", f"simulation.duration={TIMESTEP}") for _ in range(ROUNDS)]
        steps = [farhand(*command)["stepping_seconds"] / SCENE.duration * TIMESTEP * 1e6 for _ in range(ROUNDS)]
        seconds, megabytes = zip(*starts)
        yield [name, f"`{integrator}`", median_and_spread(steps), median_and_spread(seconds), f"{max(megabytes):.0f}"]


def on_height_field(count: int) -> list[str]:
    began, spec = time.perf_counter(), mujoco_spec(SCENE)
    add_height_field(spec, grid(count)[2], CELL * (count - 1))
    model = spec.compile()
    loading = time.perf_counter() - began
    steps = [in_mujoco(SCENE, model)[0] / SCENE.duration * TIMESTEP * 1e6 for _ in range(ROUNDS)]
    return ["MuJoCo", median_and_spread(steps), f"{loading:.2g}", ""]


def rows(folder: Path) -> Iterator[list[str]]:
    for count in (65, 2049):
        name = f"terrain of {count} by {count}"
        yield from in_farhand(name, write_terrain(count, folder), folder)
        yield [name, *on_height_field(count)]
    for count in (71, 709):
        yield from in_farhand(f"mesh of {2 * (count - 1) ** 2:,} triangles", write_mesh(count, folder), folder)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(["ground", "engine", "µs a step", "start, s", "memory, MB"], rows(Path(folder)))
