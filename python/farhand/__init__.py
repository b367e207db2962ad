"""The Farhand simulator, inside Python.

`Simulation` runs one scene and `Batch` many. `farhand.gym` has Gymnasium environments, and `farhand.cluster` runs
sweeps on Ray.
"""

import importlib
from typing import TYPE_CHECKING

from farhand.command import FarhandError
from farhand.simulation import Alert, Check, Command, Diverged, Setting, Simulation

if TYPE_CHECKING:
    from farhand.batch import Batch
    from farhand.body import Body, Ellipsoid
    from farhand.loop import Loop
    from farhand.results import Contact, LinearModel, Mode

__all__ = [
    "Alert",
    "Batch",
    "Body",
    "Check",
    "Command",
    "Contact",
    "Diverged",
    "Ellipsoid",
    "FarhandError",
    "LinearModel",
    "Loop",
    "Mode",
    "Setting",
    "Simulation",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """What needs NumPy is imported when it is first used, so that the command starts without it."""
        modules = {"Batch": "batch", "Body": "body", "Ellipsoid": "body", "Loop": "loop"}
        if module := (modules | dict.fromkeys(["Contact", "LinearModel", "Mode"], "results")).get(name):
            return getattr(importlib.import_module(f"farhand.{module}"), name)
        raise AttributeError(f"module 'farhand' has no attribute {name!r}")
