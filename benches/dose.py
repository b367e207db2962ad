"""The time of a reading and of a map of the gamma dose rate, among many shields."""

import tempfile
from pathlib import Path

import numpy as np
from common import ROUNDS, median_and_spread, print_table
from growth import on_grid, step_time, write_scene
from product import watch


def plant(sources: int) -> str:
    """A thousand concrete pillars in a hall of 32 m, with point sources of Co-60 among them."""
    lines = ["objects.probe = { shape = 'sphere', radius = 0.01, fixed = true, position = [15.5, 15.5, 1] }"]
    for index, (x, y) in enumerate(on_grid(1000, 1)):
        keys = f"fixed = true, size = [0.2, 0.2, 2], position = [{x}, {y}, 1], material = 'concrete'"
        lines += [f"objects.pillar{index} = {{ {keys} }}"]
    for index, (x, y) in enumerate(np.random.default_rng(0).uniform(0, 31, (sources, 2))):
        lines += [f"sources.s{index} = {{ nuclide = 'Co-60', activity = 1e9, position = [{x}, {y}, 0.5] }}"]
    return "\n".join([*lines, "sensors.meter = { kind = 'dosimeter', object = 'probe' }"])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        many, few = (write_scene(Path(folder) / f"{count}.toml", plant(count)) for count in (100, 5))
        readings = [step_time(many) / 1e3 for _ in range(ROUNDS)]
        maps = [1e3 * watch("dose", few, "--area", "0", "0", "31", "31")[0] for _ in range(ROUNDS)]
    rows = [
        ["a step with a reading from 100 sources", median_and_spread(readings)],
        ["`farhand dose`, 200 by 200 from 5 sources", median_and_spread(maps)],
    ]
    print_table(["among 1000 shields", "ms"], rows)
