"""Drives the Farhand simulator. It needs the `farhand` command on the PATH, or named by `FARHAND`.

`farhand.gym` has a Gymnasium environment, and `farhand.cluster` runs sweeps on Ray.
"""

from farhand.command import FarhandError
from farhand.simulation import Check, Command, Diverged, Setting, Simulation

__all__ = ["Check", "Command", "Diverged", "FarhandError", "Setting", "Simulation"]
