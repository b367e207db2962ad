"""Loads a scene into this process's own engine."""

import os

from farhand import Simulation
from farhand.scenes import Scene


def load(scene: Scene) -> Simulation:
    # A `Simulation` would otherwise run in the command that this variable names.
    os.environ.pop("FARHAND", None)
    return Simulation(scene)
